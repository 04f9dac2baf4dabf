"""The parts of the pages that come from the run. A page asks for one with <!-- insert: name -->."""

import json
import platform
import re
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from typing import Any

from ..._provenance import origin_in_words
from .._records import HOW_TO_READ, NOT_RUN, NOT_YOUR_SETTING, findings, table_of
from .._setting import shown
from . import claim_outcomes, reach, scorecard
from .contents import notebook_paths
from .notebook_page import block, downloads, image, images, plate, with_page_links
from .paper_index import index_page
from .parameters import Parameter, all_parameters, describe_default
from .pdf import PDF_FILE
from .repository import colab_command, install_commands
from .sources import BUILD_FILE, labelled_outputs, read_notebook, records

_PACKAGES = (
    "numpy scipy pandas matplotlib seaborn mpmath h5py joblib papermill ipykernel "
    "jupyter-book sphinx myst-nb sphinx-book-theme sphinx-mathjax-offline"
)
STORED = "This notebook was not executed for this build. It shows its stored outputs."
_NOT_RUN = "All its results are those of the book's default setting."
_CHECKOUT = {"overrides": {}, "executed": [], "reused": [], "pdf": False, "repository": ""}


class Run:
    """The executed notebooks under `root`, and how they were executed."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.build: dict[str, Any] = dict(_CHECKOUT)
        if (root / BUILD_FILE).exists():
            self.build = json.loads((root / BUILD_FILE).read_text())
        # The notebooks under `root` have this build's values in place of their defaults.
        self.parameters = all_parameters(Path(self.build.get("origin", root)))
        self.overrides: dict[str, Any] = self.build["overrides"]
        self._changed = [
            name
            for name, value in self.overrides.items()
            if any(value != parameter.default for parameter in self.parameters[name].values())
        ]
        self.stored = [name for name in notebook_paths(root) if name not in self.build["executed"]]
        self._differing = {
            name
            for name, path in notebook_paths(root).items()
            for _, record in labelled_outputs(name, read_notebook(path))
            if record.get("kind") == "setting"
        }
        self.is_altered = bool(self._changed or self._differing)
        left_out = {*self.stored, *self.build["reused"]} - self._differing
        self.not_run = sorted(left_out) if self.is_altered else []
        self.records = [
            record | {"outcome": NOT_RUN} if record["notebook"] in self.not_run else record
            for record in records(root)
        ]
        self.scorecard = scorecard.scorecard(self.records, set(notebook_paths(root, "The paper")))
        self.claims = scorecard.tested(self.scorecard)
        self.figures = {r["name"]: r for r in self.records if r["kind"] == "figure"}

    def note(self, notebook: str) -> str:
        """What the reader of a chapter must know about the build."""
        if notebook in self.not_run:
            return f"**This chapter was not run in your setting.** {_NOT_RUN}"
        if notebook in self.stored:
            return STORED
        ignored = [f"`{name}`" for name in self._changed if notebook not in self.parameters[name]]
        if not ignored:
            return ""
        names = " and ".join(filter(None, [", ".join(ignored[:-1]), ignored[-1]]))
        what = "these parameters" if ignored[1:] else "that parameter"
        return f"This chapter ignores your change of {names}, because it does not have {what}."

    def fill(self, page: str, exports: Collection[str] = ()) -> str:
        """`exports` are the files in figures/."""
        marks = re.compile(r"^<!-- insert: (.+) -->$", re.MULTILINE)
        return marks.sub(lambda mark: with_page_links(self._text(exports, *mark[1].split())), page)

    def _text(self, exports: Collection[str], name: str, argument: str = "") -> str:
        match name:
            case "setting":
                return self._setting(naming=argument == "with-claims")
            case "reach":
                return reach.page_text(argument, self.claims)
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
                label = NOT_YOUR_SETTING * (figure["notebook"] in self.not_run)
                return block(plate(figure), f"{label}{images(figure)}\n\n{figure['caption']}")
            case "gallery":
                return self._gallery(exports)
            case "paper-index":
                return index_page(self.root, self.figures)
            case "parameters":
                return _parameter_table(self.parameters)
            case "versions":
                return _version_table()
        raise ValueError(f"a page asks for <!-- insert: {name} -->, which does not exist.")

    def _setting(self, naming: bool) -> str:
        """The notice at the top of a page. Only the scorecard's is `naming` the claims."""
        changed = [
            f"`{name}` = {shown(self.overrides[name])} "
            f"(default: {describe_default(self.parameters[name])})"
            for name in self._changed
        ]
        parts = []
        if changed:
            parts.append(f"**This build differs from the paper's setting:** {', '.join(changed)}.")
        if self.is_altered and self.claims:
            parts.append(claim_outcomes.tally(self.claims))
            if naming:
                parts.append(claim_outcomes.claim_lists(self.claims))
            elif claim_outcomes.claim_lists(self.claims):
                parts[-1] += " The [scorecard](scorecard.md) names the claims."
        if self._differing:
            parts.append(HOW_TO_READ)
        if self.not_run:
            parts.append(
                f"{len(self.not_run)} of the notebooks were not run in your setting, and show "
                "their results for the default parameters."
            )
        elif self.stored:
            parts.append(
                f"{len(self.stored)} of the notebooks were not executed for this build, and show "
                "their stored outputs."
            )
        return block("notice", "\n\n".join(filter(None, parts))) if parts else ""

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
                label = f"{NOT_YOUR_SETTING}\n\n" * (name in self.not_run)
                sections.append(f'## {title}\n\n{label}<div class="gallery">{"".join(cards)}</div>')
        return "\n\n".join(sections)


def _card(claim: scorecard.Entry) -> str:
    line = f"[Claim of the paper ({claim['subject']})](#{claim['label']}). {claim['statement']}"
    text = f"{scorecard.badge(claim)} {line}\n\n{findings(claim)}"
    return block(scorecard.claim_class(claim), text)


def _named(figure: dict[str, Any]) -> str:
    return ": ".join(filter(None, (figure["title"], figure.get("topic"))))


def _parameter_table(parameters: dict[str, dict[str, Parameter]]) -> str:
    rows = [["Name", "Default", "Meaning"]]
    for name, users in parameters.items():
        rows.append([f"`{name}`", describe_default(users), next(iter(users.values())).help])
    return table_of(rows)


def _version_table() -> str:
    versions = {"Python": platform.python_version(), "hybridmimo": origin_in_words()}
    for name in _PACKAGES.split():
        found = (each.version for each in metadata.distributions(name=name))
        versions[name] = next(found, "not installed")
    return table_of([("Package", "Version"), *versions.items()])
