"""Measure what it costs to build, open, check, gate and reload a snapshot."""

import contextlib
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from index.engine import Engine
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from loadtests.benchmark_servers import LVF
from loadtests.command_costs import CommandCost, time_command
from loadtests.measurements import Measurement
from publishing.store.store_history import StoreEvent, utc_timestamp
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store

MAX_RELOAD_MEMORY_RATIO = 1.3  # of a reload's peak to a full build's

# The baseline for a build: only reading every layer of the same file.
_READ_EVERY_LAYER = """
import sys, pyogrio
for name, _ in pyogrio.list_layers(sys.argv[1]):
    pyogrio.raw.read(sys.argv[1], layer=name)
"""
# Three deliveries in a row, and the SQL that makes each from the last.
_DELIVERY_EDITS = {
    "a delivery that retires one site in a thousand": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 0",
    "a second one, with the drift check": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 1",
    "a delivery that changes every site": "UPDATE SiteStructureAddressPoint SET State = 'VA'",
}


def snapshot_beside(folder: Path) -> Path:
    """Return where the benchmarks keep the snapshot of a source folder."""
    return folder.with_suffix(".lvf")


def prepare_sample(work: Path, sites: int) -> Path:
    """Return the folder of a sample county with this many sites, writing it unless an earlier run did."""
    folder = work / f"sample-{sites}"
    if not (folder / "lvf.toml").exists():
        time_command(*LVF, "sample", folder, "--sites", sites)
    return folder


@cache
def build_sample(folder: Path) -> CommandCost:
    """Build a sample's snapshot beside its folder, once in a run, and return what that cost."""
    return time_command(*LVF, "build", folder, "-o", snapshot_beside(folder))


def prepare_snapshot(folder: Path) -> Path:
    """Return a sample's snapshot, building it unless an earlier run did."""
    if not snapshot_beside(folder).exists():
        build_sample(folder)
    return snapshot_beside(folder)


@cache
def check_snapshot(snapshot: Path) -> CommandCost:
    """Run `lvf check` on a snapshot, once in a run, and return what that cost."""
    return time_command(*LVF, "check", snapshot, must_succeed=False)


def open_unverified(path: Path) -> Snapshot:
    """Map a snapshot without reading all of it for the checksum."""
    return Snapshot(file_format.map_snapshot(path, verify=False))


def publish_without_gate(snapshot: Path, store: Path) -> None:
    """Make a snapshot current in a store. This sets up a store's history, at no more cost than a copy."""

    def change(writer: StoreWriter) -> None:
        shutil.copyfile(snapshot, writer.incoming)
        writer.make_current(StoreEvent(utc_timestamp(), "published", open_unverified(snapshot).id), keep=None)

    change_store(Store(store), change)


def edit_sample(folder: Path, statements: str) -> None:
    """Run SQL statements on a sample county's GeoPackage."""
    with contextlib.closing(sqlite3.connect(folder / "county.gpkg")) as database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for (trigger,) in triggers:
            database.execute(f'DROP TRIGGER "{trigger}"')  # they call functions that only GDAL has
        database.executescript(statements)


def describe_counts(counts: Mapping[str, int]) -> str:
    """Return a snapshot's main record counts, for a measurement's detail."""
    return ", ".join(f"{counts[kind]:,} {kind}" for kind in ("sites", "centerlines", "streets", "zones"))


def measure_gate(folder: Path) -> Iterator[Measurement]:
    """Compare publishing each of three deliveries with building it.

    From the second on, the gate also compares a delivery with an older one, to find drift.
    """
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        store, source, snapshot = Path(scratch, "store"), Path(scratch, "county"), Path(scratch, "new.lvf")
        publish_without_gate(prepare_snapshot(folder), store)
        shutil.copytree(folder, source)
        for title, statements in _DELIVERY_EDITS.items():
            edit_sample(source, statements)
            build = time_command(*LVF, "build", source, "-o", snapshot)
            gate = time_command(*LVF, "publish", snapshot, store, "--nice", 0, must_succeed=False)
            yield Measurement(
                f"Gating {title}, over building it",
                gate.seconds / build.seconds,
                high=1,
                detail=f"{gate.seconds:.1f} s over {build.seconds:.1f} s; {gate.peak_gb:.1f} GB",
            )


def measure_reload(folder: Path) -> Iterator[Measurement]:
    """Compare the peak memory of a reload with a build's. The store has a baseline, so drift is checked too."""
    first_edit, second_edit, _ = _DELIVERY_EDITS.values()
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        store, source, live = Path(scratch, "store"), Path(scratch, "county"), Path(scratch, "live.lvf")
        edit_sample(shutil.copytree(folder, source), first_edit)
        build = time_command(*LVF, "build", source, "-o", live)
        for snapshot in (prepare_snapshot(folder), live):
            publish_without_gate(snapshot, store)
        edit_sample(source, second_edit)
        reload = time_command(*LVF, "reload", source, store, "--nice", 0)
    yield compare_reload_memory("the large sample", reload, build)


def compare_reload_memory(data: str, reload: CommandCost, build: CommandCost) -> Measurement:
    """Return the row that compares a reload's peak memory with a full build's."""
    return Measurement(
        f"Peak memory of `lvf reload` over that of `lvf build`, for {data}",
        reload.peak_gb / build.peak_gb,
        high=MAX_RELOAD_MEMORY_RATIO,
        detail=f"{reload.peak_gb:.2f} GB over {build.peak_gb:.2f} GB, with child processes and the drift check",
    )


def measure_builds(small: Path, large: Path) -> Iterator[Measurement]:
    """Measure building, opening and checking two sample counties. This leaves a snapshot beside each folder."""
    small_build, large_build = build_sample(small), build_sample(large)
    reading = time_command(sys.executable, "-c", _READ_EVERY_LAYER, large / "county.gpkg")
    yield compare_times(
        "Building the large sample, over pyogrio reading it", large_build, reading, max_ratio=3
    )
    yield Measurement("Peak memory of building the large sample, GB", large_build.peak_gb, high=1)
    yield compare_times(
        "Building the large sample, over building the small one", large_build, small_build, max_ratio=12
    )
    yield _measure_opening(snapshot_beside(large), large_build)
    small_check, large_check = (check_snapshot(snapshot_beside(folder)) for folder in (small, large))
    yield compare_times(
        "Checking the large sample, over checking the small one", large_check, small_check, max_ratio=12
    )


def compare_times(title: str, cost: CommandCost, reference: CommandCost, max_ratio: float) -> Measurement:
    """Return the row that compares two commands' wall-clock times."""
    detail = (
        f"{cost.seconds:.1f} s over {reference.seconds:.1f} s; "
        f"in processor time, {cost.cpu_seconds:.1f} s over {reference.cpu_seconds:.1f} s"
    )
    return Measurement(title, cost.seconds / reference.seconds, high=max_ratio, detail=detail)


def _measure_opening(snapshot: Path, build: CommandCost) -> Measurement:
    started = time.perf_counter()
    engine = Engine.open(snapshot)
    engine.reader.spatial.prepare()
    seconds = time.perf_counter() - started
    size_mb = snapshot.stat().st_size / 1e6
    return Measurement(
        "Opening the large sample, with its checksum and R-tree, over building it",
        seconds / build.seconds,
        high=0.05,
        detail=f"{seconds:.2f} s; {size_mb:.0f} MB; {describe_counts(engine.snapshot.header.counts)}",
    )
