"""What a report is about, and whether a snapshot has put that right."""

import contextlib
import time

import msgspec

from addressing.feedback.report_database import DiscrepancyReport
from index.answer_types import Verdict
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.geo.measurement import distance_m
from index.query import Query
from service.ng911.pidf.civic_addresses import is_civic_address, read_civic_address
from service.ng911.pidf.gml_shapes import FLAT_SHAPES, SOLID_SHAPES, read_shape
from service.ng911.pidf.xml_markup import local_name, parse_xml_text
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.snapshots.snapshot_manager import ServedSnapshot

_LINE_ELEMENTS = (
    "number_prefix number number_suffix street pre_modifier pre_directional pre_type pre_separator name post_type"
    " post_directional post_modifier landmark municipality"
).split()


class _AwaitedAddress(msgspec.Struct, omit_defaults=True):
    q: str = ""
    civic: dict[str, str] = {}  # which must be valid letter for letter, as LoST has it
    at: tuple[float, float] | None = None  # the longitude and latitude where the reporter says that it is


def new_report(served: ServedSnapshot, kind: str, holder: str | None) -> DiscrepancyReport:
    snapshot = served.snapshot
    return DiscrepancyReport(
        kind=kind, received=time.time(), holder=holder or "", snapshot=snapshot.id, built=snapshot.built
    )


def attach_line(
    served: ServedSnapshot, report: DiscrepancyReport, line: str, at: tuple[float, float] | None = None
) -> None:
    _attach_answer(served, report, line, _AwaitedAddress(q=line, at=at))
    if at:
        report.lon, report.lat = at


def attach_location(served: ServedSnapshot, report: DiscrepancyReport, text: str) -> None:
    """A LoST request, a PIDF-LO or a line. One that cannot be read is still a report, of no one place."""
    with contextlib.suppress(QueryError):
        if not text.lstrip().startswith("<"):
            return attach_line(served, report, text) if text.strip() else None
        elements = list(parse_xml_text(text).iter())
        if (address := next(filter(is_civic_address, elements), None)) is not None:
            given = read_civic_address(address).elements
            _attach_answer(
                served,
                report,
                " ".join(filter(None, map(given.get, _LINE_ELEMENTS))),
                _AwaitedAddress(civic=given),
            )
        elif (
            shape := next((e for e in elements if local_name(e) in (*FLAT_SHAPES, *SOLID_SHAPES)), None)
        ) is not None:
            middle = read_shape(shape).centroid
            report.lon, report.lat, report.line = middle.x, middle.y, f"{middle.y:.6f}, {middle.x:.6f}"
    return None


def _attach_answer(
    served: ServedSnapshot, report: DiscrepancyReport, line: str, awaited: _AwaitedAddress
) -> None:
    query, verdict, is_valid = _validate_awaited(served, awaited, is_strict=True)
    report.line, first = line, next(iter(match_and_candidates(verdict)), None)
    report.street = (verdict.match and verdict.match.address.street) or served.engine.find_typed_street(query)
    report.answer = (
        f"valid: {verdict.match.label}"
        if verdict.match
        else f"{verdict.status}: {verdict.reason and verdict.reason.message}"
    )
    if first:
        report.lon, report.lat = first.location.lon, first.location.lat
    if not is_valid:
        report.awaited = msgspec.json.encode(awaited).decode()


def _validate_awaited(
    served: ServedSnapshot, awaited: _AwaitedAddress, *, is_strict: bool
) -> tuple[Query, Verdict, bool]:
    query = build_query(awaited.q) if awaited.q else build_civic_query(awaited.civic, None)
    verdict = served.engine.validate(query)
    fails_strictly = (
        is_strict and awaited.civic and served.strict.classify_elements(awaited.civic, verdict, None).invalid
    )
    match = verdict.match
    is_elsewhere = (
        match
        and awaited.at
        and distance_m(*awaited.at, match.location.lon, match.location.lat)
        > served.snapshot.distances.same_place_m
    )
    return query, verdict, match is not None and not (fails_strictly or is_elsewhere)


def find_corrected_label(served: ServedSnapshot, report: DiscrepancyReport, *, is_strict: bool) -> str:
    """The label of the address that a report awaits, if the snapshot validates it; else blank."""
    _, verdict, is_valid = _validate_awaited(
        served, msgspec.json.decode(report.awaited, type=_AwaitedAddress), is_strict=is_strict
    )
    return verdict.match.label if is_valid and verdict.match else ""
