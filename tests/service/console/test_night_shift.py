"""The console as a call taker uses it: by keyboard alone, in either theme, and on a phone."""

import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.accessibility import accessibility_problems
from tests.county_builder import CountyBuilder, degrees
from tests.service.console_pages import console
from tests.support import client_of, serving

CLIPBOARD = ["clipboard-read", "clipboard-write"]
# Road names are drawn on a canvas. This records points along each one, in the page's coordinates.
RECORD_CANVAS_TEXT = """() => {
  const { fillText, scale } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.scale = function (...args) { window.written = []; scale.apply(this, args); };
  CanvasRenderingContext2D.prototype.fillText = function (text, ...args) {
    const half = this.measureText(text).width / 2, origin = this.canvas.getBoundingClientRect();
    for (let along = -half; along <= half; along += 4) {
      const { x, y } = this.getTransform().transformPoint({ x: along, y: 0 });
      window.written.push({ text, x: origin.x + x, y: origin.y + y });
    }
    fillText.call(this, text, ...args);
  };
}"""


@pytest.fixture(scope="module")
def two_towns(tmp_path_factory):
    """Two towns with a MILL ST each. The data has law and fire zones only, and a law boundary crosses OAK ST."""
    county = CountyBuilder(tmp_path_factory.mktemp("two_towns"))
    county.zone((-900, -900, 900, 1000), layer="fire", fire="South Fire")
    county.zone((-900, 1000, 900, 3000), layer="fire", fire="North Fire")
    county.zone((-900, -900, 500, 3000), layer="law", law="West Police")
    county.zone((500, -900, 900, 3000), layer="law", law="East Police")
    for y, town, cross_street in ((0, "ASHBY", "ASH LN"), (2000, "BRILL", "FIR LN")):
        county.street("MILL ST", y=y, community=town)
        county.road(cross_street, (200, y - 150), (200, y + 150), community=town)
    county.road("OAK ST", (400, 300), (600, 300), left=(1, 99), right=(2, 98), community="ASHBY")
    for unit in ("APT 1", "APT 2"):
        county.site(11, "MILL ST", (30, 20), unit=unit, community="ASHBY")
    for number in ("5A", "5B", "5C"):
        county.site(number, "MILL ST", (100, 2), community="ASHBY")
    county.road("YEW LN", (500, 308), (500, 450), community="ASHBY")  # it stops short of OAK ST
    for y in (600, 1400):
        county.street("POND RD", y=y, community="ASHBY")
    return county


@pytest.fixture(scope="module")
def server(two_towns):
    folder = two_towns.folder
    with serving(
        folder, two_towns.snapshot(), "--workers", "1", "--reports", folder / "reports.db"
    ) as server:
        yield server


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def look_up(page, line):
    """Search by keyboard alone, and return the answer's banner."""
    press(page, "/")
    page.keyboard.insert_text(line)
    press(page, "Enter")
    page.wait_for_selector("#result .banner")
    return page.locator("#result .banner").first


def copy_for_cad(page):
    press(page, "c")
    expect(page.locator("#done")).to_contain_text("Copied")
    return page.evaluate("navigator.clipboard.readText()")


def answer_the_question(page):
    banner = look_up(page, "25 Mill St")
    expect(banner.locator("p").first).to_have_text("Which town: ASHBY or BRILL?")
    second = page.locator(".choices > li").nth(1)
    expect(second.locator("mark")).to_have_text(["BRILL", "FIR LN", "North Fire"])
    expect(second).to_contain_text("West Police")
    assert accessibility_problems(page) == []
    press(page, "2")
    expect(banner).to_have_text("✓ Valid25 MILL ST, BRILL")
    expect(page.locator("#result .note")).to_contain_text("no address point with this number")
    expect(page.locator("#result dl.responders dt")).to_have_text(["Law", "Fire"])
    assert copy_for_cad(page) == "25 MILL ST, BRILL | XS: FIR LN | Law: West Police | Fire: North Fire"


def choose_between_places_with_one_label(page):
    look_up(page, "25 Pond Rd")
    press(page, "2")
    expect(page.locator("#chosen")).to_be_focused()
    assert copy_for_cad(page).endswith("Fire | NOT VALIDATED")


def heed_a_caution(page):
    expect(page.locator("#map")).to_have_attribute("data-zones", "fire")
    banner = look_up(page, "45 Oak St")
    expect(banner).to_contain_text("Valid, but confirm who responds")
    expect(banner).to_have_class("banner caution")
    expect(page.locator(".others dl")).to_have_text("LawEast Police")
    expect(page.locator("#map")).to_have_attribute("data-zones", "law")
    expect(page.locator("#map")).to_contain_text("ft)")
    assert copy_for_cad(page).endswith("| OR Law: East Police | CONFIRM who responds")
    assert accessibility_problems(page) == []


def report_an_error(page):
    press(page, "r")
    page.keyboard.type("Not here")
    press(page, "Tab", "Enter")
    expect(page.locator("#done")).to_contain_text("Your report was sent. Its number is")
    expect(page.locator("#result")).to_be_focused()


def pick_a_unit_and_open_its_letter(page):
    banner = look_up(page, "11 Mill St, Ashby")
    expect(page.locator("#map")).to_have_attribute("data-zones", "fire")  # no boundary is in doubt now
    page.wait_for_selector(".units button")
    press(page, "u", "Tab", "Enter")
    expect(banner).to_contain_text("11 MILL ST APT 2")
    press(page, "l")
    expect(page.locator("#letter")).to_contain_text("11 MILL ST APT 2")
    press(page, "Escape")


