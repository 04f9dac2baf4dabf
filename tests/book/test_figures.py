from unittest import mock

import numpy as np
import pandas as pd
import pypdf

from hybridmimo.book import curves
from hybridmimo.book._style import SCHEMES


def test_no_two_schemes_share_a_colour():
    assert len({colour for _, colour in SCHEMES.values()}) == len(SCHEMES)


def test_the_legend_has_just_the_lines_that_are_drawn_and_gaps_get_a_sentence():
    rows = [("dft", "a", 1.0, ""), ("dft", "b", 2.0, ""), ("hadamard", "a", 3.0, "")]
    rows.append(("subarray", "a", np.nan, "zero-forcing needs more usable modes than pairs=3, but"))
    table = pd.DataFrame(rows, columns=["method", "case", "spectral_efficiency", "reason"])
    figure = curves(table.assign(pairs=1), "pairs", "method", dash="case")
    with mock.patch("hybridmimo.book._figure.emit") as emit:
        figure.show("Title", "Caption.")
    assert emit.call_args.kwargs["alt"].endswith("for DFT beams, a; DFT beams, b; Hadamard, a.")
    assert emit.call_args.kwargs["caption"].endswith(
        "not shown, with fewer usable modes than pairs."
    )


def test_three_lines_differ_by_more_than_their_colour():
    table = pd.DataFrame({"method": ["phase-only", "2 bits", "1 bit"], "pairs": 1, "rate": 1.0})
    lines = curves(table, "pairs", "method", "rate").axes.get_lines()
    assert len({line.get_marker() for line in lines}) == 3


def test_a_saved_figure_has_one_legend_with_the_curves_that_were_added(tmp_path):
    table = pd.DataFrame({"method": ["dft", "hadamard"], "pairs": 1, "rate": 1.0})
    figure = curves(table, "pairs", "method", "rate")
    with mock.patch("hybridmimo.book._figure.emit"):
        figure.show("Title", "Caption.")
    figure.axes.plot([1], [2], label="mine")
    figure.save(tmp_path / "figure.pdf")
    text = pypdf.PdfReader(tmp_path / "figure.pdf").pages[0].extract_text()
    assert [text.count(name) for name in ("DFT beams", "Hadamard", "mine")] == [1, 1, 1]
