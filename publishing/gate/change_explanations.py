"""Turn a replay's changed answers into one failed check for each real change that is past a limit.

One real change, such as an annexation, exceeds several limits at once. So the worst exceeded limit is
traced to its cause, all that came with that cause is set aside as one failed check, and the rest is counted
again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import log

from publishing.compare.record_changes import COORDINATE_DECIMALS
from publishing.gate.change_causes import (
    EVERYWHERE,
    ChangesByCause,
    cause_key,
    list_probes,
    take_county_wide_cause,
    trace_causes,
)
from publishing.gate.change_wording import describe_exceeded_limit, summarize_changes
from publishing.gate.exceeded_limits import ExceededLimit, find_exceeded_limits, total_weight
from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.gate.gate_limits import GateLimits
from publishing.replay.replay_results import AnswerChange, Probe, ReplayResult

MAX_TRACED_CHECKS = 6  # in one county; after these, each type of change is reported as one
MAX_REASON_LINES = 4  # of one failed check, unless it has more causes than this
MAX_MAP_POINTS = 500
MINOR_CAUSE_RATIO = 10  # a side effect that is this many times smaller than the main cause may go unmentioned
STREETS_IN_ACCEPT_CODE = 5
SIZE_STEP_IN_ACCEPT_CODE = 3  # a code holds while the change's size stays between the same powers of this


def find_failed_checks(
    replay: ReplayResult, limits: GateLimits, excused: Iterable[str] = (), prefix: str = ""
) -> Iterator[FailedCheck]:
    """Yield the failed checks of each county.

    Changes whose causes are `excused` are not counted. `prefix` starts each reason, as in "Drift since...".
    """
    for county, changes in sorted(_group_by_county(replay.changes, set(excused)).items()):
        check_count = 0
        while exceeded := find_exceeded_limits(changes, replay, limits):
            if check_count < MAX_TRACED_CHECKS:
                causes = trace_causes(exceeded[0], changes)
            else:
                causes = take_county_wide_cause(exceeded[0], changes)
            explained = {id(change) for group in causes.values() for change in group}
            changes = [change for change in changes if id(change) not in explained]
            yield _build_failed_check(county, causes, exceeded, limits, prefix)
            check_count += 1


def _group_by_county(changes: list[AnswerChange], excused: set[str]) -> dict[str, list[AnswerChange]]:
    """Return each county's changes, without those that are excused."""
    by_county = defaultdict(list)
    for change in changes:
        if cause_key(change) not in excused and cause_key(change, everywhere=True) not in excused:
            by_county[change.probe.county].append(change)
    return by_county


def _build_failed_check(
    county: str, causes: ChangesByCause, exceeded: list[ExceededLimit], limits: GateLimits, prefix: str
) -> FailedCheck:
    main_weight = total_weight(next(iter(causes.values())))
    min_weight = min(main_weight / MINOR_CAUSE_RATIO, limits.fewest)
    notable = {cause: group for cause, group in causes.items() if total_weight(group) >= min_weight}
    reasons = [prefix + line for line in _list_reasons(notable, exceeded, limits.far_m)]
    probes = list_probes(causes)
    # The code includes the change's streets and size, so that it accepts no other change of the same type.
    is_county_wide = next(iter(notable)).endswith(EVERYWHERE)
    streets = [] if is_county_wide else _find_main_streets(probes)
    size = int(log(max(main_weight, 1), SIZE_STEP_IN_ACCEPT_CODE))
    code = make_accept_code(sorted(notable), streets, size, bool(prefix))
    return FailedCheck(code, county, reasons, _choose_map_points(probes), list(causes))


def _list_reasons(causes: ChangesByCause, exceeded: list[ExceededLimit], far_m: float) -> list[str]:
    """Return a line for each cause, and then lines for their other kinds of record while there is room."""
    first_lines, other_lines = [], []
    for changes in causes.values():
        lines = _describe_cause(changes, exceeded, far_m)
        first_lines += lines[:1]
        other_lines += lines[1:]
    room = max(MAX_REASON_LINES - len(first_lines), 0)
    return first_lines + other_lines[:room]


def _describe_cause(changes: list[AnswerChange], exceeded: list[ExceededLimit], far_m: float) -> list[str]:
    """Return a line for each kind of record whose limit a cause helps to exceed, or else one summary line."""
    change_ids = set(map(id, changes))
    line_by_kind: dict[str, str] = {}
    for limit in exceeded:
        if limit.category.kind in line_by_kind:
            continue
        if examples := [change for change in limit.changes if id(change) in change_ids]:
            line_by_kind[limit.category.kind] = describe_exceeded_limit(limit, examples, far_m)
    return list(line_by_kind.values()) or summarize_changes(changes, far_m)[:1]


def _find_main_streets(probes: list[Probe]) -> list[str]:
    """Return the streets that have the most changed records, in alphabetical order."""
    weights: dict[str, float] = defaultdict(float)
    for probe in probes:
        weights[probe.street] += probe.weight
    ranked = sorted(weights, key=lambda street: (-round(weights[street]), street))
    return sorted(ranked[:STREETS_IN_ACCEPT_CODE])


def _choose_map_points(probes: list[Probe]) -> list[tuple[float, float]]:
    step = len(probes) // MAX_MAP_POINTS + 1
    return [
        (round(probe.lon, COORDINATE_DECIMALS), round(probe.lat, COORDINATE_DECIMALS))
        for probe in probes[::step]
    ]
