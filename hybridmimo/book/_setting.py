"""Finding the parameters that a reader has changed, and announcing them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arguments import looks_like_degrees
from .._system import System
from .._units import antenna_snrs_db
from ._records import literal


def changed_names(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> list[str]:
    if defaults["pilot_length"] is None and values["pilot_length"] == 2 * values["pairs"]:
        defaults = {**defaults, "pilot_length": values["pilot_length"]}  # the default, spelled out
    return [name for name in defaults if not _same(values[name], defaults[name])]


def announcement(values: Mapping[str, Any], defaults: Mapping[str, Any], system: System) -> str:
    """Each change, and a word on those that are easily misunderstood."""
    changed = changed_names(values, defaults)
    listed = (f"`{n}` is {shown(values[n])} instead of {shown(defaults[n])}" for n in changed)
    sentences = [f"**You have changed the setting:** {', '.join(listed)}."]
    for name in changed:
        if looks_like_degrees(name, values[name]):
            sentences.append(f"**`{name}` is in radians.** Did you mean degrees?")
    if "relay_noise" in changed:
        data, pilots = (format(snr, "z.1f") for snr in antenna_snrs_db(system).values())
        sentences.append(
            f"At an antenna, the data now have an SNR of {data} dB, and the pilots have an SNR of "
            f"{pilots} dB. (`pilot_power` is already a ratio to the noise, so `relay_noise` does "
            "not affect the pilots.)"
        )
    return " ".join(sentences)


def _same(value: Any, default: Any) -> bool:
    if isinstance(default, float):
        return math.isclose(value, default, rel_tol=1e-4)
    return bool(np.array_equal(value, default))


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, str):
        return literal(value)
    return f"{value:.5g}" if isinstance(value, float) else str(value)
