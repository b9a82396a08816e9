"""Trace an exceeded limit to the real change behind it, and to that change's side effects.

A cause is written `county|change type|field|where`, as in `Alder|place||ASHBY -> BRILL` or `|lost||ASHBY`.
Stores keep the causes that were accepted, so this form must not change.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from publishing.gate.exceeded_limits import ExceededLimit, total_weight
from publishing.replay.replay_results import AnswerChange, Probe

EVERYWHERE = "*"  # the `where` of a cause that covers a whole county
MAX_LOCAL_CAUSES = 3  # a limit that is still exceeded without this many causes has one county-wide cause
MIN_SHARED_WEIGHT = 0.8  # a cause belongs with another if this share of its records are the other's too

ChangesByCause = dict[str, list[AnswerChange]]


def cause_key(change: AnswerChange, *, everywhere: bool = False) -> str:
    """Return a change's cause. Its `where` is the transition if there is one, or else the town."""
    probe, difference = change
    where = EVERYWHERE if everywhere else difference.transition.upper() or probe.town
    return "|".join((probe.county, difference.change_type, difference.field, where))


def covers_whole_snapshot(cause: str) -> bool:
    """Return whether a cause is county-wide, in a snapshot that has no [[counties]]."""
    return cause.startswith("|") and cause.endswith(EVERYWHERE)


def narrow_causes(causes: Iterable[str], changes: list[AnswerChange]) -> list[str]:
    """Replace each county-wide cause with the particular causes that it has among some changes."""
    given = set(causes)
    found = {cause_key(change) for change in changes if cause_key(change, everywhere=True) in given}
    return sorted(found.union(cause for cause in given if not cause.endswith(EVERYWHERE)))


def rename_cause(cause: str, renames: Mapping[str, str]) -> str:
    """Return a cause under its county's new name."""
    county, _, rest = cause.partition("|")
    return f"{renames.get(county, county)}|{rest}"


def trace_causes(limit: ExceededLimit, changes: list[AnswerChange]) -> ChangesByCause:
    """Return an exceeded limit's main cause, and then the other causes that affect the same records."""
    contributors = group_by_cause(limit.changes)
    if _is_scattered(limit, contributors):
        return take_county_wide_cause(limit, changes)
    by_cause = group_by_cause(changes)
    main_cause = next(iter(contributors))
    causes = {main_cause: by_cause[main_cause]}
    causes |= _find_wider_causes(by_cause, set(list_probes(causes)))
    causes |= _find_side_effects(by_cause, set(list_probes(causes)))
    return causes


def take_county_wide_cause(limit: ExceededLimit, changes: list[AnswerChange]) -> ChangesByCause:
    """Return every change of an exceeded limit's type, wherever it is, as one cause."""
    cause = cause_key(limit.changes[0], everywhere=True)
    return {cause: [change for change in changes if cause_key(change, everywhere=True) == cause]}


def list_probes(causes: ChangesByCause) -> list[Probe]:
    """Return the probes that some causes affect, each once."""
    return list(dict.fromkeys(change.probe for group in causes.values() for change in group))


def group_by_cause(changes: list[AnswerChange], *, merge_places: bool = False) -> ChangesByCause:
    """Return the changes of each cause, the largest cause first.

    With `merge_places`, changes of one type that have several causes become one county-wide cause.
    """
    local_causes = defaultdict(set)
    for change in changes if merge_places else ():
        local_causes[cause_key(change, everywhere=True)].add(cause_key(change))
    groups = defaultdict(list)
    for change in changes:
        is_merged = merge_places and len(local_causes[cause_key(change, everywhere=True)]) > 1
        groups[cause_key(change, everywhere=is_merged)].append(change)
    ranked = sorted(groups, key=lambda cause: (-total_weight(groups[cause]), cause))
    return {cause: groups[cause] for cause in ranked}


def _is_scattered(limit: ExceededLimit, contributors: ChangesByCause) -> bool:
    """Return whether an exceeded limit has too many causes to report one by one."""
    if len(contributors) > 1 and limit.is_widespread:
        return True
    smaller_causes = list(contributors.values())[MAX_LOCAL_CAUSES:]
    return total_weight(change for group in smaller_causes for change in group) > limit.allowance.max_records


def _find_wider_causes(by_cause: ChangesByCause, probes: set[Probe]) -> ChangesByCause:
    """Return the causes that affect most of some probes, and are at most a few times as large.

    An annexation may take records from two zones, and so be wider than either zone's change of responders.
    """
    min_shared = MIN_SHARED_WEIGHT * sum(probe.weight for probe in probes)
    return {
        cause: group
        for cause, group in by_cause.items()
        if _shared_weight(group, probes) >= max(min_shared, total_weight(group) / MAX_LOCAL_CAUSES)
    }


def _find_side_effects(by_cause: ChangesByCause, probes: set[Probe]) -> ChangesByCause:
    """Return the causes whose changes are mostly to some probes."""
    return {
        cause: group
        for cause, group in by_cause.items()
        if _shared_weight(group, probes) >= MIN_SHARED_WEIGHT * total_weight(group)
    }


def _shared_weight(changes: list[AnswerChange], probes: set[Probe]) -> float:
    return total_weight(change for change in changes if change.probe in probes)
