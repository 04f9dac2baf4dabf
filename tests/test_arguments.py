"""Bad input gets an error that names the argument and a remedy."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo import hardware, theory

S, EYE = hm.System(), np.eye(12)
HOP = hm.Hop(EYE)
CASES = [
    ("pairs=2.5", lambda: hm.System(pairs=2.5)),
    ("pairs=0", lambda: hm.System(pairs=0)),
    ("pairs=True", lambda: hm.System(pairs=True)),
    ("pairs='4'", lambda: hm.System(pairs="4")),
    ("user_power=nan", lambda: hm.System(user_power=np.nan)),
    ("relay_power=-3.*dB", lambda: hm.System(relay_power=-3)),
    ("pilot_power=0", lambda: hm.System(pilot_power=0)),
    ("pilot_power=-inf", lambda: hm.System(pilot_power=-np.inf)),
    ("pilot_power=nan", lambda: hm.System(pilot_power=np.nan)),
    ("relay_noise=-1", lambda: hm.System(relay_noise=-1)),
    ("pilot_length=20 is too short.*32", lambda: hm.System(pairs=16, pilot_length=20)),
    ("pilot_length=200.*coherence_length=196", lambda: hm.System(pilot_length=200)),
    ("pilot_noise_at='x'", lambda: hm.System(pilot_noise_at="x")),
    ("antennas=8193.*8,192", lambda: hm.gaussian_covariance(8193, 1, 0.1)),
    ("mean_angle=inf", lambda: hm.gaussian_covariance(8, np.inf, 0.1)),
    ("angle_spread=-0.1", lambda: hm.gaussian_covariance(8, 1, -0.1)),
    ("spacing=0", lambda: hm.gaussian_covariance(8, 1, 0.1, 0)),
    ("spacing gives", lambda: hm.local_scattering_covariance(8, 1, 0.1, 1e9)),
    ("distribution='normal'", lambda: hm.local_scattering_covariance(8, 1, 0.1, 0.5, "normal")),
    ("powers has 3 entries", lambda: hm.clustered_covariance(8, [1, 2], 0.1, [1, 1, 1])),
    ("angles has shape", lambda: hm.parametric_covariance(8, [])),
    (r"rows \* columns=10000", lambda: hm.planar_covariance(100, 100, 1, 0.1, 0, 0.1)),
    ("rf_chains=13.*12 antennas", lambda: hm.design_beamformer(EYE, 13, S)),
    ("method='uab'", lambda: hm.design_beamformer(EYE, 4, S, method="uab")),
    ("bits=2 does not apply", lambda: hm.design_beamformer(EYE, 4, S, bits=2)),
    ("bits=0", lambda: hm.design_beamformer(EYE, 4, S, method="dft", bits=0)),
    ("bits=64", lambda: hm.design_beamformer(EYE, 4, S, method="dft", bits=64)),
    ("bits=17.*converter", lambda: hardware.converter(17)),
    ("power of two", lambda: hm.design_beamformer(EYE, 4, S, method="hadamard")),
    ("system is a dict", lambda: hm.design_beamformer(EYE, 4, {})),
    (r"covariance has shape \(3, 4\)", lambda: hm.Hop(np.ones((3, 4)))),
    ("covariance has rows of unequal", lambda: hm.Hop([[1, 0], [0]])),
    ("covariance has 12 entries that are not finite", lambda: hm.Hop(np.diag([np.nan] * 12))),
    ("covariance holds", lambda: hm.Hop("R.mat")),
    ("covariance is all zeros", lambda: hm.Hop(0 * EYE)),
    ("covariance is not positive", lambda: hm.Hop(-EYE)),
    ("8,192", lambda: hm.Hop(np.broadcast_to(1.0, (9000, 9000)))),
    (r"beamformer has shape.*W\.T.*W\.conj\(\)\.T", lambda: hm.Hop(EYE, EYE[:, :4])),
    ("beamformer has 13 rows", lambda: hm.Hop(EYE, np.ones((13, 12)))),
    ("beamformer is all zeros", lambda: hm.Hop(EYE, 0 * EYE)),
    ("assumed_covariance has shape", lambda: hm.Hop(EYE, None, np.eye(3))),
    ("assumed_covariance is not Hermitian", lambda: hm.Hop(EYE, None, np.triu(EYE + 1))),
    (
        "first_hop has covariances for 3 users, but pairs=10",
        lambda: hm.simulate(S, hm.Hop([EYE] * 3)),
    ),
    ("second_hop has covariances for 1 users", lambda: hm.analyze(S, HOP, hm.Hop([EYE]))),
    ("covariance has covariances for 3", lambda: hm.design_beamformer([EYE] * 3, 4, S)),
    (r"assumed_covariance has shape \(2,", lambda: hm.Hop([EYE] * 3, None, [EYE] * 2)),
    (r"covariance\[1\] is not positive", lambda: hm.Hop([EYE, -EYE])),
    (r"covariance\[2\] is not Hermitian", lambda: hm.Hop([EYE, EYE, np.triu(EYE + 1)])),
    (r"covariance\[1\] is all zeros", lambda: hm.Hop([EYE, 0 * EYE])),
    (r"covariance\[0\] has 144 entries that are not", lambda: hm.Hop([np.nan * EYE, EYE])),
    (r"covariance\[1\] has 3 antennas", lambda: hm.Hop([EYE, np.eye(3)])),
    (r"\(12, 12, 3\).*np.moveaxis", lambda: hm.Hop(np.dstack([EYE] * 3))),
    ("empty stack", lambda: hm.Hop(np.zeros((0, 3, 3)))),
    ("would take 25 GiB.*819 ant", lambda: hm.Hop(np.broadcast_to(1.0, (100, 4096, 4096)))),
    ("would take 25 GiB", lambda: hm.Hop([np.broadcast_to(1.0, (4096, 4096))] * 100)),
    ("power_control='best'", lambda: hm.analyze(S, HOP, power_control="best")),
    ("power_control=None", lambda: hm.simulate(S, HOP, power_control=None)),
    ("users who differ", lambda: theory.estimate_modes(S, hm.Hop([EYE, 2 * EYE]))),
    ("gain has 2 entries", lambda: theory.run_blocks(S, HOP, gain=[1, 2])),
    ("first_hop is a ndarray", lambda: hm.analyze(S, EYE)),
    ("processor='mmse'", lambda: hm.analyze(S, HOP, processor="mmse")),
    ("baseband='real'", lambda: hm.simulate(S, HOP, baseband="real")),
    (
        "formula='simplified' is for",
        lambda: hm.analyze(S, HOP, processor="mrc", formula="simplified"),
    ),
    ("realizations=1", lambda: hm.simulate(S, HOP, realizations=1)),
    ("rng=-1", lambda: hm.simulate(S, HOP, rng=-1)),
    (r"snapshots has shape \(5,\)", lambda: hm.estimate_covariance(np.ones(5))),
    ("snapshots has one row", lambda: hm.estimate_covariance(EYE[:1], method="toeplitz")),
    ("noise_variance=-1", lambda: hm.estimate_covariance(EYE, noise_variance=-1)),
]


@pytest.mark.parametrize(("cause", "call"), CASES, ids=[cause for cause, _ in CASES])
def test_the_error_names_its_cause_and_a_remedy(cause, call):
    with pytest.raises((ValueError, TypeError), match=cause + r".*\w") as caught:
        call()
    assert ": " in str(caught.value)


def test_the_default_pilot_length_follows_the_pairs():
    assert replace(S, pairs=3).pilot_symbols == 6
    assert replace(S, pilot_length=30, pairs=3).pilot_symbols == 30


def test_whole_numbers_may_be_floats_and_objects_are_frozen():
    assert hm.System(pairs=np.float64(10)) == S
    with pytest.raises(FrozenInstanceError):
        S.pairs = 3
    with pytest.raises(ValueError, match="read-only"):
        HOP.covariance[0, 0] = 2
