"""The built book in a real browser."""

import codecs
import dataclasses
import functools
import json
import re
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd
import pytest
import yaml

import hybridmimo as hm
from hybridmimo import theory
from hybridmimo._style import plain
from hybridmimo.book._site.contents import notebook_paths
from hybridmimo.book._site.sources import read_notebook, records
from support import ROOT, also_in_firefox, in_both_browsers

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [CONTENTS["root"]] + [
    entry["file"] for part in CONTENTS["parts"] for entry in part["chapters"]
]
BAD_TEX = 'mjx-merror, mjx-container [style*="color: red"]'
PROSE = """() => {
    const copy = document.querySelector("article.bd-article").cloneNode(true);
    const notProse = "pre, code, script, mjx-container, .sig, dd strong";
    copy.querySelectorAll(notProse).forEach(node => node.remove());
    return copy.textContent;
}"""
NO_EQUATION_IS_CUT = """() => [...document.querySelectorAll("article .math")].every(
    equation => equation.querySelector("mjx-math").offsetWidth <= equation.clientWidth + 3)"""

NO_EQUATION_IS_TINY = """() => [...document.querySelectorAll("article .math")].every(
    equation => parseFloat(getComputedStyle(equation).fontSize) >= 9.9)"""
NO_TABLE_IS_CUT = """() => [...document.querySelectorAll("article table")].every(
    table => table.offsetWidth <= table.parentElement.clientWidth + 1)"""


IN_SIGHT = """((query) => [...document.querySelectorAll(query)].some((node) => {
  const { top, height } = node.getBoundingClientRect();
  return height && top >= 0 && top < innerHeight;
}))"""


@functools.cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text("utf-8")))


def wait_for_mathematics(page):
    page.wait_for_function("Boolean(window.MathJax?.startup?.promise)")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => true)")


def as_on_paper(page):
    """A4 with wide margins. While it prints, a browser runs no script."""
    page.evaluate("removeEventListener('resize', fitWidths)")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 560, "height": 800})


def assert_leads_somewhere(url):
    parts = urlsplit(url)
    if parts.scheme == "file":
        path = Path(url2pathname(parts.path))
        assert path.is_file() and (not parts.fragment or parts.fragment in anchors(path)), url


@also_in_firefox("name", PAGES, "notebooks/2_system_model")
def test_a_page_is_whole(visit, name):
    page = visit(name)
    if page.locator(".math").count():
        wait_for_mathematics(page)
        assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator(BAD_TEX).count() == 0
    assert not re.findall(
        r".{0,20}(?:\\[a-zA-Z(\[]|\$|\*\*|:::|<!--|\bnan\b).{0,20}", page.evaluate(PROSE)
    )
    assert page.locator(".stderr, .traceback, .notice").count() == 0
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth || !i.alt).length") == 0
    for url in page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)"):
        assert_leads_somewhere(url)
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth", timeout=15_000)
        page.wait_for_function(NO_EQUATION_IS_CUT, timeout=15_000)
    assert page.evaluate(NO_EQUATION_IS_TINY)
    as_on_paper(page)
    assert page.evaluate(NO_TABLE_IS_CUT)


@in_both_browsers
def test_an_unknown_macro_would_be_noticed(visit):
    page = visit("book/notation")
    wait_for_mathematics(page)
    page.evaluate(r"MathJax.tex2chtmlPromise('\\bm{x}').then(node => document.body.append(node))")
    assert page.locator(BAD_TEX).count() == 1


def test_the_api_reference_names_each_attribute(html):
    text = re.sub("<[^>]+>", "", (html / "book" / "api.html").read_text("utf-8"))
    assert "theory.Moments" in text and "Alias for field" not in text
    for kind in (hm.Performance, theory.Block):
        for field in dataclasses.fields(kind):  # of "a, b : type", Sphinx takes a for the type
            assert f"\n{field.name} (" in text


@pytest.mark.parametrize(
    "word", ["water-filling", "precoding", "amplify-and-forward", "channel hardening", "UatF"]
)
def test_search_finds_the_fields_words(visit, word):
    assert visit("search", f"?q={word}").wait_for_selector("#search-results a[href*='notebooks/']")


