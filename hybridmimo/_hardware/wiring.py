"""The architectures. Each consists of equal tiles of neighbouring antennas of one linear array."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._analog.phase_shifters import to_phase_shifters
from .._arguments import ComplexArray
from .._channel.spectrum import decompose
from .._linalg import adjoint, traces

DIGITAL, DIRECTIONAL = "digital array", "directional antennas"
PASSIVE, AMPLIFIED = "passive subarrays", "amplified subarrays"
BUTLER, CONNECTED = "Butler matrices", "fully connected"
ARCHITECTURES = (DIGITAL, DIRECTIONAL, PASSIVE, AMPLIFIED, BUTLER, CONNECTED)
WITH_PHASE_SHIFTERS = (PASSIVE, AMPLIFIED, CONNECTED)
PLACEMENTS = EVEN, SIDE_BY_SIDE, IRREGULAR = range(3)  # in the order of antenna_choices
_MIXING_ROUNDS = 10


class Wiring(NamedTuple):
    """One side of a relay. Each tile has `ports` antennas, and `outputs` RF chains."""

    architecture: str
    tiles: int
    ports: int
    outputs: int

    @property
    def antennas(self) -> int:
        return self.tiles * self.ports

    @property
    def rf_chains(self) -> int:
        return self.tiles * self.outputs


def wirings(architecture: str, antennas: int, butler_ports: int) -> list[Wiring]:
    """Those that fit into an array of `antennas`, in steps of about a fifth."""
    if architecture == DIGITAL:
        shapes = [(1, 1)]
    elif architecture == BUTLER:
        sizes = [2**power for power in range(1, butler_ports.bit_length())]
        shapes = [(ports, n) for ports in sizes for n in _counts(ports - 1, 1.4)]
    elif architecture == CONNECTED:
        sizes = _counts(antennas, 1.4)[1:]
        return [Wiring(architecture, 1, ports, n) for ports in sizes for n in _counts(ports - 1)]
    else:
        shapes = [(ports, 1) for ports in (2, 3, 4, 6, 8, 12, 16, 32)]
    return [
        Wiring(architecture, n, *shape) for shape in shapes for n in _counts(antennas // shape[0])
    ]


def _counts(most: int, step: float = 1.2) -> list[int]:
    counts = {round(most / step**power) for power in range(60)}
    return sorted(counts - {0})


def network(wiring: Wiring, users: ComplexArray, bits: int, placement: int) -> ComplexArray:
    """The beamformer, with orthonormal rows, for the users whose covariances are given.

    By `placement`, the tiles are evenly spread over the array, stand side by side, or have growing
    gaps, which avoid grating lobes. In a fully connected network, the antennas have those gaps.
    """
    if wiring.architecture != CONNECTED:
        return _listed_beams(wiring, users, bits, placement)
    if placement == IRREGULAR:
        F = _mode_beams(wiring, users, bits)
    else:
        F = _listed_beams(wiring, users, bits, placement)
    vectors, strengths, _ = np.linalg.svd(F, full_matrices=False)
    live = strengths > 1e-6  # rounded beams overlap, which the processor can undo
    return np.asarray(adjoint(vectors[:, live]) @ F / strengths[live, None])


def _starts(tiles: int, ports: int, antennas: int, placement: int) -> NDArray[np.int64]:
    """The first antenna of each tile."""
    gaps = np.linspace(0, 1, tiles) ** (2 if placement == IRREGULAR else 1)
    gaps *= 0 if placement == SIDE_BY_SIDE else antennas - tiles * ports
    return np.asarray(ports * np.arange(tiles) + gaps.round().astype(np.int64))


def _listed_beams(wiring: Wiring, users: ComplexArray, bits: int, placement: int) -> ComplexArray:
    """Give one RF chain after the other the beam that most helps the users who have least."""
    ports, antennas = wiring.ports, users.shape[-1]
    count = ports if wiring.architecture in (BUTLER, CONNECTED) else 8 * ports
    beams = np.exp(-2j * np.pi * np.outer(np.arange(count) / count, np.arange(ports)))
    beams = to_phase_shifters(beams, bits if wiring.architecture in WITH_PHASE_SHIFTERS else None)
    gains = traces(users) / antennas
    # The gain of each beam for each user, over that of one antenna.
    heard = np.sum(beams @ users[:, :ports, :ports] * beams.conj(), axis=2).real / gains[:, None]
    F = np.zeros((wiring.tiles, wiring.outputs, antennas), complex)
    collected, needs = np.zeros((len(users), 1)), np.sqrt(gains.min() / gains)
    for rows, start in zip(F, _starts(wiring.tiles, ports, antennas, placement), strict=True):
        taken = np.zeros(count)
        for row in rows:
            costs = needs @ (1 / (1 + collected + heard)) + taken
            best = np.argmax(costs <= (1 + 1e-9) * costs.min())
            row[start : start + ports], taken[best] = beams[best], np.inf
            collected = collected + heard[:, [best]]
    return F.reshape(-1, antennas)


def _mode_beams(wiring: Wiring, users: ComplexArray, bits: int) -> ComplexArray:
    """The paper's design: the phases of the strongest modes, with every user counting equally.

    Any unitary mix of these modes collects the same signals. We look for a mix whose entries have
    nearly equal sizes, because such a mix loses least when only its phases are kept.
    """
    used = _starts(wiring.ports, 1, users.shape[-1], IRREGULAR)
    pooled = np.tensordot(1 / traces(users), users, 1)[np.ix_(used, used)]
    beams = modes = adjoint(decompose(pooled, "covariance").strongest(wiring.outputs))
    for _ in range(_MIXING_ROUNDS):
        left, _, right = np.linalg.svd(to_phase_shifters(beams, None) @ adjoint(modes))
        beams = left @ right @ modes
    F = np.zeros((wiring.outputs, users.shape[-1]), complex)
    F[:, used] = to_phase_shifters(beams, bits)
    return F
