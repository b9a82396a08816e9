"""One layer of a source, wherever it is kept: its columns as text, and its geometry as it was stored."""

import contextlib
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.errors import InputError, did_you_mean
from index.normalize.tokenizer import clean_whitespace
from index.record_tables import Array, TextColumn
from loaders.clean.cell_values import clean_cell
from loaders.clean.cell_values import clean_cells as wholes
from loaders.mapping.evidence.column_names import name_suggests
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample, choose_sample_runs
from loaders.tables.table_reader import column_name_key

_SHAPES = {"point": "point", "line": "line", "curve": "line", "polygon": "polygon", "surface": "polygon"}
_BLANKS = frozenset({"<null>", "(null)", "#n/a", "#null!"})
_PERSONAL = frozenset({"resname", "phonenum"})

_KNOWN_BY_CODE = ("esn", "postal_code", "state", "country", "parity", "valid")

Domains = dict[str, dict[str, str]]  # column -> code -> its words


class LayerRows(NamedTuple):
    columns: dict[str, TextColumn]
    wkb: Array | None
    size: int

    def subset(self, rows: range | None) -> "LayerRows":
        if rows is None or len(rows) == self.size:
            return self
        at = np.arange(rows.start, min(rows.stop, self.size))
        columns = {
            name: TextColumn.from_values(column.take(at).tolist()) for name, column in self.columns.items()
        }
        return LayerRows(columns, None if self.wkb is None else self.wkb[at], len(at))


@dataclass(eq=False)
class Layer(ABC):
    path: str  # as the source names its file or its address, without any secret
    name: str
    is_only_layer: bool  # whether it is the only layer there
    crs: str | None = None
    encoding: str | None = None
    bounds: tuple[float, float, float, float] | None = None
    domains: Domains = field(default_factory=dict)
    is_remote: bool = False
    max_name_length: int | None = None  # a shapefile keeps ten characters of a column's name

    @property
    @abstractmethod
    def shape(self) -> str:
        """point, line, polygon or table; blank if it has geometry of no one kind."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def stored_column_names(self) -> list[str]: ...

    @abstractmethod
    def read(
        self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None
    ) -> LayerRows: ...

    def clear_cache(self) -> None:  # noqa: B027 - most keep nothing worth freeing
        """Free what was kept to save reading twice."""

    @property
    def sampled_rows(self) -> Array:
        return np.concatenate([np.arange(run.start, run.stop) for run in choose_sample_runs(self.size)])

    def read_sample(self, names: Sequence[str], *, geometry: bool = False) -> LayerRows:
        runs = [self.read(names, geometry=geometry, rows=run) for run in choose_sample_runs(self.size)]
        columns = {name: TextColumn.concatenate([run.columns[name] for run in runs]) for name in names}
        wkb = [run.wkb for run in runs if run.wkb is not None]
        return LayerRows(columns, np.concatenate(wkb) if wkb else None, sum(run.size for run in runs))

    @cached_property
    def sample(self) -> TableSample:
        """Every column, in words. One that cannot be read is left out, and fails only if it is mapped."""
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
            name: ColumnSample(self.decode_domain(name, wholes(column))) for name, column in columns.items()
        }

    @property
    def title(self) -> str:
        return self.path if self.is_only_layer else f"{self.path}:{self.name}"

    @property
    def column_names(self) -> list[str]:
        """Without those that hold a resident's name or telephone number, which are never read."""
        return [
            name for name in dict.fromkeys(self.stored_column_names) if name and not is_personal_column(name)
        ]

    def find_column(self, wanted: str) -> str | None:
        """A column by name, in any letter case, or as a shapefile cuts it short."""
        names = self.column_names
        for same in (str, str.lower, column_name_key):
            if found := [name for name in names if same(name) == same(wanted)]:
                return found[0]
        cut = column_name_key(wanted[: self.max_name_length])
        return next((name for name in names if column_name_key(name) == cut), None)

    def require_column(self, wanted: str, purpose: str) -> str:
        found = self.find_column(wanted)
        if found is None and is_personal_column(wanted):
            raise InputError(f"{self.title}: the column '{wanted}' is personal, and is never loaded.")
        if found is None:
            hint = did_you_mean(wanted, self.column_names)
            raise InputError(f"{self.title} has no column '{wanted}' (for {purpose}). {hint}")
        return found

    def decode_domain(self, name: str, column: TextColumn) -> TextColumn:
        """A column with the words for its coded values, if it has a domain."""
        words = self.domains.get(name)
        if not words or name_suggests(name, *_KNOWN_BY_CODE) or re.search("es[nz]|zip", name.lower()):
            return column
        return column.map(
            lambda code: clean_whitespace(words.get(code) or words.get(clean_cell(code)) or code)
        )


def is_personal_column(column: str) -> bool:
    return column_name_key(column) in _PERSONAL


def parse_geometry_type(geometry_type: str) -> str:
    return next((shape for word, shape in _SHAPES.items() if word in geometry_type.lower()), "")


def clean_cells(column: TextColumn) -> TextColumn:
    text = "|".join(["", *column.values, ""])
    is_tidy = text.isprintable() and not any(sign in text for sign in ("  ", "| ", " |", "|<", "|(", "|#"))
    return column if is_tidy else column.map(_clean_cell)


def _clean_cell(text: str) -> str:
    text = clean_whitespace(text)
    return "" if len(text) <= 6 and text.lower() in _BLANKS else text
