"""Setting a notebook's computed text, checks, claims and figures as part of its page."""

import html
from collections.abc import Collection
from typing import Any

from .scorecard import verdict_class
from .sources import labelled_outputs, record_of

_ROLES = {"check": "check", "setting": "notice"}


def as_page(
    name: str, notebook: dict[str, Any], exports: Collection[str], note: str
) -> dict[str, Any]:
    """Move the recorded outputs into Markdown cells. `exports` are the files in figures/."""
    records = {id(output): record for output, record in labelled_outputs(name, notebook)}
    cells, notices = [], [block("notice", note)] if note else []
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        # A folded solution keeps its outputs, or they would show outside the fold.
        if cell["cell_type"] != "code" or "hide-cell" in tags:
            cells.append(cell)
            continue
        moved = [output for output in cell["outputs"] if record_of(output)]
        kept = [output for output in cell["outputs"] if not record_of(output)]
        if _shares_a_fold(cells[-1], cell):
            cell = cell | {"source": "\n\n".join("".join(c["source"]) for c in (cells.pop(), cell))}
        cells.append(cell | {"outputs": kept})
        for output in moved:
            record = records[id(output)]
            text = _markdown(record, "".join(output["data"].get("text/markdown", "")), exports)
            if record["kind"] == "setting":
                notices.append(text)
            elif text:
                cells.append(_cell(text, len(cells)))
    title, _, opening = "".join(cells[0]["source"]).partition("\n")
    cells[0] = cells[0] | {"source": "\n\n".join([title, *notices, opening])}
    return notebook | {"cells": cells}


def _shares_a_fold(above: dict[str, Any], cell: dict[str, Any]) -> bool:
    """Two like folds with nothing between them are shown as one."""
    folded = "hide-input" in cell["metadata"].get("tags", [])
    return folded and above["metadata"] == cell["metadata"] and not above["outputs"]


def block(role: str, text: str, label: str = "") -> str:
    target = f"({label})=\n" if label else ""
    return f"{target}::::{{div}} {role}\n\n{text}\n::::"


def plate(record: dict[str, Any]) -> str:
    return "plate wide" if record.get("wide") else "plate"


def image(record: dict[str, Any]) -> str:
    """For pages one folder below the book's root, as all are."""
    return f'<img src="../figures/{record["name"]}.png" alt="{html.escape(record["alt"])}">'


def _markdown(record: dict[str, Any], text: str, exports: Collection[str]) -> str:
    match record["kind"]:
        case "figure":
            panels = "".join(f"({record['label']}{k})=\n" for k in record.get("letters", ""))
            return panels + block(plate(record), _figure(record, exports), record["label"])
        case "claim":
            return block(f"claim {verdict_class(record['verdict'])}", text, record["label"])
        case kind if kind in _ROLES:
            return block(_ROLES[kind], text, record.get("label", ""))
    return text


def _figure(record: dict[str, Any], exports: Collection[str]) -> str:
    files = {kind: f"{record['name']}.{kind.lower()}" for kind in ("PDF", "CSV")}
    links = [
        f'<a href="../figures/{file}" download>{kind}</a>'
        for kind, file in files.items()
        if file in exports
    ]
    downloads = f'<span class="on-screen">{" · ".join(links)}</span>'
    parts = [image(record), f"**{record['title']}.** {record['caption']} {downloads}"]
    if record["values"]:
        parts += ["<details><summary>Key values</summary>", record["values"], "</details>"]
    return "\n\n".join(parts)


def _cell(text: str, number: int) -> dict[str, Any]:
    return {"cell_type": "markdown", "id": f"output-{number}", "metadata": {}, "source": text}
