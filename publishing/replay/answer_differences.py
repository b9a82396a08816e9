"""Name the ways in which two answers to one question differ."""

import re
from collections.abc import Iterator
from enum import StrEnum, auto
from typing import NamedTuple

from msgspec.structs import asdict, astuple

from index.answer_types import Match, Verdict
from index.geo.measurement import meters_per_degree
from index.geo.polyline import Polyline
from index.normalize.place_names import PLACE_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from publishing.compare.comparison_keys import fold_case_and_spaces, is_same_text
from publishing.compare.record_changes import MIN_MOVE_M, measure_move
from publishing.compare.responder_text import describe_responders

ON_THE_CENTERLINE_M = 1.0  # a point this close to the centerline is on neither side of it
_URI = re.compile(r" <[^>]*>")  # as `describe_responders` writes one
# The warnings that are about the county's data, rather than about the line that was typed.
_DATA_WARNINGS = frozenset(
    "data_doubtful esn_conflict near_zone outside_coverage postal_code_differs similar_address zone_overlap".split()
)
# These fields count when they are lost, but not when their values change.
_MAY_CHANGE_FREELY = ("source_id", "cross_streets")


class ChangeType(StrEnum):
    """The ways in which an answer can change, the most serious first.

    Do not rename these. Stores keep their values in excused causes.
    """

    LOST = auto()  # it is invalid, or fell back from a site to an estimate or from a unit to its building
    AMBIGUOUS = auto()
    RESPONDERS = auto()  # it has another ESN, agency, URI or number to dial
    MOVED = auto()  # farther than --far-m
    SIDE = auto()  # it is on the other side of the road
    RENAMED = auto()  # or renumbered
    PLACE = auto()  # it has another town, ZIP code, county or state
    FIELD_LOST = auto()
    SHIFTED = auto()  # it moved, but not far
    EDITED = auto()  # a field has another value
    WARNED = auto()  # it gained a warning about the data
    WIDENED = auto()  # a number became valid on a road that was there before


class AnswerDifference(NamedTuple):
    """One way in which an answer changed."""

    change_type: ChangeType
    field: str = ""  # the field that was lost or edited, or the code of the warning that was gained
    transition: str = ""  # such as "ASHBY -> BRILL", which many probes may share
    detail: str = ""  # such as "now 12 ELM ST", which describes this probe alone
    is_street_rename: bool = False  # the address was renamed only because its street was
    values: tuple[str, ...] = ()  # the old value and the new one, in full
    offset_m: tuple[float, float] = (0, 0)  # how far the answer moved east and north

    @property
    def outcome(self) -> tuple[object, ...]:
        """The difference, without what describes one probe alone."""
        street_names = self.values if self.is_street_rename else ()
        return self.change_type, self.field, self.transition, street_names


def compare_verdicts(
    before: Verdict, after: Verdict, centerline: Polyline | None, far_m: float
) -> Iterator[AnswerDifference]:
    """Yield the differences between two verdicts. `centerline` is the address's road in the old snapshot."""
    old, new = before.match, after.match
    if before.status != "invalid" and (after.status == "invalid" or _has_lost_its_record(before, after)):
        detail = "now estimated from the road's range" if new and new.type == "range" else ""
        yield AnswerDifference(ChangeType.LOST, detail=detail)
    elif old and after.status == "ambiguous":
        yield AnswerDifference(ChangeType.AMBIGUOUS)
    elif old and new and (old != new or before.warnings != after.warnings):
        yield from compare_placements(old, new, centerline, far_m)
        if old.type == new.type:
            yield from compare_fields(old, new)
            yield from _compare_warnings(before, after)


def _has_lost_its_record(before: Verdict, after: Verdict) -> bool:
    """Return whether a range now answers for a site that is gone, or a building for a unit that is gone."""
    old, new = before.match, after.match
    if new is None or old is None:
        return False
    newly_unchecked = set(after.elements.unchecked) - set(before.elements.unchecked)
    is_only_estimated = old.location.method == "site" and new.location.method != "site"
    return is_only_estimated or not newly_unchecked.isdisjoint(SUBADDRESS_PARTS)


def _compare_warnings(before: Verdict, after: Verdict) -> Iterator[AnswerDifference]:
    gained = {warning.code for warning in after.warnings} - {warning.code for warning in before.warnings}
    for code in sorted(gained & _DATA_WARNINGS):
        yield AnswerDifference(ChangeType.WARNED, code)


