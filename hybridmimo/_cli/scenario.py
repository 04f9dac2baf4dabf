"""The flags that describe a relay, shared by `evaluate` and `design`."""

import argparse
import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._channel.models import (
    ALONG_THE_AXIS,
    TABLE_I_ARRAY,
    gaussian_covariance,
    is_along_the_axis,
    local_scattering_covariance,
)
from .._channel.spectrum import spectrum_of
from .._design import METHODS, TABLE_I_RF_CHAINS, check_design, design_beamformer
from .._digital.processor import BASEBANDS, PROCESSORS
from .._errors import InfeasibleError, caution, collect_cautions
from .._files.beamformer import load_beamformer
from .._files.channels import ChannelFile, read_channel_file
from .._linalg import traces
from .._rates.analysis import FORMULAS
from .._rates.power_control import POWER_CONTROLS
from .._system import System
from .estimate import caution_too_few, covariance_from
from .progress import announce
from .values import counted, decibels, degrees, listed

_POWERS = {
    "user_power": "power of each source",
    "relay_power": "total power of the relay",
    "pilot_power": "power of a pilot symbol divided by the noise power",
    "relay_noise": "noise variance at the relay",
    "destination_noise": "noise variance at a destination",
}
_ANGLES = {
    "mean_angle": "mean angle from the array's axis",
    "angle_spread": "its standard deviation",
}
_READING = ("variable", "antenna_axis", "user_axis", "path_axis", "normalize")
_PER_USER = (*_ANGLES, "user_gain")


@dataclasses.dataclass(frozen=True)
class Scenario:
    system: System
    covariance: ComplexArray
    beamformer: ComplexArray
    settings: dict[str, Any]
    design: Callable[[ComplexArray], ComplexArray]  # the same choices, for another covariance
    gains: RealArray  # one for all users, or one for each
    file: ChannelFile | None
    in_groups: bool  # the file has more users than pairs, and `covariance` is that of them all


def add_scenario_flags(parser: argparse.ArgumentParser) -> None:
    defaults = dataclasses.asdict(System()) | TABLE_I_ARRAY | {"user_gain": 1}

    def with_unit(group: Any, name: str, text: str, unit: str, other: str, convert: Any) -> None:
        flag, either = "--" + name.replace("_", "-"), group.add_mutually_exclusive_group()
        for suffix, read, meaning in (
            ("", float, f"{text}, {unit} ({defaults[name]:.4g})"),
            (f"-{other.lower()[:3]}", convert, f"the same in {other}"),
        ):
            how = listed(read) if name in _PER_USER else {"type": read}
            either.add_argument(flag + suffix, dest=name, metavar="X", help=meaning, **how)

    group = parser.add_argument_group("system (defaults in brackets are the paper's Table I)")
    group.add_argument("--pairs", type=int, metavar="K", help=f"user pairs ({defaults['pairs']})")
    for name, text in _POWERS.items():
        with_unit(group, name, text, "linear", "dB", decibels)
    length = defaults["coherence_length"]
    group.add_argument("--coherence-length", type=int, metavar="N", help=f"symbols ({length})")
    group.add_argument("--pilot-length", type=int, metavar="N", help="symbols (twice the pairs)")
    group.add_argument("--pilot-noise-at", choices=("rf-chains", "antennas"), help="(rf-chains)")

    group = parser.add_argument_group("users (one value for all, or one for each pair: 30,60,90)")
    for name, text in _ANGLES.items():
        with_unit(group, name, text, "radians", "degrees", degrees)
    with_unit(group, "user_gain", "power gain of the path", "linear", "dB", decibels)

    group = parser.add_argument_group("channel from a model")
    group.add_argument("--antennas", type=int, metavar="N", help=f"({defaults['antennas']})")
    group.add_argument(
        "--spacing", type=float, metavar="X", help=f"wavelengths ({defaults['spacing']})"
    )
    group.add_argument(
        "--distribution",
        choices=("gaussian", "uniform", "laplace"),
        help="of the angles, for exact local scattering instead of the paper's small-angle model",
    )

    group = parser.add_argument_group("channel from a file")
    group.add_argument("--channel", metavar="FILE", help="a covariance or channel snapshots")
    group.add_argument("--variable", metavar="NAME", help="which array, if there are several")
    axes = "of snapshots, from 0; two for a planar array: 1,2"
    group.add_argument("--antenna-axis", metavar="AXIS", help=axes, **listed(int))
    users = "one, or several: 0,1; each user keeps a covariance; fewer --pairs rate random groups"
    group.add_argument("--user-axis", metavar="AXIS", help=users, **listed(int))
    group.add_argument("--path-axis", type=int, metavar="AXIS", help="paths or taps, to be summed")
    group.add_argument(
        "--normalize", action=argparse.BooleanOptionalAction, help="scale to trace N (yes)"
    )

    group = parser.add_argument_group("processing")
    group.add_argument("--rf-chains", type=int, metavar="N", help=f"({TABLE_I_RF_CHAINS})")
    group.add_argument("--method", choices=METHODS, help="analog design (water-filling)")
    group.add_argument("--bits", type=int, metavar="N", help="phase resolution (continuous)")
    for name, choices in (
        ("processor", PROCESSORS),
        ("baseband", BASEBANDS),
        ("formula", FORMULAS),
        ("power-control", POWER_CONTROLS),
    ):
        group.add_argument(f"--{name}", choices=choices, default=choices[0], help=f"({choices[0]})")


