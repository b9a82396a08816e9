"""Find the records on the streets that a parse names, by their official names and by their aliases."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse, islice, product

from msgspec import Struct
from msgspec.structs import astuple, replace

from index.find.address_search import find_addresses
from index.find.alias_sampler import AliasSampler
from index.find.block_search import find_blocks
from index.find.exit_search import find_exits
from index.find.hits import Hit, MatchedBy, Record, record_sides
from index.find.intersection_search import find_intersections
from index.find.marker_search import find_markers
from index.find.road_spellings import SeparateRoad
from index.find.search_context import SearchContext
from index.find.stretch_search import find_stretches
from index.parse.parse_types import Parse, ParseKind, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import AliasKind

MAX_STREETS_PER_ALIAS = 40
_WHOLE_STREET = -1  # in place of a segment, for an alias that applies to the whole street


class _StreetMeaning(Struct, frozen=True, gc=False):
    """An official street that a typed name could mean."""

    street_match: StreetMatch
    street: int
    matched_by: MatchedBy = MatchedBy.OFFICIAL_NAME
    segments: frozenset[int] = frozenset()  # for an alias: the segments that have it


def find_whole_streets(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return a hit for a whole street, in the place that fits the requested one best."""
    best = search.place_matcher.find_best_place(streets[0], parse.qualifiers.place_filter)
    if best is None:
        return []
    record, fit = best
    return [Hit(parse, record, fit, names)]


# A finder takes the official streets to search, and the typed names that led to them.
_Finder = Callable[[SearchContext, Parse, Sequence[int], tuple[StreetMatch, ...]], list[Hit]]
_FINDERS: dict[ParseKind, _Finder] = {
    ParseKind.ADDRESS: find_addresses,
    ParseKind.BLOCK: find_blocks,
    ParseKind.INTERSECTION: find_intersections,
    ParseKind.STRETCH: find_stretches,
    ParseKind.MARKER: find_markers,
    ParseKind.EXIT: find_exits,
    ParseKind.STREET: find_whole_streets,
}


def find_on_streets(
    search: SearchContext, parse: Parse, choices: Sequence[Sequence[StreetMatch]]
) -> list[Hit]:
    """Return a parse's hits on every combination of streets. `choices` has a list for each typed street."""
    found = []
    for meanings in product(*[_list_meanings(search.snapshot, matches) for matches in choices]):
        names, streets, _, _ = zip(*map(astuple, meanings), strict=True)
        context = _narrow_to_alias(search, meanings) if search.sampler else search
        if hits := _FINDERS[parse.kind](context, parse, streets, names):
            found += _mark_unofficial_names(search, parse, hits, meanings)
    return found


def _narrow_to_alias(search: SearchContext, meanings: Sequence[_StreetMeaning]) -> SearchContext:
    """Return a context that samples the places where an alias applies, which any other sample could miss."""
    for meaning in meanings:
        if meaning.segments and _WHOLE_STREET not in meaning.segments:
            return replace(search, sampler=AliasSampler(search.snapshot, meaning.segments))
    return search


def _mark_unofficial_names(
    search: SearchContext, parse: Parse, hits: list[Hit], meanings: Sequence[_StreetMeaning]
) -> list[Hit]:
    """Set `matched_by` on the hits found by an alias or another spelling. Drop those that lack the alias."""
    for meaning, typed in zip(meanings, parse.streets, strict=True):
        if meaning.segments:
            hits = [
                replace(hit, matched_by=meaning.matched_by)
                for hit in hits
                if _has_alias(search.snapshot, hit, meaning)
            ]
        elif roads := search.road_spellings.find_roads_spelled_differently(
            meaning.street, typed.words, parse.qualifiers.place_filter
        ):
            hits = [_mark_other_spellings(roads, hit) for hit in hits]
    return hits


def _mark_other_spellings(roads: list[SeparateRoad], hit: Hit) -> Hit:
    """Mark a hit that is on a differently spelled road. From any other hit, drop that road's sites."""

    def is_on_other_road(record: Record) -> bool:
        return any(road.contains(record) for road in roads)

    if is_on_other_road(hit.record):
        return replace(hit, matched_by=MatchedBy.OTHER_SPELLING)
    on_range, elsewhere = (
        tuple(filterfalse(is_on_other_road, sites)) for sites in (hit.sites_on_range, hit.sites_elsewhere)
    )
    return replace(hit, sites_on_range=on_range, sites_elsewhere=elsewhere)


def _list_meanings(snapshot: Snapshot, matches: Sequence[StreetMatch]) -> list[_StreetMeaning]:
    """Return each matched street, followed by the streets that its name is an alias for."""
    meanings = []
    for match in matches:
        if match.is_loose:  # HWY 31 for STATE ROUTE 31 is treated as an alias
            meanings.append(_StreetMeaning(match, match.street, MatchedBy.ALIAS, frozenset({_WHOLE_STREET})))
        else:
            meanings.append(_StreetMeaning(match, match.street))
        if snapshot.streets.aliases[match.street]:
            meanings += _follow_aliases(snapshot, match)
    return meanings


def _follow_aliases(snapshot: Snapshot, street_match: StreetMatch) -> Iterator[_StreetMeaning]:
    streets = snapshot.streets
    segments, kinds = defaultdict(set), defaultdict(set)
    for position in range(*streets.aliases.span(street_match.street)):
        segments[streets.aliases.flat[position]].add(streets.alias_segment[position])
        kinds[streets.aliases.flat[position]].add(streets.alias_kind[position])
    for street in islice(segments, MAX_STREETS_PER_ALIAS):
        matched_by = MatchedBy.ALIAS if AliasKind.ALIAS in kinds[street] else MatchedBy.FORMER_NAME
        yield _StreetMeaning(street_match, street, matched_by, frozenset(segments[street]))


def _has_alias(snapshot: Snapshot, hit: Hit, meaning: _StreetMeaning) -> bool:
    """Return whether a hit's record is on a segment that has the alias, or is on no segment."""
    sides = record_sides(snapshot, hit.record)
    return _WHOLE_STREET in meaning.segments or any(
        side < 0 or side >> 1 in meaning.segments for side in sides
    )
