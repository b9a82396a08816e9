"""The tables of a PostGIS database, all read in one read-only transaction."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.sources.base_layer import Layer, parse_geometry_type
from loaders.sources.remote_layer import ProgressReporter, RemoteLayer, RemoteRow, strip_secrets

ROWS_PER_FETCH = 10_000
CONNECT_TIMEOUT_S = 20
_COLUMNS = """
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
_CRS = "SELECT CASE WHEN auth_name IN ('EPSG', 'ESRI') THEN auth_name || ':' || auth_srid ELSE srtext END FROM spatial_ref_sys WHERE srid = %s"


class PostgisDatabase:
    def __init__(self, url: str, report: ProgressReporter) -> None:
        try:
            import psycopg
        except ImportError:
            raise InputError(
                "Reading PostGIS needs psycopg. Install this project again with its extra: pip install '.[postgis]'."
            ) from None
        self.safe_url, self._report, self._psycopg = strip_secrets(url), report, psycopg
        given = [*re.findall(r"://[^/:@]*:(.*)@", url), *re.findall(r"password=([^&]*)", url)]
        pieces = [piece for secret in given for piece in re.split("[@/:?]", secret)]  # as libpq may cut it
        self._secrets = [*given, *map(unquote, given), *pieces, os.environ.get("PGPASSWORD", "")]
        with self.translate_errors():
            self.connection = psycopg.connect(url, connect_timeout=CONNECT_TIMEOUT_S, client_encoding="utf8")
            self.connection.read_only = True
            self.connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ

    def close(self) -> None:
        self.connection.close()

    @contextlib.contextmanager
    def translate_errors(self) -> Iterator[None]:
        try:
            yield
        except self._psycopg.Error as error:
            why = clean_whitespace(str(error).partition("\n")[0]).rstrip(".")
            hint = " Put the password in the environment variable PGPASSWORD." * ("password" in why)
            for secret in filter(None, self._secrets):
                why = why.replace(secret, "…")
            raise InputError(f"Cannot read {self.safe_url}: {why}.{hint}") from None

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self.translate_errors():
            return self.connection.execute(query, values or None).fetchall()

    def list_layers(self) -> list[Layer]:
        tables: dict[tuple[str, str], list[tuple[str, str, bool]]] = {}
        for schema, table, *column in self.rows(_COLUMNS):
            tables.setdefault((schema, table), []).append((column[0], column[1], column[2]))
        return [
            PostgisLayer(
                self.safe_url,
                table if schema == "public" else f"{schema}.{table}",
                False,
                report=self._report,
                database=self,
                relation=f"{_quoted(schema)}.{_quoted(table)}",
                plain=[name for name, kind, _ in columns if kind not in ("geometry", "geography")],
                key=[name for name, _, is_key in columns if is_key],
                geometry=next(
                    (
                        f"{_quoted(n)}::geometry"
                        for n, kind, _ in columns
                        if kind in ("geometry", "geography")
                    ),
                    "",
                ),
            )
            for (schema, table), columns in tables.items()
        ]


@dataclass(eq=False, kw_only=True)
class PostgisLayer(RemoteLayer):
    database: PostgisDatabase
    relation: str
    plain: list[str]
    key: list[str]
    geometry: str  # in SQL; blank for a plain table

    @cached_property
    def shape(self) -> str:
        if not self.geometry:
            return "table"
        first = f"SELECT GeometryType({self.geometry}), ST_SRID({self.geometry}) FROM {self.relation} WHERE {self.geometry} IS NOT NULL LIMIT 1"
        for kind, srid in self.database.rows(first):
            self.crs = next((crs for (crs,) in self.database.rows(_CRS, srid)), None)
            return parse_geometry_type(kind)
        return ""

    @cached_property
    def size(self) -> int:
        return int(self.database.rows(f"SELECT count(*) FROM {self.relation}")[0][0])

    @property
    def stored_column_names(self) -> list[str]:
        return self.plain

    def fetch_batches(self) -> Iterator[list[RemoteRow]]:
        """In a fixed order, so that the same data gives the same snapshot id."""
        shape = (
            f"ST_AsBinary(ST_Force2D(ST_CurveToLine({self.geometry})))" if self.geometry else "NULL::bytea"
        )
        cells = [f"coalesce({_quoted(name)}::text, '')" for name in self.column_names]
        order = [f"{self.relation}.{_quoted(name)}" for name in self.key] or [*cells, shape]
        query = f"SELECT {', '.join([*cells, shape])} FROM {self.relation} ORDER BY {', '.join(order)}"
        with self.database.translate_errors(), self.database.connection.cursor("lvf", binary=True) as cursor:
            cursor.execute(query)
            while rows := cursor.fetchmany(ROWS_PER_FETCH):
                yield [(row[:-1], row[-1]) for row in rows]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
