"""The settings and rules that a profile can have. Each field is a key of its TOML file.

A table of `rules` has an entry for each rule that applies. The value says where the jurisdiction's document states it.
The manual prints the docstring under each setting. rule_descriptions.toml says what each rule means.
"""

from typing import Annotated, Literal

import msgspec

Interval = Annotated[float, msgspec.Meta(ge=0.1, le=1000)]
UniquenessScope = Literal["county", "municipality", "postal_code", "esn"]
HighwaySeries = Literal["highway", "trunk", "route"]
NumberRule = Literal[
    "interval", "facing", "parity", "range", "sequence", "unused", "suffix", "fraction", "hyphen", "digits",
    "leading_zero", "unit", "next_hundred",
]  # fmt: skip
NameRule = Literal[
    "duplicate", "sounds_alike", "length", "numbered", "punctuation", "abbreviation", "two_types", "two_directionals",
    "type_as_name", "directional_in_name", "directional_spelled_out", "type_missing", "type_not_listed",
]  # fmt: skip
RoadRule = Literal[
    "dead_end", "crescent", "circle", "tee", "fork", "in_pieces", "ramp", "needs_a_name", "split_at_driveway"
]
RecordRule = Literal[
    "centerline_id",
    "esn_and_community",
    "exception_code",
    "road_community",
    "street_name",
    "psap_boundary",
    "community_boundary",
]
ProfileRule = NumberRule | NameRule | RoadRule | RecordRule


class NumberSettings(msgspec.Struct, forbid_unknown_fields=True):
    """How house numbers and units are assigned and written."""

    meters_per_number: Interval
    """The length of road for each house number, counting both sides. 1.609344 gives 1,000 numbers per mile."""
    measured_at: str
    """The point that a number is measured at, in words, such as "the driveway". Proposals quote it."""
    rules: dict[NumberRule, str]
    urban_meters_per_number: Interval | None = None
    """The interval to use with `--urban`, if it differs."""
    odd_side: Literal["left", "right"] = "left"
    """The side that gets odd numbers, looking from the low-numbered end: `left` or `right`."""
    most_digits: int = 6
    """The most digits that a house number may have."""
    suffixes_allowed: list[str] = []
    """The letter suffixes that the `suffix` rule allows."""
    fractions_on_old_addresses: bool = False
    """Whether an existing address may have a fraction."""
    old_fractions: list[str] = []
    """The fractions that an existing address may have. An empty list allows any."""
    keeps_road_interval: bool = False
    """Whether a road that already has addresses keeps their spacing, instead of the profile's interval."""
    unit_pattern: str = ".*"
    """A regular expression that a unit number must match, under the `unit` rule."""
    unit_form: str = ""
    """`unit_pattern` in words, for messages."""
    unit_is_advice: bool = False
    """Whether a unit that does not match gets only advice, instead of an objection."""
    unique_in: list[Literal["postal_code", "esn"]] = []
    """Where an address must be unique, besides its town: `postal_code`, `esn` or both."""
    corner_lots: Literal["access", "shorter_frontage", "both"] = "access"
    """How a plat numbers a corner lot that has no driveway. With `both`, it gets an address on each road.
    With `access` or `shorter_frontage`, it is numbered on its shorter frontage."""


class NameSettings(msgspec.Struct, forbid_unknown_fields=True):
    """How roads are named."""

    unique_in: list[UniquenessScope]
    """Where a road name must be unique: any of `county`, `municipality`, `postal_code` and `esn`."""
    rules: dict[NameRule, str]
    best_unique_in_county: bool = False
    """Whether to advise against a name that is used anywhere else in the county."""
    longest_name: int | None = None
    """The most characters in a name, not counting its street type and directionals."""
    longest_in_all: int | None = None
    """The most characters in a name, including its abbreviated street type and directionals."""
    numbered: Literal["avoid", "spell_out", "digits", "only_numbered_streets"] = "avoid"
    """What the `numbered` rule asks for: `avoid` numbers in names, `spell_out` (FIRST), `digits` (1ST), or
    allow `only_numbered_streets`."""
    types: list[str] = []
    """The street types that a new road may have. An empty list allows any standard type."""
    told_apart_by: list[Literal["directional", "extension"]] = []
    """The differences that let a new road reuse an existing name: `directional`, `extension` or both."""
    has_halves: bool = True
    """Whether an existing N MAIN ST and S MAIN ST count as one road, instead of as duplicates."""
    has_cutoffs: bool = False
    """Whether a road may be named for the two roads that it connects, as in E MAIN/1ST."""
    any_type_is_a_second: bool = False
    """Whether even an uncommon type, such as the BRANCH in a new TWIN BRANCH LN, counts as a second street type."""


class RoadSettings(msgspec.Struct, forbid_unknown_fields=True):
    """How a road's shape decides its numbering, and when it needs a name."""

    rules: dict[RoadRule, str] = {}
    circles_run: Literal["clockwise", "counterclockwise"] = "counterclockwise"
    """The direction in which a circle is numbered, under the `circle` rule: `clockwise` or `counterclockwise`."""
    sites_that_need_a_name: Annotated[int, msgspec.Meta(ge=1)] = 3
    """How many addresses an unnamed road must serve before it needs a name."""
    highway_series: dict[HighwaySeries, int] = {}
    """The lowest highway number that ranks as each of `highway`, `trunk` and `route`, from most to least important."""


class LetterSettings(msgspec.Struct, forbid_unknown_fields=True):
    """What a letter about a new address says."""

    posting: list[str] = []
    """The sentences in a letter that tell a resident how to display the number."""


class Profile(msgspec.Struct, forbid_unknown_fields=True):
    """One jurisdiction's addressing rules."""

    name: str
    title: str  # of the document that states the rules
    numbers: NumberSettings
    names: NameSettings
    exceptions: dict[str, list[str]]  # for each exception code, the checks that it excuses a record from
    pending_review: str  # the exception code that turns a record's errors into notices
    roads: RoadSettings = msgspec.field(default_factory=RoadSettings)
    records: dict[RecordRule, str] = {}
    letters: LetterSettings = msgspec.field(default_factory=LetterSettings)

    def citation(self, rule: ProfileRule) -> str:
        """Return the document and section that state a rule, or a blank if the rule does not apply."""
        for table in (self.numbers.rules, self.names.rules, self.roads.rules, self.records):
            for name, section in table.items():
                if name == rule:
                    return f"{self.title}: {section}"
        return ""
