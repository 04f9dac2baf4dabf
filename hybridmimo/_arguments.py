"""Validation of arguments. Each function returns the value in the form that the library uses."""

import math
import numbers
import operator
import re
from collections.abc import Collection
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InfeasibleError, caution

ComplexArray: TypeAlias = NDArray[np.complex128]
RealArray: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
T = TypeVar("T")

MAX_ANTENNAS = 8192
MAX_STACK_ENTRIES = MAX_ANTENNAS**2
MAX_BITS = 16
_MOST_SIMULATED_PAIRS = 2048  # a simulation keeps several pairs × pairs matrices
_MOST_ENTRIES = 2**27  # of an array of samples
_LONGEST_LIST = 10**6
# By the argument's name, wherever it occurs.
_MOST = {"pairs": 20_000, "layouts": 10**5, "trials": 10**5, "paths": 10**5, "jobs": 4096}
_MOST |= dict.fromkeys(("realizations", "blocks", "draws", "snapshots"), 10**8)


def finite(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name}={value!r} is not a real number: pass an int or a float.")
    if not math.isfinite(value):
        raise ValueError(f"{name}={value} is not finite: pass an ordinary number.")
    return float(value)


def non_negative(name: str, value: Any, remedy: str = "pass zero or more") -> float:
    if finite(name, value) < 0:
        raise ValueError(f"{name}={value} is negative: {remedy}.")
    return float(value)


def positive(name: str, value: Any, remedy: str = "pass a value above zero") -> float:
    if finite(name, value) <= 0:
        raise ValueError(f"{name}={value} is not positive: {remedy}.")
    return float(value)


def within(name: str, value: Any, least: float, most: float, unit: str) -> float:
    """A value outside a wide range was probably given in another unit."""
    if not least <= finite(name, value) <= most:
        raise ValueError(
            f"{name}={value:g} is not between {least:g} and {most:g}: give it in {unit}."
        )
    return float(value)


def at_most(
    subject: str, size: float, limit: int, unit: str = "", remedy: str = "use fewer"
) -> None:
    """Refuse a size that no computer can serve. The `subject` starts with the argument's name."""
    if size > limit:
        raise ValueError(f"{subject} is more than the limit of {limit:,}{unit}: {remedy}.")


def count(name: str, value: Any, minimum: int = 1) -> int:
    """Accept 50.0 as well as 50: whole numbers arrive as floats from MATLAB files and grids."""
    if not finite(name, value).is_integer() or value < minimum:
        raise ValueError(f"{name}={value} is not valid: pass a whole number, {minimum} or more.")
    at_most(f"{name}={value:,}", value, _MOST.get(name, value))
    return int(value)


def sample_count(name: str, value: Any, pairs: int, kept: int = 1, minimum: int = 2) -> int:
    """Of a simulation, which keeps `kept` numbers of each sample in memory."""
    at_most(f"pairs={pairs}", pairs, _MOST_SIMULATED_PAIRS, " for a simulation")
    samples = count(name, value, minimum)
    at_most(f"{name}={samples:,}", samples, _MOST_ENTRIES // kept, ", which fill 2 GiB of memory")
    return samples


def antenna_count(value: Any, name: str = "antennas") -> int:
    antennas, size = count(name, value), " antennas, at which one covariance matrix takes 1 GiB"
    at_most(f"{name}={antennas}", antennas, MAX_ANTENNAS, size, "use a smaller array")
    return antennas


def stack_size(name: str, users: int, antennas: int) -> None:
    """Refuse a stack of covariances that is too large, before any of it is made or copied."""
    if (entries := users * antennas**2) > MAX_STACK_ENTRIES:
        raise ValueError(
            f"{name} would take {entries / 2**26:.3g} GiB for {users} users of {antennas} "
            "antennas, and the work on it several times that. The limit is 1 GiB: use at most "
            f"{math.isqrt(MAX_STACK_ENTRIES // users)} antennas, or fewer users."
        )


def stack_length(name: str, users: int, pairs: int) -> None:
    if users != pairs:
        raise ValueError(
            f"{name} has covariances for {users} users, but pairs={pairs}: pass one for each pair, "
            f"one matrix for all, or set pairs={users}."
        )


def rf_chain_count(value: Any, antennas: int) -> int:
    rf_chains = count("rf_chains", value)
    if rf_chains > antennas:
        raise InfeasibleError(
            f"rf_chains={rf_chains} is more than the {antennas} antennas: use at most {antennas}."
        )
    return rf_chains


def bit_count(value: Any, remedy: str = "pass None for continuous phases") -> int:
    if count("bits", value) > MAX_BITS:
        raise ValueError(f"bits={value} is more than {MAX_BITS}: {remedy}.")
    return int(value)


def option(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name}={value!r} is unknown: choose {' or '.join(map(repr, choices))}.")
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} is a {type(value).__name__}: pass a hybridmimo.{kind.__name__}(...)."
        )
    return value


