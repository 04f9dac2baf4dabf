"""Rating and pricing one relay, against the library's other routes and sums done by hand."""

import re
import tracemalloc
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo._hardware import layouts
from hybridmimo._hardware.baseband import group_rates
from hybridmimo._rates.end_to_end import combine
from hybridmimo.hardware import Components, LinkBudget, Relay, Site, with_converters
from hybridmimo.theory import Moments
from support import COPIES, NARROW, ROOT, designed, rate

CITY = LinkBudget(carrier=3.5e9, bandwidth=20e6, distances=[250, 350])
MILLIMETRE = LinkBudget(carrier=28e9, bandwidth=400e6, distances=[50, 100], line_of_sight=True)
SIX = LinkBudget(carrier=6e9, bandwidth=100e6, distances=[50, 200])


@pytest.fixture(scope="module")
def site(R):
    return Site.alike(hm.System(), R, 20e6)


@pytest.fixture(scope="module")
def sector():
    return Site.in_sector(CITY, 16, pairs=4, **NARROW, layouts=16, rng=1)


@pytest.mark.parametrize(
    ("architecture", "antennas", "one_side"),
    [
        ("digital array", 32, 0),
        ("directional antennas", 128, 0),
        ("passive subarrays", 128, 96 * 4 * 0.001),
        ("amplified subarrays", 128, 96 * (0.039 + 0.0195 + 4 * 0.001) + 32 * 0.0195),
        ("Butler matrices", 64, 32 * 0.039 + 32 * 0.005),
        ("fully connected", 64, 32 * 0.039 + 63 * 32 * 0.0235 + 96 * 0.0195),
    ],
)
def test_the_watts_are_the_sum_of_the_parts(site, architecture, antennas, one_side):
    bits = 4 * ("subarrays" in architecture or "connected" in architecture)
    rating = site.rate(Relay(architecture, antennas, 32, phase_bits=bits, converter_bits=6))
    watts = rating.watts(Components(phase_shifter_power=0.001, switch_power=0.005))
    expected = [(10 + 10**0.5) / 0.8, 64 * 0.0795, 128 * 494e-15 * 20e6 * 64, 2 * one_side, 5]
    assert list(watts) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("relay", "method", "loss"),
    [
        (Relay("Butler matrices", 128, 50, ports=128, beams="collecting"), "dft", 1),
        (
            Relay("passive subarrays", 128, 32, phase_bits=4, beams="collecting"),
            "subarray",
            10**0.3,
        ),
    ],
)
@pytest.mark.parametrize("served", [10, 7])
def test_alike_users_get_the_rate_of_the_librarys_own_design(site, R, relay, method, loss, served):
    F = designed(R, relay.rf_chains, method=method).beamformer
    gain = np.trace(F @ R @ F.conj().T).real / len(F) / loss
    expected = 20 * rate(with_converters(hm.System(pairs=served), 6, gain), hm.Hop(R / loss, F))
    relay = replace(relay, converter_bits=6, pairs_served=served)
    assert site.rate(relay).rates == pytest.approx(np.full((1, 10), expected / 10), rel=5e-3)
    if method == "dft":
        assert site.rate(relay, 3 * F).sum_rate == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("processor", ["zf", "mrc"])
def test_each_pairs_rate_in_own_layouts_is_what_the_library_simulates(processor):
    users = [(0.9, 0.5), (1.4, 1), (2.0, 2)]
    stack = [gain * hm.planar_covariance(3, 8, angle, 0.3, 0, 0.3) for angle, gain in users]
    system, F = hm.System(pairs=3), np.eye(24)[2:22]
    site = Site.from_layouts(system, [stack] * 60, 1e6, rng=1)
    relay = Relay("digital array", 20, converter_bits=16, processor=processor)
    equal, level = (site.rate(relay, F, power_control=c).rates for c in ("equal", "relay-max-min"))
    for found, control in ((equal, "equal"), (level, "relay-max-min")):
        case = {"processor": processor, "power_control": control}
        other = hm.simulate(system, hm.Hop(stack, F), **case, rng=1)
        assert found.mean(axis=0) == pytest.approx(other.rates, rel=0.03)
    assert np.ptp(level, axis=1).max() < 1e-9
    assert (equal.min(axis=1) < level[:, 0]).all() and (level[:, 0] < equal.max(axis=1)).all()


@pytest.mark.parametrize("rule", ["equal", "relay-max-min"])
def test_each_group_gets_the_rates_of_the_system_with_its_own_rounding_errors(system, rule):
    rng, gains = np.random.default_rng(0), np.array([2, 0.1, 30])
    mean, noise, leakage = 1 + rng.random((3, 3)), rng.random((3, 3)), rng.random((3, 3, 3)) / 9
    hops = Moments(mean * [[1], [1], [0]], leakage, leakage / 2, noise)  # the last group fails
    found = group_rates(hops, gains, system, 4, rule)
    for rates, gain, *moments in zip(found, gains, *hops, strict=True):
        hop = Moments(*moments)
        assert rates == pytest.approx(
            combine(with_converters(system, 4, gain), hop, hop, rule).rates
        )
    assert found[:2].all() and not found[2].any()


