"""Setting a notebook's computed text, checks, claims and figures as part of its page."""

import html
import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any

from .._records import BOOKS_FIGURE, YOUR_SETTING, fenced, findings, folded, slug
from . import claim_outcomes
from .paper_index import mark_places, target
from .scorecard import badge, claim_class
from .sources import labelled_outputs, record_of

Cell = dict[str, Any]
Record = dict[str, Any]
_OPENING_FOLDS = ("Imports", "Parameters", "Setup")
_NO_EFFECT = "Your change has no effect on the figures, the tables and the text of this chapter."
_SECTION_LINK = re.compile(r"(\]\((?:[\w./-]+\.(?:ipynb|md))?#)([^)\s]+)")


def as_page(
    name: str, notebook: dict[str, Any], exports: Collection[str], note: str
) -> dict[str, Any]:
    """Move the recorded outputs into Markdown cells. `exports` are the files in figures/."""
    records = {
        id(output): {"text": "".join(output["data"].get("text/markdown", ""))} | record
        for output, record in labelled_outputs(name, notebook)
        if record_of(output)
    }
    cells = []
    for role, run in _runs(notebook["cells"]):
        source = "\n\n".join("".join(cell["source"]) for cell in run)
        if role == "prose":
            cells.append(_prose(mark_places(source)))
            continue
        outputs = [output for cell in run for output in cell["outputs"]]
        # What has no record, such as a warning, stays an ordinary output, and is never folded.
        plain = [output for output in outputs if id(output) not in records]
        plain, own = _printed(plain, [records[id(o)] for o in outputs if id(o) in records])
        cell = run[0] | {"outputs": plain}
        cells.append(cell if role == "plain" else cell | {"metadata": {"tags": ["remove-input"]}})
        text = _results(own, "" if role == "plain" else fenced(source, "python"), exports)
        cells.append(
            _prose(folded("Solution", text, role="solution") if role == "solution" else text)
        )
    is_marked = any('yours"' in cell["source"] for cell in cells if "outputs" not in cell)
    notice = _notice(list(records.values()), note, is_marked)
    boxes = f"\n\n{block('notice', notice)}\n" if notice else ""
    cells[0] = _prose(
        re.sub("(?m)^# .*", lambda h: h[0] + boxes, "".join(cells[0]["source"]), count=1)
    )
    return notebook | {"cells": [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]}


def _notice(records: list[Record], note: str, is_marked: bool) -> str:
    """What the reader has changed, and what that change does to the chapter."""
    if not (setting := next((each for each in records if each["kind"] == "setting"), None)):
        return note
    parts = [f"{setting['changes']} {note}"]
    if claims := [r for r in records if r["kind"] == "claim" and r.get("basis") != "arithmetic"]:
        parts += [
            claim_outcomes.tally(claims, "this chapter's"),
            claim_outcomes.claim_lists(claims, in_full=True),
        ]
    parts.append(_NO_EFFECT if setting["beside"] and not is_marked else setting["guide"])
    return "\n\n".join(filter(None, parts))


def _printed(outputs: list[Record], records: list[Record]) -> tuple[list[Record], list[Record]]:
    """As with a table, a print that differs from the book's is labelled, and has a fold."""
    default = next((record for record in records if record["kind"] == "print"), None)
    others = [record for record in records if record is not default]
    text = "".join("".join(each["text"]) for each in outputs if each.get("name") == "stdout")
    if default is None or text == default["printed"]:
        return outputs, others
    own = {
        "kind": "text",
        "text": "\n\n".join([YOUR_SETTING, fenced(text, "text"), default["text"]]),
    }
    return [each for each in outputs if each.get("name") != "stdout"], [own, *others]


def _runs(cells: list[Cell]) -> Iterator[tuple[str, list[Cell]]]:
    """Each cell with its role. Folded cells in a row count as one."""
    for role, group in itertools.groupby(cells, _role):
        run = list(group)
        yield from [(role, run)] if role == "folded" else [(role, [cell]) for cell in run]


def _role(cell: Cell) -> str:
    tags = cell["metadata"].get("tags", [])
    prompt = cell["metadata"].get("mystnb", {}).get("code_prompt_show")
    if cell["cell_type"] != "code":
        return "prose"
    if "hide-cell" in tags:
        return "solution"
    return "folded" if "hide-input" in tags and prompt not in _OPENING_FOLDS else "plain"


