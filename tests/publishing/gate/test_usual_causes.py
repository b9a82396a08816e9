"""The evidence that each usual cause needs."""

from datetime import UTC, datetime, timedelta

import pytest

from index.snapshot.header import CountyEntry, SourceLayer
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.change_wording import list_some
from publishing.gate.gate_limits import GateLimits
from publishing.gate.layer_changes import LayerChanges, compare_layers
from publishing.gate.stale_deliveries import describe_repeat
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import CountingScope
from publishing.store.store_history import StoreEvent
from tests.publishing.gate.replays import changed, replay_with

TOTALS = {
    ("sites", CountingScope("")): 1000,
    ("ranges", CountingScope("")): 100,
    ("sites", CountingScope("", "zone", "Z")): 100,
    ("sites", CountingScope("", "field", "unit")): 100,
}


def explain(*groups, **layers):
    replay = replay_with([change for group in groups for change in group], TOTALS)
    checks = find_failed_checks(replay, GateLimits(), layers={"": LayerChanges(**layers)})
    return [(check.likely_cause, check.sentence) for check in checks]


def causes(*groups, **layers):
    return [cause for cause, _ in explain(*groups, **layers)]


def shifted(count, offset=(30, 0)):
    return changed(count, ChangeType.SHIFTED, offset=offset)


@pytest.mark.parametrize(("count", "cause"), [(249, None), (250, "shifted_datum")])
def test_a_shift_moves_a_quarter_of_the_county_alike(count, cause):
    assert causes(shifted(count)) == [cause]


@pytest.mark.parametrize(("north", "expected"), [(5.9, ["shifted_datum"]), (6.1, ["shifted_datum", None])])
def test_a_move_is_part_of_a_shift_if_it_is_within_a_fifth_of_it(north, expected):
    assert causes(shifted(400), shifted(101, (30, north))) == expected


def test_a_shift_takes_in_the_records_that_cross_a_boundary_but_not_a_whole_zone():
    def crossing(count):
        return changed(count, ChangeType.RESPONDERS, transition="fire A -> fire B", zone="Z")

    assert explain(shifted(900), crossing(50), changed(30, ChangeType.SIDE)) == [
        (
            "shifted_datum",
            "900 addresses moved about 98 ft east, which changes the responders for 50 addresses.",
        )
    ]
    assert causes(shifted(900), crossing(51)) == ["shifted_datum", None]


@pytest.mark.parametrize(
    ("street", "expected"), [("ASH", ["truncated_export"]), ("ELM", ["shifted_datum", "truncated_export"])]
)
def test_estimates_that_move_because_their_street_lost_its_sites_are_no_shift(street, expected):
    estimates = changed(40, ChangeType.MOVED, kinds=("ranges",), street=street, offset=(-300, 0))
    losses = changed(200, ChangeType.LOST, street="ASH")
    assert causes(losses, estimates, shrunk={"sites": (1000, 800)}) == expected


def test_a_truncated_export_is_one_cause_in_every_town():
    losses = [changed(60, ChangeType.LOST, town=town) for town in "AB"]
    estimates, moved = changed(9, ChangeType.MOVED, kinds=("ranges",)), changed(21, ChangeType.MOVED)
    assert explain(*losses, estimates, moved, shrunk={"sites": (1000, 880)}) == [
        (
            "truncated_export",
            "The delivery has 880 address points instead of 1,000, so 120 addresses would be lost.",
        ),
        (None, "21 addresses would move more than 328 ft."),
    ]
    assert causes(*losses, shrunk={"zones": (10, 5)}) == [None, None]


def test_a_missing_column_is_named():
    emptied = changed(90, ChangeType.FIELD_LOST, field="unit")
    assert explain(emptied) == [("renamed_column", "90 addresses would have no unit.")]
    assert causes(emptied[1:]) == [None]
    assert explain(emptied[1:], missing_fields={"sites": ["unit"]}) == [
        (
            "renamed_column",
            "The delivery no longer has a column for unit in the address points, which affects 89 addresses.",
        )
    ]


@pytest.mark.parametrize(
    ("count", "transition", "cause"),
    [
        (51, "ESN 1 -> ESN 2", "renumbered_esns"),
        (50, "ESN 1 -> ESN 2", None),
        (51, "ESN 1; fire A -> ESN 2; fire B", None),
    ],
)
def test_esns_are_renumbered_if_most_of_a_zone_keeps_its_agencies(count, transition, cause):
    assert causes(changed(count, ChangeType.RESPONDERS, transition=transition, zone="Z")) == [cause]


def test_renamed_roads_are_listed_largest_first():
    renames = [
        changed(count, ChangeType.RENAMED, street_rename=True, values=names)
        for count, names in ((20, ("A ST", "B ST")), (40, ("C ST", "D ST")))
    ]
    assert explain(*renames) == [
        ("renamed_road", "C ST is now D ST and A ST is now B ST, which changes 60 addresses.")
    ]
    assert [list_some("abcde"[:count]) for count in (1, 3, 5)] == ["a", "a, b and c", "a, b, c and 2 more"]


@pytest.mark.parametrize(("rows", "shrunk"), [(91, {}), (90, {"sites": (100, 90)})])
def test_a_layer_has_shrunk_if_it_lost_a_tenth_of_its_rows(rows, shrunk):
    old = SourceLayer("sites", "a", "", rows=100, fields=["number", "unit"], county="old")
    new = SourceLayer("sites", "a", "", rows=rows, fields=["number"], county="new")
    assert compare_layers([old], [new], {"old": "new"}) == {"new": (shrunk, {"sites": ["unit"]})}


@pytest.mark.parametrize(
    ("digest", "east", "renames"), [("same", 5, {"a": "b"}), ("new", 8.1, {"a": "b"}), ("new", 8, {})]
)
def test_a_renamed_county_has_the_same_data_or_nearly_the_same_extent(digest, east, renames):
    old, new = CountyEntry("a", "same", {}, (0, 0, 10, 1)), CountyEntry("b", digest, {}, (0, 0, east, 1))
    assert find_renamed_counties([old], [new]) == renames
    assert find_renamed_counties([old], [old, new]) == {}


@pytest.mark.parametrize("county", ["", "alder"])
@pytest.mark.parametrize(
    ("history", "live", "days_later", "is_stale"),
    [
        ("ABB", "B", 6.9, False),  # a fresh export undoes the last change
        ("AB", "B", 7, True),
        ("ABC", "C", 0, True),
        ("BC", "C", 9, False),
        ("BAB", "B", 9, False),  # it came after the live one
        ("AB", "C", 9, False),
    ],
)
def test_data_that_was_published_before_the_live_data_is_stale(county, history, live, days_later, is_stale):
    moment = datetime(2030, 3, 4, 12, tzinfo=UTC)
    events = [
        StoreEvent(moment.isoformat(), "published", name, deliveries={"alder": name}) for name in history
    ]
    now = (moment + timedelta(days_later)).timestamp()
    assert bool(describe_repeat(events, county, live, "A", now)) is is_stale
