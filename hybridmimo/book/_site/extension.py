"""The Sphinx extension that ties the run to the pages."""

import base64
import json
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ..._provenance import origin
from .._reader_values import FOLDER
from .._records import without_marks
from .equations import number_equations
from .figure_scripts import figure_scripts
from .flag_index import mark_flags
from .generated_text import Run
from .notebook_page import as_page
from .pdf import PDF_FILE
from .sources import EXPLORER_FILE


class _Hooks:
    run: Run
    exports: set[str]

    def start(self, app: Sphinx) -> None:
        """Write the files that stand beside the pages."""
        root, out = Path(app.srcdir), Path(app.outdir)
        self.run, self.exports = Run(root), set()
        shutil.rmtree(out / "figures", ignore_errors=True)
        (out / "figures").mkdir(parents=True)
        (out / PDF_FILE).unlink(missing_ok=True)
        for file in root.glob("figures/*/*"):
            shutil.copyfile(file, out / "figures" / file.name)
            self.exports.add(file.name)
        for name, figure in self.run.figures.items():
            for key, file_name in (("png", f"{name}.png"), ("default_png", f"{name}-default.png")):
                if key in figure:
                    (out / "figures" / file_name).write_bytes(base64.b64decode(figure[key]))
        for name, script in figure_scripts(root).items():
            (out / "figures" / name).write_text(script, "utf-8")
            (out / "figures" / f"{name}.js").write_text(_as_download(name, script))
            self.exports.add(name)
        entries = [
            {key: without_marks(text) for key, text in entry.items() if key != "assumption_beside"}
            for entry in self.run.scorecard
        ]
        setting = {"parameters": self.run.overrides, "not_run": self.run.not_run}
        card = {"format": 1, **origin(), **setting, "entries": entries}
        (out / "scorecard.json").write_text(json.dumps(card, indent=1))
        computed = root / EXPLORER_FILE  # only by a build of the whole book
        shutil.copyfile(
            computed if computed.exists() else FOLDER / EXPLORER_FILE, out / EXPLORER_FILE
        )

    def read(self, app: Sphinx, docname: str, source: list[str]) -> None:
        file = Path(app.env.doc2path(docname))
        if file.suffix == ".ipynb":
            note = self.run.note(file.stem)
            source[0] = json.dumps(as_page(file.stem, json.loads(source[0]), self.exports, note))
        else:
            source[0] = self.run.fill(mark_flags(source[0]), self.exports)


def _every_page(app: Sphinx, env: Any, *_: Any) -> list[str]:
    """A page's text can change with the run, although its own file has not."""
    return sorted(env.found_docs)


def _offer_source(app: Sphinx, page: str, *_: Any) -> None:
    if page in app.env.found_docs:
        file = Path(app.env.doc2path(page))
        script = Path(app.outdir, "_sources", f"{page}{file.suffix}.js")
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(_as_download(file.name, file.read_text("utf-8")))


def _as_download(name: str, text: str) -> str:
    """The script that download.js loads."""
    return f"saveSource(...{json.dumps([name, text])});\n"


def _drop_unused_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Jupyter Book always loads thebe, from the network and twice, which throws an error."""

    def wanted(script: Any) -> bool:
        text = f"{script.filename} {script.attributes.get('body', '')}"
        return "thebe" not in text.lower() and ("explorer" not in text or page == "book/explorer")

    context["script_files"][:] = filter(wanted, context["script_files"])


def setup(app: Sphinx) -> dict[str, Any]:
    hooks = _Hooks()
    app.connect("builder-inited", hooks.start)
    app.connect("env-get-outdated", _every_page)
    app.connect("html-page-context", _offer_source)
    app.connect("source-read", hooks.read)
    app.connect("doctree-read", number_equations)
    app.connect("html-page-context", _drop_unused_scripts, priority=900)
    return {"parallel_read_safe": True}
