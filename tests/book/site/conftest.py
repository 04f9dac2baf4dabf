import shutil

import pytest

from hybridmimo.book._site.pdf import find_browser
from support import unavailable

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def chromium():
    try:
        return find_browser()
    except ValueError as error:
        unavailable(str(error))


@pytest.fixture(scope="module")
def playwright(chromium, html):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="module")
def browser(playwright, chromium):
    return playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--disable-gpu"])


@pytest.fixture(scope="module")
def chromium_tab(browser):
    return watched_tab(browser)


@pytest.fixture(scope="module")
def firefox_tab(playwright):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        unavailable("put Firefox on the PATH")
    return watched_tab(playwright.firefox.launch(channel="moz-firefox", executable_path=program))


def watched_tab(browser):
    """A module's tests share one tab, because a new one must compile all scripts again."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
    page.route("http*://**", lambda route: (faults.append(route.request.url), route.abort()))
    return page, faults


@pytest.fixture
def visit(request, playwright, html):
    """Open a page from disk. Any script error, failed load or remote request fails the test."""
    page, faults = request.getfixturevalue(f"{getattr(request, 'param', 'chromium')}_tab")
    page.set_viewport_size({"width": 1280, "height": 900})
    faults.clear()

    def open_page(name, query=""):
        page.goto((html / f"{name}.html").as_uri() + query)
        return page

    yield open_page
    found = list(faults)
    page.evaluate("localStorage.clear()")
    page.goto("about:blank")
    page.emulate_media(media="null")
    assert not found
