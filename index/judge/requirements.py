"""What a finding must meet. Each rule looks at one finding, and says whether it passes."""

import numpy as np

from index.find.landmarks import sites_of_landmark
from index.find.records import (
    BetweenMarkers,
    Crossing,
    Finding,
    Overpass,
    Point,
    Ramp,
    RangeNumber,
    Record,
    Site,
    Street,
    period_of,
    spelling_of,
)
from index.geo.measure import box_gap, metres
from index.judge.case import Case
from index.judge.cross_streets import Nearness, nearness
from index.judge.readings import could_go_on, is_read_whole
from index.parse.parses import Kind, Role
from index.snapshot.rows import esn_key
from index.words import vocabulary as v
from index.words.markers import Marker, heading_in, is_a_carriageway
from index.words.numbers import could_be_any_houses_suffix, is_a_numeric_tail
from index.words.regions import PROVINCES
from index.words.units import STANDALONE

MOST_MEASURED = 50  # of a landmark's sites


def name_is_read_whole(case: Case, finding: Finding) -> bool:
    """Rule 2: 12 OAK CT is not 12 OAK ST in Connecticut, nor is CITY HALL ANNEX the city hall."""
    parse = finding.parse
    if parse.kind is Kind.LANDMARK:
        return not parse.aside.runs_on or parse.has_a_bare_unit
    return not finding.names or is_read_whole(case, parse, finding.names[-1])


def number_is_read_as_typed(case: Case, finding: Finding) -> bool:
    """Rule 1: 12OO is not 1200. 4-123 is unit 4 only in Canada, or where 123 has a unit 4."""
    number, snapshot = finding.parse.number, case.snapshot
    if number is None or not (number.is_a_guess or number.has_a_loose_direction or number.unit):
        return True
    if number.is_a_guess or not number.unit:
        return not number.is_a_guess and (finding.is_exact or bool(case.request.street_span))
    if snapshot.streets.hyphenated[snapshot.spellings.street[spelling_of(snapshot, finding.record)]]:
        return False
    return (
        case.within_of(finding).unit == finding.parse.aside.within.unit
        or snapshot.place(finding.record.place).in_canada
        or dict(finding.parse.aside.asked).get("state") in PROVINCES
    )


def place_agrees(case: Case, finding: Finding) -> bool:
    """Rules 3 and 8."""
    return not finding.fit.invalid


def parity_agrees(case: Case, finding: Finding) -> bool:
    """Rule 6."""
    record = finding.record
    return not isinstance(record, RangeNumber) or case.snapshot.sides.admits(record.side, record.number.value)


def suffix_agrees(case: Case, finding: Finding) -> bool:
    """Rule 5: 5B is not 5 or 5A, but may be on a range that has no site numbered 5. 12 is not 12-14."""
    typed, record = finding.parse.house_number, finding.record
    if typed is None:
        return True
    if isinstance(record, Site):
        own = record.number.suffix
        return own == typed.suffix or not (typed.suffix or is_a_numeric_tail(own))
    return not typed.suffix or (could_be_any_houses_suffix(typed.suffix) and not _has_a_site(case, finding))


def _has_a_site(case: Case, finding: Finding) -> bool:
    """Whether a range's number has a site: on that range, or anywhere else that the line could mean."""
    return bool(finding.own_sites or finding.namesakes) or any(
        isinstance(other.record, Site)
        and (other.parse, other.names, other.via) == (finding.parse, finding.names, finding.via)
        and not other.fit.invalid
        and is_in_effect(case, other)
        for other in case.findings
    )


def is_in_effect(case: Case, finding: Finding) -> bool:
    snapshot = case.snapshot
    return not snapshot.has_dated_records or case.search.in_effect(period_of(snapshot, finding.record))


def range_has_no_site(case: Case, finding: Finding) -> bool:
    """Rule 6: sites come first, even where the site then fails."""
    return not finding.own_sites or all(site.number.suffix for site in finding.own_sites)


def side_validates(case: Case, finding: Finding) -> bool:
    """Rule 6: `valid = N` and `require_site` leave only the sites."""
    record, snapshot = finding.record, case.snapshot
    return not isinstance(record, RangeNumber) or (
        bool(snapshot.sides.validates[record.side]) and not snapshot.settings.require_site
    )


def unit_of_distance_agrees(case: Case, finding: Finding) -> bool:
    """Rule 9: kilometre 112 is not mile 112."""
    typed, record = finding.parse.marker, finding.record
    if typed is None or not typed.unit:
        return True
    own = _marker_at(case, record)
    return own is not None and own.unit == typed.unit


def _marker_at(case: Case, record: Record) -> Marker | None:
    if isinstance(record, Site):
        return case.snapshot.marker_of(record.row)
    return record.marker if isinstance(record, BetweenMarkers) else None


def heading_agrees(case: Case, finding: Finding) -> bool:
    """Rule 9: westbound is never the eastbound lanes."""
    typed = finding.parse.heading
    return not typed or (len(typed) == 1 and heading_at(case, finding) in ("", typed))