def look_up_a_point_and_put_the_caller_there(page):
    press(page, "m", "Enter")
    expect(page.locator("#result")).to_contain_text("Who responds here")
    expect(page.locator("#crosshair")).to_be_visible()
    press(page, "h")
    expect(page.locator("#caller")).to_have_value(re.compile(r"43\.10"))
    press(page, "Escape", "p")
    page.keyboard.insert_text("{1}, {0}".format(*degrees(50, 2000)))
    press(page, "Tab", "1", "0", "0", "Escape")
    expect(look_up(page, "11 Mill St, Ashby")).to_contain_text("1.2 mi from the caller's phone")
    assert "radius_m=30.48" in page.url  # 100 feet


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_look_up_task_works_by_keyboard_and_passes_axe(browser, server, theme):
    with console(browser, server, color_scheme=theme, permissions=CLIPBOARD) as page:
        page.wait_for_selector("#map[data-roads]")
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        press(page, "?")
        expect(page.locator("#keys-dialog")).to_contain_text("Pick a candidate")
        assert accessibility_problems(page) == []
        press(page, "Escape")

        answer_the_question(page)
        choose_between_places_with_one_label(page)
        heed_a_caution(page)
        report_an_error(page)
        pick_a_unit_and_open_its_letter(page)
        look_up_a_point_and_put_the_caller_there(page)

        expect(look_up(page, "25 Mil St, Brill")).to_contain_text("Not valid")
        assert accessibility_problems(page) == []
        for tab in ("assign", "upload", "api"):
            page.press(f"nav [data-tab={tab}]", "Enter")
            if tab == "assign":
                press(page, "m", "Enter")
                page.wait_for_selector("#proposal .banner")
            assert accessibility_problems(page) == []


def test_the_line_for_the_cad_keeps_what_the_label_leaves_out(browser, server):
    with console(browser, server, permissions=CLIPBOARD) as page:
        page.wait_for_selector("#map[data-roads]")
        for line, kept in (("25 Mill St Apt 9, Brill", "unit 9"), ("Joes Pizza 25 Mill St, Brill", "PIZZA")):
            look_up(page, line)
            assert kept in copy_for_cad(page).partition("| NOTE: ")[2]


def test_the_map_shows_the_layer_that_does_not_cover_a_point(browser, server):
    lon, lat = degrees(910, 300)
    with console(browser, server) as page:
        expect(page.locator("#map")).to_have_attribute("data-zones", "fire")
        expect(look_up(page, f"{lat:.6f}, {lon:.6f}")).to_contain_text("confirm who responds")
        expect(page.locator("#map")).to_have_attribute("data-zones", "law")


def test_one_key_picks_a_candidate_whose_label_is_never_valid(browser, server):
    with console(browser, server, permissions=CLIPBOARD) as page:
        page.wait_for_selector("#map[data-roads]")
        expect(look_up(page, "Oak St and Yew Ln")).to_contain_text("do not meet")
        press(page, "1")
        expect(page.locator("#chosen")).to_be_focused()
        assert copy_for_cad(page).endswith("NOT VALIDATED")


def test_an_address_typed_outside_the_search_box_pauses_the_keys(browser, server):
    with console(browser, server, permissions=CLIPBOARD) as page:
        page.wait_for_selector("#map[data-roads]")
        look_up(page, "25 Mill St, Brill")
        for stray in ("12 Clark St", "Oak Rd"):
            copied = copy_for_cad(page)
            page.keyboard.type(stray)
            expect(page.locator("#done")).to_contain_text("Press / to start a new search")
            expect(page.locator("dialog[open]")).to_have_count(0)
            assert page.evaluate("navigator.clipboard.readText()") == copied
            press(page, "Escape")


def test_the_theme_switch_is_remembered_until_it_agrees_with_the_system(browser, server):
    with console(browser, server, color_scheme="light") as page:
        html = page.locator("html")
        page.click("#theme")
        page.reload()
        expect(html).to_have_attribute("data-theme", "dark")
        expect(page.locator("#map")).to_have_css("background-color", "rgb(22, 28, 35)")
        page.click("#theme")
        page.emulate_media(color_scheme="dark")
        expect(html).to_have_attribute("data-theme", "dark")


def overlap(one, other):
    return all(
        one[axis] < other[axis] + other.get(size, 0) and other[axis] < one[axis] + one.get(size, 0)
        for axis, size in (("x", "width"), ("y", "height"))
    )


def test_on_a_phone_the_verdict_and_the_map_show_and_no_label_covers_another(browser, server):
    with console(browser, server, 390) as page:
        page.wait_for_selector("#map[data-roads]")
        page.evaluate(RECORD_CANVAS_TEXT)
        # Three sites share one point on the road. A match's own block is named by its callout instead.
        for line, road in (("5 Mill St, Ashby", "MILL ST"), ("5A Mill St, Ashby", "ASH LN")):
            expect(look_up(page, line)).to_be_in_viewport(ratio=1)
            expect(page.locator("#map")).to_be_in_viewport(ratio=0.99)
            expect(page.locator(".callout")).to_have_count(3)
            boxes, written = page.evaluate(
                "[[...document.querySelectorAll('.callout')].map((node) => node.getBoundingClientRect().toJSON()), written]"
            )
            assert road in {point["text"] for point in written}
            assert not any(overlap(*pair) for pair in combinations(boxes, 2))
            assert not any(overlap(box, point) for box in boxes for point in written)


def test_the_status_gives_the_units_and_only_the_services_that_have_data(two_towns, county):
    status = client_of(two_towns.engine).get("/v1/status").json
    assert (status["distance_units"], status["services"]) == ("imperial", ["law", "fire"])
    county.street("RUE PRINCIPALE", state="QC", esn_left="7")
    status = client_of(county.engine).get("/v1/status").json
    assert (status["distance_units"], status["services"]) == ("metric", ["esn"])
