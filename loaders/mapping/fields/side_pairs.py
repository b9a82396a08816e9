"""Pair up the left and right columns of a road's place, and find which is which from the map."""

from collections.abc import Callable
from itertools import combinations

from index.plurals import format_count
from index.record_tables import SIDES
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample

MIN_SIDE_AGREEMENT = 0.6  # the share of roads whose two sides have the same value
MIN_VOTE_SHARE = 0.7  # of the boundary roads, to tell left from right
# It takes more to overrule a column's name.
MIN_VOTES_AGAINST_NAME = 5
MIN_VOTE_RATIO_AGAINST_NAME = 4

ColumnGroup = list[str]  # one column, or the columns of a road's two sides in either order


def find_column_groups(mapping: ColumnMapping, test: Callable[[ColumnSample], object]) -> list[ColumnGroup]:
    """Return the unassigned columns that pass a test, with a road's two sides together.

    Pairs come first, and then the best filled.
    """
    sample, unpaired = mapping.sample, mapping.find_by_values(test)
    groups: list[ColumnGroup] = []
    if mapping.outside.has_sides:
        agreements = [
            (sample[one].agreement(sample[other]), one, other) for one, other in combinations(unpaired, 2)
        ]
        for agreement, one, other in sorted(agreements, reverse=True):
            if agreement >= MIN_SIDE_AGREEMENT and one in unpaired and other in unpaired:
                groups.append([one, other])
                unpaired = [column for column in unpaired if column not in (one, other)]
    groups += [[column] for column in unpaired]
    return sorted(groups, key=lambda group: (-len(group), -sample[group[0]].filled_count))


def assign_best_group(
    mapping: ColumnMapping, field: str, test: Callable[[ColumnSample], object], reason: str
) -> None:
    """Map a field, if it is still open, to the best well-filled column or pair that passes a test."""
    if mapping.lacks(field):
        for group in find_column_groups(mapping, lambda cells: cells.fill_rate > 0.5 and test(cells))[:1]:
            assign_group(mapping, field, group, reason)


def assign_group(mapping: ColumnMapping, field: str, group: ColumnGroup, reason: str) -> None:
    """Map a field to one column, or its sides to a pair.

    Warn if the pair differs and the map shows no order.
    """
    if len(group) == 1:
        mapping.assign(field, group, reason)
        return
    first, second = (mapping.sample[column] for column in group)
    differing_rows = int(first.differs_from(second).sum())
    left_votes, right_votes = mapping.outside.count_side_votes(first, second) if differing_rows else (0, 0)
    left, right = group if left_votes >= right_votes else group[::-1]
    votes = left_votes + right_votes
    is_clear = votes > 0 and max(left_votes, right_votes) >= MIN_VOTE_SHARE * votes
    for side, column in zip(SIDES, (left, right), strict=True):
        side_reason = f"{reason}, and those places lie to the {side}" if is_clear else reason
        mapping.assign(f"{field}_{side}", [column], side_reason)
    if differing_rows and not is_clear:
        text = f"is assumed to be the left side and {right} the right. They differ in {format_count(differing_rows, 'row')}"
        mapping.warn(left, text, {f"{field}_left": left, f"{field}_right": right})


def warn_if_sides_are_swapped(mapping: ColumnMapping, field: str) -> None:
    """Warn if the area of a field's left column clearly lies to the right of the boundary roads."""
    left, right = mapping.column(f"{field}_left"), mapping.column(f"{field}_right")
    if not (left and right and mapping.sample[left].differs_from(mapping.sample[right]).any()):
        return
    agreeing, against = mapping.outside.count_side_votes(mapping.sample[left], mapping.sample[right])
    if against >= MIN_VOTES_AGAINST_NAME and against >= MIN_VOTE_RATIO_AGAINST_NAME * agreeing:
        text = f"is read as the left side, but the places that it names lie to the right of {against} of {agreeing + against} boundary roads"
        mapping.warn(left, text, {f"{field}_left": right, f"{field}_right": left})
