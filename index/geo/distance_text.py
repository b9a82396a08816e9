"""Write a distance or an area for a message, in the units that are used where the data is."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from index.normalize.place_names import RecordPlace

DistanceUnits = Literal["imperial", "metric"]

METERS_PER_FOOT = 0.3048
METERS_PER_MILE = 1609.344
METERS_PER_KM = 1000
SQUARE_METERS_PER_ACRE = 4046.8564224
SQUARE_METERS_PER_HECTARE = 10_000
MIN_MILES = 0.3  # a shorter distance is given in feet
MAX_EXACT_FEET = 100  # a longer distance is rounded to ten feet
# The parts of Canada that no part of the United States overlaps: (west, south, east, north).
_CANADIAN_BOXES = ((-129.9, 49.4, -52.0, 84.0), (-66.9, 43.0, -52.0, 49.4))


def format_distance(meters: float, units: DistanceUnits) -> str:
    """Return a distance with its unit, such as "130 ft", "1.2 mi", "40 m" or "2.0 km". It is never zero."""
    if units == "metric":
        whole_meters = max(1, round(meters))
        return f"{whole_meters} m" if whole_meters < METERS_PER_KM else f"{meters / METERS_PER_KM:,.1f} km"
    if meters >= MIN_MILES * METERS_PER_MILE:
        return f"{meters / METERS_PER_MILE:,.1f} mi"
    feet = meters / METERS_PER_FOOT
    return f"{max(1, round(feet, None if feet < MAX_EXACT_FEET else -1)):,.0f} ft"


def format_measurement(meters: float, units: DistanceUnits, spec: str = ".0f") -> str:
    """Return a length in feet or meters with no coarse rounding, for arithmetic that the reader may check."""
    return f"{meters:{spec}} m" if units == "metric" else f"{meters / METERS_PER_FOOT:{spec}} ft"


def format_area(square_meters: float, units: DistanceUnits) -> str:
    """Return an area with its unit, such as "540 sq ft", "8.9 acres", "50 m²" or "3.6 hectares"."""
    if units == "metric":
        hectares = square_meters / SQUARE_METERS_PER_HECTARE
        return f"{hectares:,.1f} hectares" if hectares >= 1 else f"{square_meters:,.0f} m²"
    acres = square_meters / SQUARE_METERS_PER_ACRE
    return f"{acres:,.1f} acres" if acres >= 1 else f"{square_meters / METERS_PER_FOOT**2:,.0f} sq ft"


def choose_distance_units(places: Iterable[RecordPlace], lon: float, lat: float) -> DistanceUnits:
    """Return "metric" if most of the places are Canadian. If none shows its country, the point decides."""
    is_canadian = Counter(place.in_canada for place in places if place.in_canada or "country" in place.keys)
    if is_canadian:
        return "metric" if is_canadian[True] > is_canadian[False] else "imperial"
    is_in_canada = any(
        west < lon < east and south < lat < north for west, south, east, north in _CANADIAN_BOXES
    )
    return "metric" if is_in_canada else "imperial"
