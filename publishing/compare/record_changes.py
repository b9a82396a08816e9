"""One change to one record, as `lvf diff` lists it, and helpers that describe and count such changes."""

from collections import Counter
from collections.abc import Mapping
from typing import Literal

import msgspec

from index.answer_types import Match
from index.geo.measurement import distance_m
from index.plurals import format_count
from publishing.compare.comparison_keys import is_same_text
from publishing.compare.keyed_snapshot import StreetKey

MIN_MOVE_M = 10.0  # a shorter move is only a redrawing
COORDINATE_DECIMALS = 6

CHANGE_COLUMNS = ("what", "change", "old", "new", "distance_m", "id", "lat", "lon")

# For each street that lost records to another name, how many went to each new street.
StreetRenames = dict[StreetKey, Counter[StreetKey]]


class RecordChange(msgspec.Struct, gc=False):
    """One row of `lvf diff`. Its fields are the columns of the CSV and the keys of the JSON."""

    what: Literal["street", "range", "address", "zone", "answer"]
    change: str  # for a record: added, retired, renamed, renumbered, moved, responders or edited
    old: str | None
    new: str | None
    distance_m: float | None = None
    id: str | None = None
    lat: float | None = None
    lon: float | None = None


def measure_move(old: Match, new: Match) -> float:
    """Return the distance in meters between two matches."""
    return distance_m(old.location.lon, old.location.lat, new.location.lon, new.location.lat)


def describe_edits(old: Mapping[str, str], new: Mapping[str, str]) -> tuple[str, str] | None:
    """Return the old and the new values of the fields that differ, or None if none does."""
    names = [name for name in old if not is_same_text(old[name], new[name])]
    if not names:
        return None
    before, after = (
        ", ".join(f"{name} {fields[name] or 'blank'}" for name in names) for fields in (old, new)
    )
    return before, after


def count_changes(changes: list[RecordChange]) -> dict[str, dict[str, int]]:
    """Count the changes by the kind of record, and then by the kind of change."""
    counts: dict[str, dict[str, int]] = {what: {} for what in ("street", "range", "address", "zone")}
    for (what, kind), count in Counter((change.what, change.change) for change in changes).items():
        counts[what][kind] = count
    return counts


def format_change_count(what: str, change: str, count: int) -> str:
    """Return a title such as `12 addresses moved`."""
    verb = "with different responders" if change == "responders" else change
    return f"{format_count(count, what)} {verb}"
