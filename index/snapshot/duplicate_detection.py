"""Detects a layer whose rows were duplicated in bulk, such as by a double import.

A few duplicates do not count.
"""

from collections.abc import Iterator
from hashlib import sha256

import numpy as np

from index.record_tables import LayerKind, factorize
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array, find_repeated

MAX_TOLERATED_DUPLICATES = 10
MIN_DUPLICATED_FRACTION = 0.2
DUPLICATE_ROWS_MESSAGE = (
    "{copies:,} of its {rows:,} {kind} are duplicates: each has the same shape and field values as another."
)

# The columns that two records must share to be duplicates. The id is not among them.
_SEGMENT_COLUMNS = ("length", "period", "from_node", "to_node", "road_type", "exception")
_SIDE_COLUMNS = ("spelling", "first", "last", "place", "esn", "prefix", "parity", "validates")
_SITE_COLUMNS = (
    "lon", "lat", "number", "spelling", "form", "within", "details", "place", "esn", "period", "exception",
)  # fmt: skip


def flag_duplicate_rows(keys: Array, layers: Array, *, are_sites: bool) -> Array:
    """Return a mask of the rows that repeat an earlier row's key, in layers that have many such rows.

    The copies of one road or zone that is repeated many times are flagged in any layer.
    """
    _, first, inverse, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_copy = np.ones(len(keys), bool)
    is_copy[first] = False
    layer_copies, layer_rows = np.bincount(layers, is_copy), np.bincount(layers)
    has_many_copies = layer_copies > MAX_TOLERATED_DUPLICATES
    has_many_copies &= layer_copies >= MIN_DUPLICATED_FRACTION * layer_rows
    is_in_bulk = has_many_copies[layers]
    if not are_sites:
        is_in_bulk |= counts[inverse] - 1 > MAX_TOLERATED_DUPLICATES
    flags: Array = is_copy & is_in_bulk
    return flags


def find_duplicated_layers(snapshot: Snapshot) -> Iterator[tuple[LayerKind, int, int, int]]:
    """Yield the kind, index, number of copies and number of rows of each layer that has duplicates in bulk."""
    for kind, fields, layers in _list_compared_fields(snapshot):
        if not len(layers):
            continue
        is_copy = flag_duplicate_rows(_encode_rows(fields), layers, are_sites=kind == "sites")
        for layer, count in zip(*np.unique(layers[is_copy], return_counts=True), strict=True):
            yield kind, int(layer), int(count), int((layers == layer).sum())


def _encode_rows(fields: list[Array]) -> Array:
    """Return a code for each row, which is shared by the rows that are equal in every field.

    The first field tells most rows apart, so only those that tie in it are compared in full.
    """
    codes, tied = np.arange(len(fields[0]), dtype=np.int32), find_repeated(fields[0])
    rows = np.ascontiguousarray(np.column_stack([field[tied] for field in fields]), float)
    keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()  # each row's bytes as one value
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    codes[tied] = tied[first][inverse]
    return codes


def _list_compared_fields(snapshot: Snapshot) -> Iterator[tuple[LayerKind, list[Array], Array]]:
    """Yield each kind of record, with the fields to compare and each record's layer."""
    columns = snapshot.columns
    road_fields = [columns[f"segment.{name}"] for name in _SEGMENT_COLUMNS]
    road_fields += [columns["segment.box"].reshape(-1, 4)]
    road_fields += [columns[f"side.{name}"].reshape(-1, 2) for name in _SIDE_COLUMNS]
    yield "centerlines", road_fields, columns["segment.layer"]

    yield "sites", [columns[f"site.{name}"] for name in _SITE_COLUMNS], columns["site.layer"]

    zones, shapes = [snapshot.zone(row) for row in range(len(snapshot.zones.records))], snapshot.zones.shapes
    zone_codes, _ = factorize(
        (
            zone.esn,
            zone.county,
            zone.agencies,
            zone.agency,
            zone.urn,
            zone.period,
            zone.delivery,
            sha256(shapes[row]).digest(),
        )
        for row, zone in enumerate(zones)
    )
    yield "zones", [zone_codes], np.array([zone.layer for zone in zones], int)
