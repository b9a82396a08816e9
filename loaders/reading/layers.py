"""One layer of a file: its columns as text, and its geometry as it was stored."""

import codecs
import contextlib
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from index.errors import InputError, nearest_name
from index.records import Array, Column, encode
from index.words.text import tidy
from sheets.decoding import decode, decode_piece, known_encoding
from sheets.reading import (
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    Sheet,
    cell_text,
    heading_key,
    parse_sheet,
    read_bytes,
    sheet_names,
)

GIS_SUFFIXES = (".shp", ".dbf", ".gpkg", ".gdb", ".geojson", ".json")
# GDAL picks a driver by content, and some drivers fetch URLs, so content must match the name.
_STARTS = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3"}
_DBF_VERSIONS = b"\x02\x03\x04\x05\x30\x31\x32\x43\x83\x8b\xcb\xf5"
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(?:link|url)', re.IGNORECASE)
_SHAPES = {"Point": "point", "Line": "line", "Curve": "line", "Polygon": "polygon", "Surface": "polygon"}
_BLANKS = frozenset({"<null>", "(null)", "#n/a", "#null!"})
_PERSONAL = frozenset({"resname", "phonenum"})


class Rows(NamedTuple):
    columns: dict[str, Column]
    wkb: Array | None
    size: int


@dataclass
class Layer:
    file: Path
    path: str  # as the source names the file
    name: str
    shape: str  # point, line, polygon or table; blank if it has geometry of no one kind
    alone: bool  # whether it is its file's only layer
    crs: str | None = None
    encoding: str | None = None
    _info: dict[str, Any] = field(default_factory=dict, repr=False)
    _sheet: Sheet | None = field(default=None, repr=False)

    @property
    def title(self) -> str:
        return self.path if self.alone else f"{self.path}:{self.name}"

    @property
    def size(self) -> int:
        return int(self._info["features"]) if self._info else len(self._table().rows)

    @property
    def bounds(self) -> tuple[float, float, float, float] | None:
        bounds: tuple[float, float, float, float] | None = self._info.get("total_bounds")
        return bounds

    @property
    def column_names(self) -> list[str]:
        """Without those that hold a resident's name or telephone number, which are never read."""
        names = [*self._info["fields"], self._info.get("fid_column")] if self._info else self._table().header
        return [name for name in dict.fromkeys(names) if name and heading_key(name) not in _PERSONAL]

    def find(self, wanted: str) -> str | None:
        """A column by name, in any letter case, or as a shapefile cuts it to ten characters."""
        names = self.column_names
        for same in (str, str.lower, heading_key):
            if found := [name for name in names if same(name) == same(wanted)]:
                return found[0]
        is_dbf = self.file.suffix.lower() in (".shp", ".dbf")
        return next((n for n in names if is_dbf and n.lower() == wanted[:10].lower()), None)

    def need(self, wanted: str, purpose: str) -> str:
        found = self.find(wanted)
        if found is None and heading_key(wanted) in _PERSONAL:
            raise InputError(f"{self.title}: the column '{wanted}' is personal, and is never loaded.")
        if found is None:
            hint = nearest_name(wanted, self.column_names)
            raise InputError(f"{self.title} has no column '{wanted}' (for {purpose}). {hint}")
        return found

    def read(self, names: Sequence[str], *, geometry: bool = False, most: int | None = None) -> Rows:
        if not self._info:
            sheet = self._table()
            rows = sheet.rows[:most]
            at = {name: sheet.header.index(name) for name in names}
            columns = {n: Column.of(row[at[n]] for row in rows).map(_clean) for n in names}
            return Rows(columns, None, len(rows))
        is_dbf = self.file.suffix.lower() in (".shp", ".dbf")
        fid = self._info.get("fid_column")
        with _gdal(self.title):
            meta, fids, wkb, arrays = pyogrio.raw.read(
                self.file,
                layer=self._info["layer_name"],
                columns=[name for name in names if name in self._info["fields"]],
                read_geometry=geometry and self.shape != "table",
                return_fids=True,
                force_2d=True,
                datetime_as_string=True,
                max_features=most,
                # Latin-1 keeps every byte, so that each cell can be decoded on its merits.
                encoding="ISO-8859-1" if is_dbf else None,
            )
        stored = dict(zip(meta["fields"], arrays, strict=True))
        del arrays
        if fid in names:
            stored.setdefault(fid, fids)
        columns = {name: _as_text(stored.pop(name)) for name in list(stored)}
        if is_dbf:
            columns = {name: self._decoded(name, column) for name, column in columns.items()}
        return Rows({name: column.map(_clean) for name, column in columns.items()}, wkb, len(fids))

    def _table(self) -> Sheet:
        if self._sheet is None:
            sheet = self.name if self.file.suffix.lower() in WORKBOOK_SUFFIXES else None
            self._sheet = parse_sheet(read_bytes(self.file), self.title, sheet=sheet, encoding=self.encoding)
        return self._sheet

    def _decoded(self, name: str, column: Column) -> Column:
        where = f"{self.title}, column {name}"
        declared = _declared_code_page(self.file)

        def decoded(text: str) -> str:
            if text.isascii():
                return text
            data = text.encode("latin-1")
            if self.encoding:
                return decode(data, where, known_encoding(self.encoding, self.title))
            return decode_piece(data, where, declared)

        return column.map(decoded)


