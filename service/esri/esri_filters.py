"""Esri's ways to narrow an answer: by extent, country and kind of place."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from index.answer_types import Match
from index.geo.measurement import Box, distance_m
from index.normalize.regions import country_key
from index.query import MAX_RADIUS_M
from service.esri.esri_fields import country_code, list_address_types
from service.esri.spatial_references import parse_envelope, parse_point

# Each category, without its spaces, and the kinds of place that it takes in.
_CATEGORIES = {
    "address": "Subaddress PointAddress StreetAddress StreetInt DistanceMarker StreetName",
    "subaddress": "Subaddress", "pointaddress": "PointAddress", "streetaddress": "StreetAddress",
    "intersection": "StreetInt", "streetint": "StreetInt", "distancemarker": "DistanceMarker", "streetname": "StreetName",
    "poi": "POI", **dict.fromkeys(("coordinatesystem", "latlong", "xy", "yx", "mgrs", "usng"), "LatLong"),
}  # fmt: skip


def split_commas(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


class ResultFilter(NamedTuple):
    extent: Box | None = None
    countries: frozenset[str] = frozenset()
    types: frozenset[str] | None = None  # None takes every kind
    near: tuple[float, float] | None = None

    @property
    def is_restrictive(self) -> bool:
        return bool(self.extent or self.countries) or self.types is not None

    def accepted_type(self, match: Match) -> str | None:
        """The kind of place that a match passes as, or None if it does not pass."""
        at, country = match.location, country_code(match.address)
        west, south, east, north = self.extent or (-180, -90, 180, 90)
        if not (west <= at.lon <= east and south <= at.lat <= north) or (
            self.countries and country and country not in self.countries
        ):
            return None
        return next(
            (kind for kind in list_address_types(match) if self.types is None or kind in self.types), None
        )

    def caller_position(self) -> dict[str, float]:
        """For the engine, which then puts the nearest first however many places fit."""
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


def parse_filter(given: Mapping[str, str], *country_parameters: str) -> ResultFilter:
    """A category that we have no places of, such as Postal or Food, lets nothing through."""
    categories = [re.sub(r"\W", "", each.lower()) for each in split_commas(given.get("category", ""))]
    return ResultFilter(
        parse_envelope(given["searchextent"]) if given.get("searchextent", "").strip() else None,
        frozenset(
            country_key(each) for name in country_parameters for each in split_commas(given.get(name, ""))
        ),
        frozenset(kind for each in categories for kind in _CATEGORIES.get(each, "").split())
        if categories
        else None,
        parse_point(given["location"])[:2] if given.get("location", "").strip() else None,
    )
