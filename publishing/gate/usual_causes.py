"""Recognize the usual causes of a refused delivery, and gather all of the changes that each one makes."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from math import dist, hypot
from statistics import median
from typing import NamedTuple

from index.geo.distance_text import format_distance
from publishing.compare.record_changes import MIN_MOVE_M
from publishing.gate.accept_codes import COMPASS_POINTS, compass_index
from publishing.gate.change_wording import MoveWording, count_records, list_some, summarize_cause
from publishing.gate.exceeded_limits import total_weight
from publishing.gate.failed_checks import LikelyCause
from publishing.gate.layer_changes import LayerChanges
from publishing.replay.answer_differences import ChangeType
from publishing.replay.replay_results import AnswerChange, CountingScope, ReplayResult, count_by_street

MIN_SHIFTED_SHARE = 0.25  # of a county's sites or ranges, which must all move alike
SHIFT_TOLERANCE = 0.2  # two moves are alike if they differ by less than this share of their length
WHOLE_ZONE_SHARE = 0.5  # a zone itself has changed if more than this share of its records get new responders
WHOLE_FIELD_SHARE = 0.9  # a column is gone if this share of the records that had a value lose it

_ESN_ONLY = re.compile(r"ESN ([^;]+) -> ESN ([^;]+)")
_MOVES = (ChangeType.MOVED, ChangeType.SHIFTED, ChangeType.SIDE)
_FIELDS_FROM_ROADS = ("side", "cross_streets", "road_class")
_LAYER_NOUNS = {"sites": "address points", "centerlines": "road centerlines", "zones": "zones"}


class UsualCause(NamedTuple):
    """A cause that the evidence fits."""

    name: LikelyCause
    summary: str
    changes: list[AnswerChange]  # that it made directly
    side_effects: list[AnswerChange]


def find_usual_causes(
    changes: list[AnswerChange], replay: ReplayResult, layers: LayerChanges, wording: MoveWording
) -> Iterator[UsualCause]:
    """Yield each usual cause that fits some of one county's changes, whether or not they exceed a limit."""
    candidates = (
        _find_shift(changes, replay),
        _find_missing_column(changes, replay, layers),
        _find_truncation(changes, layers, wording),
        _find_renumbered_esns(changes, replay),
        _find_renamed_roads(changes),
    )
    return (cause for cause in candidates if cause and cause.changes)


def _split(
    changes: list[AnswerChange],
    is_direct: Callable[[AnswerChange], bool],
    is_side_effect: Callable[[AnswerChange], bool],
) -> tuple[list[AnswerChange], list[AnswerChange]]:
    """Return the changes that a cause made directly, and its side effects."""
    side_effects = [change for change in changes if not is_direct(change) and is_side_effect(change)]
    return list(filter(is_direct, changes)), side_effects


def _find_uniform_move(changes: list[AnswerChange], replay: ReplayResult) -> tuple[float, float] | None:
    """Return the meters east and north by which much of a county moves, or None if there is no such move."""
    for kind in ("sites", "ranges"):
        moves = [
            change
            for change in changes
            if change.probe.kinds[0] == kind and hypot(*change.difference.offset_m) >= MIN_MOVE_M
        ]
        if moves:
            east, north = map(median, zip(*(change.difference.offset_m for change in moves), strict=True))
            alike = total_weight(change for change in moves if _moves_by(change, (east, north)))
            total = replay.totals.get((kind, CountingScope(moves[0].probe.county)), 0)
            if alike >= MIN_SHIFTED_SHARE * total and alike > total_weight(moves) / 2:
                return east, north
    return None


def _moves_by(change: AnswerChange, shift: tuple[float, float]) -> bool:
    return dist(change.difference.offset_m, shift) < SHIFT_TOLERANCE * hypot(*shift)


def _find_shift(changes: list[AnswerChange], replay: ReplayResult) -> UsualCause | None:
    # An estimate moves when its street loses the sites that it lay between, which is no sign of a shift.
    thinned = count_by_street(
        change.probe for change in changes if change.difference.change_type is ChangeType.LOST
    )
    evidence = [
        change for change in changes if change.probe.kinds[0] == "sites" or change.probe.street not in thinned
    ]
    shift = _find_uniform_move(evidence, replay)
    if shift is None:
        return None
    changed_zones = _find_changed_zones(changes, replay)
    moved = {change.probe for change in changes if _moves_by(change, shift)}

    def is_side_effect(change: AnswerChange) -> bool:
        probe, difference = change
        if difference.change_type is ChangeType.RESPONDERS:
            return probe.zone not in changed_zones
        if difference.change_type in _MOVES:  # an estimate follows the sites that it lies between
            return probe.kinds[0] == "ranges" or hypot(*difference.offset_m) < MIN_MOVE_M
        is_from_position = difference.field in _FIELDS_FROM_ROADS or difference.field.startswith("area ")
        return difference.change_type is ChangeType.WARNED or (is_from_position and probe in moved)

    direct, side_effects = _split(changes, lambda change: _moves_by(change, shift), is_side_effect)
    distance = format_distance(hypot(*shift), replay.distance_units)
    summary = f"{count_records(direct)} moved about {distance} {COMPASS_POINTS[compass_index(*shift)]}"
    if rerouted := [
        change for change in side_effects if change.difference.change_type is ChangeType.RESPONDERS
    ]:
        summary += f", which changes the responders for {count_records(rerouted)}"
    return UsualCause(LikelyCause.SHIFTED_DATUM, f"{summary}.", direct, side_effects)


