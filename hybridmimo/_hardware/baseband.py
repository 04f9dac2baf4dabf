"""From what the RF chains see to the rates, for many groups of served users at once."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from .._arguments import ComplexArray, RealArray
from .._digital.channel_estimate import Modes
from .._linalg import power
from .._rates.end_to_end import link_of
from .._rates.moments import Moments, alike, mrc_moments, zf_moments
from .._system import System
from .converters import rough_values
from .layouts import BLOCKS, Layout, Places


class EffectiveChannels(NamedTuple):
    """Groups of users behind the analog network. Alike users have only their eigenvalues."""

    gains: RealArray  # of each group, from a user to an RF chain
    covariances: NDArray[Any]  # (groups, users, RF chains, RF chains)
    channels: ComplexArray | None = None  # (groups, users, RF chains, blocks)
    noise: ComplexArray | None = None


def effective_channels(
    beams: ComplexArray, places: Places, layout: Layout, users: Places
) -> EffectiveChannels:
    """Each row of `users` is a group, and has its own beams."""
    groups, tiles, outputs, ports = beams.shape

    def combined(signals: ComplexArray) -> ComplexArray:
        """The second axis holds the antennas, and then the RF chains."""
        if ports == 1:
            return np.asarray(signals * beams.flat[0])
        by_tile = signals.reshape(groups, tiles, ports, -1)
        return (beams @ by_tile).reshape(groups, tiles * outputs, *signals.shape[2:])

    where = layout.where[places[:, None], places]
    C = layout.entries[users].mT.copy().take(where, axis=1)  # with the users last, which is faster
    C = combined(np.conjugate(combined(C).swapaxes(1, 2), order="C")).transpose(0, 3, 1, 2)
    gains = np.einsum("gkii->g", C).real.clip(0) / C[0, :, 0].size
    gains = gains + 1e-30 * gains.max() + 1e-200  # the beams may miss a whole group
    if layout.channels is None or layout.noise is None:
        return EffectiveChannels(gains, np.linalg.eigvalsh(C[0, 0])[::-1])
    channels = combined(layout.channels[users[:, None], places[:, None]]).swapaxes(1, 2)
    # White noise at the antennas is white at the RF chains too.
    return EffectiveChannels(gains, C, channels, layout.noise[users, : tiles * outputs])


def group_rates(hop: Moments, gains: RealArray, system: System, bits: int, rule: str) -> RealArray:
    """In bit/s/Hz, under this `rule` of power control. Both hops have the same moments."""
    rough = rough_values(system, bits, gains[:, None])
    # Each group has its own rounding errors. A noise counts only times the power of a filter, so
    # we scale those powers, and one system serves for all groups.
    first = hop._replace(noise=hop.noise * rough["relay_noise"])
    second = hop._replace(noise=hop.noise * rough["destination_noise"] / rough["relay_power"])
    unit = replace(system, relay_noise=1, destination_noise=1, relay_power=1)
    return link_of(unit, first, second, rule, np.full(system.pairs, system.user_power)).rates


def group_moments(seen: EffectiveChannels, system: System, bits: int, processor: str) -> Moments:
    """Exact for users who are alike, and otherwise simulated. A failed group has no signal."""
    rough = rough_values(system, bits, seen.gains)
    energies = system.pilot_symbols * rough["pilot_power"] / rough["relay_noise"]
    if seen.channels is None or seen.noise is None:
        hop = _exact(seen.covariances.real, energies[0], system.pairs, processor)
        return Moments._make(each[None] for each in hop)
    pilots = seen.channels + seen.noise / np.sqrt(energies)[:, None, None, None]
    estimates = _estimates(seen.covariances, energies, pilots)
    estimates = estimates.transpose(0, 3, 1, 2).copy()  # (groups, blocks, users, RF chains)
    filters, own = estimates.conj(), np.eye(system.pairs)
    gram, response = filters @ estimates.mT, filters @ seen.channels.transpose(0, 3, 2, 1).copy()
    sizes = np.sqrt(gram[:, 0].diagonal(0, 1, 2).real).clip(1e-150)
    works = sizes.min(axis=1) > 1e-150
    if processor == "zf":
        works &= np.linalg.eigvalsh(gram[:, 0] / (sizes[:, None] * sizes[..., None]))[:, 0] > 1e-10
    gram[~works], response[~works] = own, 0
    if processor == "zf":
        gram[:] = np.linalg.inv(gram)  # it is also the Gram matrix of the zero-forcing filters
        response = gram @ response
    mean, norms = response.mean(axis=1) * own, gram.mean(axis=1).diagonal(0, 1, 2).real
    leakage = power(response - mean[:, None]).sum(axis=1) / (BLOCKS - own)
    # The square of a sampled mean is too large by the variance of that mean.
    signal = (power(mean) - leakage / BLOCKS).clip(power(mean) / 4).diagonal(0, 1, 2)
    return Moments(np.sqrt(signal), leakage, 0 * leakage, norms)  # the leakage includes the error


def _estimates(
    covariances: ComplexArray, energies: RealArray, pilots: ComplexArray
) -> ComplexArray:
    """Linear MMSE, by a Cholesky factor, which is twice as fast as NumPy's solver."""
    errors, identity = np.empty_like(pilots), np.eye(pilots.shape[2])
    for user in np.ndindex(pilots.shape[:2]):
        heard = energies[user[0]] * covariances[user] + identity
        *_, errors[user], failed = scipy.linalg.lapack.zposv(heard, pilots[user], lower=1)
        if failed:  # only at SNRs that rounding cannot resolve
            errors[user] = np.linalg.lstsq(heard, pilots[user])[0]
    return pilots - errors


def _exact(values: RealArray, energy: float, pairs: int, processor: str) -> Moments:
    values = values[values > 1e-6 * values[0]]
    if len(values) <= pairs * (processor == "zf"):
        return alike(pairs, 0.0, 0.0, 0.0, 0.0, 1.0)
    modes = Modes(energy * values * (errors := values / (1 + energy * values)), errors)
    return mrc_moments(modes, pairs) if processor == "mrc" else zf_moments(modes, pairs, "exact")
