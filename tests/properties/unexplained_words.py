"""Find the words of a line that a valid answer neither bears out nor warns about.

Words are compared whole and counted, so the N of MAIN or of N MAIN ST does not explain a second N.
"""

import re
from collections import Counter

import shapely

from tests.county_builder import LAT, LON, METERS_PER_DEGREE_LAT, METERS_PER_DEGREE_LON, warning_codes, xy
from tests.properties.word_counts import count_words, count_words_each_way, without_optional_words

NEARBY_M = 450  # a little more than the length of a generated road

# The warnings that quote words of the line that were not used or not checked.
_QUOTING_WARNINGS = {
    "words_unused",
    "place_unchecked",
    "unit_unknown",
    "suffix_unchecked",
    "cross_street_far",
}
# These name no place. UNIT and APT may be a form's labels, with nothing filled in.
_FILLER = "AT OF & # UNIT APT"
_UNIT_DESIGNATORS = "# UNIT APT LOT STE PIER"
_CROSS_STREET_CUES = "& AND AT X NEAR BY BETWEEN CROSS CORNER OF"


def find_unexplained_words(county, line, verdict):
    """Return the words of a line that are not in the valid verdict's match, and that no warning names."""
    explained = (
        count_match_words(verdict.match) - _count_untyped_place_words(verdict) + count_warned_words(verdict)
    )
    leftovers = [typed - explained for typed in count_words_each_way(line)]
    if not all(leftovers):
        return []
    state = verdict.match.address.state
    for names in _list_other_names(county, verdict):
        leftovers += [
            words - name for words in leftovers for name in names if _is_named_in(words, name, state)
        ]
    connectors = _count_connectors(verdict)
    words = sorted(min((words - connectors for words in leftovers), key=Counter.total).elements())
    if "postal_code_differs" in warning_codes(
        verdict
    ):  # it is about the ZIP code, but quotes only the road's
        return [word for word in words if not re.fullmatch(r"\d{5}", word)]
    return words


def count_warned_words(verdict):
    """Count the words that warnings name as unused or unchecked.

    A message quotes them in capitals. It may also give the match's label, whose words are not being warned about.
    """
    warned = Counter()
    for warning in verdict.warnings:
        if warning.code in _QUOTING_WARNINGS:
            message = warning.message.replace(verdict.match.label, "")
            warned += count_words(*re.findall(r"\b[A-Z\d/]+\b|[&#]", message))
    return warned


def count_match_words(match):
    """Count the words that a match bears out, each as often as its label or its address has it."""
    address = match.address
    towns = {address.community, address.municipality, address.postal_community}
    in_address = count_words(
        address.landmark,
        address.number_text or address.number,
        address.street,
        address.cross_street,
        address.unit,
        *towns,
        address.county,
        address.state,
        address.postal_code,
        address.country,
    )
    return in_address | count_words(match.label)


def _count_untyped_place_words(verdict):
    """Count the match's place names that the line did not give. The N of 12 OAK ST N is not that of NORTH ASHBY."""
    address = verdict.match.address
    fields = ("community", "municipality", "county", "state", "postal_code")
    return count_words(*(getattr(address, field) for field in fields if field not in verdict.elements.valid))


def _count_connectors(verdict):
    """Count the words that only introduce or join the parts that this answer has."""
    address, elements = verdict.match.address, verdict.elements
    given = {*elements.valid, *elements.unchecked}
    connectors = [_FILLER, *_list_route_words(verdict.match)]
    if address.unit or "unit" in given:
        connectors.append(_UNIT_DESIGNATORS)
    if "unit" in elements.unchecked:
        connectors.append(_UNIT_DESIGNATORS)  # the warning for LOT E LOT 1 quotes only E 1
    if address.cross_street or "cross_street" in given:
        connectors.append(_CROSS_STREET_CUES)
    if address.state:
        connectors.append("US")
    if address.county:
        connectors.append("COUNTY")
    if "milepost" in given:
        connectors.append("MILE")
    if "OVERPASS" in verdict.match.label:
        connectors.append("OVER BRIDGE")
    return count_words(*connectors)


def _list_route_words(match):
    """List the other words by which a caller may name the match's road, if it is a numbered one."""
    address, label_words = match.address, count_words(match.label)
    words = []
    if address.pre_type:
        words.append("HWY ROUTE")
    if "STATE" in label_words:
        words.append(address.state)  # CT 7 is Connecticut's STATE ROUTE 7
    if address.state == "MI" and ("M" in label_words or "STATE" in label_words):
        words.append("M STATE HWY ROUTE")  # M 7 is Michigan's STATE HIGHWAY 7
    if heading := re.match(r"I.70 ([EW])B?\b", address.street or ""):
        words.append(heading[1])  # a heading that agrees with the carriageway's name
    return words


def _list_other_names(county, verdict):
    """List the names that a line may have beyond its match's own. It may have one name from each group.

    The match does not say which cross streets or landmark were valid, so they come from the county's drawing.
    """
    match, valid = verdict.match, verdict.elements.valid
    groups = []
    if town := match.address.community or match.address.municipality:
        groups.append(
            {town, re.sub(r"CITY OF | CITY| TOWNSHIP", "", town)}
        )  # the town again, as its post office
    if match.address.postal_code:
        groups.append({match.address.postal_code})  # after each street of an intersection, for example
    if match.address.unit == "REAR":
        groups.append({"REAR"})  # it may be said both before and after the address
    if "cross_street" in valid and not match.address.cross_street:
        streets = _find_names_near(
            county, match, ("centerlines", "road"), ("street", "aliases", "former_streets")
        )
        streets |= {match.address.street, *match.cross_streets.low, *match.cross_streets.high}
        groups += [streets, streets]
    if "landmark" in valid and not match.address.landmark:
        groups.append(find_landmarks_near(county, match))
    return [[count_words(name) for name in group] for group in groups]


def _is_named_in(words, name, state):
    """Return whether some words have all the essential words of a name. N alone does not name N MILL RD."""
    essential = without_optional_words(name, state) - count_words("BUSINESS")
    return essential <= words and bool(name & words)


def find_landmarks_near(county, match):
    """Return the names of the landmarks that the county's drawing has near a match."""
    return _find_names_near(county, match, ("sites", "site"), ("landmark",))


def _find_names_near(county, match, layer, fields):
    point = shapely.Point(xy(match))
    names = set()
    for feature in county.layers.get(layer, ()):
        in_degrees = shapely.geometry.shape(feature["geometry"])
        in_meters = shapely.transform(
            in_degrees, lambda points: (points - (LON, LAT)) * (METERS_PER_DEGREE_LON, METERS_PER_DEGREE_LAT)
        )
        if in_meters.distance(point) <= NEARBY_M:
            names.update(filter(None, map(feature["properties"].get, fields)))
    return names