def _as_text(array: Array) -> Column:
    if array.dtype.kind in "fiub":
        distinct, codes = np.unique(array, return_inverse=True)
        values = [float(str(v)) for v in distinct] if array.dtype == np.float32 else distinct.tolist()
    else:
        try:
            codes, values = encode(array.tolist(), len(array))
        except TypeError:  # a GeoJSON property that is a list
            codes, values = encode(", ".join(map(str, v)) if isinstance(v, np.ndarray) else v for v in array)
    return Column(codes.astype(np.int32, copy=False), list(map(cell_text, values)))


def _clean(text: str) -> str:
    text = tidy(text)
    return "" if len(text) <= 6 and text.lower() in _BLANKS else text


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
    except (DataSourceError, DataLayerError, pyogrio.errors.CRSError, ValueError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(f"Cannot read {title}: {cause}. Export it again.") from None


def layers_in_file(file: Path, path: str, scratch: Path) -> list[Layer]:
    suffix = file.suffix.lower()
    if suffix in TEXT_SUFFIXES:
        return [Layer(file, path, file.stem, "table", alone=True)]
    if suffix in WORKBOOK_SUFFIXES:
        names = sheet_names(read_bytes(file), path)
        return [Layer(file, path, name, "table", len(names) == 1) for name in names]
    readable = _checked(file, path, scratch)
    with _gdal(path):
        names = [name for name, _ in pyogrio.list_layers(readable)]
        encoding = "ISO-8859-1" if suffix in (".shp", ".dbf") else None
        infos = [pyogrio.read_info(readable, name, encoding, force_feature_count=True) for name in names]
        for info in infos:
            info["fields"] = list(info["fields"])
        if suffix in (".geojson", ".json"):
            names = [file.stem]
        return [
            Layer(readable, path, name, _shape_of(readable, info), len(infos) == 1, info["crs"], _info=info)
            for name, info in zip(names, infos, strict=True)
        ]


def _shape_of(file: Path, info: dict[str, Any]) -> str:
    declared = info["geometry_type"]
    if declared is None:
        return "table"
    if declared.startswith("Unknown") and info["features"]:
        wkb = pyogrio.raw.read(file, layer=info["layer_name"], columns=[], max_features=200)[2]
        kinds = [g.geom_type for g in shapely.from_wkb(wkb, on_invalid="ignore") if g is not None]
        declared = max(kinds, key=kinds.count, default="")
    return next((shape for word, shape in _SHAPES.items() if word in declared), "")


def _checked(file: Path, path: str, scratch: Path) -> Path:
    """The file to hand to GDAL, once it is seen to be what its name says."""
    suffix = file.suffix.lower()
    if suffix == ".gdb":
        if not file.is_dir():
            raise InputError(f"{path} is not a file geodatabase, which is a folder.")
        return file
    try:
        with file.open("rb") as opened:
            data = opened.read(-1 if suffix in (".geojson", ".json") else 16)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if suffix in (".geojson", ".json"):
        return _checked_geojson(file, data, path, scratch)
    if not data or not (data[0] in _DBF_VERSIONS if suffix == ".dbf" else data.startswith(_STARTS[suffix])):
        raise InputError(f"{path} is damaged, or is not a {suffix} file. Export it again.")
    for sidecar in (".shx", ".dbf") if suffix == ".shp" else ():
        if not any(file.with_suffix(s).exists() for s in (sidecar, sidecar.upper())):
            raise InputError(f"{path} has no {sidecar} file beside it. Copy all the shapefile's parts.")
    return file


def _checked_geojson(file: Path, data: bytes, path: str, scratch: Path) -> Path:
    text = decode(data, path).encode()
    if not text.lstrip().startswith(b"{") or not re.search(rb'"Feature|"coordinates"', text):
        raise InputError(f"{path} is not GeoJSON. Export it again.")
    if _LINKED_CRS.search(text):
        raise InputError(f"{path} links to its CRS, and nothing is ever fetched. Export it as WGS 84.")
    if text == data:
        return file
    copy = Path(tempfile.mkdtemp(dir=scratch), file.name)
    copy.write_bytes(text)
    return copy
