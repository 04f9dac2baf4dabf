"""Models of the spatial covariance R = E[g gᴴ]. Each has ones on its diagonal."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._errors import InfeasibleError, caution
from .angles import check_angles

TABLE_I_ARRAY: dict[str, Any] = {
    "antennas": 128,
    "mean_angle": 0.4 * np.pi,
    "angle_spread": 0.25,
    "spacing": 0.5,
}

# E[exp(jkδ)] for a deviation δ of standard deviation σ, as a function of kσ.
DISTRIBUTIONS: dict[str, Callable[[RealArray], RealArray]] = {
    "gaussian": lambda x: np.exp(-(x**2) / 2),
    "uniform": lambda x: np.sinc(np.sqrt(3) * x / np.pi),
    "laplace": lambda x: 1 / (1 + x**2 / 2),
}
_LONGEST_APERTURE = 10**5  # wavelengths; the quadrature takes about 13 nodes for each
_LONGEST_DIAGONAL = 300  # of a planar array, which needs that many in two directions


def gaussian_covariance(
    antennas: int, mean_angle: float, angle_spread: float, spacing: float = 0.5
) -> ComplexArray:
    r"""The paper's covariance of a uniform linear array, valid for small angle spreads.

    .. math:: R_{mn} = e^{-j z \cos\theta}\, e^{-(z \sigma \sin\theta)^2 / 2},
              \quad z = 2\pi (n - m) \Delta

    Parameters
    ----------
    antennas : int
        :math:`N`, at most 8,192.
    mean_angle : float
        :math:`\theta` in radians from the array's axis, from 0 to :math:`\pi`. Broadside is
        :math:`\pi/2`. The model gets worse towards the axis, and is refused close to it.
    angle_spread : float
        Standard deviation :math:`\sigma` of the angle, in radians.
    spacing : float
        Antenna spacing :math:`\Delta` in wavelengths.

    Returns
    -------
    (antennas, antennas) array

    Examples
    --------
    >>> R = hm.gaussian_covariance(128, mean_angle=0.4 * np.pi, angle_spread=0.25)
    >>> print(f"{abs(R[0, 1]):.3f}")
    0.757
    """
    z = _lag_phases(antennas, spacing)
    theta = _mean("mean_angle", mean_angle)
    sigma = _spread("angle_spread", angle_spread)
    _check_small_angles(theta, sigma)
    return _from_first_row(np.exp(-1j * z * np.cos(theta) - (z * sigma * np.sin(theta)) ** 2 / 2))


def local_scattering_covariance(
    antennas: int,
    mean_angle: float,
    angle_spread: float,
    spacing: float = 0.5,
    distribution: str = "gaussian",
) -> ComplexArray:
    r"""Covariance of a uniform linear array, without the small-angle approximation.

    .. math:: R_{mn} = \mathbb{E}\, e^{-j 2\pi (n - m) \Delta \cos(\theta + \delta)}

    Parameters
    ----------
    antennas, mean_angle, angle_spread, spacing
        As in :func:`gaussian_covariance`, but every direction and every spread is allowed.
    distribution : {"gaussian", "uniform", "laplace"}
        Of the deviation :math:`\delta`, whose standard deviation is `angle_spread`.

    Examples
    --------
    >>> R = hm.local_scattering_covariance(2, np.radians(120), np.radians(10))
    >>> print(f"{R[0, 1]:.4f}")
    0.0168+0.8957j
    """
    z = _lag_phases(antennas, spacing)
    angles, weights = _angle_quadrature(
        _mean("mean_angle", mean_angle),
        _spread("angle_spread", angle_spread),
        distribution,
        z[-1],
    )
    return _from_first_row(_mean_response(len(z), spacing * np.cos(angles), weights))


def clustered_covariance(
    antennas: int,
    mean_angles: ArrayLike,
    angle_spreads: ArrayLike,
    powers: ArrayLike = 1.0,
    spacing: float = 0.5,
    distribution: str = "gaussian",
) -> ComplexArray:
    r"""Power-weighted mean of one :func:`local_scattering_covariance` per cluster.

    Parameters
    ----------
    mean_angles : (clusters,) array
        In radians from the array's axis.
    angle_spreads, powers : float or (clusters,) array
        Standard deviations in radians, and relative linear powers.

    Examples
    --------
    >>> R = hm.clustered_covariance(16, [0.5, 2.0], 0.1, powers=[3, 1])
    >>> print(f"{np.trace(R).real:.1f}")
    16.0
    """
    angles = args.vector("mean_angles", mean_angles)
    spreads = args.vector("angle_spreads", angle_spreads, len(angles))
    shares = np.array(
        [args.positive("powers", p) for p in args.vector("powers", powers, len(angles))]
    )
    clusters = (
        share * local_scattering_covariance(antennas, angle, spread, spacing, distribution)
        for angle, spread, share in zip(angles, spreads, shares / shares.sum(), strict=True)
    )
    return np.asarray(sum(clusters))


def parametric_covariance(antennas: int, angles: ArrayLike, spacing: float = 0.5) -> ComplexArray:
    r"""Covariance of the paper's parametric channel: :math:`L` paths of equal mean power.

    .. math:: R_{mn} = \frac1L \sum_l e^{-j 2\pi (n - m) \Delta \cos\phi_l}

    Parameters
    ----------
    angles : (paths,) array
        The :math:`\phi_l`, in radians from the array's axis.

    Examples
    --------
    >>> print(np.linalg.matrix_rank(hm.parametric_covariance(64, [0.3, 1.0, 2.0])))
    3
    """
    z = _lag_phases(antennas, spacing)
    args.count("paths", np.size(angles) or 1)
    check_angles("angles", paths := args.vector("angles", angles))
    return _from_first_row(_mean_response(len(z), spacing * np.cos(paths), 1 / len(paths)))


def planar_covariance(
    rows: int,
    columns: int,
    mean_angle: float,
    angle_spread: float,
    mean_elevation: float,
    elevation_spread: float,
    spacing: float = 0.5,
    distribution: str = "gaussian",
    *,
    vertical_spacing: float | None = None,
) -> ComplexArray:
    r"""Covariance of an upright rectangular array, with antennas numbered row by row.

    For an antenna :math:`a` columns and :math:`b` rows further on, the entry is

    .. math:: \mathbb{E}\, e^{-j 2\pi (a \Delta \cos\phi \cos\psi + b \Delta_v \sin\psi)}

    Parameters
    ----------
    rows, columns : int
    mean_angle, angle_spread : float
        Of the azimuth :math:`\phi`, in radians from the direction of a row, from 0 to
        :math:`\pi`.
    mean_elevation, elevation_spread : float
        Of the independent elevation :math:`\psi`, in radians from the horizon, within
        :math:`\pm\pi/2`.
    spacing, distribution
        As in :func:`local_scattering_covariance`, for both directions.
    vertical_spacing : float, optional
        :math:`\Delta_v`, between the rows, if it differs from `spacing`.

    Examples
    --------
    >>> hm.planar_covariance(8, 16, 0.4 * np.pi, 0.25, -0.2, 0.1).shape
    (128, 128)
    """
    rows, columns = args.count("rows", rows), args.count("columns", columns)
    args.antenna_count(rows * columns, "rows * columns")
    height = spacing if vertical_spacing is None else vertical_spacing
    across, up = _lag_phases(columns, spacing), _lag_phases(rows, height, "vertical_spacing")
    diagonal = np.hypot(across[-1], up[-1])
    _check_length("diagonal", diagonal, _LONGEST_DIAGONAL)
    azimuths, azimuth_weights = _angle_quadrature(
        _mean("mean_angle", mean_angle),
        _spread("angle_spread", angle_spread),
        distribution,
        across[-1],
    )
    elevations, elevation_weights = _angle_quadrature(
        _mean("mean_elevation", mean_elevation),
        _spread("elevation_spread", elevation_spread),
        distribution,
        diagonal,
    )
    steps = spacing * np.outer(np.cos(elevations), np.cos(azimuths))
    along_row = _mean_response(columns, steps, azimuth_weights)
    along_row = np.concatenate([along_row[:0:-1].conj(), along_row])
    along_column = np.exp(-1j * np.outer(np.concatenate([-up[:0:-1], up]), np.sin(elevations)))
    by_lag = (along_column * elevation_weights) @ along_row.T
    row, column = np.divmod(np.arange(rows * columns), columns)
    return np.asarray(by_lag[row - row[:, None] + rows - 1, column - column[:, None] + columns - 1])


def _check_small_angles(mean: float, spread: float) -> None:
    """Near the axis, the term σ² cos θ / 2, which the model drops, outweighs its σ sin θ."""
    slope, place = abs(np.tan(mean)), f"a mean angle of {np.degrees(mean):.3g}°"
    if slope < min(spread, TABLE_I_ARRAY["angle_spread"]) / 2:
        raise InfeasibleError(
            f"{place} lies so close to the array's axis that the paper's small-angle model loses "
            "the angle spread: pass π/2 (90°) if you mean broadside, or else use the exact model, "
            "local_scattering_covariance."
        )
    if slope < spread / 2:
        caution(
            f"this is the paper's formula, but at {place}, a spread of {spread:g} is no small "
            "angle: for a real channel, use local_scattering_covariance."
        )


def _check_length(name: str, phase: float, limit: int) -> None:
    remedy = "give the spacing in wavelengths, for example 0.5"
    args.at_most(f"spacing gives a {name} that", phase / (2 * np.pi), limit, " wavelengths", remedy)


def _mean(name: str, value: float) -> float:
    check_angles(name, angle := args.finite(name, value))
    return angle


def _spread(name: str, value: float) -> float:
    return _mean(name, args.non_negative(name, value))


def _lag_phases(antennas: int, spacing: float, name: str = "spacing") -> RealArray:
    lags = np.arange(args.antenna_count(antennas), dtype=np.float64)
    return 2 * np.pi * args.positive(name, spacing) * lags


def _from_first_row(row: ComplexArray) -> ComplexArray:
    return np.asarray(toeplitz(row.conj(), row))


def _angle_quadrature(
    mean: float, spread: float, distribution: str, bandwidth: float
) -> tuple[RealArray, RealArray]:
    """Nodes and weights that average exp(jz cos φ) over φ to rounding, for all z ≤ bandwidth.

    That function has no harmonics much beyond z, so the density may be cut off there too, and
    then an even grid integrates their product exactly, whatever corners the density has.
    """
    characteristic = DISTRIBUTIONS[args.option("distribution", distribution, DISTRIBUTIONS)]
    _check_length("length", bandwidth, _LONGEST_APERTURE)
    harmonics = int(bandwidth + 12 * np.cbrt(bandwidth)) + 12
    nodes = 2 * harmonics + 1
    weights = np.fft.irfft(characteristic(spread * np.arange(harmonics + 1.0)), nodes)
    return mean + 2 * np.pi * np.arange(nodes, dtype=np.float64) / nodes, weights


def _mean_response(lags: int, steps: RealArray, weights: RealArray | float) -> ComplexArray:
    """Σ weight · exp(−2πj · lag · step) over the last axis of `steps`, for each lag in turn."""
    rotation = np.exp(-2j * np.pi * steps)
    term = weights * np.ones_like(rotation)
    means = []
    for _ in range(lags):
        means.append(term.sum(axis=-1))
        term *= rotation
    return np.array(means)
