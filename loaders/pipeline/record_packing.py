"""Serializes one county's record tables, as msgpack compressed with Zstandard.

A multi-county snapshot stores these bytes, so that a reload can reuse a county's last good data when its
new delivery fails. That makes the structs here, and their field names, part of the snapshot format.
"""

from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import shapely

from index.record_tables import LAYER_KINDS, AgencyDetails, RecordSet, RecordTable, SourceAddress, TextColumn
from index.settings import Settings
from index.snapshot.header import LoadNote, SourceLayer
from index.snapshot.packed_tables import smallest_code_type

_SIZE_BYTES = 8  # the uncompressed size comes before the Zstandard frame


class _PackedTable(msgspec.Struct):
    columns: dict[str, tuple[bytes, list[str]]]  # each column's codes, in the smallest type, and its values
    geometry: bytes | list[bytes | None]  # the sites' coordinates, or each shape as WKB
    rows: bytes
    layers: bytes


class _PackedRecords(msgspec.Struct):
    tables: list[_PackedTable]  # centerlines, sites, zones and areas
    settings: Settings
    layers: list[SourceLayer]
    notes: list[LoadNote]
    agencies: dict[str, AgencyDetails]
    own_addresses: list[tuple[int, list[SourceAddress]]]


class _PackedSettings(msgspec.Struct):
    """Decodes only the settings of a `_PackedRecords`."""

    settings: Settings


def pack_records(records: RecordSet) -> bytes:
    """Return the records as bytes. The same rows always give the same bytes."""
    contents = _PackedRecords(
        [_pack_table(getattr(records, kind)) for kind in (*LAYER_KINDS, "areas")],
        records.settings,
        records.layers,
        records.notes,
        records.agencies,
        sorted(records.source_addresses.items()),
    )
    encoded = msgspec.msgpack.encode(contents, order="deterministic")
    return len(encoded).to_bytes(_SIZE_BYTES) + bytes(pa.compress(encoded, "zstd", asbytes=True))


def _decompress(packed: bytes) -> bytes:
    size = int.from_bytes(packed[:_SIZE_BYTES])
    return bytes(pa.decompress(packed[_SIZE_BYTES:], size, "zstd", asbytes=True))


def unpack_settings(packed: bytes) -> Settings:
    """Return only the settings of the records that `pack_records` serialized."""
    return msgspec.msgpack.decode(_decompress(packed), type=_PackedSettings).settings


def unpack_records(packed: bytes) -> RecordSet:
    """Return the records that `pack_records` serialized. Their dates are not included."""
    contents = msgspec.msgpack.decode(_decompress(packed), type=_PackedRecords)
    centerlines, sites, zones, areas = map(_unpack_table, contents.tables)
    return RecordSet(
        centerlines,
        sites,
        zones,
        contents.settings,
        contents.layers,
        contents.notes,
        contents.agencies,
        dict(contents.own_addresses),
        areas=areas,
    )


def _pack_table(table: RecordTable) -> _PackedTable:
    shapes: Any = table.geometry
    return _PackedTable(
        {name: _pack_column(column) for name, column in table.columns.items()},
        shapely.to_wkb(shapes).tolist() if shapes.dtype == object else shapes.astype("<f8").tobytes(),
        table.rows.astype("<i4").tobytes(),
        table.layers.astype("<i4").tobytes(),
    )


def _unpack_table(table: _PackedTable) -> RecordTable:
    rows = np.frombuffer(table.rows, "<i4")
    columns = {
        name: _unpack_column(codes, values, len(rows)) for name, (codes, values) in table.columns.items()
    }
    if isinstance(table.geometry, bytes):
        geometry = np.frombuffer(table.geometry, "<f8").reshape(-1, 2)
    else:
        geometry = shapely.from_wkb(np.array(table.geometry, object))
    return RecordTable(columns, geometry, rows, np.frombuffer(table.layers, "<i4"))


def _pack_column(column: TextColumn) -> tuple[bytes, list[str]]:
    """Return a column's codes and sorted values. A column with only one value needs no codes."""
    column = column.sorted()
    if len(column.values) <= 1:
        return b"", column.values
    return column.codes.astype(smallest_code_type(len(column.values))).tobytes(), column.values


def _unpack_column(codes: bytes, values: list[str], size: int) -> TextColumn:
    if len(values) == 1:
        return TextColumn.constant(values[0], size)
    return TextColumn(np.frombuffer(codes, smallest_code_type(len(values))).astype(np.int32), values)
