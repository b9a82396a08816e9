"""Describe changed answers to the operator, one line at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime

from publishing.gate.exceeded_limits import (
    ROUNDING_TOLERANCE,
    ChangeCategory,
    ExceededLimit,
    group_by_category,
    total_weight,
)
from publishing.replay.answer_differences import ChangeType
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
_CONSEQUENCES = {
    ChangeType.LOST: "would be lost",
    ChangeType.AMBIGUOUS: "would become ambiguous",
    ChangeType.RESPONDERS: "would get other responders",
    ChangeType.MOVED: "would move more than {far_m:g} m",
    ChangeType.SIDE: "would be on the other side of the road",
    ChangeType.RENAMED: "would get another name or number",
    ChangeType.PLACE: "would get another town, ZIP code, county or state",
    ChangeType.FIELD_LOST: "would lose the field {field}",
    ChangeType.SHIFTED: "would move a short way",
    ChangeType.EDITED: "would get another {field}",
    ChangeType.WARNED: "would get the warning {field}",
    ChangeType.WIDENED: "would make numbers valid that were not",
}
_VERBS = {
    ChangeType.LOST: "vanish",
    ChangeType.AMBIGUOUS: "turn ambiguous",
    ChangeType.RESPONDERS: "change responders",
    ChangeType.MOVED: "move more than {far_m:g} m",
    ChangeType.SIDE: "change side",
    ChangeType.RENAMED: "are renamed or renumbered",
    ChangeType.PLACE: "change town, ZIP code, county or state",
    ChangeType.FIELD_LOST: "lose their {field}",
    ChangeType.SHIFTED: "move a little",
    ChangeType.EDITED: "get another {field}",
    ChangeType.WARNED: "gain the warning {field}",
    ChangeType.WIDENED: "have numbers that were not valid",
}


def select_main_kind(changes: list[AnswerChange]) -> list[AnswerChange]:
    """Return one change for each record of the kind that matters most among some changes."""
    by_kind = defaultdict(list)
    for change in {change.probe: change for change in reversed(changes)}.values():
        by_kind[change.probe.kinds[0]].append(change)
    return next((by_kind[kind] for kind in _NOUNS if kind in by_kind), [])


def count_records(changes: list[AnswerChange]) -> str:
    """Return words such as "12 addresses" for the main kind of record among some changes."""
    main = select_main_kind(changes)
    count = _format_count(total_weight(main))
    singular, plural = _NOUNS[main[0].probe.kinds[0] if main else "sites"]
    return f"{count} {singular if count == '1' else plural}"


def summarize_cause(changes: list[AnswerChange], far_m: float) -> str:
    """Return one sentence for the changes that one cause made. The first change sets their type."""
    first = changes[0].difference
    alike = [change for change in changes if change.difference.change_type is first.change_type]
    consequence = _CONSEQUENCES[first.change_type].format(far_m=far_m, field=first.field)
    transitions = Counter(change.difference.transition for change in select_main_kind(alike))
    examples = [text.replace(" -> ", " to ") for text, _ in transitions.most_common() if text]
    return f"{count_records(alike)} {consequence}" + (f" ({list_some(examples)})." if examples else ".")


def list_some(items: Sequence[str]) -> str:
    """Return the first few items as a list in a sentence, and say how many more there are."""
    shown = list(items[:MAX_LISTED])
    if len(items) > MAX_LISTED:
        shown.append(f"{len(items) - MAX_LISTED:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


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


def describe_exceeded_limit(limit: ExceededLimit, examples: list[AnswerChange], far_m: float) -> str:
    """Return a line that says how far a limit is exceeded.

    `examples` are those of its changes that one cause made.
    """
    category = limit.category
    counts = f"{_format_count(limit.weight)} of {_format_count(limit.total)} {category.kind}"
    allowed = f"{limit.allowance.flag} allows {int(limit.allowance.max_records + ROUNDING_TOLERANCE):,}"
    example_weight = total_weight(examples)
    has_other_causes = limit.weight > example_weight + 0.5
    lead_in = f"{_format_count(example_weight)} of them like" if has_other_causes else "such as"
    return f"{counts}{_describe_scope(category.scope)} {_verb(category, far_m)} ({allowed}), {lead_in} {describe_example(examples)}."


def summarize_changes(changes: list[AnswerChange], far_m: float) -> list[str]:
    """Return a line for each way in which each kind of answer changes, within the limits or not."""
    groups = {
        category: group for category, group in group_by_category(changes).items() if not category.scope.by
    }
    categories = sorted(
        groups, key=lambda category: (category.scope, category.priority, -total_weight(groups[category]))
    )
    lines = []
    for category in categories:
        count, example = _format_count(total_weight(groups[category])), describe_example(groups[category])
        lines.append(f"{count} of the {category.kind} {_verb(category, far_m)}, such as {example}.")
    return lines


def describe_example(changes: list[AnswerChange]) -> str:
    """Describe the first of the changes that have the most common transition."""
    most_common, _ = Counter(change.difference.transition for change in changes).most_common(1)[0]
    probe, difference = next(change for change in changes if change.difference.transition == most_common)
    detail = difference.transition or difference.detail
    return f"{probe.label}: {detail}" if detail else probe.label


def _verb(category: ChangeCategory, far_m: float) -> str:
    return _VERBS[category.change_type].format(far_m=far_m, field=category.field)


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
            return f" of {scope.name.partition(';')[0]}"
        case "zone":
            return f" of the zone with {scope.name}"
        case "field":
            return " that have one"
        case _:
            return ""


def _format_count(count: float) -> str:
    """Round a count of records, but never down to zero."""
    return f"{max(round(count), 1):,}" if count else "0"
