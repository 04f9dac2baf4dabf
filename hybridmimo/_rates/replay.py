"""The relay run on given channel vectors, with no model of their fading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray, Seed
from .._digital.processor import PROCESSORS
from .._digital.receiver import Receiver, Response
from .._digital.spare_modes import named
from .._errors import InfeasibleError, caution
from .._hop import Hop, as_believed, both_hops, hop_names
from .._linalg import adjoint, complex_normal, power, standard_error
from .._scales import mean_gain
from .._system import System
from .end_to_end import rates_of_sinrs, ratio
from .link_level import check_feasible

_BATCH_ENTRIES = 2**16


@dataclass(frozen=True, eq=False)
class Replay:
    """What :func:`replay` returns.

    Attributes
    ----------
    spectral_efficiency : float
        The sum over the pairs in bit/s/Hz, averaged over the realizations.
    standard_error : float
        Of that mean, for these snapshots. It says nothing on how typical they are.
    rates : (realizations, pairs) array
        Of each pair in each block, in bit/s/Hz.
    """

    spectral_efficiency: float
    standard_error: float
    rates: RealArray


def replay(
    system: System,
    first_hop: Hop,
    first_channels: ArrayLike,
    second_hop: Hop | None = None,
    second_channels: ArrayLike | None = None,
    *,
    processor: str = "zf",
    realizations: int = 2000,
    rng: Seed = None,
) -> Replay:
    r"""Run the relay on given channels, with a beamformer and a covariance of your choice.

    To rate measured channels, use :func:`evaluate`, which keeps the design apart from the test.

    In each block, every user of each hop gets a snapshot as its true channel. The relay
    sends pilots, estimates the channels, builds the effective baseband, and sets one gain so that
    this block's power is `relay_power`. A pair's rate is that of its SINR in this block. On
    Rayleigh channels that lies above the bound of :func:`analyze`: a little with zero-forcing, and
    more with MRC or few modes.

    Parameters
    ----------
    system : System
    first_hop, second_hop : Hop
        What the relay believes, and how it combines. No second hop means one like the first.
    first_channels, second_channels : (snapshots, antennas) or (pairs, snapshots, antennas) array
        One pool, from which the users of a block get different snapshots. Or each user's own, of
        which all users get the one with the same index, because that is a time or a subcarrier.
        No second array means the first again. A snapshot with a masked entry is dropped, with a
        warning.
    processor, realizations, rng
        As in :func:`simulate`.

    Returns
    -------
    Replay

    Examples
    --------
    >>> R = hm.gaussian_covariance(64, mean_angle=1.2, angle_spread=0.25)
    >>> channels, system = theory.draw_channels(R, 5000, rng=1), hm.System(pairs=4)
    >>> result = hm.replay(system, hm.Hop(R), channels, rng=1)
    >>> print(f"{result.spectral_efficiency:.0f}", result.rates.shape)
    8 (2000, 4)
    """
    hops = both_hops(system, first_hop, second_hop)
    realizations = args.sample_count("realizations", realizations, system.pairs, system.pairs)
    args.option("processor", processor, PROCESSORS)
    pools = [_checked(system, hops[0], "first_channels", first_channels, processor)]
    if second_channels is None:
        pools.append(_checked(system, hops[1], "first_channels", pools[0], processor))
    else:
        pools.append(_checked(system, hops[1], "second_channels", second_channels, processor))
    for hop, name in hop_names(*hops).items():
        check_feasible(system, hop, name, processor)
    receivers = [
        Receiver(system, as_believed(hop).covariance, hop.beamformer, side, processor)
        for side, hop in enumerate(hops)
    ]
    rates = block_rates(system, receivers, pools, realizations, args.generator(rng))
    sums = rates.sum(axis=1)
    return Replay(float(sums.mean()), standard_error(sums), rates)


def block_rates(
    system: System,
    receivers: Sequence[Receiver],
    pools: Sequence[ComplexArray],
    blocks: int,
    rng: np.random.Generator,
) -> RealArray:
    """(blocks, pairs). The random numbers do not depend on the receivers."""
    batch = max(1, _BATCH_ENTRIES // (system.pairs * max(pool.shape[-1] for pool in pools)))
    rates = np.empty((blocks, system.pairs))
    for done in range(0, blocks, batch):
        responses = []
        for receiver, pool in zip(receivers, pools, strict=True):
            channels = _pick(pool, min(batch, blocks - done), system.pairs, rng)
            responses.append(receiver.respond(channels.mT, complex_normal(rng, *channels.shape).mT))
        rates[done : done + batch] = rates_of_sinrs(system, _block_sinrs(system, *responses))
    return rates


def _block_sinrs(system: System, first: Response, second: Response) -> RealArray:
    """Symbols and noises are averaged exactly."""
    (inward, inward_gram), (outward, outward_gram) = first, second
    noise = system.relay_noise * inward_gram
    streams = system.user_power * inward @ adjoint(inward) + noise
    sent = np.einsum("nkl,nlk->n", outward_gram, streams).real
    links = system.user_power * power(adjoint(outward) @ inward)
    signal = np.einsum("nkk->nk", links).copy()
    rest = (links * (1 - np.eye(system.pairs))).sum(axis=2)
    rest += np.einsum("nlk,nlk->nk", outward.conj(), noise @ outward).real
    return ratio(signal, rest + system.destination_noise * sent[:, None] / system.relay_power)


def _pick(pool: ComplexArray, blocks: int, pairs: int, rng: np.random.Generator) -> ComplexArray:
    """(blocks, pairs, antennas)."""
    if pool.ndim == 3:
        return pool.swapaxes(0, 1)[rng.integers(pool.shape[1], size=blocks)]
    return pool[_distinct(len(pool), blocks, pairs, rng)]


def _distinct(size: int, blocks: int, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Floyd's sampling without replacement, for all blocks at once."""
    chosen = np.empty((blocks, count), dtype=np.int64)
    for place, top in enumerate(range(size - count, size)):
        draw = rng.integers(top + 1, size=blocks)
        chosen[:, place] = np.where((chosen[:, :place] == draw[:, None]).any(axis=1), top, draw)
    return rng.permuted(chosen, axis=1)


