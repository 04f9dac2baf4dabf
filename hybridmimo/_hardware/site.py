"""Where a relay stands: its users, its powers, and the largest array that fits."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import ComplexArray
from .._channel.models import local_scattering_covariance
from .._channel.spectrum import spectrum_of
from .._digital.channel_estimate import Modes
from .._linalg import adjoint, complex_normal, power
from .._rates.moments import Moments, mrc_moments, zf_moments
from .._system import System
from .budget import LinkBudget

_BLOCKS = 40  # for each layout; the layouts differ by far more than these leave uncertain
_FLOOR = 1e-6  # of the scattered power is white, so that a Cholesky factor exists
_FRESH = 16  # layouts that rate the chosen relay, for each layout that chose it


class Layout(NamedTuple):
    """One placement of the users. Without samples, they are alike and have Rayleigh fading."""

    covariances: ComplexArray  # (users, antennas, antennas)
    channels: ComplexArray | None = None  # (users, antennas, blocks)
    noise: ComplexArray | None = None  # of the pilots, likewise


@dataclass(frozen=True, eq=False)
class Site:
    """The users of a relay on a uniform linear array. Make one with `alike` or `in_sector`.

    A site remembers the relays that were rated at it, so a second search is faster.
    """

    system: System
    bandwidth: float
    _watts: tuple[float, float] = field(repr=False)  # of a source and of the relay
    _for_search: list[Layout] = field(repr=False)
    _for_rating: list[Layout] = field(repr=False)
    _known: dict[Any, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def alike(cls, system: System, covariance: ArrayLike, bandwidth: float) -> "Site":
        """The paper's users, who share one covariance. The system's powers count as watts."""
        args.instance("system", system, System)
        args.within("bandwidth", bandwidth, 1e3, 1e10, "hertz, so that 20 MHz is 20e6")
        layouts = [Layout(spectrum_of(covariance).matrix[None])]
        return cls(system, bandwidth, (system.user_power, system.relay_power), layouts, layouts)

    @classmethod
    def in_sector(
        cls,
        budget: LinkBudget,
        antennas: int = 128,
        *,
        sector_width: float = 2 * math.pi / 3,
        user_spread: float = 0.1,
        rician_factor_db: float = 9.0,
        spacing: float = 0.5,
        layouts: int = 4,
        rng: args.Seed = None,
        **frame: Any,
    ) -> "Site":
        """Users at random angles around broadside, and at random distances within the budget's.

        Each destination stands like its source. Each user has local scattering with the angle
        spread `user_spread`. With a line of sight, it also has a direct path, which is stronger
        by `rician_factor_db`. A search uses `layouts` placements of the users, and 16 times as
        many new ones rate its result. `frame` goes to :meth:`LinkBudget.system`.
        """
        system = args.instance("budget", budget, LinkBudget).system(**frame)
        args.within("sector_width", sector_width, 0, math.pi, "radians, so that 120° is 2.09")
        args.within("user_spread", user_spread, 0, math.pi / 2, "radians, so that 6° is 0.1")
        args.within("rician_factor_db", rician_factor_db, -30, 60, "dB")
        direct = budget.line_of_sight / (1 + 10 ** (-rician_factor_db / 10))  # share of the power
        random, nearest, farthest = (
            args.generator(rng),
            min(budget.distances),
            max(budget.distances),
        )

        def user() -> tuple[ComplexArray, ...]:
            angle = np.pi / 2 + sector_width * random.uniform(-0.5, 0.5)
            loss = budget.loss_db(random.uniform(nearest, farthest)) - budget.loss_db()
            R = local_scattering_covariance(antennas, angle, user_spread, spacing)
            R = (1 - direct) * (R + _FLOOR * np.eye(len(R)))
            wave = np.exp(2j * np.pi * spacing * np.arange(len(R)) * np.cos(angle))[:, None]
            turns = np.exp(2j * np.pi * random.random(_BLOCKS))
            scattered = np.linalg.cholesky(R) @ complex_normal(random, len(R), _BLOCKS)
            g = scattered + np.sqrt(direct) * wave * turns
            gain, noise = 10 ** (-loss / 10), complex_normal(random, len(R), _BLOCKS)
            return gain * (R[:, 0] + direct * wave[:, 0]), np.sqrt(gain) * g, noise

        def layout() -> Layout:
            each = [user() for _ in range(system.pairs)]
            columns, channels, noise = map(np.array, zip(*each, strict=True))
            return Layout(_toeplitz_views(columns), channels, noise)

        count = args.count("layouts", layouts)
        args.stack_size(f"layouts={count}", count * system.pairs, args.antenna_count(antennas))
        drawn = [layout() for _ in range((1 + _FRESH) * count)]
        watts = 10 ** (budget.user_power_dbm / 10 - 3), 10 ** (budget.relay_power_dbm / 10 - 3)
        return cls(system, budget.bandwidth, watts, drawn[:count], drawn[count:])


def _toeplitz_views(columns: ComplexArray) -> ComplexArray:
    """The Hermitian Toeplitz matrices with these first columns, in the memory of two columns."""
    lags = np.concatenate([columns[:, :0:-1].conj(), columns], axis=1)
    return sliding_window_view(lags, columns.shape[1], axis=1)[:, :, ::-1]


def behind(F: ComplexArray, layout: Layout, users: int, loss_db: float) -> Layout:
    """The first `users`, as the RF chains see them. The rows of F are orthonormal."""
    gain = 10 ** (-loss_db / 10)
    used = F.any(axis=0)
    rows, own = F[:, used], layout.covariances[:users].compress(used, 1).compress(used, 2)
    covariances = gain * rows @ own @ adjoint(rows)
    if layout.channels is None or layout.noise is None:
        return Layout(covariances)
    # White noise at the antennas is white at the RF chains too.
    return Layout(
        covariances, np.sqrt(gain) * F @ layout.channels[:users], layout.noise[:users, : len(F)]
    )


def moments(system: System, seen: Layout, processor: str) -> Moments | None:
    """Exact for users who are alike, and otherwise simulated. None if the processor cannot work."""
    C, energy, pairs = seen.covariances, system.pilot_energy, system.pairs
    if seen.channels is None or seen.noise is None:
        values = np.linalg.eigvalsh(C[0])[::-1]
        values = values[values > 1e-6 * values[0]]
        modes = Modes(values - (errors := values / (1 + energy * values)), errors)
        if processor == "mrc":
            return mrc_moments(modes, pairs)
        return zf_moments(modes, pairs, "exact") if len(values) > pairs else None
    pilots = seen.channels + seen.noise / np.sqrt(energy)
    estimates = pilots - np.linalg.solve(energy * C + np.eye(C.shape[1]), pilots)
    filters = adjoint(estimates.T)  # (blocks, users, RF chains)
    gram, response = filters @ estimates.T, filters @ seen.channels.T
    if processor == "zf":
        if np.linalg.cond(gram[0]) > 1e10:
            return None
        gram = np.linalg.inv(gram)  # it is also the Gram matrix of the zero-forcing filters
        response = gram @ response
    mean = response.mean(axis=0).diagonal()
    leakage = power(response - np.diag(mean)).sum(axis=0) / (_BLOCKS - np.eye(pairs))
    # The square of a sampled mean is too large by the variance of that mean.
    signal = np.sqrt((power(mean) - leakage.diagonal() / _BLOCKS).clip(power(mean) / 4))
    return Moments(signal, leakage, 0 * leakage, gram.mean(axis=0).diagonal().real)
