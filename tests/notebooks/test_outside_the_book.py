"""The stored notebooks as JupyterLab and GitHub show them."""

import re

import pytest

from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.sources import read_notebook
from support import ROOT

NOTEBOOKS = notebook_paths(ROOT)


def markdown(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    texts = []
    for cell in read_notebook(path)["cells"]:
        outputs = [
            each.get("data", {}).get("text/markdown", "") for each in cell.get("outputs", ())
        ]
        texts += map("".join, [cell["source"]] if cell["cell_type"] == "markdown" else outputs)
    return "\n\n".join(texts)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_what_the_book_folds_is_folded_but_the_parameters_are_open(name):
    for cell in read_notebook(NOTEBOOKS[name])["cells"]:
        tags, folds = cell["metadata"].get("tags", []), cell["metadata"].get("jupyter", {})
        hidden = any(tag.startswith("hide-") for tag in tags)
        assert folds.get("source_hidden", False) == (hidden and "parameters" not in tags)
        assert folds.get("outputs_hidden", False) == ("hide-cell" in tags)
        for output in cell["outputs"] if "hide-cell" in tags else ():
            assert output["data"]["text/markdown"][0].startswith("<details"), "use solution=True"


@pytest.mark.parametrize(
    "path", [*NOTEBOOKS.values(), *ROOT.glob("book/*.md")], ids=lambda p: p.stem
)
def test_the_mathematics_needs_nothing_that_jupyterlab_or_github_lacks(path):
    text = re.sub(r"```.*?```|`[^`]*`", "", markdown(path), flags=re.DOTALL)
    for formula in re.findall(r"\$\$[^$]+\$\$|\$[^$]+\$", text):
        assert "\n>" not in formula, "in a block quote, a formula must stand on one line"
        assert not re.search(r"\\(operatorname|DeclareMathOperator|newcommand|def|bm)\b", formula)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_link_spells_its_heading_as_jupyterlab_does(name):
    links = re.findall(r"\]\(([\w./-]+\.(?:ipynb|md))?#([^)\s]+)\)", markdown(NOTEBOOKS[name]))
    for file, anchor in links:
        target = NOTEBOOKS[name].parent / file if file else NOTEBOOKS[name]
        headings = re.findall(r"(?m)^#+ (.+)", markdown(target))
        assert anchor in [heading.replace(" ", "-") for heading in headings]
