"""The precedence rules, which choose among the hits that meet every requirement.

Each rule takes the remaining hits and returns the losers. `validation_rules` lists the rules in order. `lvf
lookup --explain` prints their names.
"""

from collections.abc import Iterator

from index.find.carriageways import MAX_MEDIAN_WIDTH_M, MIN_MEDIAN_WIDTH_M
from index.find.hits import Hit, MatchedBy, RangeNumber, Site, WholeStreet, record_sides, record_spelling
from index.find.landmark_search import find_landmark_sites
from index.normalize.place_names import TYPED_CITY
from index.normalize.route_names import RouteSystem, read_route
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import Parse, ParseKind, WordRole
from index.validate.cross_street_proximity import cross_street_proximity
from index.validate.lookup_state import Lookup
from index.validate.parse_evidence import (
    find_intended_streets,
    find_longer_parses,
    is_in_requested_place,
    is_read_whole,
)
from index.validate.requirements import is_in_effect, record_heading

Hits = list[Hit]
_NOT_OFFICIAL = (MatchedBy.ALIAS, MatchedBy.FORMER_NAME, MatchedBy.FORMER_ADDRESS, MatchedBy.MILE_OF_AN_EXIT)
_REGIONS = frozenset({"state", "country"})


def is_unopposed(lookup: Lookup) -> bool:
    """Return whether the line has one exact hit that no rule can reject, so the rules can be skipped."""
    if len(lookup.hits) != 1 or len(lookup.parses) > 1:
        return False
    hit = lookup.hits[0]
    return hit.matched_by is MatchedBy.OFFICIAL_NAME and hit.is_exact and not hit.sites_elsewhere


def official_name_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a hit found by an alias, a former name or a former address. Those are never valid.

    "ROUTE 9" is no name of COUNTY ROUTE 9 either, but that road stays to compete with STATE ROUTE 9.
    """
    losers = [hit for hit in remaining if hit.matched_by in _NOT_OFFICIAL]
    if not losers:
        return []
    routes = [hit for hit in remaining if _lacks_route_system(lookup, hit)]
    if len({hit.names for hit in routes}) < 2:
        return losers
    return [hit for hit in losers if hit not in routes]


def _lacks_route_system(lookup: Lookup, hit: Hit) -> bool:
    """Return whether a hit is on a numbered route of some system, which the line calls only ROUTE or HIGHWAY."""
    snapshot, record = lookup.snapshot, hit.record
    own_streets = {snapshot.street_of_side(side) for side in record_sides(snapshot, record) if side >= 0}
    own_streets.add(snapshot.spellings.street[record_spelling(snapshot, record)])
    return all(name.street in own_streets for name in hit.names) and any(
        not name.is_exact and _is_generic_route(typed.words)
        for name, typed in zip(hit.names, hit.parse.streets, strict=False)
    )


def _is_generic_route(words: list[str]) -> bool:
    route = read_route(words)
    return bool(
        route and route.route_type and route.route_type.system is RouteSystem.ANY and not route.modifier
    )


def typed_spelling_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a separate road with another spelling: BAY VIEW DR is not the BAYVIEW DR across town."""
    return [hit for hit in remaining if hit.matched_by is MatchedBy.OTHER_SPELLING]


def exact_name_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a street that needs completing if the place has one named exactly as typed.

    "ELM ST" is not ELM ST N where there is an ELM ST, even if ELM ST lacks the number.
    """
    return [hit for hit in remaining if not hit.is_exact and _has_exact_alternative(lookup, hit)]


def _has_exact_alternative(lookup: Lookup, hit: Hit) -> bool:
    return any(
        not street_match.is_exact
        and any(other.is_exact for other in find_intended_streets(lookup, hit.parse, typed.matches))
        for street_match, typed in zip(hit.names, hit.parse.streets, strict=False)
    )


def longer_name_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a hit if another parse reads a longer name that exists in the requested place.

    "12 OAK ST N ASHBY" is on OAK ST N. OAK ST in N ASHBY survives only if it fits every word as well.
    """
    if len(lookup.parses) < 2:
        return []
    losers = []
    for hit in remaining:
        longer = [
            parse
            for parse in find_longer_parses(lookup, hit.parse)
            if is_in_requested_place(lookup, parse)
            and not _only_omits_directional(lookup, parse, hit, remaining)
        ]
        if longer:
            leader = next((other for other in remaining if other.parse in longer), None)
            if not (leader and _fits_as_well(lookup, hit, leader)):
                losers.append(hit)
    return losers


