"""The digital processor: MRC/MRT, zero-forcing or MMSE, behind the analog beamformers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._channel.spectrum import NEGLIGIBLE
from .._hop import Hop, as_believed, checked_hop, row_space, to_chains
from .._linalg import adjoint, each_block
from .._scales import mean_gain
from .._system import System
from .channel_estimate import user_estimates
from .spare_modes import spare_modes

PROCESSORS = ("zf", "mrc", "mmse")
BASEBANDS = ("effective", "paper", "ideal")


def check_options(processor: str, baseband: str) -> None:
    args.option("processor", processor, PROCESSORS)
    args.option("baseband", baseband, BASEBANDS)


@dataclass(frozen=True, eq=False)
class Processor:
    """One hop's processor. MMSE needs C⁻¹, where C is what it takes for noise, over the power."""

    name: str
    whitener: ComplexArray | None = None

    def filter(self, estimates: ComplexArray) -> ComplexArray:
        """Ĝ for MRC/MRT, Ĝ(ĜᴴĜ)⁻¹ for ZF and (ĜĜᴴ + C)⁻¹Ĝ for MMSE, for one Ĝ or a stack."""
        if self.name == "mrc":
            return estimates
        if self.whitener is None:
            return np.asarray(estimates @ np.linalg.inv(adjoint(estimates) @ estimates))
        whitened = self.whitener @ estimates
        gram = adjoint(estimates) @ whitened + np.eye(estimates.shape[-1])
        return np.asarray(whitened @ np.linalg.inv(gram))


def mmse(system: System, gain: float, side: int, errors: ComplexArray) -> Processor:
    """From the error covariances that the relay believes: one for each user, or one for all."""
    values, vectors = np.linalg.eigh(errors.mean(axis=0))
    return Processor("mmse", vectors / disturbance(system, gain, side, values) @ adjoint(vectors))


def disturbance(system: System, gain: float, side: int, errors: RealArray) -> RealArray:
    """The eigenvalues of MMSE's matrix C, from those of the users' mean error covariance."""
    noise = (
        system.pairs * system.destination_noise / system.relay_power
        if side
        else system.relay_noise / system.user_power
    )
    # Anything fainter than this beside the channel is rounding, which the inverse would magnify.
    floor = NEGLIGIBLE * gain * len(errors)
    return np.asarray(np.maximum(system.pairs * errors + noise, system.pairs * floor))


def processor_for(system: System, hop: Hop, side: int, name: str, projected: bool) -> Processor:
    """For the first hop (side 0) or the second (1), in the row space or at the antennas."""
    if name != "mmse":
        return Processor(name)
    errors = user_estimates(system, as_believed(hop), projected).error
    return mmse(system, mean_gain(hop.covariance), side, errors)


def baseband_filter(
    hop: Hop, estimates: ComplexArray, processor: Processor, baseband: str
) -> ComplexArray:
    """One hop's factor V of W = α V₂ V₁ᴴ, with a row for each RF chain."""
    if hop.beamformer is None:
        return processor.filter(estimates)
    inside = adjoint(row_space(hop))
    if baseband == "effective":
        return each_block(to_chains(hop), processor.filter(each_block(inside, estimates)))
    return each_block(to_chains(hop) @ inside, processor.filter(estimates))


def digital_processor(
    first_hop: Hop,
    second_hop: Hop,
    first_estimate: ArrayLike,
    second_estimate: ArrayLike,
    *,
    processor: str = "zf",
    baseband: str = "effective",
    system: System | None = None,
) -> ComplexArray:
    r"""The matrix :math:`W/\alpha` that the relay applies between its two sets of RF chains.

    Parameters
    ----------
    first_estimate, second_estimate : (antennas, pairs) array
        The channel estimates :math:`\hat G_1` and :math:`\hat G_2`.
    processor : {"zf", "mrc", "mmse"}
    baseband : {"effective", "paper"}
        See :func:`~hybridmimo.analyze`. The ideal baseband has no :math:`W`.
    system : System, optional
        Needed for MMSE, which weighs interference against noise.

    Returns
    -------
    (second_hop.rf_chains, first_hop.rf_chains) array
    """
    check_options(processor, args.option("baseband", baseband, ("effective", "paper")))
    filters: list[ComplexArray] = []
    if processor == "mmse" and system is None:
        raise ValueError("processor='mmse' depends on the powers and noises: pass system=.")
    sides = ("first", first_hop, first_estimate), ("second", second_hop, second_estimate)
    for number, (side, hop, value) in enumerate(sides):
        args.instance(f"{side}_hop", hop, Hop)
        estimate = args.matrix(f"{side}_estimate", value, "antennas × pairs")
        expected = (hop.antennas, system.pairs if system else (*filters, estimate)[0].shape[1])
        if estimate.shape != expected:
            raise ValueError(f"{side}_estimate has shape {estimate.shape}: pass {expected}.")
        rank = int(np.linalg.matrix_rank(adjoint(row_space(hop)) @ estimate))
        spare_modes(processor, rank, expected[1], f"{side}_hop")
        own = Processor(processor)
        if system is not None:
            checked_hop(system, hop, f"{side}_hop", number)
            own = processor_for(system, hop, number, processor, baseband == "effective")
        filters.append(baseband_filter(hop, estimate, own, baseband))
    return filters[1] @ adjoint(filters[0])
