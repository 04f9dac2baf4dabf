"""Recognizing a file's format by its content, and reading one array from it."""

import io
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from .._errors import caution
from .formats import hdf5, matlab, netcdf, npy, octave_text, unsupported
from .formats.delimited_text import parse_plain_table, parse_table
from .formats.listing import FileContentError, Listing, Note, Variable, listing_of
from .variable_selection import VariableRequest, select_variable

FilePath: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 256 * 2**20
_LONG_TEXT = 2**15  # bytes
_HDF5 = b"\x89HDF\r\n\x1a\n"
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ", "\ufeff\u200b\x1a")


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is a {type(path).__name__}: pass the name of a file.")
    return Path(path).expanduser()


@contextmanager
def with_file_name(path: object) -> Iterator[Note]:
    """Put the file's name in front of what is wrong with it, and of notes on how it was read."""
    notes: list[str] = []
    label = repr(os.fspath(path)) if isinstance(path, str | os.PathLike) else "the input"
    try:
        yield notes.append
    except FileContentError as error:
        raise ValueError(f"{label} {error}") from None
    for text in notes:
        caution(f"{label} {text}")


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32. A legacy code page keeps its ASCII, and so all of its numbers."""
    # Statistical detectors take a table in UTF-8 with typographic minus signs for a code page.
    data = path.read_bytes()
    return data.decode(json.detect_encoding(data), "replace")


def read_array(path: FilePath, request: VariableRequest, note: Note) -> tuple[str, Variable]:
    """The name of the array that is meant, and that array, which is by then in memory."""
    if not isinstance(request.variable, str | None):
        raise TypeError(f"variable={request.variable!r} is not a name: pass a string.")
    if (file := as_path(path)).is_dir():
        raise FileContentError("is a folder: pass one file.")
    with ExitStack() as opened:
        stream: BinaryIO = opened.enter_context(file.open("rb"))
        if not stream.seekable():  # a pipe gives its bytes only once
            pipe, stream = stream, opened.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, stream)
            stream.seek(0)
        try:
            name, variable = select_variable(_list_variables(stream, file, opened), request, note)
            array = variable.load()
        except (FileContentError, MemoryError):
            raise
        except Exception as error:  # the libraries raise a dozen kinds on a corrupt file
            detail = " ".join(str(error).split())[:80]
            raise FileContentError(
                f"is truncated or damaged ({detail}): copy or save it again."
            ) from error
    return name, variable._replace(read=lambda: array)


def _list_variables(stream: BinaryIO, path: Path, opened: ExitStack) -> Listing:
    head, size = stream.read(4096), stream.seek(0, os.SEEK_END)
    stream.seek(0)
    if not head:
        raise FileContentError("is empty: copy or save it again.")
    if head.startswith(b"\x93NUM"):
        return npy.list_npy(stream, path)
    if head.startswith(b"PK\x03\x04"):
        return npy.list_npz(stream, path)
    is_hdf5 = any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048))
    if is_hdf5 or head.startswith(b"MATLAB 7.3 MAT"):
        file = opened.enter_context(hdf5.open_hdf5(path if path.is_file() else stream))
        return dict(hdf5.Hdf5Walk(from_matlab=head.startswith(b"MATLAB")).members("", file, 0))
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return listing_of(matlab.version_5_entries(stream))
    if head.startswith(b"MATLAB 5.0 MAT"):
        raise EOFError("the header is incomplete")
    if matlab.is_version_4(head):
        return listing_of(matlab.version_4_entries(stream))
    if head.startswith((b"CDF\x01", b"CDF\x02")):
        return netcdf.list_netcdf(stream)
    if message := unsupported.refusal(path, head):
        raise FileContentError(message)
    if any(ord(sign) < 9 for sign in head.decode(json.detect_encoding(head), "replace")):
        raise FileContentError(
            "is in a binary format that is not read: save it as .npy, .npz, .mat, HDF5 or text."
        )
    if size > MAX_TEXT_BYTES:
        raise FileContentError(
            f"is past the limit of {MAX_TEXT_BYTES // 2**20} MiB for text: save it as .npy or .mat."
        )
    lines = opened.enter_context(io.TextIOWrapper(stream, json.detect_encoding(head), "replace"))
    is_long = size > _LONG_TEXT and b"# name: " not in head  # as Octave's has
    if is_long and (table := parse_plain_table(lines)):
        return {"array": table}
    lines.seek(0)
    if octave_text.is_octave_text(text := lines.read().translate(_TYPOGRAPHY)):
        return listing_of(octave_text.octave_entries(text))
    return {"array": parse_table(text)}
