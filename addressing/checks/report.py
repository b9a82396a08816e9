"""A check's report as a page, as a table, and as lines from each site to its place on the range."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.resources import files
from typing import NamedTuple

import jinja2
import numpy as np
import shapely

from addressing.checks import READY_AT, Report
from addressing.checks.subject import Subject
from index.geo.measure import Array, scales_at
from index.view import site_label
from sheets.writing import Cell

MOST_ON_THE_PAGE = 5000
MOST_IDS_IN_A_CELL = 200
COLUMNS = ("check", "severity", "layer", "ids", "message", "mend", "lat", "lon", "area_m2")


class Fishbones(NamedTuple):
    lines: Array
    columns: dict[str, list[Cell]]


def finding_rows(report: Report) -> Iterator[list[Cell]]:
    for f in report.findings:
        ids = "; ".join(f.ids[:MOST_IDS_IN_A_CELL]) + f"; and {len(f.ids) - MOST_IDS_IN_A_CELL} more" * (
            len(f.ids) > MOST_IDS_IN_A_CELL
        )
        yield [f.check, f.severity, f.layer, ids, f.message, f.mend, f.lat, f.lon, f.area_m2]


def page(report: Report) -> str:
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
        shown=report.findings[:MOST_ON_THE_PAGE],
        ready_at=READY_AT,
        day=datetime.now(UTC).date(),
    )


def fishbones(subject: Subject) -> Fishbones:
    """Lines that cross one another, or a road, show a wrong number or range at a glance."""
    snapshot, rows = subject.snapshot, np.flatnonzero(subject["site.in_range"])
    side = subject["site.side"][rows]
    first, last = subject["side.first"][side], subject["side.last"][side]
    share = np.where(
        first == last, 0.5, (subject["site.number"][rows] - first) / np.where(first == last, 1, last - first)
    )
    ends = shapely.get_coordinates(
        shapely.line_interpolate_point(subject.lines[side >> 1], share, normalized=True)
    )
    starts = np.column_stack([subject["site.lon"][rows], subject["site.lat"][rows]])
    lengths = np.hypot(*((ends - starts).T * scales_at(starts[:, 1])))
    columns: dict[str, list[Cell]] = {
        "site_id": [snapshot.sites.id[site] for site in rows.tolist()],
        "address": [site_label(snapshot, site) for site in rows.tolist()],
        "segment_id": [snapshot.segments.id[segment] for segment in (side >> 1).tolist()],
        "length_m": np.round(lengths, 1).tolist(),
    }
    return Fishbones(np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), object), columns)
