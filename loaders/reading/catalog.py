"""Which layers a source holds, be it a file, a folder, a zip, a geodatabase, a service or a database."""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Self

from index.errors import InputError, nearest_name
from loaders.reading.arcgis import service_layers
from loaders.reading.archives import MOST_UNPACKED_BYTES, unpack
from loaders.reading.fingerprints import Fingerprints
from loaders.reading.gis_files import GIS_SUFFIXES, gis_layers
from loaders.reading.layers import Layer
from loaders.reading.postgis import Database
from loaders.reading.remote import Report, is_a_database, without_secrets
from loaders.reading.sheet_files import sheet_layers
from loaders.source import LayerSource
from sheets.reading import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, heading_key

DEEPEST_ZIP = 2  # a zipped geodatabase inside a zipped delivery
DATABASE_SUFFIXES = (".mdb", ".accdb", ".sde", ".bak", ".mdf", ".dmp")
HOW_TO_EXPORT = "Export each table as DBF or CSV, and each map layer as a shapefile, into one folder."
_REMOTE = re.compile(r"[a-z][a-z0-9+]+:|[/\\]vsi|<|\{", re.IGNORECASE)


class Catalog:
    """Finds layers. Zips are unpacked into a scratch folder that lasts as long as the `with`."""

    def __init__(self, report: Report = lambda _: None, fingerprints: Fingerprints | None = None) -> None:
        self.report, self._fingerprints = report, fingerprints
        self._databases: dict[str, Database] = {}
        self._at_url: dict[str, list[Layer]] = {}
        self._scratch = tempfile.TemporaryDirectory(prefix="lvf-")
        self._unpacked: dict[Path, Path] = {}
        self._layers: dict[Path, list[Layer]] = {}
        self._allowance = MOST_UNPACKED_BYTES
        self.passed_over: dict[str, str] = {}  # files in a folder that could not be read, and why

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for database in self._databases.values():
            database.close()
        self._scratch.cleanup()

    @property
    def has_read_remotely(self) -> bool:
        return bool(self._at_url)

    def about_to_read(self, path: Path) -> None:
        """For every file that is opened, and every folder whose list of files matters."""
        if self._fingerprints and not path.is_relative_to(self._scratch.name):
            self._fingerprints.take(path)

    def at_url(self, url: str, token_env: str | None = None) -> list[Layer]:
        """Every layer of a feature service or a database. One database is read in one transaction."""
        if url not in self._at_url:
            if is_a_database(url):
                self._databases[url] = Database(url, self.report)
                self._at_url[url] = self._databases[url].layers()
            else:
                self._at_url[url] = service_layers(url, token_env, self.report)
        return self._at_url[url]

    def named_by(self, folder: Path, spec: LayerSource, shapes: tuple[str, ...]) -> Layer:
        if spec.url:
            return _one_of(
                self.at_url(spec.url, spec.token_env), without_secrets(spec.url), spec.layer, shapes
            )
        return self.one(folder, spec.path, spec.layer, shapes)

    def layers(self, folder: Path, path: str) -> list[Layer]:
        """Every layer at or under `path`, which may lead into a zip."""
        refuse_remote(path)
        shown = PurePath(path.replace("\\", "/"))
        real, walked = folder.resolve(), PurePath()
        for part in shown.parts:
            if real.suffix.lower() == ".zip" and real.is_file():
                real = self._unpack(real, walked)
            if not (real / part).exists():
                self.about_to_read(real)
            real, walked = _child(real, part, path), walked / part
        return list(self._walk(real, shown, depth=0, named=True))

    def one(self, folder: Path, path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
        """The layer that a source names. `shapes` settles it where a file has only one that suits."""
        return _one_of(self.layers(folder, path), path, name, shapes)

    def beside(self, layer: Layer) -> list[Layer]:
        """The layers of the same delivery: in the same file, else in the same folder or below it."""
        if layer.is_remote:
            return next(layers for layers in self._at_url.values() if layer in layers)
        file = next(file for file, layers in self._layers.items() if any(held is layer for held in layers))
        if not layer.alone:
            return self._layers[file]
        return list(self._walk(file.parent, PurePath(layer.path).parent, DEEPEST_ZIP, named=False))

    def last_changed(self) -> float:
        """When the newest file that was read was written. A service or a database may have changed at any time."""
        return time.time() if self.has_read_remotely else last_written(self.files_read)

    @property
    def files_read(self) -> list[Path]:
        return [
            path for path in (*self._layers, *self._unpacked) if not path.is_relative_to(self._scratch.name)
        ]

    def last_changed_of(self, layer: Layer) -> float:
        """Its own file's time, or that of the whole delivery where it came in a zip."""
        own = [path for path, layers in self._layers.items() if any(each is layer for each in layers)]
        is_unpacked = any(path.is_relative_to(self._scratch.name) for path in own)
        return self.last_changed() if is_unpacked else last_written(own)

    def _unpack(self, archive: Path, shown: PurePath) -> Path:
        if archive not in self._unpacked:
            self.about_to_read(archive)
            # A geodatabase zipped from inside has no folder of its own, so it takes the zip's name.
            into = Path(self._scratch.name, str(len(self._unpacked)), "unpacked")
            self._allowance -= unpack(archive, into, str(shown), self._allowance)
            if (into / "gdb").exists():
                into = into.rename(into.with_suffix(".gdb"))
            self._unpacked[archive] = into
        return self._unpacked[archive]

    def _walk(self, real: Path, shown: PurePath, depth: int, *, named: bool) -> Iterator[Layer]:
        suffix = real.suffix.lower()
        if real.is_dir() and suffix != ".gdb":
            self.about_to_read(real)
            for child in sorted(real.iterdir()):
                is_loop = child.is_symlink() and child.is_dir()
                if not (child.name.startswith((".", "__MACOSX", "~$")) or is_loop or _is_a_sidecar(child)):
                    yield from self._walk(child, shown / child.name, depth, named=False)
        elif suffix == ".zip" and depth < DEEPEST_ZIP:
            yield from self._walk(self._unpack(real, shown), shown, depth + 1, named=False)
        elif suffix in (*GIS_SUFFIXES, *TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            yield from self._in_file(real, shown, named=named)
        elif suffix in DATABASE_SUFFIXES:
            self._refuse(shown, f"{shown} is an Access or server database. {HOW_TO_EXPORT}", named=named)
        elif named:
            raise InputError(
                f"{shown} is of no known kind. Give a shapefile, GeoPackage, GeoJSON, file "
                "geodatabase, CSV or xlsx file, or a folder or zip of them."
            )

    def _in_file(self, real: Path, shown: PurePath, *, named: bool) -> list[Layer]:
        if real not in self._layers:
            self.about_to_read(real)
            try:
                path, is_gis = shown.as_posix(), real.suffix.lower() in GIS_SUFFIXES
                self._layers[real] = (
                    gis_layers(real, path, Path(self._scratch.name)) if is_gis else sheet_layers(real, path)
                )
            except InputError as error:
                # A damaged map layer in a folder must stop the build; a stray text file need not.
                self._refuse(
                    shown,
                    str(error),
                    named=named or real.suffix.lower() in (".shp", ".gpkg", ".gdb", ".geojson"),
                )
                return []
        return self._layers[real]

    def _refuse(self, shown: PurePath, why: str, *, named: bool) -> None:
        if named:
            raise InputError(why)
        self.passed_over[str(shown)] = why


def _one_of(layers: list[Layer], path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
    if name is not None:
        names = [layer.name for layer in layers]
        layers = [
            layer
            for layer in layers
            if heading_key(layer.name) == heading_key(name)
            or heading_key(f"public.{layer.name}") == heading_key(name)
        ]
        if not layers:
            raise InputError(f"{path} has no layer '{name}'. {nearest_name(name, names)}")
    if len(layers) > 1:
        layers = [layer for layer in layers if layer.shape in shapes] or layers
    if len(layers) > 1:
        listing = ", ".join(layer.title for layer in layers[:20])
        raise InputError(f'{path} holds several layers: {listing}. Name one with layer = "...".')
    if not layers:
        raise InputError(f"{path} holds no layer that can be read.")
    return layers[0]


def refuse_remote(path: str) -> None:
    if _REMOTE.match(path):
        raise InputError(
            f"{without_secrets(path)} is not a local file. Download it; or if it is a feature layer or a "
            "database, give it to `lvf init`, or as a layer's `url` in lvf.toml."
        )


def _child(folder: Path, name: str, path: str) -> Path:
    """A file by name, in any letter case, since the source may have been written on Windows."""
    if (folder / name).exists():
        return folder / name
    names = [child.name for child in folder.iterdir()] if folder.is_dir() else []
    alike = [other for other in names if other.lower() == name.lower()]
    if len(alike) != 1:
        raise InputError(
            f"{path} was not found: there is no {folder / name}. {nearest_name(name, names)}".strip()
        )
    return folder / alike[0]


def last_written(paths: list[Path]) -> float:
    files = [file for path in paths for file in (path.iterdir() if path.is_dir() else _with_sidecars(path))]
    times = [file.stat().st_mtime for file in files if file.suffix != ".lock" and file.exists()]
    return min(max(times, default=time.time()), time.time())


def _with_sidecars(file: Path) -> list[Path]:
    return [file, *(file.with_suffix(suffix) for suffix in (".dbf", ".DBF") if file.suffix.lower() == ".shp")]


def _is_a_sidecar(file: Path) -> bool:
    return file.suffix.lower() == ".dbf" and any(file.with_suffix(s).exists() for s in (".shp", ".SHP"))