def refuse_twins(name: str, users: ComplexArray) -> None:
    """Noisy estimates of two equal channels differ, so zero-forcing would seem to work."""
    some = users[:, :: -(-users.shape[1] // 100)].swapaxes(0, 1)
    units = some / np.linalg.norm(some, axis=2, keepdims=True).clip(np.finfo(float).tiny)
    overlaps = power(units @ adjoint(units)).mean(axis=0) - np.eye(len(users))
    if (twins := (overlaps > 1 - 1e-6).any(axis=0)).any():
        raise InfeasibleError(
            f"zero-forcing cannot separate {named(twins)} of {name}, because they have the same "
            "channel: leave out the copy, or use processor='mmse'."
        )


def _checked(
    system: System, hop: Hop, name: str, channels: ArrayLike, processor: str
) -> ComplexArray:
    shapes = f"(snapshots, {hop.antennas}) or ({system.pairs}, snapshots, {hop.antennas})"
    pool = args.snapshots(name, channels, f"{shapes} array")
    if pool.ndim not in (2, 3) or pool.shape[-1] != hop.antennas or not pool.size:
        raise ValueError(f"{name} has shape {pool.shape}: pass a {shapes} array.")
    if pool.ndim == 3 and len(pool) != system.pairs:
        raise ValueError(
            f"{name} has {len(pool)} users, but pairs={system.pairs}: pass one user for each pair. "
            "To rate random groups of more users, pass these snapshots to evaluate."
        )
    if pool.ndim == 2 and len(pool) < system.pairs:
        raise InfeasibleError(
            f"{name} has {len(pool)} snapshots, too few to give each of pairs={system.pairs} its "
            "own: pass more, or use fewer pairs."
        )
    pool = args.matrix(name, pool.reshape(-1, hop.antennas), shapes).reshape(pool.shape)
    strength = np.vdot(pool, pool).real / pool.size / mean_gain(as_believed(hop).covariance)
    if not 0.01 < strength < 100:
        raise ValueError(
            f"{name} has {strength:.2g} times the power of its hop's covariance: load both with "
            "the same normalize, or give both the same path loss."
        )
    if pool.ndim == 3 and processor == "zf":
        refuse_twins(name, pool)
    if silent := np.sum(~pool.any(axis=-1)):
        caution(
            f"{name} has {silent} snapshots that are all zeros, as a blocked user's are, and each "
            "spoils its block: remove them. load_channels does so for users without any signal."
        )
    return pool
