"""Measure how close a hit is to a cross street that was given with it, as in "150 MAIN ST AT ELM ST"."""

from enum import IntEnum

from index.find.hits import Hit, Record, Site, WholeStreet, record_side
from index.geo.measurement import box_around
from index.geo.road_network import find_cross_streets
from index.locate.record_locator import Placement
from index.normalize.cue_phrases import ROUTE_MODIFIERS
from index.parse.parse_types import TypedStreet
from index.snapshot.open_snapshot import Snapshot
from index.validate.lookup_state import Lookup


class Proximity(IntEnum):
    """How close a cross street is. Lower is closer."""

    AT_BLOCK_END = 0
    NEAR = 1  # within the `cross_street_m` setting
    FAR = 2


def is_another_kind_of_route(typed: TypedStreet) -> bool:
    """Return whether the data lacks the typed route modifier, as with BUSINESS US 31 for US 31."""
    return not ROUTE_MODIFIERS.isdisjoint(typed.words) and all(
        street_match.is_loose for street_match in typed.matches
    )


def cross_street_proximity(lookup: Lookup, hit: Hit) -> Proximity:
    """Return how close a hit is to its cross street, or to the farther of two."""
    streets = hit.parse.qualifiers.cross_streets
    return max(
        (proximity_to_street(lookup, hit, street) for street in streets), default=Proximity.AT_BLOCK_END
    )


def proximity_to_street(lookup: Lookup, hit: Hit, typed: TypedStreet) -> Proximity:
    """Return how close a hit is to one typed cross street."""
    key = hit.record, tuple(typed.matches)
    if key not in lookup.proximities:
        lookup.proximities[key] = _measure_proximity(lookup, hit, typed)
    return Proximity(lookup.proximities[key])


def _measure_proximity(lookup: Lookup, hit: Hit, typed: TypedStreet) -> Proximity:
    snapshot, record = lookup.snapshot, hit.record
    if isinstance(record, WholeStreet):
        return Proximity.NEAR
    placement = lookup.locate(hit)
    streets = _list_possible_streets(snapshot, typed, placement)
    if _is_at_block_end(lookup, record, streets):
        return Proximity.AT_BLOCK_END
    box = box_around(placement.lon, placement.lat, snapshot.distances.cross_street_m)
    for segment in lookup.locator.spatial.find_features(box).segments:
        if snapshot.street_of_side(2 * segment) in streets and _is_near(snapshot, segment, placement):
            return Proximity.NEAR
    return Proximity.FAR


def list_named_streets(snapshot: Snapshot, typed: TypedStreet) -> list[int]:
    """Return the streets that a typed name could mean. An exact name is preferred."""
    exact = [match for match in typed.matches if match.is_exact and snapshot.streets.places[match.street]]
    return [match.street for match in exact or typed.matches]


def _list_possible_streets(snapshot: Snapshot, typed: TypedStreet, placement: Placement) -> set[int]:
    """Return the streets that the typed name could mean near a placement, by their aliases too."""
    table = snapshot.streets
    streets = set()
    for street in list_named_streets(snapshot, typed):
        streets.add(street)
        for position in range(*table.aliases.span(street)):
            # An alias belongs to particular segments, and not to every road that shares their name.
            segment = table.alias_segment[position]
            if segment < 0 or _is_near(snapshot, segment, placement):
                streets.add(table.aliases.flat[position])
    return streets


def _is_at_block_end(lookup: Lookup, record: Record, streets: set[int]) -> bool:
    """Return whether one of the streets ends the record's block, or is the site's own street."""
    snapshot = lookup.snapshot
    if isinstance(record, Site) and snapshot.street_of_site(record.row) in streets:
        return True
    side = record_side(snapshot, record)
    if side < 0:
        return False
    key_for_name = snapshot.normalizer.key_for_name
    ends = find_cross_streets(snapshot, side, lookup.search.now)
    wanted = {key_for_name(snapshot.street_text(street)) for street in streets}
    return not wanted.isdisjoint(map(key_for_name, ends.low + ends.high))


def _is_near(snapshot: Snapshot, segment: int, placement: Placement) -> bool:
    offset = snapshot.segments.centerline(segment).project(placement.lon, placement.lat).offset
    return abs(offset) <= snapshot.distances.cross_street_m
