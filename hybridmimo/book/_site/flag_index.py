"""Entries that lead a search for a flag of the command to the table that explains it."""

import re

_TABLE = re.compile(r"^\| Flags? \|.*\n(?:\|.*\n)+", re.MULTILINE)


def mark_flags(markdown: str) -> str:
    return _TABLE.sub(
        lambda table: f"```{{index}} {_entries(table[0])}\n```\n\n{table[0]}", markdown
    )


def _entries(table: str) -> str:
    """A row may name endings for its flags, as in "append `-db`"."""
    flags = [
        flag + ending
        for row in table.splitlines()
        for flag in re.findall(r"`(--[a-z-]+)", row.split("|")[1])
        for ending in ("", *re.findall(r"`(-[a-z]{2,})`", row))
    ]
    return ", ".join(f"! {flag}" for flag in flags)
