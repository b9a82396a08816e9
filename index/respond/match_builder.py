"""Build the `Match` that an answer shows for each kind of record."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import astuple

from index.answer_types import Address, Candidate, CrossStreets, Location, Match, MatchType, MsagForm, Side
from index.find.block_search import last_number_in_block
from index.find.hits import (
    CoordinatePoint,
    ExitRamp,
    HundredBlock,
    Intersection,
    IntersectionOffset,
    MarkerEstimate,
    RangeNumber,
    Record,
    Site,
    Stretch,
    record_spelling,
)
from index.find.road_ends_and_ramps import ConnectingRamp, DeadEnd
from index.geo.road_network import find_cross_streets
from index.locate.record_labels import record_label, site_number
from index.locate.record_locator import Placement
from index.locate.stretch_contents import clip_range, list_stretch_ranges
from index.normalize.house_numbers import format_house_number
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress
from index.snapshot.areas_and_attributes import unpack_attributes
from index.snapshot.open_snapshot import Snapshot

SIDE_NAMES: tuple[Side, Side] = ("left", "right")
MatchT = TypeVar("MatchT", bound=Match)
COORDINATE_DECIMALS = 7  # of a degree: about a centimeter
_ON_CENTERLINE_M = 1  # a site this close to the centerline is on neither side of it


def build_match(
    snapshot: Snapshot, record: Record, placement: Placement, now: float, shown: Subaddress = NO_SUBADDRESS
) -> Match:
    """Return a record as a match. `shown` is as much of a site's subaddress as the match should have."""
    if isinstance(record, Site):
        return _build_site_match(snapshot, record, placement, now, shown)
    if isinstance(record, RangeNumber):
        return _build_range_match(snapshot, record, placement, now)
    if isinstance(record, Intersection):
        return _build_intersection_match(snapshot, record, placement)
    if isinstance(record, HundredBlock):
        return _build_block_match(snapshot, record, placement, now)
    if isinstance(record, MarkerEstimate):
        match = _build_base_match(snapshot, "milepost", record, placement, record.side, now)
        match.address.milepost = record.marker.text
        return match
    if isinstance(record, Stretch):
        return _build_stretch_match(snapshot, record, placement)
    if isinstance(record, ExitRamp):
        match = _build_base_match(snapshot, "landmark", record, placement, record.side, now)
        match.address.landmark = (
            record.name if isinstance(record, ConnectingRamp) else f"EXIT {record.exit_number}"
        )
        return match
    if isinstance(record, CoordinatePoint):
        match = _build_base_match(snapshot, "point", record, placement, -1, None)
        match.address = Address()
        return match
    return _build_base_match(snapshot, "street", record, placement, -1, None)


def as_candidate(match: Match, score: float, differences: list[str]) -> Candidate:
    """Return a match as a candidate, with its score and the elements that differ from the line."""
    return extend_match(Candidate, match, score, differences)


def extend_match(subclass: Callable[..., MatchT], match: Match, *extra_fields: object) -> MatchT:
    """Return a match as a subclass of `Match`. `extra_fields` are the fields that the subclass adds."""
    *fields, others, areas, attributes, ranges = astuple(match)
    return subclass(
        *fields, *extra_fields, other_responders=others, areas=areas, attributes=attributes, ranges=ranges
    )


def _build_base_match(
    snapshot: Snapshot,
    kind: MatchType,
    record: Record,
    placement: Placement,
    side: int,
    now: float | None,
    shown: Subaddress = NO_SUBADDRESS,
    spelling: int = -1,
) -> Match:
    """Return a match with the fields that every kind has.

    `side` is -1 for a record on no road, `now` is None to skip the cross streets, and `spelling` overrides
    the record's own street name.
    """
    place, responders = snapshot.place(record.place), placement.responders
    spelling = spelling if spelling >= 0 else record_spelling(snapshot, record)
    written = snapshot.spellings.get(spelling)
    road_type = snapshot.segments.road_type[side >> 1] if side >= 0 else 0
    segment_id = snapshot.segments.id[side >> 1] if side >= 0 and kind != "site" else ""
    lat, lon = round(placement.lat, COORDINATE_DECIMALS), round(placement.lon, COORDINATE_DECIMALS)
    # The arguments are positional for speed. The Nones are the house number's four fields, and `side`.
    match = Match(
        kind,
        record_label(snapshot, record, shown),
        Address(None, None, None, None, written.text or None, *written.parts_or_none, *place.names_or_none),
        Location(lat, lon, placement.method, placement.accuracy_m),
        None,
        responders.esn,
        responders.agencies,
        find_cross_streets(snapshot, side, now) if side >= 0 and now is not None else CrossStreets(),
        segment_id or None,
        MsagForm(written.msag, place.msag_community or None, responders.esn) if spelling else None,
        snapshot.short_strings[road_type] if road_type else None,
    )
    if responders.others:
        match.other_responders = responders.other_responders()
    if snapshot.has_extras and kind != "street":
        _add_extras(snapshot, match, record, placement, side)
    return match


