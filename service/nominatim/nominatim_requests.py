"""Reads the parameters of a Nominatim request, and turns a search into a query for the engine."""

from typing import Annotated, Literal, TypeVar, get_args

from msgspec import Meta, Struct

from index.errors import QueryError
from index.geo.measurement import Box
from index.query import MAX_ELEMENT_LENGTH, Latitude, LineText, Longitude, Query, convert_query
from service.runtime.web import wire_format

MAX_RESULTS = 40  # Nominatim's own limit
AddressPart = Annotated[str, Meta(max_length=MAX_ELEMENT_LENGTH)]
PlaceFormat = Literal["json", "jsonv2", "geojson", "geocodejson"]
StatusFormat = Literal["text", "json"]
_PLACE_FORMATS, _STATUS_FORMATS = get_args(PlaceFormat), get_args(StatusFormat)

_ELEMENT_BY_PARAMETER = {
    "amenity": "landmark",
    "street": "address",
    "city": "city",
    "county": "county",
    "state": "state",
    "country": "country",
    "postalcode": "postal_code",
}
_OTHER_ADDRESS_PARTS = (
    "zip",
    "zipcode",
    "postcode",
    "housenumber",
    "road",
    "town",
    "village",
    "province",
    "apt",
)


def _fold_name(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "").replace(" ", "")


# To ignore one of these, however it is spelled, would be to validate only part of what the client sent.
_ADDRESS_PART_NAMES = frozenset(
    map(_fold_name, (*Query.__struct_fields__, *_ELEMENT_BY_PARAMETER, *_OTHER_ADDRESS_PARTS))
) - {"lat", "lon", "radiusm"}


class _PlaceParameters(Struct, kw_only=True, gc=False):
    format: PlaceFormat = "jsonv2"
    """The format of the answer. XML is not supported."""
    extratags: bool = True
    """Whether to include the status, the responders and the warnings, as `extratags`."""
    key: str = ""
    """An API key, for a client that cannot send a header."""


class NominatimSearch(_PlaceParameters, kw_only=True):
    """A search for an address, given either as `q` or in parts."""

    q: LineText | None = None
    """The whole address on one line. It cannot be combined with the parts."""
    amenity: AddressPart = ""
    """The name of a landmark."""
    street: AddressPart = ""
    """The house number and street."""
    city: AddressPart = ""
    """The city, town or other place below the county."""
    county: AddressPart = ""
    """The county."""
    state: AddressPart = ""
    """The state or province."""
    country: AddressPart = ""
    """The country."""
    postalcode: AddressPart = ""
    """The ZIP code or postal code."""
    candidates: bool = False
    """Whether to also return the places that may have been meant. Each is marked as not validated."""
    limit: int = 10
    """The maximum number of results. A value below 1 counts as 1, and a value above 40 counts as 40."""
    addressdetails: bool = False
    """Whether to include the parts of each address."""
    viewbox: str = ""
    """Two opposite corners of the preferred area, as `lon,lat,lon,lat`. It never makes an address valid."""
    bounded: bool = False
    """Whether to leave out the results that are outside `viewbox`."""
    countrycodes: str = ""
    """Return only results in these countries, given as two-letter codes with commas between them."""
    exclude_place_ids: str = ""
    """Leave out the results with these values of `place_id`, given with commas between them."""


class NominatimReverse(_PlaceParameters, kw_only=True):
    """A search for the address nearest to a point."""

    lat: Latitude
    """The point's latitude, in WGS 84 degrees."""
    lon: Longitude
    """The point's longitude, in WGS 84 degrees."""
    addressdetails: bool = True
    """Whether to include the parts of the address."""


class NominatimStatusQuery(Struct):
    """A request for the state of the service."""

    format: StatusFormat = "text"
    """The format of the answer."""
    key: str = ""
    """An API key, for a client that cannot send a header."""


Parameters = TypeVar("Parameters", NominatimSearch, NominatimReverse, NominatimStatusQuery)


def read_nominatim_parameters(kind: type[Parameters]) -> Parameters:
    """Return the request's parameters.

    Ignore unknown ones, since clients add their own, and empty ones, since a form sends every field.
    """
    given = {
        name: value.strip() for name, value in wire_format.read_query_string().items() if value or name == "q"
    }
    known = {name: value for name, value in given.items() if name in kind.__struct_fields__}
    if "json_callback" in given:
        raise QueryError(
            "JSONP is not supported. Leave out `json_callback`, and use CORS, which --allow-origin turns on."
        )
    foreign = [name for name in given if name not in known and _fold_name(name) in _ADDRESS_PART_NAMES]
    if kind is NominatimSearch and foreign:
        raise QueryError(
            f"'{min(foreign)}' is not a Nominatim parameter. Give the address in `q`, or in these parts: {', '.join(_ELEMENT_BY_PARAMETER)}."
        )
    formats = _STATUS_FORMATS if kind is NominatimStatusQuery else _PLACE_FORMATS
    if "format" in given and given["format"] not in formats:
        raise QueryError(f"Parameter 'format' must be one of: {', '.join(formats)}.")
    return convert_query(known, kind, strict=False)


def read_address(search: NominatimSearch) -> dict[str, str]:
    """Return the address in a search, under the engine's names for its elements."""
    elements = {
        element: text for name, element in _ELEMENT_BY_PARAMETER.items() if (text := getattr(search, name))
    }
    if search.q and elements:
        raise QueryError("Give the address in `q` or in parts such as `street` and `city`, but not both.")
    if search.q is None and not elements:
        raise QueryError("Nothing to search for. Give an address, as `q` or as `street` and `city`.")
    return elements or {"q": search.q or ""}


def parse_viewbox(text: str) -> Box | None:
    """Return the box that has these two opposite corners, cut to the world's extent. Blank text gives None."""
    if not text:
        return None
    try:
        lon1, lat1, lon2, lat2 = map(float, text.split(","))
    except ValueError:
        raise QueryError("`viewbox` must be four numbers: lon,lat,lon,lat.") from None
    west, east = sorted(min(max(lon, -180), 180) for lon in (lon1, lon2))
    south, north = sorted(min(max(lat, -90), 90) for lat in (lat1, lat2))
    if not (west < east and south < north):
        raise QueryError("`viewbox` has no area. Give two opposite corners: lon,lat,lon,lat.")
    return west, south, east, north
