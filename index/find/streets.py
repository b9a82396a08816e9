"""From the streets that a parse names to the records on them: by their own names, and by their aliases."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse, islice, product
from typing import NamedTuple

from msgspec.structs import replace

from index.find.addresses import find_addresses
from index.find.blocks import find_blocks
from index.find.crossings import find_crossings
from index.find.exits import find_exits
from index.find.markers import find_markers
from index.find.records import Finding, Record, Street, Via, sides_of
from index.find.roads import Road
from index.find.search import Search
from index.find.stretches import find_stretches
from index.parse.parses import Kind, Named, Parse
from index.snapshot.rows import AliasKind
from index.snapshot.views import Snapshot

MOST_ALIASED = 40  # streets that one alias is followed to
_WHOLE_STREET = -1  # the segment of an alias that a site bears


class _Meant(NamedTuple):
    """An official street that a name stands for. An alias holds only on the segments that bear it."""

    named: Named
    street: int
    via: Via = Via.OFFICIAL_NAME
    segments: frozenset[int] = frozenset()


def find_whole_streets(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    """A street in the place that agrees best with the one asked for."""
    best = search.places.best_of_street(streets[0], parse.aside.asked)
    if best is None:
        return []
    return [Finding(parse, Street(best[0], search.snapshot.streets.places.flat[best[0]]), best[1], names)]


_FINDERS: dict[Kind, Callable[[Search, Parse, Sequence[int], tuple[Named, ...]], list[Finding]]] = {
    Kind.ADDRESS: find_addresses,
    Kind.BLOCK: find_blocks,
    Kind.CROSSING: find_crossings,
    Kind.STRETCH: find_stretches,
    Kind.MARKER: find_markers,
    Kind.EXIT: find_exits,
    Kind.STREET: find_whole_streets,
}


def find_on_streets(search: Search, parse: Parse, choices: Sequence[Sequence[Named]]) -> list[Finding]:
    """`choices` holds the streets to try for each one that was typed."""
    snapshot, found = search.snapshot, []
    for meant in product(*[_meanings(snapshot, each) for each in choices]):
        names, streets, _, _ = zip(*meant, strict=True)
        findings = _FINDERS[parse.kind](search, parse, streets, names)
        for each, typed in zip(meant, parse.streets, strict=True) if findings else ():
            if each.segments:
                findings = [replace(f, via=each.via) for f in findings if _bears_the_alias(snapshot, f, each)]
            elif roads := search.roads.spelled_otherwise(each.street, typed.words, parse.aside.asked):
                findings = [_apart_from(roads, finding) for finding in findings]
        found += findings
    return found


def _apart_from(roads: list[Road], finding: Finding) -> Finding:
    """What lies on a road that is spelled otherwise is marked so, and has no bearing on the rest."""

    def is_on_one(record: Record) -> bool:
        return any(road.holds(record) for road in roads)

    if is_on_one(finding.record):
        return replace(finding, via=Via.OTHER_SPELLING)
    own, namesakes = (
        tuple(filterfalse(is_on_one, sites)) for sites in (finding.own_sites, finding.namesakes)
    )
    return replace(finding, own_sites=own, namesakes=namesakes)


def _meanings(snapshot: Snapshot, choices: Sequence[Named]) -> list[_Meant]:
    found = []
    for named in choices:
        found.append(
            _Meant(named, named.street, Via.ALIAS, frozenset({_WHOLE_STREET}))
            if named.is_loose
            else _Meant(named, named.street)
        )
        if snapshot.streets.aliases[named.street]:
            found += _by_alias(snapshot, named)
    return found


def _by_alias(snapshot: Snapshot, named: Named) -> Iterator[_Meant]:
    streets = snapshot.streets
    segments, kinds = defaultdict(set), defaultdict(set)
    for at in range(*streets.aliases.span(named.street)):
        segments[streets.aliases.flat[at]].add(streets.alias_segment[at])
        kinds[streets.aliases.flat[at]].add(streets.alias_kind[at])
    for street in islice(segments, MOST_ALIASED):
        via = Via.ALIAS if AliasKind.ALIAS in kinds[street] else Via.FORMER_NAME
        yield _Meant(named, street, via, frozenset(segments[street]))


def _bears_the_alias(snapshot: Snapshot, finding: Finding, meant: _Meant) -> bool:
    sides = sides_of(snapshot, finding.record)
    return _WHOLE_STREET in meant.segments or any(side < 0 or side >> 1 in meant.segments for side in sides)
