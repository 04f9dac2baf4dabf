"""Printing the book as one PDF, with Chromium."""

import os
import shutil
import tempfile
import time
from pathlib import Path

from .processes import kill_tree, start

PDF_FILE = "hybridmimo.pdf"
_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_FLAGS = (
    "--headless --disable-gpu --no-first-run --disable-background-networking --disable-quic "
    "--disable-component-update --disable-sync --no-pdf-header-footer "
    "--generate-pdf-document-outline --virtual-time-budget=600000"
)


def find_browser() -> str:
    """The first one that starts. Ubuntu may have a Chromium whose sandbox is not allowed to run."""
    named, failures = os.environ.get("HYBRIDMIMO_CHROMIUM"), []
    for program in filter(None, map(shutil.which, [named] if named else _BROWSERS)):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                _print(program, Path(folder), "about:blank", Path(folder, "blank.pdf"), 60)
            except (ValueError, OSError) as error:
                failures.append(f" {error}")
            else:
                return program
    raise ValueError(
        "--pdf needs a Chromium, Chrome or Edge that starts: put it on the PATH, or name the "
        f"program in HYBRIDMIMO_CHROMIUM.{''.join(failures)}"
    )


def print_book(browser: str, root: Path, html: Path) -> None:
    """Print twice, because only the first print tells on which page each heading falls."""
    import pypdf

    from .whole_book import whole_book

    book, page = whole_book(root, html), html / "book" / "whole.html"  # as deep as the others
    page.write_text(str(book), "utf-8")
    _print(browser, root, page.as_uri(), html / PDF_FILE)
    with pypdf.PdfReader(html / PDF_FILE) as draft:
        places = {name.lstrip("/"): place for name, place in draft.named_destinations.items()}
        for link in book.select("a.page-number"):
            index = draft.get_destination_page_number(places[link["href"][1:]])
            link.string = str((index or 0) + 1)
    page.write_text(str(book), "utf-8")
    _print(browser, root, page.as_uri(), html / PDF_FILE)
    page.unlink()


def _print(browser: str, root: Path, address: str, pdf: Path, seconds: int = 600) -> None:
    pdf.unlink(missing_ok=True)
    command = [browser, *_FLAGS.split(), f"--user-data-dir={root / 'run' / 'browser'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--print-to-pdf={pdf}", address]
    # Chromium keeps a socket there, and crashes if its path is long.
    environment = {key: value for key, value in os.environ.items() if key != "TMPDIR"}
    process = start(command, log := root / "run" / "browser.log", root, environment)
    deadline = time.monotonic() + seconds
    try:
        while process.poll() is None and not _is_whole(pdf):  # on macOS, Chrome may stay alive
            if time.monotonic() > deadline:
                raise ValueError(f"{browser} did not print the PDF within {seconds} seconds.")
            time.sleep(0.1)
    finally:
        kill_tree(process)
    if not _is_whole(pdf):
        lines = log.read_text("utf-8", "replace").splitlines()
        cause = next((line[:300] for line in lines if "FATAL" in line), " ".join(lines)[-300:])
        raise ValueError(f"{browser} did not print the PDF: {cause}")


def _is_whole(pdf: Path) -> bool:
    try:
        return pdf.read_bytes().rstrip().endswith(b"%%EOF")
    except OSError:  # it does not exist yet, or Windows locks it while it is written
        return False
