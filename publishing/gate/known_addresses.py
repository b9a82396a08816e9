"""Check a snapshot against an operator's table of addresses and their right answers."""

from collections.abc import Iterator
from pathlib import Path

from addressing.batch.address_table import AddressTable, read_address_sheet
from index.answer_types import Match, Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.measurement import distance_m
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key
from loaders.mapping.table_columns import extract_cells
from loaders.tables.table_reader import column_name_key, read_file_bytes
from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.replay.county_bounds import find_delivering_county

_EXPECTED_COLUMNS = ("status", "esn", *SERVICES, "lat", "lon")


def check_known_addresses(
    path: Path, new: Engine, live: Engine | None, far_m: float
) -> Iterator[FailedCheck]:
    """Yield a failed check for each row of the table that the new snapshot answers wrongly."""
    sheet = read_address_sheet(read_file_bytes(path), str(path))
    header_keys = [column_name_key(name).removeprefix("expected") for name in sheet.header]
    columns = {name: header_keys.index(name) for name in _EXPECTED_COLUMNS if name in header_keys}
    queries = AddressTable(sheet, snapshot=new.snapshot).queries()
    for number, (row, query) in enumerate(zip(sheet.rows, queries, strict=True), 1):
        try:
            _, verdict = new.validate_batch_item(query)
            problem = _describe_mismatch(verdict, extract_cells(row, columns), far_m)
        except ValueError:
            raise InputError(f"{path}, row {number}: lat and lon must be decimal degrees.") from None
        if problem:
            line = " ".join(query.values())
            reason = f"The known address {line} ({path.name}, row {number}) {problem}."
            yield FailedCheck(make_accept_code(line, problem), _find_county(query, new, live), [reason])


def _find_county(query: dict[str, str], new: Engine, live: Engine | None) -> str:
    """Return the county that has an address in the new snapshot, or else in the live one."""
    for engine in filter(None, (new, live)):
        _, verdict = engine.validate_batch_item(query)
        if verdict.match:
            return find_delivering_county(engine, verdict.match)
    return ""


def _describe_mismatch(verdict: Verdict, expected: dict[str, str], far_m: float) -> str:
    """Return the first way in which a verdict is not as expected, or a blank if it is right."""
    status = expected.get("status", "valid").lower()
    if verdict.status != status:
        cause = f": {verdict.reason.message.rstrip('.')}" if verdict.reason else ""
        return f"is {verdict.status}, not {status}{cause}"
    if verdict.match is None:
        return ""
    return _describe_wrong_responders(verdict.match, expected) or _describe_wrong_point(
        verdict.match, expected, far_m
    )


def _describe_wrong_responders(match: Match, expected: dict[str, str]) -> str:
    if "esn" in expected and esn_key(expected["esn"]) != esn_key(match.esn or ""):
        return f"has ESN {match.esn}, not {expected['esn']}"
    for service in SERVICES:
        agency = getattr(match.agencies, service)
        name = agency.name if agency else "nobody"
        if expected.get(service, name).casefold() != name.casefold():
            return f"has {name} for {service}, not {expected[service]}"
    return ""


def _describe_wrong_point(match: Match, expected: dict[str, str], far_m: float) -> str:
    if "lat" not in expected or "lon" not in expected:
        return ""
    lon, lat = (float(expected[axis].replace(",", ".")) for axis in ("lon", "lat"))
    error_m = distance_m(lon, lat, match.location.lon, match.location.lat)
    if error_m <= far_m:  # a cell that says "nan" fails this too
        return ""
    return f"is {error_m:,.0f} m from where it should be"
