"""The page that `lvf reload --report` writes, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.accessibility import accessibility_problems
from tests.publishing.reload.small_state import SmallState


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    return SmallState(tmp_path_factory.mktemp("first"), 2).start()


def rename_a_column(state):
    sites = state.folder / "birch/site.geojson"
    sites.write_text(sites.read_text().replace('"postal_code"', '"ZIP5"'))


def delivering(**changes):
    return lambda state: state.deliver("birch", **changes)


CAUSES = {
    "Likely a truncated export": (
        delivering(without=("ASH ST", "ELM ST", "FIR ST")),
        "The delivery has 38 address points instead of 100, so 62 addresses would be lost.",
    ),
    "Likely a wrong coordinate system or datum": (
        delivering(north_m=24),
        "100 addresses moved about 79 ft north.",
    ),
    "Likely a renamed or emptied column": (rename_a_column, "has no column 'postal_code'"),
    "A renamed road": (delivering(oak="<b>PINE ST"), "OAK ST is now <b>PINE ST, which changes 38 addresses."),
    "Renumbered ESNs": (
        delivering(esns=("201", "202")),
        "The ESN would change for 100 addresses (102 to 202 and 101 to 201), but the agencies would not.",
    ),
    "A county that is no longer listed": (
        lambda state: state.list("alder"),
        "no longer listed in [[counties]]",
    ),
    "An old delivery": (delivering(added=1, days_ago=30), "The delivery is older than the data in service"),
    "A change that needs review": (
        delivering(fires=("South", "East")),
        "58 addresses would get different responders (fire North to fire East).",
    ),
}


def open_report(browser, state):
    ran = state.reload("--report", state.folder / "morning")
    tab, problems = browser.new_page(), []
    tab.on("pageerror", problems.append)
    tab.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
    tab.goto((state.folder / "morning/report.html").as_uri())
    return ran, tab, problems


@pytest.mark.parametrize("title", CAUSES)
def test_each_usual_cause_has_one_sentence_and_at_most_one_code(browser, first_night, tmp_path, title):
    state, (fault, sentence) = first_night.copy_to(tmp_path), CAUSES[title]
    fault(state)
    ran, tab, problems = open_report(browser, state)
    assert tab.inner_text("h1") == "Nothing new went live: birch is held back."
    assert tab.locator("article h3").all_inner_texts() == [f"birch: {title}"]
    assert sentence.upper() in tab.inner_text("article p").upper()
    assert (ran.out.count("--accept") <= 1, "other side of the road" in ran.out) == (True, False), ran.out
    assert (accessibility_problems(tab), problems) == ([], [])
    tab.close()


def test_the_page_lists_counties_and_the_largest_streets_first_and_its_map_moves(
    browser, first_night, tmp_path
):
    state = first_night.copy_to(tmp_path)
    state.deliver("alder", added=1)
    state.deliver("birch", without=("ASH ST", "ELM ST", "OAK ST"))
    _, tab, problems = open_report(browser, state)
    assert tab.inner_text("h1") == "birch is held back, and the other counties' data is live."
    rows = [row.split()[:2] for row in tab.locator("main > table tbody tr").all_inner_texts()]
    assert rows == [["alder", "Updated"], ["birch", "Held"]]
    assert tab.locator(".places tbody tr").all_inner_texts() == [
        "OAK ST\t38",
        "ELM ST\t30",
        "ASH ST\t12",
        "BIRCHTON\t42",
        "BIRCHVILLE\t38",
    ]
    expect(tab.locator("#across")).to_contain_text("mi across")
    close_up = tab.inner_text("#across")
    tab.click("#further")
    expect(tab.locator("#across")).not_to_have_text(close_up)
    tab.click("text=Show on the map")
    expect(tab.locator("#across")).to_have_text(close_up)
    assert problems == []
    tab.close()
