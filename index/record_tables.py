"""Record tables: a county's rows under our field names, between the files and the snapshot."""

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
AgencyDetails = dict[str, dict[str, dict[str, str]]]  # service -> value in the data -> name, uri and phone
T = TypeVar("T", bound=Hashable)

LAYER_KINDS: tuple[LayerKind, ...] = ("centerlines", "sites", "zones")
SERVICES = ("psap", "law", "fire", "ems")
SIDES = ("left", "right")
LIST_FIELDS = ("aliases", "former_streets")
# Joins several values in one cell of a record table. Cleaning removes it from the county's text.
SEPARATOR = "\x1f"

_COMMON_FIELDS = ("id", "effective", "expire", "exception")
_STREET_FIELDS = ("street", *STREET_PARTS, *LIST_FIELDS, "msag_street")
_PLACE_FIELDS = (*PLACE_PARTS, "esn")
MULTI_COLUMN_FIELDS = ("alias_parts", "former_street_parts")  # columns that join, in order, into one name
PER_SIDE_FIELDS = (*_STREET_FIELDS, *_PLACE_FIELDS, "parity", "valid", "number_prefix")
FIELDS: dict[LayerKind, tuple[str, ...]] = {
    "centerlines": (
        *_COMMON_FIELDS, *PER_SIDE_FIELDS, *(f"{name}_{side}" for name in PER_SIDE_FIELDS for side in SIDES),
        "from_left", "to_left", "from_right", "to_right", "from", "to",
        "road_class", "from_level", "to_level", *MULTI_COLUMN_FIELDS,
        *(f"{name}_{half}" for name in _PLACE_FIELDS for half in ("odd", "even")),
    ),
    "sites": (
        *_COMMON_FIELDS, *_STREET_FIELDS, *_PLACE_FIELDS, "number_prefix", "number", "number_suffix", "address",
        "unit", "unit_type", "building", "floor", "room", "landmark", "landmark_aliases",
        "milepost", "site_type", "location_info", "former_address", "former_number", *MULTI_COLUMN_FIELDS, *SERVICES, "x", "y",
    ),
    "zones": (
        *_COMMON_FIELDS, "esn", "county", *SERVICES, *(f"{service}_uri" for service in SERVICES),
        "agency", "agency_uri", "service", "service_number",
    ),
}  # fmt: skip


def factorize(values: Iterable[T], size: int = -1) -> tuple[Array, list[T]]:
    """A code for each value, and the distinct values in the order first met."""
    seen: dict[T, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, values), np.int32, size)
    return codes, list(seen)


@dataclass(frozen=True)
class TextColumn:
    """Text, stored as codes into its distinct values, so that work is done once for each."""

    codes: Array
    values: list[str]

    @classmethod
    def from_values(cls, values: Iterable[str]) -> "TextColumn":
        return cls(*factorize(values))

    @classmethod
    def constant(cls, value: str, size: int) -> "TextColumn":
        """Its codes take no memory, and most of a standard schema's columns hold one value or none."""
        return cls(np.broadcast_to(np.int32(0), size), [value])

    @classmethod
    def concatenate(cls, columns: Sequence["TextColumn"]) -> "TextColumn":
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
        """As `concatenate`, but a value that two columns have keeps two codes. Ids are too many to compare."""
        starts = accumulate((len(column.values) for column in columns), initial=0)
        codes = [column.codes + start for column, start in zip(columns, starts, strict=False)]
        return cls(np.concatenate(codes), [*chain.from_iterable(column.values for column in columns)])

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        value: str = self.values[self.codes[row]]
        return value

    def tolist(self) -> list[str]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def take(self, rows: Array) -> "TextColumn":
        """The rows of a mask, or those of a list of positions."""
        if len(self.values) == 1:
            return TextColumn.constant(
                self.values[0], int(np.count_nonzero(rows)) if rows.dtype == bool else len(rows)
            )
        return TextColumn(self.codes[rows], self.values)

    def map(self, change: Callable[[str], str]) -> "TextColumn":
        return TextColumn.from_values(map(change, self.values)).take(self.codes)

    def map_if_found(self, sign: re.Pattern[str], change: Callable[[str], str]) -> "TextColumn":
        """The same as `map`, for a change that only touches values with a sign. Each value is a line to it."""
        return self.map(change) if sign.search("\n" + "\n".join(self.values) + "\n") else self

    def translate(self, words: Mapping[str, str]) -> "TextColumn":
        """Each value's entry in `words`, or a blank."""
        return self.map(lambda value: words.get(value, ""))

    def to_array(self, convert: Callable[[str], Any], dtype: DTypeLike) -> Array:
        converted: Array = np.array([convert(value) for value in self.values], dtype)[self.codes]
        return converted

    def is_filled(self) -> Array:
        filled: Array = np.fromiter(map(bool, self.values), bool, len(self.values))[self.codes]
        return filled

    def fill_blanks(self, fallback: "TextColumn") -> "TextColumn":
        """This column, with its blanks taken from another."""
        filled = self.is_filled()
        if filled.all():
            return self
        rows = np.arange(len(self))
        return TextColumn.concatenate([self, fallback]).take(np.where(filled, rows, rows + len(self)))

    def sorted(self) -> "TextColumn":
        """The same text, with codes that follow its order and no unused values."""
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
    """The first row with each distinct key, in the keys' order, and for each row which of those it has.

    It is quick where equal keys lie together, as the sites of a street do.
    """
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    heads = np.flatnonzero(is_new)
    every = sorted_unique(keys[heads])
    codes, first = every.searchsorted(keys[heads]).astype(np.int32), np.full(len(every), len(keys))
    np.minimum.at(first, codes, heads)
    return first, np.repeat(codes, np.diff(heads, append=len(keys)))


