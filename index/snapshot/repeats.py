"""Telling a layer that repeats its rows from one that has a few doubles."""

from collections.abc import Iterator

import numpy as np

from index.records import Kind, encode
from index.snapshot.tables import Array
from index.snapshot.views import Snapshot

FEWEST_COPIES = 10
SHARE_OF_A_LAYER = 0.2
MESSAGE = "{copies:,} of its {rows:,} {kind} repeat another in shape and in every field that is read."


def copies_among(keys: Array, layers: Array, *, are_sites: bool) -> Array:
    """Every row after the first with its key, where its layer has many such. One road drawn many times counts too."""
    _, first, inverse, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_a_copy = np.ones(len(keys), bool)
    is_a_copy[first] = False
    copies = np.bincount(layers, is_a_copy)
    is_repeated = (copies > FEWEST_COPIES) & (copies >= SHARE_OF_A_LAYER * np.bincount(layers))
    found: Array = is_a_copy & (is_repeated[layers] | (counts[inverse] > FEWEST_COPIES + 1) & (not are_sites))
    return found


def repeats_in(snapshot: Snapshot) -> Iterator[tuple[Kind, int, int, int]]:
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
    tables: tuple[tuple[Kind, list[Array], Array], ...] = (
        (
            "centerlines",
            [columns["segment.box"].reshape(-1, 4), *of_roads, *of_sides],
            columns["segment.layer"],
        ),
        ("sites", of_sites, columns["site.layer"]),
        ("zones", [encode(marks)[0]], np.array([zone.layer for zone in zones], int)),
    )
    for kind, fields, layers in tables:
        if len(layers):
            rows = np.ascontiguousarray(np.column_stack(fields), float)
            keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
            is_a_copy = copies_among(keys, layers, are_sites=kind == "sites")
            for layer, count in zip(*np.unique(layers[is_a_copy], return_counts=True), strict=True):
                yield kind, int(layer), int(count), int((layers == layer).sum())
