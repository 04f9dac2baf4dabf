"""The verdict on a claim of the paper, and the claim's outcome in the setting that is running."""

from ._output import emit
from ._reader_values import MISSING, beside, book, merged, reason_for_dash, tidy, words_of
from ._records import (
    ASSUMED,
    NOT_APPLICABLE,
    NOT_REPRODUCED,
    REPRODUCED,
    book_verdict,
    findings,
    folded,
    outcome_mark,
    outcome_of,
    yours,
)


def emit_claim(
    name: str, where: str, *, holds: bool, is_papers_setting: bool, **texts: str
) -> None:
    """The `texts` are those of :meth:`Chapter.claim`."""
    record = {key: " ".join(text.split()) for key, text in texts.items()}
    wording, assuming, missing = record["ours"], record["assumption"], record.pop("missing")
    verdict = (ASSUMED if assuming else REPRODUCED) if holds else NOT_REPRODUCED
    # Without a measured value, any value that is missing may be the reason for a failure.
    is_void = bool(MISSING.search(record["measured"] or wording * (not holds)))
    record |= {
        "ours": beside(wording, name, missing),
        "verdict": verdict if is_papers_setting else NOT_APPLICABLE,
        "assumption": assuming if is_papers_setting and verdict == ASSUMED else "",
        "outcome": NOT_APPLICABLE if is_void else outcome_of(verdict),
        "reason": reason_for_dash(missing) if is_void else "",
        "measured": tidy(record["measured"]),
    }
    if default := book.get("claims", {}).get(name):
        record |= default
        record["assumption_beside"] = _assumption(default["default_assumption"], assuming, holds)
    line = f"**Claim of the paper ({where}).** {record['statement']} *Verdict:* "
    line += f"**{book_verdict(record)}**{outcome_mark(record)}"
    text = f"{line}\n\n{folded('Evidence', findings(record))}"
    emit(text, kind="claim", name=name, where=where, wording=wording, **record)


def _assumption(default: str, own: str, holds: bool) -> str:
    """The book's. A reader's differs in its values, or else matters only if their claim holds."""
    if words_of(default) == words_of(own):
        return merged(default, own)
    if not holds:
        return default
    return f"{default or 'None.'} {yours(tidy(own) or 'none is needed')}"
