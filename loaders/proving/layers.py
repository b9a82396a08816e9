"""Proving every layer that was loaded, each with those before it as keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from index.records import OwnAddress
from index.snapshot.header import Note, SourceLayer
from loaders.draft import Draft
from loaders.guessing.county import County
from loaders.proving.answers import MOST_ASKED
from loaders.proving.columns import evidence_of, hold_mapping, notes_of, sampled_in_draft
from loaders.proving.street_types import OwnTypes
from loaders.reading.layers import Layer
from loaders.source import LayerSource
from recognising import looks
from recognising.reading import Fields, Reading
from recognising.sample import spread

_KEYS_FIRST = ("zones", "centerlines", "sites")


class Mapped(NamedTuple):
    """How a layer was read."""

    layer: Layer
    fields: Fields
    spec: LayerSource
    defaults: dict[str, str]
    reading: Reading | None  # if its columns were recognised


class Loaded(NamedTuple):
    draft: Draft
    summary: SourceLayer
    mapped: Mapped | None  # None for rows that a schema's joins made


@dataclass
class Findings:
    notes: list[Note] = field(default_factory=list)
    abbreviations: dict[str, str] = field(default_factory=dict)
    own_addresses: dict[int, list[OwnAddress]] = field(default_factory=dict)


def prove_mappings(loaded: list[Loaded], abbreviations: Mapping[str, str]) -> Findings:
    """Each layer's summary gets its evidence."""
    found, own_types = Findings(), OwnTypes(abbreviations)
    county = County([each.mapped.layer for each in loaded if each.mapped])
    for at in sorted(range(len(loaded)), key=lambda at: _KEYS_FIRST.index(loaded[at].draft.kind)):
        draft, summary, mapped = loaded[at]
        if draft.kind != "zones":
            own_types.look_at(draft)
        if mapped is None:
            continue
        layer, fields, spec, defaults, reading = mapped
        if reading:
            summary.evidence = evidence_of(reading)
        else:
            reading = hold_mapping(layer, draft, fields, spec, defaults, county)
            county.learn(reading, is_for_guessing=False)
            proven = [name for name in reading.evidence if reading.fields[name] == fields.get(name)]
            summary.evidence = [
                f"{', '.join(fields[name][0] for name in proven)} rebuild {reading.whole}"
            ] * bool(proven)
        own_types.look_at_wholes(reading)
        found.notes += notes_of(reading, layer)
        if draft.kind == "sites":
            found.own_addresses[at] = _own_addresses(layer, draft, reading)
    found.abbreviations = own_types.learned()
    found.notes += own_types.notes(found.abbreviations)
    for form, kind in found.abbreviations.items():
        summary = next(each.summary for each in loaded if each.draft.kind != "zones")
        summary.evidence.append(f"{form} stands for {kind}, as the same streets are written elsewhere")
    return found


def _own_addresses(layer: Layer, draft: Draft, reading: Reading) -> list[OwnAddress]:
    column = reading.whole or reading.column("address")
    if column is None or not looks.suits("address", cells := reading.sample[column]):
        return []
    is_today = draft["number"].filled() & ~draft["effective"].filled() & ~draft["expire"].filled()
    sites = sampled_in_draft(layer, draft, is_today)
    rows = spread(cells.filled & (sites >= 0), MOST_ASKED).tolist()
    return [OwnAddress(column, cells.column[row], *draft.geometry[sites[row]].tolist()) for row in rows]
