"""What a call taker must be told of a match. Each rule looks at the match, and gives its warning if it has one."""

from collections.abc import Iterator

from index.answer_types import Notice
from index.find.hits import HundredBlock, Overpass, RangeNumber, Site, Stretch
from index.locate.misplaced_sites import meters_misplaced
from index.parse.parse_types import WordRole
from index.validate import caller_distance
from index.validate.cross_street_proximity import Proximity, is_another_kind_of_route, proximity_to_street
from index.validate.element_status import list_unused_elements
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.requirements import record_heading


def warn_completed(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rule 4."""
    if match.hit.left_out:
        yield Notice("completed", f"Part of the address was left out. It is {case.label(match)}.")


def warn_estimate(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rules 5 and 6."""
    record = match.hit.record
    if isinstance(record, HundredBlock | Stretch):
        yield Notice("block", "This is a whole block. The point is its middle, not a house.")
    elif isinstance(record, RangeNumber):
        if case.snapshot.streets.has_sites(case.snapshot.street_of_side(record.side)):
            yield Notice("no_site", "The number is in the street's range, but no site is known to have it.")
        if suffix := record.number.suffix:
            yield Notice("suffix_unchecked", f"The suffix {suffix} could not be checked against a range.")


def warn_unit_unknown(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rule 5."""
    aside = match.hit.parse.qualifiers
    for part in match.unknown_parts:
        key = getattr(aside.subaddress, part)
        if getattr(match.shown_subaddress, part):
            yield Notice(
                "unit_unknown", f"No {aside.designator} {key} is known. It may be {case.label(match)}."
            )
        else:
            yield Notice("unit_unknown", f"No {part} {key} is known at {case.label(match)}.")


def warn_similar_address(case: Lookup, match: ResolvedPlace, rival: ResolvedPlace) -> Notice:
    """Rule 10."""
    label = case.label(rival)
    if label.partition(",")[0].upper() != case.label(match).partition(",")[0].upper():
        return Notice("similar_address", f"There is also a {label}.")
    away = case.locate(rival.hit).meters_to(case.locate(match.hit))
    return Notice("similar_address", f"There is also a {label} in another place, {away / 1000:.1f} km away.")


def warn_data_doubtful(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rule 10."""
    record = match.hit.record
    if isinstance(record, Site) and (away := meters_misplaced(case.snapshot, record.row)):
        message = f"This site's point is {away / 1000:.1f} km from where its street and number would put it."
        yield Notice("data_doubtful", message)


def warn_place_unchecked(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rules 3 and 9."""
    fit = match.hit.place_fit
    if not fit.unchecked:
        return
    if fit.road_postal_code:
        message = f"This site has no ZIP code of its own, and its road's is {fit.road_postal_code}."
        yield Notice("postal_code_differs", message)
    if lacking := [
        element for element in fit.unchecked if element != "postal_code" or not fit.road_postal_code
    ]:
        elements = " or ".join(lacking).replace("postal_code", "ZIP code").replace("_", " ")
        typed = [
            *match.hit.parse.words_with_role(WordRole.PLACE),
            *filter(None, map(case.request.elements.get, lacking)),
        ]
        yield Notice(
            "place_unchecked", f"The data gives no {elements} here to check {' '.join(typed)} against."
        )


def warn_words_unused(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rule 9."""
    finding, given = match.hit, case.request.elements
    parse, unused = finding.parse, []
    if WordRole.REMARK in parse.roles:
        unused.append(" ".join(parse.words_with_role(WordRole.REMARK)))
    if parse.heading and not record_heading(case, finding):
        unused.append(" ".join(parse.words_with_role(WordRole.HEADING)))
    if parse.is_overpass and not isinstance(finding.record, Overpass):
        unused.append(
            f"{' '.join(parse.words_with_role(WordRole.JOINER))}, since the data shows that these roads meet"
        )
    for street in filter(is_another_kind_of_route, parse.qualifiers.cross_streets):
        unused.append(f"{street.text}, since the data has no road of just that name")
    if given:
        unused += [f"{name.replace('_', ' ')} {given[name]}" for name in list_unused_elements(case, finding)]
    if unused:
        yield Notice("words_unused", f"This could not be checked, and was not used: {'; '.join(unused)}.")


def warn_cross_street_far(case: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Rule 9."""
    for street in match.hit.parse.qualifiers.cross_streets:
        if proximity_to_street(case, match.hit, street) is Proximity.FAR:
            reach = case.snapshot.distances.cross_street_m
            yield Notice(
                "cross_street_far",
                f"{street.text} does not come within {reach:.0f} m of {case.label(match)}.",
            )


def warn_roads_do_not_meet(case: Lookup, choice: ResolvedPlace) -> Iterator[Notice]:
    if isinstance(choice.hit.record, Overpass):
        yield Notice("roads_do_not_meet", "These roads cross here, but do not meet. Ask which one it is on.")


def warn_far_from_caller(case: Lookup, choice: ResolvedPlace) -> Iterator[Notice]:
    if case.request.caller:
        yield from caller_distance.warn_if_far_from_caller(case, choice.hit, case.label(choice))
