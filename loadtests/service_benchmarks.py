"""Measure the running service: its latency, throughput, behavior under load, and memory."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from index.engine import Engine
from loadtests.benchmark_servers import BenchmarkServer, measure_pss_mb, publish, run_addok, run_lvf
from loadtests.load_generators import (
    LoadResult,
    LocustRun,
    TimedConnection,
    measure_medians_ms,
    saturate,
    wait_until_settled,
)
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.worst_case_queries import find_slowest_lines, plan_worst_cases

# The request rates at which latency is plotted, as shares of the most that the service can answer.
SHARES_OF_SATURATION = (0.1, 0.25, 0.5, 0.65)
MAX_BATCH_SIZE = 10_000
THROUGHPUT_TURNS = 3
MAX_NOMINATIM_RATIO = 1.2  # of a Nominatim search's median to that of /v1/validate

# For each kind of request: its title, and the most that its median may be, as a multiple of the baseline's.
_LATENCY_TARGETS = {
    "exact": ("exact", 1.25),
    "range": ("on a range", 2),
    "townless_typo": ("one typo", 1.45),
    "typo": ("one typo, with its town", 3),
    "suggest": ("type-ahead", 1.35),
    "reverse": ("reverse", 1.7),
    "lost": ("LoST validation", 1.7),
}


@dataclass
class ServiceBenchmark:
    """The benchmarks of the service, which share one baseline server. Some keep their results for the plots."""

    baseline: BenchmarkServer
    scratch: Path
    request_count: int  # of each kind, for a median
    load_seconds: int  # how long each load lasts
    # The median latency over the baseline's, by kind of request and then by snapshot.
    latency_ratios: dict[str, dict[str, float]] = field(default_factory=dict)
    # Each server's results, at rising request rates.
    load_curves: dict[str, list[LoadResult]] = field(default_factory=dict)

    def compare_with_addok(self, snapshot: Path, environment: Path) -> Iterator[Measurement]:
        """Compare median latencies with Addok's, for the same Cambridge addresses."""
        engine = Engine.open(snapshot)
        generator = RequestGenerator(engine)
        with run_lvf(snapshot) as server, run_addok(environment, engine, self.scratch) as addok:
            for kind, min_ratio in (("exact", 2), ("typo", 10)):
                requests = generator.generate(kind, self.request_count // 2)
                addok_requests = [_plan_addok_search(request) for request in requests]
                ms = measure_medians_ms({"lvf": (server, requests), "addok": (addok, addok_requests)})
                yield Measurement(
                    f"Cambridge, {kind}: Addok's median over ours",
                    ms["addok"] / ms["lvf"],
                    low=min_ratio,
                    detail=f"{ms['addok']:.2f} ms over {ms['lvf']:.2f} ms",
                )

    def measure_latencies(self, snapshots: dict[str, Path]) -> Iterator[Measurement]:
        """Compare each kind of request with the baseline, and the largest snapshot with the first.

        The first snapshot is Cambridge's, if that data is present. The last is the large sample's.
        """
        first, *others = snapshots
        ms = self._measure_medians_of_every_kind(snapshots)
        self.latency_ratios = {
            title: {name: ms[f"{name} {kind}"] / ms["baseline"] for name in snapshots}
            for kind, (title, _) in _LATENCY_TARGETS.items()
        }
        for kind, (title, max_ratio) in _LATENCY_TARGETS.items():
            yield Measurement(
                f"{first}, median over the baseline's: {title}",
                self.latency_ratios[title][first],
                high=max_ratio,
                detail=f"{ms[f'{first} {kind}']:.2f} ms over {ms['baseline']:.2f} ms",
            )
        yield Measurement(
            f"{first}, a Nominatim search's median over /v1/validate's",
            ms[f"{first} nominatim"] / ms[f"{first} exact"],
            high=MAX_NOMINATIM_RATIO,
            detail=f"{ms[f'{first} nominatim']:.2f} ms over {ms[f'{first} exact']:.2f} ms",
        )
        for title, ratios in self.latency_ratios.items():
            yield Measurement(
                f"The large sample's median, over {first}'s: {title}",
                ratios[others[-1]] / ratios[first],
                high=1.2,
                detail="over the baseline's: " + "; ".join(f"{name} {ratios[name]:.2f}" for name in others),
            )

    def _measure_medians_of_every_kind(self, snapshots: dict[str, Path]) -> dict[str, float]:
        """Return the median in milliseconds for "baseline", and for each "SNAPSHOT KIND"."""
        with contextlib.ExitStack() as stack:
            series = {
                "baseline": (self.baseline, [PlannedRequest("baseline", "/v1/validate")] * self.request_count)
            }
            for name, snapshot in snapshots.items():
                server = stack.enter_context(run_lvf(snapshot))
                generator = RequestGenerator(Engine.open(snapshot))
                self._warm_up(server, generator)
                for kind in (*_LATENCY_TARGETS, "nominatim"):
                    series[f"{name} {kind}"] = (server, generator.generate(kind, self.request_count))
            return measure_medians_ms(series)

    def measure_throughput(self, name: str, snapshot: Path) -> Iterator[Measurement]:
        """Compare the most exact requests per second with the baseline's. The two servers take turns."""
        generator = RequestGenerator(Engine.open(snapshot))
        requests = generator.generate("exact", 15 * self.request_count)
        rates, baseline_rates = [], []
        with run_lvf(snapshot) as server:
            self._warm_up(server, generator)
            for turn in range(min(THROUGHPUT_TURNS, self.load_seconds)):
                unseen = requests[turn::THROUGHPUT_TURNS]
                rates.append(saturate(server, unseen, self._short_load_seconds, self.scratch))
                baseline_rates.append(saturate(self.baseline, unseen, self._short_load_seconds, self.scratch))
        rate, baseline_rate = median(rates), median(baseline_rates)
        yield Measurement(
            f"Exact requests per second, over the baseline's: {name}",
            rate / baseline_rate,
            low=0.7,
            detail=f"{rate:,.0f} over {baseline_rate:,.0f}",
        )

    def measure_extremes(self, name: str, snapshot: Path) -> Iterator[Measurement]:
        """Compare an ordinary request with the cheapest, an address in a batch, and with the most expensive."""
        engine = Engine.open(snapshot)
        requests = RequestGenerator(engine).generate("exact", 6 * self.request_count)
        ordinary, batched = requests[: self.request_count], requests[-MAX_BATCH_SIZE:]
        with run_lvf(snapshot) as server:
            self._warm_up(server, RequestGenerator(engine, seed=3))
            single_rate = 1000 / measure_medians_ms({"single": (server, ordinary)})["single"]
            with contextlib.closing(TimedConnection(server.port)) as connection:
                batch_rate = len(batched) / connection.time_request(_plan_batch(batched))
            yield Measurement(
                f"Addresses per second on one connection, batch over single: {name}",
                batch_rate / single_rate,
                low=5,
                detail=f"{batch_rate:,.0f} over {single_rate:,.0f}",
            )
            worst_cases = {
                title: (server, [request] * 5)
                for title, request in plan_worst_cases(engine, find_slowest_lines(engine)).items()
            }
            ms = measure_medians_ms({"ordinary": (server, ordinary)} | worst_cases)
            slowest = max(ms, key=lambda title: ms[title])
            yield Measurement(
                f"The slowest query found, over an ordinary one: {name}",
                ms[slowest] / ms["ordinary"],
                high=50,
                detail=f"{ms[slowest]:.1f} ms, for {slowest}",
            )

    def measure_memory(self, snapshots: dict[str, Path]) -> Iterator[Measurement]:
        """Measure the memory of two workers for each snapshot, and what each further worker adds."""
        used_mb = {
            name: self._measure_pss_after_load(snapshot, workers=2) for name, snapshot in snapshots.items()
        }
        for name, megabytes in used_mb.items():
            yield Measurement(f"{name}: total PSS of two workers after a mixed load, MB", megabytes, high=500)
        per_worker_mb = (self._measure_pss_after_load(snapshots["large"], workers=4) - used_mb["large"]) / 2
        yield Measurement("large: each further worker, MB", per_worker_mb, high=100)

    def _measure_pss_after_load(self, snapshot: Path, workers: int) -> float:
        requests = RequestGenerator(Engine.open(snapshot)).generate_mix(10 * self.request_count)
        with run_lvf(snapshot, workers) as server:
            wait_until_settled(server)
            saturate(server, requests, self.load_seconds, self.scratch)
            return measure_pss_mb(server.pid)

    def measure_mixed_load(self, snapshot: Path, shares: Sequence[float]) -> Iterator[Measurement]:
        """Measure p99 at half of saturation: alone, during a publication, and during a batch.

        `shares` are the shares of saturation to run for the plot. They must include 0.5.
        """
        generator = RequestGenerator(Engine.open(snapshot), seed=2)
        store = self.scratch / "store"
        publish(snapshot, store, "--force")
        with run_lvf(store) as server:
            wait_until_settled(server)
            max_rate = saturate(
                server, generator.generate_mix(10 * self.request_count), self.load_seconds, self.scratch
            )
            for name, target in (("Civic LVF", server), ("Empty route", self.baseline)):
                self.load_curves[name] = [
                    self._start_locust(target, snapshot, max_rate * share).wait_for_result()
                    for share in shares
                ]
            undisturbed, baseline = (curve[shares.index(0.5)] for curve in self.load_curves.values())
            yield _compare_p99_with_baseline(undisturbed, baseline, intended_rate=max_rate / 2)

            failure_count = len(undisturbed.failures)
            batch = _plan_batch(generator.generate("exact", min(MAX_BATCH_SIZE, 5 * self.request_count)))
            with contextlib.closing(TimedConnection(server.port)) as connection:
                disturbances: dict[str, Callable[[], object]] = {
                    "a publication": lambda: publish(snapshot, store, "--wait", server.url),
                    "a batch": lambda: connection.time_request(batch),
                }
                for name, disturb in disturbances.items():
                    load = self._run_disturbed(self._start_locust(server, snapshot, max_rate / 2), disturb)
                    failure_count += len(load.failures)
                    yield Measurement(
                        f"p99 during {name}, over undisturbed",
                        load.latency_ms(99) / undisturbed.latency_ms(99),
                        high=3,
                        detail=f"{load.latency_ms(99):.1f} ms at {load.rate:,.0f} per second",
                    )
        yield Measurement("Failed requests in those runs", failure_count, high=0)

    @property
    def _short_load_seconds(self) -> int:
        return self.load_seconds // 5 + 1

    def _warm_up(self, server: BenchmarkServer, generator: RequestGenerator) -> None:
        """Page the snapshot in and fill the caches of towns, with a separate draw of addresses."""
        wait_until_settled(server)
        saturate(
            server, generator.generate_mix(4 * self.request_count), self._short_load_seconds, self.scratch
        )

    def _start_locust(self, server: BenchmarkServer, snapshot: Path, rate: float) -> LocustRun:
        return LocustRun(
            server.url, snapshot, rate, self.load_seconds, self.scratch, is_baseline=server is self.baseline
        )

    def _run_disturbed(self, locust: LocustRun, disturb: Callable[[], object]) -> LoadResult:
        """Repeat a disturbance for half of a run, and return the times of the requests made meanwhile."""
        locust.wait_until_running()
        began = time.time()
        disturb()
        while time.time() < began + self.load_seconds / 2:
            disturb()
        ended = time.time()
        return locust.wait_for_result().between(began, ended)


def _compare_p99_with_baseline(load: LoadResult, baseline: LoadResult, intended_rate: float) -> Measurement:
    p99, baseline_p99 = load.latency_ms(99), baseline.latency_ms(99)
    detail = (
        f"{p99:.1f} ms over {baseline_p99:.1f} ms; "
        f"{load.rate:,.0f} and {baseline.rate:,.0f} per second, of {intended_rate:,.0f} intended"
    )
    return Measurement(
        "Mixed load at half of saturation: p99 over the baseline's", p99 / baseline_p99, high=3, detail=detail
    )


def _plan_addok_search(request: PlannedRequest) -> PlannedRequest:
    """Return the same line as a request to Addok, whose documents have no state."""
    query = urlencode({"q": request.line.removesuffix(", MA")})
    return PlannedRequest(request.kind, f"/search?{query}", (b'"features"',))


def _plan_batch(requests: Sequence[PlannedRequest]) -> PlannedRequest:
    """Return one batch request for many lines. Only the last line's answer is checked."""
    body = json.dumps({"queries": [request.line for request in requests]}).encode()
    return PlannedRequest("batch", "/v1/batch", requests[-1].expected_parts, body)