def _only_omits_directional(lookup: Lookup, parse: Parse, hit: Hit, remaining: Hits) -> bool:
    """Return whether a parse of "12N ELM ST" finds no 12N, on streets that all need a directional anyway."""
    if not (hit.parse.number and hit.parse.number.directional) or any(
        other.parse is parse for other in remaining
    ):
        return False
    streets = find_intended_streets(lookup, parse, parse.streets[0].matches)
    return all("pre_directional" in street.left_out for street in streets)


def _fits_as_well(lookup: Lookup, hit: Hit, leader: Hit) -> bool:
    """Return whether a hit confirms every word as well as `leader`, the hit with the longer name."""
    typed = hit.parse.qualifiers.subaddress
    has_unit = typed == leader.parse.qualifiers.subaddress or all(
        key in ("", site_key) for key, site_key in zip(typed, lookup.subaddress_keys(hit), strict=True)
    )
    has_suffix = not (isinstance(hit.record, RangeNumber) and hit.record.number.suffix)
    # "COUNTY ROAD 7" more likely means that road than lot 7 on COUNTY RD.
    is_plain = not (hit.parse.qualifiers.has_unknown_words or (hit.parse.has_bare_unit and leader.is_exact))
    return hit.is_exact and has_unit and has_suffix and is_plain


def checked_region_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a hit that leaves a state or country unchecked, if another hit does not.

    "REED STREET CT" is not REED ST in Connecticut just because that record names no state.
    """
    if len(remaining) < 2:
        return []
    unchecked = [_REGIONS.intersection(hit.place_fit.unchecked) for hit in remaining]
    fewest = min(unchecked, key=len)
    return [hit for hit, regions in zip(remaining, unchecked, strict=True) if regions > fewest]


def whole_name_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a house or an intersection if the whole line is the name of a street.

    "THREE OAKS DR" is that street, and not 3 OAKS DR. Typed with a digit, it is the house. Likewise, "LEWIS
    AND CLARK RD" is a street and not an intersection.
    """
    return [
        hit
        for hit in remaining
        if (hit.parse.number or hit.parse.kind is ParseKind.INTERSECTION)
        and len(lookup.parses) > 1
        and any(_is_spelled_as_typed(lookup, street) for street in find_whole_line_streets(lookup, hit))
    ]


def find_whole_line_streets(lookup: Lookup, hit: Hit) -> Iterator[Hit]:
    """Yield the streets whose name takes in a hit's house number, or the AND of its intersection."""
    parse, roles = hit.parse, hit.parse.roles
    name_start = roles.index(WordRole.STREET)
    extra_word = roles.index(WordRole.NUMBER) if parse.number else roles.index(WordRole.JOINER, name_start)
    for other in lookup.hits:
        if (
            isinstance(other.record, WholeStreet)
            and other.parse.roles[extra_word] is WordRole.STREET
            and other.parse.roles[name_start] is WordRole.STREET
            and _is_plausible_street(lookup, other, hit)
            # A number in words is part of a name even if that street is in another town.
            and (not other.place_fit.invalid or (parse.number and other.parse.words[extra_word].isalpha()))
        ):
            yield other


def _is_plausible_street(lookup: Lookup, street: Hit, hit: Hit) -> bool:
    """Return whether a whole street explains the line's words at least as well as the hit does."""
    parse = street.parse
    # A bare unit could be more of the address, unless the hit's parse reads it as a unit too.
    has_doubtful_unit = parse.has_bare_unit and parse.qualifiers.subaddress != hit.parse.qualifiers.subaddress
    return (
        not (parse.qualifiers.has_unknown_words or has_doubtful_unit)
        and is_read_whole(lookup, parse, street.names[0])
        and bool(hit.left_out or not street.left_out)
    )


