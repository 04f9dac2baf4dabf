"""What a chapter and the site agree on. The site imports this, and no plotting library."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

RECORD_KEY = "hybridmimo"  # in an output's metadata
EXPORT_VARIABLE = "HYBRIDMIMO_FIGURES"  # names the folder for a figure's PDF and CSV

REPRODUCED = "reproduced"
ASSUMED = "reproduced under an assumption"
NOT_REPRODUCED = "not reproduced"
NOT_APPLICABLE = "not applicable"
# A verdict is about the paper. An outcome says what became of a claim's criterion in one setting.
MET, NOT_MET, NOT_RUN = "met", "not met", "not run"

YOUR_SETTING = '<b class="setting yours">Your setting</b>'
NOT_YOUR_SETTING = '<b class="setting yours">Not run in your setting</b>'
BOOKS_SETTING = '<b class="setting">The book\'s setting, which the text describes</b>'
BOOKS_FIGURE = "The figure for the book's setting, which the caption describes"


def yours(value: str) -> str:
    """A reader's value, to stand beside the book's."""
    return f'<b class="yours">[yours: {value}]</b>'


def without_marks(text: str) -> str:
    return re.sub('<b class="yours">(.*?)</b>', r"\1", text)


HOW_TO_READ = (
    "The text always describes the book's default setting. Where a computed value differs in your "
    f"setting, your value follows it in brackets, like this: 1.0 {yours('2.5')}. The figures and "
    "tables are yours, and those of the book are in a fold below them. The code and its checks ran "
    "with your values."
)


def findings(claim: Mapping[str, str]) -> str:
    """What a claim's verdict rests on, as a Markdown list."""
    texts = {
        "The paper says": claim["paper"],
        "We find": claim["ours"],
        "Our criterion": claim["criterion"],
        "The assumption": claim.get("assumption_beside", claim["assumption"]),
        "Why your setting does not test the claim": claim.get("reason", ""),
    }
    return "\n".join(f"- *{label}:* {text}" for label, text in texts.items() if text)


def outcome_of(verdict: str) -> str:
    """In the setting for which the verdict was given."""
    return {REPRODUCED: MET, ASSUMED: MET, NOT_REPRODUCED: NOT_MET}.get(verdict, verdict)


def book_verdict(claim: Mapping[str, str]) -> str:
    """The verdict in the book's setting, whichever setting has run."""
    return claim.get("default_verdict", claim["verdict"])


def has_turned(claim: Mapping[str, str]) -> bool:
    """Whether the criterion is met in only one of the book's setting and the reader's."""
    return {outcome_of(book_verdict(claim)), claim["outcome"]} == {MET, NOT_MET}


def outcome_mark(claim: Mapping[str, str]) -> str:
    """This run's outcome, which stands beside the book's verdict in a reader's own setting."""
    outcome = claim["outcome"]
    if "default_verdict" in claim or claim["verdict"] == NOT_APPLICABLE or outcome == NOT_RUN:
        return f" {yours('criterion ' * (outcome in (MET, NOT_MET)) + outcome)}"
    return ""


def folded(summary: str, *parts: str, role: str = "") -> str:
    """Markdown that shows only its `summary`, until the reader clicks on that."""
    opening = f'<details class="fold {role}"><summary>'
    if not summary.isalpha():  # Markdown within HTML needs blank lines around it
        summary = f"\n\n{summary}\n\n"
    return "\n\n".join([f"{opening}{summary}</summary>", *filter(None, parts), "</details>"])


def table_of(rows: Iterable[Sequence[str]], values: str = ":--") -> str:
    """A Markdown table whose first row is its header. `values` aligns all but the first column."""
    header, *body = rows
    lines = header, [":--", *[values] * (len(header) - 1)], *body
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def fenced(text: str, language: str) -> str:
    """A block of code that nothing in it can close."""
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text.removesuffix(chr(10))}\n{fence}"


def literal(value: Any) -> str:
    """A user's value as a code span that nothing in it can close."""
    text = json.dumps(value, ensure_ascii=False)
    text = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")
