"""What follows a place's name in a line: units, then the town, county, state and ZIP code, with any clause among them."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.parse.clauses import CrossStreets, could_have_a_clause, read_clauses
from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Role
from index.parse.places import PlaceReader
from index.parse.remarks import as_a_remark
from index.remembered import Remembered
from index.words import vocabulary as v
from index.words.cues import CONNECTORS, KINDS_OF_ROUTE, could_move_the_place
from index.words.places import TYPED_CITY
from index.words.regions import LEADING_ZEROS
from index.words.text import Line
from index.words.units import (
    DESIGNATORS,
    NOTHING_WITHIN,
    Within,
    WithinReading,
    designator_of,
    loose_key,
    read_within,
)

_MOST_REMEMBERED = 20_000
_NO_TAIL = [NOTHING_ASIDE]
_PLAIN_TYPES = frozenset(form for form, whole in v.TYPES.items() if whole in v.PLAIN_TYPES)

_Readings = Remembered[tuple[object, ...], list[Aside]]


def as_aside(reading: WithinReading, start: int) -> Aside:
    return Aside((Role.SUBADDRESS,) * (reading.end - start), reading.within, reading.designator)


class Tails:
    """Most lines end as some earlier one did, so the readings are remembered."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._remembered: _Readings = Remembered(_MOST_REMEMBERED)
        self._endings: _Readings = Remembered(_MOST_REMEMBERED)

    def read(self, line: Line, at: int, cross_streets: CrossStreets, *, or_unknown: bool) -> list[Aside]:
        """The ways to read a line from word `at` on. Words are taken as unknown only if nothing else fits."""
        if at >= len(line.words):
            return _NO_TAIL
        key = (or_unknown, cross_streets, line.words[at - 1] in _PLAIN_TYPES, *line.rest_from(at))
        tails = self._remembered.get(key)
        if tails is None:
            tail = _Tail(self._names, self._endings, line, at)
            tails = self._remembered.keep(key, tail.readings(cross_streets, or_unknown=or_unknown))
        return tails


