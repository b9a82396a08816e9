"""What a finding must meet. Each rule looks at one finding, and says whether it passes."""

import numpy as np

from index.find.hits import (
    CoordinatePoint,
    ExitRamp,
    Hit,
    Intersection,
    MarkerEstimate,
    Overpass,
    RangeNumber,
    Record,
    Site,
    WholeStreet,
    record_period,
    record_spelling,
)
from index.find.landmark_search import find_landmark_sites
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.normalize import vocabulary as v
from index.normalize.house_numbers import is_common_suffix, is_numeric_suffix
from index.normalize.mile_markers import MileMarker, find_heading_in_name, is_carriageway_name
from index.normalize.regions import PROVINCES
from index.normalize.subaddresses import STANDALONE_DESIGNATORS
from index.parse.parse_types import ParseKind, WordRole
from index.snapshot.row_types import esn_key
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.parse_evidence import could_name_be_longer, is_read_whole

MAX_LANDMARK_SITES_MEASURED = 50  # of a landmark's sites


def name_is_read_whole(case: Lookup, finding: Hit) -> bool:
    """Rule 2: 12 OAK CT is not 12 OAK ST in Connecticut, nor is CITY HALL ANNEX the city hall."""
    parse = finding.parse
    if parse.kind is ParseKind.LANDMARK:
        return not parse.qualifiers.could_continue_name or parse.has_bare_unit
    return not finding.names or is_read_whole(case, parse, finding.names[-1])


def number_is_read_as_typed(case: Lookup, finding: Hit) -> bool:
    """Rule 1: 12OO is not 1200. 4-123 is unit 4 only in Canada, or where 123 has a unit 4."""
    number, snapshot = finding.parse.number, case.snapshot
    if number is None or not (number.is_guess or number.has_doubtful_suffix or number.unit):
        return True
    if number.is_guess or not number.unit:
        return not number.is_guess and (finding.is_exact or bool(case.request.street_span))
    if snapshot.streets.hyphenated[snapshot.spellings.street[record_spelling(snapshot, finding.record)]]:
        return False
    return (
        case.subaddress_keys(finding).unit == finding.parse.qualifiers.subaddress.unit
        or snapshot.place(finding.record.place).in_canada
        or dict(finding.parse.qualifiers.place_filter).get("state") in PROVINCES
    )


def place_agrees(case: Lookup, finding: Hit) -> bool:
    """Rules 3 and 8."""
    return not finding.place_fit.invalid


def parity_agrees(case: Lookup, finding: Hit) -> bool:
    """Rule 6."""
    record = finding.record
    return not isinstance(record, RangeNumber) or case.snapshot.sides.matches_parity(
        record.side, record.number.value
    )


def suffix_agrees(case: Lookup, finding: Hit) -> bool:
    """Rule 5: 5B is not 5 or 5A, but may be on a range that has no site numbered 5. 12 is not 12-14."""
    typed, record = finding.parse.house_number, finding.record
    if typed is None:
        return True
    if isinstance(record, Site):
        own = record.number.suffix
        return own == typed.suffix or not (typed.suffix or is_numeric_suffix(own))
    return not typed.suffix or (is_common_suffix(typed.suffix) and not _has_a_site(case, finding))


def _has_a_site(case: Lookup, finding: Hit) -> bool:
    """Whether a range's number has a site: on that range, or anywhere else that the line could mean."""
    return bool(finding.sites_on_range or finding.sites_elsewhere) or any(
        isinstance(other.record, Site)
        and (other.parse, other.names, other.matched_by) == (finding.parse, finding.names, finding.matched_by)
        and not other.place_fit.invalid
        and is_in_effect(case, other)
        for other in case.hits
    )


def is_in_effect(case: Lookup, finding: Hit) -> bool:
    snapshot = case.snapshot
    return not snapshot.has_dated_records or case.search.is_in_effect(record_period(snapshot, finding.record))


def range_has_no_site(case: Lookup, finding: Hit) -> bool:
    """Rule 6: sites come first, even where the site then fails."""
    return not finding.sites_on_range or all(site.number.suffix for site in finding.sites_on_range)


def side_validates(case: Lookup, finding: Hit) -> bool:
    """Rule 6: `valid = N` and `require_site` leave only the sites."""
    record, snapshot = finding.record, case.snapshot
    return not isinstance(record, RangeNumber) or (
        bool(snapshot.sides.validates[record.side]) and not snapshot.settings.require_site
    )


def unit_of_distance_agrees(case: Lookup, finding: Hit) -> bool:
    """Rule 9: kilometre 112 is not mile 112."""
    typed, record = finding.parse.marker, finding.record
    if typed is None or not typed.unit:
        return True
    own = _record_marker(case, record)
    return own is not None and own.unit == typed.unit


def _record_marker(case: Lookup, record: Record) -> MileMarker | None:
    if isinstance(record, Site):
        return case.snapshot.site_marker(record.row)
    return record.marker if isinstance(record, MarkerEstimate) else None


def heading_agrees(case: Lookup, finding: Hit) -> bool:
    """Rule 9: westbound is never the eastbound lanes."""
    typed = finding.parse.heading
    return not typed or (len(typed) == 1 and record_heading(case, finding) in ("", typed))


