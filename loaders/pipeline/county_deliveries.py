"""Joins the deliveries of several counties into one set of record tables for the whole state."""

import dataclasses
import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace

from index.errors import InputError
from index.geo.measurement import Box
from index.normalize.tokenizer import tokenize
from index.record_tables import LAYER_KINDS, SIDES, RecordSet, RecordTable, TextColumn
from index.settings import Settings
from index.snapshot.data_dates import CountyDates, DataDates
from index.snapshot.header import CountyEntry, LoadNote
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import PackedBlobs
from loaders.clean.record_ids import ID_COLUMNS
from loaders.pipeline.county_place_codes import merge_place_codes
from loaders.pipeline.record_packing import pack_records, unpack_records

_STATEWIDE_SETTINGS = ("distances", "neighbours", "default_mapping", "office")
_DIGEST_LENGTH = 16


class CountyDelivery(NamedTuple):
    """One county's data, after it has been read and cleaned."""

    county: CountyEntry
    packed: bytes  # its records, from `pack_records`
    dates: CountyDates


def make_county_delivery(name: str, records: RecordSet, dates: CountyDates) -> CountyDelivery:
    """Pack a county's records, and summarize them for the snapshot's header."""
    packed = pack_records(records)
    digest = hashlib.sha256(packed).hexdigest()[:_DIGEST_LENGTH]
    counts = {str(kind): len(getattr(records, kind)) for kind in LAYER_KINDS}
    return CountyDelivery(CountyEntry(name, digest, counts, _bounding_box(records)), packed, dates)


def _bounding_box(records: RecordSet) -> Box:
    shapes = np.concatenate([records.centerlines.geometry, records.zones.geometry])
    boxes = np.concatenate([shapely.bounds(shapes).reshape(-1, 4), np.tile(records.sites.geometry, 2)])
    west, south = np.nanmin(boxes[:, :2], axis=0).tolist()
    east, north = np.nanmax(boxes[:, 2:], axis=0).tolist()
    return west, south, east, north


def read_county_deliveries(snapshot: Snapshot) -> dict[str, CountyDelivery]:
    """Return the deliveries that a snapshot was built from, by county name."""
    counties = enumerate(snapshot.header.counties)
    return {county.name: read_county_delivery(snapshot, position) for position, county in counties}


def read_county_delivery(snapshot: Snapshot, position: int) -> CountyDelivery:
    """Return the delivery of the county at a position in a snapshot's header."""
    county, packed = snapshot.header.counties[position], PackedBlobs(snapshot.columns, "county.records")
    return CountyDelivery(county, packed[position], snapshot.dates.counties[county.name])


def read_statewide_records(snapshot: Snapshot) -> RecordSet:
    """Return the `state` that a snapshot's counties were joined with. It is packed after the last of them."""
    header, packed = snapshot.header, PackedBlobs(snapshot.columns, "county.records")
    if len(packed) > len(header.counties):
        state = unpack_records(packed[len(header.counties)])
    elif all(layer.county for layer in header.sources):  # an older snapshot, which needs only its settings
        centerlines, sites, zones = (RecordTable.concatenate(kind, []) for kind in LAYER_KINDS)
        state = RecordSet(centerlines, sites, zones, header.settings, [], agencies={"": {}})
    else:
        raise InputError(
            f"The snapshot {snapshot.id} is from an earlier release, which did not keep the statewide layers. "
            "Roll back the whole store, or reload once and try again."
        )
    state.dates = DataDates(snapshot.dates.changed, layers=snapshot.dates.layers[: len(state.layers)])
    return state


def join_counties(state: RecordSet, deliveries: Sequence[CountyDelivery]) -> RecordSet:
    """Return the records of all the counties together, in order of their names.

    `state` has what the state's own lvf.toml gives: the settings, and any statewide zones and areas.
    It is not changed.
    """
    deliveries = sorted(deliveries, key=lambda delivery: delivery.county.name)
    counties = {delivery.county.name: unpack_records(delivery.packed) for delivery in deliveries}
    abbreviations, conflict_notes = _merge_abbreviations(state.settings, counties)
    joined = dataclasses.replace(
        state,
        settings=replace(state.settings, abbreviations=abbreviations),
        layers=list(state.layers),
        notes=[*state.notes, *conflict_notes],
        agencies=dict(state.agencies),
        source_addresses={},
        counties=[delivery.county for delivery in deliveries],
        packed_counties=[*(delivery.packed for delivery in deliveries), pack_records(state)],
        areas=RecordTable.concatenate("zones", [records.areas for records in (state, *counties.values())]),
        dates=_join_dates(state, deliveries, counties),
    )
    merge_place_codes(joined, counties)
    tables = {kind: [getattr(state, kind)] for kind in LAYER_KINDS}
    for name, records in counties.items():
        if records.settings.require_site:
            records.centerlines = _disable_range_validation(records.centerlines)
        for kind in LAYER_KINDS:
            table = getattr(records, kind)
            tables[kind].append(dataclasses.replace(table, layers=table.layers + len(joined.layers)))
        _add_county_metadata(joined, name, records)
        joined.notes += _note_ignored_settings(name, records.settings, state.settings)
    joined.centerlines, joined.sites, joined.zones = (
        RecordTable.concatenate(kind, tables[kind]) for kind in LAYER_KINDS
    )
    return joined


