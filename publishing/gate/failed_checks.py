"""A reason to refuse a snapshot, and the code that overrides it."""

import hashlib
from collections.abc import Iterable

import msgspec

ACCEPT_CODE_LENGTH = 8


class FailedCheck(msgspec.Struct, omit_defaults=True):
    """One change that the gate refuses. An operator can accept it with `--accept CODE`."""

    code: str  # blank if it cannot be accepted
    county: str  # the one whose answers change; blank if there are no [[counties]] or it concerns them all
    reasons: list[str]
    points: list[tuple[float, float]] = []  # the longitude and latitude of some changed answers, for the map
    causes: list[str] = []  # what is left out of the drift if it is accepted

    @property
    def lines(self) -> list[str]:
        """The reasons, each starting with the county if there is one."""
        return [f"{self.county}: {reason}" if self.county else reason for reason in self.reasons]


def make_accept_code(*facts: object) -> str:
    """Return the accept code for a change, which is the same when a later reload has the same change.

    The code is a hash of the facts' `repr`, so changing their order or their types changes every code.
    """
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:ACCEPT_CODE_LENGTH]


def list_causes(checks: Iterable[FailedCheck]) -> list[str]:
    """Return the causes of all of the checks."""
    return [cause for check in checks for cause in check.causes]
