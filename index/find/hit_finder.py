"""The entry point of the find stage: send each parse to the search for its kind."""

from index.find.exit_search import find_exits
from index.find.former_address_search import (
    find_former_addresses,
    find_former_addresses_on_street,
    find_partial_former_addresses,
)
from index.find.hits import CoordinatePoint, Hit, PlaceFit
from index.find.landmark_search import find_landmarks
from index.find.search_context import SearchContext
from index.find.street_search import find_on_streets
from index.parse.parse_types import Parse, ParseKind


def find_hits(search: SearchContext, parses: list[Parse]) -> list[Hit]:
    """Return every record that any of the parses could mean, in the order of the parses."""
    return [hit for parse in parses for hit in _find_for_parse(search, parse)]


def _find_for_parse(search: SearchContext, parse: Parse) -> list[Hit]:
    if parse.lacks_street:
        return []
    if parse.kind is ParseKind.LANDMARK:
        return find_landmarks(search, parse)
    if parse.kind is ParseKind.FORMER_ADDRESS:
        return find_former_addresses(search, parse)
    if parse.point:
        fit = PlaceFit(unchecked=tuple(element for element, _ in parse.qualifiers.place_filter))
        return [Hit(parse, CoordinatePoint(parse.point), fit)]
    if not parse.streets:  # an exit with no road, as in EXIT 51
        return find_exits(search, parse, (), ())
    hits = find_on_streets(search, parse, [street.matches for street in parse.streets])
    if parse.kind is ParseKind.ADDRESS and len(search.snapshot.sites.former_addresses.keys):
        for street_match in parse.streets[0].matches:
            hits += find_former_addresses_on_street(search, parse, street_match)
        hits += find_partial_former_addresses(search, parse)
    return hits
