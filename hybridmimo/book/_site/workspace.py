"""The scratch copy of a build, and what it may take over from the previous one.

A finished copy is kept as the cache of the next. Nothing in it is used after the library or any
installed package has changed. Pages are never taken over, because Sphinx drops the pages that it
does not write from the search.
"""

import contextlib
import hashlib
import json
import shutil
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Self

import filelock

from .contents import notebook_paths, page_names
from .sources import BUILD_FILE, copy_folder, copy_sources, source_files

LIBRARY = Path(__file__).parents[2]


class Workspace:
    """It lies in the output folder, so that a rename can turn it into the cache."""

    def __init__(self, folder: Path) -> None:
        self._scratch, self._cache = folder / ".hybridmimo-scratch", folder / ".hybridmimo-cache"
        self.root = self._scratch / "book"
        self._lock = filelock.FileLock(self._scratch / "lock")
        self._code = _code_digest()
        self._sources: dict[str, str] = {}
        self._previous: dict[str, Any] = {}
        self._reused: list[str] = []

    def __enter__(self) -> Self:
        self._scratch.mkdir(exist_ok=True)
        try:
            self._lock.acquire(timeout=0)
        except filelock.Timeout:
            raise ValueError(
                f"another build is writing to {str(self._scratch.parent)!r}: wait for it, or "
                "choose another --output."
            ) from None
        try:
            shutil.rmtree(self.root, ignore_errors=True)  # what a power cut has left
            copy_sources(self.root)
        except BaseException:
            self._clear()
            raise
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            previous = json.loads((self._cache / BUILD_FILE).read_text())
            if previous["code"] == self._code and previous["files"] == _listing(self._cache):
                self._previous = previous
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                for folder in ("run", "_build"):
                    shutil.rmtree(self.root / folder, ignore_errors=True)
                build = json.loads((self.root / BUILD_FILE).read_text())
                (self.root / BUILD_FILE).write_text(
                    json.dumps(build | {"files": _listing(self.root)})
                )
                shutil.rmtree(self._cache, ignore_errors=True)
                with contextlib.suppress(OSError):  # the book stands; the next build is just slower
                    self.root.rename(self._cache)
        finally:
            self._clear()

    def _clear(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)
        self._lock.release()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def reuse_results(self, wanted: Collection[str]) -> None:
        """Take each other notebook that ran unchanged at its defaults."""
        self._sources = {
            file.as_posix(): hashlib.sha256((self.root / file).read_bytes()).hexdigest()
            for file in source_files()
        }
        if not self._previous:
            return
        if _helpers(self.root, self._sources) != _helpers(self._cache, self._previous["sources"]):
            return
        for name in notebook_paths(self.root).keys() & self._previous["at_defaults"]:
            file = f"notebooks/{name}.ipynb"
            if name not in wanted and self._previous["sources"][file] == self._sources.get(file):
                shutil.copyfile(self._cache / file, self.root / file)
                copy_folder(self._cache / "figures" / name, self.root / "figures" / name)
                self._reused.append(name)

    def record(self, executed: Mapping[str, dict[str, Any]], **settings: Any) -> None:
        """For the pages, and for the next build."""
        build = {
            "code": self._code,
            "sources": self._sources,
            "reused": self._reused,
            "executed": [*self._reused, *executed],
            "at_defaults": self._reused + [name for name in executed if not executed[name]],
        }
        (self.root / BUILD_FILE).write_text(json.dumps(build | settings))


def _helpers(root: Path, sources: Mapping[str, str]) -> dict[str, str]:
    """The files that any notebook may have read: all but the pages and the book's settings."""
    pages = {"book/index", *(name for part in page_names(root).values() for name in part)}
    return {
        file: digest
        for file, digest in sources.items()
        if "/" in file and file.removesuffix(".md").removesuffix(".ipynb") not in pages
    }


def _listing(folder: Path) -> dict[str, int]:
    """Sizes by name. A cache that has lost or changed a file is not used."""
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != BUILD_FILE)
    return {file.relative_to(folder).as_posix(): file.stat().st_size for file in files}


def _code_digest() -> str:
    """Of all but the sources that a result depends on."""
    packages = [
        sorted(entry.name for entry in Path(folder).glob("*-info"))
        for folder in sys.path
        if Path(folder).name.endswith("-packages")
    ]
    digest = hashlib.sha256(repr((sys.version, sys.executable, packages)).encode())
    for file in sorted(LIBRARY.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()
