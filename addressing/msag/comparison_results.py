"""What a comparison with the MSAG or the ALI database comes to."""

from typing import Literal

import msgspec

from addressing.checks.check_runner import NENA_MATCH_RATE
from addressing.msag.provider_files import ProviderRecord

DifferenceKind = Literal["street", "range", "parity", "community", "esn"]
DataSource = Literal["ali", "site", "centerline", "zone"]
MATCH_FORMULA = "rows with no difference / rows, leaving out deletions and wireless and VoIP pseudo-streets"


class ProviderDifference(msgspec.Struct):
    """`row` counts the file's data rows from 1. It is null for what only the map has.

    `mend` is the source that the others outvote, and that the `correction` is for. It is null if none is outvoted.
    """

    row: int | None
    kind: DifferenceKind
    message: str
    correction: str | None = None
    mend: DataSource | None = None


class ProviderComparison(msgspec.Struct):
    rows: int
    matched: int
    match_rate: float
    formula: str
    set_apart: int
    differences: list[ProviderDifference]
    only_in_gis: list[str]
    range_only: list[int] = []  # ALI rows that agree with a range, but have no site
    centerline_differences: list[
        ProviderDifference
    ] = []  # where the ALI and the site agree, so the row still matches

    @property
    def passes(self) -> bool:
        return self.matched >= NENA_MATCH_RATE * self.rows > 0


def build_comparison(
    rows: int, set_apart: int, differences: list[ProviderDifference], only_in_gis: list[str]
) -> ProviderComparison:
    matched = rows - len({difference.row for difference in differences} - {None})
    differences.sort(key=lambda difference: (difference.row is None, difference.row))
    return ProviderComparison(
        rows, matched, matched / rows if rows else 0.0, MATCH_FORMULA, set_apart, differences, only_in_gis
    )


def full_street_name(record: ProviderRecord) -> str:
    """Providers often keep the type inside the name, and some give it in both places."""
    name, kind = record.get("name", ""), record.get("post_type", "")
    kind = "" if name.upper().endswith(f" {kind.upper()}") else kind
    return " ".join(filter(None, (record.get("pre_directional"), name, kind, record.get("post_directional"))))
