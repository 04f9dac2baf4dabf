"""Averaging sampled moments in constant memory, and the standard error of the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._arguments import ComplexArray, RealArray
from .._digital.spare_modes import Spare
from .._errors import Cause, caution
from .._linalg import power
from .._performance import Performance
from .._system import System
from .end_to_end import combine, link_of
from .moments import Moments, alike

_BATCH_ENTRIES = 2**14  # complex numbers in a batch's largest array, so that it stays in cache
_FEWEST_TRUSTED = 30
_MOMENTS = 6  # columns of `moment_samples`
GROUPS = 50
_STEP = 1e-3  # of a standard error, for a derivative

Draw = Callable[[int, np.random.Generator], RealArray]


@dataclass(frozen=True)
class Sampler:
    """For users who are alike: `draw` gives one row of `moment_samples` for each realization.

    Further columns must have a mean of zero.
    """

    draw: Draw
    spare: Spare
    entries_per_realization: int

    @property
    def batch(self) -> int:
        return max(1, _BATCH_ENTRIES // self.entries_per_realization)

    def moments(self, rows: RealArray, pairs: int) -> Moments:
        """From one mean row, or from several at once."""
        real, imaginary, own, leakage, error, noise = rows.T
        mean = real + 1j * imaginary
        return alike(pairs, mean, own - power(mean), leakage, error / pairs, noise)

    def run(self, realizations: int, rng: np.random.Generator) -> tuple[RealArray, RealArray]:
        """The mean row, and rows D such that DᵀD is the covariance of that mean."""
        mean, covariance = self._mean_and_covariance(realizations, rng)
        scale = np.sqrt(np.maximum(covariance.diagonal(), 0))
        divisor = np.where(scale > 0, scale, 1)
        values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
        kept = values > 1e-14
        return mean, (vectors[:, kept] * np.sqrt(values[kept])).T * scale

    def _mean_and_covariance(
        self, realizations: int, rng: np.random.Generator
    ) -> tuple[RealArray, RealArray]:
        # Sums are taken around the first sample, or the variance would be lost to cancellation.
        origin = self.draw(1, rng)[0]
        total, products = np.zeros_like(origin), np.zeros((len(origin), len(origin)))
        for done in range(1, realizations, self.batch):
            samples = self.draw(min(self.batch, realizations - done), rng) - origin
            total += samples.sum(axis=0)
            products += samples.T @ samples
        mean = total / realizations
        covariance = products / realizations - np.outer(mean, mean)
        mean += origin
        controls = len(mean) - _MOMENTS if realizations >= _FEWEST_TRUSTED else 0
        own, extra = slice(_MOMENTS), slice(_MOMENTS, _MOMENTS + controls)
        # Regression removes the part of the error that the controls, with known means, reveal.
        slopes = covariance[own, extra] @ np.linalg.inv(covariance[extra, extra])
        left = covariance[own, own] - slopes @ covariance[extra, own]
        return mean[own] - slopes @ mean[extra], left / (realizations - 1 - controls)


class PairwiseSampler(Sampler):
    """For any users: `draw` gives one row of `pairwise_sums` for a whole batch.

    A row has about 2K² entries, too many for a covariance matrix. The spread between the means of
    a few groups of realizations takes its place.
    """

    def moments(self, rows: RealArray, pairs: int) -> Moments:
        return pairwise_moments(rows, pairs)

    def run(self, realizations: int, rng: np.random.Generator) -> tuple[RealArray, RealArray]:
        sizes = group_sizes(realizations, min(GROUPS, realizations))
        return mean_and_deviations(np.array([self._sum(size, rng) for size in sizes]), sizes)

    def _sum(self, count: int, rng: np.random.Generator) -> RealArray:
        batch = 2 * self.batch  # each batch ends with work that does not shrink with it
        parts = (self.draw(min(batch, count - done), rng) for done in range(0, count, batch))
        return np.asarray(sum(parts))


def group_sizes(count: int, groups: int) -> NDArray[np.int64]:
    return np.diff(np.arange(groups + 1) * count // groups)


def mean_and_deviations(sums: RealArray, sizes: NDArray[np.int64]) -> tuple[RealArray, RealArray]:
    """What `Sampler.run` returns, from the sums over groups of realizations."""
    mean = sums.sum(axis=0) / sizes.sum()
    deviations = sums - np.outer(sizes, mean)
    return mean, deviations * (np.sqrt(len(sizes) / (len(sizes) - 1)) / sizes.sum())


def pairwise_moments(rows: RealArray, pairs: int) -> Moments:
    """From the mean of `pairwise_sums`, or from several such rows at once."""
    table = rows.reshape(*rows.shape[:-1], 3 + 2 * pairs, pairs)
    mean, noise = table[..., 0, :] + 1j * table[..., 1, :], table[..., 2, :]
    known, error = np.split(table[..., 3:, :], 2, axis=-2)
    return Moments(mean, (known - np.eye(pairs) * power(mean)[..., None]).clip(0), error, noise)


def moment_samples(
    response: ComplexArray | None, error: RealArray, noise: RealArray, pairs: int
) -> RealArray:
    """One row per realization, averaged over the pairs, with the mean of B_kk as two columns.

    `response` is B = TᴴĜ, or None where that is the identity. `error` is Tr(Tᴴ U_e T) and `noise`
    is Tr(TᴴT).
    """
    samples = np.zeros((len(error), _MOMENTS))
    samples[:, 4], samples[:, 5] = error, noise / pairs
    if response is None:
        samples[:, [0, 2]] = 1
        return samples
    diagonal = np.diagonal(response, axis1=1, axis2=2)
    mean = diagonal.mean(axis=1)
    samples[:, 0], samples[:, 1], samples[:, 2] = mean.real, mean.imag, power(diagonal).mean(axis=1)
    if pairs > 1:
        samples[:, 3] = power(response[:, ~np.eye(pairs, dtype=bool)]).mean(axis=1)
    return samples


def pairwise_sums(response: ComplexArray, error: RealArray, noise: RealArray) -> RealArray:
    """One row from the responses B = TᴴĜ of a batch, and its summed errors and noises."""
    own = np.einsum("nkk->k", response)
    return np.vstack([own.real, own.imag, noise, power(response).sum(axis=0), error]).ravel()


def average(
    system: System,
    samplers: tuple[Sampler, Sampler],
    realizations: int,
    rng: np.random.Generator,
    power_control: str = "none",
    has_variance: bool = True,
) -> Performance:
    """Combine the mean moments. Their scatter gives the standard error, by the delta method."""
    caution_few(f"realizations={realizations}", realizations)
    runs = [sampler.run(realizations, rng) for sampler in samplers]
    first, second = (samplers[hop].moments(runs[hop][0], system.pairs) for hop in (0, 1))
    result = combine(system, first, second, power_control)
    changes = rate_changes(system, [each.moments for each in samplers], runs, power_control, result)
    error = float(np.linalg.norm(np.concatenate(changes)))
    # Against the exact rate, the standard error fails only beyond both of these limits.
    scatter = max(
        _scatter(each, *run, system.pairs) for each, run in zip(samplers, runs, strict=True)
    )
    if has_variance and scatter > max(0.1, 2 / np.sqrt(realizations)):
        caution(
            "a few deep fades dominate the samples, because zero-forcing has only very weak modes "
            "to spare: their mean converges slowly, and gives no standard error. Use more "
            "realizations, more RF chains, or processor='mmse'.",
            Cause.DEEP_FADES,
        )
        has_variance = False
    return replace(result, standard_error=error if has_variance else np.nan)


def _scatter(sampler: Sampler, mean: RealArray, deviations: RealArray, pairs: int) -> float:
    """The largest relative standard error of a filter's mean power."""
    noise = sampler.moments(mean, pairs).noise
    moves = sampler.moments(mean + deviations, pairs).noise - noise
    return float(np.max(np.linalg.norm(moves, axis=0) / np.where(noise, noise, 1)))


