"""The spectral efficiency in closed form."""

from dataclasses import replace

import numpy as np

from .. import _arguments as args
from .._digital.channel_estimate import (
    Estimates,
    Modes,
    estimate_modes,
    lies_in_row_space,
    user_estimates,
)
from .._digital.processor import check_options
from .._digital.spare_modes import (
    Spare,
    caution_missed_users,
    caution_no_spare_mode,
    is_silenced,
    refuse_common_path,
    spare_modes,
    spare_modes_of_users,
)
from .._errors import InfeasibleError, NoFormulaError
from .._hop import (
    Hop,
    both_hops,
    checked_hop,
    hop_names,
    is_matched,
    users_differ,
)
from .._performance import Performance, Terms
from .._system import System
from .end_to_end import combine, rates_of_sinrs, ratio, silent
from .moments import Moments, mrc_moments, zf_moments
from .power_control import POWER_CONTROLS

FORMULAS = ("exact", "paper", "simplified", "large-system")
_PAPERS = ("paper", "simplified")


def analyze(
    system: System,
    first_hop: Hop,
    second_hop: Hop | None = None,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    formula: str = "exact",
    power_control: str = "none",
) -> Performance:
    r"""The relay's performance in closed form.

    Parameters
    ----------
    system : System
    first_hop, second_hop : Hop
        From the sources, and to the destinations. No second hop means one like the first.
    processor : {"zf", "mrc"}
        Zero-forcing, or maximum-ratio combining and transmission. :func:`simulate` also has MMSE.
    baseband : {"effective", "paper", "ideal"}
        The processor is built for the part of the channel estimate that the RF chains see; or is
        the paper's printed :math:`W`; or is assumed to reach all antennas, which no hybrid relay
        can. The three coincide for a fully digital relay, and for water-filling of users who
        share their eigenvectors.
    formula : {"exact", "paper", "simplified", "large-system"}
        For zero-forcing: the exact rate, the paper's approximation, the paper's shortened form of
        that, or the deterministic equivalent. For MRC the paper's formula is the exact one. For
        zero-forcing of users who differ there is only ``"large-system"``.
    power_control : {"none", "equal", "relay-max-min", "max-min"}
        The paper's one gain for all streams; the same relay power on each stream; the stream
        powers that are best for the weakest pair; or these together with the best powers of the
        sources, each at most `user_power`. For users who are alike the four coincide.

    Raises
    ------
    InfeasibleError
        If zero-forcing has fewer usable modes than pairs. With exactly as many, the result is zero
        and comes with a :class:`ResultWarning`; the paper's two formulas warn and keep their value.
    ValueError
        If the case has no closed form: zero-forcing with a wrong assumed covariance, with the
        paper's baseband behind phase shifters, or exactly for users who differ. :func:`simulate`
        covers them all.

    Examples
    --------
    >>> system = hm.System()
    >>> R = hm.gaussian_covariance(128, mean_angle=0.4 * np.pi, angle_spread=0.25)
    >>> hop = hm.Hop(R, hm.design_beamformer(R, 50, system))
    >>> round(hm.analyze(system, hop).spectral_efficiency, 2)
    18.66
    >>> round(hm.analyze(system, hop, formula="paper").spectral_efficiency, 2)
    20.21
    """
    first, second = both_hops(system, first_hop, second_hop)
    _check_case(processor, baseband, formula)
    args.option("power_control", power_control, POWER_CONTROLS)
    names, statistics, spares = hop_names(first, second), {}, {}
    for hop, name in names.items():
        _check_formula_exists(system, hop, name, processor, baseband, formula)
    for hop, name in names.items():
        statistics[hop], spares[name] = _statistics(system, hop, name, processor, baseband)
    if processor == "zf" and formula in _PAPERS:
        if not all(spare.all() for spare in spares.values()):
            caution_no_spare_mode(
                system.pairs, "the true rate is zero, whatever this formula gives"
            )
    elif processor == "zf" and is_silenced(spares, names, system.pairs, power_control):
        return silent(system)
    moments = {hop: _moments(statistics[hop], system.pairs, processor, formula) for hop in names}
    control = power_control if any(map(users_differ, names)) else "none"  # all rules then agree
    result = combine(system, moments[first], moments[second], control)
    if formula == "simplified":
        return _simplified(system, moments[first], moments[second], result)
    return result


