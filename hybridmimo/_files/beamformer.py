"""Writing a beamformer whole or not at all, and reading it again."""

import errno
import io
import os
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._analog.phase_shifters import phase_indices, to_phase_shifters
from .._arguments import ComplexArray
from .formats.listing import FileContentError
from .interpretation import as_matrix
from .overwriting import holds_beamformer, holds_indices
from .reader import FilePath, as_path, read_array, with_file_name
from .variable_selection import VariableRequest

SUFFIXES = (".mat", ".npy", ".csv")
UNCONNECTED = -1


def save_beamformer(
    path: FilePath, beamformer: ArrayLike, *, bits: int | None = None, overwrite: bool = False
) -> list[Path]:
    r"""Write a beamformer as ``.mat``, ``.npy`` or ``.csv``.

    An existing file is replaced only if it holds a beamformer and nothing else. The new file keeps
    the permissions of the old one, and the old beamformer's file of phase indices is removed.

    Parameters
    ----------
    path : str or path
    beamformer : (rf_chains, antennas) array
        For a channel ``h`` as it is measured, the RF chains receive ``F @ h``, and the antennas
        transmit ``F.T @ s``.
    bits : int, optional
        The resolution that it was designed with. The whole numbers :math:`k` of its phases
        :math:`2\pi k / 2^b` are then saved too: as ``phase_indices`` beside ``F`` in a ``.mat``,
        and otherwise in a second file whose name ends in ``_phase_indices``. An entry that is
        zero, and so has no phase shifter, gets the index -1.
    overwrite : bool
        Replace the file whatever it holds, unless it is write-protected.

    Returns
    -------
    list of paths
        The files written.

    Examples
    --------
    >>> F = hm.design_beamformer(np.eye(8), 4, hm.System(), method="dft", bits=2)
    >>> [file.name for file in hm.save_beamformer("F.csv", F, bits=2)]
    ['F.csv', 'F_phase_indices.csv']
    """
    target = check_target(path, overwrite, has_indices=bits is not None)
    matrix = args.matrix("beamformer", beamformer, "rf_chains × antennas")
    variables: dict[str, Any] = {"F": matrix}
    if bits is not None:
        bits, connected = args.bit_count(bits), matrix != 0
        if not np.allclose(matrix, to_phase_shifters(matrix, bits, connected), rtol=1e-6, atol=0):
            raise ValueError(
                f"beamformer is not made of phase shifters with bits={bits}: pass the bits that it "
                "was designed with, or None."
            )
        indices = np.where(connected, phase_indices(matrix, bits), UNCONNECTED)
        variables |= {"phase_indices": indices, "bits": bits}
    suffix, second = target.suffix.lower(), indices_path(target)
    contents = {target: _encoded(suffix, variables, "F")}
    if suffix != ".mat" and bits is not None:
        contents[second] = _encoded(suffix, variables, "phase_indices")
    _write_all(contents)
    if suffix != ".mat" and bits is None and holds_indices(second):
        second.unlink()
    return list(contents)


def load_beamformer(path: FilePath, *, variable: str | None = None) -> ComplexArray:
    """Read the matrix ``F``, or the only matrix, in any format that :func:`load_covariance` reads.

    `variable` names another matrix. It has a row for each RF chain, as in :func:`save_beamformer`.

    Examples
    --------
    >>> _ = hm.save_beamformer("F.mat", np.ones((2, 8)))
    >>> hm.load_beamformer("F.mat").shape
    (2, 8)
    """
    return read_beamformer(path, variable, "variable")


def read_beamformer(path: FilePath, variable: str | None, argument: str) -> ComplexArray:
    """`argument` is what the caller calls the `variable`."""
    with with_file_name(path) as note:
        name, stored = read_array(path, VariableRequest(variable, "F", argument), note)
        array = as_matrix(name, stored, note)
        if not stored.is_complex:
            _refuse_indices(array, "phase_indices" in f"{as_path(path).stem} {name}")
    return args.matrix(
        f"the beamformer in {str(path)!r}", np.atleast_2d(array), "rf_chains × antennas"
    )


