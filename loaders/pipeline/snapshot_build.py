"""Builds a snapshot from a source: reads, compiles and writes its records."""

import contextlib
import gc
import os
import time
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from index.errors import InputError
from index.portable_paths import path_from
from index.record_tables import RecordSet
from index.snapshot import file_format
from index.snapshot.data_dates import CountyDates
from loaders.build_cache import BuildCache
from loaders.compile.snapshot_compiler import COMPILE_STEP_COUNT, drain_and_compile
from loaders.mapping.verify.trial_lookups import run_trial_lookups
from loaders.pipeline.county_deliveries import CountyDelivery, join_counties, make_county_delivery
from loaders.pipeline.layer_loading import ProgressCallback, load_layers
from loaders.pipeline.record_packing import unpack_settings
from loaders.pipeline.source_finding import read_source
from loaders.source_config import CountyConfig, SourceConfig
from loaders.sources.file_fingerprints import FileFingerprint, FingerprintRecorder, refresh_if_unchanged
from loaders.sources.layer_catalog import LayerCatalog, latest_modified_time, require_local_path
from loaders.sources.remote_layer import ProgressReporter

MIN_RECORDS_TO_PAUSE_GC = 50_000
_FINAL_STEP_COUNT = 2  # the trial look-ups, and writing the file


class _CachedCounty(msgspec.Struct):
    """A county's entry in the build cache."""

    fingerprints: dict[bytes, FileFingerprint]  # of every file and folder that the delivery depends on
    files: list[bytes]  # the paths whose modification times say when its data last changed
    delivery: CountyDelivery
    layer_names: list[str]


def build(source: Path, output: Path) -> str:
    """Build a snapshot without a build cache, and return its id."""
    with LayerCatalog() as catalog:
        config, _ = read_source(str(source), catalog)
        return drain_into_snapshot(read_records(config, catalog, BuildCache()), output, BuildCache())


def count_build_steps(source: SourceConfig) -> int:
    """Return how many times `read_records` and `drain_into_snapshot` will report progress."""
    return len(source.layers) + len(source.counties) + COMPILE_STEP_COUNT + _FINAL_STEP_COUNT


def open_build_cache(source: SourceConfig, folder: Path | None, report: ProgressReporter) -> BuildCache:
    """Return the build cache. Only a multi-county source has one; for any other it stores nothing."""
    return BuildCache(folder if source.counties else None, report)


def read_records(
    source: SourceConfig,
    catalog: LayerCatalog,
    cache: BuildCache,
    progress: ProgressCallback = lambda _: None,
) -> RecordSet:
    """Return the records of a source and of all its counties. A county that fails stops the build."""
    records = load_layers(source, catalog, progress)
    deliveries = []
    for county in source.counties:
        progress(f"Reading {county.name}")
        try:
            deliveries.append(read_county(source, county, cache, catalog.report))
        except InputError as error:
            raise InputError(f"The county {county.name}: {error}") from None
    return join_counties(records, deliveries) if deliveries else records


def read_county(
    state: SourceConfig, county: CountyConfig, cache: BuildCache, report: ProgressReporter
) -> CountyDelivery:
    """Return one county's delivery, from the cache if its files have not changed since the last build.

    A county that has a layer at a URL is never cached.
    """
    require_local_path(county.path)
    if cache.folder is None:
        with LayerCatalog(report) as catalog:
            return _load_county(state, county, catalog)[0]

    # An lvf.toml that is a symbolic link reads its layers from beside the link, so both locations matter.
    path = state.folder / county.path
    location = bytes(path.resolve()), bytes(path.parent.resolve())
    entry = cache.entry_path(
        "county",
        location,
        county.name,
        county.defaults,
        state.defaults,
        state.settings.abbreviations,
        state.boundaries,
        state.boundaries and bytes(state.folder.resolve()),  # their paths start from here
    )
    delivery = _read_cached_county(cache, entry)
    if delivery and _follows_kept_mapping(delivery, county):
        return delivery
    fingerprints = FingerprintRecorder()
    with LayerCatalog(report, fingerprints) as catalog:
        delivery, layer_names = _load_county(state, county, catalog)
        if not catalog.has_read_remotely:
            cache.write(
                entry,
                _CachedCounty(
                    fingerprints.recorded, list(map(bytes, catalog.files_read)), delivery, layer_names
                ),
            )
    return delivery