def test_pairs_that_take_turns_each_get_their_share_of_the_time():
    stack = [gain * np.eye(32) for gain in (1, 1, 1, 0.05)]
    site = Site.from_layouts(hm.System(pairs=4), [stack] * 30, 1e6, rng=1)
    found = site.rate(
        Relay("digital array", 32, converter_bits=16, pairs_served=1, placement="even")
    )
    alone = [rate(hm.System(pairs=1), hm.Hop(own)) / 4 for own in stack]
    assert found.rates.mean(axis=0) == pytest.approx(alone, rel=0.04)
    assert found.low_rate == np.sort(found.rates[:, -1])[2] and found.relay.pilot_length == 2


def test_a_direct_path_has_its_share_of_the_power_and_does_not_fade():
    budget = replace(MILLIMETRE, distances=[75])
    layout = Site.in_sector(budget, 64, pairs=2, rician_factor_db=20, **NARROW, rng=1)._layouts[0]
    powers = np.mean(abs(layout.channels) ** 2, axis=1)
    assert powers.mean() == pytest.approx(1, abs=0.05) and powers.std() < 0.1
    strongest = np.linalg.eigvalsh(layout.covariances(np.arange(64)))[:, -1]
    assert strongest == pytest.approx(64, rel=0.01)


def test_a_sectors_samples_have_its_covariances():
    layout = Site.in_sector(MILLIMETRE, 512, pairs=1, rician_factor_db=0, **NARROW, rng=1)._layouts[
        5
    ]
    R, g = layout.covariances(np.arange(512))[0], layout.channels[0]
    for lag in (0, 1, 3):  # the mean along a diagonal
        measured = np.mean(g[lag:] * g[: 512 - lag].conj())
        assert abs(measured - R[300 + lag, 300]) < 0.05 * R[0, 0].real
    assert np.allclose(R, R.conj().T)


def test_shadowing_has_its_deviation():
    site = Site.in_sector(replace(CITY, distances=[300]), 2, shadowing_db=7.82, rng=1)
    decibels = 10 * np.log10([site._layouts[number].gains for number in range(64)])
    assert decibels.std() == pytest.approx(7.82, abs=0.7) and abs(decibels.mean()) < 1


@pytest.mark.parametrize(
    "relay",
    [Relay("Butler matrices", 64, 16), Relay("passive subarrays", 128, 16, phase_bits=4)],
    ids=lambda relay: relay.architecture,
)
def test_beams_that_separate_the_users_are_better_only_with_a_line_of_sight(relay):
    gains = []
    for budget in (CITY, MILLIMETRE):
        site = Site.in_sector(budget, **NARROW, layouts=16, rng=1)
        collecting, separating = (
            site.rate(replace(relay, beams=beams, placement="uneven")).sum_rate
            for beams in ("collecting", "separating")
        )
        gains.append(separating / collecting)
    assert gains[0] < 1 and gains[1] > 1.08


@pytest.mark.slow
@pytest.mark.parametrize("budget", [SIX, MILLIMETRE])
def test_a_fully_connected_network_matches_the_librarys_own_phase_only_design(budget):
    site = Site.in_sector(budget, 64, pairs=8, **NARROW, layouts=16, rng=1)
    relay = Relay("fully connected", 64, 16, phase_bits=3, beams="modes")
    design = {"method": "phase-only", "bits": 3}
    rival = site.rate(relay, lambda R: hm.design_beamformer(R, 16, site.system, **design))
    assert site.rate(relay).sum_rate > 0.98 * rival.sum_rate


def test_modes_need_no_calibration(sector):
    stacks = np.array([sector._layouts[n].covariances(np.arange(16)) for n in range(16)])
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random(16))
    relay = Relay("fully connected", 16, 8, phase_bits=5, beams="modes")
    calibrated, uncalibrated = (
        Site.from_layouts(sector.system, each, 20e6, rng=1).rate(relay).sum_rate
        for each in (stacks, np.outer(turns, turns.conj()) * stacks)
    )
    assert uncalibrated == pytest.approx(calibrated, rel=0.04)


