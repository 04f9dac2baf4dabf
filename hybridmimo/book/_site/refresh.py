"""For maintainers: execute the named notebooks, or all, and store their results in the checkout.

Texts and tables are stored twice. nbval compares with the outputs in a notebook, but JupyterLab
overwrites those. The copy in the library is the one that stands beside a reader's own results. Of
a picture, the library keeps only the digest, by which `_default_figures` finds it in a notebook.
"""

import base64
import contextlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._default_figures import digest
from .._reader_values import FOLDER, REFRESH_VARIABLE
from . import reach
from .build import pick_notebooks
from .contents import notebook_paths
from .execute import execute_notebooks
from .parameters import parameters_of
from .sources import (
    EXPLORER,
    EXPLORER_FILE,
    copy_sources,
    labelled_outputs,
    read_notebook,
    records,
    source_root,
)
from .workers import worker_pool

_IN_README = "the-result"  # GitHub can show only a file


def refresh(only: list[str]) -> None:
    names, paths = pick_notebooks(only), notebook_paths(source_root())
    os.environ[REFRESH_VARIABLE] = "1"
    FOLDER.mkdir(exist_ok=True)
    with _executed({name: {} for name in (names if only else [*names, EXPLORER])}) as root:
        for name in names:
            shutil.copyfile(notebook_paths(root)[name], paths[name])
        if not only:
            shutil.copyfile(root / EXPLORER_FILE, FOLDER / EXPLORER_FILE)
    store_defaults()
    del os.environ[REFRESH_VARIABLE]
    store_reach(names)


@contextlib.contextmanager
def _executed(parameters: dict[str, dict[str, Any]]) -> Iterator[Path]:
    """A scratch copy in which these notebooks have run."""
    with tempfile.TemporaryDirectory() as folder:
        with worker_pool(root := copy_sources(Path(folder)), len(parameters)) as pool:
            execute_notebooks(pool, root, parameters, print)
        yield root


def store_reach(names: list[str]) -> None:
    """Execute the chapters with claims in each other setting, as a reader would."""
    paths = notebook_paths(source_root())
    claims = {r["label"]: r["notebook"] for r in records(source_root()) if r["kind"] == "claim"}
    before, table = reach.stored() if reach.FILE.exists() else {}, {}
    for setting, changes in reach.SETTINGS.items():
        print(f"With {setting}:")
        work = {
            name: own
            for name in names
            if name in claims.values()
            and (own := {k: v for k, v in changes.items() if k in parameters_of(paths[name])})
        }
        with _executed(work) as root:
            cells = reach.cells_of(records(root))
        cells |= {k: v for k, v in before.get(setting, {}).items() if claims.get(k) not in names}
        table[setting] = {label: cells[label] for label in claims if label in cells}
    text = json.dumps(table, indent=1, ensure_ascii=False) + "\n"
    reach.FILE.write_bytes(text.encode())


def store_defaults() -> None:
    paths = notebook_paths(source_root())
    files = {name: data for path in paths.values() for name, data in default_files(path).items()}
    for file in FOLDER.iterdir():
        if file.name not in (*files, EXPLORER_FILE, reach.FILE.name):
            file.unlink()
    for name, data in files.items():
        (FOLDER / name).write_bytes(data)


def default_files(path: Path) -> dict[str, bytes]:
    """What the library keeps of an executed notebook: its results, and the README's picture."""
    notebook, files = read_notebook(path), {}
    results: dict[str, Any] = {
        "parameters": {name: each.default for name, each in parameters_of(path).items()},
        "texts": {},
        "tables": {},
        "figures": {},
        "pictures": {},
        "claims": {},
        "printed": {
            "".join(cell["source"]).strip(): "".join(output["text"])
            for cell in notebook["cells"]
            for output in cell.get("outputs", ())
            if output.get("name") == "stdout"
        },
    }
    for output, record in labelled_outputs(path.stem, notebook):
        if "wording" in record:
            results["texts"].setdefault(record.get("name", ""), []).append(record["wording"])
        if record.get("table"):
            results["tables"][record["table"]] = "".join(output["data"]["text/markdown"])
        if record.get("kind") == "figure":
            kept = {key: record.get(key, "") for key in ("alt", "gaps", "values")}
            results["figures"][record["name"]] = kept
            results["pictures"][record["name"]] = digest(png := base64.b64decode(record["png"]))
            if record["name"] == _IN_README:
                files[f"{_IN_README}.png"] = png
        if record.get("kind") == "claim":
            keys = ("verdict", "assumption", "measured")
            kept = {f"default_{key}": record.get(key, "") for key in keys}
            results["claims"][record["name"]] = kept
    text = json.dumps(results, indent=1, ensure_ascii=False) + "\n"
    return files | {f"{path.stem}.json": text.encode()}


if __name__ == "__main__":
    try:
        refresh(sys.argv[1:])
    except ValueError as error:
        sys.exit(str(error))
