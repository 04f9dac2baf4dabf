"""The experiment of several chapters: sound a channel, estimate its covariance, run on that."""

import numpy as np

from . import _arguments as args
from ._arguments import ComplexArray, Seed
from ._channel.estimation import draw_channels, estimate_covariance, sound_channels
from ._design import design_beamformer
from ._errors import InfeasibleError
from ._hop import Hop
from ._linalg import power, standard_error
from ._rates.simulation import simulate
from ._scales import check_units, finite_energy, mean_gain
from ._system import System

_REALIZATIONS = 60  # for each trial; the trials differ by more than this leaves uncertain


def nmse(estimate: ComplexArray, truth: ComplexArray) -> float:
    """The squared Frobenius norm of the error over that of the truth."""
    return float(power(estimate - truth).sum() / power(truth).sum())


def train(
    system: System,
    covariance: ComplexArray,
    rf_chains: int,
    *,
    estimator: str,
    snapshots: int,
    trials: int,
    rng: Seed,
    processor: str | None = None,
    users: int = 1,
) -> dict[str, float]:
    """Average over `trials` training periods of `snapshots` blocks each.

    In a block, `users` users send orthogonal pilots of that many symbols for each setting of the
    phase shifters. The relay thus measures one channel vector of each, with the whole pilot's
    energy. The paper's equation has one user.

    Returns
    -------
    dict
        ``nmse_db`` of the estimate, and its standard error ``nmse_error_db``.
        With a `processor`, also the ``spectral_efficiency`` and
        ``standard_error`` of a relay that uses the estimate for water-filling and for its MMSE
        estimator, while the channels follow the true `covariance`.
    """
    rng = args.generator(rng)
    errors, rates, users = [], [], args.count("users", users)
    vectors, gain = args.count("snapshots", snapshots) * users, mean_gain(covariance)
    check_units(system, gain, 0)
    energy = finite_energy(system, gain) / system.pilot_symbols * users
    for _ in range(args.count("trials", trials)):
        channels = draw_channels(covariance, vectors, rng)
        observed, sounding = sound_channels(channels, rf_chains, energy, rng)
        at_antennas = observed @ sounding.conj() / np.sqrt(energy)
        estimate = estimate_covariance(at_antennas, method=estimator, noise_variance=1 / energy)
        errors.append(nmse(estimate, covariance))
        if processor:
            if not estimate.any():
                raise InfeasibleError("the training shows nothing but noise: raise pilot_power.")
            hop = Hop(covariance, design_beamformer(estimate, rf_chains, system), estimate)
            result = simulate(system, hop, processor=processor, realizations=_REALIZATIONS, rng=rng)
            rates.append(result.spectral_efficiency)
    summary = {"nmse_db": float(10 * np.log10(np.mean(errors)))}
    summary["nmse_error_db"] = float(10 / np.log(10) * standard_error(errors) / np.mean(errors))
    if processor:
        summary["spectral_efficiency"] = float(np.mean(rates))
        summary["standard_error"] = standard_error(rates)
    return summary
