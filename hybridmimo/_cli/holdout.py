"""Testing the model's rate on a file's own snapshots: design on half, replay on the other half."""

import argparse
import functools
import math

import numpy as np

from .._arguments import ComplexArray
from .._channel.axes import hides_users
from .._channel.diagnosis import diagnose_channels
from .._channel.estimation import draw_channels
from .._errors import InfeasibleError, caution, collect_cautions
from .._files.channels import ChannelFile
from .._hop import Hop
from .._rates.replay import replay
from .estimate import covariance_from
from .scenario import Scenario, with_gains
from .values import counted

REALIZATIONS = 2000
KNOWN_CHANNEL = (
    "The design then knows the channel itself, so the rates are higher than with a design from "
    "statistics."
)
_ADD = "Add more independent snapshots."
_RELY = "Rely on the replayed rate."
_MUCH = 0.1
_RAYLEIGH_DRAWS = 4000


def replay_held_out(
    scenario: Scenario, snapshots: ComplexArray, options: argparse.Namespace, digital: bool
) -> dict[str, float] | None:
    """Each half takes its turn. None, with a warning, where half is too little."""
    rng, count = np.random.default_rng(options.rng), snapshots.shape[-2]
    halves = [snapshots[..., part, :] for part in np.array_split(rng.permutation(count), 2)]
    if snapshots.ndim == 3 and count == 1:
        halves = [snapshots, snapshots]
    realizations = max(2, (options.realizations or REALIZATIONS) // 2)
    results = []
    try:
        if snapshots.ndim == 2 and count // 2 < scenario.system.pairs:
            raise InfeasibleError
        with collect_cautions():  # about a half, they would only repeat or confuse
            for known, unseen in (halves, halves[::-1]):
                R = with_gains(covariance_from(known, count == 1), scenario.gains)
                hop = Hop(R, None if digital else scenario.design(R))
                channels = _scaled(unseen, scenario)
                case = {"processor": options.processor, "realizations": realizations, "rng": rng}
                results.append(replay(scenario.system, hop, channels, **case))
    except ValueError:
        caution(
            f"half of the {counted(count, 'snapshot')} cannot serve "
            f"pairs={scenario.system.pairs}, so the rate was not replayed and may be far too high: "
            "use more snapshots, or fewer pairs."
        )
        return None
    return {
        "spectral_efficiency": float(np.mean([each.spectral_efficiency for each in results])),
        "standard_error": math.hypot(*(each.standard_error for each in results)) / 2,
        "seed": options.rng,
        "realizations": 2 * realizations,
    }


def compare(
    scenario: Scenario, file: ChannelFile, processor: str, model: float, result: dict[str, float]
) -> tuple[bool, list[str]]:
    """Whether the replay must take the model's place, and a note where the model is just low."""
    replayed, noise = result["spectral_efficiency"], 3 * result["standard_error"]
    if abs(replayed - model) <= max(_MUCH * model, noise):
        return False, []
    rayleigh = functools.cache(lambda: _on_rayleigh_channels(scenario, processor))
    if replayed > model and abs(replayed - rayleigh()) <= max(_MUCH * rayleigh(), noise):
        return model < replayed / 2, [
            "The model's rate is a lower bound, for a fixed relay gain and destinations that\n"
            f"know only their mean gain. Replayed on Rayleigh channels it is {rayleigh():.2f}."
        ]
    cause = _visible_cause(file) or _fit_or_fading(scenario, file, processor, replayed, rayleigh())
    caution(
        f"the model gives {model:.2f} bit/s/Hz, but replayed on the file's own snapshots the relay "
        f"reaches {replayed:.2f}: do not trust the model here. The likely cause is {cause}"
    )
    return True, []


def _visible_cause(file: ChannelFile) -> str | None:
    """What the snapshots themselves show, with the next step."""
    axes = file.snapshot_axes
    if faint := [str(axis.number) for axis in axes if axis.faint]:
        return f"the weak slices along axis {' or '.join(faint)}: see the warning above."
    if len(axes) > 1 and (odd := [str(axis.number) for axis in axes if axis.differences]):
        return f"axis {' or '.join(odd)}, which holds users or paths: see the warning above."
    if axes and file.values.ndim == 3 and hides_users(file.values):
        return "a second axis of users: see the warning above."
    found = diagnose_channels(file.values)
    if not found:
        return None
    step = _RELY
    if all(cause.startswith("few snapshots") for cause in found):
        step = _ADD
    elif file.values.ndim == 2:
        flags = " or ".join(f"user_axis={axis.number}" for axis in axes)
        step = (
            f"If the snapshots belong to different users, pass {flags}, so that the relay sets its "
            "beams for the users that it serves. Otherwise rely on the replayed rate."
        )
    return f"{', together with '.join(found)}. {step}"


def _fit_or_fading(
    scenario: Scenario, file: ChannelFile, processor: str, unseen: float, rayleigh: float
) -> str:
    """The larger of two causes, which a replay on the design's own snapshots tells apart.

    That replay has the fading of the held-out replay, and the covariance of the Rayleigh one.
    """
    hop, channels = Hop(scenario.covariance, scenario.beamformer), _scaled(file.values, scenario)
    with collect_cautions():  # the user did not ask for this replay
        own = replay(scenario.system, hop, channels, processor=processor, rng=0)
    seen = own.spectral_efficiency
    if abs(seen - unseen) > abs(seen - rayleigh):
        return f"a covariance estimate that fits these snapshots better than new ones. {_ADD}"
    return f"fading that is not Rayleigh. {_RELY}"


def _on_rayleigh_channels(scenario: Scenario, processor: str) -> float:
    R, rng = scenario.covariance, np.random.default_rng(0)
    if R.ndim == 2:
        channels = draw_channels(R, _RAYLEIGH_DRAWS, rng)
    else:
        channels = np.array([draw_channels(own, _RAYLEIGH_DRAWS // 4, rng) for own in R])
    hop = Hop(R, scenario.beamformer)
    return replay(scenario.system, hop, channels, processor=processor, rng=rng).spectral_efficiency


def _scaled(channels: ComplexArray, scenario: Scenario) -> ComplexArray:
    """Apply --user-gain. Where each user has its own, a common pool is dealt out among them."""
    amplitudes = np.asarray(np.sqrt(scenario.gains))
    if amplitudes.ndim and channels.ndim == 2:
        pairs = len(amplitudes)
        channels = channels[: len(channels) // pairs * pairs].reshape(pairs, -1, channels.shape[1])
    return with_gains(channels, amplitudes)
