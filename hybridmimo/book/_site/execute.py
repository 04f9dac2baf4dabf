"""Executing notebooks, several at a time."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import joblib

from ..._progress import PROGRESS_VARIABLE
from .parameters import set_parameters
from .processes import kill_tree, start
from .sources import EXPLORER, read_notebook, write_notebook

_MOST_JOBS = 8
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FOLDERS = ("IPYTHONDIR", "MATPLOTLIBRC")  # not the user's own
_KERNEL = [
    *(sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"),
    "--HistoryManager.enabled=False",
    # Matplotlib's notices, such as that of a read-only home, then land in no chapter.
    "--IPKernelApp.exec_lines=import matplotlib.font_manager",
]


def execute_notebooks(
    root: Path,
    parameters: Mapping[str, dict[str, Any]],
    jobs: int | None,
    report: Callable[[str], None],
) -> None:
    """Execute notebooks of the scratch copy `root` in place. Stop at the first failure."""
    run = root / "run"
    # This kernel is found before the installed ones, so "python3" is this very Python.
    (kernel := run / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": _KERNEL, "language": "python"}))
    (run / "matplotlibrc").touch()
    for name in parameters.keys() - {EXPLORER}:
        notebook = read_notebook(path := root / "notebooks" / f"{name}.ipynb")
        set_parameters(notebook, parameters[name])
        write_notebook(path, notebook)
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    environment |= _ONE_THREAD | dict.fromkeys(_FOLDERS, str(run)) | {"PYTHONUTF8": "1"}
    environment["JUPYTER_PATH"] = "../run"  # a colon would split a full path
    names = list(parameters)[::-1]  # the long chapters are at the end
    command = [sys.executable, "-m", f"{__package__}.worker", str(root), *names]
    (bars := run / "progress").touch()
    if len(names) == 1 and sys.stderr.isatty():
        environment[PROGRESS_VARIABLE] = str(bars)
    workers, shown = {}, 0
    done: set[Path] = set()
    # Jupyter needs a file that only its owner can read, which the output's disk may not allow.
    temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    environment["TMPDIR"] = temporary.name
    try:
        for number in range(min(jobs or min(joblib.cpu_count(), _MOST_JOBS), len(names))):
            log = run / f"worker-{number}.log"
            workers[log] = start(command, log, root / "notebooks", environment)
        while len(done) < len(names):
            time.sleep(0.05)
            if new := bars.read_bytes()[shown:]:
                shown += len(new)
                print(new.decode(), end="", file=sys.stderr, flush=True)
            for marker in sorted(set(run.glob("*.done")) - done):
                done.add(marker)
                report(f"[{len(done):2}/{len(names)}] {marker.stem} ({marker.read_text()} s)")
            for log, worker in workers.items():
                if worker.poll():
                    lines = log.read_text("utf-8", "replace").strip().splitlines()
                    raise ValueError(lines[-1] if lines else "a process of the build was killed.")
    finally:
        for worker in workers.values():
            kill_tree(worker)
        temporary.cleanup()
