"""Find what a given mapping leaves unread or misreads, and word the warnings with their fix in lvf.toml."""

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
from loaders.mapping.column_mapping import (
    UNMAPPED_COLUMN,
    ColumnMapping,
    FieldColumns,
    MappingWarning,
    base_field,
)
from loaders.mapping.evidence import column_names
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.county_evidence import CountyEvidence, LayerEvidence
from loaders.mapping.evidence.full_values import NUMBER_PARTS
from loaders.mapping.evidence.value_patterns import NORMALIZER
from loaders.mapping.fields.range_columns import RANGE_FIELDS, range_name_pattern
from loaders.mapping.fields.town_columns import MAIN_TOWN_FIELDS
from loaders.mapping.fields.zone_columns import share_naming_service
from loaders.mapping.layer_columns import detect_layer_columns
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import FIELDS_TAKING_LISTS, LayerConfig

FIX_INTRO = "In this layer's entry in lvf.toml,"
VALUES_COMPARED_WITH_DEFAULT = 5  # a column's most frequent ones

# The fields whose loss changes whether an address is valid, or who responds.
_IMPORTANT_FIELDS = (
    "address", *NUMBER_PARTS, "street", *STREET_PARTS, *SUBADDRESS_PARTS, "landmark",
    "former_number", "former_address",
    *MAIN_TOWN_FIELDS, "postal_code", "county", "state", "esn", *SERVICES,
    "from", "to", "valid", "effective", "expire",
)  # fmt: skip


def verify_field_mapping(
    layer: Layer,
    draft: DraftLayer,
    fields: FieldColumns,
    config: LayerConfig,
    defaults: Mapping[str, str],
    county: CountyEvidence,
) -> ColumnMapping:
    """Run column detection beside a given mapping, and warn about each disagreement.

    The result is only for its warnings and evidence. The layer has been read with `fields` already.
    """
    outside = LayerEvidence(county, draft.kind, lambda: _sampled_shapes(layer, draft))
    declined = [field for field, column in config.fields.items() if not column]
    ignored = [layer.require_column(column, "`ignore`") for column in (*config.ignore, *config.where)]
    mapping = detect_layer_columns(layer, outside, fields, declined, ignored)
    _warn_about_swapped_columns(mapping, fields)
    _warn_about_disagreements(mapping, fields)
    mapping.warnings = [
        warning
        for warning in mapping.warnings
        if warning.column not in ignored
        and not any(_repeats_default(layer.sample[warning.column], field, defaults) for field in warning.fix)
    ]
    return mapping


def _warn_about_swapped_columns(mapping: ColumnMapping, given: FieldColumns) -> None:
    """Warn about two columns that are each named for the other's field, or that have each other's agencies."""
    sample = mapping.sample
    misnamed = [
        (field, column)
        for field, (column, *_) in given.items()
        if column in sample and not _is_named_for(column, field)
    ]
    for (field, column), (other_field, other_column) in combinations(misnamed, 2):
        have_swapped_names = _is_named_for(column, other_field) and _is_named_for(other_column, field)
        have_swapped_agencies = (
            {field, other_field} <= set(SERVICES)
            and share_naming_service(sample[column], other_field) > 0.5
            and share_naming_service(sample[other_column], field) > 0.5
        )
        has_warning = any(warning.column in (column, other_column) for warning in mapping.warnings)
        if (have_swapped_names or have_swapped_agencies) and not has_warning:
            text = f"is read as `{field}` and {other_column} as `{other_field}`, but the two look swapped"
            mapping.warn(column, text, {field: other_column, other_field: column})


def _is_named_for(column: str, field: str) -> bool:
    """Return whether a column has a usual name for a field, including the field's side or parity."""
    if field in RANGE_FIELDS:
        return column_names.matches_pattern(column, range_name_pattern(field))
    base = base_field(field)
    qualifier = (column_names.SIDE_WORDS | column_names.PARITY_WORDS).get(field.removeprefix(f"{base}_"), "")
    patterns = column_names.NAME_PATTERNS.get(base, [])
    return any(column_names.matches_pattern(column, pattern, qualifier) for pattern in patterns)


def _warn_about_disagreements(mapping: ColumnMapping, given: FieldColumns) -> None:
    """Warn about each important field that was detected in a column other than the given one."""
    given_columns = {column for columns in given.values() for column in columns}
    for field, (column, *_) in mapping.fields.items():
        is_as_given = field in given and given[field][0] == column
        if (
            is_as_given
            or base_field(field) not in _IMPORTANT_FIELDS
            or (mapping.sample[column].is_constant and not _is_named_for(column, field))
            or _repeats_given_column(mapping, field, given)
        ):
            continue
        detected = f"looks like `{field}` ({mapping.reasons[field]})"
        mapping.drop_warnings(column)
        if column in given_columns:
            mapping.warn(column, f"is read as another field, but {detected}", field)
        else:
            mapping.warn(column, f"is not read, but {detected}", field, UNMAPPED_COLUMN)


