"""Describe changed answers to the operator, one line at a time."""

from collections import Counter

from publishing.gate.exceeded_limits import (
    ROUNDING_TOLERANCE,
    ChangeCategory,
    ExceededLimit,
    group_by_category,
    total_weight,
)
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import AnswerChange, CountingScope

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
