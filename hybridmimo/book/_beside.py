"""The words describe the default setting, and the reader's values stand beside the book's.

`make refresh` stores what each chapter shows at its defaults. In another setting, a text finds its
stored twin by its words alone, and the two are merged value by value.
"""

import json
import os
import re
from pathlib import Path
from typing import Any

from ._records import yours

FOLDER = Path(__file__).with_name("defaults")
REFRESH_VARIABLE = "HYBRIDMIMO_REFRESH"  # set while the stored results are made anew

_OPEN, _CLOSE = "\u2068", "\u2069"  # invisible, should a marked text be printed in another way
# How Python prints a value that is not finite. Names such as np.inf and \inf are not values.
MISSING = re.compile(r"[-+]?(?<![\w.`\\])(?:nan|inf)(?![\w`])%?")
_NUMBER = rf"(?<![\w.])[-+]?\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[-+]\d+)?(?:%|°|-bit)?|{MISSING.pattern}"
# A formula counts as one value, because nothing can stand beside a number within it.
_VALUE = re.compile(rf"({_OPEN}.*?{_CLOSE}|\$[^$]+\$|{_NUMBER})", re.DOTALL)

# The stored results of the chapter that runs in this kernel. Empty while it runs at its defaults.
book: dict[str, Any] = {}


def computed(words: object) -> str:
    """Mark words in a text that depend on the parameters, such as a winner's name or a list.

    In a reader's own setting, they are then treated like a number.
    """
    return f"{_OPEN}{words}{_CLOSE}"


def stored_results(notebook: str) -> dict[str, Any]:
    if os.environ.get(REFRESH_VARIABLE):
        return {}
    if not (path := FOLDER / f"{notebook}.json").is_file():
        raise ValueError(
            f"notebook={notebook!r} is no chapter of the installed book: leave the name out, or "
            "store the new chapter's results with `make refresh`."
        )
    return dict(json.loads(path.read_text("utf-8")), notebook=notebook)


def beside(text: str, place: str | None = "") -> str:
    """The book's version of `text`, with each value that differs. Any other text stays as it is.

    `place` names the claim or figure that the text belongs to. With None, it has no twin.
    """
    stored, words = book.get("texts", {}).get(place, ()), words_of(text)
    twins = [twin for twin in stored if words_of(twin) == words]
    parts = _VALUE.split(text)
    if twins:
        own, parts = parts, _VALUE.split(twins[0])
        for value in range(1, len(parts), 2):
            if parts[value] != own[value]:
                parts[value] += f" {yours(own[value])}"
    return MISSING.sub("–", re.sub(f"[{_OPEN}{_CLOSE}]", "", "".join(parts)))


def words_of(text: str) -> list[str]:
    """All that is the same in every setting."""
    parts = _VALUE.split(text)
    return parts[::2] + [re.sub(_NUMBER, "", part) for part in parts[1::2] if part[0] == "$"]
