"""How the gate groups changed answers into failed checks, and words them."""

import pytest

from publishing.gate.change_causes import cause_key
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.change_wording import MoveWording, describe_example, summarize_changes
from publishing.gate.failed_checks import FailedCheck
from publishing.gate.gate_limits import GateLimits
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import CountingScope
from tests.publishing.gate.replays import changed, probes, replay_with

THOUSAND_SITES = {("sites", CountingScope("")): 1000}


def failed(changes, totals=THOUSAND_SITES, *more):
    return list(find_failed_checks(replay_with(changes, totals), GateLimits(), *more))


def causes(changes, totals=THOUSAND_SITES):
    return [check.causes for check in failed(changes, totals)]


def lost_in_towns(*counts):
    return [
        change
        for town, count in zip("ABCDEFGHIJ", counts, strict=False)
        for change in changed(count, ChangeType.LOST, town=town)
    ]


def test_a_prefix_starts_each_reason_and_changes_the_code():
    (check,) = failed(changed(30, ChangeType.LOST), THOUSAND_SITES, (), "By then, ")
    assert check.reasons == [
        "By then, 30 of 1,000 address points would be lost (--max-lost-sites allows 20). Example: probe 0."
    ]
    assert check.code != failed(changed(30, ChangeType.LOST))[0].code


def test_a_cause_is_the_county_the_change_the_field_and_the_transition_or_else_the_town():
    (edit,) = changed(1, ChangeType.EDITED, field="unit", county="Alder", town="ASHBY")
    (move,) = changed(1, ChangeType.PLACE, transition="Ashby -> Brill", town="ASHBY")
    assert (cause_key(edit), cause_key(move)) == ("Alder|edited|unit|ASHBY", "|place||ASHBY -> BRILL")
    assert cause_key(edit, everywhere=True) == "Alder|edited|unit|*"


@pytest.mark.parametrize(("excused", "count"), [("|lost||A", 0), ("|lost||*", 0), ("|lost||B", 1)])
def test_excused_causes_are_not_counted(excused, count):
    assert len(failed(lost_in_towns(30), THOUSAND_SITES, [excused])) == count


def test_each_county_is_counted_apart():
    totals = {("sites", CountingScope(county)): 1000 for county in "ABC"}
    changes = [*changed(21, ChangeType.LOST, county="C"), *changed(20, ChangeType.LOST, county="B")]
    checks = failed([*changes, *changed(21, ChangeType.LOST, county="A")], totals)
    assert [check.county for check in checks] == ["A", "C"]
    assert checks[0].lines == [f"A: {checks[0].reasons[0]}"]
    assert FailedCheck("", "", ["Why."]).lines == ["Why."]


def test_changes_to_a_kind_that_the_old_snapshot_lacked_are_not_counted():
    assert failed(changed(30, ChangeType.LOST, kinds=("ranges",))) == []


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((12, 15), ["B"]),
        ((22, 25), ["B", "A"]),
        ((30, 30, 30, 20), ["A", "B", "C"]),
        ((30, 30, 30, 21), ["*"]),
        ((250, 250), ["A", "B"]),
        ((250, 251), ["*"]),
        ((501,), ["A"]),
    ],
)
def test_losses_are_traced_to_towns_unless_they_are_widespread(counts, expected):
    assert causes(lost_in_towns(*counts)) == [[f"|lost||{town}"] for town in expected]


def test_a_widespread_change_leaves_other_changes_to_their_own_check():
    lost, moved = failed([*lost_in_towns(250, 251), *changed(21, ChangeType.MOVED)])
    assert (lost.causes, moved.causes) == (["|lost||*"], ["|moved||"])


def test_a_zone_that_loses_most_of_its_sites_is_still_traced_to_towns():
    changes = [
        *changed(12, ChangeType.LOST, town="A", zone="Z"),
        *changed(11, ChangeType.LOST, town="B", zone="Z"),
    ]
    assert causes(changes, {("sites", CountingScope("", "zone", "Z")): 30}) == [["|lost||A"], ["|lost||B"]]


def test_after_six_failed_checks_the_rest_of_a_change_is_reported_as_one():
    totals = {("sites", CountingScope("", "town", town)): 20 for town in "ABCDEFGH"}
    assert causes(lost_in_towns(*[10] * 8), totals) == [[f"|lost||{town}"] for town in "ABCDEF*"]


