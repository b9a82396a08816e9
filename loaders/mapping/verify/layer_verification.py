"""Verify the mapping of every loaded layer, using the layers before it as evidence."""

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
from loaders.sources.base_layer import Layer
from loaders.sources.layer_config import LayerConfig

_VERIFICATION_ORDER = ("zones", "centerlines", "sites")  # each kind is evidence for the next


class MappedLayer(NamedTuple):
    """A source layer, and the mapping that it was read with."""

    layer: Layer
    fields: FieldColumns
    config: LayerConfig
    defaults: dict[str, str]
    mapping: ColumnMapping | None  # None unless its columns were detected


class LoadedLayer(NamedTuple):
    """A layer's cleaned rows, and its entry in the snapshot's header."""

    draft: DraftLayer
    summary: SourceLayer
    mapped: (
        MappedLayer | None
    )  # None if there is no mapping to verify, as for rows that a schema's joins made


@dataclass
class MappingVerification:
    """What verifying a county's mappings found."""

    notes: list[LoadNote] = field(default_factory=list)
    abbreviations: dict[str, str] = field(default_factory=dict)  # the local street types that were learned
    # Addresses for the trial look-ups, as the source writes them, by their layer's position.
    own_addresses: dict[int, list[SourceAddress]] = field(default_factory=dict)


def verify_mappings(loaded: list[LoadedLayer], abbreviations: Mapping[str, str]) -> MappingVerification:
    """Verify each layer's mapping, and write its evidence into the layer's summary."""
    result, local_types = MappingVerification(), LocalStreetTypes(abbreviations)
    county = CountyEvidence([layer.mapped.layer for layer in loaded if layer.mapped])
    in_order = sorted(enumerate(loaded), key=lambda item: _VERIFICATION_ORDER.index(item[1].draft.kind))
    for position, (draft, summary, mapped) in in_order:
        if draft.kind != "zones":
            local_types.add_layer(draft)
        if mapped is None:
            continue
        mapping, summary.evidence = _verify_layer(mapped, draft, county)
        local_types.add_full_column(mapping)
        result.notes += warnings_as_notes(mapping, mapped.layer)
        if draft.kind == "sites":
            result.own_addresses[position] = _sample_source_addresses(mapped.layer, draft, mapping)
    result.abbreviations = local_types.learn_abbreviations()
    result.notes += local_types.notes_for_unknown_types(result.abbreviations)
    for abbreviation, street_type in result.abbreviations.items():
        summary = next(layer.summary for layer in loaded if layer.draft.kind != "zones")
        summary.evidence.append(
            f"{abbreviation} stands for {street_type}, which is how the same streets are written elsewhere in the data"
        )
    return result


def _verify_layer(
    mapped: MappedLayer, draft: DraftLayer, county: CountyEvidence
) -> tuple[ColumnMapping, list[str]]:
    """Return a layer's mapping with its warnings, and its lines of evidence.

    A detected mapping has them already.
    """
    if mapped.mapping:
        return mapped.mapping, list_field_reasons(mapped.mapping)
    mapping = verify_field_mapping(mapped.layer, draft, mapped.fields, mapped.config, mapped.defaults, county)
    county.add_mapping(mapping, with_streets=False)
    confirmed = [
        mapping.fields[name][0] for name in mapping.reasons if mapping.fields[name] == mapped.fields.get(name)
    ]
    return mapping, [f"{mapping.full_column} agrees with {', '.join(confirmed)}"] if confirmed else []


def _sample_source_addresses(layer: Layer, draft: DraftLayer, mapping: ColumnMapping) -> list[SourceAddress]:
    """Return some of a layer's full addresses with their points, from numbered sites that have no dates."""
    column = mapping.full_column or mapping.column("address")
    if column is None or not value_patterns.values_fit_field("address", mapping.sample[column]):
        return []
    cells = mapping.sample[column]
    is_current = draft["number"].is_filled() & ~draft["effective"].is_filled() & ~draft["expire"].is_filled()
    sites = find_sampled_rows(layer, draft, is_current)
    rows = pick_spread_rows(cells.filled & (sites >= 0), MAX_TRIAL_ADDRESSES).tolist()
    return [SourceAddress(column, cells.column[row], *draft.geometry[sites[row]].tolist()) for row in rows]
