"""Writing a record out as a Match."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import astuple

from index.answers import Address, Candidate, CrossStreets, Location, Match, MatchType, MsagForm, Side
from index.find.blocks import BLOCK
from index.find.records import (
    BetweenMarkers,
    Block,
    Crossing,
    FromACrossing,
    Point,
    Ramp,
    RangeNumber,
    Record,
    Site,
    Stretch,
    spelling_of,
)
from index.geo.network import cross_streets
from index.locate.labels import label_of, site_number
from index.locate.spots import Spot
from index.locate.stretches import number_range, ranges_on
from index.snapshot.extras import as_attributes
from index.snapshot.views import Snapshot
from index.words.numbers import posted
from index.words.units import NOTHING_WITHIN, Within

SIDE_NAMES: tuple[Side, Side] = ("left", "right")
M = TypeVar("M", bound=Match)
DECIMALS = 7  # of a degree: about a centimetre


def match_for(
    snapshot: Snapshot, record: Record, spot: Spot, now: float, shown: Within = NOTHING_WITHIN
) -> Match:
    """`shown` is as much of a site's unit as the match is to have."""
    if isinstance(record, Site):
        return _site(snapshot, record, spot, now, shown)
    if isinstance(record, RangeNumber):
        return _range(snapshot, record, spot, now)
    if isinstance(record, Crossing):
        return _crossing(snapshot, record, spot)
    if isinstance(record, Block):
        return _block(snapshot, record, spot, now)
    if isinstance(record, BetweenMarkers):
        match = _on_a_side(snapshot, "milepost", record, spot, record.side, now)
        match.address.milepost = record.marker.text
        return match
    if isinstance(record, Stretch):
        return _stretch(snapshot, record, spot)
    if isinstance(record, Ramp):
        match = _on_a_side(snapshot, "landmark", record, spot, record.side, now)
        match.address.landmark = f"EXIT {record.exit_number}"
        return match
    if isinstance(record, Point):
        match = _on_a_side(snapshot, "point", record, spot, -1, None)
        match.address = Address()
        return match
    return _on_a_side(snapshot, "street", record, spot, -1, None)


def as_candidate(match: Match, score: float, differences: list[str]) -> Candidate:
    return extended(Candidate, match, score, differences)


def extended(kind: Callable[..., M], match: Match, *more: object) -> M:
    """A match as one of the types that add fields to it."""
    *fields, others, areas, attributes, ranges = astuple(match)
    return kind(*fields, *more, other_responders=others, areas=areas, attributes=attributes, ranges=ranges)


def _on_a_side(
    snapshot: Snapshot,
    kind: MatchType,
    record: Record,
    spot: Spot,
    side: int,
    now: float | None,
    shown: Within = NOTHING_WITHIN,
    spelling: int = -1,
) -> Match:
    """What every match has. `side` is -1 for no road, and `now` None for no cross streets."""
    place, responders = snapshot.place(record.place), spot.responders
    spelling = spelling if spelling >= 0 else spelling_of(snapshot, record)
    written = snapshot.spellings.written(spelling)
    road_type = snapshot.segments.road_type[side >> 1] if side >= 0 else 0
    match = Match(
        kind,
        label_of(snapshot, record, shown),
        Address(None, None, None, None, written.text or None, *written.given, *place.given),
        Location(round(spot.lat, DECIMALS), round(spot.lon, DECIMALS), spot.method, spot.accuracy_m),
        None,
        responders.esn,
        responders.agencies,
        cross_streets(snapshot, side, now) if side >= 0 and now is not None else CrossStreets(),
        snapshot.segments.id[side >> 1] or None if side >= 0 and kind != "site" else None,
        MsagForm(written.msag, place.msag_community or None, responders.esn) if spelling else None,
        snapshot.words[road_type] if road_type else None,
    )
    if responders.others:
        match.other_responders = responders.other_responders()
    if snapshot.has_extras and kind != "street":
        _add_extras(snapshot, match, record, spot, side)
    return match


def _add_extras(snapshot: Snapshot, match: Match, record: Record, spot: Spot, side: int) -> None:
    """Its areas, and the columns that are kept of its zones and of its own site or segment."""
    is_a_site = isinstance(record, Site)
    table, row = ("site", record.row) if isinstance(record, Site) else ("segment", side >> 1)
    if areas := snapshot.areas:
        match.areas = areas.at_site(row) if is_a_site else areas.at(spot.lon, spot.lat)
    for zone in dict.fromkeys(zone for zone in spot.responders.zones if zone is not None):
        match.attributes |= as_attributes(snapshot.zone(zone).kept)
    if table in snapshot.kept and row >= 0 and not isinstance(record, Crossing | Stretch):
        match.attributes |= snapshot.kept[table][row]


