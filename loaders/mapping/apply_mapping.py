"""Apply a column mapping: read a layer's columns into a draft under our field names."""

from collections.abc import Callable, Container, Sequence
from typing import Protocol

import numpy as np

from index.errors import InputError
from index.normalize.street_names import STREET_PARTS
from index.record_tables import (
    LIST_FIELDS,
    MULTI_COLUMN_FIELDS,
    SERVICES,
    AgencyDetails,
    Array,
    LayerKind,
    TextColumn,
    combine_columns,
)
from loaders.clean import cell_values, geometry_cleaning
from loaders.clean.compound_fields import join_words
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.sources.base_layer import Layer, LayerRows
from loaders.sources.layer_config import LayerConfig

# Fields that start with one of these keep their codes. A schema's working columns start with an underscore.
_CODED_FIELD_PREFIXES = (
    "_",
    "id",
    "esn",
    "postal_code",
    "state",
    "country",
    "parity",
    "valid",
    "service",
    "exception",
    "fallback",
    "from",
    "to",
)
_RANGE_END_PAIRS = (("from", "to"), ("from_left", "to_left"), ("from_right", "to_right"))
_ZONE_VALUE_FIELDS = ("esn", "service", *SERVICES, *(f"{service}_uri" for service in SERVICES))

# Given a field and its column, says whether to keep the codes rather than a domain's words for them.
KeepCodesTest = Callable[[str, TextColumn], bool]


class MappingSchema(Protocol):
    """What this module needs from a built-in schema. Importing the schemas themselves would load GDAL."""

    def map_fields(self, layer: Layer, kind: LayerKind, overridden: Container[str], /) -> FieldColumns:
        """Return the layer's columns for the schema's fields."""

    def decodes_field(self, field: str, /) -> bool:
        """Return whether the schema itself says what a field's codes mean."""


def detect_columns_or_fail(layer: Layer, kind: LayerKind) -> ColumnMapping:
    """Detect the columns of a layer that has no schema and no `fields`.

    Raise InputError if one is undecided.
    """
    mapping = detect_layer_columns(layer, CountyEvidence().evidence_for_layer(layer, kind))
    if mapping.questions:
        raise InputError(
            f"{layer.title}: {mapping.questions[0].text} Set `fields` for this layer in lvf.toml."
        )
    return mapping


def resolve_field_columns(
    layer: Layer, kind: LayerKind, config: LayerConfig, schema: MappingSchema | None
) -> FieldColumns:
    """Return the schema's fields, overridden by `fields` in lvf.toml.

    A field that is set to "" is left out.
    """
    fields = schema.map_fields(layer, kind, config.fields) if schema else {}
    for field, given in config.fields.items():
        wanted = [given] if isinstance(given, str) else given
        fields[field] = [layer.require_column(column, f"the field '{field}'") for column in wanted if column]
    if schema and "street" in config.fields and "name" not in config.fields:
        # The user's full street name replaces the schema's parts.
        fields = {field: columns for field, columns in fields.items() if field not in STREET_PARTS}
    return {field: columns for field, columns in fields.items() if columns}


def make_keep_codes_test(agencies: AgencyDetails, schema: MappingSchema | None) -> KeepCodesTest:
    """Return a test for whether a field keeps its coded values.

    A coded value is read as its domain's words, unless callers, the schema or [agencies] know it by its code.
    """

    def keeps_codes(field: str, column: TextColumn) -> bool:
        if field.startswith(_CODED_FIELD_PREFIXES) or (schema and schema.decodes_field(field)):
            return True
        return not agencies.get(field, {}).keys().isdisjoint(column.values)

    return keeps_codes


def read_draft(
    kind: LayerKind,
    layer: Layer,
    fields: FieldColumns,
    extra_columns: Sequence[str] = (),
    keeps_codes: KeepCodesTest = lambda *_: False,
) -> tuple[DraftLayer, dict[str, TextColumn]]:
    """Read a layer under our field names. Return the draft, and the `extra_columns` as they are stored."""
    has_xy = layer.shape == "table" and "x" in fields and "y" in fields
    _require_geometry(layer, kind, has_xy=has_xy)
    mapped = [column for columns in fields.values() for column in columns]
    rows = layer.read(list(dict.fromkeys([*mapped, *extra_columns])), geometry=True)

    def read_column(field: str, column: str) -> TextColumn:
        stored = rows.columns[column]
        return stored if keeps_codes(field, stored) else layer.decode_domain(column, stored)

    columns = {
        field: _merge_columns(field, [read_column(field, column) for column in sources])
        for field, sources in fields.items()
    }
    if has_xy:
        shapes = np.column_stack(
            [geometry_cleaning.parse_coordinates(columns.pop(axis), layer.title, axis) for axis in "xy"]
        )
    else:
        shapes = _parse_geometry(rows, kind)
    row_numbers = np.arange(1, rows.size + 1, dtype=np.int32)
    draft = DraftLayer(kind, layer.title, columns, shapes, row_numbers)
    return draft, {column: rows.columns[column] for column in extra_columns}


def _require_geometry(layer: Layer, kind: LayerKind, *, has_xy: bool) -> None:
    """Refuse a plain table, unless it is a table of ESNs or of sites with coordinates."""
    if layer.shape != "table":
        return
    if kind == "centerlines":
        raise InputError(
            f"{layer.title} has no geometry. Use a line layer, or add a column of well-known text (WKT)."
        )
    if kind == "sites" and not has_xy:
        raise InputError(f"{layer.title} has no geometry. Map its coordinate columns to the fields x and y.")


def _merge_columns(field: str, columns: list[TextColumn]) -> TextColumn:
    """Return one column for a field: a list of names, or one name that is joined from its parts."""
    if field.startswith((*LIST_FIELDS, "landmark_aliases")):
        return combine_columns(cell_values.split_and_join_names, *columns)
    if field in MULTI_COLUMN_FIELDS:
        return combine_columns(join_words, *(column.map(cell_values.blank_if_null) for column in columns))
    return columns[0] if len(columns) == 1 else combine_columns(cell_values.join_names, *columns)


def _parse_geometry(rows: LayerRows, kind: LayerKind) -> Array:
    if rows.wkb is None:
        return np.full(rows.size, None)
    if kind == "sites":
        return geometry_cleaning.parse_wkb_points(rows.wkb)
    return geometry_cleaning.parse_wkb(rows.wkb)


def require_fields(draft: DraftLayer, layer: Layer) -> None:
    """Raise InputError if the draft lacks a field that its kind of layer cannot do without."""
    if missing := _describe_missing_fields(draft, layer):
        raise InputError(
            f"{layer.title} needs a column for {missing}. Set `fields` for this layer in lvf.toml. Its columns are: {', '.join(layer.column_names)}."
        )


def _describe_missing_fields(draft: DraftLayer, layer: Layer) -> str:
    def has(*fields: str) -> bool:
        return any(field in draft.columns for field in fields)

    if draft.kind == "centerlines":
        if not has("street", "name", "street_left", "name_left"):
            return "`street` or `name`"
        return next(
            (f"both `{start}` and `{end}`" for start, end in _RANGE_END_PAIRS if has(start) != has(end)), ""
        )
    if draft.kind == "sites":
        has_address = has("address", "landmark") or (has("street", "name") and has("number", "milepost"))
        return "" if has_address else "`address`, or for both `number` and `street`"
    if layer.shape == "table" and not has("esn"):
        return "`esn`, because it has no polygons"
    return "" if has(*_ZONE_VALUE_FIELDS) else "`esn`, `psap`, `law`, `fire` or `ems`"
