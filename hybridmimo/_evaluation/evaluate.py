"""One call for every kind of channel."""

import contextlib
from collections.abc import Callable, Sized
from copy import deepcopy
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import ComplexArray, Seed
from .._channel.estimation import covariance_of
from .._channel.spectrum import depth, spectrum_of
from .._design import design_beamformer
from .._digital.processor import check_options
from .._digital.spare_modes import caution_missed_users
from .._errors import Cause, InfeasibleError, caution, collect_cautions
from .._files.channels import checked_snapshots
from .._hop import Hop, checked_beamformer
from .._linalg import power, traces
from .._rates.analysis import FORMULAS
from .._rates.power_control import POWER_CONTROLS
from .._scales import check_budget, check_units
from .._system import System
from .covariances import rate_covariance, rate_layouts
from .result import Evaluation
from .snapshots import KNOWN_CHANNEL, rate_groups, rate_snapshots
from .task import Task

_PLAIN = {"baseband": "effective", "formula": "exact", "power_control": "none"}
_MODEL_REALIZATIONS = 500  # the rate that stands second must not take longer than the answer


def evaluate(
    system: System,
    *,
    covariance: ArrayLike | None = None,
    snapshots: ArrayLike | None = None,
    rf_chains: int | None = None,
    design: str | ArrayLike | Callable[[ComplexArray, int], ArrayLike] = "water-filling",
    bits: int | None = None,
    processor: str = "zf",
    baseband: str = "effective",
    formula: str = "exact",
    power_control: str = "none",
    simulate: bool = False,
    snapshot_axis: int | None = None,
    realizations: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
) -> Evaluation:
    r"""What a hybrid relay achieves on a channel, beside the fully digital relay.

    Pass either `covariance` or `snapshots`. Both hops have that channel.

    Parameters
    ----------
    system : System
    covariance : array
        For Rayleigh fading. One matrix, or a (pairs, antennas, antennas) stack, is rated by the
        closed form where there is one, and otherwise by a simulation. (layouts, pairs, antennas,
        antennas) gives the mean over the layouts, with new beams for each.
    snapshots : (snapshots, antennas) or (users, snapshots, antennas) array
        As from :func:`load_channels`. The relay takes its covariances and its beams from a random
        half, and the answer is the :func:`replay` on the other half. With more users than pairs,
        the relay serves random groups of them.
    rf_chains : int
        Needed unless `design` is a matrix.
    design : str, array or function
        A `method` of :func:`design_beamformer`, one beamformer, or your own function
        ``design(covariance, rf_chains)`` that returns one. It gets one matrix if you pass one
        matrix or one pool of snapshots, and otherwise a stack with one matrix for each pair.
    bits : int, optional
        Of the phase shifters, for a named `design`.
    processor : {"zf", "mrc", "mmse"}
    baseband, formula, power_control : str
        As in :func:`analyze`, for covariances only.
    simulate : bool
        Simulate even where there is a closed form.
    snapshot_axis : int, optional
        Name it to pool snapshots on purpose that look like different users, or like near copies.
    realizations : int, optional
        Blocks to draw. The default is 2,000, or 200 in each layout, or 1,200 for 120 groups.
        Where those leave an error of more than a tenth of the rate, it is five times as many.
    rng : int, numpy.random.Generator or None
        Calls with one seed meet the same layouts, groups and fading, whatever their design. Only
        the route "simulation" draws for each relay alone, in the few dimensions that it sees.
    progress : bool, optional
        None shows a bar for long work, in a terminal and in Jupyter.

    Examples
    --------
    >>> R = hm.local_scattering_covariance(32, mean_angle=1.2, angle_spread=0.2)
    >>> H = theory.draw_channels(R, 1000, rng=1)
    >>> result = hm.evaluate(hm.System(pairs=4), snapshots=H, rf_chains=12, rng=1)
    >>> print(f"{result.spectral_efficiency:.1f}", 0.9 < result.share < 1)
    5.3 True
    """
    args.instance("system", system, System)
    check_options(processor, baseband)
    rules = {
        "baseband": baseband,
        "formula": args.option("formula", formula, FORMULAS),
        "power_control": args.option("power_control", power_control, POWER_CONTROLS),
    }
    if (covariance is None) == (snapshots is None):
        raise TypeError("pass either covariance or snapshots.")
    if simulate and formula != "exact":
        raise ValueError(f"formula={formula!r} has no effect on a simulation: leave it out.")
    count = (
        None
        if realizations is None
        else args.sample_count("realizations", realizations, 1, system.pairs)
    )
    start = deepcopy(generator := args.generator(rng))
    seed = args.seed(generator)
    task = Task(
        system, _designer(system, design, rf_chains, bits, processor), processor, count, progress
    )
    if snapshots is None:
        if snapshot_axis is not None:
            raise ValueError("snapshot_axis has no effect on a covariance: leave it out.")
        if depth(covariance) != 4:
            _caution_few_modes(system, Hop(cast(ArrayLike, covariance)))
            return rate_covariance(task, covariance, rules, start, simulate)
        if len(cast(Sized, covariance)) < 2:
            raise ValueError(
                "covariance has fewer than two layouts, which give no standard error: pass more, "
                "or pass one layout as a (pairs, antennas, antennas) stack."
            )
        return rate_layouts(task, covariance, rules, seed, simulate)
    for name in (
        *(name for name in rules if rules[name] != _PLAIN[name]),
        *["simulate"] * simulate,
    ):
        raise ValueError(
            f"a replay of snapshots has the effective baseband, one gain and no formula, so "
            f"{name}={rules.get(name, True)!r} has no effect: leave it out, or pass a covariance."
        )
    return _on_snapshots(task, checked_snapshots(snapshots, snapshot_axis), seed)


