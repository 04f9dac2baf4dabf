"""Refusing arrays that are not the independent snapshots that they would be taken for."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._arguments import ComplexArray
from .._channel.diagnosis import are_clustered
from .._channel.snapshot_axes import Axis, examine_axes, hides_users
from .formats.listing import FileContentError

_MANY_ANTENNAS = 256


class NamedAxes(NamedTuple):
    """Those that the user has named, counted from the front."""

    antennas: tuple[int, ...] = ()
    users: tuple[int, ...] = ()
    paths: tuple[int, ...] = ()
    snapshots: tuple[int, ...] = ()


def real_snapshots(what: str, loaded: ComplexArray, kept: ComplexArray) -> FileContentError:
    """`kept` is `loaded` without its index."""
    starts, first = np.subtract(loaded.shape, kept.shape), ""
    if not np.array_equal(loaded[tuple(slice(n, None) for n in starts)], kept, equal_nan=True):
        starts, first = 0 * starts, " without its index"

    def part(axis: int, offset: int) -> str:
        slices = [f"{n or ''}:" for n in starts]
        slices[axis] = f"{starts[axis] + offset}::2"
        return f"H[{', '.join(slices)}]"

    readings = [
        f"{part(axis, 0)} + 1j * {part(axis, 1)} if real and imaginary parts are interleaved "
        f"along axis {axis}"
        for axis in reversed(range(kept.ndim))
        if kept.shape[axis] % 2 == 0
    ]
    readings += ["np.exp(1j * phase) if it holds phases", "H + 0j if the channel is really real"]
    return FileContentError(
        f"holds only real numbers in {what}, whereas a baseband channel is complex. Load the array "
        f"as H{first}, and pass {', or '.join(readings)}. If several axes were flattened into one, "
        "reshape the array as well."
    )


def check_snapshots(array: ComplexArray, values: ComplexArray, named: NamedAxes) -> None:
    """`values` are the same snapshots as (users, snapshots, antennas)."""
    axes = examine_axes(array, named.antennas, named.users)
    axes = [axis for axis in axes if axis.number not in named.snapshots]
    for objection in _objections(array.shape, values, named, axes):
        raise FileContentError(objection)


def _objections(
    shape: tuple[int, ...], values: ComplexArray, named: NamedAxes, axes: list[Axis]
) -> Iterator[str]:
    """The most telling one first."""

    def as_users(*choices: Axis) -> str:
        return " or ".join(_naming("user_axis", named.users, [each]) for each in choices)

    def pooled(*together: Axis) -> str:
        return _naming("snapshot_axis", named.snapshots, together)

    fixed = "To rate a relay whose beams never move, pool them with"
    count, antennas = values.shape[1:]
    if axes and antennas > max(_MANY_ANTENNAS, 4 * count):
        swaps = " or ".join(f"antenna_axis={a.number} (N = {shape[a.number]})" for a in axes)
        yield (
            f"has {antennas:,} antennas but only {count} snapshots. If its axes are swapped, "
            f"pass {swaps}. If they are right, confirm that with {pooled(*axes)}."
        )
    for axis in axes:
        if axis.faint and not axis.differ_in_direction:
            yield (
                f"has {len(axis.faint)} slices along axis {axis.number} that are far weaker than "
                "all others. If they are guard subcarriers, which hold only noise, load the array "
                f"as H, and pass np.delete(H, np.r_[{_as_ranges(axis.faint)}], "
                f"axis={axis.number}). If they are weak users, pass {as_users(axis)}. If they are "
                f"deep fades, keep them with {pooled(axis)}."
            )
    if odd := [axis for axis in axes if axis.power_spread_db or axis.differ_in_direction]:
        facts = (f"along axis {a.number} that differ greatly {_differences(a)}" for a in odd)
        paths = " or ".join(f"path_axis={axis.number}" for axis in odd)
        yield (
            f"has slices {', and '.join(facts)}, so they are not snapshots of one channel. If they "
            f"are users, pass {as_users(*odd)}."
            + f" If they are paths or taps, pass {paths}." * (not named.paths)
            + f" {fixed} {pooled(*odd)}."
        )
    for axis in axes:
        if axis.has_near_copies:
            others = [other for other in axes if other != axis]
            users = f" If another axis counts users, pass {as_users(*others)}." * bool(others)
            yield (
                f"has nearly equal neighbours along axis {axis.number}, as subcarriers often are. "
                "A design would then have seen the snapshots on which it is tested, and the rate "
                f"would be too high: keep only slices that are far apart.{users} If the channel "
                f"really hardly changes, as with a line of sight, confirm that with {pooled(axis)}."
            )
    if axes and hides_users(values):
        yield (
            "has snapshots that point in different directions, and those of one user are no more "
            "alike than those of different users. If a second axis counts users, as the drops of "
            f"a training set do, pass {as_users(*axes)}. If one holds paths, name it as the "
            f"path_axis. {fixed} {pooled(*axes)}."
        )
    if axes and not (named.users or named.snapshots) and are_clustered(values[0]):
        yield (
            "has snapshots that point in different directions, as those of many user positions "
            f"do. If an axis counts users, pass {as_users(*axes)}. {fixed} {pooled(*axes)}."
        )


def _differences(axis: Axis) -> str:
    power = [f"in power (by {axis.power_spread_db:.0f} dB)"] * bool(axis.power_spread_db)
    return " and ".join(power + ["in direction"] * axis.differ_in_direction)


def _naming(name: str, given: tuple[int, ...], more: Sequence[Axis]) -> str:
    numbers = sorted({*given, *(axis.number for axis in more)})
    return f"{name}={numbers[0] if len(numbers) == 1 else tuple(numbers)}"


def _as_ranges(places: tuple[int, ...]) -> str:
    runs = itertools.groupby(enumerate(places), lambda each: each[1] - each[0])
    spans = ([place for _, place in run] for _, run in runs)
    return ", ".join(f"{run[0]}:{run[-1] + 1}" if run[1:] else str(run[0]) for run in spans)
