"""One side of the relay: a channel's covariance and the analog beamformer behind it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as args
from ._arguments import ComplexArray, RealArray
from ._channel.spectrum import NEGLIGIBLE, Spectrum, distinct, is_stack, same_matrix, spectra_of
from ._errors import Cause, InfeasibleError, caution
from ._linalg import adjoint, canonical_basis, power, unit_rows
from ._scales import check_budget, check_units, finite_energy, mean_gain
from ._system import System

HOP_NAMES = ("first_hop", "second_hop")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Hop:
    r"""One side of the relay. It keeps read-only copies of its arrays.

    Parameters
    ----------
    covariance : (antennas, antennas) or (pairs, antennas, antennas) array
        The true :math:`R`: Hermitian and positive semidefinite, possibly singular. One matrix
        serves all users. A stack has one for each, path loss included.
    beamformer : (rf_chains, antennas) array, optional
        The analog :math:`F`, whose RF chains receive ``F @ h`` from a measured channel ``h``. To
        transmit, the relay applies the weights ``F.T``. None means fully digital, :math:`F = I`.
        Only the row space matters, so any scale will do. The paper's noise model is an exception:
        ``pilot_noise_at="rf-chains"`` needs :math:`\operatorname{Tr} F F^H \le K_a`.
    assumed_covariance : array, optional
        What the relay's channel estimator believes :math:`R` to be, again one matrix or a stack.
        None means the truth.

    Examples
    --------
    >>> hm.Hop(np.eye(8), np.eye(8)[:3])
    Hop(antennas=8, rf_chains=3)
    >>> hm.Hop([np.eye(8), 0.1 * np.eye(8)])
    Hop(antennas=8, rf_chains=8, users=2)
    """

    covariance: ComplexArray
    beamformer: ComplexArray | None
    assumed_covariance: ComplexArray | None
    _users: ClassVar[tuple[tuple[Spectrum, Spectrum], ...]]  # set for each Hop, but no field

    def __init__(
        self,
        covariance: ArrayLike,
        beamformer: ArrayLike | None = None,
        assumed_covariance: ArrayLike | None = None,
    ) -> None:
        true = assumed = spectra_of(covariance)
        matrices, believed = _matrices(covariance, true), None
        if assumed_covariance is not None:
            assumed = spectra_of(assumed_covariance, "assumed_covariance")
            believed = _matrices(assumed_covariance, assumed)
            shared = min(believed.ndim, matrices.ndim)
            if believed.shape[-shared:] != matrices.shape[-shared:]:
                raise ValueError(
                    f"assumed_covariance has shape {believed.shape}: pass one of the "
                    f"covariance's shape, {matrices.shape}."
                )
        if beamformer is not None:
            beamformer = checked_beamformer(beamformer, matrices.shape[-1])
        values = {
            "covariance": matrices,
            "beamformer": beamformer,
            "assumed_covariance": believed,
            "_users": _users(true, assumed),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def antennas(self) -> int:
        """The number :math:`N` of antennas."""
        return int(self.covariance.shape[-1])

    @property
    def rf_chains(self) -> int:
        """The number of RF chains, which is that of the antennas when fully digital."""
        return self.antennas if self.beamformer is None else len(self.beamformer)

    def __repr__(self) -> str:
        users = f", users={stacked_users(self)}" if stacked_users(self) else ""
        return f"Hop(antennas={self.antennas}, rf_chains={self.rf_chains}{users})"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy is made anew from its arrays, so that they are read-only and agree with it."""
        Hop.__init__(self, *(state[field.name] for field in fields(self)))


def _kept(function: Callable[[Hop], ComplexArray]) -> Callable[[Hop], ComplexArray]:
    """Computed once for each hop, like a cached property that stays out of the public class."""
    results: WeakKeyDictionary[Hop, ComplexArray] = WeakKeyDictionary()
    return lambda hop: results[hop] if hop in results else results.setdefault(hop, function(hop))


def basis_of_rows(beamformer: ComplexArray) -> ComplexArray:
    vectors, gains, _ = np.linalg.svd(adjoint(unit_rows(beamformer)), full_matrices=False)
    return canonical_basis(vectors[:, gains**2 > NEGLIGIBLE * gains[0] ** 2])


@_kept
def row_space(hop: Hop) -> ComplexArray:
    """Orthonormal columns Q that span what the RF chains see. Dry bins add none."""
    return analog_matrix(hop) if hop.beamformer is None else basis_of_rows(hop.beamformer)


def analog_matrix(hop: Hop) -> ComplexArray:
    return np.eye(hop.antennas, dtype=np.complex128) if hop.beamformer is None else hop.beamformer


@_kept
def reduced_beamformer(hop: Hop) -> ComplexArray:
    """Qᴴ(FᴴF)^½: it learns as much from pilots as F does, and has no dependent rows."""
    if hop.beamformer is None:
        return row_space(hop)
    _, gains, vectors = np.linalg.svd(hop.beamformer @ row_space(hop), full_matrices=False)
    return np.asarray((adjoint(vectors) * gains) @ vectors @ adjoint(row_space(hop)))


