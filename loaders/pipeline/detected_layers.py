"""What a survey chose for each layer, and the `lvf.toml` that says so."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from index.record_tables import FIELDS, LayerKind
from index.settings import Settings
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.verify.mapping_warnings import describe_warning
from loaders.schemas.builtin_schemas import BuiltinSchema
from loaders.source_config import MULTI_COLUMN_FIELDS, LayerConfig, SourceConfig
from loaders.sources.base_layer import Layer


@dataclass
class DetectedLayer:
    layer: Layer
    kind: LayerKind
    fields: FieldColumns  # the schema's, and those recognised beside them
    mapping: ColumnMapping | None
    schema: BuiltinSchema | None = None
    questions: list[str] = field(default_factory=list)

    @property
    def spec(self) -> LayerConfig:
        layer, evidence = self.layer, self.mapping.reasons if self.mapping else {}
        recognised = {name: self.fields[name] for name in FIELDS[self.kind] if name in evidence}
        fields = {n: c if n.startswith(MULTI_COLUMN_FIELDS) else c[0] for n, c in recognised.items()}
        return LayerConfig(
            "" if layer.is_remote else layer.path,
            None if layer.is_only_layer else layer.name,
            schema=self.schema.name if self.schema else None,
            fields=fields,
            url=layer.path if layer.is_remote else "",
        )

    def toml_lines(self) -> list[str]:
        spec, reading = self.spec, self.mapping
        doubts = (
            [describe_warning(doubt, reading, self.layer) for doubt in reading.warnings] if reading else []
        )
        lines = [
            "",
            *(f"# QUESTION: {_comment(question)}" for question in self.questions),
            *(f"# CHECK: {_comment(doubt)}" for doubt in doubts),
            f"[[{self.kind}]]",
        ]
        lines += [
            f"{key} = {_quoted(value)}"
            for key in ("path", "url", "layer", "schema")
            if (value := getattr(spec, key))
        ]
        if self.layer.shape != "table" and not self.layer.crs:
            lines.append('# crs = "EPSG:..."  # the file does not say')
        used = {column for columns in self.fields.values() for column in columns}
        if unused := [column for column in self.layer.column_names if column not in used]:
            lines.append(f"# Columns left unused: {_comment(', '.join(unused))}")
        if self.schema:
            mapped = (
                f"{n} = {columns[0]}"
                for n, columns in self.fields.items()
                if n[0] != "_" and n not in spec.fields
            )
            lines.append(f"# The schema reads: {_comment(', '.join(mapped))}")
        if reading and (spec.fields or not self.schema):
            lines.append(f"\n[{self.kind}.fields]")
            lines += [f"{n} = {_quoted(c)}  # {_comment(reading.reasons[n])}" for n, c in spec.fields.items()]
        return lines


@dataclass
class DetectedSource:
    folder: Path
    name: str
    layers: list[DetectedLayer]
    unused: dict[str, str]  # a layer or file, and why

    @property
    def questions(self) -> list[str]:
        return [question for choice in self.layers for question in choice.questions]

    @property
    def source(self) -> SourceConfig:
        layers = [(choice.kind, choice.spec) for choice in self.layers]
        readings = {at: choice.mapping for at, choice in enumerate(self.layers) if choice.mapping}
        return SourceConfig(self.folder, layers, Settings(self.name), column_mappings=readings)

    def to_toml(self) -> str:
        lines = [
            "# Each field is our name = your column. Check them, and change what is wrong.",
            f"name = {_quoted(self.name)}",
            "",
            "# For records that lack them. Without them, a typed state or town cannot be checked.",
            '# state = ""',
            '# county = ""',
            '# municipality = ""  # only if all the data lies in one',
            *(line for choice in self.layers for line in choice.toml_lines()),
            *[""] * bool(self.unused),
            *(f"# Not used: {_comment(title)} ({_comment(why)})" for title, why in self.unused.items()),
        ]
        return "\n".join(lines) + "\n"


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _comment(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
