"""One look for all figures: a scheme keeps its colour, a dash its meaning, a quantity its label.

A dashed line is what a formula or a model promises, where a solid one is what the relay reaches. A
dotted line is a baseline or a limit.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
import seaborn as sns

PROMISED, BASELINE = (0, (4, 2)), (0, (1, 1.5))
_DASHES = ("-", PROMISED, BASELINE, (0, (5, 1.5, 1, 1.5)))
_PROMISES = ("paper's formula", "predicted")

# value in a table: (name in a legend, colour). Those that meet in a figure differ in lightness too.
SCHEMES: dict[str, tuple[str, str]] = {
    "fully digital": ("fully digital", "#262626"),
    "water-filling": ("water-filling (UAB)", "#0173b2"),
    "phase-only": ("phase-only (CAB)", "#e69f00"),
    "2 bits": ("CAB, 2 bits", "#b35806"),
    "1 bit": ("CAB, 1 bit", "#c2408f"),
    "hadamard": ("Hadamard", "#8da0cb"),
    "dft": ("DFT beams", "#029e73"),
    "optimized": ("optimized", "#7b3294"),
    "subarray": ("subarrays", "#b2182b"),
    "interleaved": ("interleaved", "#949494"),
    "small digital": ("small digital array", "#6e6e6e"),
    "per-block": ("per-block design", "#6b4423"),
    "plain": ("plain", "#d55e00"),
    "reweighted": ("reweighted", "#80cdc1"),
    "passive subarrays": ("passive subarrays", "#f4a582"),
    "Butler matrices": ("Butler matrices", "#2166ac"),
    "directional antennas": ("directional antennas", "#8c8c1a"),
    "zf": ("ZF", "#3b3b98"),
    "mrc": ("MRC/MRT", "#e377c2"),
    "mmse": ("MMSE", "#17becf"),
    "sample": ("sample", "#bcae22"),
    "ledoit-wolf": ("Ledoit–Wolf", "#8c564b"),
    "toeplitz": ("Toeplitz", "#1b9e2e"),
}
# So that lines differ by more than their colour. An open circle is kept for simulations.
_SHAPES = "sD^vP*X<>ph"
_SAME_AS = {
    "balanced": "water-filling",
    "digital array": "small digital",
    "amplified subarrays": "subarray",
    "fully connected": "dft",
}
_LABELS = {
    "spectral_efficiency": "Sum rate (bit/s/Hz)",
    "rf_chains": "RF chains $K_a$",
    "antennas": "Antennas $N$",
    "snr_db": "Change of both data powers (dB)",
    "pair": "Pair",
    "pair_rate": "Rate of the pair (bit/s/Hz)",
    "pairs": "Pairs $K$",
    "angle_spread": r"Angle spread $\sigma$ (rad)",
    "snapshots": "Training blocks $N_Q$",
    "nmse_db": "NMSE of the covariance (dB)",
    "pilot_power_db": "Pilot SNR $P_p$ (dB)",
}
_PREFIXES = {"angle_spread": "σ = {:g}"}


def use_theme() -> None:
    matplotlib.rcdefaults()  # whatever a matplotlibrc says
    sizes = {"font.size": 11, "axes.labelsize": 11.5, "legend.fontsize": 10.5}
    sns.set_theme(
        style="whitegrid",
        palette="colorblind",
        font="DejaVu Sans",
        rc=sizes | {"lines.linewidth": 1.9, "grid.color": "#e4e4e4", "pdf.fonttype": 42},
    )


def axis_label(column: str) -> str:
    return _LABELS.get(column, column)


def legend_name(column: str, value: Any) -> str:
    return SCHEMES[value][0] if value in SCHEMES else _PREFIXES.get(column, "{}").format(value)


def colour(scheme: str) -> Any:
    """The colour that a design, processor or estimator has throughout the book."""
    return SCHEMES[_SAME_AS.get(scheme, scheme)][1]


def colours(column: str, values: Sequence[Any]) -> dict[Any, Any]:
    """Schemes get their own colour. Other values run from dark to light, a spread by its size."""
    others = [value for value in values if value not in SCHEMES and value not in _SAME_AS]
    places = np.linspace(0, 1, len(others))
    if column == "angle_spread" and all(0.05 <= value <= 0.6 for value in others):
        places = np.log(np.divide(others, 0.05)) / np.log(0.6 / 0.05)
    shades = matplotlib.colormaps["viridis"](0.05 + 0.77 * places)
    ordered = dict(zip(others, map(tuple, shades), strict=True))
    return {value: ordered[value] if value in ordered else colour(value) for value in values}


def shapes(values: Sequence[Any]) -> dict[Any, str]:
    return dict(zip(values, itertools.cycle(_SHAPES)))


def dashes(values: Sequence[Any]) -> dict[Any, Any]:
    if any(value in _PROMISES for value in values):
        return {value: PROMISED if value in _PROMISES else "-" for value in values}
    return dict(zip(values, _DASHES, strict=False))
