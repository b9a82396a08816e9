"""Find the layers in a file, a folder, a zip, a geodatabase, a feature service or a database.

A file has two paths here. `disk_path` is where it really is, which may be in a scratch folder. `source_path`
is how the user would name it, such as `county.zip/roads.shp`, and is the one that messages use.
"""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Self

from index.errors import InputError, did_you_mean
from loaders.sources.arcgis_layers import list_service_layers
from loaders.sources.arcgis_tokens import SignInOptions
from loaders.sources.base_layer import Layer
from loaders.sources.file_fingerprints import FingerprintRecorder
from loaders.sources.gis_files import GIS_SUFFIXES, list_gis_layers
from loaders.sources.layer_config import LayerConfig
from loaders.sources.postgis_layers import PostgisDatabase
from loaders.sources.remote_layer import ProgressReporter, is_database_url, strip_secrets
from loaders.sources.sheet_layers import list_sheet_layers
from loaders.sources.zip_archives import MAX_UNPACKED_BYTES, unpack_zip
from loaders.tables.table_reader import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, column_name_key

MAX_ZIP_DEPTH = 2  # allows a zipped geodatabase inside a zipped delivery
MAX_LAYERS_LISTED = 20  # in an error
DATABASE_SUFFIXES = (".mdb", ".accdb", ".sde", ".bak", ".mdf", ".dmp")
HOW_TO_EXPORT = "Export each table as DBF or CSV, and each map layer as a shapefile, into one folder."

_MAP_LAYER_SUFFIXES = (".shp", ".gpkg", ".gdb", ".geojson")
_JUNK_FILE_PREFIXES = (".", "__MACOSX", "~$")
# What GDAL would take for a URL, a connection string, a virtual file system or inline data.
_NON_LOCAL_PATH = re.compile(r"[a-z][a-z0-9+]+:|[/\\]vsi|<|\{", re.IGNORECASE)


