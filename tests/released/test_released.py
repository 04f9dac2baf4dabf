"""What users have stored with any release still opens.

v1/ was made by commit dfc46e2, v2/ by d9f7c04, v3/ by b50599d, v4/ by f1ea583 and v5/ by f3e4ee3:
never edit them.
"""

import json
import os
import pickle
import re
import time
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hybridmimo as hm
from hybridmimo import hardware
from hybridmimo.book._site.generated_text import Run
from hybridmimo.book._site.output_folder import install
from hybridmimo.book._site.parameters import read_overrides
from support import COPIES, PAPER, ROOT

V1, V2, V3, V4, V5 = RELEASES = [Path(__file__).with_name(f"v{n}") for n in range(1, 6)]
SYSTEM = hm.System(
    pairs=3, user_power=0.7, pilot_power=1, pilot_length=7, pilot_noise_at="antennas"
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def unpickled(name, folder=V1):
    return pickle.loads((folder / name).read_bytes())


@pytest.mark.parametrize("name", ["F.mat", "F.npy", "F.csv"])
def test_a_saved_beamformer_opens(name):
    indices = np.arange(1, 4)[:, None] * np.arange(8) ** 2 // 3
    assert_allclose(hm.load_beamformer(V1 / name), 1j**indices / np.sqrt(8), atol=1e-15)


def test_a_saved_parameter_file_opens():
    assert read_overrides([], V1 / "parameters.yml") == {
        "pairs": 6,
        "pilot_power": 0.1,
        "mean_angle": 0.3 * np.pi,
        "pilot_length": None,
        "angle_spreads": [0.05, 0.2],
    }


def test_a_pickled_system_opens():
    assert unpickled("system.pickle") == SYSTEM


@pytest.mark.parametrize("folder", [V1, V3], ids=lambda folder: folder.name)
def test_a_pickled_hop_opens(folder):
    same = hm.Hop(np.diag([3.0, 2, 1]), np.eye(3)[:2], np.eye(3))
    system, opened = hm.System(pairs=1), unpickled("hop.pickle", folder)
    saved, made = (hm.analyze(system, hop, processor="mrc") for hop in (opened, same))
    assert_allclose(saved.rates, made.rates)


def test_pickled_results_open_and_are_what_the_same_calls_give_today():
    hop = hm.Hop(hm.gaussian_covariance(16, 1.1, 0.3))
    today = (
        hm.analyze(SYSTEM, hop, processor="mrc"),
        hm.simulate(SYSTEM, hop, realizations=200, rng=1),
    )
    for saved, result in zip(unpickled("performances.pickle"), today, strict=True):
        for name in ("spectral_efficiency", "sinr", "terms", "gain", "standard_error"):
            assert_allclose(getattr(saved, name) or 0, getattr(result, name) or 0, rtol=1e-7)
        assert {saved, replace(saved), hm.Performance(*astuple(saved)[:5])} == {saved}
        assert pickle.loads(pickle.dumps(saved)) == saved and "Performance(" in repr(saved)


@pytest.mark.parametrize("name", ["F.mat", "F.npy", "F.csv"])
def test_a_saved_beamformer_with_unconnected_entries_opens(name):
    expected = np.kron(np.eye(2), 1j ** np.arange(4)) / 2
    assert_allclose(hm.load_beamformer(V2 / name), expected, atol=1e-15)


def test_pickles_for_users_who_differ_open_and_are_what_the_same_calls_give_today():
    system, hop, performance, replay = unpickled("users.pickle", V2)
    stack = [np.diag([3.0, 2, 1, 1]), np.diag([1.0, 1, 2, 4])]
    assert system == replace(PAPER, pairs=2, pilot_power=1) and np.array_equal(
        hop.covariance, stack
    )
    assert np.array_equal(hop.assumed_covariance, np.eye(4)) and hop.beamformer.shape == (3, 4)
    assert not hop.covariance.flags.writeable
    today = hm.analyze(system, hop, processor="mrc", power_control="max-min")
    for name in ("rates", "hop_sinrs", "source_powers", "stream_powers", "stream_gains"):
        assert_allclose(getattr(performance, name), getattr(today, name), rtol=1e-6)
    channels = np.exp(1j * np.arange(40.0) ** 2).reshape(2, 5, 4)
    again = hm.replay(system, hop, channels, realizations=5, rng=1)
    # Its five blocks come from another random stream than today's, so it is checked in itself.
    assert type(replay) is hm.Replay and vars(replay).keys() == vars(again).keys()
    sums = replay.rates.sum(axis=1)
    assert replay.rates.shape == again.rates.shape and replay.rates.min() > 0
    assert replay.spectral_efficiency == pytest.approx(sums.mean())
    assert replay.standard_error == pytest.approx(sums.std(ddof=1) / np.sqrt(5))


def test_a_pickled_link_budget_and_pickled_components_open():
    budget, parts = unpickled("hardware.pickle", V4)
    link = {"carrier": 28e9, "bandwidth": 4e8, "distances": [50, 100], "line_of_sight": True}
    same = hardware.LinkBudget(**link, antenna_gain_db=3)
    assert budget == replace(budget) == same and budget.snrs_db() == same.snrs_db()
    assert parts == replace(parts) == hardware.Components(rf_chain_power=0.2, butler_ports=8)


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize(
    "name", ["table I", "other noises", "link budget", "no noise", "perfect pilots"]
)
def test_a_system_that_was_stored_with_its_pilots_snr_keeps_its_rate(name, copied):
    stored, performance = unpickled("systems.pickle", V5)[name]
    system, R = copied(stored), hm.gaussian_covariance(32, 1.1, 0.3)
    hop = hm.Hop(R, hm.design_beamformer(R, 14, system, method="phase-only"))
    # Noisy pilots beside noiseless data now need a noise, which lies 57 dB below the data.
    assert_allclose(
        hm.analyze(system, hop).rates, performance.rates, rtol=1e-6 if name == "no noise" else 1e-9
    )


def test_a_stored_relay_keeps_its_rate_and_its_watts():
    budget, parts, relay, sum_rate, watts = unpickled("hardware.pickle", V5)
    stored, R = (
        unpickled("systems.pickle", V5)["link budget"][0],
        hm.gaussian_covariance(32, 1.1, 0.3),
    )
    for system in (stored, budget.system(pairs=4)):
        rating = hardware.Site.alike(system, R, 20e6).rate(relay)
        assert (rating.sum_rate, rating.watts(parts).sum()) == pytest.approx((sum_rate, watts))


def test_a_parameter_file_with_units_and_hardware_opens():
    assert read_overrides([], V5 / "parameters.yml") == pytest.approx(
        {
            "user_power": 0.5,
            "relay_noise": 10**-0.3,
            "mean_angle": np.pi / 3,
            "layouts": 4,
            "power_control": "relay-max-min",  # stored as "max-min"
            "rf_chain_power": 0.25,
        }
    )


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("pilot_power", [None, 0.05, np.inf])
def test_a_new_system_is_not_migrated(system, pilot_power, copied):
    system = replace(system, pilot_power=pilot_power)
    assert vars(copied(system)) == vars(system) and hash(copied(system)) == hash(system)


def test_the_scorecard_keeps_its_keys(release):
    before, entries = json.loads((release / "scorecard_keys.json").read_text()), Run(ROOT).scorecard
    assert all(set(before["entry_keys"]) <= set(entry) for entry in entries)
    merged = {re.sub("(?<=path-loss)-(zf|mrc)$", "", label) for label in before["claims"]}
    assert merged <= {entry["label"] for entry in entries}  # the changelog names that one change


def test_the_built_scorecard_keeps_its_format(html):
    card = json.loads((html / "scorecard.json").read_text())
    assert set(json.loads((V1 / "scorecard_keys.json").read_text())["keys"]) <= set(card)
    assert card["format"] == 1 and card["version"] == hm.__version__ and "commit" in card


@pytest.mark.parametrize("folder", [V3, V4], ids=lambda folder: folder.name)
def test_the_figures_data_keep_their_columns(html, folder):
    for name, columns in json.loads((folder / "figure_columns.json").read_text()).items():
        assert set(columns) <= set(pd.read_csv(html / "figures" / name))


def test_a_book_built_earlier_is_replaced_and_its_owners_files_are_kept(tmp_path):
    old, new = tmp_path / "html", tmp_path / "new"
    (old / "book").mkdir(parents=True)
    new.mkdir()
    for path in (old / "book" / "gone.html", old / "index.html", old / "CNAME", new / "index.html"):
        path.write_text(path.parent.name)
    (old / ".hybridmimo-files").write_text("book/gone.html\nindex.html")  # last, as it was then
    install(new, old, pytest.fail)
    kept = {path.name: path.read_text() for path in old.rglob("[!.]*")}
    assert kept == {"index.html": "new", "CNAME": "html"}


def test_an_edit_in_a_book_without_digests_is_known_by_its_time(tmp_path):
    old, new, said = tmp_path / "html", tmp_path / "new", []
    for folder in (old, new):
        folder.mkdir()
        for name in ("fig-8.py", "index.html"):
            (folder / name).write_text(folder.name)
    (old / ".hybridmimo-files").write_text("fig-8.py\nindex.html")
    os.utime(old / "fig-8.py", (time.time() + 60,) * 2)
    install(new, old, said.append)
    assert {file.name: file.read_text() for file in (tmp_path / "edited").iterdir()} == {
        "fig-8.py": "html"
    }
    assert len(said) == 1 and (old / "fig-8.py").read_text() == "new"
