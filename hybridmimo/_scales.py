"""The scales of powers, noises, channels and beamformers, and slips in their units."""

import math

import numpy as np

from ._arguments import ComplexArray
from ._errors import caution
from ._linalg import power
from ._system import PILOT_RANGE, System, pilot_power_of

_SNR_RANGE_DB = 80
_ROUNDING = 1.01  # a beamformer from a file may have few digits
# Stands for noiseless pilots. Their error is then below rounding, which higher SNRs would magnify.
_PERFECT_SNR = 1e20
_POWERS = (("user_power", "relay_noise"), ("relay_power", "destination_noise"))


def mean_gain(covariance: ComplexArray) -> float:
    """From a user to an antenna."""
    return float(np.einsum("...ii->...i", covariance).real.mean())


def finite_energy(system: System, gain: float) -> float:
    """The pilots' energy ρ to compute with, on a channel of this mean gain."""
    return min(system.pilot_energy, _PERFECT_SNR / gain)


def antenna_snrs_db(system: System, gain: float = 1) -> dict[str, float]:
    """Of one source's `data` and `pilots`."""
    data = system.user_power / system.relay_noise if system.relay_noise else math.inf
    return {"data": _decibels(data * gain), "pilots": _decibels(system.pilot_snr * gain)}


def check_units(system: System, gain: float, side: int) -> None:
    """Refuse what no radio link has, on the first hop (side 0) or on the second (side 1)."""
    names = _POWERS[side]
    sent, noise = (getattr(system, name) for name in names)
    if noise and abs(snr := _decibels(sent) + _decibels(gain) - _decibels(noise)) > _SNR_RANGE_DB:
        raise ValueError(
            f"{names[0]}={sent:g} and {names[1]}={noise:g} give an SNR of {snr:.0f} dB on a "
            f"channel with a mean power gain of {_decibels(gain):z.0f} dB. That is not within "
            f"±{_SNR_RANGE_DB} dB. Give all powers and noises in one linear unit, such as watts. "
            "Count the path loss exactly once: either keep it in the channel, or divide both "
            "noises by the path's gain. For a link without noise, pass a noise of zero."
        )
    pilots = pilot_power_of(system)
    gap = _decibels(pilots) - _decibels(system.user_power)
    if math.isfinite(gap) and abs(gap) > _decibels(PILOT_RANGE) + 1e-9:
        raise ValueError(
            f"pilot_power={pilots:g} lies {abs(gap):.0f} dB from user_power={system.user_power:g}. "
            "It is a power in the same unit, and not an SNR: leave it out for pilots as strong as "
            "the data, or pass infinity for perfect knowledge of the channel."
        )


def check_budget(system: System, beamformer: ComplexArray | None, name: str) -> None:
    """Where the pilot noise comes after the beamformer, its scale acts like a pilot power."""
    if beamformer is None or system.pilot_noise_at == "antennas":
        return
    chains, total = len(beamformer), float(power(beamformer).sum())
    fact = f"the beamformer of {name} has Tr FFᴴ = {total:.4g}, and its budget is {chains}"
    remedy = "give each row a norm of one, or use pilot_noise_at='antennas', where no scale matters"
    if total > _ROUNDING * chains:
        raise ValueError(
            f"{fact}. With the pilot noise behind the beamformer, that gain would raise the rate "
            f"for free: {remedy}."
        )
    if total < chains / 2:
        caution(f"{fact}. With the pilot noise behind it, that loss lowers the rate: {remedy}.")


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio else -math.inf
