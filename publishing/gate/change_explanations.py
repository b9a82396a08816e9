"""Turn a replay's changed answers into one failed check for each real change that is past a limit.

One real change, such as an annexation, exceeds several limits at once. So the worst exceeded limit is
traced to its cause, all that came with that cause is set aside as one failed check, and the rest is counted
again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from publishing.compare.record_changes import COORDINATE_DECIMALS
from publishing.gate.accept_codes import find_swapped_facts, leave_out_strays, make_change_code
from publishing.gate.change_causes import (
    ChangesByCause,
    cause_key,
    group_by_cause,
    list_probes,
    take_county_wide_cause,
    trace_causes,
)
from publishing.gate.change_wording import (
    MoveWording,
    describe_exceeded_limit,
    select_main_kind,
    summarize_cause,
    summarize_changes,
)
from publishing.gate.exceeded_limits import ExceededLimit, find_exceeded_limits, total_weight
from publishing.gate.failed_checks import FailedCheck, LikelyCause
from publishing.gate.gate_limits import GateLimits
from publishing.gate.layer_changes import LayerChanges
from publishing.gate.usual_causes import UsualCause, find_usual_causes
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import AnswerChange, Probe, ReplayResult, count_by_street

MAX_TRACED_CHECKS = 6  # in one county; after these, each type of change is reported as one
MAX_REASON_LINES = 4  # of one failed check, unless it has more causes than this
MAX_MAP_POINTS = 500
MAX_PLACES_LISTED = 10  # streets or towns, for one failed check
MINOR_CAUSE_RATIO = 10  # a side effect that is this many times smaller than the main cause may go unmentioned


def find_failed_checks(
    replay: ReplayResult,
    limits: GateLimits,
    excused: Iterable[str] = (),
    prefix: str = "",
    layers: Mapping[str, LayerChanges] | None = None,
) -> Iterator[FailedCheck]:
    """Yield the failed checks of each county.

    Changes whose causes are `excused` are not counted. `prefix` starts each reason, as in "Drift since...".
    `layers` says how each county's layers changed, which may show what the cause was.
    """
    for county, changes in sorted(_group_by_county(replay.changes, set(excused)).items()):
        explainer = _CountyExplainer(replay, limits, prefix, (layers or {}).get(county, LayerChanges()))
        yield from explainer.explain(changes)


class _CountyExplainer:
    """Makes the failed checks of one county."""

    def __init__(self, replay: ReplayResult, limits: GateLimits, prefix: str, layers: LayerChanges) -> None:
        self._replay, self._limits, self._prefix, self._layers = replay, limits, prefix, layers
        self._wording = MoveWording(limits.far_m, replay.distance_units)

    def explain(self, changes: list[AnswerChange]) -> Iterator[FailedCheck]:
        """Set aside one cause's changes after another, until the rest are within the limits."""
        check_count, swapped = 0, find_swapped_facts(changes)
        while exceeded := find_exceeded_limits(changes, self._replay, self._limits):
            if usual := self._find_usual_cause(changes):
                causes = _group_usual_cause(usual)
            elif check_count < MAX_TRACED_CHECKS:
                causes = trace_causes(exceeded[0], changes)
            else:
                causes = take_county_wide_cause(exceeded[0], changes)
            explained = [change for group in causes.values() for change in group]
            covered = leave_out_strays(explained, self._exceeds_limits)
            covered_ids = set(map(id, covered))
            changes = [change for change in changes if id(change) not in covered_ids]
            code = make_change_code(covered, swapped, is_later=bool(self._prefix))
            yield self._build_check(code, causes, exceeded, usual)
            check_count += 1

    def _exceeds_limits(self, changes: list[AnswerChange]) -> bool:
        return bool(find_exceeded_limits(changes, self._replay, self._limits))

    def _find_usual_cause(self, changes: list[AnswerChange]) -> UsualCause | None:
        """Return the first of the usual causes that exceeds a limit by itself."""
        causes = find_usual_causes(changes, self._replay, self._layers, self._wording)
        return next(
            (cause for cause in causes if self._exceeds_limits(cause.changes + cause.side_effects)), None
        )

    def _build_check(
        self,
        code: str,
        causes: ChangesByCause,
        exceeded: list[ExceededLimit],
        usual: UsualCause | None,
    ) -> FailedCheck:
        limits, prefix = self._limits, self._prefix
        main_changes = next(iter(causes.values()))
        min_weight = min(total_weight(main_changes) / MINOR_CAUSE_RATIO, limits.fewest)
        notable = {cause: group for cause, group in causes.items() if total_weight(group) >= min_weight}
        if usual and usual.name is LikelyCause.SHIFTED_DATUM:
            notable = _without_side_changes(notable) or notable
        probes = [change.probe for change in select_main_kind(usual.changes if usual else main_changes)]
        towns: dict[str, float] = defaultdict(float)
        for probe in probes:
            towns[probe.town] += probe.weight
        return FailedCheck(
            code,
            main_changes[0].probe.county,
            [prefix + line for line in _list_reasons(notable, exceeded, self._wording)],
            _choose_map_points(list_probes(causes)),
            list(causes),
            summary=prefix + (usual.summary if usual else summarize_cause(main_changes, self._wording)),
            likely_cause=usual.name if usual else None,
            streets=_rank_places(count_by_street(probes)),
            towns=_rank_places(towns),
        )


