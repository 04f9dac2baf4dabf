"""Where a relay's antennas stand, and how it sets its beams for the users that it serves.

A rule sets the beams for several groups of users at once. Its result has the axes group, tile,
output and port.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._analog.phase_shifters import to_phase_shifters
from .._arguments import ComplexArray, RealArray
from .._linalg import adjoint, first_smallest_in_rows, scrambled_phases
from .digital_rival import antenna_choices
from .layouts import Layout, Places

EVEN, SIDE_BY_SIDE, UNEVEN, LEAST_CORRELATED = "even", "side by side", "uneven", "least correlated"

_MIXING_ROUNDS, _BALANCING_ROUNDS = 6, 10
_RIDGE = 0.1  # keeps the noise of zero-forcing finite while there are fewer beams than users
_FINENESS = 8  # beams for each antenna, among which a lone beam chooses


class Size(NamedTuple):
    """One side of a relay. Each tile has `ports` antennas, and `outputs` RF chains."""

    tiles: int
    ports: int
    outputs: int

    @property
    def antennas(self) -> int:
        return self.tiles * self.ports

    @property
    def rf_chains(self) -> int:
        return self.tiles * self.outputs


class Network(NamedTuple):
    places: Places  # (tiles, ports)
    outputs: int
    bits: int | None  # None for cables, which give any phase


Rule = Callable[[Network, Sequence[Layout]], ComplexArray]


def place(blocks: int, length: int, placement: str, everyone: Layout) -> Places:
    """The antennas of `blocks` runs of neighbours. Uneven gaps grow towards the middle."""
    antennas = len(everyone.where)
    if placement == LEAST_CORRELATED:
        pooled = (everyone.entries / everyone.gains[:, None]).mean(axis=0)[everyone.where]
        return antenna_choices(pooled, blocks * length)[2]
    gaps = np.linspace(0, 1, blocks)
    if placement == UNEVEN:  # which avoids grating lobes
        gaps = gaps**2 / (gaps**2 + (1 - gaps) ** 2)
    gaps *= 0 if placement == SIDE_BY_SIDE else antennas - blocks * length
    return np.arange(blocks * length) + gaps.round().astype(np.intp).repeat(length)


def no_beams(network: Network, groups: Sequence[Layout]) -> ComplexArray:
    return np.ones((len(groups), *network.places.shape, 1), complex)


def collecting(network: Network, groups: Sequence[Layout], *, free: bool) -> ComplexArray:
    """Give one RF chain after the other the beam that most helps the users who have least."""
    offered, gains = _offered(network, free), np.array([group.gains for group in groups])
    tiles = network.places
    if groups[0].entries.shape[1] < groups[0].where.size:  # Toeplitz, so all tiles hear the same
        tiles = tiles[:1]
    heard = np.array([np.vecdot(offered, offered @ g.covariances(tiles)).real for g in groups])
    heard, every = heard / gains[..., None, None], np.arange(len(groups))
    collected, needs = np.ones((*gains.shape, 1)), _needs(gains)[:, None]
    chosen = np.zeros((len(groups), len(network.places), network.outputs), int)
    for tile, output in np.ndindex(chosen.shape[1:]):
        own = heard[:, :, tile % len(tiles)]
        costs = (needs @ (1 / (collected + own)))[:, 0]
        costs[every[:, None], chosen[:, tile, :output]] = np.inf
        chosen[:, tile, output] = best = first_smallest_in_rows(costs)
        collected += own[every, :, best][..., None]
    return offered[chosen]


def separating(network: Network, groups: Sequence[Layout], *, free: bool) -> ComplexArray:
    """The beams with which zero-forcing adds least noise, if each user has only its strongest mode.

    That nearly holds with a line of sight. Every RF chain chooses in turn, and then chooses again.
    """
    (tiles, ports), every = network.places.shape, np.arange(len(groups))
    channels = np.array([_strongest_modes(group, network.places.ravel()) for group in groups])
    # Fixed cables turn the DFT beams of each tile into the gaps between those of the others.
    shifts = np.arange(tiles) / (tiles * ports) * (not free)
    beams = _offered(network, free) * np.exp(-2j * np.pi * shifts[:, None, None] * np.arange(ports))
    seen, users = beams @ channels.reshape(len(groups), tiles, ports, -1), channels.shape[-1]
    chosen = np.zeros((len(groups), tiles, network.outputs), int)
    gram = np.tile(_RIDGE * np.eye(users, dtype=complex), (len(groups), 1, 1))
    for again, output, tile in np.ndindex(2, network.outputs, tiles):
        rows, own = seen[:, tile], chosen[:, tile]
        if again:
            gram -= adjoint(row := rows[every, own[:, output], None]) @ row
        # By the matrix inversion lemma, a row lowers the trace of the inverse by this much.
        steps = rows @ np.linalg.inv(gram)
        savings = np.vecdot(steps, steps).real / (1 + np.vecdot(rows, steps).real)
        savings[every[:, None], np.delete(own, output, 1) if again else own[:, :output]] = -np.inf
        own[:, output] = first_smallest_in_rows(-savings)
        gram += adjoint(row := rows[every, own[:, output], None]) @ row
    return np.asarray(beams[np.arange(tiles)[:, None], chosen])


def modes(network: Network, groups: Sequence[Layout]) -> ComplexArray:
    """The paper's design: the phases of the strongest modes of the users' mean covariance.

    Any unitary mix of these modes collects the same signals. We look for a mix whose entries have
    nearly equal sizes, because such a mix loses least when only its phases are kept.
    """
    (places,), result = network.places, []
    start = np.exp(1j * scrambled_phases(network.outputs, len(places)))
    for group in groups:
        units = group.covariances(places) / group.gains[:, None, None]
        pooled = units.mean(axis=0) + 1e-6 * adjoint(start) @ start  # rounding chooses no mode
        strongest = np.linalg.eigh(pooled)[1][:, -network.outputs :]
        if len(units) > 1:
            strongest = _balanced(strongest, units, _needs(group.gains))
        beams = start
        for _ in range(_MIXING_ROUNDS):
            left, _, right = np.linalg.svd(beams / abs(beams) @ strongest)
            beams = left @ right @ adjoint(strongest) + 1e-9 * start
        result.append([to_phase_shifters(beams, network.bits)])
    return np.array(result)


def _balanced(basis: ComplexArray, units: ComplexArray, needs: RealArray) -> ComplexArray:
    """The strongest modes can miss a user. Turn them, in small steps, to those who have least."""
    entries = units.reshape(len(units), -1)
    for _ in range(_BALANCING_ROUNDS):
        collected = (entries @ (basis.conj() @ basis.T).ravel()).real
        pull = np.dot(needs / (1 + collected) ** 2, entries).reshape(units.shape[1:]) @ basis
        basis = np.linalg.qr(basis + 2 * pull * np.linalg.norm(basis) / np.linalg.norm(pull))[0]
    return basis


def _offered(network: Network, free: bool) -> ComplexArray:
    """Those of one tile. Its beams must be orthogonal, but a lone beam may be `free`."""
    count = (ports := network.places.shape[1]) * (_FINENESS if free else 1)
    beams = np.exp(-2j * np.pi * np.outer(np.arange(count) / count, np.arange(ports)))
    return to_phase_shifters(beams, network.bits)


def _needs(gains: RealArray) -> RealArray:
    """A user counts in proportion to its path loss, because all pairs are to get equal rates."""
    return np.asarray(gains.min(axis=-1, keepdims=True) / gains)


def _strongest_modes(group: Layout, places: Places) -> ComplexArray:
    """As columns, with their strengths, by a few steps of the power method."""
    vectors = (users := group.covariances(places))[:, :, :1]
    for _ in range(3):
        vectors = users @ (vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-300))
    strengths = np.linalg.norm(vectors, axis=1).clip(1e-200)
    return np.asarray((vectors[:, :, 0] / np.sqrt(strengths * group.gains.mean())).T)