def _refuse_indices(array: ComplexArray, named_so: bool) -> None:
    """Of real matrices, only switches and phase shifters with one bit are plainly beamformers."""
    values = np.atleast_2d(array.real)
    if array.imag.any() or not values.any():
        return
    as_weights = "If they are real weights, save them as complex numbers."
    if np.all((values == np.round(values)) & (values >= UNCONNECTED)):
        # Switches have one entry for each antenna at most, and one-bit weights have no zeros.
        shared = np.count_nonzero(values, axis=0).max() > 1
        if named_so or values.max() > 1 or (shared and not values.all()):
            raise FileContentError(
                "holds whole numbers only. If they are phase indices, pass the file that was "
                f"written beside it, or turn each k into exp(2j*pi*k / 2**bits). {as_weights}"
            )
    moduli = np.abs(values)
    if not np.allclose(moduli, (moduli > 0) * moduli.max(axis=1, keepdims=True), rtol=1e-3, atol=0):
        raise FileContentError(
            "holds real numbers only. If they are phases, turn each into exp(1j * phase). "
            + as_weights
        )


def check_target(path: FilePath, overwrite: bool, has_indices: bool) -> Path:
    target = as_path(path)
    if target.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{str(path)!r} has no known format: end it in {' or '.join(SUFFIXES)}.")
    if not target.parent.is_dir():
        raise ValueError(f"the folder {str(target.parent)!r} does not exist: create it first.")
    _refuse_protected(target)
    if not os.access(folder := target.resolve().parent, os.W_OK):
        raise PermissionError(errno.EACCES, "this folder cannot be written to", str(folder))
    tests = {target: holds_beamformer}
    second = indices_path(target)
    if target.suffix.lower() != ".mat" and (has_indices or holds_indices(second)):
        _refuse_protected(second)
        tests[second] = holds_indices
    for file, is_ours in tests.items():
        if not overwrite and file.is_file() and file.stat().st_size and not is_ours(file):
            raise ValueError(
                f"{str(file)!r} may hold data other than a beamformer, which would be lost: "
                "choose another name, or pass overwrite=True to replace it."
            )
    return target


def _refuse_protected(path: Path) -> None:
    if path.is_dir():
        raise ValueError(f"{str(path)!r} is a folder: choose another name.")
    # Replacing a file needs no permission on the file itself, and an administrator needs none.
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "this file is write-protected", str(path))
    try:
        if path.is_file():
            path.open("ab").close()
    except PermissionError:  # Windows would refuse it only after the other file was replaced
        cause = "another program, such as Excel, has this file open: close it there"
        raise PermissionError(errno.EACCES, cause, str(path)) from None


def indices_path(target: Path) -> Path:
    return target.with_stem(f"{target.stem}_phase_indices")


def _encoded(suffix: str, variables: dict[str, Any], name: str) -> bytes:
    """A .mat file holds all the variables, and any other file only the one with this name."""
    stream, array = io.BytesIO(), variables[name]
    if suffix == ".mat":
        # MATLAB's integer types saturate and do not mix with complex numbers, so all is double.
        scipy.io.savemat(stream, {key: 1.0 * value for key, value in variables.items()})
    elif suffix == ".npy":
        np.save(stream, array)
    else:
        form = "%.17g%+.17gj" if np.iscomplexobj(array) else "%d"
        np.savetxt(stream, array, ",".join([form] * array.shape[1]))
    return stream.getvalue()


def _write_all(contents: dict[Path, bytes]) -> None:
    """No file is replaced until all have been written under temporary names."""
    from boltons.fileutils import AtomicSaver

    try:
        with ExitStack() as drafts:
            for path, data in contents.items():
                saver = AtomicSaver(str(path.resolve()), part_file=f".{uuid.uuid4().hex}.part")
                drafts.enter_context(saver)
                # The saver's own stream would report a full disk only after the other file's turn.
                Path(saver.part_path).write_bytes(data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
