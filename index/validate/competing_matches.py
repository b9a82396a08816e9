"""Find the other places that fit a line, and that must be shown beside its match.

A hit that loses by a precedence rule may still be what the caller meant. `validation_rules` pairs each such
rule with one of the `IsShown` conditions here, which decides whether the loser is listed.
"""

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
_DIFFERENCES_BY_NAME_KIND: dict[MatchedBy, tuple[str, ...]] = {
    MatchedBy.ALIAS: ("name",),
    MatchedBy.FORMER_NAME: ("name",),
    MatchedBy.OTHER_SPELLING: ("name",),
    MatchedBy.FORMER_ADDRESS: ("former_address",),
    MatchedBy.MILE_OF_AN_EXIT: ("milepost",),
}

# A condition that says whether a rejected hit is shown beside the match.
IsShown = Callable[[Lookup, Hit, Placement], bool]


def always(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Show the competitor, wherever it is."""
    return True


def never(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Do not show the competitor."""
    return False


def if_others_respond(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Show the competitor if its responders differ from the match's."""
    return not lookup.responders(competitor).is_same_as(match.responders)


def if_others_respond_or_far(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Show the competitor if its responders differ from the match's, or it is far from the match."""
    is_far = lookup.is_farther_than(competitor, match, lookup.snapshot.distances.far_from_road_m)
    return is_far or if_others_respond(lookup, competitor, match)


def unless_ruled_out_by_the_cross_street(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Like `if_others_respond_or_far`, but hide a competitor far from both the cross street and the match."""
    is_far = lookup.is_farther_than(competitor, match, lookup.snapshot.distances.far_from_road_m)
    if is_far and cross_street_proximity(lookup, competitor) is Proximity.FAR:
        return False
    return if_others_respond_or_far(lookup, competitor, match)


def add_suffixed_siblings(lookup: Lookup, match: ResolvedPlace) -> list[ResolvedPlace]:
    """Return the match, along with any suffixed site that makes its unknown unit ambiguous.

    If 34 has no unit REAR, the caller most likely means 34R, so that comes first. If 5 has no unit A, the
    caller may mean 5A, which matters only if others respond there.
    """
    siblings = find_suffixed_siblings(lookup, match) if "unit" in match.unknown_parts else []
    if not siblings:
        return [match]
    if match.hit.parse.qualifiers.subaddress.unit in _SUFFIXES_BY_UNIT:
        return [*siblings, match]
    responders = lookup.responders(match.hit)
    if all(lookup.responders(sibling.hit).is_same_as(responders) for sibling in siblings):
        return [match]
    return [match, *siblings]


def find_suffixed_siblings(lookup: Lookup, match: ResolvedPlace) -> list[ResolvedPlace]:
    """Return the sites whose number suffix is the typed unit, such as 5A for "5 OAK ST APT A"."""
    hit = match.hit
    typed, unit = hit.parse.house_number, hit.parse.qualifiers.subaddress.unit
    if not unit or typed is None or typed.suffix:
        return []
    siblings = {
        other.record.number: resolve_site(lookup, other)
        for other in reversed(lookup.hits)
        if other.parse is hit.parse
        and isinstance(other.record, Site)
        and other.record.number.suffix in _SUFFIXES_BY_UNIT.get(unit, (unit,))
        and other.record != hit.record
        and other.names == hit.names
        and other.matched_by is MatchedBy.OFFICIAL_NAME
        and not other.place_fit.invalid
        and is_in_effect(lookup, other)
    }
    return list(siblings.values())


def find_competing_matches(
    lookup: Lookup, match: ResolvedPlace, placement: Placement, losers: list[tuple[RejectedHit, IsShown]]
) -> tuple[CompetingMatch, ...]:
    """Return the places to list as candidates beside a valid match, the most similar first."""
    competitors = _find_similar_numbers(lookup, match, placement)
    if not losers and len(lookup.parses) == 1 and match.hit.is_exact:
        return tuple(competitors)
    for place in resolve_places(lookup, _pick_shown_losers(lookup, match, placement, losers)):
        if not _is_same_intersection(lookup, place.hit, placement):
            competitors.append(CompetingMatch(place, list_differences(place.hit)))
    for street in _find_competing_streets(lookup, match.hit):
        competitors.append(CompetingMatch(ResolvedPlace(street), list_differences(street)))
    return tuple(competitors)


def _find_similar_numbers(lookup: Lookup, match: ResolvedPlace, placement: Placement) -> list[CompetingMatch]:
    """Return the competitors on the match's own street: a similar unit, 5A for 5 APT A, and 58-60 for 58."""
    competitors = [CompetingMatch(resolve_site(lookup, other), ("unit",)) for other in match.similar_units]
    for sibling in find_suffixed_siblings(lookup, match):
        if "unit" in match.unknown_parts or if_others_respond(lookup, sibling.hit, placement):
            competitors.append(CompetingMatch(sibling, ("number_suffix", "unit")))
    if isinstance(match.hit.record, RangeNumber):
        for site in find_hyphenated_sites(lookup.search, match.hit):
            if if_others_respond(lookup, site, placement):
                competitors.append(CompetingMatch(resolve_site(lookup, site), ("number",)))
    return competitors


def _pick_shown_losers(
    lookup: Lookup, match: ResolvedPlace, placement: Placement, losers: list[tuple[RejectedHit, IsShown]]
) -> list[Hit]:
    """Return the rejected hits whose condition says to show them, in the order of their parses."""
    shown = [
        loser.hit
        for loser, is_shown in losers
        if loser.hit.record != match.hit.record and is_shown(lookup, loser.hit, placement)
    ]
    parse_order = {id(parse): position for position, parse in enumerate(lookup.parses)}
    return sorted(shown, key=lambda hit: parse_order.get(id(hit.parse), len(parse_order)))


def _is_same_intersection(lookup: Lookup, competitor: Hit, match: Placement) -> bool:
    """Return whether the competitor is the match's own intersection under another street name."""
    is_near = (
        isinstance(competitor.record, Intersection)
        and lookup.locate(competitor).meters_to(match) <= lookup.snapshot.distances.same_junction_m
    )
    return is_near and not if_others_respond(lookup, competitor, match)


def list_differences(hit: Hit) -> tuple[str, ...]:
    """Return the name and number elements in which a hit's record differs from the line."""
    if hit.matched_by is MatchedBy.FORMER_ADDRESS:
        return _DIFFERENCES_BY_NAME_KIND[hit.matched_by]
    differences = [*_DIFFERENCES_BY_NAME_KIND.get(hit.matched_by, ()), *hit.left_out]
    if isinstance(hit.record, WholeStreet):
        differences.append("number")
    return tuple(dict.fromkeys(differences))


def _find_competing_streets(lookup: Lookup, match: Hit) -> Iterator[Hit]:
    """Yield the whole streets that the line could also name, such as THREE OAKS DR for "3 OAKS DR"."""
    if match.parse.number and len(lookup.parses) > 1:
        yield from precedence.find_whole_line_streets(lookup, match)
    elif match.parse.kind is ParseKind.MARKER and match.left_out and not match.parse.heading:
        yield from _find_carriageways_without_marker(lookup, match)
    elif match.parse.kind is ParseKind.LANDMARK:
        yield from _find_streets_named_like_landmark(lookup, match)


def _find_carriageways_without_marker(lookup: Lookup, match: Hit) -> Iterator[Hit]:
    """Yield I 70 W for "I 70 MM 113", if only I 70 E has that marker."""
    names_with_hits = {other.names for other in lookup.hits}
    for street_match in match.parse.streets[0].matches:
        if (street_match,) not in names_with_hits:
            streets = find_whole_streets(lookup.search, match.parse, [street_match.street], (street_match,))
            yield from (street for street in streets if not street.place_fit.invalid)


def _find_streets_named_like_landmark(lookup: Lookup, match: Hit) -> Iterator[Hit]:
    """Yield the streets whose official name is exactly the landmark's, such as HARVARD SQUARE."""
    for other in lookup.hits:
        if (
            isinstance(other.record, WholeStreet)
            and other.parse.streets[0].words == match.parse.words_with_role(WordRole.LANDMARK)
            and other.is_exact
            and other.matched_by is MatchedBy.OFFICIAL_NAME
            and not other.place_fit.invalid
        ):
            yield other
