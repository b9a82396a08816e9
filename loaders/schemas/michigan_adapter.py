"""Adapts Michigan's centerlines: checks their road classes, and turns their mile markers into sites."""

import numpy as np
import shapely

from index.record_tables import PER_SIDE_FIELDS, Array, TextColumn, combine_columns
from loaders.clean.cell_values import clean_cell
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.geometry_cleaning import LINE_TYPES
from loaders.schemas.related_tables import RelatedTables

_ROAD_CLASSES = ("", "A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "A10")  # the addressing guide's table 1
_LIMITED_ACCESS = "A1"
_FIELDS_NOT_COPIED = ("parity", "valid", "esn")


def adapt(draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
    """Note unknown road classes, and return the layer's mile markers as a draft of sites, if it has any."""
    if draft.kind != "centerlines":
        return []
    classes = draft["road_class"]
    draft.note_rows(
        classes.to_array(lambda code: code.upper() not in _ROAD_CLASSES, bool),
        "bad_domain",
        classes.map(lambda code: f"RDCLASS is '{code}', which is not A1 to A8 or A10."),
    )
    mileposts = _take_mile_markers(draft)
    is_line = np.isin(shapely.get_type_id(draft.geometry), LINE_TYPES)
    rows = np.flatnonzero(mileposts.is_filled() & is_line)
    return [_make_marker_sites(draft, mileposts, rows)] if len(rows) else []


def _take_mile_markers(draft: DraftLayer) -> TextColumn:
    """Clear the ranges that are really mile markers, and return each row's marker."""
    mileposts = TextColumn.constant("", len(draft))
    for suffix in ("_left", "_right", ""):
        from_field, to_field = f"from{suffix}", f"to{suffix}"
        markers = combine_columns(_find_mile_marker, draft["road_class"], draft[from_field], draft[to_field])
        draft.clear_where(markers.is_filled(), from_field, to_field)
        mileposts = mileposts.fill_blanks(markers)
    return mileposts


def _find_mile_marker(road_class: str, first: str, last: str) -> str:
    """Return the marker, or a blank.

    On a limited access road, a range of a single number is a mile marker.
    """
    first = clean_cell(first)
    is_one_number = first == clean_cell(last) and first.strip("0") and not first.startswith("-")
    return first if road_class.upper() == _LIMITED_ACCESS and is_one_number else ""


def _make_marker_sites(roads: DraftLayer, mileposts: TextColumn, rows: Array) -> DraftLayer:
    """Return a site at the middle of each of the rows, with its road's name and place."""
    columns = {}
    for field in (*PER_SIDE_FIELDS, "id", "exception"):
        if field not in _FIELDS_NOT_COPIED and (field in roads.columns or f"{field}_left" in roads.columns):
            either_side = (
                roads[field].fill_blanks(roads[f"{field}_left"]).fill_blanks(roads[f"{field}_right"])
            )
            columns[field] = either_side.take(rows)
    columns["milepost"] = mileposts.take(rows)
    midpoints = shapely.line_interpolate_point(roads.geometry[rows], 0.5, normalized=True)
    return DraftLayer("sites", roads.title, columns, shapely.bounds(midpoints)[:, :2], roads.rows[rows])
