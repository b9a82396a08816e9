"""The answers of the Nominatim protocol, field for field. Their docstrings appear in /openapi.json."""

from typing import Any, Literal

from msgspec import Struct, field


class NominatimPlace(Struct, kw_only=True, omit_defaults=True, gc=False):
    """A result in the `json` or `jsonv2` format. It has no OpenStreetMap ID, since it is not from that map."""

    place_id: int
    """A number computed from the label and the point. It changes when they do."""
    licence: str
    """The source of the data."""
    lat: str
    """The latitude, in WGS 84 degrees."""
    lon: str
    """The longitude, in WGS 84 degrees."""
    category: str | None = None
    """The broad kind of place, such as `place` or `highway`. The `json` format has `class` instead."""
    class_: str | None = field(default=None, name="class")
    """The `json` format's name for `category`."""
    type: str
    """The kind of place, such as `house` or `junction`."""
    place_rank: int
    """How small the place is: 30 for a point, and 26 for a street."""
    importance: float
    """1 for a valid address, and less for any other result."""
    addresstype: str
    """`place` for a point, and `road` for a street."""
    name: str
    """The name of the landmark, street or intersection. It is blank for a house."""
    display_name: str
    """The label to show. It includes any caution, and starts with `NOT VALIDATED` for a candidate."""
    address: dict[str, str] | None = None
    """The parts of the address, such as `house_number`, `road` and `city`, if they were asked for."""
    extratags: dict[str, str] | None = None
    """The verdict and the responders, as tags such as `status`, `esn`, `law`, `fire`, `ems` and `warnings`."""
    boundingbox: list[str]
    """A box to zoom to: south, north, west and east."""


class NominatimGeometry(Struct, gc=False):
    """A GeoJSON point."""

    type: Literal["Point"]
    """Always `Point`."""
    coordinates: tuple[float, float]
    """The longitude and the latitude."""


class NominatimFeature(Struct, omit_defaults=True, gc=False):
    """A result in the `geojson` or `geocodejson` format."""

    type: Literal["Feature"]
    """Always `Feature`."""
    properties: dict[str, Any]
    """In `geojson`, the fields of a `jsonv2` result. In `geocodejson`, one object named `geocoding`."""
    geometry: NominatimGeometry
    """Where the place is."""
    bbox: tuple[float, float, float, float] | None = None
    """In `geojson`, a box to zoom to: west, south, east and north."""


class NominatimFeatures(Struct, omit_defaults=True, gc=False):
    """An answer in the `geojson` or `geocodejson` format."""

    type: Literal["FeatureCollection"]
    """Always `FeatureCollection`."""
    features: list[NominatimFeature]
    """The results, best first."""
    licence: str | None = None
    """In `geojson`, the source of the data."""
    geocoding: dict[str, str] | None = None
    """In `geocodejson`, the format's `version`, the data's `attribution`, and the `query`."""


class NominatimNoResult(Struct):
    """The answer to a reverse look-up that has no address near it."""

    error: str
    """Always `Unable to geocode`."""


class NominatimStatus(Struct, omit_defaults=True):
    """The state of the service."""

    status: int
    """0 if a snapshot is in service, and 700 if there is none yet."""
    message: str
    """`OK`, or what is wrong."""
    data_updated: str | None = None
    """When the data last changed, as an ISO 8601 time."""
    software_version: str | None = None
    """The version of Civic LVF."""
    database_version: str | None = None
    """The ID of the snapshot in service."""


class NominatimErrorDetail(Struct):
    """What went wrong with a Nominatim request."""

    code: int
    """The HTTP status."""
    message: str
    """The cause, and what to do about it."""


class NominatimError(Struct):
    """An error, in Nominatim's form."""

    error: NominatimErrorDetail
    """What went wrong."""
