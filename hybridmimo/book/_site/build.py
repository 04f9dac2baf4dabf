"""Building the book in a scratch folder, and putting it in place only when it is whole."""

import contextlib
import json
import os
import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock

from ... import _arguments as args
from .cache import ResultCache
from .claim_outcomes import in_plain_words
from .contents import notebook_paths
from .execute import execute_notebooks
from .generated_text import Run
from .output_folder import foreign_files, install
from .paper_index import refuse_repeated_names
from .parameters import parameters_of, suggestion
from .pdf import find_browser, print_book
from .repository import link_repository, repository_address
from .sources import BUILD_FILE, EXPLORER, copy_sources, read_notebook, source_root
from .sphinx_build import build_pages
from .workers import worker_pool


def build_book(
    output: Path,
    overrides: dict[str, Any],
    only: Sequence[str],
    jobs: int | None,
    report: Callable[[str], None],
    *,
    pdf: bool = False,
    repository: str = "",
) -> Path:
    """Return the front page. Notebooks that `only` leaves out show their default results."""
    jobs = None if jobs is None else args.count("jobs", jobs)
    files, overrides = _files_by_name(overrides)
    parameters, repository = _plan(overrides, only), repository_address(repository)
    browser = find_browser() if pdf else None
    html = (output.expanduser() / "html").resolve()
    foreign_files(html)
    html.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(html.parent, os.W_OK):
        raise ValueError(f"{str(output)!r} is not writable: choose another --output.")
    with _scratch_copy(html.parent) as root:
        link_repository(root, repository)
        cache = ResultCache(html.parent, root)
        reused = [n for n in notebook_paths(root) if n not in parameters and cache.restore(n)]
        build = {"overrides": overrides, "pdf": pdf, "repository": repository, "reused": reused}
        build |= {"executed": [*reused, *parameters], "origin": str(source_root())}
        tasks: dict[str, Any] = parameters | ({} if only else {EXPLORER: {}})
        with worker_pool(root, len(tasks), jobs) as pool:
            report(f"Executing {len(parameters)} notebook(s) from {source_root()}")
            copies = [shutil.copyfile(file, root / "notebooks" / file.name) for file in files]
            execute_notebooks(pool, root, tasks, report)
            for copy in copies:
                copy.unlink(missing_ok=True)
            refuse_repeated_names(root)
            (root / BUILD_FILE).write_text(json.dumps(build))
            report("Building the pages")
            built = pool.submit(build_pages, root).result()
        if browser:
            report("Printing the PDF")
            with worker_pool(root, 1) as pool:  # a fresh one, without the memory that Sphinx took
                pool.submit(print_book, browser, root, built).result()
        place = install(built, html, report)
        cache.store(reused + [name for name, values in parameters.items() if not values])
        if (run := Run(root)).is_altered and run.claims:
            report(in_plain_words(run.claims))
    if place != html:
        raise ValueError(
            f"the new book is complete, but it could not replace {str(html)!r}. Probably a file "
            "in that folder is open in another program, such as a CSV file in Excel: close it "
            f"before the next build. You can read the new book at {str(place / 'index.html')!r}."
        )
    return html / "index.html"


@contextlib.contextmanager
def _scratch_copy(output: Path) -> Iterator[Path]:
    """It lies in the output folder, so that a rename can put its pages in place."""
    (scratch := output / ".hybridmimo-scratch").mkdir(exist_ok=True)
    root, lock = scratch / "book", filelock.FileLock(scratch / "lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(
            f"another build is writing to {str(output)!r}: wait for it, or choose another --output."
        ) from None
    try:
        shutil.rmtree(root, ignore_errors=True)  # what a power cut has left
        yield copy_sources(root)
    finally:
        shutil.rmtree(root, ignore_errors=True)
        lock.release()
        shutil.rmtree(scratch, ignore_errors=True)


def pick_notebooks(only: Sequence[str]) -> list[str]:
    """Each entry is a notebook's name or path, or a part of a name that only one has."""
    names = list(notebook_paths(source_root()))
    picked = set()
    for entry in only:
        wanted = Path(entry).name.removesuffix(".ipynb")
        matches = [wanted] if wanted in names else [name for name in names if wanted in name]
        if not matches:
            raise ValueError(f"there is no notebook {entry!r}. {suggestion(wanted, names)}")
        if len(matches) > 1:
            raise ValueError(
                f"--only {shlex.quote(entry)} fits {', '.join(matches)}: name one of them."
            )
        picked.update(matches)
    return [name for name in names if name in picked or not only]


def _files_by_name(overrides: dict[str, Any]) -> tuple[list[Path], dict[str, Any]]:
    """A book is published, and a path tells of its owner. So a notebook gets only a file's name."""
    files = {n: Path(v) for n, v in overrides.items() if n.endswith("_file") and isinstance(v, str)}
    return list(files.values()), overrides | {name: file.name for name, file in files.items()}


def _plan(overrides: dict[str, Any], only: Sequence[str]) -> dict[str, dict[str, Any]]:
    paths, plan = notebook_paths(source_root()), {}
    for path in paths.values():
        first: dict[str, Any] = next(iter(read_notebook(path)["cells"]), {})
        if first.get("cell_type") != "markdown" or not "".join(first["source"]).startswith("# "):
            raise ValueError(
                f"{path.name} has no title: start it with a Markdown cell like '# My chapter'."
            )
    for name in pick_notebooks(only):
        own = parameters_of(paths[name])
        plan[name] = {key: value for key, value in overrides.items() if key in own}
    if unused := overrides.keys() - {key for given in plan.values() for key in given}:
        raise ValueError(
            f"no notebook that --only picks has the parameter {min(unused)!r}: see --list."
        )
    return plan
