"""The web console, in a real browser."""

import shlex
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.county_builder import degrees
from tests.index.highway_town import draw_highway_town
from tests.service.console_pages import console, search
from tests.support import serving

HOSTILE = "<script>alert(1)</script> ST"


@pytest.fixture(scope="module")
def server(tmp_path_factory, sample_path):
    with serving(tmp_path_factory.mktemp("console"), sample_path) as server:
        yield server


@pytest.fixture
def page(browser, server):
    with console(browser, server) as page:
        page.wait_for_selector("#map[data-roads]")
        yield page


def test_a_search_from_the_keyboard_gives_the_verdict_a_link_and_a_letter(page):
    page.keyboard.type("121 Main Street, Ash")
    expect(page.locator("#suggestions li").first).to_contain_text("121 Main Street, ASHBY")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    for words in ("✓ Valid", "Ashby Police", "Between", "number valid"):
        expect(page.locator("#result")).to_contain_text(words)
    expect(page.locator("#map")).to_contain_text("Left 101 → 199")
    page.reload()
    page.click("#result >> text=Verification letter")
    expect(page.locator("#letter")).to_contain_text("121 Main Street, ASHBY")


def test_a_typo_is_not_valid_until_its_correction_is_picked(page):
    result = search(page, "121 Mian St, Ashby")
    expect(result).to_contain_text("Not valid")
    result.locator(".choices button").first.click()
    expect(result).to_contain_text("✓ Valid")


def test_a_click_on_the_map_gives_responders_or_a_new_number(page):
    expect(search(page, "121 Main St, Ashby")).to_contain_text("✓ Valid")
    expect(page.locator("#map")).to_contain_text("Left 101")
    page.click("#map", position={"x": 400, "y": 450})
    expect(page.locator("#result")).to_contain_text("Who responds here")
    expect(page.locator("#result")).to_contain_text("Ashby Police")
    page.click("nav >> text=New address")
    page.click("#map", position={"x": 400, "y": 450})
    expect(page.locator("#proposal")).to_contain_text("The point is assumed to mark the driveway.")
    page.fill("#road-name", "Main Road")
    page.press("#road-name", "Enter")
    expect(page.locator("#review")).to_contain_text("has this name already")


def test_an_upload_can_be_downloaded_with_its_verdicts(page):
    page.click("nav >> text=Check a file")
    table = b'Address\n"121 Main St, Ashby"\n9 Nowhere Ln'
    page.set_input_files("#file", {"name": "calls.csv", "mimeType": "text/csv", "buffer": table})
    expect(page.locator("#uploaded")).to_contain_text("1 of 2 rows are valid")
    with page.expect_download() as download:
        page.click("text=Download the results")
    assert "9 Nowhere Ln,invalid" in download.value.path().read_text()


def test_the_api_page_sends_its_requests(page):
    page.click("nav >> text=API")
    route = page.locator("#routes details").first
    route.locator("summary").click()
    route.locator("button").click()
    expect(route).to_contain_text('"status": "valid"')


def test_the_api_page_shows_each_request_as_a_curl_command(page):
    page.click("nav >> text=API")
    route = page.locator("#routes details", has_text="POST /v1/validate")
    route.locator("summary").click()
    body = """{"q": "1 O'Hare $(St) <b>"}"""
    route.locator("textarea").fill(body)
    _, url, *options = shlex.split(route.locator(".curl").inner_text())
    assert (url, options) == (
        urljoin(page.url, "v1/validate"),
        ["-H", "Content-Type: application/json", "--data-raw", body],
    )
    commands = page.locator("#routes .curl").all_text_contents()
    assert len(commands) == page.locator("#routes details").count()
    assert all(command.startswith("curl 'http") and "undefined" not in command for command in commands)


def test_a_street_named_script_stays_text_on_a_phone_with_keys_on(browser, county, tmp_path):
    county.street(HOSTILE)
    county.zone(esn="1", fire="<img src=x>", box=(-50, -99, 250, 99))
    (tmp_path / "keys").write_text("secret\n")
    with (
        serving(tmp_path, county.snapshot(), "--api-keys", tmp_path / "keys") as server,
        console(browser, server, 390) as page,
    ):
        page.fill("#key", "secret")
        page.press("#key", "Enter")
        page.wait_for_selector("#map[data-roads]")
        result = search(page, f"11 {HOSTILE}")
        for words in ("✓ Valid", f"11 {HOSTILE}", "<img src=x>"):
            expect(result).to_contain_text(words)
        expect(page.locator("#map")).to_contain_text(HOSTILE)
        assert (
            page.locator("html").bounding_box()["width"]
            == 390
            >= page.locator("#panel").bounding_box()["width"]
        )


def test_uncertain_responders_are_shown_beside_those_given(browser, county, tmp_path):
    county.street("OAK ST")
    county.zone((-99, -99, 110, 99), fire="West Fire")
    county.zone((110, -99, 999, 99), fire="East Fire")
    with serving(tmp_path, county.snapshot()) as server, console(browser, server) as page:
        result = search(page, "49 Oak St")
        expect(result.locator(".warning")).to_contain_text("location is estimated")
        expect(result.locator(".others")).to_contain_text("East Fire")
        expect(result).not_to_contain_text("Report a map error")
        assert any("--reports FILE" in event.get("message", "") for event in server.events())


def test_the_slash_goes_to_the_box_and_is_typed_only_within_a_line(page):
    page.keyboard.type("/Main / Elm")
    expect(page.locator("#query")).to_have_value("Main / Elm")
    page.keyboard.press("Enter")
    page.wait_for_selector(".banner")
    page.keyboard.type("/121")
    expect(page.locator("#query")).to_have_value("121")


def test_the_callers_circle_the_units_and_what_else_a_call_taker_needs(browser, tmp_path):
    county = draw_highway_town(tmp_path)
    county.area("beat", "4A", (0, 0, 900, 900))
    for unit in ("1", "2"):
        county.site(14, "OAK ST", (240, 270), unit=unit, community="ASHBY", GATE=f"Door {unit}")
    with serving(tmp_path, county.snapshot()) as server, console(browser, server) as page:
        page.wait_for_selector("#map[data-roads]")
        result = search(page, "14 Oak St")
        expect(result.locator(".extras")).to_contain_text("4A")
        result.locator(".units button").last.click()
        expect(result).to_contain_text("Door 2")
        expect(search(page, "Main St between Elm and Ash")).to_contain_text("200–298")
        search(page, "200 ft east of Main & Elm").locator(".choices button").first.click()
        expect(page.locator("#chosen")).to_contain_text("Station")
        page.click("#position summary")
        page.fill("#caller", "{1}, {0}".format(*degrees(100, 9000)))
        page.fill("#radius", "300")
        expect(search(page, "150 Main St").locator(".choices button").first).to_contain_text("BRILL")
        page.reload()
        expect(page.locator("#map path.caller")).to_be_visible()
        expect(search(page, "14 Oak St").locator(".warning")).to_contain_text("from the caller's phone")
        page.fill("#caller", "{1}, {0}".format(*degrees(3022, 1200)))
        expect(search(page, "")).to_contain_text("On I-75 N, northbound, 1,340 ft from MM 51")
