"""A source in, a snapshot out."""

import contextlib
import gc
import os
import time
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from index.errors import InputError
from index.record_tables import RecordSet
from index.snapshot import file_format
from index.snapshot.data_dates import CountyDates
from loaders.build_cache import BuildCache
from loaders.compile.snapshot_compiler import COMPILE_STEP_COUNT, drain_and_compile
from loaders.mapping.verify.trial_lookups import run_trial_lookups
from loaders.pipeline.county_deliveries import CountyDelivery, join_counties, make_county_delivery
from loaders.pipeline.layer_detection import detect_layers
from loaders.pipeline.layer_loading import ProgressCallback, load_layers
from loaders.source_config import CountyConfig, SourceConfig, read_source_config
from loaders.sources.file_fingerprints import FileFingerprint, FingerprintRecorder, refresh_if_unchanged
from loaders.sources.layer_catalog import LayerCatalog, latest_modified_time, require_local_path
from loaders.sources.remote_layer import ProgressReporter

MIN_RECORDS_TO_PAUSE_GC = 50_000


def find_source(path: str, catalog: LayerCatalog) -> tuple[SourceConfig, str]:
    """The source that a path is or holds, and the mapping as text if it had to be recognised."""
    require_local_path(path)
    file = Path(path) / "lvf.toml" if Path(path, "lvf.toml").is_file() else Path(path)
    if file.suffix.lower() == ".toml":
        catalog.track_path(file)
        return read_source_config(file), ""
    found = detect_layers(
        [str(file)], file if file.is_dir() and file.suffix.lower() != ".gdb" else file.parent, catalog
    )
    if found.questions:
        raise InputError(
            f"{found.questions[0]}\nRun `lvf init {path}`, and settle it in the lvf.toml that it writes."
        )
    return found.source, found.to_toml()


def count_build_steps(source: SourceConfig) -> int:
    return len(source.layers) + len(source.counties) + COMPILE_STEP_COUNT + 2


class _CachedCounty(msgspec.Struct):
    fingerprints: dict[bytes, FileFingerprint]
    files: list[bytes]  # whose times say when its data last changed
    delivery: CountyDelivery


def open_build_cache(source: SourceConfig, folder: Path | None, report: ProgressReporter) -> BuildCache:
    """Only a source of [[counties]] keeps any."""
    return BuildCache(folder if source.counties else None, report)


def read_county(
    state: SourceConfig, county: CountyConfig, parts: BuildCache, report: ProgressReporter
) -> CountyDelivery:
    """One whose files are as they were at the last build is not read again."""
    require_local_path(county.path)
    if parts.folder is None:
        with LayerCatalog(report) as catalog:
            return _load_county(state, county, catalog)
    path = state.folder / county.path
    where = (
        bytes(path.resolve()),
        bytes(path.parent.resolve()),
    )  # an lvf.toml that is a link reads beside the link
    file = parts.entry_path(
        "county", where, county.name, county.defaults, state.defaults, state.settings.abbreviations
    )
    if (kept := parts.read(file, _CachedCounty)) and (same := refresh_if_unchanged(kept.fingerprints)):
        if same != kept.fingerprints:
            parts.write(file, _CachedCounty(same, kept.files, kept.delivery))
        changed = latest_modified_time([Path(os.fsdecode(name)) for name in kept.files])
        return kept.delivery._replace(dates=CountyDates(time.time(), changed))
    with LayerCatalog(report, fingerprints := FingerprintRecorder()) as catalog:
        read = _load_county(state, county, catalog)
        if not catalog.has_read_remotely:
            parts.write(
                file, _CachedCounty(fingerprints.recorded, list(map(bytes, catalog.files_read)), read)
            )
    return read


def _load_county(state: SourceConfig, county: CountyConfig, catalog: LayerCatalog) -> CountyDelivery:
    """What the state's lvf.toml gives for all counties holds wherever the county's own is silent."""
    source = find_source(str(state.folder / county.path), catalog)[0]
    if source.counties:
        raise InputError(f"{county.path} has [[counties]] of its own. List them all in one lvf.toml.")
    source.defaults = state.defaults | county.defaults | source.defaults
    abbreviations = state.settings.abbreviations | source.settings.abbreviations
    source.settings = replace(source.settings, abbreviations=abbreviations)
    records = load_layers(source, catalog)
    return make_county_delivery(county.name, records, CountyDates(time.time(), records.dates.changed))


def read_records(
    source: SourceConfig,
    catalog: LayerCatalog,
    parts: BuildCache,
    progress: ProgressCallback = lambda _: None,
) -> RecordSet:
    records, deliveries = load_layers(source, catalog, progress), []
    for county in source.counties:
        progress(f"Reading {county.name}")
        try:
            deliveries.append(read_county(source, county, parts, catalog.report))
        except InputError as error:
            raise InputError(f"The county {county.name}: {error}") from None
    return join_counties(records, deliveries) if deliveries else records


def drain_into_snapshot(
    records: RecordSet, output: Path, parts: BuildCache, progress: ProgressCallback = lambda _: None
) -> str:
    """It uses up `records`."""
    is_large = len(records.sites) + len(records.centerlines) > MIN_RECORDS_TO_PAUSE_GC
    with _pause_garbage_collection() if is_large else contextlib.nullcontext():
        header, columns = drain_and_compile(records, parts, progress)
    progress("Trying its own addresses")
    run_trial_lookups(header, columns, records.source_addresses)
    progress(f"Writing {output}")
    return file_format.write_snapshot(output, msgspec.to_builtins(header), columns, records.dates)


def build(source: Path, output: Path) -> str:
    """Compile a snapshot, and return its id."""
    with LayerCatalog() as catalog:
        records = read_records(find_source(str(source), catalog)[0], catalog, BuildCache())
        return drain_into_snapshot(records, output, BuildCache())


@contextlib.contextmanager
def _pause_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of small lists and no cycles, and the collector would walk them over and over."""
    was_on = gc.isenabled()
    gc.collect()  # reading does leave cycles, which hold its columns
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
