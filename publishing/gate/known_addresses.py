"""Check a snapshot against an operator's table of addresses and their right answers."""

import re
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from addressing.batch.address_table import AddressTable, read_address_sheet
from index.answer_types import Match, Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.distance_text import DistanceUnits, format_distance
from index.geo.measurement import distance_m
from index.normalize.place_names import CITY_PARTS
from index.plurals import format_count
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key
from loaders.mapping.evidence.column_names import name_suggests
from loaders.mapping.table_columns import extract_cells
from loaders.tables.table_reader import column_name_key, read_file_bytes
from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.replay.county_bounds import find_delivering_county

_EXPECTED_COLUMNS = ("status", "esn", *SERVICES, "lat", "lon")
_MAPPED_FIELDS = {"esn": "esn", **{service: service for service in SERVICES}, "lat": "y", "lon": "x"}
_ADDRESS_FIELDS = ("address", "county", "state", "postal_code", *CITY_PARTS)
_NOTE_COLUMN = re.compile(r"(note|comment|remark|description|reason|source)s?|id|row|name|label|why|date|")
_AGENCY_WORDS = re.compile(r"^expected|(dept|department|agency)$")
_STATUSES = ("valid", "ambiguous", "invalid")
_NO_AGENCY = "nobody"  # a row may expect this too


class _Mismatch(NamedTuple):
    """One way in which an answer is wrong. An accept code is made from these facts."""

    part: str  # "status", "esn", a service, or "point"
    found: str  # for the point, how many meters away it is
    expected: str


def check_known_addresses(
    path: Path, new: Engine, live: Engine | None, far_m: float
) -> tuple[list[FailedCheck], list[str]]:
    """Return a failed check for each row of the table that the new snapshot answers wrongly, and warnings.

    In a state, a row that the live snapshot gets wrong in the same way is only a warning, since holding its
    county back would fix nothing.
    """
    checks, warnings = [], []
    rows = _read_rows(path, new)
    if partial := sum(("lat" in expected) != ("lon" in expected) for _, expected in rows):
        warnings.append(
            f"{path.name} has only one of lat and lon in {format_count(partial, 'row')}. "
            "Give both, or the position is not checked."
        )
    for number, (query, expected) in enumerate(rows, 1):
        if expected.get("status", "valid").lower() not in _STATUSES:
            raise InputError(
                f"{path}, row {number}: '{expected['status']}' is not a status. Write valid, ambiguous or invalid."
            )
        _, verdict = new.validate_batch_item(query)
        try:
            mismatch = _find_mismatch(verdict, expected, far_m)
        except ValueError:
            raise InputError(f"{path}, row {number}: lat and lon must be decimal degrees.") from None
        if not mismatch:
            continue
        line = " ".join(query.values())
        problem = _describe_mismatch(mismatch, verdict, new.snapshot.distance_units)
        reason = f"The known address {line} ({path.name}, row {number}) {problem}."
        check = FailedCheck(make_accept_code(line, *mismatch), _find_county(query, new, live), [reason])
        if live and new.snapshot.header.counties and _fails_alike(query, expected, live, new, far_m):
            warnings.append(
                f"{check.lines[0]} The data in service gives the same answer, so nothing is held back. Fix the row or the data."
            )
        else:
            checks.append(check)
    return checks, warnings


def _fails_alike(
    query: dict[str, str], expected: dict[str, str], live: Engine, new: Engine, far_m: float
) -> bool:
    before, after = (engine.validate_batch_item(query)[1] for engine in (live, new))
    if before.match is None and after.match is None:  # the reasons may name different neighbors
        return before.status == after.status
    return _list_mismatches(before, expected, far_m) == _list_mismatches(after, expected, far_m)


def _list_mismatches(verdict: Verdict, expected: dict[str, str], far_m: float) -> list[_Mismatch | None]:
    """Return what is wrong with each part of an answer, so that one wrong part cannot hide another."""
    parts = [("status", name) for name in ("esn", *SERVICES)] + [("status", "lat", "lon")]
    return [
        _find_mismatch(verdict, {name: expected[name] for name in part if name in expected}, far_m)
        for part in parts
    ]


