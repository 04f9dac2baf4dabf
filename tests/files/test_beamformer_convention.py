"""Beamformers are exported and imported for the channel as it is measured."""

import json

import numpy as np
import pytest

import hybridmimo as hm
from support import DATA

FILE = DATA / "datasets" / "downlink.npy"  # row t gives y = H[t] @ x
CHANNEL = ("--channel", FILE, "--antenna-axis", 1, "--pairs", 2)
DESIGN = ("design", *CHANNEL, "--rf-chains", 4, "--method", "phase-only")


def collected(weights):
    """The share of the channel's power that the antennas reach by transmitting `weights @ s`."""
    H = np.load(FILE)
    return np.linalg.norm(H @ np.linalg.qr(weights)[0]) ** 2 / np.linalg.norm(H) ** 2


@pytest.mark.parametrize("name", ["F.mat", "F.npy", "F.csv"])
def test_the_transpose_of_an_exported_beamformer_reaches_the_users(cli, name):
    assert cli(*DESIGN, "-o", name)[0] == 0
    F = hm.load_beamformer(name)
    assert (collected(F.T), collected(F.conj().T)) == pytest.approx((0.92, 0.02), abs=0.01)


def test_a_matrix_with_a_column_for_each_rf_chain_gets_both_readings(cli):
    designed = json.loads(cli(*DESIGN, "-o", "F.npy", "--json")[1])
    F, evaluate = np.load("F.npy"), ("evaluate", *CHANNEL, "--beamformer", "W.npy", "--json")
    np.save("W.npy", F.T)
    code, _, err = cli(*evaluate)
    with pytest.raises(ValueError, match="has shape") as caught:
        hm.Hop(np.eye(16), F.T)
    assert code == 1
    for message in (err, str(caught.value)):
        assert "W.T if the antennas transmit" in message
        assert "W.conj().T if the RF chains receive" in message
    np.save("W.npy", np.load("W.npy").T)
    assert json.loads(cli(*evaluate)[1])["model"]["sinr"] == pytest.approx(
        designed["model"]["sinr"]
    )


def test_a_matrix_for_another_array_is_offered_no_transpose():
    with pytest.raises(ValueError, match="has shape") as caught:
        hm.Hop(np.eye(16), np.ones((4, 12)))
    assert "W.T" not in str(caught.value)
