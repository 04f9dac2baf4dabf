"""How far each claim reaches: its outcome in five other settings, which `make refresh` stores."""

import html
import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from .._reader_values import FOLDER
from .._records import ASSUMED, MET, NOT_APPLICABLE, NOT_MET, book_verdict, outcome_of, table_of
from .notebook_page import block
from .scorecard import Entry

FILE = FOLDER / "reach.json"
SETTINGS: dict[str, dict[str, Any]] = {
    "less power": {"user_power": 0.1, "relay_power": 10**-0.5},
    "more power": {"user_power": 10.0, "relay_power": 10**1.5},
    "narrow spread and few RF chains": {"angle_spread": math.radians(5), "rf_chains": 20},
    "wide spacing": {"spacing": 1.0},
    "real noise": {"pilot_noise_at": "antennas"},
}
_LOOKS = {MET: ("✓", "holds"), NOT_MET: ("✗", "fails"), NOT_APPLICABLE: ("n/a", "neutral")}

Cells = dict[str, dict[str, str]]  # from a claim's label to its outcome in one setting


def cells_of(records: Iterable[dict[str, Any]]) -> Cells:
    """For the claims that depend on a parameter which the setting has changed."""
    return {
        f"claim-{record['name']}": {key: record[key] for key in ("outcome", "measured", "reason")}
        for record in records
        if record["kind"] == "claim" and record["verdict"] == NOT_APPLICABLE
    }


def stored() -> dict[str, Cells]:
    return dict(json.loads(FILE.read_text("utf-8")))


def page_text(part: str, claims: Sequence[Entry]) -> str:
    """The "table", the "list" of the claims that fail somewhere, or a "summary"."""
    columns = stored()
    rows = [
        (claim, {s: cells.get(claim["label"]) for s, cells in columns.items()}) for claim in claims
    ]
    return {"table": _table, "list": _list, "summary": _summary}[part](rows)


Row = tuple[Entry, dict[str, dict[str, str] | None]]


def _turning(row: Row) -> list[str]:
    claim, cells = row
    default = outcome_of(book_verdict(claim))
    return [s for s, cell in cells.items() if cell and {cell["outcome"], default} == {MET, NOT_MET}]


def _held(rows: list[Row]) -> list[Row]:
    """At Table I. Those that fail most often elsewhere come first."""
    held = (row for row in rows if outcome_of(book_verdict(row[0])) == MET)
    return sorted(held, key=lambda row: -len(_turning(row)))


def _list(rows: list[Row]) -> str:
    items = (
        f"- [{row[0]['statement']}](#{row[0]['label']}) "
        f"<small>{row[0]['subject']}. Fails with: {'; '.join(_turning(row))}.</small>"
        for row in filter(_turning, _held(rows))
    )
    return block("limited", "\n".join(items))


def _summary(rows: list[Row]) -> str:
    held = _held(rows)
    limited = sum(bool(_turning(row)) for row in held)
    ((worst, most),) = Counter(s for row in held for s in _turning(row)).most_common(1)
    return (
        f"Of the {len(held)} claims that hold in the paper's setting, **{len(held) - limited}** "
        f"also hold wherever they apply in [five other settings](#reach), whereas **{limited}** "
        f"fail in at least one of them. The hardest test is the setting with {worst}, in which "
        f"{most} of these claims fail."
    )


def _table(rows: list[Row]) -> str:
    groups = {
        "Claims that turn": sorted(filter(_turning, rows), key=lambda row: -len(_turning(row))),
        "Claims that do not turn": [row for row in rows if not _turning(row)],
    }
    heads = ["Claim and criterion", "Table I", *(name[0].upper() + name[1:] for name in SETTINGS)]
    lines = [heads]
    reasons: dict[str, str] = {}
    for title, group in groups.items():
        lines.append([f"**{title}**", *[""] * (len(heads) - 1)])
        for claim, cells in group:
            verdict = book_verdict(claim)
            default = {"outcome": outcome_of(verdict)}
            default["measured"] = claim.get("default_measured", claim["measured"])
            default["measured"] += "†" * (verdict == ASSUMED)
            link = f"[{claim['statement']}](#{claim['label']}) <small>{claim['criterion']}</small>"
            lines.append([link, *map(_cell, heads[1:], [default, *cells.values()])])
            reasons |= {
                f"“{claim['statement']}” with {s}": c["reason"] for s, c in cells.items() if c
            }
    notes = [f"*n/a* (not applicable) for {case}: {text}" for case, text in reasons.items() if text]
    return "\n\n".join([block("reach", table_of(lines, ":-:")), *notes])


def _cell(setting: str, cell: dict[str, str] | None) -> str:
    """A phone has no room for the header, and shows the `setting` in each cell instead."""
    if cell is None:
        return f'<span class="neutral" data-setting="{setting}">same</span>'
    sign, role = _LOOKS[cell["outcome"]]
    value = html.escape(cell["measured"]) * (cell["outcome"] != NOT_APPLICABLE)
    names = f'class="{role}" data-setting="{setting}" title="{cell["outcome"]}"'
    return f"<span {names}><b>{sign}</b> {value}</span>"
