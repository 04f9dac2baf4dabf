"""NumPy's .npy and .npz. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from .stored import (
    MAX_MEMBERS,
    FileContentError,
    Listing,
    Stored,
    is_complex,
    is_numeric,
    listing_of,
)
from .unread import objects_refusal, torch_refusal

_PICKLED = "pickled"


def list_npy(path: Path) -> Listing:
    """Calling numpy.save again on an open file appends an array, so there may be several."""
    listing: Listing = {}
    start, length = 0, path.stat().st_size
    while start < length:
        name = f"array{len(listing) + 1}" if listing else "array"
        with _open_at(path, start) as stream:
            if listing and (stream.read(4) != b"\x93NUM" or len(listing) == MAX_MEMBERS):
                return listing | {"the rest": f"{length - start:,} further bytes"}
        listing[name], size = _entry(partial(_open_at, path, start))
        if listing[name] == _PICKLED:  # whose length only unpickling would tell
            if not start:
                raise FileContentError(objects_refusal(path, None))
            break
        start += size
    return listing


def list_npz(path: Path) -> Listing:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.endswith("data.pkl") for name in names):
        raise FileContentError(torch_refusal(path))
    if not (members := [name for name in names if name.endswith(".npy")]):
        raise FileContentError(
            "is a zip archive or a workbook, not a NumPy .npz: unpack it, or save the sheet as CSV."
        )
    try:
        listing = listing_of(
            (name.removesuffix(".npy"), _entry(partial(_open, path, name))[0]) for name in members
        )
    except RuntimeError as error:
        raise FileContentError(
            f"has a password or an unusual compression ({error}): unpack it, and pass its .npy."
        ) from error
    pickled = [name for name, entry in listing.items() if entry == _PICKLED]
    if pickled and not any(isinstance(entry, Stored) and entry.shape for entry in listing.values()):
        raise FileContentError(objects_refusal(path, pickled[0]))
    return listing


def _open(path: Path, member: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(member)  # an open member keeps the archive's file alive


def _open_at(path: Path, start: int) -> IO[bytes]:
    stream = path.open("rb")
    stream.seek(start)
    return stream


def _entry(opener: Callable[[], IO[bytes]]) -> tuple[Stored | str, int]:
    """An array, and the bytes that it takes with its header."""
    with opener() as stream:
        start, first = stream.tell(), npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if min(shape, default=0) < 0:
            raise ValueError(f"the shape is {shape}")
        size = stream.tell() - start + math.prod(shape) * dtype.itemsize
    if is_numeric(dtype):
        return Stored(shape, partial(_read, opener), is_complex(dtype)), size
    kinds = {"O": _PICKLED, "U": "text", "S": "text", "b": "logical"}
    return kinds.get(dtype.kind, "not numbers"), size


def _read(opener: Callable[[], IO[bytes]]) -> NDArray[Any]:
    with opener() as stream:
        return npy.read_array(stream, allow_pickle=False)
