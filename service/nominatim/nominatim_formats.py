"""Writes results in Nominatim's four JSON formats."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from index.answer_types import Match
from index.geo.measurement import Box, box_around
from service.nominatim.nominatim_requests import NominatimReverse, NominatimSearch
from service.nominatim.nominatim_results import NominatimResult, list_address_parts
from service.nominatim.nominatim_types import (
    NominatimFeature,
    NominatimFeatures,
    NominatimGeometry,
    NominatimPlace,
)

MIN_BOX_RADIUS_M = 5  # about the size of the box that Nominatim gives a point
GEOCODEJSON_VERSION = "0.1.0"


class _PlaceKind(NamedTuple):
    """How Nominatim and GeocodeJSON classify one kind of match."""

    category: str
    type: str
    rank: int = 30
    address_type: str = "place"
    geocodejson_type: str = "house"


_HOUSE = _PlaceKind("place", "house")
_STREET = _PlaceKind("highway", "road", 26, "road", "street")
_KIND_BY_MATCH_TYPE = {
    "intersection": _PlaceKind("highway", "junction", geocodejson_type="street"),
    "milepost": _PlaceKind("highway", "milestone", geocodejson_type="street"),
    "landmark": _PlaceKind("place", "landmark"),
    "point": _PlaceKind("place", "point", geocodejson_type="locality"),
}
_GEOCODEJSON_NAMES = {
    "house_number": "housenumber",
    "road": "street",
    "neighbourhood": "district",
    **{name: name for name in ("postcode", "city", "county", "state", "country", "country_code")},
}


def _classify(match: Match) -> _PlaceKind:
    """Return the kind of a match. A block or a stretch of road has no house number, and counts as a street."""
    return _KIND_BY_MATCH_TYPE.get(match.type) or (_STREET if match.address.number is None else _HOUSE)


def _place_name(match: Match) -> str:
    if _classify(match) is _HOUSE:
        return match.address.landmark or ""
    return match.label if match.type == "point" else match.label.partition(",")[0]


def _bounding_box(match: Match) -> Box:
    """Return a box around a place that covers its accuracy radius."""
    location = match.location
    return box_around(location.lon, location.lat, max(location.accuracy_m or 0, MIN_BOX_RADIUS_M))


class NominatimWriter(NamedTuple):
    """Writes results as one request asked for them."""

    request: NominatimSearch | NominatimReverse
    county_name: str

    @property
    def is_geojson(self) -> bool:
        """Whether the answer is a FeatureCollection."""
        return self.request.format in ("geojson", "geocodejson")

    @property
    def _attribution(self) -> str:
        return f"Data: {self.county_name or 'the local 9-1-1 authority'}"

    def write_place(self, result: NominatimResult) -> NominatimPlace:
        """Return a result in the `json` or `jsonv2` format."""
        match, request, kind = result.match, self.request, _classify(result.match)
        west, south, east, north = _bounding_box(match)
        return NominatimPlace(
            place_id=result.place_id,
            licence=self._attribution,
            lat=f"{match.location.lat:.7f}",
            lon=f"{match.location.lon:.7f}",
            category=None if request.format == "json" else kind.category,
            class_=kind.category if request.format == "json" else None,
            type=kind.type,
            place_rank=kind.rank,
            importance=result.importance,
            addresstype=kind.address_type,
            name=_place_name(match),
            display_name=result.display_name,
            address=list_address_parts(match.address) if request.addressdetails else None,
            extratags=result.tags if request.extratags else None,
            boundingbox=[f"{south:.7f}", f"{north:.7f}", f"{west:.7f}", f"{east:.7f}"],
        )

    def write_features(self, results: Sequence[NominatimResult], query: str) -> NominatimFeatures:
        """Return results in the `geojson` or `geocodejson` format."""
        if self.request.format == "geojson":
            features = list(map(self._write_geojson, results))
            return NominatimFeatures("FeatureCollection", features, licence=self._attribution)
        about = {"version": GEOCODEJSON_VERSION, "attribution": self._attribution, "query": query}
        features = list(map(self._write_geocodejson, results))
        return NominatimFeatures("FeatureCollection", features, geocoding=about)

    def _write_geojson(self, result: NominatimResult) -> NominatimFeature:
        properties = msgspec.to_builtins(self.write_place(result))
        for name in ("licence", "lat", "lon", "boundingbox"):
            del properties[name]
        west, south, east, north = (round(edge, 7) for edge in _bounding_box(result.match))
        return NominatimFeature("Feature", properties, _write_point(result.match), (west, south, east, north))

    def _write_geocodejson(self, result: NominatimResult) -> NominatimFeature:
        match = result.match
        geocoding: dict[str, object] = {
            "place_id": result.place_id,
            "type": _classify(match).geocodejson_type,
            "label": result.display_name,
        }
        if name := _place_name(match):
            geocoding["name"] = name
        if match.location.accuracy_m is not None:
            geocoding["accuracy"] = match.location.accuracy_m
        if self.request.addressdetails:
            parts = list_address_parts(match.address)
            geocoding |= {ours: parts[part] for part, ours in _GEOCODEJSON_NAMES.items() if part in parts}
            levels = {"level4": "state", "level6": "county", "level8": "municipality"}
            geocoding["admin"] = {level: parts[part] for level, part in levels.items() if part in parts}
        if self.request.extratags:
            geocoding["extra"] = result.tags  # Nominatim's name for `extratags` in this format
        return NominatimFeature("Feature", {"geocoding": geocoding}, _write_point(match))


def _write_point(match: Match) -> NominatimGeometry:
    return NominatimGeometry("Point", (match.location.lon, match.location.lat))
