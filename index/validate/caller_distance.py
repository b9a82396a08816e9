"""The caller's own position. It is evidence of which place is meant, but never of what is valid."""

from collections.abc import Iterator

from index.answer_types import Notice
from index.find.hits import Hit, WholeStreet
from index.geo.measurement import distance_m
from index.validate.lookup_state import Lookup


def meters_from_caller(case: Lookup, finding: Hit) -> float:
    caller = case.request.caller
    if caller is None:
        return 0.0
    spot = case.locate(finding)
    return distance_m(caller.lon, caller.lat, spot.lon, spot.lat)


def meters_outside_caller_radius(case: Lookup, finding: Hit) -> float:
    """What is left once the doubt about both points is taken off."""
    caller = case.request.caller
    if caller is None:
        return 0.0
    return max(
        meters_from_caller(case, finding) - caller.radius_m - (case.locate(finding).accuracy_m or 0), 0.0
    )


def warn_if_far_from_caller(case: Lookup, finding: Hit, label: str) -> Iterator[Notice]:
    """A whole street has no one point to be far from."""
    is_far = meters_outside_caller_radius(case, finding) > case.snapshot.distances.far_from_caller_m
    if is_far and not isinstance(finding.record, WholeStreet):
        away = meters_from_caller(case, finding) / 1000
        yield Notice("far_from_caller", f"{label} is {away:.1f} km from where the caller's phone is.")