def rate_changes(
    system: System,
    readers: Sequence[Callable[[RealArray, int], Moments]],
    runs: Sequence[tuple[RealArray, RealArray]],
    power_control: str,
    result: Performance,
) -> list[RealArray]:
    """For each hop, how much each of its deviations moves the sum rate, to first order."""
    centre = [read(mean, system.pairs) for read, (mean, _) in zip(readers, runs, strict=True)]
    # At an optimum, moving the sources' powers as well would change nothing to first order.
    sources = np.array(result.source_powers)

    def rates(hop: int, step: float) -> RealArray:
        moved = readers[hop](runs[hop][0] + step * runs[hop][1], system.pairs)
        moments = (centre[0], moved) if hop else (moved, centre[1])
        return np.asarray(link_of(system, *moments, power_control, sources).rates.sum(axis=-1))

    with np.errstate(invalid="ignore"):  # an infinite rate has no standard error
        return [(rates(hop, _STEP) - rates(hop, -_STEP)) / (2 * _STEP) for hop in (0, 1)]


def caution_few(subject: str, count: int) -> None:
    if count < _FEWEST_TRUSTED:
        caution(
            f"{subject} is too few to trust the standard error: use at least {_FEWEST_TRUSTED}.",
            Cause.FEW_SAMPLES,
        )