def _read_rows(path: Path, engine: Engine) -> list[tuple[dict[str, str], dict[str, str]]]:
    """Return each row's query and its expected answer. A column that would go unchecked is an error."""
    sheet = read_address_sheet(read_file_bytes(path), str(path))
    columns: dict[str, int] = {}
    for index, name in enumerate(sheet.header):
        if (field := _recognize_column(name)) and columns.setdefault(field, index) != index:
            raise InputError(
                f"{path}: the columns '{sheet.header[columns[field]]}' and '{name}' both give {field}. Keep one."
            )
    others = [index for index in range(len(sheet.header)) if index not in columns.values()]
    addresses = replace(
        sheet,
        header=[sheet.header[index] for index in others],
        rows=[[row[index] for index in others] for row in sheet.rows],
    )
    queries = list(AddressTable(addresses, snapshot=engine.snapshot).queries())
    for index, name in enumerate(addresses.header):
        if not _is_address_or_note(name, [row[index] for row in addresses.rows], queries):
            raise InputError(
                f"{path}: the column '{name}' is not one that can be checked. Rename it to one of "
                f"{', '.join(_EXPECTED_COLUMNS)}, or to 'notes' if it is only a note."
            )
    return [(query, extract_cells(row, columns)) for query, row in zip(queries, sheet.rows, strict=True)]


def _recognize_column(name: str) -> str | None:
    """Return which part of the answer a column gives, such as "law" for Police Dept."""
    key = _AGENCY_WORDS.sub("", column_name_key(name))
    if key in _EXPECTED_COLUMNS:
        return key
    if key in ("x", "y", "easting", "northing"):  # these are seldom in degrees
        return None
    return next((part for part, field in _MAPPED_FIELDS.items() if name_suggests(key, field)), None)


def _is_address_or_note(name: str, cells: list[str], queries: list[dict[str, str]]) -> bool:
    if _NOTE_COLUMN.fullmatch(column_name_key(name)) or name_suggests(name, *_ADDRESS_FIELDS):
        return True
    return all(
        _is_in_query(extract_cells([cell], {"number": 0}).get("number", ""), query)
        for cell, query in zip(cells, queries, strict=True)
    )


def _is_in_query(text: str, query: dict[str, str]) -> bool:
    """Return whether a cell is blank, or is whole words of a query. The 1 of 121 Main St does not count."""
    return not text or bool(re.search(rf"(?<!\w)0*{re.escape(text)}(?!\w)", " ".join(query.values())))


def _find_county(query: dict[str, str], new: Engine, live: Engine | None) -> str:
    """Return the county that has an address in the new snapshot, or else in the live one."""
    for engine in filter(None, (new, live)):
        _, verdict = engine.validate_batch_item(query)
        if verdict.match:
            return find_delivering_county(engine, verdict.match)
    return ""


def _find_mismatch(verdict: Verdict, expected: dict[str, str], far_m: float) -> _Mismatch | None:
    """Return the first way in which a verdict is not as expected, or None if it is right."""
    status = expected.get("status", "valid").lower()
    if verdict.status != status:
        return _Mismatch("status", verdict.status, status)
    if verdict.match is None:
        return None
    return _find_wrong_responders(verdict.match, expected) or _find_wrong_point(
        verdict.match, expected, far_m
    )


def _find_wrong_responders(match: Match, expected: dict[str, str]) -> _Mismatch | None:
    if "esn" in expected and esn_key(expected["esn"]) != esn_key(match.esn or ""):
        return _Mismatch("esn", match.esn or "", expected["esn"])
    for service in SERVICES:
        agency = getattr(match.agencies, service)
        name = agency.name if agency else _NO_AGENCY
        if expected.get(service, name).casefold() != name.casefold():
            return _Mismatch(service, name, expected[service])
    return None


def _find_wrong_point(match: Match, expected: dict[str, str], far_m: float) -> _Mismatch | None:
    """Return how many meters away the match is, if too far. Raise ValueError if lat or lon is no number."""
    if "lat" not in expected or "lon" not in expected:
        return None
    lon, lat = (float(expected[axis].replace(",", ".")) for axis in ("lon", "lat"))
    if not (isfinite(lon) and isfinite(lat)):
        raise ValueError(lon, lat)
    error_m = distance_m(lon, lat, match.location.lon, match.location.lat)
    return _Mismatch("point", f"{error_m:.0f}", "") if error_m > far_m else None


def _describe_mismatch(mismatch: _Mismatch, verdict: Verdict, units: DistanceUnits) -> str:
    """Return the end of a sentence that starts with the address."""
    part, found, expected = mismatch
    match part:
        case "status":
            cause = f": {verdict.reason.message.rstrip('.')}" if verdict.reason else ""
            return f"is {found}, not {expected}{cause}"
        case "point":
            return f"is {format_distance(float(found), units)} from where it should be"
        case "esn":
            return f"has ESN {found}, not {expected}" if found else f"has no ESN, but should have {expected}"
        case _:
            return f"has {found} for {part}, not {expected}"
