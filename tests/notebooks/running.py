"""Running a notebook's cells in this process, without drawing."""

import ast
import contextlib
import functools
import io
import re
import symtable
from unittest import mock

import matplotlib.pyplot  # which cannot be imported while savefig is mocked

from hybridmimo.book._reader_values import book
from hybridmimo.book._records import RECORD_KEY
from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.sources import read_notebook
from support import ROOT

matplotlib.use("agg")  # on a desktop, a figure would open a window
NOTEBOOKS = notebook_paths(ROOT)
QUICK = {"blocks": 1000, "trials": 1, "realizations": 60, "layouts": 2, "draws": 4000}
SMALL = {"antennas": 40, "rf_chains": 16, "pairs": 4}


class Kernel:
    """For a chapter or a file. The `setting` takes effect where papermill would put it."""

    def __init__(self, name, setting):
        self.cells = [
            c for c in read_notebook(NOTEBOOKS.get(name, name))["cells"] if "outputs" in c
        ]
        self.sources = ["".join(cell["source"]) for cell in self.cells]
        self.setting, self.names, self.records, self._book = setting, {}, [], {}
        self.names["__name__"] = "__main__"

    def execute(self, number):
        """Returns the text that a reader would see."""
        text = io.StringIO()

        def publish(data, metadata):
            print(data.get("text/markdown", ""), file=text)
            self.records.append(metadata[RECORD_KEY])

        with (
            mock.patch("IPython.display.publish_display_data", publish),
            mock.patch("matplotlib.figure.Figure.savefig"),
            mock.patch.dict(book, self._book, clear=True),  # other tests must not inherit it
            contextlib.redirect_stdout(text),
        ):
            exec(self.sources[number], self.names)
            self._book = dict(book)
        if "parameters" in self.cells[number]["metadata"].get("tags", ()):
            self.names.update({k: value for k, value in self.setting.items() if k in self.names})
        return text.getvalue()

    def run_all(self):
        return [self.execute(number) for number in range(len(self.cells))]

    def run_for(self, *snippets):
        """Run the cells that hold a snippet of code, those that they need, and nothing else."""
        wanted, numbers, code = set(), [], "".join(self.sources)
        assert not snippets or any(each in code for each in snippets), f"no cell has {snippets}"
        for number, source in reversed(list(enumerate(self.sources))):
            reads, writes = names_in(source)
            is_opening = "parameters" in self.cells[number]["metadata"].get("tags", ())
            is_opening |= "chapter = Chapter(" in source
            if is_opening or writes & wanted or any(snippet in source for snippet in snippets):
                wanted |= reads
                numbers.insert(0, number)
        return "".join(map(self.execute, numbers))


@functools.cache
def names_in(source):
    """The global names that a cell takes from other cells, and those that it binds or fills."""
    scopes = [top := symtable.symtable(source, "cell", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    reads = {each.get_name() for each in symbols if each.is_global() and each.is_referenced()}
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    filled = {
        node.value.id
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Subscript)
        and isinstance(node.ctx, ast.Store)
        and isinstance(node.value, ast.Name)
    }
    return reads - bound, bound | filled


def run(name, setting):
    """Returns all the text that a reader would see."""
    return "".join(Kernel(name, setting).run_all())


def run_checks(name, setting):
    return Kernel(name, setting).run_for("check.", ".confirm(")


def solution_openings(name):
    """Of each stored solution, its first longer stretch of plain words."""
    cells = read_notebook(NOTEBOOKS[name])["cells"]
    solutions = [c["outputs"][-1] for c in cells if "hide-cell" in c["metadata"].get("tags", ())]
    texts = [" ".join("".join(each["data"]["text/markdown"]).split()) for each in solutions]
    assert texts
    return [re.search("[a-z ]{30,}", text)[0].strip() for text in texts]
