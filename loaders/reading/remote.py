"""What a feature service and a database have in common: an address with secrets in it, and rows fetched once."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from index.records import Column
from loaders.reading.layers import Layer, Rows, clean_cells

Report = Callable[[str], None]  # tells the user how far a transfer has come
Row = tuple[Sequence[str], bytes | None]  # the cells under `column_names`, and the geometry as WKB
REPORTS_IN_A_TRANSFER = 10
_SECRET_PARAMETER = re.compile(r"(?<=[?&])[^=&]*(?:password|token|key|secret)[^=&]*=[^&]*&?", re.IGNORECASE)


def is_a_database(url: str) -> bool:
    return url.lower().startswith(("postgresql://", "postgres://"))


def is_a_url(text: str) -> bool:
    return is_a_database(text) or text.lower().startswith(("http://", "https://"))


def without_secrets(url: str) -> str:
    return _SECRET_PARAMETER.sub("", re.sub(r"(://[^/:@]*):.*@", r"\1@", url)).rstrip("?&")


@dataclass(eq=False, kw_only=True)
class RemoteLayer(Layer):
    """It is fetched whole, and once, so that every look at it sees the same rows."""

    report: Report
    is_remote: bool = True

    @abstractmethod
    def batches(self) -> Iterable[list[Row]]:
        """All the rows. A transfer that breaks raises InputError."""

    @cached_property
    def _rows(self) -> Rows:
        rows: list[Row] = []
        step = self.size // REPORTS_IN_A_TRANSFER + 1
        for batch in self.batches():
            rows += batch
            if len(rows) // step > (len(rows) - len(batch)) // step or len(rows) == self.size:
                self.report(f"Fetched {len(rows):,} of {self.size:,} rows of {self.title}")
        columns = {
            name: clean_cells(Column.of(cells[at] for cells, _ in rows))
            for at, name in enumerate(self.column_names)
        }
        return Rows(columns, np.array([wkb for _, wkb in rows], object), len(rows))

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> Rows:
        columns, wkb, size = self._rows
        return Rows(
            {name: columns[name] for name in names}, wkb if geometry and self.shape != "table" else None, size
        ).only(rows)
