"""The result of layer detection, as a source to build from and as the text of an `lvf.toml`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from index.record_tables import FIELDS, LayerKind
from index.settings import Settings
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns, base_field
from loaders.mapping.verify.mapping_warnings import describe_warning, format_toml_value, list_field_reasons
from loaders.schemas.builtin_schemas import BuiltinSchema
from loaders.source_config import SourceConfig
from loaders.sources.arcgis_layers import ArcGisLayer
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import FIELDS_TAKING_LISTS, LayerConfig

_DEFAULT_HINTS = {"state": "", "county": "", "municipality": "  # only if all of the data is in one town"}


def locate_layer(layer: Layer) -> LayerConfig:
    """Return an entry of lvf.toml that says only where a layer is."""
    return LayerConfig(
        path="" if layer.is_remote else layer.path,
        url=layer.path if layer.is_remote else "",
        layer=None if layer.is_only_layer else layer.name,
        token_url=layer.service.sign_in.token_url if isinstance(layer, ArcGisLayer) else "",
    )


@dataclass
class DetectedBoundary:
    """A layer of polygons that will be loaded as [[boundaries]]."""

    layer: Layer
    fields: FieldColumns

    @property
    def config(self) -> LayerConfig:
        """The layer's entry in lvf.toml."""
        return replace(
            locate_layer(self.layer), fields={name: found[0] for name, found in self.fields.items()}
        )

    def toml_lines(self) -> list[str]:
        """Return the layer's entry in lvf.toml."""
        config = self.config
        fields = _format_entries(config.fields)
        return ["", "[[boundaries]]", *_location_lines(self.layer, config), f"fields = {{ {fields} }}"]


@dataclass
class DetectedLayer:
    """A layer that will be loaded: its kind, and its columns."""

    layer: Layer
    kind: LayerKind
    fields: FieldColumns  # the schema's, and those that were detected
    mapping: ColumnMapping | None  # None if the schema alone maps it
    schema: BuiltinSchema | None = None
    questions: list[str] = field(default_factory=list)  # which the user must settle before a build
    duplicate_of: "DetectedLayer | None" = None  # a layer that does the same job, which one question is about
    # The user's answers to `lvf init`.
    chosen: dict[str, str | list[str]] = field(default_factory=dict)  # these override `fields`; "" unmaps one
    where: dict[str, str | int | list[str | int]] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    crs: str | None = None
    asked_columns: set[str] = field(default_factory=set)  # whether or not the user settled them

    @property
    def final_fields(self) -> FieldColumns:
        """The columns that will be read for each field, after the user's choices."""
        chosen = {name: _as_list(columns) for name, columns in self.chosen.items()}
        return {name: columns for name, columns in (self.fields | chosen).items() if columns}

    def choose_columns(self, entries: Mapping[str, str | list[str]]) -> None:
        """Apply entries of `fields` that the user chose. A field whose columns they take is left unread."""
        taken = {column for columns in entries.values() for column in _as_list(columns)}
        for name, columns in self.final_fields.items():
            if name in FIELDS[self.kind] and taken.issuperset(columns):
                self.chosen[name] = ""
        self.chosen |= entries

    @property
    def config(self) -> LayerConfig:
        """The layer's entry in lvf.toml.

        Its `fields` are only the detected ones, since the schema has the rest.
        """
        layer, reasons = self.layer, self.mapping.reasons if self.mapping else {}
        return replace(
            locate_layer(layer),
            schema=self.schema.name if self.schema else None,
            fields={
                name: self.fields[name] if name.startswith(FIELDS_TAKING_LISTS) else self.fields[name][0]
                for name in FIELDS[self.kind]
                if name in reasons
            }
            | self.chosen,
            where=self.where,
            ignore=self.ignored,
            crs=self.crs,
        )

    def toml_lines(self) -> list[str]:
        """Return the layer's entry in lvf.toml, with its questions, warnings and reasons as comments."""
        config = self.config
        lines = ["", *self._question_and_warning_comments(), f"[[{self.kind}]]"]
        lines += _location_lines(self.layer, config)
        if config.where:
            lines.append(f"where = {{ {_format_entries(config.where)} }}")
        if config.ignore:
            lines.append(f"ignore = {format_toml_value(config.ignore)}")
        lines += self._column_comments(config)
        if config.fields or not self.schema:
            reasons = (self.mapping.reasons if self.mapping else {}) | dict.fromkeys(
                self.chosen, "you chose it"
            )
            lines.append(f"\n[{self.kind}.fields]")
            for name, columns in config.fields.items():
                lines.append(f"{name} = {format_toml_value(columns)}  {_comment(reasons[name])}")
        return lines

    def _question_and_warning_comments(self) -> list[str]:
        lines = [_comment(f"QUESTION: {question}") for question in self.questions]
        if self.mapping:
            settled = {
                *self.ignored,
                *(column for columns in self.chosen.values() for column in _as_list(columns)),
            }
            for warning in self.mapping.warnings:
                if warning.column in settled or (warning.fix and warning.fix.keys() <= self.chosen.keys()):
                    continue
                lines.append(_comment(f"CHECK: {describe_warning(warning, self.mapping, self.layer)}"))
        return lines

    def _column_comments(self, config: LayerConfig) -> list[str]:
        """Return comments on the columns that `fields` does not show: the unused ones, and the schema's."""
        lines = []
        used = {column for columns in self.final_fields.values() for column in columns}
        if unused := [column for column in self.layer.column_names if column not in used]:
            lines.append(_comment(f"Columns that are not read: {', '.join(unused)}"))
        has_ranges = any(base_field(name) == "from" for name in self.final_fields)
        if self.kind == "centerlines" and not (has_ranges or self.schema or self.questions):
            lines.append(
                _comment(
                    "No address ranges were found, so these roads are used only for intersections and sides of the road."
                )
            )
        if self.schema:
            by_schema = (
                f"{name} = {columns[0]}"
                for name, columns in self.fields.items()
                if not name.startswith("_") and name not in config.fields
            )
            lines.append(_comment(f"The schema reads these columns: {', '.join(by_schema)}"))
        return lines


