"""Warnings about snapshots that may have been misread. They never change what is read."""

import itertools
import math

import numpy as np

from .._arguments import ComplexArray
from .._channel.axes import Axis, hides_users
from .bookkeeping import Note

_MANY_ANTENNAS = 256


def interleaving(loaded: ComplexArray, kept: ComplexArray) -> str:
    """How to join parts that alternate. `kept` is `loaded` without its index."""
    starts, first = np.subtract(loaded.shape, kept.shape), ""
    if not np.array_equal(loaded[tuple(slice(n, None) for n in starts)], kept, equal_nan=True):
        starts, first = 0 * starts, " without its index"

    def part(axis: int, offset: int) -> str:
        slices = [f"{n or ''}:" for n in starts]
        slices[axis] = f"{starts[axis] + offset}::2"
        return f"H[{', '.join(slices)}]"

    ways = [
        f"{part(axis, 0)} + 1j * {part(axis, 1)} if they alternate along axis {axis}"
        for axis in reversed(range(kept.ndim))
        if kept.shape[axis] % 2 == 0
    ]
    start = f"If real and imaginary parts are interleaved, load the array as H{first}, and save "
    return f"{start}{', or '.join(ways)}. " if ways else ""


def note_real(what: str, advice: str, note: Note) -> None:
    note(
        f"holds snapshots without an imaginary part in {what}, which no baseband channel is. "
        f"{advice}If these are magnitudes and angles, or parts side by side, combine them into "
        "complex numbers first. If several axes were flattened into one, reshape the array as well."
    )


def note_hidden_users(
    values: ComplexArray, users: tuple[int, ...], axes: list[Axis], note: Note
) -> None:
    if axes and not any(axis.differences for axis in axes) and hides_users(values):
        named = " or ".join(_user_axes(users, axis.number) for axis in axes)
        note(
            "has snapshots that point in different directions, and those of one user are no more "
            "alike than those of different users. If a second axis counts users, as the drops of "
            f"a training set do, pass {named}."
        )


def note_swapped_axes(
    shape: tuple[int, ...], antennas: tuple[int, ...], users: tuple[int, ...], note: Note
) -> None:
    size = math.prod(shape[axis] for axis in antennas)
    others = {a: n for a, n in enumerate(shape) if n > 1 and a not in (*antennas, *users)}
    if others and size > max(_MANY_ANTENNAS, 4 * math.prod(others.values())):
        choices = " or ".join(f"antenna_axis={a} (N = {n})" for a, n in others.items())
        note(
            f"has {size:,} antennas but only {math.prod(others.values())} snapshots. If its axes "
            f"are swapped, pass {choices}."
        )


def note_axes(axes: list[Axis], users: tuple[int, ...], has_paths: bool, note: Note) -> None:
    too_kind = "too kind, because the design has seen near copies in the other half"
    odd = [axis for axis in axes if axis.differences]
    for number, _, _, faint in (axis for axis in axes if axis.faint):
        note(
            f"has {len(faint)} slices along axis {number} that are far weaker than all others. If "
            "they are guard subcarriers, which hold only noise, they lower the rate, because they "
            "count as snapshots: load the array as H, and save "
            f"np.delete(H, np.r_[{_as_ranges(faint)}], axis={number}) instead. "
            f"If they are weak users, pass {_user_axes(users, number)}. If they are deep fades, "
            "keep them."
        )
    for number, differences, _, faint in odd:
        if faint and "direction" not in differences:
            continue
        text = (
            f"has slices along axis {number} that differ greatly {differences}, so they are not "
            "snapshots of one channel. "
        )
        text += f"If they are users, pass {_user_axes(users, number)}."
        if not has_paths:
            text += f" If they are paths or taps, pass path_axis={number}."
        if "direction" in differences:
            text += f" Otherwise a replay on half of the snapshots is {too_kind}."
        note(text)
    for axis in axes:
        if axis.has_near_copies and not odd:
            others = [f"user_axis={other.number}" for other in axes if other != axis]
            step = "Keep only slices that are far apart"
            if others and not users:
                step += f", or name the users with {' or '.join(others)}"
            note(
                f"has nearly equal neighbours along axis {axis.number}, as subcarriers often are. "
                f"A replay on half of the snapshots is then {too_kind}. {step}."
            )


def _user_axes(users: tuple[int, ...], another: int) -> str:
    return "user_axis=" + ",".join(map(str, sorted({*users, another})))


def _as_ranges(places: tuple[int, ...]) -> str:
    runs = itertools.groupby(enumerate(places), lambda each: each[1] - each[0])
    spans = ([place for _, place in run] for _, run in runs)
    return ", ".join(f"{run[0]}:{run[-1] + 1}" if run[1:] else str(run[0]) for run in spans)
