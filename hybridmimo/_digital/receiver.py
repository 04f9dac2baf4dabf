"""One side of the relay on given channels: from the pilots to the filters, in many blocks."""

from typing import NamedTuple

import numpy as np

from .._arguments import ComplexArray
from .._channel.spectrum import NEGLIGIBLE
from .._errors import InfeasibleError
from .._hop import basis_of_rows
from .._linalg import adjoint, each_block
from .._scales import mean_gain
from .._system import System
from .processor import Processor, mmse


class Response(NamedTuple):
    """Of the filters T in each block, both (blocks, pairs, pairs)."""

    gains: ComplexArray  # TᴴG
    gram: ComplexArray  # TᴴT


class Receiver:
    """It believes one `covariance` or a stack, and works in the beamformer's row space."""

    def __init__(
        self,
        system: System,
        covariance: ComplexArray,
        beamformer: ComplexArray | None,
        side: int,
        processor: str,
    ) -> None:
        gain, seen = mean_gain(covariance), covariance.reshape(-1, *covariance.shape[-2:])
        self._rows = None if beamformer is None else adjoint(basis_of_rows(beamformer))
        if self._rows is not None:
            seen = self._rows @ seen @ adjoint(self._rows)
        # With less noise than this, a singular covariance would leave the estimator to rounding.
        self._deviation = np.sqrt(max(1 / system.pilot_energy, NEGLIGIBLE * gain))
        self._noise_path, noise = self._rows, np.eye(seen.shape[-1])
        if (
            beamformer is not None
            and self._rows is not None
            and system.pilot_noise_at != "antennas"
        ):
            _, gains, vectors = np.linalg.svd(beamformer @ adjoint(self._rows), full_matrices=False)
            undo = (adjoint(vectors) / gains) @ vectors
            self._noise_path, noise = undo @ self._rows, undo @ undo
        self._estimators = adjoint(np.linalg.solve(seen + self._deviation**2 * noise, seen))
        self._processor = Processor(processor)
        if processor == "mmse":
            self._processor = mmse(
                system, gain, side, self._deviation**2 * self._estimators @ noise
            )

    def respond(self, channels: ComplexArray, noise: ComplexArray) -> Response:
        """Both are (blocks, antennas, pairs). The pilots' `noise` has the power one."""
        if self._rows is not None and self._noise_path is not None:
            channels, noise = each_block(self._rows, channels), each_block(self._noise_path, noise)
        estimates = each_block(self._estimators, channels + self._deviation * noise)
        if self._processor.name == "zf" and not _are_independent(estimates[0]):
            raise InfeasibleError(
                "zero-forcing cannot tell the users apart behind these beams: use "
                "processor='mmse', fewer pairs, or more rf_chains."
            )
        filters = self._processor.filter(estimates)
        return Response(adjoint(filters) @ channels, adjoint(filters) @ filters)


def _are_independent(columns: ComplexArray) -> bool:
    norms = np.linalg.norm(columns, axis=0)
    if norms.min() <= NEGLIGIBLE * norms.max():
        return False
    units = columns / norms
    return bool(np.linalg.eigvalsh(adjoint(units) @ units)[0] > NEGLIGIBLE)
