"""List the buildings, floors and units that are known at an address."""

import re
from collections.abc import Iterator

from index.answer_types import Unit, Units, Verdict
from index.find.hits import Hit, Site, site_record
from index.find.landmark_search import find_landmark_sites
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import ParseKind
from index.respond.match_builder import build_match
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult

MAX_UNITS_LISTED = 2000
_AFTER_ANY_NUMBER = 99  # more digits than any number has, so that text sorts last


def list_units(lookup: Lookup, result: ValidationResult, verdict: Verdict) -> Units:
    """Return the units at a valid address, or at every place that an ambiguous one could mean."""
    rows = _find_unit_sites(lookup, result.places)
    units = [_build_unit(lookup, site) for site in rows[:MAX_UNITS_LISTED]]
    subaddresses = [lookup.snapshot.sites.get_subaddress(site) for site in rows]
    buildings = sorted({subaddress.building for subaddress in subaddresses} - {""}, key=_natural_sort_key)
    floors = sorted({subaddress.floor for subaddress in subaddresses} - {""}, key=_natural_sort_key)
    return Units(verdict.status, verdict.reason, buildings, floors, units, len(rows), lookup.snapshot.id)


def _find_unit_sites(lookup: Lookup, places: list[ResolvedPlace]) -> list[int]:
    """Return the sites in effect that have a subaddress at any of the places, in natural order."""
    sites = lookup.snapshot.sites

    def sort_key(site: int) -> tuple[int, list[list[tuple[int, str]]], int]:
        return sites.place[site], [_natural_sort_key(key) for key in sites.get_subaddress_key(site)], site

    by_address = {
        _address_key(lookup, place): place for place in places if isinstance(place.hit.record, Site)
    }
    rows = {site for place in by_address.values() for site in _find_sites_at_address(lookup, place.hit)}
    with_subaddress = (site for site in rows if sites.get_subaddress(site) != NO_SUBADDRESS)
    return sorted(
        (site for site in with_subaddress if lookup.search.is_in_effect(sites.period[site])), key=sort_key
    )


def _build_unit(lookup: Lookup, site: int) -> Unit:
    snapshot, now = lookup.snapshot, lookup.search.now
    record, subaddress = site_record(snapshot, site), snapshot.sites.get_subaddress(site)
    match = build_match(snapshot, record, lookup.locator.locate(record, now), now, subaddress)
    parts = (text or None for text in subaddress)
    return Unit(match.label, match.location, match.esn, match.agencies, *parts)


def _address_key(lookup: Lookup, place: ResolvedPlace) -> tuple[object, ...]:
    record = place.hit.record
    assert isinstance(record, Site)
    return (
        lookup.snapshot.street_of_site(record.row),
        record.number,
        record.place,
        lookup.snapshot.sites.side[record.row],
    )


def _find_sites_at_address(lookup: Lookup, hit: Hit) -> Iterator[int]:
    """Yield the sites with a hit's street, number and town. For a landmark, only those within it count."""
    snapshot, parse, record = lookup.snapshot, hit.parse, hit.record
    assert isinstance(record, Site)
    same_name = {
        other.record
        for other in lookup.hits
        if other.parse.words == parse.words
        and not other.place_fit.invalid
        and (other.names, other.matched_by) == (hit.names, hit.matched_by)
    }
    for site in same_name:
        if not isinstance(site, Site) or site.number != record.number:
            continue
        if snapshot.place(site.place).is_different_town(snapshot.place(record.place)):
            continue
        if (
            parse.kind is not ParseKind.LANDMARK
            or site.row in find_landmark_sites(snapshot, parse.key).with_subaddresses
        ):
            yield site.row


def _natural_sort_key(text: str) -> list[tuple[int, str]]:
    """Return a key that sorts numbers by value, so that 2 comes before 10."""
    parts = re.findall(r"\d+|\D+", text)
    return [(len(part) if part.isdecimal() else _AFTER_ANY_NUMBER, part) for part in parts]
