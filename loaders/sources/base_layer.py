"""The base class for one layer of a source, wherever it is stored: its columns as text, and its geometry as
WKB.
"""

import contextlib
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from index.errors import InputError, MissingColumnError, did_you_mean
from index.normalize.tokenizer import clean_whitespace
from index.record_tables import Array, TextColumn, combine_columns
from loaders.clean.cell_values import clean_cell, clean_cells
from loaders.mapping.evidence.column_names import name_suggests
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample, choose_sample_runs
from loaders.tables.table_reader import column_name_key

_SHAPE_BY_TYPE_WORD = {
    "point": "point",
    "line": "line",
    "curve": "line",
    "polygon": "polygon",
    "surface": "polygon",
}
_NULL_MARKERS = frozenset({"<null>", "(null)", "#n/a", "#null!"})
_PERSONAL_COLUMN_NAMES = frozenset({"resname", "phonenum"})
_FIELDS_KEPT_AS_CODES = ("esn", "postal_code", "state", "country", "parity", "valid")

Domains = dict[str, dict[str, str]]  # column -> code -> its words


class SubtypeDomains(NamedTuple):
    """The domains of the columns whose codes mean different things in different subtypes."""

    column: str  # which has each row's subtype
    by_column: dict[str, dict[str, dict[str, str]]]  # column -> subtype -> code -> its words


class LayerRows(NamedTuple):
    """Some columns of a layer, with the geometry if it was asked for."""

    columns: dict[str, TextColumn]
    wkb: Array | None
    size: int

    def subset(self, rows: range | None) -> "LayerRows":
        """Return a run of the rows, or all of them for None."""
        if rows is None or len(rows) == self.size:
            return self
        positions = np.arange(rows.start, min(rows.stop, self.size))
        columns = {
            name: TextColumn.from_values(column.take(positions).tolist())
            for name, column in self.columns.items()
        }
        return LayerRows(columns, None if self.wkb is None else self.wkb[positions], len(positions))


@dataclass(eq=False)
class Layer(ABC):
    """One layer or table of a source. A subclass supplies its shape, size, column names and rows."""

    path: str  # its file or URL as the source names it, without any secret
    name: str
    is_only_layer: bool  # in its file, or at its URL
    crs: str | None = None
    encoding: str | None = None  # as lvf.toml gives it
    bounds: tuple[float, float, float, float] | None = None  # in its own CRS
    domains: Domains = field(default_factory=dict)
    subtype_domains: SubtypeDomains | None = None  # unlike `domains`, these are applied by `read`
    is_remote: bool = False
    max_name_length: int | None = None  # a shapefile keeps only ten characters of a column's name

    @property
    @abstractmethod
    def shape(self) -> str:
        """One of "point", "line", "polygon" and "table", or blank if its geometry is of no one kind."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of rows."""

    @property
    @abstractmethod
    def stored_column_names(self) -> list[str]:
        """Every column's name, including blank, repeated and personal ones. Use `column_names` instead."""

    @abstractmethod
    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        """Return the named columns, for a run of rows or for all of them."""

    @property
    def unreadable_rows(self) -> dict[int, str]:
        """Why each of the rows that `size` and `read` leave out cannot be read, by its number in the file."""
        return {}

    def clear_cache(self) -> None:  # noqa: B027 - most layers keep nothing worth freeing
        """Free any rows that were kept to avoid reading them twice."""

    @property
    def sampled_rows(self) -> Array:
        """The position in the layer of each row of `sample`."""
        return np.concatenate([np.arange(run.start, run.stop) for run in choose_sample_runs(self.size)])

    def read_sample(self, names: Sequence[str], *, geometry: bool = False) -> LayerRows:
        """Return the named columns for the sampled rows. A small layer's sample is the whole layer."""
        runs = [self.read(names, geometry=geometry, rows=run) for run in choose_sample_runs(self.size)]
        columns = {name: TextColumn.concatenate([run.columns[name] for run in runs]) for name in names}
        wkb = [run.wkb for run in runs if run.wkb is not None]
        return LayerRows(columns, np.concatenate(wkb) if wkb else None, sum(run.size for run in runs))

    @cached_property
    def sample(self) -> TableSample:
        """A sample of every column, with coded values decoded.

        A column that cannot be read is left out, so that it causes an error only if it is mapped.
        """
        try:
            columns = self.read_sample(self.column_names).columns
        except InputError:
            columns = {}
            for name in self.column_names:
                with contextlib.suppress(InputError):
                    columns |= self.read_sample([name]).columns
            if not columns:
                raise
        return {
            name: ColumnSample(self.decode_domain(name, clean_cells(column)))
            for name, column in columns.items()
        }

    @property
    def title(self) -> str:
        """How messages name the layer: by its path, and its name too if the file has several."""
        return self.path if self.is_only_layer else f"{self.path}:{self.name}"

    @property
    def column_names(self) -> list[str]:
        """The columns that may be read. Those with a resident's name or telephone number never are."""
        return [
            name for name in dict.fromkeys(self.stored_column_names) if name and not is_personal_column(name)
        ]

    def find_column(self, wanted: str) -> str | None:
        """Return a column's stored name, allowing for letter case, punctuation and a shapefile's short names."""
        names = self.column_names
        for key in (str, str.lower, column_name_key):  # the closest match wins
            if found := [name for name in names if key(name) == key(wanted)]:
                return found[0]
        truncated = column_name_key(wanted[: self.max_name_length])
        return next((name for name in names if column_name_key(name) == truncated), None)

    def require_column(self, wanted: str, purpose: str) -> str:
        """Return a column's stored name, or raise InputError. `purpose` tells the user what asked for it."""
        found = self.find_column(wanted)
        if found is not None:
            return found
        if is_personal_column(wanted):
            raise InputError(
                f"{self.title}: the column '{wanted}' holds personal data, so it is never loaded. Remove it from lvf.toml."
            )
        hint = did_you_mean(wanted, self.column_names)
        raise MissingColumnError(f"{self.title} has no column '{wanted}' (for {purpose}). {hint}")

    def decode_domain(self, name: str, column: TextColumn) -> TextColumn:
        """Return a column with its domain's words in place of its codes.

        ESNs, ZIP codes and the like keep theirs.
        """
        words = self.domains.get(name)
        if not words or _keeps_codes(name):
            return column
        return column.map(
            lambda code: clean_whitespace(words.get(code) or words.get(clean_cell(code)) or code)
        )

    def decode_by_subtype(self, columns: dict[str, TextColumn]) -> dict[str, TextColumn]:
        """Return some columns with `subtype_domains` applied. The column of subtypes must be among them."""
        if not self.subtype_domains:
            return columns
        subtypes = columns[self.subtype_domains.column]
        return columns | {
            name: combine_columns(partial(_decode_in_subtype, words), subtypes, columns[name])
            for name, words in self.subtype_domains.by_column.items()
            if name in columns and not _keeps_codes(name)
        }


