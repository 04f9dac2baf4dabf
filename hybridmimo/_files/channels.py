"""Channel snapshots or their covariance, from a file or an array that holds either."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import ComplexArray
from .._channel.estimation import covariance_of
from .._linalg import power, traces
from .formats.listing import FileContentError, Variable, in_memory, is_numeric
from .hermitian import covariance_axes
from .interpretation import interpret
from .reader import FilePath, read_array, with_file_name
from .snapshot_checks import NamedAxes, check_snapshots
from .variable_selection import VariableRequest


class ChannelFile(NamedTuple):
    """What was read. The arrays have a leading axis of users only if `user_axis` was given."""

    variable: str
    shape: tuple[int, ...]
    values: ComplexArray
    are_snapshots: bool

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "shape": self.shape,
            "antennas": self.values.shape[-1],
            "snapshots": self.values.shape[-2] if self.are_snapshots else None,
            "users": len(self.values) if self.values.ndim == 3 else None,
        }


def load_covariance(
    path: FilePath | ArrayLike,
    *,
    variable: str | None = None,
    antenna_axis: int | Sequence[int] | None = None,
    user_axis: int | Sequence[int] | None = None,
    normalize: bool = True,
    path_axis: int | None = None,
    snapshot_axis: int | Sequence[int] | None = None,
) -> ComplexArray:
    r"""Read a covariance, or estimate one from channel snapshots in a file or an array.

    A square Hermitian array is a covariance, and so is a stack of them. Anything else is
    snapshots, whose Ledoit–Wolf estimate of :math:`\mathbb{E}[g g^H]` is returned. An array that
    can be read in several ways is refused. Whatever is repaired or dropped on the way comes with a
    :class:`ResultWarning`. To rate snapshots, pass them to :func:`evaluate` instead.

    Parameters
    ----------
    path : str, path or array
        NumPy, MATLAB, HDF5, NetCDF, Octave text or delimited text, recognized by content. An array
        in memory is treated exactly like one from a file.
    variable : str, optional
        Which array to read, if the file holds several that could be the channel.
    antenna_axis : int or tuple of int, optional
        Required for snapshots: the axis that runs over antennas, counted from 0 in the order that
        the file's author saw in MATLAB or NumPy. A planar array has two, and its antennas are
        numbered with the last one running fastest. All other axes count snapshots.
    user_axis : int or tuple of int, optional
        The axis that runs over users, each of whom then keeps a covariance. A training set may
        have two, for the drop and the user. Users whose snapshots have no signal are left out.
    normalize : bool
        Scale by one factor, to a mean power of 1 at an antenna. That removes the common path loss,
        and keeps the differences between users.
    path_axis : int, optional
        The axis that runs over paths or taps. It is summed, which gives the channel at the carrier.
    snapshot_axis : int or tuple of int, optional
        Axes to pool on purpose, although their slices look like users, paths or near copies. A
        stack of different covariances is averaged along them.

    Returns
    -------
    (antennas, antennas) or (users, antennas, antennas) array

    Examples
    --------
    >>> np.save("channels.npy", theory.draw_channels(np.eye(4), 100, rng=1))
    >>> hm.load_covariance("channels.npy", antenna_axis=1).shape
    (4, 4)
    """
    axes = antenna_axis, user_axis, path_axis, snapshot_axis
    file = read_channel_file(path, variable, normalize, *axes)
    return covariance_of(file.values) if file.are_snapshots else file.values


def load_channels(
    path: FilePath | ArrayLike,
    *,
    variable: str | None = None,
    antenna_axis: int | Sequence[int] | None = None,
    user_axis: int | Sequence[int] | None = None,
    normalize: bool = True,
    path_axis: int | None = None,
    snapshot_axis: int | Sequence[int] | None = None,
) -> ComplexArray:
    """Read channel snapshots, for :func:`evaluate`. The arguments are :func:`load_covariance`'s.

    Returns
    -------
    (snapshots, antennas) or (users, snapshots, antennas) array
        A snapshot with NaN or infinity is dropped, for all users, and so is one that is zero for
        all of them.

    Examples
    --------
    >>> H = theory.draw_channels(np.eye(4), 30, rng=1).reshape(10, 3, 4)
    >>> hm.load_channels(H, antenna_axis=2, user_axis=1).shape
    (3, 10, 4)
    """
    axes = antenna_axis, user_axis, path_axis, snapshot_axis
    file = read_channel_file(path, variable, normalize, *axes)
    if not file.are_snapshots:
        with with_file_name(path):
            raise FileContentError(
                f"holds a covariance in {file.variable!r}, and no snapshots: use load_covariance, "
                "or pass the channels that it was made from."
            )
    return file.values


def read_channel_file(
    path: FilePath | ArrayLike,
    variable: str | None = None,
    normalize: bool = True,
    antenna_axis: Any = None,
    user_axis: Any = None,
    path_axis: int | None = None,
    snapshot_axis: Any = None,
) -> ChannelFile:
    if not isinstance(normalize, bool | np.bool_):
        raise TypeError(f"normalize={normalize!r} is not a truth value: pass True or False.")
    axes = NamedAxes(
        _axes("antenna_axis", antenna_axis),
        _axes("user_axis", user_axis),
        () if path_axis is None else (_axis("path_axis", path_axis),),
        _axes("snapshot_axis", snapshot_axis),
    )
    with with_file_name(path) as note:
        if isinstance(path, str | os.PathLike):
            name, stored = read_array(path, VariableRequest(variable), note)
        else:
            name, stored = "array", _given_array(path, variable)
        values, scale, are_snapshots = interpret(name, stored, axes, note)
        size = values.shape[2]
        powers = power(values).mean(axis=(1, 2)) if are_snapshots else traces(values) / size
        if not powers.all():
            raise FileContentError(
                f"has only zeros for user {np.argmin(powers)} (from 0): leave that user out."
            )
    values *= powers.mean() ** (-0.5 if are_snapshots else -1) if normalize else scale
    values = values[0] if user_axis is None else values
    return ChannelFile(name, tuple(map(int, stored.shape)), values, are_snapshots)


def checked_snapshots(snapshots: ArrayLike, snapshot_axis: int | None) -> ComplexArray:
    """An array whose axes are in our order must pass the same tests as a file."""
    shapes = "(snapshots, antennas) or (users, snapshots, antennas)"
    H = args.snapshots("snapshots", snapshots, f"{shapes} array")
    if H.ndim not in (2, 3) or not H.size:
        raise ValueError(f"snapshots has shape {H.shape}: bring it to {shapes} with load_channels.")
    if H.dtype.kind in "iuf":
        raise ValueError("snapshots is real, but a baseband channel is complex: use load_channels.")
    H = args.matrix("snapshots", H.reshape(-1, H.shape[-1]), shapes).reshape(H.shape)
    if not H.any(axis=(-2, -1)).all():
        raise ValueError("snapshots has a user without any signal: load_channels leaves those out.")
    if covariance_axes(H, range(H.ndim - 2)):
        raise ValueError("snapshots is Hermitian, as a covariance is: pass it as covariance.")
    if snapshot_axis is None:
        try:
            named = NamedAxes((H.ndim - 1,), tuple(range(H.ndim - 2)))
            check_snapshots(H, H.reshape(-1, *H.shape[-2:]), named)
        except FileContentError as error:
            raise ValueError(
                f"the array of snapshots {error} (evaluate takes snapshot_axis itself. The other "
                "axes are named in load_channels.)"
            ) from None
    elif _axis("snapshot_axis", snapshot_axis) not in (-2, H.ndim - 2):
        raise ValueError(f"snapshot_axis={snapshot_axis}, but the snapshots must be {shapes}.")
    return H


def _given_array(given: Any, variable: str | None) -> Variable:
    try:
        array: Any = np.ma.asarray(given)
    except ValueError:
        raise FileContentError("has rows of different shapes: cut them to one shape.") from None
    if not array.ndim or not is_numeric(array.dtype):
        raise TypeError(
            f"path is a {type(given).__name__}: pass the name of a file, or an array of numbers."
        )
    if variable is not None:
        raise ValueError(f"variable={variable!r} picks an array from a file: leave it out.")
    if np.ma.is_masked(array):
        array = np.where(np.ma.getmaskarray(array), np.nan, array)
    return in_memory(np.asarray(array))


def _axes(name: str, value: Any) -> tuple[int, ...]:
    return () if value is None else tuple(_axis(name, axis) for axis in args.vector(name, value))


def _axis(name: str, value: Any) -> int:
    if not args.finite(name, value).is_integer():
        raise ValueError(f"{name}={value} is not an axis: pass a whole number.")
    return int(value)
