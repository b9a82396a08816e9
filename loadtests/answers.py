"""Print many answers from a snapshot, to compare before and after a change for speed.

python -m loadtests.answers county.lvf > before
"""

import re
import sys
from pathlib import Path

from index.engine import Engine
from loadtests.request_mix import RequestGenerator
from loadtests.worst_case_queries import hard_calls
from service.flask_app import create_app
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager

_CHANGES_BY_ITSELF = re.compile(rb'(expires|lastUpdated)="[^"]*"|"snapshot":"\w+"')


def main() -> None:
    engine = Engine.open(Path(sys.argv[1]))
    caller, client = (
        RequestGenerator(engine),
        create_app(SnapshotManager(ServedSnapshot(engine)), ServiceOptions(request_log=False)).test_client(),
    )
    for call in (
        *caller.generate_mix(10_000),
        *caller.generate("townless_typo", 1500),
        *hard_calls(engine).values(),
    ):
        answer = client.open(call.path, method="POST" if call.body else "GET", data=call.body).data
        sys.stdout.buffer.write(
            call.path.encode() + b" " + _CHANGES_BY_ITSELF.sub(b"", answer).replace(b"\n", b"") + b"\n"
        )


if __name__ == "__main__":
    main()
