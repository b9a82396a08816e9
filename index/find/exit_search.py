"""The exits with a number, on the road that was named."""

from collections.abc import Sequence

from msgspec.structs import replace

from index.find.exit_index import ExitEntry, extract_route_numbers
from index.find.hits import ExitRamp, Hit, MatchedBy, site_record
from index.find.marker_search import find_markers
from index.find.search_context import SearchContext
from index.geo.measurement import distance_to_boxes_m
from index.normalize.mile_markers import MileMarker
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot

MAX_EXIT_DISTANCE_M = 600.0


def find_exits(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Most states number their exits by the mile, so that marker stands in for an exit that the data lacks."""
    snapshot, asked = search.snapshot, parse.qualifiers.place_filter
    road, exits = streets[0] if streets else 0, search.exits.find_by_number(parse.key)
    if road:
        exits = [each for each in exits if _is_exit_from(snapshot, each, road)]
        joined = [each for each in exits if _is_ramp_joined_to(snapshot, each, road)]
        exits = [each for each in exits if not joined or each.site >= 0 or each in joined]
    found = []
    for site, side, heading, _ in exits:
        if site >= 0:
            found.append(
                Hit(parse, site_record(snapshot, site), search.place_matcher.compare_site(site, asked), names)
            )
        elif search.is_in_effect(snapshot.segments.period[side >> 1]):
            ramp = ExitRamp(
                side, snapshot.sides.place[side], parse.key, snapshot.streets.spelling[road], heading
            )
            found.append(Hit(parse, ramp, search.place_matcher.compare_side(side, asked), names))
    if found or not road:
        return found
    by_the_mile = replace(parse, marker=MileMarker(float(parse.key.rstrip("ABCD")), ""))
    return [
        replace(each, parse=parse, matched_by=MatchedBy.MILE_OF_AN_EXIT)
        for each in find_markers(search, by_the_mile, streets, names)
    ]


def _is_exit_from(snapshot: Snapshot, entry: ExitEntry, road: int) -> bool:
    """I-94's exit 51 is not I-75's, though the two roads cross there."""
    if entry.routes and not extract_route_numbers(tokenize(snapshot.street_text(road))) & entry.routes:
        return False
    if entry.site >= 0 and snapshot.street_of_site(entry.site) == road:
        return True
    lon, lat = (
        (snapshot.sites.lon[entry.site], snapshot.sites.lat[entry.site])
        if entry.site >= 0
        else snapshot.segments.centerline(entry.side >> 1).point_at(0)
    )
    sides = snapshot.streets.sides
    segments = sides.items[slice(*sides.span(road))] >> 1
    near = segments[
        distance_to_boxes_m(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat) <= MAX_EXIT_DISTANCE_M
    ]
    return any(
        abs(snapshot.segments.centerline(s).project(lon, lat).offset) <= MAX_EXIT_DISTANCE_M
        for s in near.tolist()
    )


def _is_ramp_joined_to(snapshot: Snapshot, entry: ExitEntry, road: int) -> bool:
    """A ramp that leaves one carriageway is not the other's."""
    ends = (snapshot.segments.from_node, snapshot.segments.to_node)
    return entry.side >= 0 and any(
        nodes[entry.side >> 1] in snapshot.streets.junctions[road] for nodes in ends
    )
