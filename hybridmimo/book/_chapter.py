"""A notebook's parameters, and the verdicts on the paper's claims that depend on them."""

import dataclasses
import math
from typing import Any

import numpy as np

from .. import _arguments as args
from .._arguments import ComplexArray, RealArray
from .._channel.models import TABLE_I_ARRAY, gaussian_covariance
from .._design import TABLE_I_RF_CHAINS, design_beamformer
from .._digital.channel_estimate import estimate_modes
from .._errors import InfeasibleError, collect_cautions
from .._hop import Hop, spectra
from .._rates.analysis import analyze
from .._rates.measured_terms import measure_terms
from .._rates.simulation import analyze_or_simulate
from .._style import legend_name
from .._system import System, pilot_power_of
from . import check
from ._claims import emit_claim
from ._output import compare_with, emit, say
from ._parameter_values import SAMPLING, convert
from ._reader_values import ABOVE_DIGITAL, book, stored_results
from ._records import HOW_TO_READ
from ._setting import announcement, changed_names

_SYSTEM = dataclasses.asdict(System())
_TABLE_I = TABLE_I_ARRAY | {"rf_chains": TABLE_I_RF_CHAINS} | _SYSTEM
_SPARE_MODES = 4
_WITHOUT_DEFAULTS = "The numbers are yours, but the explanations describe the paper's setting."


