"""Reads and validates lvf.toml, the file that lists a source's layers and settings.

In this module, a `where` argument is the phrase that tells the user which part of the file is wrong.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import msgspec
from msgspec.structs import replace

from index.errors import InputError
from index.normalize.place_names import PLACE_PARTS
from index.normalize.tokenizer import clean_whitespace, to_alphanumeric, tokenize
from index.record_tables import FIELDS, LAYER_KINDS, SERVICES, AgencyDetails, LayerKind
from index.settings import AddressingOffice, DefaultMapping, Distances, NeighborServer, Settings
from loaders.mapping.column_mapping import ColumnMapping
from loaders.sources.layer_config import FIELDS_TAKING_LISTS, LayerConfig
from loaders.tables.toml_reader import BACKSLASH_ADVICE, read_toml
from loaders.tables.toml_values import UnknownKeyError, check_keys, convert_table, convert_value

FIELDS_WITH_DEFAULTS = (*PLACE_PARTS, "esn")
_DISTANCE_KEYS = Distances.__struct_fields__  # allowed in [distances], and also at the top level
_NEIGHBOR_TABLES = ("neighbors", "neighbours")  # two spellings of one list
PLAIN_SETTING_KEYS = ("name", "require_site")
TOP_LEVEL_TABLES = (
    *LAYER_KINDS,
    "boundaries",
    "areas",
    "agencies",
    "abbreviations",
    "place_codes",
    "distances",
    "office",
    *_NEIGHBOR_TABLES,
    "default_mapping",
    "counties",
)
_TOP_LEVEL_VALUES = (*PLAIN_SETTING_KEYS, *FIELDS_WITH_DEFAULTS, *_DISTANCE_KEYS)
_AT_TOP_LEVEL = "at the top level"
BOUNDARY_KEYS = tuple(
    key for key in LayerConfig.__struct_fields__ if key not in ("schema", "defaults", "keep")
)
_NEIGHBOR_PLACE_KEYS = ("country", "state", "county", "municipality")
NEIGHBOR_POLYGON_KEYS = ("path", "layer", "crs")
NEIGHBOR_SERVER_KEYS = ("server", "url", "key_env", "gcs_url", *_NEIGHBOR_PLACE_KEYS)
# Blank, or a host with an optional port and path. There is no room for a user name or password.
_NEIGHBOR_URL = re.compile(
    r"(https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,4}|:[1-5]\d{4}|:6[0-5]\d{3})?(/[!-~]*)?)?", re.ASCII
)


class AgencyEntry(msgspec.Struct):
    """A table such as [agencies.fire."STA 4"]."""

    name: str = ""
    """The name to show in place of the value in the data."""
    uri: str = ""
    """The URI that routes a call to the agency."""
    phone: str = ""
    """The agency's telephone number."""


class CountyEntry(msgspec.Struct):
    """The keys of a [[counties]] entry, apart from its default place names."""

    path: str
    """The county's own source: an lvf.toml, a folder, a zip or a GIS file."""
    name: str = ""
    """The county's name in messages and commands. Without it, the name is its `county`, or else that of its folder or file."""


class CountyConfig(msgspec.Struct):
    """One county of a multi-county source."""

    name: str
    path: str
    defaults: dict[str, str]
    kept_mapping: str | None = None  # the county's `Settings.detected_layers` in the store being reloaded


class SourceConfig(msgspec.Struct):
    """Everything that a build needs to know about a source: from its lvf.toml, or detected from its files."""

    folder: Path  # what the layers' paths are relative to
    layers: list[tuple[LayerKind, LayerConfig]]
    settings: Settings = Settings()
    defaults: dict[str, str] = {}  # place names for records that lack them
    agencies: AgencyDetails = {}
    neighbor_boundaries: dict[int, LayerConfig] = {}  # by position in `settings.neighbours`
    column_mappings: dict[int, ColumnMapping] = {}  # those that were detected, by position in `layers`
    counties: list[CountyConfig] = []
    areas: list[tuple[str, LayerConfig]] = []  # each with its name
    boundaries: list[LayerConfig] = []
    new_layers: list[str] = []  # the titles of delivered layers that a kept mapping leaves out


def read_source_config(path: Path) -> SourceConfig:
    """Read an lvf.toml in any common encoding. Raises InputError, naming the file, for the first fault."""
    document = read_toml(path)
    try:
        return _parse_source(document, path.parent)
    except InputError as error:
        message = str(error)
        if isinstance(error, UnknownKeyError) and error.key in _TOP_LEVEL_VALUES:
            message += " To set it for all of the data, move it above the first line that starts with [."
        raise InputError(f"{path}: {message}") from None


