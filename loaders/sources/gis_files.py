"""Read the layers of a shapefile, a GeoPackage, a GeoJSON file or a file geodatabase through GDAL."""

import codecs
import contextlib
import re
import sqlite3
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from index.errors import InputError
from index.portable_paths import sqlite_uri
from index.record_tables import Array, TextColumn, factorize
from loaders.mapping.evidence.column_sample import MAX_UNSAMPLED_ROWS
from loaders.sources.arrow_batches import BATCHED_TYPES, read_in_batches
from loaders.sources.base_layer import Layer, LayerRows, parse_geometry_type, trim_cells
from loaders.sources.coded_domains import read_domains
from loaders.sources.gdal_guard import GEOJSON_SUFFIXES, find_unread_features, prepare_for_gdal
from loaders.tables.table_reader import cell_text
from loaders.tables.text_decoding import check_encoding_name, decode_fragment, decode_text

_DBF_SUFFIXES = (".shp", ".dbf")  # whose columns are in a dBASE table
GIS_SUFFIXES = (*_DBF_SUFFIXES, ".gpkg", ".gdb", *GEOJSON_SUFFIXES)

_DBF_NAME_LENGTH = 10
_ROWS_EXAMINED_FOR_SHAPE = 200


class _RawRows(NamedTuple):
    """Rows as GDAL returns them, before they are made text."""

    columns: dict[str, Array]
    wkb: Array | None
    feature_ids: Array


