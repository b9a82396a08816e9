"""Esri's parameters that narrow an answer: by extent, by country and by category of place."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from index.answer_types import Match
from index.geo.measurement import Box
from index.normalize.regions import country_key
from service.esri.esri_fields import list_address_types
from service.esri.spatial_references import parse_envelope, parse_point
from service.place_filters import is_within, position_to_rank_from, split_commas

# Each category, in lower case and without spaces, and the address types that it includes.
_CATEGORIES = {
    "address": "Subaddress PointAddress StreetAddress StreetInt DistanceMarker StreetName",
    "subaddress": "Subaddress", "pointaddress": "PointAddress", "streetaddress": "StreetAddress",
    "intersection": "StreetInt", "streetint": "StreetInt", "distancemarker": "DistanceMarker", "streetname": "StreetName",
    "poi": "POI", **dict.fromkeys(("coordinatesystem", "latlong", "xy", "yx", "mgrs", "usng"), "LatLong"),
}  # fmt: skip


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
        if not is_within(match, self.extent, self.countries):
            return None
        return next(
            (kind for kind in list_address_types(match) if self.types is None or kind in self.types), None
        )

    def caller_position(self) -> dict[str, float]:
        """Return the `lat`, `lon` and `radius_m` that make the engine put the nearest places first."""
        return position_to_rank_from(self.extent, self.near)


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
