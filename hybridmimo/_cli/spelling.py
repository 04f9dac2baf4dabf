"""Output that Windows redirects into a file has a code page, which lacks most of our signs."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {"±": "+/-", "×": "x", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "…": "...", "°": "deg"}


def spell_out_missing_signs() -> None:
    """The encoding stays, because a program that reads the output expects that one."""
    codecs.register_error(__name__, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=__name__)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    match unicodedata.name(sign, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", name]:
            text = name.lower() if size == "SMALL" else name.title()
        case _:
            text = _SIGNS.get(sign, ascii(sign)[1:-1])
    return text, error.start + 1
