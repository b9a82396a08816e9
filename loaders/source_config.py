"""Reads and validates lvf.toml, the file that lists a source's layers and settings.

In this module, a `where` argument is the phrase that tells the user which part of the file is wrong.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import msgspec
from msgspec.structs import replace

from index.errors import InputError, did_you_mean
from index.normalize.place_names import PLACE_PARTS
from index.normalize.tokenizer import clean_whitespace, to_alphanumeric, tokenize
from index.record_tables import FIELDS, LAYER_KINDS, SERVICES, AgencyDetails, LayerKind
from index.settings import Distances, Settings
from loaders.mapping.column_mapping import ColumnMapping
from loaders.sources.layer_config import FIELDS_TAKING_LISTS, LayerConfig
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text

FIELDS_WITH_DEFAULTS = (*PLACE_PARTS, "esn")
_DISTANCE_KEYS = Distances.__struct_fields__  # allowed in [distances], and also at the top level
_NEIGHBOR_TABLES = ("neighbors", "neighbours")  # two spellings of one list
_TOP_LEVEL_KEYS = (
    "name",
    "require_site",
    "distances",
    "abbreviations",
    "place_codes",
    "agencies",
    *_NEIGHBOR_TABLES,
    "default_mapping",
    "office",
    "counties",
    "areas",
    "boundaries",
    *FIELDS_WITH_DEFAULTS,
    *LAYER_KINDS,
    *_DISTANCE_KEYS,
)
_PLAIN_SETTING_KEYS = ("name", "require_site", "abbreviations", "default_mapping", "office")
_AGENCY_KEYS = ("name", "uri", "phone")
_BOUNDARY_KEYS = tuple(
    key for key in LayerConfig.__struct_fields__ if key not in ("schema", "defaults", "keep")
)
_AREA_KEYS = ("name", *_BOUNDARY_KEYS)
_NEIGHBOR_PLACE_KEYS = ("country", "state", "county", "municipality")
_NEIGHBOR_POLYGON_KEYS = ("path", "layer", "crs")
_NEIGHBOR_KEYS = ("server", "url", "key_env", "gcs_url", *_NEIGHBOR_PLACE_KEYS, *_NEIGHBOR_POLYGON_KEYS)
# Blank, or a host with an optional port and path. There is no room for a user name or password.
_NEIGHBOR_URL = re.compile(
    r"(https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,4}|:[1-5]\d{4}|:6[0-5]\d{3})?(/[!-~]*)?)?", re.ASCII
)


class CountyConfig(msgspec.Struct):
    """An entry of [[counties]]."""

    name: str
    path: str  # of the county's own source: an lvf.toml, a folder, a zip or a GIS file
    defaults: dict[str, str]
    kept_mapping: str | None = None  # the county's `Settings.detected_layers` in the store being reloaded


class SourceConfig(msgspec.Struct):
    """Everything that a build needs to know about a source: from its lvf.toml, or detected from its files."""

    folder: Path  # what the layers' paths are relative to
    layers: list[tuple[LayerKind, LayerConfig]]
    settings: Settings = Settings()
    defaults: dict[str, str] = {}  # place elements for records that lack them
    agencies: AgencyDetails = {}
    neighbor_boundaries: dict[int, LayerConfig] = {}  # by position in `settings.neighbours`
    column_mappings: dict[int, ColumnMapping] = {}  # those that were detected, by position in `layers`
    counties: list[CountyConfig] = []
    areas: list[tuple[str, LayerConfig]] = []  # each with its name
    boundaries: list[LayerConfig] = []
    new_layers: list[str] = []  # the titles of delivered layers that a kept mapping leaves out


def read_source_config(path: Path) -> SourceConfig:
    """Read an lvf.toml in any common encoding. Raises InputError, naming the file, for the first fault."""
    try:
        document = tomllib.loads(re.sub("\r\n?", "\n", decode_text(read_file_bytes(path), str(path))))
    except tomllib.TOMLDecodeError as error:
        is_bad_escape = "\\" in str(error) or "hex" in str(error)  # usually a Windows path
        hint = " Write a path with / rather than \\." if is_bad_escape else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    try:
        return _parse_source(document, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse_source(document: Mapping[str, Any], folder: Path) -> SourceConfig:
    _check_keys(document, _TOP_LEVEL_KEYS, "at the top level")
    settings, neighbor_boundaries = _parse_settings(document)
    layers = [
        (kind, _parse_layer(kind, entry, position))
        for kind in LAYER_KINDS
        for position, entry in enumerate(_get_entries(document, kind), 1)
    ]
    counties = _parse_counties(_get_entries(document, "counties"))
    has_addresses = any(kind != "zones" for kind, _ in layers)
    if counties and has_addresses:
        raise InputError(
            "only [[zones]], [[areas]] and [[boundaries]] may stand beside [[counties]]. "
            "Give the other layers a county's own lvf.toml."
        )
    if not (counties or has_addresses or settings.neighbours):
        raise InputError("there is no [[centerlines]] or [[sites]] layer. At least one is needed.")
    agencies = _parse_agencies(document.get("agencies", {}))
    areas = [
        _parse_area(entry, position) for position, entry in enumerate(_get_entries(document, "areas"), 1)
    ]
    return SourceConfig(
        folder=folder,
        layers=layers,
        settings=settings,
        defaults=_parse_defaults(document),
        agencies=agencies,
        neighbor_boundaries=neighbor_boundaries,
        counties=counties,
        areas=areas,
        boundaries=_parse_boundaries(_get_entries(document, "boundaries")),
    )


def _parse_settings(document: Mapping[str, Any]) -> tuple[Settings, dict[int, LayerConfig]]:
    """Return the settings that go into the snapshot, and the layers that hold the neighbors' boundaries."""
    distances = _convert(document.get("distances", {}), dict[str, Any], "[distances]")
    distances |= {key: document[key] for key in _DISTANCE_KEYS if key in document}
    _check_keys(distances, _DISTANCE_KEYS, "in [distances]")
    neighbors, boundaries = _parse_neighbors(document)
    plain_settings = {key: document[key] for key in _PLAIN_SETTING_KEYS if key in document}
    settings: Settings = _convert(
        {**plain_settings, "neighbours": neighbors, "distances": distances}, Settings, "a setting"
    )
    for abbreviation, meaning in settings.abbreviations.items():
        if len(tokenize(abbreviation)) != 1 or not tokenize(meaning):
            raise InputError(f"[abbreviations] {abbreviation}: give one word, and what it stands for.")
    return replace(settings, place_codes=_parse_place_codes(document.get("place_codes", {}))), boundaries


