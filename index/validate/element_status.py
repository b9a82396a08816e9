"""Sort the elements of a query into those that its match confirms and those that stay unchecked."""

from index.answer_types import Elements
from index.find.hits import Hit, Site, record_spelling
from index.normalize.former_address_keys import former_address_key
from index.normalize.mile_markers import parse_marker
from index.normalize.tokenizer import to_alphanumeric, tokenize
from index.parse.parse_types import ParseKind, StreetMatch, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.validate.cross_street_proximity import Proximity, cross_street_proximity, is_another_kind_of_route
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.subaddress_matching import list_subaddress_parts


def classify_elements(lookup: Lookup, place: ResolvedPlace) -> Elements:
    """Return the `elements` of a verdict whose match, or first candidate, is this place."""
    hit = place.hit
    elements = _classify_name_and_number(lookup, hit)
    _classify_qualifiers(lookup, place, elements)
    elements.valid += hit.place_fit.valid
    elements.unchecked += hit.place_fit.unchecked
    if not lookup.request.elements:
        return elements
    sent = [name for name in lookup.request.elements if name != "number_text"]
    unchecked = dict.fromkeys((*elements.unchecked, *list_unused_elements(lookup, hit)))
    valid = [name for name in dict.fromkeys((*elements.valid, *sent)) if name not in unchecked]
    return Elements(valid, [], list(unchecked))


def _classify_qualifiers(lookup: Lookup, place: ResolvedPlace, elements: Elements) -> None:
    """Add the subaddress, landmark and cross street that were typed beside the address to `elements`."""
    hit = place.hit
    qualifiers = hit.parse.qualifiers
    for part in list_subaddress_parts(qualifiers.subaddress):
        (elements.unchecked if part in place.unknown_parts else elements.valid).append(part)
    if qualifiers.landmark and lookup.snapshot.sites.landmarks[qualifiers.landmark]:
        elements.valid.append("landmark")
    elif WordRole.REMARK in hit.parse.roles:
        elements.unchecked.append("landmark")
    if qualifiers.cross_streets:
        is_unknown = any(map(is_another_kind_of_route, qualifiers.cross_streets))
        is_confirmed = not is_unknown and cross_street_proximity(lookup, hit) is not Proximity.FAR
        (elements.valid if is_confirmed else elements.unchecked).append("cross_street")


def list_typed_parts(snapshot: Snapshot, spelling: int, street_match: StreetMatch) -> list[str]:
    """Return the parts of a street's name that the line includes, such as `name` and `post_type`."""
    return [
        part for part in snapshot.spellings.get(spelling).filled_parts if part not in street_match.left_out
    ]


def _classify_name_and_number(lookup: Lookup, hit: Hit) -> Elements:
    """Classify the elements that found the hit. Only a site confirms a number."""
    parse, record = hit.parse, hit.record
    if parse.number is None:
        return _classify_without_number(hit)
    spelling = record_spelling(lookup.snapshot, record)
    elements = Elements(list_typed_parts(lookup.snapshot, spelling, hit.names[0]), [], [])
    number_status = elements.valid if isinstance(record, Site) else elements.unchecked
    number_status.append("number")
    if typed := parse.house_number:
        if typed.prefix:
            elements.valid.append("number_prefix")
        if typed.suffix:
            number_status.append("number_suffix")
    return elements


def _classify_without_number(hit: Hit) -> Elements:
    """Classify the elements that found a place with no house number. Only a site confirms a marker."""
    parse = hit.parse
    if parse.kind is ParseKind.LANDMARK:
        return Elements(["landmark"], [], [])
    if parse.kind in (ParseKind.INTERSECTION, ParseKind.STRETCH):
        return Elements(["name", "cross_street"], [], [])
    if parse.kind is ParseKind.EXIT:
        return Elements(["name", "landmark"] if parse.streets else ["landmark"], [], [])
    if parse.kind is ParseKind.MARKER:
        return (
            Elements(["name", "milepost"], [], [])
            if isinstance(hit.record, Site)
            else Elements(["name"], [], ["milepost"])
        )
    return Elements()  # a point


def list_unused_elements(lookup: Lookup, hit: Hit) -> list[str]:
    """Return the query's elements that did not help to find the hit, and that it does not confirm."""
    return [
        name for name, text in lookup.request.elements.items() if not _is_confirmed(lookup, hit, name, text)
    ]


def _is_confirmed(lookup: Lookup, hit: Hit, name: str, text: str) -> bool:
    """Return whether a hit confirms one element of the query. One that the search itself used always is."""
    parse = hit.parse
    if name == "landmark":
        return bool(
            not parse.qualifiers.landmark or lookup.snapshot.sites.landmarks[parse.qualifiers.landmark]
        )
    if name == "esn":
        return lookup.responders(hit).esn is not None
    if name == "cross_street" and parse.kind is not ParseKind.INTERSECTION:
        return bool(parse.qualifiers.cross_streets)
    if name == "milepost" and parse.kind is ParseKind.MARKER:
        return True
    if name in ("former_address", "milepost", "site_type", "location_info"):
        return isinstance(hit.record, Site) and _site_has_value(lookup.snapshot, hit.record.row, name, text)
    return True


def _site_has_value(snapshot: Snapshot, site: int, name: str, text: str) -> bool:
    """Return whether a site's former address, milepost, site type or location info is the one typed."""
    if name == "former_address":
        key = former_address_key(tokenize(text), snapshot.normalizer)
        return site in snapshot.sites.former_addresses[key]
    if name == "milepost":
        typed, actual = parse_marker(text), snapshot.site_marker(site)
        return bool(typed and actual and typed.value == actual.value and typed.unit in ("", actual.unit))
    return to_alphanumeric(getattr(snapshot.sites.get_details(site), name)) == to_alphanumeric(text)
