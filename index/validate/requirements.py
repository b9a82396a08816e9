"""The requirements that every hit must meet.

Each rule looks at one hit, and returns whether it passes. `validation_rules` lists the rules in order. `lvf
lookup --explain` prints their names.
"""

from collections.abc import Sequence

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
    record_spelling,
)
from index.find.landmark_search import find_landmark_sites
from index.find.record_arrays import describe_sites
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.locate.record_locator import Placement
from index.normalize import vocabulary
from index.normalize.house_numbers import is_common_suffix, is_numeric_suffix
from index.normalize.mile_markers import MileMarker, find_heading_in_name, is_carriageway_name
from index.normalize.regions import PROVINCES
from index.normalize.subaddresses import STANDALONE_DESIGNATORS
from index.parse.parse_types import ParseKind, WordRole
from index.snapshot.row_types import esn_key
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.number_evidence import belongs_to_previous_words, could_be_mile_marker
from index.validate.parse_evidence import could_name_be_longer, is_read_whole

MAX_LANDMARK_SITES_MEASURED = 50  # one by one, for a name that very many sites have


def name_is_read_whole(lookup: Lookup, hit: Hit) -> bool:
    """Require that the next word is not more of the name.

    "12 OAK CT" is not 12 OAK ST in Connecticut, and "CITY HALL ANNEX" is not the city hall.
    """
    parse = hit.parse
    if parse.kind is ParseKind.LANDMARK:
        return not parse.qualifiers.could_continue_name or parse.has_bare_unit
    return not hit.names or is_read_whole(lookup, parse, hit.names[-1])


def number_is_read_as_typed(lookup: Lookup, hit: Hit) -> bool:
    """Require a house number that was not guessed at: 12OO is not 1200."""
    number = hit.parse.number
    if number is None:
        return True
    if number.is_guess:
        return False
    if number.unit:
        return _can_unit_precede_number(lookup, hit)
    if number.has_doubtful_suffix:  # the S of 12 S OAK ST is more likely a directional
        return hit.is_exact or bool(lookup.request.street_span)
    return True


def _can_unit_precede_number(lookup: Lookup, hit: Hit) -> bool:
    """Return whether 4-123 can be unit 4 at 123: in Canada, or where 123 has a unit 4.

    It never can on a street that has hyphenated house numbers.
    """
    snapshot = lookup.snapshot
    if snapshot.streets.hyphenated[snapshot.spellings.street[record_spelling(snapshot, hit.record)]]:
        return False
    return (
        lookup.subaddress_keys(hit).unit == hit.parse.qualifiers.subaddress.unit
        or snapshot.place(hit.record.place).in_canada
        or dict(hit.parse.qualifiers.place_filter).get("state") in PROVINCES
    )


def place_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that no typed town, county, state or ZIP code contradicts the record."""
    return not hit.place_fit.invalid


def parity_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that a number on a range has that side's parity."""
    record = hit.record
    return not isinstance(record, RangeNumber) or lookup.snapshot.sides.matches_parity(
        record.side, record.number.value
    )


def suffix_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that the number's suffix is the record's.

    5B is not 5 or 5A, but it may be on a range that has no site numbered 5. 12 may be completed to 12A, but
    not to 12-14.
    """
    typed, record = hit.parse.house_number, hit.record
    if typed is None:
        return True
    if isinstance(record, Site):
        site_suffix = record.number.suffix
        return site_suffix == typed.suffix or not (typed.suffix or is_numeric_suffix(site_suffix))
    return not typed.suffix or (is_common_suffix(typed.suffix) and not _has_site_with_number(lookup, hit))


def _has_site_with_number(lookup: Lookup, hit: Hit) -> bool:
    """Return whether a site has a range's number: on that range, or anywhere that the line could mean."""
    return bool(hit.sites_on_range or hit.sites_elsewhere) or any(
        isinstance(other.record, Site)
        and (other.parse, other.names, other.matched_by) == (hit.parse, hit.names, hit.matched_by)
        and not other.place_fit.invalid
        and is_in_effect(lookup, other)
        for other in lookup.hits
    )


