"""What a look-up costs beside clients that are slow or greedy."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from index.engine import Engine
from loadtests import servers
from loadtests.calls import Call, Caller
from loadtests.clients import Connection
from loadtests.figures import Figure
from loadtests.nuisances import IN_THE_HANDSHAKE, NUISANCES, Target

PAUSE_S = 0.002  # between look-ups, so that they do not crowd out the clients beside them


def figures(snapshot: Path, scratch: Path, count: int) -> Iterator[Figure]:
    calls = Caller(Engine.open(snapshot)).calls("exact", count)
    certificate, context = servers.certificate(scratch)
    for tls, options in ((None, ()), (context, ("--tls-cert", certificate))):
        with servers.lvf(
            snapshot, 1, *options
        ) as server:  # one worker, so that the look-ups cannot have a quiet one
            target = Target(server.port, tls, [call.line for call in calls])
            _p99(target, calls)
            for name in (
                [IN_THE_HANDSHAKE] if tls else [each for each in NUISANCES if each != IN_THE_HANDSHAKE]
            ):
                alone = _p99(target, calls)
                with NUISANCES[name](target):
                    beside = _p99(target, calls)
                yield Figure(
                    f"p99 beside {name}, over alone",
                    beside / alone,
                    0,
                    10,
                    f"{beside:.1f} ms over {alone:.1f} ms",
                )


def _p99(target: Target, calls: Sequence[Call]) -> float:
    seconds = []
    with contextlib.closing(Connection(target.port, target.tls)) as connection:
        for call in calls:
            seconds.append(connection.seconds_for(call))
            time.sleep(PAUSE_S)
    return float(np.percentile(seconds, 99)) * 1000
