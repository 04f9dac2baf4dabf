"""MATLAB's formats up to -v7. Version 7.3 is HDF5."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray

from .stored import (
    MAX_ENTRIES,
    MAX_MEMBERS,
    Listing,
    Stored,
    in_memory,
    is_numeric,
    listing_of,
    matlab_object,
    subscripts,
)

_CLASSES = {1: "cell", 2: "struct", 4: "text", **dict.fromkeys(range(5, 16), "numbers")}
_COMPRESSED, _OPAQUE = 15, 17
_LOGICAL, _COMPLEX = 0x200, 0x800


class _Variable(NamedTuple):
    name: str
    kind: str
    shape: tuple[int, ...]
    is_complex: bool
    size: int  # in bytes, unpacked


def is_version_4(head: bytes) -> bool:
    """That format has no signature, only a first header of five plausible integers."""
    for order, machine in (("<", 0), (">", 1)):
        if len(head) >= 20:
            kind, _, _, imaginary, name_length = struct.unpack(order + "5I", head[:20])
            if 0 <= kind - 1000 * machine <= 52 and imaginary <= 1 and 0 < name_length <= 4096:
                return True
    return False


def list_version_4(path: Path) -> Listing:
    with path.open("rb") as stream:
        variables = scipy.io.whosmat(stream)
    return listing_of(
        (name, "text" if kind == "char" else _version_4_array(path, name, shape))
        for name, shape, kind in reversed(variables)
    )


def _version_4_array(path: Path, name: str, shape: Sequence[int]) -> Stored:
    array = Stored(tuple(map(int, shape)), partial(_read, path, name), False)
    return replace(array, is_complex=np.iscomplexobj(array.read()))


def list_version_5(path: Path) -> Listing:
    variables = [each for each in _headers(path) if each.name and not each.name.startswith("__")]
    # Whole numbers may be stored as single bytes, so only this bounds what a struct unpacks to.
    containers_fit = sum(each.size for each in variables) <= 2 * MAX_ENTRIES
    entries: list[tuple[str, Stored | str]] = []
    for name, kind, shape, is_complex, _ in variables:
        if kind == "numbers":
            entries.append((name, Stored(shape, partial(_read, path, name), is_complex)))
        elif kind not in ("struct", "cell"):
            entries.append((name, kind))
        elif containers_fit:
            entries += _members(name, _read(path, name))
        else:
            why = (
                f"a {kind} that is too large to open safely; in MATLAB, save its contents as "
                f"variables, as with save(file, '-struct', '{name}') or cat"
            )
            entries.append((name, why))
    return listing_of(entries) | listing_of(reversed(entries))  # SciPy reads a name's first array


def _read(path: Path, name: str) -> NDArray[Any]:
    with path.open("rb") as stream:
        value = scipy.io.loadmat(stream, variable_names=[name])[name]
    return np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)


def _members(name: str, value: Any) -> Iterator[tuple[str, Stored | str]]:
    if not isinstance(value, np.ndarray) or isinstance(value, scipy.io.matlab.MatlabOpaque):
        yield name, "sparse" if scipy.sparse.issparse(value) else "an object"
    elif not value.size:
        yield name, "empty"
    elif is_numeric(value.dtype):
        yield name, in_memory(value)
    elif not value.dtype.hasobject:
        yield name, "text"
    elif value.size > MAX_MEMBERS:
        yield name, "too many cells"
    else:
        for number, member in zip(subscripts(value.shape), value.ravel(order="F"), strict=True):
            if not value.dtype.names:
                yield from _members(f"{name}{{{number}}}", member)
            for field in value.dtype.names or ():
                element = f"{name}({number})" if value.size > 1 else name
                yield from _members(f"{element}.{field}", member[field])


def _headers(path: Path) -> Iterator[_Variable]:
    """SciPy's whosmat fails on a string or a date. This function also finds a cut file."""
    length = path.stat().st_size
    with path.open("rb") as stream:
        order = "<" if stream.read(128)[126:] == b"IM" else ">"
        while (start := stream.tell()) < length:
            head = stream.read(4096)
            kind, size = struct.unpack(order + "2I", head[:8])
            if (end := start + 8 + size) > length:
                raise EOFError(f"{end - length} bytes of a variable are missing")
            if kind == _COMPRESSED:
                head = zlib.decompressobj().decompress(head[8 : 8 + size], 1024)
            _, size, _, _, flags = struct.unpack(order + "5I", head[:20])
            fields = _fields(head[24:], order)
            if flags & 0xFF == _OPAQUE:
                name, _, kind_name = (next(fields).decode("latin-1") for _ in range(3))
                yield _Variable(name, matlab_object(kind_name), (), False, size)
            else:
                shape = tuple(np.frombuffer(next(fields), f"{order}i4").tolist())
                word = "logical" if flags & _LOGICAL else _CLASSES.get(flags & 0xFF, "an object")
                name = next(fields).decode("latin-1")
                yield _Variable(name, word, shape, bool(flags & _COMPLEX), size)
            stream.seek(end)


def _fields(data: bytes, order: str) -> Iterator[bytes]:
    """A field of up to four bytes may share eight bytes with its type and its length."""
    while True:
        tag, length = struct.unpack(order + "2I", data[:8])
        start, length = (4, tag >> 16) if tag >> 16 else (8, length)
        yield data[start : start + length]
        data = data[start + length + -(start + length) % 8 :]
