"""Each of the paper's result figures as a script, made from the cells that carry its tag.

Those cells use only NumPy, pandas and the public library. For the tag `fig-8`, they leave the
figure's data in a table called `fig_8`.
"""

import ast
import re
from pathlib import Path
from typing import Any

from .contents import notebook_paths
from .sources import labelled_outputs, read_notebook

_IMPORTS = {
    "plt": "import matplotlib.pyplot as plt",
    "np": "import numpy as np",
    "pd": "import pandas as pd",
    "sns": "import seaborn as sns",
    "hm": "\nimport hybridmimo as hm",
    "theory": "from hybridmimo import theory",
}


def figure_scripts(root: Path) -> dict[str, str]:
    """From each file's name to its text, with the parameter values of the notebooks in `root`."""
    scripts = {}
    for name, path in notebook_paths(root).items():
        notebook = read_notebook(path)
        for _, record in labelled_outputs(name, notebook):
            if record.get("plot") and (code := _tagged(notebook, record["name"])):
                parameters = "\n".join(_tagged(notebook, "parameters"))
                scripts[f"{record['name']}.py"] = _script(record, parameters, code)
    return scripts


def _tagged(notebook: dict[str, Any], tag: str) -> list[str]:
    cells = (cell for cell in notebook["cells"] if tag in cell["metadata"].get("tags", ()))
    return ["".join(cell["source"]) for cell in cells]


def _script(figure: dict[str, Any], parameters: str, cells: list[str]) -> str:
    table = f"table = {figure['name'].replace('-', '_')}"
    body = "\n\n".join([*cells, "\n".join([table, *_drawing(figure["plot"])])])
    used = _names(body)
    lines = [line for line in parameters.split("\n") if line.partition(" ")[0] in used]
    used |= _names("\n".join(lines))
    imports = "\n".join(line for name, line in _IMPORTS.items() if name in used)
    text = "\n\n".join(
        [f'"""{figure["title"]}: {figure["topic"]}."""', imports, "\n".join(lines), body]
    )
    return re.sub(r"(?<=\S)\n\n(?=def )", "\n\n\n", text) + "\n"


def _names(code: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}


def _drawing(plot: dict[str, Any]) -> list[str]:
    columns = [f'{role}="{name}"' for role, name in plot["columns"] if name]
    marks = "markers=True" if dict(plot["columns"])["style"] else 'marker="."'
    look = ['kind="line"', marks, "estimator=None", 'palette="colorblind"']
    look += [] if plot["share_y"] else ['facet_kws={"sharey": False}']
    labels = ", ".join("r" * ("\\" in label) + f'"{label}"' for label in plot["labels"])
    return [
        "plot = sns.relplot(",
        f"    table, {', '.join(columns)},",
        f"    {', '.join(look)},",
        ")",
        f"plot.set_axis_labels({labels})" + '.set(xscale="log")' * plot["log_x"],
        "plt.show()",
    ]
