"""Reading the value of a flag in its unit, and wording a count."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from .._arguments import list_entries


def decibels(text: str) -> float:
    try:
        return float(10 ** (float(text) / 10))
    except OverflowError:
        raise ValueError(text) from None


def degrees(text: str) -> float:
    return math.radians(float(text))


def listed(convert: Callable[[str], Any]) -> dict[str, Any]:
    """Options for a flag that takes one value, or several with commas or spaces between them."""

    class Store(argparse.Action):
        def __call__(self, parser: Any, options: Any, texts: Any, flag: Any = None) -> None:
            values, text = [], " ".join(texts)
            try:  # in brackets, because 0,3 is a usual list of gains in dB
                words = list_entries(f"[{text}]", whole=convert is int)
            except ValueError as error:
                raise argparse.ArgumentError(self, str(error)) from None
            for word in words:
                try:
                    values.append(convert(word))
                except ValueError:
                    raise argparse.ArgumentError(self, f"invalid value: {word!r}") from None
            setattr(options, self.dest, values if len(values) > 1 else values[0])

    return {"nargs": "+", "action": Store}


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
