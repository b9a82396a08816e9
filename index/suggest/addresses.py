"""Whole addresses that start with the number and letters typed."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from index.answers import Suggestion
from index.find.addresses import find_addresses, in_the_first_places
from index.find.records import Finding, RangeNumber, Record, Site, side_of
from index.geo.measure import metres
from index.judge.case import Case
from index.judge.rules import real_places
from index.locate.labels import label_of
from index.parse.parses import NOTHING_ASIDE, Kind, Named, Parse
from index.parse.request import Request
from index.snapshot.tables import Array
from index.snapshot.views import Snapshot
from index.stages import Stages
from index.suggest.prefixes import Point, goes_on_with, nearest_first, streets_starting
from index.words.numbers import LARGEST_NUMBER, read_numbers
from index.words.text import fold
from index.words.units import NOTHING_WITHIN, within_label


def addresses(stages: Stages, request: Request, near: Point | None, limit: int) -> Iterator[Suggestion]:
    snapshot = stages.snapshot
    case = Case(snapshot, stages.search_at(request.now), stages.locator, request, [], [])
    for reading in read_numbers(request.line, 0)[:2]:
        if reading.unit or reading.directional or reading.is_a_guess or reading.number.value > LARGEST_NUMBER:
            continue
        parse = Parse(Kind.ADDRESS, request.line.words, (), NOTHING_ASIDE, (), reading, reading.number)
        streets, rest = streets_starting(stages, request.line.words[reading.end :])
        for likely in _with_the_number(snapshot, streets, reading.number.value) if len(streets) else ():
            for street in nearest_first(snapshot, likely, near):
                found = [] if near or rest else in_the_first_places(case.search, parse, street, limit)
                found = real_places(
                    case, found or find_addresses(case.search, parse, [street], (Named(street),))
                )
                if near and len(found) > 1:
                    found.sort(key=lambda finding: metres(*near, *_roughly_at(snapshot, finding.record)))
                yield from _labels(stages, request.now, street, found, rest, limit)


def _with_the_number(snapshot: Snapshot, streets: Array, value: int) -> Iterator[Array]:
    """The streets that have a site with the number, then those whose ranges could hold it."""
    keys, wanted = snapshot.sites.key, streets.astype(np.int64) << 32 | value + 1
    has_site = np.zeros(len(streets), bool)
    if len(keys):
        has_site = keys[np.minimum(keys.searchsorted(wanted), len(keys) - 1)] == wanted
    yield streets[has_site]
    if len(others := streets[~has_site]):
        yield others[(snapshot.streets.lowest[others] <= value) & (snapshot.streets.highest[others] >= value)]


def _labels(
    stages: Stages, now: float, street: int, found: list[Finding], rest: list[str], limit: int
) -> Iterator[Suggestion]:
    tried, places = {""}, Counter([finding.record.place for finding in found])
    for finding in found:
        record = finding.record
        is_unchecked = isinstance(record, RangeNumber) and record.number.suffix
        if not is_unchecked and (label := _label(stages.snapshot, record, rest)) not in tried:
            tried.add(label)
            if _stands_alone(stages, street, finding, places, label) or stages.is_valid(label, now):
                yield Suggestion(label, "address")
            if len(tried) > limit:
                break


def _stands_alone(stages: Stages, street: int, finding: Finding, places: Counter[int], label: str) -> bool:
    """Whether a label can lead nowhere else, so that the judge need not be asked."""
    names, record = stages.parser.names, finding.record
    if finding.lacks_its_suffix or (names.has_former_addresses and not isinstance(record, Site)):
        return False
    return (
        places[record.place] == 1
        and (len(places) == 1 or stages.places.towns.is_alone(record.place, street))
        and not names.could_start_a_name(fold(label).replace(".", " ").split(maxsplit=2))
    )


def _roughly_at(snapshot: Snapshot, record: Record) -> Point:
    if isinstance(record, Site):
        return snapshot.sites.lon[record.row], snapshot.sites.lat[record.row]
    node = snapshot.segments.from_node[side_of(snapshot, record) >> 1]
    return snapshot.nodes.lon[node], snapshot.nodes.lat[node]


def _label(snapshot: Snapshot, record: Record, rest: list[str]) -> str:
    """A record's label, with its unit once the line goes on to one; blank if the line leads elsewhere."""
    place = snapshot.place(record.place)
    towns = (f"{name} {place.names.state} {place.names.postal_code}" for name in place.names if name)
    if not rest or goes_on_with(rest, place.label, *towns):
        return label_of(snapshot, record)
    if not isinstance(record, Site) or (within := snapshot.sites.within_of(record.row)) == NOTHING_WITHIN:
        return ""
    unit = snapshot.sites.within_key_of(record.row).unit
    ways = (
        within_label(within) + place.label,
        *(f"{word} {unit}" for word in ("APT", "UNIT", "STE", "#", "")),
    )
    return label_of(snapshot, record, within) if goes_on_with(rest, *ways) else ""
