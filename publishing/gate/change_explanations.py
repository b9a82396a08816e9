"""From the answers that changed to a short account of each change that is past a limit.

One real change, such as an annexation, breaks several limits at once. So the worst breach is traced
to its cause, all that came with that cause is set aside as one objection, and the rest is counted again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import log
from typing import NamedTuple

from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.gate.gate_limits import MAIN_KINDS, Allowance, GateLimits
from publishing.replay.answer_differences import ChangeType
from publishing.replay.snapshot_replay import AnswerChange, CountingScope, Probe, ReplayResult

MAX_LOCAL_CAUSES = 3  # a breach with more is one widespread change
WIDESPREAD_SHARE = 0.5  # and so is one that befalls more than this share
MAX_TRACED_CHECKS = 6  # objections in one county; after them each kind of harm is taken whole
MIN_SHARED_PROBES = 0.8  # of another cause's subjects must be this one's too
MAX_REASON_LINES, MAX_MAP_POINTS = 4, 500
STREETS_IN_ACCEPT_CODE = 5
EVERYWHERE = "*"

_PER_UNIT_CHANGES = (
    ChangeType.LOST,
    ChangeType.AMBIGUOUS,
    ChangeType.RENAMED,
    ChangeType.FIELD_LOST,
    ChangeType.EDITED,
)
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


class ChangeCategory(NamedTuple):
    change_type: ChangeType
    field: str
    kind: str
    scope: CountingScope


class ExceededLimit(NamedTuple):
    category: ChangeCategory
    changes: list[AnswerChange]
    total: float
    allowance: Allowance

    @property
    def weight(self) -> float:
        return total_weight(self.changes)


def total_weight(changes: Iterable[AnswerChange]) -> float:
    return sum(change.probe.weight for change in changes)


def cause_key(change: AnswerChange, *, everywhere: bool = False) -> str:
    subject, difference = change
    where = EVERYWHERE if everywhere else difference.transition.upper() or subject.town
    return "|".join((subject.county, difference.change_type, difference.field, where))


def _kinds_counted(change: AnswerChange) -> tuple[str, ...]:
    """What befalls a building befalls all its units, and a street's new name is its crossings' too."""
    subject, difference = change
    if difference.is_street_rename:
        return tuple(kind for kind in subject.kinds if kind in MAIN_KINDS)
    return subject.kinds if difference.change_type in _PER_UNIT_CHANGES else subject.kinds[:1]


def group_by_category(changes: Iterable[AnswerChange]) -> dict[ChangeCategory, list[AnswerChange]]:
    found = defaultdict(list)
    for change in changes:
        subject, (harm, field, *_) = change
        for kind in _kinds_counted(change):
            for scope in subject.scopes[: 1 if harm is ChangeType.WIDENED else None]:
                found[ChangeCategory(harm, field, kind, scope)].append(change)
        if harm is ChangeType.FIELD_LOST:
            found[
                ChangeCategory(harm, field, subject.kinds[0], CountingScope(subject.county, "field", field))
            ].append(change)
    return found


def find_failed_checks(
    replay: ReplayResult, limits: GateLimits, excused: Iterable[str] = (), since: str = ""
) -> Iterator[FailedCheck]:
    """`excused` are causes that were accepted before. `since` starts each reason."""
    by_county, passed_over = defaultdict(list), set(excused)
    for change in replay.changes:
        if passed_over.isdisjoint((cause_key(change), cause_key(change, everywhere=True))):
            by_county[change.probe.county].append(change)
    for county, changes in sorted(by_county.items()):
        traced = 0
        while breaches := _find_exceeded_limits(changes, replay, limits):
            causes = _trace_causes(breaches[0], changes, may_trace=traced < MAX_TRACED_CHECKS)
            explained = {id(change) for own in causes.values() for change in own}
            changes = [change for change in changes if id(change) not in explained]
            yield _build_failed_check(county, causes, breaches, limits, since)
            traced += 1


def _find_exceeded_limits(
    changes: list[AnswerChange], replay: ReplayResult, limits: GateLimits
) -> list[ExceededLimit]:
    """Those of most of a kind first, since the rest may follow from them; then the gravest."""
    found = []
    for measure, own in group_by_category(changes).items():
        total = replay.totals.get((measure.kind, measure.scope), 0)
        allowance = limits.allowance(measure.change_type, measure.kind, measure.scope, total)
        if total and total_weight(own) > allowance.max_records + 1e-6:
            found.append(ExceededLimit(measure, own, total, allowance))
    harms = list(ChangeType)
    return sorted(
        found,
        key=lambda b: (
            bool(b.category.scope.by) or b.weight <= WIDESPREAD_SHARE * b.total,
            harms.index(b.category.change_type),
            b.category.kind not in MAIN_KINDS,
            bool(b.category.scope.by),
            -b.weight,
            b.category,
        ),
    )


def _group_by_cause(changes: list[AnswerChange]) -> dict[str, list[AnswerChange]]:
    found = defaultdict(list)
    for change in changes:
        found[cause_key(change)].append(change)
    return dict(sorted(found.items(), key=lambda item: (-total_weight(item[1]), item[0])))


def _trace_causes(
    breach: ExceededLimit, changes: list[AnswerChange], *, may_trace: bool
) -> dict[str, list[AnswerChange]]:
    """The changes behind a breach, with those of other kinds that befall the same subjects."""
    behind = _group_by_cause(breach.changes)
    rest = total_weight(change for own in list(behind.values())[MAX_LOCAL_CAUSES:] for change in own)
    is_general = (
        len(behind) > 1 and not breach.category.scope.by and breach.weight > WIDESPREAD_SHARE * breach.total
    )
    if rest > breach.allowance.max_records or is_general or not may_trace:
        cause = cause_key(breach.changes[0], everywhere=True)
        return {cause: [change for change in changes if cause_key(change, everywhere=True) == cause]}
    every = _group_by_cause(changes)
    causes = {cause: every[cause] for cause in list(behind)[:1]}
    first = {change.probe for own in causes.values() for change in own}
    for (
        cause,
        own,
    ) in every.items():  # an annexation may take from two zones, and so be wider than its first cause
        shared = total_weight(change for change in own if change.probe in first)
        if shared >= max(
            MIN_SHARED_PROBES * sum(each.weight for each in first), total_weight(own) / MAX_LOCAL_CAUSES
        ):
            causes[cause] = own
    subjects = {change.probe for own in causes.values() for change in own}
    for cause, own in every.items():
        if total_weight(
            change for change in own if change.probe in subjects
        ) >= MIN_SHARED_PROBES * total_weight(own):
            causes[cause] = own
    return causes


def _build_failed_check(
    county: str,
    causes: dict[str, list[AnswerChange]],
    breaches: list[ExceededLimit],
    limits: GateLimits,
    since: str,
) -> FailedCheck:
    """A line for each cause, and for its other kinds where there is room."""
    firsts, others, lead = [], [], total_weight(next(iter(causes.values())))
    named = [cause for cause, own in causes.items() if total_weight(own) >= min(lead / 10, limits.fewest)]
    for cause in named:
        own = {id(change) for change in causes[cause]}
        lines: dict[str, str] = {}
        for breach in breaches:
            if breach.category.kind not in lines and (ours := [c for c in breach.changes if id(c) in own]):
                lines[breach.category.kind] = _describe_exceeded_limit(breach, ours, limits)
        said = list(lines.values()) or summarize_changes(causes[cause], limits.far_m)[:1]
        firsts += said[:1]
        others += said[1:]
    reasons = [since + line for line in (*firsts, *others[: max(MAX_REASON_LINES - len(firsts), 0)])]
    subjects = list(dict.fromkeys(change.probe for own in causes.values() for change in own))
    points = [(round(s.lon, 6), round(s.lat, 6)) for s in subjects[:: len(subjects) // MAX_MAP_POINTS + 1]]
    # With its streets and its size in the code, accepting one change lets no other of its kind through.
    streets = [] if named[0].endswith(EVERYWHERE) else _find_main_streets(subjects)
    code = make_accept_code(sorted(named), streets, int(log(max(lead, 1), 3)), bool(since))
    return FailedCheck(code, county, reasons, points, list(causes))


def _find_main_streets(subjects: list[Probe]) -> list[str]:
    weights: dict[str, float] = defaultdict(float)
    for subject in subjects:
        weights[subject.street] += subject.weight
    return sorted(
        sorted(weights, key=lambda street: (-round(weights[street]), street))[:STREETS_IN_ACCEPT_CODE]
    )


def _describe_exceeded_limit(breach: ExceededLimit, changes: list[AnswerChange], limits: GateLimits) -> str:
    (harm, field, kind, scope), count, total = breach.category, total_weight(changes), breach.total
    where = {
        "": "",
        "town": f" in {scope.name}",
        "street": f" on {scope.name}",
        "zone": f" of {_short_zone_name(scope.name)}",
        "field": " that have one",
    }[scope.by]
    verb, option = (
        _VERBS[harm].format(far_m=limits.far_m, field=field),
        breach.allowance.option.replace("_", "-"),
    )
    limit = f"--{option} allows {int(breach.allowance.max_records + 1e-6):,}"
    such = f"{_format_count(count)} of them like" if breach.weight > count + 0.5 else "such as"
    return f"{_format_count(breach.weight)} of {_format_count(total)} {kind}{where} {verb} ({limit}), {such} {describe_example(changes)}."


def _format_count(count: float) -> str:
    return f"{max(round(count), 1) if count else 0:,}"


def _short_zone_name(responders: str) -> str:
    return responders.partition(";")[0] if responders.startswith("ESN") else f"the zone with {responders}"


def describe_example(changes: list[AnswerChange]) -> str:
    commonest = Counter(change.difference.transition for change in changes).most_common(1)[0][0]
    subject, difference = next(change for change in changes if change.difference.transition == commonest)
    said = difference.transition or difference.detail
    return f"{subject.label}: {said}" if said else subject.label


def summarize_changes(changes: list[AnswerChange], far_m: float) -> list[str]:
    """A line for each way in which a kind of answer changes, within the limits or not."""
    totals = [(measure, own) for measure, own in group_by_category(changes).items() if not measure.scope.by]
    totals.sort(
        key=lambda each: (
            each[0].scope,
            list(ChangeType).index(each[0].change_type),
            each[0].kind not in MAIN_KINDS,
            -total_weight(each[1]),
        )
    )
    return [
        f"{_format_count(total_weight(own))} of the {kind} {_VERBS[harm].format(far_m=far_m, field=field)}, such as {describe_example(own)}."
        for (harm, field, kind, _), own in totals
    ]
