"""Reading a parameter's value as people type it, in a command, a file or a notebook alike."""

import ast
import contextlib
import math
import numbers
import operator
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import count, list_entries
from .._channel.angles import check_angles

# How many random samples a chapter takes, and which. A claim does not depend on these.
SAMPLING = ("seed", "blocks", "draws", "layouts", "realizations", "trials")

# Not annotations, because papermill overlooks a line with `int | None`. Any other parameter whose
# default is None takes a number, or else a text.
_KINDS_OF_NONE = {
    "pilot_length": int,
    "pilot_power": float,
    "antenna_axis": int,
    "user_axis": int,
    "path_axis": int,
    "snapshot_axis": int,
    "path_loss_db": float,
    "shadowing_db": float,
    "user_spread": float,
    "channel_file": str,
    "variable": str,
}
_LEAST = dict.fromkeys((*SAMPLING, "antennas", "paths", "snapshots"), 1) | {"seed": 0}
_FRACTIONS = ("target_share", "amplifier_efficiency")
_LEVELS = ("user_power", "relay_power", "pilot_power", "relay_noise", "destination_noise")
_UNITS = {"_dbm": "dBm", "_db": "dB", "distances": "metres", "least_rate": "Mbit/s"}
_NO_ANGLE = re.compile(
    r"(_power|_noise|_dbm?|carrier|distances|_energy|_efficiency|_share|_rate|spacing|"
    r"band(width)?)$"
)
_PLAIN = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_RANGE = re.compile(rf"([-+]?{_PLAIN})(?:\s*[-–]\s*({_PLAIN}))+", re.IGNORECASE)
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}


def kind_of(name: str, default: Any) -> type:
    return _KINDS_OF_NONE.get(name, object) if default is None else type(default)


def convert(name: str, value: Any, default: Any) -> Any:
    """A text, a number or a list, as the kind of value that the parameter's `default` is."""
    kind, is_list = kind_of(name, default), isinstance(value, list | tuple | range | np.ndarray)
    if default is None and str(value).strip().lower() in ("", "none", "null", "~"):
        return None
    if kind is object:
        with contextlib.suppress(ValueError):
            return _number(name, value, int if re.fullmatch(r"\s*-?\d+\s*", str(value)) else float)
        return value
    if kind is bool:
        if (word := str(value).strip().lower()) in ("true", "false"):
            return word == "true"
    elif kind is dict:
        return _ranges(name, value)
    elif kind in (list, tuple):
        each = type(default[0]) if default else float
        if entries := list(value) if is_list else _entries(name, value, each):
            return sorted({_number(name, entry, each) for entry in entries})
    elif name in ("antenna_axis", "user_axis", "snapshot_axis"):  # each may name two axes
        axes = [_number(name, x, int) for x in (value if is_list else _entries(name, value, int))]
        return axes[0] if len(axes) == 1 else axes
    elif kind in (int, float, np.float64):
        return _number(name, value, kind)
    elif kind is str and isinstance(value, str | Path):
        return str(value)
    raise ValueError(f"{name} cannot be {value!r}: write it like its default, {default}.")


def _ranges(name: str, value: Any) -> dict[str, list[float]]:
    """From the names of other parameters to a list of values for each."""
    if not isinstance(value, dict):
        entry = r"""['"]?(\w+)['"]?\s*[:=]\s*[\[(]([^][()]*)[\])]"""
        if re.sub(rf"{entry}|[\s{{}},;]", "", str(value)):
            example = "{rf_chain_power: [0.2, 0.3], shadowing_db: [7, 8]}"
            raise ValueError(f"{name} cannot be {value!r}: write it like {example}.")
        value = {key: f"[{ends}]" for key, ends in re.findall(entry, str(value))}
    return {str(key): convert(str(key), ends, []) for key, ends in value.items()}


def _entries(name: str, value: Any, kind: type) -> list[str]:
    try:
        return list_entries(str(value), whole=kind is int)
    except ValueError as error:
        raise ValueError(f"{name} cannot be {value!r}: {error}") from None


def _number(name: str, value: Any, kind: type) -> Any:
    text, whole = str(value).strip().replace("\u2212", "-"), kind is int
    wanted = "a whole number" if whole else "a number such as 0.25, 1e-3 or 0.4*pi"
    if in_unit := next((unit for end, unit in _UNITS.items() if name.endswith(end)), None):
        wanted = f"a plain number in {in_unit}"
    if ends := _RANGE.fullmatch(text):
        raise ValueError(
            f"{name} cannot be {value!r}, which may be a range or a difference: pass one number, "
            f"or, where the parameter takes a list, write it as [{ends[1]},{ends[2]}]."
        )
    try:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value)
        elif whole and re.fullmatch(r"[1-9]\d{0,2}\.000", text):
            number, wanted = math.nan, f"{text[:-4]} or {text.replace('.', '')}, whichever you mean"
        elif unit := re.fullmatch(r"(.+?)\s*(deg|°|dB[a-z]?|[kMG]?Hz|mW)", text, re.IGNORECASE):
            number = math.nan if whole else _in_unit(name, float(unit[1]), unit[2].lower())
            plain = "dB as in 10dB, or a linear value" if name in _LEVELS else "it"
            wanted = wanted if whole or in_unit else f"{plain} without the unit {unit[2]}"
        else:
            formula = re.sub(r"\b(?:np|numpy|math)\.", "", text).replace("^", "**")
            formula = re.sub(r"(?<=[\d.])\s*pi\b", "*pi", formula)
            # Python would refuse leading zeros.
            tree = ast.Constant(int(text)) if text.isdecimal() else ast.parse(formula, mode="eval")
            number = _evaluated(tree)
    except (ValueError, ArithmeticError, SyntaxError, RecursionError):
        number = math.nan
    if name in _FRACTIONS and not 0 < number <= 1:
        number, wanted = math.nan, "a fraction above 0 and at most 1, such as 0.9 for 90%"
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise ValueError(f"{name} cannot be {value!r}: pass {wanted}.")
    check_angles(name, number, "write them like 72deg")
    if whole and name in _LEAST:
        count(name, int(number), _LEAST[name])
    return int(text if text.isdecimal() else number) if whole else number


def _in_unit(name: str, number: float, unit: str) -> float:
    """NaN if the parameter cannot have this unit."""
    if unit in ("deg", "°") and not _NO_ANGLE.search(name):
        return math.radians(number)
    if unit == "db" and name in _LEVELS:
        return math.pow(10, number / 10)
    if unit.endswith("hz") and name in ("carrier", "bandwidth"):
        return number * {"k": 1e3, "m": 1e6, "g": 1e9}.get(unit[0], 1)
    if unit == "mw" and name.endswith("_power") and name not in _LEVELS:
        return number / 1e3
    return number if name.endswith(f"_{unit}") else math.nan


def _evaluated(node: ast.AST) -> float:
    """Arithmetic on numbers and pi, as the notebooks write their defaults. No code is run."""
    match node:
        case ast.Expression(body):
            return _evaluated(body)
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return float(number)
        case ast.Name("pi"):
            return math.pi
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _evaluated(operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluated(left), _evaluated(right))
    raise ValueError
