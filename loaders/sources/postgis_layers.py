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

_GEOMETRY_TYPES = ("geometry", "geography")
# Every readable column of the tables and views, except those of the system and of extensions.
_COLUMNS_QUERY = """
    SELECT n.nspname, c.relname, a.attname, t.typname, coalesce(a.attnum = ANY(i.indkey), false)
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_index i ON i.indrelid = c.oid AND i.indisprimary
    WHERE c.relkind IN ('r', 'v', 'm', 'p') AND NOT c.relispartition
      AND n.nspname !~ '^pg_|^information_schema$' AND has_schema_privilege(n.oid, 'USAGE')
      AND has_column_privilege(c.oid, a.attnum, 'SELECT') AND t.typname NOT IN ('bytea', 'raster')
      AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.objid = c.oid AND d.deptype = 'e')
    ORDER BY 1, 2, a.attnum
"""
_CRS_QUERY = "SELECT CASE WHEN auth_name IN ('EPSG', 'ESRI') THEN auth_name || ':' || auth_srid ELSE srtext END FROM spatial_ref_sys WHERE srid = %s"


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
                "Reading PostGIS needs psycopg. Install this project again with its extra: pip install '.[postgis]'."
            ) from None
        self.safe_url = strip_secrets(url)
        self._report = report
        self._psycopg = psycopg
        self._secrets = _find_secrets(url)
        with self.translate_errors():
            self.connection = psycopg.connect(url, connect_timeout=CONNECT_TIMEOUT_S, client_encoding="utf8")
            self.connection.read_only = True
            self.connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ

    def close(self) -> None:
        """End the transaction and the connection."""
        self.connection.close()

    @contextlib.contextmanager
    def translate_errors(self) -> Iterator[None]:
        """Raise the driver's errors as InputError, with any password taken out."""
        try:
            yield
        except self._psycopg.Error as error:
            cause = clean_whitespace(str(error).partition("\n")[0]).rstrip(".")
            hint = " Put the password in the environment variable PGPASSWORD." if "password" in cause else ""
            for secret in self._secrets:
                cause = cause.replace(secret, "…")
            raise InputError(f"Cannot read {self.safe_url}: {cause}.{hint}") from None

    def fetch_rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        """Run a query, and return all its rows."""
        with self.translate_errors():
            return self.connection.execute(query, parameters or None).fetchall()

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

    @cached_property
    def shape(self) -> str:
        """The shape of the first row that has one. Finding it also sets `crs`, from that row's SRID."""
        geometry = self.geometry_sql
        if not geometry:
            return "table"
        rows = self.database.fetch_rows(
            f"SELECT GeometryType({geometry}), ST_SRID({geometry}) FROM {self.table_sql} WHERE {geometry} IS NOT NULL LIMIT 1"
        )
        if not rows:
            return ""
        geometry_type, srid = rows[0]
        self.crs = next((crs for (crs,) in self.database.fetch_rows(_CRS_QUERY, srid)), None)
        return parse_geometry_type(geometry_type)

    @cached_property
    def size(self) -> int:
        """The number of rows."""
        return int(self.database.fetch_rows(f"SELECT count(*) FROM {self.table_sql}")[0][0])

    @property
    def stored_column_names(self) -> list[str]:
        """The columns other than geometry."""
        return self.attribute_columns

    def fetch_batches(self) -> Iterator[list[RemoteRow]]:
        """Yield the rows in a fixed order, so that the same data gives the same snapshot id."""
        wkb = (
            f"ST_AsBinary(ST_Force2D(ST_CurveToLine({self.geometry_sql})))"
            if self.geometry_sql
            else "NULL::bytea"
        )
        selected = [*(f"coalesce({_quote_identifier(name)}::text, '')" for name in self.column_names), wkb]
        order = [f"{self.table_sql}.{_quote_identifier(name)}" for name in self.primary_key] or selected
        query = f"SELECT {', '.join(selected)} FROM {self.table_sql} ORDER BY {', '.join(order)}"
        with self.database.translate_errors(), self.database.connection.cursor("lvf", binary=True) as cursor:
            cursor.execute(query)
            while rows := cursor.fetchmany(ROWS_PER_FETCH):
                yield [(row[:-1], row[-1]) for row in rows]


def _find_secrets(url: str) -> list[str]:
    """Return every form in which an error could repeat the password. libpq may split one at URL punctuation."""
    passwords = [*re.findall(r"://[^/:@]*:(.*)@", url), *re.findall(r"password=([^&]*)", url)]
    pieces = [piece for password in passwords for piece in re.split("[@/:?]", password)]
    forms = [*passwords, *map(unquote, passwords), *pieces, os.environ.get("PGPASSWORD", "")]
    return [form for form in forms if form]


def _quote_identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
