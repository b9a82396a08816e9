"""A layer's columns under our field names."""

from collections.abc import Callable, Sequence

import numpy as np

from index.errors import InputError
from index.records import IN_PARTS, LIST_FIELDS, Array, Column, Kind, combine
from index.words.streets import STREET_PARTS
from loaders import assembling, geometry, values
from loaders.draft import Draft
from loaders.guessing.columns import read_columns
from loaders.guessing.county import County
from loaders.reading.layers import Layer
from loaders.schemas import Fields, Schema
from loaders.source import LayerSource, Source
from recognising.reading import Reading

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


def recognised(layer: Layer, kind: Kind) -> Reading:
    reading = read_columns(layer, County().ground_of(layer, kind))
    if reading.questions:
        raise InputError(f"{layer.title}: {reading.questions[0].text} Say which under `fields` in lvf.toml.")
    return reading


def fields_of(layer: Layer, kind: Kind, spec: LayerSource, schema: Schema | None) -> Fields:
    fields = schema.fields_of(layer, kind, spec.fields) if schema else {}
    for name, given in spec.fields.items():
        wanted = [given] if isinstance(given, str) else given
        fields[name] = [layer.need(column, f"the field '{name}'") for column in wanted if column]
    if "street" in spec.fields and "name" not in spec.fields and schema:
        fields = {name: columns for name, columns in fields.items() if name not in STREET_PARTS}
    return {name: columns for name, columns in fields.items() if columns}


def kept_as_codes(source: Source, schema: Schema | None) -> Callable[[str, Column], bool]:
    """A coded value is read as its words, unless the code is what callers, a schema or lvf.toml know it by."""

    def is_kept(name: str, column: Column) -> bool:
        by_code = name.startswith(_KNOWN_BY_CODE) or bool(schema and schema.reads_as_codes(name))
        return by_code or not source.agencies.get(name, {}).keys().isdisjoint(column.values)

    return is_kept


def read_draft(
    kind: Kind,
    layer: Layer,
    fields: Fields,
    also: Sequence[str] = (),
    keeps_codes: Callable[[str, Column], bool] = lambda *_: False,
) -> tuple[Draft, dict[str, Column]]:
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
    columns: dict[str, Column] = {}
    for name, sources in fields.items():
        read = [
            rows.columns[c] if keeps_codes(name, rows.columns[c]) else layer.in_words(c, rows.columns[c])
            for c in sources
        ]
        if name.startswith((*LIST_FIELDS, "landmark_aliases")):
            columns[name] = combine(values.listed, *read)
        elif name in IN_PARTS:
            columns[name] = combine(assembling.spaced, *(column.map(values.present) for column in read))
        else:
            columns[name] = read[0] if len(read) == 1 else combine(values.joined, *read)
    shapes: Array
    if has_xy:
        shapes = np.column_stack([geometry.coordinates_from(columns.pop(a), layer.title, a) for a in "xy"])
    elif rows.wkb is None:
        shapes = np.full(rows.size, None)
    else:
        shapes = (geometry.points_from if kind == "sites" else geometry.shapes_from)(rows.wkb)
    draft = Draft(kind, layer.title, columns, shapes, np.arange(1, rows.size + 1, dtype=np.int32))
    return draft, {name: rows.columns[name] for name in also}


def require_fields(draft: Draft, layer: Layer) -> None:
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
