"""How `make` treats the Python that it finds, with stand-ins that install nothing."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make")

STAND_IN = """#!/bin/sh
case "$1 $2" in
  "-c "*) exec "{python}" -Sc "import sys; sys.version_info = sys.version = {version}; $2";;
  "-m venv") [ "$3" = --clear ] && rm -rf .venv; mkdir -p .venv/bin
    for name in python pip; do [ -e .venv/bin/$name ] || cp "$0" .venv/bin/$name; done;;
esac
"""


@pytest.fixture
def make(tmp_path, monkeypatch):
    """python3 is 3.9, as on many Macs."""
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy2(ROOT / name, tmp_path)
    for name, minor in {"python3": 9, "python3.12": 12, "python3.13": 13}.items():
        (tmp_path / name).write_text(STAND_IN.format(python=sys.executable, version=(3, minor)))
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    environment = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    return lambda *words: subprocess.run(
        ["make", ".venv/installed", *words], env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("words", [(), ("PYTHON=absent",)])
def test_an_old_or_missing_python_is_refused_before_anything_is_made(make, tmp_path, words):
    result = make(*words)
    assert result.returncode and "make PYTHON=" in result.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize("fault", ["an old Python", "no pip", "another Python"])
def test_an_unusable_environment_is_replaced(make, tmp_path, fault):
    make("PYTHON=python3.13" if fault == "another Python" else "PYTHON=python3.12")
    if fault == "an old Python":
        shutil.copy("python3", ".venv/bin/python")
    if fault == "no pip":
        (tmp_path / ".venv/bin/pip").unlink()
    assert make("PYTHON=python3.12").returncode == 0
    for name in ("python", "pip"):
        assert (tmp_path / ".venv/bin" / name).read_text() == (tmp_path / "python3.12").read_text()


def test_a_usable_environment_keeps_the_readers_own_packages(make, tmp_path):
    make("PYTHON=python3.12")
    (own := tmp_path / ".venv" / "own").touch()
    os.utime(".venv/installed", (0, 0))
    for words in ((), ("PYTHON=python3.12",)):
        assert make(*words).returncode == 0 and own.exists()
