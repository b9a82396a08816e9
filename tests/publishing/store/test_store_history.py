"""How a store's pointer follows from its events."""

from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from publishing.store.store_history import (
    Baseline,
    StoreEvent,
    StorePointer,
    apply_event,
    parse_events,
    utc_timestamp,
)

A, B, C, D, E = (letter * 16 for letter in "abcde")


def day(number):
    return (datetime(2030, 1, 1, tzinfo=UTC) + timedelta(number)).isoformat()


def publish(before, snapshot, on=0, **fields):
    return apply_event(
        before, StoreEvent(day(on), "published", snapshot, before.sequence + 1 if before else 1, **fields)
    )


def roll_back(before, snapshot, **fields):
    return apply_event(before, StoreEvent(day(0), "rolled_back", snapshot, before.sequence + 1, **fields))


def history(*snapshots):
    pointer = None
    for snapshot in snapshots:
        pointer = publish(pointer, snapshot)
    return pointer


def baselines(pointer):
    return pointer.baseline.snapshot, pointer.next_baseline.snapshot


def test_the_first_pointer_is_written_in_the_released_format():
    mark = {"snapshot": A, "sequence": 1, "time": day(0)}
    assert msgspec.to_builtins(history(A)) == {
        "version": 1,
        "snapshot": A,
        "sequence": 1,
        "earlier": [],
        "event": {"time": day(0), "action": "published", "snapshot": A, "sequence": 1},
        "baseline": mark,
        "next_baseline": mark,
    }


def test_an_event_leaves_out_its_defaults():
    event = StoreEvent("now", "refused", "", 0, None, False, [], [], [], [], False, [])
    assert msgspec.to_builtins(event) == {"time": "now", "action": "refused", "snapshot": ""}


def test_times_are_whole_seconds_in_utc():
    assert len(utc_timestamp()) == len("2030-01-01T00:00:00+00:00") and utc_timestamp().endswith("+00:00")


def test_earlier_snapshots_are_listed_newest_first_and_once():
    pointer = history(A, B, C, B)
    assert (pointer.snapshot, pointer.sequence, pointer.earlier, pointer.event.snapshot) == (B, 4, [C, A], B)


def test_a_damaged_snapshot_is_no_longer_listed():
    assert publish(history(A, B, C), D, damaged=[C, A]).earlier == [B]


def test_a_pointer_keeps_every_snapshot_that_it_names():
    pointer = StorePointer(1, A, 1, [B], history(A).event, [C], Baseline(D, 1, ""), Baseline(E, 1, ""))
    assert pointer.kept_snapshots == {A, B, C, D, E}
    assert StorePointer(1, A, 1, [], history(A).event).kept_snapshots == {A}


def test_a_pointer_with_no_baseline_takes_the_last_snapshot_as_one():
    old = StorePointer(1, B, 2, [A], StoreEvent(day(0), "published", B, 2))
    assert publish(old, C).baseline == publish(old, C).next_baseline == Baseline(B, 2, day(0))


@pytest.mark.parametrize(("age", "expected"), [(29.999, (A, A)), (30, (A, B))])
def test_the_next_baseline_is_chosen_after_30_days(age, expected):
    assert baselines(publish(history(A), B, on=age)) == expected


def test_a_cause_is_excused_until_the_baseline_has_passed_it():
    pointer = publish(history(A), B, on=30, excused=["old"])
    pointer = publish(pointer, C, on=59.999, excused=["new"])
    assert (baselines(pointer), pointer.excused) == ((A, B), {"old": 2, "new": 3})
    pointer = publish(pointer, D, on=60)
    assert (baselines(pointer), pointer.excused) == ((B, D), {"new": 3})


@pytest.mark.parametrize("flag", ["forced", "new_baseline"])
def test_forcing_or_accepting_a_change_to_the_whole_county_starts_a_new_baseline(flag):
    pointer = publish(history(A), B, excused=["cause"], **{flag: True})
    assert (baselines(pointer), pointer.excused) == ((B, B), {})


def test_the_last_three_snapshots_that_were_rolled_back_are_kept():
    pointer = roll_back(history(A, B, C, D, E), D)
    assert (pointer.snapshot, pointer.earlier, pointer.withdrawn) == (D, [C, B, A], [E])
    for snapshot in (C, B, A):
        pointer = roll_back(pointer, snapshot)
    assert (pointer.earlier, pointer.withdrawn) == ([], [B, C, D])
    assert publish(pointer, C).withdrawn == [B, D]


def test_a_damaged_file_that_is_rolled_back_is_not_taken_for_bad_data():
    pointer = roll_back(history(A, B, C, D), B, damaged=[C, D])
    assert (pointer.earlier, pointer.withdrawn) == ([A], [])


def test_a_rollback_keeps_the_baseline_unless_that_is_what_it_withdraws():
    assert baselines(roll_back(history(A, B, C), B)) == (A, A)
    assert baselines(roll_back(publish(history(A, B), C, forced=True), B)) == (B, B)
    assert baselines(roll_back(publish(history(A, B), C, on=30), B)) == (A, B)


def test_a_rollback_forgets_the_causes_that_were_accepted_with_its_snapshot():
    pointer = publish(publish(history(A), B, excused=["kept"]), C, excused=["forgotten"])
    assert roll_back(pointer, B).excused == {"kept": 2}


def test_only_whole_publications_and_rollbacks_are_read_from_the_log():
    good = [StoreEvent(day(0), "published", A), StoreEvent(day(1), "rolled_back", B)]
    skipped = [
        StoreEvent(day(0), "refused", C),
        StoreEvent(day(0), "published", "../" + A),
        StoreEvent(day(0), "published", A + "a"),
        StoreEvent("2030-01-01T00:00:00", "published", C),
        StoreEvent("yesterday", "published", C),
    ]
    lines = [b'{"time": "20', *map(msgspec.json.encode, (good[0], *skipped, good[1])), b"\xff"]
    assert parse_events(b"\n".join(lines)) == good
