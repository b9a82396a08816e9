"""Defines record tables, which hold a county's rows under our field names.

The loaders make them from the source files, and the compiler turns them into a snapshot.
"""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, count
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.settings import Settings
from index.snapshot.data_dates import DataDates
from index.snapshot.header import CountyEntry, LoadNote, SourceLayer
from index.snapshot.packed_tables import sorted_unique

Array = NDArray[Any]
LayerKind = Literal["centerlines", "sites", "zones"]
# The name, URI and phone of each agency, by service and then by the value that the data has for it.
AgencyDetails = dict[str, dict[str, dict[str, str]]]
T = TypeVar("T", bound=Hashable)

LAYER_KINDS: tuple[LayerKind, ...] = ("centerlines", "sites", "zones")
SERVICES = ("psap", "law", "fire", "ems")
SERVICE_LABELS = {"esn": "ESN", "psap": "PSAP", "law": "law", "fire": "fire", "ems": "EMS"}  # for messages
SIDES = ("left", "right")
LIST_FIELDS = ("aliases", "former_streets")  # these take several columns, each a whole name
# Joins several values in one cell of a record table. Cleaning removes it from the county's text.
SEPARATOR = "\x1f"

_COMMON_FIELDS = ("id", "effective", "expire", "exception")
_STREET_FIELDS = ("street", *STREET_PARTS, *LIST_FIELDS, "msag_street")
_PLACE_FIELDS = (*PLACE_PARTS, "esn")
MULTI_COLUMN_FIELDS = ("alias_parts", "former_street_parts")  # their columns join into one name
# A second set of ranges, for the roads that have none in the first.
FALLBACK_RANGE_FIELDS = tuple(f"fallback_{end}_{side}" for side in SIDES for end in ("from", "to"))
PER_SIDE_FIELDS = (*_STREET_FIELDS, *_PLACE_FIELDS, "parity", "valid", "number_prefix")
# Every field that a column may be mapped to, for each kind of layer.
FIELDS: dict[LayerKind, tuple[str, ...]] = {
    "centerlines": (
        *_COMMON_FIELDS, *PER_SIDE_FIELDS, *(f"{name}_{side}" for name in PER_SIDE_FIELDS for side in SIDES),
        "from_left", "to_left", "from_right", "to_right", "from", "to", *FALLBACK_RANGE_FIELDS,
        "road_class", "from_level", "to_level", *MULTI_COLUMN_FIELDS,
        *(f"{name}_{half}" for name in _PLACE_FIELDS for half in ("odd", "even")),
    ),
    "sites": (
        *_COMMON_FIELDS, *_STREET_FIELDS, *_PLACE_FIELDS, "number_prefix", "number", "number_suffix", "address",
        "unit", "unit_type", "building", "floor", "room", "landmark", "landmark_aliases",
        "milepost", "site_type", "location_info", "former_address", "former_number",
        *MULTI_COLUMN_FIELDS, *SERVICES, "x", "y",
    ),
    "zones": (
        *_COMMON_FIELDS, "esn", "county", *SERVICES, *(f"{service}_uri" for service in SERVICES),
        "agency", "agency_uri", "service", "service_number",
    ),
}  # fmt: skip


def factorize(values: Iterable[T], size: int = -1) -> tuple[Array, list[T]]:
    """Return a code for each value, and the distinct values in order of first appearance."""
    code_by_value: dict[T, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(code_by_value.__getitem__, values), np.int32, size)
    return codes, list(code_by_value)


