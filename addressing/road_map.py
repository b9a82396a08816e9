"""The data and the script for a map that pans, zooms and names its streets, in a page that works offline."""

from importlib.resources import files

import numpy as np

from addressing.svg_map import SvgMap
from index.snapshot.open_snapshot import Snapshot

MAP_UNITS = 60_000  # across the whole map
MAX_ROAD_STROKES = 150_000
MAX_LABELS = 40_000


def read_road_map_script() -> str:
    """Return road_map.js, which a page puts before its own script."""
    return files(__package__).joinpath("road_map.js").read_text("utf-8")


def frame_snapshot(snapshot: Snapshot) -> SvgMap:
    """Return the frame of a map that shows a whole snapshot."""
    west, south, east, north = snapshot.header.bounds
    return SvgMap([(west, south), (east, north)], MAP_UNITS)


def build_road_map_data(snapshot: Snapshot, frame: SvgMap) -> dict[str, object]:
    """Return the roads and their names for road_map.js, in the frame's units."""
    return {
        "size": [frame.width, frame.height],
        "metersPerUnit": frame.width_m / frame.width,
        "distanceUnits": snapshot.distance_units,
        "roads": frame.draw_roads(snapshot, MAX_ROAD_STROKES),
        "labels": _build_road_labels(snapshot, frame),
    }


def _build_road_labels(snapshot: Snapshot, frame: SvgMap) -> list[list[object]]:
    """Return the name and midpoint of each named segment, longest first."""
    columns = snapshot.columns
    spellings = columns["side.spelling"][::2]
    named = np.flatnonzero(spellings)
    segments = named[np.argsort(-columns["segment.length"][named], kind="stable")][:MAX_LABELS]
    midpoints = [
        snapshot.segments.centerline(segment).point_at(snapshot.segments.length[segment] / 2)
        for segment in segments.tolist()
    ]
    lon, lat = np.array(midpoints).reshape(-1, 2).T
    return [
        [snapshot.spellings.text[spelling], *xy]
        for spelling, xy in zip(spellings[segments].tolist(), frame.project(lon, lat).tolist(), strict=True)
    ]
