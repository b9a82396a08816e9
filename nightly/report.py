"""One page for the morning: what changed, what was refused and why, on a map."""

from collections import defaultdict
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import msgspec

from addressing.sketch import Point, Sketch
from index.files import replacing
from index.snapshot.summary import summarise
from index.snapshot.views import Snapshot
from publishing.diff import COLUMNS, Change, diff, title_of
from publishing.publication import Outcome
from sheets.writing import write_table

SHOWN_OF_A_KIND = 20
MOST_CLOSE_UPS = 8
_DRAWN_AS = {"added": "added", "retired": "retired"}


class Map(NamedTuple):
    sketch: Sketch
    roads: str
    dots: dict[str, str]  # by what they stand for


def write_report(folder: Path, outcome: Outcome) -> None:
    """report.html, and changes.csv with every record that differs."""
    live, new = outcome.live, outcome.new
    changes = diff(live, new) if live and new and live.snapshot.id != new.snapshot.id else []
    by_kind: dict[tuple[str, str], list[Change]] = defaultdict(list)
    points: dict[str, list[Point]] = defaultdict(list)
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
        summary=summarise(shown.snapshot) if shown else None,
        overview=_overview(shown.snapshot, points) if shown else None,
        close_ups=[
            _map(shown.snapshot, Sketch(each.points, 800), {"refused": each.points})
            if shown and each.points
            else None
            for each in outcome.objections[:MOST_CLOSE_UPS]
        ],
        kinds=[(title_of(*kind, len(own)), own[:SHOWN_OF_A_KIND], len(own)) for kind, own in by_kind.items()],
    )
    write_table(folder / "changes.csv", [COLUMNS, *map(msgspec.structs.astuple, changes)])
    with replacing(folder / "report.html") as file:
        file.write(text.encode(errors="replace"))


def _overview(snapshot: Snapshot, points: dict[str, list[Point]]) -> Map:
    west, south, east, north = snapshot.header.bounds
    return _map(snapshot, Sketch([(west, south), (east, north)]), points)


def _map(snapshot: Snapshot, sketch: Sketch, points: dict[str, list[Point]]) -> Map:
    return Map(
        sketch, sketch.roads(snapshot), {name: sketch.dots(own) for name, own in points.items() if own}
    )
