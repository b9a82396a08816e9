"""Replaying an operator's own list of addresses, such as the ALI or last month's calls."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from addressing.batch.address_table import AddressTable, read_address_sheet
from index.answer_types import Match, Verdict
from index.engine import Engine, build_query
from index.errors import InputError, QueryError
from loaders.tables.table_reader import read_file_bytes
from publishing.compare.keyed_snapshot import describe_responders
from publishing.replay.answer_differences import AnswerDifference, compare_verdicts
from publishing.replay.probe_runner import ProbeResult
from publishing.replay.snapshot_replay import Probe, ReplayResult

LISTED_KIND = "listed addresses"


class ListedAddress(NamedTuple):
    row: int
    line: str
    before: Verdict
    after: Verdict
    differences: list[AnswerDifference]


def compare_listed_addresses(path: Path, old: Engine, new: Engine, far_m: float) -> Iterator[ListedAddress]:
    sheet = read_address_sheet(read_file_bytes(path), str(path))
    if not sheet.rows:
        raise InputError(f"{path} has no addresses.")
    for row, given in enumerate(AddressTable(sheet, snapshot=old.snapshot).queries(), 1):
        try:
            before, after = (engine.validate_without_candidates(build_query(given)) for engine in (old, new))
        except QueryError:
            continue
        yield ListedAddress(
            row, " ".join(given.values()), before, after, list(compare_verdicts(before, after, None, far_m))
        )


def add_listed_addresses(replay: ReplayResult, path: Path, old: Engine, new: Engine, far_m: float) -> None:
    """A row is named by its number, since its address may be a caller's."""
    matched = [
        (each, each.before.match)
        for each in compare_listed_addresses(path, old, new, far_m)
        if each.before.match
    ]
    if not matched:
        raise InputError(
            f"No address in {path} is valid in the current snapshot, so it tests nothing. `lvf batch` says why."
        )
    for each, match in matched:
        town, at = (match.msag and match.msag.community) or "", match.location
        subject = Probe(
            (LISTED_KIND,),
            f"{path.name}, row {each.row}",
            at.lon,
            at.lat,
            find_delivering_county(old, match),
            town,
            describe_responders(match),
            (match.address.street or "").upper(),
            1,
        )
        replay.add(subject, ProbeResult([difference._replace(detail="") for difference in each.differences]))


def find_delivering_county(engine: Engine, match: Match) -> str:
    """Among [[counties]], the one that delivered the nearest record."""
    snapshot, lon, lat = engine.snapshot, match.location.lon, match.location.lat
    near = [
        c.name
        for c in snapshot.header.counties
        if c.bounds[0] <= lon <= c.bounds[2] and c.bounds[1] <= lat <= c.bounds[3]
    ]
    if len(near) == 1 or not snapshot.header.counties:
        return "".join(near)
    layer = engine.reader.find_nearest_layer(lon, lat)
    return "" if layer is None else snapshot.delivery_of_layer[layer]
