"""Distances from the caller's position, which orders candidates but never changes what is valid."""

from index.find.hits import Hit
from index.geo.measurement import distance_m
from index.validate.lookup_state import Lookup


def meters_from_caller(lookup: Lookup, hit: Hit) -> float:
    """Return the distance from the caller to a hit, or 0 if the request has no caller position."""
    caller = lookup.request.caller
    if caller is None:
        return 0.0
    placement = lookup.locate(hit)
    return distance_m(caller.lon, caller.lat, placement.lon, placement.lat)


def meters_outside_caller_radius(lookup: Lookup, hit: Hit) -> float:
    """Return the distance from the caller to a hit, less the uncertainty of both points."""
    caller = lookup.request.caller
    if caller is None:
        return 0.0
    distance = meters_from_caller(lookup, hit)
    return max(distance - caller.radius_m - (lookup.locate(hit).accuracy_m or 0), 0.0)
