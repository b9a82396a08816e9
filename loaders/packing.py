"""One county's record tables as bytes. A state's snapshot keeps them, for a night when that county's delivery fails."""

import zlib
from typing import Any

import msgspec
import numpy as np
import shapely

from index.records import KINDS, AgencyDetails, Column, OwnAddress, Records, Table
from index.settings import Settings
from index.snapshot.header import Note, SourceLayer

_QUICKEST = 1


class _Table(msgspec.Struct):
    columns: dict[str, tuple[bytes, list[str]]]
    geometry: bytes | list[bytes | None]  # the sites' coordinates, or each shape as WKB
    rows: bytes
    layers: bytes


class _Records(msgspec.Struct):
    tables: list[_Table]
    settings: Settings
    layers: list[SourceLayer]
    notes: list[Note]
    agencies: dict[str, AgencyDetails]
    own_addresses: list[tuple[int, list[OwnAddress]]]


def pack(records: Records) -> bytes:
    tables = [_packed(getattr(records, kind)) for kind in (*KINDS, "areas")]
    whole = _Records(
        tables,
        records.settings,
        records.layers,
        records.notes,
        records.agencies,
        sorted(records.own_addresses.items()),
    )
    return zlib.compress(msgspec.msgpack.encode(whole, order="deterministic"), _QUICKEST)


def unpack(packed: bytes) -> Records:
    whole = msgspec.msgpack.decode(zlib.decompress(packed), type=_Records)
    centerlines, sites, zones, areas = map(_unpacked, whole.tables)
    return Records(
        centerlines,
        sites,
        zones,
        whole.settings,
        whole.layers,
        whole.notes,
        whole.agencies,
        dict(whole.own_addresses),
        areas=areas,
    )


def _packed(table: Table) -> _Table:
    shapes: Any = table.geometry
    columns = {
        name: column.sorted() for name, column in table.columns.items()
    }  # the same rows, the same bytes
    return _Table(
        {name: (column.codes.astype("<i4").tobytes(), column.values) for name, column in columns.items()},
        shapely.to_wkb(shapes).tolist() if shapes.dtype == object else shapes.astype("<f8").tobytes(),
        table.rows.astype("<i4").tobytes(),
        table.layers.astype("<i4").tobytes(),
    )


def _unpacked(table: _Table) -> Table:
    shapes = table.geometry
    return Table(
        {
            name: Column(np.frombuffer(codes, "<i4"), values)
            for name, (codes, values) in table.columns.items()
        },
        np.frombuffer(shapes, "<f8").reshape(-1, 2)
        if isinstance(shapes, bytes)
        else shapely.from_wkb(np.array(shapes, object)),
        np.frombuffer(table.rows, "<i4"),
        np.frombuffer(table.layers, "<i4"),
    )
