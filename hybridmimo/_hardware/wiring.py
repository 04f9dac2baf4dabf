"""The architectures. Each consists of equal tiles of neighbouring antennas of one linear array."""

from typing import NamedTuple

import numpy as np

from .._analog.phase_shifters import to_phase_shifters
from .._arguments import ComplexArray, RealArray
from .._linalg import adjoint, traces

DIGITAL, DIRECTIONAL = "digital array", "directional antennas"
PASSIVE, AMPLIFIED = "passive subarrays", "amplified subarrays"
BUTLER, CONNECTED = "Butler matrices", "fully connected"
ARCHITECTURES = (DIGITAL, DIRECTIONAL, PASSIVE, AMPLIFIED, BUTLER, CONNECTED)
WITH_PHASE_SHIFTERS = (PASSIVE, AMPLIFIED, CONNECTED)
PLACEMENTS = EVEN, SIDE_BY_SIDE, IRREGULAR = range(3)  # in the order of antenna_choices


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


def tile_beamformer(wiring: Wiring, users: ComplexArray, bits: int, placement: int) -> ComplexArray:
    """Give one RF chain after the other the beam that most helps the users who have least so far.

    `users` holds their covariances. By `placement`, the tiles are evenly spread over the array,
    stand side by side, or have growing gaps, which avoid grating lobes.
    """
    ports, antennas = wiring.ports, users.shape[-1]
    count = ports if wiring.architecture in (BUTLER, CONNECTED) else 8 * ports
    beams = np.exp(-2j * np.pi * np.outer(np.arange(count) / count, np.arange(ports)))
    beams = to_phase_shifters(beams, bits if wiring.architecture in WITH_PHASE_SHIFTERS else None)
    gains = traces(users) / antennas
    heard = _heard(beams, users)
    gaps = np.linspace(0, 1, wiring.tiles) ** (2 if placement == IRREGULAR else 1)
    gaps *= 0 if placement == SIDE_BY_SIDE else antennas - wiring.antennas
    starts = ports * np.arange(wiring.tiles) + gaps.round().astype(int)
    F = np.zeros((wiring.tiles, wiring.outputs, antennas), complex)
    collected, needs = np.zeros((len(users), 1)), np.sqrt(gains.min() / gains)
    for rows, start in zip(F, starts, strict=True):
        taken = np.zeros(count)
        if wiring.architecture == CONNECTED and 1 < len(users) <= len(rows):
            rows[: len(users), :ports] = aimed = _aimed(users[:, :ports, 0], bits)
            # Users whose beams overlap have little to themselves, and need the further beams.
            overlaps = abs(aimed @ adjoint(aimed) - np.eye(len(users))).max(axis=1) ** 2
            own = _heard(aimed, users).diagonal() * (1 - overlaps).clip(0)
            rows, collected = rows[len(users) :], own[:, None]
        for row in rows:
            costs = needs @ (1 / (1 + collected + heard)) + taken
            best = np.argmax(costs <= (1 + 1e-9) * costs.min())
            row[start : start + ports], taken[best] = beams[best], np.inf
            collected = collected + heard[:, [best]]
    if wiring.architecture == CONNECTED:  # rounded beams overlap, which the processor can undo
        vectors, strengths, _ = np.linalg.svd(F[0], full_matrices=False)
        live = strengths > 1e-6
        return np.asarray(adjoint(vectors[:, live]) @ F[0] / strengths[live, None])
    return F.reshape(-1, antennas)


def _heard(beams: ComplexArray, users: ComplexArray) -> RealArray:
    """The gain of each beam for each user, over that of one antenna."""
    ports, gains = beams.shape[1], traces(users) / users.shape[-1]
    powers = np.sum(beams @ users[:, :ports, :ports] * beams.conj(), axis=2).real
    return np.asarray(powers / gains[:, None])


def _aimed(columns: ComplexArray, bits: int) -> ComplexArray:
    """For each user, the beam in its strongest direction, from a column of its covariance."""
    places = np.arange(ports := columns.shape[1])
    strongest = np.fft.fft(columns * (ports - places), 32 * ports).real.round(9).argmax(axis=1)
    return to_phase_shifters(np.exp(-2j * np.pi * np.outer(strongest / 32 / ports, places)), bits)
