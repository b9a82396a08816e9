"""Each check's title and meaning, and the profile rules that turn it on. The text is in check_descriptions.toml."""

from importlib.resources import files

import msgspec

from addressing.profiles.profile_settings import ProfileRule


class CheckDescription(msgspec.Struct, forbid_unknown_fields=True, frozen=True):
    """What reports and the manual say about one check."""

    title: str
    group: str  # the manual's section for it
    severity: str
    meaning: str
    fix: str
    rules: tuple[ProfileRule, ...] = ()  # it runs under a profile that has any of these; with none, always


CHECK_DESCRIPTIONS = msgspec.toml.decode(
    files(__package__).joinpath("check_descriptions.toml").read_bytes(), type=dict[str, CheckDescription]
)


def check_title(check: str) -> str:
    """Return a check's name in plain words."""
    return CHECK_DESCRIPTIONS[check].title if check in CHECK_DESCRIPTIONS else check.capitalize()
