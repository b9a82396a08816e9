"""The buildings, floors and units that are known at an address."""

import re
from collections.abc import Iterator

from index.answers import Unit, Units, Verdict
from index.find.landmarks import sites_of_landmark
from index.find.records import Site, site_record
from index.judge.case import Case, Choice, Ruling
from index.parse.parses import Kind
from index.respond.matches import match_for
from index.words.units import NOTHING_WITHIN

MOST_UNITS = 2000


def units_at(case: Case, ruling: Ruling, verdict: Verdict) -> Units:
    """An address that is ambiguous has those of each place that it may be. One that is not valid has none."""
    snapshot, sites, now = case.snapshot, case.snapshot.sites, case.search.now
    one_of_each = {
        _address_of(case, choice): choice
        for choice in ruling.places
        if isinstance(choice.finding.record, Site)
    }
    rows = {site for choice in one_of_each.values() for site in _within(case, choice)}
    known = sorted(
        (
            site
            for site in rows
            if sites.within_of(site) != NOTHING_WITHIN and case.search.in_effect(sites.period[site])
        ),
        key=lambda site: (sites.place[site], [_as_counted(key) for key in sites.within_key_of(site)], site),
    )
    units = []
    for site in known[:MOST_UNITS]:
        record, within = site_record(snapshot, site), sites.within_of(site)
        match = match_for(snapshot, record, case.locator.spot(record, now), now, within)
        units.append(
            Unit(match.label, match.location, match.esn, match.agencies, *(text or None for text in within))
        )
    buildings, floors = (
        sorted({sites.within_of(site)[part] for site in known} - {""}, key=_as_counted) for part in (0, 1)
    )
    return Units(verdict.status, verdict.reason, buildings, floors, units, len(known), snapshot.id)


def _address_of(case: Case, choice: Choice) -> tuple[object, ...]:
    record = choice.finding.record
    assert isinstance(record, Site)
    return (
        case.snapshot.street_of_site(record.row),
        record.number,
        record.place,
        case.snapshot.sites.side[record.row],
    )


def _within(case: Case, choice: Choice) -> Iterator[int]:
    snapshot, parse, record = case.snapshot, choice.finding.parse, choice.finding.record
    assert isinstance(record, Site)
    findings = (each for each in case.findings if each.parse.words == parse.words and not each.fit.invalid)
    same_name = {
        each.record
        for each in findings
        if (each.names, each.via) == (choice.finding.names, choice.finding.via)
    }
    is_a_landmark = parse.kind is Kind.LANDMARK
    for other in same_name:
        if isinstance(other, Site) and other.number == record.number:
            is_here = not snapshot.place(other.place).is_another_town(snapshot.place(record.place))
            if is_here and (not is_a_landmark or other.row in sites_of_landmark(snapshot, parse.key).every):
                yield other.row


def _as_counted(text: str) -> list[tuple[int, str]]:
    """2 before 10."""
    return [(len(part), part) if part.isdecimal() else (99, part) for part in re.findall(r"\d+|\D+", text)]
