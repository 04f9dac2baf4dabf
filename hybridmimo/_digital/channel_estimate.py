"""The statistics of the MMSE channel estimate.

All that one user's pilot tells the relay is a vector y = Bh + n, with one entry for each
dimension that the beamformer sees. Here g = Lh is the channel, and h and n are white. Working with
the factors L and B means that no covariance is ever inverted.
"""

from dataclasses import dataclass

import numpy as np

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._channel.spectrum import NEGLIGIBLE, Spectrum
from .._hop import (
    Hop,
    is_matched,
    pilot_energy,
    reduced_beamformer,
    row_space,
    spectra,
    user_spectra,
    users_differ,
)
from .._linalg import adjoint, power, runs_of_equal
from .._scales import check_budget
from .._system import System


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each user's estimate is ĝ = believed·z, and its channel is g = known·z + e.

    The vector z is white, and e is independent of it, with the covariance `error`. The two factors
    are equal unless the relay assumes a wrong covariance. Alike users have one entry in each stack.
    """

    believed: ComplexArray
    known: ComplexArray
    error: ComplexArray


@dataclass(frozen=True, eq=False)
class Modes:
    r"""All that the closed forms need to know of a hop.

    Attributes
    ----------
    strengths : (modes,) array
        The non-zero eigenvalues :math:`\lambda_i` of :math:`U`, strongest first.
    errors : (modes,) array
        The diagonal :math:`b_i` of :math:`U_e` in the same basis.
    """

    strengths: RealArray
    errors: RealArray


def _factors(system: System, hop: Hop, user: int) -> tuple[ComplexArray, ComplexArray]:
    """The believed one, and the known one."""
    true, assumed = user_spectra(hop)[user]
    view = _pilot_view(system, hop)
    factor = _visible_factor(hop, true)
    left, gains, right = np.linalg.svd(view @ factor, full_matrices=False)
    spread = np.sqrt(1 + gains**2)
    known = (factor @ adjoint(right) * (gains / spread)) @ adjoint(left)
    if true is assumed:
        return known, known
    root_of_cov_y = np.eye(len(view)) + (left * (spread - 1)) @ adjoint(left)
    factor = _visible_factor(hop, assumed)
    left, gains, right = np.linalg.svd(view @ factor, full_matrices=False)
    estimator = (factor @ adjoint(right) * (gains / (1 + gains**2))) @ adjoint(left)
    return estimator @ root_of_cov_y, known


def user_estimates(system: System, hop: Hop, projected: bool) -> Estimates:
    """With `projected`, in the coordinates of the row space; otherwise at the antennas."""
    basis = adjoint(row_space(hop)) if projected and hop.beamformer is not None else None
    believed, known, error = [], [], []
    for user, (true, _) in enumerate(user_spectra(hop)):
        parts = *_factors(system, hop, user), _visible_factor(hop, true)
        guess, mean, channel = (part if basis is None else basis @ part for part in parts)
        believed.append(guess)
        known.append(mean)
        error.append(channel @ adjoint(channel) - mean @ adjoint(mean))
    stack = np.array(believed)
    return Estimates(stack, stack if is_matched(hop) else np.array(known), np.array(error))


def estimation_covariances(system: System, hop: Hop) -> tuple[ComplexArray, ComplexArray]:
    r"""The covariances :math:`U` of the MMSE estimate and :math:`U_e = R - U` of its error.

    Both belong to the estimator that knows the true covariance. A stack gives stacks.

    Examples
    --------
    >>> U, U_e = theory.estimation_covariances(hm.System(), hm.Hop(np.eye(2)))
    >>> print(f"{1 / U_e[0, 0].real:.1f}")
    21.0
    """
    args.instance("system", system, System)
    check_budget(system, args.instance("hop", hop, Hop).beamformer, "hop")
    known = user_estimates(system, hop, projected=False).known
    estimate = known @ adjoint(known)
    estimate = estimate if hop.covariance.ndim == 3 else estimate[0]
    error = hop.covariance - estimate
    return np.broadcast_to(estimate, error.shape).copy(), error


def estimate_modes(system: System, hop: Hop, *, projected: bool = True) -> Modes:
    """The modes of the MMSE estimate that knows the true covariance, for users who are alike.

    With `projected`, the estimate is first projected on the row space of the beamformer, as the
    effective baseband does.

    Examples
    --------
    >>> modes = theory.estimate_modes(hm.System(), hm.Hop(np.diag([1.0, 0.0])))
    >>> print(21 * modes.strengths, 21 * modes.errors)
    [20.] [1.]
    """
    args.instance("system", system, System)
    true, _ = spectra(args.instance("hop", hop, Hop))
    is_noisy = system.pilot_energy < np.inf
    if hop.beamformer is None:
        eigenvalues, energy = true.values, pilot_energy(system, hop)
        errors = eigenvalues / (1 + energy * eigenvalues)
        return _usable(energy * eigenvalues * errors, errors * is_noisy)
    view, factor = _pilot_view(system, hop), true.factor
    if projected:  # the pilots see nothing outside the row space either
        view, factor = view @ row_space(hop), adjoint(row_space(hop)) @ factor
    # Any factor of U will do. The top of this Q is Bᴴ(I + BBᴴ)^-½, up to a rotation.
    weights = np.linalg.qr(np.vstack([adjoint(view @ factor), np.eye(len(view))]))[0][: -len(view)]
    vectors, amplitudes, _ = np.linalg.svd(factor @ weights, full_matrices=False)
    channel = power(adjoint(vectors) @ factor).sum(axis=1)
    # Where the beamformer misses the channel altogether, all that is left is rounding.
    seen = channel > NEGLIGIBLE * true.values[0]
    errors = np.maximum(channel - amplitudes**2, 0) * (is_noisy or not projected)
    return _usable(amplitudes[seen] ** 2, errors[seen])


def lies_in_row_space(system: System, hop: Hop) -> bool:
    """Whether the estimate stays in the beamformer's row space, where all basebands coincide."""
    if hop.beamformer is None:
        return True
    basis = row_space(hop)
    for user in range(len(user_spectra(hop))):
        believed, _ = _factors(system, hop, user)
        outside = believed - basis @ (adjoint(basis) @ believed)
        if power(outside).sum() > NEGLIGIBLE * power(believed).sum():
            return False
    return True


