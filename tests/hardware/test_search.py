"""The search among architectures, against the closed forms and against sums done by hand."""

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo._hardware.beams import network
from hybridmimo._hardware.search import _rates, _Relay, _watts
from hybridmimo._hardware.site import behind, moments
from hybridmimo._hardware.wiring import ARCHITECTURES, IRREGULAR, LEAST_CORRELATED, Wiring, wirings
from hybridmimo._rates.link import combine
from hybridmimo.hardware import Components, LinkBudget, Site, best_relays, with_converters
from support import designed, rate

CITY = LinkBudget(carrier=3.5e9, bandwidth=20e6, distances=[250, 350])
MILLIMETRE = LinkBudget(
    carrier=28e9,
    bandwidth=400e6,
    distances=[50, 100],
    line_of_sight=True,
    relay_noise_figure_db=7,
    user_noise_figure_db=10,
)


@pytest.fixture(scope="module")
def site(R):
    return Site.alike(hm.System(), R, 20e6)


def relay(*wiring):
    return _Relay(Wiring(*wiring), 0, 4, False, 10, 20, 0, 6, "zf", 0)


@pytest.mark.parametrize(
    ("changes", "architecture", "ratio"),
    [
        ({"combiner_power": 0}, "amplified subarrays", 0.99),
        ({}, "amplified subarrays", 0.94),
        ({"switch_power": 0.005, "butler_ports": 8}, "Butler matrices", 1.04),
        ({"switch_power": 0.005, "butler_ports": 128}, "Butler matrices", 1.07),
    ],
)
def test_the_leads_at_the_powers_of_table_i(site, changes, architecture, ratio):
    relays = best_relays(site, Components(**changes), power_steps_db=[0])
    assert 1 + relays.lead[architecture] == pytest.approx(ratio, abs=0.02)


def test_costly_rf_chains_favour_butler_matrices_on_less_than_the_whole_array(site):
    parts = Components(rf_chain_power=0.24, switch_power=0.005, butler_ports=8)
    found = best_relays(site, parts, power_steps_db=[0])
    whole = relay("Butler matrices", 16, 8, 3)
    efficiency = _rates(site, parts, whole, site._for_rating)[0] / _watts(site, parts, whole)
    assert efficiency / found.efficiency["digital array"] == pytest.approx(1.18, abs=0.005)
    assert found.efficiency["Butler matrices"] > efficiency
    assert found.antennas["Butler matrices"] < 128


def test_larger_butler_matrices_are_found_where_they_are_allowed(site):
    small, large = (best_relays(site, Components(butler_ports=n)).lead for n in (16, 128))
    assert large["Butler matrices"] > small["Butler matrices"] + 0.01


@pytest.mark.parametrize(
    ("wiring", "one_side"),
    [
        (("digital array", 30, 1, 1), 0),
        (("directional antennas", 30, 4, 1), 0),
        (("passive subarrays", 30, 4, 1), 90 * 4 * 0.001),
        (("amplified subarrays", 30, 4, 1), 90 * (0.039 + 0.0195 + 4 * 0.001) + 30 * 0.0195),
        (("Butler matrices", 6, 16, 5), 66 * 0.039 + 30 * 0.005),
        (("fully connected", 1, 64, 30), 34 * 0.039 + 63 * 30 * 0.0235 + 94 * 0.0195),
    ],
)
def test_the_watts_are_the_sum_of_the_parts(site, wiring, one_side):
    chains = 30 * (0.0795 + 2 * 494e-15 * 20e6 * 64)
    expected = (10 + 10**0.5) / 0.8 + 5 + 2 * (chains + one_side)
    parts = Components(phase_shifter_power=0.001, switch_power=0.005)
    assert _watts(site, parts, relay(*wiring)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("wiring", "method", "loss"),
    [
        (("Butler matrices", 1, 128, 50), "dft", 1),
        (("passive subarrays", 32, 4, 1), "subarray", 10**0.3),
    ],
)
def test_a_relays_rate_is_that_of_the_librarys_own_design(site, R, wiring, method, loss):
    F = designed(R, Wiring(*wiring).rf_chains, method=method).beamformer
    gain = np.trace(F @ R @ F.conj().T).real / len(F) / loss
    expected = 20 * rate(with_converters(hm.System(), 6, gain), hm.Hop(R / loss, F))
    found = _rates(site, Components(), relay(*wiring), site._for_rating)
    assert found == pytest.approx([expected], rel=5e-3)


@pytest.mark.parametrize("chain_power", [0.08, 1.0])
def test_no_wiring_beats_the_search_by_more_than_a_little(site, chain_power):
    parts = Components(rf_chain_power=chain_power)
    found = best_relays(site, parts, power_steps_db=[0]).efficiency
    for name in ARCHITECTURES:
        others = [relay(*wiring) for wiring in wirings(name, 128, 16)]
        best = max(
            _rates(site, parts, r, site._for_rating)[0] / _watts(site, parts, r) for r in others
        )
        assert found[name] > 0.98 * best, name


