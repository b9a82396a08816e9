"""The page that `lvf check --report` writes."""

from datetime import UTC, datetime
from importlib.resources import files

import jinja2
import numpy as np
import shapely

from addressing.checks.check_context import CheckContext
from addressing.checks.check_descriptions import check_title
from addressing.checks.check_results import Finding, LocatedFinding
from addressing.checks.check_runner import CheckRun
from addressing.checks.check_summary import LAYER_TITLES, describe_readiness, total_by_check
from addressing.road_map import build_road_map_data, frame_snapshot, read_road_map_script
from addressing.svg_map import SvgMap
from index.plurals import format_count

MAX_FINDINGS_WITHOUT_SCRIPTS = 200
MAX_IDS_ON_PAGE, MAX_RECORDS_DRAWN = 12, 200  # for one finding


def render_report_page(run: CheckRun) -> str:
    """Return the report as one HTML page that works offline."""
    totals, folder = total_by_check(run.report), files(__package__)
    template = jinja2.Environment(autoescape=True).from_string(
        folder.joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        report=run.report,
        totals=totals,
        longest_bar=max((total.errors + total.notices for total in totals), default=1),
        first_findings=run.report.findings[:MAX_FINDINGS_WITHOUT_SCRIPTS],
        data=_build_script_data(run) | {"titles": {total.check: total.title for total in totals}},
        script=read_road_map_script() + folder.joinpath("report.js").read_text("utf-8"),
        day=datetime.now(UTC).date(),
        layer_titles=LAYER_TITLES,
        check_title=check_title,
        describe_readiness=describe_readiness,
        format_count=format_count,
    )


class _ShapeTable:
    """The shapes that findings refer to. A record that several findings share is listed once."""

    def __init__(self, context: CheckContext, svg_map: SvgMap) -> None:
        self._context, self._svg_map = context, svg_map
        self._index_by_record: dict[tuple[str, int], list[int]] = {}
        self.shapes: list[tuple[str, str]] = []  # each one's kind and SVG path

    def add_finding(self, found: LocatedFinding) -> list[int]:
        """Return the indexes of a finding's shapes, adding those that are new."""
        indexes = []
        if kind := found.kind:
            for row in found.rows[:MAX_RECORDS_DRAWN]:
                if (kind, row) not in self._index_by_record:
                    shapes = self._context.record_shapes(kind, [row])
                    self._index_by_record[kind, row] = [self._add(kind, shape) for shape in shapes]
                indexes += self._index_by_record[kind, row]
        return indexes if found.area is None else [*indexes, self._add("area", found.area)]

    def _add(self, kind: str, shape: shapely.Geometry) -> int:
        self.shapes.append((kind, self._svg_map.draw_shape(shape)))
        return len(self.shapes) - 1


def _build_script_data(run: CheckRun) -> dict[str, object]:
    """Return the roads, their names and the findings for report.js, in the map's own units."""
    context, findings = run.context, run.report.findings
    svg_map = frame_snapshot(context.snapshot)
    lon, lat = np.array([(finding.lon or 0, finding.lat or 0) for finding in findings]).reshape(-1, 2).T
    table = _ShapeTable(context, svg_map)
    return build_road_map_data(context.snapshot, svg_map) | {
        "findings": [
            _pack_finding(found.finding, table.add_finding(found), xy)
            for found, xy in zip(run.located, svg_map.project(lon, lat).tolist(), strict=True)
        ],
        "shapes": table.shapes,
    }


def _pack_finding(finding: Finding, shapes: list[int], xy: list[int]) -> list[object]:
    """Return a finding as the list that report.js unpacks. One with no location lacks the last three items."""
    records = f"{LAYER_TITLES.get(finding.layer, finding.layer)}: {', '.join(finding.ids[:MAX_IDS_ON_PAGE])}"
    if len(finding.ids) > MAX_IDS_ON_PAGE:
        records += " …"
    packed: list[object] = [finding.severity, finding.check, finding.message, records, finding.mend, shapes]
    if finding.lat is not None:
        packed += [f"{finding.lat:.5f}, {finding.lon:.5f}", *xy]
    return packed
