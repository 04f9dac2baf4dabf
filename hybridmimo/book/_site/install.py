"""Putting a finished book in place of the old one, and keeping what a user has added to that."""

import itertools
import shutil
import tempfile
import uuid
from pathlib import Path

from .sources import copy_folder

_MANIFEST = ".hybridmimo-files"


def foreign_files(html: Path) -> list[Path]:
    """What a user has added to an earlier book. A folder that is no earlier book is refused."""
    if not html.exists():
        return []
    if not html.is_dir() or (any(html.iterdir()) and not (html / _MANIFEST).is_file()):
        raise ValueError(
            f"{str(html)!r} exists and is not a book that this command built: move it away, or "
            "choose another --output."
        )
    files = _files(html)
    ours = {_MANIFEST, *(html / _MANIFEST).read_text("utf-8").splitlines()} if files else set()
    return [file for file in files if file.as_posix() not in ours]


def _files(folder: Path) -> list[Path]:
    """With empty folders, which a git repository in it needs."""
    paths = sorted(folder.rglob("*"))
    parents = {path.parent for path in paths}
    return [path.relative_to(folder) for path in paths if path not in parents]


def install(built: Path, html: Path) -> Path:
    """Return where the new book is. Windows cannot move the old one while a file in it is open."""
    try:
        _replace(built, html)
    except PermissionError:
        beside = (html.with_name(f"{html.name}-{number}") for number in itertools.count(2))
        _replace(built, html := next(folder for folder in beside if not folder.exists()))
    return html


def _replace(built: Path, html: Path) -> None:
    """Stage the new book beside the old one, so that replacing it takes only two renames."""
    # Not in the temporary folder: on Windows, whatever is made there stays private.
    new = html.with_name(f".hybridmimo-{uuid.uuid4().hex[:8]}")
    with tempfile.TemporaryDirectory(prefix=".hybridmimo-", dir=html.parent) as waste:
        old = Path(waste, "old")
        try:
            _stage(built, html, new)
            if html.exists():
                html.rename(old)
            new.rename(html)
        finally:
            if old.exists() and not html.exists():
                old.rename(html)
            if new.exists():
                new.rename(Path(waste, "new"))


def _stage(built: Path, html: Path, new: Path) -> None:
    copy_folder(built, new)
    (new / _MANIFEST).write_text("\n".join(file.as_posix() for file in _files(built)), "utf-8")
    for file in foreign_files(html):
        if (html / file).is_dir() and not (html / file).is_symlink():
            (new / file).mkdir(parents=True, exist_ok=True)
            continue
        if (new / file).exists():
            raise ValueError(f"the book would overwrite your {str(html / file)!r}: move it away.")
        (new / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(html / file, new / file, follow_symlinks=False)
