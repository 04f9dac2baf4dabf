"""Running Jupyter Book in a process of its own, which loads while the notebooks run."""

import contextlib
import gc
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import joblib

from .processes import RARE_COLLECTIONS, kill_group


@contextlib.contextmanager
def page_builder(root: Path, jobs: int | None) -> Iterator[Callable[[], Path]]:
    """Gives a function that builds the pages of `root`, and returns their folder."""
    # Sphinx forks for parallel work, which only Linux makes safe.
    jobs = min(jobs or joblib.cpu_count(), 4) if sys.platform == "linux" else 1
    process = subprocess.Popen(
        [sys.executable, "-m", "hybridmimo.book._site.pages", str(jobs)],
        cwd=root,
        env=os.environ | {"PYTHONUTF8": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    )

    def build() -> Path:
        _, log = process.communicate("go\n")
        if process.returncode:
            plain = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{root}{os.sep}", "")
            lines = plain.strip().splitlines() or ["its process was killed."]
            causes = [x for x in lines if re.search(r"WARNING|ERROR|CRITICAL|^\S+Error: ", x)]
            raise ValueError("Jupyter Book failed:\n" + "\n".join((causes or lines[-3:])[:8]))
        return root / "_build" / "html"

    with process:
        try:
            yield build
        finally:
            kill_group(process)


def _main(jobs: int) -> int:
    gc.set_threshold(RARE_COLLECTIONS)
    import myst_nb.sphinx_ext  # noqa: F401
    import sphinx_book_theme  # noqa: F401
    from jupyter_book.sphinx import build_sphinx

    if not sys.stdin.readline():
        return 1
    root = Path.cwd()
    result = build_sphinx(
        root,
        root / "_build" / "html",
        noconfig=True,
        path_config=str(root / "_config.yml"),
        confoverrides={
            "external_toc_path": (root / "_toc.yml").as_posix(),
            "latex_individualpages": False,
        },
        quiet=True,
        warningiserror=True,
        keep_going=True,
        jobs=jobs,
    )
    return int(bool(result))


if __name__ == "__main__":
    status = _main(int(sys.argv[1]))
    sys.stderr.flush()
    os._exit(status)  # taking Sphinx's objects apart would add a second or two
