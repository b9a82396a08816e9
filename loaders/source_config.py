"""The source file, `lvf.toml`: reading it and checking it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import msgspec

from index.errors import InputError, did_you_mean
from index.normalize.place_names import PLACE_PARTS
from index.normalize.tokenizer import clean_whitespace, tokenize
from index.record_tables import FIELDS, LAYER_KINDS, LIST_FIELDS, SERVICES, AgencyDetails, LayerKind
from index.record_tables import MULTI_COLUMN_FIELDS as IN_PARTS
from index.settings import Distances, Settings
from loaders.mapping.column_mapping import ColumnMapping
from loaders.sources.remote_layer import strip_secrets
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text

FIELDS_WITH_DEFAULTS = (*PLACE_PARTS, "esn")
MULTI_COLUMN_FIELDS = (*LIST_FIELDS, *IN_PARTS, "former_address", "landmark_aliases")
_TOP_LEVEL_KEYS = (
    "name",
    "require_site",
    "distances",
    "abbreviations",
    "agencies",
    "neighbours",
    "default_mapping",
    "counties",
    "areas",
    *FIELDS_WITH_DEFAULTS,
    *LAYER_KINDS,
)
_AGENCY_KEYS = ("name", "uri", "phone")


class LayerConfig(msgspec.Struct):
    path: str = ""
    layer: str | None = None
    crs: str | int | None = None
    encoding: str | None = None
    schema: str | None = None
    fields: dict[str, str | list[str]] = {}
    defaults: dict[str, str | int] = {}  # place elements for this layer's records alone
    url: str = ""  # in place of `path`
    token_env: str | None = None  # the variable that holds a feature service's token
    where: dict[str, str | int | list[str | int]] = {}  # column -> the values of the rows to keep
    ignore: list[str] = []  # columns that are not to be warned about
    keep: list[str] = []  # columns that are passed through to answers

    @property
    def title(self) -> str:
        return (self.path or strip_secrets(self.url)) + (f" ({self.layer})" if self.layer else "")


class CountyConfig(msgspec.Struct):
    name: str
    path: str  # of any source
    defaults: dict[str, str]


class SourceConfig(msgspec.Struct):
    folder: Path  # what the layers' paths are relative to
    layers: list[tuple[LayerKind, LayerConfig]]
    settings: Settings = Settings()
    defaults: dict[str, str] = {}
    agencies: AgencyDetails = {}
    neighbor_boundaries: dict[int, LayerConfig] = {}  # for each neighbour that has one, by its position
    column_mappings: dict[
        int, ColumnMapping
    ] = {}  # for each layer whose columns were recognised, by its position
    counties: list[CountyConfig] = []
    areas: list[tuple[str, LayerConfig]] = []  # each with its name


def read_source_config(path: Path) -> SourceConfig:
    try:
        document = tomllib.loads(re.sub("\r\n?", "\n", decode_text(read_file_bytes(path), str(path))))
    except tomllib.TOMLDecodeError as error:
        hint = " Write a path with / rather than \\." if "\\" in str(error) or "hex" in str(error) else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    try:
        return _parse_source(document, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_keys(given: Iterable[str], known: Iterable[str], where: str) -> None:
    names = list(known)
    for key in given:
        if key not in names:
            raise InputError(f"unknown key '{key}' {where}. {did_you_mean(key, names)}")


def _convert(value: Any, kind: Any, where: str) -> Any:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {str(error).replace('`$.', '`')}.") from None


def _parse_source(document: Mapping[str, Any], folder: Path) -> SourceConfig:
    check_keys(document, (*_TOP_LEVEL_KEYS, *Distances.__struct_fields__), "at the top level")
    distances = _convert(document.get("distances", {}), dict[str, Any], "[distances]")
    distances |= {key: document[key] for key in Distances.__struct_fields__ if key in document}
    check_keys(distances, Distances.__struct_fields__, "in [distances]")
    named = {
        key: document[key]
        for key in ("name", "require_site", "abbreviations", "default_mapping")
        if key in document
    }
    named["neighbours"], boundaries = _parse_neighbors(_get_entries(document, "neighbours"))
    settings: Settings = _convert({**named, "distances": distances}, Settings, "a setting")
    for short, long in settings.abbreviations.items():
        if len(tokenize(short)) != 1 or not tokenize(long):
            raise InputError(f"[abbreviations] {short}: give one word, and what it stands for.")
    layers = [
        (kind, _parse_layer(kind, entry, position))
        for kind in LAYER_KINDS
        for position, entry in enumerate(_get_entries(document, kind), 1)
    ]
    counties, has_addresses = (
        _parse_counties(_get_entries(document, "counties")),
        any(k != "zones" for k, _ in layers),
    )
    if counties and has_addresses:
        raise InputError(
            "only [[zones]] and [[areas]] may stand beside [[counties]]. Give the other layers a county's own lvf.toml."
        )
    if not (counties or has_addresses or settings.neighbours):
        raise InputError("there is no [[centerlines]] or [[sites]] layer. At least one is needed.")
    agencies = _parse_agencies(document.get("agencies", {}))
    areas = [
        _parse_area(entry, position) for position, entry in enumerate(_get_entries(document, "areas"), 1)
    ]
    return SourceConfig(
        folder,
        layers,
        settings,
        _parse_defaults(document),
        agencies,
        boundaries,
        counties=counties,
        areas=areas,
    )


def _parse_area(entry: dict[str, Any], position: int) -> tuple[str, LayerConfig]:
    where = f"in [[areas]] number {position}"
    check_keys(
        entry,
        ("name", "path", "url", "token_env", "layer", "crs", "encoding", "fields", "where", "ignore"),
        where,
    )
    name = clean_whitespace(_convert(entry.pop("name", ""), str, f"`name` {where}"))
    layer: LayerConfig = _convert(entry, LayerConfig, where)
    check_keys(layer.fields, ("value",), f"among the fields {where}")
    if not (name and isinstance(layer.fields.get("value"), str) and layer.fields["value"]):
        raise InputError(
            f'give a `name` and the column of its values {where}, such as name = "beat" and fields = {{ value = "BEAT" }}.'
        )
    if bool(layer.path) == bool(layer.url):
        raise InputError(f"give either `path` or `url` {where}.")
    return name, layer


def _parse_defaults(table: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(_convert(table[key], str | int, key)) for key in FIELDS_WITH_DEFAULTS if key in table}


def _parse_counties(entries: list[dict[str, Any]]) -> list[CountyConfig]:
    """A county's name never comes from its delivery, which may be missing."""
    counties: dict[str, CountyConfig] = {}
    for position, entry in enumerate(entries, 1):
        where = f"in [[counties]] number {position}"
        check_keys(entry, ("name", "path", *FIELDS_WITH_DEFAULTS), where)
        path, defaults = (
            _convert(entry.get("path", ""), str, f"`path` {where}").replace("\\", "/"),
            _parse_defaults(entry),
        )
        if not path:
            raise InputError(f"give the `path` of the county's source {where}.")
        own = PurePath(path).parent if PurePath(path).name.lower() == "lvf.toml" else PurePath(path)
        name = clean_whitespace(
            _convert(entry.get("name", ""), str, f"`name` {where}") or defaults.get("county") or own.stem
        )
        if not name or name.casefold() in counties:
            raise InputError(f"give a `name` {where} that no other county has.")
        counties[name.casefold()] = CountyConfig(name, path, defaults)
    return list(counties.values())


