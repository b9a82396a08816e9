"""What feature services and databases have in common: a URL that may hold secrets, and rows that are fetched
once.
"""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from index.errors import InputError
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


class LayerChangedError(InputError):
    """A layer's rows did not add up to its count, as when it is edited while it is being read."""


@dataclass(eq=False, kw_only=True)
class RemoteLayer(Layer):
    """A layer on a server. It is fetched whole and only once, so that every read sees the same rows."""

    report: ProgressReporter
    is_remote: bool = True
    _fetched: LayerRows | InputError | None = None  # a failure is kept too, so that no other read repeats it

    @property
    def size(self) -> int:
        """The number of rows: as counted by the server, until they have been fetched."""
        return self._fetched.size if isinstance(self._fetched, LayerRows) else self._counted_size

    @cached_property
    def _counted_size(self) -> int:
        return self.fetch_count()

    @abstractmethod
    def fetch_count(self) -> int:
        """Ask the server how many rows there are."""

    @abstractmethod
    def fetch_batches(self) -> Iterable[list[RemoteRow]]:
        """Yield all the rows, a batch at a time. Raise InputError if the transfer breaks."""

    def _fetch_once(self) -> LayerRows:
        if self._fetched is None:
            try:
                self._fetched = self._fetch_with_one_restart()
            except InputError as error:
                self._fetched = error
        if isinstance(self._fetched, InputError):
            raise self._fetched
        return self._fetched

    def _fetch_with_one_restart(self) -> LayerRows:
        try:
            return self._fetch_all_rows()
        except LayerChangedError:
            self.report(f"{self.title} changed while it was being read. Starting again.")
            self._counted_size = self.fetch_count()
            return self._fetch_all_rows()

    def _fetch_all_rows(self) -> LayerRows:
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
        wkbs = np.array([wkb for _, wkb in rows], object)
        return LayerRows(self.decode_by_subtype(columns), wkbs, len(rows))

    def read_sample(self, names: Sequence[str], *, geometry: bool = False) -> LayerRows:
        """Return the named columns for the sampled rows, which are chosen once the size is final."""
        self._fetch_once()
        return super().read_sample(names, geometry=geometry)

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        """Return the named columns, for a run of rows or for all of them."""
        fetched = self._fetch_once()
        columns = {name: fetched.columns[name] for name in names}
        wkb = fetched.wkb if geometry and self.shape != "table" else None
        return LayerRows(columns, wkb, fetched.size).subset(rows)
