"""How well a cross street that is given beside an address bears it out."""

from enum import IntEnum

from index.find.hits import Hit, Site, WholeStreet, record_side
from index.geo.measurement import box_around
from index.geo.road_network import find_cross_streets
from index.normalize.cue_phrases import ROUTE_MODIFIERS
from index.parse.parse_types import TypedStreet
from index.validate.lookup_state import Lookup


class Proximity(IntEnum):
    AT_BLOCK_END = 0  # of its block
    NEAR = 1
    FAR = 2


def is_another_kind_of_route(typed: TypedStreet) -> bool:
    """BUSINESS 31, where the data has only US 31."""
    return not ROUTE_MODIFIERS.isdisjoint(typed.words) and all(named.is_loose for named in typed.matches)


def cross_street_proximity(case: Lookup, finding: Hit) -> Proximity:
    """That of the furthest, where there are two."""
    streets = finding.parse.qualifiers.cross_streets
    return max(
        (proximity_to_street(case, finding, street) for street in streets), default=Proximity.AT_BLOCK_END
    )


def proximity_to_street(case: Lookup, finding: Hit, typed: TypedStreet) -> Proximity:
    snapshot, record = case.snapshot, finding.record
    if isinstance(record, WholeStreet):
        return Proximity.NEAR
    named = [
        each for each in typed.matches if each.is_exact and snapshot.streets.places[each.street]
    ] or typed.matches
    spot, reach = case.locate(finding), snapshot.distances.cross_street_m

    def is_near(segment: int) -> bool:
        return abs(snapshot.segments.centerline(segment).project(spot.lon, spot.lat).offset) <= reach

    streets, table = {each.street for each in named}, snapshot.streets
    # An alias is that of some segments, and not of every road that shares their name.
    streets |= {
        table.aliases.flat[at]
        for each in named
        for at in range(*table.aliases.span(each.street))
        if table.alias_segment[at] < 0 or is_near(table.alias_segment[at])
    }
    if isinstance(record, Site) and snapshot.street_of_site(record.row) in streets:
        return Proximity.AT_BLOCK_END
    if (side := record_side(snapshot, record)) >= 0:
        ends, key = find_cross_streets(snapshot, side, case.search.now), snapshot.normalizer.key_for_name
        if not {key(snapshot.street_text(street)) for street in streets}.isdisjoint(
            map(key, ends.low + ends.high)
        ):
            return Proximity.AT_BLOCK_END
    around = case.locator.spatial.find_features(box_around(spot.lon, spot.lat, reach)).segments
    found = any(snapshot.street_of_side(2 * segment) in streets and is_near(segment) for segment in around)
    return Proximity.NEAR if found else Proximity.FAR
