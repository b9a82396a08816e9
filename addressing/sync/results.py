"""What a comparison with the MSAG or the ALI database comes to."""

from typing import Literal

import msgspec

from addressing.checks import READY_AT
from addressing.sync.files import Record

DifferenceKind = Literal["street", "range", "parity", "community", "esn"]
Source = Literal["ali", "site", "centerline", "zone"]
FORMULA = "rows with no difference / rows, leaving out deletions and wireless and VoIP pseudo-streets"


class Difference(msgspec.Struct):
    """`row` counts the file's data rows from 1. It is null for what only the map has.

    `mend` is the source that the others outvote, and that the `correction` is for. It is null if none is outvoted.
    """

    row: int | None
    kind: DifferenceKind
    message: str
    correction: str | None = None
    mend: Source | None = None


class Comparison(msgspec.Struct):
    rows: int
    matched: int
    match_rate: float
    formula: str
    set_apart: int
    differences: list[Difference]
    only_in_gis: list[str]
    range_only: list[int] = []  # ALI rows that agree with a range, but have no site
    centerline_differences: list[
        Difference
    ] = []  # where the ALI and the site agree, so the row still matches

    @property
    def passes(self) -> bool:
        return self.matched >= READY_AT * self.rows > 0


def comparison(
    rows: int, set_apart: int, differences: list[Difference], only_in_gis: list[str]
) -> Comparison:
    matched = rows - len({difference.row for difference in differences} - {None})
    differences.sort(key=lambda difference: (difference.row is None, difference.row))
    return Comparison(
        rows, matched, matched / rows if rows else 0.0, FORMULA, set_apart, differences, only_in_gis
    )


def street_of(record: Record) -> str:
    """Providers often keep the type inside the name, and some give it in both places."""
    name, kind = record.get("name", ""), record.get("post_type", "")
    kind = "" if name.upper().endswith(f" {kind.upper()}") else kind
    return " ".join(filter(None, (record.get("pre_directional"), name, kind, record.get("post_directional"))))
