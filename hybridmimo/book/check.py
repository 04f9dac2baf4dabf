"""Checks. Each compares a measurement with a formula, and raises if they disagree.

The `subject` of a check, such as "Proposition 2", is its entry in the scorecard.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._output import emit
from ._reader_values import book

__all__ = ["CheckFailed", "at_least", "at_most", "expectation", "identity", "limit", "simulation"]

_STANDARD_ERRORS = 5  # a Gaussian error exceeds this once in two million trials
_ROUNDING = 1e-9


class CheckFailed(AssertionError):
    """Two routes to the same number disagree."""


def identity(
    subject: str, statement: str, measured: ArrayLike, formula: ArrayLike, tolerance: float = 1e-9
) -> None:
    """The two agree to `tolerance`, relative to the formula's largest entry."""
    ours, theirs = np.broadcast_arrays(measured, formula)
    error = np.abs(ours - theirs).max() / _scale(theirs)
    evidence = f"the two results agree to {-np.log10(tolerance):.0f} digits"
    if error <= tolerance and theirs.size == 1:
        evidence += f", and are {_number(theirs)}"
    _conclude(subject, statement, error <= tolerance, evidence, f"they differ by {error:.1e}")


def expectation(subject: str, statement: str, samples: ArrayLike, formula: ArrayLike) -> None:
    """The mean of independent `samples`, along their first axis, is within five standard errors."""
    values = np.asarray(samples)
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    simulation(subject, statement, (values.mean(axis=0), error), formula)


def simulation(
    subject: str, statement: str, measured: tuple[ArrayLike, ArrayLike], formula: ArrayLike
) -> None:
    """Each `measured` value, given with its standard error, is within five of those.

    Points at which both values are NaN, because they are infeasible, are left out.
    """
    ours, errors, theirs = np.broadcast_arrays(*measured, formula)
    feasible = ~(np.isnan(theirs) & np.isnan(ours))
    if not feasible.any():
        emit(f"*{subject}, {statement}: no point is feasible in your setting.*", kind="text")
        return
    ours, errors, theirs = ours[feasible], errors[feasible], theirs[feasible]
    if not (np.isfinite([ours, errors, theirs]).all() and (errors.real >= 0).all()):
        raise CheckFailed(
            f"{subject}, {statement}: a measured value, its standard error or the formula is not "
            "a finite number, so they cannot be compared."
        )
    distances = np.abs(ours - theirs) / (errors + _ROUNDING * _scale(theirs))
    evidence = (
        f"all {theirs.size} values are within {distances.max():.1f} standard errors of theory"
    )
    if theirs.size == 1 and errors[0] > 0:
        form = f".{max(0, -int(np.floor(np.log10(errors[0]))))}f"
        evidence = (
            f"we measure {ours[0]:{form}} ± {errors[0]:{form}}, and expect {theirs[0]:{form}}"
        )
    _conclude(subject, statement, distances.max() <= _STANDARD_ERRORS, evidence, evidence)


def limit(
    subject: str, statement: str, measured: dict[int, ArrayLike], formula: ArrayLike, order: float
) -> None:
    """The rms error falls at each step, and ends within twice what its `order` predicts.

    `measured` maps each size to a value or to samples. Order 1 means an error like 1/size.
    """
    target, sizes = np.asarray(formula), sorted(measured)
    errors = np.array([np.sqrt(np.mean(np.abs(measured[n] - target) ** 2)) for n in sizes])
    errors /= _scale(target)
    promised = 2 * errors[0] * (sizes[0] / sizes[-1]) ** order
    holds = np.all(np.diff(errors) < 0) and errors[-1] <= promised
    evidence = "the distance from the limit is " + ", ".join(
        f"{e:.2g} at N = {n}" for n, e in zip(sizes, errors, strict=True)
    )
    _conclude(subject, statement, holds, evidence, evidence)


def at_least(subject: str, statement: str, measured: ArrayLike, formula: ArrayLike) -> None:
    """No measured value is below the formula by more than rounding."""
    _bound(subject, statement, measured, formula, 1)


def at_most(subject: str, statement: str, measured: ArrayLike, formula: ArrayLike) -> None:
    """No measured value is above the formula by more than rounding."""
    _bound(subject, statement, measured, formula, -1)


def _bound(
    subject: str, statement: str, measured: ArrayLike, formula: ArrayLike, sign: int
) -> None:
    ours, theirs = np.broadcast_arrays(measured, formula)
    margin = np.min(sign * (ours - theirs)) / _scale(theirs)
    evidence = f"this holds in all {ours.size} cases"
    if ours.size == 1:
        evidence = f"the value is {_number(ours)}, and its bound is {_number(theirs)}"
    _conclude(subject, statement, margin >= -_ROUNDING, evidence, f"off by {-margin:.2%}")


def _scale(formula: NDArray[Any]) -> float:
    return float(np.abs(formula).max()) or 1.0


def _number(value: NDArray[Any]) -> str:
    number = complex(value.item())
    return f"{number if abs(number.imag) > _ROUNDING * abs(number) else number.real:.4g}"


def _conclude(subject: str, statement: str, holds: Any, evidence: str, objection: str) -> None:
    if not holds:
        raise CheckFailed(f"{subject}, {statement}: {objection}.")
    evidence = "in your run, " * bool(book) + evidence  # the scorecard quotes it by itself
    emit(
        f"✓ **{subject}**, {statement}: {evidence}.",
        kind="check",
        subject=subject,
        statement=statement,
        evidence=evidence,
    )
