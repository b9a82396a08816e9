"""What building, opening and checking a snapshot cost."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from index.engine import Engine
from loadtests.benchmark_servers import LVF
from loadtests.measurements import Measurement

_READ = "import sys, pyogrio\nfor name, _ in pyogrio.list_layers(sys.argv[1]): pyogrio.raw.read(sys.argv[1], layer=name)"
_NIGHTS = {
    "a night that retires a site in a thousand": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 0",
    "another, with its drift": "DELETE FROM SiteStructureAddressPoint WHERE fid % 1000 = 1",
    "a night that changes every site": "UPDATE SiteStructureAddressPoint SET State = 'VA'",
}


def timed(*command: object, must_say_yes: bool = False) -> tuple[float, float]:
    """A command's seconds, and its peak memory in GB."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in ((0,) if must_say_yes else (0, 1)):
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def sample(work: Path, sites: int) -> Path:
    folder = work / f"sample-{sites}"
    if not (folder / "lvf.toml").exists():
        timed(*LVF, "sample", folder, "--sites", sites)
    return folder


def edit(folder: Path, statements: str) -> None:
    with contextlib.closing(sqlite3.connect(folder / "county.gpkg")) as database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # they call functions that only GDAL has
        database.executescript(statements)


def gating(folder: Path) -> Iterator[Measurement]:
    """The second night has a baseline to be held against as well. The third changes every site."""
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        store, copy, new = Path(scratch, "store"), Path(scratch, "county"), Path(scratch, "new.lvf")
        timed(*LVF, "publish", folder.with_suffix(".lvf"), store)
        shutil.copytree(folder, copy)
        for what, change in _NIGHTS.items():
            edit(copy, change)
            building = timed(*LVF, "build", copy, "-o", new)[0]
            seconds, peak = timed(*LVF, "publish", new, store)
            yield Measurement(
                f"Gating {what}, over building it",
                seconds / building,
                0,
                1,
                f"{seconds:.1f} s over {building:.1f} s; {peak:.1f} GB",
            )


def figures(small: Path, large: Path) -> Iterator[Measurement]:
    """Leaves a snapshot beside each folder."""
    (short, _), (long, peak) = (
        timed(*LVF, "build", folder, "-o", folder.with_suffix(".lvf")) for folder in (small, large)
    )
    reading = timed(sys.executable, "-c", _READ, large / "county.gpkg")[0]
    yield Measurement(
        "Building the large sample, over pyogrio reading it",
        long / reading,
        0,
        3,
        f"{long:.1f} s over {reading:.1f} s",
    )
    yield Measurement("Its peak memory, GB", peak, 0, 1)
    yield Measurement(
        "Building it, over building the small one", long / short, 0, 12, f"{long:.1f} s over {short:.1f} s"
    )
    started = time.perf_counter()
    engine = Engine.open(large.with_suffix(".lvf"))
    engine.reader.spatial.prepare()
    counts = engine.snapshot.header.counts
    opening, size = time.perf_counter() - started, large.with_suffix(".lvf").stat().st_size / 1e6
    held = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("sites", "centerlines", "streets", "zones"))
    yield Measurement(
        "Opening it, checksum and R-tree too, over building it",
        opening / long,
        0,
        0.05,
        f"{opening:.2f} s; {size:.0f} MB; {held}",
    )
    short, long = (timed(*LVF, "check", folder.with_suffix(".lvf"))[0] for folder in (small, large))
    yield Measurement(
        "Checking its snapshot, over checking the small one's",
        long / short,
        0,
        12,
        f"{long:.1f} s over {short:.1f} s",
    )
