"""A query as one line of words, with whatever its elements say beside them."""

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from index.errors import QueryError
from index.normalize.house_numbers import format_house_number
from index.normalize.place_names import PLACE_PARTS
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
_LINE_ELEMENTS = ("address", "number_text", "street", "cross_street", *NUMBER_PARTS, *STREET_PARTS)
_PLACE_NAMING_ELEMENTS = ("landmark", "former_address", "building")
_NO_ADDRESS_MESSAGE = "Give an address, as `q` or as elements such as `number` and `street`."
_NON_ELEMENT_PARAMETERS = ("q", "as_of", "lat", "lon", "radius_m")


class CallerPosition(Struct, frozen=True, gc=False):
    lon: float
    lat: float
    radius_m: float


class LookupRequest(Struct, frozen=True, gc=False):
    line: TokenizedLine
    now: float
    elements: dict[str, str]  # the elements, as they were sent
    qualifiers: Qualifiers = NO_QUALIFIERS  # what those add to the line
    # For a query in elements, where the street's words start and end. A line leaves that open.
    street_span: tuple[int, int] | None = None
    points: tuple[TypedPoint, ...] = ()  # those that the line could be
    caller: CallerPosition | None = None


def build_line_request(text: str, now: float) -> LookupRequest:
    return LookupRequest(_tokenize_line(text), now, {}, points=parse_coordinates(text))


def build_request(query: Query, names: KnownNames) -> LookupRequest:
    now = resolve_as_of(query.as_of)
    if query == Query(query.q, query.as_of):
        if query.q is None:
            raise QueryError(_NO_ADDRESS_MESSAGE)
        return build_line_request(query.q, now)
    sent = msgspec.to_builtins(query)  # without the elements that were left out
    given = {
        name: text
        for name, value in sent.items()
        if name not in _NON_ELEMENT_PARAMETERS and (text := str(value).strip())
    }
    typed = (query.q or "").strip()
    _reject_conflicting_elements(typed, given, names)
    text, span = _build_line_text(typed, given)
    if query.q is None and sent.keys() <= set(_NON_ELEMENT_PARAMETERS):
        raise QueryError(_NO_ADDRESS_MESSAGE)
    points = parse_coordinates(typed) if text == typed else ()
    return LookupRequest(
        _tokenize_line(text),
        now,
        given,
        _build_qualifiers(given, text, names),
        span,
        points,
        _read_caller_position(query),
    )


def _read_caller_position(query: Query) -> CallerPosition | None:
    if query.lat is not None and query.lon is not None:
        return CallerPosition(query.lon, query.lat, query.radius_m or 0.0)
    if (query.lat, query.lon, query.radius_m) != (None, None, None):
        raise QueryError("The caller's position needs both `lat` and `lon`.")
    return None


def _tokenize_line(text: str) -> TokenizedLine:
    line = TokenizedLine(text)
    if len(line.words) > MAX_LINE_WORDS:
        raise QueryError(f"An address may have {MAX_LINE_WORDS} words at most.")
    return line


def _reject_conflicting_elements(typed: str, given: dict[str, str], names: KnownNames) -> None:
    in_a_line = [name for name in _LINE_ELEMENTS if name in given]
    if typed and in_a_line:
        raise QueryError(f"Give the address in `q` or in `{in_a_line[0]}`, not in both.")
    if "address" in given and len(in_a_line) > 1:
        raise QueryError(f"`address` holds the number and street, so leave out `{in_a_line[1]}`.")
    if "street" in given and "name" in given:  # an answer's own `address`, sent back
        key = names.normalizer.key_for_name
        if key(given["street"]) != key(" ".join(given.get(part, "") for part in STREET_PARTS)):
            raise QueryError("`street` and the street's parts differ. Give one or the other.")


def _build_line_text(typed: str, given: dict[str, str]) -> tuple[str, tuple[int, int] | None]:
    """The words that say which place is meant, and where among them the street lies."""
    street = _build_street_text(given)
    number = given.get("number_text") or format_house_number(*[given.get(part, "") for part in NUMBER_PARTS])
    if number.lstrip().startswith("-"):
        raise QueryError("`number` cannot be negative.")
    text = typed or given.get("address") or f"{number} {street}".strip()
    if "milepost" in given and not number:
        unit = "MARKER " if given["milepost"].lstrip(".")[:1].isdigit() else ""
        return f"{text} {unit}{given['milepost']}", None
    if "cross_street" in given and not number:
        return f"{street} & {given['cross_street']}", None
    if not text:
        return next((given[name] for name in _PLACE_NAMING_ELEMENTS if name in given), ""), None
    if not street:
        return text, None
    return text, (
        1 if number.isdecimal() else len(TokenizedLine(number).words),
        len(TokenizedLine(text).words),
    )


def _build_street_text(given: dict[str, str]) -> str:
    if "street" in given and "name" in given:
        return given["street"].replace(",", " ")
    parts = ("street" if part == "name" and "street" in given else part for part in STREET_PARTS)
    return " ".join([given[part] for part in parts if part in given]).replace(",", " ")


def _build_qualifiers(given: dict[str, str], text: str, names: KnownNames) -> Qualifiers:
    asked = tuple(
        (name, names.place_key(name, given[name]) or "?") for name in ("city", *PLACE_PARTS) if name in given
    )
    aside = Qualifiers(place_filter=asked)
    if not given.keys().isdisjoint(SUBADDRESS_PARTS):
        within = subaddress_key(Subaddress(*(given.get(part, "") for part in SUBADDRESS_PARTS)))
        designator = find_unit_designator(tokenize(given["unit"])) or ANY_UNIT if within.unit else ""
        aside = replace(aside, subaddress=within, designator=designator)
    if "cross_street" in given and not text.endswith(f"& {given['cross_street']}"):
        words = tokenize(given["cross_street"])
        if named := words and names.match_streets(words):
            aside = replace(aside, cross_streets=(TypedStreet(words, named),))
    if given.get("landmark", text) != text:
        words = tokenize(given["landmark"])
        aside = replace(
            aside, landmark=names.find_landmark_key(words) or names.normalizer.key_for_words(words) or "?"
        )
    return aside