def _parse_source(document: Mapping[str, Any], folder: Path) -> SourceConfig:
    check_keys(document, (*TOP_LEVEL_TABLES, *_TOP_LEVEL_VALUES), _AT_TOP_LEVEL)
    settings, neighbor_boundaries = _parse_settings(document)
    layers = [
        (kind, _parse_layer(kind, entry, where))
        for kind in LAYER_KINDS
        for where, entry in _get_entries(document, kind)
    ]
    counties = _parse_counties(document)
    has_addresses = any(kind != "zones" for kind, _ in layers)
    if counties and has_addresses:
        raise InputError(
            "a file with [[counties]] may have only [[zones]], [[areas]] and [[boundaries]] as its own layers. "
            "Move each [[centerlines]] and [[sites]] layer to its county's lvf.toml."
        )
    if not (counties or has_addresses or settings.neighbours):
        raise InputError(
            "there is no [[centerlines]] or [[sites]] layer. Add one, or let `lvf init` write the file."
        )
    return SourceConfig(
        folder=folder,
        layers=layers,
        settings=settings,
        defaults=_parse_defaults(document, _AT_TOP_LEVEL),
        agencies=_parse_agencies(_get_table(document, "agencies")),
        neighbor_boundaries=neighbor_boundaries,
        counties=counties,
        areas=[_parse_area(entry, where) for where, entry in _get_entries(document, "areas")],
        boundaries=[_parse_boundary(entry, where) for where, entry in _get_entries(document, "boundaries")],
    )


def _parse_settings(document: Mapping[str, Any]) -> tuple[Settings, dict[int, LayerConfig]]:
    """Return the settings that go into the snapshot, and the layers that hold the neighbors' boundaries."""

    def parse_table(key: str, expected: Any) -> Any:
        return convert_table(_get_table(document, key), expected, f"in [{key}]")

    top_level_distances = _pick(document, _DISTANCE_KEYS)
    convert_table(top_level_distances, Distances, _AT_TOP_LEVEL)
    distances = _get_table(document, "distances") | top_level_distances
    neighbors, boundaries = _parse_neighbors(document)
    settings = replace(
        convert_table(_pick(document, PLAIN_SETTING_KEYS), Settings, _AT_TOP_LEVEL),
        distances=convert_table(distances, Distances, "in [distances]"),
        abbreviations=parse_table("abbreviations", dict[str, str]),
        place_codes=_parse_place_codes(parse_table("place_codes", dict[str, str])),
        neighbours=neighbors,
        default_mapping=parse_table("default_mapping", DefaultMapping)
        if "default_mapping" in document
        else None,
        office=parse_table("office", AddressingOffice) if "office" in document else None,
    )
    for abbreviation, meaning in settings.abbreviations.items():
        if len(tokenize(abbreviation)) != 1 or not tokenize(meaning):
            raise InputError(
                f"'{abbreviation}' in [abbreviations] must be one word, set to what it stands for, as in "
                'PK = "PARK".'
            )
    return settings, boundaries


def _parse_place_codes(table: Mapping[str, str]) -> dict[str, str]:
    """Validate [place_codes], and return it with its codes in capitals."""
    towns: dict[str, str] = {}
    for code, town in table.items():
        words = tokenize(code)
        if len(words) != 1 or not words[0].isalnum() or not to_alphanumeric(town):
            raise InputError(
                f"'{code}' in [place_codes] must be one word, set to the name of its town, as in ASH = \"Ashby\"."
            )
        if towns.setdefault(words[0], town) != town:
            raise InputError(f"'{code}' in [place_codes] is given twice, with different towns. Keep one.")
    return towns


def _parse_neighbors(document: Mapping[str, Any]) -> tuple[list[NeighborServer], dict[int, LayerConfig]]:
    """Return the servers in [[neighbors]], and the layers that hold their boundaries, by position."""
    entries = [entry for key in _NEIGHBOR_TABLES for entry in _get_entries(document, key)]
    servers, boundaries, has_parent = [], {}, False
    for position, (where, entry) in enumerate(entries):
        check_keys(entry, (*NEIGHBOR_SERVER_KEYS, *NEIGHBOR_POLYGON_KEYS), where)
        if not _NEIGHBOR_URL.fullmatch(str(entry.get("url", ""))):
            raise InputError(
                f"`url` {where} must look like https://lvf.example/lost, with no password in it."
            )
        is_parent = not any(entry.get(key) for key in ("path", *_NEIGHBOR_PLACE_KEYS))
        if is_parent and has_parent:
            raise InputError(
                f"only one neighbor may be the parent, which has no area. Give the area {where}, "
                f"with `path` or with any of {', '.join(_NEIGHBOR_PLACE_KEYS)}."
            )
        has_parent |= is_parent
        servers.append(convert_table(_pick(entry, NEIGHBOR_SERVER_KEYS), NeighborServer, where))
        if polygon := _pick(entry, NEIGHBOR_POLYGON_KEYS):
            if "path" not in polygon:
                raise InputError(
                    f"`path` is missing {where}. Add the file that holds the neighbor's polygon."
                )
            boundaries[position] = _parse_layer_config(polygon, (), where)
    return servers, boundaries


