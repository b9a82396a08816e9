"""The findings as rows for findings.csv, and as layers for findings.gpkg."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from addressing.checks.check_context import CheckContext
from addressing.checks.check_descriptions import check_title
from addressing.checks.check_results import CheckReport, Finding
from addressing.checks.check_runner import CheckRun
from index.geo.measurement import Array, meters_per_degree_array
from index.record_tables import LayerKind
from index.snapshot_reader import site_label
from loaders.tables.table_writer import Cell

MAX_IDS_PER_CELL = 200
# `finding` numbers the findings from 1, and joins the layers of the GeoPackage.
FINDING_COLUMNS = (
    "check",
    "severity",
    "layer",
    "ids",
    "message",
    "mend",
    "lat",
    "lon",
    "area_m2",
    "title",
    "finding",
)
_RECORD_COLUMNS = ("finding", "title", "check", "severity", "message")
_RECORD_LAYERS: dict[LayerKind, tuple[str, str]] = {
    "centerlines": ("finding_segments", "LineString"),
    "sites": ("finding_sites", "Point"),
    "zones": ("finding_zones", "MultiPolygon"),
}

_Feature = tuple[list[Cell], shapely.Geometry | None]  # a finding's row, and one of its shapes


class FindingLayer(NamedTuple):
    """One layer of findings.gpkg."""

    name: str
    columns: dict[str, list[Cell]]
    geometry_type: str
    shapes: Array


def build_finding_rows(report: CheckReport) -> list[list[Cell]]:
    """Return a row of `FINDING_COLUMNS` for each finding."""
    return [_build_row(finding, number) for number, finding in enumerate(report.findings, 1)]


def _build_row(finding: Finding, number: int) -> list[Cell]:
    ids = "; ".join(finding.ids[:MAX_IDS_PER_CELL])
    if len(finding.ids) > MAX_IDS_PER_CELL:
        ids += f"; and {len(finding.ids) - MAX_IDS_PER_CELL} more"
    derived: dict[str, Cell] = {"ids": ids, "title": check_title(finding.check), "finding": number}
    return [derived[column] if column in derived else getattr(finding, column) for column in FINDING_COLUMNS]


def build_finding_layers(run: CheckRun) -> list[FindingLayer]:
    """Return a point for each finding, the records and areas that the findings are about, and the fishbones."""
    rows = build_finding_rows(run.report)
    points, areas = [], []
    records: dict[LayerKind, list[_Feature]] = {kind: [] for kind in _RECORD_LAYERS}
    for row, (finding, kind, record_rows, area) in zip(rows, run.located, strict=True):
        has_location = finding.lon is not None and finding.lat is not None
        points.append((row, shapely.Point(finding.lon or 0, finding.lat or 0) if has_location else None))
        if kind:
            records[kind] += [(row, shape) for shape in run.context.record_shapes(kind, record_rows)]
        if area is not None:
            areas.append((row, area))
    details = [_build_layer(*_RECORD_LAYERS[kind], features) for kind, features in records.items()]
    details.append(_build_layer("finding_areas", "MultiPolygon", areas))
    return [
        _build_layer("findings", "Point", points),
        *(layer for layer in details if len(layer.shapes)),
        _build_fishbones(run.context),
    ]


def _build_layer(name: str, geometry_type: str, features: Sequence[_Feature]) -> FindingLayer:
    columns = {column: [row[index] for row, _ in features] for index, column in enumerate(FINDING_COLUMNS)}
    if name != "findings":
        # A finding may have thousands of records, so each has only the short columns.
        columns = {column: columns[column] for column in _RECORD_COLUMNS}
    return FindingLayer(name, columns, geometry_type, np.array([shape for _, shape in features], object))


def _build_fishbones(context: CheckContext) -> FindingLayer:
    """Draw a line from each site to where its range puts its number.

    Lines that cross each other, or cross a road, show a wrong number or range at a glance.
    """
    snapshot, sites = context.snapshot, np.flatnonzero(context["site.in_range"])
    sides = context["site.side"][sites]
    first, last = context["side.first"][sides], context["side.last"][sides]
    is_one_number = first == last
    span = np.where(is_one_number, 1, last - first)
    fractions = np.where(is_one_number, 0.5, (context["site.number"][sites] - first) / span)
    centerlines = context.build_centerlines(np.arange(len(context.live_segments)))
    on_road = shapely.line_interpolate_point(centerlines[sides >> 1], fractions, normalized=True)
    starts = np.column_stack([context["site.lon"][sites], context["site.lat"][sites]])
    ends = shapely.get_coordinates(on_road)
    lengths = np.hypot(*((ends - starts).T * meters_per_degree_array(starts[:, 1])))
    columns: dict[str, list[Cell]] = {
        "site_id": [snapshot.sites.id[site] for site in sites.tolist()],
        "address": [site_label(snapshot, site) for site in sites.tolist()],
        "segment_id": [snapshot.segments.id[segment] for segment in (sides >> 1).tolist()],
        "length_m": np.round(lengths, 1).tolist(),
    }
    lines = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), object)
    return FindingLayer("fishbones", columns, "LineString", lines)
