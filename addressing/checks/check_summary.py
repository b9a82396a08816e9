"""Plain titles for the checks, and the totals that head a report."""

from collections import Counter
from typing import NamedTuple

from addressing.checks.check_results import CheckReport, LayerReadiness

CHECK_TITLES = {
    "missing_value": "Missing value",
    "duplicate_id": "Duplicate id",
    "repeated_rows": "Repeated rows",
    "bad_geometry": "Faulty geometry",
    "bad_domain": "Value not allowed",
    "broken_reference": "Reference to a missing record",
    "range_overlap": "Overlapping ranges",
    "range_reversed": "Range runs from high to low",
    "range_mixed_parity": "Range mixes odd and even",
    "range_same_parity": "Both sides odd, or both even",
    "range_zero": "Road with no range",
    "range_gap": "Gap between ranges",
    "range_starts_at_zero": "Range starts at zero",
    "sides_run_opposite": "Sides numbered in opposite directions",
    "sides_out_of_step": "Facing numbers far apart",
    "segment_flipped": "Segment drawn backward",
    "short_segment": "Very short segment",
    "dangle": "Road just misses another",
    "unsplit_at_intersection": "Road not split at an intersection",
    "unsplit_at_boundary": "Road not split at a boundary",
    "side_esn_mismatch": "Road's ESN differs from its zone's",
    "edge_mismatch": "Roads do not meet at the county line",
    "split_at_driveway": "Road split at a driveway",
    "road_needs_name": "Shared driveway needs a name",
    "road_unnamed": "Road with no name",
    "numbered_from_wrong_end": "Road numbered from the wrong end",
    "road_forks": "Road forks under one name",
    "road_in_pieces": "Road in separate pieces",
    "ramp_with_range": "Ramp with a range",
    "site_community_mismatch": "Site's community differs from its road's",
    "duplicate_address": "Duplicate address",
    "site_street_unknown": "Site's street has no centerline",
    "site_out_of_range": "Site outside every range",
    "site_wrong_side": "Site on the wrong side of the road",
    "site_out_of_sequence": "Site out of sequence",
    "site_far_from_road": "Site far from its road",
    "site_esn_mismatch": "Site's ESN differs from its zone's or road's",
    "site_outside_zones": "Site outside the zones",
    "number_form": "Number or unit in the wrong format",
    "zone_gap": "Gap between zones",
    "zone_overlap": "Overlapping zones",
    "zone_missing_agency": "Zone with no agency",
    "esn_inconsistent": "ESN with two sets of agencies",
    "name_duplicate": "Duplicate road name",
    "name_sounds_alike": "Road names that sound alike",
    "name_form": "Road name in the wrong format",
    "full_name_mismatch": "Full name differs from its parts",
}


class CheckTotal(NamedTuple):
    """How many findings one check has."""

    check: str
    title: str
    errors: int
    notices: int


def check_title(check: str) -> str:
    """Return a check's name in plain words."""
    return CHECK_TITLES.get(check) or check.capitalize()


def total_by_check(report: CheckReport) -> list[CheckTotal]:
    """Return a total for each check that has findings, those with the most errors first."""
    counts = Counter((finding.check, finding.severity) for finding in report.findings)
    totals = [
        CheckTotal(check, check_title(check), counts[check, "error"], counts[check, "notice"])
        for check in {check for check, _ in counts}
    ]
    return sorted(totals, key=lambda total: (-total.errors, -total.notices, total.check))


def format_count(count: int, noun: str) -> str:
    """Return "1 error" or "1,200 errors"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def describe_readiness(readiness: LayerReadiness) -> str:
    """Say whether a layer is ready, and how many of its records have an error."""
    records = format_count(readiness.records, "record")
    if readiness.ready:
        return f"Ready. No error in {records}."
    return f"Not ready. Errors in {readiness.with_errors:,} of {records}."
