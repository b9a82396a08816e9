"""Discrepancy reports, in an SQLite file that several processes may use at once."""

import contextlib
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import asdict

from index.errors import InputError

MAX_OPEN_REPORTS, MAX_STORED_REPORTS = (
    10_000,
    20_000,
)  # past the second, the oldest that are resolved make way
CALL_TAKER = "CallTaker"
CORRECTED = "DiscrepancyCorrected"
RESOLUTIONS = (CORRECTED, "NoDiscrepancy", "EntryAdded", "DataCorrected", "OtherResponse")
REPORTS_FORMAT_VERSION, APPLICATION_ID = 1, 0x4C564652
BUSY_TIMEOUT_S = 1.5


class DiscrepancyReport(msgspec.Struct, kw_only=True):
    id: int | None = None
    kind: str  # CallTaker, or i3's report type
    received: float
    holder: str = ""  # of the API key that it came with
    agency: str = ""
    their_id: str = ""
    problem: str = ""
    note: str = ""
    line: str = ""  # the address or the point that it is about, in words
    street: str = ""
    lat: float | None = None
    lon: float | None = None
    answer: str = ""  # what the service said of it then
    snapshot: str = ""
    built: float = 0.0  # when that snapshot was
    awaited: str = ""  # as JSON, the query that was not valid, and that resolves the report once it is
    checked: str = ""  # the last snapshot that was asked
    document: str = ""  # an i3 report, as it came
    resolution: str = ""
    resolved: float | None = None
    comments: str = ""
    resolution_uri: str = ""
    delivery: str = ""  # due, sent, failed or not allowed
    tries: int = 0
    next_try: float = 0.0


class ReportDatabaseError(InputError):
    """The file cannot take it now."""


_COLUMNS = DiscrepancyReport.__struct_fields__[1:]
_SCHEMA = f"""
CREATE TABLE reports (id INTEGER PRIMARY KEY AUTOINCREMENT, {", ".join(_COLUMNS)});
CREATE INDEX by_their_id ON reports (agency, their_id);
CREATE INDEX by_state ON reports (resolution, checked);
CREATE INDEX by_delivery ON reports (delivery, next_try);
PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {REPORTS_FORMAT_VERSION}"""


class ReportDatabase:
    def __init__(self, path: Path, *, create: bool = False) -> None:
        """Only its owner may read a new file, since reports hold callers' addresses."""
        self._path = path
        try:
            os.close(os.open(path, os.O_RDWR | os.O_CREAT if create else os.O_RDONLY, 0o600))
        except OSError as error:
            raise ReportDatabaseError(f"Cannot open {path}: {error.strerror}.") from None
        with self._transaction(writing=create) as db:
            if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA.split(";"):
                    db.execute(statement)
            marks = [
                db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
            ]
        if marks != [APPLICATION_ID, REPORTS_FORMAT_VERSION]:
            raise ReportDatabaseError(
                f"{path} is not a file of reports that this release of `lvf serve --reports` wrote."
            )

    @contextlib.contextmanager
    def _transaction(self, *, writing: bool = True) -> Iterator[sqlite3.Connection]:
        try:
            with contextlib.closing(
                sqlite3.connect(
                    f"{self._path.resolve().as_uri()}?mode=rw", BUSY_TIMEOUT_S, isolation_level=None, uri=True
                )
            ) as db:
                db.row_factory = sqlite3.Row
                db.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                yield db
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise ReportDatabaseError(f"Cannot use the reports in {self._path.name}: {error}.") from None

    def _where(self, db: sqlite3.Connection, condition: str, *values: object) -> list[DiscrepancyReport]:
        return [
            DiscrepancyReport(**row) for row in db.execute(f"SELECT * FROM reports WHERE {condition}", values)
        ]

    def add(self, report: DiscrepancyReport) -> DiscrepancyReport:
        """One that is sent again is kept once, and the first is returned."""
        with self._transaction() as db:
            same = ("agency = ? AND their_id = ?", report.agency, report.their_id)
            if report.kind == CALL_TAKER:
                same = (
                    "their_id = '' AND resolution = '' AND line = ? AND note = ?",
                    report.line,
                    report.note,
                )
            if earlier := self._where(db, *same):
                return earlier[0]
            if (
                db.execute("SELECT count(*) FROM reports WHERE resolution = ''").fetchone()[0]
                >= MAX_OPEN_REPORTS
            ):
                raise ReportDatabaseError(
                    f"{MAX_OPEN_REPORTS:,} reports are open, which is the limit. Some must be resolved first."
                )
            values = [value for name, value in asdict(report).items() if name != "id"]
            marks = ", ".join("?" * len(values))
            report.id = db.execute(
                f"INSERT INTO reports ({', '.join(_COLUMNS)}) VALUES ({marks})", values
            ).lastrowid
            db.execute(
                "DELETE FROM reports WHERE id IN (SELECT id FROM reports WHERE resolution != '' ORDER BY id"
                " LIMIT max(0, (SELECT count(*) FROM reports) - ?))",
                (MAX_STORED_REPORTS,),
            )
        return report

    def find_by_reporter(self, agency: str, their_id: str) -> DiscrepancyReport | None:
        with self._transaction(writing=False) as db:
            return next(
                iter(self._where(db, "agency = ? AND their_id = ? AND their_id != ''", agency, their_id)),
                None,
            )

    def list_reports(self, *, resolved_too: bool) -> list[DiscrepancyReport]:
        with self._transaction(writing=False) as db:
            return self._where(db, "resolution = '' OR ? ORDER BY id", resolved_too)

    def list_unchecked(self, snapshot: str, built: float, taken: float, most: int) -> list[DiscrepancyReport]:
        """Those that await their address, and were made before a snapshot was built or taken into service."""
        with self._transaction(writing=False) as db:
            condition = "resolution = '' AND awaited != '' AND ? NOT IN (checked, snapshot) AND (built < ? OR received < ?) LIMIT ?"
            return self._where(db, condition, snapshot, built, taken, most)

    def mark_checked(self, reports: list[DiscrepancyReport], snapshot: str) -> None:
        with self._transaction() as db:
            db.executemany(
                "UPDATE reports SET checked = ? WHERE id = ?", [(snapshot, each.id) for each in reports]
            )

    def resolve(self, report_id: int | None, resolution: str, comments: str) -> bool:
        """False if there is no such open report."""
        with self._transaction() as db:
            return bool(
                db.execute(
                    "UPDATE reports SET resolution = ?, comments = ?, resolved = ?, delivery = 'due' WHERE id = ? AND resolution = ''",
                    (resolution, comments, time.time(), report_id),
                ).rowcount
            )

    def claim_due_delivery(self, lease_s: float) -> DiscrepancyReport | None:
        """No other process takes it until the lease has run out. Each further try has twice as long."""
        due = ("delivery = 'due' AND next_try <= ? ORDER BY next_try LIMIT 1", time.time())
        with self._transaction(writing=False) as db:
            if not self._where(db, *due):
                return None
        with self._transaction() as db:
            for report in self._where(db, *due):
                until = time.time() + lease_s * 2**report.tries
                db.execute(
                    "UPDATE reports SET tries = tries + 1, next_try = ? WHERE id = ?", (until, report.id)
                )
                return report
        return None

    def mark_delivery(self, report: DiscrepancyReport, delivery: str) -> None:
        with self._transaction() as db:
            db.execute("UPDATE reports SET delivery = ? WHERE id = ?", (delivery, report.id))
