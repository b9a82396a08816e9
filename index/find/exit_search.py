"""Find highway exits, as in "I-75 EXIT 51"."""

from collections.abc import Sequence

from msgspec.structs import replace

from index.find.exit_index import EXIT_LETTERS, ExitEntry, extract_route_numbers
from index.find.hits import ExitRamp, Hit, MatchedBy
from index.find.marker_search import find_markers
from index.find.search_context import SearchContext
from index.geo.measurement import distance_to_boxes_m
from index.normalize.mile_markers import MileMarker
from index.normalize.tokenizer import tokenize
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot

MAX_EXIT_DISTANCE_M = 600.0  # from the highway that it serves


def find_exits(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return hits for the exits with the parse's number, on its road if it names one.

    Most states number their exits by the mile, so that mile marker stands in for an exit that the data lacks.
    """
    snapshot = search.snapshot
    road = streets[0] if streets else 0
    exits = search.exits.find_by_number(parse.key)
    if road:
        exits = _keep_exits_from(snapshot, exits, road)
    hits = []
    for site, side, heading, _ in exits:
        if site >= 0:
            hits.append(search.build_site_hit(parse, site, names))
        elif search.is_in_effect(snapshot.segments.period[side >> 1]):
            ramp = ExitRamp(
                side, snapshot.sides.place[side], parse.key, snapshot.streets.spelling[road], heading
            )
            fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
            hits.append(Hit(parse, ramp, fit, names))
    if hits or not road:
        return hits
    as_marker = replace(parse, marker=MileMarker(float(parse.key.rstrip(EXIT_LETTERS)), ""))
    markers = find_markers(search, as_marker, streets, names)
    return [replace(hit, parse=parse, matched_by=MatchedBy.MILE_OF_AN_EXIT) for hit in markers]


def _keep_exits_from(snapshot: Snapshot, exits: list[ExitEntry], road: int) -> list[ExitEntry]:
    """Return the exits that serve a road. If some ramps join it, the others are the other carriageway's."""
    exits = [entry for entry in exits if _is_exit_from(snapshot, entry, road)]
    joined = [entry for entry in exits if _is_ramp_joined_to(snapshot, entry, road)]
    if not joined:
        return exits
    return [entry for entry in exits if entry.site >= 0 or entry in joined]


def _is_exit_from(snapshot: Snapshot, entry: ExitEntry, road: int) -> bool:
    """Return whether an exit is on or near a road, and names no other route.

    I-94's exit 51 is not I-75's, though the two roads cross there.
    """
    if entry.routes and not extract_route_numbers(tokenize(snapshot.street_text(road))) & entry.routes:
        return False
    if entry.site >= 0 and snapshot.street_of_site(entry.site) == road:
        return True
    lon, lat = (
        (snapshot.sites.lon[entry.site], snapshot.sites.lat[entry.site])
        if entry.site >= 0
        else snapshot.segments.centerline(entry.side >> 1).point_at(0)
    )
    segments = snapshot.streets.sides.as_array(road) >> 1
    box_distances = distance_to_boxes_m(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat)
    near = segments[box_distances <= MAX_EXIT_DISTANCE_M]
    return any(
        abs(snapshot.segments.centerline(segment).project(lon, lat).offset) <= MAX_EXIT_DISTANCE_M
        for segment in near.tolist()
    )


def _is_ramp_joined_to(snapshot: Snapshot, entry: ExitEntry, road: int) -> bool:
    """Return whether an exit is a ramp that starts or ends at one of the road's nodes."""
    ends = (snapshot.segments.from_node, snapshot.segments.to_node)
    return entry.side >= 0 and any(
        nodes[entry.side >> 1] in snapshot.streets.intersections[road] for nodes in ends
    )