def find_distinct_rows(columns: Sequence[TextColumn]) -> tuple[Array, list[tuple[str, ...]]]:
    """A code for each row, and the distinct combinations of the columns' values."""
    combined, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if size * len(column.values) >= 2**62:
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
    """A column made from others, with `make` called once for each distinct combination."""
    codes, rows = find_distinct_rows(columns)
    return TextColumn.from_values(make(*row) for row in rows).take(codes)


@dataclass(frozen=True)
class RecordTable:
    """Rows of one kind. `geometry` is WGS 84: lon-lat pairs for sites, else shapely objects."""

    columns: dict[str, TextColumn]
    geometry: Array
    rows: Array  # each row's number in its source layer, from 1
    layers: Array  # each row's source layer, as an index into `Records.layers`

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> TextColumn:
        held = self.columns.get(name)
        return TextColumn.constant("", len(self)) if held is None else held

    def take(self, rows: Array) -> "RecordTable":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return RecordTable(columns, self.geometry[rows], self.rows[rows], self.layers[rows])

    def select_columns(self, names: Iterable[str]) -> "RecordTable":
        return replace(self, columns={name: self.columns[name] for name in names if name in self.columns})

    def with_columns(self, **columns: TextColumn) -> "RecordTable":
        return replace(self, columns=self.columns | columns)

    @classmethod
    def concatenate(cls, kind: LayerKind, tables: Sequence["RecordTable"]) -> "RecordTable":
        if len(tables) == 1:
            return tables[0]
        if not tables:
            geometry = np.zeros((0, 2)) if kind == "sites" else np.zeros(0, object)
            return cls({}, geometry, np.zeros(0, np.int32), np.zeros(0, np.int32))
        names = sorted({name for table in tables for name in table.columns})
        return cls(
            {
                name: (TextColumn.concatenate_unmerged if name == "id" else TextColumn.concatenate)(
                    [table[name] for table in tables]
                )
                for name in names
            },
            np.concatenate([table.geometry for table in tables]),
            np.concatenate([table.rows for table in tables]),
            np.concatenate([table.layers for table in tables]),
        )


class SourceAddress(NamedTuple):
    """A site's whole address as its source writes it, to try on the snapshot."""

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
    agencies: dict[str, AgencyDetails] = field(default_factory=dict)  # by county; blank is for all of them
    source_addresses: dict[int, list[SourceAddress]] = field(default_factory=dict)  # by layer
    counties: list[CountyEntry] = field(default_factory=list)
    packed_counties: list[bytes] = field(default_factory=list)  # each one's own tables
    areas: RecordTable = field(
        default_factory=lambda: RecordTable.concatenate("zones", [])
    )  # each has a name and a value
    dates: DataDates = field(default_factory=lambda: DataDates(time.time()))
