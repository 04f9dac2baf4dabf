"""How the unconstrained beamformer shares its gain among the eigenmodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._arguments import RealArray
from .._channel.spectrum import spectrum_of
from .._scales import finite_energy
from .._system import System


@dataclass(frozen=True, eq=False)
class WaterFilling:
    r"""The solution of the paper's water-filling problem.

    Attributes
    ----------
    eigenvalues : (antennas,) array
        :math:`\lambda_i = 1/\gamma_i` of the covariance, strongest first.
    gains : (rf_chains,) array
        Squared singular values :math:`x_i` of the beamformer. They sum to `rf_chains`.
    level : float
        The water level :math:`1/\zeta = \gamma_i + \rho x_i` of every wet bin.
    """

    eigenvalues: RealArray
    gains: RealArray
    level: float

    @property
    def wet(self) -> int:
        """The number :math:`K_a'` of bins that get any gain."""
        return int(np.count_nonzero(self.gains))


def water_fill(covariance: ArrayLike, rf_chains: int, system: System) -> WaterFilling:
    r"""Minimize :math:`\sum_i 1/(\gamma_i + \rho x_i)` over :math:`x_i \ge 0` with sum :math:`K_a`.

    Examples
    --------
    >>> theory.water_fill(np.diag([2.0, 1.0, 0.01]), 3, hm.System()).gains
    array([1.5125, 1.4875, 0.    ])
    """
    eigenvalues = spectrum_of(covariance).values
    rf_chains = args.rf_chain_count(rf_chains, len(eigenvalues))
    return pour(eigenvalues, rf_chains, args.instance("system", system, System))


def pour(eigenvalues: RealArray, rf_chains: int, system: System) -> WaterFilling:
    rho = finite_energy(system, float(eigenvalues.mean()))
    floors = 1 / eigenvalues[: min(rf_chains, np.count_nonzero(eigenvalues))]
    # Heights count from the lowest floor: for a weak channel the floors dwarf the water.
    heights = floors - floors[0]
    levels = (rho * rf_chains + np.cumsum(heights)) / np.arange(1, len(heights) + 1)
    wet = np.count_nonzero(levels > heights)
    gains = np.zeros(rf_chains)
    gains[:wet] = (levels[wet - 1] - heights[:wet]) / rho
    return WaterFilling(eigenvalues, gains, float(floors[0] + levels[wet - 1]))
