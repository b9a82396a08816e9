"""Joining several counties' deliveries into one set of record tables."""

import dataclasses
import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace

from index.geo.measure import Box
from index.records import KINDS, SIDES, Column, Records, Table
from index.settings import Settings
from index.snapshot.dates import CountyDates, Dates
from index.snapshot.header import County, Note
from index.snapshot.tables import Blobs
from index.snapshot.views import Snapshot
from index.words.text import words_of
from loaders.packing import pack, unpack

_FOR_THE_WHOLE_STATE = ("distances", "neighbours", "default_mapping")


class Delivered(NamedTuple):
    """One county's data, read and cleaned."""

    county: County
    packed: bytes
    dates: CountyDates


def delivered(name: str, records: Records, dates: CountyDates) -> Delivered:
    packed, counts = pack(records), {str(kind): len(getattr(records, kind)) for kind in KINDS}
    return Delivered(
        County(name, hashlib.sha256(packed).hexdigest()[:16], counts, _bounds(records)), packed, dates
    )


def deliveries_in(snapshot: Snapshot) -> dict[str, Delivered]:
    """What each county of a snapshot delivered."""
    return {
        county.name: Delivered(
            county, Blobs(snapshot.columns, "county.records")[at], snapshot.dates.counties[county.name]
        )
        for at, county in enumerate(snapshot.header.counties)
    }


def _bounds(records: Records) -> Box:
    shapes = np.concatenate([records.centerlines.geometry, records.zones.geometry])
    boxes = np.concatenate([shapely.bounds(shapes).reshape(-1, 4), np.tile(records.sites.geometry, 2)])
    west, south = np.nanmin(boxes[:, :2], axis=0).tolist()
    east, north = np.nanmax(boxes[:, 2:], axis=0).tolist()
    return west, south, east, north


def joined(state: Records, deliveries: Sequence[Delivered]) -> Records:
    """`state` has what lvf.toml gives for every county: the settings, and any zones of its own."""
    deliveries = sorted(deliveries, key=lambda each: each.county.name)
    counties = {each.county.name: unpack(each.packed) for each in deliveries}
    abbreviations, conflicts = _shared_abbreviations(state.settings, counties)
    whole = dataclasses.replace(
        state,
        settings=replace(state.settings, abbreviations=abbreviations),
        layers=list(state.layers),
        notes=[*state.notes, *conflicts],
        agencies=dict(state.agencies),
        own_addresses={},
        counties=[each.county for each in deliveries],
        packed_counties=[each.packed for each in deliveries],
        dates=Dates(
            max(each.dates.changed for each in deliveries),
            {each.county.name: each.dates for each in deliveries},
            [
                *state.dates.layers,
                *(each.dates.changed for each in deliveries for _ in counties[each.county.name].layers),
            ],
        ),
    )
    tables = {kind: [getattr(state, kind)] for kind in KINDS}
    whole.areas = Table.concatenate("zones", [each.areas for each in (state, *counties.values())])
    for name, records in counties.items():
        first_layer = len(whole.layers)
        if records.settings.require_site:
            records.centerlines = _never_validating(records.centerlines)
        for kind in KINDS:
            table = getattr(records, kind)
            tables[kind].append(dataclasses.replace(table, layers=table.layers + first_layer))
        whole.layers += [
            replace(layer, name=f"{name}: {layer.name}", county=name) for layer in records.layers
        ]
        whole.notes += [replace(note, layer=f"{name}: {note.layer}") for note in records.notes]
        whole.notes += _settings_passed_over(name, records.settings, state.settings)
        whole.agencies[name] = records.agencies.get("", {})
        whole.own_addresses |= {first_layer + at: own for at, own in records.own_addresses.items()}
    whole.centerlines, whole.sites, whole.zones = (Table.concatenate(kind, tables[kind]) for kind in KINDS)
    return whole


def _never_validating(roads: Table) -> Table:
    return roads.with_columns(**{f"valid_{side}": Column.constant("0", len(roads)) for side in SIDES})


def _settings_passed_over(name: str, own: Settings, state: Settings) -> Iterator[Note]:
    for key in _FOR_THE_WHOLE_STATE:
        if getattr(own, key) not in (getattr(Settings(), key), getattr(state, key)):
            message = f"Its own `{key}` is not used. Give that once for all counties, beside [[counties]]."
            yield Note("setting_not_used", f"{name}: lvf.toml", message)


def _shared_abbreviations(state: Settings, counties: dict[str, Records]) -> tuple[dict[str, str], list[Note]]:
    """One county's PK for PARK holds everywhere, so it is dropped if another's PK may mean something else."""
    meanings = {
        name: {" ".join(words_of(short)): long for short, long in records.settings.abbreviations.items()}
        for name, records in counties.items()
    }
    shorts = {short for own in meanings.values() for short in own}
    shorts -= {" ".join(words_of(short)) for short in state.abbreviations}
    words = {name: _words_in(records) & shorts for name, records in counties.items()} if shorts else {}
    shared, notes = dict(state.abbreviations), []
    for short in sorted(shorts):
        users = [name for name in counties if short in meanings[name] or short in words[name]]
        longs = {" ".join(words_of(meanings[name].get(short, short))) for name in users}
        if len(longs) == 1:
            shared[short] = longs.pop()
        else:
            message = (
                f"{' and '.join(users)} do not agree on what {short} stands for, so it is read as itself. "
                "If it has one meaning, give it under [abbreviations] beside [[counties]]."
            )
            notes.append(Note("abbreviation_not_used", "lvf.toml", message))
    return shared, notes


def _words_in(records: Records) -> set[str]:
    columns = (*records.centerlines.columns.items(), *records.sites.columns.items())
    texts = {
        text
        for name, column in columns
        if name not in ("id", "id_frame")
        for text in column.values
        if not text.isdecimal()
    }
    return {word for text in texts for word in words_of(text)}
