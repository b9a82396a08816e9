"""Measure how much slow or greedy clients delay an ordinary look-up."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from index.engine import Engine
from loadtests.benchmark_servers import create_certificate, run_lvf
from loadtests.load_generators import TimedConnection
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.slow_clients import SLOW_CLIENTS, STALLED_IN_HANDSHAKE, LoopbackTarget

PAUSE_S = 0.002  # between look-ups, so that they do not crowd out the clients beside them
WORKERS = 1  # so that the look-ups cannot land on a quiet worker


def measure_beside_slow_clients(snapshot: Path, scratch: Path, count: int) -> Iterator[Measurement]:
    """Compare the p99 of `count` look-ups beside each kind of slow client with their p99 alone."""
    requests = RequestGenerator(Engine.open(snapshot)).generate("exact", count)
    lines = [request.line for request in requests]
    certificate, tls = create_certificate(scratch)
    with run_lvf(snapshot, WORKERS) as server:
        kinds = [kind for kind in SLOW_CLIENTS if kind != STALLED_IN_HANDSHAKE]
        yield from _measure_kinds(kinds, LoopbackTarget(server.port, None, lines), requests)
    with run_lvf(snapshot, WORKERS, "--tls-cert", certificate) as server:
        yield from _measure_kinds([STALLED_IN_HANDSHAKE], LoopbackTarget(server.port, tls, lines), requests)


def _measure_kinds(
    kinds: list[str], target: LoopbackTarget, requests: Sequence[PlannedRequest]
) -> Iterator[Measurement]:
    _measure_p99_ms(target, requests)  # to warm the server up
    for kind in kinds:
        alone_ms = _measure_p99_ms(target, requests)
        with SLOW_CLIENTS[kind](target):
            beside_ms = _measure_p99_ms(target, requests)
        yield Measurement(
            f"p99 beside {kind}, over alone",
            beside_ms / alone_ms,
            high=10,
            detail=f"{beside_ms:.1f} ms over {alone_ms:.1f} ms",
        )


def _measure_p99_ms(target: LoopbackTarget, requests: Sequence[PlannedRequest]) -> float:
    seconds = []
    with contextlib.closing(TimedConnection(target.port, target.tls)) as connection:
        for request in requests:
            seconds.append(connection.time_request(request))
            time.sleep(PAUSE_S)
    return float(np.percentile(seconds, 99)) * 1000
