"""Which findings give way to which. Each rule looks at all that still stand, and lists the losers."""

from collections.abc import Iterator

from index.find.carriageways import MAX_MEDIAN_WIDTH_M, MIN_MEDIAN_WIDTH_M
from index.find.hits import Hit, MatchedBy, RangeNumber, Site, WholeStreet
from index.find.landmark_search import find_landmark_sites
from index.normalize.place_names import TYPED_CITY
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


def is_unopposed(case: Lookup) -> bool:
    """A lone finding, under its own exact name, has nothing to give way to."""
    if len(case.hits) != 1 or len(case.parses) > 1:
        return False
    finding = case.hits[0]
    return finding.matched_by is MatchedBy.OFFICIAL_NAME and finding.is_exact and not finding.sites_elsewhere


def official_name_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 2: an alias or a former address is never valid."""
    return [finding for finding in standing if finding.matched_by in _NOT_OFFICIAL]


def typed_spelling_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 1: BAY VIEW DR is not the BAYVIEW DR across the county."""
    return [finding for finding in standing if finding.matched_by is MatchedBy.OTHER_SPELLING]


def exact_name_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 4: ELM ST is not ELM ST N where there is an ELM ST, even if that lacks the number."""
    return [
        finding
        for finding in standing
        if not finding.is_exact
        and any(
            not named.is_exact
            and any(other.is_exact for other in find_intended_streets(case, finding.parse, typed.matches))
            for named, typed in zip(finding.names, finding.parse.streets, strict=False)
        )
    ]


def longer_name_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 10: 12 OAK ST N ASHBY is on OAK ST N. OAK ST in N ASHBY fits as well only if every word bears it out."""
    losers = []
    for finding in standing if len(case.parses) > 1 else ():
        if longer := [
            parse for parse in find_longer_parses(case, finding.parse) if is_in_requested_place(case, parse)
        ]:
            leader = next((other for other in standing if other.parse in longer), None)
            if not (leader and _fits_as_well(case, finding, leader)):
                losers.append(finding)
    return losers


def _fits_as_well(case: Lookup, finding: Hit, leader: Hit) -> bool:
    typed = finding.parse.qualifiers.subaddress
    has_the_unit = typed == leader.parse.qualifiers.subaddress or all(
        key in ("", held) for key, held in zip(typed, case.subaddress_keys(finding), strict=True)
    )
    has_the_suffix = not (isinstance(finding.record, RangeNumber) and finding.record.number.suffix)
    # COUNTY ROAD 7 is that road before it is lot 7 on COUNTY RD.
    is_plain = not (
        finding.parse.qualifiers.has_unknown_words or (finding.parse.has_bare_unit and leader.is_exact)
    )
    return finding.is_exact and has_the_unit and has_the_suffix and is_plain


def checked_region_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 9: REED STREET CT is not in Connecticut, just because a record names no state."""
    if len(standing) < 2:
        return []
    unchecked = [_REGIONS.intersection(finding.place_fit.unchecked) for finding in standing]
    fewest = min(unchecked, key=len)
    return [finding for finding, regions in zip(standing, unchecked, strict=True) if regions > fewest]


def whole_name_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 10: THREE OAKS DR is that street, and not 3 OAKS DR. Typed with a digit, it is the house.

    LEWIS AND CLARK RD is that street too, and not a crossing.
    """
    return [
        finding
        for finding in standing
        if (finding.parse.number or finding.parse.kind is ParseKind.CROSSING)
        and len(case.parses) > 1
        and any(_is_spelled_as_typed(case, street) for street in find_whole_line_streets(case, finding))
    ]


def find_whole_line_streets(case: Lookup, finding: Hit) -> Iterator[Hit]:
    roles = finding.parse.roles
    street = roles.index(WordRole.STREET)
    first = roles.index(WordRole.NUMBER) if finding.parse.number else roles.index(WordRole.JOINER, street)
    for other in case.hits:
        parse = other.parse
        if (
            isinstance(other.record, WholeStreet)
            and parse.roles[first] is WordRole.STREET is parse.roles[street]
            and not parse.qualifiers.has_unknown_words
            # A bare unit could be more of the address, unless the other parse reads it as a unit too.
            and (
                not parse.has_bare_unit or parse.qualifiers.subaddress == finding.parse.qualifiers.subaddress
            )
            and is_read_whole(case, parse, other.names[0])
            and (finding.left_out or not other.left_out)
            and (not other.place_fit.invalid or (finding.parse.number and parse.words[first].isalpha()))
        ):
            yield other


def _is_spelled_as_typed(case: Lookup, street: Hit) -> bool:
    words = street.parse.streets[0].words
    return words[0].isalpha() or case.search.road_spellings.is_spelled_as(street.names[0].street, words)


def town_is_no_street(case: Lookup, standing: Hits) -> Hits:
    """Rule 10: WILLOW ST & CAMBRIDGE, in Cambridge, lacks its second street."""
    return [
        finding
        for parse in case.parses
        if parse.lacks_street
        for finding in standing
        if finding.parse.kind is parse.kind
        and finding.names[-1].left_out
        and _names_its_town(case, finding, parse)
    ]


def _names_its_town(case: Lookup, finding: Hit, parse: Parse) -> bool:
    """12 CAMBRIDGE with nothing more is a house, since nobody gives only a number and a town."""
    asked, fit = (
        parse.qualifiers.place_filter,
        case.search.place_matcher.compare(finding.record.place, parse.qualifiers.place_filter),
    )
    is_set_out = len(asked) > 1 or parse.roles.index(WordRole.PLACE) in case.request.line.commas
    is_a_place = parse.kind is ParseKind.CROSSING or (is_set_out and asked[0][0] == TYPED_CITY)
    return is_a_place and bool(fit.valid) and not fit.invalid


