"""Setting a notebook's computed text, checks, claims and figures as part of its page."""

import html
import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any

from .._records import BOOKS_SETTING, YOUR_SETTING, findings, folded
from .paper_index import mark_places, target
from .scorecard import badge, claim_class
from .sources import labelled_outputs, record_of

Cell = dict[str, Any]
Record = dict[str, Any]
_OPENING_FOLDS = ("Imports", "Parameters", "Setup")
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
        cell = run[0] | {
            "outputs": [_tidy(output) for output in outputs if id(output) not in records]
        }
        cells.append(cell if role == "plain" else cell | {"metadata": {"tags": ["remove-input"]}})
        own = [records[id(output)] for output in outputs if id(output) in records]
        text = _results(own, "" if role == "plain" else _listing(source), exports)
        cells.append(
            _prose(folded("Solution", text, role="solution") if role == "solution" else text)
        )
    notices = [note, *(each["text"] for each in records.values() if each["kind"] == "setting")]
    boxes = "".join(f"\n\n{block('notice', text)}\n" for text in notices if text)
    cells[0] = _prose(
        re.sub("(?m)^# .*", lambda h: h[0] + boxes, "".join(cells[0]["source"]), count=1)
    )
    return notebook | {"cells": [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]}


def _tidy(output: dict[str, Any]) -> dict[str, Any]:
    """A warning without the name of the kernel's temporary file."""
    if output.get("name") != "stderr":
        return output
    return output | {"text": re.sub(r"(?m)^.*\.py:\d+: (?=\w+: )", "", "".join(output["text"]))}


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
            text = folded(f"{line} {record['statement']}", findings(record), code)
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
    """The figure, or the reader's figure above the one that the text describes."""
    if "yours" not in record:
        return image(record)
    own = f"{YOUR_SETTING}{image(record)}{record['yours']['gaps']}"
    default = BOOKS_SETTING + _image(f"{record['name']}-default", record["alt"])
    return f"{own}\n\n{default}"


def image(record: Record) -> str:
    return _image(record["name"], record.get("yours", record)["alt"])


def _image(name: str, alt: str) -> str:
    """For pages one folder below the book's root, as all are."""
    return f'<img src="../figures/{name}.png" alt="{html.escape(alt)}">'


def _listing(code: str) -> str:
    fence = "`" * (3 + max(map(len, re.findall("`+", code)), default=0))
    return f"{fence}python\n{code}\n{fence}"


def _prose(text: str) -> Cell:
    """Links in a notebook spell a heading as JupyterLab does, with its capitals and signs."""
    text = _SECTION_LINK.sub(lambda link: link[1] + re.sub(r"[^\w-]", "", link[2].lower()), text)
    return {"cell_type": "markdown", "metadata": {}, "source": text}
