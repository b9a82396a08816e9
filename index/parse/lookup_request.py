"""Turns a query into a look-up request: one tokenized line, plus the qualifiers that its other elements add."""

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from index.errors import QueryError
from index.normalize.house_numbers import format_house_number
from index.normalize.place_names import PLACE_PARTS
from index.normalize.short_types import STANDARD_SHORT_TYPES
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import (
    ANY_UNIT,
    SUBADDRESS_PARTS,
    Subaddress,
    find_unit_designator,
    subaddress_key,
)
from index.normalize.tokenizer import TokenizedLine, tokenize
from index.normalize.typed_coordinates import TypedPoint, parse_coordinates
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, TypedStreet
from index.query import MAX_LINE_WORDS, Query, resolve_as_of

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
# The elements that are joined into the line, and so cannot be sent along with `q`.
_LINE_ELEMENTS = ("address", "number_text", "street", "cross_street", *NUMBER_PARTS, *STREET_PARTS)
# The elements that become the line when there is no number or street, in order of preference.
_PLACE_NAMING_ELEMENTS = ("landmark", "former_address", "building")
_NON_ELEMENT_PARAMETERS = frozenset({"q", "as_of", "lat", "lon", "radius_m"})
_NO_ADDRESS_MESSAGE = "Give an address, as `q` or as elements such as `number` and `street`."
_UNMATCHABLE_KEY = "?"  # for an element that has only punctuation, so that it still counts


class CallerPosition(Struct, frozen=True, gc=False):
    """Where the caller is, to within a radius."""

    lon: float
    lat: float
    radius_m: float


class LookupRequest(Struct, frozen=True, gc=False):
    """A query in the form that the stages of a look-up work with."""

    line: TokenizedLine
    now: float  # the time to answer for, in epoch seconds
    elements: dict[str, str]  # as they were sent
    qualifiers: Qualifiers = NO_QUALIFIERS  # what the elements add to the line
    # Where the street's words start and end. This is known only for a query in elements.
    street_span: tuple[int, int] | None = None
    points: tuple[TypedPoint, ...] = ()  # the coordinates that the line could be
    caller: CallerPosition | None = None
    text: str = ""  # what `line` was made from


def build_line_request(text: str, now: float) -> LookupRequest:
    """Return the request for a one-line address with no other elements."""
    return LookupRequest(_tokenize_line(text), now, {}, points=parse_coordinates(text), text=text)


def build_request(query: Query, names: KnownNames) -> LookupRequest:
    """Return the request for any query. Raise QueryError if it has no address, or its elements conflict."""
    now = resolve_as_of(query.as_of)
    has_only_line = query == Query(query.q, query.as_of)
    if has_only_line:
        if query.q is None:
            raise QueryError(_NO_ADDRESS_MESSAGE)
        return build_line_request(query.q, now)

    sent = msgspec.to_builtins(query)  # this omits the parameters that were not sent
    if query.q is None and sent.keys() <= _NON_ELEMENT_PARAMETERS:
        raise QueryError(_NO_ADDRESS_MESSAGE)
    elements = {
        name: text
        for name, value in sent.items()
        if name not in _NON_ELEMENT_PARAMETERS and (text := str(value).strip())
    }
    typed_line = (query.q or "").strip()
    _reject_conflicting_elements(typed_line, elements, names)
    text, street_span = _build_line_text(typed_line, elements)
    points = parse_coordinates(typed_line) if text == typed_line else ()
    line, qualifiers = _tokenize_line(text), _build_qualifiers(elements, text, names)
    caller = _read_caller_position(query)
    return LookupRequest(line, now, elements, qualifiers, street_span, points, caller, text)


def rewrite_request(request: LookupRequest, text: str) -> LookupRequest:
    """Return a request with another line, which must have the same house number if it came in elements."""
    line, span = TokenizedLine(text), request.street_span
    span = span and (span[0], len(line.words))
    return replace(request, line=line, street_span=span, points=parse_coordinates(text), text=text)


def _read_caller_position(query: Query) -> CallerPosition | None:
    if query.lat is not None and query.lon is not None:
        return CallerPosition(query.lon, query.lat, query.radius_m or 0.0)
    if (query.lat, query.lon, query.radius_m) != (None, None, None):
        raise QueryError("The caller's position needs both `lat` and `lon`.")
    return None


def _tokenize_line(text: str) -> TokenizedLine:
    line = TokenizedLine(text)
    if len(line.words) > MAX_LINE_WORDS:
        raise QueryError(f"An address may have at most {MAX_LINE_WORDS} words. Shorten it.")
    return line


