"""Print many answers from a snapshot, to compare before and after a change that must not alter them.

python -m loadtests.answers county.lvf > before
"""

import re
import sys
from pathlib import Path

from index.engine import Engine
from loadtests.request_mix import RequestGenerator
from loadtests.worst_case_queries import generate_lines, plan_worst_cases
from service.flask_app import create_app
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager

MIXED_REQUESTS = 10_000
TOWNLESS_TYPOS = 1500

# LoST's timestamps and the snapshot's id may differ between two runs that agree in everything else.
_VOLATILE_PARTS = re.compile(rb'(expires|lastUpdated)="[^"]*"|"snapshot":"\w+"')


def main() -> None:
    """Print one line for each request: its path, then its answer."""
    engine = Engine.open(Path(sys.argv[1]))
    generator = RequestGenerator(engine)
    app = create_app(SnapshotManager(ServedSnapshot(engine)), ServiceOptions(request_log=False))
    client = app.test_client()
    requests = [
        *generator.generate_mix(MIXED_REQUESTS),
        *generator.generate("townless_typo", TOWNLESS_TYPOS),
        *plan_worst_cases(engine, generate_lines(engine.snapshot)).values(),
    ]
    for request in requests:
        answer = client.open(request.path, method=request.method, data=request.body).data
        answer = _VOLATILE_PARTS.sub(b"", answer).replace(b"\n", b"")
        sys.stdout.buffer.write(request.path.encode() + b" " + answer + b"\n")


if __name__ == "__main__":
    main()
