"""A layer's columns under our field names."""

from collections.abc import Callable, Sequence

import numpy as np

from index.errors import InputError
from index.normalize.street_names import STREET_PARTS
from index.record_tables import (
    LIST_FIELDS,
    MULTI_COLUMN_FIELDS,
    Array,
    LayerKind,
    TextColumn,
    combine_columns,
)
from loaders.clean import cell_values, geometry_cleaning
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping import compound_fields
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.schemas.builtin_schemas import BuiltinSchema
from loaders.source_config import LayerConfig, SourceConfig
from loaders.sources.base_layer import Layer

_KNOWN_BY_CODE = (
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
    "from",
    "to",
)


def detect_columns_or_fail(layer: Layer, kind: LayerKind) -> ColumnMapping:
    reading = detect_layer_columns(layer, CountyEvidence().evidence_for_layer(layer, kind))
    if reading.questions:
        raise InputError(f"{layer.title}: {reading.questions[0].text} Say which under `fields` in lvf.toml.")
    return reading


def resolve_field_columns(
    layer: Layer, kind: LayerKind, spec: LayerConfig, schema: BuiltinSchema | None
) -> FieldColumns:
    fields = schema.map_fields(layer, kind, spec.fields) if schema else {}
    for name, given in spec.fields.items():
        wanted = [given] if isinstance(given, str) else given
        fields[name] = [layer.require_column(column, f"the field '{name}'") for column in wanted if column]
    if "street" in spec.fields and "name" not in spec.fields and schema:
        fields = {name: columns for name, columns in fields.items() if name not in STREET_PARTS}
    return {name: columns for name, columns in fields.items() if columns}


def make_keep_codes_test(
    source: SourceConfig, schema: BuiltinSchema | None
) -> Callable[[str, TextColumn], bool]:
    """A coded value is read as its words, unless the code is what callers, a schema or lvf.toml know it by."""

    def is_kept(name: str, column: TextColumn) -> bool:
        by_code = name.startswith(_KNOWN_BY_CODE) or bool(schema and schema.decodes_field(name))
        return by_code or not source.agencies.get(name, {}).keys().isdisjoint(column.values)

    return is_kept


def read_draft(
    kind: LayerKind,
    layer: Layer,
    fields: FieldColumns,
    also: Sequence[str] = (),
    keeps_codes: Callable[[str, TextColumn], bool] = lambda *_: False,
) -> tuple[DraftLayer, dict[str, TextColumn]]:
    """The draft, and the columns that `also` names."""
    has_xy = layer.shape == "table" and "x" in fields and "y" in fields
    if layer.shape == "table" and kind != "zones" and not (kind == "sites" and has_xy):
        mend = (
            "Map its coordinate columns as the fields x and y."
            if kind == "sites"
            else "Give a layer of lines, or add them as a column of WKT."
        )
        raise InputError(f"{layer.title} has no geometry. {mend}")
    names = list(dict.fromkeys([*(column for columns in fields.values() for column in columns), *also]))
    rows = layer.read(names, geometry=True)
    columns: dict[str, TextColumn] = {}
    for name, sources in fields.items():
        read = [
            rows.columns[c] if keeps_codes(name, rows.columns[c]) else layer.decode_domain(c, rows.columns[c])
            for c in sources
        ]
        if name.startswith((*LIST_FIELDS, "landmark_aliases")):
            columns[name] = combine_columns(cell_values.split_and_join_names, *read)
        elif name in MULTI_COLUMN_FIELDS:
            columns[name] = combine_columns(
                compound_fields.join_words, *(column.map(cell_values.blank_if_null) for column in read)
            )
        else:
            columns[name] = read[0] if len(read) == 1 else combine_columns(cell_values.join_names, *read)
    shapes: Array
    if has_xy:
        shapes = np.column_stack(
            [geometry_cleaning.parse_coordinates(columns.pop(a), layer.title, a) for a in "xy"]
        )
    elif rows.wkb is None:
        shapes = np.full(rows.size, None)
    else:
        shapes = (geometry_cleaning.parse_wkb_points if kind == "sites" else geometry_cleaning.parse_wkb)(
            rows.wkb
        )
    draft = DraftLayer(kind, layer.title, columns, shapes, np.arange(1, rows.size + 1, dtype=np.int32))
    return draft, {name: rows.columns[name] for name in also}


def require_fields(draft: DraftLayer, layer: Layer) -> None:
    def has(*names: str) -> bool:
        return any(name in draft.columns for name in names)

    missing = ""
    if draft.kind == "centerlines":
        pairs = (("from", "to"), ("from_left", "to_left"), ("from_right", "to_right"))
        missing = next((f"both {a} and {b}" for a, b in pairs if has(a) != has(b)), "")
        if not has("street", "name", "street_left", "name_left"):
            missing = "street, or name"
    elif draft.kind == "sites":
        if not (has("address", "landmark") or (has("street", "name") and has("number", "milepost"))):
            missing = "number with street or name; or address"
    elif layer.shape == "table" and not has("esn"):
        missing = "esn, since it has no polygons"
    elif not has("esn", "service", *(s + e for s in ("psap", "law", "fire", "ems") for e in ("", "_uri"))):
        missing = "esn, psap, law, fire or ems"
    if missing:
        raise InputError(
            f"{layer.title} needs the field {missing}. Its columns are: {', '.join(layer.column_names)}."
        )
