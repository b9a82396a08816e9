"""Defines the queries that the engine takes, with their limits, and converts a request's parameters into
them.

The docstrings of the query classes are published in /openapi.json.
"""

import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from index.errors import QueryError, did_you_mean

MAX_LINE_LENGTH = 300
MAX_ELEMENT_LENGTH = 254  # NENA's widest field
MAX_LINE_WORDS = 40
MAX_RADIUS_M = 100_000
DEFAULT_CANDIDATES, MAX_CANDIDATES = 5, 50
_MAX_QUOTED_NAME_LENGTH = 40  # of an unknown parameter, in an error message

LineText = Annotated[str, Meta(max_length=MAX_LINE_LENGTH)]
Element = Annotated[str, Meta(max_length=MAX_ELEMENT_LENGTH)] | None
Number = Annotated[int, Meta(ge=0)] | Element
IsoTime = Annotated[str, Meta(max_length=40, description="An ISO 8601 date or time; UTC by default")]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Radius = Annotated[
    float,
    Meta(ge=0, le=MAX_RADIUS_M, description="How far the true position may lie from lat and lon, in metres"),
]
CandidateLimit = Annotated[int, Meta(ge=1, le=MAX_CANDIDATES)]
QueryType = TypeVar("QueryType")


class Query(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """An address as one line, as elements, or as a line with elements that add to it.

    `lat`, `lon` and `radius_m` are the caller's position, which never changes the status.
    """

    q: LineText | None = None
    as_of: IsoTime | None = None
    address: Element = None
    number_prefix: Element = None
    number: Number = None
    number_suffix: Element = None
    street: Element = None
    pre_modifier: Element = None
    pre_directional: Element = None
    pre_type: Element = None
    pre_separator: Element = None
    name: Element = None
    post_type: Element = None
    post_directional: Element = None
    post_modifier: Element = None
    cross_street: Element = None
    building: Element = None
    floor: Number = None
    unit: Number = None
    room: Number = None
    landmark: Element = None
    milepost: Annotated[float, Meta(ge=0)] | Element = None
    site_type: Element = None
    location_info: Element = None
    former_address: Element = None
    city: Element = None
    community: Element = None
    municipality: Element = None
    unincorporated_community: Element = None
    neighborhood: Element = None
    postal_community: Element = None
    postal_code: Element = None
    county: Element = None
    state: Element = None
    country: Element = None
    esn: Number = None
    number_text: Element = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius_m: Radius | None = None


class _PositionParameters(Struct):
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius_m: Radius | None = None


# A point, for finding its responders and the addresses nearest to it.
class ReverseQuery(Struct, forbid_unknown_fields=True):
    lat: Latitude
    lon: Longitude
    limit: CandidateLimit = 3
    as_of: IsoTime | None = None
    radius_m: Radius = 0.0


# The start of a line, for type-ahead, and maybe a position to rank the suggestions by.
class SuggestQuery(Struct, forbid_unknown_fields=True):
    q: LineText
    lat: Latitude | None = None
    lon: Longitude | None = None
    limit: CandidateLimit = 8


def convert_query(parameters: Any, query_type: type[QueryType], *, strict: bool = True) -> QueryType:
    """Return a query from a mapping of parameters, or raise QueryError.

    With `strict=False`, numbers may be text.
    """
    try:
        query = msgspec.convert(parameters, query_type, strict=strict)
    except msgspec.ValidationError as error:
        raise QueryError(_describe_error(error, parameters, query_type)) from None
    except UnicodeError:
        raise QueryError("The query holds text that is not valid Unicode.") from None
    if not strict:
        for name, value in parameters.items():
            if value and getattr(query, name) is None:  # msgspec reads the text "null" as None
                raise QueryError(f"`{name}` cannot be null. Leave it out.")
    return query


def convert_position(parameters: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the parameters with the caller's position as numbers.

    A query string or a table gives it as text.
    """
    texts = {name: parameters[name] for name in _PositionParameters.__struct_fields__ if name in parameters}
    if not texts:
        return parameters
    position = convert_query(texts, _PositionParameters, strict=False)
    return {**parameters, **msgspec.structs.asdict(position)}


def _describe_error(error: Exception, parameters: Any, query_type: Any) -> str:
    """Return the message for a conversion error. For an unknown parameter, suggest the closest known one."""
    known = getattr(query_type, "__struct_fields__", ())
    if isinstance(parameters, Mapping) and (unknown := [key for key in parameters if key not in known]):
        name = str(unknown[0])[:_MAX_QUOTED_NAME_LENGTH]
        hint = "Did you mean 'postal_code'?" if "zip" in name.lower() else did_you_mean(name, known)
        return f"'{name}' is not a parameter. {hint}"
    return f"{error}.".replace("`$.", "`")


def resolve_as_of(as_of: str | None) -> float:
    """Return the time to answer for, in epoch seconds.

    No history is kept, so a time in the past means now.
    """
    now = time.time()
    if not as_of:
        return now
    try:
        # An unescaped + in a URL arrives as a space.
        text = as_of.replace(" ", "+") if "T" in as_of else as_of
        parsed = datetime.fromisoformat(text)
        seconds = (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).timestamp()
        datetime.fromtimestamp(seconds, UTC)  # raises if the time is out of range in UTC
    except (ValueError, OverflowError):
        raise QueryError("as_of must be an ISO 8601 date or time, such as 2030-07-01.") from None
    return max(now, seconds)
