"""Each route of `evaluate` against one that shares none of its steps."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hybridmimo as hm
from hybridmimo import theory
from support import designed, rate, unit_rows, white

RNG = np.random.default_rng(0)
R = 1.3 * hm.gaussian_covariance(16, 1.1, 0.3)
F = unit_rows(white(RNG, 9, 16))
USERS = np.array(
    [
        gain * hm.local_scattering_covariance(16, angle, 0.3)
        for gain, angle in zip(RNG.uniform(0.5, 2, 9), RNG.uniform(0.7, 2.4, 9), strict=True)
    ]
)
LAYOUTS = USERS.reshape(3, 3, 16, 16)


def both(result):
    return result, result.fully_digital


def random_beams(covariance, rf_chains):
    """They depend on the covariance, and are not orthogonal."""
    mean = covariance.reshape(-1, 16, 16).mean(axis=0)
    return unit_rows(F[:rf_chains] @ mean)


def filters(system, beams, covariances, G, processor, rng):
    """From the pilots, for channels of shape (blocks, antennas, pairs)."""
    deviation = np.sqrt(system.relay_noise / (system.pilot_symbols * system.pilot_power))
    path = beams if system.pilot_noise_at == "antennas" else np.eye(len(beams))
    heard = beams @ G + deviation * path @ white(rng, len(G), path.shape[1], system.pairs)
    seen = beams @ np.broadcast_to(covariances, (system.pairs, 16, 16)) @ beams.conj().T
    estimators = seen @ np.linalg.inv(seen + deviation**2 * path @ path.conj().T)
    estimates = np.linalg.pinv(beams) @ np.einsum("kab,nbk->nak", estimators, heard)
    return np.linalg.pinv(estimates).conj().mT if processor == "zf" else estimates


def one_side(system, H, is_hybrid, processor, rng):
    """A new split of the snapshots. Gives a function that draws blocks of channels and filters."""
    known, unseen = np.split(rng.permutation(H, axis=-2), 2, axis=-2)
    each = known.reshape(-1, *known.shape[-2:])
    believed = np.array([hm.estimate_covariance(own) for own in each])
    beams = random_beams(believed, 9) if is_hybrid else np.eye(16)

    def draw(blocks=40):
        if H.ndim == 2:
            G = unseen[rng.random((blocks, len(unseen))).argsort()[:, : system.pairs]].mT
        else:
            G = unseen[:, rng.integers(unseen.shape[1], size=blocks)].transpose(1, 2, 0)
        return G, filters(system, beams, believed, G, processor, rng)

    return draw


def sum_rate(system, first, second):
    (G1, T1), (G2, T2) = first, second
    A = T2 @ T1.conj().mT
    sent = system.user_power * np.sum(abs(A @ G1) ** 2, (1, 2))
    sent += system.relay_noise * np.sum(abs(A) ** 2, (1, 2))
    out = G2.conj().mT @ A * np.sqrt(system.relay_power / sent)[:, None, None]
    links = system.user_power * abs(out @ G1) ** 2
    total = links.sum(2) + system.relay_noise * np.sum(abs(out) ** 2, 2) + system.destination_noise
    return system.prelog * np.log2(total / (total - np.einsum("nkk->nk", links))).sum(1).mean()


def assert_agrees(result, trials, resolves):
    error = np.hypot(result.standard_error, np.std(trials, ddof=1) / np.sqrt(len(trials)))
    assert (
        abs(result.spectral_efficiency - np.mean(trials)) < 4 * error < resolves * np.mean(trials)
    )


@pytest.mark.parametrize(
    ("covariance", "options"),
    [
        (R, {}),
        (R, {"formula": "paper", "baseband": "ideal"}),
        (USERS[:3], {"processor": "mrc", "power_control": "max-min"}),
    ],
)
def test_a_covariance_gets_its_closed_form(system, covariance, options):
    design = {"design": "phase-only", "bits": 3}
    result = hm.evaluate(system, covariance=covariance, rf_chains=9, **design, **options)
    hops = designed(covariance, 9, system, method="phase-only", bits=3), hm.Hop(covariance)
    rates = [rate(system, hop, **options) for hop in hops]
    assert [each.spectral_efficiency for each in both(result)] == pytest.approx(rates)
    assert (result.route, result.standard_error, result.share_error) == ("formula", None, 0)
    assert result.share == pytest.approx(rates[0] / rates[1])
    assert_array_equal(result.beamformer, hops[0].beamformer)


def test_a_simulation_agrees_with_the_closed_form(system):
    result = hm.evaluate(system, covariance=R, design=F, simulate=True, rng=1)
    for each, hop in zip(both(result), (hm.Hop(R, F), hm.Hop(R)), strict=True):
        assert each.route == "simulation"
        assert abs(each.spectral_efficiency - rate(system, hop)) < 4 * each.standard_error < 0.05


@pytest.mark.parametrize("power_control", ["none", "max-min"])
@pytest.mark.parametrize(
    ("processor", "simulate"), [("zf", False), ("mrc", False), ("mrc", True), ("mmse", False)]
)
def test_each_layout_has_the_rates_of_its_simulation(system, processor, simulate, power_control):
    case = {"processor": processor, "power_control": power_control, "realizations": 6000}
    beams = {"rf_chains": 9, "design": random_beams}
    result = hm.evaluate(system, covariance=LAYOUTS[:2], simulate=simulate, rng=1, **beams, **case)
    assert result.route == "layouts" and result.rates.shape == (2, 3)
    for number, layout in enumerate(LAYOUTS[:2]):
        hops = hm.Hop(layout, random_beams(layout, 9)), hm.Hop(layout)
        for each, hop in zip(both(result), hops, strict=True):
            expected = hm.simulate(system, hop, rng=2, **case)
            assert_allclose(each.rates[number], expected.rates, rtol=0.06)
            assert each.rates[number].sum() == pytest.approx(expected.spectral_efficiency, rel=0.04)
    sums = result.rates.sum(axis=1)
    assert result.spectral_efficiency == pytest.approx(sums.mean())
    assert result.standard_error == pytest.approx(abs(sums[0] - sums[1]) / 2)


@pytest.mark.filterwarnings("ignore:.*one mode to spare")
@pytest.mark.parametrize("rf_chains", [4, 5])
def test_layouts_with_few_spare_rf_chains_have_the_rates_of_their_simulations(system, rf_chains):
    """Rare deep fades then decide the mean power of zero-forcing."""
    system, beams = replace(system, pilot_power=3), {"rf_chains": rf_chains, "design": random_beams}
    result = hm.evaluate(system, covariance=[LAYOUTS[0]] * 20, rng=1, **beams)
    hop = hm.Hop(LAYOUTS[0], random_beams(LAYOUTS[0], rf_chains))
    expected = hm.simulate(system, hop, realizations=20_000, rng=2).spectral_efficiency
    assert result.spectral_efficiency == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("processor", ["zf", "mrc"])
@pytest.mark.parametrize("users", ["one pool", "each pair"])
def test_snapshots_have_the_rate_of_a_replay_by_hand(system, users, processor):
    """So few that a relay which had seen all of them would do clearly better."""
    rng = np.random.default_rng(1)
    H = np.array([theory.draw_channels(each, 24, rng) for each in USERS[:3]])
    H = theory.draw_channels(R, 40, rng) if users == "one pool" else H
    beams = {"rf_chains": 9, "design": random_beams}
    result = hm.evaluate(system, snapshots=H, processor=processor, rng=1, **beams)
    assert result.route == "replay"
    for each, is_hybrid in zip(both(result), (True, False), strict=True):
        sides = [one_side(system, H, is_hybrid, processor, rng) for _ in range(60)]
        assert_agrees(each, [sum_rate(system, draw(), draw()) for draw in sides], 0.2)


def test_groups_have_the_rate_of_a_replay_by_hand(system):
    rng = np.random.default_rng(1)
    H = np.array([theory.draw_channels(each, 24, rng) for each in USERS])
    result = hm.evaluate(system, snapshots=H, rf_chains=9, design=random_beams, rng=1)
    assert result.route == "groups" and result.rates.shape == (120, 3)
    for each, is_hybrid in zip(both(result), (True, False), strict=True):
        groups = [H[rng.permutation(9)[:6].reshape(2, 3)] for _ in range(150)]
        sides = [[one_side(system, own, is_hybrid, "zf", rng)(10) for own in g] for g in groups]
        assert_agrees(each, [sum_rate(system, *two) for two in sides], 0.15)


@pytest.mark.parametrize(
    ("spread", "bound", "count", "sample", "model", "replayed"),
    [
        (None, 3.94, 40, 6.61, 3.95, 4.16),
        (None, 3.94, 256, 5.19, 3.89, 4.16),
        (None, 3.94, 5000, 4.28, 3.94, 4.17),
        (0.25, 6.56, 40, 6.95, 5.71, 6.33),
        (0.25, 6.56, 256, 6.64, 6.36, 6.70),
        (0.25, 6.56, 5000, 6.56, 6.55, 6.81),
    ],
)
def test_few_snapshots_flatter_only_the_sample_covariance(
    spread, bound, count, sample, model, replayed
):
    """The values are of one draw each, which scatters the more, the fewer its snapshots are."""
    system = hm.System(pairs=4)
    true = hm.gaussian_covariance(64, 0.4 * np.pi, spread) if spread else np.eye(64)
    assert rate(system, designed(true, 16, system)) == pytest.approx(bound, abs=0.005)
    found = []
    for seed in range(4):
        H = theory.draw_channels(true, 2 * count, rng=seed)  # the relay knows `count` of them
        modelled, held_out = (
            hm.evaluate(system, snapshots=rows, rf_chains=16, realizations=500, rng=seed)
            for rows in (H[:count], H)
        )
        plain = rate(
            system, designed(hm.estimate_covariance(H[:count], method="sample"), 16, system)
        )
        found.append([plain, modelled.model.spectral_efficiency, held_out.spectral_efficiency])
    tolerance = {40: 0.2, 256: 0.1, 5000: 0.05}[count]
    assert np.mean(found, axis=0) == pytest.approx([sample, model, replayed], abs=tolerance)
