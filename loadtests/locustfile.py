"""A CAD-like mix, drawn from the snapshot under test. Every answer's content is checked.

locust -f loadtests/locustfile.py --snapshot county.lvf
"""

import gc
import json
import random
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import Any, ClassVar

import gevent
import numpy as np
from locust import FastHttpUser, events, task
from locust.env import Environment

from index.engine import Engine
from loadtests.request_mix import MIX, PlannedRequest, RequestGenerator
from publishing.store.store_reader import open_snapshot

MOST_CALLS = 40_000
times: list[tuple[float, float]] = []  # when each request began, and how long it took
failures: list[tuple[float, float]] = []  # when each began and ended


@events.init_command_line_parser.add_listener  # type: ignore[untyped-decorator]
def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--snapshot", required=True, help="The snapshot or store that the service answers from"
    )
    parser.add_argument("--rate", type=float, default=200, help="Requests a second, over all users")
    parser.add_argument("--kinds", nargs="+", choices=list(MIX), default=list(MIX), help="Of request")
    parser.add_argument("--raw-times", default="", help="Write every request's time to this JSON file")
    parser.add_argument(
        "--floor", action="store_true", help="Check no content: the service is an empty route"
    )
    parser.set_defaults(headless=True, num_users=16, spawn_rate=1000, run_time=20, only_summary=True)


@events.init.add_listener  # type: ignore[untyped-decorator]
def draw_calls(environment: Environment, **_: Any) -> None:
    options: Any = environment.parsed_options
    caller = RequestGenerator(Engine(open_snapshot(options.snapshot)))
    CadUser.calls = cycle(
        caller.generate_mix(min(int(options.rate * options.run_time) + 100, MOST_CALLS), options.kinds)
    )
    gc.freeze()  # a collection would be timed as the service's delay
    gevent.get_hub().loop.update_now()  # or the drawing would count as run time


@events.quitting.add_listener  # type: ignore[untyped-decorator]
def report(environment: Environment, **_: Any) -> None:
    """Locust rounds to a millisecond, and never makes up a missed request."""
    options: Any = environment.parsed_options
    if len(times) > 1:
        starts, seconds = np.array(times).T
        p50, p95, p99 = np.percentile(seconds * 1000, (50, 95, 99))
        print(
            f"p50 {p50:.2f} ms, p95 {p95:.2f} ms, p99 {p99:.2f} ms at {len(times) / np.ptp(starts):.0f} requests a second, of {options.rate:g} intended"
        )
    if options.raw_times:
        Path(options.raw_times).write_text(json.dumps({"times": times, "failures": failures}))


class CadUser(FastHttpUser):
    host = "http://127.0.0.1:8080"
    calls: ClassVar[Iterator[PlannedRequest]]

    def on_start(self) -> None:
        self._options: Any = self.environment.parsed_options
        self._due = time.monotonic()

    @task
    def call(self) -> None:
        self._due += random.expovariate(self._options.rate / self._options.num_users)
        gevent.sleep(max(self._due - time.monotonic(), 0))
        call, began, started = next(self.calls), time.time(), time.perf_counter()
        with self.client.request(
            "POST" if call.body else "GET",
            call.path,
            call.kind,
            call.body.decode() if call.body else None,
            catch_response=True,
        ) as response:
            answer = bytes(response.content or b"")
            times.append((began, time.perf_counter() - started))
            if response.status_code != 200 or not (self._options.floor or call.is_answered_by(answer)):
                failures.append((began, time.time()))
                response.failure(f"a wrong answer, with status {response.status_code}")
