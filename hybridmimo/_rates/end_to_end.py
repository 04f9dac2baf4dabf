"""From the moments of the two hops to the SINRs, t0…t7 and the spectral efficiency."""

from typing import NamedTuple

import numpy as np

from .._arguments import RealArray
from .._linalg import first_smallest, power
from .._performance import Performance, Terms
from .._system import System
from .moments import Moments
from .power_control import source_powers, stream_powers


class Link(NamedTuple):
    streams: RealArray
    gains: RealArray
    hop_sinrs: tuple[RealArray, RealArray]
    sinrs: RealArray
    rates: RealArray


def combine(
    system: System, first: Moments, second: Moments, power_control: str = "none"
) -> Performance:
    sources = source_powers(system, first, second, power_control)
    link = link_of(system, first, second, power_control, sources)
    weakest = first_smallest(link.sinrs)
    return Performance(
        float(link.rates.sum()),
        float(link.sinrs[weakest]),
        _terms(system, first, second, sources / system.user_power, link.gains, weakest),
        float(link.gains[weakest]),
        rates=_floats(link.rates),
        hop_sinrs=(_floats(link.hop_sinrs[0]), _floats(link.hop_sinrs[1])),
        source_powers=_floats(sources),
        stream_powers=_floats(link.streams),
        stream_gains=_floats(link.gains),
    )


def silent(system: System, standard_error: float | None = None) -> Performance:
    """The result of a relay that can afford no gain above zero."""
    zeros, sources = (0.0,) * system.pairs, (system.user_power,) * system.pairs
    terms = Terms(*[0.0] * 8)
    return Performance(
        0.0, 0.0, terms, 0.0, standard_error, zeros, (zeros, zeros), sources, zeros, zeros
    )


def rates_of_sinrs(system: System, sinrs: RealArray) -> RealArray:
    if not system.relay_noise + system.destination_noise:  # rounding alone limits such an SINR
        sinrs = np.where(sinrs > 1e12, np.inf, sinrs)
    return np.asarray(system.prelog * np.log1p(sinrs) / np.log(2))


def ratio(top: RealArray, bottom: RealArray) -> RealArray:
    """No signal gives zero, and a signal without disturbance gives infinity."""
    return np.asarray(np.divide(top, bottom, out=np.where(top > 0, np.inf, 0), where=bottom > 0))


def link_of(
    system: System, first: Moments, second: Moments, power_control: str, sources: RealArray
) -> Link:
    """At these powers of the sources. The moments may have leading axes, one link for each."""
    signal_1 = sources * power(first.mean)
    rest_1 = (
        _times(first.leakage, sources)
        + _times(first.error, sources)
        + system.relay_noise * first.noise
    )
    received = signal_1 + rest_1
    streams = stream_powers(system, second, power_control, signal_1, rest_1)
    fed = streams / second.noise  # the power that goes into each transmit filter
    signal_2 = fed * power(second.mean)
    rest_2 = (
        _times(second.leakage.mT, fed) + _times(second.error.mT, fed) + system.destination_noise
    )
    # γ₁γ₂ / (γ₁ + γ₂ + 1), with the denominators cleared.
    sinrs = ratio(signal_1 * signal_2, rest_1 * signal_2 + received * rest_2)
    hop_sinrs = ratio(signal_1, rest_1), ratio(signal_2, rest_2)
    return Link(streams, ratio(fed, received), hop_sinrs, sinrs, rates_of_sinrs(system, sinrs))


def _terms(
    system: System, first: Moments, second: Moments, shares: RealArray, gains: RealArray, k: int
) -> Terms:
    """The hops are independent, so each term sums, over the streams, a moment from each."""
    signals = _times(first.leakage, shares) + power(first.mean) * shares
    errors = _times(first.error, shares)
    noises = system.relay_noise * first.noise
    own, leak = gains[k] * abs(second.mean[k]) ** 2, gains * second.leakage[:, k]
    known_2, error_2 = leak + own * (np.arange(len(gains)) == k), gains * second.error[:, k]
    by_source = (_times(first.leakage.T, known_2) + known_2 * power(first.mean)) * shares
    terms = (
        own * shares[k] * abs(first.mean[k]) ** 2,
        shares[k] * (known_2 @ first.leakage[:, k] + leak[k] * abs(first.mean[k]) ** 2),
        np.delete(by_source, k).sum(),
        known_2 @ errors,
        error_2 @ signals,
        error_2 @ errors,
        known_2 @ noises,
        error_2 @ noises,
    )
    return Terms(*map(float, terms))


def _times(matrices: RealArray, vectors: RealArray) -> RealArray:
    """Unlike @, this never copies the views that stand for the matrices of alike users."""
    return np.asarray(np.einsum("...lk,...k->...l", matrices, vectors))


def _floats(values: RealArray) -> tuple[float, ...]:
    return tuple(values.tolist())