def test_the_home_page_leads_on_to_the_introduction(visit):
    assert visit("book/index").get_attribute("a.right-next", "href").endswith("1_introduction.html")


def test_evidence_is_hidden_until_a_click(visit):
    page = visit("notebooks/3_spectral_efficiency")
    for kind in ("check", "claim"):
        fold = page.locator(f".{kind} details").first
        assert not fold.locator("> p, > ul").first.is_visible(), kind
        fold.locator("summary").click()
        assert fold.locator("> p, > ul").first.is_visible(), kind


def test_equations_are_numbered_carry_the_papers_number_and_are_no_tab_stops(visit):
    wait_for_mathematics(page := visit("notebooks/2_system_model"))
    labels = page.locator(".numbered .number").all_text_contents()
    assert [label.partition(")")[0] for label in labels] == [
        f"({n + 1}" for n in range(len(labels))
    ]
    assert any("paper: (9)" in label for label in labels)
    stops = page.locator("mjx-container").evaluate_all("all => all.map(each => each.tabIndex)")
    assert len(stops) > 100 and max(stops) < 0


def test_the_scorecard_opens_with_what_failed(visit):
    page = visit("book/scorecard")
    assert page.locator("article h2").first.inner_text().startswith("Not reproduced")
    assert not page.locator(".of-result").is_visible()


def test_the_scorecard_is_also_json(html):
    entries = json.loads((html / "scorecard.json").read_text())["entries"]
    assert {entry["kind"] for entry in entries} == {"claim", "result", "figure"}
    for entry in entries:
        assert all(entry[key] for key in ("paper", "ours", "verdict"))
        assert_leads_somewhere(f"{html.as_uri()}/{entry['link']}")


def test_figures_come_as_pdf_with_their_data(html):
    for figure in (record for record in records(ROOT) if record["kind"] == "figure"):
        assert (html / "figures" / f"{figure['name']}.pdf").read_bytes().startswith(b"%PDF")
        if figure["values"]:
            assert len(pd.read_csv(html / "figures" / f"{figure['name']}.csv")) > 1


def test_the_downloads_are_the_notebooks_that_nbval_runs(html):
    for path in notebook_paths(ROOT).values():
        download = html / "_sources" / "notebooks" / path.name
        stored, offered = (
            [cell["source"] for cell in read_notebook(p)["cells"]] for p in (path, download)
        )
        assert offered == stored


@pytest.mark.parametrize("name", ["subarrays", "1_introduction"])
def test_the_download_button_saves_the_notebook_from_disk(visit, html, name):
    page = visit(f"notebooks/{name}")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == notebook_paths(ROOT)[name].name
    saved = read_notebook(download.value.path())
    assert saved == read_notebook(html / "_sources" / "notebooks" / f"{name}.ipynb")


@pytest.mark.parametrize("place", ["paper-fig-8", "figure-8", "paper-fig-8b"])
def test_a_link_to_a_figure_shows_the_top_of_its_picture(visit, place):
    page = visit("notebooks/5a_beamformers", f"#{place}")
    top = "document.querySelector(`img[src$='fig-8.png']`).getBoundingClientRect().top"
    page.wait_for_function(f"0 <= {top} && {top} < 150", timeout=10_000)


@pytest.mark.parametrize(
    ("name", "place"),
    [("5c_robustness", "claim-beats-per-block"), ("3_spectral_efficiency", "paper-equation-82")],
)
def test_a_link_opens_the_fold_that_it_leads_to(visit, name, place):
    page = visit(f"notebooks/{name}", f"#{place}")
    assert page.wait_for_selector("article details.fold[open]").bounding_box()["height"] >= 0
    assert page.locator("article details.fold[open]").count() == 1


def test_a_copied_example_is_python(visit):
    page = visit("book/api")
    page.evaluate("addEventListener('copy', e => window.copied = e.target.value, true)")
    page.locator("div.doctest button.copybtn").first.click()
    copied = page.wait_for_function("window.copied").json_value()
    assert "hm." in copied and compile(copied, "copied", "exec")


