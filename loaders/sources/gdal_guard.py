"""Hand a file to GDAL so that only the intended driver can open it.

GDAL picks a driver by anything in a file's header, and some drivers open other files and URLs. So GDAL never
gets to choose: it is given a driver's prefix, or a folder of links to one dataset's parts and nothing else.
"""

import contextlib
import json
import re
import shutil
import tempfile
from pathlib import Path

import msgspec

from index.errors import InputError, describe_file_error
from loaders.tables.text_decoding import decode_text

GEOJSON_SUFFIXES = (".geojson", ".json")

_MAX_TYPE_SHOWN = 40  # characters
_SIGNATURE_LENGTH = 16
_SIGNATURES = {
    ".shp": (b"\0\0\x27\x0a",),
    ".gpkg": (b"SQLite format 3",),
    ".dbf": tuple(bytes([version]) for version in b"\x02\x03\x04\x05\x30\x31\x32\x43\x83\x8b\xcb\xf5"),
}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SQLITE_JOURNAL_ENDINGS = ("-wal", "-journal")
_GEODATABASE_CATALOG = "a00000001.gdbtable"
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\..+|gdb|timestamps")
_ESCAPED_LETTER = re.compile(r"\\u00([4-7][0-9a-fA-F])")
_CRS_MEMBER = re.compile(r"""["']crs["']\s*:\s*(?=[{/])""", re.IGNORECASE)
_CRS_CODE = re.compile(
    r"(urn:ogc:def:crs[:,]|(EPSG|ESRI|OGC):|https?://www\.opengis\.net/def/crs/)[\w:.,/ -]+|CRS:?84|WGS ?84",
    re.IGNORECASE,
)


def prepare_for_gdal(file: Path, path: str, scratch: Path) -> str:
    """Check that a file is what its suffix says, and return the name under which GDAL may open it.

    `path` names the file in messages. Links and copies go in a new folder under `scratch`.
    """
    suffix, folder = file.suffix.lower(), Path(tempfile.mkdtemp(dir=scratch))
    try:
        if suffix == ".gdb":
            return _prepare_geodatabase(file, path, folder)
        if suffix in GEOJSON_SUFFIXES:
            return _prepare_geojson(file, path, folder)
        with file.open("rb") as opened:
            signature = opened.read(_SIGNATURE_LENGTH)
        if not signature.startswith(_SIGNATURES[suffix]):
            raise InputError(f"{path} is damaged, or is not a {suffix} file. Export it again.")
        if suffix == ".gpkg":
            # Without the quotes, GDAL would end the path at a drive letter's colon.
            return f'GPKG:"{_make_link(file, folder / "data.gpkg").as_posix()}"'
        return _prepare_shapefile(file, path, folder)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {describe_file_error(error)}") from None


def _make_link(file: Path, link: Path) -> Path:
    """Link to a file, or copy it where links are refused, as Windows refuses them to most accounts."""
    try:
        link.symlink_to(file.resolve())
    except OSError:
        shutil.copyfile(file, link)
        # SQLite finds a GeoPackage's latest edits beside a link's target, but a copy needs its own.
        for ending in _SQLITE_JOURNAL_ENDINGS:
            with contextlib.suppress(FileNotFoundError):
                shutil.copyfile(f"{file.resolve()}{ending}", f"{link}{ending}")
    return link


def _prepare_shapefile(file: Path, path: str, folder: Path) -> str:
    """Link a shapefile's parts, or a lone dBASE table, into the folder."""
    for suffix in _SHAPEFILE_PARTS if file.suffix.lower() == ".shp" else (".dbf",):
        part = next(filter(Path.exists, (file.with_suffix(suffix), file.with_suffix(suffix.upper()))), None)
        if part:
            _make_link(part, folder / f"data{suffix}")
        elif suffix in (".shx", ".dbf"):
            raise InputError(
                f"{path} has no {suffix} file beside it. Copy all of the shapefile's files together."
            )
    return str(folder)


def _prepare_geodatabase(file: Path, path: str, folder: Path) -> str:
    """Link a geodatabase's own files, and no others, into the folder."""
    if not (file / _GEODATABASE_CATALOG).is_file():
        raise InputError(
            f"{path} is not a file geodatabase, which is a folder of .gdbtable files. Copy the whole folder."
        )
    geodatabase = folder / "data.gdb"
    geodatabase.mkdir()
    for part in file.iterdir():
        if _GEODATABASE_PART.fullmatch(part.name):
            _make_link(part, geodatabase / part.name)
    return str(geodatabase)


def _prepare_geojson(file: Path, path: str, folder: Path) -> str:
    """Refuse GeoJSON whose `crs` is a link, which GDAL would fetch. Copy the file as UTF-8 if it is not."""
    data = file.read_bytes()
    text = decode_text(data, path)
    if not text.lstrip().startswith("{") or not re.search('"Feature|"coordinates"', text):
        raise InputError(f"{path} is not GeoJSON. Export it again.")
    # JSON escapes could hide the word "crs". An escaped backslash must not start a new escape.
    unescaped = _ESCAPED_LETTER.sub(lambda match: chr(int(match[1], 16)).replace("\\", "_"), text)
    if not all(_is_crs_code(unescaped, match.end()) for match in _CRS_MEMBER.finditer(unescaped)):
        raise InputError(
            f"{path} gives its coordinate system as a link, which is never followed. Export it as WGS 84."
        )
    target, utf8 = folder / "data.geojson", text.encode()
    if utf8 == data:
        _make_link(file, target)
    else:
        target.write_bytes(utf8)
    return f"GeoJSON:{target}"


class _Features(msgspec.Struct):
    features: list[msgspec.Raw] = []


class _Member(msgspec.Struct):
    type: object = None


def find_unread_features(gdal_path: str, rows_read: int) -> dict[int, str]:
    """Return why GDAL left out each of a GeoJSON file's features, by its number. Usually it left out none."""
    data = Path(gdal_path.removeprefix("GeoJSON:")).read_bytes()
    try:
        members = msgspec.json.decode(data, type=_Features).features
    except (msgspec.DecodeError, RecursionError):  # GDAL also takes NaN and other faults, which `json` allows
        try:
            members = [msgspec.Raw(msgspec.json.encode(member)) for member in json.loads(data)["features"]]
        except (ValueError, LookupError, TypeError, RecursionError):
            return {}
    if len(members) <= rows_read:
        return {}
    types = (
        msgspec.json.decode(member, type=_Member).type if bytes(member).startswith(b"{") else None
        for member in members
    )
    return {
        number: f'Its GeoJSON type is {json.dumps(found)[:_MAX_TYPE_SHOWN]}, but must be "Feature".'
        for number, found in enumerate(types, 1)
        if found != "Feature"
    }


def _is_crs_code(text: str, position: int) -> bool:
    """Return whether the JSON object at a position gives a CRS by its code, and says nothing else."""
    try:
        crs = json.JSONDecoder().raw_decode(text, position)[0]
        crs_type, properties = crs["type"].lower(), crs["properties"]
        code = properties.get("name") or properties.get("urn") or f"EPSG:{properties['code']}"
        return len(crs) == 2 and crs_type in ("name", "epsg", "ogc") and bool(_CRS_CODE.fullmatch(code))
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError):
        return False
