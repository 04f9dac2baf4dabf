"""A notebook as its page shows it."""

import itertools

import pytest

from hybridmimo.book._site.notebook_page import as_page
from hybridmimo.book._site.sources import notebook_paths, read_notebook
from support import ROOT


def code(notebook):
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return "\n\n".join("".join(cell["source"]) for cell in cells)


@pytest.mark.parametrize("name", notebook_paths(ROOT))
def test_like_folds_in_a_row_become_one_and_no_code_is_lost(name):
    notebook = read_notebook(notebook_paths(ROOT)[name])
    page = as_page(name, notebook, (), "")
    assert code(page) == code(notebook)
    for above, cell in itertools.pairwise(page["cells"]):
        if "hide-input" in cell["metadata"].get("tags", ()):
            assert above["metadata"] != cell["metadata"] or above["outputs"]