def build_scenario(options: argparse.Namespace) -> Scenario:
    """All arguments are checked before the first large matrix is formed."""
    fields = _given(options, *(field.name for field in dataclasses.fields(System)))
    has_file = options.channel is not None
    file, settings = _from_file(options) if has_file else (None, _model_settings(options))
    in_groups = False
    if file and options.user_axis is not None:
        fields["pairs"] = _pairs_of(file, options)
        in_groups = fields["pairs"] < len(file.values)
    system = System(**fields)
    for name, values in _given(options, *_PER_USER).items():
        if isinstance(values, list) and len(values) != system.pairs:
            raise ValueError(
                f"{name} has {len(values)} values, but pairs={system.pairs}: give one for all "
                f"or one for each pair, or set pairs={len(values)}."
            )
    if in_groups and isinstance(options.user_gain, list):
        raise ValueError("the users of random groups change, so give user_gain one value.")
    gains = _gains(options.user_gain, settings["antennas"])
    design, choices = _design(options, system, settings["antennas"])
    _check_rating(options, system, choices["rf_chains"])

    announce(f"finding the modes of {settings['antennas']:,} antennas", settings, options)
    covariance = _estimated(file, in_groups) if file else _from_model(settings)
    covariance = with_gains(covariance, gains)
    if not file:
        _check_angles(settings, covariance, options.processor == "zf" and system.pairs > 1)
    if not in_groups:
        _note_few_modes(covariance, system)
    announce("designing the beamformer", settings, options)
    beamformer = design(covariance)

    settings |= choices | dataclasses.asdict(system)
    settings |= _given(options, "user_gain", "processor", "baseband", "formula", "power_control")
    return Scenario(system, covariance, beamformer, settings, design, gains, file, in_groups)


def with_gains(array: ComplexArray, gains: RealArray) -> ComplexArray:
    """Scale a matrix or a stack by one factor, or by one for each user."""
    return np.asarray(gains[..., None, None] * array)


def _design(
    options: argparse.Namespace, system: System, antennas: int
) -> tuple[Callable[[ComplexArray], ComplexArray], dict[str, Any]]:
    if (saved := getattr(options, "beamformer", None)) is None:
        choices: dict[str, Any] = {
            "rf_chains": TABLE_I_RF_CHAINS,
            "method": METHODS[0],
            "bits": None,
        }
        choices |= _given(options, *choices)
        check_design(antennas, **choices)
        return partial(design_beamformer, system=system, **choices), choices
    _refuse(options, "--beamformer, which is already designed", "method", "bits")
    beamformer = load_beamformer(saved)
    if options.rf_chains not in (None, len(beamformer)):
        _refuse(options, f"--beamformer, which has {len(beamformer)} rows", "rf_chains")
    if beamformer.shape[1] != antennas:
        raise ValueError(
            f"--beamformer has {beamformer.shape[1]} columns, but the channel has {antennas} "
            "antennas: it needs one row for each RF chain, and one column for each antenna."
        )
    return lambda _: beamformer, {"beamformer": saved, "rf_chains": len(beamformer)}


def _check_rating(options: argparse.Namespace, system: System, rf_chains: int) -> None:
    args.generator(options.rng)
    if options.realizations is not None:
        args.count("realizations", options.realizations, 2)
    if options.processor == "zf" and rf_chains < system.pairs:
        raise InfeasibleError(
            f"zero-forcing cannot separate pairs={system.pairs} with rf_chains={rf_chains}: "
            "use more RF chains, fewer pairs, or processor='mmse'."
        )


def _model_settings(options: argparse.Namespace) -> dict[str, Any]:
    _refuse(options, "a model channel; add --channel", *_READING)
    settings: dict[str, Any] = TABLE_I_ARRAY | _given(options, *TABLE_I_ARRAY, "distribution")
    users = max(np.size(settings[name]) for name in _ANGLES)
    args.stack_size("the covariances", users, args.antenna_count(settings["antennas"]))
    for name in _ANGLES:
        if args.looks_like_degrees(name, settings[name]):
            flag, largest = name.replace("_", "-"), max(np.ravel(settings[name]), key=abs)
            caution(f"{name}={largest:g} is in radians: for degrees use --{flag}-deg.")
    return settings


