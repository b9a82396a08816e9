"""Joining several counties' deliveries into one set of record tables."""

import dataclasses
import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace

from index.geo.measurement import Box
from index.normalize.tokenizer import tokenize
from index.record_tables import LAYER_KINDS, SIDES, RecordSet, RecordTable, TextColumn
from index.settings import Settings
from index.snapshot.data_dates import CountyDates, DataDates
from index.snapshot.header import CountyEntry, LoadNote
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import PackedBlobs
from loaders.pipeline.record_packing import pack_records, unpack_records

_STATEWIDE_SETTINGS = ("distances", "neighbours", "default_mapping")


class CountyDelivery(NamedTuple):
    """One county's data, read and cleaned."""

    county: CountyEntry
    packed: bytes
    dates: CountyDates


def make_county_delivery(name: str, records: RecordSet, dates: CountyDates) -> CountyDelivery:
    packed, counts = pack_records(records), {str(kind): len(getattr(records, kind)) for kind in LAYER_KINDS}
    return CountyDelivery(
        CountyEntry(name, hashlib.sha256(packed).hexdigest()[:16], counts, _bounding_box(records)),
        packed,
        dates,
    )


def read_county_deliveries(snapshot: Snapshot) -> dict[str, CountyDelivery]:
    """What each county of a snapshot delivered."""
    return {
        county.name: CountyDelivery(
            county, PackedBlobs(snapshot.columns, "county.records")[at], snapshot.dates.counties[county.name]
        )
        for at, county in enumerate(snapshot.header.counties)
    }


def _bounding_box(records: RecordSet) -> Box:
    shapes = np.concatenate([records.centerlines.geometry, records.zones.geometry])
    boxes = np.concatenate([shapely.bounds(shapes).reshape(-1, 4), np.tile(records.sites.geometry, 2)])
    west, south = np.nanmin(boxes[:, :2], axis=0).tolist()
    east, north = np.nanmax(boxes[:, 2:], axis=0).tolist()
    return west, south, east, north


def join_counties(state: RecordSet, deliveries: Sequence[CountyDelivery]) -> RecordSet:
    """`state` has what lvf.toml gives for every county: the settings, and any zones of its own."""
    deliveries = sorted(deliveries, key=lambda each: each.county.name)
    counties = {each.county.name: unpack_records(each.packed) for each in deliveries}
    abbreviations, conflicts = _merge_abbreviations(state.settings, counties)
    whole = dataclasses.replace(
        state,
        settings=replace(state.settings, abbreviations=abbreviations),
        layers=list(state.layers),
        notes=[*state.notes, *conflicts],
        agencies=dict(state.agencies),
        source_addresses={},
        counties=[each.county for each in deliveries],
        packed_counties=[each.packed for each in deliveries],
        dates=DataDates(
            max(each.dates.changed for each in deliveries),
            {each.county.name: each.dates for each in deliveries},
            [
                *state.dates.layers,
                *(each.dates.changed for each in deliveries for _ in counties[each.county.name].layers),
            ],
        ),
    )
    tables = {kind: [getattr(state, kind)] for kind in LAYER_KINDS}
    whole.areas = RecordTable.concatenate("zones", [each.areas for each in (state, *counties.values())])
    for name, records in counties.items():
        first_layer = len(whole.layers)
        if records.settings.require_site:
            records.centerlines = _disable_range_validation(records.centerlines)
        for kind in LAYER_KINDS:
            table = getattr(records, kind)
            tables[kind].append(dataclasses.replace(table, layers=table.layers + first_layer))
        whole.layers += [
            replace(layer, name=f"{name}: {layer.name}", county=name) for layer in records.layers
        ]
        whole.notes += [replace(note, layer=f"{name}: {note.layer}") for note in records.notes]
        whole.notes += _note_ignored_settings(name, records.settings, state.settings)
        whole.agencies[name] = records.agencies.get("", {})
        whole.source_addresses |= {first_layer + at: own for at, own in records.source_addresses.items()}
    whole.centerlines, whole.sites, whole.zones = (
        RecordTable.concatenate(kind, tables[kind]) for kind in LAYER_KINDS
    )
    return whole


def _disable_range_validation(roads: RecordTable) -> RecordTable:
    return roads.with_columns(**{f"valid_{side}": TextColumn.constant("0", len(roads)) for side in SIDES})


def _note_ignored_settings(name: str, own: Settings, state: Settings) -> Iterator[LoadNote]:
    for key in _STATEWIDE_SETTINGS:
        if getattr(own, key) not in (getattr(Settings(), key), getattr(state, key)):
            message = f"Its own `{key}` is not used. Give that once for all counties, beside [[counties]]."
            yield LoadNote("setting_not_used", f"{name}: lvf.toml", message)


def _merge_abbreviations(
    state: Settings, counties: dict[str, RecordSet]
) -> tuple[dict[str, str], list[LoadNote]]:
    """One county's PK for PARK holds everywhere, so it is dropped if another's PK may mean something else."""
    meanings = {
        name: {" ".join(tokenize(short)): long for short, long in records.settings.abbreviations.items()}
        for name, records in counties.items()
    }
    shorts = {short for own in meanings.values() for short in own}
    shorts -= {" ".join(tokenize(short)) for short in state.abbreviations}
    words = {name: _collect_words(records) & shorts for name, records in counties.items()} if shorts else {}
    shared, notes = dict(state.abbreviations), []
    for short in sorted(shorts):
        users = [name for name in counties if short in meanings[name] or short in words[name]]
        longs = {" ".join(tokenize(meanings[name].get(short, short))) for name in users}
        if len(longs) == 1:
            shared[short] = longs.pop()
        else:
            message = (
                f"{' and '.join(users)} do not agree on what {short} stands for, so it is read as itself. "
                "If it has one meaning, give it under [abbreviations] beside [[counties]]."
            )
            notes.append(LoadNote("abbreviation_not_used", "lvf.toml", message))
    return shared, notes


def _collect_words(records: RecordSet) -> set[str]:
    columns = (*records.centerlines.columns.items(), *records.sites.columns.items())
    texts = {
        text
        for name, column in columns
        if name not in ("id", "id_frame")
        for text in column.values
        if not text.isdecimal()
    }
    return {word for text in texts for word in tokenize(text)}
