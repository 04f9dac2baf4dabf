"""The manual's command gives a lecturer every chapter without its solutions."""

import re
import shlex
import subprocess
import sys

import pytest

from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.sources import read_notebook
from support import ROOT


@pytest.mark.slow
def test_a_handout_has_no_solution_and_needs_none(tmp_path):
    pytest.importorskip("nbconvert")
    manual = (ROOT / "book" / "install.md").read_text("utf-8").replace("\\\n", "")
    flags = shlex.split(re.search(r"jupyter nbconvert .* --output handout (.*)", manual)[1])
    chapters = notebook_paths(ROOT).values()
    command = ["nbconvert", *chapters, "--to", "notebook", "--output-dir", tmp_path, *flags]
    subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    for path in chapters:
        whole, handout = (read_notebook(each)["cells"] for each in (path, tmp_path / path.name))
        texts = ["".join(cell["source"]) for cell in handout]
        assert len(handout) < len(whole) and not any(cell.get("outputs") for cell in handout)
        assert not [text for text in texts if text.startswith("# Solution") or "solution=" in text]
    undefined_names = ["ruff", "check", "--isolated", "--select", "F821", tmp_path]
    subprocess.run([sys.executable, "-m", *undefined_names], check=True)
