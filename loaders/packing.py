"""One county's record tables as bytes. A state's snapshot keeps them, for a night when that county's delivery fails."""

from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import shapely

from index.records import KINDS, AgencyDetails, Column, OwnAddress, Records, Table
from index.settings import Settings
from index.snapshot.header import Note, SourceLayer
from index.snapshot.tables import code_type

_SIZE_BYTES = 8  # before the Zstandard frame


class _Table(msgspec.Struct):
    columns: dict[str, tuple[bytes, list[str]]]  # the codes, in the narrowest type, and the values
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
    plain = msgspec.msgpack.encode(whole, order="deterministic")
    return len(plain).to_bytes(_SIZE_BYTES) + bytes(pa.compress(plain, "zstd", asbytes=True))


def unpack(packed: bytes) -> Records:
    plain = pa.decompress(packed[_SIZE_BYTES:], int.from_bytes(packed[:_SIZE_BYTES]), "zstd", asbytes=True)
    whole = msgspec.msgpack.decode(plain, type=_Records)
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
        {name: (_narrow_codes(column), column.values) for name, column in columns.items()},
        shapely.to_wkb(shapes).tolist() if shapes.dtype == object else shapes.astype("<f8").tobytes(),
        table.rows.astype("<i4").tobytes(),
        table.layers.astype("<i4").tobytes(),
    )


def _unpacked(table: _Table) -> Table:
    shapes, rows = table.geometry, np.frombuffer(table.rows, "<i4")
    return Table(
        {name: _column(codes, values, len(rows)) for name, (codes, values) in table.columns.items()},
        np.frombuffer(shapes, "<f8").reshape(-1, 2)
        if isinstance(shapes, bytes)
        else shapely.from_wkb(np.array(shapes, object)),
        rows,
        np.frombuffer(table.layers, "<i4"),
    )


def _narrow_codes(column: Column) -> bytes:
    return column.codes.astype(code_type(len(column.values))).tobytes() if len(column.values) > 1 else b""


def _column(codes: bytes, values: list[str], size: int) -> Column:
    if len(values) == 1:
        return Column.constant(values[0], size)
    return Column(np.frombuffer(codes, code_type(len(values))).astype(np.int32), values)
