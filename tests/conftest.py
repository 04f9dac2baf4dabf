import gc
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo._cli import main
from support import DATA, NOISE_PLACES, random_covariance, unavailable, white


def pytest_itemcollected(item):
    if {"html", "chromium"} & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def pytest_collection_modifyitems(items):
    """The two longest tests come first, so that no core waits for them at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_pdf.py", "test_wheel.py"))


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would visit all the tests and modules again


@pytest.fixture(scope="session")
def R():
    """The covariance of Table I."""
    return hm.gaussian_covariance(128, 0.4 * np.pi, 0.25)


@pytest.fixture(scope="session")
def truth():
    """The 8 × 8 covariance that every file in tests/data holds."""
    return np.load(DATA / "truth.npy")


@pytest.fixture(scope="session")
def paper_system():
    """The paper's noise model. No power or noise is one, and no two are equal."""
    return hm.System(
        pairs=3,
        user_power=0.7,
        relay_power=2.3,
        pilot_power=0.285,
        coherence_length=60,
        pilot_length=7,
        relay_noise=1.9,
        destination_noise=0.4,
        pilot_noise_at="rf-chains",
    )


@pytest.fixture(params=NOISE_PLACES)
def system(paper_system, request):
    """The same in each of the two noise models."""
    return replace(paper_system, pilot_noise_at=request.param)


@pytest.fixture(scope="session")
def hops(paper_system):
    """Two hops that differ in everything, with beamformers that are not eigenvectors."""
    rng = np.random.default_rng(0)
    first, second = 1.3 * hm.gaussian_covariance(20, 1.1, 0.3), random_covariance(rng, 14, 12)
    F = hm.design_beamformer(first, 11, paper_system, method="phase-only", bits=1)
    return hm.Hop(first, F), hm.Hop(second, 0.25 * white(rng, 9, 14))


@pytest.fixture(scope="session")
def unequal_hops(paper_system):
    """The same, with users who differ in direction, spread and strength."""
    rng = np.random.default_rng(0)
    places = [(0.9, 0.3, 2.0), (1.3, 0.4, 0.7), (1.9, 0.25, 1.2)]
    first = [gain * hm.gaussian_covariance(20, angle, spread) for angle, spread, gain in places]
    second = [gain * random_covariance(rng, 14, 12) for gain in (0.8, 3.0, 1.5)]
    F = hm.design_beamformer(first, 13, paper_system, method="phase-only", bits=1)
    return hm.Hop(first, F), hm.Hop(second, 0.25 * white(rng, 10, 14))


@pytest.fixture
def outside_data(request):
    if not (folder := os.environ.get("HYBRIDMIMO_TEST_DATA")):
        pytest.skip("set HYBRIDMIMO_TEST_DATA to a folder with other people's channel files")
    return request.config.invocation_params.dir / folder


@pytest.fixture(scope="session")
def html():
    if not (folder := os.environ.get("HYBRIDMIMO_BOOK")):
        unavailable("set HYBRIDMIMO_BOOK to a built book, as `make test` does")
    return Path(folder).resolve()


@pytest.fixture
def without_notebooks_and_sphinx(monkeypatch):
    """A build then keeps the stored outputs, and its only page is an `index.html` that says new."""
    from hybridmimo.book._site import build

    def build_pages(root):
        (root / "built").mkdir()
        (root / "built" / "index.html").write_text("new")
        return root / "built"

    monkeypatch.setattr(build, "worker_pool", lambda *_: ThreadPoolExecutor())
    monkeypatch.setattr(build, "execute_notebooks", lambda *_: None)
    monkeypatch.setattr(build, "build_pages", build_pages)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. Returns its exit code, output and error text."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
