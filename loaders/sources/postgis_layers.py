"""Read the tables of a PostGIS database as layers, all in one read-only transaction."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import unquote

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.sources.base_layer import Layer, parse_geometry_type
from loaders.sources.remote_layer import ProgressReporter, RemoteLayer, RemoteRow, strip_secrets

ROWS_PER_FETCH = 10_000
CONNECT_TIMEOUT_S = 20
LOCK_TIMEOUT_S = 60.0  # how long to wait for a table that another session is changing
MAX_RESTARTS = 3

_GEOMETRY_TYPES = ("geometry", "geography")
# Every readable column of the tables and views, except those of the system and of extensions.
_COLUMNS_QUERY = """
    SELECT n.nspname, c.relname, a.attname, t.typname, coalesce(a.attnum = ANY(i.indkey), false)
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_index i ON i.indrelid = c.oid AND i.indisprimary
    WHERE c.relkind IN ('r', 'v', 'm', 'p', 'f') AND NOT c.relispartition
      AND n.nspname !~ '^pg_|^information_schema$' AND has_schema_privilege(n.oid, 'USAGE')
      AND has_column_privilege(c.oid, a.attnum, 'SELECT') AND t.typname NOT IN ('bytea', 'raster')
      AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.objid = c.oid AND d.deptype = 'e')
    ORDER BY 1, 2, a.attnum
"""
# The tables that this transaction has locked, but that were truncated or replaced after it began. It would
# read those as empty.
_REFILLED_QUERY = """
    SELECT l.relation::regclass::text FROM pg_locks l LEFT JOIN pg_class c ON c.oid = l.relation
    WHERE l.pid = pg_backend_pid() AND l.locktype = 'relation' AND pg_get_indexdef(l.relation) IS NULL
      AND (c.oid IS NULL OR c.relfilenode NOT IN (0, pg_relation_filenode(l.relation)))
"""
_CRS_QUERY = "SELECT CASE WHEN auth_name IN ('EPSG', 'ESRI') THEN auth_name || ':' || auth_srid ELSE srtext END FROM spatial_ref_sys WHERE srid = %s"


class UnreadableTableError(InputError):
    """One table or view cannot be read, but the rest of its database can."""


class _TableColumn(NamedTuple):
    name: str
    type_name: str
    is_primary_key: bool


class PostgisDatabase:
    """One connection, whose transaction sees all the tables as they were at one moment."""

    def __init__(self, url: str, report: ProgressReporter) -> None:
        try:
            import psycopg
        except ImportError:
            raise InputError(
                "Reading PostGIS needs the psycopg package. In the Civic LVF source folder, run: pip install '.[postgis]'."
            ) from None
        self.safe_url = strip_secrets(url)
        self._report = report
        self._psycopg = psycopg
        self._secrets = _find_secrets(url)
        self._locked_tables: list[str] = []
        self._has_sent_rows = False
        with self.translate_errors():
            self.connection = psycopg.connect(url, connect_timeout=CONNECT_TIMEOUT_S, client_encoding="utf8")
            self.connection.execute(f"SET lock_timeout = {round(LOCK_TIMEOUT_S * 1000)}")
            self.connection.commit()
            self.connection.read_only = True
            self.connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ

    def close(self) -> None:
        """End the transaction and the connection."""
        self.connection.close()

    @contextlib.contextmanager
    def translate_errors(self, table_sql: str = "") -> Iterator[None]:
        """Raise the driver's errors as InputError, with any password taken out. Give the table, if there is one."""
        try:
            yield
        except self._psycopg.Error as error:
            cause = clean_whitespace(str(error).partition("\n")[0]).rstrip(".")
            hint = " Put the password in the environment variable PGPASSWORD." if "password" in cause else ""
            for secret in self._secrets:
                cause = cause.replace(secret, "…")
            if isinstance(error, self._psycopg.errors.LockNotAvailable):
                raise InputError(
                    f"Cannot read {table_sql} in {self.safe_url}: another session has kept it locked for "
                    f"{LOCK_TIMEOUT_S:g} s. Run again when that session has finished."
                ) from None
            if table_sql and not self.connection.broken:
                raise UnreadableTableError(f"Cannot read {table_sql} in {self.safe_url}: {cause}.") from None
            raise InputError(f"Cannot read {self.safe_url}: {cause}.{hint}") from None

    def fetch_rows(self, query: str, *parameters: object, table_sql: str = "") -> list[tuple[Any, ...]]:
        """Run a query, and return all its rows. If it fails, the transaction can still be used."""
        with self.translate_errors(table_sql):
            self.connection.execute("SELECT")  # begins the transaction, so that the next line is a savepoint
            with self.connection.transaction():
                return self.connection.execute(query, parameters or None).fetchall()

    def lock_table(self, table_sql: str) -> None:
        """Keep a table from being refilled until the connection ends.

        If it has been refilled already, start a new transaction, unless that would mix rows of two moments.
        """
        if table_sql in self._locked_tables:
            return
        pending = [table_sql]
        for _ in range(MAX_RESTARTS + 1):
            for table in pending:
                self.fetch_rows(f"SELECT FROM {table} LIMIT 0", table_sql=table)
            refilled = self.fetch_rows(_REFILLED_QUERY)
            if not refilled:
                self._locked_tables.append(table_sql)
                return
            if self._has_sent_rows:
                break
            with self.translate_errors():
                self.connection.rollback()
            pending = [*self._locked_tables, table_sql]
        raise InputError(
            f"The table {refilled[0][0]} in {self.safe_url} was refilled or replaced while the database was "
            "being read. Nothing was built. Try again."
        )

    def fetch_in_batches(self, query: str, table_sql: str) -> Iterator[list[tuple[Any, ...]]]:
        """Yield a query's rows, a batch at a time."""
        self.lock_table(table_sql)
        self._has_sent_rows = True
        with self.translate_errors(table_sql), self.connection.cursor("lvf", binary=True) as cursor:
            cursor.execute(query)
            while rows := cursor.fetchmany(ROWS_PER_FETCH):
                yield rows

    def list_layers(self) -> list[Layer]:
        """Return a layer for each table and view that the user may read."""
        tables: dict[tuple[str, str], list[_TableColumn]] = {}
        for schema, table, *column in self.fetch_rows(_COLUMNS_QUERY):
            tables.setdefault((schema, table), []).append(_TableColumn(*column))
        return [self._make_layer(schema, table, columns) for (schema, table), columns in tables.items()]

    def _make_layer(self, schema: str, table: str, columns: list[_TableColumn]) -> Layer:
        geometry_columns = [column.name for column in columns if column.type_name in _GEOMETRY_TYPES]
        return PostgisLayer(
            path=self.safe_url,
            name=table if schema == "public" else f"{schema}.{table}",
            is_only_layer=False,
            report=self._report,
            database=self,
            table_sql=f"{_quote_identifier(schema)}.{_quote_identifier(table)}",
            geometry_sql=f"{_quote_identifier(geometry_columns[0])}::geometry" if geometry_columns else "",
            attribute_columns=[column.name for column in columns if column.type_name not in _GEOMETRY_TYPES],
            primary_key=[column.name for column in columns if column.is_primary_key],
        )


