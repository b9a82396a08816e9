"""What the running service costs: latency, throughput, load and memory."""

import contextlib
import json
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from index.engine import Engine
from loadtests import benchmark_servers
from loadtests.benchmark_servers import LVF, BenchmarkServer
from loadtests.load_generators import LoadResult, LocustRun, TimedConnection, medians, saturation
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.worst_case_queries import hard_calls

SHARES_OF_SATURATION = (0.1, 0.25, 0.5, 0.65)
# For each kind of call, its title, and the most that its median may be over the floor's.
_MEDIANS = {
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
    floor: BenchmarkServer
    scratch: Path
    calls: int  # of each kind, for a median
    seconds: int  # of each load
    ratios: dict[str, dict[str, float]] = field(default_factory=dict)  # of medians, by kind and snapshot
    curves: dict[str, list[LoadResult]] = field(default_factory=dict)

    def against_addok(self, snapshot: Path, environment: Path) -> Iterator[Measurement]:
        engine = Engine.open(snapshot)
        caller = RequestGenerator(engine)
        with (
            benchmark_servers.lvf(snapshot) as ours,
            benchmark_servers.addok(environment, engine, self.scratch) as theirs,
        ):
            for kind, target in (("exact", 2), ("typo", 10)):
                calls = caller.generate(kind, self.calls // 2)
                same = [
                    PlannedRequest(
                        kind, f"/search?{urlencode({'q': call.line.removesuffix(', MA')})}", (b'"features"',)
                    )
                    for call in calls
                ]
                ms = medians({"ours": (ours, calls), "theirs": (theirs, same)})
                yield Measurement(
                    f"Cambridge, {kind}: Addok's median over ours",
                    ms["theirs"] / ms["ours"],
                    target,
                    detail=f"{ms['theirs']:.2f} ms over {ms['ours']:.2f} ms",
                )

    def latencies(self, snapshots: dict[str, Path]) -> Iterator[Measurement]:
        """The first snapshot is Cambridge's, where that is at hand, and the last is the large one."""
        first, *_, large = snapshots
        with contextlib.ExitStack() as stack:
            series = {"floor": (self.floor, [PlannedRequest("floor", "/v1/validate")] * self.calls)}
            for name, path in snapshots.items():
                server, caller = (
                    stack.enter_context(benchmark_servers.lvf(path)),
                    RequestGenerator(Engine.open(path)),
                )
                self._warm(server, caller)
                series |= {f"{name} {kind}": (server, caller.generate(kind, self.calls)) for kind in _MEDIANS}
            ms = medians(series)
        self.ratios = {
            title: {name: ms[f"{name} {kind}"] / ms["floor"] for name in snapshots}
            for kind, (title, _) in _MEDIANS.items()
        }
        for kind, (title, target) in _MEDIANS.items():
            detail = f"{ms[f'{first} {kind}']:.2f} ms over {ms['floor']:.2f} ms"
            yield Measurement(
                f"{first}, median over the floor's: {title}", self.ratios[title][first], 0, target, detail
            )
        for title, own in self.ratios.items():
            detail = "over the floor's: " + "; ".join(
                f"{name} {own[name]:.2f}" for name in list(snapshots)[1:]
            )
            yield Measurement(
                f"The large sample's median, over {first}'s: {title}", own[large] / own[first], 0, 1.2, detail
            )

    def throughput(self, name: str, snapshot: Path) -> Iterator[Measurement]:
        caller = RequestGenerator(Engine.open(snapshot))
        calls = caller.generate("exact", 15 * self.calls)
        with benchmark_servers.lvf(snapshot) as server:
            self._warm(server, caller)
            turns = [
                [
                    saturation(each, calls[turn::3], self.seconds // 5 + 1, self.scratch)
                    for each in (server, self.floor)
                ]
                for turn in range(min(3, self.seconds))
            ]
        ours, floor = map(median, zip(*turns, strict=True))
        yield Measurement(
            f"Exact requests a second, over the floor's: {name}",
            ours / floor,
            0.7,
            detail=f"{ours:,.0f} over {floor:,.0f}",
        )

    def extremes(self, name: str, snapshot: Path) -> Iterator[Measurement]:
        engine = Engine.open(snapshot)
        calls = RequestGenerator(engine).generate("exact", 6 * self.calls)
        with benchmark_servers.lvf(snapshot) as server:
            self._warm(server, RequestGenerator(engine, seed=3))
            single = 1000 / medians({"one": (server, calls[: self.calls])})["one"]
            with contextlib.closing(TimedConnection(server.port)) as connection:
                batched = len(calls[-10_000:]) / connection.seconds_for(_batch(calls[-10_000:]))
            yield Measurement(
                f"Addresses a second on one connection, batch over single: {name}",
                batched / single,
                5,
                detail=f"{batched:,.0f} over {single:,.0f}",
            )
            ms = medians(
                {"ordinary": (server, calls[: self.calls])}
                | {what: (server, [call] * 5) for what, call in hard_calls(engine).items()}
            )
            slowest = max(ms, key=ms.__getitem__)
            yield Measurement(
                f"The slowest query found, over an ordinary one: {name}",
                ms[slowest] / ms["ordinary"],
                0,
                50,
                f"{ms[slowest]:.1f} ms, for {slowest}",
            )

    def memory(self, snapshots: dict[str, Path]) -> Iterator[Measurement]:
        used = {name: self._pss_mb(snapshot, workers=2) for name, snapshot in snapshots.items()}
        for name, megabytes in used.items():
            yield Measurement(f"{name}: total PSS of two workers after a mixed load, MB", megabytes, 0, 500)
        further = (self._pss_mb(snapshots["large"], workers=4) - used["large"]) / 2
        yield Measurement("large: each further worker, MB", further, 0, 100)

    def _pss_mb(self, snapshot: Path, workers: int) -> float:
        calls = RequestGenerator(Engine.open(snapshot)).generate_mix(10 * self.calls)
        with benchmark_servers.lvf(snapshot, workers) as server:
            wait_until_settled(server)
            saturation(server, calls, self.seconds, self.scratch)
            return server.pss_mb()

    def mixed_load(self, snapshot: Path, shares: Sequence[float]) -> Iterator[Measurement]:
        caller, store = RequestGenerator(Engine.open(snapshot), seed=2), self.scratch / "store"
        subprocess.run([*LVF, "publish", snapshot, store, "--force"], check=True, capture_output=True)
        with benchmark_servers.lvf(store) as server:
            wait_until_settled(server)
            most = saturation(server, caller.generate_mix(10 * self.calls), self.seconds, self.scratch)
            for name, each in (("Civic LVF", server), ("Empty route", self.floor)):
                self.curves[name] = [
                    LocustRun(
                        each.url, snapshot, most * share, self.seconds, self.scratch, floor=each is self.floor
                    ).result()
                    for share in shares
                ]
            ours, floor = (curve[shares.index(0.5)] for curve in self.curves.values())
            detail = f"{ours.ms(99):.1f} ms over {floor.ms(99):.1f} ms; {ours.rate:,.0f} and {floor.rate:,.0f} a second, of {most / 2:,.0f} intended"
            yield Measurement(
                "Mixed load at half of saturation: p99 over the floor's",
                ours.ms(99) / floor.ms(99),
                0,
                3,
                detail,
            )
            batch, failures = (
                _batch(caller.generate("exact", min(10_000, 5 * self.calls))),
                len(ours.failures),
            )
            with contextlib.closing(TimedConnection(server.port)) as connection:
                disturbances: dict[str, Callable[[], object]] = {
                    "a publication": lambda: subprocess.run(
                        [*LVF, "publish", snapshot, store, "--wait", server.url],
                        check=True,
                        capture_output=True,
                    ),
                    "a batch": lambda: connection.seconds_for(batch),
                }
                for name, disturb in disturbances.items():
                    load = self._disturbed(
                        LocustRun(server.url, snapshot, most / 2, self.seconds, self.scratch), disturb
                    )
                    failures += len(load.failures)
                    yield Measurement(
                        f"p99 during {name}, over undisturbed",
                        load.ms(99) / ours.ms(99),
                        0,
                        3,
                        f"{load.ms(99):.1f} ms at {load.rate:,.0f} a second",
                    )
        yield Measurement("Failed requests in those runs", failures, 0, 0)

    def _warm(self, server: BenchmarkServer, caller: RequestGenerator) -> None:
        """With other addresses than those measured, so that the file is paged in and the towns are known."""
        wait_until_settled(server)
        saturation(server, caller.generate_mix(4 * self.calls), self.seconds // 5 + 1, self.scratch)

    def _disturbed(self, locust: LocustRun, disturb: Callable[[], object]) -> LoadResult:
        """Only the requests made while it went on."""
        locust.wait_until_running()
        began = time.time()
        disturb()
        while time.time() < began + self.seconds / 2:
            disturb()
        ended = time.time()
        return locust.result().during([(began, ended)])


def _batch(calls: Sequence[PlannedRequest]) -> PlannedRequest:
    return PlannedRequest(
        "batch",
        "/v1/batch",
        calls[-1].expected_parts,
        json.dumps({"queries": [call.line for call in calls]}).encode(),
    )


def wait_until_settled(server: BenchmarkServer) -> None:
    """The port opens before the workers have their R-trees, and the first to have one would take every connection."""
    with contextlib.closing(TimedConnection(server.port)) as connection:
        for _ in range(10 * benchmark_servers.STARTS_WITHIN_S):
            with contextlib.suppress(RuntimeError):
                connection.seconds_for(PlannedRequest("ready", "/readyz", (b'"settled":true',)))
                return
            time.sleep(0.1)