def test_a_change_to_most_records_comes_first_and_then_the_most_serious():
    def order(shifted):
        changes = [
            *changed(shifted, ChangeType.SHIFTED),
            *changed(99, ChangeType.MOVED),
            *changed(21, ChangeType.LOST),
        ]
        return [cause.split("|")[1] for (cause,) in causes(changes)]

    assert order(500) == ["lost", "moved", "shifted"]
    assert order(501) == ["shifted", "lost", "moved"]


def test_main_kinds_come_before_others_and_the_county_before_a_town_and_large_before_small():
    totals = THOUSAND_SITES | {
        ("landmarks", CountingScope("")): 1000,
        ("ranges", CountingScope("", "town", "B")): 100,
    }
    totals[("ranges", CountingScope("", "town", "D"))] = 100
    changes = [
        *changed(99, ChangeType.LOST, kinds=("landmarks",), town="A"),
        *changed(60, ChangeType.LOST, kinds=("ranges",), town="B"),
        *changed(21, ChangeType.LOST, town="C"),
        *changed(70, ChangeType.LOST, kinds=("ranges",), town="D"),
    ]
    assert causes(changes, totals) == [[f"|lost||{town}"] for town in "CDBA"]


@pytest.mark.parametrize(
    ("shared", "apart", "is_one_check"),
    [(80, 160, True), (80, 161, False), (79, 100, False), (40, 10, True), (39, 11, False)],
)
def test_limits_that_the_same_records_exceed_are_reported_together(shared, apart, is_one_check):
    rerouted = probes(100)
    changes = [
        *changed(rerouted, ChangeType.RESPONDERS),
        *changed(rerouted[:shared] + probes(apart), ChangeType.MOVED),
    ]
    together, separate = [["|responders||", "|moved||"]], [["|responders||"], ["|moved||"]]
    assert causes(changes) == (together if is_one_check else separate)


@pytest.mark.parametrize(
    ("lead", "side", "is_named"), [(50, 5, True), (51, 5, False), (200, 10, True), (200, 9, False)]
)
def test_a_small_side_effect_is_accepted_with_its_cause_but_not_named(lead, side, is_named):
    moved = probes(lead)
    (check,) = failed(
        [*changed(moved, ChangeType.MOVED), *changed(moved[:side], ChangeType.EDITED, field="unit")]
    )
    assert check.causes == ["|moved||", "|edited|unit|"]
    assert check.reasons[1:] == (
        [f"{side} address points would get a different unit. Example: probe 0."] if is_named else []
    )


def test_a_side_effect_that_is_within_the_limits_gets_a_single_line():
    units = probes(30, kinds=("sites", "units"))
    (check,) = failed([*changed(units, ChangeType.MOVED), *changed(units, ChangeType.EDITED, field="floor")])
    assert check.reasons[1:] == ["30 address points would get a different floor. Example: probe 0."]


def test_the_first_line_of_every_cause_comes_before_the_lines_for_its_other_kinds():
    records = probes(30) + probes(25, kinds=("ranges",))
    changes = [*changed(records, ChangeType.RESPONDERS), *changed(records, ChangeType.MOVED)]
    (check,) = failed(changes, THOUSAND_SITES | {("ranges", CountingScope("")): 1000})
    assert [" ".join(reason.split()[4:7]) for reason in check.reasons] == [
        "points would get",
        "points would move",
        "ranges would get",
        "ranges would move",
    ]


def test_a_failed_check_has_one_line_for_each_kind_and_at_most_four():
    kinds = ("sites", "ranges", "crossings", "landmarks", "markers")
    totals = {(kind, CountingScope("")): 100 for kind in kinds} | {
        ("sites", CountingScope("", "town", "A")): 100
    }
    changes = [change for kind in kinds for change in changed(30, ChangeType.LOST, kinds=(kind,), town="A")]
    (check,) = failed(changes, totals)
    assert [reason.partition(" (")[0] for reason in check.reasons] == [
        f"30 of 100 {noun} would be lost"
        for noun in ("address ranges", "address points", "intersections", "landmarks")
    ]


def test_every_cause_gets_its_line_even_when_there_are_more_than_four():
    sites, ranges = probes(200), probes(200, kinds=("ranges",))
    changes = [
        change for field in "abcde" for change in changed(sites + ranges, ChangeType.EDITED, field=field)
    ]
    (check,) = failed(changes, THOUSAND_SITES | {("ranges", CountingScope("")): 1000})
    assert [reason.partition(" (")[0][-1] for reason in check.reasons] == list("abcde")


