"""nbval as `make test` runs it, in a user's surroundings."""

import os
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def test_it_passes_with_a_home_that_cannot_be_written_and_a_matplotlibrc(tmp_path):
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
