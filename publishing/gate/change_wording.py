"""Describe changed answers to the operator, one line at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from math import hypot
from typing import NamedTuple

from index.geo.distance_text import DistanceUnits, format_distance, format_measurement
from index.plurals import join_with_and
from publishing.gate.exceeded_limits import (
    ROUNDING_TOLERANCE,
    ExceededLimit,
    group_by_category,
    total_weight,
)
from publishing.replay.answer_differences import AnswerDifference, ChangeType
from publishing.replay.replay_results import AnswerChange, CountingScope

MAX_LISTED = 3  # in one sentence

# The singular and the plural of each kind of record, in the order in which a sentence prefers them.
_NOUNS = {
    "sites": ("address", "addresses"),
    "ranges": ("address range", "address ranges"),
    "listed addresses": ("listed address", "listed addresses"),
    "landmarks": ("landmark", "landmarks"),
    "markers": ("mile marker", "mile markers"),
    "crossings": ("intersection", "intersections"),
    "aliases": ("street alias", "street aliases"),
    "former addresses": ("former address", "former addresses"),
    "points": ("test point in a zone", "test points in zones"),
}
# For the lines that count records, since an address can outlive its point.
_RECORD_NOUNS = _NOUNS | {"sites": ("address point", "address points"), "units": ("unit", "units")}
# For each type of change: its verb, the verb's past tense, and the rest of the phrase.
_PHRASES = {
    ChangeType.LOST: ("be lost", "disappeared", ""),
    ChangeType.AMBIGUOUS: ("become", "became", "ambiguous"),
    ChangeType.RESPONDERS: ("get", "got", "different responders"),
    ChangeType.MOVED: ("move", "moved", "more than {far}"),
    ChangeType.SIDE: ("move", "moved", "to the other side of the road"),
    ChangeType.RENAMED: ("get", "got", "a different name or number"),
    ChangeType.PLACE: ("get", "got", "a different town, ZIP code, county or state"),
    ChangeType.FIELD_LOST: ("lose", "lost", "the field {field}"),
    ChangeType.SHIFTED: ("move", "moved", "a short distance"),
    ChangeType.EDITED: ("get", "got", "a different {field}"),
    ChangeType.WARNED: ("get", "got", "the warning {field}"),
    ChangeType.WIDENED: ("gain", "gained", "house numbers that were not valid before"),
}


class MoveWording(NamedTuple):
    """What is needed to describe a move."""

    far_m: float  # the value of --far-m
    units: DistanceUnits


def select_main_kind(changes: list[AnswerChange]) -> list[AnswerChange]:
    """Return one change for each record of the kind that matters most among some changes."""
    by_kind = defaultdict(list)
    for change in {change.probe: change for change in reversed(changes)}.values():
        by_kind[change.probe.kinds[0]].append(change)
    return next((by_kind[kind] for kind in _NOUNS if kind in by_kind), [])


def count_records(changes: list[AnswerChange]) -> str:
    """Return words such as "12 addresses" for the main kind of record among some changes."""
    main = select_main_kind(changes)
    return _count_with_noun(total_weight(main), _NOUNS[main[0].probe.kinds[0] if main else "sites"])


def summarize_cause(changes: list[AnswerChange], wording: MoveWording) -> str:
    """Return one sentence for the changes that one cause made. The first change sets their type."""
    first = changes[0].difference
    alike = [change for change in changes if change.difference.change_type is first.change_type]
    consequence = _describe_change(first, wording)
    transitions = Counter(change.difference.transition for change in select_main_kind(alike))
    examples = [text.replace(" -> ", " to ") for text, _ in transitions.most_common() if text]
    return f"{count_records(alike)} {consequence}" + (f" ({list_some(examples)})." if examples else ".")


def list_some(items: Sequence[str]) -> str:
    """Return the first few items as a list in a sentence, and say how many more there are."""
    shown = list(items[:MAX_LISTED])
    if len(items) > MAX_LISTED:
        shown.append(f"{len(items) - MAX_LISTED:,} more")
    return join_with_and(shown)


def format_day(moment: str | float) -> str:
    """Return an ISO time or epoch seconds as a local date, such as "March 4, 2030"."""
    local = _to_local_time(moment)
    return f"{local:%B} {local.day}, {local.year}"


def format_moment(moment: str | float) -> str:
    """Return an ISO time or epoch seconds in local time, such as "March 4, 2030 at 02:15 EST"."""
    return f"{format_day(moment)} at {_to_local_time(moment):%H:%M %Z}"


def _to_local_time(moment: str | float) -> datetime:
    if isinstance(moment, str):
        return datetime.fromisoformat(moment).astimezone()
    return datetime.fromtimestamp(moment, UTC).astimezone()


def describe_exceeded_limit(limit: ExceededLimit, examples: list[AnswerChange], wording: MoveWording) -> str:
    """Return a line that says how far a limit is exceeded.

    `examples` are those of its changes that one cause made.
    """
    category = limit.category
    total = _count_with_noun(limit.total, _RECORD_NOUNS[category.kind])
    records = f"{_format_count(limit.weight)} of {total}{_describe_scope(category.scope)}"
    allowed = f"{limit.allowance.flag} allows {int(limit.allowance.max_records + ROUNDING_TOLERANCE):,}"
    example_weight = total_weight(examples)
    has_other_causes = limit.weight > example_weight + 0.5
    share = f", {_format_count(example_weight)} of them from this cause" if has_other_causes else ""
    change = _describe_change(examples[0].difference, wording)
    return f"{records} {change} ({allowed}){share}. Example: {describe_example(examples, wording.units)}."


def summarize_changes(
    changes: list[AnswerChange], wording: MoveWording, *, is_past: bool = True
) -> list[str]:
    """Return a line for each way in which each kind of answer changes, within the limits or not.

    The lines say what happened if `is_past`, and otherwise what would happen.
    """
    groups = {
        category: group for category, group in group_by_category(changes).items() if not category.scope.by
    }
    categories = sorted(
        groups, key=lambda category: (category.scope, category.priority, -total_weight(groups[category]))
    )
    lines = []
    for category in categories:
        group = groups[category]
        records = _count_with_noun(total_weight(group), _RECORD_NOUNS[category.kind])
        change = _describe_change(group[0].difference, wording, is_past=is_past)
        lines.append(f"{records} {change}. Example: {describe_example(group, wording.units)}.")
    return lines


def describe_example(changes: list[AnswerChange], units: DistanceUnits) -> str:
    """Describe the first of the changes that have the most common transition."""
    most_common, _ = Counter(change.difference.transition for change in changes).most_common(1)[0]
    probe, difference = next(change for change in changes if change.difference.transition == most_common)
    details = [difference.transition or difference.detail]
    if difference.change_type in (ChangeType.MOVED, ChangeType.SHIFTED) and any(difference.offset_m):
        details.insert(0, f"by {format_distance(hypot(*difference.offset_m), units)}")
    return f"{probe.label} ({', '.join(filter(None, details))})" if any(details) else probe.label


def _describe_change(difference: AnswerDifference, wording: MoveWording, *, is_past: bool = False) -> str:
    """Return words such as "would move more than 328 ft", or "moved more than 328 ft" if `is_past`."""
    verb, past_verb, rest = _PHRASES[difference.change_type]
    rest = rest.format(far=format_measurement(wording.far_m, wording.units, ",.0f"), field=difference.field)
    return f"{past_verb if is_past else f'would {verb}'} {rest}".strip()


def _count_with_noun(weight: float, nouns: tuple[str, str]) -> str:
    count, (singular, plural) = _format_count(weight), nouns
    return f"{count} {singular if count == '1' else plural}"


def _describe_scope(scope: CountingScope) -> str:
    """Return the words that follow the kind of record, with their leading space.

    A whole county needs none.
    """
    match scope.by:
        case "town":
            return f" in {scope.name}"
        case "street":
            return f" on {scope.name}"
        case "zone" if scope.name.startswith("ESN"):
            return f" in {scope.name.partition(';')[0]}"
        case "zone":
            return f" in the zone with {scope.name}"
        case "field":
            return " with this field"
        case _:
            return ""


def _format_count(count: float) -> str:
    """Round a count of records, but never down to zero."""
    return f"{max(round(count), 1):,}" if count else "0"
