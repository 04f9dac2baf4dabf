"""Small tools that several test modules share."""

import copy
import functools
import os
import pickle
import re
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

import hybridmimo as hm

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
NOISE_PLACES = ("antennas", "rf-chains")
PAPER = hm.System(pilot_noise_at="rf-chains")
NARROW = {"user_spread": 0.1, "shadowing_db": 0}  # users of a sector
COPIES = {
    "pickle": lambda system: pickle.loads(pickle.dumps(system)),
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "replace": replace,
    "asdict": lambda system: hm.System(**asdict(system)),
}
in_both_browsers = pytest.mark.parametrize("visit", ["chromium", "firefox"], indirect=True)


def also_in_firefox(name, values, case):
    """Parametrize a test of a page: all `values` in Chromium, and one `case` in Firefox."""
    cases = [*(("chromium", value) for value in values), ("firefox", case)]
    return pytest.mark.parametrize(("visit", name), cases, indirect=["visit"])


class LazyH5py:
    """The newest Python may have no h5py. A test is then skipped where it first needs it."""

    def __getattr__(self, name):
        if name.startswith("_"):  # pytest probes all that a test module holds
            raise AttributeError(name)
        return getattr(pytest.importorskip("h5py"), name)


h5py = LazyH5py()


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def white(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def unit_rows(F):
    return F / np.linalg.norm(F, axis=1, keepdims=True)


def random_covariance(rng, antennas, rank=None):
    factor = white(rng, antennas, rank or 2 * antennas)
    return factor @ factor.conj().T / factor.shape[1]


@functools.cache
def sector():
    """Ten users from 30° to 150°."""
    angles = np.radians(np.linspace(30, 150, 10))
    return np.array([hm.local_scattering_covariance(128, angle, 0.1) for angle in angles])


def with_path_loss(covariance):
    """Stacks for two hops, with gains from +10 to -10 dB in opposite orders."""
    gains = np.logspace(1, -1, 10)[[0, 5, 2, 7, 4, 9, 1, 6, 3, 8], None, None]
    return gains * covariance, gains[::-1] * covariance


def pair_sinrs(result):
    first, second = np.array(result.hop_sinrs)
    return first * second / (first + second + 1)


def compound(array, names=("real", "imag")):
    return np.rec.fromarrays([array.real, array.imag], names=names)


def save_v73(path, **arrays):
    """As MATLAB does: a text header, axes reversed, and a class for each variable."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            text = isinstance(array, str)
            data = (
                np.array([[ord(c), ord(c)] for c in array], np.uint16)
                if text
                else compound(array.T)
                if np.iscomplexobj(array)
                else array.T
            )
            file.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_(
                "char" if text else "double"
            )
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def designed(R, rf_chains, system=None, **options):
    return hm.Hop(R, hm.design_beamformer(R, rf_chains, system or hm.System(), **options))


def rate(system, *hops, **options):
    return hm.analyze(system, *hops, **options).spectral_efficiency


def offered(message, argument):
    """The first value that a refusal offers for an axis, as a keyword."""
    numbers = re.search(rf"{argument}=(\d+|\([\d, ]+\))", str(message))[1]
    return {argument: tuple(map(int, re.findall(r"\d+", numbers)))}


def assert_mean(samples, expected, resolves=0.05):
    """The mean is within five standard errors, and these are small enough to show `resolves`."""
    error = np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert abs(np.mean(samples) - expected) <= 5 * error + 1e-9
    assert 5 * error <= resolves * abs(expected) + 1e-9
