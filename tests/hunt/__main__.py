"""`make hunt`: the properties, on one new county after another."""

import argparse
import itertools
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.hunt.counties import LookAlikes
from tests.hunt.properties import faults_in

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--minutes", type=float, default=10, help="0 tries one county")
parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="The first county's")
parser.add_argument("--keep", type=Path, help="Leave the last county and its snapshot in this folder")
options = parser.parse_args()

deadline, found = time.monotonic() + 60 * options.minutes, 0
for seed in itertools.count(options.seed):
    with tempfile.TemporaryDirectory() as scratch:
        try:
            faults = faults_in(LookAlikes(options.keep or Path(scratch), seed))
        except Exception:  # noqa: BLE001 - a crash is a finding too, and the hunt goes on
            faults = [traceback.format_exc()]
    found += len(faults)
    for fault in faults:
        print(f"seed {seed}: {fault}", flush=True)
    if time.monotonic() >= deadline:
        break
print(f"{found} faults in {seed - options.seed + 1} counties, from seed {options.seed}")
sys.exit(bool(found))
