"""Which layers a source holds, be it a file, a folder, a zip, a geodatabase, a service or a database."""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Self

from index.errors import InputError, did_you_mean
from loaders.source_config import LayerConfig
from loaders.sources.arcgis_layers import list_service_layers
from loaders.sources.base_layer import Layer
from loaders.sources.file_fingerprints import FingerprintRecorder
from loaders.sources.gis_files import GIS_SUFFIXES, list_gis_layers
from loaders.sources.postgis_layers import PostgisDatabase
from loaders.sources.remote_layer import ProgressReporter, is_database_url, strip_secrets
from loaders.sources.sheet_layers import list_sheet_layers
from loaders.sources.zip_archives import MAX_UNPACKED_BYTES, unpack_zip
from loaders.tables.table_reader import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, column_name_key

MAX_ZIP_DEPTH = 2  # a zipped geodatabase inside a zipped delivery
DATABASE_SUFFIXES = (".mdb", ".accdb", ".sde", ".bak", ".mdf", ".dmp")
HOW_TO_EXPORT = "Export each table as DBF or CSV, and each map layer as a shapefile, into one folder."
_REMOTE = re.compile(r"[a-z][a-z0-9+]+:|[/\\]vsi|<|\{", re.IGNORECASE)


class LayerCatalog:
    """Finds layers. Zips are unpacked into a scratch folder that lasts as long as the `with`."""

    def __init__(
        self, report: ProgressReporter = lambda _: None, fingerprints: FingerprintRecorder | None = None
    ) -> None:
        self.report, self._fingerprints = report, fingerprints
        self._databases: dict[str, PostgisDatabase] = {}
        self._at_url: dict[str, list[Layer]] = {}
        self._scratch = tempfile.TemporaryDirectory(prefix="lvf-")
        self._unpacked: dict[Path, Path] = {}
        self._layers: dict[Path, list[Layer]] = {}
        self._allowance = MAX_UNPACKED_BYTES
        self.skipped_files: dict[str, str] = {}  # files in a folder that could not be read, and why

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for database in self._databases.values():
            database.close()
        self._scratch.cleanup()

    @property
    def has_read_remotely(self) -> bool:
        return bool(self._at_url)

    def track_path(self, path: Path) -> None:
        """For every file that is opened, and every folder whose list of files matters."""
        if self._fingerprints and not path.is_relative_to(self._scratch.name):
            self._fingerprints.record(path)

    def list_remote_layers(self, url: str, token_env: str | None = None) -> list[Layer]:
        """Every layer of a feature service or a database. One database is read in one transaction."""
        if url not in self._at_url:
            if is_database_url(url):
                self._databases[url] = PostgisDatabase(url, self.report)
                self._at_url[url] = self._databases[url].list_layers()
            else:
                self._at_url[url] = list_service_layers(url, token_env, self.report)
        return self._at_url[url]

    def open_layer(self, folder: Path, spec: LayerConfig, shapes: tuple[str, ...]) -> Layer:
        if spec.url:
            return _one_of(
                self.list_remote_layers(spec.url, spec.token_env), strip_secrets(spec.url), spec.layer, shapes
            )
        return self.open_file_layer(folder, spec.path, spec.layer, shapes)

    def list_layers(self, folder: Path, path: str) -> list[Layer]:
        """Every layer at or under `path`, which may lead into a zip."""
        require_local_path(path)
        shown = PurePath(path.replace("\\", "/"))
        real, walked = folder.resolve(), PurePath()
        for part in shown.parts:
            if real.suffix.lower() == ".zip" and real.is_file():
                real = self._unpack(real, walked)
            if not (real / part).exists():
                self.track_path(real)
            real, walked = _child(real, part, path), walked / part
        return list(self._walk(real, shown, depth=0, named=True))

    def open_file_layer(self, folder: Path, path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
        """The layer that a source names. `shapes` settles it where a file has only one that suits."""
        return _one_of(self.list_layers(folder, path), path, name, shapes)

    def list_sibling_layers(self, layer: Layer) -> list[Layer]:
        """The layers of the same delivery: in the same file, else in the same folder or below it."""
        if layer.is_remote:
            return next(layers for layers in self._at_url.values() if layer in layers)
        file = next(file for file, layers in self._layers.items() if any(held is layer for held in layers))
        if not layer.is_only_layer:
            return self._layers[file]
        return list(self._walk(file.parent, PurePath(layer.path).parent, MAX_ZIP_DEPTH, named=False))

    def last_changed(self) -> float:
        """When the newest file that was read was written. A service or a database may have changed at any time."""
        return time.time() if self.has_read_remotely else latest_modified_time(self.files_read)

    @property
    def files_read(self) -> list[Path]:
        return [
            path for path in (*self._layers, *self._unpacked) if not path.is_relative_to(self._scratch.name)
        ]

    def layer_last_changed(self, layer: Layer) -> float:
        """Its own file's time, or that of the whole delivery where it came in a zip."""
        own = [path for path, layers in self._layers.items() if any(each is layer for each in layers)]
        is_unpacked = any(path.is_relative_to(self._scratch.name) for path in own)
        return self.last_changed() if is_unpacked else latest_modified_time(own)

    def _unpack(self, archive: Path, shown: PurePath) -> Path:
        if archive not in self._unpacked:
            self.track_path(archive)
            # A geodatabase zipped from inside has no folder of its own, so it takes the zip's name.
            into = Path(self._scratch.name, str(len(self._unpacked)), "unpacked")
            self._allowance -= unpack_zip(archive, into, str(shown), self._allowance)
            if (into / "gdb").exists():
                into = into.rename(into.with_suffix(".gdb"))
            self._unpacked[archive] = into
        return self._unpacked[archive]

    def _walk(self, real: Path, shown: PurePath, depth: int, *, named: bool) -> Iterator[Layer]:
        suffix = real.suffix.lower()
        if real.is_dir() and suffix != ".gdb":
            self.track_path(real)
            for child in sorted(real.iterdir()):
                is_loop = child.is_symlink() and child.is_dir()
                if not (child.name.startswith((".", "__MACOSX", "~$")) or is_loop or _is_a_sidecar(child)):
                    yield from self._walk(child, shown / child.name, depth, named=False)
        elif suffix == ".zip" and depth < MAX_ZIP_DEPTH:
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
            self.track_path(real)
            try:
                path, is_gis = shown.as_posix(), real.suffix.lower() in GIS_SUFFIXES
                self._layers[real] = (
                    list_gis_layers(real, path, Path(self._scratch.name))
                    if is_gis
                    else list_sheet_layers(real, path)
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
        self.skipped_files[str(shown)] = why


def _one_of(layers: list[Layer], path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
    if name is not None:
        names = [layer.name for layer in layers]
        layers = [
            layer
            for layer in layers
            if column_name_key(layer.name) == column_name_key(name)
            or column_name_key(f"public.{layer.name}") == column_name_key(name)
        ]
        if not layers:
            raise InputError(f"{path} has no layer '{name}'. {did_you_mean(name, names)}")
    if len(layers) > 1:
        layers = [layer for layer in layers if layer.shape in shapes] or layers
    if len(layers) > 1:
        listing = ", ".join(layer.title for layer in layers[:20])
        raise InputError(f'{path} holds several layers: {listing}. Name one with layer = "...".')
    if not layers:
        raise InputError(f"{path} holds no layer that can be read.")
    return layers[0]


def require_local_path(path: str) -> None:
    if _REMOTE.match(path):
        raise InputError(
            f"{strip_secrets(path)} is not a local file. Download it; or if it is a feature layer or a "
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
            f"{path} was not found: there is no {folder / name}. {did_you_mean(name, names)}".strip()
        )
    return folder / alike[0]


def latest_modified_time(paths: list[Path]) -> float:
    files = [file for path in paths for file in (path.iterdir() if path.is_dir() else _with_sidecars(path))]
    times = [file.stat().st_mtime for file in files if file.suffix != ".lock" and file.exists()]
    return min(max(times, default=time.time()), time.time())


def _with_sidecars(file: Path) -> list[Path]:
    return [file, *(file.with_suffix(suffix) for suffix in (".dbf", ".DBF") if file.suffix.lower() == ".shp")]


def _is_a_sidecar(file: Path) -> bool:
    return file.suffix.lower() == ".dbf" and any(file.with_suffix(s).exists() for s in (".shp", ".SHP"))
