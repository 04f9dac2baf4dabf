"""The fair rival of a hybrid relay: a digital relay with as many antennas as it has RF chains."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments as args
from .._arguments import ComplexArray
from .._channel.spectrum import distinct, spectra_of
from .._design import best_beamformer
from .._system import System


def digital_rival(covariance: ArrayLike, rf_chains: int, system: System) -> ComplexArray:
    """A beamformer that connects each RF chain to one antenna of the array, and nothing else.

    The antennas stand side by side, evenly spread, or where they are least correlated, whichever
    gives the highest zero-forcing rate. The arguments are those of
    :func:`~hybridmimo.design_beamformer`.

    Examples
    --------
    >>> from hybridmimo.hardware import digital_rival
    >>> R = hm.gaussian_covariance(9, mean_angle=1.0, angle_spread=0.1)
    >>> np.flatnonzero(digital_rival(R, 3, hm.System(pairs=1)).any(axis=0))
    array([0, 4, 8])
    """
    spectra = distinct(spectra_of(covariance))
    mean = np.mean([spectrum.matrix for spectrum in spectra], axis=0)
    choices = antenna_choices(mean, args.rf_chain_count(rf_chains, len(mean)))
    identity = np.eye(len(mean), dtype=np.complex128)
    system = args.instance("system", system, System)
    return best_beamformer(spectra, system, [identity[chosen] for chosen in choices])


def antenna_choices(covariance: ComplexArray, count: int) -> list[NDArray[np.intp]]:
    """Evenly spread, side by side, and least correlated."""
    antennas = len(covariance)
    unknown, greedy = np.eye(antennas) + covariance * antennas / np.trace(covariance).real, []
    for _ in range(count):
        greedy.append(best := np.argmax(unknown.diagonal().real.round(9)))
        unknown = unknown - np.outer(unknown[:, best], unknown[best]) / unknown[best, best]
    spread = np.linspace(0, antennas - 1, count).round().astype(np.intp)
    return [spread, np.arange(count), np.sort(greedy)]
