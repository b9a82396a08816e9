"""Parses and repairs geometry: points for sites, lines for centerlines, and valid polygons for zones."""

import re

import numpy as np
import shapely

from index.errors import InputError
from index.geo.measurement import meters_per_degree_array
from index.record_tables import Array, TextColumn
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.line_chaining import chain_parts

MIN_LINE_LENGTH_M = 0.01
_POINTS_PER_BATCH = 50_000
_POINT_WKB = np.dtype([("byte_order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])
_WKB_LITTLE_ENDIAN, _WKB_POINT_TYPE = 1, 1
LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_POLYGON_TYPES = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_GROUPED_THOUSANDS = re.compile(r"-?\d{1,3}([,. ']\d{3})+([.,]\d+)?")
_AMBIGUOUS_COMMA = re.compile(r"-?\d{1,3},\d{3}")


def parse_wkb(wkb: Array) -> Array:
    """Return shapely geometries, fixing faults such as an unclosed ring. What cannot be fixed is None."""
    with np.errstate(invalid="ignore"):
        shapes: Array = shapely.from_wkb(wkb, on_invalid="fix")
    return shapes


def mask_shapes(mask: Array, shapes: Array) -> Array:
    """Return the shapes, with None where the mask is false."""
    return np.where(mask, shapes, np.full(len(shapes), None))


def parse_wkb_points(wkb: Array) -> Array:
    """Return each row's x and y: its point, or a point inside its building outline, or NaN for neither."""
    if len(wkb) > _POINTS_PER_BATCH:
        batches = np.array_split(wkb, 1 + len(wkb) // _POINTS_PER_BATCH)
        return np.concatenate([parse_wkb_points(batch) for batch in batches])

    # Plain 2D points are read straight from their bytes, which is much faster than making geometries.
    blobs = wkb.tolist()
    if blobs and None not in blobs and set(map(len, blobs)) == {_POINT_WKB.itemsize}:
        raw = np.frombuffer(b"".join(blobs), _POINT_WKB)
        if (raw["byte_order"] == _WKB_LITTLE_ENDIAN).all() and (raw["type"] == _WKB_POINT_TYPE).all():
            return raw["xy"].copy()

    shapes = parse_wkb(wkb)
    is_usable = (
        ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes) & (shapely.get_dimensions(shapes) != 1)
    )
    is_usable &= np.isfinite(shapely.bounds(shapes)).all(axis=1)
    inside = shapely.point_on_surface(shapely.make_valid(shapes[is_usable]))
    points = np.full((len(shapes), 2), np.nan)
    points[is_usable] = shapely.bounds(inside)[:, :2]
    return points


def parse_coordinates(column: TextColumn, layer_title: str, axis: str) -> Array:
    """Return a column of x or y as numbers, allowing decimal commas and grouped thousands.

    A blank or unreadable cell is NaN. Raises InputError if most cells are unreadable.
    """
    texts = [text.replace("\u2212", "-").rstrip("°") for text in column.values]
    has_decimal_commas = _has_decimal_commas(texts)
    numbers = np.array([_parse_coordinate(text, has_decimal_commas) for text in texts])[column.codes]
    is_unreadable = np.isnan(numbers) & column.is_filled()
    if is_unreadable.sum() * 2 > len(numbers):
        row = int(np.argmax(is_unreadable))
        raise InputError(
            f"{layer_title}, row {row + 1}: the {axis} coordinate is '{column[row]}'. Write it as a decimal number."
        )
    return numbers


def _has_decimal_commas(texts: list[str]) -> bool:
    """Return whether a column's comma is its decimal mark. A value such as 43,125 gives no evidence."""
    if not any("." in text for text in texts):
        return True
    evidence = [text for text in texts if text and not _AMBIGUOUS_COMMA.fullmatch(text)]
    votes = sum(text.count(",") == 1 and text.rfind(",") > text.rfind(".") for text in evidence)
    return votes * 2 > len(evidence)


def _parse_coordinate(text: str, has_decimal_commas: bool) -> float:
    if _GROUPED_THOUSANDS.fullmatch(text) or "," in text:
        text = re.sub("[ ']", "", text)
        if has_decimal_commas and text.count(",") == 1:
            text = text.replace(".", "").replace(",", ".")
        else:
            text = text.replace(",", "")
    try:
        return float(text)
    except ValueError:
        return np.nan


def clean_lines(draft: DraftLayer) -> None:
    """Join each multipart line end to end, and skip the rows that are not lines or have no length."""
    is_line = np.isin(shapely.get_type_id(draft.geometry), LINE_TYPES)
    draft.skip_rows(~is_line, "bad_geometry", "Its geometry is not a line.")

    lines = draft.geometry = shapely.remove_repeated_points(draft.geometry)
    multilines = np.flatnonzero(shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING)
    with_one_part = multilines[shapely.get_num_geometries(lines[multilines]) == 1]
    lines[with_one_part] = shapely.get_geometry(lines[with_one_part], 0)
    has_reversed_part = np.zeros(len(lines), bool)
    for row in np.setdiff1d(multilines, with_one_part).tolist():
        lines[row], has_reversed_part[row] = chain_parts(lines[row])
    draft.note_rows(
        has_reversed_part,
        "multipart_line",
        "Its parts are drawn in opposite directions. They were reversed where needed to follow the first.",
    )

    meters_per_lon, _ = meters_per_degree_array(np.nan_to_num(shapely.bounds(lines)[:, 1]))
    is_collapsed = shapely.length(lines) * meters_per_lon < MIN_LINE_LENGTH_M
    draft.skip_rows(is_collapsed, "bad_geometry", "Its line has no length.")
    has_gap = shapely.get_num_geometries(draft.geometry) > 1
    draft.note_rows(
        has_gap,
        "multipart_line",
        "Its parts do not join end to end. House numbers are spread along them in order.",
    )


def clean_polygons(draft: DraftLayer) -> None:
    """Repair invalid polygons, with a note, and skip the rows that have no area."""
    shapes = draft.geometry
    is_invalid = ~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2)
    messages = TextColumn.from_values(
        f"Its polygon was not valid ({reason.split('[')[0].lower()}), and was repaired." if invalid else ""
        for reason, invalid in zip(shapely.is_valid_reason(shapes), is_invalid, strict=True)
    )
    draft.note_rows(is_invalid, "repaired_geometry", messages)
    shapes[is_invalid] = shapely.make_valid(shapes[is_invalid], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGON_TYPES)).tolist():
        shapes[row] = extract_polygons(shapes[row])
    draft.skip_rows(shapely.area(shapes) <= 0, "bad_geometry", "Its geometry is not a polygon with an area.")


def extract_polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Return the polygons in any geometry, leaving out its points and lines."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and part.area])