def is_in_effect(lookup: Lookup, hit: Hit) -> bool:
    """Require that the record has taken effect and has not expired."""
    return not lookup.snapshot.has_dated_records or lookup.search.is_record_in_effect(hit.record)


def range_has_no_site(lookup: Lookup, hit: Hit) -> bool:
    """Require that no site on a range has its plain number. Sites come first, even one that then fails."""
    return not hit.sites_on_range or all(site.number.suffix for site in hit.sites_on_range)


def side_validates(lookup: Lookup, hit: Hit) -> bool:
    """Require that a range's numbers can be valid. `valid = N` and `require_site` allow only sites."""
    return not isinstance(hit.record, RangeNumber) or lookup.search.can_side_validate(hit.record.side)


def unit_of_distance_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that a marker has the typed unit of distance: kilometer 112 is not mile 112."""
    typed, record = hit.parse.marker, hit.record
    if typed is None or not typed.unit:
        return True
    marker = _record_marker(lookup, record)
    return marker is not None and marker.unit == typed.unit


def _record_marker(lookup: Lookup, record: Record) -> MileMarker | None:
    if isinstance(record, Site):
        return lookup.snapshot.site_marker(record.row)
    return record.marker if isinstance(record, MarkerEstimate) else None


def heading_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require a single heading that does not contradict the road: westbound is never the eastbound lanes."""
    typed = hit.parse.heading
    return not typed or (len(typed) == 1 and record_heading(lookup, hit) in ("", typed))


def record_heading(lookup: Lookup, hit: Hit) -> str:
    """Return the direction of travel that an exit, a marker or the road's name gives, or "" if none does."""
    snapshot, record = lookup.snapshot, hit.record
    if isinstance(record, Intersection):
        names = (snapshot.spellings.name(snapshot.sides.spelling[sides[0]]) for sides in record.sides)
        # Only a carriageway's name counts, since N MAIN ST carries traffic both ways.
        headings = (find_heading_in_name(name) for name in names if is_carriageway_name(name))
        return next(filter(None, headings), "")
    marker = _record_marker(lookup, record)
    return (
        _exit_heading(lookup, hit)
        or (marker and marker.heading)
        or find_heading_in_name(snapshot.spellings.name(record_spelling(snapshot, record)))
    )


def _exit_heading(lookup: Lookup, hit: Hit) -> str:
    record = hit.record
    if isinstance(record, ExitRamp):
        return record.heading
    if hit.parse.kind is ParseKind.EXIT and isinstance(record, Site):
        entries = lookup.search.exits.find_by_number(hit.parse.key)
        return next((entry.heading for entry in entries if entry.site == record.row), "")
    return ""


def roads_meet(lookup: Lookup, hit: Hit) -> bool:
    """Require that two roads really meet, unless the line says that one passes over the other."""
    return hit.parse.is_overpass or not isinstance(hit.record, Overpass)


def point_is_as_typed_and_here(lookup: Lookup, hit: Hit) -> bool:
    """Require that coordinates are in the coverage area as typed, with no sign added and no swap."""
    record = hit.record
    return not isinstance(record, CoordinatePoint) or (
        not record.typed.is_guess and is_in_coverage_area(lookup, record)
    )


def is_in_coverage_area(lookup: Lookup, point: CoordinatePoint) -> bool:
    """Return whether a point is near the data's bounding box, or inside any zone."""
    lon, lat, snapshot = point.typed.lon, point.typed.lat, lookup.snapshot
    is_near_data = (
        distance_to_boxes_m(np.array([snapshot.header.bounds]), lon, lat)[0] <= snapshot.distances.reverse_m
    )
    return bool(is_near_data or lookup.locator.zone_map.find_covering(lon, lat))


def landmark_is_on_its_street(lookup: Lookup, hit: Hit) -> bool:
    """Require that a landmark is near the street given with it.

    A name is less certain than a number: the LINCOLN SCHOOL on OAK ST may be one that the data lacks.
    """
    parse = hit.parse
    return (
        parse.kind is not ParseKind.LANDMARK
        or not parse.qualifiers.cross_streets
        or cross_street_proximity(lookup, hit) < Proximity.FAR
    )


