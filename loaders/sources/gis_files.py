"""The layers of a shapefile, a GeoPackage, a GeoJSON file or a file geodatabase, read through GDAL."""

import codecs
import contextlib
import re
import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from index.errors import InputError
from index.record_tables import Array, TextColumn, factorize
from loaders.mapping.evidence.column_sample import MAX_UNSAMPLED_ROWS
from loaders.sources.arrow_batches import BATCHED_TYPES, read_in_batches
from loaders.sources.base_layer import Layer, LayerRows, clean_cells, parse_geometry_type
from loaders.sources.coded_domains import read_domains
from loaders.sources.gdal_guard import prepare_for_gdal
from loaders.tables.table_reader import cell_text
from loaders.tables.text_decoding import check_encoding_name, decode_fragment, decode_text

GIS_SUFFIXES = (".shp", ".dbf", ".gpkg", ".gdb", ".geojson", ".json")
_DBF_NAME_LENGTH = 10
_OPTIONS: dict[str, dict[str, str]] = {
    # Latin-1 keeps every byte, so that each cell can be decoded on its merits.
    **{suffix: {"encoding": "ISO-8859-1"} for suffix in (".shp", ".dbf")},
    # Otherwise the unit 12:30 comes back as a time.
    **{suffix: {"DATE_AS_STRING": "YES"} for suffix in (".geojson", ".json")},
}

_Stored = tuple[dict[str, Array], Array | None, Array]  # the columns, the geometry and the feature ids


@dataclass(eq=False, kw_only=True)
class GisFileLayer(Layer):
    file: Path
    opened_as: str = field(repr=False)
    info: dict[str, Any] = field(repr=False)
    _columns: dict[tuple[str, str | None], TextColumn] = field(default_factory=dict, repr=False)

    @cached_property
    def shape(self) -> str:
        declared = self.info["geometry_type"]
        if declared is None:
            return "table"
        if declared.startswith("Unknown") and self.size:
            wkb = (self._whole or self._stored([], geometry=True, rows=range(200)))[1]
            shapes = () if wkb is None else shapely.from_wkb(wkb[:200], on_invalid="ignore")
            kinds = [shape.geom_type for shape in shapes if shape is not None]
            declared = max(kinds, key=kinds.count, default="")
        return parse_geometry_type(declared)

    @property
    def size(self) -> int:
        return int(self.info["features"])

    @property
    def stored_column_names(self) -> list[str]:
        return [*self.info["fields"], self.info.get("fid_column")]

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        geometry = geometry and self.shape != "table"
        if self._whole is None and rows is None and self.size > MAX_UNSAMPLED_ROWS:
            return self._read_large(names, geometry=geometry)
        if self._whole is None:
            stored, wkb, fids = self._stored(names, geometry=geometry, rows=rows)
            return LayerRows(
                {name: self._cleaned(name, _as_text(stored.pop(name))) for name in list(stored)},
                wkb,
                len(fids),
            )
        stored, wkb, fids = self._whole
        for name in names:
            if (name, self.encoding) not in self._columns:
                self._columns[name, self.encoding] = self._cleaned(name, _as_text(stored[name]))
        columns = {name: self._columns[name, self.encoding] for name in names}
        return LayerRows(columns, wkb if geometry else None, len(fids)).subset(rows)

    def _read_large(self, names: Sequence[str], *, geometry: bool) -> LayerRows:
        """Geometry is read in the ordinary way, which straightens curves and drops heights."""
        types = dict(zip(self.info["fields"], self.info["ogr_types"], strict=True))
        batched = [
            name
            for name in names
            if types.get(name) in BATCHED_TYPES and self.info["fields"].count(name) == 1
        ]
        with _gdal(self.title):
            options = _OPTIONS.get(self.file.suffix.lower(), {})
            fids, encoded = read_in_batches(self.opened_as, self.info["layer_name"], batched, options)
        columns = {name: self._cleaned(name, _in_words(*encoded.pop(name))) for name in batched}
        stored, wkb, others = self._stored(
            [n for n in names if n not in columns], geometry=geometry, rows=None
        )
        if not np.array_equal(fids, others):
            raise InputError(
                f"{self.title} gave other rows when it was read again. It is damaged, or is being written."
            )
        return LayerRows(
            columns | {name: self._cleaned(name, _as_text(stored[name])) for name in stored}, wkb, len(fids)
        )

    @cached_property
    def _whole(self) -> _Stored | None:
        """A small layer is read once for all purposes. So is GeoJSON, which every read parses from end to end."""
        if self.size > MAX_UNSAMPLED_ROWS and self.file.suffix.lower() not in (".geojson", ".json"):
            return None
        with contextlib.suppress(InputError):  # the fault may be in a column that is not needed
            return self._stored(self.column_names, geometry=self.info["geometry_type"] is not None, rows=None)
        return None

    def clear_cache(self) -> None:
        self.__dict__.pop("_whole", None)
        self._columns.clear()

    def _stored(self, names: Sequence[str], *, geometry: bool, rows: range | None) -> _Stored:
        meta, fids, wkb, arrays = self._raw(names, geometry=geometry, rows=rows)
        stored = dict(zip(meta["fields"], arrays, strict=True))
        if (fid := self.info.get("fid_column")) in names:
            stored.setdefault(fid, fids)
        return stored, wkb, fids

    def _cleaned(self, name: str, column: TextColumn) -> TextColumn:
        is_plain = not self.max_name_length or "".join(column.values).isascii()
        return clean_cells(column if is_plain else self._decoded(name, column))

    def _raw(self, names: Sequence[str], *, geometry: bool, rows: range | None) -> Any:
        with _gdal(self.title):
            return pyogrio.raw.read(
                self.opened_as,
                layer=self.info["layer_name"],
                columns=[name for name in names if name in self.info["fields"]],
                read_geometry=geometry,
                return_fids=True,
                force_2d=True,
                datetime_as_string=True,
                skip_features=rows.start if rows else 0,
                max_features=None if rows is None else len(rows),
                **_OPTIONS.get(self.file.suffix.lower(), {}),
            )

    def _decoded(self, name: str, column: TextColumn) -> TextColumn:
        where = f"{self.title}, column {name}"
        declared = _declared_code_page(self.file)

        def decoded(text: str) -> str:
            if text.isascii():
                return text
            data = text.encode("latin-1")
            if self.encoding:
                return decode_text(data, where, check_encoding_name(self.encoding, self.title))
            return decode_fragment(data, where, declared)

        return column.map(decoded)


