"""Real builds of the miniature book. Each takes seconds, so each answers several questions."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import papermill
import pytest

import hybridmimo as hm
from hybridmimo.book._site.generated_text import STORED as NOT_EXECUTED
from hybridmimo.book._site.pdf import PDF_FILE
from hybridmimo.book._site.sources import read_notebook
from hybridmimo.book._site.sphinx_build import build_pages
from hybridmimo.book._site.workers import worker_pool
from miniature import LAST, Miniature, cell, contents

pytestmark = pytest.mark.slow

ADDRESS = "https://github.com/some-owner/some.name"
ODD_FOLDER = "{run}:[1]" if os.name == "posix" else "{run}[1]"
WINDOWS_DISK = """import os, stat
real = os.stat
def everything_is_public(path, **options):
    found = real(path, **options)
    if "_build" not in str(path):
        return found
    times = {name: getattr(found, name) for name in dir(found) if "time" in name}
    return os.stat_result((stat.S_IFMT(found.st_mode) | 0o777, *found[1:]), times)
os.stat = everything_is_public
"""


@pytest.fixture
def book(tmp_path):
    return Miniature(tmp_path)


def is_announced(page, count):
    """Whether the page's notice has a sentence that starts with a count of notebooks."""
    return f"<p>{count} " in page.partition('class="notice')[2].partition("</div>")[0]


def test_a_rebuild_keeps_the_results_that_hold_but_not_the_pdf_and_the_address(chromium, book):
    assert "explorer" in book.build(f"--pdf --repository {ADDRESS}.git")
    assert f'href="../{PDF_FILE}"' in book.page("book/index") and (book.html / PDF_FILE).exists()
    assert f"git clone {ADDRESS}.git" in re.sub("<[^>]+>", "", book.page("book/install"))
    chapter, binder = book.page("notebooks/a"), "mybinder.org/v2/gh/some-owner/some.name/main"
    assert f"{ADDRESS}/blob/main/notebooks/a.ipynb" in chapter
    assert f"{binder}?urlpath=lab/tree/notebooks/a.ipynb" in chapter

    book.edit("book/install.md", "# Install", "# Set up")
    book.edit("notebooks/a.ipynb", "a gives", "a yields")
    (book.html / "figures" / "a-plot.pdf").write_text("mine")
    log, edited = book.build("--only a -p a_value=5"), book.html.parent / "edited"
    assert "explorer" not in log and not (book.html / PDF_FILE).exists()
    assert "a yields 5" in book.page("notebooks/a") and is_announced(book.page("book/index"), 1)
    kept = book.page("notebooks/b")
    assert "b gives 1" in kept and "b-plot.pdf" in kept and "Set up" in kept
    for name in ("book/index", "book/install", "notebooks/a"):
        assert not re.findall(f"github.com|mybinder|{PDF_FILE}", book.page(name))
    assert str(edited) in log and contents(edited) == {"figures/a-plot.pdf": b"mine"}
    assert (book.html / "figures" / "a-plot.pdf").read_bytes().startswith(b"%PDF")

    download, mine = book.html / "_sources" / "notebooks" / "a.ipynb", book.folder / "mine.ipynb"
    _, _, last = read_notebook(download)["cells"]
    # However the kernel has cut printed text, it is stored in one piece.
    assert [each["text"] for each in last["outputs"] if "text" in each] == [["printed in pieces\n"]]
    mine.write_text(download.read_text().replace("a_value = 5", "a_value = 8"))
    papermill.execute_notebook(mine, mine, progress_bar=False)
    assert "a yields 8" in mine.read_text()


def test_a_rebuild_shows_nothing_stale_and_equals_a_first_build_in_an_awkward_place(book):
    book.edit("notebooks/b.ipynb", "# Chapter b", "# Chapter b\\n<!-- paper: Section II, Model -->")
    book.edit("hybridmimo/__init__.py", hm.__version__, "9.9.9")
    book.build("-p a_value=5 -p b_value=7")
    book.build("--only a")
    assert "a gives 1 in version 9.9.9" in book.page("notebooks/a")
    assert "b gives 7" not in book.page("notebooks/b") and NOT_EXECUTED in book.page("notebooks/b")
    assert "b_value" not in book.page("book/index") and not list(book.html.rglob("b-plot*"))
    assert json.loads(book.html.joinpath("searchindex.js").read_text()[16:-1])["indexentries"]

    # The home cannot be written, and the output lies on a disk without permissions, as in WSL.
    (book.folder / "sitecustomize.py").write_text(WINDOWS_DISK)
    book.environment["HOME"] = str(book.folder / "_toc.yml" / "home")
    for name in ("MATPLOTLIBRC", "MPLCONFIGDIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        book.environment.pop(name, None)
    book.build(f"--only a --output notebooks/_build/{ODD_FOLDER}")
    assert contents(book.html) == contents(book.folder / "notebooks/_build" / ODD_FOLDER / "html")
    assert not list((book.folder / "tmp").iterdir())


def test_an_authors_sections_helpers_and_parameters_work_and_a_readers_path_stays_private(book):
    (home := book.folder / "private-name").mkdir()
    np.save(home / "mine.npy", [[1j, 2, 3], [3, 1j, 1], [np.nan, 1, 2], [1, 1, 2j]])
    reading = "import hybridmimo as hm; _ = hm.load_covariance(channel_file, antenna_axis=1)"
    title = cell("markdown", "# New", 0)
    parameters = cell("code", "limit = None\nchannel_file = None", 1, ["parameters"])
    book.write("c", [title, parameters, cell("code", f"print('c', limit + 1)\n{reading}", 2)])
    book.write("d", [title, cell("code", "import helper; print('d', helper.VALUE)", 1)])
    (book.folder / "notebooks" / "helper.py").write_text("VALUE = 42")
    (book.folder / "notebooks" / "notes.md").write_text("# Notes\n")
    entries = (
        "{file: book/install.md, sections: [{file: notebooks/c.ipynb}, {file: notebooks/notes}]}, "
        "{file: notebooks/d}, {url: 'https://example.org', title: Elsewhere}"
    )
    book.edit("_toc.yml", LAST, entries)
    book.edit("_toc.yml", "{file: notebooks/b}, ", "")
    book.build("--only c --only d -p limit=4 -p channel_file=private-name/mine.npy")
    assert "c 5" in book.page("notebooks/c") and "d 42" in book.page("notebooks/d")
    assert "Elsewhere" in book.page("notebooks/notes") and not list(book.html.rglob("b[-.]*"))

    assert "mine.npy" in book.page("notebooks/c") and "NaN" in book.page("notebooks/c")  # a warning
    for name, data in contents(book.html).items():
        assert b"private-name" not in data and str(book.folder).encode() not in data, name
    assert not list(book.html.parent.rglob("mine.npy"))


def test_a_warning_of_sphinx_stops_the_build_and_names_the_page(book):
    book.edit("book/install.md", "$x$", "[Gone](missing.md)")
    with (
        pytest.raises(ValueError, match=r"failed:\nbook.install\.md:3: .*missing\.md"),
        worker_pool(book.folder, 1) as pool,
    ):
        pool.submit(build_pages, book.folder).result()


def test_jupyter_book_by_itself_builds_a_checkout_from_its_stored_outputs(book):
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    subprocess.run(
        [*command, "build", ".", "-W"], cwd=book.folder, env=book.environment, check=True
    )
    assert NOT_EXECUTED in book.page("notebooks/a") and "insert" not in book.page("book/install")
    assert (book.html / "explorer-data.js").exists()