def _reject_conflicting_elements(typed_line: str, elements: dict[str, str], names: KnownNames) -> None:
    """Raise QueryError if the number or the street is given in two ways."""
    in_line = [name for name in _LINE_ELEMENTS if name in elements]
    if typed_line and in_line:
        raise QueryError(f"Give the address in `q` or in `{in_line[0]}`, not in both.")
    if "address" in elements and len(in_line) > 1:
        raise QueryError(f"`address` already has the number and street, so leave out `{in_line[1]}`.")
    # An answer's `address` has both the whole street and its parts, and a client may send it back.
    if "street" in elements and "name" in elements:
        key_for_name = names.normalizer.key_for_name
        from_parts = " ".join(elements.get(part, "") for part in STREET_PARTS)
        if key_for_name(elements["street"]) != key_for_name(from_parts):
            raise QueryError(
                "`street` does not agree with `name` and the street's other parts. Give one or the other."
            )


def _build_line_text(typed_line: str, elements: dict[str, str]) -> tuple[str, tuple[int, int] | None]:
    """Return the text that says which place is meant, and the street's span among its words if that is known."""
    number, street = _build_number_text(elements), _build_street_text(elements)
    text = typed_line or elements.get("address") or f"{number} {street}".strip()
    if "milepost" in elements and not number:
        milepost = elements["milepost"]
        is_bare_number = milepost.lstrip(".")[:1].isdigit()
        return (f"{text} MARKER {milepost}" if is_bare_number else f"{text} {milepost}"), None
    if "cross_street" in elements and not number:
        return f"{street} & {elements['cross_street']}", None
    if not text:
        return next((elements[name] for name in _PLACE_NAMING_ELEMENTS if name in elements), ""), None
    if not street:
        return text, None
    number_words = 1 if number.isdecimal() else len(TokenizedLine(number).words)
    return text, (number_words, len(TokenizedLine(text).words))


def _build_number_text(elements: dict[str, str]) -> str:
    number = elements.get("number_text") or format_house_number(
        *[elements.get(part, "") for part in NUMBER_PARTS]
    )
    if number.lstrip().startswith("-"):
        raise QueryError("`number` cannot be negative.")
    return number


def _build_street_text(elements: dict[str, str]) -> str:
    """Return the street's whole name.

    If `name` is not given, `street` takes its place among the other parts.
    """
    if "street" in elements and "name" in elements:
        return elements["street"].replace(",", " ")
    parts = ("street" if part == "name" and "street" in elements else part for part in STREET_PARTS)
    return " ".join([elements[part] for part in parts if part in elements]).replace(",", " ")


def _build_qualifiers(elements: dict[str, str], line_text: str, names: KnownNames) -> Qualifiers:
    """Return the qualifiers for the elements that did not become part of the line."""
    place_filter = tuple(
        (name, names.place_key(name, elements[name]) or _UNMATCHABLE_KEY)
        for name in ("city", *PLACE_PARTS)
        if name in elements
    )
    qualifiers = Qualifiers(place_filter=place_filter)
    if not elements.keys().isdisjoint(SUBADDRESS_PARTS):
        qualifiers = _add_subaddress(qualifiers, elements)
    if "cross_street" in elements and not line_text.endswith(f"& {elements['cross_street']}"):
        words = tokenize(elements["cross_street"])
        in_full = [STANDARD_SHORT_TYPES.get(word, word) for word in words]
        if words and (matches := names.match_streets(words) or names.match_streets(in_full)):
            qualifiers = replace(qualifiers, cross_streets=(TypedStreet(words, matches),))
    if "landmark" in elements and elements["landmark"] != line_text:
        words = tokenize(elements["landmark"])
        key = names.find_landmark_key(words) or names.normalizer.key_for_words(words) or _UNMATCHABLE_KEY
        qualifiers = replace(qualifiers, landmark=key)
    return qualifiers


def _add_subaddress(qualifiers: Qualifiers, elements: dict[str, str]) -> Qualifiers:
    """Add the subaddress elements. A `unit` is known to be a unit, so it never counts as a bare one."""
    subaddress = subaddress_key(Subaddress(*(elements.get(part, "") for part in SUBADDRESS_PARTS)))
    designator = ""
    if subaddress.unit:
        designator = find_unit_designator(tokenize(elements["unit"])) or ANY_UNIT
    return replace(qualifiers, subaddress=subaddress, designator=designator)
