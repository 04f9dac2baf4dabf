"""Converters with few bits, in the additive quantization noise model."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from .. import _arguments as args
from .._arguments import RealArray
from .._scales import check_units
from .._system import PILOT_RANGE, System, pilot_power_of


@functools.lru_cache(maxsize=args.MAX_BITS, typed=True)
def converter(bits: int) -> tuple[RealArray, float]:
    """The Lloyd–Max levels for a Gaussian input of power one, and their distortion ε.

    Examples
    --------
    >>> from hybridmimo.hardware import converter
    >>> print(f"{converter(2)[1]:.4f}")
    0.1175
    """
    remedy = f"use {args.MAX_BITS}, because such a converter is already as good as an ideal one"
    count = 2 ** args.bit_count(bits, remedy)
    levels = np.sqrt(3) * scipy.special.ndtri((np.arange(count) + 0.5) / count)
    for _ in range(200):
        edges = np.r_[-np.inf, (levels[1:] + levels[:-1]) / 2, np.inf]
        probabilities = np.diff(scipy.special.ndtr(edges))
        levels = -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / probabilities
    levels.flags.writeable = False
    return levels, float(1 - probabilities @ levels**2)


def with_converters(system: System, bits: int, gain: float = 1.0) -> System:
    """The ideal relay that behaves like `system` with converters of this many `bits`.

    `gain` is the mean power gain from a user to an RF chain, which is one for a digital array. The
    model treats the rounding errors as white noise. It is too optimistic below four bits, and
    whenever those errors are stronger than the real noise.
    """
    args.instance("system", system, System)
    for side in (0, 1):
        check_units(system, args.positive("gain", gain), side)
    values = rough_values(system, bits, gain)
    if system.pilot_power is None:  # such pilots meet the same rounding errors as the data
        values["pilot_power"] = None
    elif values["pilot_power"] > PILOT_RANGE * system.user_power:
        values["pilot_power"] = np.inf
    return replace(system, **values)


def rough_values(s: System, bits: int, gain: float | RealArray) -> dict[str, Any]:
    """The fields that the converters change, for one gain or for an array of them."""
    distortion, pilots = converter(bits)[1], pilot_power_of(s)
    added, arriving = distortion / (1 - distortion), s.pairs * gain
    noise = s.relay_noise + added * (arriving * s.user_power + s.relay_noise)
    return {
        "relay_noise": noise,
        # A system has one noise, so the pilots' power makes up for their other rounding errors.
        "pilot_power": noise / (added * arriving + (1 + added) * s.relay_noise / pilots),
        "relay_power": (1 - distortion) * s.relay_power,
        "destination_noise": s.destination_noise + distortion * s.relay_power * gain,
    }
