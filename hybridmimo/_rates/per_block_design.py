"""The baseline that retunes its phase shifters in every coherence block."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._analog.phase_shifters import to_phase_shifters
from .._arguments import RealArray, Seed
from .._channel.spectrum import spectrum_of
from .._digital.channel_estimate import estimate_modes, estimation_covariances
from .._digital.spare_modes import caution_no_spare_mode
from .._errors import Cause, InfeasibleError, caution
from .._hop import Hop, both_hops
from .._linalg import power
from .._performance import Performance
from .._system import System
from .end_to_end import silent
from .monte_carlo import Sampler, average, moment_samples


def simulate_per_block_design(
    system: System,
    covariance: ArrayLike,
    rf_chains: int,
    *,
    realizations: int = 2000,
    rng: Seed = None,
) -> Performance:
    r"""A reconstruction of the scheme of Xu et al., from the paper's description of it.

    The relay sounds all antennas in :math:`\lceil N/K_a \rceil` rounds of :math:`2K` pilots, forms
    the MMSE estimate, sets :math:`K` RF chains to its phases, and zero-forces in baseband. The
    scheme sets its own pilot length. When the pilots fill the block, the rate is zero and comes
    with a warning. Both hops have the given covariance.

    Examples
    --------
    >>> R = hm.gaussian_covariance(128, mean_angle=0.4 * np.pi, angle_spread=0.25)
    >>> result = theory.simulate_per_block_design(hm.System(), R, 50, realizations=200, rng=1)
    >>> round(result.spectral_efficiency)
    14
    """
    hop, _ = both_hops(system, Hop(spectrum_of(covariance).matrix), None)
    pairs = system.pairs
    rf_chains, rng = args.rf_chain_count(rf_chains, hop.antennas), args.generator(rng)
    realizations = args.sample_count("realizations", realizations, pairs)
    one_round = replace(system, pilot_length=None)
    modes = len(estimate_modes(one_round, hop).strengths)
    if min(modes, rf_chains) < pairs:
        raise InfeasibleError(
            f"zero-forcing needs more usable modes than pairs={pairs}, but the per-block design "
            f"has {min(modes, rf_chains)}: use fewer pairs, or more rf_chains.",
            Cause.TOO_FEW_MODES,
        )
    pilots = 2 * pairs * -(-hop.antennas // rf_chains)
    if pilots >= system.coherence_length:
        caution(
            f"the per-block design's pilots fill the block: it needs {pilots} of them.",
            Cause.NO_DATA_PER_BLOCK,
        )
        return silent(system, standard_error=0.0)
    if modes == pairs:
        caution_no_spare_mode(pairs)
        return silent(system, standard_error=0.0)
    U, U_e = estimation_covariances(one_round, hop)
    estimates = spectrum_of(U)

    def draw(count: int, rng: np.random.Generator) -> RealArray:
        rows = estimates.draw(count * pairs, rng).reshape(count, pairs, -1)
        analog = to_phase_shifters(rows.conj(), None)
        inward = np.linalg.solve(analog @ rows.swapaxes(1, 2), analog)
        through_error = (inward.reshape(-1, hop.antennas) @ U_e).reshape(inward.shape)
        error = np.einsum("nki,nki->n", through_error, inward.conj()).real
        return moment_samples(None, error, power(inward).sum(axis=(1, 2)), pairs)

    sampler = Sampler(draw, np.array([modes - pairs]), hop.antennas * pairs)
    return average(replace(system, pilot_length=pilots), (sampler, sampler), realizations, rng)
