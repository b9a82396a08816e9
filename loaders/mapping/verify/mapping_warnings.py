"""What a mapping leaves unread or misreads, as warnings that say how to settle each."""

import json
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import shapely

from index.normalize.place_names import CITY_PARTS, place_key
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import SERVICES, Array
from index.snapshot.header import LoadNote
from loaders.clean import geometry_cleaning
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns, MappingWarning, base_field
from loaders.mapping.evidence import column_names
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.county_evidence import CountyEvidence, LayerEvidence
from loaders.mapping.evidence.value_patterns import NORMALIZER
from loaders.mapping.fields.full_address_columns import NUMBER_PARTS
from loaders.mapping.fields.range_columns import RANGE_FIELDS, range_name_pattern
from loaders.mapping.fields.zone_columns import share_naming_service
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.source_config import MULTI_COLUMN_FIELDS, LayerConfig
from loaders.sources.base_layer import Layer

# The fields whose loss changes whether an address is valid, or who responds.
_MATTERING = (
    "address", *NUMBER_PARTS, "street", *STREET_PARTS, *SUBADDRESS_PARTS, "landmark", "former_number", "former_address",
    *CITY_PARTS[:3], "postal_community", "postal_code", "county", "state", "esn", *SERVICES, "from", "to", "valid", "effective", "expire",
)  # fmt: skip


def verify_field_mapping(
    layer: Layer,
    draft: DraftLayer,
    fields: FieldColumns,
    spec: LayerConfig,
    defaults: Mapping[str, str],
    county: CountyEvidence,
) -> ColumnMapping:
    """The layer read beside its mapping. Whatever matters, and is read otherwise than the mapping says, is a doubt."""
    ground = LayerEvidence(county, draft.kind, lambda: _sampled_shapes(layer, draft))
    declined = [name for name, column in spec.fields.items() if not column]
    ignored = [layer.require_column(column, "`ignore`") for column in (*spec.ignore, *spec.where)]
    reading = detect_layer_columns(layer, ground, fields, declined, ignored)
    _doubt_swaps(reading, fields)
    mapped = {column for columns in fields.values() for column in columns}
    for name, (column, *_) in reading.fields.items():
        if (
            base_field(name) in _MATTERING
            and fields.get(name, [""])[0] != column
            and _is_news(reading, name, fields)
        ):
            fate = "is read as another field" if column in mapped else "is not read"
            reading.warnings = [doubt for doubt in reading.warnings if doubt.column != column]
            reading.warn(column, f"{fate}, but looks like the {name}: {reading.reasons[name]}", name)
    reading.warnings = [
        doubt
        for doubt in reading.warnings
        if doubt.column not in ignored
        and not any(_repeats_a_default(layer.sample[doubt.column], name, defaults) for name in doubt.fix)
    ]
    return reading


def _is_headed_as(column: str, name: str) -> bool:
    kind, keys = base_field(name), column_names.name_variants(column)
    if name in RANGE_FIELDS:
        return column_names.matches_pattern(keys, range_name_pattern(name))
    half = (column_names.SIDE_WORDS | column_names.PARITY_WORDS).get(name.removeprefix(f"{kind}_"))
    rest = column_names.name_variants_without(column, half) if half else keys
    return any(
        column_names.matches_pattern(rest, pattern) for pattern in column_names.NAME_PATTERNS.get(kind, [])
    )


def _doubt_swaps(reading: ColumnMapping, fields: FieldColumns) -> None:
    """Two columns, each headed as what the other is read as. Or an agency with another service's words."""
    misheaded = {
        name: c[0] for name, c in fields.items() if c[0] in reading.sample and not _is_headed_as(c[0], name)
    }
    for (one, ours), (other, theirs) in combinations(misheaded.items(), 2):
        are_swapped = _is_headed_as(ours, other) and _is_headed_as(theirs, one)
        if {one, other} <= set(SERVICES) and not are_swapped:
            are_swapped = (
                min(
                    share_naming_service(reading.sample[ours], other),
                    share_naming_service(reading.sample[theirs], one),
                )
                > 0.5
            )
        if are_swapped and not any(doubt.column in (ours, theirs) for doubt in reading.warnings):
            reading.warn(
                ours,
                f"is read as the {one} and {theirs} as the {other}, which looks the wrong way round",
                {one: theirs, other: ours},
            )


def _repeats_a_default(cells: ColumnSample, name: str, defaults: Mapping[str, str]) -> bool:
    kind = base_field(name)
    keys = {place_key(kind, defaults[each], NORMALIZER) for each in _kin_of(kind) if each in defaults}
    return bool(keys) and all(place_key(kind, text, NORMALIZER) in keys for text in cells.most_common(5))


def _kin_of(kind: str) -> tuple[str, ...]:
    return CITY_PARTS if kind in CITY_PARTS else (kind,)


def _is_news(reading: ColumnMapping, name: str, fields: FieldColumns) -> bool:
    """False for a column that only repeats what the mapping reads already."""
    cells, kind = reading.sample[reading.fields[name][0]], base_field(name)
    if kind in ("name", "street") and reading.fields[name] in (fields.get("name"), fields.get("street")):
        return False
    others = (
        reading.sample.get(columns[0])
        for field, columns in fields.items()
        if base_field(field) in _kin_of(kind)
    )
    return not any(
        other and not (cells.differs_from(other, to_alphanumeric) & cells.filled).any() for other in others
    )


def find_sampled_rows(layer: Layer, draft: DraftLayer, among: Array) -> Array:
    """Where each sampled row is in the draft; -1 if it was skipped, or is outside the mask."""
    at = np.full(layer.size + 1, -1)
    at[draft.rows[among]] = np.flatnonzero(among)
    positions: Array = at[layer.sampled_rows + 1]
    return positions


def _sampled_shapes(layer: Layer, draft: DraftLayer) -> Array | None:
    if not draft.is_wgs84:
        return None
    rows = find_sampled_rows(layer, draft, np.ones(len(draft), bool))
    shapes = shapely.points(draft.geometry[rows]) if draft.kind == "sites" else draft.geometry[rows]
    return geometry_cleaning.mask_shapes(rows >= 0, shapes)


def list_field_reasons(reading: ColumnMapping) -> list[str]:
    return [f"{name} = {', '.join(reading.fields[name])}: {why}" for name, why in reading.reasons.items()]


def describe_warning(doubt: MappingWarning, reading: ColumnMapping, layer: Layer) -> str:
    """The column, some of its values, its rows, and the line of lvf.toml that settles it."""
    cells = reading.sample[doubt.column]
    is_estimate = cells.size < layer.size
    rows = f"{'about ' * is_estimate}{round(cells.fill_rate * layer.size):,} of {layer.size:,} rows"
    lines = ", ".join(f"{name} = {_as_toml(name, column)}" for name, column in doubt.fix.items())
    mend = f"fields = {{ {lines} }}, or " * bool(lines) + f"ignore = {_as_toml('aliases', doubt.column)}"
    return f"{doubt.column} ({cells.examples}; {rows}) {doubt.text}. Settle it in lvf.toml with {mend}."


def _as_toml(name: str, column: str) -> str:
    return json.dumps([column] if name.startswith(MULTI_COLUMN_FIELDS) else column, ensure_ascii=False)


def warnings_as_notes(reading: ColumnMapping, layer: Layer) -> Iterator[LoadNote]:
    for doubt in reading.warnings:
        yield LoadNote(
            "unmapped_column" if doubt.text.startswith("is not read") else "doubtful_column",
            layer.title,
            describe_warning(doubt, reading, layer),
        )
