"""Rule 10: the other places that a match must be shown beside, or that make it ambiguous."""

from collections.abc import Callable, Iterator

from index.find.address_search import find_hyphenated_sites
from index.find.hits import Hit, Intersection, MatchedBy, RangeNumber, Site, WholeStreet
from index.find.street_search import find_whole_streets
from index.locate.record_locator import Placement
from index.parse.parse_types import ParseKind, WordRole
from index.validate import precedence
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.distinct_places import resolve_places
from index.validate.lookup_state import CompetingMatch, Lookup, RejectedHit, ResolvedPlace
from index.validate.requirements import is_in_effect
from index.validate.subaddress_matching import resolve_site

# The suffixes that a county gives to what a caller calls the rear or the front.
_SUFFIXES_BY_UNIT = {"REAR": ("R", "REAR"), "FRONT": ("F", "FRONT")}
_DIFFERENCES_BY_NAME_KIND = dict.fromkeys(
    (MatchedBy.ALIAS, MatchedBy.FORMER_NAME, MatchedBy.OTHER_SPELLING), ("name",)
)
_DIFFERENCES_BY_NAME_KIND |= {
    MatchedBy.FORMER_ADDRESS: ("former_address",),
    MatchedBy.MILE_OF_AN_EXIT: ("milepost",),
}

# Whether a finding that gave way is shown beside the match.
IsShown = Callable[[Lookup, Hit, Placement], bool]


def always(case: Lookup, rival: Hit, match: Placement) -> bool:
    return True


def never(case: Lookup, rival: Hit, match: Placement) -> bool:
    return False


def if_others_respond(case: Lookup, rival: Hit, match: Placement) -> bool:
    return not case.responders(rival).is_same_as(match.responders)


def if_others_respond_or_far(case: Lookup, rival: Hit, match: Placement) -> bool:
    is_far = case.locate(rival).meters_to(match) > case.snapshot.distances.far_from_road_m
    return is_far or if_others_respond(case, rival, match)


def unless_ruled_out_by_the_cross_street(case: Lookup, rival: Hit, match: Placement) -> bool:
    """It is, only if it is far from both that street and the match."""
    is_near = case.locate(rival).meters_to(match) <= case.snapshot.distances.far_from_road_m
    return (is_near or cross_street_proximity(case, rival) < Proximity.FAR) and if_others_respond_or_far(
        case, rival, match
    )


def add_suffixed_siblings(case: Lookup, match: ResolvedPlace) -> list[ResolvedPlace]:
    """Where 5 has no unit A, the caller may mean 5A; where 34 has no unit REAR, 34R is what was meant."""
    siblings = find_suffixed_siblings(case, match) if "unit" in match.unknown_parts else []
    if siblings and match.hit.parse.qualifiers.subaddress.unit in _SUFFIXES_BY_UNIT:
        return [*siblings, match]
    own = case.responders(match.hit) if siblings else None
    return (
        [match, *siblings]
        if own and any(not case.responders(s.hit).is_same_as(own) for s in siblings)
        else [match]
    )


def find_suffixed_siblings(case: Lookup, match: ResolvedPlace) -> list[ResolvedPlace]:
    finding = match.hit
    typed, unit = finding.parse.house_number, finding.parse.qualifiers.subaddress.unit
    if not unit or typed is None or typed.suffix:
        return []
    siblings = {
        other.record.number: resolve_site(case, other)
        for other in reversed(case.hits)
        if other.parse is finding.parse
        and isinstance(other.record, Site)
        and other.record.number.suffix in _SUFFIXES_BY_UNIT.get(unit, (unit,))
        and other.record != finding.record
        and (other.names, other.matched_by, other.place_fit.invalid)
        == (finding.names, MatchedBy.OFFICIAL_NAME, ())
        and is_in_effect(case, other)
    }
    return list(siblings.values())


def find_competing_matches(
    case: Lookup, match: ResolvedPlace, spot: Placement, lost: list[tuple[RejectedHit, IsShown]]
) -> tuple[CompetingMatch, ...]:
    finding, rivals = (
        match.hit,
        [CompetingMatch(resolve_site(case, other), ("unit",)) for other in match.similar_units],
    )
    for sibling in find_suffixed_siblings(case, match):
        if "unit" in match.unknown_parts or if_others_respond(case, sibling.hit, spot):
            rivals.append(CompetingMatch(sibling, ("number_suffix", "unit")))
    if isinstance(finding.record, RangeNumber):
        spanning = (
            site
            for site in find_hyphenated_sites(case.search, finding)
            if if_others_respond(case, site, spot)
        )
        rivals += [CompetingMatch(resolve_site(case, site), ("number",)) for site in spanning]
    if not lost and len(case.parses) == 1 and finding.is_exact:
        return tuple(rivals)
    shown = [
        each.hit
        for each, is_shown in lost
        if each.hit.record != finding.record and is_shown(case, each.hit, spot)
    ]
    order = {id(parse): at for at, parse in enumerate(case.parses)}
    shown.sort(key=lambda other: order.get(id(other.parse), len(order)))
    for choice in resolve_places(case, shown):
        if not _is_same_intersection(case, choice.hit, spot):
            rivals.append(CompetingMatch(choice, list_differences(choice.hit)))
    return (
        *rivals,
        *(
            CompetingMatch(ResolvedPlace(street), list_differences(street))
            for street in _find_competing_streets(case, finding)
        ),
    )


def _is_same_intersection(case: Lookup, rival: Hit, match: Placement) -> bool:
    is_near = (
        isinstance(rival.record, Intersection)
        and case.locate(rival).meters_to(match) <= case.snapshot.distances.same_junction_m
    )
    return is_near and not if_others_respond(case, rival, match)


def list_differences(finding: Hit) -> tuple[str, ...]:
    """The elements in which a record is not as the line has it."""
    if finding.matched_by is MatchedBy.FORMER_ADDRESS:
        return _DIFFERENCES_BY_NAME_KIND[finding.matched_by]
    number = ["number"] * isinstance(finding.record, WholeStreet)
    return tuple(
        dict.fromkeys((*_DIFFERENCES_BY_NAME_KIND.get(finding.matched_by, ()), *finding.left_out, *number))
    )


def _find_competing_streets(case: Lookup, match: Hit) -> Iterator[Hit]:
    """The whole line may be a street's name too: HARVARD SQUARE, or 3 OAKS DR for THREE OAKS DR."""
    if match.parse.number and len(case.parses) > 1:
        yield from precedence.find_whole_line_streets(case, match)
    elif match.parse.kind is ParseKind.MARKER and match.left_out and not match.parse.heading:
        found = {other.names for other in case.hits}
        for named in match.parse.streets[0].matches:  # the other carriageway, where it has no markers
            streets = (
                []
                if (named,) in found
                else find_whole_streets(case.search, match.parse, [named.street], (named,))
            )
            yield from (street for street in streets if not street.place_fit.invalid)
    elif match.parse.kind is ParseKind.LANDMARK:
        for other in case.hits:
            is_the_name = isinstance(other.record, WholeStreet) and other.parse.streets[
                0
            ].words == match.parse.words_with_role(WordRole.LANDMARK)
            if (
                is_the_name
                and other.is_exact
                and other.matched_by is MatchedBy.OFFICIAL_NAME
                and not other.place_fit.invalid
            ):
                yield other
