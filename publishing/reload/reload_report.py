"""One page for the morning: what changed, what was refused and why, on a map."""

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
from publishing.compare.snapshot_diff import CHANGE_COLUMNS, RecordChange, diff_snapshots, format_change_count
from publishing.publication import PublicationResult

MAX_ROWS_PER_KIND = 20
MAX_CLOSE_UPS = 8
_DRAWN_AS = {"added": "added", "retired": "retired"}


class ChangeMap(NamedTuple):
    sketch: SvgMap
    roads: str
    dots: dict[str, str]  # by what they stand for


def write_reload_report(folder: Path, outcome: PublicationResult) -> None:
    """report.html, and changes.csv with every record that differs."""
    live, new = outcome.live, outcome.new
    changes = diff_snapshots(live, new) if live and new and live.snapshot.id != new.snapshot.id else []
    by_kind: dict[tuple[str, str], list[RecordChange]] = defaultdict(list)
    points: dict[str, list[LonLat]] = defaultdict(list)
    for change in changes:
        by_kind[change.what, change.change].append(change)
        if change.lon is not None and change.lat is not None:
            points[_DRAWN_AS.get(change.change, "changed")].append((change.lon, change.lat))
    points["refused"] = [point for objection in outcome.objections for point in objection.points]
    shown = live if live and outcome.event.action == "refused" else new
    page = jinja2.Environment(autoescape=True).from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    text = page.render(
        outcome=outcome,
        event=outcome.event,
        summary=summarize_snapshot(shown.snapshot) if shown else None,
        overview=_draw_overview(shown.snapshot, points) if shown else None,
        close_ups=[
            _draw_map(shown.snapshot, SvgMap(each.points, 800), {"refused": each.points})
            if shown and each.points
            else None
            for each in outcome.objections[:MAX_CLOSE_UPS]
        ],
        kinds=[
            (format_change_count(*kind, len(own)), own[:MAX_ROWS_PER_KIND], len(own))
            for kind, own in by_kind.items()
        ],
    )
    write_table(folder / "changes.csv", [CHANGE_COLUMNS, *map(msgspec.structs.astuple, changes)])
    with write_atomically(folder / "report.html") as file:
        file.write(text.encode(errors="replace"))


def _draw_overview(snapshot: Snapshot, points: dict[str, list[LonLat]]) -> ChangeMap:
    west, south, east, north = snapshot.header.bounds
    return _draw_map(snapshot, SvgMap([(west, south), (east, north)]), points)


def _draw_map(snapshot: Snapshot, sketch: SvgMap, points: dict[str, list[LonLat]]) -> ChangeMap:
    return ChangeMap(
        sketch,
        sketch.draw_roads(snapshot),
        {name: sketch.draw_dots(own) for name, own in points.items() if own},
    )
