"""From the streets that a parse names to the records on them: by their own names, and by their aliases."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse, islice, product
from typing import NamedTuple

from msgspec.structs import replace

from index.find.address_search import find_addresses
from index.find.block_search import find_blocks
from index.find.exit_search import find_exits
from index.find.hits import Hit, MatchedBy, Record, WholeStreet, record_sides
from index.find.intersection_search import find_intersections
from index.find.marker_search import find_markers
from index.find.road_spellings import SeparateRoad
from index.find.search_context import SearchContext
from index.find.stretch_search import find_stretches
from index.parse.parse_types import Parse, ParseKind, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import AliasKind

MAX_STREETS_PER_ALIAS = 40  # streets that one alias is followed to
_WHOLE_STREET = -1  # the segment of an alias that a site bears


class _StreetMeaning(NamedTuple):
    """An official street that a name stands for. An alias holds only on the segments that bear it."""

    named: StreetMatch
    street: int
    matched_by: MatchedBy = MatchedBy.OFFICIAL_NAME
    segments: frozenset[int] = frozenset()


def find_whole_streets(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """A street in the place that agrees best with the one asked for."""
    best = search.place_matcher.find_best_place(streets[0], parse.qualifiers.place_filter)
    if best is None:
        return []
    return [Hit(parse, WholeStreet(best[0], search.snapshot.streets.places.flat[best[0]]), best[1], names)]


_FINDERS: dict[
    ParseKind, Callable[[SearchContext, Parse, Sequence[int], tuple[StreetMatch, ...]], list[Hit]]
] = {
    ParseKind.ADDRESS: find_addresses,
    ParseKind.BLOCK: find_blocks,
    ParseKind.CROSSING: find_intersections,
    ParseKind.STRETCH: find_stretches,
    ParseKind.MARKER: find_markers,
    ParseKind.EXIT: find_exits,
    ParseKind.STREET: find_whole_streets,
}


def find_on_streets(
    search: SearchContext, parse: Parse, choices: Sequence[Sequence[StreetMatch]]
) -> list[Hit]:
    """`choices` holds the streets to try for each one that was typed."""
    snapshot, found = search.snapshot, []
    for meant in product(*[_list_meanings(snapshot, each) for each in choices]):
        names, streets, _, _ = zip(*meant, strict=True)
        findings = _FINDERS[parse.kind](search, parse, streets, names)
        for each, typed in zip(meant, parse.streets, strict=True) if findings else ():
            if each.segments:
                findings = [
                    replace(f, matched_by=each.matched_by) for f in findings if _has_alias(snapshot, f, each)
                ]
            elif roads := search.road_spellings.find_roads_spelled_differently(
                each.street, typed.words, parse.qualifiers.place_filter
            ):
                findings = [_mark_other_spellings(roads, finding) for finding in findings]
        found += findings
    return found


def _mark_other_spellings(roads: list[SeparateRoad], finding: Hit) -> Hit:
    """What lies on a road that is spelled otherwise is marked so, and has no bearing on the rest."""

    def is_on_one(record: Record) -> bool:
        return any(road.contains(record) for road in roads)

    if is_on_one(finding.record):
        return replace(finding, matched_by=MatchedBy.OTHER_SPELLING)
    own, namesakes = (
        tuple(filterfalse(is_on_one, sites)) for sites in (finding.sites_on_range, finding.sites_elsewhere)
    )
    return replace(finding, sites_on_range=own, sites_elsewhere=namesakes)


def _list_meanings(snapshot: Snapshot, choices: Sequence[StreetMatch]) -> list[_StreetMeaning]:
    found = []
    for named in choices:
        found.append(
            _StreetMeaning(named, named.street, MatchedBy.ALIAS, frozenset({_WHOLE_STREET}))
            if named.is_loose
            else _StreetMeaning(named, named.street)
        )
        if snapshot.streets.aliases[named.street]:
            found += _follow_aliases(snapshot, named)
    return found


def _follow_aliases(snapshot: Snapshot, named: StreetMatch) -> Iterator[_StreetMeaning]:
    streets = snapshot.streets
    segments, kinds = defaultdict(set), defaultdict(set)
    for at in range(*streets.aliases.span(named.street)):
        segments[streets.aliases.flat[at]].add(streets.alias_segment[at])
        kinds[streets.aliases.flat[at]].add(streets.alias_kind[at])
    for street in islice(segments, MAX_STREETS_PER_ALIAS):
        via = MatchedBy.ALIAS if AliasKind.ALIAS in kinds[street] else MatchedBy.FORMER_NAME
        yield _StreetMeaning(named, street, via, frozenset(segments[street]))


def _has_alias(snapshot: Snapshot, finding: Hit, meant: _StreetMeaning) -> bool:
    sides = record_sides(snapshot, finding.record)
    return _WHOLE_STREET in meant.segments or any(side < 0 or side >> 1 in meant.segments for side in sides)
