"""A size that no computer can serve is refused at once, by its name."""

import pickle
import tracemalloc

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo import theory
from hybridmimo.book._parameter_values import convert

SYSTEM, R = hm.System(pairs=2), np.eye(4)
HOP, H = hm.Hop(R), theory.draw_channels(R, 40, rng=1)
CROWD = hm.System(pairs=10_000, coherence_length=10**6)
LAYOUTS = {"covariance": np.array([[R, 2 * R]] * 2), "rf_chains": 4}
CALLS = {
    "pairs": [
        lambda: hm.System(pairs=100_000, coherence_length=10**6),
        lambda: hm.simulate(CROWD, HOP, processor="mrc"),
        lambda: theory.measure_terms(CROWD, HOP, processor="mrc"),
    ],
    "realizations": [
        lambda: hm.simulate(SYSTEM, HOP, realizations=10**12),
        lambda: hm.replay(SYSTEM, HOP, H, realizations=10**8),
        lambda: hm.evaluate(SYSTEM, snapshots=H, rf_chains=4, realizations=10**12),
        lambda: hm.evaluate(SYSTEM, **LAYOUTS, realizations=10**7),
        lambda: theory.simulate_per_block_design(SYSTEM, R, 4, realizations=10**12),
    ],
    "blocks": [
        lambda: theory.run_blocks(SYSTEM, HOP, blocks=10**8),
        lambda: theory.measure_terms(SYSTEM, HOP, blocks=10**8),
    ],
    "count": [lambda: theory.draw_channels(R, 10**9)],
    "layouts": [lambda: convert("layouts", "1e9", 64)],
    "paths": [
        lambda: convert("paths", 10**9, 12),
        lambda: hm.parametric_covariance(4, np.broadcast_to(1.0, 10**9)),
    ],
    "mean_angles": [lambda: hm.clustered_covariance(4, range(10**9), 0.1)],
    "spacing": [lambda: hm.planar_covariance(8, 8, 1, 0.1, 0, 0.1, spacing=1000)],
}


@pytest.mark.parametrize(("name", "call"), [(n, call) for n in CALLS for call in CALLS[n]])
def test_a_size_beyond_its_limit_is_refused_by_name(name, call):
    with pytest.raises(ValueError, match=f"^{name}.*limit"):
        call()


@pytest.mark.parametrize("control", ["none", "max-min"])
def test_a_closed_form_for_many_alike_pairs_needs_no_matrix_of_the_pairs(control):
    system = hm.System(pairs=4000, coherence_length=10**6, pilot_power=np.inf)
    tracemalloc.start()
    result = hm.analyze(system, HOP, processor="mrc", power_control=control)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    first, second = (4 * P / (4000 * P + 1) for P in (1, system.relay_power / 4000))
    assert result.sinr == pytest.approx(first * second / (first + second + 1))
    assert peak < 4000**2


def test_an_error_keeps_its_cause_on_the_way_from_another_process():
    with pytest.raises(hm.InfeasibleError) as raised:
        hm.analyze(hm.System(pairs=5), HOP)
    assert pickle.loads(pickle.dumps(raised.value)).cause == "too few modes"