def _group_usual_cause(usual: UsualCause) -> ChangesByCause:
    """Group a usual cause's changes as the store records them, with the direct changes first."""
    causes: ChangesByCause = defaultdict(list)
    for changes in (usual.changes, usual.side_effects):
        for cause, group in group_by_cause(changes, merge_places=True).items():
            causes[cause] += group
    return causes


def _without_side_changes(causes: ChangesByCause) -> ChangesByCause:
    """Leave out changes of side, which after a shift only say where an address is beside the old road."""
    return {
        cause: group
        for cause, group in causes.items()
        if group[0].difference.change_type is not ChangeType.SIDE
    }


def _rank_places(counts: Mapping[str, float]) -> list[tuple[str, int]]:
    """Return the streets or towns that have the most changed records, with how many each has."""
    rounded = [(name, max(round(count), 1)) for name, count in counts.items() if name]
    return sorted(rounded, key=lambda place: (-place[1], place[0]))[:MAX_PLACES_LISTED]


def _group_by_county(changes: list[AnswerChange], excused: set[str]) -> dict[str, list[AnswerChange]]:
    """Return each county's changes, without those that are excused."""
    by_county = defaultdict(list)
    for change in changes:
        if cause_key(change) not in excused and cause_key(change, everywhere=True) not in excused:
            by_county[change.probe.county].append(change)
    return by_county


def _list_reasons(causes: ChangesByCause, exceeded: list[ExceededLimit], wording: MoveWording) -> list[str]:
    """Return a line for each cause, and then lines for their other kinds of record while there is room."""
    first_lines, other_lines = [], []
    for changes in causes.values():
        lines = _describe_cause(changes, exceeded, wording)
        first_lines += lines[:1]
        other_lines += lines[1:]
    room = max(MAX_REASON_LINES - len(first_lines), 0)
    return first_lines + other_lines[:room]


def _describe_cause(
    changes: list[AnswerChange], exceeded: list[ExceededLimit], wording: MoveWording
) -> list[str]:
    """Return a line for each kind of record whose limit a cause helps to exceed, or else one summary line."""
    change_ids = set(map(id, changes))
    line_by_kind: dict[str, str] = {}
    for limit in exceeded:
        if limit.category.kind in line_by_kind:
            continue
        if examples := [change for change in limit.changes if id(change) in change_ids]:
            line_by_kind[limit.category.kind] = describe_exceeded_limit(limit, examples, wording)
    return list(line_by_kind.values()) or summarize_changes(changes, wording, is_past=False)[:1]


def _choose_map_points(probes: list[Probe]) -> list[tuple[float, float]]:
    step = len(probes) // MAX_MAP_POINTS + 1
    return [
        (round(probe.lon, COORDINATE_DECIMALS), round(probe.lat, COORDINATE_DECIMALS))
        for probe in probes[::step]
    ]
