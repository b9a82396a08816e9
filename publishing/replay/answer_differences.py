"""How two answers to one question differ."""

import re
from collections.abc import Iterator
from enum import StrEnum, auto
from typing import NamedTuple

from msgspec.structs import asdict, astuple

from index.answer_types import Match, Verdict
from index.geo.measurement import distance_m
from index.geo.polyline import Polyline
from index.normalize.place_names import PLACE_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from publishing.compare.keyed_snapshot import describe_responders, fold_case_and_spaces
from publishing.compare.snapshot_diff import MIN_MOVE_M

ON_THE_CENTERLINE_M = 1.0
_URI = re.compile(r" <[^>]*>")
# The warnings that speak of the data rather than of the line.
_DATA_WARNINGS = frozenset(
    "data_doubtful esn_conflict near_zone outside_coverage postal_code_differs similar_address zone_overlap".split()
)


class ChangeType(StrEnum):
    LOST = auto()
    AMBIGUOUS = auto()
    RESPONDERS = auto()
    MOVED = auto()
    SIDE = auto()
    RENAMED = auto()
    PLACE = auto()
    FIELD_LOST = auto()
    SHIFTED = auto()
    EDITED = auto()
    WARNED = auto()
    WIDENED = auto()


class AnswerDifference(NamedTuple):
    change_type: ChangeType
    field: str = ""  # the one that was lost or edited, or the warning that was gained
    transition: str = ""  # from what to what, where many subjects may share it
    detail: str = ""  # of this subject alone
    is_street_rename: bool = False  # it is renamed only because its street is


def compare_verdicts(
    before: Verdict, after: Verdict, road: Polyline | None, far_m: float
) -> Iterator[AnswerDifference]:
    """`road` is the subject's own, as it was drawn."""
    old, new = before.match, after.match
    if before.status != "invalid" and (after.status == "invalid" or _has_lost_its_record(before, after)):
        yield AnswerDifference(
            ChangeType.LOST, detail="is only an estimate" if new and new.type == "range" else ""
        )
    elif old and after.status == "ambiguous":
        yield AnswerDifference(ChangeType.AMBIGUOUS)
    elif old and new and (old != new or before.warnings != after.warnings):
        yield from compare_placements(old, new, road, far_m)
        if old.type == new.type:
            yield from compare_fields(old, new)
            gained = {each.code for each in after.warnings} - {each.code for each in before.warnings}
            yield from (AnswerDifference(ChangeType.WARNED, code) for code in sorted(gained & _DATA_WARNINGS))


def _has_lost_its_record(before: Verdict, after: Verdict) -> bool:
    """A range stands in for a site that has gone, and a building for its unit."""
    old, new = before.match, after.match
    if new is None or old is None:
        return False
    unknown = set(after.elements.unchecked) - set(before.elements.unchecked)
    is_only_estimated = old.location.method == "site" and new.location.method != "site"
    return is_only_estimated or not unknown.isdisjoint(SUBADDRESS_PARTS)


def compare_placements(
    old: Match, new: Match, road: Polyline | None, far_m: float
) -> Iterator[AnswerDifference]:
    if (old.esn, old.agencies) != (new.esn, new.agencies):
        yield from compare_responders(describe_responders(old), describe_responders(new))
    was, now = old.location, new.location
    apart, doubt = distance_m(was.lon, was.lat, now.lon, now.lat), was.accuracy_m or 0
    # An estimate that new sites have mended may move as far as it was in doubt.
    if apart > (far_m if was.method == now.method else max(far_m, 2 * doubt)):
        yield AnswerDifference(ChangeType.MOVED, detail=f"by {apart:,.0f} m")
    elif old.type == new.type and _changes_side(old, new, road):
        yield AnswerDifference(ChangeType.SIDE)
    elif old.type == new.type and apart > max(MIN_MOVE_M, doubt):
        yield AnswerDifference(ChangeType.SHIFTED, detail=f"by {apart:,.0f} m")


def compare_responders(old: str, new: str) -> Iterator[AnswerDifference]:
    if fold_case_and_spaces(old) != fold_case_and_spaces(new):
        before, after = old.split("; "), new.split("; ")
        same = set(map(fold_case_and_spaces, before)) & set(map(fold_case_and_spaces, after))
        gone, come = (
            "; ".join(p for p in parts if fold_case_and_spaces(p) not in same) or "nobody"
            for parts in (before, after)
        )
        names = [_URI.sub("", each) for each in (gone, come)]
        shown = names if fold_case_and_spaces(names[0]) != fold_case_and_spaces(names[1]) else (gone, come)
        yield AnswerDifference(ChangeType.RESPONDERS, transition=" -> ".join(shown))


def _changes_side(old: Match, new: Match, road: Polyline | None) -> bool:
    """A line drawn the other way round keeps the word left, and takes its numbers across the road."""
    if old.side and new.side and old.side != new.side:
        return True
    if road is None or not old.side or old.location == new.location:
        return False
    before, after = (road.project(match.location.lon, match.location.lat).offset for match in (old, new))
    return before * after < 0 and min(abs(before), abs(after)) > ON_THE_CENTERLINE_M


def compare_fields(old: Match, new: Match) -> Iterator[AnswerDifference]:
    before, after = filled_fields(old), filled_fields(new)
    changed = [
        name
        for name in before
        if name in after and fold_case_and_spaces(before[name]) != fold_case_and_spaces(after[name])
    ]
    yield from (AnswerDifference(ChangeType.FIELD_LOST, name) for name in before if name not in after)
    if places := [name for name in changed if name in PLACE_PARTS]:
        moves = dict.fromkeys(f"{before[name].upper()} -> {after[name].upper()}" for name in places)
        yield AnswerDifference(ChangeType.PLACE, transition=", ".join(moves))
    for name in changed:
        if name not in (*PLACE_PARTS, "source_id", "cross_streets"):
            yield AnswerDifference(ChangeType.EDITED, name, detail=f"{before[name]} -> {after[name]}")


def filled_fields(match: Match) -> dict[str, str]:
    """What a match says beside its point and its responders, without the blanks."""
    fields = asdict(match.address) | {
        "side": match.side and "known",
        "source_id": match.source_id,
        "road_class": match.road_class,
        "cross_streets": any(astuple(match.cross_streets)) or None,
        "phone": any(agency and agency.phone for agency in astuple(match.agencies)) or None,
    }
    fields |= {f"area {name}": value for name, value in match.areas.items()}
    fields |= {f"column {name}": value for name, value in match.attributes.items()}
    return {name: str(value) for name, value in fields.items() if value is not None}
