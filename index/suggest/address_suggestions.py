"""Suggest complete, valid addresses that start with the typed number and letters."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from index.answer_types import Suggestion
from index.find.address_search import find_addresses
from index.find.best_towns_shortcut import find_in_best_towns
from index.find.hits import Hit, RangeNumber, Record, Site, record_side
from index.geo.measurement import distance_m
from index.locate.record_labels import record_label, site_label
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

MAX_NUMBER_READINGS = 2
_UNIT_WORDS = ("APT", "UNIT", "STE", "#", "")  # any of these may be typed before a site's unit number


def suggest_addresses(
    pipeline: Pipeline, request: LookupRequest, near: Point | None, limit: int
) -> Iterator[Suggestion]:
    """Yield the addresses with the typed number on each street that the following letters could start."""
    snapshot, words = pipeline.snapshot, request.line.words
    lookup = Lookup(
        snapshot,
        pipeline.parser,
        pipeline.start_search(request.now),
        pipeline.locator,
        request,
        [],
        [],
        pipeline.look_up,
    )
    for typed in read_house_numbers(request.line, 0)[:MAX_NUMBER_READINGS]:
        if typed.unit or typed.directional or typed.is_guess or typed.number.value > MAX_HOUSE_NUMBER:
            continue
        streets, rest = find_streets_by_prefix(pipeline, words[typed.end :])
        if not len(streets):
            continue
        parse = Parse(ParseKind.ADDRESS, words, (), NO_QUALIFIERS, (), typed, typed.number)
        for group in _filter_streets_by_number(snapshot, streets, typed.number.value):
            for street in sort_streets_by_distance(snapshot, group, near):
                # The shortcut skips most towns, so it cannot be used if anything could single one out.
                hits = [] if near or rest else find_in_best_towns(lookup.search, parse, street, limit)
                hits = hits or find_addresses(lookup.search, parse, [street], (StreetMatch(street),))
                hits = _sort_hits_by_distance(snapshot, keep_real_addresses(lookup, hits), near)
                yield from _suggest_valid_labels(pipeline, request.now, street, hits, rest, limit)


def _sort_hits_by_distance(snapshot: Snapshot, hits: list[Hit], near: Point | None) -> list[Hit]:
    if not near or len(hits) < 2:
        return hits
    return sorted(hits, key=lambda hit: distance_m(*near, *_approximate_point(snapshot, hit.record)))


def _filter_streets_by_number(snapshot: Snapshot, streets: Array, value: int) -> Iterator[Array]:
    """Yield the streets that have a site with the number, and then those whose ranges could hold it."""
    # Sites are sorted by a key that has the street in its high bits, and the number plus 1 in its low bits.
    keys, wanted = snapshot.sites.key, (streets.astype(np.int64) << 32) | (value + 1)
    has_site = np.zeros(len(streets), bool)
    if len(keys):
        has_site = keys[np.minimum(keys.searchsorted(wanted), len(keys) - 1)] == wanted
    yield streets[has_site]
    if len(others := streets[~has_site]):
        yield others[(snapshot.streets.lowest[others] <= value) & (snapshot.streets.highest[others] >= value)]


def _suggest_valid_labels(
    pipeline: Pipeline, now: float, street: int, hits: list[Hit], rest: list[str], limit: int
) -> Iterator[Suggestion]:
    """Yield the labels that fit the rest of the line and would validate, trying at most `limit`."""
    tried, hits_per_place = {""}, Counter([hit.record.place for hit in hits])
    for hit in hits:
        record = hit.record
        has_unchecked_suffix = isinstance(record, RangeNumber) and record.number.suffix
        if (
            not has_unchecked_suffix
            and (label := _complete_label(pipeline.snapshot, record, rest)) not in tried
        ):
            tried.add(label)
            if _is_surely_valid(pipeline, street, hit, hits_per_place, label) or pipeline.is_valid(
                label, now
            ):
                yield Suggestion(label, "address")
            if len(tried) > limit:
                break


def _is_surely_valid(
    pipeline: Pipeline, street: int, hit: Hit, hits_per_place: Counter[int], label: str
) -> bool:
    """Return whether a label can lead to no other place, so that validating it can be skipped."""
    names, record = pipeline.parser.names, hit.record
    if hit.is_suffix_left_out or (names.has_former_addresses and not isinstance(record, Site)):
        return False
    return (
        hits_per_place[record.place] == 1
        and (
            len(hits_per_place) == 1
            or pipeline.place_matcher.town_filter.is_town_unique(record.place, street)
        )
        and not _could_start_name(pipeline, label)
    )


def is_alone_at_address(pipeline: Pipeline, site: int) -> bool:
    """Return whether a site's label is surely valid, since nothing else on its street has its plain number."""
    snapshot, sites = pipeline.snapshot, pipeline.snapshot.sites
    street, number = snapshot.street_of_site(site), sites.number[site]
    if not street or number <= 0 or sites.form[site] or sites.period[site]:
        return False
    segments = {
        side >> 1
        for side in snapshot.streets.sides_spanning(street, number)
        if snapshot.sides.matches_parity(side, number)
    }
    return (
        len(snapshot.find_sites_by_number(street, number)) == 1
        and segments <= {sites.side[site] >> 1}
        and (not segments or snapshot.site_distance_to_road_m(site) <= snapshot.distances.same_place_m)
        and not _could_start_name(pipeline, site_label(snapshot, site))
    )


def _could_start_name(pipeline: Pipeline, label: str) -> bool:
    return pipeline.parser.names.could_start_name(fold_text(label).replace(".", " ").split(maxsplit=2))


def _approximate_point(snapshot: Snapshot, record: Record) -> Point:
    """Return a site's point, or the start of a range's segment, which is close enough for sorting."""
    if isinstance(record, Site):
        return snapshot.sites.lon[record.row], snapshot.sites.lat[record.row]
    node = snapshot.segments.from_node[record_side(snapshot, record) >> 1]
    return snapshot.nodes.lon[node], snapshot.nodes.lat[node]


def _complete_label(snapshot: Snapshot, record: Record, rest: list[str]) -> str:
    """Return a record's label, or "" if the words typed after the street do not fit it.

    The label includes the site's unit once those words start to name it.
    """
    place = snapshot.place(record.place)
    towns = (f"{name} {place.names.state} {place.names.postal_code}" for name in place.names if name)
    if not rest or is_prefix_of_any(rest, place.label, *towns):
        return record_label(snapshot, record)
    if (
        not isinstance(record, Site)
        or (subaddress := snapshot.sites.get_subaddress(record.row)) == NO_SUBADDRESS
    ):
        return ""
    unit = snapshot.sites.get_subaddress_key(record.row).unit
    endings = (format_subaddress(subaddress) + place.label, *(f"{word} {unit}" for word in _UNIT_WORDS))
    return record_label(snapshot, record, subaddress) if is_prefix_of_any(rest, *endings) else ""