def unmasked(name: str, value: ArrayLike, wanted: str) -> NDArray[Any]:
    """As a plain array. Converting a masked array would bring its hidden values back."""
    array = _with_mask(name, value, wanted)
    if hidden := np.count_nonzero(np.ma.getmask(array)):
        raise ValueError(f"{name} has {hidden} masked entries: fill them in, or leave them out.")
    return np.asarray(array)


def snapshots(name: str, value: ArrayLike, wanted: str) -> NDArray[Any]:
    """Like `unmasked`, but a snapshot with a masked entry is dropped, for all users."""
    array = _with_mask(name, value, wanted)
    if np.ma.is_masked(array) and array.ndim in (2, 3):
        mask = np.ma.getmaskarray(array).reshape(-1, *array.shape[-2:])
        lost = np.asarray(mask.any(axis=(0, 2)))
        if lost.all():
            raise ValueError(
                f"{name} has a masked entry in every snapshot: remove the antennas or the users "
                "that are masked throughout."
            )
        caution(
            f"{name} has masked entries in {lost.sum()} of {len(lost)} snapshots, which were "
            "dropped."
        )
        array = array[..., ~lost, :]
    return unmasked(name, array, wanted)


def _with_mask(name: str, value: ArrayLike, wanted: str) -> Any:
    try:
        return np.ma.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length: pass a {wanted}.") from None


def matrix(name: str, value: ArrayLike, shape: str) -> ComplexArray:
    """Return a finite complex matrix whose columns are antennas. It may share memory."""
    array = unmasked(name, value, f"{shape} matrix")
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} holds {array.dtype} values: pass a {shape} matrix of numbers.")
    if array.ndim != 2 or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}: pass a {shape} matrix.")
    antenna_count(array.shape[1], f"{name}.shape[1]")
    if bad := np.count_nonzero(~np.isfinite(array)):
        raise ValueError(f"{name} has {bad} entries that are not finite: remove NaN and infinity.")
    return np.ascontiguousarray(array, dtype=np.complex128)


def vector(name: str, value: ArrayLike, length: int | None = None) -> RealArray:
    """Return a list of finite real numbers. With `length`, one number stands for all."""
    at_most(f"{name}'s length", operator.length_hint(value), _LONGEST_LIST, " entries")
    if np.ma.is_masked(value):
        value = unmasked(name, value, "list of numbers")
    entries = np.atleast_1d(np.asarray(value, dtype=object))
    if entries.ndim != 1 or entries.size == 0:
        raise ValueError(f"{name} has shape {entries.shape}: pass a list of numbers.")
    if length is not None and entries.size not in (1, length):
        raise ValueError(f"{name} has {entries.size} entries: pass one number or {length}.")
    values = np.array([finite(name, entry) for entry in entries])
    return np.resize(values, length or values.size)


def list_entries(text: str, whole: bool = False) -> list[str]:
    """Split a typed list. Unless its entries are `whole`, refuse what may be a decimal comma."""
    words = re.split(r"\s*(?:;|,\s|\s,)\s*|\s+", text.strip().strip("[]() \n").rstrip(","))
    for word in () if whole else words:
        if pair := re.fullmatch(r"-?(\d+),(\d+)([^\d.,][^,]*)?", word):
            alone = len(words) == 1 and not pair[3] and (pair[1] != "0" or "[" in text)
            if not alone or re.match(r"0\d", pair[2]):
                raise ValueError(
                    f"{word} may be one number or two. Write {word.replace(',', '.')} with a "
                    "decimal point, or put a space after each comma of a list."
                )
    return [entry for word in words for entry in word.split(",")]


def generator(rng: Seed, name: str = "rng") -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name}={rng!r} is not a seed: pass a whole number from 0, a numpy Generator or None."
        ) from None


def seed(rng: Seed) -> int:
    """A number from which several independent streams can start."""
    return int(generator(rng).integers(2**62))
