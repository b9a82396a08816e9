"""Each check finds the fault planted for it, and ignores what is merely unusual."""

import csv

import pyogrio
import pytest

from addressing.checks.check_runner import CHECKS, run_checks
from addressing.profiles.profile_loading import load_profile
from tests.addressing.planted_faults import (
    BY_PROFILE,
    EAST,
    NEXT,
    block,
    one_block,
    road,
    site,
    together,
    zone,
)
from tests.addressing.report_formats import check_in_every_format
from tests.support import run


@pytest.fixture
def county(county):
    return one_block(county)


def replace_zones_with_esn_table(county):
    del county.layers["zones", "zone"]
    county.esn_table("esn,law,fire,ems\n2,Sheriff,Station 2,Medic 2\n")


BEYOND = zone((900, -900, 1800, 900))
FAULTS = {
    "missing_value": together(block("ELM ST", esn=None), block("FIR ST", 400)),
    "duplicate_id": block("ELM ST", id="road-1"),
    "bad_geometry": road((5, 5), (5, 5), street="ELM ST"),
    "bad_domain": block("ELM ST", parity_left="sometimes"),
    "broken_reference": replace_zones_with_esn_table,
    "range_overlap": road(*EAST, left=(95, 199), right=(102, 198)),
    "range_reversed": block("ELM ST", left=(99, 1), right=(98, 2)),
    "range_mixed_parity": block("ELM ST", left=(1, 98), right=(100, 198)),
    "range_same_parity": block("ELM ST", right=(1, 99)),
    "range_zero": road(*EAST),
    "range_gap": road(*EAST, left=(131, 199), right=(132, 198)),
    "range_starts_at_zero": block("ELM ST", right=(0, 98)),
    "sides_run_opposite": block("ELM ST", right=(98, 2)),
    "segment_flipped": road(*EAST[::-1], **NEXT),
    "short_segment": road((200, 0), (201.5, 0), left=(101, 101)),
    "dangle": road((100, -3), (100, -200), street="ELM ST", left=(1, 99)),
    "unsplit_at_intersection": road((100, 0), (100, -200), street="ELM ST", left=(1, 99)),
    "unsplit_at_boundary": together(BEYOND, road((700, 0), (1100, 0), street="ELM ST", left=(1, 99))),
    "side_esn_mismatch": together(BEYOND, block("ELM ST", esn="2")),
    "edge_mismatch": road((230, 0), (400, 0), **NEXT, county="Clare", layer="neighbor"),
    "duplicate_address": site(51, (104, 24)),
    "site_street_unknown": site(5, (50, 300), "ELM ST"),
    "site_out_of_range": site(301, (190, 20)),
    "site_wrong_side": site(71, (135, -20)),
    "site_out_of_sequence": together(site(21, (150, 20)), site(61, (120, 20))),
    "site_far_from_road": site(71, (135, 450)),
    "site_esn_mismatch": together(BEYOND, site(71, (135, 20), esn="2")),
    "site_outside_zones": site(None, (0, 2000), None, landmark="Far Camp"),
    "number_form": site("51 1/2", (110, 20)),
    "zone_gap": zone((910, -900, 1800, 900)),
    "zone_overlap": zone((880, -900, 1800, 900)),
    "zone_missing_agency": zone((900, -900, 1800, 900), fire=None),
    "esn_inconsistent": zone((900, -900, 1800, 900), "1", fire="Station 2"),
    "name_duplicate": block("OAK LN"),
    "name_sounds_alike": together(block("BEECH ST"), block("BEACH ST", 400)),
    "name_form": block("O'HARA ST"),
}
ALLOWED = {
    "nothing": together(),
    "a dead end": road((100, -30), (100, -200), street="ELM ST", left=(1, 99)),
    "an overpass": road((100, -200), (100, 200), street="I 70", road_class="limited access"),
    "a bridge with houses": road((100, -200), (100, 200), street="ELM ST", left=(1, 99), from_level=1),
    "a ramp": road((200, 0), (400, 100), street="I 70 RAMP", road_class="ramp"),
    "a divided highway": together(block("ELM HWY", 310, right=None), block("ELM HWY", 290, left=None)),
    "a loop road": road(
        (200, 0), (300, 80), (400, 0), (300, -80), (200, 0), street="ELM LOOP", left=(1, 99), right=(2, 98)
    ),
    "hundred-block gaps": road(*EAST, left=(301, 349), right=(300, 348)),
    "odd on the right": block("ELM ST", left=(2, 98), right=(1, 99)),
    "a boundary down the road": together(
        BEYOND, road((900, 0), (900, 200), street="ELM ST", left=(1, 99), right=(2, 98), esn_right="2")
    ),
    "units at one address": together(site(51, (102, 22), unit="1"), site(51, (104, 22), unit="2")),
    "one street in two towns": block("OAK ST", community="BRILL"),
    "a road in two halves": together(block("N ELM ST"), block("S ELM ST", 400)),
    "an edge that matches": road(*EAST, **NEXT, county="Clare", layer="neighbor"),
    "a long driveway": site(71, (135, 120)),
}


def check_county(county, profile="michigan"):
    return run_checks(county.engine, load_profile(profile))


def test_every_check_has_a_fault_planted():
    assert {check.__name__ for check in CHECKS} | {"bad_geometry"} == {
        *FAULTS,
        *(check for check, *_ in BY_PROFILE.values()),
    }


