"""From the flags to the arguments of `evaluate`."""

import argparse
import dataclasses
import sys
from typing import Any, NamedTuple

import numpy as np

from .. import _arguments as args
from .._arguments import ComplexArray
from .._channel.angles import check_angles
from .._channel.models import TABLE_I_ARRAY, gaussian_covariance, local_scattering_covariance
from .._design import METHODS, TABLE_I_RF_CHAINS, check_design
from .._errors import InfeasibleError
from .._evaluation.evaluate import check_separable
from .._files.beamformer import read_beamformer
from .._files.channels import ChannelFile, read_channel_file
from .._hop import checked_beamformer
from .._system import System
from .flag_values import counted
from .flags import ANGLES, PER_USER

_READING = ("variable", "antenna_axis", "user_axis", "path_axis", "snapshot_axis", "normalize")
_RULES = ("processor", "baseband", "formula", "power_control")
_MANY_ANTENNAS = 1000


class Scenario(NamedTuple):
    system: System
    arguments: dict[str, Any]
    settings: dict[str, Any]  # for the report
    file: ChannelFile | None


def build_scenario(options: argparse.Namespace) -> Scenario:
    """All flags are checked before the first large matrix is formed."""
    fields = _given(options, *(field.name for field in dataclasses.fields(System)))
    if options.paper:
        fields.setdefault("pilot_noise_at", "rf-chains")
    has_file = options.channel is not None
    file, settings = _from_file(options) if has_file else (None, _model_settings(options))
    if file and file.values.ndim == 3:
        fields["pairs"] = _pairs_of(file, options)
    system, antennas = System(**fields), settings["antennas"]
    for name, values in _given(options, *PER_USER).items():
        if isinstance(values, list) and len(values) != system.pairs:
            raise ValueError(
                f"{name} has {len(values)} values, but pairs={system.pairs}: give one for all "
                f"or one for each pair, or set pairs={len(values)}."
            )
    gains = np.array(1.0 if options.user_gain is None else options.user_gain)[..., None, None]
    for gain in gains.ravel().tolist():
        args.positive("user_gain", gain, "it is a linear power gain, so for dB use --user-gain-db")
    args.stack_size("the covariances", gains.size, antennas)
    arguments, choices = _design(options, antennas)
    arguments |= _given(options, *_RULES, "realizations")
    check_separable(system, arguments["rf_chains"], options.processor)
    args.count("realizations", arguments.get("realizations", 2), 2)
    args.generator(arguments.setdefault("rng", options.rng or 0))
    if antennas > _MANY_ANTENNAS:
        print(f"hybridmimo: working on {antennas:,} antennas ...", file=sys.stderr, flush=True)
    if file and file.are_snapshots:
        arguments["snapshots"] = _with_gains(file.values, gains)
        if options.snapshot_axis is not None or gains.ndim == 3:
            arguments["snapshot_axis"] = -2
    else:
        arguments["covariance"] = gains * (file.values if file else _from_model(settings))
    settings |= choices | dataclasses.asdict(system) | _given(options, "user_gain", *_RULES)
    return Scenario(system, arguments, settings, file)


def _with_gains(snapshots: ComplexArray, gains: Any) -> ComplexArray:
    """Where each user has its own gain, a common pool is dealt out among them."""
    if gains.ndim == 3 and snapshots.ndim == 2:
        whole = len(snapshots) // len(gains) * len(gains)
        snapshots = snapshots[:whole].reshape(-1, len(gains), snapshots.shape[1]).swapaxes(0, 1)
    if gains.ndim == 3 and len(snapshots) > len(gains):
        raise ValueError("the users of random groups change, so give user_gain one value.")
    return snapshots if np.all(gains == 1) else np.sqrt(gains) * snapshots


def _design(options: argparse.Namespace, antennas: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """As arguments, and as settings."""
    if (saved := getattr(options, "beamformer", None)) is None:
        if getattr(options, "beamformer_variable", None):
            _refuse(options, "a new design; add --beamformer", "beamformer_variable")
        choices: dict[str, Any] = {
            "rf_chains": TABLE_I_RF_CHAINS,
            "method": METHODS[0],
            "bits": None,
        }
        choices |= _given(options, *choices)
        check_design(antennas, **choices)
        return {"design" if k == "method" else k: value for k, value in choices.items()}, choices
    _refuse(options, "--beamformer, which is already designed", "method", "bits")
    F = read_beamformer(saved, options.beamformer_variable, "beamformer_variable")
    if options.rf_chains not in (None, len(checked_beamformer(F, antennas))):
        _refuse(options, f"--beamformer, which has {len(F)} rows", "rf_chains")
    return {"design": F, "rf_chains": len(F)}, {"beamformer": saved, "rf_chains": len(F)}


def _model_settings(options: argparse.Namespace) -> dict[str, Any]:
    _refuse(options, "a model channel; add --channel", *_READING)
    settings: dict[str, Any] = TABLE_I_ARRAY | _given(options, *TABLE_I_ARRAY)
    if options.paper:
        _refuse(options, "--paper, which has the small-angle model", "distribution")
    else:
        settings["distribution"] = options.distribution or "gaussian"
    users = max(np.size(settings[name]) for name in ANGLES)
    args.stack_size("the covariances", users, args.antenna_count(settings["antennas"]))
    for name in ANGLES:
        check_angles(name, settings[name], f"use --{name.replace('_', '-')}-deg")
    return settings


def _from_model(settings: dict[str, Any]) -> ComplexArray:
    model: Any = local_scattering_covariance if "distribution" in settings else gaussian_covariance
    angles, spreads = np.broadcast_arrays(*(settings[name] for name in ANGLES))
    try:
        each = [
            model(**settings | {"mean_angle": float(angle), "angle_spread": float(spread)})
            for angle, spread in zip(angles.flat, spreads.flat, strict=True)
        ]
    except InfeasibleError as error:
        raise InfeasibleError(f"{error} The command uses that model without --paper.") from None
    return np.array(each if angles.ndim else each[0])


def _from_file(options: argparse.Namespace) -> tuple[ChannelFile, dict[str, Any]]:
    _refuse(options, "--channel, which replaces the model", *ANGLES, "spacing", "distribution")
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


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _refuse(options: argparse.Namespace, other: str, *names: str) -> None:
    for name in _given(options, *names):
        raise ValueError(f"--{name.replace('_', '-')} does not go with {other}.")
