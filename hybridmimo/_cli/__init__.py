"""The `hybridmimo` command."""

import argparse
import ast
import difflib
import errno
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .._errors import collect_cautions
from .._provenance import origin_in_words
from . import book, design, evaluate

_COMMANDS = {"book": book, "evaluate": evaluate, "design": design}
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_TEXT = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""  # as `repr` writes it


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, without the usage text."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    """Asks git only when the flag is given."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        print(f"hybridmimo {origin_in_words()}")
        parser.exit()


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        try:
            return _run(arguments)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the next program of a pipeline, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more
        return 141


def _run(arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):  # Windows gives a file a code page that lacks σ
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="namereplace")
    parser = _Parser(prog="hybridmimo", description="Hybrid massive MIMO relaying.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and commit")
    choices = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_flags(choices.add_parser(name, help=module.__doc__, description=module.__doc__))
    options, unknown = parser.parse_known_args(arguments)
    command = choices.choices[options.command]
    flags = re.findall(r"--[a-z-]+", command.format_usage())
    if unknown:
        near = difflib.get_close_matches(unknown[0].split("=")[0], flags, n=1)
        command.error(f"unknown argument {unknown[0]!r}" + "".join(f"; try {n}" for n in near))

    def tell(kind: str, message: str) -> None:
        print(f"{command.prog}: {kind}: {_with_flags(message, flags)}", file=sys.stderr)

    try:
        with collect_cautions(lambda warning: tell("warning", str(warning))):
            _COMMANDS[options.command].run(options)
    except ValueError as error:
        tell("error", str(error))
    except BrokenPipeError:
        raise
    except OSError as error:
        tell("error", _in_words(error))
    except MemoryError:
        tell("error", "out of memory: use fewer antennas or snapshots.")
    except KeyboardInterrupt:
        tell("interrupted", "nothing was written.")
        return 130
    else:
        return 0
    return 1


def _in_words(error: OSError) -> str:
    if error.errno in _NO_ROOM:  # a copy names its source first
        target = error.filename2 or error.filename
        where = f"to write {str(target)!r}" if target else "for the output"
        return f"there is no room {where} ({error.strerror}): free some space, or write elsewhere."
    where = f"{str(error.filename)!r}: " if error.filename else ""
    return f"{where}{error.strerror or error}."


def _with_flags(message: str, flags: list[str]) -> str:
    """Reword the library's `rf_chains=50` as `--rf-chains 50`, with text quoted for the shell.

    Any other quoted text stays as it is.
    """

    def reword(match: re.Match[str]) -> str:
        flag = "--" + (match["name"] or "").replace("_", "-")
        if flag not in flags or not (match["equals"] or "_" in match["name"]):
            return match[0]
        if match["switch"]:
            return flag
        if match["axes"]:
            return f"{flag} {match['axes'].replace(' ', '')}"
        if not match["text"]:
            return f"{flag} " if match["equals"] else flag
        word = shlex.quote(ast.literal_eval(match["text"]))
        word = "".join(sign if sign.isprintable() else "?" for sign in word)
        return f"{flag}={word}" if word.lstrip("'").startswith("-") else f"{flag} {word}"

    message = re.sub(r"(?<!['\"/])\bfirst_hop\b", "the relay", message)
    value = rf"(?P<text>{_TEXT})|\((?P<axes>[\d, ]+)\)|(?P<switch>True)"
    assignment = rf"\b(?P<name>[a-z_]+)\b(?P<equals>=({value})?)?"
    return re.sub(rf"(?<!\w)(?:{_TEXT})|{assignment}", reword, message)