@pytest.mark.parametrize("name", ["notebooks/2_system_model", "notebooks/sizing"])
def test_a_printed_page_is_dark_on_white_and_nothing_is_cut(visit, name):
    wait_for_mathematics(page := visit(name))
    colour = "getComputedStyle(document.querySelector('article p')).color"
    light = page.evaluate(colour)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {colour})")
    page.pdf(format="A4")
    assert page.evaluate("printed") == light != page.evaluate(colour)
    as_on_paper(page)
    assert page.evaluate(NO_EQUATION_IS_CUT) and page.evaluate(NO_TABLE_IS_CUT)
    blocks = page.locator("article pre:visible")
    assert blocks.evaluate_all("all => all.every(pre => pre.scrollWidth <= pre.clientWidth + 1)")


def test_a_figures_data_has_the_words_of_the_page_beside_its_own_columns(html):
    table = pd.read_csv(html / "figures" / "fig-5.csv")
    assert table["Sum rate (bit/s/Hz)"].equals(table.spectral_efficiency)
    assert dict(zip(table.processor, table.processor_label, strict=True))["mrc"] == "MRC/MRT"


def test_each_entry_of_a_legend_is_in_the_figures_data(html):
    figures = (record for record in records(ROOT) if record["kind"] == "figure")
    files = {html / "figures" / f"{figure['name']}.csv": figure["legend"] for figure in figures}
    assert sum(map(Path.exists, files)) > 40  # the others are diagrams
    for file in filter(Path.exists, files):
        assert file.read_bytes().startswith(codecs.BOM_UTF8), "for Excel"
        text = plain(file.read_text("utf-8-sig"))
        assert not [part for label in files[file] for part in label.split(", ") if part not in text]


def test_the_headline_follows_from_the_data_of_its_figure(html):
    data = pd.read_csv(html / "figures" / "the-result.csv").query("processor == 'zf'")
    row = data.set_index("rf_chains").loc[50]
    digital = row.filter(regex=r"^fully digital.*\(ZF\)").item()
    assert f"**{row.spectral_efficiency / digital:.1%}**" in (ROOT / "README.md").read_text("utf-8")


@also_in_firefox("query", ["Hadamard", "Butler matrix", "Fig. 8.", "Proposition 5."], "Hadamard")
def test_a_search_leads_to_the_passage(visit, query):
    results = visit("search", f"?q={query}").locator("#search-results li > a[href*='notebooks/']")
    results.first.click()
    page, number = results.page, re.search(r"\d+", query)
    if number:
        page.wait_for_url(re.compile(f"#paper-[a-z]+-{number[0]}$"))
    else:
        page.wait_for_function(f"{IN_SIGHT}('article .highlighted')")


@in_both_browsers
def test_a_search_for_a_word_that_every_object_has_comes_to_an_end(visit):
    page = visit("search", "?q=constructor")
    page.locator(".search-summary", has_text="did not match").wait_for()
    assert not page.locator("#search-results li").count()


def test_a_claim_leads_to_its_figure(visit):
    page = visit("notebooks/5a_beamformers")
    page.locator(".claim a[href='#figure-8']").first.click()
    page.wait_for_function(f"{IN_SIGHT}('img[src$=\"fig-8.png\"]')")


def test_a_printed_chapter_has_its_proofs_and_findings_and_no_tooltip(visit):
    page = visit("notebooks/3_spectral_efficiency")
    page.evaluate("void (window.print = () => dispatchEvent(new Event('beforeprint')))")
    page.locator(".dropdown-download-buttons > button").click()
    (button := page.locator(".btn-download-pdf-button")).hover()
    page.locator(".tooltip").wait_for()
    button.click()
    page.emulate_media(media="print")
    for shown in (".numbered", ".claim li"):
        assert page.locator(f"{shown}:visible").count() == page.locator(shown).count() > 0
    assert page.locator(".tooltip").count()
    assert not page.locator(".tooltip:visible, .claim pre:visible").count()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.locator(".fold[open]").count()