def _visible_factor(hop: Hop, spectrum: Spectrum) -> ComplexArray:
    """One user whom the beamformer misses altogether gets a trace of power in its row space.

    Then the results are the limit of a user who fades away, and not 0/0 for every pair.
    """
    factor, faint = spectrum.factor, NEGLIGIBLE * spectrum.values[0]
    if hop.beamformer is None or not users_differ(hop):
        return factor
    if power(adjoint(row_space(hop)) @ factor).sum() > faint:
        return factor
    return np.hstack([factor, np.sqrt(faint) * row_space(hop)])


def _pilot_view(system: System, hop: Hop) -> ComplexArray:
    """The matrix that takes the channel g to the signal part of y."""
    before = system.pilot_noise_at == "antennas"  # then gains act on signal and noise alike
    view = adjoint(row_space(hop)) if before else reduced_beamformer(hop)
    return np.asarray(np.sqrt(pilot_energy(system, hop)) * view)


def _usable(strengths: RealArray, errors: RealArray) -> Modes:
    usable = strengths > NEGLIGIBLE * strengths.max(initial=0)
    strengths, errors = strengths[usable], errors[usable]
    # Equal eigenvalues leave the basis open; only the mean of their errors is defined.
    for run in runs_of_equal(np.log(strengths), 1e-9):
        if run.stop - run.start > 1:
            errors[run] = errors[run].mean()
    return Modes(strengths, errors)
