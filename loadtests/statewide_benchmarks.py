"""Ten million sites as [[counties]]: building them, a night's change, serving, reloading and checking."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from index.engine import Engine
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from loadtests import benchmark_servers
from loadtests.benchmark_servers import LVF
from loadtests.build_benchmarks import edit, timed
from loadtests.load_generators import LocustRun, medians, saturation
from loadtests.measurements import Measurement
from loadtests.request_mix import RequestGenerator
from loadtests.sample_state import county_folder
from loadtests.service_benchmarks import ServiceBenchmark, wait_until_settled

STEPS = ("build", "serve", "reload", "check")
RATE_DURING_A_RELOAD = 100  # requests a second
LONGEST_RELOAD_S = 3600
# Some sites get another type, and a few new ones stand on a street that the state never had.
# No address goes, so the load has the same right answers before the night and after it.
_A_NIGHTS_EDITS = """
    UPDATE SiteStructureAddressPoint SET Place_Type = 'office' WHERE fid % 1000 = 0;
    CREATE TEMP TABLE added AS SELECT * FROM SiteStructureAddressPoint WHERE fid % 20000 = 100;
    UPDATE added SET fid = NULL, St_Name = 'Newfound Meadow', NGUID = replace(NGUID, 'SSAP:', 'SSAP:new');
    INSERT INTO SiteStructureAddressPoint SELECT * FROM added;
    UPDATE gpkg_ogr_contents SET feature_count = NULL;
"""


class StatewideBenchmark:
    def __init__(self, source: Path, bench: ServiceBenchmark) -> None:
        self._source, self._bench = source, bench
        self._snapshot, self._parts = (
            source.parent.with_suffix(".lvf"),
            source.parent.with_suffix(".lvf.parts"),
        )

    def building(self, million: Path) -> Iterator[Measurement]:
        """The night's edits are then undone, so that its snapshot can be held against the full build's."""
        shutil.rmtree(self._parts, ignore_errors=True)
        scratch = self._bench.scratch / "state.lvf"
        short = timed(*LVF, "build", million, "-o", million.with_suffix(".lvf"))[0]
        full, peak = timed(*LVF, "build", self._source, "-o", self._snapshot)
        snapshot = _mapped(self._snapshot)
        held = ", ".join(
            f"{snapshot.header.counts[kind]:,} {kind}"
            for kind in ("sites", "centerlines", "streets", "zones")
        )
        kept = sum(file.stat().st_size for file in self._parts.iterdir()) / 1e6
        yield Measurement(
            "Building the state: peak memory, GB",
            peak,
            0,
            8,
            f"{snapshot.size / 1e6:,.0f} MB, and {kept:,.0f} MB of parts; {held}",
        )
        yield Measurement(
            "Its time, over the large sample's", full / short, 0, 12, f"{full:.0f} s over {short:.0f} s"
        )
        nights = [
            timed(*LVF, "build", source, "-o", scratch, "--parts", self._parts)[0]
            for source in (self._edited(), self._source)
        ]
        detail = f"{nights[0]:.0f} s, and {nights[1]:.0f} s to undo it, over {full:.0f} s"
        yield Measurement(
            "A night when one county has changed, over a full build", nights[0] / full, 0, 0.3, detail
        )
        yield Measurement(
            "Ids that differ between a night's build and a full one", _mapped(scratch).id != snapshot.id, 0, 0
        )
        scratch.unlink()

    def serving(self, small: Path) -> Iterator[Measurement]:
        bench, callers = (
            self._bench,
            [RequestGenerator(Engine(_mapped(path))) for path in (small, self._snapshot)],
        )
        mixes = [caller.generate_mix(10 * bench.calls) for caller in callers]
        calls = [caller.generate("exact", bench.calls) for caller in callers]
        callers.clear()
        with benchmark_servers.lvf(small) as lesser, benchmark_servers.lvf(self._snapshot) as greater:
            for server, mix in zip((lesser, greater), mixes, strict=True):
                wait_until_settled(server)
                saturation(server, mix, 3 * bench.seconds, bench.scratch)
            yield Measurement(
                "Serving the state: total PSS of two workers after a mixed load, MB",
                greater.pss_mb(),
                0,
                3000,
            )
            ms = medians({"small": (lesser, calls[0]), "state": (greater, calls[1])})
        detail = f"{ms['state']:.2f} ms over {ms['small']:.2f} ms"
        yield Measurement(
            "Exact median, the state over the small sample", ms["state"] / ms["small"], 0, 1.2, detail
        )

    def reloading(self) -> Iterator[Measurement]:
        store, edited = self._bench.scratch / "state-store", self._edited()
        timed(*LVF, "publish", self._snapshot, store)
        with benchmark_servers.lvf(store) as server:
            wait_until_settled(server)
            locust = LocustRun(
                server.url, self._snapshot, RATE_DURING_A_RELOAD, LONGEST_RELOAD_S, self._bench.scratch
            )
            try:
                locust.wait_until_running()
                began = time.time()
                options = ("--parts", self._parts, "--wait", server.url, "--wait-timeout", 600)
                seconds, peak = timed(*LVF, "reload", edited, store, *options, must_say_yes=True)
                ended = time.time()
            finally:
                locust.stop()
            load = locust.result().during([(began, ended)])
        detail = f"of {len(load.starts):,} in {seconds:.0f} s; p99 {load.ms(99):.1f} ms; the reload's peak is {peak:.1f} GB"
        yield Measurement("Failed requests while the state is reloaded", len(load.failures), 0, 0, detail)

    def checking(self, million: Path) -> Iterator[Measurement]:
        (short, _), (long, peak) = (
            timed(*LVF, "check", each) for each in (million.with_suffix(".lvf"), self._snapshot)
        )
        detail = f"{long:.0f} s over {short:.0f} s; {peak:.1f} GB"
        yield Measurement(
            "Checking the state's snapshot, over the large sample's", long / short, 0, 12, detail
        )

    def _edited(self) -> Path:
        """A source like the state's, but for a night's edits in one county."""
        folder = self._source.parent
        original, source = county_folder(folder, 1), self._bench.scratch / "edited" / "lvf.toml"
        if not source.exists():
            edit(shutil.copytree(original, source.with_name(original.name)), _A_NIGHTS_EDITS)
            text = self._source.read_text().replace('path = "', f'path = "{folder.resolve()}/')
            source.write_text(text.replace(str(original.resolve()), original.name))
        return source


def _mapped(path: Path) -> Snapshot:
    return Snapshot(file_format.map_snapshot(path, verify=False))
