"""One county's record tables as bytes. A state's snapshot keeps them, for a night when that county's delivery fails."""

from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import shapely

from index.record_tables import LAYER_KINDS, AgencyDetails, RecordSet, RecordTable, SourceAddress, TextColumn
from index.settings import Settings
from index.snapshot.header import LoadNote, SourceLayer
from index.snapshot.packed_tables import smallest_code_type

_SIZE_BYTES = 8  # before the Zstandard frame


class _PackedTable(msgspec.Struct):
    columns: dict[str, tuple[bytes, list[str]]]  # the codes, in the narrowest type, and the values
    geometry: bytes | list[bytes | None]  # the sites' coordinates, or each shape as WKB
    rows: bytes
    layers: bytes


class _PackedRecords(msgspec.Struct):
    tables: list[_PackedTable]
    settings: Settings
    layers: list[SourceLayer]
    notes: list[LoadNote]
    agencies: dict[str, AgencyDetails]
    own_addresses: list[tuple[int, list[SourceAddress]]]


def pack_records(records: RecordSet) -> bytes:
    tables = [_pack_table(getattr(records, kind)) for kind in (*LAYER_KINDS, "areas")]
    whole = _PackedRecords(
        tables,
        records.settings,
        records.layers,
        records.notes,
        records.agencies,
        sorted(records.source_addresses.items()),
    )
    plain = msgspec.msgpack.encode(whole, order="deterministic")
    return len(plain).to_bytes(_SIZE_BYTES) + bytes(pa.compress(plain, "zstd", asbytes=True))


def unpack_records(packed: bytes) -> RecordSet:
    plain = pa.decompress(packed[_SIZE_BYTES:], int.from_bytes(packed[:_SIZE_BYTES]), "zstd", asbytes=True)
    whole = msgspec.msgpack.decode(plain, type=_PackedRecords)
    centerlines, sites, zones, areas = map(_unpack_table, whole.tables)
    return RecordSet(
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


def _pack_table(table: RecordTable) -> _PackedTable:
    shapes: Any = table.geometry
    columns = {
        name: column.sorted() for name, column in table.columns.items()
    }  # the same rows, the same bytes
    return _PackedTable(
        {name: (_pack_codes(column), column.values) for name, column in columns.items()},
        shapely.to_wkb(shapes).tolist() if shapes.dtype == object else shapes.astype("<f8").tobytes(),
        table.rows.astype("<i4").tobytes(),
        table.layers.astype("<i4").tobytes(),
    )


def _unpack_table(table: _PackedTable) -> RecordTable:
    shapes, rows = table.geometry, np.frombuffer(table.rows, "<i4")
    return RecordTable(
        {name: _unpack_column(codes, values, len(rows)) for name, (codes, values) in table.columns.items()},
        np.frombuffer(shapes, "<f8").reshape(-1, 2)
        if isinstance(shapes, bytes)
        else shapely.from_wkb(np.array(shapes, object)),
        rows,
        np.frombuffer(table.layers, "<i4"),
    )


def _pack_codes(column: TextColumn) -> bytes:
    return (
        column.codes.astype(smallest_code_type(len(column.values))).tobytes()
        if len(column.values) > 1
        else b""
    )


def _unpack_column(codes: bytes, values: list[str], size: int) -> TextColumn:
    if len(values) == 1:
        return TextColumn.constant(values[0], size)
    return TextColumn(np.frombuffer(codes, smallest_code_type(len(values))).astype(np.int32), values)
