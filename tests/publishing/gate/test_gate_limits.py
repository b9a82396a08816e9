"""Every limit in docs/reference/gate.md, just under and just over, on replays that are written out by hand."""

from dataclasses import asdict
from math import inf

import pytest

from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.gate_limits import GateLimits
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import CountingScope
from tests.publishing.gate.replays import changed, replay_with

LISTED = "listed addresses"
NOUNS = {
    "sites": "address points",
    "ranges": "address ranges",
    "crossings": "intersections",
    "aliases": "street aliases",
    "markers": "mile markers",
    "points": "test points in zones",
}


def reasons(count, change_type, kind, total, by="", **limits):
    """Return the gate's reasons when `count` of the `total` records in one scope change.

    Every wider scope is so large that its own limit does not matter.
    """
    place = {by: "X"} if by in ("town", "zone", "street") else {}
    field = "county" if change_type is ChangeType.FIELD_LOST else ""
    totals = {
        (kind, CountingScope("")): 10**7,
        (kind, CountingScope("", by, by and (field if by == "field" else "X"))): total,
    }
    replay = replay_with(changed(count, change_type, kinds=(kind,), field=field, **place), totals)
    return [reason for check in find_failed_checks(replay, GateLimits(**limits)) for reason in check.reasons]


def assert_allows_exactly(allowed, *case, **limits):
    assert reasons(allowed, *case, **limits) == []
    (reason,) = reasons(allowed + 1, *case, **limits)
    assert f"allows {allowed:,})" in reason
    return reason


@pytest.mark.parametrize(
    ("change_type", "kind", "allowed", "words"),
    [
        (ChangeType.LOST, "sites", 20, "be lost (--max-lost-sites"),
        (ChangeType.LOST, "ranges", 20, "be lost (--max-lost-ranges"),
        (ChangeType.LOST, LISTED, 20, "be lost (--max-lost-sites"),
        (ChangeType.AMBIGUOUS, "sites", 20, "become ambiguous (--max-ambiguous"),
        (ChangeType.RESPONDERS, "sites", 20, "get different responders (--max-changed-responders"),
        (ChangeType.MOVED, "sites", 20, "move more than 328 ft (--max-moved"),
        (ChangeType.SIDE, "ranges", 20, "move to the other side of the road (--max-changed-sides"),
        (ChangeType.FIELD_LOST, "sites", 20, "lose the field county (--max-lost-fields"),
        (ChangeType.RENAMED, "sites", 50, "get a different name or number (--max-renamed"),
        (ChangeType.PLACE, "sites", 50, "get a different town, ZIP code, county or state (--max-renamed"),
        (ChangeType.SHIFTED, "sites", 100, "move a short distance (--max-altered"),
        (ChangeType.EDITED, "sites", 100, "get a different (--max-altered"),
        (ChangeType.WARNED, "sites", 100, "get the warning (--max-altered"),
        (ChangeType.WIDENED, "ranges", 100, "gain house numbers that were not valid before (--max-altered"),
        (ChangeType.LOST, "units", 50, "be lost (--max-lost-sites"),
        (ChangeType.LOST, "crossings", 50, "be lost (--max-lost-ranges"),
        (ChangeType.LOST, "aliases", 50, "be lost (--max-lost-ranges"),
        (ChangeType.RESPONDERS, "points", 50, "get different responders (--max-changed-responders"),
        (ChangeType.RENAMED, "landmarks", 125, "get a different name or number (--max-renamed"),
    ],
)
def test_the_default_limits_for_a_thousand_records(change_type, kind, allowed, words):
    reason = assert_allows_exactly(allowed, change_type, kind, 1000)
    noun = NOUNS.get(kind, kind)
    assert reason == f"{allowed + 1} of 1,000 {noun} would {words} allows {allowed}). Example: probe 0."


