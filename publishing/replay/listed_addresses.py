"""Replay an operator's own table of addresses, such as the ALI or last month's calls."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from addressing.batch.address_table import AddressTable, read_address_sheet
from index.answer_types import Verdict
from index.engine import Engine, build_query
from index.errors import InputError, QueryError
from loaders.tables.table_reader import read_file_bytes
from publishing.compare.responder_text import describe_responders
from publishing.replay.answer_differences import AnswerDifference, compare_verdicts, msag_community
from publishing.replay.county_bounds import find_delivering_county
from publishing.replay.replay_results import Probe, ProbeResult, ReplayResult

LISTED_KIND = "listed addresses"


class ListedAddress(NamedTuple):
    """One row of the table, with its verdict in each snapshot."""

    row: int  # counted from 1, after the header
    line: str
    before: Verdict
    after: Verdict
    differences: list[AnswerDifference]


def compare_listed_addresses(path: Path, old: Engine, new: Engine, far_m: float) -> Iterator[ListedAddress]:
    """Validate each row of a table in both snapshots. A row that is not a well-formed query is skipped."""
    sheet = read_address_sheet(read_file_bytes(path), str(path))
    if not sheet.rows:
        raise InputError(f"{path} has no addresses.")
    for row, elements in enumerate(AddressTable(sheet, snapshot=old.snapshot).queries(), 1):
        try:
            query = build_query(elements)
            before, after = old.validate_without_candidates(query), new.validate_without_candidates(query)
        except QueryError:
            continue
        differences = list(compare_verdicts(before, after, None, far_m))
        yield ListedAddress(row, " ".join(elements.values()), before, after, differences)


def add_listed_addresses(replay: ReplayResult, path: Path, old: Engine, new: Engine, far_m: float) -> None:
    """Add to a replay a probe for each row of a table that is valid in the old snapshot.

    An address may be a caller's, so the probe is named by its row number, and its details are left out.
    """
    is_any_valid = False
    for listed in compare_listed_addresses(path, old, new, far_m):
        match = listed.before.match
        if match is None:
            continue
        is_any_valid = True
        probe = Probe(
            kinds=(LISTED_KIND,),
            label=f"{path.name}, row {listed.row}",
            lon=match.location.lon,
            lat=match.location.lat,
            county=find_delivering_county(old, match),
            town=msag_community(match),
            zone=describe_responders(match),
            street=(match.address.street or "").upper(),
            weight=1,
        )
        replay.add(probe, ProbeResult([difference._replace(detail="") for difference in listed.differences]))
    if not is_any_valid:
        raise InputError(
            f"No address in {path} is valid in the current snapshot, so the file tests nothing. Run `lvf batch` on it to see why."
        )