@pytest.mark.slow
def test_the_manuals_comparison_gives_the_values_of_an_independent_simulation():
    page = (ROOT / "book" / "api.md").read_text("utf-8").partition("## Hardware")[2]
    script = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert len(script.splitlines()) < 50 and not re.search(r"\._", script)
    # The reference has narrow users without shadowing, in place of the budget's.
    narrow = partial(Site.in_sector, **NARROW)
    with mock.patch.object(Site, "in_sector", narrow):
        exec(script, names := {})
    ratings = names["ratings"]
    expected = [(870, 36.5), (861, 29.5), (416, 24.1), (514, None), (906, None), (1416, None)]
    for rating, (sum_rate, watts) in zip(ratings.values(), expected, strict=False):
        assert rating.sum_rate == pytest.approx(sum_rate, rel=3 * 2**0.5 * rating.error)
        assert not watts or rating.watts(names["parts"]).sum() == pytest.approx(watts, abs=0.1)
    *_, line, _, square = ratings.values()
    assert square.sum_rate < 0.6 * line.sum_rate


@pytest.mark.slow
def test_fixed_vertical_pairs_of_antennas_beat_the_leading_relays_of_a_horizontal_row():
    rng, system = np.random.default_rng(1), replace(CITY, distances=[150]).system(pairs=4)
    angles = rng.uniform(np.pi / 6, 5 * np.pi / 6, (16, 4))
    row, stacked = (
        [[hm.planar_covariance(*shape, a, 0.42, 0, 0.17) for a in own] for own in angles]
        for shape in ((1, 32), (2, 16))
    )
    parts, pairs = Components(rf_chain_power=0.25), np.hstack([np.eye(16)] * 2)
    ratings = [
        Site.from_layouts(system, stacked, 20e6, rng=1).rate(
            Relay("directional antennas", 32, 16), pairs
        )
    ]
    site = Site.from_layouts(system, row, 20e6, rng=1)
    ratings += [site.rate(Relay("Butler matrices", 32, n)) for n in (12, 16, 20)]
    ratings += [site.rate(Relay("digital array", n)) for n in (12, 16, 20)]
    vertical, *others = (each.sum_rate / each.watts(parts).sum() for each in ratings)
    assert vertical > 1.05 * max(others)


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
def test_the_system_of_a_link_budget_keeps_its_watts(copied):
    budget, R = replace(CITY, distances=[100]), hm.gaussian_covariance(16, 1.26, 0.25)
    system = copied(replace(budget.system(pairs=4), pairs=2))
    watts = Site.alike(system, R, 20e6).rate(Relay("digital array", 16)).watts()
    assert watts["transmitting"] == pytest.approx((2 * 0.1995 + 1.995) / 0.8, rel=1e-3)
    assert system == budget.system(pairs=2)


def test_a_system_in_physical_watts_gets_the_rate_of_its_snrs_and_pays_for_its_watts(R):
    system = hm.System(user_power=0.2, relay_power=2, relay_noise=4e-13, destination_noise=4e-13)
    relay = Relay("Butler matrices", 64, 32)
    physical = Site.alike(system, 1e-12 * R, 20e6).rate(relay)
    scaled = Site.alike(hm.System(user_power=0.5, relay_power=5), R, 20e6).rate(relay)
    assert physical.sum_rate == pytest.approx(scaled.sum_rate)
    assert physical.watts()["transmitting"] == pytest.approx((10 * 0.2 + 2) / 0.8)


def test_memory_is_bounded_and_a_layout_is_the_same_when_drawn_again(monkeypatch):
    relay, peaks, rates = Relay("digital array", 8, placement="even"), [], []
    monkeypatch.setattr(layouts, "_KEPT_BYTES", 2**20)
    for count in (64, 256):
        tracemalloc.start()
        rates.append(Site.in_sector(CITY, 32, pairs=2, layouts=count, rng=1).rate(relay).rates)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0] and np.array_equal(rates[0], rates[1][:64])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"architecture": "lens"}, "architecture='lens' is unknown"),
        ({"rf_chains": 5}, "no equal tiles.*try antennas=15, rf_chains=5"),
        ({"rf_chains": 0}, "no equal tiles"),
        ({"phase_bits": 0}, "pass their resolution"),
        ({"architecture": "Butler matrices"}, "no phase shifters"),
        (
            {"architecture": "Butler matrices", "antennas": 64, "rf_chains": 30, "phase_bits": 0},
            "no equal",
        ),
        ({"beams": "modes"}, "has no beams='modes'"),
        ({"loss_db": -1}, "loss_db=-1"),
        ({"converter_bits": 17}, "converter_bits=17"),
        ({"antennas": 10**9}, "antennas=1000000000 is more than the limit"),
        ({"antennas": 32}, "the site has only 16"),
        ({"pairs_served": 5}, "the site has only 4"),
        ({"rf_chains": 4}, "too few spare"),
        ({"pilot_length": 7}, "too short"),
    ],
)
def test_an_impossible_relay_is_refused_with_its_cause(sector, arguments, cause):
    usual = {"architecture": "amplified subarrays", "antennas": 16, "rf_chains": 8, "phase_bits": 3}
    with pytest.raises(ValueError, match=cause):
        sector.rate(Relay(**usual | arguments))