def _parse_layer_config(entry: Mapping[str, Any], fields: Iterable[str], where: str) -> LayerConfig:
    """Return the entry of any kind of layer. `fields` lists those that it may map."""
    layer: LayerConfig = convert_table(entry, LayerConfig, where)
    if not layer.path and not layer.url:
        raise InputError(f"`path` is missing {where}. Add the layer's file, or give a `url` instead.")
    if layer.path and layer.url:
        raise InputError(f"give either `path` or `url` {where}, but not both.")
    _refuse_escaped_path(layer.path, where)
    check_keys(layer.fields, fields, f"under `fields` {where}")
    for field, columns in layer.fields.items():
        if isinstance(columns, list) and not field.startswith(FIELDS_TAKING_LISTS):
            raise InputError(f"the field '{field}' {where} takes one column, not a list.")
    return layer


def _refuse_escaped_path(path: str, where: str) -> None:
    r"""Refuse a path such as "gis\roads.shp", in which TOML has read \r as a carriage return."""
    if re.search(r"[\b\t\n\f\r]", path):
        raise InputError(
            f"`path` {where} has a backslash that TOML reads as a special character. {BACKSLASH_ADVICE}"
        )


def _parse_layer(kind: LayerKind, entry: Mapping[str, Any], where: str) -> LayerConfig:
    layer = _parse_layer_config(entry, FIELDS[kind], where)
    check_keys(layer.defaults, FIELDS_WITH_DEFAULTS, f"under `defaults` {where}")
    return layer


def _parse_area(entry: Mapping[str, Any], where: str) -> tuple[str, LayerConfig]:
    """Return the name and the layer of an entry of [[areas]]."""
    check_keys(entry, ("name", *BOUNDARY_KEYS), where)
    name = clean_whitespace(convert_value(entry.get("name", ""), str, "name", where))
    layer = _parse_layer_config(_pick(entry, BOUNDARY_KEYS), ("value",), where)
    if not (name and layer.fields.get("value")):
        raise InputError(
            f"give a `name` and the column of its values {where}, "
            'such as name = "beat" and fields = { value = "BEAT" }.'
        )
    return name, layer


def _parse_boundary(entry: Mapping[str, Any], where: str) -> LayerConfig:
    check_keys(entry, BOUNDARY_KEYS, where)
    return _parse_layer_config(entry, (*PLACE_PARTS, "effective", "expire"), where)


def _parse_counties(document: Mapping[str, Any]) -> list[CountyConfig]:
    """Parse [[counties]]. A county's name never comes from its own files, since those may be missing."""
    counties: dict[str, CountyConfig] = {}
    for where, entry in _get_entries(document, "counties"):
        check_keys(entry, (*CountyEntry.__struct_fields__, *FIELDS_WITH_DEFAULTS), where)
        county = convert_table(_pick(entry, CountyEntry.__struct_fields__), CountyEntry, where)
        if not county.path:
            raise InputError(f"`path` {where} is blank. Set it to the county's lvf.toml, folder or file.")
        _refuse_escaped_path(county.path, where)
        path, defaults = county.path.replace("\\", "/"), _parse_defaults(entry, where)
        name = clean_whitespace(county.name or defaults.get("county") or _name_from_path(PurePath(path)))
        if not name or name.casefold() in counties:
            raise InputError(f"give a `name` {where} that no other county has.")
        counties[name.casefold()] = CountyConfig(name, path, defaults)
    return list(counties.values())


def _name_from_path(path: PurePath) -> str:
    """Return "alder" for alder, alder.zip or alder/lvf.toml."""
    return path.parent.stem if path.name.lower() == "lvf.toml" else path.stem


def _parse_agencies(table: Mapping[str, Any]) -> AgencyDetails:
    check_keys(table, SERVICES, "in [agencies]")
    agencies: AgencyDetails = convert_table(table, dict[str, dict[str, dict[str, Any]]], "in [agencies]")
    for service, details_by_value in agencies.items():
        for value, details in details_by_value.items():
            convert_table(details, AgencyEntry, f'in [agencies.{service}."{value}"]')
    return agencies


def _parse_defaults(table: Mapping[str, Any], where: str) -> dict[str, str]:
    """Return the place names and ESN that a table gives, as text."""
    given = convert_table(_pick(table, FIELDS_WITH_DEFAULTS), dict[str, str | int], where)
    return {key: str(value) for key, value in given.items()}


def _pick(table: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _get_table(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Return a table such as [office], which is empty if the file has none."""
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"write [{key}] once, with single brackets, on a line above its keys.")
    return table


def _get_entries(document: Mapping[str, Any], key: str) -> list[tuple[str, dict[str, Any]]]:
    """Return the entries of an array of tables such as [[sites]], each after its `where`."""
    entries = document.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"write [[{key}]], with double brackets, on a line above the keys of each entry.")
    return [(f"in [[{key}]] entry {number}", entry) for number, entry in enumerate(entries, 1)]