def _get_entries(document: Mapping[str, Any], kind: str) -> list[dict[str, Any]]:
    entries = document.get(kind, [])
    if isinstance(entries, dict):
        raise InputError(f"write [[{kind}]], with double brackets, above each {kind} layer.")
    checked: list[dict[str, Any]] = _convert(entries, list[dict[str, Any]], f"[[{kind}]]")
    return checked


def _parse_layer(kind: LayerKind, entry: dict[str, Any], position: int) -> LayerConfig:
    where = f"in [[{kind}]] number {position}"
    check_keys(entry, LayerConfig.__struct_fields__, where)
    layer: LayerConfig = _convert(entry, LayerConfig, where)
    if bool(layer.path) == bool(layer.url):
        raise InputError(f"give either `path` or `url` {where}.")
    check_keys(layer.fields, FIELDS[kind], f"among the fields {where}")
    check_keys(layer.defaults, FIELDS_WITH_DEFAULTS, f"among the defaults {where}")
    for name, columns in layer.fields.items():
        if isinstance(columns, list) and not name.startswith(MULTI_COLUMN_FIELDS):
            raise InputError(f"the field '{name}' {where} takes one column, not a list.")
    return layer


def _parse_neighbors(entries: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], dict[int, LayerConfig]]:
    names, layer_keys = ("country", "state", "county", "municipality"), ("path", "layer", "crs")
    boundaries, parents = {}, 0
    for position, entry in enumerate(entries):
        where = f"in [[neighbours]] number {position + 1}"
        check_keys(entry, ("server", "url", "key_env", "gcs_url", *names, *layer_keys), where)
        if not re.fullmatch(
            r"(https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,4}|:[1-5]\d{4}|:6[0-5]\d{3})?(/[!-~]*)?)?",
            str(entry.get("url", "")),
            re.ASCII,
        ):
            raise InputError(
                f"the `url` {where} must be like https://lvf.example/lost, with no password in it."
            )
        parents += not any(map(entry.get, ("path", *names)))
        if parents > 1:
            raise InputError(
                f"only one neighbour may be the parent. Give the area {where}, as a `path` or as {' or '.join(names)}."
            )
        if layer := {key: entry.pop(key) for key in layer_keys if key in entry}:
            if "path" not in layer:
                raise InputError(f"give the `path` of the polygon {where}.")
            boundaries[position] = _convert(layer, LayerConfig, where)
    return entries, boundaries


def _parse_agencies(given: Any) -> AgencyDetails:
    agencies: AgencyDetails = _convert(given, AgencyDetails, '[agencies.SERVICE."VALUE"]')
    check_keys(agencies, SERVICES, "in [agencies]")
    for service, by_value in agencies.items():
        for value, details in by_value.items():
            check_keys(details, _AGENCY_KEYS, f'in [agencies.{service}."{value}"]')
    return agencies
