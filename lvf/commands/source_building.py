"""Open a source and build it, for the commands that take one. GDAL is loaded only when these are called."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from index.engine import Engine
from index.errors import InputError
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from lvf.commands.command_output import progress_bar, warn
from publishing.store.store_reader import POINTER_FILE, Store

if TYPE_CHECKING:
    from loaders.source_config import SourceConfig
    from loaders.sources.layer_catalog import LayerCatalog


def refuse_built_data(source: str) -> None:
    """Raise InputError if a source is a snapshot or a store, rather than a county's own data."""
    path = Path(source)
    if file_format.is_snapshot(path):
        raise InputError(
            f"{source} is a snapshot, which is already built. Give the county's lvf.toml or GIS files, "
            "or put the snapshot in a store with `lvf publish`."
        )
    if (path / POINTER_FILE).is_file() and Store(path).has_only_own_files():
        raise InputError(f"{source} is a store. Give the county's lvf.toml or GIS files.")


@contextlib.contextmanager
def open_source(path: str) -> Iterator[tuple["SourceConfig", "LayerCatalog"]]:
    """Yield a source's configuration and its layers.

    If it has no lvf.toml, print the mapping that was detected.
    """
    from loaders.pipeline.source_finding import find_source
    from loaders.sources.layer_catalog import LayerCatalog

    refuse_built_data(path)
    with LayerCatalog(warn) as catalog:
        source, message = find_source(path, catalog)
        if message:
            warn(message)
        yield source, catalog


def compile_source(
    source: "SourceConfig", catalog: "LayerCatalog", output: Path, cache_folder: Path | None = None
) -> Snapshot:
    """Build a source into a snapshot file, with a progress bar, and return the snapshot."""
    _write_snapshot(source, catalog, output, cache_folder, drop_repeats=False)
    return Snapshot(file_format.map_snapshot(output, verify=False))


def _write_snapshot(
    source: "SourceConfig",
    catalog: "LayerCatalog",
    output: Path,
    cache_folder: Path | None,
    *,
    drop_repeats: bool,
) -> None:
    from loaders.clean.repeated_rows import drop_repeated_rows
    from loaders.pipeline.snapshot_build import (
        count_build_steps,
        drain_into_snapshot,
        open_build_cache,
        read_records,
    )

    cache = open_build_cache(source, cache_folder, warn)
    with progress_bar(count_build_steps(source)) as step:
        records = read_records(source, catalog, cache, step)
        drain_into_snapshot(drop_repeated_rows(records) if drop_repeats else records, output, cache, step)
    cache.remove_unused_entries()


def build_temporary_engine(source: "SourceConfig", catalog: "LayerCatalog") -> Engine:
    """Build a source without its repeated rows, and return an engine for it. No file is left behind."""
    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        snapshot_file = Path(scratch, "snapshot")
        _write_snapshot(source, catalog, snapshot_file, None, drop_repeats=True)
        return Engine.open(snapshot_file)  # this reads it into memory; Windows cannot delete a mapped file
