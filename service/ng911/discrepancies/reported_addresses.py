"""Works out which address or point a report is about, and whether a later snapshot has fixed it."""

import contextlib
import time

import msgspec

from addressing.feedback.report_database import DiscrepancyReport
from index.answer_types import Verdict
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.geo.measurement import distance_m
from index.query import Query
from service.ng911.ng911_context import get_ng911_data
from service.ng911.pidf.civic_addresses import find_civic_address, read_civic_address
from service.ng911.pidf.gml_shapes import find_shape, read_shape
from service.ng911.pidf.xml_markup import parse_xml_text
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.snapshots.snapshot_manager import ServedSnapshot

# The elements that make up the one-line form of a civic address, in order.
_LINE_ELEMENTS = (
    "number_prefix number number_suffix street pre_modifier pre_directional pre_type pre_separator name post_type"
    " post_directional post_modifier landmark municipality"
).split()


class _AwaitedAddress(msgspec.Struct, omit_defaults=True):
    """The address that resolves a report by becoming valid. It is stored as JSON in the reports file."""

    q: str = ""
    civic: dict[str, str] = {}  # must be valid letter for letter, as in LoST
    at: tuple[float, float] | None = None  # the longitude and latitude where the reporter says it is


def new_report(served: ServedSnapshot, kind: str, key_holder: str | None) -> DiscrepancyReport:
    """Return an empty report, marked with the time, the key's holder and the snapshot in service."""
    snapshot = served.snapshot
    return DiscrepancyReport(
        kind=kind, received=time.time(), holder=key_holder or "", snapshot=snapshot.id, built=snapshot.built
    )


def attach_line(
    served: ServedSnapshot, report: DiscrepancyReport, line: str, point: tuple[float, float] | None = None
) -> None:
    """Fill in a report about a one-line address, and the point where it really is if that is known."""
    _attach_answer(served, report, line, _AwaitedAddress(q=line, at=point))
    if point:
        report.lon, report.lat = point


def attach_location(served: ServedSnapshot, report: DiscrepancyReport, text: str) -> None:
    """Fill in a report about a LoST request, a PIDF-LO or a one-line address.

    A report whose location cannot be read is still kept, with no address or point.
    """
    with contextlib.suppress(QueryError):
        if text.lstrip().startswith("<"):
            _attach_xml_location(served, report, text)
        elif text.strip():
            attach_line(served, report, text)


def _attach_xml_location(served: ServedSnapshot, report: DiscrepancyReport, text: str) -> None:
    root = parse_xml_text(text)
    address = find_civic_address(root)
    if address is not None:
        elements = read_civic_address(address).elements
        line = " ".join(filter(None, map(elements.get, _LINE_ELEMENTS)))
        _attach_answer(served, report, line, _AwaitedAddress(civic=elements))
    elif (shape := find_shape(root)) is not None:
        center = read_shape(shape).centroid
        report.lon, report.lat, report.line = center.x, center.y, f"{center.y:.6f}, {center.x:.6f}"


def _attach_answer(
    served: ServedSnapshot, report: DiscrepancyReport, line: str, awaited: _AwaitedAddress
) -> None:
    """Record what the service says of an address now. If it is not valid, the report waits until it is."""
    query, verdict, is_valid = _validate_awaited(served, awaited, is_strict=True)
    report.line = line
    first = next(iter(match_and_candidates(verdict)), None)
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
    """Return the query, its verdict, and whether the address is valid and where the reporter said it is."""
    query = build_query(awaited.q) if awaited.q else build_civic_query(awaited.civic, None)
    verdict = served.engine.validate(query)
    validator = get_ng911_data(served).validator
    fails_strictly = (
        is_strict and awaited.civic and validator.classify_elements(awaited.civic, verdict, None).invalid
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
    """Return the label of the address that a report is waiting for if it is now valid, or else blank."""
    _, verdict, is_valid = _validate_awaited(
        served, msgspec.json.decode(report.awaited, type=_AwaitedAddress), is_strict=is_strict
    )
    return verdict.match.label if is_valid and verdict.match else ""
