"""Setting the analog network of each architecture, from the covariances of the served users."""

import numpy as np
from numpy.typing import NDArray

from .._analog.phase_shifters import to_phase_shifters
from .._arguments import ComplexArray
from .._channel.spectrum import decompose
from .._linalg import adjoint, first_smallest, power, traces
from .wiring import BUTLER, CONNECTED, IRREGULAR, SIDE_BY_SIDE, WITH_PHASE_SHIFTERS, Wiring

_MIXING_ROUNDS = 10
_RIDGE = 0.1  # keeps the noise of zero-forcing finite while there are fewer beams than users


def network(
    wiring: Wiring, users: ComplexArray, bits: int, placement: int, separates: bool = False
) -> ComplexArray:
    """The beamformer, with orthonormal rows.

    By `placement`, the tiles are evenly spread over the array, stand side by side, or have gaps
    that grow towards the middle, which avoids grating lobes. In a fully connected network, the
    antennas have those gaps. A network that `separates` chooses its beams to keep the users apart,
    and not to collect power.
    """
    if wiring.architecture == CONNECTED and placement == IRREGULAR:
        F = _mode_beams(wiring, users, bits)
    else:
        starts = _starts(wiring.tiles, wiring.ports, users.shape[-1], placement)
        places = starts[:, None] + np.arange(wiring.ports)
        choose = _separating_beams if separates else _collecting_beams
        beams = choose(wiring, users, _offered_beams(wiring, bits), places)
        F = np.zeros((wiring.tiles, wiring.outputs, users.shape[-1]), complex)
        np.put_along_axis(F, places[:, None], beams, axis=2)
        F = F.reshape(wiring.rf_chains, -1)
    if wiring.architecture != CONNECTED:
        return F
    vectors, strengths, _ = np.linalg.svd(F, full_matrices=False)
    live = strengths > 1e-6  # rounded beams overlap, which the processor can undo
    return np.asarray(adjoint(vectors[:, live]) @ F / strengths[live, None])


def _starts(tiles: int, ports: int, antennas: int, placement: int) -> NDArray[np.int64]:
    """The first antenna of each tile."""
    gaps = np.linspace(0, 1, tiles)
    if placement == IRREGULAR:
        gaps = gaps**2 / (gaps**2 + (1 - gaps) ** 2)
    gaps *= 0 if placement == SIDE_BY_SIDE else antennas - tiles * ports
    return np.asarray(ports * np.arange(tiles) + gaps.round().astype(np.int64))


def _offered_beams(wiring: Wiring, bits: int) -> ComplexArray:
    """Those of one tile. Beams of the same tile must be orthogonal, but a lone beam is free."""
    count = wiring.ports * (1 if wiring.architecture in (BUTLER, CONNECTED) else 8)
    beams = np.exp(-2j * np.pi * np.outer(np.arange(count) / count, np.arange(wiring.ports)))
    return to_phase_shifters(beams, bits if wiring.architecture in WITH_PHASE_SHIFTERS else None)


def _collecting_beams(
    wiring: Wiring, users: ComplexArray, offered: ComplexArray, places: NDArray[np.int64]
) -> ComplexArray:
    """Give one RF chain after the other the beam that most helps the users who have least."""
    gains, tile = traces(users) / users.shape[-1], users[:, places[0][:, None], places[0]]
    heard = np.sum(offered @ tile * offered.conj(), axis=2).real / gains[:, None]
    collected, needs = np.zeros((len(users), 1)), np.sqrt(gains.min() / gains)
    chosen = np.zeros((wiring.tiles, wiring.outputs), int)
    for own in chosen:
        for output in range(wiring.outputs):
            costs = needs @ (1 / (1 + collected + heard))
            costs[own[:output]] = np.inf
            own[output] = best = first_smallest(costs)
            collected = collected + heard[:, [best]]
    return offered[chosen]


def _separating_beams(
    wiring: Wiring, users: ComplexArray, offered: ComplexArray, places: NDArray[np.int64]
) -> ComplexArray:
    """The beams with which zero-forcing adds least noise, if each user has only its strongest mode.

    That nearly holds with a line of sight. Every RF chain chooses in turn, and then chooses again.
    """
    modes = users[:, :, :1]
    for _ in range(3):
        modes = users @ (modes / np.linalg.norm(modes, axis=1, keepdims=True))
    strengths = np.linalg.norm(modes, axis=1)
    channels = (modes[:, :, 0] / np.sqrt(strengths * traces(users).mean() / users.shape[-1])).T
    # Fixed cables turn the beams of each Butler matrix into the gaps between those of the others.
    turns = np.arange(wiring.tiles) / wiring.antennas * (wiring.architecture == BUTLER)
    beams = offered * np.exp(-2j * np.pi * turns[:, None, None] * np.arange(wiring.ports))
    seen, chosen = beams @ channels[places], np.full((wiring.tiles, wiring.outputs), -1)
    gram = _RIDGE * np.eye(len(users), dtype=complex)
    for output, tile in 2 * list(np.ndindex(wiring.outputs, wiring.tiles)):
        rows, own = seen[tile], chosen[tile]
        if own[output] >= 0:
            gram -= np.outer(rows[own[output]].conj(), rows[own[output]])
            own[output] = -1
        # By the matrix inversion lemma, a row lowers the trace of the inverse by this much.
        steps = rows @ np.linalg.inv(gram)
        savings = power(steps).sum(axis=1) / (1 + np.sum(steps * rows.conj(), axis=1).real)
        savings[own[own >= 0]] = -np.inf
        own[output] = best = first_smallest(-savings)
        gram += np.outer(rows[best].conj(), rows[best])
    return np.take_along_axis(beams, chosen[:, :, None], axis=1)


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
