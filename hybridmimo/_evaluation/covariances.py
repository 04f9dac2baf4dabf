"""Rayleigh fading with known covariances, for one layout of the users or for many."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray, Seed
from .._channel.spectrum import spectra_of
from .._digital.receiver import Receiver
from .._errors import NoFormulaError
from .._hop import Hop, both_hops
from .._linalg import each_block, polar_normal, power
from .._performance import Performance
from .._rates.analysis import analyze
from .._rates.end_to_end import combine
from .._rates.monte_carlo import pairwise_moments, pairwise_sums
from .._rates.simulation import analyze_or_simulate, simulate
from .result import Evaluation, of_performance, of_trials
from .task import DIGITAL, HYBRID, Task, Trial, run_trials

REALIZATIONS = 2000
_BLOCKS = 200  # in each layout; the layouts differ by far more than these leave uncertain
_Samples = tuple[ComplexArray, ComplexArray]  # the channels, and the noise of their pilots


def rate_covariance(
    task: Task, R: Any, rules: dict[str, str], seed: Seed, simulated: bool = False
) -> Evaluation:
    """`rules` are the baseband, the formula and the power control."""
    digital, blocks = Hop(R), task.realizations or REALIZATIONS
    both_hops(task.system, digital, None)  # before the design, which may take long
    hybrid, full = (
        of_performance(_performance(task, hop, rules, seed, simulated), hop.beamformer, blocks)
        for hop in (Hop(R, task.design(digital.covariance)), digital)
    )
    return replace(hybrid, fully_digital=full)


def _performance(
    task: Task, hop: Hop, rules: dict[str, str], seed: Seed, simulated: bool
) -> Performance:
    case: dict[str, Any] = rules | {"processor": task.processor, "rng": deepcopy(seed)}
    case["realizations"] = task.realizations or REALIZATIONS
    if simulated:
        del case["formula"]
    return (simulate if simulated else analyze_or_simulate)(task.system, hop, **case)


def rate_layouts(
    task: Task, layouts: Any, rules: dict[str, str], seed: int, simulated: bool
) -> Evaluation:
    pairs, size = task.system.pairs, 2 * task.system.pairs * len(layouts[0][0])
    blocks = args.sample_count("realizations", task.realizations or _BLOCKS, pairs, size)

    def trial(number: int) -> Trial:
        hop, _ = both_hops(task.system, Hop(layouts[number]), None)
        rng = np.random.default_rng([seed, number])
        other_seed, samples = int(rng.integers(2**62)), cache(partial(_samples, hop, blocks, rng))
        run, R = partial(_in_layout, task, rules, simulated, samples, other_seed), hop.covariance
        return {HYBRID: lambda: run(Hop(R, task.design(R))), DIGITAL: lambda: run(hop)}

    return of_trials("layouts", run_trials(task, trial, len(layouts), "layout"), blocks)


def _samples(hop: Hop, blocks: int, rng: np.random.Generator) -> _Samples:
    """Both hops have the same statistics, so one set of samples gives the moments of both."""
    fading, noise = (polar_normal(rng, blocks, *hop.covariance.shape[:2]).mT for _ in range(2))
    return each_block(np.array([each.root for each in spectra_of(hop.covariance)]), fading), noise


def _in_layout(
    task: Task,
    rules: dict[str, str],
    simulated: bool,
    samples: Callable[[], _Samples],
    seed: int,
    hop: Hop,
) -> RealArray:
    """Where there is no formula, every relay meets the same `samples`, if they suffice."""
    system, processor = task.system, task.processor
    both_hops(system, hop, None)
    try:
        if not simulated:
            return np.array(analyze(system, hop, None, processor=processor, **rules).rates)
    except NoFormulaError:
        if rules["formula"] != "exact":
            raise
    is_tight = processor == "zf" and hop.rf_chains <= system.pairs + 1
    if rules["baseband"] == "effective" and not is_tight:
        moments, scatter = [], 0.0
        for side in range(1 + (processor == "mmse")):  # only MMSE depends on the side
            receiver = Receiver(system, hop.covariance, hop.beamformer, side, processor)
            gains, gram = receiver.respond(*samples())
            norms = np.einsum("nkk->nk", gram).real
            sums = pairwise_sums(gains, 0 * power(gains[0]), norms.sum(axis=0))
            moments.append(pairwise_moments(sums / len(gains), system.pairs))
            scatter = max(scatter, (norms.std(axis=0) / norms.mean(axis=0)).max())
        if scatter < 2:  # otherwise rare fades decide, and `simulate` knows how to treat them
            return np.array(combine(system, moments[0], moments[-1], rules["power_control"]).rates)
    return np.array(_performance(replace(task, realizations=None), hop, rules, seed, True).rates)
