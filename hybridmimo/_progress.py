"""A progress bar for long work, where someone is there to see it."""

import os
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
PROGRESS_VARIABLE = "HYBRIDMIMO_PROGRESS"  # names a file, which a build copies to its terminal


def with_bar(items: Iterable[T], total: int, unit: str, show: bool | None = None) -> Iterable[T]:
    path = os.environ.get(PROGRESS_VARIABLE) if show is None else None
    if not (path or (_someone_is_watching() if show is None else show)):
        yield from items
        return
    from tqdm import tqdm

    with Path(path).open("a", encoding="ascii") if path else nullcontext(sys.stderr) as stream:
        # In a notebook, an erased bar would leave an empty red box behind.
        stays = not (path or stream.isatty())
        yield from tqdm(items, total=total, unit=unit, leave=stays, file=stream)


def _someone_is_watching() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and hasattr(shell, "kernel"):
        # Jupyter lets a cell ask for input. papermill and nbval, with nobody to answer, do not.
        return bool(shell.kernel.get_parent().get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()
