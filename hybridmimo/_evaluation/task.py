"""The relay that is to be evaluated, and its runs through many trials."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from .._arguments import ComplexArray, RealArray
from .._errors import InfeasibleError, caution, collect_cautions
from .._linalg import one_thread, standard_error
from .._progress import with_bar
from .._system import System

HYBRID, DIGITAL, FIXED = "hybrid", "fully digital", "fixed"
Trial = Mapping[str, Callable[[], RealArray]]  # from a relay to what gives its pairs' rates


@dataclass(frozen=True)
class Task:
    system: System
    design: Callable[[ComplexArray], ComplexArray]
    processor: str
    realizations: int | None
    progress: bool | None


def run_trials(
    task: Task, trial: Callable[[int], Trial], count: int, unit: str, most: int = 0
) -> dict[str, RealArray]:
    """Each relay's (trials, pairs) rates, with NaN where that relay cannot work.

    If `count` trials leave an error of over a tenth of the rate, they go on up to `most`, because a
    few lucky ones then carry the mean. The fully digital relay decides that, for every design.
    """
    found: dict[str, list[RealArray]] = defaultdict(list)
    failures: dict[str, InfeasibleError] = {}
    with one_thread(), collect_cautions() as cautions:
        for numbers in filter(None, (range(count), range(count, most))):
            for number in with_bar(numbers, len(numbers), unit, task.progress):
                for relay, run in trial(number).items():
                    try:
                        found[relay].append(run())
                    except InfeasibleError as error:
                        failures[relay] = error
                        found[relay].append(np.full(task.system.pairs, np.nan))
            if not standard_error(sums := np.nansum(found[DIGITAL], axis=1)) > sums.mean() / 10:
                break
    rates = {relay: np.array(own) for relay, own in found.items()}
    lost, alike = (np.isnan(rates[relay][:, 0]) for relay in (HYBRID, DIGITAL))
    if lost.all():
        raise failures[HYBRID]
    if cautions:
        caution(f"in at least one {unit}, {cautions[0]}", cautions[0].cause)
    zero = f"of {len(lost)} {unit}s, which count with a rate of zero"
    if alike.any():
        caution(f"no relay could serve the users in {alike.sum()} {zero}: {failures[DIGITAL]}")
    if missed := np.sum(lost & ~alike):
        caution(
            f"the analog design loses a user in {missed} {zero}. The fully digital relay separates "
            "these users: try another design, more rf_chains, or processor='mmse'."
        )
    return rates
