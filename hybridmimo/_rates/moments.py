"""Closed forms for what one hop contributes to the terms t0…t7."""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from .. import _arguments as args
from .._arguments import RealArray
from .._channel.nulling import null_others
from .._digital.channel_estimate import Estimates, Modes
from .._digital.spare_modes import spare_modes
from .._linalg import adjoint, traces, traces_of_products


class Moments(NamedTuple):
    r"""All that the rates need to know of a hop.

    Stream :math:`l` has the filter :math:`t_l`, and user :math:`k` the channel
    :math:`g_k = \hat g_k + e_k`.

    Attributes
    ----------
    mean : (pairs,) array
        :math:`\mu_k = \mathbb{E}\, t_k^H g_k`.
    leakage : (pairs, pairs) array
        The variance of :math:`t_l^H \hat g_k`, in row :math:`l` and column :math:`k`.
    error : (pairs, pairs) array
        :math:`\mathbb{E}|t_l^H e_k|^2`.
    noise : (pairs,) array
        :math:`n_l = \mathbb{E}\|t_l\|^2`.
    """

    mean: NDArray[Any]
    leakage: RealArray
    error: RealArray
    noise: RealArray


def alike(pairs: int, mean: Any, variance: Any, leakage: Any, error: Any, noise: Any) -> Moments:
    """The moments of users of whom none is special. The matrices are views of a few numbers.

    Arrays in place of the numbers give the moments leading axes.
    """
    numbers = mean, variance, leakage, error, noise
    mean, variance, leakage, error, noise = (np.asarray(each)[..., None] for each in numbers)
    by_offset = np.where(np.arange(1 - pairs, pairs), leakage, variance)
    leakages = np.lib.stride_tricks.sliding_window_view(by_offset, pairs, -1)[..., ::-1, :]
    errors = np.broadcast_to(error[..., None], leakages.shape)
    return Moments(mean.repeat(pairs, -1), leakages, errors, noise.repeat(pairs, -1))


def mrc_moments(statistics: Modes | Estimates, pairs: int) -> Moments:
    if isinstance(statistics, Modes):
        strengths, errors = statistics.strengths, statistics.errors
        trace, norm = float(strengths.sum()), float(strengths @ strengths)
        return alike(pairs, trace, norm, norm, float(strengths @ errors), trace)
    believed, known = statistics.believed, statistics.known
    filters = believed @ adjoint(believed)
    leakage, error = (
        np.broadcast_to(traces_of_products(filters, covariances).clip(0), (pairs, pairs))
        for covariances in (known @ adjoint(known), statistics.error)
    )
    mean = np.einsum("kij,kij->k", believed.conj(), known)
    return Moments(np.resize(mean, pairs), leakage, error, np.resize(traces(filters), pairs))


def zf_moments(statistics: Modes | Estimates, pairs: int, formula: str) -> Moments:
    """For users who differ there is only the large-system formula."""
    if isinstance(statistics, Modes):
        m, q = inverse_moments(statistics, pairs, formula)
        return alike(pairs, 1.0, 0.0, 0.0, q, m)
    U = statistics.known @ adjoint(statistics.known)
    nulling = null_others(U, np.eye(U.shape[1], dtype=np.complex128))
    T, noise = nulling.resolvent, nulling.weights
    # E t_lᴴ C t_l is how fast the noise n_l = 1/e_l falls when I is replaced by I − εC in T.
    error = noise[:, None] ** 2 * (
        nulling.feedback @ traces_of_products(U @ T, statistics.error @ T)
    )
    return Moments(np.ones(pairs), np.zeros((pairs, pairs)), error.clip(0), noise)