@pytest.mark.parametrize("check", FAULTS)
def test_a_planted_fault_gives_its_finding_and_no_other(county, check):
    FAULTS[check](county)
    findings = check_in_every_format(county, "michigan")
    assert {finding["check"] for finding in findings} == {check}
    assert all(each["ids"] and each["mend"] and (each["lat"] or check == "bad_geometry") for each in findings)


@pytest.mark.parametrize("case", ALLOWED)
def test_what_is_allowed_gives_no_finding(county, case):
    ALLOWED[case](county)
    assert check_county(county).findings == []


def test_one_cause_gives_one_finding(county):
    for number in range(1, 200, 2):
        county.site(number, "ELM ST", (number, 300), esn="1")
    (finding,) = check_county(county).findings
    assert len(finding.ids) == 100


@pytest.mark.parametrize(
    ("code", "severities", "aside"),
    [("7", [], {"range_overlap": 1}), ("6", ["notice"], {}), ("4", ["error"], {})],
)
def test_an_exception_code_sets_its_own_checks_aside(county, code, severities, aside):
    county.road("OAK ST", *EAST, left=(95, 199), esn="1", exception=code)
    report = check_county(county)
    assert ([finding.severity for finding in report.findings], report.set_aside) == (severities, aside)


def test_a_check_that_the_data_cannot_support_is_not_run(county):
    del county.layers["sites", "site"]
    assert {"duplicate_address", "edge_mismatch"} <= check_county(county).not_run.keys()


def test_a_county_can_write_its_own_profile(county, tmp_path):
    (tmp_path / "ours.toml").write_text('base = "wv"\n[names]\nlongest_name = 2\n')
    assert [finding.check for finding in check_county(county, str(tmp_path / "ours.toml")).findings] == [
        "name_form"
    ]


@pytest.mark.parametrize("schema", ["nena", "wvsams", "michigan", "nscaf"])
def test_the_sample_county_has_no_errors(tmp_path, schema):
    run("sample", tmp_path, "--sites", 2000, "--schema", schema)
    ran = run("check", tmp_path, "--json")
    assert (ran.status, ran.json["errors"]) == (0, 0)


def test_the_report_is_a_page_a_table_and_a_map(county, tmp_path):
    county.site(5, "<SCRIPT>=1 ST", (50, 300), esn="1", id="=cmd")
    FAULTS["site_wrong_side"](county)
    assert run("check", county.source(), "--report", tmp_path / "out").status == 1
    page = (tmp_path / "out/report.html").read_text()
    assert ("&lt;SCRIPT&gt;" in page, "<SCRIPT>" in page, "http" in page.replace("http-equiv", "")) == (
        True,
        False,
        False,
    )
    rows = list(csv.DictReader((tmp_path / "out/findings.csv").read_text("utf-8-sig").splitlines()))
    assert "'=cmd" in [row["ids"] for row in rows]
    sizes = [
        pyogrio.read_info(tmp_path / "out/findings.gpkg", layer)["features"]
        for layer in ("findings", "fishbones")
    ]
    assert sizes == [len(rows), 4]


def test_separate_layers_overlay_into_esns_with_slivers_merged(county, tmp_path):
    del county.layers["zones", "zone"]
    for service, names, split in (("fire", "AB", 0), ("law", "CD", 1)):
        county.zone(layer=service, box=(-900, -900, split, 900), **{service: names[0]})
        county.zone(layer=service, box=(split, -900, 900, 900), **{service: names[1]})
    county.zone(layer="ems", box=(-900, -900, 900, 900), ems="E")
    answer = run("zones", county.source(), "-o", tmp_path / "esz.gpkg", "--json").json
    assert [(z["esn"], z["fire"], z["law"], z["ems"]) for z in answer["zones"]] == [
        ("101", "A", "C", "E"),
        ("102", "B", "D", "E"),
    ]
    assert [sliver["area_m2"] for sliver in answer["slivers"]] == [pytest.approx(1800, rel=0.02)]
    assert pyogrio.read_info(tmp_path / "esz.gpkg")["features"] == 2


def test_rows_repeated_sixteen_times_are_one_finding_for_each_layer(county):
    county.layers.clear()
    for street in range(3):
        county.street(f"ROAD {street + 1}", y=100 * street)
        county.site(11, f"ROAD {street + 1}", (20, 100 * street + 20))
    county.road("ROAD 1", (300, 0), (400, 0), left=(97, 199))
    county.zone(esn="1", law="A", fire="B", ems="C", box=(-50, -50, 500, 500))
    without_copies = run("check", county.source(), "--json").json["findings"]
    for rows in county.layers.values():
        rows += [
            row | {"properties": row["properties"] | {"id": f"copy {turn} {index}"}}
            for turn in range(15)
            for index, row in enumerate(rows)
        ]
    report = run("check", county.source(), "--json").json
    repeats = [finding for finding in report["findings"] if finding["check"] == "repeated_rows"]
    assert [finding["layer"] for finding in repeats] == ["centerlines", "sites", "zones"]
    assert "60 of its 64 centerlines" in repeats[0]["message"] and not report["readiness"]["sites"]["ready"]
    assert [finding for finding in report["findings"] if finding not in repeats] == without_copies
    assert [finding["check"] for finding in run("check", county.snapshot(), "--json").json["findings"]] == [
        "repeated_rows"
    ] * 3