def heading_at(case: Case, finding: Finding) -> str:
    """The direction that a marker or its road's name gives; blank if neither gives one."""
    snapshot, record = case.snapshot, finding.record
    if isinstance(record, Crossing):  # N MAIN ST carries traffic both ways
        names = (snapshot.spellings.name(snapshot.sides.spelling[sides[0]]) for sides in record.sides)
        return next(filter(None, (heading_in(name) for name in names if is_a_carriageway(name))), "")
    marker, said = _marker_at(case, record), ""
    if isinstance(record, Ramp):
        said = record.heading
    elif finding.parse.kind is Kind.EXIT and isinstance(record, Site):
        said = next(
            (
                each.heading
                for each in case.search.exits.numbered(finding.parse.key)
                if each.site == record.row
            ),
            "",
        )
    return (
        said
        or (marker and marker.heading)
        or heading_in(snapshot.spellings.name(spelling_of(snapshot, record)))
    )


def roads_meet(case: Case, finding: Finding) -> bool:
    """A bridge is no intersection, unless the line says that it is a bridge."""
    return finding.parse.is_an_overpass or not isinstance(finding.record, Overpass)


def point_is_as_typed_and_here(case: Case, finding: Finding) -> bool:
    """Rule 2: a sign is never added. A point that is far from all our data is no place that we can vouch for."""
    record = finding.record
    return not isinstance(record, Point) or (not record.typed.is_a_guess and is_in_the_county(case, record))


def is_in_the_county(case: Case, point: Point) -> bool:
    lon, lat, snapshot = point.typed.lon, point.typed.lat, case.snapshot
    is_near_the_data = (
        box_gap(np.array([snapshot.header.bounds]), lon, lat)[0] <= snapshot.distances.reverse_m
    )
    return bool(is_near_the_data or case.locator.zone_map.covering(lon, lat))


def landmark_is_on_its_street(case: Case, finding: Finding) -> bool:
    """A name is less sure than a number: the LINCOLN SCHOOL on OAK ST may be one that the data lacks."""
    parse = finding.parse
    return (
        parse.kind is not Kind.LANDMARK
        or not parse.aside.cross_streets
        or nearness(case, finding) < Nearness.FAR
    )


def landmark_agrees(case: Case, finding: Finding) -> bool:
    """A known landmark that is named beside an address must be at it."""
    key, record, sites = finding.parse.aside.landmark, finding.record, case.snapshot.sites
    if not (key and sites.landmarks[key]):
        return True
    if isinstance(record, Site) and record.row in sites_of_landmark(case.snapshot, key).every:
        return True
    has_a_number = isinstance(record, Site | RangeNumber) and record.number.value >= 0
    spot, reach = case.spot(finding), case.snapshot.distances.same_place_m
    return any(
        metres(spot.lon, spot.lat, sites.lon[site], sites.lat[site]) <= reach
        for site in sites.landmarks[key][:MOST_MEASURED]
        if sites.number[site] < 0 or not has_a_number
    )


def bare_unit_could_be_nothing_else(case: Case, finding: Finding) -> bool:
    """Rule 9: the A of CR 8 A and the 4 of PIER 4 are units only where the site has them."""
    parse = finding.parse
    if parse.aside.has_a_named_unit:
        typed = parse.aside.within
        return (typed.unit or typed.building or typed.floor or typed.room) in case.within_of(finding)
    if not parse.has_a_bare_unit or parse.aside.within.unit in case.within_of(finding):
        return True
    if parse.house_number is None or parse.aside.has_unknown_words:
        return False
    last = parse.streets[0].words[-1]
    follows_a_route = (
        v.is_route_id(last) and last not in v.DIRECTIONS and last not in case.snapshot.speller.types
    )
    return not could_go_on(case, parse) and (parse.aside.within.unit in STANDALONE or not follows_a_route)


def every_word_counts(case: Case, finding: Finding) -> bool:
    """Rule 9: a word that could mean another place is never set aside, and a relative place is not valid."""
    roles = finding.parse.roles
    return Role.UNEXPLAINED not in roles and Role.RELATION not in roles


def esn_agrees(case: Case, finding: Finding) -> bool:
    typed = esn_key(case.request.given["esn"]) if "esn" in case.request.given else ""
    return not typed or esn_key(case.responders(finding).esn or "") in ("", typed)


def both_numbers_agree(case: Case, finding: Finding) -> bool:
    """`number_text` is the one that is looked up, so a `number` beside it must be the same."""
    given, typed = case.request.given, finding.parse.house_number
    if not (typed and "number_text" in given and "number" in given):
        return True
    return given["number"].lstrip("0") in (str(typed.value).lstrip("0"), given["number_text"].lstrip("0"))


def is_one_place(case: Case, finding: Finding) -> bool:
    """A street needs a number or a cross street."""
    return not isinstance(finding.record, Street)
