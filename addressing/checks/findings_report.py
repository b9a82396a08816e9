"""The contents of `lvf check --report`: an HTML page, a table of findings, and fishbone lines."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.resources import files
from typing import NamedTuple

import jinja2
import numpy as np
import shapely

from addressing.checks.check_context import CheckContext
from addressing.checks.check_results import NENA_MATCH_RATE, CheckReport, Finding
from addressing.svg_map import SvgMap
from index.geo.measurement import Array, meters_per_degree_array
from index.snapshot_reader import site_label
from loaders.tables.table_writer import Cell

MAX_FINDINGS_WITHOUT_SCRIPTS = 200
MAP_UNITS, MAX_ROAD_STROKES, MAX_LABELS = 60_000, 150_000, 40_000
MAX_IDS_PER_CELL, MAX_IDS_ON_PAGE = 200, 12
FINDING_COLUMNS = ("check", "severity", "layer", "ids", "message", "mend", "lat", "lon", "area_m2")


class Fishbones(NamedTuple):
    """A layer of lines, each from a site to its number's position on the centerline."""

    lines: Array
    columns: dict[str, list[Cell]]


def build_finding_rows(report: CheckReport) -> Iterator[list[Cell]]:
    """Yield a row of `FINDING_COLUMNS` for each finding."""
    for finding in report.findings:
        ids = "; ".join(finding.ids[:MAX_IDS_PER_CELL])
        if len(finding.ids) > MAX_IDS_PER_CELL:
            ids += f"; and {len(finding.ids) - MAX_IDS_PER_CELL} more"
        yield [ids if column == "ids" else getattr(finding, column) for column in FINDING_COLUMNS]


def render_report_page(report: CheckReport, context: CheckContext) -> str:
    """Return the report as one HTML page that works offline."""
    counts = Counter((finding.check, finding.severity) for finding in report.findings)
    checks = sorted(
        {check for check, _ in counts},
        key=lambda check: (-counts[check, "error"], -counts[check, "notice"], check),
    )
    bars = [(check, counts[check, "error"], counts[check, "notice"]) for check in checks]
    folder = files(__package__)
    template = jinja2.Environment(autoescape=True).from_string(
        folder.joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        report=report,
        bars=bars,
        longest_bar=max((errors + notices for _, errors, notices in bars), default=1),
        first_findings=report.findings[:MAX_FINDINGS_WITHOUT_SCRIPTS],
        data=_build_script_data(report, context),
        script=folder.joinpath("report.js").read_text("utf-8"),
        ready_rate=NENA_MATCH_RATE,
        day=datetime.now(UTC).date(),
    )


def _build_script_data(report: CheckReport, context: CheckContext) -> dict[str, object]:
    """Return the roads, their names and the findings for report.js, in the map's own units."""
    west, south, east, north = context.snapshot.header.bounds
    svg_map = SvgMap([(west, south), (east, north)], MAP_UNITS)
    lon, lat = (
        np.array([(finding.lon or 0, finding.lat or 0) for finding in report.findings]).reshape(-1, 2).T
    )
    positions = svg_map.project(lon, lat).tolist()
    return {
        "size": [svg_map.width, svg_map.height],
        "metres": svg_map.width_m / svg_map.width,  # in one unit of the map
        "roads": svg_map.draw_roads(context.snapshot, MAX_ROAD_STROKES),
        "labels": _build_road_labels(context, svg_map),
        "findings": [
            _pack_finding(finding, xy) for finding, xy in zip(report.findings, positions, strict=True)
        ],
    }


def _pack_finding(finding: Finding, xy: list[int]) -> list[object]:
    """Return a finding as the list that report.js unpacks. One with no location lacks the last three items."""
    records = f"{finding.layer}: {', '.join(finding.ids[:MAX_IDS_ON_PAGE])}"
    if len(finding.ids) > MAX_IDS_ON_PAGE:
        records += " …"
    packed: list[object] = [finding.severity, finding.check, finding.message, records, finding.mend]
    if finding.lat is not None:
        packed += [f"{finding.lat:.5f}, {finding.lon:.5f}", *xy]
    return packed


def _build_road_labels(context: CheckContext, svg_map: SvgMap) -> list[list[object]]:
    """Return the name and midpoint of each named segment, longest first."""
    spellings = context["side.spelling"][::2]
    named = np.flatnonzero(spellings)
    segments = named[np.argsort(-context["segment.length"][named], kind="stable")][:MAX_LABELS]
    midpoints = shapely.line_interpolate_point(context.centerlines[segments], 0.5, normalized=True)
    positions = svg_map.project(*shapely.get_coordinates(midpoints).T).tolist()
    return [
        [context.snapshot.spellings.text[spelling], *xy]
        for spelling, xy in zip(spellings[segments].tolist(), positions, strict=True)
    ]


def build_fishbones(context: CheckContext) -> Fishbones:
    """Draw a line from each site to where its range puts its number.

    Lines that cross each other, or cross a road, show a wrong number or range at a glance.
    """
    snapshot, sites = context.snapshot, np.flatnonzero(context["site.in_range"])
    sides = context["site.side"][sites]
    first, last = context["side.first"][sides], context["side.last"][sides]
    is_one_number = first == last
    span = np.where(is_one_number, 1, last - first)
    fractions = np.where(is_one_number, 0.5, (context["site.number"][sites] - first) / span)
    on_road = shapely.line_interpolate_point(context.centerlines[sides >> 1], fractions, normalized=True)
    starts = np.column_stack([context["site.lon"][sites], context["site.lat"][sites]])
    ends = shapely.get_coordinates(on_road)
    lengths = np.hypot(*((ends - starts).T * meters_per_degree_array(starts[:, 1])))
    columns: dict[str, list[Cell]] = {
        "site_id": [snapshot.sites.id[site] for site in sites.tolist()],
        "address": [site_label(snapshot, site) for site in sites.tolist()],
        "segment_id": [snapshot.segments.id[segment] for segment in (sides >> 1).tolist()],
        "length_m": np.round(lengths, 1).tolist(),
    }
    return Fishbones(np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), object), columns)
