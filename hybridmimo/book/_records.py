"""What a chapter and the site agree on. The site imports this, and no plotting library."""

import json
import re
from collections.abc import Mapping
from typing import Any

RECORD_KEY = "hybridmimo"  # in an output's metadata
EXPORT_VARIABLE = "HYBRIDMIMO_FIGURES"  # names the folder for a figure's PDF and CSV

REPRODUCED = "reproduced"
ASSUMED = "reproduced under an assumption"
NOT_REPRODUCED = "not reproduced"
NOT_APPLICABLE = "not applicable"

YOUR_SETTING = '<b class="setting yours">Your setting</b>'
BOOKS_SETTING = '<b class="setting">The book\'s setting, which the text describes</b>'


def yours(value: str) -> str:
    """A reader's value, to stand beside the book's."""
    return f'<b class="yours">[yours: {value}]</b>'


def without_marks(text: str) -> str:
    return re.sub('<b class="yours">(.*?)</b>', r"\1", text)


HOW_TO_READ = (
    "The text always describes the book's default setting. Where a computed value differs in your "
    f"setting, your value follows it in brackets, like this: 1.0 {yours('2.5')}. A dash means that "
    "your value does not exist, or that a relay has no rate. Your figures and tables stand "
    "above the book's, and the code and its checks ran with your values."
)


def findings(claim: Mapping[str, str]) -> str:
    """What a claim's verdict rests on, as a Markdown list."""
    labels = {
        "paper": "The paper says",
        "ours": "We find",
        "criterion": "Our criterion",
        "assumption": "The assumption",
    }
    texts, own = dict(claim), claim["assumption"]
    if (default := claim.get("default_assumption", own)) != own:
        texts["assumption"] = f"{default or 'None.'} {yours(own)}" if own else default
    return "\n".join(f"- *{label}:* {texts[key]}" for key, label in labels.items() if texts[key])


def verdicts(claim: Mapping[str, str]) -> tuple[str, str]:
    """The book's verdict, and what stands beside it if the reader's verdict differs."""
    default = claim.get("default_verdict", claim["verdict"])
    return default, "" if default == claim["verdict"] else f" {yours(claim['verdict'])}"


def folded(summary: str, *parts: str, role: str = "") -> str:
    """Markdown that shows only its `summary`, until the reader clicks on that."""
    opening = f'<details class="fold {role}"><summary>'
    if not summary.isalpha():  # Markdown within HTML needs blank lines around it
        summary = f"\n\n{summary}\n\n"
    return "\n\n".join([f"{opening}{summary}</summary>", *filter(None, parts), "</details>"])


def literal(value: Any) -> str:
    """A user's value as a code span that nothing in it can close."""
    text = json.dumps(value, ensure_ascii=False)
    text = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")
