"""nbval holds the outputs that papermill has computed to those that the notebooks store."""

import os
import subprocess
import sys

import nbformat
import pytest
from nbval.plugin import IPyNbFile

from hybridmimo.book._site.generated_text import STORED
from notebooks.running import NOTEBOOKS
from support import ROOT

pytestmark = pytest.mark.slow


def differences(request, stored, executed):
    """nbval's report on each cell whose outputs differ."""
    cells = [cell for cell in nbformat.read(executed, 4).cells if cell.cell_type == "code"]
    items = IPyNbFile.from_parent(request.session, path=stored).collect()
    return [
        "\n".join([item.name, *item.comparison_traceback])
        for item, cell in zip(items, cells, strict=True)
        if not item.compare_outputs(cell.outputs, item.cell.outputs)
    ]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_built_book_has_the_stored_outputs(request, html, name):
    assert STORED not in (html / "notebooks" / f"{name}.html").read_text("utf-8")
    found = differences(request, NOTEBOOKS[name], html / "_sources/notebooks" / f"{name}.ipynb")
    assert not found, "\n".join(found)


def test_a_changed_digit_would_be_noticed(request, tmp_path):
    text = NOTEBOOKS["1_introduction"].read_text("utf-8")
    (changed := tmp_path / "changed.ipynb").write_text(text.replace("95.4%", "95.5%"), "utf-8")
    assert differences(request, NOTEBOOKS["1_introduction"], changed)


def test_its_own_kernel_passes_with_a_matplotlibrc_and_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nno.such.key: 1\n")
    settings = ("IPYTHON", "JUPYTER", "MPL", "PYTEST", "XDG")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(settings)}
    # Below a file, not even root can write.
    environment |= {"HOME": str(tmp_path / "matplotlibrc" / "home"), "MATPLOTLIBRC": str(tmp_path)}
    flags = ["--nbval", "--nbval-current-env", "-o", f"cache_dir={tmp_path / 'cache'}"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *flags, "notebooks/appendix.ipynb"],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
