"""The results of `lvf check`. The structs' fields are the keys of its JSON output."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import msgspec
import shapely

from index.record_tables import LayerKind
from index.snapshot.header import LoadNote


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


class LocatedFinding(NamedTuple):
    """A finding with the snapshot's records that it is about, which a map draws."""

    finding: Finding
    kind: LayerKind | None  # None for a table that is not one of the snapshot's layers
    rows: Sequence[int]
    area: shapely.Geometry | None = None  # the gap or overlap itself


def round_location(location: tuple[float, float] | None) -> tuple[float, float] | tuple[None, None]:
    """Return a longitude and latitude as plain floats, since NumPy's cannot be written as JSON."""
    return (round(float(location[0]), 7), round(float(location[1]), 7)) if location else (None, None)


class LayerReadiness(msgspec.Struct):
    """The share of a layer's records that have no error. The layer is ready if none of them has one."""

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
    warnings: list[LoadNote] = []  # open doubts about how the source was read
