"""A search for phase shifters that capture the channel's strong modes.

It climbs J(F) = log det(F(I + sR)Fᴴ + εI) − log det(FFᴴ + εI), a smooth stand-in for the
zero-forcing rate. Every step is computed at a point of a phase grid, so rounding errors cannot
build up from step to step, and another BLAS finds the same result.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._arguments import ComplexArray, RealArray
from .._channel.spectrum import Spectrum
from .._linalg import adjoint, power, scrambled_phases
from .._scales import finite_energy
from .._system import System
from .balancing import Balance
from .phase_shifters import to_phase_shifters

_FINE_BITS = 12  # the grid that stands in for continuous phases
_COARSE_BITS = 5  # above this, moving single phase shifters by one step gains nothing
_CLIMBS, _SWAPS = 120, 200
# Values of s, in units of K / (the power in the strongest modes). The second puts more weight
# on weak modes, which limit zero-forcing when there are few to spare.
_SATURATIONS = (6.0, 60.0)


def search_phases(
    spectra: tuple[Spectrum, ...], system: System, start: ComplexArray, bits: int | None
) -> list[ComplexArray]:
    """Local optima: one for each value of s, or for users who differ, of their balanced cost.

    Entries that are zero in `start` stay unconnected.
    """
    connected = start != 0
    grid, swapping = min(bits or _FINE_BITS, _FINE_BITS), bits is not None and bits <= _COARSE_BITS
    identity, found = np.eye(start.shape[1]), []
    strongest = np.array([spectrum.values[: len(start)] for spectrum in spectra])
    loading = _loading(system, float(strongest.mean()))
    if len(spectra) > 1:
        # A user's estimation error disturbs few others when they are apart, not all K.
        balance, loading = Balance(spectra), loading / system.pairs
        # Balanced beams repeat to five digits only, and the climb would magnify the rest.
        start = to_phase_shifters(start, _COARSE_BITS, connected)
        found.append(_climb(lambda F: -balance.cost(F, loading)[1], start, grid))
        if swapping and connected.all():
            found.append(_swap(identity + balance.pooled(found[0]), loading, found[0], grid))
    else:
        for saturation in _SATURATIONS:
            metric = identity + saturation * system.pairs / strongest.sum() * spectra[0].matrix
            climbed = _climb(partial(_gradient, metric, loading), start, grid)
            found.append(_swap(metric, loading, climbed, grid) if swapping else climbed)
    return [to_phase_shifters(beamformer, bits, connected) for beamformer in found]


def _loading(system: System, eigenvalue: float) -> float:
    """The ε that prices nearly dependent rows as pilot noise behind the beamformer does."""
    if system.pilot_noise_at == "antennas":
        return 1e-3
    noise = (
        system.relay_noise / system.user_power
        + system.pairs * system.destination_noise / system.relay_power
    )
    ratio = 2 * system.pairs / noise if noise else np.inf
    return float(np.clip((ratio + 1 / eigenvalue) / finite_energy(system, eigenvalue), 1e-3, 10))


def _gradient(metric: ComplexArray, loading: float, F: ComplexArray) -> ComplexArray:
    seen, load = F @ metric, loading * np.eye(len(F))
    gradient = np.linalg.inv(seen @ adjoint(F) + load) @ seen
    return np.asarray(gradient - np.linalg.inv(F @ adjoint(F) + load) @ F)


def _climb(
    uphill: Callable[[ComplexArray], ComplexArray], start: ComplexArray, bits: int
) -> ComplexArray:
    """Move unrounded weights along the gradient that their rounded values have."""
    rows, antennas = start.shape
    levels = 2**bits
    grid, moduli = np.exp(2j * np.pi * np.arange(levels) / levels), np.abs(start)
    # Turning each row costs nothing, and breaks the symmetries that would leave ties.
    weights = to_phase_shifters(start, None) * np.exp(1j * scrambled_phases(rows, 1))
    weights *= np.sqrt(antennas)
    for step in np.linspace(0.5, 0, _CLIMBS):
        F = grid[np.rint(np.angle(weights) * (levels / (2 * np.pi))).astype(int) % levels]
        F *= moduli
        gradient = uphill(F) * (moduli > 0)
        if bits > _COARSE_BITS:
            gradient -= F * (gradient * F.conj()).real / np.where(moduli > 0, moduli, 1) ** 2
        weights += step / max(np.sqrt(power(gradient[moduli > 0]).mean()), 1e-6) * gradient
        if bits == 1:
            weights.imag = 0
        size = np.abs(weights)
        weights /= size if bits > _COARSE_BITS else np.maximum(size, 1)
    return np.asarray(F)


def _swap(metric: ComplexArray, loading: float, start: ComplexArray, bits: int) -> ComplexArray:
    """Tabu search: each row makes its best one-step move, and may not undo it for a few rounds."""
    F, rows = start.copy(), np.arange(len(start))
    step = np.exp(2j * np.pi / 2**bits)
    step_power = abs(step - 1) ** 2 / F.shape[1]
    barred_until = np.zeros(F.shape)
    best, best_value = start, -np.inf
    for turn in range(_SWAPS):
        top, top_slope, top_curve = _log_det(F, F @ metric, metric.diagonal().real, loading)
        bottom, bottom_slope, bottom_curve = _log_det(F, F, np.ones(F.shape[1]), loading)
        if top - bottom > best_value + 1e-9:
            best, best_value = F.copy(), top - bottom
        move = np.where((top_slope - bottom_slope).imag < 1e-12, step, step.conjugate())
        ratio = power(1 + (move - 1) * top_slope) + step_power * top_curve
        ratio /= power(1 + (move - 1) * bottom_slope) + step_power * bottom_curve
        ratio[barred_until > turn] = 0
        chosen = np.argmax(ratio >= ratio.max(axis=1, keepdims=True) - 1e-11, axis=1)
        F[rows, chosen] *= move[rows, chosen]
        barred_until[rows, chosen] = turn + 4 + (turn + rows) % 3
    return best


def _log_det(
    F: ComplexArray, image: ComplexArray, diagonal: RealArray, loading: float
) -> tuple[float, ComplexArray, RealArray]:
    """log det(FAFᴴ + εI) from image = FA, and how it answers to each single entry.

    Multiplying one entry by w multiplies the determinant by exactly
    |1 + (w − 1)·slope|² + |w − 1|²·curve / N.
    """
    gram = image @ adjoint(F) + loading * np.eye(len(F))
    inverse = np.linalg.inv(gram)
    gradient = (inverse @ image).conj()
    unseen = diagonal - (image * gradient).real.sum(axis=0)
    return np.linalg.slogdet(gram)[1], F * gradient, np.outer(inverse.diagonal().real, unseen)