@_kept
def to_chains(hop: Hop) -> ComplexArray:
    """The matrix M in (FFᴴ)⁻¹F = MQᴴ, which exists even when dry bins make FFᴴ singular."""
    return adjoint(np.linalg.pinv(analog_matrix(hop) @ row_space(hop)))


def user_spectra(hop: Hop) -> tuple[tuple[Spectrum, Spectrum], ...]:
    """Each user's true and assumed covariance: one and the same object where the relay is right.

    Users who are all alike share one entry.
    """
    return hop._users


def users_differ(hop: Hop) -> bool:
    return len(user_spectra(hop)) > 1


def spectra(hop: Hop) -> tuple[Spectrum, Spectrum]:
    """The true and the assumed covariance of users who are alike."""
    if users_differ(hop):
        raise ValueError("hop has users who differ: pass a Hop with one user's covariance.")
    return user_spectra(hop)[0]


def is_matched(hop: Hop) -> bool:
    return all(true is assumed for true, assumed in user_spectra(hop))


def as_believed(hop: Hop) -> Hop:
    """The hop in which the relay's assumed covariance is the truth."""
    if hop.assumed_covariance is None or is_matched(hop):
        return hop
    return Hop(hop.assumed_covariance, hop.beamformer)


def captured_shares(hop: Hop) -> RealArray:
    """The share of each user's power that lies in the beamformer's row space."""
    basis, users = adjoint(row_space(hop)), user_spectra(hop)
    return np.array([power(basis @ true.factor).sum() / true.values.sum() for true, _ in users])


def both_hops(system: System, first_hop: Hop, second_hop: Hop | None) -> tuple[Hop, Hop]:
    """Validate the leading arguments that every route to a result shares."""
    first = checked_hop(system, first_hop, "first_hop", 0)
    if second_hop is not None:
        return first, checked_hop(system, second_hop, "second_hop", 1)
    check_units(system, mean_gain(first.covariance), 1)
    return first, first


def checked_hop(system: System, hop: Hop, name: str, side: int = 0) -> Hop:
    args.instance("system", system, System)
    if users := stacked_users(args.instance(name, hop, Hop)):
        args.stack_length(name, users, system.pairs)
    check_units(system, mean_gain(hop.covariance), side)
    check_budget(system, hop.beamformer, name)
    if not system.prelog:
        caution(
            f"the {system.pilot_symbols} pilot symbols leave no room for data, so the rate is "
            f"zero: make coherence_length={system.coherence_length} longer, or use fewer pilots "
            "or pairs.",
            Cause.NO_DATA,
        )
    return hop


def pilot_energy(system: System, hop: Hop) -> float:
    """The system's ρ, but finite even for perfect pilots."""
    return finite_energy(system, mean_gain(hop.covariance))


def hop_names(first: Hop, second: Hop) -> dict[Hop, str]:
    """It has one entry when both hops are the same object, so that work is done once."""
    return dict(zip(dict.fromkeys((first, second)), HOP_NAMES, strict=False))


def stacked_users(hop: Hop) -> int:
    """Zero where the hop was given no stack."""
    given = (hop.covariance, hop.assumed_covariance)
    return max(len(each) if each is not None and each.ndim == 3 else 0 for each in given)


def _matrices(given: ArrayLike, decomposed: tuple[Spectrum, ...]) -> ComplexArray:
    if not is_stack(given):
        return decomposed[0].matrix
    stack = np.stack([spectrum.matrix for spectrum in decomposed])
    stack.flags.writeable = False
    return stack


def _users(
    true: tuple[Spectrum, ...], assumed: tuple[Spectrum, ...]
) -> tuple[tuple[Spectrum, Spectrum], ...]:
    true, assumed = distinct(true), distinct(assumed)
    count = max(len(true), len(assumed))
    pairs = zip(true * (count // len(true)), assumed * (count // len(assumed)), strict=True)
    return tuple((real, real if same_matrix(real, guess) else guess) for real, guess in pairs)


def checked_beamformer(beamformer: ArrayLike, antennas: int) -> ComplexArray:
    matrix = args.matrix("beamformer", beamformer, "rf_chains × antennas").copy()
    if matrix.shape[1] != antennas:
        advice = (
            ". If your matrix W has a column for each RF chain, pass W.T if the antennas transmit "
            "W @ s, or W.conj().T if the RF chains receive W.conj().T @ y"
        ) * (len(matrix) == antennas)
        raise ValueError(
            f"beamformer has shape {matrix.shape} but the channel has {antennas} antennas: pass "
            f"a row for each RF chain and a column for each antenna{advice}."
        )
    if len(matrix) > antennas:
        raise InfeasibleError(
            f"beamformer has {len(matrix)} rows, which is more RF chains than the {antennas} "
            f"antennas: keep at most {antennas}."
        )
    if not matrix.any():
        raise ValueError("beamformer is all zeros: pass one that lets some signal through.")
    matrix.flags.writeable = False
    return matrix
