"""Write the report of a reload: how it ended, what was held back and why, and what changed, on a map."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import msgspec
import numpy as np

from addressing.road_map import build_road_map_data, frame_snapshot, read_road_map_script
from addressing.svg_map import LonLat, SvgMap
from index.atomic_files import write_atomically
from index.geo.distance_text import format_distance
from index.snapshot.open_snapshot import Snapshot
from loaders.tables.table_writer import write_table
from publishing.compare.record_changes import CHANGE_COLUMNS, RecordChange, format_change_count
from publishing.compare.snapshot_diff import diff_snapshots
from publishing.gate.change_wording import format_day, format_moment
from publishing.publication import PublicationResult
from publishing.reload_outcome import (
    ReloadProblem,
    describe_next_step,
    describe_outcome,
    list_problems,
    list_waiting_codes,
    name_read_failure,
)

MAX_ROWS_PER_KIND = 20
MAX_DOTS_PER_STYLE = 20_000


class CountyRow(NamedTuple):
    """A row of the table of counties."""

    key: str  # its name in [[counties]], or a blank if there are none
    name: str
    status: str
    is_waiting: bool
    day: str  # when its data in service last changed
    sites: int
    centerlines: int


def write_reload_report(folder: Path, result: PublicationResult) -> None:
    """Write report.html, and changes.csv with every record that differs."""
    live, new = result.live, result.new
    changes = diff_snapshots(live, new) if live and new and live.snapshot.id != new.snapshot.id else []
    page = _render_page(result, changes)
    write_table(folder / "changes.csv", [CHANGE_COLUMNS, *map(msgspec.structs.astuple, changes)])
    with write_atomically(folder / "report.html") as file:
        file.write(page.encode(errors="replace"))


def _render_page(result: PublicationResult, changes: list[RecordChange]) -> str:
    in_service = result.live if result.event.action == "refused" else result.new
    drawn, problems, folder = in_service or result.new, list_problems(result), files(__package__)
    source = folder.joinpath("reload_report.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return template.render(
        result=result,
        event=result.event,
        outcome=describe_outcome(result),
        next_step=describe_next_step(result),
        snapshot=drawn and drawn.snapshot,
        counties=list(_list_counties(result, in_service.snapshot)) if in_service else [],
        problems=problems,
        failure_title=name_read_failure(result),
        waiting=list_waiting_codes(result),
        map=drawn and _build_map_data(drawn.snapshot, changes, problems),
        script=read_road_map_script() + folder.joinpath("reload_report.js").read_text("utf-8"),
        kinds=_tabulate_changes(changes),
        format_distance=format_distance,
        format_day=format_day,
        format_moment=format_moment,
    )


def _list_counties(result: PublicationResult, in_service: Snapshot) -> Iterator[CountyRow]:
    """Yield a row for each county in service, and for each that is held back with no data there yet."""
    header, dates, is_refused = in_service.header, in_service.dates, result.event.action == "refused"
    live_digests = (
        {county.digest for county in result.live.snapshot.header.counties} if result.live else set()
    )

    def build_row(key: str, changed: float, counts: dict[str, int], *, is_new: bool) -> CountyRow:
        is_waiting = is_refused or key in result.held_back
        status = "Held back" if is_waiting else "Updated" if is_new else "No change"
        name = key or in_service.settings.name or "All data"
        return CountyRow(
            key, name, status, is_waiting, format_day(changed), counts["sites"], counts["centerlines"]
        )

    if not header.counties:
        yield build_row("", dates.changed, header.counts, is_new=result.has_new_data)
    for county in header.counties:
        changed = dates.counties[county.name].changed
        yield build_row(county.name, changed, county.counts, is_new=county.digest not in live_digests)
    for name in sorted(result.held_back.keys() - dates.counties.keys()):
        yield CountyRow(name, name, "Held back", True, "No data yet", 0, 0)


def _tabulate_changes(changes: list[RecordChange]) -> list[tuple[str, list[RecordChange], int]]:
    """Return, for each kind of change, its title, its first few rows and its count."""
    by_kind = defaultdict(list)
    for change in changes:
        by_kind[change.what, change.change].append(change)
    return [
        (format_change_count(what, kind, len(group)), group[:MAX_ROWS_PER_KIND], len(group))
        for (what, kind), group in by_kind.items()
    ]


def _build_map_data(
    snapshot: Snapshot, changes: list[RecordChange], problems: list[ReloadProblem]
) -> dict[str, object]:
    """Return the roads, a dot for each changed record, and the dots of each problem, for reload_report.js."""
    frame, points = frame_snapshot(snapshot), defaultdict(list)
    for change in changes:
        if change.lon is not None and change.lat is not None:
            style = change.change if change.change in ("added", "retired") else "changed"
            points[style].append((change.lon, change.lat))
    return build_road_map_data(snapshot, frame) | {
        "records": {style: _project(frame, group) for style, group in points.items()},
        "problems": [_project(frame, problem.check.points) for problem in problems],
    }


def _project(frame: SvgMap, points: Sequence[LonLat]) -> list[list[int]]:
    """Return some points in the map's units. Too many are thinned out."""
    kept = points[:: len(points) // MAX_DOTS_PER_STYLE + 1]
    positions: list[list[int]] = frame.project(*np.array(kept).reshape(-1, 2).T).tolist()
    return positions
