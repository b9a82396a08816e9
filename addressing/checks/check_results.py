"""The results of `lvf check`. Their fields are the keys of its JSON output."""

from typing import Literal

import msgspec

NENA_MATCH_RATE = 0.98  # NENA's figure for data that is ready for NG9-1-1


class Finding(msgspec.Struct):
    """One problem in the data. An error could misroute a call, and a notice could not."""

    check: str
    severity: Literal["error", "notice"]
    layer: str
    ids: list[str]
    message: str
    mend: str  # how to fix it
    lat: float | None
    lon: float | None
    area_m2: float | None = None


class LayerReadiness(msgspec.Struct):
    """The share of a layer's records that have no error, and whether that meets NENA's figure."""

    records: int
    with_errors: int
    rate: float
    ready: bool


class CheckReport(msgspec.Struct):
    """Everything that one run of the checks found."""

    name: str
    profile: str
    errors: int
    notices: int
    findings: list[Finding]
    set_aside: dict[str, int]  # for each check, how many findings were excused by exception codes
    not_run: dict[str, str]  # for each check that was skipped, the reason
    readiness: dict[str, LayerReadiness]
