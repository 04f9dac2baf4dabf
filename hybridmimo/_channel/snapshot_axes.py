"""Whether the slices along each axis of an array can pass for independent snapshots."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arguments import ComplexArray
from .._linalg import power
from .diagnosis import FEWEST_TO_CLUSTER, SNAPSHOTS_PER_ANTENNA, are_clustered, spread_db

_SLICES, _SNAPSHOTS = 200, 32  # that are looked at: of an axis, and in each slice
_ONE_MODE_DB = 17.7  # the widest spread in power that Rayleigh fading can have
_UNEQUAL_DB = 5.0  # beyond the spread that chance explains
_APART, _FEWEST_OVERLAPS = 3.0, 100  # the overlap within a slice, over that between slices
_FAINT = 0.02  # an overlap below this says nothing
_COPIES = 0.9  # the overlap of neighbours
_SUBCARRIERS = 8192  # a longer axis counts something else
_ALIKE = 2.0  # the overlap within a user, over that between users
_GAP_DB, _FLOOR_DB = 10.0, 6.0  # between noise and signal, and among the slices of noise


class Axis(NamedTuple):
    """What the slices along it reveal."""

    number: int
    power_spread_db: float  # zero unless it is more than chance explains
    differ_in_direction: bool
    has_near_copies: bool
    faint: tuple[int, ...]  # the slices that seem to hold only noise


def examine_axes(array: ComplexArray, antennas: Sequence[int], users: Sequence[int]) -> list[Axis]:
    """Each axis that counts snapshots. These are rules of thumb, applied to a fixed sample."""
    others = [axis for axis in range(array.ndim) if axis not in antennas]
    found, user_count = [], math.prod(array.shape[axis] for axis in users)
    for axis in (each for each in others if array.shape[each] > 1 and each not in users):
        rest, rng = [each for each in others if each != axis], np.random.default_rng(0)
        view = array.transpose(axis, *rest, *antennas)[:, None]
        shape = view.shape[1 : 2 + len(rest)]
        places = np.unravel_index(_some(math.prod(shape), _SNAPSHOTS, rng), shape)
        slices = _some(len(view), _SLICES, rng)[:, None]
        block, following = (
            np.nan_to_num(view[(index, *places)]).reshape(len(slices), len(places[0]), -1)
            for index in (slices, np.where(slices + 1 < len(view), slices + 1, slices - 1))
        )
        enough = slices.size * len(places[0]) >= _FEWEST_OVERLAPS // 2
        # In a channel with one strong mode, distant snapshots are as alike as neighbours are.
        near, far = _overlap(block, following), _overlap(block, np.roll(block, len(block) // 2, 0))
        copies = enough and near > _COPIES and 1 - near <= (1 - far) / 2 + 1e-9
        # With many independent snapshots, it gains a design little to have seen the others.
        if copies:
            runs = _runs(view.reshape(len(view), -1, block.shape[2]))
            copies = runs < SNAPSHOTS_PER_ANTENNA * block.shape[2] * user_count
        # Where a slice holds just one snapshot of each user, `hides_users` judges the directions.
        differences = _differences(
            block[block.any(axis=(1, 2))], rng, math.prod(shape) > user_count
        )
        faint = _faint(view, places) if len(places[0]) > 1 and len(view) <= _SUBCARRIERS else ()
        found.append(Axis(axis, *differences, copies, faint))
    return found


def hides_users(channels: ComplexArray) -> bool:
    """Whether (users, snapshots, antennas) have directions that the users do not explain."""
    rng, (users, count) = np.random.default_rng(0), channels.shape[:2]
    block = channels[np.ix_(_some(users, _SLICES, rng), _some(count, _SNAPSHOTS, rng))]
    if min(users, count) < 2 or block[..., 0].size < _FEWEST_OVERLAPS // 2:
        return False
    within, between = _overlaps(block)
    if within >= _ALIKE * between:
        return False
    if count >= FEWEST_TO_CLUSTER:  # users who overlap may still have one direction each
        return sum(map(are_clustered, channels[:5])) > min(users, 5) / 2
    return are_clustered(block.reshape(-1, block.shape[2]))


def _runs(slices: ComplexArray) -> int:
    """Of near copies along the first axis of (slices, snapshots, antennas)."""
    norms = np.vecdot(slices, slices).real
    breaks = power(np.vecdot(slices[1:], slices[:-1])) < _COPIES * norms[1:] * norms[:-1]
    return int(breaks.sum() + slices.shape[1])


def _faint(slices: ComplexArray, places: tuple[NDArray[np.intp], ...]) -> tuple[int, ...]:
    """A minority of slices with one low level, which a wide gap parts from all the others."""
    powers = np.array([power(np.nan_to_num(each[places])).sum() for each in slices])
    levels = 10 * np.log10(np.sort(powers[powers > 0]))
    gaps = np.diff(levels[: (len(levels) + 1) // 2])
    if not len(gaps) or gaps.max() < _GAP_DB or levels[gaps.argmax()] - levels[0] > _FLOOR_DB:
        return ()
    limit = 10 ** ((levels[gaps.argmax()] + _GAP_DB / 2) / 10)
    return tuple(np.flatnonzero((powers > 0) & (powers < limit)).tolist())


def _differences(
    block: ComplexArray, rng: np.random.Generator, with_directions: bool
) -> tuple[float, bool]:
    """`block` is (slices, snapshots, antennas)."""
    if len(block) < 2:
        return 0.0, False
    powers = power(block).sum(axis=2)
    shuffled = rng.permutation(powers.ravel()).reshape(powers.shape)
    usual = spread_db(shuffled) if block.shape[1] > 1 else _ONE_MODE_DB
    spread, (within, between) = spread_db(powers), _overlaps(block)
    are_apart = powers.size >= _FEWEST_OVERLAPS and within > _APART * between + _FAINT
    return spread * (spread > usual + _UNEQUAL_DB), with_directions and are_apart


def _overlaps(block: ComplexArray) -> tuple[float, float]:
    """Of snapshots within a slice, and between slices."""
    partners = np.roll(block, 1, axis=1)
    return _overlap(block, partners), _overlap(block, np.roll(partners, 1, axis=0))


def _overlap(first: ComplexArray, second: ComplexArray) -> float:
    """The mean of |aᴴb|² over the pairs of vectors that have power, each scaled to length one."""
    products = power(np.vecdot(first, second))
    norms = power(first).sum(axis=2) * power(second).sum(axis=2)
    return float(np.mean(products[norms > 0] / norms[norms > 0])) if norms.any() else 0.0


def _some(size: int, most: int, rng: np.random.Generator) -> NDArray[np.int64]:
    return rng.choice(size, min(size, most), replace=False)