def _parse_place_codes(table: Any) -> dict[str, str]:
    """Validate [place_codes], and return it with its codes in capitals."""
    towns: dict[str, str] = {}
    for code, town in _convert(table, dict[str, str], "[place_codes]").items():
        words = tokenize(code)
        if len(words) != 1 or not words[0].isalnum() or not to_alphanumeric(town):
            raise InputError(
                f"[place_codes] {code}: give one word, and the name of the town that it stands for."
            )
        if towns.setdefault(words[0], town) != town:
            raise InputError(f"[place_codes] {code} is given twice, with different towns. Keep one.")
    return towns


def _parse_neighbors(document: Mapping[str, Any]) -> tuple[list[dict[str, Any]], dict[int, LayerConfig]]:
    """Validate [[neighbors]]. Return the entries without their polygon keys, and those keys as layers."""
    entries = {
        f"in [[{key}]] number {number}": entry
        for key in _NEIGHBOR_TABLES
        for number, entry in enumerate(_get_entries(document, key), 1)
    }
    boundaries, has_parent = {}, False
    for position, (where, entry) in enumerate(entries.items()):
        _check_keys(entry, _NEIGHBOR_KEYS, where)
        if not _NEIGHBOR_URL.fullmatch(str(entry.get("url", ""))):
            raise InputError(
                f"the `url` {where} must be like https://lvf.example/lost, with no password in it."
            )
        is_parent = not any(entry.get(key) for key in ("path", *_NEIGHBOR_PLACE_KEYS))
        if is_parent and has_parent:
            raise InputError(
                f"only one neighbour may be the parent. Give the area {where}, "
                f"as a `path` or as {' or '.join(_NEIGHBOR_PLACE_KEYS)}."
            )
        has_parent |= is_parent
        if polygon := {key: entry.pop(key) for key in _NEIGHBOR_POLYGON_KEYS if key in entry}:
            if "path" not in polygon:
                raise InputError(f"give the `path` of the polygon {where}.")
            boundaries[position] = _convert(polygon, LayerConfig, where)
    return list(entries.values()), boundaries


def _parse_layer(kind: LayerKind, entry: dict[str, Any], position: int) -> LayerConfig:
    where = f"in [[{kind}]] number {position}"
    _check_keys(entry, LayerConfig.__struct_fields__, where)
    layer: LayerConfig = _convert(entry, LayerConfig, where)
    _require_path_or_url(layer, where)
    _check_keys(layer.fields, FIELDS[kind], f"among the fields {where}")
    _check_keys(layer.defaults, FIELDS_WITH_DEFAULTS, f"among the defaults {where}")
    for field, columns in layer.fields.items():
        if isinstance(columns, list) and not field.startswith(FIELDS_TAKING_LISTS):
            raise InputError(f"the field '{field}' {where} takes one column, not a list.")
    return layer


