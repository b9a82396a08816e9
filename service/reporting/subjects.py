"""What a report is about, and whether a snapshot has put that right."""

import contextlib
import time

import msgspec

from addressing.reports import Report
from index.answers import Verdict
from index.engine import as_query, candidates_of
from index.errors import QueryError
from index.geo.measure import metres
from index.query import Query
from service.lost.civic import is_civic, read_civic
from service.lost.markup import name_of, parse_text
from service.lost.shapes import FLAT_SHAPES, SOLID_SHAPES, read_shape
from service.ng911.strict import query_of
from service.snapshots import Served

_IN_A_LINE = (
    "number_prefix number number_suffix street pre_modifier pre_directional pre_type pre_separator name post_type"
    " post_directional post_modifier landmark municipality"
).split()


class _Awaited(msgspec.Struct, omit_defaults=True):
    q: str = ""
    civic: dict[str, str] = {}  # which must be valid letter for letter, as LoST has it
    at: tuple[float, float] | None = None  # the longitude and latitude where the reporter says that it is


def new_report(served: Served, kind: str, holder: str | None) -> Report:
    snapshot = served.snapshot
    return Report(
        kind=kind, received=time.time(), holder=holder or "", snapshot=snapshot.id, built=snapshot.built
    )


def about_a_line(served: Served, report: Report, line: str, at: tuple[float, float] | None = None) -> None:
    _about(served, report, line, _Awaited(q=line, at=at))
    if at:
        report.lon, report.lat = at


def about_a_location(served: Served, report: Report, text: str) -> None:
    """A LoST request, a PIDF-LO or a line. One that cannot be read is still a report, of no one place."""
    with contextlib.suppress(QueryError):
        if not text.lstrip().startswith("<"):
            return about_a_line(served, report, text) if text.strip() else None
        elements = list(parse_text(text).iter())
        if (address := next(filter(is_civic, elements), None)) is not None:
            given = read_civic(address).given
            _about(served, report, " ".join(filter(None, map(given.get, _IN_A_LINE))), _Awaited(civic=given))
        elif (
            shape := next((e for e in elements if name_of(e) in (*FLAT_SHAPES, *SOLID_SHAPES)), None)
        ) is not None:
            middle = read_shape(shape).centroid
            report.lon, report.lat, report.line = middle.x, middle.y, f"{middle.y:.6f}, {middle.x:.6f}"
    return None


def _about(served: Served, report: Report, line: str, awaited: _Awaited) -> None:
    query, verdict, is_valid = _judged(served, awaited, is_strict=True)
    report.line, first = line, next(iter(candidates_of(verdict)), None)
    report.street = (verdict.match and verdict.match.address.street) or served.engine.street_as_typed(query)
    report.answer = (
        f"valid: {verdict.match.label}"
        if verdict.match
        else f"{verdict.status}: {verdict.reason and verdict.reason.message}"
    )
    if first:
        report.lon, report.lat = first.location.lon, first.location.lat
    if not is_valid:
        report.awaited = msgspec.json.encode(awaited).decode()


def _judged(served: Served, awaited: _Awaited, *, is_strict: bool) -> tuple[Query, Verdict, bool]:
    query = as_query(awaited.q) if awaited.q else query_of(awaited.civic, None)
    verdict = served.engine.validate(query)
    fails_strictly = is_strict and awaited.civic and served.strict.judge(awaited.civic, verdict, None).invalid
    match = verdict.match
    is_elsewhere = (
        match
        and awaited.at
        and metres(*awaited.at, match.location.lon, match.location.lat)
        > served.snapshot.distances.same_place_m
    )
    return query, verdict, match is not None and not (fails_strictly or is_elsewhere)


def now_valid_at(served: Served, report: Report, *, is_strict: bool) -> str:
    """The label of the address that a report awaits, if the snapshot validates it; else blank."""
    _, verdict, is_valid = _judged(
        served, msgspec.json.decode(report.awaited, type=_Awaited), is_strict=is_strict
    )
    return verdict.match.label if is_valid and verdict.match else ""
