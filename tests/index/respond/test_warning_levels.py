"""A warning is a caution only if the call taker must confirm something, and gives distances in local units."""

import ast
import csv
import io
import json

import pytest

from index.answer_codes import REASON_CODES, WARNING_CODES
from index.geo.distance_text import choose_distance_units, format_distance
from tests.county_builder import CountyBuilder
from tests.support import ROOT, run

ALL_SERVICES = {"law": "Sheriff", "fire": "Station 1", "ems": "Medic 1"}


def levels(answer):
    """Return each warning's level, which must be one that the manual lists for it."""
    assert all(warning.level in WARNING_CODES[warning.code].levels for warning in answer.warnings)
    return {warning.code: warning.level for warning in answer.warnings}


@pytest.fixture(scope="module")
def ashby(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("ashby"))
    county.zone((-900, -900, 200, 9000), esn="1", **ALL_SERVICES)
    county.zone((200, -900, 900, 500), esn="2", **ALL_SERVICES)
    county.zone((200, 500, 900, 9000), esn="3", **ALL_SERVICES | {"fire": "Station 2"})
    town = {"community": "Ashby"}
    county.street("N OAK ST", postal_code="48001", **town)
    county.street("ELM ST", y=1000, postal_code="48002", **town)
    county.road("ASH LN", (200, 0), (200, 300), **town)
    county.road("FIR LN", (200, 1000), (200, 1300), **town)
    for y, street in ((2000, "MILL ST"), (3000, "S MILL ST")):
        county.street(street, y=y, **town)
    county.street("MILL ST", y=4000, community="Brill")
    county.site(11, "N OAK ST", (30, 20), **town)
    county.site(21, "N OAK ST", (50, 20), unit="APT 1", **town)
    county.site(31, "N OAK ST", (70, 20), esn="2", **town)
    county.site(33, "N OAK ST", (75, 20), esn="3", **town)
    county.site(35, "N OAK ST", (80, 20), esn="9", **town)
    county.site(1, "EDGE RD", (910, 0), **town)
    county.site(1, "FAR RD", (3000, 0), **town)
    county.site(501, "ELM ST", (0, 8000), **town)
    return county


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("11 Oak St", {"completed": "info"}),
        ("15 N Oak St", {"no_site": "info"}),
        ("15A N Oak St", {"no_site": "info", "suffix_unchecked": "info"}),
        ("11 N Oak St Apt 9", {"unit_unknown": "info"}),  # the data lists no units there
        ("21 N Oak St Apt 9", {"unit_unknown": "caution"}),
        ("21 N Oak St Lot 1", {"unit_unknown": "caution"}),
        ("21 N Oak St Apt 1 Floor 2", {"unit_unknown": "info"}),
        ("Joes Pizza 11 N Oak St", {"words_unused": "info"}),
        ("11 N Oak St, Ashby, MI", {"place_unchecked": "info"}),
        ("11 N Oak St 48002", {"postal_code_differs": "caution"}),
        ("25 Mill St, Ashby", {"similar_address": "caution"}),
        ("11 N Oak St at Fir Ln", {"cross_street_far": "caution"}),
        ("501 Elm St", {"data_doubtful": "caution"}),
        ("31 N Oak St", {"esn_conflict": "info"}),  # both ESNs have the same agencies
        ("33 N Oak St", {"esn_conflict": "caution"}),
        ("35 N Oak St", {"esn_conflict": "caution"}),  # nobody knows ESN 9's agencies
        ("N Oak St & Ash Ln", {"on_boundary": "info"}),
        ("Elm St & Fir Ln", {"on_boundary": "caution"}),
        ("1 Edge Rd", {"near_zone": "caution"}),
        ("1 Far Rd", {"outside_coverage": "caution"}),
    ],
)
def test_each_case_of_a_warning_has_its_level(ashby, line, expected):
    assert levels(ashby.validate(line)) == expected


@pytest.mark.parametrize(("fire", "level"), [("Station 1", "info"), ("Station 2", "caution")])
def test_overlapping_zones_are_a_caution_only_if_their_agencies_differ(county, fire, level):
    county.street("OAK ST")
    county.site(11, "OAK ST", (30, 20))
    county.zone((-900, -900, 900, 900), esn="1", **ALL_SERVICES)
    county.zone((0, 0, 100, 100), esn="2", **ALL_SERVICES | {"fire": fire})
    assert levels(county.validate("11 Oak St")) == {"zone_overlap": level}


def test_every_code_has_a_meaning_and_an_action_and_only_a_warning_has_levels():
    assert all(each.meaning and each.action and not each.levels for each in REASON_CODES.values())
    assert all(each.meaning and each.action and each.levels for each in WARNING_CODES.values())


def _list_notices_without_level(source):
    """Return the code of each `Notice(...)` call that gives no level, as it is written."""
    codes = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Notice":
            given = dict(zip(("code", "message", "level"), node.args, strict=False))
            given |= {keyword.arg: keyword.value for keyword in node.keywords}
            if "level" not in given or ast.unparse(given["level"]) == "None":
                codes.append(ast.unparse(given.get("code", node)))
    return codes


