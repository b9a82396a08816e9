"""Objections: the ways in which a proposed number, name or plat breaks a profile's rules."""

from collections.abc import Iterable

import msgspec

from addressing.profiles.profile_settings import Profile, ProfileRule


# This docstring is published in the OpenAPI document.
class Objection(msgspec.Struct):
    """`rule` is where the profile's document says so. An advisory one does not rule the proposal out."""

    code: str
    message: str
    rule: str
    advisory: bool = False


def build_objection(
    profile: Profile, code: ProfileRule, message: str, *, advisory: bool = False
) -> Objection:
    """Build an objection that cites the profile's document, or a general principle if the document lacks that rule."""
    return Objection(code, message, profile.citation(code) or "An address must lead to one place.", advisory)


def is_acceptable(objections: Iterable[Objection]) -> bool:
    """Return whether a proposal stands, which it does if all its objections are only advice."""
    return all(objection.advisory for objection in objections)
