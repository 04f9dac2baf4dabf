"""Finding one's way: on a phone, and back to where one came from."""

import pytest

from support import also_in_firefox


def on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 800})
    return page


def test_the_menu_opens_at_the_present_chapter(visit):
    page = on_a_phone(visit("notebooks/sizing"))
    page.locator(".primary-toggle:visible").click()
    bottom = "document.querySelector('dialog[open] a.current').getBoundingClientRect().bottom"
    page.wait_for_function(f"{bottom} < innerHeight", timeout=10_000)
    page.get_by_role("link", name="Gallery", exact=True).click()
    assert page.url.endswith("gallery.html")


def test_the_contents_of_a_page_make_way_for_the_chosen_section(visit):
    page = on_a_phone(visit("notebooks/sizing"))
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").click()
    assert page.url.endswith("#exercises") and not page.locator("dialog[open]").count()


def test_the_names_of_the_rows_stay_in_sight(visit):
    table = on_a_phone(visit("book/parameters")).locator("#all-parameters table").first
    name = table.locator("td").first
    before = name.bounding_box()
    assert table.evaluate("t => { t.parentNode.scrollLeft = 999; return t.parentNode.scrollLeft }")
    assert name.bounding_box()["x"] == pytest.approx(before["x"], abs=2) and before["width"] < 180


@also_in_firefox("links", [".limited a", ".reach a", "details .scorecard a"], ".reach a")
def test_back_returns_to_the_row_of_the_scorecard(visit, links):
    page = visit("book/scorecard")
    for fold in ("Show the table", "Show all the figures"):
        page.get_by_text(fold).click()
    link = page.locator(links).last
    link.click()
    page.wait_for_url("**/notebooks/*")
    page.evaluate("history.back()")  # Firefox restores the page without loading it
    in_sight = """links => {
        const link = [...document.querySelectorAll(links)].at(-1);
        const top = link?.getBoundingClientRect().top;
        return link?.checkVisibility() && 0 < top && top < innerHeight;
    }"""
    assert page.wait_for_function(in_sight, arg=links, timeout=10_000)


def test_opening_a_fold_below_a_long_table_leaves_the_page_where_it_is(visit):
    page = visit("book/scorecard")
    summary = page.get_by_text("Show all the results that we checked")
    summary.evaluate("node => node.scrollIntoView({ block: 'center', behavior: 'instant' })")
    before = summary.bounding_box()["y"]
    summary.click()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert summary.bounding_box()["y"] == pytest.approx(before, abs=50)


@pytest.mark.parametrize("name", ["book/parameters", "book/file-formats"])
def test_no_name_covers_its_value_and_a_table_says_that_it_scrolls(visit, name):
    page = on_a_phone(visit(name))
    page.locator(".scrolls").first.wait_for()
    too_wide = "cells => cells.filter((cell) => cell.scrollWidth > cell.clientWidth + 1).length"
    assert not page.locator("article td:first-child").evaluate_all(too_wide)


def test_a_phone_shows_the_copy_buttons(visit):
    page = on_a_phone(visit("book/install"))
    page.wait_for_function("getComputedStyle(document.querySelector('.copybtn')).opacity > 0.5")


def test_each_value_of_a_claims_reach_has_its_setting_in_sight(visit):
    page = visit("book/scorecard")
    page.locator("details:has(.reach) > summary").click()
    value = page.locator(".reach tr:nth-child(12) td:nth-child(3) span")
    value.evaluate("node => node.scrollIntoView({ block: 'center', behavior: 'instant' })")
    assert 0 < page.locator(".reach th").nth(2).bounding_box()["y"] < 100
    on_a_phone(page)
    assert value.evaluate("node => getComputedStyle(node, '::before').content") == '"Less power"'
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
