"""Classic NetCDF. Version 4 is HDF5.

SciPy's reader keeps a file's attributes among its own, so that one named `mode` or `data` stops it.
"""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .stored import FileContentError, Listing, Stored, unpacked

_TYPES = {1: "i1", 2: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}


class _Variable(NamedTuple):
    shape: tuple[int, ...]  # it starts with zero if the variable is stored record by record
    attributes: dict[str, NDArray[Any]]
    dtype: np.dtype[Any]
    start: int


class _Header:
    def __init__(self, stream: BinaryIO, length: int) -> None:
        self.stream, self.length = stream, length
        self.address_size = 4 * self.take(4)[3]
        self.records = self.number()
        self.sizes = list(self.listed(self.number).values())
        self.listed(self.attribute)
        self.variables: dict[str, _Variable] = self.listed(self.variable)

    def take(self, count: int) -> bytes:
        if self.stream.tell() + count > self.length:
            raise EOFError("the header is incomplete")
        return self.stream.read(count + -count % 4)[:count]

    def number(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size))

    def listed(self, read: Callable[[], Any]) -> dict[str, Any]:
        _, count = self.number(), self.number()
        return {self.take(self.number()).decode(errors="replace"): read() for _ in range(count)}

    def attribute(self) -> NDArray[Any]:
        dtype = np.dtype(_TYPES[self.number()])
        data = self.take(self.number() * dtype.itemsize)
        return np.array([data]) if dtype.kind == "S" else np.frombuffer(data, dtype)

    def variable(self) -> _Variable:
        shape = tuple(self.sizes[self.number()] for _ in range(self.number()))
        attributes, dtype, _ = self.listed(self.attribute), _TYPES[self.number()], self.number()
        return _Variable(shape, attributes, np.dtype(dtype), self.number(self.address_size))


def list_netcdf(path: Path) -> Listing:
    with path.open("rb") as stream:
        header = _Header(stream, path.stat().st_size)
    sizes = [_row_bytes(each) for each in header.variables.values() if each.shape[:1] == (0,)]
    record = sum(size + -size % 4 for size in sizes) if len(sizes) > 1 else sum(sizes)
    starts = [each.start for each in header.variables.values() if each.shape[:1] == (0,)]
    # Fewer than four further bytes are padding.
    if record and header.length - min(starts) - header.records * record >= max(record, 4):
        raise FileContentError(
            f"has more records than the {header.records} that its header counts: close it in the "
            "program that writes it."
        )
    listing: Listing = {}
    for name, variable in header.variables.items():
        shape = tuple(size or header.records for size in variable.shape)
        step = record if variable.shape[:1] == (0,) else _row_bytes(variable)
        read = partial(_read, path, variable, shape, step)
        listing[name] = "text" if variable.dtype.kind == "S" else Stored(shape, read, False)
    return listing


def _row_bytes(variable: _Variable) -> int:
    return math.prod(variable.shape[1:]) * variable.dtype.itemsize


def _read(path: Path, variable: _Variable, shape: tuple[int, ...], step: int) -> NDArray[Any]:
    dtype, file = variable.dtype, np.memmap(path, mode="r")
    rows = math.prod(shape[:1]), math.prod(shape[1:])
    array = np.ndarray(rows, dtype, file, variable.start, (step, dtype.itemsize))
    blank = -np.iinfo(dtype).max if dtype.kind == "i" else 0
    return unpacked(np.array(array).reshape(shape), variable.attributes, blank)
