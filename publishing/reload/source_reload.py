"""From a source to the store."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from index.errors import InputError
from loaders.pipeline.snapshot_build import drain_into_snapshot, find_source, open_build_cache, read_records
from loaders.sources.layer_catalog import LayerCatalog
from publishing.gate.gate_checks import GateOptions
from publishing.publication import PublicationResult, publish
from publishing.reload.county_reload import reload_counties
from publishing.store import store_history
from publishing.store.storage_backends import FolderBackend
from publishing.store.store_history import StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import change_store, require_writable

BUILD_CACHE_FOLDER = "parts"


def reload_source(
    path: str,
    store: Store,
    terms: GateOptions,
    keep: int,
    report: Callable[[str], None],
    parts_folder: Path | None = None,
) -> PublicationResult:
    if isinstance(shelf := require_writable(store), FolderBackend):
        parts_folder = parts_folder or shelf.path / BUILD_CACHE_FOLDER
    with LayerCatalog(report) as catalog:
        source, mapping = find_source(path, catalog)
        if mapping:
            report(f"There is no lvf.toml, so this mapping was recognised.\n\n{mapping}")
        parts = open_build_cache(source, parts_folder, report)
        if source.counties:
            return reload_counties(source, catalog, parts, store, terms, keep)
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            built = Path(scratch, "new.lvf")
            drain_into_snapshot(
                read_records(source, catalog, parts, report),
                built,
                parts,
                lambda step: report(step.replace(str(built), "the snapshot")),
            )
            report("Replaying the current snapshot's answers")
            return publish(store, built, terms, keep)


def record_failure(store: Store, error: InputError) -> PublicationResult:
    """A night with nothing to judge is a refusal too, so that the services raise the alarm."""
    event = StoreEvent(store_history.utc_timestamp(), "refused", "", reasons=[str(error)])
    try:
        change_store(store, lambda writer: writer.refuse(event))
    except InputError as other:
        return PublicationResult(event, notes=[] if str(other) == str(error) else [str(other)])
    return PublicationResult(event)
