"""Write the report of a reload: what changed, and what was refused and why, with maps."""

from collections import defaultdict
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import msgspec

from addressing.svg_map import LonLat, SvgMap
from index.atomic_files import write_atomically
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.snapshot_summary import summarize_snapshot
from loaders.tables.table_writer import write_table
from publishing.compare.record_changes import CHANGE_COLUMNS, RecordChange, format_change_count
from publishing.compare.snapshot_diff import diff_snapshots
from publishing.gate.failed_checks import FailedCheck
from publishing.publication import PublicationResult

MAX_ROWS_PER_KIND = 20
MAX_CLOSE_UPS = 8
CLOSE_UP_WIDTH = 800  # in SVG units

PointsByStyle = dict[str, list[LonLat]]  # the styles are "added", "retired", "changed" and "refused"


class ChangeMap(NamedTuple):
    """A map as the template draws it."""

    frame: SvgMap
    roads: str  # an SVG path
    dots: dict[str, str]  # an SVG path for each style


def write_reload_report(folder: Path, result: PublicationResult) -> None:
    """Write report.html, and changes.csv with every record that differs."""
    live, new = result.live, result.new
    changes = diff_snapshots(live, new) if live and new and live.snapshot.id != new.snapshot.id else []
    page = _render_page(result, changes)
    write_table(folder / "changes.csv", [CHANGE_COLUMNS, *map(msgspec.structs.astuple, changes)])
    with write_atomically(folder / "report.html") as file:
        file.write(page.encode(errors="replace"))


def _render_page(result: PublicationResult, changes: list[RecordChange]) -> str:
    in_service = result.live if result.live and result.event.action == "refused" else result.new
    snapshot = in_service.snapshot if in_service else None
    source = files(__package__).joinpath("report.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return template.render(
        result=result,
        event=result.event,
        summary=summarize_snapshot(snapshot) if snapshot else None,
        overview=_draw_overview(snapshot, changes, result.failed_checks) if snapshot else None,
        close_ups=[_draw_close_up(snapshot, check) for check in result.failed_checks[:MAX_CLOSE_UPS]],
        kinds=_tabulate_changes(changes),
    )


def _tabulate_changes(changes: list[RecordChange]) -> list[tuple[str, list[RecordChange], int]]:
    """Return, for each kind of change, its title, its first few rows and its count."""
    by_kind = defaultdict(list)
    for change in changes:
        by_kind[change.what, change.change].append(change)
    return [
        (format_change_count(what, kind, len(group)), group[:MAX_ROWS_PER_KIND], len(group))
        for (what, kind), group in by_kind.items()
    ]


def _draw_overview(snapshot: Snapshot, changes: list[RecordChange], checks: list[FailedCheck]) -> ChangeMap:
    """Draw the whole snapshot, with a dot for each changed record and each refused answer."""
    points: PointsByStyle = defaultdict(list)
    for change in changes:
        if change.lon is not None and change.lat is not None:
            style = change.change if change.change in ("added", "retired") else "changed"
            points[style].append((change.lon, change.lat))
    points["refused"] = [point for check in checks for point in check.points]
    west, south, east, north = snapshot.header.bounds
    return _draw_map(snapshot, SvgMap([(west, south), (east, north)]), points)


def _draw_close_up(snapshot: Snapshot | None, check: FailedCheck) -> ChangeMap | None:
    """Draw the area of a failed check, or return None if it has no points."""
    if not snapshot or not check.points:
        return None
    return _draw_map(snapshot, SvgMap(check.points, CLOSE_UP_WIDTH), {"refused": check.points})


def _draw_map(snapshot: Snapshot, frame: SvgMap, points: PointsByStyle) -> ChangeMap:
    roads = frame.draw_roads(snapshot)
    return ChangeMap(
        frame, roads, {style: frame.draw_dots(group) for style, group in points.items() if group}
    )
