"""One layer of a source, wherever it is kept: its columns as text, and its geometry as it was stored."""

import contextlib
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.errors import InputError, nearest_name
from index.records import Array, Column
from index.words.text import tidy
from loaders.values import whole, wholes
from recognising.headings import hints_at
from recognising.sample import Cells, Sample, runs_of
from sheets.reading import heading_key

_SHAPES = {"point": "point", "line": "line", "curve": "line", "polygon": "polygon", "surface": "polygon"}
_BLANKS = frozenset({"<null>", "(null)", "#n/a", "#null!"})
_PERSONAL = frozenset({"resname", "phonenum"})

_KNOWN_BY_CODE = ("esn", "postal_code", "state", "country", "parity", "valid")

Domains = dict[str, dict[str, str]]  # column -> code -> its words


class Rows(NamedTuple):
    columns: dict[str, Column]
    wkb: Array | None
    size: int

    def only(self, rows: range | None) -> "Rows":
        if rows is None or len(rows) == self.size:
            return self
        at = np.arange(rows.start, min(rows.stop, self.size))
        columns = {name: Column.of(column.take(at).tolist()) for name, column in self.columns.items()}
        return Rows(columns, None if self.wkb is None else self.wkb[at], len(at))


@dataclass(eq=False)
class Layer(ABC):
    path: str  # as the source names its file or its address, without any secret
    name: str
    alone: bool  # whether it is the only layer there
    crs: str | None = None
    encoding: str | None = None
    bounds: tuple[float, float, float, float] | None = None
    domains: Domains = field(default_factory=dict)
    is_remote: bool = False
    cuts_names_to: int | None = None  # a shapefile keeps ten characters of a column's name

    @property
    @abstractmethod
    def shape(self) -> str:
        """point, line, polygon or table; blank if it has geometry of no one kind."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def stored_names(self) -> list[str]: ...

    @abstractmethod
    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> Rows: ...

    def forget(self) -> None:  # noqa: B027 - most keep nothing worth freeing
        """Free what was kept to save reading twice."""

    @property
    def sampled_rows(self) -> Array:
        return np.concatenate([np.arange(run.start, run.stop) for run in runs_of(self.size)])

    def sampled(self, names: Sequence[str], *, geometry: bool = False) -> Rows:
        runs = [self.read(names, geometry=geometry, rows=run) for run in runs_of(self.size)]
        columns = {name: Column.concatenate([run.columns[name] for run in runs]) for name in names}
        wkb = [run.wkb for run in runs if run.wkb is not None]
        return Rows(columns, np.concatenate(wkb) if wkb else None, sum(run.size for run in runs))

    @cached_property
    def sample(self) -> Sample:
        """Every column, in words. One that cannot be read is left out, and fails only if it is mapped."""
        try:
            columns = self.sampled(self.column_names).columns
        except InputError:
            columns = {}
            for name in self.column_names:
                with contextlib.suppress(InputError):
                    columns |= self.sampled([name]).columns
            if not columns:
                raise
        return {name: Cells(self.in_words(name, wholes(column))) for name, column in columns.items()}

    @property
    def title(self) -> str:
        return self.path if self.alone else f"{self.path}:{self.name}"

    @property
    def column_names(self) -> list[str]:
        """Without those that hold a resident's name or telephone number, which are never read."""
        return [name for name in dict.fromkeys(self.stored_names) if name and not is_personal(name)]

    def find(self, wanted: str) -> str | None:
        """A column by name, in any letter case, or as a shapefile cuts it short."""
        names = self.column_names
        for same in (str, str.lower, heading_key):
            if found := [name for name in names if same(name) == same(wanted)]:
                return found[0]
        cut = heading_key(wanted[: self.cuts_names_to])
        return next((name for name in names if heading_key(name) == cut), None)

    def need(self, wanted: str, purpose: str) -> str:
        found = self.find(wanted)
        if found is None and is_personal(wanted):
            raise InputError(f"{self.title}: the column '{wanted}' is personal, and is never loaded.")
        if found is None:
            hint = nearest_name(wanted, self.column_names)
            raise InputError(f"{self.title} has no column '{wanted}' (for {purpose}). {hint}")
        return found

    def in_words(self, name: str, column: Column) -> Column:
        """A column with the words for its coded values, if it has a domain."""
        words = self.domains.get(name)
        if not words or hints_at(name, *_KNOWN_BY_CODE) or re.search("es[nz]|zip", name.lower()):
            return column
        return column.map(lambda code: tidy(words.get(code) or words.get(whole(code)) or code))


def is_personal(column: str) -> bool:
    return heading_key(column) in _PERSONAL


def shape_named(geometry_type: str) -> str:
    return next((shape for word, shape in _SHAPES.items() if word in geometry_type.lower()), "")


def clean_cells(column: Column) -> Column:
    text = "|".join(["", *column.values, ""])
    is_tidy = text.isprintable() and not any(sign in text for sign in ("  ", "| ", " |", "|<", "|(", "|#"))
    return column if is_tidy else column.map(_clean_cell)


def _clean_cell(text: str) -> str:
    text = tidy(text)
    return "" if len(text) <= 6 and text.lower() in _BLANKS else text
