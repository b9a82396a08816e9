"""Whole addresses that start with the number and letters typed."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from index.answer_types import Suggestion
from index.find.address_search import find_addresses, find_in_best_towns
from index.find.hits import Hit, RangeNumber, Record, Site, record_side
from index.geo.measurement import distance_m
from index.locate.record_labels import record_label
from index.normalize.house_numbers import MAX_HOUSE_NUMBER, read_house_numbers
from index.normalize.subaddresses import NO_SUBADDRESS, format_subaddress
from index.normalize.tokenizer import fold_text
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import NO_QUALIFIERS, Parse, ParseKind, StreetMatch
from index.pipeline import Pipeline
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array
from index.suggest.prefix_search import (
    Point,
    find_streets_by_prefix,
    is_prefix_of_any,
    sort_streets_by_distance,
)
from index.validate.lookup_state import Lookup
from index.validate.validation_rules import keep_real_addresses


def suggest_addresses(
    stages: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    snapshot = stages.snapshot
    case = Lookup(snapshot, stages.start_search(request.now), stages.locator, request, [], [])
    for reading in read_house_numbers(request.line, 0)[:2]:
        if reading.unit or reading.directional or reading.is_guess or reading.number.value > MAX_HOUSE_NUMBER:
            continue
        parse = Parse(ParseKind.ADDRESS, request.line.words, (), NO_QUALIFIERS, (), reading, reading.number)
        streets, rest = find_streets_by_prefix(stages, request.line.words[reading.end :])
        for likely in (
            _filter_streets_by_number(snapshot, streets, reading.number.value) if len(streets) else ()
        ):
            for street in sort_streets_by_distance(snapshot, likely, near):
                found = [] if near or rest else find_in_best_towns(case.search, parse, street, limit)
                found = keep_real_addresses(
                    case, found or find_addresses(case.search, parse, [street], (StreetMatch(street),))
                )
                if near and len(found) > 1:
                    found.sort(
                        key=lambda finding: distance_m(*near, *_approximate_point(snapshot, finding.record))
                    )
                yield from _suggest_valid_labels(stages, request.now, street, found, rest, limit)


def _filter_streets_by_number(snapshot: Snapshot, streets: Array, value: int) -> Iterator[Array]:
    """The streets that have a site with the number, then those whose ranges could hold it."""
    keys, wanted = snapshot.sites.key, streets.astype(np.int64) << 32 | value + 1
    has_site = np.zeros(len(streets), bool)
    if len(keys):
        has_site = keys[np.minimum(keys.searchsorted(wanted), len(keys) - 1)] == wanted
    yield streets[has_site]
    if len(others := streets[~has_site]):
        yield others[(snapshot.streets.lowest[others] <= value) & (snapshot.streets.highest[others] >= value)]


def _suggest_valid_labels(
    stages: Pipeline, now: float, street: int, found: list[Hit], rest: list[str], limit: int
) -> Iterator[Suggestion]:
    tried, places = {""}, Counter([finding.record.place for finding in found])
    for finding in found:
        record = finding.record
        is_unchecked = isinstance(record, RangeNumber) and record.number.suffix
        if not is_unchecked and (label := _complete_label(stages.snapshot, record, rest)) not in tried:
            tried.add(label)
            if _is_surely_valid(stages, street, finding, places, label) or stages.is_valid(label, now):
                yield Suggestion(label, "address")
            if len(tried) > limit:
                break


def _is_surely_valid(stages: Pipeline, street: int, finding: Hit, places: Counter[int], label: str) -> bool:
    """Whether a label can lead nowhere else, so that the judge need not be asked."""
    names, record = stages.parser.names, finding.record
    if finding.is_suffix_left_out or (names.has_former_addresses and not isinstance(record, Site)):
        return False
    return (
        places[record.place] == 1
        and (len(places) == 1 or stages.place_matcher.town_filter.is_town_unique(record.place, street))
        and not names.could_start_name(fold_text(label).replace(".", " ").split(maxsplit=2))
    )


def _approximate_point(snapshot: Snapshot, record: Record) -> Point:
    if isinstance(record, Site):
        return snapshot.sites.lon[record.row], snapshot.sites.lat[record.row]
    node = snapshot.segments.from_node[record_side(snapshot, record) >> 1]
    return snapshot.nodes.lon[node], snapshot.nodes.lat[node]


def _complete_label(snapshot: Snapshot, record: Record, rest: list[str]) -> str:
    """A record's label, with its unit once the line goes on to one; blank if the line leads elsewhere."""
    place = snapshot.place(record.place)
    towns = (f"{name} {place.names.state} {place.names.postal_code}" for name in place.names if name)
    if not rest or is_prefix_of_any(rest, place.label, *towns):
        return record_label(snapshot, record)
    if not isinstance(record, Site) or (within := snapshot.sites.get_subaddress(record.row)) == NO_SUBADDRESS:
        return ""
    unit = snapshot.sites.get_subaddress_key(record.row).unit
    ways = (
        format_subaddress(within) + place.label,
        *(f"{word} {unit}" for word in ("APT", "UNIT", "STE", "#", "")),
    )
    return record_label(snapshot, record, within) if is_prefix_of_any(rest, *ways) else ""
