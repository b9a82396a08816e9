"""What a parse is: one way to read a line, in which every word has a role."""

from enum import StrEnum, auto
from typing import NamedTuple

from msgspec import Struct

from index.normalize.house_numbers import HouseNumber, ParsedNumber
from index.normalize.mile_markers import MileMarker
from index.normalize.place_names import PlaceFilter
from index.normalize.relative_offsets import RelativeOffset
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress, merge_subaddresses
from index.normalize.typed_coordinates import TypedPoint


class ParseKind(StrEnum):
    ADDRESS = auto()
    LANDMARK = auto()
    MARKER = auto()
    EXIT = auto()
    BLOCK = auto()
    CROSSING = auto()
    STRETCH = auto()  # of a street, between two others
    POINT = auto()
    FORMER_ADDRESS = auto()
    STREET = auto()


class WordRole(StrEnum):
    NUMBER = auto()
    STREET = auto()
    CROSS_STREET = auto()  # beside an address or a landmark
    LANDMARK = auto()
    MARKER = auto()  # or an exit
    POINT = auto()
    FORMER_ADDRESS = auto()
    SUBADDRESS = auto()
    PLACE = auto()
    HEADING = auto()
    JOINER = auto()  # AND, AT, BLOCK OF
    REMARK = auto()  # says nothing of where: JOES DINER
    RELATION = auto()  # ACROSS FROM
    UNEXPLAINED = auto()  # fits no other role, and could mean another place


RolesByPosition = dict[
    int, WordRole
]  # the words that are no part of a street's name or its place, by position


def merge_roles(taken: RolesByPosition, others: tuple[WordRole, ...]) -> tuple[WordRole, ...]:
    """The roles of a whole line, from those of the line without the words that were taken."""
    rest = iter(others)
    return tuple(taken.get(at) or next(rest) for at in range(len(taken) + len(others)))


class StreetMatch(NamedTuple):
    """A street of the county that some words name."""

    street: int
    left_out: tuple[str, ...] = ()  # its parts that the words lack
    respelled: bool = False  # the words are in another order, or a number in its other form
    is_loose: bool = False  # HWY 31 for a STATE ROUTE 31: it is spoken so, but is no name of it

    @property
    def is_exact(self) -> bool:
        return not (self.left_out or self.respelled or self.is_loose)


class TypedStreet(Struct, frozen=True, gc=False):
    words: list[str]
    matches: list[StreetMatch]  # empty in a guess at a street that the county lacks

    @property
    def text(self) -> str:
        return " ".join(self.words)


class Qualifiers(Struct, frozen=True, gc=False):
    """What is said beside a place's name: before it, after it, or in elements."""

    roles: tuple[WordRole, ...] = ()
    subaddress: Subaddress = NO_SUBADDRESS
    designator: str = ""  # of the unit; blank if the unit stands bare, as in OAK AVE 9B
    place_filter: PlaceFilter = ()
    landmark: str = ""  # a key, known or not
    # Its first word could as well be the end of a name that the county lacks, such as a type.
    could_continue_name: bool = False
    has_unknown_words: bool = False
    has_named_unit: bool = False  # its unit is a guess at words that may mean more: CARRIAGE HOUSE
    cross_streets: tuple[TypedStreet, ...] = ()
    offset: RelativeOffset | None = None

    def followed_by(self, other: "Qualifiers") -> "Qualifiers":
        return Qualifiers(
            self.roles + other.roles,
            merge_subaddresses(self.subaddress, other.subaddress),
            self.designator or other.designator,
            self.place_filter + other.place_filter,
            self.landmark or other.landmark,
            other.could_continue_name or self.could_continue_name,
            self.has_unknown_words or other.has_unknown_words,
            self.has_named_unit or other.has_named_unit,
            self.cross_streets + other.cross_streets,
            self.offset or other.offset,
        )


NO_QUALIFIERS = Qualifiers()


class Parse(Struct, frozen=True, gc=False):
    kind: ParseKind
    words: list[str]
    roles: tuple[WordRole, ...]  # one for each word
    qualifiers: Qualifiers
    streets: tuple[TypedStreet, ...] = ()  # a crossing has two, and a stretch three
    number: ParsedNumber | None = None  # a house's, or a block's first
    house_number: HouseNumber | None = None  # the same, if the record is to have it
    marker: MileMarker | None = None
    heading: str = ""
    key: str = ""  # of the landmark, the former address or the exit that the line names
    respelled: bool = False  # the landmark has its number in the other form
    lacks_street: bool = False  # the town follows the number, or the first street of a crossing
    is_overpass: bool = False  # the line says that one street passes over the other
    point: TypedPoint | None = None

    def words_with_role(self, *roles: WordRole) -> list[str]:
        return [word for word, role in zip(self.words, self.roles, strict=True) if role in roles]

    @property
    def has_bare_unit(self) -> bool:
        return bool(self.qualifiers.subaddress.unit) and not self.qualifiers.designator

    @property
    def name_length(self) -> float:
        """How many words name the street or the landmark. A directional cut from 12N counts against it."""
        if self.kind is ParseKind.LANDMARK:
            return self.roles.count(WordRole.LANDMARK)
        cut = bool(self.number and self.number.directional)
        return sum(len(street.words) for street in self.streets) - 1.5 * cut