def landmark_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that a known landmark named beside an address is at that address.

    Being nearby is enough, unless the landmark and the hit each have a house number of their own.
    """
    key, record, sites = hit.parse.qualifiers.landmark, hit.record, lookup.snapshot.sites
    if not (key and sites.landmarks[key]):
        return True
    if isinstance(record, Site) and record.row in find_landmark_sites(lookup.snapshot, key).with_subaddresses:
        return True
    has_number = isinstance(record, Site | RangeNumber) and record.number.value >= 0
    placement, radius_m = lookup.locate(hit), lookup.snapshot.distances.same_place_m
    return any(
        distance_m(placement.lon, placement.lat, sites.lon[site], sites.lat[site]) <= radius_m
        for site in _shortlist_sites(lookup, sites.landmarks[key], placement, radius_m)
        if sites.number[site] < 0 or not has_number
    )


def _shortlist_sites(
    lookup: Lookup, sites: Sequence[int], center: Placement, radius_m: float
) -> Sequence[int]:
    """Return the sites that could be within a distance of a point. A short list is returned whole."""
    if len(sites) <= MAX_LANDMARK_SITES_MEASURED:
        return sites
    records = describe_sites(lookup.snapshot, np.array(sites))
    near: list[int] = records.site[
        distance_to_boxes_m(records.box, center.lon, center.lat) <= 2 * radius_m
    ].tolist()
    return near


def bare_unit_could_be_nothing_else(lookup: Lookup, hit: Hit) -> bool:
    """Require that a unit with no designator cannot be part of the street's or landmark's name.

    The A of "CR 8 A" and the 4 of "PIER 4" are units only where the site has them.
    """
    parse = hit.parse
    if parse.qualifiers.has_named_unit:
        typed = parse.qualifiers.subaddress
        return (typed.unit or typed.building or typed.floor or typed.room) in lookup.subaddress_keys(hit)
    if not parse.has_bare_unit or parse.qualifiers.subaddress.unit in lookup.subaddress_keys(hit):
        return True
    if parse.house_number is None or parse.qualifiers.has_unknown_words:
        return False
    last_word = parse.streets[0].words[-1]
    follows_route_number = (
        vocabulary.is_route_id(last_word)
        and last_word not in vocabulary.DIRECTIONALS
        and last_word not in lookup.snapshot.normalizer.street_types
    )
    return not could_name_be_longer(lookup, parse) and (
        parse.qualifiers.subaddress.unit in STANDALONE_DESIGNATORS or not follows_route_number
    )


def every_word_counts(lookup: Lookup, hit: Hit) -> bool:
    """Require that no word could mean another place, or makes the place relative, as ACROSS FROM does."""
    roles = hit.parse.roles
    return WordRole.UNEXPLAINED not in roles and WordRole.RELATION not in roles


def number_is_a_house_number(lookup: Lookup, hit: Hit) -> bool:
    """Require that the number is not something else: the 7 of DOCK 7, or mile 17.5 of a highway."""
    parse = hit.parse
    if parse.house_number is None or (parse.roles[0] is WordRole.NUMBER and parse.words[0].isdecimal()):
        return True
    return not (belongs_to_previous_words(lookup, parse) or could_be_mile_marker(lookup, hit))


def esn_agrees(lookup: Lookup, hit: Hit) -> bool:
    """Require that the query's `esn` is the hit's, if both have one."""
    typed = esn_key(lookup.request.elements["esn"]) if "esn" in lookup.request.elements else ""
    return not typed or esn_key(lookup.responders(hit).esn or "") in ("", typed)


def both_numbers_agree(lookup: Lookup, hit: Hit) -> bool:
    """Require that `number` agrees with `number_text`, which is the one that is looked up."""
    elements, typed = lookup.request.elements, hit.parse.house_number
    if not (typed and "number_text" in elements and "number" in elements):
        return True
    return elements["number"].lstrip("0") in (
        str(typed.value).lstrip("0"),
        elements["number_text"].lstrip("0"),
    )


def is_one_place(lookup: Lookup, hit: Hit) -> bool:
    """Require more than a street name. A street needs a number or a cross street."""
    return not isinstance(hit.record, WholeStreet)