def _join_dates(
    state: RecordSet, deliveries: Sequence[CountyDelivery], counties: dict[str, RecordSet]
) -> DataDates:
    """Return when the data last changed: overall, by county, and by layer."""
    layer_dates = list(state.dates.layers)
    for delivery in deliveries:
        layer_count = len(counties[delivery.county.name].layers)
        layer_dates += delivery.dates.layers or [delivery.dates.changed] * layer_count
    return DataDates(
        max(delivery.dates.changed for delivery in deliveries),
        {delivery.county.name: delivery.dates for delivery in deliveries},
        layer_dates,
    )


def _add_county_metadata(joined: RecordSet, name: str, county: RecordSet) -> None:
    """Add a county's layer summaries, notes, agencies and trial addresses, labeled with its name."""
    first_layer = len(joined.layers)
    joined.layers += [replace(layer, name=f"{name}: {layer.name}", county=name) for layer in county.layers]
    joined.notes += [replace(note, layer=f"{name}: {note.layer}") for note in county.notes]
    joined.agencies[name] = county.agencies.get("", {})
    for layer, addresses in county.source_addresses.items():
        joined.source_addresses[first_layer + layer] = addresses


def _disable_range_validation(roads: RecordTable) -> RecordTable:
    """Mark every range as not valid, which applies `require_site` to one county alone."""
    return roads.with_columns(**{f"valid_{side}": TextColumn.constant("0", len(roads)) for side in SIDES})


def _note_ignored_settings(name: str, county: Settings, state: Settings) -> Iterator[LoadNote]:
    """Yield a warning for each statewide setting that a county tries to change."""
    for key in _STATEWIDE_SETTINGS:
        if getattr(county, key) not in (getattr(Settings(), key), getattr(state, key)):
            message = f"This county's own `{key.replace('neighbours', 'neighbors')}` is not used. Set it once, in the lvf.toml that lists [[counties]]."
            yield LoadNote("setting_not_used", f"{name}: lvf.toml", message)


def _merge_abbreviations(
    state: Settings, counties: dict[str, RecordSet]
) -> tuple[dict[str, str], list[LoadNote]]:
    """Return the abbreviations for the whole snapshot, and a warning for each one that was dropped.

    One county's PK for PARK would apply everywhere. So it is dropped if another county defines PK
    differently, or has PK in its data without defining it.
    """
    meanings = {name: _key_abbreviations(records.settings) for name, records in counties.items()}
    local = set[str]().union(*meanings.values()) - _key_abbreviations(state).keys()
    merged, notes = dict(state.abbreviations), []
    if not local:
        return merged, []
    in_data = {name: _collect_words(records) & local for name, records in counties.items()}
    for abbreviation in sorted(local):
        users = [name for name in counties if abbreviation in meanings[name] or abbreviation in in_data[name]]
        distinct_meanings = {_normalize(meanings[name].get(abbreviation, abbreviation)) for name in users}
        if len(distinct_meanings) == 1:
            merged[abbreviation] = distinct_meanings.pop()
        else:
            message = (
                f"{' and '.join(users)} do not agree on what {abbreviation} stands for, so it matches only as written. "
                "If it has one meaning, add it to [abbreviations] in the lvf.toml that lists [[counties]]."
            )
            notes.append(LoadNote("abbreviation_not_used", "lvf.toml", message))
    return merged, notes


def _normalize(text: str) -> str:
    return " ".join(tokenize(text))


def _key_abbreviations(settings: Settings) -> dict[str, str]:
    """Return the meaning of each abbreviation, by its normalized form."""
    return {_normalize(abbreviation): meaning for abbreviation, meaning in settings.abbreviations.items()}


def _collect_words(records: RecordSet) -> set[str]:
    """Return the words in a county's centerlines and sites, apart from their ids and plain numbers."""
    columns = (*records.centerlines.columns.items(), *records.sites.columns.items())
    texts = {
        text
        for name, column in columns
        if name not in ID_COLUMNS
        for text in column.values
        if not text.isdecimal()
    }
    return {word for text in texts for word in tokenize(text)}