def _add_extras(snapshot: Snapshot, match: Match, record: Record, placement: Placement, side: int) -> None:
    """Add the match's `areas`, and the `keep` columns of its zones and of its own site or segment."""
    is_site = isinstance(record, Site)
    table, row = ("site", record.row) if isinstance(record, Site) else ("segment", side >> 1)
    if areas := snapshot.areas:
        match.areas = areas.at_site(row) if is_site else areas.at_point(placement.lon, placement.lat)
    for zone in dict.fromkeys(zone for zone in placement.responders.zones if zone is not None):
        match.attributes |= unpack_attributes(snapshot.zone(zone).kept)
    if table in snapshot.kept_attributes and row >= 0 and not isinstance(record, Intersection | Stretch):
        match.attributes |= snapshot.kept_attributes[table][row]


def _build_site_match(
    snapshot: Snapshot, record: Site, placement: Placement, now: float, shown: Subaddress
) -> Match:
    sites, row = snapshot.sites, record.row
    match = _build_base_match(snapshot, "site", record, placement, sites.side[row], now, shown)
    match.source_id = sites.id[row] or None
    match.side = _site_side(snapshot, row)
    address = match.address
    if record.number.value >= 0:
        address.number = record.number.value
    if sites.form[row]:
        form = sites.number_form(row)
        address.number_text = site_number(snapshot, row)
        address.number_prefix = form.written_prefix or None
        address.number_suffix = form.written_suffix or None
    if shown != NO_SUBADDRESS:
        address.building, address.floor, address.unit, address.room = (text or None for text in shown)
    if sites.details[row]:
        details = (text or None for text in sites.get_details(row))
        address.landmark, address.milepost, address.site_type, address.location_info = details
        if address.number is None or address.street is None:
            match.type = "milepost" if address.milepost else "landmark"
    return match


def _site_side(snapshot: Snapshot, site: int) -> Side | None:
    """Return the side of the road that a site's point is on. On the centerline, its range decides."""
    side, offset = snapshot.sites.side[site], snapshot.sites.offset[site]
    if side < 0:
        return None
    if abs(offset) >= _ON_CENTERLINE_M:
        return "right" if offset < 0 else "left"
    by_range = snapshot.sites.in_range[site] and snapshot.segments.sided[side >> 1]
    return SIDE_NAMES[side & 1] if by_range else None


def _build_range_match(snapshot: Snapshot, record: RangeNumber, placement: Placement, now: float) -> Match:
    match = _build_base_match(snapshot, "range", record, placement, record.side, now)
    number = record.number
    match.address.number = number.value
    if number.prefix:
        match.address.number_prefix = number.prefix
        match.address.number_text = format_house_number(number.prefix, str(number.value), "")
    if snapshot.segments.sided[record.side >> 1]:
        match.side = SIDE_NAMES[record.side & 1]
    return match


def _build_intersection_match(snapshot: Snapshot, record: Intersection, placement: Placement) -> Match:
    first, second = sorted(record.sides, key=lambda sides: snapshot.side_name(sides[0]))
    side = next((side for side in first if snapshot.sides.place[side] == record.place), first[0])
    match = _build_base_match(
        snapshot, "intersection", record, placement, side, None, spelling=snapshot.sides.spelling[side]
    )
    match.address.cross_street = None if isinstance(record, DeadEnd) else snapshot.side_name(second[0])
    if isinstance(record, IntersectionOffset):
        match.address.location_info = f"{record.offset.text} OF THE INTERSECTION"
    return match


def _build_stretch_match(snapshot: Snapshot, record: Stretch, placement: Placement) -> Match:
    match = _build_base_match(snapshot, "range", record, placement, record.side, None)
    match.ranges = sorted(
        list_stretch_ranges(snapshot, record), key=lambda numbers: (numbers.low, numbers.high)
    )
    # The cross streets are given in the order of the house numbers, which may run against the legs.
    segment, enter, leave = record.legs[0]
    rise = sum(
        snapshot.sides.last[side] - snapshot.sides.first[side] for side in (2 * segment, 2 * segment + 1)
    )
    start, end = ([snapshot.side_name(side)] for side in record.corners)
    numbers_follow_legs = (rise >= 0) == (enter < leave)
    match.cross_streets = CrossStreets(start, end) if numbers_follow_legs else CrossStreets(end, start)
    return match


def _build_block_match(snapshot: Snapshot, record: HundredBlock, placement: Placement, now: float) -> Match:
    members = [build_match(snapshot, member, placement, now) for member in record.members]
    match = _build_base_match(snapshot, "range", record, placement, -1, None)
    match.cross_streets = CrossStreets(members[0].cross_streets.low, members[-1].cross_streets.high)
    match.side = members[0].side if len({member.side for member in members}) == 1 else None
    match.source_id, match.road_class = members[0].source_id, members[0].road_class
    sides = dict.fromkeys(member.side for member in record.members if isinstance(member, RangeNumber))
    last = last_number_in_block(record.first)
    match.ranges = list(filter(None, (clip_range(snapshot, side, record.first, last) for side in sides)))
    return match
