"""Send a mix of requests like a CAD system's, drawn from the snapshot under test, and check every answer.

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

MAX_DISTINCT_REQUESTS = 40_000  # a longer run repeats them
SPARE_REQUESTS = 100  # arrivals are random, so a run may send more than its rate implies

times: list[tuple[float, float]] = []  # when each request began, and how long it took
failures: list[tuple[float, float]] = []  # when each failed request began and ended


@events.init_command_line_parser.add_listener  # type: ignore[untyped-decorator]
def add_options(parser: ArgumentParser) -> None:
    """Add our options to Locust's command line, and make it run without its web page."""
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
def plan_requests(environment: Environment, **_: Any) -> None:
    """Generate every request before the run starts."""
    options: Any = environment.parsed_options
    generator = RequestGenerator(Engine(open_snapshot(options.snapshot)))
    count = min(int(options.rate * options.run_time) + SPARE_REQUESTS, MAX_DISTINCT_REQUESTS)
    CadUser.requests = cycle(generator.generate_mix(count, options.kinds))
    gc.freeze()  # a collection would be timed as the service's delay
    gevent.get_hub().loop.update_now()  # or the planning would count as run time


@events.quitting.add_listener  # type: ignore[untyped-decorator]
def report_times(environment: Environment, **_: Any) -> None:
    """Print exact percentiles and the achieved rate.

    Locust's own percentiles are rounded to a millisecond, and it never makes up a missed request.
    """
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
    """One connection, whose requests arrive at random at its share of the total rate."""

    host = "http://127.0.0.1:8080"
    requests: ClassVar[Iterator[PlannedRequest]]

    def on_start(self) -> None:
        """Start this user's schedule."""
        self._options: Any = self.environment.parsed_options
        self._next_due = time.monotonic()

    @task
    def send_request(self) -> None:
        """Wait until the next request is due, send it, and record its time and whether its answer is right."""
        self._next_due += random.expovariate(self._options.rate / self._options.num_users)
        gevent.sleep(max(self._next_due - time.monotonic(), 0))
        request = next(self.requests)
        body = request.body.decode() if request.body else None
        began, timer_start = time.time(), time.perf_counter()
        with self.client.request(
            request.method, request.path, request.kind, body, catch_response=True
        ) as response:
            answer = bytes(response.content or b"")
            times.append((began, time.perf_counter() - timer_start))
            if response.status_code != 200 or not (self._options.floor or request.is_answered_by(answer)):
                failures.append((began, time.time()))
                response.failure(f"a wrong answer, with status {response.status_code}")
