"""Compare the slowest line that can be generated for a snapshot with an ordinary one, inside the engine.

python -m loadtests.slowest_line state.lvf
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from index.engine import Engine
from loadtests.measurements import Measurement, print_table
from loadtests.request_mix import RequestGenerator
from loadtests.worst_case_queries import SLOWEST_LINES_KEPT, GeneratedLine, find_slowest_lines, time_line

MAX_RATIO = 50
MAX_STATE_RATIO = 100
MIN_STATE_SITES = 5_000_000
TURNS = 5
ORDINARY_LINES_PER_TURN = 400


def measure_slowest_lines(name: str, snapshot: Path, count: int = 1) -> Iterator[Measurement]:
    """Yield the `count` slowest lines, each as its median CPU time over that of an exact address."""
    engine = Engine.open(snapshot)
    slowest = find_slowest_lines(engine)
    requests = RequestGenerator(engine).generate("exact", TURNS * ORDINARY_LINES_PER_TURN)
    ordinary_seconds, seconds_by_line = [], defaultdict(list)
    for turn in range(TURNS):
        for request in requests[turn::TURNS]:
            ordinary_seconds.append(time_line(engine, GeneratedLine("an address", request.line)))
        for line in slowest:
            seconds_by_line[line].append(time_line(engine, line))
    ordinary_ms = 1000 * median(ordinary_seconds)
    ms_by_line = {line: 1000 * median(seconds) for line, seconds in seconds_by_line.items()}
    for line in sorted(slowest, key=ms_by_line.__getitem__, reverse=True)[:count]:
        yield Measurement(
            f"The slowest line over an ordinary one, inside the engine: {name}",
            ms_by_line[line] / ordinary_ms,
            high=MAX_STATE_RATIO if len(engine.snapshot.sites.number) >= MIN_STATE_SITES else MAX_RATIO,
            detail=f"{ms_by_line[line]:.1f} ms over {ordinary_ms:.3f} ms, for {line.description}",
        )


def main() -> None:
    """Print the slowest lines of the snapshot that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("snapshot", type=Path)
    snapshot = parser.parse_args().snapshot
    print_table(measure_slowest_lines(snapshot.name, snapshot, SLOWEST_LINES_KEPT))


if __name__ == "__main__":
    main()