def hop_moments(
    system: System,
    hop: Hop,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    formula: str = "exact",
) -> Moments:
    """The averages of one hop from which :func:`~hybridmimo.analyze` builds its result.

    Examples
    --------
    >>> theory.hop_moments(hm.System(pairs=2), hm.Hop(np.eye(5)), processor="mrc").mean
    array([4., 4.])
    """
    _check_case(processor, baseband, formula)
    _check_formula_exists(
        system, checked_hop(system, hop, "hop"), "hop", processor, baseband, formula
    )
    statistics, spare = _statistics(system, hop, "hop", processor, baseband)
    if processor == "zf" and formula not in _PAPERS and not spare.all():
        raise InfeasibleError(
            "zero-forcing has no mode to spare in hop, so its moments are infinite: use more "
            "rf_chains or fewer pairs, or simulate processor='mmse'."
        )
    return Moments(*map(np.array, _moments(statistics, system.pairs, processor, formula)))


def _check_case(processor: str, baseband: str, formula: str) -> None:
    check_options(processor, baseband)
    args.option("formula", formula, FORMULAS)
    if processor == "mmse":
        raise NoFormulaError("processor='mmse' has no closed form: use simulate.")
    if processor == "mrc" and formula not in ("exact", "paper"):
        raise ValueError(f"formula={formula!r} is for zero-forcing: use 'exact' with MRC.")


def _check_formula_exists(
    system: System, hop: Hop, name: str, processor: str, baseband: str, formula: str
) -> None:
    if processor == "mrc":
        return
    if not is_matched(hop):
        raise NoFormulaError(
            f"{name} has an assumed_covariance that differs from its covariance, and zero-forcing "
            "has no closed form for that: use simulate."
        )
    if baseband == "paper" and not lies_in_row_space(system, hop):
        raise NoFormulaError(
            f"baseband='paper' has no closed form for zero-forcing behind the beamformer of "
            f"{name}: use simulate, or baseband='effective'."
        )
    if users_differ(hop) and formula != "large-system":
        raise NoFormulaError(
            f"{name} has users who differ, and zero-forcing has no formula={formula!r} for them: "
            "use simulate, or the approximation formula='large-system'."
        )


def _statistics(
    system: System, hop: Hop, name: str, processor: str, baseband: str
) -> tuple[Modes | Estimates, Spare]:
    caution_missed_users(hop, name)
    if processor == "zf":
        refuse_common_path(hop, system.pairs, name)
    if is_matched(hop) and not users_differ(hop):
        modes = estimate_modes(system, hop, projected=baseband != "ideal")
        return modes, np.array([spare_modes(processor, len(modes.strengths), system.pairs, name)])
    estimates = user_estimates(system, hop, projected=baseband != "ideal")
    return estimates, spare_modes_of_users(processor, estimates.believed, system.pairs, name)


def _moments(statistics: Modes | Estimates, pairs: int, processor: str, formula: str) -> Moments:
    if processor == "mrc":
        return mrc_moments(statistics, pairs)
    return zf_moments(statistics, pairs, "paper" if formula in _PAPERS else formula)


def _simplified(system: System, first: Moments, second: Moments, full: Performance) -> Performance:
    """Drop t5 and t7, and let the desired signals alone set the gain."""
    pairs = system.pairs
    gain = float(system.relay_power / (system.user_power * second.noise.sum()))
    t3, t4, t6 = first.error[0].sum(), second.error[0].sum(), system.relay_noise * first.noise[0]
    terms = Terms(*(float(gain * term) for term in (1, 0, 0, t3, t4, 0, t6, 0)))
    disturbance = system.user_power * (terms.t3 + terms.t4) + terms.t6 + system.destination_noise
    sinr = ratio(np.array(system.user_power * gain), np.array(disturbance))
    rate = float(rates_of_sinrs(system, sinr))
    return replace(
        full,
        spectral_efficiency=pairs * rate,
        sinr=float(sinr),
        terms=terms,
        gain=gain,
        rates=(rate,) * pairs,
        stream_gains=(gain,) * pairs,
    )
