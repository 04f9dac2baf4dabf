"""A Jupyter kernel that runs one notebook after another, and so imports the libraries once."""

import logging
import os
import uuid
from pathlib import Path
from typing import Any, cast

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from .processes import RARE_COLLECTIONS, kill_group
from .sources import read_notebook, write_notebook

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONUTF8": "1",
    # Otherwise glibc hands each freed array back to the system, and the next one is paged in anew.
    "MALLOC_TOP_PAD_": str(64 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
}
_WHILE_PAPERMILL_LOADS = (
    f"import gc; gc.set_threshold({RARE_COLLECTIONS}); import hybridmimo.book._figure"
)
_PREPARE = """get_ipython().reset(new_session=False)
__import__("importlib").import_module("hybridmimo.book._site.in_kernel").prepare({folder!r})"""


# A failure is reported once, by the error below.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class Kernel:
    """One thread starts and uses it. Any thread may kill it."""

    def __init__(self, root: Path, number: int) -> None:
        self.root, self.folder = root, root / "run" / str(number)
        self.folder.mkdir(parents=True)
        # Without the installed kernels, "python3" is this very Python.
        self.manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(self.folder / "connection.json"),
        )
        self._process: Any = None

    def start(self) -> None:
        (self.folder / "matplotlibrc").touch()
        own = dict.fromkeys(("IPYTHONDIR", "TMPDIR", "MATPLOTLIBRC"), str(self.folder))
        inherited = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
        with (self.folder / "log").open("wb") as log:
            run_sync(self.manager.start_kernel)(
                extra_arguments=[
                    "--HistoryManager.enabled=False",
                    f"--IPKernelApp.exec_lines={_WHILE_PAPERMILL_LOADS}",
                ],
                cwd=str(self.root / "notebooks"),
                env=inherited | _ENVIRONMENT | own,
                stdout=log,
                stderr=log,
            )
        self._process = cast(Any, self.manager.provisioner).process

    def kill(self) -> None:
        """With the processes that a notebook has started."""
        if self._process is not None:
            kill_group(self._process)
            self._process = None

    def execute(self, name: str, notebook: dict[str, Any]) -> dict[str, Any]:
        """Run it with papermill, in an empty namespace. Its figures go to figures/`name`."""
        import papermill
        from nbclient.exceptions import DeadKernelError

        figures, file = self.root / "figures" / name, self.folder / "notebook.ipynb"
        figures.mkdir(parents=True, exist_ok=True)
        prepare = _cell(_PREPARE.format(folder=str(figures)))
        write_notebook(file, notebook | {"cells": [prepare, *notebook["cells"]]})
        try:
            papermill.execute_notebook(
                file,
                file,
                kernel_name="python3",
                km=self.manager,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {' '.join(error.evalue.split())[:600]}"
            raise ValueError(f"notebook {name} failed: {cause}") from None
        except RuntimeError as error:
            cause = str(error)
            if isinstance(error, DeadKernelError) or cause.startswith("Kernel died"):
                cause = (
                    f"its Python process was killed or crashed ({error}). The usual cause is a "
                    "lack of memory: try --jobs 1, or fewer antennas."
                )
            raise ValueError(f"notebook {name} failed: {cause}") from None
        executed = read_notebook(file)
        return executed | {"cells": executed["cells"][1:]}


def notebook_of(code: str) -> dict[str, Any]:
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return {"cells": [_cell(code)], "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _cell(code: str) -> dict[str, Any]:
    blank: dict[str, Any] = {"metadata": {}, "outputs": [], "execution_count": None}
    return blank | {"cell_type": "code", "id": uuid.uuid4().hex, "source": code}
