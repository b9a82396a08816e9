"""What the gate holds against a snapshot."""

import hashlib

import msgspec

ACCEPT_CODE_LENGTH = 8


class FailedCheck(msgspec.Struct, omit_defaults=True):
    """One change, with the code by which an operator accepts it."""

    code: str
    county: str  # among [[counties]], the one whose answers change
    reasons: list[str]
    points: list[tuple[float, float]] = []  # the lon and lat of some of them
    causes: list[str] = []  # what accepting it leaves out of the drift

    @property
    def lines(self) -> list[str]:
        return [f"{self.county}: {reason}" if self.county else reason for reason in self.reasons]


def make_accept_code(*what: object) -> str:
    """The same change gets the same code on a later night."""
    return hashlib.sha256(repr(what).encode(errors="replace")).hexdigest()[:ACCEPT_CODE_LENGTH]
