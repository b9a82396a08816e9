"""An accept code covers one change, and holds when ordinary edits come with it."""

import pytest

from publishing.gate.accept_codes import ChangeFact, compass_index, describe_fact
from publishing.gate.change_causes import narrow_causes, rename_cause
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.failed_checks import make_accept_code
from publishing.gate.gate_limits import GateLimits
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import CountingScope, UniformStratum, count_by_street
from tests.publishing.gate.replays import changed, probes, replay_with


def codes(*groups):
    replay = replay_with(
        [change for group in groups for change in group], {("sites", CountingScope("")): 1000}
    )
    return [check.code for check in find_failed_checks(replay, GateLimits())]


def lost(count, street="OAK ST", town="ASHBY"):
    return changed(count, ChangeType.LOST, street=street, town=town)


def rerouted(which, transition):
    return changed(which, ChangeType.RESPONDERS, transition=transition)


def test_a_code_is_a_hash_of_the_county_the_facts_the_streets_and_the_size():
    assert make_accept_code("older", "0123456789abcdef") == "6fb18df3"
    assert codes(lost(30)) == [
        make_accept_code("", [("lost", "", "ASHBY", (), 0, 0, "")], ["OAK ST"], 4, False)
    ]


@pytest.mark.parametrize(("count", "is_same"), [(31, False), (32, True), (63, True), (64, False)])
def test_a_code_holds_until_the_change_doubles(count, is_same):
    assert (codes(lost(count)) == codes(lost(40))) is is_same


@pytest.mark.parametrize(("count", "is_same"), [(2, True), (3, False)])
def test_a_code_names_each_street_with_three_changes(count, is_same):
    assert (codes(lost(40), lost(count, "ELM ST")) == codes(lost(40))) is is_same


def test_losses_that_are_scattered_or_county_wide_are_still_told_apart_by_street():
    def scattered(first):
        return codes(*(lost(1, f"ROAD {number}") for number in range(first, first + 30)))

    assert scattered(0) != scattered(1)
    assert codes(lost(300), lost(300, town="BRILL")) != codes(lost(300), lost(300, "ELM ST", "BRILL"))


@pytest.mark.parametrize(
    ("strays", "is_same"), [((9,), True), ((10,), False), ((9, 9, 2), True), ((9, 9, 3), False)]
)
def test_stray_changes_are_left_out_of_a_code_only_while_they_are_within_the_limits(strays, is_same):
    main = rerouted(600, "fire A -> fire B")
    others = [rerouted(count, f"fire C -> fire {index}") for index, count in enumerate(strays)]
    assert (codes(main, *others) == codes(main)) is is_same


@pytest.mark.parametrize(("renamed", "is_same"), [(4, False), (5, True)])
def test_a_change_of_values_names_only_its_five_largest_streets(renamed, is_same):
    def code(other):
        streets = [f"{'LANE' if index == other else 'ROAD'} {index}" for index in range(6)]
        return codes(
            *(rerouted(probes(20 - index, street=name), "A -> B") for index, name in enumerate(streets))
        )

    assert (code(renamed) == code(None)) is is_same


@pytest.mark.parametrize("count", [30, 300])  # each half has a code, or one code covers both
def test_a_swap_and_the_swap_back_have_different_codes(count):
    one, other = probes(count), probes(2 * count)[count:]
    swap = codes(rerouted(one, "fire A -> fire B"), rerouted(other, "fire B -> fire A"))
    assert set(swap).isdisjoint(codes(rerouted(one, "fire B -> fire A"), rerouted(other, "fire A -> fire B")))


@pytest.mark.parametrize(
    ("offset", "distance", "direction"),
    [((0, 9.9), 0, 0), ((10, 0), 3, 2), ((0, -127), 6, 4), ((-128, 0), 7, 6)],
)
def test_a_move_is_recorded_by_its_rough_distance_and_direction(offset, distance, direction):
    (change,) = changed(1, ChangeType.MOVED, offset=offset, town="ASHBY")
    assert describe_fact(change) == ("moved", "", "ASHBY", (), distance, direction)


def test_a_facts_reverse_has_its_values_and_its_direction_turned_around():
    assert ChangeFact("side", "", "", ("A", "B"), 4, 7).reverse() == ("side", "", "", ("B", "A"), 4, 3)
    assert [compass_index(*offset) for offset in ((4, 10), (5, 10), (-5, 10), (-4, 10))] == [0, 1, 7, 0]


def test_a_sampled_probe_counts_on_every_street_that_it_stands_for():
    sampled, alone = probes(2, street="OAK ST", weight=20), probes(1, street="ELM ST")
    sampled[0].stratum = sampled[1].stratum = UniformStratum({"OAK ST": 0.75, "ELM ST": 0.25}, "1 ELM ST")
    assert count_by_street(sampled + alone) == {"OAK ST": 30, "ELM ST": 11}
    assert (sampled[1].first_label, alone[0].first_label) == ("1 ELM ST", "probe 0")


def test_a_county_wide_cause_excuses_only_todays_changes_in_the_future():
    today = [*rerouted(1, "ESN 1 -> ESN 2"), *lost(1)]
    assert narrow_causes(["|responders||*", "|moved||A"], today) == [
        "|moved||A",
        "|responders||ESN 1 -> ESN 2",
    ]
    assert [rename_cause(f"{name}|lost||A", {"a": "b"}) for name in "ac"] == ["b|lost||A", "c|lost||A"]
