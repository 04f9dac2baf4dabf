"""Printing the book as one PDF, with the system's Chromium."""

import contextlib
import io
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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
_TYPESET = "MathJax.startup.promise.then(() => document.fonts.ready).then(fitWidths)"
_QUICK_DRAFT = "img, mjx-container { visibility: hidden }"  # they keep their room
_TARGETS = "links => links.map(link => link.getAttribute('href').slice(1))"
_FILL_IN = "(links, numbers) => links.forEach((link, i) => link.textContent = numbers[i])"


def find_browser() -> str:
    """The first one that starts. Ubuntu's `chromium-browser` may be only a stub for its snap."""
    named, failures = os.environ.get("HYBRIDMIMO_CHROMIUM"), []
    for program in filter(None, map(shutil.which, [named] if named else _BROWSERS)):
        try:
            with _blank_page(program):
                return program
        except ValueError as error:
            failures.append(f" {error}")
    raise ValueError(
        "--pdf needs a Chromium, Chrome or Edge that starts: put it on the PATH, or name the "
        f"program in HYBRIDMIMO_CHROMIUM.{''.join(failures)}"
    )


def print_book(browser: str, root: Path, html: Path) -> None:
    """Print twice, because only the first print tells on which page each heading falls."""
    import pypdf

    from .whole_book import whole_book

    file = html / "book" / "whole.html"  # as deep as the other pages
    file.write_text(whole_book(root, html), "utf-8")
    with _blank_page(browser) as page:
        page.goto(file.as_uri(), timeout=600_000)
        page.evaluate(_TYPESET)
        paper = {"prefer_css_page_size": True, "print_background": True}
        hidden = page.add_style_tag(content=_QUICK_DRAFT)
        draft = pypdf.PdfReader(io.BytesIO(page.pdf(**paper)))
        hidden.evaluate("style => style.remove()")
        places = {name.lstrip("/"): place for name, place in draft.named_destinations.items()}
        links = page.locator("a.page-number")
        found = (draft.get_destination_page_number(places[t]) for t in links.evaluate_all(_TARGETS))
        links.evaluate_all(_FILL_IN, [(index or 0) + 1 for index in found])
        page.pdf(path=html / PDF_FILE, outline=True, tagged=True, **paper)
    file.unlink()


def _is_root() -> bool:
    """Chromium refuses to start its sandbox for root."""
    return hasattr(os, "geteuid") and os.geteuid() == 0


@contextlib.contextmanager
def _blank_page(browser: str) -> Iterator[Any]:
    from playwright.sync_api import Error, sync_playwright

    # Chromium keeps a socket there, and crashes if its path is long.
    environment: Any = {key: value for key, value in os.environ.items() if key != "TMPDIR"}
    try:
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(
                executable_path=browser, env=environment, chromium_sandbox=not _is_root()
            )
            yield chromium.new_page(viewport={"width": 800, "height": 600})
    except Error as error:
        # The browser's own last words stand at the end.
        raise ValueError(f"{browser} failed: {' '.join(error.message.split())[-400:]}") from None
