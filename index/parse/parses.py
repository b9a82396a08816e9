"""What a parse is: one way to read a line, in which every word has a role."""

from enum import StrEnum, auto
from typing import NamedTuple

from msgspec import Struct

from index.words.coordinates import TypedPoint
from index.words.markers import Marker
from index.words.numbers import HouseNumber, NumberReading
from index.words.offsets import Offset
from index.words.places import Asked
from index.words.units import NOTHING_WITHIN, Within, merged


class Kind(StrEnum):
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


class Role(StrEnum):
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


Taken = dict[int, Role]  # the words that are no part of a street's name or its place, by position


def roles_around(taken: Taken, others: tuple[Role, ...]) -> tuple[Role, ...]:
    """The roles of a whole line, from those of the line without the words that were taken."""
    rest = iter(others)
    return tuple(taken.get(at) or next(rest) for at in range(len(taken) + len(others)))


class Named(NamedTuple):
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
    named: list[Named]  # empty in a guess at a street that the county lacks

    @property
    def text(self) -> str:
        return " ".join(self.words)


class Aside(Struct, frozen=True, gc=False):
    """What is said beside a place's name: before it, after it, or in elements."""

    roles: tuple[Role, ...] = ()
    within: Within = NOTHING_WITHIN
    designator: str = ""  # of the unit; blank if the unit stands bare, as in OAK AVE 9B
    asked: Asked = ()
    landmark: str = ""  # a key, known or not
    # Its first word could as well be the end of a name that the county lacks, such as a type.
    runs_on: bool = False
    has_unknown_words: bool = False
    has_a_named_unit: bool = False  # its unit is a guess at words that may mean more: CARRIAGE HOUSE
    cross_streets: tuple[TypedStreet, ...] = ()
    offset: Offset | None = None

    def then(self, other: "Aside") -> "Aside":
        return Aside(
            self.roles + other.roles,
            merged(self.within, other.within),
            self.designator or other.designator,
            self.asked + other.asked,
            self.landmark or other.landmark,
            other.runs_on or self.runs_on,
            self.has_unknown_words or other.has_unknown_words,
            self.has_a_named_unit or other.has_a_named_unit,
            self.cross_streets + other.cross_streets,
            self.offset or other.offset,
        )


NOTHING_ASIDE = Aside()


class Parse(Struct, frozen=True, gc=False):
    kind: Kind
    words: list[str]
    roles: tuple[Role, ...]  # one for each word
    aside: Aside
    streets: tuple[TypedStreet, ...] = ()  # a crossing has two, and a stretch three
    number: NumberReading | None = None  # a house's, or a block's first
    house_number: HouseNumber | None = None  # the same, if the record is to have it
    marker: Marker | None = None
    heading: str = ""
    key: str = ""  # of the landmark, the former address or the exit that the line names
    respelled: bool = False  # the landmark has its number in the other form
    lacks_a_street: bool = False  # the town follows the number, or the first street of a crossing
    is_an_overpass: bool = False  # the line says that one street passes over the other
    point: TypedPoint | None = None

    def words_as(self, *roles: Role) -> list[str]:
        return [word for word, role in zip(self.words, self.roles, strict=True) if role in roles]

    @property
    def has_a_bare_unit(self) -> bool:
        return bool(self.aside.within.unit) and not self.aside.designator

    @property
    def name_length(self) -> float:
        """How many words name the street or the landmark. A directional cut from 12N counts against it."""
        if self.kind is Kind.LANDMARK:
            return self.roles.count(Role.LANDMARK)
        cut = bool(self.number and self.number.directional)
        return sum(len(street.words) for street in self.streets) - 1.5 * cut
