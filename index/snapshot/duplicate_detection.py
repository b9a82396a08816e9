"""Telling a layer that repeats its rows from one that has a few doubles."""

from collections.abc import Iterator

import numpy as np

from index.record_tables import LayerKind, factorize
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array

MAX_TOLERATED_DUPLICATES = 10
MIN_DUPLICATED_FRACTION = 0.2
DUPLICATE_ROWS_MESSAGE = (
    "{copies:,} of its {rows:,} {kind} repeat another in shape and in every field that is read."
)


def flag_duplicate_rows(keys: Array, layers: Array, *, are_sites: bool) -> Array:
    """Every row after the first with its key, where its layer has many such. One road drawn many times counts too."""
    _, first, inverse, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_a_copy = np.ones(len(keys), bool)
    is_a_copy[first] = False
    copies = np.bincount(layers, is_a_copy)
    is_repeated = (copies > MAX_TOLERATED_DUPLICATES) & (
        copies >= MIN_DUPLICATED_FRACTION * np.bincount(layers)
    )
    found: Array = is_a_copy & (
        is_repeated[layers] | (counts[inverse] > MAX_TOLERATED_DUPLICATES + 1) & (not are_sites)
    )
    return found


def find_duplicated_layers(snapshot: Snapshot) -> Iterator[tuple[LayerKind, int, int, int]]:
    """For each layer that repeats its rows: its kind, its position, and how many copies and rows it has."""
    columns, zones = snapshot.columns, [snapshot.zone(row) for row in range(len(snapshot.zones.records))]
    of_sides = [
        columns[f"side.{name}"].reshape(-1, 2)
        for name in ("spelling", "first", "last", "place", "esn", "prefix", "parity", "validates")
    ]
    of_roads = [
        columns[f"segment.{name}"]
        for name in ("length", "period", "from_node", "to_node", "road_type", "exception")
    ]
    of_sites = [
        columns[f"site.{name}"]
        for name in (
            "lon",
            "lat",
            "number",
            "spelling",
            "form",
            "within",
            "details",
            "place",
            "esn",
            "period",
            "exception",
        )
    ]
    marks = (
        (z.esn, z.county, z.agencies, z.agency, z.urn, z.period, z.delivery, snapshot.zones.shapes[row])
        for row, z in enumerate(zones)
    )
    tables: tuple[tuple[LayerKind, list[Array], Array], ...] = (
        (
            "centerlines",
            [columns["segment.box"].reshape(-1, 4), *of_roads, *of_sides],
            columns["segment.layer"],
        ),
        ("sites", of_sites, columns["site.layer"]),
        ("zones", [factorize(marks)[0]], np.array([zone.layer for zone in zones], int)),
    )
    for kind, fields, layers in tables:
        if len(layers):
            rows = np.ascontiguousarray(np.column_stack(fields), float)
            keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
            is_a_copy = flag_duplicate_rows(keys, layers, are_sites=kind == "sites")
            for layer, count in zip(*np.unique(layers[is_a_copy], return_counts=True), strict=True):
                yield kind, int(layer), int(count), int((layers == layer).sum())
