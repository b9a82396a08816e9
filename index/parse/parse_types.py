"""Defines a parse: one way to read a line, in which every word has a role."""

from enum import StrEnum, auto
from typing import NamedTuple

from msgspec import Struct

from index.normalize.house_numbers import HouseNumber, ParsedNumber
from index.normalize.mile_markers import MileMarker
from index.normalize.place_names import PlaceFilter
from index.normalize.relative_offsets import RelativeOffset
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress, merge_subaddresses
from index.normalize.typed_coordinates import TypedPoint

# A directional that is split from a house number, as in 12N, adds one word to a street's name. Subtracting
# more than one makes that parse rank just below the one that keeps the N as a suffix.
_SPLIT_DIRECTIONAL_PENALTY = 1.5


class ParseKind(StrEnum):
    """The kind of place that a parse names. `lvf lookup --explain` prints the values."""

    ADDRESS = auto()
    LANDMARK = auto()
    MARKER = auto()
    EXIT = auto()
    BLOCK = auto()
    INTERSECTION = auto()
    STRETCH = auto()  # the part of a street between two others
    POINT = auto()
    FORMER_ADDRESS = auto()
    STREET = auto()


class WordRole(StrEnum):
    """What one word does in a parse. `lvf lookup --explain` prints the values."""

    NUMBER = auto()
    STREET = auto()
    CROSS_STREET = auto()  # given with an address or a landmark
    LANDMARK = auto()
    MARKER = auto()  # a mile marker or an exit
    POINT = auto()
    FORMER_ADDRESS = auto()
    SUBADDRESS = auto()
    PLACE = auto()  # a town, county, state, country or ZIP code
    HEADING = auto()  # a direction of travel
    JOINER = auto()  # AND, AT, BLOCK OF
    REMARK = auto()  # says nothing about the location: JOES DINER
    RELATION = auto()  # ACROSS FROM
    UNEXPLAINED = auto()  # fits no other role, and could mean another place


# The roles of words that are removed from a line before its street is read, such as NB and MM 51.
RolesByPosition = dict[int, WordRole]


def merge_roles(removed: RolesByPosition, others: tuple[WordRole, ...]) -> tuple[WordRole, ...]:
    """Return the roles of a whole line, from those of the removed words and those of the words that were
    left.
    """
    remaining = iter(others)
    return tuple(removed.get(position) or next(remaining) for position in range(len(removed) + len(others)))


class StreetMatch(NamedTuple):
    """One of the county's streets that some typed words name, and how closely."""

    street: int
    left_out: tuple[str, ...] = ()  # the parts of its name that were not typed
    respelled: bool = False  # the words are in another order, or a number is in its other form
    is_loose: bool = False  # people say it so, but it is not a name of the street: HWY 31 for STATE ROUTE 31

    @property
    def is_exact(self) -> bool:
        """Whether the words are the street's whole name, apart from abbreviations and spacing."""
        return not (self.left_out or self.respelled or self.is_loose)


class TypedStreet(Struct, frozen=True, gc=False):
    """The words in a line that are taken as a street's name, and the streets that they match."""

    words: list[str]
    matches: list[StreetMatch]  # empty in a guessed parse, where the county may lack the street

    @property
    def text(self) -> str:
        """The words, joined with spaces."""
        return " ".join(self.words)


class Qualifiers(Struct, frozen=True, gc=False):
    """What a query says besides the place's name: in the words before it, the words after it, or other
    elements.
    """

    roles: tuple[WordRole, ...] = ()  # one for each word that these qualifiers were read from
    subaddress: Subaddress = NO_SUBADDRESS
    designator: str = ""  # the unit's; empty for a bare unit, as in OAK AVE 9B
    place_filter: PlaceFilter = ()
    landmark: str = ""  # a key, which the county may or may not have
    # The first word could instead be the end of a name that the county lacks, such as its street type.
    could_continue_name: bool = False
    has_unknown_words: bool = False
    # The unit is read from words that may mean something else, such as CARRIAGE HOUSE, so a site must have it.
    has_named_unit: bool = False
    cross_streets: tuple[TypedStreet, ...] = ()
    offset: RelativeOffset | None = None

    def followed_by(self, other: "Qualifiers") -> "Qualifiers":
        """Return these qualifiers combined with later ones.

        The first designator, landmark and offset are kept.
        """
        return Qualifiers(
            self.roles + other.roles,
            merge_subaddresses(self.subaddress, other.subaddress),
            self.designator or other.designator,
            self.place_filter + other.place_filter,
            self.landmark or other.landmark,
            self.could_continue_name or other.could_continue_name,
            self.has_unknown_words or other.has_unknown_words,
            self.has_named_unit or other.has_named_unit,
            self.cross_streets + other.cross_streets,
            self.offset or other.offset,
        )


NO_QUALIFIERS = Qualifiers()


class Parse(Struct, frozen=True, gc=False):
    """One way to read a line. Which of the optional fields are set depends on its kind."""

    kind: ParseKind
    words: list[str]
    roles: tuple[WordRole, ...]  # one for each word
    qualifiers: Qualifiers
    streets: tuple[TypedStreet, ...] = ()  # an intersection has two, and a stretch has three
    number: ParsedNumber | None = None  # a house number, or a block's first number
    house_number: HouseNumber | None = None  # the same number, if the record must have it
    marker: MileMarker | None = None
    heading: str = ""
    key: str = ""  # the key of the landmark, the former address or the exit
    respelled: bool = False  # the landmark's name has its number in the other form
    lacks_street: bool = False  # a town stands where a street is expected
    is_overpass: bool = False  # the line says that one street passes over the other
    point: TypedPoint | None = None

    def words_with_role(self, *roles: WordRole) -> list[str]:
        """Return the words that have any of the roles, in order."""
        return [word for word, role in zip(self.words, self.roles, strict=True) if role in roles]

    @property
    def has_bare_unit(self) -> bool:
        """Whether there is a unit with no designator."""
        return bool(self.qualifiers.subaddress.unit) and not self.qualifiers.designator

    @property
    def name_length(self) -> float:
        """How many words name the streets or the landmark, for preferring the parse with the longer name."""
        if self.kind is ParseKind.LANDMARK:
            return self.roles.count(WordRole.LANDMARK)
        length = sum(len(street.words) for street in self.streets)
        return length - _SPLIT_DIRECTIONAL_PENALTY if self.number and self.number.directional else length
