"""Esri's parameters that narrow an answer: by extent, by country and by category of place."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from index.answer_types import Match
from index.geo.measurement import Box, distance_m
from index.normalize.regions import country_key
from index.query import MAX_RADIUS_M
from service.esri.esri_fields import country_code, list_address_types
from service.esri.spatial_references import parse_envelope, parse_point

# Each category, in lower case and without spaces, and the address types that it includes.
_CATEGORIES = {
    "address": "Subaddress PointAddress StreetAddress StreetInt DistanceMarker StreetName",
    "subaddress": "Subaddress", "pointaddress": "PointAddress", "streetaddress": "StreetAddress",
    "intersection": "StreetInt", "streetint": "StreetInt", "distancemarker": "DistanceMarker", "streetname": "StreetName",
    "poi": "POI", **dict.fromkeys(("coordinatesystem", "latlong", "xy", "yx", "mgrs", "usng"), "LatLong"),
}  # fmt: skip


def split_commas(text: str) -> list[str]:
    """Return the items of a comma-separated list, leaving out blank ones."""
    return [item.strip() for item in text.split(",") if item.strip()]


class ResultFilter(NamedTuple):
    """The places that a client wants, and the point to sort them from."""

    extent: Box | None = None
    countries: frozenset[str] = frozenset()
    types: frozenset[str] | None = None  # None accepts every address type
    near: tuple[float, float] | None = None

    @property
    def is_restrictive(self) -> bool:
        """Whether it can reject a match. `near` only changes the order."""
        return bool(self.extent or self.countries) or self.types is not None

    def accepted_type(self, match: Match) -> str | None:
        """Return the address type under which a match passes the filter, or None if it does not pass."""
        west, south, east, north = self.extent or (-180, -90, 180, 90)
        if not (west <= match.location.lon <= east and south <= match.location.lat <= north):
            return None
        country = country_code(match.address)
        if self.countries and country and country not in self.countries:
            return None
        return next(
            (kind for kind in list_address_types(match) if self.types is None or kind in self.types), None
        )

    def caller_position(self) -> dict[str, float]:
        """Return `lat`, `lon` and `radius_m` for a query.

        The engine then puts the nearest places first, however many places fit the address.
        """
        if self.extent:
            west, south, east, north = self.extent
            lon, lat = self.near or ((west + east) / 2, (south + north) / 2)
            lon, lat = min(max(lon, west, -180), east, 180), min(max(lat, south, -90), north, 90)
            return {
                "lon": lon,
                "lat": lat,
                "radius_m": 0 if self.near else min(distance_m(*self.extent) / 2, MAX_RADIUS_M),
            }
        return dict(zip(("lon", "lat"), self.near, strict=True)) if self.near else {}


def parse_filter(parameters: Mapping[str, str], *country_parameters: str) -> ResultFilter:
    """Return the filter that a request's parameters describe.

    A category that we have no places of, such as Postal or Food, lets nothing through.
    """
    extent, location = parameters.get("searchextent", ""), parameters.get("location", "")
    countries = [item for name in country_parameters for item in split_commas(parameters.get(name, ""))]
    categories = [re.sub(r"\W", "", item.lower()) for item in split_commas(parameters.get("category", ""))]
    types = frozenset(kind for category in categories for kind in _CATEGORIES.get(category, "").split())
    return ResultFilter(
        extent=parse_envelope(extent) if extent.strip() else None,
        countries=frozenset(map(country_key, countries)),
        types=types if categories else None,
        near=parse_point(location)[:2] if location.strip() else None,
    )
