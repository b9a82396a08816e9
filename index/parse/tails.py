"""What follows a place's name in a line: units, then the town, county, state and ZIP code."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Role
from index.parse.places import PlaceReader
from index.remembered import Remembered
from index.words import vocabulary as v
from index.words.cues import CONNECTORS, KINDS_OF_ROUTE, could_move_the_place
from index.words.places import TYPED_CITY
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


def as_aside(reading: WithinReading, start: int) -> Aside:
    return Aside((Role.SUBADDRESS,) * (reading.end - start), reading.within, reading.designator)


class Tails:
    """Most lines end as some earlier one did, so the readings are remembered."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._remembered = Remembered[tuple[object, ...], list[Aside]](_MOST_REMEMBERED)

    def read(self, line: Line, at: int, *, or_unknown: bool = True) -> list[Aside]:
        """The ways to read a line from word `at` on. Words are taken as unknown only if nothing else fits."""
        if at >= len(line.words):
            return _NO_TAIL
        key = (
            or_unknown,
            line.words[at - 1] in _PLAIN_TYPES,
            *line.words[at:],
            *[comma - at for comma in line.commas if comma >= at],
            *[at - hyphen - 1 for hyphen in line.hyphens if hyphen >= at],
        )
        tails = self._remembered.get(key)
        if tails is None:
            tails = self._remembered.keep(key, _Tail(self._names, line, at).readings(or_unknown=or_unknown))
        return tails


class _Tail:
    def __init__(self, names: Names, line: Line, at: int) -> None:
        self._names, self._line, self._words, self._at = names, line, line.words, at
        self._places = PlaceReader(names, line, at)

    def readings(self, *, or_unknown: bool) -> list[Aside]:
        """The more words that are read as a place, the better: FL 33411 is no floor."""
        units = [WithinReading(NOTHING_WITHIN, self._at, False), *read_within(self._line, self._at)]
        units.sort(key=lambda unit: unit.end)
        for unit in units:
            if endings := list(self._endings(unit.end)):
                first = as_aside(unit, self._at)
                return [replace(first.then(end), runs_on=self._runs_on(unit, end)) for end in endings]
        return (
            list(self._with_unknown_words(units[-1] if units[-1].labelled else units[0]))
            if or_unknown
            else []
        )

    def _endings(self, at: int) -> Iterator[Aside]:
        """The ways to read the rest of the line as a place, which a labelled unit may follow."""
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
        words, names, first = self._words, self._names, as_aside(unit, self._at)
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