def _parse_area(entry: dict[str, Any], position: int) -> tuple[str, LayerConfig]:
    """Return the name and the layer of an entry of [[areas]]."""
    where = f"in [[areas]] number {position}"
    _check_keys(entry, _AREA_KEYS, where)
    name = clean_whitespace(_convert(entry.pop("name", ""), str, f"`name` {where}"))
    layer: LayerConfig = _convert(entry, LayerConfig, where)
    _check_keys(layer.fields, ("value",), f"among the fields {where}")
    value_column = layer.fields.get("value")
    if not (name and value_column and isinstance(value_column, str)):
        raise InputError(
            f"give a `name` and the column of its values {where}, "
            'such as name = "beat" and fields = { value = "BEAT" }.'
        )
    _require_path_or_url(layer, where)
    return name, layer


def _parse_boundaries(entries: list[dict[str, Any]]) -> list[LayerConfig]:
    layers = []
    for position, entry in enumerate(entries, 1):
        where = f"in [[boundaries]] number {position}"
        _check_keys(entry, _BOUNDARY_KEYS, where)
        layer: LayerConfig = _convert(entry, LayerConfig, where)
        _require_path_or_url(layer, where)
        _check_keys(layer.fields, (*PLACE_PARTS, "effective", "expire"), f"among the fields {where}")
        _convert(layer.fields, dict[str, str], f"the fields {where}")
        layers.append(layer)
    return layers


def _require_path_or_url(layer: LayerConfig, where: str) -> None:
    if bool(layer.path) == bool(layer.url):
        raise InputError(f"give either `path` or `url` {where}.")


def _parse_counties(entries: list[dict[str, Any]]) -> list[CountyConfig]:
    """Parse [[counties]]. A county is named by its `name`, or else its `county`, or else its path.

    The name never comes from the county's own files, since those may be missing.
    """
    counties: dict[str, CountyConfig] = {}
    for position, entry in enumerate(entries, 1):
        where = f"in [[counties]] number {position}"
        _check_keys(entry, ("name", "path", *FIELDS_WITH_DEFAULTS), where)
        path = _convert(entry.get("path", ""), str, f"`path` {where}").replace("\\", "/")
        defaults = _parse_defaults(entry)
        if not path:
            raise InputError(f"give the `path` of the county's source {where}.")
        given_name = _convert(entry.get("name", ""), str, f"`name` {where}")
        name = clean_whitespace(given_name or defaults.get("county") or _name_from_path(PurePath(path)))
        if not name or name.casefold() in counties:
            raise InputError(f"give a `name` {where} that no other county has.")
        counties[name.casefold()] = CountyConfig(name, path, defaults)
    return list(counties.values())


def _name_from_path(path: PurePath) -> str:
    """Return "alder" for alder, alder.zip or alder/lvf.toml."""
    return path.parent.stem if path.name.lower() == "lvf.toml" else path.stem


def _parse_agencies(table: Any) -> AgencyDetails:
    agencies: AgencyDetails = _convert(table, AgencyDetails, '[agencies.SERVICE."VALUE"]')
    _check_keys(agencies, SERVICES, "in [agencies]")
    for service, details_by_value in agencies.items():
        for value, details in details_by_value.items():
            _check_keys(details, _AGENCY_KEYS, f'in [agencies.{service}."{value}"]')
    return agencies


def _parse_defaults(table: Mapping[str, Any]) -> dict[str, str]:
    """Return the place elements and ESN that a table gives, as text."""
    return {key: str(_convert(table[key], str | int, key)) for key in FIELDS_WITH_DEFAULTS if key in table}


def _get_entries(document: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """Return the entries of an array of tables, such as [[sites]]."""
    value = document.get(key, [])
    if isinstance(value, dict):
        raise InputError(f"write [[{key}]], with double brackets, above each {key} layer.")
    entries: list[dict[str, Any]] = _convert(value, list[dict[str, Any]], f"[[{key}]]")
    return entries


def _check_keys(given: Iterable[str], known: Iterable[str], where: str) -> None:
    """Raise InputError for the first unknown key, suggesting the most similar known one."""
    known_keys = list(known)
    for key in given:
        if key not in known_keys:
            raise InputError(f"unknown key '{key}' {where}. {did_you_mean(key, known_keys)}")


def _convert(value: Any, expected_type: Any, where: str) -> Any:
    """Return the value as the expected type, or raise InputError."""
    try:
        return msgspec.convert(value, expected_type)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {str(error).replace('`$.', '`')}.") from None