def _equivalent_fields(field: str) -> tuple[str, ...]:
    """Return the fields that could hold the same values as this one.

    For a town, that is every kind of town.
    """
    base = base_field(field)
    return CITY_PARTS if base in CITY_PARTS else (base,)


def _repeats_given_column(mapping: ColumnMapping, field: str, given: FieldColumns) -> bool:
    """Return whether a detected field's column adds nothing to what the given mapping reads."""
    columns = mapping.fields[field]
    if base_field(field) in ("name", "street") and columns in (given.get("name"), given.get("street")):
        return True
    cells = mapping.sample[columns[0]]
    for given_field, (given_column, *_) in given.items():
        if base_field(given_field) in _equivalent_fields(field) and given_column in mapping.sample:
            differing = cells.differs_from(mapping.sample[given_column], to_alphanumeric)
            if not (differing & cells.filled).any():
                return True
    return False


def _repeats_default(cells: ColumnSample, field: str, defaults: Mapping[str, str]) -> bool:
    """Return whether a column only has the value that lvf.toml gives as the field's default."""
    base = base_field(field)
    keys = {
        place_key(base, defaults[name], NORMALIZER) for name in _equivalent_fields(field) if name in defaults
    }
    values = cells.most_common(VALUES_COMPARED_WITH_DEFAULT)
    return bool(keys) and all(place_key(base, text, NORMALIZER) in keys for text in values)


def find_sampled_rows(layer: Layer, draft: DraftLayer, mask: Array) -> Array:
    """Return the position in the draft of each of a layer's sampled rows, or -1 if it was skipped or masked
    out.
    """
    by_row_number = np.full(layer.size + 1, -1)  # the draft numbers its source rows from 1
    by_row_number[draft.rows[mask]] = np.flatnonzero(mask)
    positions: Array = by_row_number[layer.sampled_rows + 1]
    return positions


def _sampled_shapes(layer: Layer, draft: DraftLayer) -> Array | None:
    """Return the geometry of a layer's sampled rows, taken from the draft so as not to reproject it again."""
    if not draft.is_wgs84:
        return None
    rows = find_sampled_rows(layer, draft, np.ones(len(draft), bool))
    shapes = shapely.points(draft.geometry[rows]) if draft.kind == "sites" else draft.geometry[rows]
    return geometry_cleaning.mask_shapes(rows >= 0, shapes)


def list_field_reasons(mapping: ColumnMapping) -> list[str]:
    """Return a line for each detected field, with its columns and the reason for them."""
    return [
        f"{field} = {', '.join(mapping.fields[field])}: {reason}" for field, reason in mapping.reasons.items()
    ]


def describe_warning(warning: MappingWarning, mapping: ColumnMapping, layer: Layer) -> str:
    """Return a warning's message: the column, some of its values, its row count, the problem and the fix."""
    cells = mapping.sample[warning.column]
    rows = f"{round(cells.fill_rate * layer.size):,} of {layer.size:,} rows"
    if cells.size < layer.size:
        rows = f"about {rows}"
    entries = ", ".join(
        f"{field} = {format_toml_value([column] if field.startswith(FIELDS_TAKING_LISTS) else column)}"
        for field, column in warning.fix.items()
    )
    example = f", such as '{warning.example}'" if warning.example else ""
    advice = describe_fix(warning.column, entries and f"fields = {{ {entries} }}")
    return f"{warning.column} ({cells.examples}; {rows}) {warning.text}{example}. {advice}"


def describe_fix(column: str, setting: str) -> str:
    """Return the sentence that ends a warning about a column. `setting` is a line of lvf.toml, or blank."""
    ignore = f"add ignore = {format_toml_value([column])} to stop this warning"
    return f"{FIX_INTRO} set {setting}, or {ignore}." if setting else f"{FIX_INTRO} {ignore}."


def format_toml_value(value: str | list[str]) -> str:
    """Return a string, or a list of strings, as it is written in TOML."""
    return json.dumps(value, ensure_ascii=False)


def warnings_as_notes(mapping: ColumnMapping, layer: Layer) -> Iterator[LoadNote]:
    """Yield a mapping's warnings as notes for the build's report."""
    for warning in mapping.warnings:
        yield LoadNote(warning.code, layer.title, describe_warning(warning, mapping, layer))
