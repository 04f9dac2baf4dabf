"""A build in a reader's own setting says which claims turn, and which were not run."""

import copy
import json
import re

import pytest

from hybridmimo.book._records import RECORD_KEY, YOUR_SETTING
from hybridmimo.book._site.claim_outcomes import in_plain_words
from hybridmimo.book._site.generated_text import Run
from hybridmimo.book._site.notebook_page import as_page
from hybridmimo.book._site.sources import BUILD_FILE, copy_sources, read_notebook, write_notebook
from support import ROOT

ALTERED, UNAFFECTED = "1_introduction", "4c_covariance_estimation"


def output(text="", **record):
    data = {"text/markdown": text}
    return {"output_type": "display_data", "data": data, "metadata": {RECORD_KEY: record}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """As after `--only 1_ --only 4c -p relay_power=0.1`, if that turned the main result."""
    root = copy_sources(tmp_path_factory.mktemp("book"))
    notebook = read_notebook(path := root / "notebooks" / f"{ALTERED}.ipynb")
    setting = output(kind="setting", changes="Changed.", guide="How to read.", beside=True)
    notebook["cells"][3]["outputs"].append(setting)
    for each in (each for cell in notebook["cells"] for each in cell.get("outputs", ())):
        if (record := each["metadata"][RECORD_KEY])["kind"] == "claim":
            record |= {f"default_{key}": record[key] for key in ("verdict", "assumption")}
            record |= {"verdict": "not applicable", "assumption": ""}
            record["outcome"] = "not met" if record["name"] == "headline" else "met"
    write_notebook(path, notebook)
    build = {"overrides": {"relay_power": 0.1}, "executed": [ALTERED, UNAFFECTED], "reused": []}
    (root / BUILD_FILE).write_text(json.dumps(build | {"origin": str(ROOT)}))
    return Run(root)


def page(run, name):
    notebook = read_notebook(run.root / "notebooks" / f"{name}.ipynb")
    return as_page(name, notebook, (), run.note(name))["cells"]


def test_the_scorecard_the_chapter_and_the_command_name_just_the_claim_that_turned(run):
    claims = {claim["label"]: claim["statement"] for claim in run.claims}
    scorecard = run.fill("<!-- insert: setting with-claims -->")
    chapter = re.search(r"(?m)(^- .*\n)+", page(run, ALTERED)[0]["source"])[0]  # its first list
    for text in (scorecard, chapter, in_plain_words(run.claims)):
        assert [label for label in claims if claims[label] in text] == ["claim-headline"]


def test_what_was_not_run_is_marked_in_every_entry_and_keeps_the_books_verdict(run):
    books = {entry["label"]: entry["verdict"] for entry in Run(ROOT).scorecard}
    for entry in run.scorecard:
        was_run = entry["link"].startswith((f"notebooks/{ALTERED}", f"notebooks/{UNAFFECTED}"))
        assert (entry["outcome"] == "not run") != was_run
        assert was_run or entry["verdict"] == books[entry["label"]]
    assert "not run" in run.fill("<!-- insert: evidence hadamard -->")
    assert "not run" in page(run, "5a_beamformers")[0]["source"]


def test_a_chapter_names_the_parameter_that_it_ignores(run):
    assert "`relay_power`" in page(run, UNAFFECTED)[0]["source"] and not run.note(ALTERED)


@pytest.mark.parametrize("printed", ["18.66\n", "7.25\n"])
def test_a_print_is_marked_if_it_differs_from_the_books(printed):
    outputs = [
        {"output_type": "stream", "name": "stdout", "text": printed},
        output("The book prints 18.66", kind="print", printed="18.66\n"),
    ]
    cells = [
        {"cell_type": "markdown", "metadata": {}, "source": "# Title"},
        {"cell_type": "code", "metadata": {}, "source": "print(rate)", "outputs": outputs},
    ]
    _, code, text = as_page("a", {"cells": copy.deepcopy(cells)}, (), "")["cells"]
    if printed == "18.66\n":
        assert code["outputs"] == outputs[:1] and not text["source"]
    else:
        places = [text["source"].index(part) for part in (YOUR_SETTING, "7.25", "18.66")]
        assert places == sorted(places) and not code["outputs"]