@dataclass(eq=False, kw_only=True)
class PostgisLayer(RemoteLayer):
    """A table or view. If it has several geometry columns, the first is used."""

    database: PostgisDatabase
    table_sql: str
    geometry_sql: str  # blank for a plain table
    attribute_columns: list[str]
    primary_key: list[str]

    def _query(self, query: str) -> list[tuple[Any, ...]]:
        self.database.lock_table(self.table_sql)
        return self.database.fetch_rows(query, table_sql=self.table_sql)

    @cached_property
    def _geometry_kinds(self) -> list[tuple[str, int]]:
        """Each combination of a geometry type and an SRID, the most frequent first."""
        geometry = self.geometry_sql
        if not geometry:
            return []
        return self._query(
            f"SELECT GeometryType({geometry}), ST_SRID({geometry}) FROM {self.table_sql} "
            f"WHERE NOT ST_IsEmpty({geometry}) GROUP BY 1, 2 ORDER BY count(*) DESC, 1, 2"
        )

    @cached_property
    def shape(self) -> str:
        """The most frequent shape. Finding it also sets `crs`, from the SRID that goes with it."""
        if not self._geometry_kinds:
            return "" if self.geometry_sql else "table"
        geometry_type, srid = self._geometry_kinds[0]
        self.crs = next((crs for (crs,) in self.database.fetch_rows(_CRS_QUERY, srid)), None)
        return parse_geometry_type(geometry_type)

    def fetch_count(self) -> int:
        """Count the rows. Every column is computed, so that a view that fails does so here."""
        columns = [*map(_quote_identifier, self.column_names), *filter(None, [self.geometry_sql])]
        rows = f"SELECT {', '.join(columns)} FROM {self.table_sql}"
        return int(self._query(f"SELECT count(counted.*) FROM ({rows}) counted")[0][0])

    def _select_wkb(self) -> str:
        """Return the SQL for a row's geometry as WKB, in the layer's `crs` whatever its own SRID."""
        if not self._geometry_kinds:
            return "NULL::bytea"
        geometry, srids = self.geometry_sql, [srid for _, srid in self._geometry_kinds]
        if len(set(srids)) > 1:
            if 0 in srids:
                raise InputError(
                    f"{self.title} has rows with no SRID, beside rows with the SRID {max(srids)}. "
                    "Give every row its SRID, with ST_SetSRID."
                )
            geometry = f"CASE WHEN NOT ST_IsEmpty({geometry}) THEN ST_Transform({geometry}, {srids[0]}) END"
        return f"ST_AsBinary(ST_Force2D(ST_CurveToLine({geometry})))"

    @property
    def stored_column_names(self) -> list[str]:
        """The columns other than geometry."""
        return self.attribute_columns

    def fetch_batches(self) -> Iterator[list[RemoteRow]]:
        """Yield the rows in a fixed order, so that the same data gives the same snapshot id."""
        wkb = self._select_wkb()
        selected = [*(f"coalesce({_quote_identifier(name)}::text, '')" for name in self.column_names), wkb]
        order = [f"{self.table_sql}.{_quote_identifier(name)}" for name in self.primary_key] or selected
        query = f"SELECT {', '.join(selected)} FROM {self.table_sql} ORDER BY {', '.join(order)}"
        for rows in self.database.fetch_in_batches(query, self.table_sql):
            yield [(row[:-1], row[-1]) for row in rows]


def _find_secrets(url: str) -> list[str]:
    """Return every form in which an error could repeat the password. libpq may split one at URL punctuation."""
    passwords = [*re.findall(r"://[^/:@]*:(.*)@", url), *re.findall(r"password=([^&]*)", url)]
    pieces = [piece for password in passwords for piece in re.split("[@/:?]", password)]
    forms = [*passwords, *map(unquote, passwords), *pieces, os.environ.get("PGPASSWORD", "")]
    return [form for form in forms if form]


def _quote_identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
