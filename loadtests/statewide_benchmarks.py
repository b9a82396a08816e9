"""Measure a state of ten million sites in many [[counties]]: building, serving, reloading and checking it."""

import shutil
import time
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from index.engine import Engine
from loadtests.benchmark_servers import LVF, measure_pss_mb, run_lvf
from loadtests.build_benchmarks import (
    build_sample,
    check_snapshot,
    compare_reload_memory,
    compare_times,
    describe_counts,
    edit_sample,
    open_unverified,
    prepare_snapshot,
    publish_without_gate,
    snapshot_beside,
)
from loadtests.command_costs import CommandCost, time_command
from loadtests.load_generators import LocustRun, measure_medians_ms, saturate, wait_until_settled
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.sample_state import county_folder
from loadtests.service_benchmarks import ServiceBenchmark

STEPS = ("build", "reload", "check", "serve", "slowest", "rebuild")
RATE_DURING_RELOAD = 100  # requests per second
MAX_RELOAD_S = 3600
REPLICA_WAIT_S = 600
NEW_STREETS = ("Newfound Meadow", "Latter Orchard")  # one for each night
# One county's delivery on a night. Some sites get another type, and a few new ones stand on a street that the
# state never had. No address is removed, so the load has the same right answers before the reload and after it.
_DELIVERY_EDITS = """
    UPDATE SiteStructureAddressPoint SET Place_Type = 'office' WHERE fid % 1000 = {night};
    CREATE TEMP TABLE added AS SELECT * FROM SiteStructureAddressPoint WHERE fid % 20000 = 100 + {night};
    UPDATE added SET fid = NULL, St_Name = '{street}', NGUID = replace(NGUID, 'SSAP:', 'SSAP:new');
    INSERT INTO SiteStructureAddressPoint SELECT * FROM added;
    UPDATE gpkg_ogr_contents SET feature_count = NULL;
"""


