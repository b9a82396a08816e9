"""Pick source rows, with the addresses that were read from them, for `lvf init` to show."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from index.normalize.place_names import CITY_PARTS
from index.normalize.street_names import STREET_PARTS
from index.record_tables import Array
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import range_label, site_label
from loaders.clean.cell_values import clean_cell
from loaders.mapping.column_mapping import base_field
from loaders.pipeline.detected_layers import DetectedLayer, DetectedSource
from lvf.commands.command_output import print_line, print_table

EXAMPLE_COUNT = 10
ROAD_EXAMPLE_COUNT = 4  # of those, if there are enough sites for the rest

_ADDRESS_FIELDS = (
    "address", "number_prefix", "number", "number_suffix", "from", "to", *STREET_PARTS, "street",
    "building", "floor", "room", "unit_type", "unit", *CITY_PARTS, "postal_code",
)  # fmt: skip


class ExampleRow(NamedTuple):
    """A source row, and the address that was read from it."""

    layer: str
    row: int  # counting from 1
    cells: dict[str, str]  # by column name
    address: str


def list_address_columns(found: DetectedLayer) -> list[str]:
    """Return the columns that a layer's addresses are made of, in the order of an address."""
    fields = found.final_fields
    names = [name for name in fields if base_field(name) in _ADDRESS_FIELDS]
    # The ends of a range stay together: from and to on the left, and then on the right.
    names.sort(
        key=lambda name: (_ADDRESS_FIELDS.index(base_field(name.replace("to_", "from_"))), "right" in name)
    )
    return list(dict.fromkeys(column for name in names for column in fields[name]))


def choose_example_rows(snapshot: Snapshot, detected: DetectedSource) -> list[ExampleRow]:
    """Return rows from all over a snapshot: sites first, and then the lowest number of some ranges."""
    sites, sides = np.arange(len(snapshot.sites.number)), np.asarray(snapshot.streets.ranges.flat)
    sides = _spread(sides, max(ROAD_EXAMPLE_COUNT, EXAMPLE_COUNT - len(sites)))
    picked = [
        (
            snapshot.sites.layer[site],
            snapshot.sites.row[site],
            site_label(snapshot, site, snapshot.sites.get_subaddress(site)),
        )
        for site in _spread(sites, EXAMPLE_COUNT - len(sides)).tolist()
    ]
    for side in sides.tolist():
        label = range_label(snapshot, side, snapshot.sides.number_bounds(side)[0])
        picked.append((snapshot.segments.layer[side >> 1], snapshot.segments.row[side >> 1], label))
    layers = {found.layer.title: found for found in detected.layers}
    return [
        _read_example(layers[snapshot.header.sources[layer].name], int(row), label)
        for layer, row, label in picked
    ]


def _spread(items: Array, count: int) -> Array:
    """Return up to `count` items, evenly spaced."""
    count = min(count, len(items))
    return items[(2 * np.arange(count) + 1) * len(items) // (2 * count or 1)]


def _read_example(found: DetectedLayer, row: int, label: str) -> ExampleRow:
    names = list_address_columns(found)
    columns = found.layer.read(names, rows=range(row - 1, row)).columns
    return ExampleRow(found.layer.title, row, {name: clean_cell(columns[name][0]) for name in names}, label)


def print_example_rows(examples: list[ExampleRow]) -> None:
    """Print a table for each layer, without the columns that are blank in all of its examples."""
    print_line("\nCheck that each address matches the source row beside it:")
    for title, group in groupby(
        sorted(examples, key=lambda example: example[:2]), lambda example: example.layer
    ):
        rows = list(group)
        names = [name for name in rows[0].cells if any(example.cells[name] for example in rows)]
        print_line(f"\n{title}")
        lines = [
            [example.row, *(example.cells[name] for name in names), "->", example.address] for example in rows
        ]
        print_table([["row", *names, "", "read as"], *lines])
