"""Scales that are valid, but that give a wrong result because the paper's pilot noise is one."""

import math

import numpy as np

from ._arguments import ComplexArray
from ._errors import caution
from ._linalg import power
from ._system import System

_ROUNDING = 1.01  # a beamformer from a file may have few digits


def caution_budget(system: System, beamformer: ComplexArray | None, name: str) -> None:
    """The pilot noise comes after the beamformer, so its scale acts like a pilot power."""
    if beamformer is None or system.pilot_noise_at == "antennas":
        return
    chains, total = len(beamformer), float(power(beamformer).sum())
    if not chains / 2 <= total <= _ROUNDING * chains:
        effect = "flatters" if total > chains else "lowers"
        caution(
            f"the beamformer of {name} has Tr FFᴴ = {total:.4g}, but the budget is its number of "
            f"RF chains, {chains}. The model adds the pilot noise after the beamformer, so this "
            f"gain {effect} the rate. Give each row a norm of one, for example by dividing "
            "phases by the square root of the number of antennas, or use pilot_noise_at='antennas'."
        )


def mean_gain(covariance: ComplexArray) -> float:
    """From a user to an antenna."""
    return float(np.einsum("...ii->...i", covariance).real.mean())


def antenna_snrs_db(system: System, gain: float = 1) -> dict[str, float]:
    """Of one source's `data` and `pilots`. The pilots' noise is one, whatever the others are."""
    data = system.user_power * gain / system.relay_noise if system.relay_noise else math.inf
    snrs = {"data": data, "pilots": system.pilot_power * gain}
    return {name: 10 * math.log10(snr) if snr else -math.inf for name, snr in snrs.items()}


def unit_mistake(system: System, covariance: ComplexArray) -> str:
    """What is wrong if the channel and the noises are in physical units and the pilots are not."""
    gain = mean_gain(covariance)
    pilot_snr, noise = system.pilot_energy * gain, system.relay_noise
    # A pilot power that was left at its default was probably meant to be like the data's.
    sent = system.user_power if system.pilot_power == 1 else system.pilot_power
    meant = sent / noise if noise else system.pilot_power
    data_snr = system.user_power * gain / noise if noise else math.inf
    too_weak = pilot_snr < 1 and system.pilot_power <= min(meant, data_snr / gain) / 10
    too_strong = min(gain, noise) >= 10 and system.pilot_power * gain >= 10 * data_snr
    if too_weak or too_strong:
        return (
            f"the pilots arrive at an SNR of {_decibels(system.pilot_power * gain)} and the data "
            f"at {_decibels(data_snr)}, because the pilot noise is always "
            f"1, whatever the other noises are. You probably meant pilot_power={meant:.3g}."
        )
    if gain < 1e-3 and pilot_snr < 1e-2:
        return (
            f"the channel has a mean power gain of {_decibels(gain)}, and the pilot noise is 1, so "
            "the relay can learn almost nothing from its pilots. Normalize the channel to a mean "
            "gain of one. To keep the path loss instead, set relay_noise and destination_noise to "
            "the real noise powers, and pilot_power to the pilots' power divided by the noise."
        )
    return ""


def _decibels(ratio: float) -> str:
    return f"{round(10 * math.log10(ratio)) if ratio else -math.inf} dB"
