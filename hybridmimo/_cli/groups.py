"""Rating a data set with many users: the relay serves one random group of them at a time."""

import argparse
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._errors import InfeasibleError, caution, collect_cautions
from .._files.channels import ChannelFile
from .._hop import Hop, checked_hop
from .._linalg import one_thread
from .._rates.replay import replay
from .estimate import SHRUNK, are_few, covariance_from
from .holdout import KNOWN_CHANNEL
from .scenario import Scenario
from .values import counted

_REALIZATIONS, _BLOCKS = 1200, 10  # in all, and in each drop
_Side = tuple[ComplexArray, ComplexArray]  # a group's covariances, and snapshots that they lack


def rate_groups(
    scenario: Scenario, file: ChannelFile, options: argparse.Namespace
) -> dict[str, Any]:
    """The replayed rates with beams for each group, fully digital, and with fixed beams."""
    system, channels, rng = scenario.system, file.values, args.generator(options.rng)
    _check(scenario, options)
    blocks = _REALIZATIONS if options.realizations is None else options.realizations
    drops = max(2, blocks // _BLOCKS)
    everyone, rates = rng.permutation(len(channels)), []
    known, others = np.split(everyone, [min(len(everyone) // 2, len(everyone) - system.pairs)])

    def replayed(hop_for: Callable[[ComplexArray], Hop], sides: list[_Side]) -> float:
        hops: list[Any] = [each for R, unseen in sides for each in (hop_for(R), unseen)]
        case = {"processor": options.processor, "realizations": _BLOCKS, "rng": rng}
        try:
            return replay(system, *hops, **case).spectral_efficiency
        except InfeasibleError:
            return np.nan

    with one_thread(), collect_cautions():  # about one group, they would only confuse
        area = scenario.gains * covariance_from(channels[known].reshape(-1, channels.shape[-1]))
        fixed = Hop(area, scenario.design(area))
        for _ in tqdm(range(drops), "Groups", leave=False, disable=None):
            group, strangers = (_drop(scenario, channels, u, rng) for u in (everyone, others))
            own_beams = replayed(lambda R: Hop(R, scenario.design(R)), group)
            rates.append([own_beams, replayed(Hop, group), replayed(lambda _: fixed, strangers)])
    drawn = {"seed": options.rng, "realizations": drops * _BLOCKS}
    hybrid, digital, one_for_all = (_mean(column) | drawn for column in np.transpose(rates))
    if failed := np.isnan(rates)[:, :2].any(axis=1).sum():
        caution(
            f"zero-forcing could not separate the users in {failed} of {drops} groups, which count "
            "with a rate of zero: try processor='mmse' or fewer pairs."
        )
    return hybrid | {
        "replayed": hybrid,
        "fully_digital": digital | {"replayed": digital},
        "fixed_beamformer": one_for_all,
        "groups": {"drops": drops, "users": len(channels), "silent_users": file.silent_users},
        "notes": [textwrap.fill(note, 80) for note in _notes(file, drops, options)],
    }


def _check(scenario: Scenario, options: argparse.Namespace) -> None:
    """Say before the work starts what would spoil every group."""
    checked_hop(scenario.system, Hop(scenario.covariance, scenario.beamformer), "first_hop")
    asked = options.baseband, options.formula, options.power_control, options.simulate
    if asked != ("effective", "exact", "none", False):
        caution(
            "random groups are always replayed with the effective baseband and without power "
            "control, so --baseband, --formula, --power-control and --simulate have no effect."
        )


def _drop(
    scenario: Scenario, channels: ComplexArray, users: NDArray[np.int64], rng: np.random.Generator
) -> list[_Side]:
    """The sources and the destinations. With fewer than 2K users, some have to be both."""
    pairs, sides = scenario.system.pairs, []
    chosen = rng.choice(users, min(2 * pairs, len(users)), replace=False)
    for group in (chosen[:pairs], rng.permutation(chosen[-pairs:])):
        halves = [_halves(np.sqrt(scenario.gains) * channels[user], rng) for user in group]
        covariances, unseen = map(np.array, zip(*halves, strict=True))
        sides.append((covariances, unseen))
    return sides


def _halves(snapshots: ComplexArray, rng: np.random.Generator) -> tuple[ComplexArray, ComplexArray]:
    """A user's covariance from one half, and draws from the other. A single snapshot is in both."""
    live = rng.permutation(snapshots[snapshots.any(axis=1)])
    middle = len(live) // 2
    return covariance_from(live[: middle or 1], not middle), rng.choice(live[middle:], _BLOCKS)


def _mean(rates: RealArray) -> dict[str, float]:
    rates = np.nan_to_num(rates)
    error = rates.std(ddof=1) / np.sqrt(len(rates))
    return {"spectral_efficiency": float(rates.mean()), "standard_error": float(error)}


def _notes(file: ChannelFile, drops: int, options: argparse.Namespace) -> list[str]:
    silent = (
        f", after leaving out {file.silent_users:,} without a signal" if file.silent_users else ""
    )
    notes = [
        f"The rates are means over {drops} groups, with their standard errors. The groups are "
        f"drawn from {counted(len(file.values), 'user')}{silent}. The relay designs its beams for "
        "each group from half of each user's snapshots, and runs on the other half.",
        "The fixed beamformer is designed on half of the users, and runs on the others. Its error "
        "holds for this one choice of the half.",
    ]
    if file.values.shape[1] > 1 and are_few(file.values[:, ::2]):
        notes.append(SHRUNK)
    if getattr(options, "beamformer", None):
        notes.append("A saved beamformer cannot be designed anew, so both rates use it as it is.")
    if options.command == "design":
        notes.append("The file holds one fixed beamformer, designed on all of the users.")
    if single := int(np.sum(file.values.any(axis=2).sum(axis=1) == 1)):
        notes.append(f"There is only one snapshot for {counted(single, 'user')}. {KNOWN_CHANNEL}")
    return notes
