"""One layer of a source, wherever it is kept: its columns as text, and its geometry as it was stored."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from index.errors import InputError, nearest_name
from index.records import Array, Column
from index.words.text import tidy
from sheets.reading import heading_key

_SHAPES = {"point": "point", "line": "line", "curve": "line", "polygon": "polygon", "surface": "polygon"}
_BLANKS = frozenset({"<null>", "(null)", "#n/a", "#null!"})
_PERSONAL = frozenset({"resname", "phonenum"})

Domains = dict[str, dict[str, str]]  # column -> code -> its words


class Rows(NamedTuple):
    columns: dict[str, Column]
    wkb: Array | None
    size: int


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
    def read(self, names: Sequence[str], *, geometry: bool = False, most: int | None = None) -> Rows: ...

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
        return next((name for name in names if name.lower() == wanted[: self.cuts_names_to].lower()), None)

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
        return column.map(lambda code: tidy(words.get(code) or code)) if words else column


def is_personal(column: str) -> bool:
    return heading_key(column) in _PERSONAL


def shape_named(geometry_type: str) -> str:
    return next((shape for word, shape in _SHAPES.items() if word in geometry_type.lower()), "")


def clean_cell(text: str) -> str:
    text = tidy(text)
    return "" if len(text) <= 6 and text.lower() in _BLANKS else text