@pytest.mark.parametrize(
    ("allowed", "change_type", "kind", "total", "by"),
    [
        # In the whole county, one change to a main kind can count. Other kinds need ten.
        (0, ChangeType.LOST, "sites", 10, ""),
        (9, ChangeType.LOST, "units", 100, ""),
        (9, ChangeType.WIDENED, "sites", 10, ""),
        # A town or a zone may change ten times as much, and needs ten changes.
        (40, ChangeType.LOST, "sites", 200, "town"),
        (40, ChangeType.LOST, "ranges", 200, "zone"),
        (9, ChangeType.LOST, "sites", 30, "town"),
        (100, ChangeType.RENAMED, "sites", 200, "town"),
        # Other kinds there, and the records that have one field, may change by half.
        (100, ChangeType.LOST, "units", 200, "town"),
        (9, ChangeType.LOST, "units", 10, "town"),
        (100, ChangeType.FIELD_LOST, "sites", 200, "field"),
        (9, ChangeType.FIELD_LOST, "sites", 10, "field"),
        # The limits on responders are half as large.
        (20, ChangeType.RESPONDERS, "sites", 200, "town"),
        (20, ChangeType.RESPONDERS, "sites", 200, "zone"),
        (4, ChangeType.RESPONDERS, "sites", 30, "town"),
        (4, ChangeType.RESPONDERS, "sites", 30, "zone"),
        # At most 50 records may leave a zone or a town, however large it is.
        (50, ChangeType.RESPONDERS, "sites", 9000, "zone"),
        (50, ChangeType.PLACE, "ranges", 9000, "town"),
        (100, ChangeType.RESPONDERS, "sites", 1000, "town"),
        (100, ChangeType.PLACE, "sites", 200, "zone"),
        (100, ChangeType.RESPONDERS, "points", 200, "zone"),
        # Sites of one street that move far.
        (20, ChangeType.MOVED, "sites", 100, "street"),
        (9, ChangeType.MOVED, "sites", 10, "street"),
        # A small town, zone or kind that is wiped out.
        (8, ChangeType.LOST, "sites", 9, "town"),
        (8, ChangeType.AMBIGUOUS, "ranges", 9, "zone"),
        (8, ChangeType.MOVED, "sites", 9, "town"),
        (3, ChangeType.RESPONDERS, "points", 4, "zone"),
        (2, ChangeType.LOST, "sites", 2, "town"),
        (2, ChangeType.LOST, "sites", 3, "town"),
        (4, ChangeType.LOST, "units", 8, ""),
        (2, ChangeType.LOST, "units", 3, ""),
        (9, ChangeType.SIDE, "sites", 5, "town"),
        (9, ChangeType.LOST, "units", 5, "town"),
    ],
)
def test_the_default_limits_for_smaller_parts(allowed, change_type, kind, total, by):
    assert_allows_exactly(allowed, change_type, kind, total, by)


@pytest.mark.parametrize(
    ("limits", "allowed", "case"),
    [
        ({"max_lost_sites": 4}, 80, (ChangeType.LOST, "sites", 200, "town")),
        ({"max_lost_sites": 4}, 40, (ChangeType.LOST, "ranges", 200, "town")),
        ({"max_lost_sites": 8}, 160, (ChangeType.LOST, "units", 200, "town")),
        ({"local_factor": 5}, 20, (ChangeType.LOST, "sites", 200, "town")),
        ({"fewest": 20}, 19, (ChangeType.LOST, "sites", 30, "town")),
        ({"max_changed_responders": 4}, 100, (ChangeType.RESPONDERS, "sites", 9000, "zone")),
        ({"local_factor": 20}, 100, (ChangeType.RESPONDERS, "sites", 9000, "zone")),
        ({"max_renamed": 7.5}, 75, (ChangeType.PLACE, "sites", 9000, "town")),
    ],
)
def test_raising_a_limit_loosens_its_parts_in_proportion(limits, allowed, case):
    assert_allows_exactly(allowed, *case, **limits)


@pytest.mark.parametrize(
    ("limits", "change_type", "kind", "by", "total", "expected"),
    [
        ({}, ChangeType.LOST, "sites", "", 10, 0.5),
        ({}, ChangeType.LOST, "sites", "town", 30, 9.5),
        ({}, ChangeType.LOST, "sites", "town", 2, 2.5),
        ({}, ChangeType.LOST, "sites", "town", 10, 9),
        ({}, ChangeType.MOVED, "sites", "street", 10, 9.5),
        ({}, ChangeType.LOST, "sites", "street", 10, inf),
        ({}, ChangeType.SHIFTED, "sites", "town", 10, inf),
        ({"max_altered": 9.95}, ChangeType.SHIFTED, "sites", "town", 1000, 995),
        ({"max_lost_sites": 100}, ChangeType.LOST, "sites", "", 10, 10),
        ({"max_lost_sites": 100}, ChangeType.LOST, "units", "", 10, inf),
        ({"max_lost_sites": 99}, ChangeType.LOST, "units", "", 100, 247.5),
        ({"max_lost_sites": 20}, ChangeType.LOST, "units", "", 8, 9.5),
        ({"max_lost_sites": 19}, ChangeType.LOST, "units", "", 8, 4),
        ({"max_lost_sites": 9}, ChangeType.LOST, "sites", "town", 5, 9.5),
        ({"max_lost_sites": 8.9}, ChangeType.LOST, "sites", "town", 5, 4.5),
    ],
)
def test_allowances_between_whole_records_and_without_bound(limits, change_type, kind, by, total, expected):
    allowed, _ = GateLimits(**limits).allowance(change_type, kind, CountingScope("", by, by), total)
    assert allowed == pytest.approx(expected)


def test_the_limits_on_drift_are_two_and_a_half_times_as_large():
    assert asdict(GateLimits().scale_for_drift()) == {
        "max_lost_sites": 5,
        "max_lost_ranges": 5,
        "max_lost_zones": 10,  # lost zones are not part of the drift
        "max_ambiguous": 5,
        "max_changed_responders": 5,
        "max_moved": 5,
        "max_changed_sides": 5,
        "max_renamed": 12.5,
        "max_lost_fields": 5,
        "max_altered": 25,
        "max_drift": 5,
        "local_factor": 10,
        "fewest": 25,
        "far_m": 100,
    }


def test_a_limit_on_drift_follows_max_drift_and_is_never_below_the_reloads_own():
    limits = GateLimits(max_drift=8, max_moved=30, max_lost_sites=3).scale_for_drift()
    assert (limits.max_moved, limits.max_lost_sites, limits.max_renamed) == (30, 8, 20)