def _follows_kept_mapping(delivery: CountyDelivery, county: CountyConfig) -> bool:
    return (
        county.kept_mapping is None or county.kept_mapping == unpack_settings(delivery.packed).detected_layers
    )


def _read_cached_county(cache: BuildCache, entry: Path) -> CountyDelivery | None:
    """Return the cached delivery with fresh dates, or None if there is none or its files have changed."""
    cached = cache.read(entry, _CachedCounty)
    if cached is None:
        return None
    fingerprints = refresh_if_unchanged(cached.fingerprints)
    if not fingerprints:
        return None
    if fingerprints != cached.fingerprints:  # the files were written again, with the same content
        cache.write(entry, replace(cached, fingerprints=fingerprints))
    files = [Path(os.fsdecode(name)) for name in cached.files]
    layer_dates = [latest_modified_time(_find_layer_files(name, files)) for name in cached.layer_names]
    return cached.delivery._replace(dates=CountyDates(time.time(), latest_modified_time(files), layer_dates))


def _find_layer_files(layer_name: str, files: list[Path]) -> list[Path]:
    """Return the files that a layer is named after, or all of them if it came in a zip."""
    file_name = Path(layer_name).name.partition(":")[0].casefold()
    return [file for file in files if file.name.casefold() == file_name] or files


def _load_county(
    state: SourceConfig, county: CountyConfig, catalog: LayerCatalog
) -> tuple[CountyDelivery, list[str]]:
    """Read a county's files, and return its delivery and the names of its layers.

    The state's defaults and abbreviations apply unless the county has its own.
    """
    source, _ = read_source(str(state.folder / county.path), catalog, county.kept_mapping)
    if source.counties:
        raise InputError(f"{county.path} has [[counties]] of its own. List them all in one lvf.toml.")
    source.defaults = state.defaults | county.defaults | source.defaults
    to_state = path_from(source.folder, state.folder)
    source.boundaries = source.boundaries + [
        replace(layer, path=layer.path and Path(to_state, layer.path).as_posix())
        for layer in state.boundaries
    ]
    abbreviations = state.settings.abbreviations | source.settings.abbreviations
    source.settings = replace(source.settings, abbreviations=abbreviations)
    records = load_layers(source, catalog)
    dates = CountyDates(time.time(), records.dates.changed, records.dates.layers)
    return make_county_delivery(county.name, records, dates), [layer.name for layer in records.layers]


def drain_into_snapshot(
    records: RecordSet, output: Path, cache: BuildCache, progress: ProgressCallback = lambda _: None
) -> str:
    """Compile the records, write the snapshot to `output`, and return its id.

    To save memory, this drains `records`: its centerlines and sites are empty afterward, so it cannot be
    compiled again.
    """
    is_large = len(records.sites) + len(records.centerlines) > MIN_RECORDS_TO_PAUSE_GC
    with _pause_garbage_collection() if is_large else contextlib.nullcontext():
        header, columns = drain_and_compile(records, cache, progress)
    progress("Looking up sample addresses")
    run_trial_lookups(header, columns, records.source_addresses)
    progress("Writing the snapshot")
    return file_format.write_snapshot(output, msgspec.to_builtins(header), columns, records.dates)


@contextlib.contextmanager
def _pause_garbage_collection() -> Iterator[None]:
    """Turn off the cycle collector. Compiling makes millions of small lists, which it would scan in vain."""
    was_enabled = gc.isenabled()
    gc.collect()  # reading the layers does leave cycles, which would keep their columns in memory
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