def _as_text(array: Array) -> TextColumn:
    values: list[Any]
    if array.dtype.kind in "fiub":
        distinct, codes = np.unique(array, return_inverse=True)
        values = [float(str(v)) for v in distinct] if array.dtype == np.float32 else distinct.tolist()
    else:
        try:
            codes, values = factorize(array.tolist(), len(array))
        except TypeError:  # a GeoJSON property that is a list
            codes, values = factorize(
                ", ".join(map(str, v)) if isinstance(v, np.ndarray) else v for v in array
            )
    return _in_words(codes, values)


def _in_words(codes: Array, values: list[Any]) -> TextColumn:
    codes = codes.astype(np.int32, copy=False)
    if len(values) > 1 and set(map(type, values)) == {str}:
        return TextColumn(codes, values)
    return TextColumn.from_values(map(cell_text, values)).take(codes)


def _declared_code_page(file: Path) -> str | None:
    """What a .cpg says, unless it says UTF-8 or Latin-1, which are tried anyway."""
    for sidecar in (file.with_suffix(".cpg"), file.with_suffix(".CPG")):
        with contextlib.suppress(OSError, LookupError, ValueError):
            said = re.sub(r"^(ANSI|OEM) ?", "", sidecar.read_text("latin-1").strip().upper())
            name = codecs.lookup(f"cp{said}" if said.isdecimal() else said).name
            return None if name.startswith(("utf", "iso8859-1", "ascii")) else name
    return None


@contextlib.contextmanager
def _gdal(title: str) -> Iterator[None]:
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


def _refuse_a_short_count(file: Path, path: str, counts: dict[str, int]) -> None:
    """A GeoPackage keeps its own count of each table's rows, and any rows beyond that would not be read."""
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as database,
    ):
        for name, said in counts.items():
            quoted = name.replace('"', '""')
            if (rows := database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()[0]) > said:
                raise InputError(
                    f"{path}:{name} has {rows:,} rows, but says that it has {said:,}. Export it again."
                )


def list_gis_layers(file: Path, path: str, scratch: Path) -> list[Layer]:
    suffix, opened_as = file.suffix.lower(), prepare_for_gdal(file, path, scratch)
    with _gdal(path):
        names = [name for name, _ in pyogrio.list_layers(opened_as)]
        options = _OPTIONS.get(suffix, {})
        infos = [pyogrio.read_info(opened_as, name, force_feature_count=True, **options) for name in names]
        domains = read_domains(file, opened_as)
    if suffix == ".gpkg":
        _refuse_a_short_count(
            file, path, {name: info["features"] for name, info in zip(names, infos, strict=True)}
        )
    return [
        GisFileLayer(
            path,
            name if suffix in (".gpkg", ".gdb") else file.stem,
            len(infos) == 1,
            info["crs"],
            bounds=info.get("total_bounds"),
            domains=domains.get(name, {}),
            max_name_length=_DBF_NAME_LENGTH if suffix in (".shp", ".dbf") else None,
            file=file,
            opened_as=opened_as,
            info=info | {"fields": list(info["fields"])},
        )
        for name, info in zip(names, infos, strict=True)
    ]
