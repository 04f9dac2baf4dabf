"""Computed text in a notebook's output, with a record from which the book's pages are built."""

import inspect
import math
import numbers
from typing import Any

import pandas as pd
from IPython import display
from IPython.core.getipython import get_ipython

from ._reader_values import beside, book, dash_note, tidy
from ._records import RECORD_KEY, YOUR_SETTING, fenced, folded, table_of

_COLLAPSED = 1.5


def say(text: str, *, solution: bool = False, own: bool = False, missing: str = "") -> None:
    """Show Markdown that holds computed numbers. The book sets it as running text.

    Write the words for the default setting. In another setting, the reader sees the default text
    with their own values beside the book's. A NaN becomes a dash, for which `missing` gives the
    reason, if that is not a lack of spare modes. A `solution` stays folded when a reader runs the
    notebook. A text that is true in every setting can be the reader's `own`, and then appears
    without the book's values.
    """
    wording = inspect.cleandoc(text)
    text, twin = beside(wording, None if own else "", missing), {} if own else {"wording": wording}
    emit(folded("Solution", text) if solution else text, kind="text", text=text, **twin)


def share(part: float, whole: float) -> float:
    """`part` over `whole`, or NaN if it is so far above the whole that the whole has collapsed."""
    return float(part / whole) if part < _COLLAPSED * whole else math.nan


def show_table(
    table: pd.DataFrame, form: str = ".4g", *, name: str = "", missing: str = ""
) -> None:
    """Show a table, with its index as the first column and its numbers in the format `form`.

    In a reader's own setting, the default table with the same `name` follows in a fold, and
    `missing` is as in :func:`say`.
    """
    text = markdown_table(table, form)
    if (default := book.get("tables", {}).get(name, text)) != text:
        fold = folded(
            "The table for the book's setting, which the text describes", default, role="default"
        )
        note = dash_note(" ".join(map(str, table.to_numpy().flat)), missing).strip()
        text = "\n\n".join(filter(None, [YOUR_SETTING, text, note, fold]))
    emit(text, kind="text", table=name)


def compare_with(results: dict[str, Any]) -> None:
    """From now on, set these stored results beside all that the notebook shows or prints."""
    book.clear()
    book.update(results)
    find_shell: Any = get_ipython
    if shell := find_shell():
        shell.events.register("pre_run_cell", _label_print)  # a second call adds nothing
        shell.events.register("post_run_cell", _show_default_print)


def _default_print(cell: Any) -> str:
    return str(book.get("printed", {}).get(cell.raw_cell.strip(), ""))


def _label_print(cell: Any) -> None:
    if _default_print(cell):
        emit(YOUR_SETTING, kind="label")


def _show_default_print(result: Any) -> None:
    if result.success and (text := _default_print(result.info)):
        summary = "What this code prints in the book's setting, which the text describes"
        emit(folded(summary, fenced(text, "text"), role="default"), kind="print", printed=text)


def emit(markdown: str, png: str | None = None, **record: Any) -> None:
    """Display an output. nbval compares the Markdown, and leaves the record alone."""
    publish: Any = display.publish_display_data
    if png is not None:
        publish({"image/png": png}, {RECORD_KEY: {"kind": "image"}, "image/png": {"width": 560}})
    publish({"text/markdown": markdown}, {RECORD_KEY: record})


def markdown_table(table: pd.DataFrame, form: str = ".4g") -> str:
    def cell(value: Any) -> str:
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            value = format(value, form)
        return tidy(str(value))

    def label(value: Any) -> str:
        parts = value if isinstance(value, tuple) else (value,)
        return ", ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)

    corner = label(tuple(name for name in table.index.names if name))
    rows = [[label(name), *map(cell, values)] for name, *values in table.itertuples(name=None)]
    return table_of([[corner, *map(label, table.columns)], *rows], "--:")
