"""A check's report as a page, as a table, and as lines from each site to its place on the range."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.resources import files
from typing import NamedTuple

import jinja2
import numpy as np
import shapely

from addressing.checks.check_context import CheckContext
from addressing.checks.check_runner import NENA_MATCH_RATE, CheckReport
from addressing.svg_map import SvgMap
from index.geo.measurement import Array, meters_per_degree_array
from index.locate.record_labels import site_label
from loaders.tables.table_writer import Cell

MAX_FINDINGS_WITHOUT_SCRIPTS = 200  # findings
MAP_UNITS, MAX_ROAD_STROKES, MAX_LABELS = 60_000, 150_000, 40_000
MAX_IDS_PER_CELL = 200
FINDING_COLUMNS = ("check", "severity", "layer", "ids", "message", "mend", "lat", "lon", "area_m2")


class Fishbones(NamedTuple):
    lines: Array
    columns: dict[str, list[Cell]]


def build_finding_rows(report: CheckReport) -> Iterator[list[Cell]]:
    for f in report.findings:
        ids = "; ".join(f.ids[:MAX_IDS_PER_CELL]) + f"; and {len(f.ids) - MAX_IDS_PER_CELL} more" * (
            len(f.ids) > MAX_IDS_PER_CELL
        )
        yield [f.check, f.severity, f.layer, ids, f.message, f.mend, f.lat, f.lon, f.area_m2]


def render_report_page(report: CheckReport, subject: CheckContext) -> str:
    counts = Counter((finding.check, finding.severity) for finding in report.findings)
    checks = sorted(
        {check for check, _ in counts},
        key=lambda check: (-counts[check, "error"], -counts[check, "notice"], check),
    )
    bars = [(check, counts[check, "error"], counts[check, "notice"]) for check in checks]
    template = jinja2.Environment(autoescape=True).from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        report=report,
        bars=bars,
        longest=max((errors + notices for _, errors, notices in bars), default=1),
        shown=report.findings[:MAX_FINDINGS_WITHOUT_SCRIPTS],
        data=_for_the_script(report, subject),
        script=files(__package__).joinpath("report.js").read_text("utf-8"),
        ready_at=NENA_MATCH_RATE,
        day=datetime.now(UTC).date(),
    )


def _for_the_script(report: CheckReport, subject: CheckContext) -> dict[str, object]:
    """The roads, their names and the findings, in the map's own units."""
    snapshot, (west, south, east, north) = subject.snapshot, subject.snapshot.header.bounds
    sketch = SvgMap([(west, south), (east, north)], MAP_UNITS)
    lon, lat = np.array([(f.lon or 0, f.lat or 0) for f in report.findings]).reshape(-1, 2).T
    findings = [
        [
            f.severity,
            f.check,
            f.message,
            f"{f.layer}: {', '.join(f.ids[:12])}{' …' * bool(f.ids[12:])}",
            f.mend,
        ]
        + ([] if f.lat is None else [f"{f.lat:.5f}, {f.lon:.5f}", *at])
        for f, at in zip(report.findings, sketch.project(lon, lat).tolist(), strict=True)
    ]
    spellings = subject["side.spelling"][::2]
    named = np.flatnonzero(spellings)
    named = named[np.argsort(-subject["segment.length"][named], kind="stable")][:MAX_LABELS]
    middles = sketch.project(
        *shapely.get_coordinates(
            shapely.line_interpolate_point(subject.centerlines[named], 0.5, normalized=True)
        ).T
    )
    return {
        "size": [sketch.width, sketch.height],
        "metres": sketch.width_m / sketch.width,
        "roads": sketch.draw_roads(snapshot, MAX_ROAD_STROKES),
        "labels": [
            [snapshot.spellings.text[each], *at]
            for each, at in zip(spellings[named].tolist(), middles.tolist(), strict=True)
        ],
        "findings": findings,
    }


def build_fishbones(subject: CheckContext) -> Fishbones:
    """Lines that cross one another, or a road, show a wrong number or range at a glance."""
    snapshot, rows = subject.snapshot, np.flatnonzero(subject["site.in_range"])
    side = subject["site.side"][rows]
    first, last = subject["side.first"][side], subject["side.last"][side]
    share = np.where(
        first == last, 0.5, (subject["site.number"][rows] - first) / np.where(first == last, 1, last - first)
    )
    ends = shapely.get_coordinates(
        shapely.line_interpolate_point(subject.centerlines[side >> 1], share, normalized=True)
    )
    starts = np.column_stack([subject["site.lon"][rows], subject["site.lat"][rows]])
    lengths = np.hypot(*((ends - starts).T * meters_per_degree_array(starts[:, 1])))
    columns: dict[str, list[Cell]] = {
        "site_id": [snapshot.sites.id[site] for site in rows.tolist()],
        "address": [site_label(snapshot, site) for site in rows.tolist()],
        "segment_id": [snapshot.segments.id[segment] for segment in (side >> 1).tolist()],
        "length_m": np.round(lengths, 1).tolist(),
    }
    return Fishbones(np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), object), columns)