@pytest.mark.parametrize(
    ("F", "cause"),
    [(np.eye(8), "has shape"), (np.fft.fft(np.eye(16))[:8], "watts would be too low")],
)
def test_a_beamformer_must_fit_the_relay_that_is_priced(sector, F, cause):
    with pytest.raises(ValueError, match=cause):
        sector.rate(Relay("digital array", 8), F)


def test_a_size_beyond_its_limit_is_refused_by_name(sector):
    with pytest.raises(ValueError, match=r"layouts=.*limit"):
        Site.in_sector(CITY, 8, layouts=10**9)
    with pytest.raises(ValueError, match=r"pairs=.*limit"):
        Site.in_sector(CITY, 2, pairs=10**4, coherence_length=10**5)
    with pytest.raises(ValueError, match=r"power_steps_db.*limit"):
        sector.survey(power_steps_db=range(10**9))


def test_doubtful_ratings_come_with_a_warning(sector):
    with pytest.warns(hm.ResultWarning, match="no rate in 16 of 16"):
        sector.rate(Relay("digital array", 8), np.eye(16)[[0] * 8])
    with pytest.warns(hm.ResultWarning, match="converter_bits=3"):
        sector.rate(Relay("digital array", 8, converter_bits=3))
    with pytest.warns(hm.ResultWarning, match="9 layouts"):
        Site.in_sector(CITY, 8, pairs=2, layouts=9, rng=1)


def test_zero_forcing_with_one_spare_rf_chain_is_refused_only_where_it_is_sampled(sector):
    tight = Relay("digital array", 5)
    own = Site.from_layouts(sector.system, [[np.eye(16)] * 4] * 10, 20e6, rng=1)
    for site in (sector, own):
        with pytest.raises(hm.InfeasibleError, match="at least 6"):
            site.rate(tight)
        remedies = replace(tight, processor="mrc"), replace(tight, pairs_served=3)
        assert all(site.rate(each).sum_rate > 0 for each in (*remedies, Relay("digital array", 6)))
    assert Site.alike(sector.system, np.eye(16), 20e6).rate(tight).sum_rate > 0


def test_own_beams_that_the_phase_shifters_cannot_form_are_refused(sector):
    F = np.fft.fft(np.eye(16))[:12]  # its phases have four bits
    coarse, fine = (Relay("fully connected", 16, 12, phase_bits=bits) for bits in (3, 4))
    for relay, beams in ((coarse, F), (coarse, lambda _: F), (fine, F * np.linspace(1, 2, 16))):
        with pytest.raises(ValueError, match=f"phase_bits={relay.phase_bits}"):
            sector.rate(relay, beams)
    assert sector.rate(fine, F).sum_rate > 0


def test_a_site_refuses_the_power_control_that_lowers_its_sources(sector):
    for call in (partial(sector.rate, Relay("digital array", 8)), sector.survey):
        with pytest.raises(ValueError, match="relay-max-min"):
            call(power_control="max-min")


@pytest.mark.parametrize("budget", [CITY, MILLIMETRE])
def test_a_sector_has_the_budgets_spread_and_shadowing_unless_it_is_given_others(budget):
    def rates(**users):
        site = Site.in_sector(budget, 8, pairs=2, layouts=10, rng=1, **users)
        return site.rate(Relay("digital array", 8)).rates

    standard = {"user_spread": budget.angle_spread(), "shadowing_db": budget.shadowing_db()}
    assert np.array_equal(rates(), rates(**standard))
    assert not any(np.allclose(rates(), rates(**{name: 0})) for name in standard)


@pytest.mark.parametrize(
    ("given", "count"), [({}, 64), ({"layouts": 64}, 64), ({"layouts": 11}, 11)]
)
def test_a_sector_has_as_many_layouts_as_were_asked_for(given, count):
    site = Site.in_sector(CITY, 8, pairs=2, rng=1, **given)
    assert site.rate(Relay("digital array", 8)).rates.shape == (count, 2)


@pytest.mark.parametrize(
    ("covariances", "cause"),
    [
        ([np.eye(4)] * 2, r"shape \(2, 4, 4\)"),
        ([[np.eye(4)] * 3] * 2, "3 users, but pairs=2"),
        ([[np.eye(4)] * 2, [np.eye(4), -np.eye(4)]], r"covariances\[1\]\[1\]"),
    ],
)
def test_own_layouts_are_checked(covariances, cause):
    with pytest.raises(ValueError, match=cause):
        Site.from_layouts(hm.System(pairs=2), covariances, 20e6)
