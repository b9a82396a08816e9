"""Count changed answers by category, and find the categories that are past their limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from publishing.gate.gate_limits import MAIN_KINDS, Allowance, GateLimits
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import AnswerChange, CountingScope, ReplayResult

WIDESPREAD_SHARE = 0.5  # a change to more than this share of a county's records of one kind is widespread
ROUNDING_TOLERANCE = 1e-6  # weights such as thirds do not add up exactly

_BY_SERIOUSNESS = list(ChangeType)
# The changes that can happen to one unit alone. Any other happens to a building, and so to all of its units.
_PER_UNIT_CHANGES = (
    ChangeType.LOST,
    ChangeType.AMBIGUOUS,
    ChangeType.RENAMED,
    ChangeType.FIELD_LOST,
    ChangeType.EDITED,
)


class ChangeCategory(NamedTuple):
    """What one limit counts: one type of change to one kind of record, in one scope."""

    change_type: ChangeType
    field: str
    kind: str
    scope: CountingScope

    @property
    def priority(self) -> tuple[int, bool]:
        """A sort key that puts the most serious changes first, and then the main kinds of record."""
        return _BY_SERIOUSNESS.index(self.change_type), self.kind not in MAIN_KINDS


class ExceededLimit(NamedTuple):
    """A category that has more changes than it is allowed."""

    category: ChangeCategory
    changes: list[AnswerChange]
    total: float  # how many records the category has, changed or not
    allowance: Allowance

    @property
    def weight(self) -> float:
        """How many records changed."""
        return total_weight(self.changes)

    @property
    def is_widespread(self) -> bool:
        """Whether most of the county's records of this kind changed."""
        return not self.category.scope.by and self.weight > WIDESPREAD_SHARE * self.total


def total_weight(changes: Iterable[AnswerChange]) -> float:
    """Return how many records some changes stand for."""
    return sum(change.probe.weight for change in changes)


def group_by_category(changes: Iterable[AnswerChange]) -> dict[ChangeCategory, list[AnswerChange]]:
    """Return the changes in each category.

    Most changes are in several, such as their county's and their town's.
    """
    groups = defaultdict(list)
    for change in changes:
        for category in _list_categories(change):
            groups[category].append(change)
    return groups


def _list_categories(change: AnswerChange) -> Iterator[ChangeCategory]:
    probe, change_type, field = change.probe, change.difference.change_type, change.difference.field
    scopes = [CountingScope(probe.county)] if change_type is ChangeType.WIDENED else probe.scopes
    for kind in _list_counted_kinds(change):
        for scope in scopes:
            yield ChangeCategory(change_type, field, kind, scope)
    if change_type is ChangeType.FIELD_LOST:
        yield ChangeCategory(change_type, field, probe.kinds[0], CountingScope(probe.county, "field", field))


def _list_counted_kinds(change: AnswerChange) -> tuple[str, ...]:
    """Return the kinds that a change counts against.

    Renaming a street renames its units and intersections too, so that counts only against the main kinds.
    """
    probe, difference = change
    if difference.is_street_rename:
        return tuple(kind for kind in probe.kinds if kind in MAIN_KINDS)
    return probe.kinds if difference.change_type in _PER_UNIT_CHANGES else probe.kinds[:1]


def find_exceeded_limits(
    changes: list[AnswerChange], replay: ReplayResult, limits: GateLimits
) -> list[ExceededLimit]:
    """Return the limits that some of a replay's changes exceed, in the order in which to explain them."""
    exceeded = []
    for category, group in group_by_category(changes).items():
        total = replay.totals.get((category.kind, category.scope), 0)
        allowance = limits.allowance(category.change_type, category.kind, category.scope, total)
        if total and total_weight(group) > allowance.max_records + ROUNDING_TOLERANCE:
            exceeded.append(ExceededLimit(category, group, total, allowance))
    return sorted(
        exceeded,
        key=lambda limit: (
            not limit.is_widespread,  # these come first, since the rest may follow from them
            limit.category.priority,
            bool(limit.category.scope.by),  # the whole county before its parts
            -limit.weight,
            limit.category,
        ),
    )
