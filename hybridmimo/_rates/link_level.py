"""Section II of the paper run literally, from the pilots to the destinations.

Nothing here uses a result of the paper or the statistics of the estimate, which makes this the
reference for the closed forms and for the fast simulation.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import dft

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray, Seed
from .._channel.spectrum import NEGLIGIBLE
from .._digital.channel_estimate import estimate_modes, user_estimates
from .._digital.processor import Processor, baseband_filter, check_options, mmse
from .._digital.spare_modes import caution_missed_users, named, spare_modes, spare_modes_of_users
from .._errors import InfeasibleError
from .._hop import (
    Hop,
    analog_matrix,
    as_believed,
    both_hops,
    captured_shares,
    hop_names,
    pilot_energy,
    row_space,
    to_chains,
    user_spectra,
    users_differ,
)
from .._linalg import adjoint, each_block, polar_normal
from .._scales import mean_gain
from .._system import System


@dataclass(frozen=True, eq=False)
class Block:
    r"""The signals of coherence blocks. Every array has the blocks on its first axis.

    Attributes
    ----------
    channels : two (blocks, antennas, pairs) arrays
        :math:`G_i` of the two hops.
    estimates : two (blocks, antennas, pairs) arrays
        :math:`\hat G_i`.
    pilots : two (blocks, rf_chains, pilot symbols) arrays
        :math:`Y_{pr}` and :math:`Y_{pt}`, scaled so that the noise has the power one.
    filters : two (blocks, antennas, pairs) arrays
        The factors :math:`T_i` of the relay matrix :math:`F_2^H W F_1 = \alpha T_2 T_1^H`.
        Under power control each column of :math:`T_2` has its own :math:`\alpha`.
    symbols : (blocks, pairs, symbols) array
        :math:`x`.
    relay_noise : (blocks, antennas, symbols) array
        :math:`n_R`.
    transmitted : (blocks, antennas, symbols) array
        :math:`\tilde y_R`.
    received : (blocks, pairs, symbols) array
        :math:`y_D`.
    """

    channels: tuple[ComplexArray, ComplexArray]
    pilots: tuple[ComplexArray, ComplexArray]
    estimates: tuple[ComplexArray, ComplexArray]
    filters: tuple[ComplexArray, ComplexArray]
    symbols: ComplexArray
    relay_noise: ComplexArray
    transmitted: ComplexArray
    received: ComplexArray


def run_blocks(
    system: System,
    first_hop: Hop,
    second_hop: Hop | None = None,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    gain: ArrayLike = 1.0,
    source_powers: ArrayLike | None = None,
    blocks: int = 1,
    symbols: int = 1,
    alphabet: ArrayLike | None = None,
    rng: Seed = None,
) -> Block:
    r"""Send pilots, estimate the channels, build the processor, and relay Gaussian data.

    Parameters
    ----------
    system, first_hop, second_hop, processor, baseband
        As in :func:`~hybridmimo.simulate`.
    gain : float or (pairs,) array
        The relay's :math:`\alpha^2`, or one for each stream.
    source_powers : (pairs,) array, optional
        None means `user_power` for all.
    blocks, symbols : int
        Independent coherence blocks, and data symbols in each.
    alphabet : array, optional
        The points of a constellation to send instead, scaled to unit power.

    Examples
    --------
    >>> theory.run_blocks(hm.System(pairs=2), hm.Hop(np.eye(8)), symbols=5, rng=1).received.shape
    (1, 2, 5)
    """
    hops = both_hops(system, first_hop, second_hop)
    symbols = args.count("symbols", symbols)
    size = max(hop.antennas for hop in hops) * max(symbols, system.pilot_symbols)
    blocks = args.sample_count("blocks", blocks, system.pairs, size, minimum=1)
    return LinkLevelRelay(system, hops, processor, baseband).run(
        *checked_powers(system, gain, source_powers),
        blocks,
        symbols,
        args.generator(rng),
        None if alphabet is None else _unit_power(alphabet),
    )


def _unit_power(alphabet: ArrayLike) -> ComplexArray:
    points = args.matrix("alphabet", np.reshape(alphabet, (-1, 1)), "points × 1")[:, 0]
    if not points.any():
        raise ValueError("alphabet is all zeros: pass the points of a constellation.")
    return np.asarray(points / np.sqrt(np.mean(np.abs(points) ** 2)))


def checked_powers(
    system: System, gain: ArrayLike, source_powers: ArrayLike | None
) -> tuple[RealArray, RealArray]:
    """The gain of each stream, and the power of each source."""
    sources = system.user_power if source_powers is None else source_powers
    gains, powers = (
        np.array([args.non_negative(name, each) for each in args.vector(name, value, system.pairs)])
        for name, value in (("gain", gain), ("source_powers", sources))
    )
    return gains, powers


def _estimator(view: ComplexArray, factor: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """For y = Ag + n with white noise and R = LLᴴ: RAᴴ(ARAᴴ + I)⁻¹, and a factor of its error.

    The singular values of AL keep both accurate where strong pilots would swamp the identity.
    """
    left, gains, right = np.linalg.svd(view @ factor, full_matrices=False)
    seen = factor @ adjoint(right)
    error = factor - (seen * (1 - 1 / np.sqrt(1 + gains**2))) @ right
    return (seen * (gains / (1 + gains**2))) @ adjoint(left), error


class Side:
    """The fixed matrices of one hop."""

    def __init__(self, system: System, hop: Hop, side: int, processor: str, baseband: str) -> None:
        self.system, self.hop, self.baseband = system, hop, baseband
        self.amplitude = np.sqrt(pilot_energy(system, hop))
        pilots = dft(system.pilot_symbols, scale="sqrtn")[:, : 2 * system.pairs]
        self.pilots = np.hsplit(pilots, 2)[side]
        self.analog = F = analog_matrix(hop)
        self.roots = np.array([true.root for true, _ in user_spectra(hop)])
        whitener = np.eye(len(F), dtype=np.complex128)
        if system.pilot_noise_at == "antennas":  # the noise then has the covariance F Fᴴ
            whitener = adjoint(to_chains(hop))
        view = self.amplitude * whitener @ F
        users = [_estimator(view, assumed.factor) for _, assumed in user_spectra(hop)]
        self.estimators = np.array([estimator @ whitener for estimator, _ in users])
        self.processor = Processor(processor)
        if processor == "mmse":
            errors = np.array([error @ adjoint(error) for _, error in users])
            if baseband == "effective":
                errors = adjoint(row_space(hop)) @ errors @ row_space(hop)
            self.processor = mmse(system, mean_gain(hop.covariance), side, errors)

    def draw(self, blocks: int, rng: np.random.Generator) -> ComplexArray:
        """Rayleigh channels G."""
        white = polar_normal(rng, blocks, self.system.pairs, self.hop.antennas)
        return each_block(self.roots, white.swapaxes(1, 2))

    def train(
        self, channels: ComplexArray, rng: np.random.Generator
    ) -> tuple[ComplexArray, ComplexArray]:
        """Return the received pilots Y_p and the estimates Ĝ."""
        blocks, length, F = len(channels), len(self.pilots), self.analog
        if self.system.pilot_noise_at == "antennas":
            noise = F @ polar_normal(rng, blocks, F.shape[1], length)
        else:
            noise = polar_normal(rng, blocks, len(F), length)
        seen = channels if self.hop.beamformer is None else each_block(F, channels)
        received = seen @ (self.amplitude * self.pilots.T) + noise
        despread = adjoint(self.pilots) @ received.swapaxes(1, 2)
        return received, each_block(self.estimators, despread.swapaxes(1, 2))

    def filter(self, estimates: ComplexArray) -> ComplexArray:
        if self.baseband == "ideal" or self.hop.beamformer is None:
            return self.processor.filter(estimates)
        digital = baseband_filter(self.hop, estimates, self.processor, self.baseband)
        return each_block(adjoint(self.analog), digital)


class LinkLevelRelay:
    """Both hops, ready to run any number of blocks."""

    def __init__(
        self, system: System, hops: tuple[Hop, Hop], processor: str, baseband: str
    ) -> None:
        check_options(processor, baseband)
        for hop, name in hop_names(*hops).items():
            check_feasible(system, hop, name, processor)
        self.sides = [Side(system, hop, side, processor, baseband) for side, hop in enumerate(hops)]
        self.system = system

    def run(
        self,
        gains: RealArray,
        sources: RealArray,
        blocks: int,
        symbols: int,
        rng: np.random.Generator,
        alphabet: ComplexArray | None = None,
    ) -> Block:
        system, (first, second) = self.system, self.sides
        Y1, G1_hat = first.train(G1 := first.draw(blocks, rng), rng)
        Y2, G2_hat = second.train(G2 := second.draw(blocks, rng), rng)
        T1, T2 = first.filter(G1_hat), second.filter(G2_hat)
        x = polar_normal(rng, blocks, system.pairs, symbols)
        x = x if alphabet is None else rng.choice(alphabet, x.shape)
        n_R = np.sqrt(system.relay_noise) * polar_normal(rng, blocks, G1.shape[1], symbols)
        n_D = np.sqrt(system.destination_noise) * polar_normal(rng, *x.shape)
        y_R = np.sqrt(sources) * G1 @ x + n_R
        sent = np.sqrt(gains) * T2 @ (adjoint(T1) @ y_R)
        y_D = adjoint(G2) @ sent + n_D
        return Block((G1, G2), (Y1, Y2), (G1_hat, G2_hat), (T1, T2), x, n_R, sent, y_D)


def check_feasible(system: System, hop: Hop, name: str, processor: str) -> None:
    """Refuse what would end in a singular matrix. No number from here reaches the signals."""
    caution_missed_users(hop, name)
    believed = as_believed(hop)
    if not users_differ(believed):
        spare_modes(processor, len(estimate_modes(system, believed).strengths), system.pairs, name)
        return
    factors = user_estimates(system, believed, projected=True).believed
    spare_modes_of_users(processor, factors, system.pairs, name)
    if processor == "zf" and (unseen := captured_shares(believed) <= NEGLIGIBLE).any():
        raise InfeasibleError(
            f"the beamformer of {name} receives nothing of {named(unseen)}, so zero-forcing has no "
            "inverse: design it for the whole stack, or use processor='mmse'."
        )