class _Tail:
    def __init__(self, names: Names, endings: _Readings, line: Line, at: int) -> None:
        self._names, self._line, self._words, self._at = names, line, line.words, at
        self._places, self._known_endings = PlaceReader(names, line, at), endings

    def _from(self, at: int, line: Line | None = None) -> "_Tail":
        return _Tail(self._names, self._known_endings, line or self._line, at)

    def readings(self, cross_streets: CrossStreets, *, or_unknown: bool) -> list[Aside]:
        known = self.could_be_known(cross_streets) and (
            self._plain() or next(filter(None, self._with_a_clause(cross_streets)), [])
        )
        return known or (self._unknown() if or_unknown else [])

    def could_be_known(self, cross_streets: CrossStreets) -> bool:
        """A known tail starts with a place, a unit or a clause."""
        return (
            could_have_a_clause(self._words[self._at :], cross_streets)
            or self._places.one_starts_at(self._at)
            or bool(read_within(self._line, self._at))
        )

    def _units(self) -> list[WithinReading]:
        units = [WithinReading(NOTHING_WITHIN, self._at, False), *read_within(self._line, self._at)]
        return sorted(units, key=lambda unit: unit.end)

    def _unit_as_aside(self, unit: WithinReading) -> Aside:
        """Return a unit's reading. One that could be the end of a street's name needs a site that has it."""
        aside = as_aside(unit, self._at)
        if unit.labelled and self._could_end_a_street_name(unit):
            return replace(aside, has_a_named_unit=True)
        return aside

    def _could_end_a_street_name(self, unit: WithinReading) -> bool:
        """Return whether a unit is a designator and a street type, like the KEY DR of CEDAR KEY DR."""
        if self._at in self._line.commas or self._words[self._at - 1] in _PLAIN_TYPES:
            return False
        identifiers = (word for word in self._words[self._at : unit.end] if word not in DESIGNATORS)
        return next(identifiers, "") in _PLAIN_TYPES

    def _plain(self) -> list[Aside]:
        """The more words that are read as a place, the better: FL 33411 is no floor."""
        if self._at == len(self._words):
            return _NO_TAIL
        for unit in self._units():
            if endings := self._endings(unit.end):
                first = self._unit_as_aside(unit)
                return [replace(first.then(end), runs_on=self._runs_on(unit, end)) for end in endings]
        return []

    def _unknown(self) -> list[Aside]:
        units = self._units()
        return list(self._with_unknown_words(units[-1] if units[-1].labelled else units[0]))

    def _with_a_clause(self, cross_streets: CrossStreets) -> Iterator[list[Aside]]:
        """The readings for each clause that the line could have, some of them empty."""
        names, line, size = self._names, self._line, len(self._words)
        for start in (
            range(self._at, size) if could_have_a_clause(self._words[self._at :], cross_streets) else ()
        ):
            for clause, end in read_clauses(names, line, start, cross_streets):
                rest = self._from(end)
                after = [each for each in rest._plain() if not each.runs_on]
                after = after or (rest._unknown() if end in line.commas else [])
                heads = self._before(start) if after else []
                if clause.roles[0] is Role.CROSS_STREET:  # the 7 of CITY HALL, 7 OAK ST is no unit
                    heads = [head for head in heads if head.designator or not head.within.unit]
                yield [head.then(clause).then(each) for each in after for head in heads]
        for start in sorted(comma for comma in line.commas if self._at < comma < size):
            if not self._ends_with_a_place(start):
                heads = [head for head in self._before(start) if TYPED_CITY in dict(head.asked)]
                yield [head.then(self._afterthought(head, start)) for head in heads]

    def _before(self, end: int) -> list[Aside]:
        return self._from(self._at, self._line.without(range(end, len(self._words))))._plain()

    def _ends_with_a_place(self, start: int) -> bool:
        rest = self._from(start)
        return any(map(rest._endings, reversed(range(start, len(self._words)))))

    def _afterthought(self, head: Aside, start: int) -> Aside:
        """After a town, unknown words could name its county or a part of it. After its state too, they do not."""
        if len(head.asked) > 1:
            return as_a_remark(self._names, self._line, start, len(self._words))
        return Aside((Role.UNEXPLAINED,) * (len(self._words) - start))

    def _endings(self, at: int) -> list[Aside]:
        """The ways to read the rest of the line as a place, which a labelled unit may follow."""
        # The state before a ZIP code says how many zeros it may lack.
        zeros = LEADING_ZEROS.get(self._words[at - 1], 0) if at > self._at else None
        key = (zeros, *self._line.rest_from(at))
        endings = self._known_endings.get(key)
        return self._known_endings.keep(key, list(self._read_endings(at))) if endings is None else endings

    def _read_endings(self, at: int) -> Iterator[Aside]:
        runs = [(Aside((Role.PLACE,) * (end - at), asked=asked), end) for asked, end in self._places.runs(at)]
        whole = [place for place, end in runs if end == len(self._words)]
        yield from whole
        for place, end in () if whole else runs:
            for unit in read_within(self._line, end) if place.asked else ():
                if unit.labelled and unit.end == len(self._words):
                    yield place.then(as_aside(unit, end))

    def _runs_on(self, unit: WithinReading, ending: Aside) -> bool:
        word, speller = self._words[self._at], self._names.speller
        if self._at in self._line.commas:
            return False
        if unit.end > self._at:
            return not unit.labelled
        return word in speller.types and ending.asked[0][1] in (word, speller.whole(word))

    def _with_unknown_words(self, unit: WithinReading) -> Iterator[Aside]:
        """Words that name no known place may be a landmark, a unit's name, or a town that the data lacks."""
        words, names, first = self._words, self._names, self._unit_as_aside(unit)
        end, ending = next(
            (end, ending)
            for end in range(min(unit.end + 1, len(words)), len(words) + 1)
            for ending in self._endings(end)
        )
        unknown = words[unit.end : end]
        ending = replace(
            ending, runs_on=not (unit.labelled or self._at in self._line.commas), has_unknown_words=True
        )
        role = Role.PLACE if self._could_be_a_town(unknown, unit, ending) else Role.UNEXPLAINED
        town = Aside((role,) * len(unknown), asked=((TYPED_CITY, names.speller.key(unknown)),))
        yield first.then(town).then(ending)
        if landmark := names.landmark_key(unknown):
            yield first.then(Aside((Role.LANDMARK,) * len(unknown), landmark=landmark)).then(ending)
        said = words[self._at : end]
        if (key := loose_key(said)) in names.units and len(
            designators := [w for w in said if w in DESIGNATORS]
        ) < 2:
            designator = designator_of([*designators, key])
            yield Aside(
                (Role.SUBADDRESS,) * len(said), Within(unit=key), designator, has_a_named_unit=True
            ).then(ending)

    def _could_be_a_town(self, words: list[str], unit: WithinReading, ending: Aside) -> bool:
        types = self._names.speller.types
        is_set_apart = unit.end in self._line.commas or unit.labelled
        return (
            not any(could_move_the_place(word) or word in CONNECTORS for word in words)
            and words[0] not in KINDS_OF_ROUTE
            and not all(word in v.DIRECTIONS or len(word) < 3 for word in words)
            and all(element != TYPED_CITY for element, _ in ending.asked)
            and types.get(words[-1]) not in v.PLAIN_TYPES
            and (is_set_apart or not (words[0] in v.DIRECTIONS or words[0] in types))
        )