@dataclass
class DetectedSource:
    """All the layers that were found in a county's files."""

    folder: Path  # which the layers' paths are relative to
    name: str
    layers: list[DetectedLayer]
    unused: dict[str, str]  # each layer or file that will not be loaded, and why
    boundaries: list[DetectedBoundary] = field(default_factory=list)
    unused_polygons: list[Layer] = field(default_factory=list)  # which the user may say are the towns
    # The user's answers to `lvf init`.
    defaults: dict[str, str] = field(default_factory=dict)
    abbreviations: dict[str, str] = field(default_factory=dict)

    def leave_out(self, found: DetectedLayer) -> None:
        """Stop loading a layer, as the user asked."""
        self.layers = [other for other in self.layers if other is not found]
        self.unused[found.layer.title] = "you left it out"

    @property
    def questions(self) -> list[str]:
        """What the user must settle before a build."""
        return [question for layer in self.layers for question in layer.questions]

    @property
    def field_reasons(self) -> set[str]:
        """The lines of a snapshot's evidence that `to_toml` already gives, as comments beside the fields."""
        return {line for layer in self.layers if layer.mapping for line in list_field_reasons(layer.mapping)}

    @property
    def source(self) -> SourceConfig:
        """The source to build from.

        It carries the mappings, so that no layer's columns are detected twice.
        """
        layers = [(layer.kind, layer.config) for layer in self.layers]
        mappings = {position: layer.mapping for position, layer in enumerate(self.layers) if layer.mapping}
        return SourceConfig(
            self.folder,
            layers,
            Settings(self.name),
            column_mappings=mappings,
            boundaries=[layer.config for layer in self.boundaries],
        )

    def to_toml(self) -> str:
        """Return the text of the lvf.toml that `lvf init` writes."""
        lines = [
            "# Check the layers below, and fix anything that is wrong. Under a layer's fields, each line",
            '# has the form field = "YOUR_COLUMN", and its comment says why that column was chosen.',
            f"name = {format_toml_value(self.name)}",
            "",
            "# Defaults for records that have no state, county or town of their own. If the data has none",
            "# and you set none here, that part of a caller's address cannot be checked.",
        ]
        for name, hint in _DEFAULT_HINTS.items():
            value = self.defaults.get(name)
            lines.append(f"{name} = {format_toml_value(value)}" if value else f'# {name} = ""{hint}')
        if self.abbreviations:
            lines += ["", "[abbreviations]"]
            lines += [_format_entries({short: meaning}) for short, meaning in self.abbreviations.items()]
        for layer in self.layers:
            lines += layer.toml_lines()
        for boundary in self.boundaries:
            lines += boundary.toml_lines()
        if self.unused:
            lines.append("")
            lines += [_comment(f"Not used: {title} ({reason})") for title, reason in self.unused.items()]
        return "\n".join(lines) + "\n"


def _as_list(columns: str | list[str]) -> list[str]:
    return [column for column in ([columns] if isinstance(columns, str) else columns) if column]


def _format_entries(entries: Mapping[str, Any]) -> str:
    """Return TOML's `key = value` pairs, separated by commas. A key is quoted only if it must be."""
    keys = {key: key if key.isascii() and key.isidentifier() else format_toml_value(key) for key in entries}
    return ", ".join(f"{keys[key]} = {format_toml_value(value)}" for key, value in entries.items())


def _location_lines(layer: Layer, config: LayerConfig) -> list[str]:
    """Return the lines of a layer's entry that say where it is and how to open it."""
    keys = {key: getattr(config, key) for key in ("path", "url", "token_url", "layer", "schema", "crs")}
    lines = [f"{key} = {format_toml_value(value)}" for key, value in keys.items() if value]
    if layer.shape != "table" and not (layer.crs or config.crs):
        lines.append(
            '# crs = "EPSG:..."  # set this, because the file does not declare its coordinate system'
        )
    return lines


def _comment(text: str) -> str:
    """Return a TOML comment. Control characters become spaces, so that a county's text cannot end it."""
    return "# " + "".join(character if character.isprintable() else " " for character in text)