@pytest.mark.parametrize(("count", "drawn"), [(499, 499), (500, 250)])
def test_a_failed_check_has_fewer_than_500_points_for_the_map(count, drawn):
    (check,) = failed(changed(count, ChangeType.LOST))
    assert (len(check.points), check.points[0]) == (drawn, (0.123457, -0.765432))


@pytest.mark.parametrize(
    ("place", "scope", "words"),
    [
        ({"town": "ASHBY"}, ("town", "ASHBY"), "in ASHBY"),
        ({"street": "OAK ST", "town": "ASHBY"}, ("street", "OAK ST, ASHBY"), "on OAK ST, ASHBY"),
        ({"zone": "ESN 1; fire F1"}, ("zone", "ESN 1; fire F1"), "in ESN 1"),
        ({"zone": "fire F1; law L1"}, ("zone", "fire F1; law L1"), "in the zone with fire F1; law L1"),
    ],
)
def test_a_reason_says_where_the_limit_was_exceeded(place, scope, words):
    (check,) = failed(
        changed(10, ChangeType.MOVED, offset=(90, 120), **place), {("sites", CountingScope("", *scope)): 30}
    )
    assert check.reasons == [
        f"10 of 30 address points {words} would move more than 328 ft (--max-moved allows 9). Example: probe 0 (by 490 ft)."
    ]


def test_a_reason_about_a_field_counts_the_records_that_had_it():
    changes = changed(10, ChangeType.FIELD_LOST, field="county", kinds=("sites", "units"))
    (check,) = failed(changes, {("sites", CountingScope("", "field", "county")): 12})
    assert check.reasons[0].startswith("10 of 12 address points with this field would lose the field county")


def test_a_reason_says_how_many_of_the_changes_are_like_its_example():
    assert failed(lost_in_towns(20, 1))[0].reasons == [
        "21 of 1,000 address points would be lost (--max-lost-sites allows 20), 20 of them from this cause. Example: probe 0."
    ]


def test_newly_valid_numbers_are_counted_only_for_the_whole_county():
    replay = replay_with(
        changed(30, ChangeType.WIDENED, town="A"), {("sites", CountingScope("", "town", "A")): 30}
    )
    assert list(find_failed_checks(replay, GateLimits(local_factor=1))) == []


@pytest.mark.parametrize(
    ("change_type", "street_rename", "kinds"),
    [
        *(
            (change_type, False, ["sites", "units"])
            for change_type in (ChangeType.LOST, ChangeType.AMBIGUOUS, ChangeType.RENAMED)
        ),
        *(
            (change_type, False, ["sites", "units"])
            for change_type in (ChangeType.FIELD_LOST, ChangeType.EDITED)
        ),
        (ChangeType.MOVED, False, ["sites"]),
        (ChangeType.RENAMED, True, ["sites"]),
    ],
)
def test_a_change_to_a_whole_building_or_street_is_not_counted_against_units(
    change_type, street_rename, kinds
):
    changes = changed(1, change_type, kinds=("sites", "units"), street_rename=street_rename)
    nouns = {"sites": "1 address point ", "units": "1 unit "}
    lines = summarize_changes(changes, MoveWording(100, "imperial"))
    assert all(line.startswith(nouns[kind]) for line, kind in zip(lines, kinds, strict=True))


def test_the_example_shows_the_most_common_transition():
    rare, common = probes(1), probes(3)[1:]
    changes = [
        *changed(rare, ChangeType.PLACE, transition="A -> C"),
        *changed(common, ChangeType.PLACE, transition="A -> B"),
    ]
    assert describe_example(changes, "imperial") == "probe 1 (A -> B)"


def test_the_summary_is_ordered_by_county_seriousness_kind_and_size():
    changes = [
        *changed(1, ChangeType.LOST, county="B", weight=1234.4),
        *changed(1, ChangeType.MOVED, county="A", weight=0.3),
        *changed(9, ChangeType.LOST, county="A", kinds=("aliases",)),
        *changed(2, ChangeType.LOST, county="A", town="ASHBY"),
        *changed(3, ChangeType.LOST, county="A", kinds=("ranges",)),
    ]
    lines = summarize_changes(changes, MoveWording(250, "metric"))
    assert [line.removesuffix(". Example: probe 0.") for line in lines] == [
        "3 address ranges disappeared",
        "2 address points disappeared",
        "9 street aliases disappeared",
        "1 address point moved more than 250 m",
        "1,234 address points disappeared",
    ]
