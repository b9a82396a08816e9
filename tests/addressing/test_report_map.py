"""The check report's map, in a real browser."""

from playwright.sync_api import expect

from addressing.checks.check_context import CheckContext
from addressing.checks.check_results import Finding, LocatedFinding
from addressing.checks.check_runner import check_and_locate
from addressing.checks.findings_report import render_report_page
from addressing.profiles.profile_loading import load_profile
from tests.accessibility import accessibility_problems
from tests.addressing.planted_faults import EAST, one_block, zone
from tests.county_builder import degrees
from tests.support import run


def test_20000_findings_are_linked_to_their_places_in_one_file(browser, county, tmp_path):
    report, located, _ = checked = check_and_locate(
        CheckContext(one_block(county).engine, load_profile("general"))
    )
    report.findings = [
        Finding(
            "dangle",
            "notice",
            "centerlines",
            [str(index)],
            f"</script><b>fault {index}.",
            "Fix it.",
            *degrees(index % 200, index // 200)[::-1],
        )
        for index in range(20_000)
    ]
    report.findings.append(Finding("range_gap", "error", "centerlines", [], "No place.", "", None, None))
    located += [LocatedFinding(finding, None, []) for finding in report.findings]
    (tmp_path / "report.html").write_text(render_report_page(checked))
    tab, problems = browser.new_page(), []
    tab.on("pageerror", problems.append)
    tab.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
    tab.goto((tmp_path / "report.html").as_uri())
    expect(tab.locator("output[name=count]")).to_have_text("20001 shown")
    assert tab.locator("tbody tr").count() == 100
    tab.fill("input[name=text]", "fault 19999.")
    tab.click("tbody tr")
    expect(tab.locator("#picked")).to_have_text("</script><b>fault 19999.")
    tab.fill("input[name=text]", "")
    tab.click("canvas")
    expect(tab.locator("tr[aria-current]")).to_contain_text("fault 19")
    expect(tab.locator("#page")).to_have_text("19901 to 20000")
    assert problems == []


# Counts the canvas's pixels that are mostly blue, which is the color of the picked finding's first record.
COUNT_BLUE_PIXELS = """async () => {
  await new Promise(requestAnimationFrame);
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, index) => index % 4 === 0 && data[index + 2] > red + 100 && data[index + 1] > red + 50).length;
}"""


def test_the_page_has_plain_titles_draws_a_findings_records_and_is_accessible(browser, county, tmp_path):
    one_block(county).road("OAK ST", *EAST, left=(95, 199), right=(102, 198), esn="1")
    county.street("OAK LN", 300, esn="1")
    zone((880, -900, 1800, 900))(county)
    run("check", county.source(), "--report", tmp_path)
    tab = browser.new_page()
    tab.goto((tmp_path / "report.html").as_uri())
    assert "range_overlap" not in tab.inner_text("main")
    assert tab.evaluate(COUNT_BLUE_PIXELS) == 0
    for title in ("Overlapping ranges", "Overlapping zones"):
        tab.click(f"td:has-text('{title}')")
        assert tab.evaluate(COUNT_BLUE_PIXELS) > 500  # a ring around a dot has under 250
    assert accessibility_problems(tab) == []
