"""Which version and which commit of the library produce a result."""

import json
import subprocess
from importlib import metadata
from pathlib import Path

from . import __version__

_PACKAGE = Path(__file__).resolve().parent


def origin() -> dict[str, str | None]:
    """The commit is None where it is not known, and ends in "-dirty" after a reader's edits."""
    return {"version": __version__, "commit": _of_clone() or _of_installation()}


def origin_in_words() -> str:
    commit = origin()["commit"]
    return f"{__version__} (commit {commit})" if commit else __version__


def _of_clone() -> str | None:
    """An environment may lie within a clone of anything, so only our own folder counts."""
    if not (_PACKAGE.parent / ".git").exists():
        return None
    try:
        commit, changes = _git("rev-parse", "HEAD"), _git("status", "--porcelain", "-uno")
    except (OSError, subprocess.CalledProcessError):
        return None
    return commit + "-dirty" * bool(changes)


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(_PACKAGE.parent), *arguments]
    return subprocess.check_output(command, stderr=subprocess.DEVNULL).decode("latin-1").strip()


def _of_installation() -> str | None:
    """pip records the commit when it installs from the address of a repository."""
    for found in metadata.distributions(name=_PACKAGE.name, path=[str(_PACKAGE.parent)]):
        source = json.loads(found.read_text("direct_url.json") or "{}")
        if commit := source.get("vcs_info", {}).get("commit_id"):
            return str(commit)
    return None
