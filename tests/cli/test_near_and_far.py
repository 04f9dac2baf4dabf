"""The rows of a report on groups can be compared, also where some users are far weaker."""

import json
import re

import numpy as np
import pytest

from support import DATA, white


def report_on(cli, name, *flags):
    file = ("--channel", DATA / "datasets" / name, "--antenna-axis", 1, "--user-axis", 0)
    _, out, err = cli("evaluate", *file, "--pairs", 3, "--rf-chains", 8, "--json", *flags)
    return json.loads(out), err


@pytest.mark.parametrize("processor", ["zf", "mmse"])
@pytest.mark.parametrize("name", ["weak_users.npy", "near_far.npy"])
def test_no_beamformer_beats_the_digital_relay(cli, name, processor):
    flags = ("--pilot-noise-at", "antennas", "--processor", processor, "--realizations", 300)
    report, _ = report_on(cli, name, *flags)
    digital = report["fully_digital"]
    for row in (report, report["fixed_beamformer"]):
        assert row["spectral_efficiency"] < digital["spectral_efficiency"] + row["standard_error"]


def test_far_users_are_named_with_the_remedy_and_the_design_loses_none_of_them(cli):
    report, err = report_on(cli, "near_far.npy", "--realizations", 400)
    assert err.count("\n") == 1 and "near and far" in err and "mmse" in err
    assert (report["share"] > 1.0005) == ("--pilot-noise-at" in report["notes"][-1])


@pytest.mark.slow
def test_the_promised_rate_of_mmse_is_what_mmse_gives(cli):
    zf, err = report_on(cli, "weak_users.npy")
    mmse, nothing = report_on(cli, "weak_users.npy", "--processor", "mmse")
    promised = float(re.search(r"reaches ([\d.]+)", err)[1])
    assert mmse["spectral_efficiency"] == pytest.approx(promised, abs=0.006) and not nothing
    for report, expected in ((zf, 0.7), (mmse, 3.1)):
        digital = report["fully_digital"]
        assert abs(digital["spectral_efficiency"] - expected) < 3 * digital["standard_error"]


def test_a_user_whom_only_the_beams_lose_is_blamed_on_the_design(cli):
    """The users differ only at the antennas that the saved beamformer leaves out."""
    rng = np.random.default_rng(0)
    np.save("H.npy", np.c_[np.ones((8, 4)) * white(rng, 8, 1), white(rng, 8, 12)][:, None])
    np.save("F.npy", np.eye(16)[:4])
    flags = ("--antenna-axis", 2, "--user-axis", 0, "--pairs", 3, "--realizations", 30)
    err = cli("evaluate", "--channel", "H.npy", *flags, "--beamformer", "F.npy")[2]
    assert "analog design loses a user" in err and "could not separate" not in err


def test_one_near_user_who_makes_up_the_mean_snr_is_named_and_the_remedy_works(cli):
    channels = white(np.random.default_rng(0), 40, 40, 8)
    np.save("equal.npy", channels)
    channels[0] *= 10**1.5
    np.save("near.npy", channels)
    flags = ("--antenna-axis", 2, "--user-axis", 0, "--pairs", 3, "--rf-chains", 5, "--json")
    flags = ("evaluate", *flags, "--realizations", 200, "--channel")
    assert "median user has 14 dB less" in cli(*flags, "near.npy")[2]
    equal, raised = (
        json.loads(cli(*flags, *case)[1])["spectral_efficiency"]
        for case in (["equal.npy"], ["near.npy", "--user-gain-db", 14])
    )
    assert raised == pytest.approx(equal, rel=0.2)
