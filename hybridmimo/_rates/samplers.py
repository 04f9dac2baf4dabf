"""Drawing the moments of one hop.

A realization draws both hops' channel estimates, in the few dimensions that the RF chains see,
and builds the processor from them. Given the estimates, the estimation errors, symbols and noises
are Gaussian and enter as squares, so they are averaged exactly rather than drawn. For
zero-forcing, two control variates take out most of the remaining scatter.
"""

import numpy as np

from .._arguments import ComplexArray, RealArray
from .._digital.channel_estimate import (
    estimate_modes,
    lies_in_row_space,
    user_estimates,
)
from .._digital.processor import disturbance, processor_for
from .._digital.spare_modes import spare_modes, spare_modes_of_users
from .._hop import HOP_NAMES, Hop, is_matched, row_space, users_differ
from .._linalg import adjoint, polar_normal, power, traces
from .._scales import mean_gain
from .._system import System
from .monte_carlo import PairwiseSampler, Sampler, moment_samples, pairwise_sums

# With fewer entries in Ĝ, what the control variates leave is too skewed for an honest error bar.
_FEWEST_FOR_CONTROLS = 100


def sampler_for(system: System, hop: Hop, side: int, processor: str, baseband: str) -> Sampler:
    """The general sampler is right for every case. The other is quicker for the paper's."""
    printed_zf = processor == "zf" and baseband == "paper"
    # MMSE needs all of U_e to be diagonal, as it is without a beamformer.
    diagonal = processor != "mmse" or hop.beamformer is None
    simple = diagonal and is_matched(hop) and not users_differ(hop)
    if simple and (not printed_zf or lies_in_row_space(system, hop)):
        return _eigenbasis_sampler(system, hop, side, processor, baseband)
    return _general_sampler(system, hop, side, processor, baseband)


def _general_sampler(system: System, hop: Hop, side: int, processor: str, baseband: str) -> Sampler:
    """Each user's estimate comes from its own factor. Users who differ keep their own moments."""
    printed = baseband == "paper" and processor != "mrc" and hop.beamformer is not None
    projected, pairs = baseband != "ideal" and not printed, system.pairs
    users = user_estimates(system, hop, projected)
    spare = spare_modes_of_users(processor, users.believed, pairs, HOP_NAMES[side])
    digital = processor_for(system, hop, side, processor, projected)
    _, size, sources = users.believed.shape
    projector = row_space(hop) @ adjoint(row_space(hop)) if printed else None
    errors = users.error.reshape(len(users.error), -1).view(np.float64)

    def channels(factors: ComplexArray, z: ComplexArray) -> ComplexArray:
        return (z @ factors.swapaxes(1, 2)).transpose(1, 2, 0)

    def draw(count: int, rng: np.random.Generator) -> RealArray:
        z = polar_normal(rng, pairs, count, sources)
        believed = channels(users.believed, z)
        known = believed if users.known is users.believed else channels(users.known, z)
        filters = digital.filter(believed)
        if projector is not None:
            filters = projector @ filters
        response = adjoint(filters) @ known
        if not users_differ(hop):
            error = np.einsum("nik,nik->n", filters.conj(), users.error[0] @ filters).real
            return moment_samples(response, error.clip(0), power(filters).sum(axis=(1, 2)), pairs)
        # Σ t_l t_lᴴ over the batch meets each user's error once, not in every realization.
        by_stream = np.ascontiguousarray(filters.transpose(2, 0, 1))
        outer = by_stream.swapaxes(1, 2) @ by_stream.conj()
        error = outer.reshape(pairs, -1).view(np.float64) @ errors.T
        return pairwise_sums(response, error.clip(0), traces(outer))

    return (PairwiseSampler if users_differ(hop) else Sampler)(draw, spare, size * pairs)


def _eigenbasis_sampler(
    system: System, hop: Hop, side: int, processor: str, baseband: str
) -> Sampler:
    """The filter is built on the estimate that it acts on, whose rows are independent here.

    Turning one row by a phase changes nothing else, so only the diagonal of U_e survives.
    """
    modes, pairs = estimate_modes(system, hop, projected=baseband != "ideal"), system.pairs
    amplitudes = np.repeat(np.sqrt(modes.strengths)[:, None], pairs, axis=1)
    equal_errors = np.allclose(modes.errors, modes.errors[:1], rtol=1e-10, atol=0)
    trace, norm = modes.strengths.sum(), modes.strengths @ modes.strengths
    noises = disturbance(system, mean_gain(hop.covariance), side, modes.errors)

    def error_of(filters: ComplexArray) -> RealArray:
        parts = filters.view(np.float64)
        return np.asarray(np.einsum("nik,nik->ni", parts, parts) @ modes.errors)

    def draw(count: int, rng: np.random.Generator) -> RealArray:
        estimates = polar_normal(rng, count, *amplitudes.shape, amplitudes=amplitudes)
        if processor == "mmse":
            whitened = estimates / noises[:, None]
            filters = whitened @ np.linalg.inv(adjoint(estimates) @ whitened + np.eye(pairs))
            noise = power(filters).sum(axis=(1, 2))
            return moment_samples(adjoint(filters) @ estimates, error_of(filters), noise, pairs)
        gram = adjoint(estimates) @ estimates

        received = np.einsum("nkk->n", gram).real
        if processor == "mrc":
            return moment_samples(gram, error_of(estimates), received, pairs)
        inverse = np.linalg.inv(gram)
        noise = np.einsum("nkk->n", inverse).real
        error = modes.errors[0] * noise if equal_errors else error_of(estimates @ inverse)
        samples = moment_samples(None, error, noise, pairs)
        if amplitudes.size < _FEWEST_FOR_CONTROLS:
            return samples
        # The inverse mostly follows the Gram matrix's trace and norm, whose means are elementary.
        controls = (
            received / (pairs * trace) - 1,
            power(gram).sum(axis=(1, 2)) / (pairs * (trace**2 + pairs * norm)) - 1,
        )
        return np.column_stack([samples, *controls])

    spare = spare_modes(processor, len(amplitudes), pairs, HOP_NAMES[side])
    return Sampler(draw, np.array([spare]), amplitudes.size)
