"""The settings and rules that a profile can have. Each field is a key of its TOML file.

A table of `rules` has an entry for each rule that applies. The value says where the jurisdiction's document states it.
"""

from typing import Annotated, Literal

import msgspec

Interval = Annotated[float, msgspec.Meta(ge=0.1, le=1000)]
UniquenessScope = Literal["county", "municipality", "postal_code", "esn"]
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
    measured_at: str  # the point that gets the number, such as "the driveway"
    rules: dict[NumberRule, str]
    urban_meters_per_number: Interval | None = None
    odd_side: Literal["left", "right"] = "left"
    most_digits: int = 6
    suffixes_allowed: list[str] = []
    fractions_on_old_addresses: bool = False
    old_fractions: list[str] = []  # the ones that an old address may have; empty allows any
    keeps_road_interval: bool = False  # whether a road that has addresses keeps their interval
    unit_pattern: str = ".*"
    unit_form: str = ""  # `unit_pattern` in words
    unit_is_advice: bool = False  # whether a unit that does not fit the pattern is still acceptable
    unique_in: list[Literal["postal_code", "esn"]] = []  # where an address must be unique, besides its town
    # How to number a corner lot that has no driveway. Under "access", the shorter frontage is only a guess at it.
    corner_lots: Literal["access", "shorter_frontage", "both"] = "access"


class NameSettings(msgspec.Struct, forbid_unknown_fields=True):
    """How roads are named."""

    unique_in: list[UniquenessScope]
    rules: dict[NameRule, str]
    best_unique_in_county: bool = False  # whether to advise against a name used elsewhere in the county
    longest_name: int | None = None  # in characters, without the type and directionals
    longest_in_all: int | None = None
    numbered: Literal["avoid", "spell_out", "digits", "only_numbered_streets"] = "avoid"
    types: list[str] = []  # those allowed for a new road; empty allows any in USPS Publication 28
    # The differences that let a new road reuse an existing name.
    told_apart_by: list[Literal["directional", "extension"]] = []
    has_halves: bool = True  # whether an existing N MAIN ST and S MAIN ST count as one road
    has_cutoffs: bool = False  # whether a road may be named for the two that it connects, as in E MAIN/1ST
    any_type_is_a_second: bool = False  # whether even the BRANCH of a new TWIN BRANCH LN is a second type


class RoadSettings(msgspec.Struct, forbid_unknown_fields=True):
    """How a road's shape decides its numbering, and when it needs a name."""

    rules: dict[RoadRule, str] = {}
    circles_run: Literal["clockwise", "counterclockwise"] = "counterclockwise"
    sites_that_need_a_name: Annotated[int, msgspec.Meta(ge=1)] = 3  # on one unnamed driveway
    # The lowest number of each series of highways, and the kind of road that the series ranks as.
    highway_series: dict[Literal["highway", "trunk", "route"], int] = {}


class LetterSettings(msgspec.Struct, forbid_unknown_fields=True):
    """What a letter about a new address says."""

    posting: list[str] = []  # sentences on how to display the number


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
