"""`make nights`: damaged and ordinary deliveries of one county, misused accept codes, and a state's month."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from loaders.sample.sample_folder import write_sample
from tests.publishing.reload.code_replay import replay_codes
from tests.publishing.reload.reload_trial import ReloadTrial
from tests.publishing.reload.state_month import run_month

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sources", nargs="*", type=Path, help="Folders with an lvf.toml; by default, the sample")
parser.add_argument("--bad", type=int, default=40, help="How many bad nights")
parser.add_argument("--ordinary", type=int, default=30, help="How many ordinary nights")
parser.add_argument("--month", type=int, default=30, help="How many nights of the four-county state")
parser.add_argument("--seed", type=int, default=100, help="Of the first bad night")
options, failures = parser.parse_args(), 0
seeds = range(options.seed, options.seed + options.bad)
with tempfile.TemporaryDirectory() as scratch:
    if not options.sources:
        write_sample(Path(scratch, "sample"), sites=5000)
    for source in options.sources or [Path(scratch, "sample")]:
        trial, outcomes = ReloadTrial(source, Path(scratch, f"trial-{source.name}")), Counter()
        for seed in seeds:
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
        misuses = list(replay_codes(trial, map(trial.damage, seeds)))
        print(*misuses, f"{source.name}: {len(misuses)} misused codes got through", sep="\n", flush=True)
        failures += outcomes["PAST THE LIMITS"] + len(refusals) + len(misuses)
    wrong_nights = list(run_month(Path(scratch, "state"), options.month))
    print(*wrong_nights, f"The state: {len(wrong_nights)} of {options.month} nights went wrong", sep="\n")
    failures += len(wrong_nights)
sys.exit(bool(failures))