@dataclass(frozen=True)
class TextColumn:
    """A column of text, stored as codes into its distinct values, so that each value is processed only once."""

    codes: Array
    values: list[str]

    @classmethod
    def from_values(cls, values: Iterable[str]) -> "TextColumn":
        """Return a column with one row for each value."""
        return cls(*factorize(values))

    @classmethod
    def constant(cls, value: str, size: int) -> "TextColumn":
        """Return a column with the same value in every row.

        Its codes take no memory. That matters because most of a standard schema's columns hold one value or
        none.
        """
        return cls(np.broadcast_to(np.int32(0), size), [value])

    @classmethod
    def concatenate(cls, columns: Sequence["TextColumn"]) -> "TextColumn":
        """Return the rows of all the columns, in order."""
        if len(columns) == 1:
            return columns[0]
        starts = np.cumsum([0, *(len(column.values) for column in columns)])
        merged = cls.from_values(value for column in columns for value in column.values)
        if len(merged.values) == 1:
            return cls.constant(merged.values[0], sum(map(len, columns)))
        codes = [merged.codes[start:][column.codes] for column, start in zip(columns, starts, strict=False)]
        return cls(np.concatenate([np.zeros(0, np.int32), *codes]), merged.values)

    @classmethod
    def concatenate_unmerged(cls, columns: Sequence["TextColumn"]) -> "TextColumn":
        """Concatenate columns without giving equal values the same code.

        This is for ids, which are too many to compare.
        """
        starts = accumulate((len(column.values) for column in columns), initial=0)
        codes = [column.codes + start for column, start in zip(columns, starts, strict=False)]
        return cls(np.concatenate(codes), [*chain.from_iterable(column.values for column in columns)])

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        value: str = self.values[self.codes[row]]
        return value

    def tolist(self) -> list[str]:
        """Return each row's value."""
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def take(self, rows: Array) -> "TextColumn":
        """Return some of the rows, chosen by a mask or by an array of positions."""
        if len(self.values) == 1:
            size = int(np.count_nonzero(rows)) if rows.dtype == bool else len(rows)
            return TextColumn.constant(self.values[0], size)
        return TextColumn(self.codes[rows], self.values)

    def map(self, change: Callable[[str], str]) -> "TextColumn":
        """Return the column with a function applied to each distinct value."""
        return TextColumn.from_values(map(change, self.values)).take(self.codes)

    def map_if_found(self, pattern: re.Pattern[str], change: Callable[[str], str]) -> "TextColumn":
        """Return the same as `map`, for a change that affects only values that match a pattern.

        The pattern is searched for once, in all the values together, with a newline before and after each.
        """
        return self.map(change) if pattern.search("\n" + "\n".join(self.values) + "\n") else self

    def translate(self, translations: Mapping[str, str]) -> "TextColumn":
        """Return the column with each value replaced by its translation, or by a blank if it has none."""
        return self.map(lambda value: translations.get(value, ""))

    def to_array(self, convert: Callable[[str], Any], dtype: DTypeLike) -> Array:
        """Return each row's value converted to an array item.

        `convert` is called once for each distinct value.
        """
        converted: Array = np.array([convert(value) for value in self.values], dtype)[self.codes]
        return converted

    def is_filled(self) -> Array:
        """Return a mask of the rows that are not blank."""
        filled: Array = np.fromiter(map(bool, self.values), bool, len(self.values))[self.codes]
        return filled

    def fill_blanks(self, fallback: "TextColumn") -> "TextColumn":
        """Return the column with each blank replaced by the same row of another column."""
        filled = self.is_filled()
        if filled.all():
            return self
        rows = np.arange(len(self))
        return TextColumn.concatenate([self, fallback]).take(np.where(filled, rows, rows + len(self)))

    def sorted(self) -> "TextColumn":
        """Return the same rows, with the distinct values sorted and the unused ones dropped.

        Codes then sort as text does.
        """
        if len(self.values) == 1 and len(self):
            return self
        is_used = np.zeros(len(self.values), bool)
        is_used[self.codes] = True
        used = np.flatnonzero(is_used).tolist()
        used.sort(key=self.values.__getitem__)
        rank = np.zeros(len(self.values), np.int32)
        rank[used] = np.arange(len(used))
        return TextColumn(rank[self.codes], [self.values[code] for code in used])


def find_distinct(keys: Array) -> tuple[Array, Array]:
    """Return the first row with each distinct key, in key order, and for each row the index of its key among
    those.

    This is quick where equal keys are adjacent, as the sites of a street are.
    """
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    run_starts = np.flatnonzero(is_new)
    distinct_keys = sorted_unique(keys[run_starts])
    codes, first = (
        distinct_keys.searchsorted(keys[run_starts]).astype(np.int32),
        np.full(len(distinct_keys), len(keys)),
    )
    np.minimum.at(first, codes, run_starts)
    return first, np.repeat(codes, np.diff(run_starts, append=len(keys)))


