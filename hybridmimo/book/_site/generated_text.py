"""The parts of the pages that come from the run. A page asks for one with <!-- insert: name -->."""

import json
import platform
import re
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from typing import Any

from ..._arguments import looks_like_degrees
from ..._origin import origin_in_words
from .._records import HOW_TO_READ, findings, literal
from . import scorecard
from .contents import notebook_paths
from .notebook_page import block, downloads, image, images, plate
from .paper_index import index_page
from .parameters import Parameter, all_parameters, describe_default
from .pdf import PDF_FILE
from .repository import colab_command, install_commands
from .sources import BUILD_FILE, labelled_outputs, read_notebook, records

_PACKAGES = (
    "numpy scipy pandas matplotlib seaborn mpmath h5py joblib papermill ipykernel "
    "jupyter-book sphinx myst-nb sphinx-book-theme sphinx-mathjax-offline"
)
_RADIANS = ". **That is in radians.** Did you mean degrees?"
_CHECKOUT = {"overrides": {}, "executed": [], "reused": [], "pdf": False, "repository": ""}


class Run:
    """The executed notebooks under `root`, and how they were executed."""

    def __init__(self, root: Path) -> None:
        self.root, self.records = root, list(records(root))
        self.scorecard = scorecard.scorecard(self.records, set(notebook_paths(root, "The paper")))
        self.figures = {r["name"]: r for r in self.records if r["kind"] == "figure"}
        self.build: dict[str, Any] = dict(_CHECKOUT)
        if (root / BUILD_FILE).exists():
            self.build = json.loads((root / BUILD_FILE).read_text())
        # The notebooks under `root` have this build's values in place of their defaults.
        self.parameters = all_parameters(Path(self.build.get("origin", root)))
        self.overrides: dict[str, Any] = self.build["overrides"]
        self.stored = [name for name in notebook_paths(root) if name not in self.build["executed"]]
        self._any_chapter_differs = any(
            record.get("kind") == "setting"
            for name, path in notebook_paths(root).items()
            for _, record in labelled_outputs(name, read_notebook(path))
        )

    def fill(self, page: str, exports: Collection[str] = ()) -> str:
        """`exports` are the files in figures/."""
        marks = re.compile(r"^<!-- insert: (.+) -->$", re.MULTILINE)
        return marks.sub(lambda mark: self._text(exports, *mark[1].split()), page)

    def _text(self, exports: Collection[str], name: str, argument: str = "") -> str:
        match name:
            case "setting":
                return self._setting()
            case "pdf":
                link = f'The whole book is also <a href="../{PDF_FILE}">one PDF</a>.'
                return block("on-screen", link) if self.build["pdf"] else ""
            case "clone":
                return install_commands(self.build["repository"])
            case "colab":
                return colab_command(self.build["repository"])
            case "summary":
                return scorecard.summary(self.scorecard)
            case "glance":
                return scorecard.glance(self.scorecard)
            case "claims":
                return "\n\n".join(
                    "\n\n".join([f"## {verdict.capitalize()}", *map(_card, claims)])
                    for verdict, claims in scorecard.claims_by_verdict(self.scorecard).items()
                )
            case "scorecard":
                return block(f"scorecard of-{argument}", scorecard.table(self.scorecard, argument))
            case "evidence":
                return self._evidence(argument)
            case "figure":
                figure = self.figures[argument]
                caption = figure["caption"]
                return block(plate(figure), f"{images(figure)}\n\n{caption}")
            case "gallery":
                return self._gallery(exports)
            case "paper-index":
                return index_page(self.root, self.figures)
            case "parameters":
                return _parameter_table(self.parameters)
            case "versions":
                return _version_table()
        raise ValueError(f"a page asks for <!-- insert: {name} -->, which does not exist.")

    def _setting(self) -> str:
        known, parts = self.parameters, []
        changed = [
            f"- `{name}` = {literal(value)} (default: {describe_default(known[name])})"
            + (_RADIANS if looks_like_degrees(name, value) else "")
            for name, value in self.overrides.items()
            if any(value != parameter.default for parameter in known[name].values())
        ]
        if changed:
            parts += ["**This build differs from the paper's setting.**", "\n".join(changed)]
        if self._any_chapter_differs:
            parts.append(HOW_TO_READ)
        if changed and (reused := self.build["reused"]):
            parts.append(
                f"{len(reused)} of the notebooks keep their results for the default parameters, "
                "from an earlier build."
            )
        if self.stored:
            parts.append(
                f"{len(self.stored)} of the notebooks were not executed for this build, and show "
                "their stored outputs for the default parameters."
            )
        return block("notice", "\n\n".join(parts)) if parts else ""

    def _evidence(self, name: str) -> str:
        (claim,) = (entry for entry in self.scorecard if entry["label"] == f"claim-{name}")
        return _card(claim)

    def _gallery(self, exports: Collection[str]) -> str:
        sections = []
        for name, path in notebook_paths(self.root).items():
            title = (
                "".join(read_notebook(path)["cells"][0]["source"]).partition("\n")[0].lstrip("# ")
            )
            cards = [
                f'<div><a href="../notebooks/{name}.html#{f["label"]}">{image(f)}{_named(f)}</a>'
                f"<small>{downloads(f, exports)}</small></div>"
                for f in self.figures.values()
                if f["notebook"] == name
            ]
            if cards:
                sections.append(f'## {title}\n\n<div class="gallery">{"".join(cards)}</div>')
        return "\n\n".join(sections)


def _card(claim: scorecard.Entry) -> str:
    line = f"[Claim of the paper ({claim['subject']})](#{claim['label']}). {claim['statement']}"
    text = f"{scorecard.badge(claim)} {line}\n\n{findings(claim)}"
    return block(scorecard.claim_class(claim), text)


def _named(figure: dict[str, Any]) -> str:
    return ": ".join(filter(None, (figure["title"], figure.get("topic"))))


def _parameter_table(parameters: dict[str, dict[str, Parameter]]) -> str:
    rows = ["| Name | Default | Meaning |", "|:--|:--|:--|"]
    for name, users in parameters.items():
        meaning = next(iter(users.values())).help
        rows.append(f"| `{name}` | {describe_default(users)} | {meaning} |")
    return "\n".join(rows)


def _version_table() -> str:
    rows = ["| Package | Version |", "|:--|:--|", f"| Python | {platform.python_version()} |"]
    rows.append(f"| hybridmimo | {origin_in_words()} |")
    for name in _PACKAGES.split():
        versions = (each.version for each in metadata.distributions(name=name))
        rows.append(f"| {name} | {next(versions, 'not installed')} |")
    return "\n".join(rows)
