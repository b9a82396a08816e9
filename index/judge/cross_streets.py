"""How well a cross street that is given beside an address bears it out."""

from enum import IntEnum

from index.find.records import Finding, Site, Street, side_of
from index.geo.measure import box_around
from index.geo.network import cross_streets
from index.judge.case import Case
from index.parse.parses import TypedStreet
from index.words.cues import KINDS_OF_ROUTE


class Nearness(IntEnum):
    AT_AN_END = 0  # of its block
    NEAR = 1
    FAR = 2


def is_another_kind_of_route(typed: TypedStreet) -> bool:
    """BUSINESS 31, where the data has only US 31."""
    return not KINDS_OF_ROUTE.isdisjoint(typed.words) and all(named.is_loose for named in typed.named)


def nearness(case: Case, finding: Finding) -> Nearness:
    """That of the furthest, where there are two."""
    streets = finding.parse.aside.cross_streets
    return max((nearness_of(case, finding, street) for street in streets), default=Nearness.AT_AN_END)


def nearness_of(case: Case, finding: Finding, typed: TypedStreet) -> Nearness:
    snapshot, record = case.snapshot, finding.record
    if isinstance(record, Street):
        return Nearness.NEAR
    named = [
        each for each in typed.named if each.is_exact and snapshot.streets.places[each.street]
    ] or typed.named
    spot, reach = case.spot(finding), snapshot.distances.cross_street_m

    def is_near(segment: int) -> bool:
        return abs(snapshot.segments.line(segment).foot(spot.lon, spot.lat).offset) <= reach

    streets, table = {each.street for each in named}, snapshot.streets
    # An alias is that of some segments, and not of every road that shares their name.
    streets |= {
        table.aliases.flat[at]
        for each in named
        for at in range(*table.aliases.span(each.street))
        if table.alias_segment[at] < 0 or is_near(table.alias_segment[at])
    }
    if isinstance(record, Site) and snapshot.street_of_site(record.row) in streets:
        return Nearness.AT_AN_END
    if (side := side_of(snapshot, record)) >= 0:
        ends, key = cross_streets(snapshot, side, case.search.now), snapshot.speller.name_key
        if not {key(snapshot.street_text(street)) for street in streets}.isdisjoint(
            map(key, ends.low + ends.high)
        ):
            return Nearness.AT_AN_END
    around = case.locator.spatial.features(box_around(spot.lon, spot.lat, reach)).segments
    found = any(snapshot.street_of_side(2 * segment) in streets and is_near(segment) for segment in around)
    return Nearness.NEAR if found else Nearness.FAR