@dataclass(eq=False, kw_only=True)
class GisFileLayer(Layer):
    """A layer of a GIS file. A small one is read once and cached, and a large one is read in batches."""

    file: Path
    gdal_path: str = field(repr=False)  # from `prepare_for_gdal`
    info: dict[str, Any] = field(repr=False)  # from `pyogrio.read_info`
    # The cached rows' columns as text, by name and encoding.
    _text_columns: dict[tuple[str, str | None], TextColumn] = field(default_factory=dict, repr=False)

    @cached_property
    def shape(self) -> str:
        """The declared shape. If the file declares none, the most frequent one among its first rows."""
        geometry_type = self.info["geometry_type"]
        if geometry_type is None:
            return "table"
        if geometry_type.startswith("Unknown") and self.size:
            wkb = (
                self._cached_rows or self._read_raw([], geometry=True, rows=range(_ROWS_EXAMINED_FOR_SHAPE))
            ).wkb
            shapes = (
                () if wkb is None else shapely.from_wkb(wkb[:_ROWS_EXAMINED_FOR_SHAPE], on_invalid="ignore")
            )
            types = [shape.geom_type for shape in shapes if shape is not None]
            geometry_type = max(types, key=types.count, default="")
        return parse_geometry_type(geometry_type)

    @property
    def size(self) -> int:
        """The number of rows."""
        return int(self.info["features"])

    @property
    def stored_column_names(self) -> list[str]:
        """The layer's fields, and its column of feature ids if that has a name."""
        return [*self.info["fields"], self.info.get("fid_column")]

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        """Return the named columns, for a run of rows or for all of them."""
        if not self.subtype_domains or self.subtype_domains.by_column.keys().isdisjoint(names):
            return self._read_stored(names, geometry=geometry, rows=rows)
        with_subtype = list(dict.fromkeys([*names, self.subtype_domains.column]))
        stored = self._read_stored(with_subtype, geometry=geometry, rows=rows)
        decoded = self.decode_by_subtype(stored.columns)
        return stored._replace(columns={name: decoded[name] for name in names})

    @cached_property
    def unreadable_rows(self) -> dict[int, str]:
        """The members of a GeoJSON file's `features` that GDAL passes over without a word."""
        if self.file.suffix.lower() not in GEOJSON_SUFFIXES:
            return {}
        return find_unread_features(self.gdal_path, self.size)

    def _read_stored(self, names: Sequence[str], *, geometry: bool, rows: range | None) -> LayerRows:
        geometry = geometry and self.shape != "table"
        if self._cached_rows is not None:
            return self._read_cached(self._cached_rows, names, geometry=geometry).subset(rows)
        if rows is None and self.size > MAX_UNSAMPLED_ROWS:
            return self._read_large(names, geometry=geometry)
        raw = self._read_raw(names, geometry=geometry, rows=rows)
        # Popping frees each raw column as soon as it has been converted.
        columns = {
            name: self._clean(name, _array_to_text(raw.columns.pop(name))) for name in list(raw.columns)
        }
        return LayerRows(columns, raw.wkb, len(raw.feature_ids))

    def clear_cache(self) -> None:
        """Free the cached rows."""
        self.__dict__.pop("_cached_rows", None)
        self._text_columns.clear()

    @cached_property
    def _cached_rows(self) -> _RawRows | None:
        """The whole layer, if it is small or is GeoJSON, which every read would parse from end to end."""
        if self.size > MAX_UNSAMPLED_ROWS and self.file.suffix.lower() not in GEOJSON_SUFFIXES:
            return None
        with contextlib.suppress(InputError):  # the fault may be in a column that is not needed
            return self._read_raw(
                self.column_names, geometry=self.info["geometry_type"] is not None, rows=None
            )
        return None

    def _read_cached(self, raw: _RawRows, names: Sequence[str], *, geometry: bool) -> LayerRows:
        for name in names:
            if (name, self.encoding) not in self._text_columns:
                self._text_columns[name, self.encoding] = self._clean(name, _array_to_text(raw.columns[name]))
        columns = {name: self._text_columns[name, self.encoding] for name in names}
        return LayerRows(columns, raw.wkb if geometry else None, len(raw.feature_ids))

    def _read_large(self, names: Sequence[str], *, geometry: bool) -> LayerRows:
        """Read text and numbers in batches.

        The rest takes an ordinary read, which makes curves linear and drops Z.
        """
        fields = self.info["fields"]
        types = dict(zip(fields, self.info["ogr_types"], strict=True))
        batched = [name for name in names if types.get(name) in BATCHED_TYPES and fields.count(name) == 1]
        with _translate_gdal_errors(self.title):
            feature_ids, encoded = read_in_batches(
                self.gdal_path, self.info["layer_name"], batched, _open_options(self.file)
            )
        columns = {name: self._clean(name, _codes_to_text(*encoded.pop(name))) for name in batched}
        rest = self._read_raw([name for name in names if name not in columns], geometry=geometry, rows=None)
        if not np.array_equal(feature_ids, rest.feature_ids):
            raise InputError(
                f"{self.title} changed between two reads. If it is still being written, wait and try again. Otherwise export it again."
            )
        columns |= {name: self._clean(name, _array_to_text(array)) for name, array in rest.columns.items()}
        return LayerRows(columns, rest.wkb, len(feature_ids))

    def _read_raw(self, names: Sequence[str], *, geometry: bool, rows: range | None) -> _RawRows:
        with _translate_gdal_errors(self.title):
            metadata, feature_ids, wkb, arrays = pyogrio.raw.read(
                self.gdal_path,
                layer=self.info["layer_name"],
                columns=[name for name in names if name in self.info["fields"]],
                read_geometry=geometry,
                return_fids=True,
                force_2d=True,
                datetime_as_string=True,
                skip_features=rows.start if rows else 0,
                max_features=None if rows is None else len(rows),
                **_open_options(self.file),
            )
        columns = dict(zip(metadata["fields"], arrays, strict=True))
        if (id_column := self.info.get("fid_column")) in names:
            columns.setdefault(id_column, feature_ids)
        return _RawRows(columns, wkb, feature_ids)

    def _clean(self, name: str, column: TextColumn) -> TextColumn:
        if self.file.suffix.lower() in _DBF_SUFFIXES and not "".join(column.values).isascii():
            column = self._decode_dbf_text(name, column)
        return trim_cells(column)

    def _decode_dbf_text(self, name: str, column: TextColumn) -> TextColumn:
        """Decode each cell of a dBASE column from its bytes, since a .cpg file is often missing or wrong."""
        where = f"{self.title}, column {name}"
        declared = _read_code_page(self.file)

        def decode_cell(text: str) -> str:
            if text.isascii():
                return text
            data = text.encode("latin-1")
            if self.encoding:
                return decode_text(data, where, check_encoding_name(self.encoding, self.title))
            return decode_fragment(data, where, declared)

        return column.map(decode_cell)


