"""Try each accept code on other damage and on the reverse change, neither of which it may let through."""

from typing import NamedTuple

from tests.publishing.reload.small_state import accepting

MAX_ROUNDS_OF_CODES = 4  # accepting one change can uncover another, such as one that takes effect later


class Refusal(NamedTuple):
    description: str
    files: object
    snapshot: str
    checks: list


def replay_codes(trial, deliveries):
    """Yield a line for each misuse of a code that gets through. `deliveries` are (description, files) pairs."""
    refusals = []
    for description, files in deliveries:
        ran = trial.reload(files, trial.store(), "--json")
        if ran.status == 1:
            refusals.append(Refusal(description, files, ran.json["snapshot"], ran.json["objections"]))
    for refusal in refusals:
        others = [
            check
            for other in refusals
            if other.snapshot != refusal.snapshot and other.description != refusal.description
            for check in other.checks
        ]
        if trial.reload(refusal.files, trial.store(), *accepting(others)).status == 0:
            yield f"{refusal.description}: published with the codes of other damage"
        yield from _replay_reverse(trial, refusal)


def _replay_reverse(trial, refusal):
    store, checks = trial.store(), list(refusal.checks)
    for _ in range(MAX_ROUNDS_OF_CODES):
        ran = trial.reload(refusal.files, store, "--json", *accepting(checks))
        checks += ran.json["objections"]
        if ran.status == 0:
            break
    else:
        yield f"{refusal.description}: refused despite its own codes"
    reverse = trial.reload(trial.files, store, *accepting(checks)).out
    if "accepted" in reverse.lower():
        yield f"{refusal.description}: its code accepted the reverse change. {reverse}"
