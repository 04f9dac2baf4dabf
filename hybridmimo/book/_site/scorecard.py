"""The scorecard: a verdict on each claim, result and figure of the paper, from the notebooks."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._records import (
    ASSUMED,
    MET,
    NOT_APPLICABLE,
    NOT_MET,
    NOT_REPRODUCED,
    NOT_RUN,
    REPRODUCED,
    book_verdict,
    has_turned,
    outcome_mark,
    slug,
    table_of,
)

Entry = dict[str, str]

_WORST_FIRST = (NOT_APPLICABLE, NOT_REPRODUCED, ASSUMED, REPRODUCED)
_BY_INTEREST = (NOT_REPRODUCED, ASSUMED, REPRODUCED, NOT_APPLICABLE)
_OUTCOMES = (NOT_MET, MET, NOT_APPLICABLE, NOT_RUN)  # the first among a figure's claims counts
_REDRAWN = "redrawn"
_NUMBERED = ("Lemma", "Corollary", "Remark", "Proposition")


def scorecard(records: Sequence[dict[str, Any]], from_paper: set[str]) -> list[Entry]:
    """An entry for each claim, and each checked subject and figure of `from_paper` notebooks.

    The records of a notebook that was not run in the reader's setting have that as their outcome.
    """
    own = [record for record in records if record["notebook"] in from_paper]
    claims = [record for record in records if record["kind"] == "claim"]
    entries = [_entry("claim", claim["where"], claim, claim) for claim in claims]

    subjects: dict[str, list[dict[str, Any]]] = {}
    for check in (record for record in own if record["kind"] == "check"):
        subjects.setdefault(check["subject"], []).append(check)
    for subject in sorted(subjects, key=_numbered_first):
        checks, about = subjects[subject], _claims_about(subject, claims)
        statements = dict.fromkeys(check["statement"] for check in checks)
        fields = {
            "statement": "; ".join(statements),
            "paper": "stated",
            "ours": _evidence(checks, about),
        }
        entries.append(
            _entry("result", subject, checks[0], fields | _worst(subject, about, REPRODUCED))
        )

    figures = [r for r in own if r["kind"] == "figure" and r["title"].startswith("Fig. ")]
    figures = [
        figure | {"title": figure["title"] + letter, "label": figure["label"] + letter}
        for figure in figures
        for letter in figure.get("letters") or [""]
    ]
    for figure in sorted(figures, key=lambda figure: _numbered_first(figure["title"])):
        number = figure["title"]
        about = _claims_about(number, claims)
        fields = {
            "statement": (figure.get("topic") or figure["caption"].split(". ")[0]).rstrip(".")
            + ".",
            "paper": " ".join(claim["paper"] for claim in about) or "a diagram",
            "ours": " ".join(claim["ours"] for claim in about) or "our own drawing",
        }
        entries.append(_entry("figure", number, figure, fields | _worst(number, about, _REDRAWN)))
    return entries


def summary(entries: Sequence[Entry]) -> str:
    counts = Counter(book_verdict(claim) for claim in tested(entries))
    text = ", ".join(f"**{counts[v]}** {v}" for v in _WORST_FIRST[::-1] if counts[v])
    return f"We tested {counts.total()} claims of the paper. The verdicts are: {text}."


def glance(entries: Sequence[Entry]) -> str:
    """A bar of the claims' verdicts, each part a link to its section."""
    counts = Counter(book_verdict(entry) for entry in tested(entries))
    parts = [
        f'<a class="{verdict_class(verdict)}" style="flex-grow: {counts[verdict]}" '
        f'href="#{slug(verdict)}"><b>{counts[verdict]}</b> {verdict}</a>'
        for verdict in _BY_INTEREST
        if counts[verdict]
    ]
    return f'<div class="glance">{" ".join(parts)}</div>'


