"""A reader's values beside the book's."""

import math
from unittest import mock

import pandas as pd
import pytest

from hybridmimo.book import Chapter, answer, computed, say, show_table
from hybridmimo.book._reader_values import ABOVE_DIGITAL, NO_RATE, beside, book
from hybridmimo.book._records import without_marks


@pytest.mark.parametrize(
    ("default", "own", "merged"),
    [
        ("It is 0.86 at 20 dB.", "It is 1.54 at 20 dB.", "It is 0.86 [yours: 1.54] at 20 dB."),
        ("A +7.1% lead.", "A -12.0% lead.", "A +7.1% [yours: -12.0%] lead."),
        ("Use 6,400, or 5.", "Use 128, or 5.", "Use 6,400 [yours: 128], or 5."),
        ("With 2-bit phases", "With 3-bit phases", "With 2-bit [yours: 3-bit] phases"),
        ("For $K = 10$ heads", "For $K = 2$ heads", "For $K = 10$ [yours: $K = 2$] heads"),
        ("It is 5.7 ± 1.1%.", "It is 2.0 ±\n0.4%.", "It is 5.7 ± 1.1% [yours: 2.0 ± 0.4%]."),
        ("It is 0.5.", "It is 11790577.87.", "It is 0.5 [yours: 1.2 × 10⁷]."),
        ("A +7% lead.", "A -0% lead.", "A +7% [yours: 0%] lead."),
        ("It is 0.00 dB.", "It is -0.00 dB.", "It is 0.00 dB."),
        ("It is 0.00 dB.", "It is -0.01 dB.", "It is 0.00 [yours: -0.01] dB."),
        (f"{answer(-1)}, it is 2.", f"{answer(1)}, it is 2.", "No [yours: Yes], it is 2."),
        ("It is 0.5.", "It is 1e-05.", "It is 0.5 [yours: 1e-05]."),
        (f"{computed('ZF')} wins.", f"{computed('MRC')} wins.", "ZF [yours: MRC] wins."),
        (f"At {computed('1, 2')}.", f"At {computed('3')}.", "At 1, 2 [yours: 3]."),
        ("It is 0.86, so ZF loses.", "It is 1.54, so ZF wins.", "It is 1.54, so ZF wins."),
        ("For $K = 10$.", "For $N = 2$.", "For $N = 2$."),
    ],
)
def test_the_books_words_get_the_readers_values_unless_the_reader_edited_them(default, own, merged):
    with mock.patch.dict(book, texts={"": ["Another text with 1 number.", default]}):
        assert without_marks(beside(own)) == merged


@pytest.mark.parametrize(
    "text",
    ["MMSE gives 180% more.", r"Take $\inf_x f(x)$, or pass np.inf or `nan`, for information."],
)
def test_an_authors_words_are_never_taken_for_a_missing_value(text):
    assert beside(text) == text


@pytest.mark.parametrize("own", [f"{math.nan:+.0%}", "nan ± nan", answer(math.nan)])
@pytest.mark.parametrize("missing", ["", "It is out of reach."])
def test_a_dash_comes_with_its_reason(own, missing):
    with mock.patch.dict(book, texts={"": ["It keeps 95%."]}):
        text = without_marks(beside(f"It keeps {own}.", missing=missing))
    assert text.startswith("It keeps 95% [yours: –].") and (missing or NO_RATE) in text


@pytest.mark.parametrize("place", ["rf-chains", "antennas"])
def test_a_setting_with_the_papers_noise_explains_shares_above_the_digital_rate(place):
    with mock.patch("hybridmimo.book._chapter.emit") as emit:
        Chapter({"pairs": 3, "pilot_noise_at": place})
    assert (ABOVE_DIGITAL in emit.call_args.args[0]) == (place == "rf-chains")


def shown(action):
    with mock.patch("hybridmimo.book._output.emit") as emit:
        action()
    return emit.call_args.args[0]


def test_a_missing_value_costs_no_sentence():
    assert shown(lambda: say(f"It is {math.inf:.1f} high. So it is.")) == "It is – high. So it is."


def test_a_table_that_differs_is_followed_by_the_books():
    def table(rate):
        return shown(lambda: show_table(pd.DataFrame({"rate": [rate]}), name="rates"))

    default, own = table(18.66), table(7.25)
    with mock.patch.dict(book, tables={"rates": default}):
        assert table(18.66) == default
        first, _, fold = table(7.25).partition("<details")
    assert own in first and default in fold