def find_distinct_rows(columns: Sequence[TextColumn]) -> tuple[Array, list[tuple[str, ...]]]:
    """Return a code for each row, and the distinct combinations of the columns' values that the codes refer
    to.
    """
    combined, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if size * len(column.values) >= 2**62:  # renumber before the combined code overflows
            first, codes = find_distinct(combined)
            combined, size = codes.astype(np.int64), len(first)
        if len(column.values) > 1:
            combined *= len(column.values)
            combined += column.codes
            size *= len(column.values)
    first, codes = find_distinct(combined)
    values = zip(*(column.take(first).tolist() for column in columns), strict=True)
    return codes, list(values)


def combine_columns(make: Callable[..., str], *columns: TextColumn) -> TextColumn:
    """Return a column computed from others. `make` is called once for each distinct combination of values."""
    codes, rows = find_distinct_rows(columns)
    return TextColumn.from_values(make(*row) for row in rows).take(codes)


@dataclass(frozen=True)
class RecordTable:
    """The records of one kind.

    `geometry` is in WGS 84: lon-lat pairs for sites, and otherwise shapely objects.
    """

    columns: dict[str, TextColumn]
    geometry: Array
    rows: Array  # each row's number in its source layer, from 1
    layers: Array  # each row's source layer, as an index into `RecordSet.layers`

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> TextColumn:
        """Return a field's column. A field that the table lacks gives a blank column."""
        column = self.columns.get(name)
        return TextColumn.constant("", len(self)) if column is None else column

    def take(self, rows: Array) -> "RecordTable":
        """Return some of the rows, chosen by a mask or by an array of positions."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return RecordTable(columns, self.geometry[rows], self.rows[rows], self.layers[rows])

    def select_columns(self, names: Iterable[str]) -> "RecordTable":
        """Return the table with only the named columns, ignoring any that it lacks."""
        return replace(self, columns={name: self.columns[name] for name in names if name in self.columns})

    def with_columns(self, **columns: TextColumn) -> "RecordTable":
        """Return the table with some columns added or replaced."""
        return replace(self, columns=self.columns | columns)

    @classmethod
    def concatenate(cls, kind: LayerKind, tables: Sequence["RecordTable"]) -> "RecordTable":
        """Return the rows of all the tables, in order.

        A column that only some have is blank for the others.
        """
        if len(tables) == 1:
            return tables[0]
        if not tables:
            geometry = np.zeros((0, 2)) if kind == "sites" else np.zeros(0, object)
            return cls({}, geometry, np.zeros(0, np.int32), np.zeros(0, np.int32))
        names = sorted({name for table in tables for name in table.columns})
        columns = {}
        for name in names:
            concatenate = TextColumn.concatenate_unmerged if name == "id" else TextColumn.concatenate
            columns[name] = concatenate([table[name] for table in tables])
        return cls(
            columns,
            np.concatenate([table.geometry for table in tables]),
            np.concatenate([table.rows for table in tables]),
            np.concatenate([table.layers for table in tables]),
        )


class SourceAddress(NamedTuple):
    """A site's full address as its source writes it. The build looks it up, to verify the column mapping."""

    column: str
    text: str
    lon: float
    lat: float


@dataclass
class RecordSet:
    """Everything that a snapshot is compiled from."""

    centerlines: RecordTable
    sites: RecordTable
    zones: RecordTable
    settings: Settings
    layers: list[SourceLayer]
    notes: list[LoadNote] = field(default_factory=list)
    agencies: dict[str, AgencyDetails] = field(default_factory=dict)  # by county; "" applies to all
    source_addresses: dict[int, list[SourceAddress]] = field(default_factory=dict)  # by layer
    counties: list[CountyEntry] = field(default_factory=list)
    packed_counties: list[bytes] = field(default_factory=list)  # each county's own tables, serialized
    # The polygons of the [[areas]] layers, each with its layer's name and its value.
    areas: RecordTable = field(default_factory=lambda: RecordTable.concatenate("zones", []))
    dates: DataDates = field(default_factory=lambda: DataDates(time.time()))