def _on_snapshots(task: Task, H: ComplexArray, seed: int) -> Evaluation:
    pairs, users = task.system.pairs, len(H) if H.ndim == 3 else task.system.pairs
    if users < pairs:
        raise ValueError(f"the snapshots have {users} users, too few for pairs={pairs}.")
    for side in (0, 1):
        check_units(task.system, float(power(H).mean()), side)
    if H.ndim == 3 and H.shape[1] == 1:
        caution(KNOWN_CHANNEL)
    if users > pairs:
        return rate_groups(task, H, seed)
    _caution_few_modes(task.system, hop := Hop(covariance_of(H)))
    result = rate_snapshots(task, H, seed)
    beamformer, model = task.design(hop.covariance), None
    caution_missed_users(Hop(hop.covariance, beamformer), "the relay")
    with collect_cautions(), contextlib.suppress(InfeasibleError):  # they concern the model alone
        same = replace(task, design=lambda _: beamformer, realizations=_MODEL_REALIZATIONS)
        model = rate_covariance(same, hop.covariance, _PLAIN, seed)
    return replace(result, beamformer=beamformer, model=model)


def _caution_few_modes(system: System, hop: Hop) -> None:
    R = hop.covariance
    if R.ndim == 3:  # weak users' modes count as much as strong ones
        R = (R / traces(R)[:, None, None]).mean(axis=0)
    values = spectrum_of(R).values
    if (modes := int(np.searchsorted(np.cumsum(values), 0.95 * values.sum())) + 1) < system.pairs:
        caution(
            f"95% of this channel's power lies in {modes} of its {len(values)} modes, too few to "
            f"keep pairs={system.pairs} apart: expect a low rate, and try processor='mmse' or "
            "fewer pairs."
        )


def check_separable(system: System, rf_chains: int, processor: str) -> None:
    if processor == "zf" and rf_chains < system.pairs:
        raise InfeasibleError(
            f"zero-forcing cannot separate pairs={system.pairs} with rf_chains={rf_chains}: "
            "use more RF chains, fewer pairs, or processor='mmse'.",
            Cause.TOO_FEW_MODES,
        )


def _designer(
    system: System, design: Any, rf_chains: int | None, bits: int | None, processor: str
) -> Callable[[ComplexArray], ComplexArray]:
    if bits is not None and not isinstance(design, str):
        raise ValueError(f"bits={bits} has no effect on your own design: round its phases there.")
    is_fixed = not (isinstance(design, str) or callable(design))
    if rf_chains is None and not is_fixed:
        raise TypeError("rf_chains is missing: pass the number of RF chains of the hybrid relay.")
    chains = None if rf_chains is None else args.count("rf_chains", rf_chains)
    if chains is not None:
        check_separable(system, chains, processor)

    def designed(R: ComplexArray) -> ComplexArray:
        if isinstance(design, str) and chains:
            return design_beamformer(R, chains, system, method=design, bits=bits)
        F = checked_beamformer(design if is_fixed else design(np.array(R), chains), R.shape[-1])
        if chains not in (None, len(F)):
            raise ValueError(f"the design has {len(F)} rows, but rf_chains={chains}.")
        check_budget(system, F, "the relay")
        return F

    return designed
