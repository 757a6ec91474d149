"""The report in headless Chromium."""

import shutil
from pathlib import Path

import pytest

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
    assert cells(points, 1) == ["6"]
    assert "1 of 5 rows" in points.get_by_role("status").inner_text()

    shares, table = page.locator("#table-contributions"), awkward[0].contributions
    assert len(cells(shares, 1)) == 15
    shares.get_by_role("button", name="Show all").click()
    shares.get_by_role("button", name="Energy not supplied").press("Enter")
    energies = [float(cell) for cell in cells(shares, 4)]  # from 1e-12 to 200, which text would misorder
    assert energies == pytest.approx(sorted(table.ens_mwh_per_year), rel=1e-3)
    shares.get_by_role("searchbox").fill("unwanted")
    assert cells(shares, 3) == ["unwanted trip"] * (table.cause == "unwanted trip").sum()


def test_the_page_fits_a_phone_and_a_sheet_of_paper(page):
    for media, width in (("screen", 360), ("print", 680)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("img:visible").count() == page.locator("figure").count() == 8
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