class StatewideBenchmark:
    """The benchmarks of one generated state. Its snapshot and build cache are kept beside its folder.

    A step that needs a build makes it, and the later steps share it.
    """

    def __init__(self, source: Path, service: ServiceBenchmark) -> None:
        self._source = source
        self._service = service
        self._scratch = service.scratch
        self._snapshot = snapshot_beside(source.parent)
        self._first_night_snapshot = self._scratch / "first-night.lvf"
        self._build_cache = source.parent.with_suffix(".lvf.parts")

    def _build(self, source: Path, output: Path) -> CommandCost:
        return time_command(*LVF, "build", source, "-o", output, "--parts", self._build_cache)

    @cached_property
    def _full_build(self) -> CommandCost:
        shutil.rmtree(self._build_cache, ignore_errors=True)
        return self._build(self._source, self._snapshot)

    @cached_property
    def _first_night_build(self) -> CommandCost:
        """The build from the cache after one county has changed. It must follow the full build."""
        return self._build(self._prepare_edited_source(nights=1), self._first_night_snapshot)

    def prepare_snapshot(self) -> Path:
        """Return the state's snapshot, building it unless this run or an earlier one did."""
        if not self._snapshot.exists():
            _ = self._full_build
        return self._snapshot

    def measure_build(self, large_sample: Path) -> Iterator[Measurement]:
        """Measure a full build."""
        full_build, snapshot = self._full_build, open_unverified(self._snapshot)
        cache_mb = sum(file.stat().st_size for file in self._build_cache.iterdir()) / 1e6
        yield Measurement(
            "Peak memory of building the state, GB",
            full_build.peak_gb,
            high=8,
            detail=f"a snapshot of {snapshot.size / 1e6:,.0f} MB, and a build cache of {cache_mb:,.0f} MB; {describe_counts(snapshot.header.counts)}",
        )
        yield compare_times(
            "Building the state, over building the large sample", full_build, build_sample(large_sample), 12
        )

    def measure_rebuild(self) -> Iterator[Measurement]:
        """Build from the cache with one county edited, and then as it was, which must give the full build's id."""
        full_build, rebuilt = self._full_build, self._scratch / "rebuilt.lvf"
        title = "Building from the cache after one county has changed, over a full build"
        yield compare_times(title, self._first_night_build, full_build, 0.3)
        self._build(self._source, rebuilt)
        differs = open_unverified(rebuilt).id != open_unverified(self._snapshot).id
        yield Measurement("Ids that differ between a build from the cache and a full build", differs, high=0)
        rebuilt.unlink()

    def measure_serving(self, small_sample: Path) -> Iterator[Measurement]:
        """Measure the memory that serving the state takes, and compare its latency with the small sample's."""
        small_snapshot = prepare_snapshot(small_sample)
        small_mix, small_requests = self._plan_requests(small_snapshot)
        state_mix, state_requests = self._plan_requests(self.prepare_snapshot())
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
        generator = RequestGenerator(Engine(open_unverified(snapshot)))
        count = self._service.request_count
        return generator.generate_mix(10 * count), generator.generate("exact", count)

    def measure_reload(self) -> Iterator[Measurement]:
        """Measure a whole `lvf reload` after one county has changed, until a service under load answers from it.

        This is the store's second night, so drift is checked too. It has the same priority as the build.
        """
        full_build, _ = self._full_build, self._first_night_build
        store, source = self._scratch / "state-store", self._prepare_edited_source(nights=2)
        for snapshot in (self._snapshot, self._first_night_snapshot):
            publish_without_gate(snapshot, store)
        with run_lvf(store) as server:
            wait_until_settled(server)
            options = ("--parts", self._build_cache, "--nice", 0, "--wait", server.url)
            locust = LocustRun(server.url, self._snapshot, RATE_DURING_RELOAD, MAX_RELOAD_S, self._scratch)
            try:
                locust.wait_until_running()
                began = time.time()
                reload = time_command(
                    *LVF, "reload", source, store, *options, "--wait-timeout", REPLICA_WAIT_S
                )
                ended = time.time()
            finally:
                locust.stop()
            yield compare_reload_memory("the state", reload, full_build)
            title = "A reload after one county has changed, until it is in service, over a full build"
            yield compare_times(title, reload, full_build, 0.5)
            load = locust.wait_for_result().between(began, ended)
        shutil.rmtree(store)
        detail = f"of {len(load.starts):,} in {reload.seconds:.0f} s; p99 {load.latency_ms(99):.1f} ms"
        yield Measurement(
            "Failed requests while the state is reloaded", len(load.failures), high=0, detail=detail
        )

    def measure_check(self, large_sample: Path) -> Iterator[Measurement]:
        """Measure `lvf check` on the state, and compare its time with that on the large sample."""
        check = check_snapshot(self.prepare_snapshot())
        detail = f"in {check.seconds:.0f} s"
        yield Measurement("Peak memory of checking the state, GB", check.peak_gb, high=4, detail=detail)
        sample_check = check_snapshot(prepare_snapshot(large_sample))
        yield compare_times("Checking the state, over checking the large sample", check, sample_check, 12)

    def _prepare_edited_source(self, nights: int) -> Path:
        """Return an lvf.toml that names a copy of one county after some nights' edits, and all the others as they are."""
        state = self._source.parent
        county, source = county_folder(state, 1), self._scratch / f"night-{nights}" / "lvf.toml"
        copy = shutil.copytree(county, source.with_name(county.name), dirs_exist_ok=True)
        for night, street in enumerate(NEW_STREETS[:nights]):
            edit_sample(copy, _DELIVERY_EDITS.format(night=night, street=street))
        with_absolute_paths = self._source.read_text().replace('path = "', f'path = "{state.resolve()}/')
        source.write_text(with_absolute_paths.replace(str(county.resolve()), county.name))
        return source
