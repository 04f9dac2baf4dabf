"""Each of the paper's result figures can be lifted out of the book as one short file."""

import re
import subprocess
import sys

import pandas as pd
import pytest

from support import ROOT

NUMBERS = range(4, 14)
AFTERWARDS = """
import sys
assert "hybridmimo.book" not in sys.modules and plot.axes.flat[0].lines
plot.savefig("figure.png")
table.to_csv("table.csv", index=False)
"""


def run(script, folder):
    (folder / "script.py").write_text(script, "utf-8")
    command = [
        sys.executable,
        "-c",
        "import matplotlib, runpy; matplotlib.use('agg'); runpy.run_path('script.py')",
    ]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0 and not result.stderr, result.stderr


@pytest.mark.parametrize("number", NUMBERS)
def test_a_script_is_short_and_gives_the_numbers_of_its_figure(html, tmp_path, number):
    script = (html / "figures" / f"fig-{number}.py").read_text("utf-8")
    assert len(script.splitlines()) <= 85
    run(script + AFTERWARDS, tmp_path)
    ours, books = (
        pd.read_csv(tmp_path / "table.csv"),
        pd.read_csv(html / f"figures/fig-{number}.csv"),
    )
    pd.testing.assert_frame_equal(ours, books.iloc[:, : ours.shape[1]], rtol=1e-6, atol=1e-9)


def test_the_manuals_recipe_works_on_the_script_that_it_names(html, tmp_path):
    page = (ROOT / "book" / "parameters.md").read_text("utf-8")
    recipe = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    check = "\nassert curves.snr_db.nunique() > 1 and curves.spectral_efficiency.notna().all()"
    run((html / "figures" / "fig-8.py").read_text("utf-8") + recipe + check, tmp_path)
    assert (tmp_path / "mine.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("page", ["book/gallery", "notebooks/5a_beamformers"])
def test_a_click_saves_the_script_from_disk(visit, html, page):
    with (opened := visit(page)).expect_download() as download:
        opened.locator("a[href$='fig-8.py']").click()
    assert download.value.suggested_filename == "fig-8.py"
    assert download.value.path().read_bytes() == (html / "figures" / "fig-8.py").read_bytes()