def inverse_moments(modes: Modes, pairs: int, formula: str = "exact") -> tuple[float, float]:
    r"""The two numbers :math:`m` and :math:`q` that decide how well zero-forcing does.

    With :math:`T = \hat G (\hat G^H \hat G)^{-1}`, they are defined by
    :math:`\mathbb{E}[T^H T] = m I` and :math:`\mathbb{E}[T^H U_e T] = q I`.

    Parameters
    ----------
    modes : Modes
    pairs : int
    formula : {"exact", "large-system", "paper"}
        The first two are infinite when there are exactly as many modes as pairs.

    Examples
    --------
    >>> m, q = theory.inverse_moments(theory.Modes(np.ones(14), np.zeros(14)), pairs=10)
    >>> print(f"{m:.6f}")
    0.250000
    """
    formulas = {"exact": _exact, "large-system": _large_system, "paper": _paper}
    args.option("formula", formula, formulas)
    pairs = args.count("pairs", pairs)
    if not spare_modes("zf", len(modes.strengths), pairs, "modes") and formula != "paper":
        return np.inf, np.inf
    return formulas[formula](modes, pairs)


def _paper(modes: Modes, pairs: int) -> tuple[float, float]:
    trace = modes.strengths.sum()
    return float(1 / trace), float(modes.strengths @ modes.errors / trace**2)


def _large_system(modes: Modes, pairs: int) -> tuple[float, float]:
    """Replace the number of successes S of `_exact` by its mean: Σ p_i(Km) = K."""
    strengths = modes.strengths

    def surplus(log_s: float) -> float:
        return float(np.sum(1 / (1 + np.exp(-log_s) / strengths)) - pairs)

    bracket = -np.log(2 * strengths.sum()), np.log(2 * pairs / strengths.min())
    s = np.exp(scipy.optimize.brentq(surplus, *bracket))
    weights = s * strengths / (1 + s * strengths) ** 2
    return float(s / pairs), float(s / pairs * (weights @ modes.errors) / weights.sum())


def _exact(modes: Modes, pairs: int) -> tuple[float, float]:
    """Km = ∫ Pr(S < K) ds and Kq = ∫ Σ b_i p_i (1 − p_i) Pr(S₋ᵢ = K − 1) ds.

    S counts the successes of independent trials with p_i = sλ_i / (1 + sλ_i).
    """
    s, step = _integration_grid(modes.strengths, pairs)
    odds = np.outer(modes.strengths, s)
    misses = 1 / (1 + odds)
    hits = odds * misses
    # Row k + 1 belongs to k successes. Row 0 stays zero, so that one expression shifts all rows.
    state = np.zeros((2, pairs + 1, len(s)))
    chance, weighted = state
    chance[1] = 1
    for miss, hit, weight in zip(misses, hits, modes.errors[:, None] * hits * misses, strict=True):
        left_out = weight * chance
        state[:, 1:] = miss * state[:, 1:] + hit * state[:, :-1]
        weighted += left_out
    below_grid = s[0] / np.expm1(step)  # there Pr(S < K) = 1, and the sum is geometric
    m, q = chance.sum(axis=0) @ s + below_grid, weighted[-1] @ s
    return float(m * step / pairs), float(q * step / pairs)


def _integration_grid(strengths: RealArray, pairs: int) -> tuple[RealArray, float]:
    """Values of s, evenly spaced in log s, and that spacing.

    There the integrands are smooth on the scale 1/√K and fall exponentially on both sides, so the
    trapezoid rule is exact to rounding. The ends leave out about e⁻³⁴, by the bounds
    Pr(S ≥ K) ≤ (s Σλ)^K and, for any j > K, Pr(S < K) ≤ (j / sλ_j)^(j − K + 1).
    """
    step = min(0.25, 0.6 / np.sqrt(pairs))
    start = -np.log(strengths.sum()) - 34 / (pairs + 1)
    spare = np.sort(strengths)[::-1][pairs:]
    excess = np.arange(1, len(spare) + 1)
    stop = np.min(np.log((pairs + excess) / spare) + 34 / excess)
    return np.exp(start + step * np.arange(np.ceil((stop - start) / step) + 1)), step
