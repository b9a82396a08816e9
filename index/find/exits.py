"""The exits with a number, on the road that was named."""

from collections.abc import Sequence

from msgspec.structs import replace

from index.find.exit_names import Exit, numbers_in
from index.find.markers import find_markers
from index.find.records import Finding, Ramp, Via, site_record
from index.find.search import Search
from index.geo.measure import box_gap
from index.parse.parses import Named, Parse
from index.snapshot.views import Snapshot
from index.words.markers import Marker
from index.words.text import words_of

FURTHEST_FROM_ITS_ROAD_M = 600.0


def find_exits(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    """Most states number their exits by the mile, so that marker stands in for an exit that the data lacks."""
    snapshot, asked = search.snapshot, parse.aside.asked
    road, exits = streets[0] if streets else 0, search.exits.numbered(parse.key)
    if road:
        exits = [each for each in exits if _is_off(snapshot, each, road)]
        joined = [each for each in exits if _leaves(snapshot, each, road)]
        exits = [each for each in exits if not joined or each.site >= 0 or each in joined]
    found = []
    for site, side, heading, _ in exits:
        if site >= 0:
            found.append(
                Finding(parse, site_record(snapshot, site), search.places.of_site(site, asked), names)
            )
        elif search.in_effect(snapshot.segments.period[side >> 1]):
            ramp = Ramp(side, snapshot.sides.place[side], parse.key, snapshot.streets.spelling[road], heading)
            found.append(Finding(parse, ramp, search.places.of_side(side, asked), names))
    if found or not road:
        return found
    by_the_mile = replace(parse, marker=Marker(float(parse.key.rstrip("ABCD")), ""))
    return [
        replace(each, parse=parse, via=Via.MILE_OF_AN_EXIT)
        for each in find_markers(search, by_the_mile, streets, names)
    ]


def _is_off(snapshot: Snapshot, entry: Exit, road: int) -> bool:
    """I-94's exit 51 is not I-75's, though the two roads cross there."""
    if entry.routes and not numbers_in(words_of(snapshot.street_text(road))) & entry.routes:
        return False
    if entry.site >= 0 and snapshot.street_of_site(entry.site) == road:
        return True
    lon, lat = (
        (snapshot.sites.lon[entry.site], snapshot.sites.lat[entry.site])
        if entry.site >= 0
        else snapshot.segments.line(entry.side >> 1).at(0)
    )
    sides = snapshot.streets.sides
    segments = sides.items[slice(*sides.span(road))] >> 1
    near = segments[
        box_gap(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat) <= FURTHEST_FROM_ITS_ROAD_M
    ]
    return any(
        abs(snapshot.segments.line(s).foot(lon, lat).offset) <= FURTHEST_FROM_ITS_ROAD_M
        for s in near.tolist()
    )


def _leaves(snapshot: Snapshot, entry: Exit, road: int) -> bool:
    """A ramp that leaves one carriageway is not the other's."""
    ends = (snapshot.segments.from_node, snapshot.segments.to_node)
    return entry.side >= 0 and any(
        nodes[entry.side >> 1] in snapshot.streets.junctions[road] for nodes in ends
    )
