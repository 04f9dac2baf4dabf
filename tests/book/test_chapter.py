import re
from unittest import mock

import numpy as np
import pytest

from hybridmimo.book import Chapter, check
from hybridmimo.book._reader_values import book
from hybridmimo.book._records import without_marks


def judged(parameters, **claim):
    with mock.patch("hybridmimo.book._claims.emit") as emit:
        Chapter(parameters).claim("name", "Fig. 5", "It holds.", paper="yes", ours="yes", **claim)
    return emit.call_args.kwargs | {"text": without_marks(emit.call_args.args[0])}


def verdict(parameters, **claim):
    return judged(parameters, **claim)["verdict"]


def test_verdicts():
    assert verdict({"seed": 9, "pilot_length": 20}, holds=True) == "reproduced"
    assert verdict({}, holds=True, assuming="this") == "reproduced under an assumption"
    assert verdict({}, holds=False, assuming="this") == "not reproduced"
    assert verdict({"pairs": 6}, holds=False) == "not applicable"
    assert verdict({"pairs": 6}, holds=True, swept=("pairs",)) == "reproduced"


@pytest.mark.parametrize(
    ("holds", "measured", "outcome"),
    [(True, "95%", "met"), (False, "80%", "not met"), (False, "nan%", "not applicable")],
)
def test_a_claim_is_judged_again_in_another_setting(holds, measured, outcome):
    record = judged({"pairs": 6}, holds=holds, measured=measured, missing="No such relay.")
    assert (record["verdict"], record["outcome"]) == ("not applicable", outcome)
    assert ("No such relay." in record["text"]) == (outcome == "not applicable")


def test_the_values_in_an_assumption_get_their_brackets():
    default = {"default_verdict": "reproduced", "default_assumption": "Up to 22 RF chains."}
    with mock.patch.dict(book, claims={"name": default}):
        record = judged({"pairs": 6}, holds=True, assuming="Up to 38 RF chains.")
    assert "Up to 22 [yours: 38] RF chains." in record["text"]


@pytest.mark.parametrize(
    "failing",
    [
        lambda: check.identity("s", "t", np.nan, 1),
        lambda: check.expectation("s", "t", [np.nan, 1], 1),
        lambda: check.simulation("s", "t", (2.0, np.inf), 1.0),
        lambda: check.simulation("s", "t", ([1.0, 2.0], 0.1), [1.0, np.nan]),
        lambda: check.simulation("s", "t", (2.0, 0.1), np.nan),
        lambda: check.simulation("s", "t", (2.0, -0.1), 1.0),
        lambda: check.at_least("s", "t", [np.nan], 1),
        lambda: check.limit("s", "t", {1: 1.2, 100: 1.1}, 1, order=0.5),
    ],
)
def test_nan_and_slow_convergence_do_not_pass(failing):
    with pytest.raises(check.CheckFailed):
        failing()


def test_a_criterion_does_not_weaken_a_verdict():
    assert verdict({}, holds=True, criterion="under 5%") == "reproduced"


def test_the_pilots_follow_the_data_and_meet_the_same_noise():
    with mock.patch("hybridmimo.book._chapter.emit"):
        system = Chapter({"user_power": 0.2, "relay_noise": 0.05}).system
    assert (system.pilot_power, system.pilot_snr) == (0.2, 4)


def test_a_name_without_stored_results_is_refused():
    with pytest.raises(ValueError, match="notebook='5e' is no chapter"):
        Chapter({}, "5e")


def test_a_bound_that_is_met_exactly_does_not_read_like_a_failure():
    with mock.patch("hybridmimo.book.check.emit") as emit:
        check.at_least("Lemma", "the bound", [1.0, 2.0], 1.0)
    assert re.findall(r"[\d.]+", emit.call_args.kwargs["evidence"]) == ["2"], "no margin of zero"
