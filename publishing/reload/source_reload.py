"""Build a source, and publish the snapshot to a store."""

import tempfile
from pathlib import Path

from index.errors import InputError
from loaders.pipeline.snapshot_build import drain_into_snapshot, open_build_cache, read_records
from loaders.pipeline.source_finding import find_source
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.remote_layer import ProgressReporter
from publishing.gate.failed_checks import diagnose_read_error
from publishing.gate.gate_checks import GateOptions
from publishing.publication import PublicationResult, publish
from publishing.reload.county_reload import reload_counties
from publishing.reload.live_mappings import attach_live_mappings, read_live_mapping
from publishing.store import store_history
from publishing.store.storage_backends import FolderBackend
from publishing.store.store_history import StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import change_store, require_writable

BUILD_CACHE_FOLDER = "parts"


def reload_source(
    path: str,
    store: Store,
    options: GateOptions,
    keep: int,
    report: ProgressReporter,
    cache_folder: Path | None = None,
) -> PublicationResult:
    """Read and build the source at `path`, and publish it unless the gate refuses it.

    A store that is a folder keeps the build cache too, unless `cache_folder` names another place.
    """
    backend = require_writable(store)
    if cache_folder is None and isinstance(backend, FolderBackend):
        cache_folder = backend.path / BUILD_CACHE_FOLDER
    with LayerCatalog(report) as catalog:
        source, message = find_source(path, catalog, lambda: read_live_mapping(store, force=options.force))
        if message:
            report(message)
        cache = open_build_cache(source, cache_folder, report)
        if source.counties:
            attach_live_mappings(source, store, force=options.force)
            return reload_counties(source, catalog, cache, store, options, keep)
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            snapshot_path = Path(scratch, "new.lvf")

            def report_without_path(step: str) -> None:
                report(step.replace(str(snapshot_path), "the snapshot"))

            drain_into_snapshot(
                read_records(source, catalog, cache, report), snapshot_path, cache, report_without_path
            )
            report("Checking the new snapshot's answers")
            return publish(store, snapshot_path, options, keep)


def record_failure(store: Store, error: InputError) -> PublicationResult:
    """Record a reload that failed before the gate as a refusal, so that the services raise an alert."""
    event = StoreEvent(store_history.utc_timestamp(), "refused", "", reasons=[str(error)])
    result = PublicationResult(event, read_failure=diagnose_read_error(error))
    try:
        change_store(store, lambda writer: writer.refuse(event))
    except InputError as store_error:
        if str(store_error) != str(error):
            result.notes.append(str(store_error))
    return result
