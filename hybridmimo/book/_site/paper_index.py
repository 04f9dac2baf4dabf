"""Where each numbered part of the paper stands in the book, for its index and for the search.

A notebook marks an equation by the TeX comment "% paper: 23, 24", a statement by opening it as
"> **Lemma 1.**", and a section by "<!-- paper: Section II-B, Its title -->" under a heading.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._records import slug, table_of
from .contents import notebook_paths
from .sources import read_notebook, records

_PLACE = re.compile(
    r"^#+ (?P<heading>.+)(?P<sections>(?:\s+<!-- paper: .+ -->)*)"
    r"|^> \*\*(?P<statement>(?:Proposition|Lemma|Corollary|Remark) \d+)\.\*\*"
    r"|^(?P<quote>> )?\$\$(?P<tex>[^$]+)\$\$",
    re.MULTILINE,
)
_WORDS = {
    "Fig.": ("Figure", "Fig"),
    "Equation": ("Equation", "Eq", "Eqn"),
    "Proposition": ("Proposition", "Prop"),
    "Corollary": ("Corollary", "Cor"),
    "Section": ("Section", "Sec"),
    "Appendix": ("Appendix", "App"),
}
_STATEMENTS = "Propositions, lemmas and remarks"
_HEADS = {
    "Sections": ["Section", "Subject", "Place in this book"],
    "Figures": ["Figure", "Subject"],
    _STATEMENTS: ["Statement", "Place in this book"],
    "Equations": ["Numbers in the paper", "Place in this book"],
}
_NUMERALS = ("I", "II", "III", "IV", "V", "VI")


def target(name: str) -> str:
    """A place to link to, which a search for the `name` puts first."""
    kind, number = name.split()
    full, *short = _WORDS.get(kind, [kind])
    starts = [f"{full} ", full, *(word + gap for word in short for gap in (". ", ".", " ", ""))]
    others = [start + each for each in _spellings(number) for start in starts]
    if kind == "Equation":
        others += [f"{start}({number})" for start in ("", *starts)]
    entries = ", ! ".join(dict.fromkeys([name, *others]))
    return f"```{{index}} ! {entries}\n:name: paper-{slug(name)}\n```\n\n"


def _spellings(number: str) -> list[str]:
    """Readers also type 8(b) for 8b, and 4a or IV.A for IV-A."""
    if panel := re.fullmatch(r"(\d+)([a-z])", number):
        return [number, *(f"{panel[1]}{gap}({panel[2]})" for gap in ("", " "))]
    numeral, _, part = number.partition("-")
    if numeral not in _NUMERALS:
        return [number]
    gaps = ("-", "", ".", " ") if part else ("",)
    return [
        f"{each}{gap}{part}" for each in (numeral, _NUMERALS.index(numeral) + 1) for gap in gaps
    ]


def mark_places(markdown: str) -> str:
    def marked(place: re.Match[str]) -> str:
        lines = "".join(map(target, _names(place))).splitlines(keepends=True)
        return "".join((place["quote"] or "") + line for line in lines) + place[0]

    return _PLACE.sub(marked, markdown)


def index_page(root: Path, figures: dict[str, dict[str, Any]]) -> str:
    places = {f["title"]: [f["topic"]] for f in figures.values() if f["title"].startswith("Fig. ")}
    for where, names in _places(root):
        places |= {name: [*filter(None, [title]), where] for name, title in names.items()}
    tables: dict[str, list[list[str]]] = {title: [head] for title, head in _HEADS.items()}
    equations: dict[str, list[str]] = {}
    for name in sorted(places, key=_in_order):
        kind, number = name.split()
        if kind == "Equation":
            equations.setdefault(places[name][0], []).append(_link(name, f"({number})"))
        else:
            title = "Figures" if kind == "Fig." else "Sections" if places[name][1:] else _STATEMENTS
            tables[title].append([_link(name, name), *places[name]])
    tables["Equations"] += [[" ".join(links), where] for where, links in equations.items()]
    return "\n\n".join(f"## {title}\n\n{table_of(rows)}" for title, rows in tables.items())


def refuse_repeated_names(root: Path) -> None:
    """A copied chapter would otherwise take over the figures and links of its original."""
    names = [
        (f"the {r['kind']} {r.get('title', r['name'])!r}", r["label"], r["notebook"])
        for r in records(root)
        if r["kind"] != "check"
    ]
    for notebook, path in notebook_paths(root).items():
        marks = (name for place in _marks(path) for name in _names(place))
        names += [(f"the paper's {name}", name, notebook) for name in marks]
    owners: dict[str, str] = {}
    for description, label, notebook in names:
        if label in owners:
            raise ValueError(
                f"{description} is in notebooks/{owners[label]}.ipynb and again in "
                f"notebooks/{notebook}.ipynb: rename or remove one of the two."
            )
        owners[label] = notebook


def _marks(path: Path) -> Iterator[re.Match[str]]:
    cells = [cell for cell in read_notebook(path)["cells"] if cell["cell_type"] == "markdown"]
    return _PLACE.finditer("\n\n".join("".join(cell["source"]) for cell in cells))


def _places(root: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Chapter and heading, with the names of what stands there."""
    for path in notebook_paths(root).values():
        headings: list[str] = []
        for place in _marks(path):
            if place["heading"]:
                headings[1:] = [place["heading"]]
            yield " › ".join(headings), _names(place)


def _names(place: re.Match[str]) -> dict[str, str]:
    """Each with its title, which only a section has."""
    if place["heading"]:
        return dict(re.findall(r"<!-- paper: (.+?), (.+) -->", place["sections"]))
    if place["statement"]:
        return {place["statement"]: ""}
    spans = re.findall(r"(\d+)(?:–(\d+))?", place["tex"].partition("% paper:")[2])
    return {f"Equation {n}": "" for a, b in spans for n in range(int(a), int(b or a) + 1)}


def _link(name: str, text: str) -> str:
    return f"[{text}](#paper-{slug(name)})"


def _in_order(name: str) -> tuple[bool, str, str]:
    """Appendices last. Roman numerals up to VIII are in alphabetical order."""
    kind, number = name.split()
    return kind == "Appendix", kind, number.zfill(3) if number.isdigit() else number
