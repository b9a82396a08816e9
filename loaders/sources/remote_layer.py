"""What feature services and databases have in common: a URL that may hold secrets, and rows that are fetched
once.
"""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from index.record_tables import TextColumn
from loaders.sources.base_layer import Layer, LayerRows, trim_cells

ProgressReporter = Callable[[str], None]  # shows the user a line about how far a transfer has come
RemoteRow = tuple[Sequence[str], bytes | None]  # a cell for each of `column_names`, and the geometry as WKB

REPORTS_PER_TRANSFER = 10
_SECRET_PARAMETER = re.compile(r"(?<=[?&])[^=&]*(?:password|token|key|secret)[^=&]*=[^&]*&?", re.IGNORECASE)


def is_database_url(url: str) -> bool:
    """Return whether a URL is a PostgreSQL connection string."""
    return url.lower().startswith(("postgresql://", "postgres://"))


def is_url(text: str) -> bool:
    """Return whether a source is a database or a web service, rather than a path."""
    return is_database_url(text) or text.lower().startswith(("http://", "https://"))


def strip_secrets(url: str) -> str:
    """Return a URL without its password or token, so that it can be shown and stored."""
    without_password = re.sub(r"(://[^/:@]*):.*@", r"\1@", url)
    return _SECRET_PARAMETER.sub("", without_password).rstrip("?&")


@dataclass(eq=False, kw_only=True)
class RemoteLayer(Layer):
    """A layer on a server. It is fetched whole and only once, so that every read sees the same rows."""

    report: ProgressReporter
    is_remote: bool = True

    @abstractmethod
    def fetch_batches(self) -> Iterable[list[RemoteRow]]:
        """Yield all the rows, a batch at a time. Raise InputError if the transfer breaks."""

    @cached_property
    def _all_rows(self) -> LayerRows:
        rows: list[RemoteRow] = []
        rows_per_report = self.size // REPORTS_PER_TRANSFER + 1
        for batch in self.fetch_batches():
            reports_before = len(rows) // rows_per_report
            rows += batch
            if len(rows) // rows_per_report > reports_before or len(rows) == self.size:
                self.report(f"Fetched {len(rows):,} of {self.size:,} rows of {self.title}")
        columns = {
            name: trim_cells(TextColumn.from_values(cells[position] for cells, _ in rows))
            for position, name in enumerate(self.column_names)
        }
        return LayerRows(columns, np.array([wkb for _, wkb in rows], object), len(rows))

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        """Return the named columns, for a run of rows or for all of them."""
        fetched = self._all_rows
        columns = {name: fetched.columns[name] for name in names}
        wkb = fetched.wkb if geometry and self.shape != "table" else None
        return LayerRows(columns, wkb, fetched.size).subset(rows)
