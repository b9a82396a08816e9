"""Measure what it costs to build, open, check and gate a snapshot."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from index.engine import Engine
from loadtests.benchmark_servers import LVF
from loadtests.measurements import Measurement

# The baseline for a build: only reading every layer of the same file.
_READ_EVERY_LAYER = """
import sys, pyogrio
for name, _ in pyogrio.list_layers(sys.argv[1]):
    pyogrio.raw.read(sys.argv[1], layer=name)
"""
# Three deliveries in a row, and the SQL that makes each from the last.
_DELIVERY_EDITS = {
    "a night that retires a site in a thousand": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 0",
    "another, with its drift": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 1",
    "a night that changes every site": "UPDATE SiteStructureAddressPoint SET State = 'VA'",
}


class CommandCost(NamedTuple):
    """A command's wall-clock time and peak memory."""

    seconds: float
    peak_gb: float


def time_command(*command: object, must_succeed: bool = False) -> CommandCost:
    """Run a command and return its cost. Exit status 1, "the answer is no", is an error only with `must_succeed`."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    allowed_statuses = (0,) if must_succeed else (0, 1)
    if process.returncode not in allowed_statuses:
        raise RuntimeError(f"{command} failed")
    return CommandCost(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9)


def snapshot_beside(folder: Path) -> Path:
    """Return where the benchmarks keep the snapshot of a source folder."""
    return folder.with_suffix(".lvf")


def prepare_sample(work: Path, sites: int) -> Path:
    """Return the folder of a sample county with this many sites, writing it unless an earlier run did."""
    folder = work / f"sample-{sites}"
    if not (folder / "lvf.toml").exists():
        time_command(*LVF, "sample", folder, "--sites", sites)
    return folder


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
        time_command(*LVF, "publish", snapshot_beside(folder), store)
        shutil.copytree(folder, source)
        for title, statements in _DELIVERY_EDITS.items():
            edit_sample(source, statements)
            build = time_command(*LVF, "build", source, "-o", snapshot)
            gate = time_command(*LVF, "publish", snapshot, store)
            yield Measurement(
                f"Gating {title}, over building it",
                gate.seconds / build.seconds,
                high=1,
                detail=f"{gate.seconds:.1f} s over {build.seconds:.1f} s; {gate.peak_gb:.1f} GB",
            )


def measure_builds(small: Path, large: Path) -> Iterator[Measurement]:
    """Measure building, opening and checking two sample counties. This leaves a snapshot beside each folder."""
    small_build = time_command(*LVF, "build", small, "-o", snapshot_beside(small))
    large_build = time_command(*LVF, "build", large, "-o", snapshot_beside(large))
    reading = time_command(sys.executable, "-c", _READ_EVERY_LAYER, large / "county.gpkg")
    yield _compare_times(
        "Building the large sample, over pyogrio reading it", large_build, reading, max_ratio=3
    )
    yield Measurement("Its peak memory, GB", large_build.peak_gb, high=1)
    yield _compare_times("Building it, over building the small one", large_build, small_build, max_ratio=12)
    yield _measure_opening(snapshot_beside(large), large_build)
    small_check = time_command(*LVF, "check", snapshot_beside(small))
    large_check = time_command(*LVF, "check", snapshot_beside(large))
    yield _compare_times(
        "Checking its snapshot, over checking the small one's", large_check, small_check, max_ratio=12
    )


def _compare_times(title: str, cost: CommandCost, reference: CommandCost, max_ratio: float) -> Measurement:
    detail = f"{cost.seconds:.1f} s over {reference.seconds:.1f} s"
    return Measurement(title, cost.seconds / reference.seconds, high=max_ratio, detail=detail)


def _measure_opening(snapshot: Path, build: CommandCost) -> Measurement:
    started = time.perf_counter()
    engine = Engine.open(snapshot)
    engine.reader.spatial.prepare()
    seconds = time.perf_counter() - started
    size_mb = snapshot.stat().st_size / 1e6
    return Measurement(
        "Opening it, checksum and R-tree too, over building it",
        seconds / build.seconds,
        high=0.05,
        detail=f"{seconds:.2f} s; {size_mb:.0f} MB; {describe_counts(engine.snapshot.header.counts)}",
    )
