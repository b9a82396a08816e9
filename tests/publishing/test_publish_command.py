"""What `lvf diff` lists, and what `lvf publish` refuses."""

import csv
import io
from datetime import UTC, datetime, timedelta

import pytest

from publishing.gate.change_wording import format_day
from tests.support import run


def build_town(
    county, name, *, street="OAK ST", numbers=range(1, 20, 2), shift=0, fire="Station 1", elm=True, more=None
):
    """Build two streets, with sites on one of them. Each option changes the town in one way."""
    county.layers.clear()
    county.street(street)
    if elm:
        county.street("ELM ST", y=60)
    for index, number in enumerate(numbers):
        county.site(number, street, (20 + 10 * index, 20 + shift))
    county.zone(esn="1", fire=fire, box=(-50, -500, 250, 500))
    if more:
        more(county)
    return county.snapshot(name)


@pytest.mark.parametrize(
    ("change", "reason", "row"),
    [
        (
            {"numbers": range(1, 12, 2)},
            "4 of 10 address points would be lost",
            ["address", "retired", "13 OAK ST", ""],
        ),
        ({"elm": False}, "2 of 4 address ranges would be lost", ["street", "retired", "ELM ST", ""]),
        (
            {"shift": 200},
            "10 of 10 address points would move more than 328 ft",
            ["address", "moved", "1 OAK ST", "1 OAK ST"],
        ),
        (
            {"street": "ASH ST"},
            "address points would get a different name",
            ["street", "renamed", "OAK ST", "ASH ST"],
        ),
        (
            {"numbers": range(21, 40, 2)},
            "a different name or number",
            ["address", "renumbered", "1 OAK ST", "21 OAK ST"],
        ),
        (
            {"fire": "Station 2"},
            "10 of 10 address points would get different responders",
            ["address", "responders", "1 OAK ST: ESN 1; fire Station 1", "1 OAK ST: ESN 1; fire Station 2"],
        ),
    ],
)
def test_a_large_change_is_listed_and_refused_unless_forced(county, tmp_path, change, reason, row):
    old, new, store = (
        build_town(county, "old.lvf"),
        build_town(county, "new.lvf", **change),
        tmp_path / "store",
    )
    assert row in [listed[:4] for listed in csv.reader(io.StringIO(run("diff", old, new, "-o", "-").out))]
    run("publish", old, store)
    refused = run("publish", new, store)
    assert (refused.status, reason in refused.out) == (1, True)
    assert run("diff", store, old).out == "Nothing changed.\n"
    assert run("publish", new, store, "--force", "--json").json["forced"]


def test_growth_is_published_and_a_threshold_can_be_set(county, tmp_path):
    store = tmp_path / "store"
    run("publish", build_town(county, "old.lvf"), store)
    grown = build_town(county, "grown.lvf", numbers=range(1, 24, 2), more=lambda c: c.street("ASH ST", y=200))
    assert run("diff", store, grown, "--json").json["summary"] == {
        "street": {"added": 1},
        "range": {"added": 2},
        "address": {"added": 2},
        "zone": {},
    }
    assert run("publish", grown, store).status == 0
    shrunk = build_town(county, "shrunk.lvf")
    assert run("publish", shrunk, store).status == 1
    assert run("publish", shrunk, store, "--max-lost-sites", 20, "--max-lost-ranges", 40).status == 0


def test_a_lost_zone_is_refused(county, tmp_path):
    run(
        "publish",
        build_town(county, "old.lvf", more=lambda c: c.zone(esn="2", box=(300, 0, 400, 99))),
        tmp_path / "store",
    )
    assert (
        "1 of 2 zones would be lost" in run("publish", build_town(county, "new.lvf"), tmp_path / "store").out
    )


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1 Oak St;valid;001;station 1", ""),
        ("1 Oka St;invalid;;", ""),
        ("1 Oak St;;2;", "has ESN 1, not 2"),
        ("1 Oak St;;;Engine 9", "not Engine 9"),
        ("1 Pine St;;;", "is invalid, not valid"),
    ],
)
def test_known_addresses_must_get_their_answers(county, tmp_path, row, reason):
    (tmp_path / "known.csv").write_text(f"Address;Status;ESN;Fire\n{row}\n", "utf-16")
    ran = run("publish", build_town(county, "new.lvf"), tmp_path / "store", "--known", tmp_path / "known.csv")
    assert (ran.status, reason in ran.out) == (int(bool(reason)), True)


def test_errors_that_have_grown_can_be_refused(county, tmp_path):
    run("publish", build_town(county, "old.lvf"), tmp_path / "store")
    worse = build_town(county, "new.lvf", more=lambda c: c.street("ELM ST", y=120))
    assert "up from" in run("publish", worse, tmp_path / "store", "--max-new-errors", 0).out
    assert run("publish", worse, tmp_path / "store", "--max-ambiguous", 100).status == 0


@pytest.mark.parametrize(
    ("road", "zone", "reason"),
    [
        ({}, {"psap_uri": "sip:x@wrong.example"}, "get different responders"),
        ({"left": (1, 3)}, {}, "1 of 1 address range would be lost"),
        ({"valid": "N"}, {}, "1 of 1 address range would be lost"),
        ({"expire": (datetime.now(UTC) + timedelta(2)).date()}, {}, "1 of 1 address range would be lost"),
        ({"postal_code": "11111"}, {}, "renamed"),
        ({"left": (99, 1)}, {}, "move more than"),
    ],
)
def test_a_quiet_change_to_every_record_is_refused(county, tmp_path, road, zone, reason):
    for changes in (({}, {}), (road, zone)):
        county.layers.clear()
        county.road("OAK ST", (0, 0), (300, 0), **{"left": (1, 99), "postal_code": "48800"} | changes[0])
        county.zone(box=(-50, -99, 350, 99), **{"psap": "911", "psap_uri": "sip:sos@p.example"} | changes[1])
        ran = run("publish", county.snapshot(), tmp_path / "store")
    assert (ran.status, reason in ran.out) == (1, True)


def test_days_between_one_zones_end_and_the_next_ones_start_are_refused(county, tmp_path):
    def day(ahead):
        return (datetime.now(UTC) + timedelta(ahead)).date()

    for periods in ([{}], [{"expire": day(2)}, {"effective": day(4)}]):
        county.layers.clear()
        county.street("OAK ST")
        for period in periods:
            county.zone(fire="Station 1", box=(-50, -99, 350, 99), **period)
        ran = run("publish", county.snapshot(), tmp_path / "store")
    assert (ran.status, f"By {format_day(f'{day(2)}T00:00Z')}" in ran.out) == (1, True)