def _find_changed_zones(changes: list[AnswerChange], replay: ReplayResult) -> set[str]:
    """Return the zones in which most records get other responders, and not only those near the boundary."""
    changed: dict[tuple[str, str], dict[str, float]] = {}
    for probe, difference in changes:
        if difference.change_type is ChangeType.RESPONDERS:
            by_kind = changed.setdefault((probe.county, probe.zone), {})
            by_kind[probe.kinds[0]] = by_kind.get(probe.kinds[0], 0) + probe.weight
    zones = set()
    for (county, zone), by_kind in changed.items():
        scope = CountingScope(county, "zone", zone)
        total = sum(replay.totals.get((kind, scope), 0) for kind in {"sites", "ranges", *by_kind})
        if sum(by_kind.values()) > WHOLE_ZONE_SHARE * total:
            zones.add(zone)
    return zones


def _loses_responders(change: AnswerChange) -> bool:
    return change.difference.transition.endswith("-> nobody")


def _find_missing_column(
    changes: list[AnswerChange], replay: ReplayResult, layers: LayerChanges
) -> UsualCause | None:
    lost_fields = [change for change in changes if change.difference.change_type is ChangeType.FIELD_LOST]
    if layers.missing_fields:
        direct = [*lost_fields, *filter(_loses_responders, changes)]
        missing = " and ".join(
            f"{list_some(fields)} in the {_LAYER_NOUNS.get(kind, kind)}"
            for kind, fields in layers.missing_fields.items()
        )
        summary = f"The delivery no longer has a column for {missing}, which affects {count_records(direct)}."
        return UsualCause(LikelyCause.RENAMED_COLUMN, summary, direct, [])
    weights: dict[tuple[str, CountingScope], float] = {}
    for probe, difference in lost_fields:
        key = probe.kinds[0], CountingScope(probe.county, "field", difference.field)
        weights[key] = weights.get(key, 0) + probe.weight
    emptied = {
        scope.name
        for (kind, scope), weight in weights.items()
        if kind in ("sites", "ranges")
        and 0 < WHOLE_FIELD_SHARE * replay.totals.get((kind, scope), 0) <= weight
    }.difference(_FIELDS_FROM_ROADS)
    direct = [change for change in lost_fields if change.difference.field in emptied]
    if not direct or layers.shrunk:
        return None
    summary = f"{count_records(direct)} would have no {list_some(sorted(emptied))}."
    return UsualCause(LikelyCause.RENAMED_COLUMN, summary, direct, [])


def _find_truncation(
    changes: list[AnswerChange], layers: LayerChanges, wording: MoveWording
) -> UsualCause | None:
    shrunk = {kind: rows for kind, rows in layers.shrunk.items() if kind in _LAYER_NOUNS}

    def is_direct(change: AnswerChange) -> bool:
        if change.difference.change_type is ChangeType.LOST:
            return "sites" in shrunk or "centerlines" in shrunk
        return "zones" in shrunk and _loses_responders(change)

    def is_side_effect(change: AnswerChange) -> bool:
        probe, difference = change
        if difference.change_type in _MOVES:  # an estimate loses the sites that it lay between
            return "sites" in shrunk and probe.kinds[0] == "ranges"
        if difference.field in _FIELDS_FROM_ROADS:
            return "centerlines" in shrunk
        return difference.change_type is ChangeType.WARNED or difference.field == "phone"

    direct, side_effects = _split(changes, is_direct, is_side_effect)
    if not direct:
        return None
    sizes = " and ".join(
        f"{new:,} {_LAYER_NOUNS[kind]} instead of {old:,}" for kind, (old, new) in shrunk.items()
    )
    summary = f"The delivery has {sizes}, so {summarize_cause(direct, wording)}"
    return UsualCause(LikelyCause.TRUNCATED_EXPORT, summary, direct, side_effects)


def _find_renumbered_esns(changes: list[AnswerChange], replay: ReplayResult) -> UsualCause | None:
    renumbered = [change for change in changes if _ESN_ONLY.fullmatch(change.difference.transition)]
    changed_zones = _find_changed_zones(renumbered, replay)
    direct = [change for change in renumbered if change.probe.zone in changed_zones]
    pairs = _rank(direct, lambda change: _ESN_ONLY.sub(r"\1 to \2", change.difference.transition))
    summary = (
        f"The ESN would change for {count_records(direct)} ({list_some(pairs)}), but the agencies would not."
    )
    return UsualCause(LikelyCause.RENUMBERED_ESNS, summary, direct, [])


def _find_renamed_roads(changes: list[AnswerChange]) -> UsualCause | None:
    renames = [change for change in changes if change.difference.is_street_rename]
    direct = [change for change in renames if change.difference.values]
    names = _rank(direct, lambda change: " is now ".join(change.difference.values))
    intersections = [change for change in renames if not change.difference.values]
    summary = f"{list_some(names)}, which changes {count_records(direct)}."
    return UsualCause(LikelyCause.RENAMED_ROAD, summary, direct, intersections)


def _rank(changes: list[AnswerChange], describe: Callable[[AnswerChange], str]) -> list[str]:
    """Return the distinct descriptions of some changes, starting with the one that has the most records."""
    weights: dict[str, float] = defaultdict(float)
    for change in changes:
        weights[describe(change)] += change.probe.weight
    return sorted(weights, key=lambda text: (-round(weights[text]), text))
