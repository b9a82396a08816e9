"""Reads [[boundaries]]: polygons that give sites and the sides of roads the place names that they lack."""

import re
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.errors import InputError
from index.geo.measurement import meters_per_degree_array
from index.normalize.place_names import PLACE_PARTS
from index.record_tables import SIDES, Array, TextColumn
from index.snapshot.header import SourceLayer
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.field_cleaning import parse_dates
from loaders.mapping.apply_mapping import make_keep_codes_test, read_draft, resolve_field_columns
from loaders.mapping.column_mapping import FieldColumns
from loaders.pipeline.layer_geometry import prepare_geometry
from loaders.pipeline.row_filters import filter_rows, find_filter_columns
from loaders.schemas.related_tables import find_any_column
from loaders.source_config import SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.layer_config import LayerConfig
from loaders.tables.table_reader import column_name_key

SIDE_OFFSET_M = 15.0  # about where the houses are, and beyond a boundary that is drawn down the road
_SAMPLE_FRACTIONS = (0.1, 0.3, 0.5, 0.7, 0.9)  # where along a road its sides are compared with the polygons
_TANGENT_FRACTION = 0.01
_POINTS_PER_BATCH = 100_000
# NENA's layers of towns, in versions 1 to 3: a pattern for the layer's name, its field, and that field's column.
_NENA_LAYERS = (
    ("a5polygon|neighborhood", "neighborhood", ["A5", "Nbrhd_Comm"]),
    ("a4polygon|unincorporated", "unincorporated_community", ["A4", "Uninc_Comm"]),
    ("a3polygon|incorporated|incmuni|municipal", "municipality", ["A3", "Inc_Muni"]),
)


class BoundaryLayer(NamedTuple):
    """An entry of [[boundaries]]: valid polygons in WGS 84, with a column for each place field."""

    draft: DraftLayer
    summary: SourceLayer

    @property
    def place_fields(self) -> list[str]:
        """The place fields that the layer gives, such as `municipality`."""
        return self.summary.fields


def detect_nena_boundary_fields(layer: Layer) -> FieldColumns:
    """Return the fields of one of NENA's municipal boundary layers, or nothing for any other layer."""
    if layer.shape != "polygon" or find_any_column(layer, ["St_Name", "ServiceURI", "ESN"]):
        return {}
    for pattern, field, names in _NENA_LAYERS:
        if re.search(pattern, column_name_key(layer.name)) and (column := find_any_column(layer, names)):
            dates = {name: [found] for name in ("effective", "expire") if (found := layer.find_column(name))}
            return {field: [column], **dates}
    return {}


def load_boundaries(source: SourceConfig, catalog: LayerCatalog) -> list[BoundaryLayer]:
    """Return the source's own [[boundaries]], in order."""
    return [
        _load_boundary_layer(catalog.open_layer(source.folder, config, ("polygon",)), config)
        for config in source.boundaries
    ]


def _load_boundary_layer(layer: Layer, config: LayerConfig) -> BoundaryLayer:
    layer.encoding = config.encoding
    if layer.shape != "polygon" or not layer.size:
        raise InputError(f"{layer.title} has no polygons, so it cannot be used as [[boundaries]].")
    fields = resolve_field_columns(layer, "zones", config, None) or detect_nena_boundary_fields(layer)
    place_fields = [field for field in PLACE_PARTS if field in fields]
    if not place_fields:
        raise InputError(
            f"{layer.title}: say which column has the place names of these [[boundaries]], such as "
            f'fields = {{ municipality = "NAME" }}. Its columns are: {", ".join(layer.column_names)}.'
        )
    filter_columns = find_filter_columns(layer, config, [columns[0] for columns in fields.values()])
    draft, cells = read_draft("zones", layer, fields, filter_columns, make_keep_codes_test({}, None))
    row_count = len(draft)
    filter_rows(draft, layer, config, cells)
    _skip_out_of_effect(draft)
    for field in place_fields:
        draft.columns[field] = cell_values.clean_cells(draft[field]).map(cell_values.blank_if_null)
    has_name = np.any([draft[field].is_filled() for field in place_fields], axis=0)
    draft.skip_rows(~has_name, "no_value", "It has no place name.")
    crs_title = prepare_geometry(draft, layer, config.crs) if len(draft) else ""
    if not len(draft):
        raise InputError(
            f"{layer.title} has no current polygon with a place name. Export it again, or leave it out."
        )
    return BoundaryLayer(
        draft, SourceLayer("boundaries", layer.title, crs_title, "", row_count, len(draft), place_fields)
    )


