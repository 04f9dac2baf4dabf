"""The flags that describe a relay, shared by `evaluate` and `design`."""

import argparse
import dataclasses
from typing import Any

from .._channel.models import DISTRIBUTIONS, TABLE_I_ARRAY
from .._design import METHODS, TABLE_I_RF_CHAINS
from .._digital.processor import BASEBANDS, PROCESSORS
from .._rates.analysis import FORMULAS
from .._rates.power_control import POWER_CONTROLS
from .._system import NOISE_PLACES, System
from .flag_values import decibels, degrees, listed

_POWERS = {
    "user_power": "power of each source",
    "relay_power": "total power of the relay",
    "pilot_power": "power of a pilot symbol; inf for perfect pilots",
    "relay_noise": "noise power at an antenna of the relay",
    "destination_noise": "noise power at a destination",
}
ANGLES = {
    "mean_angle": "mean angle from the array's axis (broadside is 90 degrees)",
    "angle_spread": "its standard deviation",
}
PER_USER = (*ANGLES, "user_gain")


def add_relay_flags(parser: argparse.ArgumentParser) -> None:
    defaults = dataclasses.asdict(System()) | TABLE_I_ARRAY | {"user_gain": 1}

    def with_unit(group: Any, name: str, text: str, unit: str, other: str, convert: Any) -> None:
        flag, either = "--" + name.replace("_", "-"), group.add_mutually_exclusive_group()
        default = "as the data" if defaults[name] is None else f"{defaults[name]:.4g}"
        for suffix, read, meaning in (
            ("", float, f"{text}, {unit} ({default})"),
            (f"-{other.lower()[:3]}", convert, f"the same in {other}"),
        ):
            how = listed(read) if name in PER_USER else {"type": read}
            either.add_argument(flag + suffix, dest=name, metavar="X", help=meaning, **how)

    group = parser.add_argument_group("system (defaults in brackets are the paper's Table I)")
    group.add_argument("--pairs", type=int, metavar="K", help=f"user pairs ({defaults['pairs']})")
    for name, text in _POWERS.items():
        with_unit(group, name, text, "linear", "dB", decibels)
    length = defaults["coherence_length"]
    group.add_argument("--coherence-length", type=int, metavar="N", help=f"symbols ({length})")
    group.add_argument("--pilot-length", type=int, metavar="N", help="symbols (twice the pairs)")
    group.add_argument("--pilot-noise-at", choices=NOISE_PLACES, help=f"({NOISE_PLACES[0]})")
    group.add_argument(
        "--paper",
        action="store_true",
        help="the paper's two simplifications: pilot noise at the RF chains, and small angles",
    )

    group = parser.add_argument_group("users (one value for all, or one for each pair: 30,60,90)")
    for name, text in ANGLES.items():
        with_unit(group, name, text, "radians", "degrees", degrees)
    with_unit(group, "user_gain", "power gain of the path", "linear", "dB", decibels)

    group = parser.add_argument_group("channel from a model")
    group.add_argument("--antennas", type=int, metavar="N", help=f"({defaults['antennas']})")
    group.add_argument(
        "--spacing", type=float, metavar="X", help=f"wavelengths ({defaults['spacing']})"
    )
    group.add_argument("--distribution", choices=DISTRIBUTIONS, help="of the angles (gaussian)")

    group = parser.add_argument_group("channel from a file")
    group.add_argument("--channel", metavar="FILE", help="a covariance or channel snapshots")
    group.add_argument("--variable", metavar="NAME", help="which array, if there are several")
    axes = "of snapshots, from 0; two for a planar array: 1,2"
    group.add_argument("--antenna-axis", metavar="AXIS", help=axes, **listed(int))
    users = "one, or several: 0,1; each user keeps a covariance; fewer --pairs rate random groups"
    group.add_argument("--user-axis", metavar="AXIS", help=users, **listed(int))
    group.add_argument("--path-axis", type=int, metavar="AXIS", help="paths or taps, to be summed")
    pooled = "to pool on purpose, although its slices differ or are near copies"
    group.add_argument("--snapshot-axis", metavar="AXIS", help=pooled, **listed(int))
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

    group = parser.add_argument_group("report")
    group.add_argument("--simulate", action="store_true", help="add a Monte Carlo result")
    group.add_argument("--realizations", type=int, metavar="N", help="blocks to draw (2000)")
    group.add_argument("--rng", "--seed", type=int, metavar="N", help="their seed (0)")
    group.add_argument("--json", action="store_true", help="print one JSON object")