class LayerCatalog:
    """Finds layers, and opens each file or URL only once.

    Use it in a `with` statement. Its database connections and the zips that it unpacks last until the end of
    that.
    """

    def __init__(
        self, report: ProgressReporter = lambda _: None, fingerprints: FingerprintRecorder | None = None
    ) -> None:
        self.report = report
        self.skipped_files: dict[str, str] = {}  # each file in a folder that could not be read, and why
        self._fingerprints = fingerprints
        self._databases: dict[str, PostgisDatabase] = {}
        self._layers_by_url: dict[str, list[Layer]] = {}
        self._layers_by_file: dict[Path, list[Layer]] = {}
        self._scratch = tempfile.TemporaryDirectory(prefix="lvf-")
        self._unpacked_zips: dict[Path, Path] = {}  # each zip's folder in the scratch folder
        self._unpacked_bytes_left = MAX_UNPACKED_BYTES

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for database in self._databases.values():
            database.close()
        self._scratch.cleanup()

    # Finding layers

    def open_layer(self, folder: Path, config: LayerConfig, shapes: tuple[str, ...]) -> Layer:
        """Return the layer that an entry of lvf.toml names.

        `shapes` chooses among several if it names none.
        """
        if config.url:
            options = SignInOptions(
                config.token_env, config.token_url, config.username_env, config.password_env
            )
            layers = self.list_remote_layers(config.url, options)
            return _choose_layer(layers, strip_secrets(config.url), config.layer, shapes)
        return self.open_file_layer(folder, config.path, config.layer, shapes)

    def open_file_layer(self, folder: Path, path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
        """Return the one layer at a local path that has the name, or else one of the `shapes`."""
        return _choose_layer(self.list_layers(folder, path), path, name, shapes)

    def list_remote_layers(self, url: str, options: SignInOptions | None = None) -> list[Layer]:
        """Return every layer of a feature service or a database. One database is read in one transaction."""
        if url not in self._layers_by_url:
            if is_database_url(url):
                self._databases[url] = PostgisDatabase(url, self.report)
                self._layers_by_url[url] = self._databases[url].list_layers()
            else:
                self._layers_by_url[url] = list_service_layers(url, options or SignInOptions(), self.report)
        return self._layers_by_url[url]

    def list_layers(self, folder: Path, path: str) -> list[Layer]:
        """Return every layer at or under `path`, which is relative to `folder` and may lead into a zip."""
        require_local_path(path)
        source_path = PurePath(path.replace("\\", "/"))
        disk_path, walked = folder.resolve(), PurePath()
        for part in source_path.parts:
            if disk_path.suffix.lower() == ".zip" and disk_path.is_file():
                disk_path = self._unpack(disk_path, walked)
            if not (disk_path / part).exists():
                self.track_path(disk_path)  # the folder's other names now decide which file is meant
            disk_path, walked = _find_child(disk_path, part, path), walked / part
        return list(self._walk(disk_path, source_path, zip_depth=0, is_required=True))

    def list_sibling_layers(self, layer: Layer) -> list[Layer]:
        """Return the layers delivered with this one: those in its file, or else in its folder and below."""
        if layer.is_remote:
            return next(layers for layers in self._layers_by_url.values() if layer in layers)
        file = next(file for file, layers in self._layers_by_file.items() if layer in layers)
        if not layer.is_only_layer:
            return self._layers_by_file[file]
        # Starting at the greatest depth leaves any zips in the folder unopened.
        return list(self._walk(file.parent, PurePath(layer.path).parent, MAX_ZIP_DEPTH, is_required=False))

    def _walk(
        self, disk_path: Path, source_path: PurePath, zip_depth: int, *, is_required: bool
    ) -> Iterator[Layer]:
        """Yield the layers in a file, folder or zip.

        A path that the user named `is_required` to be readable.
        """
        suffix = disk_path.suffix.lower()
        if disk_path.is_dir() and suffix != ".gdb":
            self.track_path(disk_path)
            for child in sorted(disk_path.iterdir()):
                if not _is_ignored(child):
                    yield from self._walk(child, source_path / child.name, zip_depth, is_required=False)
        elif suffix == ".zip" and zip_depth < MAX_ZIP_DEPTH:
            yield from self._walk(
                self._unpack(disk_path, source_path), source_path, zip_depth + 1, is_required=False
            )
        elif suffix in (*GIS_SUFFIXES, *TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            # A damaged map layer in a folder must stop the build. A stray text file need not.
            yield from self._open_file(
                disk_path, source_path, is_required=is_required or suffix in _MAP_LAYER_SUFFIXES
            )
        elif suffix in DATABASE_SUFFIXES:
            reason = f"{source_path} is an Access or server database, which cannot be read directly. {HOW_TO_EXPORT}"
            self._skip_or_fail(source_path, reason, is_required=is_required)
        elif is_required:
            raise InputError(
                f"{source_path} is not a supported kind of file. Give a shapefile, GeoPackage, GeoJSON, file "
                "geodatabase, CSV or xlsx file, or a folder or zip of them."
            )

    def _unpack(self, archive: Path, source_path: PurePath) -> Path:
        """Return the scratch folder with a zip's contents."""
        if archive not in self._unpacked_zips:
            self.track_path(archive)
            folder = Path(self._scratch.name, str(len(self._unpacked_zips)), "unpacked")
            self._unpacked_bytes_left -= unpack_zip(
                archive, folder, str(source_path), self._unpacked_bytes_left
            )
            # A geodatabase that was zipped from inside has no folder of its own, so this folder becomes one.
            if (folder / "gdb").exists():
                folder = folder.rename(folder.with_suffix(".gdb"))
            self._unpacked_zips[archive] = folder
        return self._unpacked_zips[archive]

    def _open_file(self, file: Path, source_path: PurePath, *, is_required: bool) -> list[Layer]:
        if file not in self._layers_by_file:
            self.track_path(file)
            try:
                if file.suffix.lower() in GIS_SUFFIXES:
                    layers = list_gis_layers(file, source_path.as_posix(), Path(self._scratch.name))
                else:
                    layers = list_sheet_layers(file, source_path.as_posix())
            except InputError as error:
                self._skip_or_fail(source_path, str(error), is_required=is_required)
                return []
            self._layers_by_file[file] = layers
        return self._layers_by_file[file]

    def _skip_or_fail(self, source_path: PurePath, reason: str, *, is_required: bool) -> None:
        if is_required:
            raise InputError(reason)
        self.skipped_files[str(source_path)] = reason

    # What has been read, and when it last changed

    def track_path(self, path: Path) -> None:
        """Fingerprint a path for the build cache, before it is read.

        Call this for every file that is opened, and for every folder whose list of files matters.
        """
        if self._fingerprints and not self._is_unpacked(path):
            self._fingerprints.record(path)

    def _is_unpacked(self, path: Path) -> bool:
        return path.is_relative_to(self._scratch.name)

    @property
    def has_read_remotely(self) -> bool:
        """Whether any layer came from a feature service or a database."""
        return bool(self._layers_by_url)

    @property
    def files_read(self) -> list[Path]:
        """The user's files that have been opened. A zip stands for all that is in it."""
        return [path for path in (*self._layers_by_file, *self._unpacked_zips) if not self._is_unpacked(path)]

    def last_changed(self) -> float:
        """Return when the newest file was written.

        For a service or a database, which never say, return now.
        """
        return time.time() if self.has_read_remotely else latest_modified_time(self.files_read)

    def layer_last_changed(self, layer: Layer) -> float:
        """Return when a layer's own file was written.

        One that came in a zip gets the whole delivery's time.
        """
        files = [file for file, layers in self._layers_by_file.items() if layer in layers]
        return self.last_changed() if any(map(self._is_unpacked, files)) else latest_modified_time(files)


def _choose_layer(layers: list[Layer], path: str, name: str | None, shapes: tuple[str, ...]) -> Layer:
    """Return the one layer that has the name, or else one of the shapes.

    Raise InputError unless there is just one.
    """
    if name is not None:
        named = [layer for layer in layers if _is_named(layer, name)]
        if not named:
            hint = did_you_mean(name, [layer.name for layer in layers])
            raise InputError(f"{path} has no layer '{name}'. {hint}")
        layers = named
    if len(layers) > 1:
        layers = [layer for layer in layers if layer.shape in shapes] or layers
    if len(layers) > 1:
        titles = ", ".join(layer.title for layer in layers[:MAX_LAYERS_LISTED])
        raise InputError(f'{path} holds several layers: {titles}. Choose one with layer = "..." in lvf.toml.')
    if not layers:
        raise InputError(f"{path} holds no layer that can be read. Check the path.")
    return layers[0]


def _is_named(layer: Layer, name: str) -> bool:
    """Return whether a layer has a name, in any letter case, with or without PostgreSQL's default schema."""
    return column_name_key(name) in (column_name_key(layer.name), column_name_key(f"public.{layer.name}"))


def require_local_path(path: str) -> None:
    """Raise InputError if GDAL could take a path for anything but a local file."""
    if _NON_LOCAL_PATH.match(path):
        raise InputError(
            f"{strip_secrets(path)} is not a local file. Download it first. For a feature service or a "
            "database, run `lvf init` with the URL, or set a layer's `url` in lvf.toml."
        )


def _find_child(folder: Path, name: str, source_path: str) -> Path:
    """Return a folder's entry by its name in any letter case, since lvf.toml may have been written on
    Windows.
    """
    if (folder / name).exists():
        return folder / name
    names = [child.name for child in folder.iterdir()] if folder.is_dir() else []
    matches = [other for other in names if other.lower() == name.lower()]
    if len(matches) != 1:
        raise InputError(
            f"{source_path} was not found: there is no {folder / name}. {did_you_mean(name, names)}".strip()
        )
    return folder / matches[0]


def _is_ignored(path: Path) -> bool:
    """Return whether a folder's entry is junk, a link to a folder (which could loop), or a shapefile's own
    table.
    """
    if path.name.startswith(_JUNK_FILE_PREFIXES) or (path.is_symlink() and path.is_dir()):
        return True
    return path.suffix.lower() == ".dbf" and any(
        path.with_suffix(suffix).exists() for suffix in (".shp", ".SHP")
    )


def latest_modified_time(paths: list[Path]) -> float:
    """Return when the newest of some files or geodatabases was written, but never a time in the future."""
    files = [file for path in paths for file in _list_data_files(path)]
    times = [file.stat().st_mtime for file in files if file.suffix != ".lock" and file.exists()]
    return min(max(times, default=time.time()), time.time())


def _list_data_files(path: Path) -> list[Path]:
    """Return the files that may change when a layer is edited.

    Editing a shapefile's columns changes only its table.
    """
    if path.is_dir():
        return list(path.iterdir())
    if path.suffix.lower() == ".shp":
        return [path, path.with_suffix(".dbf"), path.with_suffix(".DBF")]
    return [path]
