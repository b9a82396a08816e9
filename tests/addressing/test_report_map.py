"""The check report's map, in a real browser."""

from playwright.sync_api import expect

from addressing.checks.check_context import CheckContext
from addressing.checks.check_results import Finding
from addressing.checks.check_runner import run_checks
from addressing.checks.findings_report import render_report_page
from addressing.profiles.profile_loading import load_profile
from tests.addressing.planted_faults import one_block
from tests.county_builder import degrees


def test_20000_findings_are_linked_to_their_places_in_one_file(browser, county, tmp_path):
    engine, profile = one_block(county).engine, load_profile("general")
    report = run_checks(engine, profile)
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
    (tmp_path / "report.html").write_text(render_report_page(report, CheckContext(engine, profile)))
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
