"""`make properties`: check every property on one generated county after another."""

import argparse
import itertools
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.properties.all_properties import PROPERTIES, find_faults
from tests.properties.look_alike_counties import LookAlikeCounty

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--minutes", type=float, default=10, help="0 tries one county")
parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="The first county's")
parser.add_argument("--keep", type=Path, help="Leave the last county and its snapshot in this folder")
parser.add_argument("--only", default="", help="Check only the properties with this text in their names")
options = parser.parse_args()
if not any(options.only in check.__name__ for check in PROPERTIES):
    parser.error(f"No property has {options.only!r} in its name.")

deadline = time.monotonic() + 60 * options.minutes
fault_count = 0
for seed in itertools.count(options.seed):
    with tempfile.TemporaryDirectory() as scratch:
        try:
            faults = find_faults(LookAlikeCounty(options.keep or Path(scratch), seed), options.only)
        except Exception:  # noqa: BLE001 - a crash is a fault too, and the run goes on
            faults = [traceback.format_exc()]
    fault_count += len(faults)
    for fault in faults:
        print(f"seed {seed}: {fault}", flush=True)
    if time.monotonic() >= deadline:
        break
print(f"{fault_count} faults in {seed - options.seed + 1} counties, from seed {options.seed}")
sys.exit(bool(fault_count))
