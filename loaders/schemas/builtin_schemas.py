"""Loads the built-in schemas from their TOML files, detects which one a layer follows, and applies it."""

import re
import tomllib
from collections.abc import Callable, Container
from functools import cache, partial
from importlib.resources import files

import msgspec

from index.errors import InputError, did_you_mean
from index.record_tables import LayerKind
from loaders.clean.cell_values import clean_cell
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import FieldColumns
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.evidence.value_patterns import holds_street_types
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.schemas import michigan_adapter, nena_adapter, nscaf_adapter, tiger_adapter, wvsams_adapter
from loaders.schemas.related_tables import RelatedTables, find_any_column
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

# An adapter changes a draft in place, and returns any other drafts that it derives from the layer.
_ADAPTERS: dict[str, Callable[[DraftLayer, RelatedTables], list[DraftLayer]]] = {
    "nena": nena_adapter.adapt,
    "wvsams": wvsams_adapter.adapt,
    "michigan": michigan_adapter.adapt,
    "nscaf": nscaf_adapter.adapt,
    "tiger": tiger_adapter.adapt,
}
# In the order of detection. The National Address Database is first, since it also has NENA's street columns.
SCHEMA_NAMES = ("nad", *_ADAPTERS, "openaddresses", "osm")


class LayerLayout(msgspec.Struct, forbid_unknown_fields=True):
    """One way in which a schema lays out a layer: an entry of [[layouts]] in its TOML file."""

    kind: LayerKind
    signature: list[str]  # the columns that identify this layout; "A|B" means either
    fields: dict[str, list[str]]  # field -> its possible columns, of which the first that exists is used
    by_side: dict[str, list[str]] = {}  # the same for left and right fields, with {} in place of L or R
    detectable: bool = True  # false if the signature is too common to identify the schema

    def find_missing_columns(self, layer: Layer) -> list[str]:
        """Return the entries of the signature that the layer does not have."""
        return [entry for entry in self.signature if not find_any_column(layer, entry.split("|"))]

    def list_column_options(self) -> dict[str, list[str]]:
        """Return each field's possible columns, with the `by_side` fields written out for both sides."""
        options = dict(self.fields)
        for side, letter in (("left", "L"), ("right", "R")):
            for field, patterns in self.by_side.items():
                options[f"{field}_{side}"] = [pattern.format(letter) for pattern in patterns]
        return options


class BuiltinSchema(msgspec.Struct, forbid_unknown_fields=True):
    """A schema's TOML file. Each attribute is one of its keys."""

    name: str
    layouts: list[LayerLayout]
    supporting_layers: str = "$^"  # a pattern for the names of layers that are not loaded by themselves
    detect_other_columns: bool = False  # true if its specification leaves some column names open
    reads_every_column: bool = False  # true if unmapped columns need no detection and no warnings
    defaults: dict[str, str] = {}
    words: dict[str, dict[str, str]] = {}  # field -> code -> what the code means

    def is_supporting_layer(self, layer: Layer) -> bool:
        """Return whether a layer is in this schema but is not loaded by itself, as with an alias table."""
        return bool(re.fullmatch(self.supporting_layers, column_name_key(layer.name)))

    def decodes_field(self, field: str) -> bool:
        """Return whether the schema itself says what a field's codes mean."""
        return self.reads_every_column or field in self.words

    def map_fields(self, layer: Layer, kind: LayerKind, overridden: Container[str] = ()) -> FieldColumns:
        """Return the layer's column for each field, using the layout that fits it best.

        Raises InputError if a signature column is missing, unless lvf.toml has `overridden` its field.
        """
        layouts = [layout for layout in self.layouts if layout.kind == kind]
        if not layouts:
            raise InputError(
                f"The schema {self.name} has no {kind} layer. Remove `schema` from {layer.title} in lvf.toml, and set `fields`."
            )
        layout = min(layouts, key=lambda layout: len(layout.find_missing_columns(layer)))
        options = layout.list_column_options()
        for entry in layout.find_missing_columns(layer):
            columns = entry.split("|")
            if not _is_overridden(columns, options, overridden):
                layer.require_column(columns[0], f"the schema {self.name}")
        fields = {
            field: [column]
            for field, columns in options.items()
            if (column := find_any_column(layer, columns))
        }
        if self.detect_other_columns:
            suffix = fields.get("number_suffix")
            if suffix and holds_street_types(layer.sample[suffix[0]]):  # SUFFIX is a usual name for both
                del fields["number_suffix"]
            fields |= _detect_other_fields(layer, kind, fields)
        return fields

    def adapt(self, draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
        """Run the schema's adapter, and replace codes with their meanings. Return any derived drafts."""
        derived = _ADAPTERS[self.name](draft, related) if self.name in _ADAPTERS else []
        for field, meanings in self.words.items():
            for name in {field, f"{field}_left", f"{field}_right"} & draft.columns.keys():
                draft.columns[name] = draft[name].map(partial(_decode, meanings))
        return derived


def _is_overridden(columns: list[str], options: dict[str, list[str]], overridden: Container[str]) -> bool:
    """Return whether lvf.toml maps a field that would use one of these columns. `street` replaces `name`."""
    fields = [field for field, field_columns in options.items() if set(columns) & set(field_columns)]
    return any(field in overridden or (field == "name" and "street" in overridden) for field in fields)


def _detect_other_fields(layer: Layer, kind: LayerKind, mapped: FieldColumns) -> FieldColumns:
    """Detect fields that the schema did not map, from columns that it did not use."""
    used_columns = {column for columns in mapped.values() for column in columns}
    detected = detect_layer_columns(layer, CountyEvidence().evidence_for_layer(layer, kind))
    return {
        field: columns
        for field, columns in detected.fields.items()
        if field not in mapped and field != "address" and used_columns.isdisjoint(columns)
    }


def _decode(meanings: dict[str, str], code: str) -> str:
    return meanings.get(clean_cell(code).upper(), code)


@cache
def load_schema(name: str) -> BuiltinSchema:
    """Return the built-in schema of that name, in any letter case. Raises InputError if there is none."""
    if name.lower() not in SCHEMA_NAMES:
        raise InputError(f"There is no schema '{name}'. {did_you_mean(name, SCHEMA_NAMES)}")
    text = files(__package__).joinpath(f"{name.lower()}.toml").read_text("utf-8")
    return msgspec.convert(tomllib.loads(text), BuiltinSchema)


def detect_schema(layer: Layer, kind: LayerKind) -> BuiltinSchema | None:
    """Return the first schema that has a layout whose whole signature is in the layer, if any does."""
    for schema in map(load_schema, SCHEMA_NAMES):
        for layout in schema.layouts:
            if layout.kind == kind and layout.detectable and not layout.find_missing_columns(layer):
                return schema
    return None
