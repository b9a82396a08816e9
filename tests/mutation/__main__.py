"""`make mutants`: try a seeded sample of mutations in the code where a bug would do the most harm."""

import argparse
import hashlib
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue

from tests.mutation.mutations import list_mutations
from tests.mutation.scratch_checkout import ScratchCheckout
from tests.support import ROOT

TARGET_PERCENT = 90
SETTINGS = tomllib.loads(Path(__file__).with_name("mutants.toml").read_text())


def parse_options():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="The same seed gives the same sample.")
    parser.add_argument("--per-area", type=int, default=50, help="How many mutations to try in each area.")
    parser.add_argument("--area", action="append", choices=SETTINGS["areas"], help="Try only this area.")
    parser.add_argument("--id", action="append", help="Try only this mutation, by its printed id.")
    parser.add_argument("--jobs", type=int, default=2, help="How many to try at once.")
    return parser.parse_args()


def sample_mutations(area, options):
    """Return an area's sample. An edit to one function leaves the rest of the sample as it was."""
    paths = sorted(path for pattern in SETTINGS["areas"][area]["source"] for path in ROOT.glob(pattern))
    mutations = [
        mutation
        for path in paths
        for mutation in list_mutations(path.relative_to(ROOT).as_posix(), path.read_bytes())
    ]
    if options.id:
        return [mutation for mutation in mutations if mutation.id in options.id]
    mutations.sort(key=lambda mutation: hashlib.sha256(f"{options.seed} {mutation.id}".encode()).digest())
    return mutations[: options.per_area]


class Trials:
    """Runs tests in a few scratch copies of the repository, one job in each at a time."""

    def __init__(self, folder, jobs):
        self.idle = Queue()
        for job in range(jobs):
            self.idle.put(ScratchCheckout(folder / str(job)))

    def run(self, method, *arguments):
        checkout = self.idle.get()
        try:
            return method(checkout, *arguments)
        finally:
            self.idle.put(checkout)

    def try_mutation(self, mutation, coverage):
        """Return whether the tests catch a mutation, or `equivalent` if it is known to change no behavior."""
        if mutation.id in SETTINGS["equivalent"]:
            return "equivalent"
        if self.run(ScratchCheckout.is_caught, mutation, coverage.result()):
            return "caught"
        print(f"Not caught: {mutation}", flush=True)
        return "missed"


def try_samples(samples, jobs):
    """Return the outcomes of each area's mutations. Areas with the same tests share one coverage run."""
    suites = {area: tuple(SETTINGS["areas"][area]["tests"]) for area in samples}
    files = sorted({mutation.file for sample in samples.values() for mutation in sample})
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        trials = Trials(Path(folder), jobs)
        coverage = {
            suite: pool.submit(trials.run, ScratchCheckout.record_coverage, suite, files)
            for suite in set(suites.values())
        }
        futures = {
            area: [pool.submit(trials.try_mutation, mutation, coverage[suites[area]]) for mutation in sample]
            for area, sample in samples.items()
        }
        return {area: [future.result() for future in futures[area]] for area in samples}


def main():
    options = parse_options()
    samples = {area: sample_mutations(area, options) for area in options.area or SETTINGS["areas"]}
    outcomes = try_samples({area: sample for area, sample in samples.items() if sample}, options.jobs)
    outcomes["total"] = total = [outcome for area in outcomes.values() for outcome in area]
    print(f"\n{'':12}{'caught':>8}{'missed':>8}{'equivalent':>12}")
    for area, results in outcomes.items():
        print(
            f"{area:12}{results.count('caught'):8}{results.count('missed'):8}{results.count('equivalent'):12}"
        )
    counted = total.count("caught") + total.count("missed")
    if not counted:
        sys.exit("There was no mutation to try.")
    percent = 100 * total.count("caught") / counted
    print(f"\nThe tests caught {percent:.1f}% of {counted} mutations. The target is {TARGET_PERCENT}%.")
    sys.exit(0 if percent >= TARGET_PERCENT else 1)


if __name__ == "__main__":
    main()
