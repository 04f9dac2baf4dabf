"""Telling the user what the command is doing, where that takes more than a few seconds."""

import argparse
import sys
from collections.abc import Mapping
from typing import Any

_ANTENNAS, _SEARCHED_ANTENNAS, _REALIZATIONS = 1000, 256, 20_000


def announce(step: str, settings: Mapping[str, Any], options: argparse.Namespace) -> None:
    searches = options.method == "optimized" or options.user_axis is not None
    searches |= any(isinstance(value, list) for value in vars(options).values())  # users differ
    large = settings["antennas"] > (_SEARCHED_ANTENNAS if searches else _ANTENNAS)
    if large or (options.realizations or 0) > _REALIZATIONS:
        print(f"hybridmimo {options.command}: {step} ...", file=sys.stderr, flush=True)
