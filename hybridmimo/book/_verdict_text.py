"""A verdict of the hardware study, in words and as a table."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .._hardware.verdict import FIRM, Verdict
from ._reader_values import computed

_SPACE = "\u00a0"  # at which no line breaks
# From each input to its name, and to the factor and the unit in which it is shown.
_INPUTS = {
    "rf_chain_power": ("power of an RF chain without its converters", 1e3, " mW"),
    "antenna_amplifier_power": ("power of an antenna amplifier", 1e3, " mW"),
    "active_shifter_power": ("power of an active phase shifter", 1e3, " mW"),
    "switch_power": ("power of a switch", 1e3, " mW"),
    "combiner_power": ("power of an adder or divider", 1e3, " mW"),
    "converter_energy": ("energy of a converter", 1e15, " fJ"),
    "fixed_power": ("fixed power", 1, " W"),
    "amplifier_efficiency": ("efficiency of the power amplifiers", 100, "%"),
    "unhidden_loss_db": ("loss that the amplifiers do not hide", 1, " dB"),
    "insertion_loss_db": ("loss of passive subarrays", 1, " dB"),
    "feed_loss_db": ("loss of a directional antenna's cables", 1, " dB"),
    "user_spread": ("angle spread", 180 / math.pi, "°"),
    "angle_spread": ("angle spread", 1, " rad"),
    "shadowing_db": ("shadowing", 1, " dB"),
    "rician_factor_db": ("Rician factor", 1, " dB"),
}


def verdict_text(verdict: Verdict) -> str:
    """For `say`: the winner, its lead, and each plausible input that would change the winner."""
    lead, error = 100 * verdict.lead, 100 * verdict.lead_error
    # Even where the rates are exact, a survey is precise only to about one per cent.
    rough = f"about {lead:.0f}" if lead >= 1 else "less than 1"
    shown = with_error(lead, error) if error else rough
    if not verdict.rating:
        return computed("**No relay is fast enough.**") + f" {computed('')}"
    relay, rating = verdict.rating.relay, verdict.rating
    phases = f", {relay.phase_bits}-bit phase shifters" * bool(relay.phase_bits)
    parts = (
        f"On each side, it has {relay.antennas} antennas, {relay.rf_chains} RF chains{phases} and "
        f"{relay.converter_bits}-bit converters."
    )
    result = f"**Only {_named(verdict.winner)} is fast enough.** {parts}"
    if verdict.runner_up:
        result = (
            f"**The most efficient choice is {_named(verdict.winner)}.** {parts} It "
            f"delivers {shown}% more bits per joule than {_named(verdict.runner_up)}."
        )
    if rating.low_rate_error:
        rate = with_error(rating.low_rate, rating.low_rate_error)
        result += f" In nine of ten layouts, every pair gets at least {rate} Mbit/s."
    reasons = []
    if verdict.lead <= 2 * verdict.lead_error:
        reasons.append("The lead is smaller than two standard errors.")
    elif verdict.confidence < FIRM:
        reasons.append(
            f"In {1 - verdict.confidence:.0%} of the resamples of our layouts, this relay is too "
            "slow, or another architecture wins."
        )
    deciding = verdict.inputs[verdict.inputs.decides]
    if len(deciding) > 3:
        *most, last = (f"the {_label(name)}" for name in deciding.index)
        listed = f"{', '.join(most)}, and {last}"
        reasons.append(f"Each of these inputs can change the winner by itself: {listed}.")
    else:
        reasons += [text for name, row in deciding.iterrows() for text in _turns(name, row)]
    reach = "The verdict is **firm**, because no plausible value of an input changes the winner."
    if not verdict.is_firm:
        reach = " ".join(
            ["However, this verdict is not firm: the case is **too close to call**.", *reasons]
        )
    return f"{computed(result)} {computed(reach)}"


def with_error(value: float, error: float) -> str:
    """With as many decimals as the standard error deserves."""
    decimals = max(0, math.ceil(-math.log10(error / 3))) if error > 0 else 1
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def verdict_table(verdict: Verdict) -> pd.DataFrame:
    """For `show_table`: each input, with the values at which the winner changes."""
    rows = {}
    for name, row in verdict.inputs.iterrows():
        turns = [
            f"{side} {_shown(name, row[side])}: {row[f'winner_{side}']}"
            for side in ("below", "above")
            if row[f"winner_{side}"]
        ]
        least = _shown(name, row.least, 3).partition(_SPACE)[0]
        rows[f"**{_label(name)}**" if row.decides else _label(name)] = {
            "assumed": _shown(name, row.value, 3),
            "plausible": f"{least} to {_shown(name, row.most, 3)}",
            "another winner": "; ".join(turns) or "not found",
        }
    return pd.DataFrame(rows).T.rename_axis("input")


def _turns(name: str, row: Any) -> Iterator[str]:
    for side, is_plausible in (("below", row.below >= row.least), ("above", row.above <= row.most)):
        if is_plausible:
            winner, value = row[f"winner_{side}"], _shown(name, row[side])
            then = "no relay is fast enough" if winner == "none" else f"{_named(winner)} wins"
            yield f"If the {_label(name)} is {side} about {value}, {then}."


def _named(architecture: str | None) -> str:
    names = {"digital array": "the digital array", "fully connected": "the fully connected network"}
    return names.get(str(architecture), f"the relay with {architecture}")


def _label(name: Any) -> str:
    return _INPUTS[name][0] if name in _INPUTS else str(name)


def _shown(name: Any, value: float, digits: int = 2) -> str:
    _, factor, unit = _INPUTS.get(name, ("", 1, ""))
    return f"{float(f'{factor * value:.{digits}g}'):g}{unit.replace(' ', _SPACE)}"
