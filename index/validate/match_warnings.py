"""The warnings that a call taker must see with a match. `validation_rules` lists them in order.

A warning is a caution if the call taker should confirm the place before dispatching. It is only info if the
place is certain, and the data simply cannot confirm some detail.
"""

from collections.abc import Iterable, Iterator

from index.answer_types import Level, Notice
from index.find.hits import HundredBlock, Overpass, PlaceFit, RangeNumber, Site, Stretch, WholeStreet
from index.find.town_filter import TOWN_ELEMENTS
from index.geo.distance_text import format_distance
from index.locate.misplaced_sites import meters_misplaced
from index.normalize.place_names import CITY_PARTS
from index.parse.parse_types import WordRole
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.cross_street_proximity import Proximity, is_another_kind_of_route, proximity_to_street
from index.validate.element_status import list_unused_elements
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.requirements import record_heading

_LOCAL_ELEMENTS = frozenset({"city", *CITY_PARTS, "county"})
_PLACE_ELEMENT_NAMES = {"city": "town", "postal_code": "ZIP code"}


def warn_completed(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the line left out part of the address, such as a directional.

    If the street's name, as typed, is also a town's, caution that a line such as "30 DOVER" may have no street.
    """
    hit = match.hit
    if not hit.left_out:
        return
    yield Notice(
        "completed", f"Part of the address was left out. The full address is {lookup.label(match)}.", "info"
    )
    could_lack_street = any(parse.lacks_street and parse.kind is hit.parse.kind for parse in lookup.parses)
    if could_lack_street and hit.names and hit.names[-1].left_out:
        message = (
            f"This is {lookup.label(match)}, unless the caller gave a town and no street. Confirm the street."
        )
        yield Notice("street_may_be_missing", message, "caution")


def warn_estimate(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the match is a whole block, or a number or suffix that only a range supports."""
    record = match.hit.record
    if isinstance(record, (HundredBlock, Stretch)):
        yield Notice("block", "This is a whole block. The point marks its middle, not a house.", "info")
    elif isinstance(record, RangeNumber):
        if lookup.snapshot.streets.has_sites(lookup.snapshot.street_of_side(record.side)):
            message = "The map has no address point with this number, so the location is estimated from the street's range."
            yield Notice("no_site", message, "info")
        if suffix := record.number.suffix:
            message = (
                f"The suffix {suffix} could not be checked, because the map has only a range of numbers here."
            )
            yield Notice("suffix_unchecked", message, "info")


def warn_unit_unknown(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about each typed building, floor, unit or room that is not known at the address."""
    qualifiers = match.hit.parse.qualifiers
    for part in match.unknown_parts:
        key = getattr(qualifiers.subaddress, part)
        if getattr(match.shown_subaddress, part):
            message = f"The map has no {qualifiers.designator} {key} here. It may be {lookup.label(match)}."
        else:
            message = f"The map has no {part} {key} at {lookup.label(match)}."
        level: Level = "caution" if _has_other_values(lookup, match, part) else "info"
        yield Notice("unit_unknown", _advise(message, level, f"Confirm the {part}."), level)


def _has_other_values(lookup: Lookup, match: ResolvedPlace, part: str) -> bool:
    """Return whether the data lists any of a part, such as "unit", at the match's address."""
    record, street_of_site = match.hit.record, lookup.snapshot.street_of_site
    return isinstance(record, Site) and any(
        isinstance(hit.record, Site)
        and (hit.record.number, hit.record.place) == (record.number, record.place)
        and street_of_site(hit.record.row) == street_of_site(record.row)
        and getattr(lookup.subaddress_keys(hit), part)
        for hit in lookup.hits
    )


def warn_similar_address(lookup: Lookup, match: ResolvedPlace, competitor: ResolvedPlace) -> Notice:
    """Return the warning that names a competing match, with its distance if its address reads the same."""
    label = lookup.label(competitor)
    if label.partition(",")[0].upper() == lookup.label(match).partition(",")[0].upper():
        distance = _format(lookup, lookup.locate(competitor.hit).meters_to(lookup.locate(match.hit)))
        label += f" in another place, {distance} away"
    return Notice("similar_address", f"There is also a {label}. Confirm which one is meant.", "caution")


def warn_data_doubtful(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the site's point is far from where its street and number would put it."""
    record = match.hit.record
    if isinstance(record, Site) and (meters := meters_misplaced(lookup.snapshot, record.row)):
        distance = _format(lookup, meters)
        message = f"This address is mapped {distance} from where its street and number would put it. Confirm the location."
        yield Notice("data_doubtful", message, "caution")


def warn_place_unchecked(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about a typed town, state or ZIP code that the data has nothing to compare with."""
    fit = match.hit.place_fit
    unchecked = fit.unchecked
    if unchecked and fit.road_postal_code:
        message = f"The map has no ZIP code for this address, but its street is in {fit.road_postal_code}. Confirm the ZIP code."
        yield Notice("postal_code_differs", message, "caution")
        unchecked = tuple(element for element in unchecked if element != "postal_code")
    if unchecked:
        names = describe_place_elements(unchecked)
        sent = filter(None, map(lookup.request.elements.get, unchecked))
        typed = " ".join([*match.hit.parse.words_with_role(WordRole.PLACE), *sent])
        message, level = (
            f"{typed} could not be fully checked, because the map has no {names} here.",
            _unchecked_place_level(fit),
        )
        yield Notice("place_unchecked", _advise(message, level, f"Confirm the {names}."), level)


def _unchecked_place_level(fit: PlaceFit) -> Level:
    """Return "caution" if the caller may be in another town or county, since no typed town was confirmed."""
    is_town_confirmed = not TOWN_ELEMENTS.isdisjoint(fit.valid)
    return "info" if is_town_confirmed or _LOCAL_ELEMENTS.isdisjoint(fit.unchecked) else "caution"


def describe_place_elements(elements: Iterable[str]) -> str:
    """Return place element names as they read in a message, such as "town or ZIP code"."""
    return " or ".join(_PLACE_ELEMENT_NAMES.get(element, element.replace("_", " ")) for element in elements)


def warn_words_unused(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about the words and elements that played no part in the match."""
    hit, elements = match.hit, lookup.request.elements
    parse, unused = hit.parse, []
    could_be_elsewhere = False
    if WordRole.REMARK in parse.roles:
        unused.append(" ".join(parse.words_with_role(WordRole.REMARK)))
        # With no towns in the data, a town's name cannot be told from a business's.
        could_be_elsewhere = not lookup.snapshot.place_keys["city"]
    if parse.heading and not record_heading(lookup, hit):
        unused.append(" ".join(parse.words_with_role(WordRole.HEADING)))
    if parse.is_overpass and not isinstance(hit.record, Overpass):
        joiner = " ".join(parse.words_with_role(WordRole.JOINER))
        unused.append(f"{joiner} (the map shows that these roads meet)")
        could_be_elsewhere = True
    for street in filter(is_another_kind_of_route, parse.qualifiers.cross_streets):
        unused.append(f"{street.text} (the map has no road with exactly that name)")
        could_be_elsewhere = True
    for name in list_unused_elements(lookup, hit) if elements else ():
        unused.append(f"{name.replace('_', ' ')} {elements[name]}")
        could_be_elsewhere |= name == "cross_street"
    if unused:
        message = f"Not checked, and not used to find this place: {'; '.join(unused)}."
        level: Level = "caution" if could_be_elsewhere else "info"
        yield Notice("words_unused", _advise(message, level, "Confirm the location."), level)


def warn_cross_street_far(lookup: Lookup, match: ResolvedPlace) -> Iterator[Notice]:
    """Warn about each typed cross street that is not near the match."""
    for street in match.hit.parse.qualifiers.cross_streets:
        if proximity_to_street(lookup, match.hit, street) is Proximity.FAR:
            distance = _format(lookup, lookup.snapshot.distances.cross_street_m)
            message = f"{street.text} does not come within {distance} of {lookup.label(match)}. Confirm the address and the cross street."
            yield Notice("cross_street_far", message, "caution")


def warn_roads_do_not_meet(lookup: Lookup, place: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the place is an overpass, so the caller could be on either road."""
    if isinstance(place.hit.record, Overpass):
        message = "One road passes over the other here. Ask which road the incident is on."
        yield Notice("roads_do_not_meet", message, "caution")


def warn_far_from_caller(lookup: Lookup, place: ResolvedPlace) -> Iterator[Notice]:
    """Warn that the place is far outside the caller's circle. A whole street has no one point to measure."""
    if not lookup.request.caller or isinstance(place.hit.record, WholeStreet):
        return
    if meters_outside_caller_radius(lookup, place.hit) > lookup.snapshot.distances.far_from_caller_m:
        distance = _format(lookup, meters_from_caller(lookup, place.hit))
        message = f"{lookup.label(place)} is {distance} from the caller's phone. Confirm the location."
        yield Notice("far_from_caller", message, "caution")


def _advise(message: str, level: Level, advice: str) -> str:
    """Return a message with its advice, unless it is only info and so needs no action."""
    return f"{message} {advice}" if level == "caution" else message


def _format(lookup: Lookup, meters: float) -> str:
    return format_distance(meters, lookup.snapshot.distance_units)
