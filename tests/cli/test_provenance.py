"""A result says what produced it."""

import json
import shutil
import subprocess

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo import _provenance
from hybridmimo.book._site.generated_text import Run
from support import ROOT, white


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "outer" / "hybridmimo").mkdir(parents=True)
    (folder / "code.py").write_text("first")
    monkeypatch.setattr(_provenance, "_PACKAGE", folder)
    return folder


def commit(folder):
    if not shutil.which("git"):
        pytest.skip("needs git")
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in ("init", "add .", "commit --no-gpg-sign -m first", "rev-parse HEAD"):
        output = subprocess.check_output([*git, *words.split()], text=True)
    return output.strip()


def test_a_clone_gives_its_commit_and_admits_an_edit(package, cli):
    name = commit(package.parent)
    assert cli("--version")[:2] == (0, f"hybridmimo {hm.__version__} (commit {name})\n")
    assert name in Run(ROOT).fill("<!-- insert: versions -->")
    (package / "code.py").write_text("second")
    assert _provenance.origin()["commit"] == f"{name}-dirty"


def test_the_commit_of_a_readers_own_project_is_not_taken_for_ours(package, cli):
    commit(package.parents[1])
    assert _provenance.origin()["commit"] is None
    assert cli("--version")[1] == f"hybridmimo {hm.__version__}\n"


def test_an_installation_from_an_address_gives_its_commit(package):
    (record := package.with_name("hybridmimo-1.0.0.dist-info")).mkdir()
    (record / "direct_url.json").write_text('{"vcs_info": {"vcs": "git", "commit_id": "abc"}}')
    assert _provenance.origin()["commit"] == "abc"


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--antennas 8 --processor mmse", 2000),
        ("--antennas 8 --realizations 30", 30),
        ("--channel H.npy --antenna-axis 2 --realizations 31", 40),
        ("--channel H.npy --antenna-axis 2 --user-axis 0 --realizations 35", 30),
    ],
)
def test_the_json_has_all_that_repeats_a_simulation(cli, flags, count):
    np.save("H.npy", white(np.random.default_rng(0), 6, 40, 8))
    command = ("evaluate", "--pairs", 2, "--rf-chains", 6, "--json", *flags.split())
    result = json.loads(cli(*command, "--seed", 7)[1])
    assert _provenance.origin().items() <= result.items()
    assert (result["seed"], result["realizations"]) == (7, count)
    again = json.loads(cli(*command, "--seed", 7, "--realizations", count)[1])
    for key in ("spectral_efficiency", "rates", "simulated", "fully_digital"):
        assert again.get(key) == result.get(key)
