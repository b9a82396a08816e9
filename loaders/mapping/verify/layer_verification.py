"""Proving every layer that was loaded, each with those before it as keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from index.record_tables import SourceAddress
from index.snapshot.header import LoadNote, SourceLayer
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import pick_spread_rows
from loaders.mapping.evidence.county_evidence import CountyEvidence
from loaders.mapping.verify.local_street_types import LocalStreetTypes
from loaders.mapping.verify.mapping_warnings import (
    find_sampled_rows,
    list_field_reasons,
    verify_field_mapping,
    warnings_as_notes,
)
from loaders.mapping.verify.trial_lookups import MAX_TRIAL_ADDRESSES
from loaders.source_config import LayerConfig
from loaders.sources.base_layer import Layer

_KEYS_FIRST = ("zones", "centerlines", "sites")


class MappedLayer(NamedTuple):
    """How a layer was read."""

    layer: Layer
    fields: FieldColumns
    spec: LayerConfig
    defaults: dict[str, str]
    mapping: ColumnMapping | None  # if its columns were recognised


class LoadedLayer(NamedTuple):
    draft: DraftLayer
    summary: SourceLayer
    mapped: MappedLayer | None  # None for rows that a schema's joins made


@dataclass
class MappingVerification:
    notes: list[LoadNote] = field(default_factory=list)
    abbreviations: dict[str, str] = field(default_factory=dict)
    own_addresses: dict[int, list[SourceAddress]] = field(default_factory=dict)


def verify_mappings(loaded: list[LoadedLayer], abbreviations: Mapping[str, str]) -> MappingVerification:
    """Each layer's summary gets its evidence."""
    found, own_types = MappingVerification(), LocalStreetTypes(abbreviations)
    county = CountyEvidence([each.mapped.layer for each in loaded if each.mapped])
    for at in sorted(range(len(loaded)), key=lambda at: _KEYS_FIRST.index(loaded[at].draft.kind)):
        draft, summary, mapped = loaded[at]
        if draft.kind != "zones":
            own_types.add_layer(draft)
        if mapped is None:
            continue
        layer, fields, spec, defaults, reading = mapped
        if reading:
            summary.evidence = list_field_reasons(reading)
        else:
            reading = verify_field_mapping(layer, draft, fields, spec, defaults, county)
            county.add_mapping(reading, is_for_guessing=False)
            proven = [name for name in reading.reasons if reading.fields[name] == fields.get(name)]
            summary.evidence = [
                f"{', '.join(fields[name][0] for name in proven)} rebuild {reading.full_column}"
            ] * bool(proven)
        own_types.add_full_column(reading)
        found.notes += warnings_as_notes(reading, layer)
        if draft.kind == "sites":
            found.own_addresses[at] = _own_addresses(layer, draft, reading)
    found.abbreviations = own_types.learn_abbreviations()
    found.notes += own_types.notes(found.abbreviations)
    for form, kind in found.abbreviations.items():
        summary = next(each.summary for each in loaded if each.draft.kind != "zones")
        summary.evidence.append(f"{form} stands for {kind}, as the same streets are written elsewhere")
    return found


def _own_addresses(layer: Layer, draft: DraftLayer, reading: ColumnMapping) -> list[SourceAddress]:
    column = reading.full_column or reading.column("address")
    if column is None or not value_patterns.values_fit_field("address", cells := reading.sample[column]):
        return []
    is_today = draft["number"].is_filled() & ~draft["effective"].is_filled() & ~draft["expire"].is_filled()
    sites = find_sampled_rows(layer, draft, is_today)
    rows = pick_spread_rows(cells.filled & (sites >= 0), MAX_TRIAL_ADDRESSES).tolist()
    return [SourceAddress(column, cells.column[row], *draft.geometry[sites[row]].tolist()) for row in rows]