def _from_model(settings: dict[str, Any]) -> ComplexArray:
    model: Any = local_scattering_covariance if "distribution" in settings else gaussian_covariance
    angles, spreads = np.broadcast_arrays(*(settings[name] for name in _ANGLES))
    with collect_cautions():  # the command has warned of degrees in its own words
        each = [
            model(**settings | {"mean_angle": float(angle), "angle_spread": float(spread)})
            for angle, spread in zip(angles.flat, spreads.flat, strict=True)
        ]
    return np.array(each if angles.ndim else each[0])


def _check_angles(settings: dict[str, Any], covariance: ComplexArray, needs_modes: bool) -> None:
    """Near the array's axis, the model is the cause of what would be blamed on the channel."""
    pairs = zip(*np.broadcast_arrays(*(np.ravel(settings[n]) for n in _ANGLES)), strict=True)
    near = [angle for angle, spread in pairs if is_along_the_axis(angle, spread)]
    if near and "distribution" not in settings:
        message = (
            f"a mean angle of {np.degrees(near[0]):g}° {ALONG_THE_AXIS}: pass 90° if you "
            "meant straight ahead, or else add --distribution gaussian for the exact model."
        )
        if needs_modes and covariance.ndim == 2 and spectrum_of(covariance).factor.shape[1] == 1:
            raise InfeasibleError(message)
        caution(message)


def _estimated(file: ChannelFile, in_groups: bool) -> ComplexArray:
    if not file.are_snapshots:
        return file.values
    caution_too_few(file.values)
    if in_groups:
        return covariance_from(file.values.reshape(-1, file.values.shape[-1]))
    args.stack_size("the covariances", file.summary["users"] or 1, file.values.shape[-1])
    return covariance_from(file.values, is_known=file.summary["snapshots"] == 1)


def _gains(given: float | list[float] | None, antennas: int) -> RealArray:
    gains = np.array(1.0 if given is None else given)
    for gain in gains.ravel().tolist():
        args.positive("user_gain", gain, "it is a linear power gain, so for dB use --user-gain-db")
    args.stack_size("the covariances", gains.size, antennas)
    return gains


def _from_file(options: argparse.Namespace) -> tuple[ChannelFile, dict[str, Any]]:
    _refuse(options, "--channel, which replaces the model", *_ANGLES, "spacing", "distribution")
    settings = _given(options, *_READING)
    file = read_channel_file(options.channel, **settings)
    if not options.json:  # at once, since a misread file may be what a later error comes from
        print(_in_words(file.summary), flush=True)
    if options.antennas not in (None, antennas := file.summary["antennas"]):
        _refuse(options, f"--channel, which has {antennas} antennas", "antennas")
    return file, {"channel": options.channel, **settings, "antennas": antennas}


def _pairs_of(file: ChannelFile, options: argparse.Namespace) -> int:
    users, length = len(file.values), options.coherence_length or System().coherence_length
    if options.pairs is None:
        too_many = users > file.values.shape[-1] and options.processor == "zf"
        if file.are_snapshots and (too_many or (options.pilot_length or 2 * users) >= length):
            raise ValueError(
                f"the relay cannot serve all {users} users of --channel at once: add a smaller "
                "number of pairs, such as pairs=4, to rate random groups of them."
            )
        return users
    if options.pairs > users or (options.pairs < users and not file.are_snapshots):
        raise ValueError(
            f"--pairs does not go with --channel, which has {users} users. Fewer pairs than users "
            "are rated as random groups, and those need snapshots."
        )
    return int(options.pairs)


def _in_words(read: dict[str, Any]) -> str:
    snapshots, users = read["snapshots"], read["users"]
    kind = "a covariance" if snapshots is None else counted(snapshots, "snapshot")
    owners = "for all users" if users is None else f"for each of {counted(users, 'user')}"
    antennas = counted(read["antennas"], "antenna")
    return f"Read {read['variable']!r} of shape {read['shape']}: {antennas}, {kind} {owners}."


def _note_few_modes(covariance: ComplexArray, system: System) -> None:
    if covariance.ndim == 3:  # weak users' modes count as much as strong ones
        covariance = (covariance / traces(covariance)[:, None, None]).mean(axis=0)
    values = spectrum_of(covariance).values
    modes = int(np.searchsorted(np.cumsum(values), 0.95 * values.sum())) + 1
    if modes < system.pairs:
        caution(
            f"95% of this channel's power lies in {modes} of its {len(values)} modes, too few to "
            f"keep pairs={system.pairs} apart: expect a low rate, "
            "and try processor='mmse' or fewer pairs."
        )


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _refuse(options: argparse.Namespace, other: str, *names: str) -> None:
    for name in _given(options, *names):
        raise ValueError(f"--{name.replace('_', '-')} does not go with {other}.")
