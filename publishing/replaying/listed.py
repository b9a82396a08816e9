"""Replaying an operator's own list of addresses, such as the ALI or last month's calls."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from addressing.batch import AddressTable, read_addresses
from index.answers import Match, Verdict
from index.engine import Engine, as_query
from index.errors import InputError, QueryError
from publishing.replaying.asking import Outcome
from publishing.replaying.differences import Difference, between
from publishing.replaying.replay import Replay, Subject
from publishing.versions import who
from sheets.reading import read_bytes

LISTED = "listed addresses"


class Listed(NamedTuple):
    row: int
    line: str
    before: Verdict
    after: Verdict
    differences: list[Difference]


def ask_both(path: Path, old: Engine, new: Engine, far_m: float) -> Iterator[Listed]:
    sheet = read_addresses(read_bytes(path), str(path))
    if not sheet.rows:
        raise InputError(f"{path} has no addresses.")
    for row, given in enumerate(AddressTable(sheet, snapshot=old.snapshot).queries(), 1):
        try:
            before, after = (engine.rule_on(as_query(given)) for engine in (old, new))
        except QueryError:
            continue
        yield Listed(row, " ".join(given.values()), before, after, list(between(before, after, None, far_m)))


def count_listed(replay: Replay, path: Path, old: Engine, new: Engine, far_m: float) -> None:
    """A row is named by its number, since its address may be a caller's."""
    matched = [(each, each.before.match) for each in ask_both(path, old, new, far_m) if each.before.match]
    if not matched:
        raise InputError(
            f"No address in {path} is valid in the current snapshot, so it tests nothing. `lvf batch` says why."
        )
    for each, match in matched:
        town, at = (match.msag and match.msag.community) or "", match.location
        subject = Subject(
            (LISTED,),
            f"{path.name}, row {each.row}",
            at.lon,
            at.lat,
            county_of(old, match),
            town,
            who(match),
            (match.address.street or "").upper(),
            1,
        )
        replay.count(subject, Outcome([difference._replace(detail="") for difference in each.differences]))


def county_of(engine: Engine, match: Match) -> str:
    """Among [[counties]], the one that delivered the nearest record."""
    snapshot, lon, lat = engine.snapshot, match.location.lon, match.location.lat
    near = [
        c.name
        for c in snapshot.header.counties
        if c.bounds[0] <= lon <= c.bounds[2] and c.bounds[1] <= lat <= c.bounds[3]
    ]
    if len(near) == 1 or not snapshot.header.counties:
        return "".join(near)
    layer = engine.view.nearest_layer(lon, lat)
    return "" if layer is None else snapshot.delivery_of_layer[layer]
