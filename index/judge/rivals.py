"""Rule 10: the other places that a match must be shown beside, or that make it ambiguous."""

from collections.abc import Callable, Iterator

from index.find.addresses import sites_spanning
from index.find.records import Crossing, Finding, RangeNumber, Site, Street, Via
from index.find.streets import find_whole_streets
from index.judge import precedence
from index.judge.case import Case, Choice, Rival, SetAside
from index.judge.cross_streets import Nearness, nearness
from index.judge.places import distinct_places
from index.judge.requirements import is_in_effect
from index.judge.units import as_itself
from index.locate.spots import Spot
from index.parse.parses import Kind, Role

# The suffixes that a county gives to what a caller calls the rear or the front.
_SUFFIXES_FOR = {"REAR": ("R", "REAR"), "FRONT": ("F", "FRONT")}
_VIA_DIFFERS_IN = dict.fromkeys((Via.ALIAS, Via.FORMER_NAME, Via.OTHER_SPELLING), ("name",))
_VIA_DIFFERS_IN |= {Via.FORMER_ADDRESS: ("former_address",), Via.MILE_OF_AN_EXIT: ("milepost",)}

# Whether a finding that gave way is shown beside the match.
IsShown = Callable[[Case, Finding, Spot], bool]


def always(case: Case, rival: Finding, match: Spot) -> bool:
    return True


def never(case: Case, rival: Finding, match: Spot) -> bool:
    return False


def if_others_respond(case: Case, rival: Finding, match: Spot) -> bool:
    return not case.responders(rival).same_as(match.responders)


def if_others_respond_or_far(case: Case, rival: Finding, match: Spot) -> bool:
    is_far = case.spot(rival).metres_to(match) > case.snapshot.distances.far_from_road_m
    return is_far or if_others_respond(case, rival, match)


def unless_ruled_out_by_the_cross_street(case: Case, rival: Finding, match: Spot) -> bool:
    """It is, only if it is far from both that street and the match."""
    is_near = case.spot(rival).metres_to(match) <= case.snapshot.distances.far_from_road_m
    return (is_near or nearness(case, rival) < Nearness.FAR) and if_others_respond_or_far(case, rival, match)


def with_suffixed_siblings(case: Case, match: Choice) -> list[Choice]:
    """Where 5 has no unit A, the caller may mean 5A; where 34 has no unit REAR, 34R is what was meant."""
    siblings = suffixed_as_the_unit(case, match) if "unit" in match.unknown else []
    if siblings and match.finding.parse.aside.within.unit in _SUFFIXES_FOR:
        return [*siblings, match]
    own = case.responders(match.finding) if siblings else None
    return (
        [match, *siblings]
        if own and any(not case.responders(s.finding).same_as(own) for s in siblings)
        else [match]
    )


def suffixed_as_the_unit(case: Case, match: Choice) -> list[Choice]:
    finding = match.finding
    typed, unit = finding.parse.house_number, finding.parse.aside.within.unit
    if not unit or typed is None or typed.suffix:
        return []
    siblings = {
        other.record.number: as_itself(case, other)
        for other in reversed(case.findings)
        if other.parse is finding.parse
        and isinstance(other.record, Site)
        and other.record.number.suffix in _SUFFIXES_FOR.get(unit, (unit,))
        and other.record != finding.record
        and (other.names, other.via, other.fit.invalid) == (finding.names, Via.OFFICIAL_NAME, ())
        and is_in_effect(case, other)
    }
    return list(siblings.values())


def rivals_of(
    case: Case, match: Choice, spot: Spot, lost: list[tuple[SetAside, IsShown]]
) -> tuple[Rival, ...]:
    finding, rivals = match.finding, [Rival(as_itself(case, other), ("unit",)) for other in match.alike]
    for sibling in suffixed_as_the_unit(case, match):
        if "unit" in match.unknown or if_others_respond(case, sibling.finding, spot):
            rivals.append(Rival(sibling, ("number_suffix", "unit")))
    if isinstance(finding.record, RangeNumber):
        spanning = (
            site for site in sites_spanning(case.search, finding) if if_others_respond(case, site, spot)
        )
        rivals += [Rival(as_itself(case, site), ("number",)) for site in spanning]
    if not lost and len(case.parses) == 1 and finding.is_exact:
        return tuple(rivals)
    shown = [
        each.finding
        for each, is_shown in lost
        if each.finding.record != finding.record and is_shown(case, each.finding, spot)
    ]
    order = {id(parse): at for at, parse in enumerate(case.parses)}
    shown.sort(key=lambda other: order.get(id(other.parse), len(order)))
    for choice in distinct_places(case, shown):
        if not _is_the_same_junction(case, choice.finding, spot):
            rivals.append(Rival(choice, differences_of(choice.finding)))
    return (
        *rivals,
        *(Rival(Choice(street), differences_of(street)) for street in _streets_of_that_name(case, finding)),
    )


def _is_the_same_junction(case: Case, rival: Finding, match: Spot) -> bool:
    is_near = (
        isinstance(rival.record, Crossing)
        and case.spot(rival).metres_to(match) <= case.snapshot.distances.same_junction_m
    )
    return is_near and not if_others_respond(case, rival, match)


def differences_of(finding: Finding) -> tuple[str, ...]:
    """The elements in which a record is not as the line has it."""
    if finding.via is Via.FORMER_ADDRESS:
        return _VIA_DIFFERS_IN[finding.via]
    number = ["number"] * isinstance(finding.record, Street)
    return tuple(dict.fromkeys((*_VIA_DIFFERS_IN.get(finding.via, ()), *finding.left_out, *number)))


def _streets_of_that_name(case: Case, match: Finding) -> Iterator[Finding]:
    """The whole line may be a street's name too: HARVARD SQUARE, or 3 OAKS DR for THREE OAKS DR."""
    if match.parse.number and len(case.parses) > 1:
        yield from precedence.streets_named_by_all_of_it(case, match)
    elif match.parse.kind is Kind.MARKER and match.left_out and not match.parse.heading:
        found = {other.names for other in case.findings}
        for named in match.parse.streets[0].named:  # the other carriageway, where it has no markers
            streets = (
                []
                if (named,) in found
                else find_whole_streets(case.search, match.parse, [named.street], (named,))
            )
            yield from (street for street in streets if not street.fit.invalid)
    elif match.parse.kind is Kind.LANDMARK:
        for other in case.findings:
            is_the_name = isinstance(other.record, Street) and other.parse.streets[
                0
            ].words == match.parse.words_as(Role.LANDMARK)
            if is_the_name and other.is_exact and other.via is Via.OFFICIAL_NAME and not other.fit.invalid:
                yield other
