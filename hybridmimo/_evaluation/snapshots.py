"""The held-out replay: the relay knows a random half of the snapshots, and runs on the others."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arguments import ComplexArray, RealArray
from .._channel.diagnosis import spread_db
from .._channel.estimation import covariance_of, sample_covariance, shrinkage_weight, shrunk
from .._digital.receiver import Receiver
from .._errors import InfeasibleError, caution
from .._linalg import power
from .._rates.replay import block_rates, refuse_twins
from .result import Evaluation, of_trials
from .task import DIGITAL, FIXED, HYBRID, Task, Trial, run_trials

_REALIZATIONS, _SPLITS = 2000, 10
_GROUP_REALIZATIONS, _GROUP_BLOCKS = 1200, 10
# One snapshot cannot show its own error. Without shrinkage, the relay would ignore all other
# directions, which harms the fully digital relay most.
_LONE_WEIGHT = 0.2
_NEAR_FAR_DB = 10
KNOWN_CHANNEL = (
    "the users have only one snapshot, so the design knows the channel itself. The rates are "
    "higher than with a design from statistics."
)


class _Split(NamedTuple):
    """The sources, or the destinations."""

    covariance: ComplexArray
    unseen: ComplexArray  # snapshots that the covariance lacks


def rate_snapshots(task: Task, snapshots: ComplexArray, seed: int) -> Evaluation:
    """Of one pool, or of each pair. Each trial is a new split, which both sides share."""
    pairs, count = task.system.pairs, snapshots.shape[-2]
    if snapshots.ndim == 2 and count // 2 < pairs:
        raise InfeasibleError(
            f"half of the {count} snapshots cannot give each of pairs={pairs} its own: pass at "
            f"least {2 * pairs} snapshots, or use fewer pairs."
        )
    _separable(task, snapshots)
    blocks = -(-(task.realizations or _REALIZATIONS) // _SPLITS)

    def trial(number: int) -> Trial:
        rng = np.random.default_rng([seed, number])
        side = cache(partial(_split, snapshots, rng))
        run = partial(_replay, task, blocks, int(rng.integers(2**62)), lambda: [side()] * 2)
        return {
            HYBRID: lambda: run([task.design(side().covariance)] * 2),
            DIGITAL: lambda: run([None] * 2),
        }

    return of_trials("replay", run_trials(task, trial, _SPLITS, "split"), _SPLITS * blocks)


def rate_groups(task: Task, users: ComplexArray, seed: int) -> Evaluation:
    """Each trial serves a random group. With fewer than 2K users, some are on both sides."""
    pairs, area = task.system.pairs, _area(users)
    _caution_near_and_far(np.array([power(user).sum() for user in users]), task.processor)

    def trial(number: int) -> Trial:
        rng = np.random.default_rng([seed, number])
        chosen = rng.choice(len(users), min(2 * pairs, len(users)), replace=False)
        groups = chosen[:pairs], rng.permutation(chosen[-pairs:])
        sides = cache(lambda: [_split(_separable(task, users[group]), rng) for group in groups])
        run = partial(_replay, task, _GROUP_BLOCKS, int(rng.integers(2**62)), sides)
        return {
            HYBRID: lambda: run([task.design(side.covariance) for side in sides()]),
            DIGITAL: lambda: run([None] * 2),
            FIXED: lambda: run([task.design(area(group, pairs)) for group in groups]),
        }

    count = max(2, (task.realizations or _GROUP_REALIZATIONS) // _GROUP_BLOCKS)
    rates = run_trials(task, trial, count, "group", most=0 if task.realizations else 5 * count)
    result = of_trials("groups", rates, len(rates[HYBRID]) * _GROUP_BLOCKS)
    return replace(result, beamformer=task.design(area(np.arange(0), pairs)))


def _separable(task: Task, snapshots: ComplexArray) -> ComplexArray:
    if snapshots.ndim == 3 and task.processor == "zf":
        refuse_twins("the served snapshots", snapshots)
    return snapshots


def _split(snapshots: ComplexArray, rng: np.random.Generator) -> _Split:
    """All users have the same indices in a half. An index at which one is silent is left out."""
    is_live = snapshots.any(axis=-1).reshape(-1, snapshots.shape[-2]).all(axis=0)
    if not len(order := rng.permutation(np.flatnonzero(is_live))):
        raise InfeasibleError("the users have no snapshot in which all of them have a signal.")
    unseen, known = order[: len(order) // 2 or 1], order[len(order) // 2 :]
    R = covariance_of(snapshots[..., known, :])
    if len(order) == 1 < snapshots.shape[-2]:
        caution(KNOWN_CHANNEL)
    if len(known) == 1 < len(order):
        R = shrunk(R, _LONE_WEIGHT)
    return _Split(R, snapshots[..., unseen, :])


def _replay(
    task: Task,
    blocks: int,
    seed: int,
    sides: Callable[[], list[_Split]],
    beamformers: list[ComplexArray | None],
) -> RealArray:
    """The pairs' mean rates. The seed alone decides the fading and the noise."""
    (first, second), system, processor = sides(), task.system, task.processor
    receivers = [Receiver(system, first.covariance, beamformers[0], 0, processor)] * 2
    if second is not first or processor == "mmse":
        receivers[1] = Receiver(system, second.covariance, beamformers[1], 1, processor)
    pools, rng = (first.unseen, second.unseen), np.random.default_rng(seed)
    return np.asarray(block_rates(system, receivers, pools, blocks, rng).mean(axis=0))


def _area(users: ComplexArray) -> Callable[[NDArray[np.int64], int], ComplexArray]:
    """Gives the covariance of all users outside a group, as a stack with one copy for each pair."""
    rows = users.reshape(-1, users.shape[2])
    total = len(users) * sample_covariance(rows)
    weight = shrinkage_weight(rows)

    def without(group: NDArray[np.int64], pairs: int) -> ComplexArray:
        rest = (total - sample_covariance(users[group]).sum(axis=0)) / (len(users) - len(group))
        return np.broadcast_to(shrunk(rest, weight), (pairs, *rest.shape))

    return without


def _caution_near_and_far(powers: RealArray, processor: str) -> None:
    if (gap := 10 * np.log10(powers.mean() / np.median(powers))) > _NEAR_FAR_DB:
        caution(
            f"a few near users hold most of the power. The median user lies {gap:.0f} dB below the "
            "mean SNR: leave out the nearest users, or raise the powers."
        )
    if (spread := spread_db(powers[:, None])) > _NEAR_FAR_DB and processor != "mmse":
        caution(
            f"the users' powers span {spread:.0f} dB, and without power control, the weakest user "
            "of a group can cost much of its rate. Try processor='mmse', or serve near and far "
            "users at different times."
        )
