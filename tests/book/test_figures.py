from unittest import mock

import numpy as np
import pandas as pd
import pypdf
import pytest

import hybridmimo as hm
from hybridmimo._style import SCHEMES
from hybridmimo.book import curves
from hybridmimo.book._default_figures import _roots
from hybridmimo.book._figure import _GAPS
from hybridmimo.book._reader_values import ABOVE_DIGITAL, book, stored_results
from hybridmimo.book._site.sources import labelled_outputs, read_notebook, write_notebook
from support import ROOT


def test_no_two_schemes_share_a_colour():
    assert len({colour for _, colour in SCHEMES.values()}) == len(SCHEMES)


def test_the_legend_has_just_the_lines_that_are_drawn_and_gaps_get_a_sentence():
    rows = [("dft", "a", 1.0, ""), ("dft", "b", 2.0, ""), ("hadamard", "a", 3.0, "")]
    rows.append(("subarray", "a", np.nan, "too few modes"))
    table = pd.DataFrame(rows, columns=["method", "case", "spectral_efficiency", "cause"])
    figure = curves(table.assign(pairs=1), "pairs", "method", dash="case")
    with mock.patch("hybridmimo.book._figure.emit") as emit:
        figure.show("Title", "Caption.")
    assert emit.call_args.kwargs["alt"].endswith("for DFT beams, a; DFT beams, b; Hadamard, a.")
    assert emit.call_args.kwargs["caption"].endswith(_GAPS["too few modes"])


def test_a_logarithmic_axis_stands_even_if_no_point_is_feasible(tmp_path):
    table = pd.DataFrame({"method": "dft", "snapshots": [1, 100], "spectral_efficiency": np.nan})
    figure = curves(table, "snapshots", "method", log_x=True)
    figure.axes.axhline(np.nan, label="known covariance")
    figure.save(tmp_path / "gaps.png")
    left, right = figure.axes.get_xlim()
    assert 0 < left <= 1 and right >= 100


@pytest.mark.parametrize("hybrid", [0.9, 1.1])
def test_a_curve_above_the_fully_digital_one_points_to_its_explanation(hybrid):
    table = pd.DataFrame({"method": ["fully digital", "dft"], "spectral_efficiency": [1, hybrid]})
    with mock.patch("hybridmimo.book._figure.emit") as emit:
        curves(table.assign(pairs=1), "pairs", "method").show("Title", "Caption.")
    assert (ABOVE_DIGITAL in emit.call_args.kwargs["caption"]) == (hybrid > 1)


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


@pytest.mark.parametrize("copies", [["cleared", "whole"], ["whole"], ["cleared", "absent"]])
def test_the_books_figure_is_found_after_a_reader_has_overwritten_the_outputs(tmp_path, copies):
    name = "5d_parametric_channel"
    notebook = read_notebook(ROOT / "notebooks" / f"{name}.ipynb")
    (stored,) = (r["png"] for _, r in labelled_outputs(name, notebook) if "png" in r)
    for copy, cells in {"whole": notebook["cells"], "cleared": [{"outputs": []}]}.items():
        (tmp_path / copy / "notebooks").mkdir(parents=True)
        write_notebook(tmp_path / copy / "notebooks" / f"{name}.ipynb", {"cells": cells})
    table = pd.DataFrame({"method": ["dft"], "pairs": 1, "rate": 1.0})
    with (
        mock.patch.dict(book, stored_results(name)),
        mock.patch(
            "hybridmimo.book._default_figures._roots", lambda: [tmp_path / c for c in copies]
        ),
        mock.patch("IPython.display.publish_display_data") as publish,
    ):
        curves(table, "pairs", "method", "rate").show("Fig. 13", "Caption.")
    shown = [value for call in publish.call_args_list for value in call.args[0].values()]
    assert any(stored in text.partition("<details")[2] for text in shown) == ("whole" in copies)
    assert any(f"{name}.ipynb" in text for text in shown) == ("whole" not in copies)


def test_even_an_editable_installation_has_its_own_copy_of_the_notebooks():
    assert any((root / "notebooks").is_dir() for root in _roots() if root != ROOT)


@pytest.mark.parametrize("role", ["colour", "dash", "panel"])
def test_none_names_a_line_like_any_other_value(role):
    table = hm.sweep(
        lambda bits, pairs, method: {"spectral_efficiency": pairs * (bits or 9)},
        {"bits": [None, 1, 2], "pairs": [1, 2], "method": ["dft"]},
    )
    figure = curves(table, "pairs", **{"colour": "method", role: "bits"})
    with mock.patch("hybridmimo.book._figure.emit") as emit:
        figure.show("Title", "Caption.")
    drawn = {tuple(line.get_ydata()) for axes in figure.panels for line in axes.lines}
    assert {(9, 18), (1, 2), (2, 4)} <= drawn and emit.called


def test_none_on_the_horizontal_axis_is_not_dropped_in_silence():
    table = hm.sweep(lambda bits: {"spectral_efficiency": bits or 9}, {"bits": [None, 1, 2]})
    with pytest.warns(hm.ResultWarning, match="bits is None in 1 row"):
        curves(table.assign(method="dft"), "bits", "method")
