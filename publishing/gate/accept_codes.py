"""Make the accept code for some changed answers, so that it covers that change and no other.

A code is a hash of facts: which fields changed, their old and new values, and roughly how far and which way
the answers moved. The few stray changes that ordinary editing adds are left out, so that the code holds for
the next delivery too. The code does not cover those, and they are counted against the limits again.
"""

from collections import defaultdict
from collections.abc import Callable
from math import atan2, hypot, log2, pi
from typing import NamedTuple

from publishing.compare.record_changes import MIN_MOVE_M
from publishing.gate.exceeded_limits import total_weight
from publishing.gate.failed_checks import make_accept_code
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import AnswerChange, count_by_street

COMPASS_POINTS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
STRAY_SHARE = 0.1  # a fact may be stray if it has less than this share of the records of the largest one
STRAY_SIZES = (10, 2)  # and fewer records than one of these
MIN_RECORDS_ON_STREET = 3  # a street with fewer changes is left out of the code
MIN_SHARE_ON_STREETS = 0.8  # unless the other streets have less than this share of the changes
MAX_STREETS = 5  # the largest are enough for a change that has values or a distance

# These have no new value to tell one change from another, so all of their streets are part of the code.
_TOLD_APART_BY_STREET = (ChangeType.LOST, ChangeType.AMBIGUOUS, ChangeType.WIDENED)


class ChangeFact(NamedTuple):
    """What some changed answers have in common."""

    change_type: str
    field: str
    town: str  # blank if there are values
    values: tuple[str, ...]  # the old and the new, if the change has them
    distance: int  # the power of two that the meters reach, or 0 if there is no move
    direction: int  # an index into COMPASS_POINTS

    def reverse(self) -> "ChangeFact":
        """Return the fact of the change that would undo this one."""
        half_turn = len(COMPASS_POINTS) // 2 if self.distance else 0
        return self._replace(
            values=self.values[::-1], direction=(self.direction + half_turn) % len(COMPASS_POINTS)
        )


def compass_index(east_m: float, north_m: float) -> int:
    """Return which of COMPASS_POINTS is nearest to a move's direction."""
    return round(atan2(east_m, north_m) / (2 * pi) * len(COMPASS_POINTS)) % len(COMPASS_POINTS)


def describe_fact(change: AnswerChange) -> ChangeFact:
    """Return what an accept code records of one changed answer."""
    probe, difference = change
    meters = hypot(*difference.offset_m)
    distance, direction = (
        (int(log2(meters)), compass_index(*difference.offset_m)) if meters >= MIN_MOVE_M else (0, 0)
    )
    values = tuple(value.upper() for value in difference.values)
    town = "" if values else probe.town
    return ChangeFact(difference.change_type.value, difference.field, town, values, distance, direction)


def leave_out_strays(
    changes: list[AnswerChange], exceeds_limits: Callable[[list[AnswerChange]], bool]
) -> list[AnswerChange]:
    """Return the changes that a code is to cover. Those that it leaves out exceed no limit together."""
    groups = list(_group_by_fact(changes).values())
    weights = [total_weight(group) for group in groups]
    for size in STRAY_SIZES:
        min_weight = min(size, STRAY_SHARE * max(weights))
        covered: list[AnswerChange] = []
        strays: list[AnswerChange] = []
        for group, weight in zip(groups, weights, strict=True):
            (strays if weight < min_weight else covered).extend(group)
        if not exceeds_limits(strays):
            return covered
    return changes


def find_swapped_facts(changes: list[AnswerChange]) -> set[ChangeFact]:
    """Return the facts whose reverse is among the changes too, as when two zones trade agencies."""
    facts = set(map(describe_fact, changes))
    return {fact for fact in facts if fact.reverse() != fact and fact.reverse() in facts}


def make_change_code(changes: list[AnswerChange], swapped: set[ChangeFact], *, is_later: bool) -> str:
    """Return the code for some of one county's changes. `is_later` is for drift and for future changes."""
    groups = _group_by_fact(changes)
    # A swap has the same facts as the swap back, so each half also names one of its records.
    facts = sorted(
        (*fact, min(change.probe.first_label for change in group) if fact in swapped else "")
        for fact, group in groups.items()
    )
    valueless = [change for change in changes if change.difference.change_type in _TOLD_APART_BY_STREET]
    streets = sorted({*_list_main_streets(valueless), *_list_main_streets(changes)[:MAX_STREETS]})
    size = int(log2(max(round(total_weight(changes)), 1)))
    return make_accept_code(changes[0].probe.county, facts, streets, size, is_later)


def _group_by_fact(changes: list[AnswerChange]) -> dict[ChangeFact, list[AnswerChange]]:
    groups = defaultdict(list)
    for change in changes:
        groups[describe_fact(change)].append(change)
    return groups


def _list_main_streets(changes: list[AnswerChange]) -> list[str]:
    """Return the streets that have several of the changes, or all if they are scattered, largest first."""
    counts = count_by_street(dict.fromkeys(change.probe for change in changes))
    main = [street for street, count in counts.items() if round(count) >= MIN_RECORDS_ON_STREET]
    is_scattered = sum(counts[street] for street in main) < MIN_SHARE_ON_STREETS * sum(counts.values())
    return sorted(counts if is_scattered else main, key=lambda street: (-round(counts[street]), street))
