"""What the notebooks are written with. It needs the ``book`` extra."""

import importlib as _importlib
import typing as _typing

# Loaded on first use, so that the command and Sphinx do not wait for the plotting libraries.
_HOMES = {
    "Chapter": "_chapter",
    "Figure": "_figure",
    "answer": "_reader_values",
    "beam_pattern": "._analog.pattern",
    "check": "check",
    "colour": "._style",
    "computed": "_reader_values",
    "curves": "_curves",
    "drawn": "_curves",
    "pair_rates": "_chapter",
    "rate": "_chapter",
    "say": "_output",
    "share": "_output",
    "show_table": "_output",
    "verdict_table": "_verdict_text",
    "verdict_text": "_verdict_text",
    "with_error": "_verdict_text",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = _importlib.import_module(f".{_HOMES[name]}", __name__)
    except AttributeError as error:  # Python would report just that the name is missing
        raise ImportError(f"{name} could not be loaded: {error}") from error
    return module if name == _HOMES[name] else getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
