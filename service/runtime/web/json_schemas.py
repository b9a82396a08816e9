"""Builds the JSON schemas of /openapi.json from structs, in the forms that client generators understand."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, get_args, get_type_hints

import msgspec

from service.runtime.web.field_docstrings import read_field_docstrings, unwrap_docstring

Schema = dict[str, Any]
REFERENCE_TEMPLATE = "#/components/schemas/{name}"
_NULL = {"type": "null"}


class SchemaSet:
    """The schemas of the types in requests and answers, and of every struct inside them."""

    def __init__(self, request_types: Iterable[Any], answer_types: Iterable[Any]) -> None:
        request_types, answer_types = list(request_types), list(answer_types)
        types = list(dict.fromkeys(request_types + answer_types))
        references, components = msgspec.json.schema_components(types, ref_template=REFERENCE_TEMPLATE)
        self.by_type: dict[Any, Schema] = dict(zip(types, map(_simplify, references), strict=True))
        self.components: dict[str, Schema] = _simplify_each(components)
        self._defaults: dict[tuple[str, str], Any] = {}
        in_answers = set(_find_structs(answer_types))
        for struct in dict.fromkeys(_find_structs(types)):
            self._describe_struct(struct, is_answer=struct in in_answers)

    def list_parameters(self, struct: type) -> Iterator[Schema]:
        """Yield a struct's fields as query parameters, which are never null and are text where they may be."""
        schema = self.components[struct.__name__]
        for name, field in schema["properties"].items():
            options = [option for option in field.get("anyOf", [field]) if option != _NULL]
            chosen = next((option for option in options if option.get("type") == "string"), options[0])
            chosen = {keyword: value for keyword, value in chosen.items() if keyword != "description"}
            if (struct.__name__, name) in self._defaults:
                chosen["default"] = self._defaults[struct.__name__, name]
            yield {
                "name": name,
                "in": "query",
                "description": field.get("description", ""),
                "required": name in schema.get("required", ()),
                "schema": chosen,
            }

    def any_of(self, types: Sequence[Any]) -> Schema:
        """Return a schema that accepts each of these types.

        It avoids `anyOf`, from which the Java generator makes code that does not compile for an array, and
        that reads every object as the same type. Generators treat `if` and `else` as any JSON value.
        """
        first, *others = types
        return {"if": self.by_type[first], "else": self.any_of(others)} if others else self.by_type[first]

    def widen(self, struct: type, variant: type, variant_name: str) -> None:
        """Let a struct's schema describe another struct too, for a client that reads both as the first."""
        schema, other = self.components[struct.__name__], self.components[variant.__name__]
        properties = schema["properties"]
        notes = {
            name: f"Left out in {variant_name}." for name in properties if name not in other["properties"]
        }
        notes |= {name: f"Only in {variant_name}." for name in other["properties"] if name not in properties}
        for name, note in notes.items():
            field = properties.get(name) or other["properties"][name]
            properties[name] = field | {"description": f"{field.get('description', '')} {note}"}
        schema["required"] = [name for name in schema["required"] if name in other["required"]]

    def _describe_struct(self, struct: type[msgspec.Struct], *, is_answer: bool) -> None:
        """Describe each property of a struct, and say exactly which ones may be absent.

        No property keeps a `default`, because generators take that to mean that it is always there.
        """
        schema, docstrings = self.components[struct.__name__], read_field_docstrings(struct)
        if "description" in schema:
            schema["description"] = unwrap_docstring(schema["description"])
        properties = schema["properties"]
        for field in msgspec.structs.fields(struct):
            name = field.encode_name
            default = properties[name].pop("default", None)
            if is_answer and not field.required:
                if not struct.__struct_config__.omit_defaults:
                    schema["required"].append(name)
                elif field.default is None:  # it is left out instead of being null
                    properties[name] = _without_null(properties[name])
            if field.name in docstrings:
                properties[name]["description"] = docstrings[field.name]
            if not is_answer and default not in (None, ""):
                self._defaults[struct.__name__, name] = default
                if "description" in properties[name]:
                    properties[name]["description"] += f" The default is `{_format_default(default)}`."
        if tag_field := struct.__struct_config__.tag_field:
            properties[tag_field]["description"] = f"Always `{struct.__struct_config__.tag}`."


def _find_structs(types: Iterable[Any]) -> Iterator[type[msgspec.Struct]]:
    """Yield every struct in these types, at any depth."""
    for kind in types:
        if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
            yield kind
            yield from _find_structs(get_type_hints(kind).values())
        else:
            yield from _find_structs(get_args(kind))


def _without_null(schema: Schema) -> Schema:
    options = [option for option in schema.pop("anyOf") if option != _NULL]
    return schema | (options[0] if len(options) == 1 else {"anyOf": options})


def _simplify_each(schemas: dict[str, Schema]) -> dict[str, Schema]:
    return {name: _simplify(schema) for name, schema in schemas.items()}


def _simplify(schema: Schema) -> Schema:
    """Return a schema in which every enumeration has a type, and every array has one schema for its items."""
    schema = dict(schema)
    if "enum" in schema and "type" not in schema:
        values = [value for value in schema["enum"] if value is not None]
        typed = {"type": "string", "enum": values}
        schema |= typed if values == schema.pop("enum") else {"anyOf": [typed, _NULL]}
    if members := schema.pop("prefixItems", None):  # a tuple, whose members all have one JSON type
        is_uniform = all(member == members[0] for member in members)
        schema["items"] = members[0] if is_uniform else {"type": members[0]["type"]}
    if schema.get("type") == "array":
        schema["items"] = _simplify(schema.get("items", {}))
    if "anyOf" in schema:
        schema["anyOf"] = list(map(_simplify, schema["anyOf"]))
    if "properties" in schema:
        schema["properties"] = _simplify_each(schema["properties"])
    return schema


def _format_default(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)
