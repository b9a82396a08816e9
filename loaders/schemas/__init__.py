"""Built-in schemas. Each is a TOML file here, with a module beside it where it has real joins."""

import re
import tomllib
from collections.abc import Callable, Container
from functools import cache, partial
from importlib.resources import files

import msgspec

from index.errors import InputError, nearest_name
from index.records import Kind
from loaders.draft import Draft
from loaders.guessing.columns import read_columns
from loaders.guessing.county import County
from loaders.reading.layers import Layer
from loaders.schemas import michigan, nena, nscaf, tiger, wvsams
from loaders.schemas.delivery import Delivery
from loaders.values import whole
from recognising.reading import Fields
from sheets.reading import heading_key

__all__ = ["NAMES", "Delivery", "Fields", "Schema", "recognise", "schema_named"]

# Each may change its draft, and returns any further drafts that the layer holds.
_JOINS: dict[str, Callable[[Draft, Delivery], list[Draft]]] = {
    "nena": nena.adapt,
    "wvsams": wvsams.adapt,
    "michigan": michigan.adapt,
    "nscaf": nscaf.adapt,
    "tiger": tiger.adapt,
}
# In the order in which they are tried. The National Address Database has NENA's street columns.
NAMES = ("nad", *_JOINS, "openaddresses", "osm")


class Form(msgspec.Struct, forbid_unknown_fields=True):
    """One way in which a schema lays out a layer."""

    kind: Kind
    signature: list[str]  # the columns that it is known by; A|B is either
    fields: dict[str, list[str]]  # our name -> its columns, of which the first found is used
    by_side: dict[str, list[str]] = {}  # the same, with {} for L or R
    recognised: bool = True  # whether its signature is enough to know the schema by

    def lacks(self, layer: Layer) -> list[str]:
        return [c for c in self.signature if not any(map(layer.find, c.split("|")))]


class Schema(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    forms: list[Form]
    other_layers: str = "$^"  # a pattern for the layers of a delivery that are not loaded by themselves
    guess_the_rest: bool = False  # where its document leaves some columns' names open
    reads_every_column: bool = False  # where its joins do, so that nothing is to be made of the rest
    defaults: dict[str, str] = {}
    words: dict[str, dict[str, str]] = {}  # field -> code -> what it means

    def has_other_layer(self, layer: Layer) -> bool:
        return bool(re.fullmatch(self.other_layers, heading_key(layer.name)))

    def reads_as_codes(self, field: str) -> bool:
        """Whether the schema itself says what a field's codes mean."""
        return self.reads_every_column or field in self.words

    def fields_of(self, layer: Layer, kind: Kind, overridden: Container[str] = ()) -> Fields:
        forms = [form for form in self.forms if form.kind == kind]
        if not forms:
            raise InputError(f"The schema {self.name} has no {kind}. Give `fields` for {layer.title}.")
        form = min(forms, key=lambda form: len(form.lacks(layer)))
        columns = dict(form.fields)
        for side, letter in (("left", "L"), ("right", "R")):
            columns |= {f"{n}_{side}": [c.format(letter) for c in cs] for n, cs in form.by_side.items()}
        for wanted in form.lacks(layer):
            names = [name for name, options in columns.items() if set(wanted.split("|")) & set(options)]
            if not any(name in overridden or (name == "name" and "street" in overridden) for name in names):
                layer.need(wanted.split("|")[0], f"the schema {self.name}")
        found = {
            name: next(filter(None, map(layer.find, options)), None) for name, options in columns.items()
        }
        fields = {name: [column] for name, column in found.items() if column}
        if self.guess_the_rest:
            taken = {column for columns in fields.values() for column in columns}
            rest = read_columns(layer, County().ground_of(layer, kind)).fields.items()
            fields |= {n: c for n, c in rest if n not in fields and taken.isdisjoint(c) and n != "address"}
        return fields

    def adapt(self, draft: Draft, delivery: Delivery) -> list[Draft]:
        extra = _JOINS[self.name](draft, delivery) if self.name in _JOINS else []
        for field, words in self.words.items():
            for name in {field, f"{field}_left", f"{field}_right"} & draft.columns.keys():
                draft.columns[name] = draft[name].map(partial(_in_words, words))
        return extra


def _in_words(words: dict[str, str], code: str) -> str:
    return words.get(whole(code).upper(), code)


@cache
def schema_named(name: str) -> Schema:
    if name.lower() not in NAMES:
        raise InputError(
            f"There is no schema '{name}'. {nearest_name(name, NAMES)} There are: {', '.join(NAMES)}."
        )
    text = files(__name__).joinpath(f"{name.lower()}.toml").read_text("utf-8")
    return msgspec.convert(tomllib.loads(text), Schema)


def recognise(layer: Layer, kind: Kind) -> Schema | None:
    for schema in map(schema_named, NAMES):
        if any(form.kind == kind and form.recognised and not form.lacks(layer) for form in schema.forms):
            return schema
    return None
