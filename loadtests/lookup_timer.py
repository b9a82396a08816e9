"""Time look-ups for `release_benchmarks`, with whichever version of `lvf` is on the path.

It uses only the public API, which every release has. Each line of its input is a JSON list of calls, and it
answers with a list of the CPU seconds that each took.
"""

import json
import sys
import time

import lvf


def main() -> None:
    """Open the snapshot that the command line names, and time calls until the input ends."""
    locator = lvf.open(sys.argv[1])
    for line in sys.stdin:
        seconds = []
        for method, arguments in json.loads(line):
            look_up = getattr(locator, method)
            started = time.process_time()
            look_up(**arguments)
            seconds.append(time.process_time() - started)
        print(json.dumps(seconds), flush=True)


if __name__ == "__main__":
    main()
