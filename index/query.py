"""Defines the queries that the engine takes, with their limits, and converts a request's parameters into
them.

The docstrings of the query classes are published in /openapi.json.
"""

import re
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from index.errors import QueryError, describe_field_error, did_you_mean

MAX_LINE_LENGTH = 300
MAX_ELEMENT_LENGTH = 254  # NENA's widest field
MAX_LINE_WORDS = 40
MAX_RADIUS_M = 100_000
DEFAULT_CANDIDATES, MAX_CANDIDATES = 5, 50
_DECIMAL_DEGREES = re.compile(r" *[-+]?(\d+(\.\d*)?|\.\d+) *", re.ASCII)
_NAMES_IN_OTHER_APIS = {
    "latitude": "lat",
    "lng": "lon",
    "longitude": "lon",
    "query": "q",
    "text": "q",
    "town": "city",
}
_MAX_QUOTED_NAME_LENGTH = 40  # of an unknown parameter, in an error message

LineText = Annotated[str, Meta(max_length=MAX_LINE_LENGTH)]
Element = Annotated[str, Meta(max_length=MAX_ELEMENT_LENGTH)] | None
Number = Annotated[int, Meta(ge=0)] | Element
IsoTime = Annotated[str, Meta(max_length=40)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Radius = Annotated[float, Meta(ge=0, le=MAX_RADIUS_M)]
CandidateLimit = Annotated[int, Meta(ge=1, le=MAX_CANDIDATES)]
QueryType = TypeVar("QueryType")


class Query(Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """An address, given as one line, as separate elements, or as a line with elements that add to it."""

    q: LineText | None = None
    """The address on one line. It may also be an intersection, a landmark, a mile marker or coordinates."""
    as_of: IsoTime | None = None
    """A future date or time to answer for, in ISO 8601 form and UTC by default. A past one means now."""
    address: Element = None
    """The house number and street together, such as `12 Oak St`."""
    number_prefix: Element = None
    """The part before the house number, such as the `N45W` of `N45W123`."""
    number: Number = None
    """The house number."""
    number_suffix: Element = None
    """The part after the house number, such as `A` or `1/2`."""
    street: Element = None
    """The whole street name, such as `N Oak St`."""
    pre_modifier: Element = None
    """A word before the rest of the street name, such as `Old`."""
    pre_directional: Element = None
    """The direction before the street name, such as `N`."""
    pre_type: Element = None
    """A street type that comes before the name, such as `County Road`."""
    pre_separator: Element = None
    """The words between that type and the name, such as `of the`."""
    name: Element = None
    """The street name without its type or directions, such as `Oak`."""
    post_type: Element = None
    """The street type after the name, such as `St`."""
    post_directional: Element = None
    """The direction after the street name, such as `NW`."""
    post_modifier: Element = None
    """A word after the rest of the street name, such as `Extension`."""
    cross_street: Element = None
    """With no house number, the other street of an intersection. With one, a street nearby."""
    building: Element = None
    """The building, where an address has several."""
    floor: Number = None
    """The floor."""
    unit: Number = None
    """The unit, with its designator if that is known, such as `Apt 4`."""
    room: Number = None
    """The room."""
    landmark: Element = None
    """The name of a landmark, such as a school or a park."""
    milepost: Annotated[float, Meta(ge=0)] | Element = None
    """A mile marker on the street."""
    site_type: Element = None
    """The kind of site, such as a residence."""
    location_info: Element = None
    """Anything else about how to find the place."""
    former_address: Element = None
    """An address that the place used to have."""
    city: Element = None
    """Any place name below the county, such as a city, a township or a neighborhood."""
    community: Element = None
    """The community, as the Master Street Address Guide (MSAG) names it."""
    municipality: Element = None
    """The incorporated city, town or township."""
    unincorporated_community: Element = None
    """The unincorporated community."""
    neighborhood: Element = None
    """The neighborhood."""
    postal_community: Element = None
    """The city name in the mailing address."""
    postal_code: Element = None
    """The ZIP code or postal code."""
    county: Element = None
    """The county."""
    state: Element = None
    """The state or province."""
    country: Element = None
    """The country."""
    esn: Number = None
    """The emergency service number (ESN) that you have on record, to be compared with the match's."""
    number_text: Element = None
    """The whole house number as it is written, with any prefix and suffix."""
    lat: Latitude | None = None
    """The caller's latitude, in WGS 84 degrees. Nearer candidates come first. It never changes the status."""
    lon: Longitude | None = None
    """The caller's longitude, in WGS 84 degrees."""
    radius_m: Radius | None = None
    """How far the caller may be from `lat` and `lon`, in meters."""


class _PositionParameters(Struct):
    lat: Latitude | None = None
    lon: Longitude | None = None
    radius_m: Radius | None = None


class ReverseQuery(Struct, forbid_unknown_fields=True):
    """A point to look up."""

    lat: Latitude
    """The point's latitude, in WGS 84 degrees."""
    lon: Longitude
    """The point's longitude, in WGS 84 degrees."""
    limit: CandidateLimit = 3
    """The most address points to return."""
    as_of: IsoTime | None = None
    """A future date or time to answer for, in ISO 8601 form and UTC by default. A past one means now."""
    radius_m: Radius = 0.0
    """How far the true position may be from the point, in meters. Anyone else who responds within that
    distance is listed in `other_responders`."""


class SuggestQuery(Struct, forbid_unknown_fields=True):
    """A partly typed address."""

    q: LineText
    """What has been typed so far."""
    lat: Latitude | None = None
    """The latitude of a point, in WGS 84 degrees. Places near it come first."""
    lon: Longitude | None = None
    """The longitude of that point, in WGS 84 degrees."""
    limit: CandidateLimit = 8
    """The most suggestions to return."""


def convert_query(parameters: Any, query_type: type[QueryType], *, strict: bool = True) -> QueryType:
    """Return a query from a mapping of parameters, or raise QueryError.

    With `strict=False`, numbers may be text.
    """
    try:
        query = msgspec.convert(
            parameters if strict else _read_degrees(parameters), query_type, strict=strict
        )
    except msgspec.ValidationError as error:
        raise QueryError(_describe_error(error, parameters, query_type)) from None
    except UnicodeError:
        raise QueryError("The query has text that is not valid Unicode. Send it as UTF-8.") from None
    if not strict:
        for name, value in parameters.items():
            if value and getattr(query, name) is None:  # msgspec reads the text "null" as None
                raise QueryError(f"`{name}` cannot be null. Leave it out.")
    return query


def _read_degrees(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters with `lat` and `lon` as numbers.

    msgspec reads only JSON's forms of a number, but an ALI record pads degrees, as in `+042.370000`.
    """
    converted = dict(parameters)
    for name in ("lat", "lon"):
        if isinstance(text := converted.get(name), str) and _DECIMAL_DEGREES.fullmatch(text):
            converted[name] = float(text)
    return converted


def convert_position(parameters: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the parameters with the caller's position as numbers.

    A query string or a table gives it as text.
    """
    if parameters.keys().isdisjoint(_PositionParameters.__struct_fields__):
        return parameters
    texts = {name: parameters[name] for name in _PositionParameters.__struct_fields__ if name in parameters}
    position = convert_query(texts, _PositionParameters, strict=False)
    return {**parameters, **msgspec.structs.asdict(position)}


def _describe_error(error: msgspec.ValidationError, parameters: Any, query_type: Any) -> str:
    """Return the message for a conversion error. For an unknown parameter, suggest the closest known one."""
    known = getattr(query_type, "__struct_fields__", ())
    if isinstance(parameters, Mapping) and (unknown := [key for key in parameters if key not in known]):
        name = str(unknown[0])[:_MAX_QUOTED_NAME_LENGTH]
        meant = "postal_code" if "zip" in name.lower() else _NAMES_IN_OTHER_APIS.get(name.lower(), name)
        hint = did_you_mean(meant, known)
        return f"'{name}' is not a parameter. {hint}"
    return describe_field_error(error, "The query", query_type)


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
        raise QueryError("`as_of` must be an ISO 8601 date or time, such as 2030-07-01.") from None
    return max(now, seconds)
