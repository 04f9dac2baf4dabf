"""Running a notebook's cells in this process, without drawing."""

import contextlib
import io
from unittest import mock

from hybridmimo.book._beside import book
from hybridmimo.book._records import RECORD_KEY
from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.sources import read_notebook
from support import ROOT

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

    def execute(self, number):
        """Returns the text that a reader would see."""
        text = io.StringIO()

        def publish(data, metadata):
            print(data.get("text/markdown", ""), file=text)
            self.records.append(metadata[RECORD_KEY])

        with (
            mock.patch("IPython.display.publish_display_data", publish),
            mock.patch("hybridmimo.book._figure.matplotlib.figure.Figure.savefig"),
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


def run(name, setting, to_last_check=False):
    """Returns all the text that a reader would see."""
    kernel = Kernel(name, setting)
    if to_last_check:
        last = max(
            i for i, text in enumerate(kernel.sources) if "check." in text or ".confirm(" in text
        )
        del kernel.cells[last + 1 :]
    return "".join(kernel.run_all())