def exact_reading_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 10: the landmark THREE OAKS beats 3 OAKS DR, which needs completing. 200S is not exactly 200 S."""
    uncut = (f for f in standing if not (f.parse.number and f.parse.number.directional))
    exact = {finding.parse.kind for finding in uncut if finding.is_exact} if len(standing) > 1 else ()
    return [finding for finding in standing if exact and finding.parse.kind not in exact]


def former_address_beats_a_range(case: Lookup, standing: Hits) -> Hits:
    """Rule 2: a number that a site in the town gave up is not valid, though a range still holds it."""
    place = case.snapshot.place
    formers = [
        each
        for each in case.hits
        # The 100 BLOCK OF 9 MILE RD is not the former address 9 MILE RD.
        if each.matched_by is MatchedBy.FORMER_ADDRESS
        and WordRole.RELATION not in each.parse.roles
        and is_in_effect(case, each)
    ]
    return [
        finding
        for finding in (standing if formers else ())
        if isinstance(finding.record, RangeNumber)
        for former in formers
        if former.names in ((), finding.names)
        and not place(finding.record.place).is_different_town(place(former.record.place))
    ]


def site_beats_a_range_elsewhere(case: Lookup, standing: Hits) -> Hits:
    """Rule 6: sites come first, within their town."""
    return [
        f for f in standing if f.sites_elsewhere and any(not site.number.suffix for site in f.sites_elsewhere)
    ]


def plain_number_wins(case: Lookup, standing: Hits) -> Hits:
    """Rule 5: 83 is not 83A where the town has an 83. And 150 is not 0150 where the street has both."""
    losers = []
    for finding in standing if len(case.hits) > 1 else ():
        record, typed = finding.record, finding.parse.house_number
        if typed and isinstance(record, Site) and record.number != typed:
            place = case.snapshot.place(record.place)
            if any(
                isinstance(other.record, Site)
                and other.record.number.suffix == typed.suffix
                and (finding.is_suffix_left_out or other.record.number == typed)
                and other.parse is finding.parse
                and other.names == finding.names
                and other.matched_by is MatchedBy.OFFICIAL_NAME
                and is_in_effect(case, other)
                and not place.is_different_place(case.snapshot.place(other.record.place))
                for other in case.hits
            ):
                losers.append(finding)
    return losers


def suffixed_site_stands_for_its_number(case: Lookup, standing: Hits) -> Hits:
    """Rule 4: 9 is completed to a lone 9 1/2. But the range's own 9 fits as well if others respond there."""
    return [
        finding
        for finding in standing
        if finding.sites_on_range
        and any(
            other.record in finding.sites_on_range
            and case.responders(other).is_same_as(case.responders(finding))
            for other in standing
        )
    ]


def roads_zip_decides(case: Lookup, standing: Hits) -> Hits:
    """Rule 3: a ZIP code that only the roads have still picks among sites."""
    if len(standing) > 1 and any("postal_code" in finding.place_fit.valid for finding in standing):
        return [finding for finding in standing if finding.place_fit.road_postal_code]
    return []


def cross_street_decides(case: Lookup, standing: Hits) -> Hits:
    """Of two places with one address, the one that is nearer the cross street, unless only the other has the unit."""
    if len(standing) < 2 or not any(finding.parse.qualifiers.cross_streets for finding in standing):
        return []
    grades = [cross_street_proximity(case, finding) for finding in standing]
    with_the_unit = [
        grade
        for finding, grade in zip(standing, grades, strict=True)
        if (unit := finding.parse.qualifiers.subaddress.unit) and case.subaddress_keys(finding).unit == unit
    ]
    return [
        finding
        for finding, grade in zip(standing, grades, strict=True)
        if grade > min(with_the_unit or grades)
    ]


def traffic_keeps_right(case: Lookup, standing: Hits) -> Hits:
    """Rule 9: of two carriageways whose names give no heading, northbound is the more easterly."""
    headed = [finding for finding in standing if finding.parse.heading and not record_heading(case, finding)]
    return [
        finding
        for finding in headed
        if any(
            case.locate(other).meters_to(case.locate(finding)) <= MAX_MEDIAN_WIDTH_M
            and case.meters_to_the_right(other) - case.meters_to_the_right(finding)
            > max(MIN_MEDIAN_WIDTH_M, case.locate(other).meters_to(case.locate(finding)) / 2)
            for other in headed
        )
    ]


def landmarks_own_site_wins(case: Lookup, standing: Hits) -> Hits:
    """With no unit typed, SHADY ACRES is the park's own point and not one of its lots."""
    bearers = (
        [f for f in standing if f.parse.qualifiers.subaddress == NO_SUBADDRESS and has_landmark_name(case, f)]
        if len(standing) > 1
        else []
    )
    parses, records = {id(f.parse) for f in bearers}, {f.record for f in bearers}
    return [f for f in standing if id(f.parse) in parses and f.record not in records]


def has_landmark_name(case: Lookup, finding: Hit) -> bool:
    parse, record = finding.parse, finding.record
    key = parse.key if parse.kind is ParseKind.LANDMARK else parse.qualifiers.landmark
    return (
        bool(key) and isinstance(record, Site) and record.row in find_landmark_sites(case.snapshot, key).named
    )