def _results(records: list[Record], code: str, exports: Collection[str]) -> str:
    """Checks in a row share a fold. The `code` goes into the last fold, or else gets its own."""
    groups = [
        part
        for kind, group in itertools.groupby(records, lambda record: record["kind"])
        if kind not in ("image", "label", "setting")
        for part in ([list(group)] if kind == "check" else [[record] for record in group])
    ]
    last = next((group for group in groups[::-1] if group[0]["kind"] != "text"), None)
    parts = [_markdown(group, code if group is last else "", exports) for group in groups]
    if code and not last:
        parts.append(folded("Code", code, role="code"))
    return "\n\n".join(parts)


def _markdown(group: list[Record], code: str, exports: Collection[str]) -> str:
    record = group[0]
    labels = "".join(f"({each['label']})=\n" for each in group if "label" in each)
    match record["kind"]:
        case "figure":
            return _figure(record, code, exports)
        case "claim":
            line = f"{badge(record)} **Claim of the paper ({record['where']}).**"
            line += f" {record['statement']}"
            if figure := record.get("figure"):
                name = figure if figure.startswith("Fig. ") else "the figure"
                line += f" [See {name}.](#figure-{slug(figure).removeprefix('fig-')})"
            text = folded(line, findings(record), code)
            return labels + block(claim_class(record), text)
        case "check":
            subjects = "; ".join(dict.fromkeys(each["subject"] for each in group))
            count = f"{len(group)} numerical checks" if group[1:] else "Numerical check"
            lines = (each["text"] for each in group)
            return labels + block("check", folded(f"✓ {count} passed: {subjects}", *lines, code))
    return str(record["text"])


def _figure(record: Record, code: str, exports: Collection[str]) -> str:
    links = f'<span class="on-screen">{downloads(record, exports)}</span>'
    parts = [images(record), f"**{record['title']}.** {record['caption']} {links}"]
    if extras := {k: text for k, text in (("values", record["values"]), ("code", code)) if text}:
        parts.append(folded(" and ".join(extras).capitalize(), *extras.values()))
    panels = ["", *record.get("letters", "")]
    labels = "".join(f"({record['label']}{panel})=\n" for panel in panels)
    if record["title"].startswith("Fig. "):
        labels = "".join(target(record["title"] + panel) for panel in panels) + labels
    return labels + block(plate(record), "\n\n".join(parts))


def block(role: str, text: str) -> str:
    return f"::::{{div}} {role}\n\n{text}\n::::"


def plate(record: Record) -> str:
    return "plate wide" if record.get("wide") else "plate"


def downloads(record: Record, exports: Collection[str]) -> str:
    """Links to those of a figure's files that the build has."""
    endings = {"PDF": "pdf", "CSV": "csv", "Script": "py"}
    files = {kind: f"{record['name']}.{ending}" for kind, ending in endings.items()}
    links = (
        f'<a href="../figures/{file}" download>{kind}</a>'
        for kind, file in files.items()
        if file in exports
    )
    return ("Your setting as " if "yours" in record else "") + " · ".join(links)


def images(record: Record) -> str:
    """The figure, or the reader's figure with the one that the text describes in a fold."""
    if "yours" not in record:
        return image(record)
    own = f"{YOUR_SETTING}{image(record)}{record['yours']['gaps']}"
    default = _image(f"{record['name']}-default", record["alt"])
    return f"{own}\n\n{folded(BOOKS_FIGURE, default, role='default')}"


def image(record: Record) -> str:
    return _image(record["name"], record.get("yours", record)["alt"])


def _image(name: str, alt: str) -> str:
    """For pages one folder below the book's root, as all are."""
    return f'<img src="../figures/{name}.png" alt="{html.escape(alt)}">'


def _prose(text: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": with_page_links(text)}


def with_page_links(text: str) -> str:
    """Links in a notebook spell a heading as JupyterLab does, with its capitals and signs."""
    return _SECTION_LINK.sub(lambda link: link[1] + re.sub(r"[^\w-]", "", link[2].lower()), text)