def compare_placements(
    old: Match, new: Match, centerline: Polyline | None, far_m: float
) -> Iterator[AnswerDifference]:
    """Yield the differences in two matches' responders and points."""
    if (old.esn, old.agencies) != (new.esn, new.agencies):
        yield from compare_responders(describe_responders(old), describe_responders(new))
    moved_m = measure_move(old, new)
    accuracy_m = old.location.accuracy_m or 0
    if old.location.method != new.location.method:
        far_m = max(far_m, 2 * accuracy_m)  # new sites may correct an estimate by as much as it was uncertain
    offset_m = measure_offset((old.location.lon, old.location.lat), (new.location.lon, new.location.lat))
    if moved_m > far_m:
        yield AnswerDifference(ChangeType.MOVED, offset_m=offset_m)
    elif old.type == new.type and _changes_side(old, new, centerline):
        parity = "odd" if (old.address.number or 0) % 2 else "even"
        sides = (f"{parity} {old.side}", f"{parity} {new.side}")
        yield AnswerDifference(ChangeType.SIDE, values=sides, offset_m=offset_m)
    elif old.type == new.type and moved_m > max(MIN_MOVE_M, accuracy_m):
        yield AnswerDifference(ChangeType.SHIFTED, offset_m=offset_m)


def measure_offset(old: tuple[float, float], new: tuple[float, float]) -> tuple[float, float]:
    """Return how many meters east and north of one longitude and latitude another is."""
    meters_per_lon, meters_per_lat = meters_per_degree(old[1])
    return (new[0] - old[0]) * meters_per_lon, (new[1] - old[1]) * meters_per_lat


def _changes_side(old: Match, new: Match, centerline: Polyline | None) -> bool:
    """Return whether an address changed its side, or crossed the road.

    Reversing a centerline leaves its left range on the "left", but moves those numbers across the road.
    """
    if old.side and new.side and old.side != new.side:
        return True
    if centerline is None or not old.side or old.location == new.location:
        return False
    old_offset = centerline.project(old.location.lon, old.location.lat).offset
    new_offset = centerline.project(new.location.lon, new.location.lat).offset
    return old_offset * new_offset < 0 and min(abs(old_offset), abs(new_offset)) > ON_THE_CENTERLINE_M


def compare_responders(old: str, new: str) -> Iterator[AnswerDifference]:
    """Yield a difference if two descriptions of responders differ. It shows only the parts that changed."""
    if is_same_text(old, new):
        return
    removed, added = _parts_missing_from(old, new), _parts_missing_from(new, old)
    removed_names, added_names = _URI.sub("", removed), _URI.sub("", added)
    if not is_same_text(removed_names, added_names):  # URIs are shown only if nothing else differs
        removed, added = removed_names, added_names
    yield AnswerDifference(ChangeType.RESPONDERS, transition=f"{removed} -> {added}", values=(old, new))


def _parts_missing_from(description: str, other: str) -> str:
    """Return the parts of one description of responders that the other lacks."""
    other_parts = set(map(fold_case_and_spaces, other.split("; ")))
    parts = [part for part in description.split("; ") if fold_case_and_spaces(part) not in other_parts]
    return "; ".join(parts) or "nobody"


def compare_fields(old: Match, new: Match) -> Iterator[AnswerDifference]:
    """Yield the lost fields, then one difference for all changed place names, then the other edits."""
    before, after = filled_fields(old), filled_fields(new)
    changed = []
    for name in before:
        if name not in after:
            yield AnswerDifference(ChangeType.FIELD_LOST, name)
        elif not is_same_text(before[name], after[name]):
            changed.append(name)
    if places := [name for name in changed if name in PLACE_PARTS]:
        moves = dict.fromkeys(f"{before[name].upper()} -> {after[name].upper()}" for name in places)
        values = tuple(", ".join(f"{name} {fields[name]}" for name in places) for fields in (before, after))
        yield AnswerDifference(ChangeType.PLACE, transition=", ".join(moves), values=values)
    for name in changed:
        if name not in PLACE_PARTS and name not in _MAY_CHANGE_FREELY:
            values = before[name], after[name]
            yield AnswerDifference(ChangeType.EDITED, name, detail=" -> ".join(values), values=values)


def filled_fields(match: Match) -> dict[str, str]:
    """Return a match's fields that are not blank, apart from its point and its responders.

    The side, the cross streets and the agencies' phone numbers are recorded only as being present.
    """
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


def msag_community(match: Match) -> str:
    """Return a match's town as the MSAG names it, or a blank if it has none."""
    return (match.msag and match.msag.community) or ""
