"""The PDF, the links to the repository, and the downloads."""

import contextlib
import os
import re
import shlex
import shutil
import unicodedata

import papermill
import psutil
import pypdf
import pytest

from hybridmimo.book._site.contents import notebook_paths, page_names
from hybridmimo.book._site.pdf import PDF_FILE, _print, find_browser, print_book
from hybridmimo.book._site.sources import copy_sources, read_notebook, records
from miniature import Miniature
from notebooks.running import solution_openings
from support import ROOT

ADDRESS = "https://github.com/some-owner/some.name"


def title_of(page):
    if page.startswith("notebooks/"):
        text = "".join(read_notebook(ROOT / f"{page}.ipynb")["cells"][0]["source"])
    else:
        text = (ROOT / f"{page}.md").read_text("utf-8")
    return re.search("^# (.+)", text, re.MULTILINE)[1]


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
def test_the_first_browser_that_starts_is_used(chromium, tmp_path, monkeypatch):
    path = shlex.quote(os.environ["PATH"])
    scripts = {
        "chromium": "echo 'FATAL: No usable sandbox' >&2; exit 1",
        "google-chrome": f'PATH={path} exec {shlex.quote(chromium)} "$@"',
    }
    for name, line in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("HYBRIDMIMO_CHROMIUM", raising=False)
    assert find_browser() == str(tmp_path / "google-chrome")
    monkeypatch.setenv("HYBRIDMIMO_CHROMIUM", "chromium")
    with pytest.raises(ValueError, match="No usable sandbox"):
        find_browser()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
@pytest.mark.parametrize("is_whole", [True, False])
def test_a_browser_is_judged_by_its_pdf_because_it_may_stay_alive(tmp_path, is_whole):
    ending = "sleep 0.3; echo %%EOF >> out.pdf; sleep 100" if is_whole else "exit 0"
    (browser := tmp_path / "chrome").write_text(
        f"#!/bin/sh\necho $$ > pid; echo %PDF > out.pdf; {ending}\n"
    )
    browser.chmod(0o755)
    with contextlib.nullcontext() if is_whole else pytest.raises(ValueError, match="did not print"):
        _print(str(browser), tmp_path, "about:blank", tmp_path / "out.pdf", 50)
    assert (b"%%EOF" in (tmp_path / "out.pdf").read_bytes()) == is_whole
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="no other system allows a colon")
def test_an_output_folder_may_have_any_name(tmp_path):
    book = Miniature(tmp_path)
    book.build("--only a -p a_value=7 --output {run}:[1]")
    assert "a gives 7" in (tmp_path / "{run}:[1]/html/notebooks/a.html").read_text("utf-8")


def test_the_pdf_has_every_chapter_and_figure_with_the_mathematics_set(chromium, html, tmp_path):
    copy = shutil.copytree(html, tmp_path / "html")
    print_book(chromium, copy_sources(tmp_path), copy)
    book = pypdf.PdfReader(copy / PDF_FILE)
    texts = [re.sub(r"\s", "", page.extract_text()) for page in book.pages]
    texts = [unicodedata.normalize("NFKC", text).replace("’", "'") for text in texts]
    assert not re.findall(r".{0,20}\\(?:[(\[]|frac|begin|hat).{0,20}", "".join(texts))
    assert ".·" not in "".join(texts), "what stood between a caption's download links"
    marks = [mark.title.replace("’", "'") for mark in book.outline if not isinstance(mark, list)]
    pages = [name for part in page_names(ROOT).values() for name in part]
    assert {title_of(name) for name in pages if name.startswith("notebooks/")} <= set(marks)
    assert title_of("book/references") in marks and title_of("book/install") not in marks
    starts = {
        re.sub(r"\s", "", mark.title).replace("’", "'"): book.get_destination_page_number(mark) + 1
        for mark in book.outline
        if not isinstance(mark, list)
    }
    (_, first_contents), (_, preface), (first, start), *_ = starts.items()
    assert first_contents == 2 and start <= 8 and first in texts[start], "the running head"
    contents = "".join(texts[1 : preface - 1])
    for title, number in list(starts.items())[1:]:
        assert f"{title}{number}" in contents
    back = list(starts.values())[-2]
    for words in (each.replace(" ", "") for each in solution_openings("6_conclusion")):
        assert words in "".join(texts[back - 1 :]) and words not in "".join(texts[: back - 1])
    with_image = [t for t, p in zip(texts, book.pages, strict=True) if p.images.keys()]
    for figure in (record for record in records(ROOT) if record["kind"] == "figure"):
        assert any(figure["title"].replace(" ", "") + "." in text for text in with_image), figure[
            "title"
        ]
    links = [note.get_object() for page in book.pages for note in page.annotations or ()]
    assert links and not [link for link in links if "file:" in link.get("/A", {}).get("/URI", "")]


def test_an_address_and_a_pdf_are_linked_only_from_the_build_that_has_them(chromium, tmp_path):
    book = Miniature(tmp_path)
    book.build(f"--only a --pdf --repository {ADDRESS}.git")
    assert f'href="../{PDF_FILE}"' in book.page("book/index") and (book.html / PDF_FILE).exists()
    assert f"git clone {ADDRESS}.git" in re.sub("<[^>]+>", "", book.page("book/install"))
    chapter = book.page("notebooks/a")
    assert f"{ADDRESS}/blob/main/notebooks/a.ipynb" in chapter
    assert (
        "mybinder.org/v2/gh/some-owner/some.name/main?urlpath=lab/tree/notebooks/a.ipynb" in chapter
    )

    book.build("--only a -p a_value=5")
    for name in ("book/index", "book/install", "notebooks/a"):
        assert not re.findall(f"github.com|mybinder|{PDF_FILE}", book.page(name))
    assert not (book.html / PDF_FILE).exists()

    download, edited = book.html / "_sources" / "notebooks" / "a.ipynb", tmp_path / "edited.ipynb"
    assert len(read_notebook(download)["cells"]) == 3
    edited.write_text(download.read_text().replace("a_value = 5", "a_value = 8"))
    papermill.execute_notebook(edited, edited, progress_bar=False)
    assert "a gives 8" in edited.read_text()


@pytest.mark.parametrize("name", ["subarrays", "1_introduction"])
def test_the_download_button_saves_the_notebook_from_disk(visit, html, name):
    page = visit(f"notebooks/{name}")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == notebook_paths(ROOT)[name].name
    saved = read_notebook(download.value.path())
    assert saved == read_notebook(html / "_sources" / "notebooks" / f"{name}.ipynb")