def _site(snapshot: Snapshot, record: Site, spot: Spot, now: float, shown: Within) -> Match:
    sites, row = snapshot.sites, record.row
    match = _on_a_side(snapshot, "site", record, spot, sites.side[row], now, shown)
    match.source_id, match.side, address = sites.id[row] or None, _side_of_site(snapshot, row), match.address
    if record.number.value >= 0:
        address.number = record.number.value
    if sites.form[row]:
        form = sites.form_of(row)
        address.number_text = site_number(snapshot, row)
        address.number_prefix, address.number_suffix = (
            form.written_prefix or None,
            form.written_suffix or None,
        )
    if shown != NOTHING_WITHIN:
        address.building, address.floor, address.unit, address.room = (text or None for text in shown)
    if sites.details[row]:
        details = (text or None for text in sites.details_of(row))
        address.landmark, address.milepost, address.site_type, address.location_info = details
        if address.number is None or address.street is None:
            match.type = "milepost" if address.milepost else "landmark"
    return match


def _side_of_site(snapshot: Snapshot, site: int) -> Side | None:
    """Where the point really stands; for one on the centerline, where its range says."""
    side, offset = snapshot.sites.side[site], snapshot.sites.offset[site]
    if side < 0:
        return None
    if abs(offset) >= 1:
        return SIDE_NAMES[offset < 0]
    by_range = snapshot.sites.in_range[site] and snapshot.segments.sided[side >> 1]
    return SIDE_NAMES[side & 1] if by_range else None


def _range(snapshot: Snapshot, record: RangeNumber, spot: Spot, now: float) -> Match:
    match, number = _on_a_side(snapshot, "range", record, spot, record.side, now), record.number
    match.address.number = number.value
    if number.prefix:
        match.address.number_prefix = number.prefix
        match.address.number_text = posted(number.prefix, str(number.value), "")
    if snapshot.segments.sided[record.side >> 1]:
        match.side = SIDE_NAMES[record.side & 1]
    return match


def _crossing(snapshot: Snapshot, record: Crossing, spot: Spot) -> Match:
    first, second = sorted(record.sides, key=lambda sides: snapshot.side_name(sides[0]))
    side = next((side for side in first if snapshot.sides.place[side] == record.place), first[0])
    match = _on_a_side(
        snapshot, "intersection", record, spot, side, None, spelling=snapshot.sides.spelling[side]
    )
    match.address.cross_street = snapshot.side_name(second[0])
    if isinstance(record, FromACrossing):
        match.address.location_info = f"{record.offset.text} OF THE CROSSING"
    return match


def _stretch(snapshot: Snapshot, record: Stretch, spot: Spot) -> Match:
    match = _on_a_side(snapshot, "range", record, spot, record.side, None)
    ranges, ends = list(ranges_on(snapshot, record)), [[snapshot.side_name(side)] for side in record.corners]
    match.ranges = sorted(ranges, key=lambda each: (each.low, each.high))
    segment, enter, leave = record.legs[0]
    counts_up = (
        sum(snapshot.sides.last[s] - snapshot.sides.first[s] for s in (2 * segment, 2 * segment + 1)) >= 0
    )
    match.cross_streets = CrossStreets(*(ends if counts_up == (enter < leave) else ends[::-1]))
    return match


def _block(snapshot: Snapshot, record: Block, spot: Spot, now: float) -> Match:
    members = [match_for(snapshot, member, spot, now) for member in record.members]
    match = _on_a_side(snapshot, "range", record, spot, -1, None)
    match.cross_streets = CrossStreets(members[0].cross_streets.low, members[-1].cross_streets.high)
    match.side = members[0].side if len({member.side for member in members}) == 1 else None
    match.source_id, match.road_class = members[0].source_id, members[0].road_class
    sides = dict.fromkeys(member.side for member in record.members if isinstance(member, RangeNumber))
    last = (record.first // BLOCK + 1) * BLOCK - 1
    match.ranges = list(filter(None, (number_range(snapshot, side, record.first, last) for side in sides)))
    return match
