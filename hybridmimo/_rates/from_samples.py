"""The use-and-forget rate of a linear relay that is known only by samples."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import RealArray
from .._errors import InfeasibleError
from .._linalg import adjoint, power
from .._performance import Performance
from .._scales import check_units
from .._system import System
from .end_to_end import combine
from .monte_carlo import (
    GROUPS,
    caution_few,
    group_sizes,
    mean_and_deviations,
    pairwise_moments,
    pairwise_sums,
    rate_changes,
)
from .power_control import POWER_CONTROLS


def performance_from_samples(
    system: System,
    first_filters: ArrayLike,
    first_channels: ArrayLike,
    second_filters: ArrayLike | None = None,
    second_channels: ArrayLike | None = None,
    *,
    power_control: str = "none",
) -> Performance:
    r"""The use-and-forget rate of your own relay, from its filters and the true channels.

    The relay combines with :math:`T_1^H`, amplifies each stream by a constant, and precodes so that
    the destinations receive :math:`G_2^H T_2`. For channels as they are measured, its antennas
    therefore transmit with the conjugate of :math:`T_2`.

    The hops are taken to be independent. The result is exact if the sign of each user's channel is
    random, as with Rayleigh fading or a direct path of random phase. Otherwise it is the rate of a
    relay that flips each stream's sign in a pattern that its destination knows.

    Parameters
    ----------
    system : System
    first_filters, first_channels : (blocks, antennas, pairs) array
        :math:`T_1` and :math:`G_1` in independent blocks. Column :math:`k` of a filter is pair
        :math:`k`'s whole filter as the antennas see it: :math:`F^H` times the digital filter.
    second_filters, second_channels : (blocks, antennas, pairs) array, optional
        :math:`T_2` and :math:`G_2`. None means an independent hop like the first.
    power_control : str
        As in :func:`~hybridmimo.analyze`.

    Returns
    -------
    Performance
        With a standard error. The samples do not tell the channel from its estimate, so the
        estimation errors count in the terms ``t1``, ``t2`` and ``t6``.

    Examples
    --------
    >>> G = theory.draw_channels(np.eye(16), 4000, rng=1).reshape(2000, 2, 16).mT
    >>> result = theory.performance_from_samples(hm.System(pairs=2), G, G)  # MRC, known channels
    >>> print(f"{result.spectral_efficiency:.1f}", result.standard_error < 0.02)
    1.8 True
    """
    args.instance("system", system, System)
    args.option("power_control", power_control, POWER_CONTROLS)
    if (is_one_hop := second_filters is None) != (second_channels is None):
        raise ValueError("second_filters and second_channels go together: pass both, or neither.")
    hops = [_checked(system, "first", first_filters, first_channels, (0, 1)[: 1 + is_one_hop])] * 2
    if second_filters is not None and second_channels is not None:
        hops[1] = _checked(system, "second", second_filters, second_channels, (1,))
    blocks = min(len(noise) for _, noise in hops)
    caution_few(f"{blocks} blocks", blocks)
    runs = []
    for response, noise in hops:
        sizes, no_error = group_sizes(len(noise), min(GROUPS, blocks)), 0 * power(response[0])
        parts = np.split(np.arange(len(noise)), np.cumsum(sizes)[:-1])
        sums = [pairwise_sums(response[part], no_error, noise[part].sum(axis=0)) for part in parts]
        runs.append(mean_and_deviations(np.array(sums), sizes))
    first, second = (pairwise_moments(mean, system.pairs) for mean, _ in runs)
    result = combine(system, first, second, power_control)
    changes = rate_changes(system, [pairwise_moments] * 2, runs, power_control, result)
    # The hops may share their samples, so a group's two effects are added before they are squared.
    return replace(result, standard_error=float(np.linalg.norm(changes[0] + changes[1])))


def _checked(
    system: System, hop: str, filters: ArrayLike, channels: ArrayLike, sides: tuple[int, ...]
) -> tuple[args.ComplexArray, RealArray]:
    """TᴴG and the filters' squared norms, in each block."""
    shape, arrays = f"(blocks, antennas, {system.pairs})", []
    for name, value in ((f"{hop}_filters", filters), (f"{hop}_channels", channels)):
        array = args.unmasked(name, value, f"{shape} array")
        if array.ndim != 3 or array.shape[2] != system.pairs or len(array) < 2:
            raise ValueError(
                f"{name} has shape {array.shape}: for pairs={system.pairs}, pass a {shape} array "
                "with at least two blocks."
            )
        arrays.append(
            args.matrix(name, array.reshape(-1, system.pairs), shape).reshape(array.shape)
        )
    T, G = arrays
    if T.shape != G.shape:
        raise ValueError(
            f"{hop}_filters has shape {T.shape}, but {hop}_channels has {G.shape}: pass filters "
            "with a row for each antenna, such as F.conj().T @ digital_filters."
        )
    noise = power(T).sum(axis=1)
    if not (totals := noise.sum(axis=0)).all():
        raise ValueError(f"{hop}_filters is zero for pair {totals.argmin()}: leave that pair out.")
    for side in sides:
        check_units(system, float(power(G).mean()), side)
    if len(T) >= 100 and (noise.max(axis=0) > totals / 4).any():
        raise InfeasibleError(
            f"one block holds over a quarter of the power of {hop}_filters, so the samples do not "
            "determine the mean power and the rate: use more blocks, or leave zero-forcing more "
            "spare modes."
        )
    return adjoint(T) @ G, noise
