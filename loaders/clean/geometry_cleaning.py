"""Making each row's geometry the kind that its table needs, and setting aside what cannot be."""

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
_POINT_WKB = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_POLYGON_TYPES = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_GROUPED_THOUSANDS = re.compile(r"-?\d{1,3}([,. ']\d{3})+([.,]\d+)?")


def parse_wkb(wkb: Array) -> Array:
    with np.errstate(invalid="ignore"):
        shapes: Array = shapely.from_wkb(wkb, on_invalid="fix")
    return shapes


def mask_shapes(mask: Array, shapes: Array) -> Array:
    """The shapes, with None outside the mask."""
    return np.where(mask, shapes, np.full(len(shapes), None))


def parse_wkb_points(wkb: Array) -> Array:
    """x and y for each row: the point itself, or one inside a building's outline; NaN for none."""
    if len(wkb) > _POINTS_PER_BATCH:
        return np.concatenate(
            [parse_wkb_points(some) for some in np.array_split(wkb, 1 + len(wkb) // _POINTS_PER_BATCH)]
        )
    blobs = wkb.tolist()
    if blobs and None not in blobs and set(map(len, blobs)) == {_POINT_WKB.itemsize}:
        plain = np.frombuffer(b"".join(blobs), _POINT_WKB)
        if (plain["order"] == 1).all() and (plain["kind"] == 1).all():
            return plain["xy"].copy()
    shapes = parse_wkb(wkb)
    usable = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes) & (shapely.get_dimensions(shapes) != 1)
    usable &= np.isfinite(shapely.bounds(shapes)).all(axis=1)
    inside = shapely.point_on_surface(shapely.make_valid(shapes[usable]))
    points = np.full((len(shapes), 2), np.nan)
    points[usable] = shapely.bounds(inside)[:, :2]
    return points


def parse_coordinates(column: TextColumn, title: str, name: str) -> Array:
    """Numbers from text, with decimal commas or grouped thousands; NaN for a blank."""
    values = [value.replace("\u2212", "-").rstrip("°") for value in column.values]
    sure = [v for v in values if not re.fullmatch(r"-?\d{1,3},\d{3}", v)]
    commas = sum(v.rfind(",") > v.rfind(".") and v.count(",") == 1 for v in sure)
    comma_is_decimal = commas * 2 > sum(bool(v) for v in sure) or not any("." in v for v in values)

    def number(text: str) -> float:
        if _GROUPED_THOUSANDS.fullmatch(text) or "," in text:
            text = re.sub("[ ']", "", text)
            decimal_comma = comma_is_decimal and text.count(",") == 1
            text = text.replace(".", "").replace(",", ".") if decimal_comma else text.replace(",", "")
        try:
            return float(text)
        except ValueError:
            return np.nan

    numbers = np.array([number(value) for value in values])[column.codes]
    unread = np.isnan(numbers) & column.is_filled()
    if unread.sum() * 2 > len(numbers):
        row = int(np.argmax(unread))
        raise InputError(f"{title}, row {row + 1}: {name} is '{column[row]}'. Give it as a decimal number.")
    return numbers


def clean_lines(draft: DraftLayer) -> None:
    kinds = shapely.get_type_id(draft.geometry)
    draft.skip_rows(~np.isin(kinds, _LINE_TYPES), "bad_geometry", "Its geometry is not a line.")
    lines = draft.geometry = shapely.remove_repeated_points(draft.geometry)
    several = np.flatnonzero(shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING)
    single = several[shapely.get_num_geometries(lines[several]) == 1]
    lines[single] = shapely.get_geometry(lines[single], 0)
    turned = np.zeros(len(lines), bool)
    for at in np.setdiff1d(several, single).tolist():
        lines[at], turned[at] = chain_parts(lines[at])
    draft.note_rows(
        turned, "multipart_line", "Its parts run against each other. They were turned to follow the first."
    )
    across, _ = meters_per_degree_array(np.nan_to_num(shapely.bounds(lines)[:, 1]))
    collapsed = shapely.length(lines) * across < MIN_LINE_LENGTH_M
    draft.skip_rows(collapsed, "bad_geometry", "Its line has collapsed to a point.")
    broken = shapely.get_num_geometries(draft.geometry) > 1
    draft.note_rows(
        broken, "multipart_line", "Its parts do not join end to end. Numbers are spread over them in turn."
    )


def clean_polygons(draft: DraftLayer) -> None:
    shapes = draft.geometry
    invalid = ~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2)
    reasons = TextColumn.from_values(
        f"Its polygon was not valid ({reason.split('[')[0].lower()}), and was repaired." if bad else ""
        for reason, bad in zip(shapely.is_valid_reason(shapes), invalid, strict=True)
    )
    draft.note_rows(invalid, "repaired_geometry", reasons)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGON_TYPES)).tolist():
        shapes[at] = extract_polygons(shapes[at])
    draft.skip_rows(shapely.area(shapes) <= 0, "bad_geometry", "Its geometry is not a polygon with an area.")


def extract_polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and part.area])
