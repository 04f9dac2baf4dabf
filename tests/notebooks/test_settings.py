"""In any legal setting, a notebook runs, and shows the book's words with the reader's values."""

import os
import re
import warnings

import numpy as np
import pytest

import hybridmimo as hm
from hybridmimo import theory
from hybridmimo._cli import main
from hybridmimo.book._reader_values import MISSING, stored_results, words_of
from hybridmimo.book._site.parameters import parameters_of
from hybridmimo.book._site.sources import labelled_outputs, read_notebook
from notebooks.rerunning import run_and_rerun
from notebooks.running import NOTEBOOKS, QUICK, SMALL, Kernel, run

LOUD = {"user_power": 10, "relay_power": 31.6, "pilot_power": 10}
SETTINGS = [
    SMALL | LOUD,  # here, every cell is also run again
    {"antennas": 32, "rf_chains": 11, "coherence_length": 25, "pilot_power": 0.1},
]
if os.environ.get("HYBRIDMIMO_AWKWARD"):
    SETTINGS += [
        LOUD,
        {"antennas": 8, "rf_chains": 4, "pairs": 2, "angle_spreads": [0.2]},
        {"antennas": 16, "rf_chains": 8, "pairs": 2},
        {"antennas": 16, "rf_chains": 6},
        {"angle_spread": 0.02},
        {"rf_chains": 11},
        {"rf_chains": 10},
        {"rf_chains": 128},
        {"coherence_length": 25},
        {"pairs": 30},
        {"pairs": 1},
        {"pilot_power": 0.1},
        {"mean_angle": "15deg"},
        {"pilot_noise_at": "antennas"},
    ]


def stored_evidence(name):
    outputs = labelled_outputs(name, read_notebook(NOTEBOOKS[name]))
    return [record["evidence"] for _, record in outputs if "evidence" in record]


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
@pytest.mark.parametrize(
    "setting", SETTINGS, ids=lambda s: ",".join(f"{k}={v}" for k, v in s.items())
)
def test_each_text_table_and_figure_finds_the_books_version(setting, name):
    most = {"sizing": 6, "real_hardware": 16}.get(name)  # their surveys are slow
    smaller = {"antennas": min(setting.get("antennas", most), most), "layouts": 16} if most else {}
    if most:
        smaller["rf_chains"] = min(setting.get("rf_chains", most), most)
    kernel = Kernel(name, QUICK | setting | smaller)
    stored = stored_results(name)
    if setting is SETTINGS[0]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*hadamard", hm.ResultWarning)
            text, differing = run_and_rerun(kernel)
        assert not differing, "these cells give another result when they are run again"
    else:  # the library's own warnings are in order here
        with warnings.catch_warnings(action="ignore", category=hm.ResultWarning):
            text = "".join(kernel.run_all())
    assert "✓" in text and not MISSING.search(text)
    assert not re.search(r"\[yours: (-0\.?0*%?|[^]]*\d{6}[^]]*)\]|\]</b> ±", text)
    checked = {
        each["evidence"].partition("run, ")[2] for each in kernel.records if "evidence" in each
    }
    # An SINR does not depend on the length of a block, and the training has its own pilots.
    irrelevant = {"coherence_length"}
    irrelevant |= {"pairs", "pilot_noise_at"} if name == "4c_covariance_estimation" else set()
    changed = {
        key for key in setting if stored["parameters"].get(key, setting[key]) != setting[key]
    }
    if changed - irrelevant:
        assert checked - set(stored_evidence(name)), "the checks follow the parameters"
    said = [words_of(record["wording"]) for record in kernel.records if "wording" in record]
    for texts in stored["texts"].values():
        assert not [wording for wording in texts if words_of(wording) not in said]
    assert {r["table"] for r in kernel.records if "table" in r} == stored["tables"].keys()
    assert {r["name"] for r in kernel.records if r["kind"] == "figure"} == stored["figures"].keys()


def opened(name, setting):
    """A notebook after its imports, its parameters and the cell that reads them."""
    kernel = Kernel(name, setting)
    return kernel, kernel.run_for()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_changed_parameter_is_announced(name):
    assert opened(name, {})[1] == ""
    for key, parameter in parameters_of(NOTEBOOKS[name]).items():
        value = {list: [0.3], str: "other", dict: {"fixed_power": [4, 6]}}.get(parameter.kind) or (
            parameter.default or 21
        ) + 1
        value = 1.5 * (parameter.default or 20) if parameter.kind is float else value
        value = {"distances": [40], "line_of_sight": True, "target_share": 0.5}.get(key, value)
        value = {"pilot_noise_at": "antennas", "user_spread": 0.3}.get(key, value)
        assert f"`{key}`" in opened(name, {key: value})[1]


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("rf_chains", 32.0, 32),
        ("rf_chains", np.int64(32), 32),
        ("angle_spreads", "[0.05,0.2]", [0.05, 0.2]),
        ("angle_spreads", np.array([0.2, 0.05]), [0.05, 0.2]),
        ("angle_spreads", 0.2, [0.2]),
        ("mean_angle", "45deg", np.pi / 4),
        ("relay_power", "10dB", 10.0),
        ("pilot_length", "None", None),
    ],
)
def test_a_notebook_reads_a_value_as_the_command_does(key, typed, meant):
    value = opened("5b_correlation_and_antennas", {key: typed})[0].names[key]
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize(
    ("key", "typed"),
    [("rf_chains", 32.5), ("pairs", True), ("angle_spreads", "0,05; 0,2"), ("spacing", [1, 2])],
)
def test_a_notebook_refuses_a_value_by_its_name(key, typed):
    with pytest.raises(ValueError, match=f"^{key} "):
        opened("5b_correlation_and_antennas", {key: typed})


