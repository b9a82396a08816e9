"""`make nights`: many damaged deliveries and a month of ordinary ones, on the sample or on real counties."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from loaders.sample.sample_folder import write_sample
from tests.publishing.reload.reload_trial import ReloadTrial

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sources", nargs="*", type=Path, help="Folders with an lvf.toml; by default, the sample")
parser.add_argument("--bad", type=int, default=40, help="How many bad nights")
parser.add_argument("--ordinary", type=int, default=30, help="How many ordinary nights")
parser.add_argument("--seed", type=int, default=100, help="Of the first bad night")
options, failures = parser.parse_args(), 0
with tempfile.TemporaryDirectory() as scratch:
    if not options.sources:
        write_sample(Path(scratch, "sample"), sites=5000)
    for source in options.sources or [Path(scratch, "sample")]:
        trial, outcomes = ReloadTrial(source, Path(scratch, f"trial-{source.name}")), Counter()
        for seed in range(options.seed, options.seed + options.bad):
            description, status, exceeded = trial.reload_damaged(seed)
            outcome = "PAST THE LIMITS" if exceeded else ("within the limits", "refused", "not built")[status]
            print(f"{source.name} {seed}: {description}: {outcome}", *exceeded[:3], flush=True)
            outcomes[outcome] += 1
        refusals = list(trial.reload_ordinary_days(options.ordinary))
        print(
            *refusals,
            f"{source.name}: {dict(outcomes)}; {len(refusals)} of {options.ordinary} ordinary nights refused",
            sep="\n",
        )
        failures += outcomes["PAST THE LIMITS"] + len(refusals)
sys.exit(bool(failures))
