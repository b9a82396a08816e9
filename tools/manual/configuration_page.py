"""The reference for lvf.toml. Its prose is in `configuration_page.md`, and its tables come from the source."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import msgspec

from index.record_tables import FIELDS, LAYER_KINDS
from index.settings import AddressingOffice, DefaultMapping, Distances, NeighborServer, Settings
from loaders.field_meanings import FIELD_MEANINGS
from loaders.mapping.column_mapping import base_field
from loaders.source_config import (
    BOUNDARY_KEYS,
    FIELDS_WITH_DEFAULTS,
    NEIGHBOR_POLYGON_KEYS,
    NEIGHBOR_SERVER_KEYS,
    PLAIN_SETTING_KEYS,
    AgencyEntry,
    CountyEntry,
)
from loaders.sources.layer_config import FIELDS_TAKING_LISTS, LayerConfig
from loaders.tables.toml_values import describe_type
from service.runtime.web.field_docstrings import read_field_docstrings
from tools.manual.markdown_tables import format_table

PAGE = "docs/reference/configuration.md"


def render() -> str:
    """Return the page, with each `{{name}}` in its prose filled in."""
    parts = {
        "top_level": _format_keys(Settings, PLAIN_SETTING_KEYS),
        "default_keys": _format_names(FIELDS_WITH_DEFAULTS),
        "layer": _format_keys(LayerConfig),
        "fields": _format_fields(),
        "not_boundary_keys": _format_names(
            key for key in LayerConfig.__struct_fields__ if key not in BOUNDARY_KEYS
        ),
        "agencies": _format_keys(AgencyEntry),
        "distances": _format_keys(Distances),
        "office": _format_keys(AddressingOffice),
        "neighbors": _format_keys(NeighborServer, NEIGHBOR_SERVER_KEYS),
        "polygon_keys": _format_names(NEIGHBOR_POLYGON_KEYS),
        "default_mapping": _format_keys(DefaultMapping),
        "counties": _format_keys(CountyEntry),
    }
    prose = Path(__file__).with_suffix(".md").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], prose)


def _format_keys(struct: type[msgspec.Struct], keys: Iterable[str] = ()) -> str:
    """Return a table of some of a struct's keys, or of all. A key with no docstring raises KeyError."""
    fields, meanings = (
        {field.name: field for field in msgspec.structs.fields(struct)},
        read_field_docstrings(struct),
    )
    rows = (
        (f"`{key}`", describe_type(fields[key].type), _format_default(fields[key]), meanings[key])
        for key in keys or fields
    )
    return format_table(("Key", "Type", "Default", "Meaning"), rows)


def _format_default(field: msgspec.structs.FieldInfo) -> str:
    if field.required:
        return "required"
    if isinstance(field.default, float):
        return f"`{field.default:g}`"
    return f"`{json.dumps(field.default)}`" if isinstance(field.default, bool) else "none"


def _format_fields() -> str:
    """Return a table of the fields, with the forms that each kind of layer takes."""
    order = list(FIELD_MEANINGS)
    names = sorted({base_field(field) for fields in FIELDS.values() for field in fields}, key=order.index)
    rows = (
        (
            f"`{name}`" + " (list)" * name.startswith(FIELDS_TAKING_LISTS),
            *(_format_forms(name, FIELDS[kind]) for kind in LAYER_KINDS),
            FIELD_MEANINGS[name],
        )
        for name in names
    )
    return format_table(("Field", *(kind.title() for kind in LAYER_KINDS), "Meaning"), rows)


def _format_forms(name: str, fields: tuple[str, ...]) -> str:
    forms = {name: "yes", f"{name}_left": "by side", f"{name}_odd": "by parity"}
    return ", ".join(form for field, form in forms.items() if field in fields)


def _format_names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
