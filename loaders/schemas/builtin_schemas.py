"""Built-in schemas. Each is a TOML file here, with a module beside it where it has real joins."""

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
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.schemas import michigan_adapter, nena_adapter, nscaf_adapter, tiger_adapter, wvsams_adapter
from loaders.schemas.related_tables import RelatedTables
from loaders.sources.base_layer import Layer
from loaders.tables.table_reader import column_name_key

# Each may change its draft, and returns any further drafts that the layer holds.
_ADAPTERS: dict[str, Callable[[DraftLayer, RelatedTables], list[DraftLayer]]] = {
    "nena": nena_adapter.adapt,
    "wvsams": wvsams_adapter.adapt,
    "michigan": michigan_adapter.adapt,
    "nscaf": nscaf_adapter.adapt,
    "tiger": tiger_adapter.adapt,
}
# In the order in which they are tried. The National Address Database has NENA's street columns.
SCHEMA_NAMES = ("nad", *_ADAPTERS, "openaddresses", "osm")


class LayerLayout(msgspec.Struct, forbid_unknown_fields=True):
    """One way in which a schema lays out a layer."""

    kind: LayerKind
    signature: list[str]  # the columns that it is known by; A|B is either
    fields: dict[str, list[str]]  # our name -> its columns, of which the first found is used
    by_side: dict[str, list[str]] = {}  # the same, with {} for L or R
    recognised: bool = True  # whether its signature is enough to know the schema by

    def find_missing_columns(self, layer: Layer) -> list[str]:
        return [c for c in self.signature if not any(map(layer.find_column, c.split("|")))]


class BuiltinSchema(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    forms: list[LayerLayout]
    other_layers: str = "$^"  # a pattern for the layers of a delivery that are not loaded by themselves
    guess_the_rest: bool = False  # where its document leaves some columns' names open
    reads_every_column: bool = False  # where its joins do, so that nothing is to be made of the rest
    defaults: dict[str, str] = {}
    words: dict[str, dict[str, str]] = {}  # field -> code -> what it means

    def is_supporting_layer(self, layer: Layer) -> bool:
        return bool(re.fullmatch(self.other_layers, column_name_key(layer.name)))

    def decodes_field(self, field: str) -> bool:
        """Whether the schema itself says what a field's codes mean."""
        return self.reads_every_column or field in self.words

    def map_fields(self, layer: Layer, kind: LayerKind, overridden: Container[str] = ()) -> FieldColumns:
        forms = [form for form in self.forms if form.kind == kind]
        if not forms:
            raise InputError(f"The schema {self.name} has no {kind}. Give `fields` for {layer.title}.")
        form = min(forms, key=lambda form: len(form.find_missing_columns(layer)))
        columns = dict(form.fields)
        for side, letter in (("left", "L"), ("right", "R")):
            columns |= {f"{n}_{side}": [c.format(letter) for c in cs] for n, cs in form.by_side.items()}
        for wanted in form.find_missing_columns(layer):
            names = [name for name, options in columns.items() if set(wanted.split("|")) & set(options)]
            if not any(name in overridden or (name == "name" and "street" in overridden) for name in names):
                layer.require_column(wanted.split("|")[0], f"the schema {self.name}")
        found = {
            name: next(filter(None, map(layer.find_column, options)), None)
            for name, options in columns.items()
        }
        fields = {name: [column] for name, column in found.items() if column}
        if self.guess_the_rest:
            taken = {column for columns in fields.values() for column in columns}
            rest = detect_layer_columns(
                layer, CountyEvidence().evidence_for_layer(layer, kind)
            ).fields.items()
            fields |= {n: c for n, c in rest if n not in fields and taken.isdisjoint(c) and n != "address"}
        return fields

    def adapt(self, draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
        extra = _ADAPTERS[self.name](draft, delivery) if self.name in _ADAPTERS else []
        for field, words in self.words.items():
            for name in {field, f"{field}_left", f"{field}_right"} & draft.columns.keys():
                draft.columns[name] = draft[name].map(partial(_decode, words))
        return extra


def _decode(words: dict[str, str], code: str) -> str:
    return words.get(clean_cell(code).upper(), code)


@cache
def load_schema(name: str) -> BuiltinSchema:
    if name.lower() not in SCHEMA_NAMES:
        raise InputError(
            f"There is no schema '{name}'. {did_you_mean(name, SCHEMA_NAMES)} There are: {', '.join(SCHEMA_NAMES)}."
        )
    text = files(__package__).joinpath(f"{name.lower()}.toml").read_text("utf-8")
    return msgspec.convert(tomllib.loads(text), BuiltinSchema)


def detect_schema(layer: Layer, kind: LayerKind) -> BuiltinSchema | None:
    for schema in map(load_schema, SCHEMA_NAMES):
        if any(
            form.kind == kind and form.recognised and not form.find_missing_columns(layer)
            for form in schema.forms
        ):
            return schema
    return None
