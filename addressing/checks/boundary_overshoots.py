"""Find the roads that run past the boundary of a PSAP or a community."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from addressing.checks.check_context import CheckContext
from addressing.checks.topology_checks import EDGE_TOLERANCE_M
from index.geo.measurement import mercator_scale, to_mercator

# The place fields at whose boundaries a road is split. It need not be split where a ZIP code changes.
_SPLIT_AT_FIELDS = ("community", "municipality", "unincorporated_community", "county")

_PolygonsByName = dict[str, list[shapely.Geometry]]


class Overshoot(NamedTuple):
    """A segment that leaves an area by more than the tolerance."""

    segment: int
    problem: str  # words for the message, which follow the segment's name
    is_error: bool


def find_psap_overshoots(context: CheckContext) -> Iterator[Overshoot]:
    """Yield the roads that leave their PSAP. With no PSAP layer, a PSAP's area is that of its ESNs."""
    citation = context.profile.citation("psap_boundary")
    if not citation:
        return
    polygons: _PolygonsByName = defaultdict(list)
    for row in context.zones_in_layer("psap") or context.zones_in_layer("esn"):
        psap = context.engine.reader.responder_finder.zone_agencies(row, context.now).psap
        polygons[f"the PSAP {psap.name}" if psap else "the PSAP"].append(context.zone_shape(row))
    for segment, problem in _find_overshoots(context, polygons).items():
        yield Overshoot(segment, f"{problem}. ({citation})", bool(context.segment_has_range[segment]))


def find_community_overshoots(context: CheckContext) -> Iterator[Overshoot]:
    """Yield the roads that leave a town or a county of [[boundaries]]."""
    citation = context.profile.citation("community_boundary")
    for field in _SPLIT_AT_FIELDS:
        polygons: _PolygonsByName = defaultdict(list)
        for polygon_field, name, shape in context.boundaries:
            if polygon_field == field and name:
                polygons[name].append(shape)
        for segment, problem in _find_overshoots(context, polygons).items():
            words = f"{problem}. ({citation})" if citation else f"{problem}."
            yield Overshoot(segment, words, bool(context.segment_has_range[segment]))


def _find_overshoots(context: CheckContext, polygons: _PolygonsByName) -> dict[int, str]:
    """Describe each street segment that is both inside and outside an area by more than the tolerance.

    So a road that follows a boundary is left alone. One that joins two areas is said to leave the area that has more of it.
    """
    found = []
    for name, shapes in polygons.items():
        in_degrees = shapely.union_all(shapes)
        scale = float(mercator_scale(np.array(in_degrees.centroid.y)))
        area = shapely.transform(in_degrees, to_mercator)
        crossing = np.unique(context.road_tree.query(shapely.get_parts(area.boundary), "intersects")[1])
        grown, shrunk = area.buffer(EDGE_TOLERANCE_M * scale), area.buffer(-EDGE_TOLERANCE_M * scale)
        shapely.prepare([grown, shrunk])
        for segment in crossing[context.is_street[crossing]].tolist():
            line = context.mercator_lines[segment]
            if shrunk.intersects(line) and not grown.covers(line):
                outside = line.difference(area).length
                distance = context.describe_distance(outside / scale)
                found.append((outside, segment, f"runs {distance} past the boundary of {name}"))
    return {segment: problem for _, segment, problem in sorted(found, reverse=True)}
