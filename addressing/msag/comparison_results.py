"""The result of comparing the map with a provider's MSAG or ALI file. The fields are the keys of the JSON output."""

from typing import Literal

import msgspec

NENA_MATCH_RATE = 0.98  # the match with the MSAG and ALI that NENA asks for

DifferenceKind = Literal["street", "range", "parity", "community", "esn"]
DataSource = Literal["ali", "site", "centerline", "zone"]
MATCH_FORMULA = "the share of rows with no discrepancy, not counting deletions or wireless and VoIP records"


# Each kind of row in a comparison's output: what it means, and what to do about it. The manual prints these.
DIFFERENCE_DESCRIPTIONS = {
    "street": (
        "The street is missing from one side of the comparison, or is spelled differently.",
        "Use one spelling in both, or add the street where it is missing.",
    ),
    "range": (
        "An MSAG row has numbers that no centerline has, stops short of the centerlines' range, or cannot be read."
        " For an ALI record, the house number is in no range, or the address is invalid for a reason not listed here.",
        "Correct the row or the record, or extend the centerline's range.",
    ),
    "parity": (
        "The row or the record has odd numbers where the centerlines have only even ones, or the reverse.",
        "Correct the MSAG row's odd/even code, the house number, or the centerline's range.",
    ),
    "community": (
        "The GIS data puts those numbers in a different community.",
        "Correct the community in whichever source is wrong.",
    ),
    "esn": (
        "The GIS data gives those numbers a different ESN.",
        "Confirm which agencies respond there, and correct the ESN in whichever source is wrong.",
    ),
    "range_only": (
        "An ALI record fits a centerline's range, but has no address point. It counts as a match only if the county"
        " has no address points at all.",
        "Add the address point, or have the provider correct the record.",
    ),
}


class ProviderDifference(msgspec.Struct):
    """One way in which the provider's file and the map disagree."""

    row: int | None  # among the file's data rows, from 1; None for what only the map has
    kind: DifferenceKind
    message: str
    correction: str | None = None
    mend: DataSource | None = None  # the source that the others outvote, which the correction is for


class ProviderComparison(msgspec.Struct):
    """The match rate of a provider's file, and its differences from the map."""

    rows: int
    matched: int
    match_rate: float
    formula: str
    set_apart: int  # rows that are not counted: deletions and pseudo-streets
    differences: list[ProviderDifference]
    only_in_gis: list[str]
    range_only: list[int] = []  # ALI rows that agree with a range, but have no site
    # Where only the centerline disagrees. The ALI row agrees with its site, so it still matches.
    centerline_differences: list[ProviderDifference] = []

    @property
    def passes(self) -> bool:
        """Whether the match rate meets NENA's figure. A file with no rows to count does not."""
        return self.rows > 0 and self.matched >= NENA_MATCH_RATE * self.rows


def build_comparison(
    rows: int, set_apart: int, differences: list[ProviderDifference], only_in_gis: list[str]
) -> ProviderComparison:
    """Count the rows that have no difference, and sort the differences by row."""
    matched = rows - len({difference.row for difference in differences} - {None})
    differences = sorted(differences, key=lambda difference: (difference.row is None, difference.row))
    match_rate = matched / rows if rows else 0.0
    return ProviderComparison(rows, matched, match_rate, MATCH_FORMULA, set_apart, differences, only_in_gis)
