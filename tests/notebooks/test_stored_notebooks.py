import json
import re
import subprocess
import sys

import pytest

from hybridmimo.book._reader_values import FOLDER, stored_results, words_of
from hybridmimo.book._records import ASSUMED, NOT_REPRODUCED
from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.generated_text import Run
from hybridmimo.book._site.refresh import default_files
from hybridmimo.book._site.scorecard import scorecard
from hybridmimo.book._site.sources import read_notebook, record_of
from support import ROOT

NOTEBOOKS = notebook_paths(ROOT)


def kinds(cell):
    return [record_of(output).get("kind") for output in cell.get("outputs", ())]


def test_the_table_of_contents_lists_every_notebook():
    assert set(NOTEBOOKS.values()) == set((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_executed_because_nbval_passes_an_empty_one(name):
    code = [cell for cell in read_notebook(NOTEBOOKS[name])["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert "check" in {kind for cell in code for kind in kinds(cell)}
    for cell in code:
        for output in cell["outputs"]:
            assert output["output_type"] != "error" and output.get("name") != "stderr"
            text = json.dumps([output.get("text"), output.get("data", {}).get("text/markdown")])
            assert "n/a" not in text and "nan " not in text
            shown = "".join(output.get("data", {}).get("text/markdown", ""))
            assert not re.search("[\a\b\f\r\t\v]", shown), "a TeX macro needs a raw string"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_has_the_shape_of_a_chapter(name):
    notebook = read_notebook(NOTEBOOKS[name])
    tags = [tag for cell in notebook["cells"] for tag in cell["metadata"].get("tags", ())]
    assert tags.count("parameters") == 1 and tags.count("hide-cell") in (2, 3)
    assert "papermill" not in notebook["metadata"]
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", ())
        assert "hide-cell" not in tags or cell["outputs"], "a solution shows its answer"
        assert "check" not in kinds(cell) or "hide-input" in tags, "a check's code is folded"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_librarys_copy_of_the_results_is_that_of_the_stored_notebook(name):
    for file, data in default_files(NOTEBOOKS[name]).items():
        assert (FOLDER / file).read_bytes() == data, "run make refresh"
    for texts in stored_results(name)["texts"].values():
        assert len({tuple(words_of(text)) for text in texts}) == len(set(texts)), "two look alike"


def test_the_scorecard_covers_the_paper_and_the_stored_setting_is_the_papers():
    run = Run(ROOT)
    numbered = {"Proposition": 7, "Lemma": 5, "Corollary": 1, "Remark": 2}
    expected = {f"{kind} {n}" for kind, count in numbered.items() for n in range(1, count + 1)}
    expected |= {f"Fig. {n}" for n in (1, 2, 3, 4, 7, 11, 12, 13)}
    expected |= {f"Fig. {n}{panel}" for n in (5, 6, 8, 9, 10) for panel in "ab"}
    assert expected <= {entry["subject"] for entry in run.scorecard if entry["kind"] != "claim"}
    assert "not applicable" not in {entry["verdict"] for entry in run.scorecard}
    assert len({record["label"] for record in run.records}) == len(run.records)


def test_every_plot_prints_its_key_values():
    bare = {f["title"] for f in Run(ROOT).figures.values() if not f["values"]}
    sketches = {"The scene", "The hardware", "Zero-forcing as a projection", "Fig. 1", "Fig. 3"}
    assert bare == sketches | {"Four architectures", "Beams for an area and for a group"}


def test_the_scorecards_rows_say_each_thing_once_and_fit_their_verdict():
    rows = {e["subject"]: e for e in Run(ROOT).scorecard if e["kind"] != "claim"}
    for row in rows.values():
        sentences = re.split(r"(?<=\.) (?=[A-Z])", row["assumption"])
        for parts in (row["statement"].split("; "), sentences):
            assert len(parts) == len(set(parts)), row["subject"]
    (claim,) = (r for r in Run(ROOT).records if r["label"] == "claim-zf-gains-from-correlation")
    assert rows["Fig. 6b"]["assumption"] == claim["assumption"]
    assert rows["Fig. 5a"]["assumption"] and rows["Fig. 5a"]["verdict"] == ASSUMED
    assert rows["Lemma 4"]["verdict"] == ASSUMED and rows["Lemma 4"]["assumption"]


def test_a_result_whose_claim_fails_shows_that_claims_evidence_before_its_checks():
    records = Run(ROOT).records
    (claim,) = (record for record in records if record["label"] == "claim-trace-must-grow")
    claim["verdict"] = NOT_REPRODUCED
    rows = {entry["subject"]: entry for entry in scorecard(records, {"appendix"})}
    assert claim["ours"] in rows["Lemma 4"]["ours"] and claim["ours"] not in rows["Lemma 3"]["ours"]


@pytest.mark.slow
def test_the_visible_code_of_your_own_idea_is_a_script_without_the_books_tools(tmp_path):
    cells = read_notebook(NOTEBOOKS["your_own_idea"])["cells"]
    shown = [
        "".join(cell["source"])
        for cell in cells
        if cell["cell_type"] == "code" and cell["metadata"].get("tags", []) in ([], ["parameters"])
    ]
    shown.insert(2, "antennas, rf_chains, pairs, realizations, layouts = 24, 12, 3, 60, 1")
    shown.append("import sys; assert 'hybridmimo.book' not in sys.modules")
    (tmp_path / "idea.py").write_text("\n".join(shown), "utf-8")
    run = subprocess.run([sys.executable, "-X", "utf8", tmp_path / "idea.py"], capture_output=True)
    assert run.returncode == 0 and re.search(rb"\d\.\d", run.stdout), run.stderr


def test_claims_that_are_only_arithmetic_are_recorded_but_not_counted():
    run = Run(ROOT)
    claims = {e["label"]: e["basis"] for e in run.scorecard if e["kind"] == "claim"}
    sums = {label for label, basis in claims.items() if basis == "arithmetic"}
    assert sums == {"claim-overhead", "claim-mobility"}
    for part in ("summary", "glance"):
        counts = re.findall(r"(?:\*\*|<b>)(\d+)", run.fill(f"<!-- insert: {part} -->"))
        assert sum(map(int, counts)) == len(claims) - 2