@pytest.mark.slow
@pytest.mark.parametrize("processor", ["zf", "mrc"])
def test_the_simulation_of_a_sector_agrees_with_the_librarys(processor):
    sector = Site.in_sector(CITY, 32, pairs=4, layouts=12, rng=1)
    system, ratios = sector.system, []
    for layout in sector._for_rating:
        F = network(Wiring("Butler matrices", 4, 8, 4), layout.covariances, 0, 0)
        hop = moments(system, behind(F, layout, 4, 0), processor)
        case = {"processor": processor, "power_control": "equal", "realizations": 500, "rng": 1}
        other = hm.simulate(system, hm.Hop(layout.covariances, F), **case)
        ratios.append(
            combine(system, hop, hop, "equal").spectral_efficiency / other.spectral_efficiency
        )
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("calibrated", [True, False])
def test_a_fully_connected_network_nearly_matches_one_with_adjustable_amplitudes(calibrated):
    sector, rates = Site.in_sector(MILLIMETRE, 64, layouts=2, rng=1), []
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random(64) * (not calibrated))
    for layout in sector._for_rating:
        users = layout.covariances
        seen = np.outer(turns, turns.conj()) * users
        F = network(Wiring("fully connected", 1, 32, 12), seen, 4, IRREGULAR) * turns
        used = np.diag(abs(F).max(axis=0) > 1e-9)
        assert used.sum() == 32 and used[0, 0] and used[-1, -1]
        pooled = used @ sum(own / np.trace(own) for own in users) @ used
        modes = np.linalg.eigh(pooled)[1][:, -12:].conj().T
        hops = [moments(sector.system, behind(B, layout, 10, 0), "zf") for B in (F, modes)]
        rates.append([combine(sector.system, h, h, "max-min").spectral_efficiency for h in hops])
    phases_only, with_amplitudes = np.transpose(rates)
    assert phases_only.mean() > 0.95 * with_amplitudes.mean()
    assert min(phases_only / with_amplitudes) > 0.8  # also where two users are close together


@pytest.mark.parametrize("wiring", [("Butler matrices", 4, 16, 4), ("passive subarrays", 16, 8, 1)])
def test_beams_that_separate_the_users_are_better_only_with_a_line_of_sight(wiring):
    gains = []
    for budget in (CITY, MILLIMETRE):
        sector = Site.in_sector(budget, layouts=1, rng=1)
        collecting, separating = (
            _rates(sector, Components(), each, sector._for_rating).mean()
            for each in (
                relay(*wiring)._replace(placement=IRREGULAR, separates=separates)
                for separates in (False, True)
            )
        )
        gains.append(separating / collecting)
    assert gains[0] < 1 and gains[1] > 1.08


@pytest.mark.slow
def test_the_search_finds_the_lead_of_butler_matrices_with_a_line_of_sight():
    parts = Components(rf_chain_power=0.2437)  # 250 mW with four-bit converters
    found = best_relays(Site.in_sector(MILLIMETRE, rng=2), parts).loc["Butler matrices"]
    assert found.lead == pytest.approx(0.26, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [CITY, MILLIMETRE])
def test_the_digital_array_may_have_the_gaps_of_the_hybrid_relays_or_its_own(budget):
    sector = Site.in_sector(budget, 64, pairs=4, layouts=2, rng=1)
    found = best_relays(sector).loc["digital array"]
    choices = found.pairs_served, found.pilot_length, found.source_power_db, found.converter_bits
    wiring = Wiring("digital array", found.antennas, 1, 1)
    rivals = (
        _Relay(wiring, placement, 0, False, *choices, found.processor, found.relay_power_db)
        for placement in (IRREGULAR, LEAST_CORRELATED)
    )
    rates = [_rates(sector, Components(), each, sector._for_rating).mean() for each in rivals]
    assert found.sum_rate == pytest.approx(max(rates)) and min(rates) < max(rates)


def test_a_direct_path_has_its_share_of_the_power_and_does_not_fade():
    budget = LinkBudget(carrier=28e9, bandwidth=4e8, distances=[75], line_of_sight=True)
    layout = Site.in_sector(budget, 64, pairs=2, rician_factor_db=20, layouts=1, rng=1)._for_search[
        0
    ]
    powers = np.mean(abs(layout.channels) ** 2, axis=1)
    assert powers.mean() == pytest.approx(1, abs=0.05) and powers.std() < 0.1
    assert np.linalg.eigvalsh(layout.covariances)[:, -1] == pytest.approx(64, rel=0.01)


def test_a_sectors_samples_have_its_covariances():
    layout = Site.in_sector(
        MILLIMETRE, 512, pairs=1, layouts=1, rician_factor_db=0, rng=1
    )._for_rating[-1]
    R, g = layout.covariances[0], layout.channels[0]
    for lag in (0, 1, 3):  # the mean along a diagonal
        measured = np.mean(g[lag:] * g[: 512 - lag].conj())
        assert abs(measured - R[300 + lag, 300]) < 0.05 * R[0, 0].real
    assert np.array_equal(R, R.conj().T)


def test_a_demanded_rate_is_reached_if_it_can_be_and_costs_efficiency():
    sector, parts = (
        Site.in_sector(CITY, 32, pairs=4, layouts=2, rng=1),
        Components(rf_chain_power=1),
    )
    free = best_relays(sector, parts).loc["digital array"]
    pressed = best_relays(sector, parts, least_rate=1.05 * free.low_rate).loc["digital array"]
    hopeless = best_relays(sector, parts, least_rate=1e4).loc["digital array"]
    assert hopeless.low_rate >= pressed.low_rate >= 1.05 * free.low_rate
    assert hopeless.converter_bits < 9 and free.low_rate < free.pair_rate
    assert hopeless.antennas == 32 and hopeless.efficiency < free.efficiency
    assert 0 < free.error < 0.1 and free.lead == free.lead_error == 0
