"""An operator's table of addresses with their right answers."""

from collections.abc import Iterator
from pathlib import Path

from addressing.batch import AddressTable, read_addresses
from addressing.tables import cells_of
from index.answers import Verdict
from index.engine import Engine
from index.errors import InputError
from index.geo.measure import metres
from index.records import SERVICES
from index.snapshot.rows import esn_key
from publishing.gating.objections import Objection, code_for
from publishing.replaying.listed import county_of
from sheets.reading import heading_key, read_bytes

_EXPECTED = ("status", "esn", *SERVICES, "lat", "lon")


def wrong_answers(path: Path, new: Engine, live: Engine | None, far_m: float) -> Iterator[Objection]:
    sheet = read_addresses(read_bytes(path), str(path))
    keys = [heading_key(heading).removeprefix("expected") for heading in sheet.header]
    columns = {name: keys.index(name) for name in _EXPECTED if name in keys}
    queries = AddressTable(sheet, snapshot=new.snapshot).queries()
    for number, (row, query) in enumerate(zip(sheet.rows, queries, strict=True), 1):
        try:
            wrong = _wrong(new.validate_one_of_many(query)[1], cells_of(row, columns), far_m)
        except ValueError:
            raise InputError(f"{path}, row {number}: lat and lon must be decimal degrees.") from None
        if wrong:
            line, matches = (
                " ".join(query.values()),
                ((e, e.validate_one_of_many(query)[1].match) for e in (new, live) if e),
            )
            county = next((county_of(engine, match) for engine, match in matches if match), "")
            yield Objection(
                code_for(line, wrong),
                county,
                [f"The known address {line} ({path.name}, row {number}) {wrong}."],
            )


def _wrong(verdict: Verdict, expected: dict[str, str], far_m: float) -> str:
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
        if not (apart := metres(lon, lat, match.location.lon, match.location.lat)) <= far_m:
            return f"is {apart:,.0f} m from where it should be"
    return ""
