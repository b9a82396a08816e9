"""Store discrepancy reports in an SQLite file that several processes may use at once."""

import contextlib
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import asdict

from index.errors import InputError, describe_file_error
from index.portable_paths import sqlite_uri

MAX_OPEN_REPORTS = 10_000
MAX_STORED_REPORTS = 20_000  # past this, the oldest resolved reports are deleted
CALL_TAKER = "CallTaker"
CORRECTED = "DiscrepancyCorrected"
RESOLUTIONS = (CORRECTED, "NoDiscrepancy", "EntryAdded", "DataCorrected", "OtherResponse")
REPORTS_FORMAT_VERSION = 1
APPLICATION_ID = 0x4C564652  # "LVFR", which marks the file as ours
BUSY_TIMEOUT_S = 1.5


class DiscrepancyReport(msgspec.Struct, kw_only=True):
    """A report that the map is wrong. Each field is a column of a released file format, so the names are fixed."""

    id: int | None = None
    kind: str  # CallTaker, or an i3 report type
    received: float
    holder: str = ""  # the owner of the API key that it came with
    agency: str = ""
    their_id: str = ""  # the reporting agency's own id for it
    problem: str = ""
    note: str = ""
    line: str = ""  # the address or the point that it is about, as text
    street: str = ""
    lat: float | None = None
    lon: float | None = None
    answer: str = ""  # what the service answered for it at the time
    snapshot: str = ""  # the id of the snapshot that gave that answer
    built: float = 0.0  # when that snapshot was built
    awaited: str = ""  # the query that was not valid, as JSON; the report is resolved once it is
    checked: str = ""  # the id of the last snapshot that was tried with that query
    document: str = ""  # an i3 report, exactly as it came
    resolution: str = ""  # blank while the report is open
    resolved: float | None = None
    comments: str = ""
    resolution_uri: str = ""  # where the reporter wants the resolution sent
    delivery: str = ""  # of the resolution: due, sent, failed or not allowed
    tries: int = 0
    next_try: float = 0.0


class ReportDatabaseError(InputError):
    """The reports file is unusable, busy or full."""


_COLUMNS = DiscrepancyReport.__struct_fields__[1:]
_SCHEMA = f"""
CREATE TABLE reports (id INTEGER PRIMARY KEY AUTOINCREMENT, {", ".join(_COLUMNS)});
CREATE INDEX by_their_id ON reports (agency, their_id);
CREATE INDEX by_state ON reports (resolution, checked);
CREATE INDEX by_delivery ON reports (delivery, next_try);
PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {REPORTS_FORMAT_VERSION}"""


