"""A reason to refuse a snapshot, and the code that overrides it."""

import hashlib
from collections.abc import Iterable
from enum import StrEnum, auto

import msgspec

from index.errors import MissingColumnError

ACCEPT_CODE_LENGTH = 8


class LikelyCause(StrEnum):
    """The usual reasons for a refusal. The values are those of `cause` in `--json`."""

    TRUNCATED_EXPORT = auto()
    SHIFTED_DATUM = auto()
    RENAMED_COLUMN = auto()
    RENAMED_ROAD = auto()
    RENUMBERED_ESNS = auto()
    NO_LONGER_LISTED = auto()
    STALE_DELIVERY = auto()
    UNREADABLE = auto()
    ROLLED_BACK = auto()
    ROLLED_BACK_TOGETHER = auto()  # with every other county, though it may not be the faulty one


class FailedCheck(msgspec.Struct, omit_defaults=True):
    """One change that the gate refuses. An operator can accept it with `--accept CODE`."""

    code: str  # blank if it cannot be accepted
    county: str  # the one whose answers change; blank if there are no [[counties]] or it concerns them all
    reasons: list[str]
    points: list[tuple[float, float]] = []  # the longitude and latitude of some changed answers, for the map
    causes: list[str] = []  # what is left out of the drift if it is accepted
    summary: str = ""  # the change in one sentence; blank if the first reason is that sentence
    likely_cause: LikelyCause | None = None
    streets: list[tuple[str, int]] = []  # those with the most changed records, and how many, largest first
    towns: list[tuple[str, int]] = []

    @property
    def sentence(self) -> str:
        """The change in one sentence."""
        return self.summary or self.reasons[0]

    @property
    def details(self) -> list[str]:
        """The reasons that the sentence does not already give."""
        return self.reasons if self.summary else self.reasons[1:]

    @property
    def lines(self) -> list[str]:
        """The reasons, each starting with the county if there is one."""
        return [f"{self.county}: {reason}" if self.county else reason for reason in self.reasons]


def make_accept_code(*facts: object) -> str:
    """Return the accept code for a change, which is the same when a later reload has the same change.

    The code is a hash of the facts' `repr`, so changing their order or their types changes every code. Never
    pass a message as a fact: rewording it would cancel the codes that operators have written down.
    """
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:ACCEPT_CODE_LENGTH]


def diagnose_read_error(error: BaseException) -> LikelyCause:
    """Return the likely cause of an error in reading a delivery. The error may wrap the original one."""
    if isinstance(error, MissingColumnError):
        return LikelyCause.RENAMED_COLUMN
    return diagnose_read_error(error.__context__) if error.__context__ else LikelyCause.UNREADABLE


def absorb_checks(cause: FailedCheck, effects: list[FailedCheck]) -> FailedCheck:
    """Return one check, under its own code, that also stands for the checks that failed because of it."""
    checks = [cause, *effects]
    located = next((check for check in checks if check.towns or check.streets), cause)
    return msgspec.structs.replace(
        cause,
        reasons=[reason for check in checks for reason in check.reasons],
        points=[point for check in checks for point in check.points],
        causes=list_causes(checks),
        streets=located.streets,
        towns=located.towns,
    )


def list_causes(checks: Iterable[FailedCheck]) -> list[str]:
    """Return the causes of all of the checks."""
    return [cause for check in checks for cause in check.causes]
