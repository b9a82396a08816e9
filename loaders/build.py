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
from index.records import Records
from index.snapshot import container
from index.snapshot.dates import CountyDates
from loaders.compile.snapshot import STEPS, compile_snapshot
from loaders.counties import Delivered, delivered, joined
from loaders.guessing.survey import survey
from loaders.load import Progress, load
from loaders.parts import Parts
from loaders.proving.answers import prove_answers
from loaders.reading.catalog import Catalog, last_written, refuse_remote
from loaders.reading.fingerprints import Fingerprint, Fingerprints, if_unchanged
from loaders.reading.remote import Report
from loaders.source import CountySource, Source, read_source

MANY_RECORDS = 50_000


def find_source(path: str, catalog: Catalog) -> tuple[Source, str]:
    """The source that a path is or holds, and the mapping as text if it had to be recognised."""
    refuse_remote(path)
    file = Path(path) / "lvf.toml" if Path(path, "lvf.toml").is_file() else Path(path)
    if file.suffix.lower() == ".toml":
        catalog.about_to_read(file)
        return read_source(file), ""
    found = survey(
        [str(file)], file if file.is_dir() and file.suffix.lower() != ".gdb" else file.parent, catalog
    )
    if found.questions:
        raise InputError(
            f"{found.questions[0]}\nRun `lvf init {path}`, and settle it in the lvf.toml that it writes."
        )
    return found.source, found.toml()


def step_count(source: Source) -> int:
    return len(source.layers) + len(source.counties) + STEPS + 2


class _Kept(msgspec.Struct):
    fingerprints: dict[bytes, Fingerprint]
    files: list[bytes]  # whose times say when its data last changed
    delivered: Delivered


def parts_for(source: Source, folder: Path | None, report: Report) -> Parts:
    """Only a source of [[counties]] keeps any."""
    return Parts(folder if source.counties else None, report)


def read_county(state: Source, county: CountySource, parts: Parts, report: Report) -> Delivered:
    """One whose files are as they were at the last build is not read again."""
    refuse_remote(county.path)
    if parts.folder is None:
        with Catalog(report) as catalog:
            return _read(state, county, catalog)
    path = state.folder / county.path
    where = (
        bytes(path.resolve()),
        bytes(path.parent.resolve()),
    )  # an lvf.toml that is a link reads beside the link
    file = parts.file_for(
        "county", where, county.name, county.defaults, state.defaults, state.settings.abbreviations
    )
    if (kept := parts.recall(file, _Kept)) and (same := if_unchanged(kept.fingerprints)):
        if same != kept.fingerprints:
            parts.keep(file, _Kept(same, kept.files, kept.delivered))
        changed = last_written([Path(os.fsdecode(name)) for name in kept.files])
        return kept.delivered._replace(dates=CountyDates(time.time(), changed))
    with Catalog(report, fingerprints := Fingerprints()) as catalog:
        read = _read(state, county, catalog)
        if not catalog.has_read_remotely:
            parts.keep(file, _Kept(fingerprints.taken, list(map(bytes, catalog.files_read)), read))
    return read


def _read(state: Source, county: CountySource, catalog: Catalog) -> Delivered:
    """What the state's lvf.toml gives for all counties holds wherever the county's own is silent."""
    source = find_source(str(state.folder / county.path), catalog)[0]
    if source.counties:
        raise InputError(f"{county.path} has [[counties]] of its own. List them all in one lvf.toml.")
    source.defaults = state.defaults | county.defaults | source.defaults
    abbreviations = state.settings.abbreviations | source.settings.abbreviations
    source.settings = replace(source.settings, abbreviations=abbreviations)
    records = load(source, catalog)
    return delivered(county.name, records, CountyDates(time.time(), records.dates.changed))


def read_records(
    source: Source, catalog: Catalog, parts: Parts, progress: Progress = lambda _: None
) -> Records:
    records, deliveries = load(source, catalog, progress), []
    for county in source.counties:
        progress(f"Reading {county.name}")
        try:
            deliveries.append(read_county(source, county, parts, catalog.report))
        except InputError as error:
            raise InputError(f"The county {county.name}: {error}") from None
    return joined(records, deliveries) if deliveries else records


def write_snapshot(records: Records, output: Path, parts: Parts, progress: Progress = lambda _: None) -> str:
    """It uses up `records`."""
    is_large = len(records.sites) + len(records.centerlines) > MANY_RECORDS
    with _without_collecting() if is_large else contextlib.nullcontext():
        header, columns = compile_snapshot(records, parts, progress)
    progress("Trying its own addresses")
    prove_answers(header, columns, records.own_addresses)
    progress(f"Writing {output}")
    return container.write(output, msgspec.to_builtins(header), columns, records.dates)


def build(source: Path, output: Path) -> str:
    """Compile a snapshot, and return its id."""
    with Catalog() as catalog:
        records = read_records(find_source(str(source), catalog)[0], catalog, Parts())
        return write_snapshot(records, output, Parts())


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes millions of small lists and no cycles, and the collector would walk them over and over."""
    was_on = gc.isenabled()
    gc.collect()  # reading does leave cycles, which hold its columns
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
