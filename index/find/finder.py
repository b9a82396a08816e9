"""Every record that any of a line's parses could mean."""

from index.find.exits import find_exits
from index.find.former import find_former_addresses, formerly_much_like, formerly_on
from index.find.landmarks import find_landmarks
from index.find.records import Finding, Fit, Point
from index.find.search import Search
from index.find.streets import find_on_streets
from index.parse.parses import Kind, Parse


def find(search: Search, parses: list[Parse]) -> list[Finding]:
    return [finding for parse in parses for finding in _find(search, parse)]


def _find(search: Search, parse: Parse) -> list[Finding]:
    if parse.lacks_a_street:
        return []
    if parse.kind is Kind.LANDMARK:
        return find_landmarks(search, parse)
    if parse.kind is Kind.FORMER_ADDRESS:
        return find_former_addresses(search, parse)
    if parse.point:
        return [
            Finding(
                parse, Point(parse.point), Fit(unchecked=tuple(element for element, _ in parse.aside.asked))
            )
        ]
    if not parse.streets:
        return find_exits(search, parse, (), ())
    found = find_on_streets(search, parse, [street.named for street in parse.streets])
    if parse.kind is Kind.ADDRESS and len(search.snapshot.sites.former_addresses.keys):
        found += [
            finding for named in parse.streets[0].named for finding in formerly_on(search, parse, named)
        ]
        found += formerly_much_like(search, parse)
    return found
