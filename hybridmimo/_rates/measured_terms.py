"""The terms t0…t7 as the link-level simulation shows them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray, Seed
from .._hop import Hop, both_hops, stacked_users
from .._linalg import adjoint, power
from .._system import System
from .link_level import Block, LinkLevelRelay, checked_powers

_BATCH_ENTRIES = 2**16


def measure_terms(
    system: System,
    first_hop: Hop,
    second_hop: Hop | None = None,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    gain: ArrayLike = 1.0,
    source_powers: ArrayLike | None = None,
    blocks: int = 2000,
    rng: Seed = None,
) -> dict[str, RealArray]:
    r"""Measure the power of each part of :math:`y_D` in the simulation of :func:`run_blocks`.

    Returns
    -------
    dict of (blocks,) arrays
        Samples whose means are the terms ``"t0"`` to ``"t7"``, the ``"relay_power"``, and the
        ``"sinr"`` as a destination would find it from :math:`x` and :math:`y_D` alone. Where the
        quantity is not a plain mean, the samples are linearized around it, so that their spread
        still gives its standard error. ``"first_sinr"`` and ``"second_sinr"`` are found in the
        same way for each hop by itself, and ``"stream_power"`` is what the relay sends for a pair.

        If a hop was given a stack, or a power is given for each pair, all but ``"relay_power"``
        have the shape (blocks, pairs). The terms split each channel at the relay's own estimate,
        so under a wrong assumed covariance only the SINRs and powers are those of
        :func:`~hybridmimo.simulate`.
    """
    hops = both_hops(system, first_hop, second_hop)
    blocks = args.sample_count("blocks", blocks, system.pairs, 20 * system.pairs)
    relay, rng = LinkLevelRelay(system, hops, processor, baseband), args.generator(rng)
    gains, sources = checked_powers(system, gain, source_powers)
    if not gains.any():
        raise ValueError(f"gain={gain!r} is not positive: pass a value above zero.")
    by_pair = any(map(stacked_users, hops)) or np.iterable(gain) or np.iterable(source_powers)
    batch = max(1, _BATCH_ENTRIES // (system.pairs * max(hop.antennas for hop in hops)))
    # With few pairs a block yields few samples, and more symbols make up for that.
    symbols = max(16 if by_pair else 4, 40 // system.pairs)
    runs = (
        relay.run(gains, sources, min(batch, blocks - done), symbols, rng)
        for done in range(0, blocks, batch)
    )
    batches = [_powers(system, run, gains, sources) for run in runs]
    raw = {name: np.concatenate([part[name] for part in batches]) for name in batches[0]}
    relay_power = raw.pop("relay_power")
    if not by_pair:
        raw = {name: samples.mean(axis=1) for name, samples in raw.items()}
    t0 = _squared_mean(raw.pop("own"))
    t1 = raw.pop("own_power") - t0
    x, z, y = (raw.pop(name) for name in "xzy")
    sinrs = {
        "sinr": _sinr(raw.pop("xy"), x, y),
        "first_sinr": _sinr(raw.pop("xz"), x, z),
        "second_sinr": _sinr(raw.pop("zy"), z, y),
    }
    stream_power = raw.pop("stream_power")
    return {
        "t0": t0,
        "t1": t1,
        **raw,
        "relay_power": relay_power,
        **sinrs,
        "stream_power": stream_power,
    }


def _powers(system: System, block: Block, gains: RealArray, sources: RealArray) -> dict[str, Any]:
    """Split y_D as the paper does, and average the power of each part over a block's symbols."""
    (G1, G2), (G1_hat, G2_hat), (T1, T2) = block.channels, block.estimates, block.filters
    x, y, inward, outward = block.symbols, block.received, adjoint(T1), np.sqrt(gains) * T2
    shares = np.sqrt(sources / system.user_power)
    out_known, out_error = adjoint(G2_hat) @ outward, adjoint(G2 - G2_hat) @ outward
    in_known, in_error = inward @ G1_hat * shares, (inward @ (G1 - G1_hat) * shares) @ x
    in_noise = inward @ block.relay_noise
    z = np.sqrt(system.user_power) * (in_known @ x + in_error) + in_noise  # between the hops
    through = out_known @ in_known
    own = np.diagonal(through, axis1=1, axis2=2)[..., None]
    parts = {
        "own_power": own,
        "t2": through @ x - own * x,
        "t3": out_known @ in_error,
        "t4": out_error @ in_known @ x,
        "t5": out_error @ in_error,
        "t6": out_known @ in_noise,
        "t7": out_error @ in_noise,
        "x": x,
        "z": z,
        "y": y,
    }
    products = {"own": own, "xy": y * x.conj(), "xz": z * x.conj(), "zy": y * z.conj()}
    means: dict[str, Any] = {name: power(part).mean(axis=2) for name, part in parts.items()}
    return means | {
        **{name: product.mean(axis=2) for name, product in products.items()},
        "stream_power": power(outward).sum(axis=1) * means["z"],
        "relay_power": power(block.transmitted).sum(axis=1).mean(axis=1),
    }


def _sinr(correlation: ComplexArray, sent: RealArray, received: RealArray) -> RealArray:
    useful = _ratio(_squared_mean(correlation), sent)
    return _ratio(useful, received - useful)


def _squared_mean(samples: ComplexArray) -> RealArray:
    mean = samples.mean(axis=0)
    return np.asarray(2 * (samples * mean.conjugate()).real - abs(mean) ** 2)


def _ratio(top: RealArray, bottom: RealArray) -> RealArray:
    scale = bottom.mean(axis=0)
    scale = np.where(scale == 0, 1, scale)  # a stream that carries nothing has an SINR of zero
    ratio = top.mean(axis=0) / scale
    return np.asarray(ratio + (top - ratio * bottom) / scale)