@pytest.mark.parametrize(
    "typed",
    [
        "{rf_chain_power: [200mW, 0.3], shadowing_db: [7, 8]}",
        "rf_chain_power=[0.2 0.3]; shadowing_db=(7, 8)",
        {"rf_chain_power": ["0.3", "0.2"], "shadowing_db": (7, 8)},
    ],
)
def test_narrower_ranges_reach_the_verdict(typed):
    small = {"antennas": 4, "pairs": 1, "layouts": 10, "ranges": typed}
    if not isinstance(typed, dict):
        assert opened("sizing", small)[0].names["ranges"]["rf_chain_power"] == [0.2, 0.3]
        return
    (kernel := Kernel("sizing", small)).run_for("hardware.verdict(")
    inputs = kernel.names["verdict"].inputs.loc[list(typed), ["least", "most"]]
    assert inputs.to_numpy().tolist() == [[0.2, 0.3], [7, 8]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting", "applicable"),
    [
        ("users_in_different_places", {"gain_range_db": 0}, False),
        ("users_in_different_places", {"sector_width": 1.5}, True),
        ("wide_band", {"relative_band": 0.5}, False),
        ("wide_band", {"seed": 5}, True),
    ],
)
def test_a_verdict_lapses_with_the_parameters_that_it_depends_on(name, setting, applicable):
    (kernel := Kernel(name, QUICK | {"layouts": 16} | setting)).run_for(".claim(")
    verdicts = [record["verdict"] for record in kernel.records if record["kind"] == "claim"]
    assert {verdict != "not applicable" for verdict in verdicts} == {applicable}


@pytest.mark.slow
def test_high_powers_do_not_make_zero_forcing_lose_with_a_ratio_above_one():
    text = re.sub("<[^>]+>", "", run("1_introduction", LOUD))
    assert re.search(r"0\.86 \[yours: 1\.54\]", text)


@pytest.mark.slow
def test_a_rate_is_not_read_off_beyond_the_curve():
    (kernel := Kernel("5c_robustness", SMALL | QUICK | {"pilot_power": 0.03})).run_for("kept =")
    assert kernel.names["fig_11"].nmse_db.min() > -11 and np.isnan(kernel.names["kept"]["zf"])


def test_a_solutions_answer_follows_its_numbers():
    text = Kernel("4a_analog_design", {"pilot_power": "10dB"}).run_for("filled, level =")
    assert "No [yours: Yes]" in re.sub("<[^>]+>", "", text)


def test_the_conclusion_draws_the_pairs_that_were_asked_for():
    (kernel := Kernel("6_conclusion", {"rf_chains": 11})).run_for("steps =")
    assert [*kernel.names["steps"].values()][1] == pytest.approx(2.55, abs=0.05)


@pytest.mark.slow
def test_a_chapter_with_a_smaller_array_says_that_it_has_fewer_chains():
    kernel, text = opened("4c_covariance_estimation", {"rf_chains": 128})
    assert kernel.names["chains"] == 120 and "128" in text
    (kernel := Kernel("your_own_channel", QUICK | {"rf_chains": 101})).run_for("by_chains =")
    said = [record["wording"] for record in kernel.records if "wording" in record]
    assert [text for text in said if "64" in text and "101" in text]


def test_more_pairs_than_a_chapter_has_rf_chains_do_not_stop_it():
    (kernel := Kernel("your_own_channel", {"pairs": 17})).run_for("result.share")
    assert len(kernel.names["result"].beamformer) == 34


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1_introduction", "4c_covariance_estimation", "mmse"])
def test_a_chapter_measures_the_same_in_another_unit_of_power(name):
    powers = {"user_power": 1, "relay_power": 10**0.5, "relay_noise": 1, "destination_noise": 1}
    found = []
    for unit in (1, 0.25):
        kernel = Kernel(name, QUICK | SMALL | {key: unit * value for key, value in powers.items()})
        kernel.run_all()
        found.append([r.get("yours", r)["values"] for r in kernel.records if r["kind"] == "figure"])
    assert found[0] == found[1] and any(found[0])


def test_the_chapter_the_command_and_a_script_give_one_rate_for_a_file(tmp_path, capsys):
    H = theory.draw_channels(hm.gaussian_covariance(24, 1.0, 0.4), 800, rng=0)
    np.save(file := tmp_path / "H.npy", H)
    loaded = hm.load_channels(file, antenna_axis=1)
    script = hm.evaluate(hm.System(pairs=4), snapshots=loaded, rf_chains=16, rng=3)
    kernel = Kernel("your_own_channel", {"channel_file": file, "antenna_axis": 1, "seed": 3})
    text, rate = kernel.run_for("def with_error"), script.spectral_efficiency
    assert kernel.names["your_result"].spectral_efficiency == pytest.approx(rate, rel=1e-9)
    main(
        [
            "evaluate",
            f"--channel={file}",
            "--antenna-axis=1",
            "--pairs=4",
            "--rf-chains=16",
            "--rng=3",
        ]
    )
    assert f"{rate:.2f}" in text and f"{rate:.3f}" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("loss", [110, 170])
def test_a_readers_specification_gets_its_own_verdict_first_and_alone(loss):
    kernel = Kernel("sizing", {"antennas": 6, "pairs": 2, "layouts": 16, "path_loss_db": loss})
    kernel.run_all()
    first = next(record["text"] for record in kernel.records if record["kind"] == "text")
    named = [name for name in kernel.names["relays"].index if name in first]
    winner = kernel.names["verdict"].winner
    assert "[yours" not in first and f"{loss} dB" in first
    assert winner in named if loss == 110 else not (winner or named)
