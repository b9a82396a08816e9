"""A query as one line of words, with whatever its elements say beside them."""

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from index.errors import QueryError
from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, TypedStreet
from index.query import MOST_WORDS, Query, moment
from index.words.coordinates import TypedPoint, read_points
from index.words.numbers import posted
from index.words.places import PLACE_PARTS
from index.words.streets import STREET_PARTS
from index.words.text import Line, words_of
from index.words.units import ANY_UNIT, WITHIN_PARTS, Within, designator_of, within_key

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
_IN_A_LINE = ("address", "number_text", "street", "cross_street", *NUMBER_PARTS, *STREET_PARTS)
_NAME_A_PLACE = ("landmark", "former_address", "building")
_NO_ADDRESS = "Give an address, as `q` or as elements such as `number` and `street`."
_NO_ELEMENTS = ("q", "as_of", "lat", "lon", "radius_m")


class Caller(Struct, frozen=True, gc=False):
    lon: float
    lat: float
    radius_m: float


class Request(Struct, frozen=True, gc=False):
    line: Line
    now: float
    given: dict[str, str]  # the elements, as they were sent
    aside: Aside = NOTHING_ASIDE  # what those add to the line
    # For a query in elements, where the street's words start and end. A line leaves that open.
    street_span: tuple[int, int] | None = None
    points: tuple[TypedPoint, ...] = ()  # those that the line could be
    caller: Caller | None = None


def request_for_line(text: str, now: float) -> Request:
    return Request(_line(text), now, {}, points=read_points(text))


def request_for(query: Query, names: Names) -> Request:
    now = moment(query.as_of)
    if query == Query(query.q, query.as_of):
        if query.q is None:
            raise QueryError(_NO_ADDRESS)
        return request_for_line(query.q, now)
    sent = msgspec.to_builtins(query)  # without the elements that were left out
    given = {
        name: text
        for name, value in sent.items()
        if name not in _NO_ELEMENTS and (text := str(value).strip())
    }
    typed = (query.q or "").strip()
    _refuse_doubles(typed, given, names)
    text, span = _text_of(typed, given)
    if query.q is None and sent.keys() <= set(_NO_ELEMENTS):
        raise QueryError(_NO_ADDRESS)
    points = read_points(typed) if text == typed else ()
    return Request(_line(text), now, given, _aside_of(given, text, names), span, points, _caller_of(query))


def _caller_of(query: Query) -> Caller | None:
    if query.lat is not None and query.lon is not None:
        return Caller(query.lon, query.lat, query.radius_m or 0.0)
    if (query.lat, query.lon, query.radius_m) != (None, None, None):
        raise QueryError("The caller's position needs both `lat` and `lon`.")
    return None


def _line(text: str) -> Line:
    line = Line(text)
    if len(line.words) > MOST_WORDS:
        raise QueryError(f"An address may have {MOST_WORDS} words at most.")
    return line


def _refuse_doubles(typed: str, given: dict[str, str], names: Names) -> None:
    in_a_line = [name for name in _IN_A_LINE if name in given]
    if typed and in_a_line:
        raise QueryError(f"Give the address in `q` or in `{in_a_line[0]}`, not in both.")
    if "address" in given and len(in_a_line) > 1:
        raise QueryError(f"`address` holds the number and street, so leave out `{in_a_line[1]}`.")
    if "street" in given and "name" in given:  # an answer's own `address`, sent back
        key = names.speller.name_key
        if key(given["street"]) != key(" ".join(given.get(part, "") for part in STREET_PARTS)):
            raise QueryError("`street` and the street's parts differ. Give one or the other.")


def _text_of(typed: str, given: dict[str, str]) -> tuple[str, tuple[int, int] | None]:
    """The words that say which place is meant, and where among them the street lies."""
    street = _street_of(given)
    number = given.get("number_text") or posted(*[given.get(part, "") for part in NUMBER_PARTS])
    if number.lstrip().startswith("-"):
        raise QueryError("`number` cannot be negative.")
    text = typed or given.get("address") or f"{number} {street}".strip()
    if "milepost" in given and not number:
        unit = "MARKER " if given["milepost"].lstrip(".")[:1].isdigit() else ""
        return f"{text} {unit}{given['milepost']}", None
    if "cross_street" in given and not number:
        return f"{street} & {given['cross_street']}", None
    if not text:
        return next((given[name] for name in _NAME_A_PLACE if name in given), ""), None
    if not street:
        return text, None
    return text, (1 if number.isdecimal() else len(Line(number).words), len(Line(text).words))


def _street_of(given: dict[str, str]) -> str:
    if "street" in given and "name" in given:
        return given["street"].replace(",", " ")
    parts = ("street" if part == "name" and "street" in given else part for part in STREET_PARTS)
    return " ".join([given[part] for part in parts if part in given]).replace(",", " ")


def _aside_of(given: dict[str, str], text: str, names: Names) -> Aside:
    asked = tuple(
        (name, names.place_key(name, given[name]) or "?") for name in ("city", *PLACE_PARTS) if name in given
    )
    aside = Aside(asked=asked)
    if not given.keys().isdisjoint(WITHIN_PARTS):
        within = within_key(Within(*(given.get(part, "") for part in WITHIN_PARTS)))
        designator = designator_of(words_of(given["unit"])) or ANY_UNIT if within.unit else ""
        aside = replace(aside, within=within, designator=designator)
    if "cross_street" in given and not text.endswith(f"& {given['cross_street']}"):
        words = words_of(given["cross_street"])
        if named := words and names.streets(words):
            aside = replace(aside, cross_streets=(TypedStreet(words, named),))
    if given.get("landmark", text) != text:
        words = words_of(given["landmark"])
        aside = replace(aside, landmark=names.landmark_key(words) or names.speller.key(words) or "?")
    return aside
