"""Putting a finished book in place of the old one, and keeping what a user has added or edited."""

import hashlib
import itertools
import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

_MANIFEST, _DIGESTS = ".hybridmimo-files", ".hybridmimo-digests"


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
    ours = {_MANIFEST, _DIGESTS, *_manifest(html)}
    return [file for file in files if file.as_posix() not in ours]


def _manifest(html: Path) -> list[str]:
    return (html / _MANIFEST).read_text("utf-8").splitlines() if (html / _MANIFEST).exists() else []


def _digests(folder: Path) -> dict[str, str]:
    files = (file for file in _files(folder) if (folder / file).is_file())
    return {f.as_posix(): hashlib.sha256((folder / f).read_bytes()).hexdigest() for f in files}


def _edited_files(html: Path, new: dict[str, str]) -> list[str]:
    """Files of the old book that are neither as it was built, nor as in the new one."""
    now = _digests(html)
    names = [name for name in _manifest(html) if name in now and now[name] != new.get(name)]
    if (html / _DIGESTS).exists():
        then = json.loads((html / _DIGESTS).read_text("utf-8"))
        return [name for name in names if now[name] != then.get(name)]
    # A folder of format 1 has no digests, but its manifest was written after all its other files.
    return [n for n in names if (html / n).stat().st_mtime > (html / _MANIFEST).stat().st_mtime]


def _files(folder: Path) -> list[Path]:
    """With empty folders, which a git repository in it needs."""
    paths = sorted(folder.rglob("*"))
    parents = {path.parent for path in paths}
    return [path.relative_to(folder) for path in paths if path not in parents]


def install(built: Path, html: Path, report: Callable[[str], None]) -> Path:
    """Move `built`, which is on the same disk, and return where it is now.

    That is beside the old book if Windows cannot move this, because a file in it is open.
    """
    if edited := _edited_files(html, digests := _digests(built)):
        kept = _unused(html.with_name("edited"))
        for name in edited:
            (kept / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(html / name, kept / name)
        listed = ", ".join(edited[:5]) + f" and {len(edited) - 5} more" * (len(edited) > 5)
        report(f"You have edited {listed} in the previous book. Your versions are now in {kept}")
    (built / _MANIFEST).write_text("\n".join(file.as_posix() for file in _files(built)), "utf-8")
    (built / _DIGESTS).write_text(json.dumps(digests), "utf-8")
    _copy_foreign_files(html, built)
    try:
        _replace(built, html)
    except PermissionError:
        built.rename(html := _unused(html))
    return html


def _unused(folder: Path) -> Path:
    others = (folder.with_name(f"{folder.name}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([folder], others) if not each.exists())


def _replace(built: Path, html: Path) -> None:
    """In two renames, of which the first is undone if the second does not follow."""
    with tempfile.TemporaryDirectory(prefix=".hybridmimo-", dir=html.parent) as waste:
        old = Path(waste, "old")
        try:
            if html.exists():
                html.rename(old)
            built.rename(html)
        finally:
            if old.exists() and not html.exists():
                old.rename(html)


def _copy_foreign_files(html: Path, new: Path) -> None:
    for file in foreign_files(html):
        if (html / file).is_dir() and not (html / file).is_symlink():
            (new / file).mkdir(parents=True, exist_ok=True)
            continue
        if (new / file).exists():
            raise ValueError(f"the book would overwrite your {str(html / file)!r}: move it away.")
        (new / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(html / file, new / file, follow_symlinks=False)
