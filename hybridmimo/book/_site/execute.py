"""Executing notebooks with papermill, several at a time and each in a fresh kernel."""

import os
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, wait
from pathlib import Path
from typing import Any

from ..._progress import PROGRESS_VARIABLE
from .._records import EXPORT_VARIABLE
from .parameters import set_parameters
from .sources import EXPLORER, EXPLORER_FILE, read_notebook, write_notebook
from .stored_form import as_stored


def execute_notebooks(
    pool: Executor,
    root: Path,
    parameters: Mapping[str, dict[str, Any]],
    report: Callable[[str], None],
) -> None:
    """Execute notebooks of the scratch copy `root` in place. Stop at the first failure."""
    (bars := root / "run" / "progress").touch()
    variables = (
        {PROGRESS_VARIABLE: str(bars)} if len(parameters) == 1 and sys.stderr.isatty() else {}
    )
    waiting = {
        pool.submit(_run, root, name, parameters[name], variables)
        for name in reversed(list(parameters))  # the long chapters are at the end
    }
    with bars.open(encoding="ascii", newline="") as progress:
        while waiting:
            done = wait(waiting, timeout=0.05).done
            print(progress.read(), end="", file=sys.stderr, flush=True)
            for job in done:
                waiting.remove(job)
                report(f"[{len(parameters) - len(waiting):2}/{len(parameters)}] {job.result()}")


def _run(root: Path, name: str, values: dict[str, Any], variables: dict[str, str]) -> str:
    """One job of a worker. Returns its name with the time that it took."""
    started = time.monotonic()
    if name == EXPLORER:
        from .explorer import write_script

        write_script(str(root / EXPLORER_FILE))
    else:
        (figures := root / "figures" / name).mkdir(parents=True)
        os.environ.update(variables | {EXPORT_VARIABLE: str(figures)})
        os.chdir(root / "notebooks")  # papermill takes braces in a folder's name for parameters
        execute(Path(f"{name}.ipynb"), values)
    return f"{name} ({time.monotonic() - started:.0f} s)"


def execute(path: Path, values: dict[str, Any]) -> None:
    import papermill  # only a worker needs it, and it is slow to load
    from nbclient.exceptions import DeadKernelError

    set_parameters(notebook := read_notebook(path), values)
    write_notebook(path, notebook)
    try:
        papermill.execute_notebook(
            path,
            path,
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            coalesce_streams=True,  # a kernel cuts printed text at places that vary
            shutdown_kernel="immediate",  # with any process that the notebook has left running
        )
    except papermill.PapermillExecutionError as error:
        cause = f"{error.ename}: {' '.join(error.evalue.split())[:600]}"
    except DeadKernelError:
        cause = (
            "its Python process was killed or crashed. The usual cause is a lack of memory: try "
            "--jobs 1, or fewer antennas."
        )
    except RuntimeError as error:  # the kernel did not start
        cause = str(error)
    else:
        return write_notebook(path, as_stored(read_notebook(path)))
    raise ValueError(f"notebook {path.stem} failed: {cause}")
