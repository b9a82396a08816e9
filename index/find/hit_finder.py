"""Every record that any of a line's parses could mean."""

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
    return [finding for parse in parses for finding in _find_for_parse(search, parse)]


def _find_for_parse(search: SearchContext, parse: Parse) -> list[Hit]:
    if parse.lacks_street:
        return []
    if parse.kind is ParseKind.LANDMARK:
        return find_landmarks(search, parse)
    if parse.kind is ParseKind.FORMER_ADDRESS:
        return find_former_addresses(search, parse)
    if parse.point:
        return [
            Hit(
                parse,
                CoordinatePoint(parse.point),
                PlaceFit(unchecked=tuple(element for element, _ in parse.qualifiers.place_filter)),
            )
        ]
    if not parse.streets:
        return find_exits(search, parse, (), ())
    found = find_on_streets(search, parse, [street.matches for street in parse.streets])
    if parse.kind is ParseKind.ADDRESS and len(search.snapshot.sites.former_addresses.keys):
        found += [
            finding
            for named in parse.streets[0].matches
            for finding in find_former_addresses_on_street(search, parse, named)
        ]
        found += find_partial_former_addresses(search, parse)
    return found
