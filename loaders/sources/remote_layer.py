"""What a feature service and a database have in common: an address with secrets in it, and rows fetched once."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from index.record_tables import TextColumn
from loaders.sources.base_layer import Layer, LayerRows, clean_cells

ProgressReporter = Callable[[str], None]  # tells the user how far a transfer has come
RemoteRow = tuple[Sequence[str], bytes | None]  # the cells under `column_names`, and the geometry as WKB
REPORTS_PER_TRANSFER = 10
_SECRET_PARAMETER = re.compile(r"(?<=[?&])[^=&]*(?:password|token|key|secret)[^=&]*=[^&]*&?", re.IGNORECASE)


def is_database_url(url: str) -> bool:
    return url.lower().startswith(("postgresql://", "postgres://"))


def is_url(text: str) -> bool:
    return is_database_url(text) or text.lower().startswith(("http://", "https://"))


def strip_secrets(url: str) -> str:
    return _SECRET_PARAMETER.sub("", re.sub(r"(://[^/:@]*):.*@", r"\1@", url)).rstrip("?&")


@dataclass(eq=False, kw_only=True)
class RemoteLayer(Layer):
    """It is fetched whole, and once, so that every look at it sees the same rows."""

    report: ProgressReporter
    is_remote: bool = True

    @abstractmethod
    def fetch_batches(self) -> Iterable[list[RemoteRow]]:
        """All the rows. A transfer that breaks raises InputError."""

    @cached_property
    def _rows(self) -> LayerRows:
        rows: list[RemoteRow] = []
        step = self.size // REPORTS_PER_TRANSFER + 1
        for batch in self.fetch_batches():
            rows += batch
            if len(rows) // step > (len(rows) - len(batch)) // step or len(rows) == self.size:
                self.report(f"Fetched {len(rows):,} of {self.size:,} rows of {self.title}")
        columns = {
            name: clean_cells(TextColumn.from_values(cells[at] for cells, _ in rows))
            for at, name in enumerate(self.column_names)
        }
        return LayerRows(columns, np.array([wkb for _, wkb in rows], object), len(rows))

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        columns, wkb, size = self._rows
        return LayerRows(
            {name: columns[name] for name in names}, wkb if geometry and self.shape != "table" else None, size
        ).subset(rows)
