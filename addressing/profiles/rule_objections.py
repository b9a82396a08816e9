"""Objections: the ways in which a proposed number, name or plat breaks a profile's rules."""

from collections.abc import Iterable
from typing import Literal

import msgspec

from addressing.profiles.profile_settings import Profile, ProfileRule

# The objections that only a plat gets. They apply under every profile.
PlatRule = Literal[
    "no_way_in",
    "not_a_lot",
    "overlap",
    "no_frontage",
    "no_side",
    "no_lot",
    "driveways",
    "corner",
    "esn_conflict",
]


class Objection(msgspec.Struct):
    """A rule of the jurisdiction that a proposed number or name breaks."""

    code: str
    """The rule's name, for programs, such as `parity` or `duplicate`."""
    message: str
    """What is wrong, in a sentence."""
    rule: str
    """Where the jurisdiction's standard states the rule, or else the general principle behind it."""
    advisory: bool = False
    """True if this is only advice, and does not rule the proposal out."""


def build_objection(
    profile: Profile, code: ProfileRule, message: str, *, advisory: bool = False
) -> Objection:
    """Build an objection that cites the profile's document, or a general principle if the document lacks that rule."""
    return Objection(code, message, profile.citation(code) or "An address must lead to one place.", advisory)


def build_plat_objection(
    code: PlatRule, message: str, principle: str, *, advisory: bool = False
) -> Objection:
    """Build an objection to a plat's road or lot that rests on a general principle, and on no profile's rule."""
    return Objection(code, message, principle, advisory)


def is_acceptable(objections: Iterable[Objection]) -> bool:
    """Return whether a proposal is acceptable, which it is if all its objections are only advice."""
    return all(objection.advisory for objection in objections)
