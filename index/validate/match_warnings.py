"""The warnings that a call taker must see with a match. `validation_rules` lists them in order."""

from collections.abc import Iterable, Iterator

from index.answer_types import Notice
from index.find.hits import HundredBlock, Overpass, RangeNumber, Site, Stretch, WholeStreet
from index.locate.misplaced_sites import meters_misplaced
from index.parse.parse_types import WordRole
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.cross_street_proximity import Proximity, is_another_kind_of_route, proximity_to_street
from index.validate.element_status import list_unused_elements
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.requirements import record_heading

METERS_PER_KM = 1000


def warn_completed(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the line left out part of the address, such as a directional."""
    if match.hit.left_out:
        yield Notice("completed", f"Part of the address was left out. It is {lookup.label(match)}.")


def warn_estimate(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the match is a whole block, or a number or suffix that only a range supports."""
    record = match.hit.record
    if isinstance(record, HundredBlock | Stretch):
        yield Notice("block", "This is a whole block. The point is its middle, not a house.")
    elif isinstance(record, RangeNumber):
        if lookup.snapshot.streets.has_sites(lookup.snapshot.street_of_side(record.side)):
            yield Notice("no_site", "The number is in the street's range, but no site is known to have it.")
        if suffix := record.number.suffix:
            yield Notice("suffix_unchecked", f"The suffix {suffix} could not be checked against a range.")


def warn_unit_unknown(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about each typed building, floor, unit or room that is not known at the address."""
    qualifiers = match.hit.parse.qualifiers
    for part in match.unknown_parts:
        key = getattr(qualifiers.subaddress, part)
        if getattr(match.shown_subaddress, part):
            yield Notice(
                "unit_unknown", f"No {qualifiers.designator} {key} is known. It may be {lookup.label(match)}."
            )
        else:
            yield Notice("unit_unknown", f"No {part} {key} is known at {lookup.label(match)}.")


def warn_similar_address(lookup: Lookup, match: ResolvedPlace, competitor: ResolvedPlace) -> Notice:
    """Return the warning that names a competing match, with its distance if its address reads the same."""
    label = lookup.label(competitor)
    if label.partition(",")[0].upper() != lookup.label(match).partition(",")[0].upper():
        return Notice("similar_address", f"There is also a {label}.")
    km = lookup.locate(competitor.hit).meters_to(lookup.locate(match.hit)) / METERS_PER_KM
    return Notice("similar_address", f"There is also a {label} in another place, {km:.1f} km away.")


def warn_data_doubtful(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the site's point is far from where its street and number would put it."""
    record = match.hit.record
    if isinstance(record, Site) and (distance := meters_misplaced(lookup.snapshot, record.row)):
        km = distance / METERS_PER_KM
        message = f"This site's point is {km:.1f} km from where its street and number would put it."
        yield Notice("data_doubtful", message)


def warn_place_unchecked(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about a typed town, state or ZIP code that the data has nothing to compare with."""
    fit = match.hit.place_fit
    unchecked = fit.unchecked
    if unchecked and fit.road_postal_code:
        message = f"This site has no ZIP code of its own, and its road's is {fit.road_postal_code}."
        yield Notice("postal_code_differs", message)
        unchecked = tuple(element for element in unchecked if element != "postal_code")
    if unchecked:
        names = describe_place_elements(unchecked)
        sent = filter(None, map(lookup.request.elements.get, unchecked))
        typed = " ".join([*match.hit.parse.words_with_role(WordRole.PLACE), *sent])
        yield Notice("place_unchecked", f"The data gives no {names} here to check {typed} against.")


def describe_place_elements(elements: Iterable[str]) -> str:
    """Return place element names as they read in a message, such as "city or ZIP code"."""
    return " or ".join(elements).replace("postal_code", "ZIP code").replace("_", " ")


def warn_words_unused(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about the words and elements that played no part in the match."""
    hit, elements = match.hit, lookup.request.elements
    parse, unused = hit.parse, []
    if WordRole.REMARK in parse.roles:
        unused.append(" ".join(parse.words_with_role(WordRole.REMARK)))
    if parse.heading and not record_heading(lookup, hit):
        unused.append(" ".join(parse.words_with_role(WordRole.HEADING)))
    if parse.is_overpass and not isinstance(hit.record, Overpass):
        joiner = " ".join(parse.words_with_role(WordRole.JOINER))
        unused.append(f"{joiner}, since the data shows that these roads meet")
    for street in filter(is_another_kind_of_route, parse.qualifiers.cross_streets):
        unused.append(f"{street.text}, since the data has no road of just that name")
    if elements:
        unused += [f"{name.replace('_', ' ')} {elements[name]}" for name in list_unused_elements(lookup, hit)]
    if unused:
        yield Notice("words_unused", f"This could not be checked, and was not used: {'; '.join(unused)}.")


def warn_cross_street_far(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about each typed cross street that is not near the match."""
    for street in match.hit.parse.qualifiers.cross_streets:
        if proximity_to_street(lookup, match.hit, street) is Proximity.FAR:
            radius_m = lookup.snapshot.distances.cross_street_m
            yield Notice(
                "cross_street_far",
                f"{street.text} does not come within {radius_m:.0f} m of {lookup.label(match)}.",
            )


def warn_roads_do_not_meet(lookup: Lookup, place: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the place is an overpass, so the caller could be on either road."""
    if isinstance(place.hit.record, Overpass):
        yield Notice("roads_do_not_meet", "These roads cross here, but do not meet. Ask which one it is on.")


def warn_far_from_caller(lookup: Lookup, place: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the place is far outside the caller's circle. A whole street has no one point to measure."""
    if not lookup.request.caller or isinstance(place.hit.record, WholeStreet):
        return
    if meters_outside_caller_radius(lookup, place.hit) > lookup.snapshot.distances.far_from_caller_m:
        km = meters_from_caller(lookup, place.hit) / METERS_PER_KM
        message = f"{lookup.label(place)} is {km:.1f} km from where the caller's phone is."
        yield Notice("far_from_caller", message)
