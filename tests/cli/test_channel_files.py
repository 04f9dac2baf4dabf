"""What the commands say about a user's own snapshots."""

import json

import numpy as np
import pytest
import scipy.io

import hybridmimo as hm
from hybridmimo import theory
from support import DATA, designed

R = hm.gaussian_covariance(32, 1.2, 0.25)
RAYLEIGH = theory.draw_channels(R, 1000, rng=1)
WAVE = np.exp(1j * np.pi * np.arange(32) * 0.3)
FOUR = ("--pairs", 4, "--rf-chains", 12)


def run(cli, channels, *flags, command="evaluate"):
    np.save("H.npy", channels)
    code, out, err = cli(command, "--channel", "H.npy", "--antenna-axis", -1, "--json", *flags)
    assert code == 0, err
    return json.loads(out), err


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--processor mrc",
        "--formula paper",
        "--user-gain-db 3",
        "--user-gain 1,2,3,0.5 --power-control equal",
    ],
)
def test_enough_rayleigh_snapshots_draw_no_warning(cli, flags):
    report, err = run(cli, RAYLEIGH, *FOUR, *flags.split())
    assert err == "" and report["fully_digital"]["replayed"]["spectral_efficiency"] > 0
    assert report["read"] == {
        "variable": "array", "shape": [1000, 32], "antennas": 32, "snapshots": 1000, "users": None,
    }  # fmt: skip


def test_the_model_and_the_saved_design_use_all_snapshots(cli):
    report, _ = run(cli, RAYLEIGH, *FOUR, "--output", "F.npy", command="design")
    system = hm.System(pairs=4)
    hop = designed(hm.load_covariance("H.npy", antenna_axis=1), 12, system)
    assert np.array_equal(np.load("F.npy"), hop.beamformer)
    assert report["spectral_efficiency"] == hm.analyze(system, hop).spectral_efficiency
    truth = hm.replay(system, hop, theory.draw_channels(R, 5000, rng=2), rng=1).spectral_efficiency
    assert report["replayed"]["spectral_efficiency"] == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize(
    ("channels", "pairs", "cause"),
    [
        (theory.draw_channels(R, 12, rng=1), 4, "few snapshots for the antennas (12 for 32)."),
        (RAYLEIGH * np.logspace(-1, 1, 1000)[:, None], 4, "users of very unequal power"),
        (np.repeat(RAYLEIGH[:8], 100, axis=0) + 0.02 * RAYLEIGH[:800], 4, "near copies"),
        (WAVE + 0.03 * RAYLEIGH, 1, "a strong mean"),
        (np.exp(1j * np.arange(1000))[:, None] * WAVE + 0.03 * RAYLEIGH, 1, "little fading"),
        (theory.draw_channels(np.eye(32), 200, rng=1), 4, "covariance estimate"),
        (RAYLEIGH * np.where(np.arange(1000) % 25, 1, 5)[:, None], 4, "not Rayleigh"),
    ],
)
def test_a_contradiction_is_warned_of_with_its_cause(cli, channels, pairs, cause):
    report, err = run(cli, channels, "--pairs", pairs, "--rf-chains", 12)
    assert cause in err.partition("The likely cause is")[2]
    assert f"reaches {report['replayed']['spectral_efficiency']:.2f}" in err


def test_too_few_snapshots_to_replay_are_warned_of(cli):
    report, err = run(cli, RAYLEIGH[:7], *FOUR)
    assert report["replayed"] is None and "not replayed and may be far too high" in err


def test_matlabs_stack_goes_straight_in(cli):
    stack = np.array([hm.gaussian_covariance(16, angle, 0.2) for angle in (1, 1.5, 2)])
    scipy.io.savemat("R.mat", {"R": stack.transpose(1, 2, 0)})
    flags = ("--channel", "R.mat", "--user-axis", 2, "--rf-chains", 9, "--processor", "mrc")
    code, out, err = cli("evaluate", *flags)
    system = hm.System(pairs=3)
    weakest = min(hm.analyze(system, designed(stack, 9, system), processor="mrc").rates)
    assert (code, err) == (0, "") and f"{weakest:.3f}" in out and "replayed" not in out
    assert "Read 'R' of shape (16, 16, 3): 16 antennas, a covariance for each of 3 users." in out
    assert "which has 3 users" in cli("evaluate", *flags, "--pairs", 4)[2]


def test_each_user_is_replayed_on_its_own_snapshots(cli):
    stack, system = [hm.gaussian_covariance(32, angle, 0.2) for angle in (1, 2)], hm.System(pairs=2)
    users, fresh = ([theory.draw_channels(R, n, rng=n) for R in stack] for n in (400, 4000))
    report, err = run(cli, users, "--user-axis", 0, "--rf-chains", 12)
    assert (err, report["read"]["users"], report["read"]["snapshots"]) == ("", 2, 400)
    truth = hm.replay(system, designed(stack, 12, system), fresh, rng=1).spectral_efficiency
    assert report["replayed"]["spectral_efficiency"] == pytest.approx(truth, rel=0.02)


def test_two_antenna_axes(cli):
    flags = ("--antenna-axis", "1,2", "--pairs", 2, "--rf-chains", 6)
    out = cli("evaluate", "--channel", DATA / "layouts" / "planar.npy", *flags)[1]
    assert "(120, 2, 4): 8 antennas, 120 snapshots for all users" in out and "replayed" in out


@pytest.mark.parametrize("processor", ["zf", "mrc"])
def test_published_channels_are_warned_of_only_where_the_model_fails(cli, outside_data, processor):
    flags = (*FOUR, "--processor", processor, "--channel")
    assert cli("evaluate", *flags, outside_data / "cdl_c.mat", "--antenna-axis", 1)[2] == ""
    err = cli("evaluate", *flags, outside_data / "berlin_los.mat", "--antenna-axis", 0)[2]
    assert "do not trust the model" in err and "very unequal power" in err
