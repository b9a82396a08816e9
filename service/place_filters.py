"""What the Esri and Nominatim protocols share: an address's town and country, and filtering by area."""

from index.answer_types import Address, Match
from index.geo.measurement import Box, distance_m
from index.normalize.regions import PROVINCES, STATE_NAMES, country_key, state_key
from index.query import MAX_RADIUS_M


def split_commas(text: str) -> list[str]:
    """Return the items of a comma-separated list, leaving out blank ones."""
    return [item.strip() for item in text.split(",") if item.strip()]


def town_name(address: Address) -> str | None:
    """Return the name to give a client that has one field for the city."""
    return (
        address.community
        or address.postal_community
        or address.municipality
        or address.unincorporated_community
    )


def country_code(address: Address) -> str:
    """Return the address's country code, or else the one that its state implies, or else blank."""
    if country := country_key(address.country or ""):
        return country
    state = state_key(address.state or "")
    if state in PROVINCES:
        return "CA"
    return "US" if state in STATE_NAMES else ""


def is_within(match: Match, extent: Box | None, countries: frozenset[str]) -> bool:
    """Return whether a match is in the extent and in one of the countries, where those are given.

    A match whose country is not known counts as being in any.
    """
    west, south, east, north = extent or (-180, -90, 180, 90)
    if not (west <= match.location.lon <= east and south <= match.location.lat <= north):
        return False
    country = country_code(match.address)
    return not (countries and country) or country in countries


def position_to_rank_from(extent: Box | None, near: tuple[float, float] | None = None) -> dict[str, float]:
    """Return `lat`, `lon` and `radius_m` for a query, from a client's extent or point.

    The engine then puts the nearest places first, however many places fit the address.
    """
    if extent:
        west, south, east, north = extent
        lon, lat = near or ((west + east) / 2, (south + north) / 2)
        lon, lat = min(max(lon, west, -180), east, 180), min(max(lat, south, -90), north, 90)
        return {"lon": lon, "lat": lat, "radius_m": 0 if near else min(distance_m(*extent) / 2, MAX_RADIUS_M)}
    return dict(zip(("lon", "lat"), near, strict=True)) if near else {}
