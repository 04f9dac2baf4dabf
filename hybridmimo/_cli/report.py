"""An evaluation as a table, or as JSON."""

import argparse
import json
import math
import textwrap
from typing import Any

import numpy as np

from .._evaluation.evaluate import evaluate
from .._evaluation.result import Evaluation
from .._linalg import power
from .._provenance import origin
from .._scales import antenna_snrs_db, mean_gain
from .flag_values import counted
from .scenario import Scenario

_ROUTES = {
    "formula": "{baseband} baseband, {formula} formula",
    "simulation": "{baseband} baseband, simulated",
    "replay": "replayed on held-out snapshots",
    "groups": "replayed in random groups",
}
_NOTES = {
    "simulation": "The model has no exact formula here, so it was simulated.",
    "replay": "The relay knows a random half of the snapshots, and runs on the other half. The "
    "rates are means over {trials} such splits. The model assumes Rayleigh fading with the "
    "estimated covariance, and is a lower bound on such a channel.",
    "groups": "The rates are means over {trials} random groups of the users. The relay designs its "
    "beams for each group from half of the snapshots, and runs on the other half. The fixed "
    "beamformer is designed on the users outside a group.",
}
_ABOVE = {
    "rf-chains": "In the paper's noise model, analog gain can lift pilots over their noise, so the "
    "share can pass 100%. A real relay has --pilot-noise-at antennas.",
    "antennas": "A hybrid rate lies above the fully digital one. That is a sampling error, or the "
    "beams happen to suit this processor. A fully digital relay could form the same beams, so it "
    "is no real advantage.",
}
_LEAST_SHOWN_RATE = 0.005  # a smaller rate is printed as zero, and a share of it would mislead


def report_on(scenario: Scenario, options: argparse.Namespace) -> tuple[Evaluation, dict[str, Any]]:
    """The evaluation, and all that the report says."""
    system, arguments, settings, file = scenario
    snapshots = arguments.get("snapshots")
    result = evaluate(system, **arguments, simulate=options.simulate and snapshots is not None)
    report, simulated = _fields(result), result if result.route == "simulation" else None
    if result.route == "formula" and (options.simulate or options.realizations):
        again: dict[str, Any] = {"design": result.beamformer, "bits": None, "formula": "exact"}
        simulated = evaluate(system, **arguments | again, simulate=True)
    elif result.route == "formula" and options.rng is not None:
        raise ValueError("--rng has no effect on a closed form: add --simulate, or leave it out.")
    if simulated and simulated.fully_digital:
        report["simulated"] = _fields(simulated, whole=False)
        report["fully_digital"]["simulated"] = _fields(simulated.fully_digital)
    if result.route != "formula" or simulated:
        report |= {"seed": arguments["rng"], "realizations": (simulated or result).realizations}
    notes = (
        [_NOTES[result.route].format(trials=len(result.rates))] if result.route in _NOTES else []
    )
    if max(result.share, (result.fixed_beamformer or result).share) > 1.0005:
        notes.append(_ABOVE[system.pilot_noise_at])
    gain = mean_gain(arguments["covariance"]) if snapshots is None else power(snapshots).mean()
    report |= {"notes": notes, "snr_db": antenna_snrs_db(system, gain), "settings": settings}
    return result, report | ({"read": file.summary} if file else {})


def _fields(result: Evaluation, whole: bool = True) -> dict[str, Any]:
    fields: dict[str, Any] = {"route": result.route, "trials": len(result.rates)}
    if details := result.performance:
        fields |= vars(details) | {"terms": details.terms._asdict()}
    fields |= {name: getattr(result, name) for name in ("spectral_efficiency", "standard_error")}
    fields["rates"] = result.rates.mean(axis=0).tolist()
    if whole and result.fully_digital:
        fields |= {"share": result.share, "share_error": result.share_error}
        others = {
            name: getattr(result, name) for name in ("fully_digital", "model", "fixed_beamformer")
        }
        fields |= {name: _fields(other) for name, other in others.items() if other}
    return fields


def show(report: dict[str, Any], options: argparse.Namespace) -> None:
    if options.json:
        # JSON has no infinity, which a relay without any noise or error can reach, and no NaN.
        finite = json.loads(json.dumps(report | origin()), parse_constant=lambda _: None)
        print(json.dumps(finite, indent=2))
        return
    settings = report["settings"]
    analog = settings.get("method", "saved beamformer")
    analog += f", {settings['bits']}-bit phases" if settings.get("bits") else ""
    control = f", {options.power_control} power control" * (options.power_control != "none")
    print(f"{settings['antennas']} antennas, {counted(settings['pairs'], 'pair')}, {analog}")
    print(
        "SNR at an antenna: data {data:z.1f} dB, pilots {pilots:z.1f} dB".format(**report["snr_db"])
    )
    print(f"{options.processor.upper()}, {_ROUTES[report['route']].format(**settings)}{control}\n")
    for label, (hybrid, digital) in _rows(report).items():
        print(f"{label:<31}{hybrid:>16}{digital:>16}")
    for note in report["notes"]:
        print(f"\n{textwrap.fill(note, 80)}")


def _rows(report: dict[str, Any]) -> dict[str, list[Any]]:
    sides, settings = (report, report["fully_digital"]), report["settings"]
    rows: dict[str, list[Any]] = {
        "": ["hybrid", "fully digital"],
        "RF chains": [settings["rf_chains"], settings["antennas"]],
        "spectral efficiency (bit/s/Hz)": [_rate(side) for side in sides],
    }
    if report["route"] == "formula" and "simulated" in report:
        rows["  simulated"] = [_rate(side["simulated"]) for side in sides]
    if model := report.get("model"):
        rows["  by the model"] = [_rate(model), _rate(model["fully_digital"])]
    if fixed := report.get("fixed_beamformer"):
        rows["  with one fixed beamformer"] = [_rate(fixed), "-"]
    if "sinr" in report:
        differ = any(np.ptp(side["rates"]) > 1e-9 for side in sides if side["sinr"] < math.inf)
        if differ := differ or settings["power_control"] != "none":
            rows["weakest pair (bit/s/Hz)"] = [f"{min(side['rates']):.3f}" for side in sides]
        rows[f"SINR of {'weakest' if differ else 'each'} pair (dB)"] = [
            f"{10 * math.log10(side['sinr']):.2f}" if side["sinr"] else "-" for side in sides
        ]
    if _LEAST_SHOWN_RATE <= sides[1]["spectral_efficiency"] < math.inf:
        error = f" ± {100 * report['share_error']:.1f}" * (report["share_error"] >= 0.0005)
        rows["share of fully digital"] = [f"{100 * report['share']:.1f}{error}%", "100.0%"]
    return rows


def _rate(result: dict[str, Any]) -> str:
    rate, error = result["spectral_efficiency"], result["standard_error"]
    return f"{rate:.2f}" if error is None else f"{rate:.3f} ± {error:.3f}"
