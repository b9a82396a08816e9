"""From the answers that changed to a short account of each change that is past a limit.

One real change, such as an annexation, breaks several limits at once. So the worst breach is traced
to its cause, all that came with that cause is set aside as one objection, and the rest is counted again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import log
from typing import NamedTuple

from publishing.gating.limits import MAIN_KINDS, Allowance, Limits
from publishing.gating.objections import Objection, code_for
from publishing.replaying.differences import Harm
from publishing.replaying.replay import Change, Replay, Scope, Subject

FEW_CAUSES = 3  # a breach with more is one widespread change
MOST_OF_A_KIND = 0.5  # and so is one that befalls more than this share
MOST_TRACED = 6  # objections in one county; after them each kind of harm is taken whole
COMES_WITH_IT = 0.8  # of another cause's subjects must be this one's too
MOST_LINES, MOST_POINTS = 4, 500
STREETS_IN_A_CODE = 5
EVERYWHERE = "*"

_OF_ONE_UNIT = (Harm.LOST, Harm.AMBIGUOUS, Harm.RENAMED, Harm.FIELD_LOST, Harm.EDITED)
_VERBS = {
    Harm.LOST: "vanish",
    Harm.AMBIGUOUS: "turn ambiguous",
    Harm.RESPONDERS: "change responders",
    Harm.MOVED: "move more than {far_m:g} m",
    Harm.SIDE: "change side",
    Harm.RENAMED: "are renamed or renumbered",
    Harm.PLACE: "change town, ZIP code, county or state",
    Harm.FIELD_LOST: "lose their {field}",
    Harm.SHIFTED: "move a little",
    Harm.EDITED: "get another {field}",
    Harm.WARNED: "gain the warning {field}",
    Harm.WIDENED: "have numbers that were not valid",
}


class Measure(NamedTuple):
    harm: Harm
    field: str
    kind: str
    scope: Scope


class Breach(NamedTuple):
    measure: Measure
    changes: list[Change]
    total: float
    allowance: Allowance

    @property
    def weight(self) -> float:
        return weight_of(self.changes)


def weight_of(changes: Iterable[Change]) -> float:
    return sum(change.subject.weight for change in changes)


def cause_of(change: Change, *, everywhere: bool = False) -> str:
    subject, difference = change
    where = EVERYWHERE if everywhere else difference.transition.upper() or subject.town
    return "|".join((subject.county, difference.harm, difference.field, where))


def _counted_as(change: Change) -> tuple[str, ...]:
    """What befalls a building befalls all its units, and a street's new name is its crossings' too."""
    subject, difference = change
    if difference.is_the_streets:
        return tuple(kind for kind in subject.kinds if kind in MAIN_KINDS)
    return subject.kinds if difference.harm in _OF_ONE_UNIT else subject.kinds[:1]


def measured(changes: Iterable[Change]) -> dict[Measure, list[Change]]:
    found = defaultdict(list)
    for change in changes:
        subject, (harm, field, *_) = change
        for kind in _counted_as(change):
            for scope in subject.scopes[: 1 if harm is Harm.WIDENED else None]:
                found[Measure(harm, field, kind, scope)].append(change)
        if harm is Harm.FIELD_LOST:
            found[Measure(harm, field, subject.kinds[0], Scope(subject.county, "field", field))].append(
                change
            )
    return found


def objections_to(
    replay: Replay, limits: Limits, excused: Iterable[str] = (), since: str = ""
) -> Iterator[Objection]:
    """`excused` are causes that were accepted before. `since` starts each reason."""
    by_county, passed_over = defaultdict(list), set(excused)
    for change in replay.changes:
        if passed_over.isdisjoint((cause_of(change), cause_of(change, everywhere=True))):
            by_county[change.subject.county].append(change)
    for county, changes in sorted(by_county.items()):
        traced = 0
        while breaches := _breaches(changes, replay, limits):
            causes = _causes(breaches[0], changes, may_trace=traced < MOST_TRACED)
            explained = {id(change) for own in causes.values() for change in own}
            changes = [change for change in changes if id(change) not in explained]
            yield _objection(county, causes, breaches, limits, since)
            traced += 1


def _breaches(changes: list[Change], replay: Replay, limits: Limits) -> list[Breach]:
    """Those of most of a kind first, since the rest may follow from them; then the gravest."""
    found = []
    for measure, own in measured(changes).items():
        total = replay.totals.get((measure.kind, measure.scope), 0)
        allowance = limits.allowance(measure.harm, measure.kind, measure.scope, total)
        if total and weight_of(own) > allowance.most + 1e-6:
            found.append(Breach(measure, own, total, allowance))
    harms = list(Harm)
    return sorted(
        found,
        key=lambda b: (
            bool(b.measure.scope.by) or b.weight <= MOST_OF_A_KIND * b.total,
            harms.index(b.measure.harm),
            b.measure.kind not in MAIN_KINDS,
            bool(b.measure.scope.by),
            -b.weight,
            b.measure,
        ),
    )


def _by_cause(changes: list[Change]) -> dict[str, list[Change]]:
    found = defaultdict(list)
    for change in changes:
        found[cause_of(change)].append(change)
    return dict(sorted(found.items(), key=lambda item: (-weight_of(item[1]), item[0])))


def _causes(breach: Breach, changes: list[Change], *, may_trace: bool) -> dict[str, list[Change]]:
    """The changes behind a breach, with those of other kinds that befall the same subjects."""
    behind = _by_cause(breach.changes)
    rest = weight_of(change for own in list(behind.values())[FEW_CAUSES:] for change in own)
    is_general = (
        len(behind) > 1 and not breach.measure.scope.by and breach.weight > MOST_OF_A_KIND * breach.total
    )
    if rest > breach.allowance.most or is_general or not may_trace:
        cause = cause_of(breach.changes[0], everywhere=True)
        return {cause: [change for change in changes if cause_of(change, everywhere=True) == cause]}
    every = _by_cause(changes)
    causes = {cause: every[cause] for cause in list(behind)[:1]}
    first = {change.subject for own in causes.values() for change in own}
    for (
        cause,
        own,
    ) in every.items():  # an annexation may take from two zones, and so be wider than its first cause
        shared = weight_of(change for change in own if change.subject in first)
        if shared >= max(COMES_WITH_IT * sum(each.weight for each in first), weight_of(own) / FEW_CAUSES):
            causes[cause] = own
    subjects = {change.subject for own in causes.values() for change in own}
    for cause, own in every.items():
        if weight_of(change for change in own if change.subject in subjects) >= COMES_WITH_IT * weight_of(
            own
        ):
            causes[cause] = own
    return causes


def _objection(
    county: str, causes: dict[str, list[Change]], breaches: list[Breach], limits: Limits, since: str
) -> Objection:
    """A line for each cause, and for its other kinds where there is room."""
    firsts, others, lead = [], [], weight_of(next(iter(causes.values())))
    named = [cause for cause, own in causes.items() if weight_of(own) >= min(lead / 10, limits.fewest)]
    for cause in named:
        own = {id(change) for change in causes[cause]}
        lines: dict[str, str] = {}
        for breach in breaches:
            if breach.measure.kind not in lines and (ours := [c for c in breach.changes if id(c) in own]):
                lines[breach.measure.kind] = _line(breach, ours, limits)
        said = list(lines.values()) or summary_of(causes[cause], limits.far_m)[:1]
        firsts += said[:1]
        others += said[1:]
    reasons = [since + line for line in (*firsts, *others[: max(MOST_LINES - len(firsts), 0)])]
    subjects = list(dict.fromkeys(change.subject for own in causes.values() for change in own))
    points = [(round(s.lon, 6), round(s.lat, 6)) for s in subjects[:: len(subjects) // MOST_POINTS + 1]]
    # With its streets and its size in the code, accepting one change lets no other of its kind through.
    streets = [] if named[0].endswith(EVERYWHERE) else _main_streets(subjects)
    code = code_for(sorted(named), streets, int(log(max(lead, 1), 3)), bool(since))
    return Objection(code, county, reasons, points, list(causes))


def _main_streets(subjects: list[Subject]) -> list[str]:
    weights: dict[str, float] = defaultdict(float)
    for subject in subjects:
        weights[subject.street] += subject.weight
    return sorted(sorted(weights, key=lambda street: (-round(weights[street]), street))[:STREETS_IN_A_CODE])


def _line(breach: Breach, changes: list[Change], limits: Limits) -> str:
    (harm, field, kind, scope), count, total = breach.measure, weight_of(changes), breach.total
    where = {
        "": "",
        "town": f" in {scope.name}",
        "street": f" on {scope.name}",
        "zone": f" of {_short(scope.name)}",
        "field": " that have one",
    }[scope.by]
    verb, option = (
        _VERBS[harm].format(far_m=limits.far_m, field=field),
        breach.allowance.option.replace("_", "-"),
    )
    limit = f"--{option} allows {int(breach.allowance.most + 1e-6):,}"
    such = f"{_whole(count)} of them like" if breach.weight > count + 0.5 else "such as"
    return f"{_whole(breach.weight)} of {_whole(total)} {kind}{where} {verb} ({limit}), {such} {example_of(changes)}."


def _whole(count: float) -> str:
    return f"{max(round(count), 1) if count else 0:,}"


def _short(responders: str) -> str:
    return responders.partition(";")[0] if responders.startswith("ESN") else f"the zone with {responders}"


def example_of(changes: list[Change]) -> str:
    commonest = Counter(change.difference.transition for change in changes).most_common(1)[0][0]
    subject, difference = next(change for change in changes if change.difference.transition == commonest)
    said = difference.transition or difference.detail
    return f"{subject.label}: {said}" if said else subject.label


def summary_of(changes: list[Change], far_m: float) -> list[str]:
    """A line for each way in which a kind of answer changes, within the limits or not."""
    totals = [(measure, own) for measure, own in measured(changes).items() if not measure.scope.by]
    totals.sort(
        key=lambda each: (
            each[0].scope,
            list(Harm).index(each[0].harm),
            each[0].kind not in MAIN_KINDS,
            -weight_of(each[1]),
        )
    )
    return [
        f"{_whole(weight_of(own))} of the {kind} {_VERBS[harm].format(far_m=far_m, field=field)}, such as {example_of(own)}."
        for (harm, field, kind, _), own in totals
    ]
