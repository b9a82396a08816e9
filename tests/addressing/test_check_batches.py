"""The checks work a batch of records at a time, and find the same as when one batch holds the whole state."""

import pytest

from addressing.checks import check_context
from addressing.checks.check_runner import run_checks
from addressing.profiles.profile_loading import load_profile
from index.engine import Engine
from loaders.pipeline.snapshot_build import build
from tests.addressing.planted_faults import AGENCIES, driveway, one_block
from tests.county_builder import CountyBuilder

# Each of these has a record in both counties, whose ids start with "west" and "east".
ACROSS_THE_LINE = {
    "dangle": False,  # between two counties, that is an edge_mismatch
    "duplicate_address": True,
    "duplicate_id": False,  # ids need only be unique in their own layer
    "edge_mismatch": True,
    "range_gap": True,
    "range_overlap": True,
    "unsplit_at_intersection": True,
    "zone_gap": True,
    "zone_overlap": True,
}


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    """Two counties that meet at x = 1000, with faults on that line and inside each."""
    folder = tmp_path_factory.mktemp("state")
    west, east = one_block(CountyBuilder(folder / "west")), CountyBuilder(folder / "east")
    east.settings = west.settings
    driveway(2)(west)
    for name, county, x in (("west", west, 800), ("east", east, 1000)):
        is_east = county is east
        for street, y, low, gap in (("GAP ST", 0, 131, 0), ("LAP ST", 200, 51, 0), ("END ST", 400, 101, 30)):
            first, start = (low, x + gap) if is_east else (1, x)
            county.road(street, (start, y), (x + 200, y), left=(first, first + 98), id=f"{name} {street}")
        county.site(61, "LAP ST", (x + 100, 220), id=f"{name} house")
        for number in (11, 21):
            county.site(number, "GAP ST", (x + 2 * number, 20), id="shared")
        county.road("STUB ST", (x + 50, -3), (x + 50, -200), left=(x + 1, x + 99), id=f"{name} stub")
    west.road("ASH ST", (800, 600), (1100, 600), left=(1, 99), id="west ash")
    east.road("FIR ST", (1050, 500), (1050, 700), left=(1, 99), id="east fir")
    west.zone(esn="2", box=(900, -900, 1000, 900), id="west zone", **AGENCIES)
    east.zone(esn="3", box=(1020, -900, 1800, 0), id="east south", **AGENCIES)
    east.zone(esn="4", box=(980, 0, 1800, 900), id="east north", **AGENCIES)
    for county in (west, east):
        county.source()
    (folder / "lvf.toml").write_text('[[counties]]\npath = "west"\n[[counties]]\npath = "east"\n')
    build(folder / "lvf.toml", folder / "state.lvf")
    return Engine.open(folder / "state.lvf")


@pytest.mark.parametrize("profile", ["michigan", "wv"])
@pytest.mark.parametrize("batch_rows", [1, 3])
def test_the_report_does_not_depend_on_the_batches(state, profile, batch_rows, monkeypatch):
    whole = run_checks(state, load_profile(profile))
    monkeypatch.setattr(check_context, "MAX_BATCH_ROWS", batch_rows)
    assert run_checks(state, load_profile(profile)) == whole


def test_faults_across_a_county_line_are_found_one_record_at_a_time(state, monkeypatch):
    monkeypatch.setattr(check_context, "MAX_BATCH_ROWS", 1)
    findings = run_checks(state, load_profile("michigan")).findings

    def spans_the_line(check):
        counties = [{each[:4] for each in finding.ids} for finding in findings if finding.check == check]
        return any(names >= {"west", "east"} for names in counties) if counties else None

    assert {check: spans_the_line(check) for check in ACROSS_THE_LINE} == ACROSS_THE_LINE
