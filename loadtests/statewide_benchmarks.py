"""Measure a state of ten million sites in many [[counties]]: building, serving, reloading and checking it."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from index.engine import Engine
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from loadtests.benchmark_servers import LVF, measure_pss_mb, run_lvf
from loadtests.build_benchmarks import describe_counts, edit_sample, snapshot_beside, time_command
from loadtests.load_generators import LocustRun, measure_medians_ms, saturate, wait_until_settled
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.sample_state import county_folder
from loadtests.service_benchmarks import ServiceBenchmark

STEPS = ("build", "serve", "slowest", "reload", "check")
RATE_DURING_RELOAD = 100  # requests per second
MAX_RELOAD_S = 3600
REPLICA_WAIT_S = 600
# One county's next delivery. Some sites get another type, and a few new ones stand on a street that the state
# never had. No address is removed, so the load has the same right answers before the reload and after it.
_DELIVERY_EDITS = """
    UPDATE SiteStructureAddressPoint SET Place_Type = 'office' WHERE fid % 1000 = 0;
    CREATE TEMP TABLE added AS SELECT * FROM SiteStructureAddressPoint WHERE fid % 20000 = 100;
    UPDATE added SET fid = NULL, St_Name = 'Newfound Meadow', NGUID = replace(NGUID, 'SSAP:', 'SSAP:new');
    INSERT INTO SiteStructureAddressPoint SELECT * FROM added;
    UPDATE gpkg_ogr_contents SET feature_count = NULL;