def _is_spelled_as_typed(lookup: Lookup, street: Hit) -> bool:
    """Return whether a street was typed starting with a word, or with the digits that the county uses."""
    words = street.parse.streets[0].words
    return words[0].isalpha() or lookup.search.road_spellings.is_spelled_as(street.names[0].street, words)


def town_is_no_street(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a hit that completes a town's name to a street.

    In Cambridge, "WILLOW ST & CAMBRIDGE" lacks its second street. It does not mean CAMBRIDGE ST. Nor does
    "30, DOVER, MI" mean the DOVER RD of another town.
    """
    return [
        hit
        for parse in lookup.parses
        if parse.lacks_street
        for hit in remaining
        if hit.parse.kind is parse.kind
        and hit.names[-1].left_out
        and (_names_its_town(lookup, hit, parse) or _is_written_as_only_town(lookup, parse))
    ]


def _is_written_as_only_town(lookup: Lookup, parse: Parse) -> bool:
    """Return whether a parse with no street has one town, after a comma or before its state or ZIP code."""
    elements = [element for element, _ in parse.qualifiers.place_filter]
    follows_comma = parse.roles.index(WordRole.PLACE) in lookup.request.line.commas
    return (
        elements[0] == TYPED_CITY and TYPED_CITY not in elements[1:] and (follows_comma or len(elements) > 1)
    )


def _names_its_town(lookup: Lookup, hit: Hit, parse: Parse) -> bool:
    """Return whether `parse`, which lacks a street, names the hit's own town.

    "12 CAMBRIDGE" with nothing more is a house, since nobody gives only a number and a town.
    """
    place_filter = parse.qualifiers.place_filter
    fit = lookup.search.place_matcher.compare(hit.record.place, place_filter)
    is_written_as_place = (
        len(place_filter) > 1 or parse.roles.index(WordRole.PLACE) in lookup.request.line.commas
    )
    reads_as_town = parse.kind is ParseKind.INTERSECTION or (
        is_written_as_place and place_filter[0][0] == TYPED_CITY
    )
    return reads_as_town and bool(fit.valid) and not fit.invalid


def exact_reading_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject the kinds of parse that have no exact hit, if another kind has one.

    The landmark THREE OAKS beats 3 OAKS DR, which needs completing. Splitting 200S into 200 S is not exact.
    """
    if len(remaining) < 2:
        return []
    exact_kinds = {
        hit.parse.kind
        for hit in remaining
        if hit.is_exact and not (hit.parse.number and hit.parse.number.directional)
    }
    return [hit for hit in remaining if exact_kinds and hit.parse.kind not in exact_kinds]


def former_address_beats_a_range(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a range's number if it is the former address of a site in the same town."""
    place = lookup.snapshot.place
    formers = [
        other
        for other in lookup.hits
        # The 100 BLOCK OF 9 MILE RD is not the former address 9 MILE RD.
        if other.matched_by is MatchedBy.FORMER_ADDRESS
        and WordRole.RELATION not in other.parse.roles
        and is_in_effect(lookup, other)
    ]
    if not formers:
        return []
    return [
        hit
        for hit in remaining
        if isinstance(hit.record, RangeNumber)
        for former in formers
        if former.names in ((), hit.names)
        and not place(hit.record.place).is_different_town(place(former.record.place))
    ]


def site_beats_a_range_elsewhere(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a range's number if a site elsewhere in the same town has it."""
    return [
        hit
        for hit in remaining
        if hit.sites_elsewhere and any(not site.number.suffix for site in hit.sites_elsewhere)
    ]


def plain_number_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a site with a suffix or leading zero that was not typed, if the typed number exists too.

    83 is not 83A where the town has an 83, and 150 is not 0150 where the street has both.
    """
    if len(lookup.hits) < 2:
        return []
    losers = []
    for hit in remaining:
        record, typed = hit.record, hit.parse.house_number
        is_inexact_site = typed and isinstance(record, Site) and record.number != typed
        if is_inexact_site and _has_site_as_typed(lookup, hit):
            losers.append(hit)
    return losers


def _has_site_as_typed(lookup: Lookup, hit: Hit) -> bool:
    """Return whether another site on the hit's street, and in its place, has the number as it was typed."""
    typed, place = hit.parse.house_number, lookup.snapshot.place(hit.record.place)
    assert typed is not None
    return any(
        isinstance(other.record, Site)
        and other.record.number.suffix == typed.suffix
        and (hit.is_suffix_left_out or other.record.number == typed)
        and other.parse is hit.parse
        and other.names == hit.names
        and other.matched_by is MatchedBy.OFFICIAL_NAME
        and is_in_effect(lookup, other)
        and not place.is_different_place(lookup.snapshot.place(other.record.place))
        for other in lookup.hits
    )


def suffixed_site_stands_for_its_number(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a range's number in favor of a suffixed site on that range with the same responders.

    9 is completed to a lone 9 1/2. If others respond at the range's own 9, both remain.
    """
    return [
        hit
        for hit in remaining
        if hit.sites_on_range
        and any(
            other.record in hit.sites_on_range and lookup.responders(other).is_same_as(lookup.responders(hit))
            for other in remaining
        )
    ]


def roads_zip_decides(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject a site whose road has another ZIP code, if some hit has the typed one."""
    if len(remaining) > 1 and any("postal_code" in hit.place_fit.valid for hit in remaining):
        return [hit for hit in remaining if hit.place_fit.road_postal_code]
    return []


def cross_street_decides(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject the hits that are farther from the typed cross street than the closest one is.

    If any hit has the typed unit, the closest of those sets the bar: a cross street never outweighs a unit.
    """
    if len(remaining) < 2 or not any(hit.parse.qualifiers.cross_streets for hit in remaining):
        return []
    graded = [(hit, cross_street_proximity(lookup, hit)) for hit in remaining]
    with_unit = [(hit, proximity) for hit, proximity in graded if _has_typed_unit(lookup, hit)]
    closest = min(proximity for _, proximity in with_unit or graded)
    return [hit for hit, proximity in graded if proximity > closest]


def _has_typed_unit(lookup: Lookup, hit: Hit) -> bool:
    unit = hit.parse.qualifiers.subaddress.unit
    return bool(unit) and lookup.subaddress_keys(hit).unit == unit


def traffic_keeps_right(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject the carriageway on the driver's left, where the data gives neither one a heading.

    Of two such carriageways, the northbound one is the more easterly.
    """
    unlabeled = [hit for hit in remaining if hit.parse.heading and not record_heading(lookup, hit)]
    return [hit for hit in unlabeled if any(_is_across_median(lookup, hit, other) for other in unlabeled)]


def _is_across_median(lookup: Lookup, left: Hit, right: Hit) -> bool:
    """Return whether `right` is a median's width to the driver's right of `left`, and not mostly ahead."""
    distance = lookup.locate(right).meters_to(lookup.locate(left))
    if distance > MAX_MEDIAN_WIDTH_M:
        return False
    sideways = lookup.meters_to_the_right(right) - lookup.meters_to_the_right(left)
    return sideways > max(MIN_MEDIAN_WIDTH_M, distance / 2)


def landmarks_own_site_wins(lookup: Lookup, remaining: Hits) -> Hits:
    """Reject the units within a landmark if none was typed: SHADY ACRES is the park, not one of its lots."""
    if len(remaining) < 2:
        return []
    winners = [
        hit
        for hit in remaining
        if hit.parse.qualifiers.subaddress == NO_SUBADDRESS and has_landmark_name(lookup, hit)
    ]
    parses, records = {id(hit.parse) for hit in winners}, {hit.record for hit in winners}
    return [hit for hit in remaining if id(hit.parse) in parses and hit.record not in records]


def has_landmark_name(lookup: Lookup, hit: Hit) -> bool:
    """Return whether a hit is a site that itself has the landmark name in the line."""
    parse, record = hit.parse, hit.record
    key = parse.key if parse.kind is ParseKind.LANDMARK else parse.qualifiers.landmark
    return (
        bool(key)
        and isinstance(record, Site)
        and record.row in find_landmark_sites(lookup.snapshot, key).named
    )