class ReportDatabase:
    """A file of reports. Each operation opens its own connection, so threads and processes can share it."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        """Open the file and check its format. Only its owner may read a new one, since reports hold callers' addresses."""
        self._path = path
        try:
            os.close(os.open(path, os.O_RDWR | os.O_CREAT if create else os.O_RDONLY, 0o600))
        except OSError as error:
            raise ReportDatabaseError(
                f"Cannot open the reports file {path}: {describe_file_error(error)}"
            ) from None
        with self._transaction(writing=create) as db:
            if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA.split(";"):
                    db.execute(statement)
            (application_id,) = db.execute("PRAGMA application_id").fetchone()
            (version,) = db.execute("PRAGMA user_version").fetchone()
        if (application_id, version) != (APPLICATION_ID, REPORTS_FORMAT_VERSION):
            raise ReportDatabaseError(
                f"{path} is not a reports file that this release can read. Give the file that `lvf serve --reports` wrote."
            )

    @contextlib.contextmanager
    def _transaction(self, *, writing: bool = True) -> Iterator[sqlite3.Connection]:
        uri = sqlite_uri(self._path, "mode=rw")
        try:
            with contextlib.closing(
                sqlite3.connect(uri, BUSY_TIMEOUT_S, isolation_level=None, uri=True)
            ) as db:
                db.row_factory = sqlite3.Row
                db.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                yield db
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise ReportDatabaseError(
                f"Cannot use the reports file {self._path.name}: {error}. Check its path, permissions and disk space."
            ) from None

    def add(self, report: DiscrepancyReport) -> DiscrepancyReport:
        """Store a report and return it with its id. If it was sent before, return the earlier one instead."""
        with self._transaction() as db:
            if earlier := _select_duplicates(db, report):
                return earlier[0]
            (open_count,) = db.execute("SELECT count(*) FROM reports WHERE resolution = ''").fetchone()
            if open_count >= MAX_OPEN_REPORTS:
                raise ReportDatabaseError(
                    f"{MAX_OPEN_REPORTS:,} reports are open, which is the limit. The county must resolve some before more can be filed."
                )
            values = [value for name, value in asdict(report).items() if name != "id"]
            insert = (
                f"INSERT INTO reports ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' for _ in _COLUMNS)})"
            )
            report.id = db.execute(insert, values).lastrowid
            db.execute(
                "DELETE FROM reports WHERE id IN (SELECT id FROM reports WHERE resolution != '' ORDER BY id"
                " LIMIT max(0, (SELECT count(*) FROM reports) - ?))",
                (MAX_STORED_REPORTS,),
            )
        return report

    def find_by_reporter(self, agency: str, their_id: str) -> DiscrepancyReport | None:
        """Return the report that an agency filed under its own id, if there is one."""
        with self._transaction(writing=False) as db:
            reports = _select(db, "agency = ? AND their_id = ? AND their_id != ''", agency, their_id)
        return reports[0] if reports else None

    def list_reports(self, *, resolved_too: bool) -> list[DiscrepancyReport]:
        """Return the open reports, or all of them, oldest first."""
        with self._transaction(writing=False) as db:
            return _select(db, "resolution = '' OR ? ORDER BY id", resolved_too)

    def list_unchecked(
        self, snapshot: str, built: float, in_service: float, limit: int
    ) -> list[DiscrepancyReport]:
        """Return open reports of invalid addresses that a snapshot might resolve, and has not been tried on.

        A report qualifies if it was about a snapshot older than `built`, or came before the time `in_service`.
        """
        condition = (
            "resolution = '' AND awaited != '' AND ? NOT IN (checked, snapshot)"
            " AND (built < ? OR received < ?) LIMIT ?"
        )
        with self._transaction(writing=False) as db:
            return _select(db, condition, snapshot, built, in_service, limit)

    def mark_checked(self, reports: list[DiscrepancyReport], snapshot: str) -> None:
        """Record that the reports' addresses have been tried on a snapshot."""
        with self._transaction() as db:
            db.executemany(
                "UPDATE reports SET checked = ? WHERE id = ?", [(snapshot, report.id) for report in reports]
            )

    def resolve(self, report_id: int | None, resolution: str, comments: str) -> bool:
        """Resolve a report, and queue its resolution for delivery. Return False if there is no such open report."""
        update = (
            "UPDATE reports SET resolution = ?, comments = ?, resolved = ?, delivery = 'due'"
            " WHERE id = ? AND resolution = ''"
        )
        with self._transaction() as db:
            return db.execute(update, (resolution, comments, time.time(), report_id)).rowcount > 0

    def claim_due_delivery(self, lease_s: float) -> DiscrepancyReport | None:
        """Claim a report whose resolution is due to be sent, or return None if there is none.

        No other process gets it until the lease runs out. The lease doubles with each try.
        """
        due = ("delivery = 'due' AND next_try <= ? ORDER BY next_try LIMIT 1", time.time())
        # Look before taking the write lock, since usually nothing is due.
        with self._transaction(writing=False) as db:
            if not _select(db, *due):
                return None
        with self._transaction() as db:
            for report in _select(db, *due):
                next_try = time.time() + lease_s * 2**report.tries
                db.execute(
                    "UPDATE reports SET tries = tries + 1, next_try = ? WHERE id = ?", (next_try, report.id)
                )
                return report
        return None

    def mark_delivery(self, report: DiscrepancyReport, delivery: str) -> None:
        """Record the outcome of sending a report's resolution."""
        with self._transaction() as db:
            db.execute("UPDATE reports SET delivery = ? WHERE id = ?", (delivery, report.id))


def _select(db: sqlite3.Connection, condition: str, *values: object) -> list[DiscrepancyReport]:
    return [
        DiscrepancyReport(**row) for row in db.execute(f"SELECT * FROM reports WHERE {condition}", values)
    ]


def _select_duplicates(db: sqlite3.Connection, report: DiscrepancyReport) -> list[DiscrepancyReport]:
    """Return earlier copies of a report. A call taker's has no id, so it is compared by its text with the open ones."""
    if report.kind == CALL_TAKER:
        return _select(
            db, "their_id = '' AND resolution = '' AND line = ? AND note = ?", report.line, report.note
        )
    return _select(db, "agency = ? AND their_id = ?", report.agency, report.their_id)