"""


class StatewideBenchmark:
    """The benchmarks of one generated state. Its snapshot and build cache are kept beside its folder."""

    def __init__(self, source: Path, service: ServiceBenchmark) -> None:
        self._source = source
        self._service = service
        self._scratch = service.scratch
        self._snapshot = snapshot_beside(source.parent)
        self._build_cache = source.parent.with_suffix(".lvf.parts")

    def measure_build(self, large_sample: Path) -> Iterator[Measurement]:
        """Measure a full build, and then a rebuild after one county has changed."""
        shutil.rmtree(self._build_cache, ignore_errors=True)
        sample_build = time_command(*LVF, "build", large_sample, "-o", snapshot_beside(large_sample))
        full_build = time_command(*LVF, "build", self._source, "-o", self._snapshot)
        snapshot = _open_unverified(self._snapshot)
        cache_mb = sum(file.stat().st_size for file in self._build_cache.iterdir()) / 1e6
        yield Measurement(
            "Building the state: peak memory, GB",
            full_build.peak_gb,
            high=8,
            detail=f"{snapshot.size / 1e6:,.0f} MB, and {cache_mb:,.0f} MB of parts; {describe_counts(snapshot.header.counts)}",
        )
        yield Measurement(
            "Its time, over the large sample's",
            full_build.seconds / sample_build.seconds,
            high=12,
            detail=f"{full_build.seconds:.0f} s over {sample_build.seconds:.0f} s",
        )
        yield from self._measure_rebuild(full_build.seconds, snapshot.id)

    def _measure_rebuild(self, full_build_s: float, full_build_id: str) -> Iterator[Measurement]:
        """Rebuild from the cache with the edits, and then without them, which must give the full build's id."""
        rebuilt = self._scratch / "state.lvf"
        options = ("-o", rebuilt, "--parts", self._build_cache)
        edited = time_command(*LVF, "build", self._prepare_edited_source(), *options)
        undone = time_command(*LVF, "build", self._source, *options)
        yield Measurement(
            "A night when one county has changed, over a full build",
            edited.seconds / full_build_s,
            high=0.3,
            detail=f"{edited.seconds:.0f} s, and {undone.seconds:.0f} s to undo it, over {full_build_s:.0f} s",
        )
        differs = _open_unverified(rebuilt).id != full_build_id
        yield Measurement("Ids that differ between a night's build and a full one", differs, high=0)
        rebuilt.unlink()

    def measure_serving(self, small_snapshot: Path) -> Iterator[Measurement]:
        """Measure the memory that serving the state takes, and compare its latency with the small sample's."""
        small_mix, small_requests = self._plan_requests(small_snapshot)
        state_mix, state_requests = self._plan_requests(self._snapshot)
        with run_lvf(small_snapshot) as small_server, run_lvf(self._snapshot) as state_server:
            for server, mix in ((small_server, small_mix), (state_server, state_mix)):
                wait_until_settled(server)
                saturate(server, mix, 3 * self._service.load_seconds, self._scratch)
            yield Measurement(
                "Serving the state: total PSS of two workers after a mixed load, MB",
                measure_pss_mb(state_server.pid),
                high=3000,
            )
            ms = measure_medians_ms(
                {"small": (small_server, small_requests), "state": (state_server, state_requests)}
            )
        yield Measurement(
            "Exact median, the state over the small sample",
            ms["state"] / ms["small"],
            high=1.2,
            detail=f"{ms['state']:.2f} ms over {ms['small']:.2f} ms",
        )

    def _plan_requests(self, snapshot: Path) -> tuple[list[PlannedRequest], list[PlannedRequest]]:
        """Return a mix to warm a server up with, and the exact requests to time."""
        generator = RequestGenerator(Engine(_open_unverified(snapshot)))
        count = self._service.request_count
        return generator.generate_mix(10 * count), generator.generate("exact", count)

    def measure_reload(self) -> Iterator[Measurement]:
        """Count the requests that fail while `lvf reload` puts an edited state into service."""
        store, edited_source = self._scratch / "state-store", self._prepare_edited_source()
        time_command(*LVF, "publish", self._snapshot, store)
        with run_lvf(store) as server:
            wait_until_settled(server)
            locust = LocustRun(server.url, self._snapshot, RATE_DURING_RELOAD, MAX_RELOAD_S, self._scratch)
            try:
                locust.wait_until_running()
                began = time.time()
                options = (
                    "--parts",
                    self._build_cache,
                    "--wait",
                    server.url,
                    "--wait-timeout",
                    REPLICA_WAIT_S,
                )
                reload = time_command(*LVF, "reload", edited_source, store, *options, must_succeed=True)
                ended = time.time()
            finally:
                locust.stop()
            load = locust.wait_for_result().between(began, ended)
        detail = (
            f"of {len(load.starts):,} in {reload.seconds:.0f} s; p99 {load.latency_ms(99):.1f} ms; "
            f"the reload's peak is {reload.peak_gb:.1f} GB"
        )
        yield Measurement(
            "Failed requests while the state is reloaded", len(load.failures), high=0, detail=detail
        )

    def measure_check(self, large_sample: Path) -> Iterator[Measurement]:
        """Compare `lvf check` on the state with the same on the large sample."""
        sample_check = time_command(*LVF, "check", snapshot_beside(large_sample))
        state_check = time_command(*LVF, "check", self._snapshot)
        yield Measurement(
            "Checking the state's snapshot, over the large sample's",
            state_check.seconds / sample_check.seconds,
            high=12,
            detail=f"{state_check.seconds:.0f} s over {sample_check.seconds:.0f} s; {state_check.peak_gb:.1f} GB",
        )

    def _prepare_edited_source(self) -> Path:
        """Return an lvf.toml that names an edited copy of one county, and the originals of all the others."""
        state = self._source.parent
        county, source = county_folder(state, 1), self._scratch / "edited" / "lvf.toml"
        if not source.exists():
            edit_sample(shutil.copytree(county, source.with_name(county.name)), _DELIVERY_EDITS)
            with_absolute_paths = self._source.read_text().replace('path = "', f'path = "{state.resolve()}/')
            source.write_text(with_absolute_paths.replace(str(county.resolve()), county.name))
        return source


def _open_unverified(path: Path) -> Snapshot:
    """Map a snapshot without reading all of it for the checksum."""
    return Snapshot(file_format.map_snapshot(path, verify=False))
