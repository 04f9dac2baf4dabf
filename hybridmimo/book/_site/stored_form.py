"""An executed notebook in the form in which it is stored, and offered for download."""

import re
from typing import Any


def as_stored(notebook: dict[str, Any]) -> dict[str, Any]:
    """Without times, paths and versions, so that two runs give the same file."""
    notebook["metadata"].pop("papermill", None)
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook["cells"]:
        kept = {key: cell["metadata"].get(key) for key in ("mystnb", "tags")}
        kept["jupyter"] = _folds(set(kept["tags"] or ()))
        cell["metadata"] = {key: value for key, value in kept.items() if value}
        for output in (each for each in cell.get("outputs", ()) if each.get("name") == "stderr"):
            # A warning starts with the path of its file, which may hold the user's name.
            output["text"] = [re.sub(r"^.*\.py:\d+: (?=\w+: )", "", x) for x in output["text"]]
    return notebook


def _folds(tags: set[str]) -> dict[str, bool]:
    """JupyterLab ignores the book's tags. The parameters stay open, because readers edit them."""
    if "hide-cell" in tags:
        return {"source_hidden": True, "outputs_hidden": True}
    if tags & {"hide-input", "remove-input"} and "parameters" not in tags:
        return {"source_hidden": True}
    return {}