def list_gis_layers(file: Path, path: str, scratch: Path) -> list[Layer]:
    """Return the layers of a GIS file.

    `path` names it in messages, and `scratch` is a folder for links to it.
    """
    suffix, gdal_path = file.suffix.lower(), prepare_for_gdal(file, path, scratch)
    with _translate_gdal_errors(path):
        infos = {
            name: pyogrio.read_info(gdal_path, name, force_feature_count=True, **_open_options(file))
            for name, _ in pyogrio.list_layers(gdal_path)
        }
        domains = defaultdict(lambda: ({}, None), read_domains(file, gdal_path))
    if suffix == ".gpkg":
        _verify_row_counts(file, path, {name: info["features"] for name, info in infos.items()})
    return [
        GisFileLayer(
            path=path,
            name=name if suffix in (".gpkg", ".gdb") else file.stem,
            is_only_layer=len(infos) == 1,
            crs=info["crs"],
            bounds=info.get("total_bounds"),
            domains=domains[name][0],
            subtype_domains=domains[name][1],
            max_name_length=_DBF_NAME_LENGTH if suffix in _DBF_SUFFIXES else None,
            file=file,
            gdal_path=gdal_path,
            info=info | {"fields": list(info["fields"])},
        )
        for name, info in infos.items()
    ]


def _open_options(file: Path) -> dict[str, str]:
    suffix = file.suffix.lower()
    if suffix in _DBF_SUFFIXES:
        return {"encoding": "ISO-8859-1"}  # which keeps every byte, for `_decode_dbf_text`
    if suffix in GEOJSON_SUFFIXES:
        return {"DATE_AS_STRING": "YES"}  # or the unit 12:30 would come back as a time
    return {}


def _verify_row_counts(file: Path, path: str, declared_counts: dict[str, int]) -> None:
    """Refuse a GeoPackage that has more rows than it declares, because GDAL would not read the rest."""
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(sqlite_uri(file, "mode=ro"), uri=True)) as database,
    ):
        for name, declared in declared_counts.items():
            quoted = name.replace('"', '""')
            (actual,) = database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()
            if actual > declared:
                raise InputError(
                    f"{path}:{name} has {actual:,} rows, but says that it has {declared:,}. Export it again."
                )


def _array_to_text(array: Array) -> TextColumn:
    """Return one of GDAL's columns as text, converting each distinct value only once."""
    values: list[Any]
    if array.dtype.kind in "fiub":  # floats, integers and booleans
        distinct, codes = np.unique(array, return_inverse=True)
        # By way of text, a 32-bit 12.1 does not become 12.100000381.
        values = [float(str(value)) for value in distinct] if array.dtype == np.float32 else distinct.tolist()
    else:
        try:
            codes, values = factorize(array.tolist(), len(array))
        except TypeError:  # a GeoJSON property that is a list
            codes, values = factorize(
                ", ".join(map(str, cell)) if isinstance(cell, np.ndarray) else cell for cell in array
            )
    return _codes_to_text(codes, values)


def _codes_to_text(codes: Array, values: list[Any]) -> TextColumn:
    """Return a text column from each row's code and the distinct values, which may be of any type."""
    codes = codes.astype(np.int32, copy=False)
    if len(values) > 1 and set(map(type, values)) == {str}:
        return TextColumn(codes, values)
    return TextColumn.from_values(map(cell_text, values)).take(codes)


def _read_code_page(file: Path) -> str | None:
    """Return the encoding in a shapefile's .cpg file, unless that is UTF-8 or Latin-1, which are tried
    anyway.
    """
    for sidecar in (file.with_suffix(".cpg"), file.with_suffix(".CPG")):
        with contextlib.suppress(OSError, LookupError, ValueError):
            declared = re.sub(r"^(ANSI|OEM) ?", "", sidecar.read_text("latin-1").strip().upper())
            name = codecs.lookup(f"cp{declared}" if declared.isdecimal() else declared).name
            return None if name.startswith("utf") or name in ("iso8859-1", "ascii") else name
    return None


@contextlib.contextmanager
def _translate_gdal_errors(title: str) -> Iterator[None]:
    """Silence GDAL's warnings, and raise its errors as InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except UnicodeError:
        raise InputError(f"{title} holds text that is not UTF-8. Export it again as UTF-8.") from None
    except OverflowError as error:
        raise InputError(
            f"{title} holds a number that is too large for its column: {error}. Export it again."
        ) from None
    except (DataSourceError, DataLayerError, pyogrio.errors.CRSError, ValueError, OSError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(f"Cannot read {title}: {cause}. Export it again.") from None
