"""An operator's table of addresses with their right answers."""

from collections.abc import Iterator
from pathlib import Path

from addressing.batch.address_table import AddressTable, read_address_sheet
from index.answer_types import Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.measurement import distance_m
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key
from loaders.mapping.table_columns import extract_cells
from loaders.tables.table_reader import column_name_key, read_file_bytes
from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.replay.listed_addresses import find_delivering_county

_EXPECTED_COLUMNS = ("status", "esn", *SERVICES, "lat", "lon")


def check_known_addresses(
    path: Path, new: Engine, live: Engine | None, far_m: float
) -> Iterator[FailedCheck]:
    sheet = read_address_sheet(read_file_bytes(path), str(path))
    keys = [column_name_key(heading).removeprefix("expected") for heading in sheet.header]
    columns = {name: keys.index(name) for name in _EXPECTED_COLUMNS if name in keys}
    queries = AddressTable(sheet, snapshot=new.snapshot).queries()
    for number, (row, query) in enumerate(zip(sheet.rows, queries, strict=True), 1):
        try:
            wrong = _describe_mismatch(new.validate_batch_item(query)[1], extract_cells(row, columns), far_m)
        except ValueError:
            raise InputError(f"{path}, row {number}: lat and lon must be decimal degrees.") from None
        if wrong:
            line, matches = (
                " ".join(query.values()),
                ((e, e.validate_batch_item(query)[1].match) for e in (new, live) if e),
            )
            county = next((find_delivering_county(engine, match) for engine, match in matches if match), "")
            yield FailedCheck(
                make_accept_code(line, wrong),
                county,
                [f"The known address {line} ({path.name}, row {number}) {wrong}."],
            )


def _describe_mismatch(verdict: Verdict, expected: dict[str, str], far_m: float) -> str:
    status, match = expected.get("status", "valid").lower(), verdict.match
    if verdict.status != status:
        return f"is {verdict.status}, not {status}" + (
            f": {verdict.reason.message.rstrip('.')}" if verdict.reason else ""
        )
    if match is None:
        return ""
    if "esn" in expected and esn_key(expected["esn"]) != esn_key(match.esn or ""):
        return f"has ESN {match.esn}, not {expected['esn']}"
    for service in SERVICES:
        name = agency.name if (agency := getattr(match.agencies, service)) else "nobody"
        if expected.get(service, name).casefold() != name.casefold():
            return f"has {name} for {service}, not {expected[service]}"
    if "lat" in expected and "lon" in expected:
        lon, lat = (float(expected[axis].replace(",", ".")) for axis in ("lon", "lat"))
        if not (apart := distance_m(lon, lat, match.location.lon, match.location.lat)) <= far_m:
            return f"is {apart:,.0f} m from where it should be"
    return ""
