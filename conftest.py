"""What nbval's kernels and the docstring examples assume."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo import theory


def pytest_configure(config: pytest.Config) -> None:
    """Keep nbval's kernels out of the home folder, which may be read-only or full of settings."""
    if config.getoption("nbval", False) and not hasattr(config, "workerinput"):
        temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        config.add_cleanup(temporary.cleanup)
        folder = Path(temporary.name)
        (folder / "matplotlibrc").touch()
        names = ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "MPLCONFIGDIR", "MATPLOTLIBRC")
        os.environ.update(dict.fromkeys(names, str(folder)))
        # This builds the font cache, whose notice would otherwise land in a notebook.
        subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=True)


@pytest.fixture(autouse=True)
def _example_setting(request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("doctest_namespace").update(np=np, hm=hm, theory=theory)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
