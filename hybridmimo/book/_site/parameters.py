"""The notebooks' parameters, and a user's values for them."""

import ast
import difflib
import re
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..._files.reader import read_text
from .._parameter_values import convert, kind_of
from .contents import notebook_paths
from .sources import read_notebook, source_root

_DEEPEST = 10  # the parameter `ranges` needs three levels


@dataclass(frozen=True)
class Parameter:
    default: Any
    kind: type
    help: str


def parameters_of(path: Path) -> dict[str, Parameter]:
    """Run a notebook's `parameters` cell, if it has one."""
    cells = _parameter_cells(read_notebook(path))
    if len(cells) > 1:
        raise ValueError(f"{path.name} has {len(cells)} cells tagged 'parameters': merge them.")
    source = "".join(cells[0]["source"]) if cells else ""
    values: dict[str, Any] = {"np": np}
    try:
        exec(source, values)
    except Exception as error:
        raise ValueError(
            f"the parameter cell of {path.name} does not run by itself ({error}): write lines "
            "like 'pairs = 10', with only numbers, texts, lists and np."
        ) from None
    found = {}
    for name, _, text in _assignments(source):
        found[name] = Parameter(values[name], kind_of(name, values[name]), text)
    return found


def set_parameters(notebook: dict[str, Any], values: dict[str, Any]) -> None:
    """Rewrite the parameter cell itself: a second cell would overrule a reader's edits to it."""
    for cell in _parameter_cells(notebook):
        source = "".join(cell["source"])
        lines = source.split("\n")
        for name, span, text in reversed(list(_assignments(source))):
            if name in values:
                lines[span] = [f"{name} = {values[name]!r}" + (f"  # {text}" if text else "")]
        cell["source"] = "\n".join(lines).splitlines(keepends=True)


def _parameter_cells(notebook: dict[str, Any]) -> list[Any]:
    return [cell for cell in notebook["cells"] if "parameters" in cell["metadata"].get("tags", ())]


def _assignments(source: str) -> Iterator[tuple[str, slice, str]]:
    """Each name with its lines, and with the comment after them."""
    for node in ast.parse(source).body:
        match node:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name), value=ast.expr()):
                span = slice(node.lineno - 1, node.end_lineno)
                rest = source.split("\n")[span][-1].encode()[node.end_col_offset :].decode()
                yield name, span, rest.lstrip("# ")


def all_parameters(root: Path | None = None) -> dict[str, dict[str, Parameter]]:
    """From each parameter's name to the notebooks that have it."""
    users: dict[str, dict[str, Parameter]] = {}
    for notebook, path in notebook_paths(root or source_root()).items():
        for name, parameter in parameters_of(path).items():
            users.setdefault(name, {})[notebook] = parameter
    return users


def describe_parameters() -> str:
    notebooks = notebook_paths(source_root())
    lines = [
        "Notebooks:",
        textwrap.fill(" ".join(notebooks), 90, initial_indent="  ", subsequent_indent="  "),
    ]
    lines += ["", "Parameters:"]
    for name, users in all_parameters().items():
        where = ", ".join(users) if len(users) <= 3 else f"{len(users)} notebooks"
        lines += [
            f"  {name} = {describe_default(users)}",
            f"      {next(iter(users.values())).help} ({where})",
        ]
    return "\n".join(lines)


def describe_default(users: dict[str, Parameter]) -> str:
    by_value: dict[str, list[str]] = {}
    for notebook, parameter in users.items():
        default = parameter.default
        by_value.setdefault(
            f"{default:.5g}" if isinstance(default, float) else str(default), []
        ).append(notebook)
    usual, *others = sorted(by_value, key=lambda value: -len(by_value[value]))
    return usual + "".join(f"; {value} in {', '.join(by_value[value])}" for value in others)


def read_overrides(assignments: Sequence[str], file: Path | None) -> dict[str, Any]:
    """Parse a parameter file and NAME=VALUE arguments, each value as its parameter's type."""
    texts = _read_file(file) if file else {}
    if texts.get("power_control") == "max-min":  # how files of version 1 name this rule
        texts["power_control"] = "relay-max-min"
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise ValueError(f"-p {assignment!r} has no value: write -p NAME=VALUE.")
        texts[name.strip()] = value
    known = all_parameters()
    overrides = {}
    for typed, text in texts.items():
        name = typed.replace("-", "_")
        if name not in known:
            raise ValueError(f"there is no parameter {typed!r}. {suggestion(name, known)}")
        value = convert(name, text, next(iter(known[name].values())).default)
        if name.endswith("_file") and isinstance(value, str):  # the notebooks run in another folder
            value = str(Path(value).expanduser().absolute())
            if not Path(value).is_file():
                raise ValueError(f"{name} cannot be {text!r}: there is no such file.")
        overrides[name] = value
    return overrides


def suggestion(name: str, known: Collection[str]) -> str:
    (nearest,) = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
    return f"The nearest is {nearest!r}; --list shows all."


def _read_file(file: Path) -> dict[str, Any]:
    """Read every value as text: YAML's own rules would make 1e-3 a string and 010 eight."""
    text = read_text(file)
    # Text pasted from a web page or a word processor has other blanks, colons and quotes.
    text = re.sub(r"[^\S\r\n]", " ", re.sub("[\u200b-\u200f\u2060\ufeff]", "", text))
    text = re.sub(r"^(\w+) ?\uff1a", r"\1: ", text, flags=re.M)
    text = re.sub(
        r"(?<=: )[\u201c\u2018]([^'\n]*)[\u201d\u2019](?=\s*$)", r"'\1'", text, flags=re.M
    )
    try:
        _refuse_nesting(text, file)
        node, values = yaml.compose(text, yaml.BaseLoader), yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" on line {mark.line + 1}" if mark else ""
        raise ValueError(
            f"{str(file)!r} is not valid YAML{where}: write lines like 'pairs: 6'."
        ) from None
    if not isinstance(values, dict):
        raise ValueError(f"{str(file)!r} holds no parameters: write lines like 'pairs: 6'.")
    names = [key.value for key, _ in node.value]
    if repeated := [name for name in values if names.count(name) > 1]:
        raise ValueError(f"{str(file)!r} sets {repeated[0]!r} twice: keep one line.")
    for key, value in node.value:
        # YAML would misread a decimal comma in brackets, and MATLAB's [1 2].
        typed = re.sub("#.*", "", text[value.start_mark.index : value.end_mark.index])
        if typed.startswith("[") and re.search(r"(?<![\d.])\d+,\d|[\w.;] +-?[\d.]", typed):
            values[key.value] = typed
    return values


def _refuse_nesting(text: str, file: Path) -> None:
    """Deep brackets would exhaust the stack, and aliases of aliases the memory."""
    anchors: list[str | None] = []  # of the lists and mappings that are open
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            anchors.append(event.anchor)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchors.pop()
        if len(anchors) > _DEEPEST or (isinstance(event, yaml.AliasEvent) and any(anchors)):
            what = "aliases" if isinstance(event, yaml.AliasEvent) else f"over {_DEEPEST} levels"
            raise ValueError(
                f"{str(file)!r} nests {what} on line {event.start_mark.line + 1}: write each "
                "value out as a number, a text, a list or a mapping of lists."
            )
