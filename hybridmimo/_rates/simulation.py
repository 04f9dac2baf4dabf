"""The spectral efficiency by Monte Carlo."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as args
from .._arguments import Seed
from .._digital.processor import check_options
from .._digital.spare_modes import caution_missed_users, is_silenced, named, refuse_common_path
from .._errors import Cause, NoFormulaError, caution
from .._hop import Hop, both_hops, hop_names
from .._performance import Performance
from .._system import System
from .analysis import analyze
from .end_to_end import silent
from .monte_carlo import average
from .power_control import POWER_CONTROLS
from .samplers import sampler_for


def simulate(
    system: System,
    first_hop: Hop,
    second_hop: Hop | None = None,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    power_control: str = "none",
    realizations: int = 2000,
    rng: Seed = None,
) -> Performance:
    r"""The relay's performance by Monte Carlo, with a standard error.

    It covers every case of :func:`analyze`, and also those that have no closed form. Under a wrong
    assumed covariance the terms split the channel into its conditional mean given the pilots and
    the rest, so that they still add up to the use-and-forget bound on the true channels.

    Parameters
    ----------
    system, first_hop, second_hop, baseband, power_control
        As in :func:`analyze`. Powers are controlled from the sampled averages.
    processor : {"zf", "mrc", "mmse"}
        MMSE has the filter :math:`(\hat G \hat G^H + \sum_k U_{e,k} + \sigma^2 I / P)^{-1} \hat G`,
        with :math:`P = P_u` and the relay's noise on the first hop, and :math:`P = P_r/K` and the
        destinations' on the second. Power control leaves it as it is. It needs no spare modes.
    realizations : int
        Coherence blocks to draw, at least 2. Memory does not grow with their number.
    rng : int, numpy.random.Generator or None
        A seed makes the result repeatable.

    Examples
    --------
    >>> R = hm.gaussian_covariance(128, mean_angle=0.4 * np.pi, angle_spread=0.25)
    >>> result = hm.simulate(hm.System(), hm.Hop(R), rng=1)
    >>> print(f"{result.spectral_efficiency:.2f}", result.standard_error < 0.01)
    19.56 True
    """
    first, second = both_hops(system, first_hop, second_hop)
    check_options(processor, baseband)
    args.option("power_control", power_control, POWER_CONTROLS)
    realizations = args.sample_count("realizations", realizations, system.pairs)

    for hop, name in hop_names(first, second).items():
        caution_missed_users(hop, name)
        if processor == "zf":
            refuse_common_path(hop, system.pairs, name)

    samplers = [sampler_for(system, first, 0, processor, baseband)] * 2
    # MMSE is tuned to each hop's own power and noise.
    if second is not first or processor == "mmse":
        samplers[1] = sampler_for(system, second, 1, processor, baseband)
    tight = []
    if processor == "zf":
        names = hop_names(first, second).values()
        spares = {name: sampler.spare for name, sampler in zip(names, samplers, strict=False)}
        if is_silenced(spares, (first, second), system.pairs, power_control):
            return silent(system, standard_error=0.0)
        tight = [_has_infinite_variance(s == 1, name, system.pairs) for name, s in spares.items()]
    case = system, (samplers[0], samplers[1]), realizations, args.generator(rng), power_control
    return average(*case, has_variance=not any(tight))


def analyze_or_simulate(
    system: System, *hops: Hop, realizations: int = 2000, rng: Seed = None, **options: Any
) -> Performance:
    """The closed form where there is one. A simulation cannot stand in for an approximation."""
    try:
        return analyze(system, *hops, **options)
    except NoFormulaError:
        if options.pop("formula", "exact") != "exact":
            raise
    return simulate(system, *hops, realizations=realizations, rng=rng, **options)


def _has_infinite_variance(tight: NDArray[np.bool_], name: str, pairs: int) -> bool:
    if not tight.any():
        return False
    cause, remedy = f"one usable mode more than pairs={pairs}", "analyze, or processor='mmse'"
    if len(tight) > 1:
        cause = f"one mode to spare for {named(tight)} of {name}"
        remedy = "processor='mmse', or more rf_chains"
    caution(
        f"zero-forcing has {cause}, so the samples have infinite variance. The rate converges "
        f"slowly, and has no standard error: use {remedy}.",
        Cause.DEEP_FADES,
    )
    return True
