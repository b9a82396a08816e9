"""The buildings, floors and units that are known at an address."""

import re
from collections.abc import Iterator

from index.answer_types import Unit, Units, Verdict
from index.find.hits import Site, site_record
from index.find.landmark_search import find_landmark_sites
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import ParseKind
from index.respond.match_builder import build_match
from index.validate.lookup_state import Lookup, ResolvedPlace, ValidationResult

MAX_UNITS_LISTED = 2000


def list_units(case: Lookup, ruling: ValidationResult, verdict: Verdict) -> Units:
    """An address that is ambiguous has those of each place that it may be. One that is not valid has none."""
    snapshot, sites, now = case.snapshot, case.snapshot.sites, case.search.now
    one_of_each = {
        _address_key(case, choice): choice for choice in ruling.places if isinstance(choice.hit.record, Site)
    }
    rows = {site for choice in one_of_each.values() for site in _find_sites_at_address(case, choice)}
    known = sorted(
        (
            site
            for site in rows
            if sites.get_subaddress(site) != NO_SUBADDRESS and case.search.is_in_effect(sites.period[site])
        ),
        key=lambda site: (
            sites.place[site],
            [_natural_sort_key(key) for key in sites.get_subaddress_key(site)],
            site,
        ),
    )
    units = []
    for site in known[:MAX_UNITS_LISTED]:
        record, within = site_record(snapshot, site), sites.get_subaddress(site)
        match = build_match(snapshot, record, case.locator.locate(record, now), now, within)
        units.append(
            Unit(match.label, match.location, match.esn, match.agencies, *(text or None for text in within))
        )
    buildings, floors = (
        sorted({sites.get_subaddress(site)[part] for site in known} - {""}, key=_natural_sort_key)
        for part in (0, 1)
    )
    return Units(verdict.status, verdict.reason, buildings, floors, units, len(known), snapshot.id)


def _address_key(case: Lookup, choice: ResolvedPlace) -> tuple[object, ...]:
    record = choice.hit.record
    assert isinstance(record, Site)
    return (
        case.snapshot.street_of_site(record.row),
        record.number,
        record.place,
        case.snapshot.sites.side[record.row],
    )


def _find_sites_at_address(case: Lookup, choice: ResolvedPlace) -> Iterator[int]:
    snapshot, parse, record = case.snapshot, choice.hit.parse, choice.hit.record
    assert isinstance(record, Site)
    findings = (each for each in case.hits if each.parse.words == parse.words and not each.place_fit.invalid)
    same_name = {
        each.record
        for each in findings
        if (each.names, each.matched_by) == (choice.hit.names, choice.hit.matched_by)
    }
    is_a_landmark = parse.kind is ParseKind.LANDMARK
    for other in same_name:
        if isinstance(other, Site) and other.number == record.number:
            is_here = not snapshot.place(other.place).is_different_town(snapshot.place(record.place))
            if is_here and (
                not is_a_landmark or other.row in find_landmark_sites(snapshot, parse.key).with_subaddresses
            ):
                yield other.row


def _natural_sort_key(text: str) -> list[tuple[int, str]]:
    """2 before 10."""
    return [(len(part), part) if part.isdecimal() else (99, part) for part in re.findall(r"\d+|\D+", text)]