def record_heading(case: Lookup, finding: Hit) -> str:
    """The direction that a marker or its road's name gives; blank if neither gives one."""
    snapshot, record = case.snapshot, finding.record
    if isinstance(record, Intersection):  # N MAIN ST carries traffic both ways
        names = (snapshot.spellings.name(snapshot.sides.spelling[sides[0]]) for sides in record.sides)
        return next(
            filter(None, (find_heading_in_name(name) for name in names if is_carriageway_name(name))), ""
        )
    marker, said = _record_marker(case, record), ""
    if isinstance(record, ExitRamp):
        said = record.heading
    elif finding.parse.kind is ParseKind.EXIT and isinstance(record, Site):
        said = next(
            (
                each.heading
                for each in case.search.exits.find_by_number(finding.parse.key)
                if each.site == record.row
            ),
            "",
        )
    return (
        said
        or (marker and marker.heading)
        or find_heading_in_name(snapshot.spellings.name(record_spelling(snapshot, record)))
    )


def roads_meet(case: Lookup, finding: Hit) -> bool:
    """A bridge is no intersection, unless the line says that it is a bridge."""
    return finding.parse.is_overpass or not isinstance(finding.record, Overpass)


def point_is_as_typed_and_here(case: Lookup, finding: Hit) -> bool:
    """Rule 2: a sign is never added. A point that is far from all our data is no place that we can vouch for."""
    record = finding.record
    return not isinstance(record, CoordinatePoint) or (
        not record.typed.is_guess and is_in_coverage_area(case, record)
    )


def is_in_coverage_area(case: Lookup, point: CoordinatePoint) -> bool:
    lon, lat, snapshot = point.typed.lon, point.typed.lat, case.snapshot
    is_near_the_data = (
        distance_to_boxes_m(np.array([snapshot.header.bounds]), lon, lat)[0] <= snapshot.distances.reverse_m
    )
    return bool(is_near_the_data or case.locator.zone_map.find_covering(lon, lat))


def landmark_is_on_its_street(case: Lookup, finding: Hit) -> bool:
    """A name is less sure than a number: the LINCOLN SCHOOL on OAK ST may be one that the data lacks."""
    parse = finding.parse
    return (
        parse.kind is not ParseKind.LANDMARK
        or not parse.qualifiers.cross_streets
        or cross_street_proximity(case, finding) < Proximity.FAR
    )


def landmark_agrees(case: Lookup, finding: Hit) -> bool:
    """A known landmark that is named beside an address must be at it."""
    key, record, sites = finding.parse.qualifiers.landmark, finding.record, case.snapshot.sites
    if not (key and sites.landmarks[key]):
        return True
    if isinstance(record, Site) and record.row in find_landmark_sites(case.snapshot, key).with_subaddresses:
        return True
    has_a_number = isinstance(record, Site | RangeNumber) and record.number.value >= 0
    spot, reach = case.locate(finding), case.snapshot.distances.same_place_m
    return any(
        distance_m(spot.lon, spot.lat, sites.lon[site], sites.lat[site]) <= reach
        for site in sites.landmarks[key][:MAX_LANDMARK_SITES_MEASURED]
        if sites.number[site] < 0 or not has_a_number
    )


def bare_unit_could_be_nothing_else(case: Lookup, finding: Hit) -> bool:
    """Rule 9: the A of CR 8 A and the 4 of PIER 4 are units only where the site has them."""
    parse = finding.parse
    if parse.qualifiers.has_named_unit:
        typed = parse.qualifiers.subaddress
        return (typed.unit or typed.building or typed.floor or typed.room) in case.subaddress_keys(finding)
    if not parse.has_bare_unit or parse.qualifiers.subaddress.unit in case.subaddress_keys(finding):
        return True
    if parse.house_number is None or parse.qualifiers.has_unknown_words:
        return False
    last = parse.streets[0].words[-1]
    follows_a_route = (
        v.is_route_id(last)
        and last not in v.DIRECTIONALS
        and last not in case.snapshot.normalizer.street_types
    )
    return not could_name_be_longer(case, parse) and (
        parse.qualifiers.subaddress.unit in STANDALONE_DESIGNATORS or not follows_a_route
    )


def every_word_counts(case: Lookup, finding: Hit) -> bool:
    """Rule 9: a word that could mean another place is never set aside, and a relative place is not valid."""
    roles = finding.parse.roles
    return WordRole.UNEXPLAINED not in roles and WordRole.RELATION not in roles


def esn_agrees(case: Lookup, finding: Hit) -> bool:
    typed = esn_key(case.request.elements["esn"]) if "esn" in case.request.elements else ""
    return not typed or esn_key(case.responders(finding).esn or "") in ("", typed)


def both_numbers_agree(case: Lookup, finding: Hit) -> bool:
    """`number_text` is the one that is looked up, so a `number` beside it must be the same."""
    given, typed = case.request.elements, finding.parse.house_number
    if not (typed and "number_text" in given and "number" in given):
        return True
    return given["number"].lstrip("0") in (str(typed.value).lstrip("0"), given["number_text"].lstrip("0"))


def is_one_place(case: Lookup, finding: Hit) -> bool:
    """A street needs a number or a cross street."""
    return not isinstance(finding.record, WholeStreet)
