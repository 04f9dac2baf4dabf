"""The command around the build. Notebooks are really executed; tests/book/site has the pages."""

import importlib.util
import os
from pathlib import Path
from unittest import mock

import pytest

from hybridmimo.book._site.output_folder import install as put_in_place
from miniature import contents


def install(tmp_path, report=pytest.fail, **files):
    built = tmp_path / "scratch" / "-".join(files.values())
    built.mkdir(parents=True)
    for name, text in files.items():
        (built / name).write_text(text)
    (tmp_path / "_build").mkdir(exist_ok=True)
    put_in_place(built, tmp_path / "_build" / "html", report)
    return tmp_path / "_build"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-p pears=6", "nearest is 'pairs'"),
        ("-p pairs", "NAME=VALUE"),
        ("-p pairs=2.5", "whole number"),
        ("--only appendics", "nearest is 'appendix'"),
        ("--only 5", "name one of them"),
        ("--only appendix -p paths=3", "no notebook that --only picks"),
        ("--params missing.yml", "No such file"),
        ("-p channel_file=missing.mat", "missing.mat': there is no such file"),
        ("--repository https://github.com/a/b;c", "is not an address like"),
        ("--jobs 0", "--jobs 0"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(cli, arguments, cause):
    code, _, err = cli("book", *arguments.split())
    assert code == 1 and cause in err and err.count("\n") == 1
    assert not any(Path().iterdir())


def test_the_list_shows_notebooks_parameters_and_defaults(cli):
    code, out, _ = cli("book", "--list")
    assert code == 0 and "5a_beamformers" in out and "pairs = 10; 5 in 5d_parametric_channel" in out


def test_a_pdf_without_its_extra_is_refused_before_anything_runs(cli, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        "importlib.util.find_spec", lambda n: None if n == "playwright" else find(n)
    )
    code, _, err = cli("book", "--pdf")
    assert code == 1 and 'pip install ".[pdf]"' in err and not any(Path().iterdir())


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    code, _, err = cli("book")
    assert code == 1 and 'pip install ".[book]"' in err


@pytest.mark.slow
def test_a_failure_names_the_notebook_and_leaves_the_previous_book(cli, tmp_path):
    output = install(tmp_path, index="old")
    before = contents(output)
    code, _, err = cli("book", "--only", "introduction", "-p", "rf_chains=500")
    assert code == 1 and "1_introduction" in err and "more than the 128 antennas" in err
    assert err.count("\n") <= 3 and contents(output) == before


def test_a_rebuild_deletes_only_what_the_command_made(tmp_path):
    html = install(tmp_path, index="old", gone="stale") / "html"
    (html / "CNAME").write_text("mine")
    (html / ".git" / "refs").mkdir(parents=True)
    install(tmp_path, index="new")
    assert (html / ".git" / "refs").is_dir()
    assert {p.name: p.read_text() for p in html.glob("[!.]*")} == {"index": "new", "CNAME": "mine"}
    assert list(html.parent.iterdir()) == [html]


def test_a_rebuild_keeps_a_file_that_the_reader_has_edited(tmp_path):
    output, said = install(tmp_path, index="old", script="first"), []
    (output / "html" / "script").write_text("mine")
    install(tmp_path, said.append, index="new", script="second")
    assert str(output / "edited") in said[0] and contents(output / "edited") == {"script": b"mine"}
    assert (output / "html" / "script").read_text() == "second"
    install(tmp_path, index="newer", script="third")  # which has nothing to report


@pytest.mark.usefixtures("without_notebooks_and_sphinx")
def test_a_finished_book_is_kept_when_a_file_of_the_old_one_is_open(cli, tmp_path, monkeypatch):
    output, rename = install(tmp_path, index="old"), Path.rename
    before = contents(output / "html")

    def as_on_windows(path, target):
        if path.name == "html":
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    for name in ("html-2", "html-3"):
        code, _, err = cli("book", "--only", "appendix")
        assert code == 1 and name in err and (output / name / "index.html").read_text() == "new"
    assert contents(output / "html") == before and (output / ".hybridmimo-cache").is_dir()


@pytest.mark.usefixtures("without_notebooks_and_sphinx")
def test_the_book_is_made_in_no_private_folder_because_windows_would_keep_it_private(cli):
    modes, mkdir = {}, os.mkdir

    def recording(path, mode=0o777, **options):
        modes[Path(path)] = mode
        mkdir(path, mode, **options)

    with mock.patch("os.mkdir", recording):
        assert cli("book", "--only", "appendix")[0] == 0
    assert len(modes) > 3 and {modes.get(path.parent, 0o777) for path in modes} == {0o777}


def test_somebody_elses_html_folder_is_refused(cli):
    Path("site/html").mkdir(parents=True)
    Path("site/html/index.html").write_text("mine")
    code, _, err = cli("book", "--output", "site")
    assert code == 1 and "not a book that this command built" in err
    assert Path("site/html/index.html").read_text() == "mine"


def test_a_pdf_without_a_browser_is_refused_before_anything_runs(cli, monkeypatch):
    monkeypatch.setenv("HYBRIDMIMO_CHROMIUM", "no-such-browser")
    code, _, err = cli("book", "--pdf")
    assert code == 1 and "HYBRIDMIMO_CHROMIUM" in err and not any(Path().iterdir())