class Chapter:
    """Reads a notebook's parameters, and says where they differ from the book's.

    Parameters
    ----------
    parameters : dict
        The notebook's ``globals()``. Names of Table I that it lacks keep the table's value.
    notebook : str, optional
        The name of a chapter of the book. Its parameters are then read as the command reads them,
        and `parameters` is updated, so that ``"72deg"`` becomes a number. If any differs from its
        default, the chapter's stored results are shown beside the reader's.
    **paper
        For a notebook without stored results: where its setting departs from Table I.

    Attributes
    ----------
    system : System
        Its `pilot_power` is a number, so that an experiment can change the data's power alone.
    rf_chains : int
        The notebook's, or all the antennas where this chapter has a smaller array of its own.
    """

    def __init__(
        self, parameters: dict[str, Any], notebook: str | None = None, **paper: Any
    ) -> None:
        results = stored_results(notebook) if notebook else {}
        for name, default in results.get("parameters", {}).items():
            parameters[name] = convert(name, parameters.get(name, default), default)
        paper = _TABLE_I | results.get("parameters", {}) | paper
        if notebook and not results:  # they are being stored, so these values are the defaults
            paper = {name: parameters.get(name, value) for name, value in paper.items()}
        self._values = {name: parameters.get(name, value) for name, value in paper.items()}
        system = System(**{name: self._values[name] for name in _SYSTEM})
        self.system = dataclasses.replace(system, pilot_power=pilot_power_of(system))
        notices = []
        if (
            "rf_chains" in parameters and "channel_file" not in parameters
        ):  # a file has its own array
            chains = args.count("rf_chains", self._values["rf_chains"])
            antennas = args.antenna_count(self._values["antennas"])
            # A count that suits the other chapters should not fail on this one's smaller array.
            if antennas == paper["antennas"] < chains <= TABLE_I_ARRAY["antennas"]:
                self._values["rf_chains"] = antennas
                notices.append(
                    f"This chapter has {antennas} antennas, too few for {chains} RF chains."
                )
            args.rf_chain_count(self._values["rf_chains"], antennas)
        self.rf_chains: int = self._values["rf_chains"]
        self._seed = parameters.get("seed")
        self._changed = changed_names(self._values, paper)
        if notebook:
            compare_with(results if self._changed else {})
            if self._changed and self.system.pilot_symbols == self.system.coherence_length:
                book["no_rate"] = "The relay has no rate, because its pilots fill the whole block."
        if self._changed:
            notices += [ABOVE_DIGITAL] * (system.pilot_noise_at == "rf-chains")
            text = " ".join([announcement(self._values, paper), *notices])
            guide = HOW_TO_READ if notebook else _WITHOUT_DEFAULTS
            emit(f"{text}\n\n{guide}", kind="setting", changes=text, guide=guide, beside=bool(book))

    def but(self, **changes: Any) -> "Chapter":
        """The same chapter with other values, for a side experiment. It announces nothing."""
        values = self._values | changes
        return Chapter(values | {"seed": self._seed}, **values)

    def covariance(self, **changes: Any) -> ComplexArray:
        """The paper's covariance model at the notebook's parameters, with any `changes`."""
        return gaussian_covariance(**{name: self._values[name] for name in TABLE_I_ARRAY} | changes)

    def hop(
        self,
        method: str = "water-filling",
        rf_chains: int | None = None,
        *,
        bits: int | None = None,
        system: System | None = None,
        covariance: ComplexArray | None = None,
    ) -> Hop:
        """``Hop(R, design_beamformer(R, ...))``, where `method` may also be "fully digital".

        What is left out comes from the notebook's parameters.
        """
        R = self.covariance() if covariance is None else covariance
        if method == "fully digital":
            return Hop(R)
        chains = self._values["rf_chains"] if rf_chains is None else rf_chains
        return Hop(R, design_beamformer(R, chains, system or self.system, method=method, bits=bits))

    def chain_counts(self, points: int = 16) -> list[int]:
        """RF-chain counts from the pairs to the antennas, denser where the rate bends most."""
        antennas = self._values["antennas"]
        counts = np.geomspace(min(self.system.pairs, antennas), antennas, points).round()
        own = min(self._values["rf_chains"], antennas)
        apart = counts[np.abs(np.log(counts / own)) > 0.1]
        return sorted({*map(int, (*apart, counts[0], counts[-1])), own})

    def system_for_sampling(self, *hops: Hop) -> System:
        """The system, with fewer pairs if sampled zero-forcing would have no usable error bar."""
        modes = min(len(estimate_modes(self.system, hop).strengths) for hop in hops)
        if modes >= self.system.pairs + _SPARE_MODES:
            return self.system
        if modes <= _SPARE_MODES:
            raise InfeasibleError(
                f"the zero-forcing checks need more than {_SPARE_MODES} usable modes, but there "
                f"are {modes}: {self._remedy(hops)}."
            )
        say(f"""
            *In your setting, the relay has only {modes} usable modes. A simulation of ZF is
            reliable only with a few spare modes, so the next check uses fewer pairs, namely
            {modes - _SPARE_MODES}.*
        """)
        length = self.system.pilot_symbols
        return dataclasses.replace(self.system, pairs=modes - _SPARE_MODES, pilot_length=length)

    def for_sampling(self, *hops: Hop) -> tuple[System, tuple[Hop, ...]]:
        """:meth:`system_for_sampling` with the hops, or with others if these have too few modes."""
        try:
            return self.system_for_sampling(*hops), hops
        except InfeasibleError as error:
            say(f"""
                *In your setting, {error} The next check therefore uses the array of Table I, with
                its {TABLE_I_RF_CHAINS} RF chains.*
            """)
        stand_in = self.but(**TABLE_I_ARRAY, rf_chains=TABLE_I_RF_CHAINS).hop()
        return self.system_for_sampling(stand_in), (stand_in,) * len(hops)

    def confirm(self, subject: str, *hops: Hop, processor: str = "zf", blocks: int = 2000) -> None:
        """Check a relay's closed form against the link-level simulation, which does not use it."""
        system, hops = self.for_sampling(*hops) if processor == "zf" else (self.system, hops)
        exact = analyze(system, *hops, processor=processor)
        blocks *= -(-_SYSTEM["pairs"] // system.pairs)  # as many samples with fewer pairs
        case: dict[str, Any] = {"processor": processor, "gain": exact.gain, "rng": self._seed}
        measured = measure_terms(system, *hops, blocks=blocks, **case)["sinr"]
        statement = (
            f"the SINR of {legend_name('processor', processor)} in the link-level simulation"
        )
        check.expectation(subject, statement, measured, exact.sinr)

    def _remedy(self, hops: tuple[Hop, ...]) -> str:
        """For a lack of modes: whatever it is that limits them."""
        if min(hop.rf_chains for hop in hops) <= _SPARE_MODES:
            return "raise rf_chains"
        if min(np.count_nonzero(spectra(hop)[0].values) for hop in hops) > _SPARE_MODES:
            return "raise pilot_power, so that water-filling gives gain to more modes"
        return "raise angle_spread, or whatever else gives the channel its modes"

    def claim(
        self,
        name: str,
        where: str,
        statement: str,
        *,
        paper: str,
        ours: str,
        holds: Any,
        assuming: str = "",
        swept: tuple[str, ...] = (),
        criterion: str = "",
        arithmetic: bool = False,
        measured: str = "",
        missing: str = "",
        figure: str = "",
    ) -> None:
        """Pass a verdict on a statement of the paper.

        In a reader's own setting, the book's verdict stands, and `holds` says whether the criterion
        is met there.

        Parameters
        ----------
        name : str
            Identifies the claim in the scorecard and in links.
        where : str
            Its place in the paper. A figure or proposition named here takes on its verdict.
        assuming : str
            A condition on the relay or the channel, without which it does not hold.
        criterion : str
            The threshold that we put on the paper's words. It does not weaken the verdict.
        arithmetic : bool
            The claim only does a sum. The scorecard lists it, but does not count it as a test.
        swept : tuple of str
            Parameters that the claim does not depend on, beside the seed and the numbers of
            samples. If any other differs from its default, the run is no test of the paper.
        measured : str
            The one value to which the criterion applies, such as ``"95.4%"``. If that value is a
            NaN, the claim is not applicable.
        missing : str
            The reason for a NaN, as in :func:`say`.
        figure : str
            The title of the figure that shows the evidence, unless `where` names it.
        """
        numbered = (place for place in where.split(", ") if place.startswith("Fig. "))
        emit_claim(
            name,
            where,
            holds=bool(holds),
            is_papers_setting=not set(self._changed) - {*swept, *SAMPLING},
            statement=statement,
            paper=paper,
            ours=ours,
            criterion=criterion,
            assumption=assuming,
            basis="arithmetic" if arithmetic else "test",
            measured=measured,
            missing=missing,
            figure=figure or next(numbered, ""),
        )


def rate(system: System, hop: Hop, **options: str) -> float:
    """The spectral efficiency from :func:`~hybridmimo.analyze`, or NaN where the relay fails."""
    try:
        with collect_cautions():
            return analyze(system, hop, None, **options).spectral_efficiency or math.nan
    except InfeasibleError:
        return math.nan


def pair_rates(system: System, *hops: Hop, **options: Any) -> RealArray:
    """Each pair's rate: exact where there is a formula, else simulated, and NaN if infeasible.

    The `options` are those of :func:`~hybridmimo.analyze` and :func:`~hybridmimo.simulate`.
    """
    try:
        with collect_cautions():
            result = analyze_or_simulate(system, *hops, **options)
    except InfeasibleError:
        return np.full(system.pairs, np.nan)
    return np.array(result.rates)