def test_every_notice_gives_a_level_unless_it_is_a_verdicts_reason():
    packages = [init.parent for init in ROOT.glob("*/__init__.py") if init.parent.name != "tests"]
    found = [
        (path.relative_to(ROOT).as_posix(), code)
        for package in packages
        for path in package.rglob("*.py")
        if "Notice(" in (source := path.read_text(encoding="utf-8"))
        for code in _list_notices_without_level(source)
    ]
    reasons = ["'bad_query'", "'several_places'", "code"]
    assert sorted(found) == [("index/respond/verdict_builder.py", code) for code in reasons]


def test_the_search_for_notices_finds_a_missing_level():
    source = "Notice(a, m); Notice(b, m, None); Notice(c, m, 'info'); Notice(d, m, level=x)"
    assert _list_notices_without_level(source) == ["a", "b"]


def test_an_unknown_cross_street_is_a_caution_and_an_unknown_note_is_not(ashby):
    assert levels(ashby.validate(number=11, street="N Oak St", cross_street="Zebra Ln")) == {
        "words_unused": "caution"
    }
    assert levels(ashby.validate(address="11 N Oak St", location_info="Red door")) == {"words_unused": "info"}


def test_the_callers_position_gives_cautions(ashby):
    assert levels(ashby.from_a_caller("11 N Oak St", (0, 5000))) == {"far_from_caller": "caution"}
    assert levels(ashby.reverse(190, 2000, radius_m=50)) == {"responders_uncertain": "caution"}


def test_a_town_is_a_caution_in_data_with_no_towns(county):
    county.street("OAK ST")
    assert levels(county.validate("11 Oak St, Boston")) == {"place_unchecked": "caution"}
    assert levels(county.validate("11 Oak St", city="Boston")) == {"place_unchecked": "caution"}
    assert levels(county.validate("11 Oak St", county="Suffolk")) == {"place_unchecked": "caution"}
    assert levels(county.validate("Boston 11 Oak St")) == {"words_unused": "caution"}
    assert levels(county.validate("11 Oak St 02139")) == {"place_unchecked": "info"}


def test_another_esn_is_a_caution_if_the_data_does_not_name_all_its_agencies(county):
    county.street("OAK ST")
    county.road("ASH LN", (200, 0), (200, 300))
    county.zone((-900, -900, 200, 900), esn="1", fire="Station 1")
    county.zone((200, -900, 900, 900), esn="2", fire="Station 1")
    assert levels(county.validate("Oak St & Ash Ln")) == {"on_boundary": "caution"}


def test_the_command_line_gives_the_level_and_the_question(ashby, tmp_path):
    snapshot = ashby.snapshot("commands.lvf")
    assert "Ask: Which town: Ashby or Brill?" in run("lookup", snapshot, "25 Mill St").out
    assert "[caution]" in run("lookup", snapshot, "33 N Oak St").out
    answer = json.loads(run("lookup", snapshot, "11 Oak St", "--json").out)
    assert (answer["warnings"][0]["level"], "ask" in answer) == ("info", False)

    table = tmp_path / "calls.csv"
    table.write_text("address\n11 N Oak St\n11 Oak St\n33 Oak St\n25 Mill St\n")
    rows = csv.DictReader(io.StringIO(run("batch", snapshot, table).out))
    assert [(row["warning_level"], row["ask"]) for row in rows] == [
        ("", ""),
        ("info", ""),
        ("caution", ""),
        ("", "Which town: Ashby or Brill?"),
    ]


@pytest.mark.parametrize(
    ("meters", "imperial", "metric"),
    [
        (0, "1 ft", "1 m"),
        (10, "33 ft", "10 m"),
        (40, "130 ft", "40 m"),
        (400, "1,310 ft", "400 m"),
        (500, "0.3 mi", "500 m"),
        (999.7, "0.6 mi", "1.0 km"),
        (80_000, "49.7 mi", "80.0 km"),
    ],
)
def test_a_distance_is_rounded_to_suit_its_size(meters, imperial, metric):
    assert (format_distance(meters, "imperial"), format_distance(meters, "metric")) == (imperial, metric)


@pytest.mark.parametrize(
    ("place", "distance"),
    [({"state": "MI"}, "1.2 mi"), ({"state": "ON"}, "2.0 km"), ({"postal_code": "N0R 1A0"}, "2.0 km")],
)
def test_messages_use_the_units_of_the_datas_country(county, place, distance):
    county.site(1, "OAK ST", (0, 0), **place)
    (warning,) = county.from_a_caller("1 Oak St", (0, 2000)).warnings
    assert f" is {distance} from " in warning.message


@pytest.mark.parametrize(
    ("lon", "lat", "units"),
    [
        (-63.6, 44.6, "metric"),
        (-113.5, 53.5, "metric"),
        (-134.4, 58.3, "imperial"),
        (-68.8, 44.8, "imperial"),
    ],
    ids=["Halifax", "Edmonton", "Juneau", "Bangor"],
)
def test_data_that_names_no_country_takes_its_units_from_where_it_is(lon, lat, units):
    assert choose_distance_units([], lon, lat) == units
