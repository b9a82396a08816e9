"""The caller's own position. It is evidence of which place is meant, but never of what is valid."""

from collections.abc import Iterator

from index.answers import Notice
from index.find.records import Finding, Street
from index.geo.measure import metres
from index.judge.case import Case


def metres_from_the_caller(case: Case, finding: Finding) -> float:
    caller = case.request.caller
    if caller is None:
        return 0.0
    spot = case.spot(finding)
    return metres(caller.lon, caller.lat, spot.lon, spot.lat)


def metres_beyond_the_caller(case: Case, finding: Finding) -> float:
    """What is left once the doubt about both points is taken off."""
    caller = case.request.caller
    if caller is None:
        return 0.0
    return max(
        metres_from_the_caller(case, finding) - caller.radius_m - (case.spot(finding).accuracy_m or 0), 0.0
    )


def far_from_caller(case: Case, finding: Finding, label: str) -> Iterator[Notice]:
    """A whole street has no one point to be far from."""
    is_far = metres_beyond_the_caller(case, finding) > case.snapshot.distances.far_from_caller_m
    if is_far and not isinstance(finding.record, Street):
        away = metres_from_the_caller(case, finding) / 1000
        yield Notice("far_from_caller", f"{label} is {away:.1f} km from where the caller's phone is.")
