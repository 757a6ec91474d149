"""The report in headless Chromium."""

import shutil
from pathlib import Path

import pytest

from tests.report.reading import AWKWARD_NAMES

sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        if not found and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("no Chromium: put one on PATH, or run `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def page(browser, awkward_folder):
    """The open report. Whatever a test does with it, there must be no error and no outside request."""
    page, troubles = browser.new_page(offline=True), []
    address = (awkward_folder / "report.html").as_uri()
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on(
        "request", lambda request: request.url.startswith((address, "data:")) or troubles.append(request.url)
    )
    page.goto(address)
    yield page
    page.close()
    assert not troubles


def test_tables_sort_and_filter(page, awkward):
    def cells(table, number):
        return table.locator(f"tbody td:nth-child({number})").all_inner_texts()

    points = page.locator("#table-load_points")
    for expected in (["20", "20", "20", "40", "85"], ["85", "40", "20", "20", "20"]):
        points.get_by_role("button", name="Load MW").click()
        assert cells(points, 3) == expected
    points.get_by_role("searchbox").fill("SÜD")
    assert cells(points, 2) == ["6"]
    assert "1 of 5 rows" in points.get_by_role("status").inner_text()

    shares, table = page.locator("#table-contributions"), awkward[0].contributions
    assert len(cells(shares, 1)) == 15
    shares.get_by_role("button", name="Show all").click()
    shares.get_by_role("button", name="Energy not supplied").press("Enter")
    energies = [0 if cell == "negligible" else float(cell) for cell in cells(shares, 4)]
    assert energies == pytest.approx(sorted(table.ens_mwh_per_year), rel=1e-3, abs=1e-4)
    shares.get_by_role("searchbox").fill("unwanted")
    assert cells(shares, 3) == ["unwanted trip"] * (table.cause == "unwanted trip").sum()


def explained(page):
    return page.locator("#why h3").inner_text().removeprefix("Why ").removesuffix(" loses supply")


def dot(page, name):
    return page.locator("#map").get_by_role("button", name=name, exact=True)


def middle(shape):
    box = shape.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_worst_load_point_is_explained_and_its_line_is_lit(page):
    bus_5, bus_6 = AWKWARD_NAMES[3:]
    assert explained(page) == bus_6
    assert page.locator("#why tbody tr").last.inner_text().split()[1:4] == ["1.15", "10.3", "205.9"]
    # Only Line 9, from bus 5 to bus 6, causes more than 1 % of it.
    ends = [middle(dot(page, name)) for name in (bus_5, bus_6)]
    between = [(first + second) / 2 for first, second in zip(*ends, strict=True)]
    assert middle(page.locator("#map .lit")) == pytest.approx(between, abs=1)
    page.locator("#why tbody tr", has_text="Spurious trip").first.hover()
    assert page.locator("#map circle.lit").count() == 1  # the station at which it trips


def test_choosing_in_the_table_and_on_the_map_keeps_names_as_text(page, awkward):
    for bus, name in enumerate(AWKWARD_NAMES, 2):
        page.locator(f'tr[data-bus="{bus}"]').click()
        assert explained(page) == name
        assert dot(page, name).get_attribute("aria-pressed") == "true"
        assert page.locator("#why td").first.inner_text() == awkward[0].explain(bus).event[0]
        assert page.locator("#map .lit").count() > 0
        assert page.locator("#why :is(b, i, img, script), #map :is(b, i)").count() == 0
    dot(page, AWKWARD_NAMES[0]).click()
    assert explained(page) == AWKWARD_NAMES[0]
    assert page.locator("tr.chosen").get_attribute("data-bus") == "2"


def test_choosing_by_keyboard(page):
    bus_2, bus_3, bus_4, bus_5, bus_6 = AWKWARD_NAMES
    page.locator("#table-load_points th button").last.focus()
    for key in ("Tab", "Tab", "Enter"):  # the second row
        page.keyboard.press(key)
    assert explained(page) == bus_4
    assert page.evaluate("document.activeElement.id") == "why"
    for key in ("Escape", "Shift+Tab", "Space"):
        page.keyboard.press(key)
    assert explained(page) == bus_6

    for _ in range(2):  # back past the zoom button, to the map's one stop
        page.keyboard.press("Shift+Tab")
    for key, expected in ("ArrowUp", bus_5), ("PageUp", bus_2), ("PageUp", bus_3), ("ArrowRight", bus_4):
        page.keyboard.press(key)
        assert explained(page) == page.evaluate("document.activeElement.textContent") == expected


def test_a_load_point_can_be_chosen_while_the_map_is_zoomed(page):
    width = dot(page, AWKWARD_NAMES[4]).bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert dot(page, AWKWARD_NAMES[4]).bounding_box()["width"] > 1.3 * width
    dot(page, AWKWARD_NAMES[3]).click()
    assert explained(page) == AWKWARD_NAMES[3]


def test_the_page_fits_a_phone_and_a_sheet_of_paper(page):
    for media, width in (("screen", 360), ("print", 680)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("img:visible, #map svg:visible").count() == page.locator("figure").count() == 9
    assert page.locator(".account:visible").count() == 3
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_a_print_has_room_for_the_number_of_the_tenth_assumption(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 800})
    needed_px = page.locator("#assumed ol").evaluate(
        """list => {
            const pen = document.createElement("canvas").getContext("2d");
            pen.font = getComputedStyle(list).font;
            return pen.measureText("10. ").width;
        }"""
    )
    assert page.locator("#assumed li").last.bounding_box()["x"] >= needed_px