def _keeps_codes(column: str) -> bool:
    return name_suggests(column, *_FIELDS_KEPT_AS_CODES) or bool(re.search("es[nz]|zip", column.lower()))


def _decode_in_subtype(words_by_subtype: dict[str, dict[str, str]], subtype: str, code: str) -> str:
    words = words_by_subtype.get(clean_cell(subtype), words_by_subtype[""])
    return clean_whitespace(words.get(code) or words.get(clean_cell(code)) or code)


def split_domains(
    own: Domains, subtype_column: str, by_subtype: dict[str, Domains]
) -> tuple[Domains, SubtypeDomains | None]:
    """Return the domains that hold for every row, and those that depend on the row's subtype.

    `own` has the columns' own domains. Each subtype has those that it overrides, with no codes if it has none.
    """
    shared, varying = dict(own), {}
    for column in {column for domains in by_subtype.values() for column in domains} - {subtype_column}:
        default = shared.pop(column, {})
        words = {subtype: domains.get(column, default) for subtype, domains in by_subtype.items()}
        merged = default | {code: text for codes in words.values() for code, text in codes.items()}
        if default.items() <= merged.items() and all(
            codes and codes.items() <= merged.items() for codes in words.values()
        ):
            shared[column] = merged
        elif merged:
            varying[column] = words | {"": default}  # the blank stands for any other subtype
    return shared, SubtypeDomains(subtype_column, varying) if varying else None


def is_personal_column(column: str) -> bool:
    """Return whether a column is RES_NAME or PHONE_NUM, which are never read."""
    return column_name_key(column) in _PERSONAL_COLUMN_NAMES


def parse_geometry_type(geometry_type: str) -> str:
    """Return the shape for a GDAL, Esri or PostGIS geometry type, such as "line" for MultiLineString, or
    blank.
    """
    return next((shape for word, shape in _SHAPE_BY_TYPE_WORD.items() if word in geometry_type.lower()), "")


def trim_cells(column: TextColumn) -> TextColumn:
    """Return a column with its white space cleaned, and with markers such as <Null> made blank."""
    # Most columns need nothing done, and one search of all the values together shows that quickly.
    text = "|".join(["", *column.values, ""])
    is_clean = text.isprintable() and not any(sign in text for sign in ("  ", "| ", " |", "|<", "|(", "|#"))
    return column if is_clean else column.map(_trim_cell)


def _trim_cell(text: str) -> str:
    text = clean_whitespace(text)
    return "" if text.lower() in _NULL_MARKERS else text
