"""Octave's own text format, which its `save` writes by default whatever the file is called."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .listing import Entries, FileContentError, Variable, octave_object, subscripts

_NUMERIC_TYPE = re.compile(r"(float |u?int\d+ )?(complex )?(diagonal )?matrix")


class _Definition(NamedTuple):
    """One variable. The members of a cell array or struct are the blocks that follow it."""

    name: str
    header: dict[str, str]
    body: list[str]

    @property
    def kind(self) -> str:
        return self.header["type"].removeprefix("global ")

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.header:
            return tuple(map(int, self.body[0].split()))
        return int(self.header["rows"]), int(self.header["columns"])


def is_octave_text(text: str) -> bool:
    return re.search(r"^# name: .*\n+# type: ", text, re.MULTILINE) is not None


def octave_entries(text: str) -> Entries:
    for block in (blocks := _blocks(text)):
        yield from _entries(block.name, block, blocks)


def _blocks(text: str) -> Iterator[_Definition]:
    for block in re.split(r"^# name: ", text, flags=re.MULTILINE)[1:]:
        name, *lines = (line.strip() for line in block.split("\n"))
        header = dict(re.findall(r"^# (\w+): (.*?)\s*$", block, re.MULTILINE))
        body = [line for line in lines if line and not line.startswith("#")]
        yield _Definition(name, header, body)


def _entries(name: str, block: _Definition, rest: Iterator[_Definition]) -> Entries:
    if block.kind == "cell":
        for number, cell in _members(name, rest, block.shape):
            yield from _entries(f"{name}{{{number}}}", cell, rest)
    elif block.kind == "scalar struct":
        for _, field in _members(name, rest, [int(block.header["length"])]):
            yield from _entries(f"{name}.{field.name}", field, rest)
    elif block.kind == "struct":  # each field is a cell array with an entry for each element
        for _, field in _members(name, rest, [int(block.header["length"])]):
            for number, cell in _members(name, rest, field.shape):
                yield from _entries(f"{name}({number}).{field.name}", cell, rest)
    elif _NUMERIC_TYPE.fullmatch(block.kind):
        read, is_complex = partial(_read, name, block), "complex" in block.kind
        yield name, Variable(block.shape, read, is_complex)
    elif not block.kind.endswith("scalar"):
        yield name, octave_object(block.kind)


def _members(
    name: str, blocks: Iterator[_Definition], shape: Sequence[int]
) -> Iterator[tuple[str, _Definition]]:
    for number in subscripts(shape):
        if (block := next(blocks, None)) is None:
            raise EOFError(f"{name} lacks its member {number}")
        yield number, block


def _read(name: str, block: _Definition) -> NDArray[Any]:
    by_column, diagonal, shape = "ndims" in block.header, "diagonal" in block.kind, block.shape
    body = block.body[by_column:]
    cells = re.findall(r"\([^()]*\)|[^\s()]+", " ".join(body).replace("NA", "NaN"))
    expected = min(shape) if diagonal else math.prod(shape)
    if len(cells) != expected or body[-1].count("(") != body[-1].count(")"):
        raise FileContentError(
            f"is truncated or damaged: {name!r} should have {expected} complete values. Copy or "
            "save the file again."
        )
    values = np.array([complex(*map(float, cell.strip("()").split(","))) for cell in cells])
    if diagonal:
        matrix = np.zeros(shape, dtype=complex)
        np.fill_diagonal(matrix, values)
        return matrix
    return values.reshape(shape, order="F" if by_column else "C")
