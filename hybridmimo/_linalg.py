"""Small matrix tools that NumPy lacks."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import ComplexArray, RealArray

_PHASES = np.exp(2j * np.pi * np.arange(4096) / 4096)
_CACHED_ENTRIES = 2**15


def adjoint(matrices: NDArray[Any]) -> ComplexArray:
    """Conjugate transpose of a matrix, or of each matrix in a stack."""
    return matrices.conj().swapaxes(-1, -2)


def power(values: NDArray[Any]) -> RealArray:
    """Squared modulus."""
    return np.asarray(values.real**2 + values.imag**2)


def unit_rows(matrix: ComplexArray) -> ComplexArray:
    """Each row scaled to the norm one. A row that is zero but for rounding becomes zero."""
    peaks = np.abs(matrix).max(axis=-1, keepdims=True)
    scaled = matrix / np.where(peaks > 1e-14 * peaks.max(), peaks, np.inf)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=-1, keepdims=True).clip(1))


def each_block(matrices: ComplexArray, blocks: ComplexArray) -> ComplexArray:
    """matrices @ blocks, or from a stack, matrix k times column k of every block.

    The blocks' columns are kept together in memory, so that a matrix meets all in one product.
    """
    rows, matrices = blocks.swapaxes(-1, -2), matrices.reshape(-1, *matrices.shape[-2:])
    result = np.empty((*rows.shape[:-1], matrices.shape[1]), np.complex128)
    if len(matrices) == 1:
        flat = result.reshape(-1, result.shape[-1])
        np.matmul(rows.reshape(-1, rows.shape[-1]), matrices[0].T, out=flat)
    else:
        np.matmul(rows.swapaxes(0, 1), matrices.swapaxes(1, 2), out=result.swapaxes(0, 1))
    return result.swapaxes(-1, -2)


def traces(matrices: ComplexArray) -> RealArray:
    """Of each matrix in a stack, where it is known to be real."""
    return np.asarray(np.einsum("kii->k", matrices).real)


def traces_of_products(first: ComplexArray, second: ComplexArray) -> RealArray:
    """The table of Tr(first[l] second[k]), where it is known to be real."""
    rows, columns = first.reshape(len(first), -1), second.swapaxes(1, 2).reshape(len(second), -1)
    return np.asarray((rows @ columns.T).real)


def standard_error(samples: ArrayLike) -> float:
    """Of their mean. NaN if there is only one sample, or if a sample is not finite."""
    values = np.asarray(samples)
    if len(values) < 2 or not np.isfinite(values).all():
        return np.nan
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def complex_normal(rng: np.random.Generator, *shape: int) -> ComplexArray:
    """Independent CN(0, 1) entries."""
    parts = rng.standard_normal((*shape, 2))
    parts *= np.sqrt(0.5)
    return parts.view(np.complex128)[..., 0]


def polar_normal(rng: np.random.Generator, *shape: int, amplitudes: Any = 1.0) -> ComplexArray:
    """CN(0, amplitudes²) for the long simulations, in half the time of `complex_normal`.

    There are 4,096 phases, which leave every moment of lower order than that exact.
    """
    values = np.empty(shape, complex)
    for part in np.array_split(values, min(len(values), -(-values.size // _CACHED_ENTRIES)) or 1):
        moduli = np.sqrt(rng.standard_exponential(part.shape)) * amplitudes
        # Cutting 64 random bits into four phases is far quicker than drawing each.
        words = rng.integers(2**64, size=part.size // 4 + 1, dtype=np.uint64).view(np.uint16)
        np.multiply(_PHASES.take(words[: part.size] >> 4).reshape(part.shape), moduli, out=part)
    return values


def scrambled_phases(rows: int, columns: int) -> RealArray:
    """Phases without pattern that are the same on every machine and in every NumPy version."""
    row, column = np.arange(1.0, rows + 1)[:, None], np.arange(1.0, columns + 1)
    turns = np.sqrt(2.0) * (row * row * column) + np.sqrt(3.0) * (row * column * column)
    return np.asarray(2 * np.pi * (turns % 1))


def canonical_basis(basis: ComplexArray, columns: int | None = None) -> ComplexArray:
    """Orthonormal vectors that depend on the span of `basis` alone, not on how LAPACK chose it.

    They are the Gram-Schmidt orthonormalization of fixed vectors projected on that span.
    """
    fixed = np.exp(1j * scrambled_phases(basis.shape[0], columns or basis.shape[1]))
    rotation, triangle = np.linalg.qr(adjoint(basis) @ fixed)
    return np.asarray(basis @ (rotation * np.exp(1j * np.angle(triangle.diagonal()))))


def runs_of_equal(descending: RealArray, tolerance: float) -> list[slice]:
    """Split sorted values into runs within which neighbours differ by at most `tolerance`."""
    starts = np.flatnonzero(-np.diff(descending, prepend=np.inf) > tolerance)
    return list(map(slice, starts, [*starts[1:], len(descending)]))


def first_smallest(values: RealArray) -> int:
    """The index of the smallest value. Among values that only rounding tells apart, the first."""
    return int(first_smallest_in_rows(values))


def first_smallest_in_rows(values: RealArray) -> NDArray[np.intp]:
    least = values.min(axis=-1, keepdims=True)
    return np.asarray(np.argmax(values <= least + 1e-9 * abs(least), axis=-1))


def one_thread() -> Any:
    """A context in which BLAS uses one thread."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
