"""Telling a reader which claims turn in their setting, on a page and in the terminal."""

import re
from collections.abc import Mapping, Sequence

from .._records import MET, NOT_APPLICABLE, NOT_MET, NOT_RUN, has_turned, yours

Claim = Mapping[str, str]

_DEFINITION = (
    "A claim *turns* if its criterion is met in only one of the two settings, yours and the "
    "book's. That is no fault of the paper, which made no claim about your setting."
)
# By the outcome in the reader's setting, and by whether the claim has turned.
_NEWS = {
    (NOT_MET, True): "These claims hold in the book's setting, but do not extend to yours:",
    (MET, True): "These claims hold in your setting, although not in the book's:",
    (NOT_APPLICABLE, False): "These claims are not applicable in your setting:",
}
_UNCHANGED = {
    (MET, False): "These claims hold in both settings:",
    (NOT_MET, False): "These claims hold in neither setting:",
}


def tally(claims: Sequence[Claim], whose: str = "the paper's") -> str:
    """How many claims turn, and how many were left out."""
    judged = [claim for claim in claims if claim["outcome"] != NOT_RUN]
    turned, skipped = sum(map(has_turned, judged)), len(claims) - len(judged)
    if not judged:
        return "None of the chapters that test the paper's claims was run in your setting."
    among = f"the {len(judged)} tested claims" if skipped else f"{whose} {len(judged)} claims"
    result = f"{turned or 'none'} of {among} {'turn' if turned > 1 else 'turns'}"
    if len(judged) == 1:
        result = f"the one tested claim {'turns' if turned else 'does not turn'}"
    rest = f" The chapters that were not run test {skipped} more." if skipped else ""
    return f"**In your setting, {result}.** {_DEFINITION}{rest}"


def claim_lists(claims: Sequence[Claim], in_full: bool = False) -> str:
    """As Markdown, the claims that turn or are not applicable, or `in_full` all of them."""
    parts = []
    for case, heading in (_NEWS | _UNCHANGED if in_full else _NEWS).items():
        if chosen := [claim for claim in claims if (claim["outcome"], has_turned(claim)) == case]:
            if len(chosen) == 1:
                heading = _in_singular(heading)
            parts += [f"*{heading}*", "\n".join(_item(claim, in_full) for claim in chosen)]
    return "\n\n".join(parts)


def in_plain_words(claims: Sequence[Claim]) -> str:
    text = f"{tally(claims)}\n{claim_lists(claims)}".replace("\n\n", "\n")
    return re.sub(r"\[|\]\(#[\w-]+\)|[*$]", "", text).strip()


def _in_singular(heading: str) -> str:
    words = {"These": "This", "claims": "claim", "hold": "holds", "do": "does", "are": "is"}
    return " ".join(words.get(word, word) for word in heading.split())


def _item(claim: Claim, with_values: bool) -> str:
    place = claim.get("subject") or claim["where"]
    line = f"- {claim['statement']} ([{place}](#{claim['label']})) {claim.get('reason', '')}"
    if with_values and has_turned(claim) and claim.get("default_measured"):
        value = f"{claim['default_measured']} {yours(claim['measured'])}"
        line += f"<br><small>{claim['criterion']} We measure {value}.</small>"
    elif with_values and claim["outcome"] == MET and claim.get("assumption_beside"):
        line += f"<br><small>The assumption: {claim['assumption_beside']}</small>"
    return line.rstrip()
