"""What a look-up costs beside clients that are slow or greedy."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from index.engine import Engine
from loadtests import benchmark_servers
from loadtests.load_generators import TimedConnection
from loadtests.measurements import Measurement
from loadtests.request_mix import PlannedRequest, RequestGenerator
from loadtests.slow_clients import SLOW_CLIENTS, STALLED_IN_HANDSHAKE, LoopbackTarget

PAUSE_S = 0.002  # between look-ups, so that they do not crowd out the clients beside them


def figures(snapshot: Path, scratch: Path, count: int) -> Iterator[Measurement]:
    calls = RequestGenerator(Engine.open(snapshot)).generate("exact", count)
    certificate, context = benchmark_servers.create_certificate(scratch)
    for tls, options in ((None, ()), (context, ("--tls-cert", certificate))):
        with benchmark_servers.lvf(
            snapshot, 1, *options
        ) as server:  # one worker, so that the look-ups cannot have a quiet one
            target = LoopbackTarget(server.port, tls, [call.line for call in calls])
            _p99(target, calls)
            for name in (
                [STALLED_IN_HANDSHAKE]
                if tls
                else [each for each in SLOW_CLIENTS if each != STALLED_IN_HANDSHAKE]
            ):
                alone = _p99(target, calls)
                with SLOW_CLIENTS[name](target):
                    beside = _p99(target, calls)
                yield Measurement(
                    f"p99 beside {name}, over alone",
                    beside / alone,
                    0,
                    10,
                    f"{beside:.1f} ms over {alone:.1f} ms",
                )


def _p99(target: LoopbackTarget, calls: Sequence[PlannedRequest]) -> float:
    seconds = []
    with contextlib.closing(TimedConnection(target.port, target.tls)) as connection:
        for call in calls:
            seconds.append(connection.seconds_for(call))
            time.sleep(PAUSE_S)
    return float(np.percentile(seconds, 99)) * 1000