def _skip_out_of_effect(draft: DraftLayer) -> None:
    """Skip the polygons that are not in effect at the time of the build, such as a coming annexation."""
    now = time.time()

    def read_times(field: str, blank: float) -> Array:
        return parse_dates(draft, field).sorted().to_array(lambda text: float(text) if text else blank, float)

    is_out = (read_times("effective", -np.inf) > now) | (read_times("expire", np.inf) <= now)
    draft.skip_rows(is_out, "not_in_use", "Its dates say that it is not in effect today.")


def fill_places_from_boundaries(draft: DraftLayer, boundaries: Sequence[BoundaryLayer]) -> None:
    """Fill in the blank place names of sites or centerlines that are in WGS 84. Earlier layers go first."""
    if draft.kind == "zones":
        return
    if draft.kind == "sites":
        points_by_suffix = {"": draft.geometry[None]}
    else:
        points_by_suffix = _find_side_points(draft.geometry)
    for boundary in boundaries:
        for field in boundary.place_fields:
            for suffix, points in points_by_suffix.items():
                _fill_field(draft, field, suffix, points, boundary.draft)


def _fill_field(draft: DraftLayer, field: str, suffix: str, points: Array, polygons: DraftLayer) -> None:
    """Give each row that lacks a field the name at most of its points. `points` is by sample, then by row."""
    own_columns = (field + suffix, f"{field}_odd", f"{field}_even")
    is_lacking = ~np.any([draft[name].is_filled() for name in own_columns], axis=0)
    if not is_lacking.any():
        return
    names = TextColumn.concatenate([polygons[field], TextColumn.constant("", 1)])  # the last is for "outside"
    has_name = np.flatnonzero(polygons[field].is_filled())
    found = np.full(points.shape[:2], -1)
    for sample, lonlat in enumerate(points):
        found[sample, is_lacking] = _find_smallest_polygons(lonlat[is_lacking], polygons.geometry, has_name)
    codes = names.codes[found]
    votes = (codes[:, None] == codes[None]).sum(axis=0)
    chosen = TextColumn(codes[votes.argmax(axis=0), np.arange(len(draft))], names.values)
    draft.set_where(is_lacking, field + suffix, chosen)
    messages = chosen.map(
        lambda name: (
            f"Its {suffix.lstrip('_')} side crosses a boundary in {polygons.title}, and the whole side gets "
            f"{f'the {field} {name}' if name else f'no {field}'}. Split the road at the boundary."
        )
    )
    draft.note_rows(votes.max(axis=0) < len(points), "crosses_boundary", messages)


def _find_smallest_polygons(lonlat: Array, polygons: Array, candidates: Array) -> Array:
    """Return the smallest of the candidate polygons that covers each point, or -1.

    So a village wins over the township that it is drawn on top of.
    """
    by_area = candidates[np.argsort(shapely.area(polygons[candidates]), kind="stable")]
    ranks = np.full(len(lonlat), len(by_area))
    for start in range(0, len(lonlat), _POINTS_PER_BATCH):
        tree = shapely.STRtree(shapely.points(lonlat[start : start + _POINTS_PER_BATCH]))
        rank, point = tree.query(polygons[by_area], "intersects")
        np.minimum.at(ranks, point + start, rank)
    found: Array = np.append(by_area, -1)[ranks]
    return found


def _find_side_points(lines: Array) -> dict[str, Array]:
    """Return points beside each line, for the suffixes _left and _right. Each array is by sample, then by line."""

    def interpolate(shift: float) -> Array:
        fractions = np.array(_SAMPLE_FRACTIONS)[:, None] + shift
        points = shapely.line_interpolate_point(lines[None], fractions, normalized=True)
        return np.stack([shapely.get_x(points), shapely.get_y(points)], axis=-1)

    middle = interpolate(0)
    scale = np.stack(meters_per_degree_array(middle[..., 1]), axis=-1)
    ahead = (interpolate(_TANGENT_FRACTION) - interpolate(-_TANGENT_FRACTION)) * scale
    ahead /= np.maximum(np.linalg.norm(ahead, axis=-1, keepdims=True), np.finfo(float).tiny)
    to_left = ahead[..., ::-1] * (-1, 1) * SIDE_OFFSET_M / scale
    return {f"_{side}": middle + sign * to_left for side, sign in zip(SIDES, (1, -1), strict=True)}
