"""Handing a file to GDAL so that only the driver we mean can open it.

GDAL picks a driver by anything in a file's header, and some drivers open other files and URLs. So it is never
shown a header: it gets a driver's prefix, or a folder that holds one shapefile and nothing else.
"""

import json
import re
import tempfile
from pathlib import Path

from index.errors import InputError
from loaders.tables.text_decoding import decode_text

_STARTS = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3"}
_DBF_VERSIONS = b"\x02\x03\x04\x05\x30\x31\x32\x43\x83\x8b\xcb\xf5"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE_CATALOG = "a00000001.gdbtable"
_ESCAPED_LETTER = re.compile(r"\\u00([4-7][0-9a-fA-F])")
_CRS = re.compile(r"""["']crs["']\s*:\s*(?=[{/])""", re.IGNORECASE)
_CRS_BY_NAME = re.compile(
    r"(urn:ogc:def:crs[:,]|(EPSG|ESRI|OGC):|https?://www\.opengis\.net/def/crs/)[\w:.,/ -]+|CRS:?84|WGS ?84",
    re.IGNORECASE,
)


def prepare_for_gdal(file: Path, path: str, scratch: Path) -> str:
    """The name under which to open a file, once it is seen to be what its own name says."""
    suffix, folder = file.suffix.lower(), Path(tempfile.mkdtemp(dir=scratch))
    try:
        if suffix == ".gdb":
            return _geodatabase(file, path, folder)
        if suffix in (".geojson", ".json"):
            return _geojson(file, path, folder)
        with file.open("rb") as opened:
            start = opened.read(16)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not start or not (
        start[0] in _DBF_VERSIONS if suffix == ".dbf" else start.startswith(_STARTS[suffix])
    ):
        raise InputError(f"{path} is damaged, or is not a {suffix} file. Export it again.")
    if suffix == ".gpkg":
        return f"GPKG:{_linked(file, folder / 'data.gpkg')}"
    for part in _SHAPEFILE_PARTS if suffix == ".shp" else (".dbf",):
        found = next(filter(Path.exists, (file.with_suffix(part), file.with_suffix(part.upper()))), None)
        if found:
            _linked(found, folder / f"data{part}")
        elif part in (".shx", ".dbf"):
            raise InputError(f"{path} has no {part} file beside it. Copy all the shapefile's parts.")
    return str(folder)


def _linked(file: Path, link: Path) -> Path:
    link.symlink_to(file.resolve())
    return link


def _geodatabase(file: Path, path: str, folder: Path) -> str:
    if not (file / _GEODATABASE_CATALOG).is_file():
        raise InputError(f"{path} is not a file geodatabase, which is a folder of .gdbtable files.")
    copy = folder / "data.gdb"
    copy.mkdir()
    for part in file.iterdir():
        if re.fullmatch(r"a[0-9a-f]{8}\..+|gdb|timestamps", part.name):
            _linked(part, copy / part.name)
    return str(copy)


def _geojson(file: Path, path: str, folder: Path) -> str:
    data = file.read_bytes()
    text = decode_text(data, path)
    if not text.lstrip().startswith("{") or not re.search('"Feature|"coordinates"', text):
        raise InputError(f"{path} is not GeoJSON. Export it again.")
    plain = _ESCAPED_LETTER.sub(lambda found: chr(int(found[1], 16)).replace("\\", "_"), text)
    if not all(_names_a_crs(plain, found.end()) for found in _CRS.finditer(plain)):
        raise InputError(f"{path} links to its CRS, and nothing is ever fetched. Export it as WGS 84.")
    copy = folder / "data.geojson"
    if (encoded := text.encode()) == data:
        return f"GeoJSON:{_linked(file, copy)}"
    copy.write_bytes(encoded)
    return f"GeoJSON:{copy}"


def _names_a_crs(text: str, at: int) -> bool:
    """Whether the object at a position gives a CRS by its code, and says nothing else."""
    try:
        crs = json.JSONDecoder().raw_decode(text, at)[0]
        kind, properties = crs["type"].lower(), crs["properties"]
        said = properties.get("name") or properties.get("urn") or f"EPSG:{properties['code']}"
        return len(crs) == 2 and kind in ("name", "epsg", "ogc") and bool(_CRS_BY_NAME.fullmatch(said))
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError):
        return False