def claims_by_verdict(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    claims = tested(entries)
    groups = {
        verdict: [c for c in claims if book_verdict(c) == verdict] for verdict in _BY_INTEREST
    }
    groups["arithmetic only"] = [entry for entry in entries if entry["basis"] == "arithmetic"]
    return {verdict: group for verdict, group in groups.items() if group}


def tested(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if (entry["kind"], entry["basis"]) == ("claim", "test")]


def table(entries: Sequence[Entry], kind: str) -> str:
    """Of the results, with their evidence, or of the figures."""
    columns = {"result": ["What we checked", "What we found"], "figure": ["Figure"]}[kind]
    rows, chosen = [[*columns, "Verdict"]], (entry for entry in entries if entry["kind"] == kind)
    for entry in sorted(chosen, key=lambda entry: book_verdict(entry) != NOT_REPRODUCED):
        subject = f"[{entry['subject']}](#{entry['label']}): {entry['statement']}"
        verdict = f"{badge(entry)} {entry.get('default_assumption', entry['assumption'])}"
        rows.append([*[subject, entry["ours"]][: len(columns)], verdict])
    return table_of(rows)


def badge(entry: Entry) -> str:
    default, own = book_verdict(entry), outcome_mark(entry)
    own = f'<span class="turned">{own}</span>' if has_turned(entry) else own
    return f'<span class="verdict {verdict_class(default)}">{default}{own}</span>'


def claim_class(entry: Entry) -> str:
    return f"claim {verdict_class(book_verdict(entry))}"


def verdict_class(verdict: str) -> str:
    return {REPRODUCED: "holds", ASSUMED: "assumed", NOT_REPRODUCED: "fails"}.get(
        verdict, "neutral"
    )


def _entry(kind: str, subject: str, place: dict[str, Any], fields: dict[str, Any]) -> Entry:
    texts = {key: fields[key] for key in ("statement", "paper", "ours", "verdict", "assumption")}
    texts |= {key: fields.get(key, "") for key in ("criterion", "measured", "reason")}
    texts["basis"] = fields.get("basis", "test")
    texts["outcome"] = NOT_RUN if place.get("outcome") == NOT_RUN else fields["outcome"]
    texts |= {key: text for key, text in fields.items() if re.search("^default_|_beside$", key)}
    link = f"notebooks/{place['notebook']}.html#{place['label']}"
    return {"kind": kind, "subject": subject, **texts, "label": place["label"], "link": link}


def _evidence(checks: list[dict[str, Any]], claims: list[dict[str, Any]]) -> str:
    """Checks that pass although the result fails as stated are of its corrected form."""
    passed = "; ".join(check["evidence"] for check in checks)
    passed = passed if len(checks) <= 2 else f"all {len(checks)} checks pass"
    if failed := [claim["ours"] for claim in claims if book_verdict(claim) == NOT_REPRODUCED]:
        return (
            f"The paper's version fails. {' '.join(failed)} Our corrected version holds: {passed}"
        )
    return passed


def _claims_about(subject: str, claims: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A claim about a whole figure is about each of its panels."""
    names = {subject, re.sub(r"(?<=\d)[ab]$", "", subject)}
    return [claim for claim in claims if names.intersection(claim["where"].split(", "))]


def _worst(subject: str, about: list[dict[str, Any]], otherwise: str) -> Entry:
    if not about:
        return {"verdict": otherwise, "assumption": "", "outcome": MET * (otherwise == REPRODUCED)}
    own = _worst_of(subject, about)
    outcome = {"outcome": min((claim["outcome"] for claim in about), key=_OUTCOMES.index)}
    if not any("default_verdict" in claim for claim in about):
        return own | outcome
    defaults = [{key: claim.get(f"default_{key}", claim[key]) for key in own} for claim in about]
    default = _worst_of(subject, [a | b for a, b in zip(about, defaults, strict=True)])
    return own | outcome | {f"default_{key}": text for key, text in default.items()}


def _worst_of(subject: str, about: list[dict[str, Any]]) -> Entry:
    worst = min(about, key=lambda claim: _WORST_FIRST.index(claim["verdict"]))
    note = _assumptions(subject, [claim for claim in about if claim["assumption"]])
    if worst["verdict"] != ASSUMED:
        failed = sum(claim["verdict"] == NOT_REPRODUCED for claim in about)
        partly = 0 < failed < len(about)
        note = f"Of the paper's {len(about)} claims on this subject, {failed} failed."
        note = note if partly else ""
    return {"verdict": worst["verdict"], "assumption": note}


def _assumptions(subject: str, claims: list[dict[str, Any]]) -> str:
    """Each once. That of a whole figure need not concern each of its panels, and says so."""
    notes = (re.split(r"(?<=\.) (?=[A-Z])", claim["assumption"]) for claim in claims)
    text = " ".join(dict.fromkeys(sentence for note in notes for sentence in note))
    whole = claims and not any(subject in claim["where"].split(", ") for claim in claims)
    return (
        f"What the paper says about both panels together holds only in this case: {text}"
        if whole
        else text
    )


def _numbered_first(subject: str) -> tuple[int, int]:
    word, _, rest = subject.partition(" ")
    number = re.match(r"\d+", rest)
    rank = _NUMBERED.index(word) if word in _NUMBERED else len(_NUMBERED)
    return rank, int(number[0]) if number else 0
