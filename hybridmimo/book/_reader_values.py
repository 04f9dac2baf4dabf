"""The words describe the default setting, and the reader's values stand beside the book's.

`make refresh` stores what each chapter shows at its defaults. In another setting, a text finds its
stored twin by its words alone, and the two are merged value by value.
"""

import json
import math
import os
import re
from pathlib import Path
from typing import Any

from ._records import yours

FOLDER = Path(__file__).with_name("defaults")
REFRESH_VARIABLE = "HYBRIDMIMO_REFRESH"  # set while the stored results are made anew

_OPEN, _CLOSE = "\u2068", "\u2069"  # invisible, should a marked text be printed in another way
# How Python prints a value that is not finite. Names such as np.inf and \inf are not values.
_NOT_FINITE = r"[-+]?(?<![\w.`\\])(?:nan|inf)(?![\w`])%?"
MISSING = re.compile(rf"{_NOT_FINITE}(?:\s+±\s+{_NOT_FINITE})?")
_NUMBER = rf"(?<![\w.])[-+]?\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[-+]\d+)?(?:%|°|-bit)?|{_NOT_FINITE}"
_WITH_ERROR = rf"(?:{_NUMBER})(?:\s+±\s+(?:{_NUMBER}))?"
# A formula counts as one value, because nothing can stand beside a number within it.
_VALUE = re.compile(rf"({_OPEN}.*?{_CLOSE}|\$[^$]+\$|{_WITH_ERROR})", re.DOTALL)
_NEGATIVE_ZERO = re.compile(r"(?<![\w.)])-(?=0(?:\.0+)?(?!\.?\d))")
_HUGE = re.compile(r"(?<![\w.,])\d{6,}(?:\.\d+|(?=%))")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

NO_RATE = "The relay has no rate, because ZF needs more usable modes than pairs."
ABOVE_DIGITAL = (
    "Where a hybrid relay exceeds the fully digital rate, its advantage is not real, as the "
    "[introduction](../notebooks/1_introduction.ipynb#The-paper's-model-of-the-noise) explains."
)

# The stored results of the chapter that runs in this kernel. Empty while it runs at its defaults.
book: dict[str, Any] = {}


def computed(words: object) -> str:
    """Mark words in a text that depend on the parameters, such as a winner's name or a list.

    In a reader's own setting, they are then treated like a number.
    """
    return f"{_OPEN}{words}{_CLOSE}"


def answer(margin: float, if_positive: str = "Yes", otherwise: str = "No") -> str:
    """The :func:`computed` words of an answer, by the sign of `margin`. A NaN gives a dash."""
    return computed(margin if math.isnan(margin) else if_positive if margin > 0 else otherwise)


def stored_results(notebook: str) -> dict[str, Any]:
    if os.environ.get(REFRESH_VARIABLE):
        return {}
    if not (path := FOLDER / f"{notebook}.json").is_file():
        raise ValueError(
            f"notebook={notebook!r} is no chapter of the installed book: leave the name out, or "
            "store the new chapter's results with `make refresh`."
        )
    return dict(json.loads(path.read_text("utf-8")), notebook=notebook)


def beside(text: str, place: str | None = "", missing: str = "") -> str:
    """The book's version of `text`, with each value that differs. Any other text stays as it is.

    `place` names the claim or figure that the text belongs to. With None, it has no twin.
    `missing` is the reason for a dash.
    """
    stored, words = book.get("texts", {}).get(place, ()), words_of(text)
    twin = next((twin for twin in stored if words_of(twin) == words), text)
    return merged(twin, text) + dash_note(text, missing)


def merged(default: str, own: str) -> str:
    """Two texts with the same words."""
    parts, values = _VALUE.split(default), _VALUE.split(own)
    for n in range(1, len(parts), 2):
        books, readers = (" ".join(tidy(value).split()) for value in (parts[n], values[n]))
        if books != readers:
            parts[n] += f" {yours(readers)}"
    return tidy("".join(parts))


def tidy(text: str) -> str:
    """With a dash for each NaN, no minus before a zero, and a power of ten for a huge number."""

    def short(number: re.Match[str]) -> str:
        digits, power = f"{float(number[0]):.1e}".split("e+")
        return f"{digits} × 10{power.lstrip('0').translate(_RAISED)}"

    text = MISSING.sub("–", re.sub(f"[{_OPEN}{_CLOSE}]", "", text))
    return _HUGE.sub(short, _NEGATIVE_ZERO.sub("", text))


def dash_note(text: str, missing: str = "") -> str:
    """In a reader's own setting, the reason for the values of `text` that do not exist."""
    if not (book and MISSING.search(text)):
        return ""
    return f' <b class="yours">[The reason for a dash: {reason_for_dash(missing)}]</b>'


def reason_for_dash(missing: str) -> str:
    return " ".join(str(book.get("no_rate") or missing or NO_RATE).split())


def words_of(text: str) -> list[str]:
    """All that is the same in every setting."""
    parts = _VALUE.split(text)
    return parts[::2] + [re.sub(_NUMBER, "", part) for part in parts[1::2] if part[0] == "$"]
