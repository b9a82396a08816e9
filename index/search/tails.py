"""Reading what follows the street in a line: units, then the town, county, state and ZIP code."""

from collections.abc import Iterator
from typing import NamedTuple

from index.search.places import TYPED_CITY
from index.snapshot.rows import CITY_NAME, COUNTY_NAME
from index.snapshot.views import Snapshot
from index.words import vocabulary as v
from index.words.places import COUNTY_WORDS, Asked
from index.words.regions import CANADIAN_POSTAL_CODE, COUNTRIES, LEADING_ZEROS, STATES
from index.words.text import Line
from index.words.units import (
    NOTHING_WITHIN,
    Within,
    WithinReading,
    loose_key,
    read_within,
)

LONGEST_PLACE_NAME = 6  # words
_MOST_REMEMBERED = 20_000
_CONNECTORS = frozenset({"AND", "AT", "NEAR", "OFF", "BEHIND", "BOX"})
_OF_A_ROUTE = frozenset({*v.BANNERS, *v.BANNERS.values(), "BYPASS", "BYP", "SPUR", "TRUCK", "CONNECTOR"})


class Tail(NamedTuple):
    within: Within = NOTHING_WITHIN
    asked: Asked = ()
    # Its first word could as well be the end of a street that the county lacks, such as a type.
    needs_whole_street: bool = False
    # Words that name no known place. They are `asked` as a town too, so as a rule they fail.
    stray: tuple[str, ...] = ()
    stray_unit: str = ""  # their key, should a site have them as its unit
    could_be_a_town: bool = False  # whether they may pass unchecked where the data names no towns


NO_TAIL = [Tail()]


def merged(first: Within, second: Within) -> Within:
    if second == NOTHING_WITHIN:
        return first
    return Within(*(f"{a} {b}" if a and b and a != b else a or b for a, b in zip(first, second, strict=True)))


class TailReader:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._plain_types = {form for form, whole in v.TYPES.items() if whole in v.PLAIN_TYPES}
        self._remembered: dict[tuple[object, ...], list[Tail]] = {}

    def read(self, line: Line, at: int, *, strays: bool = True) -> list[Tail]:
        """The ways to read a line from word `at` on. All have stray words, or none has."""
        if at >= len(line.words):
            return NO_TAIL
        key = (
            strays,
            line.words[at - 1] in self._plain_types,
            *line.words[at:],
            *[comma - at for comma in line.commas if comma >= at],
            *[at - hyphen - 1 for hyphen in line.hyphens if hyphen >= at],
        )
        tails = self._remembered.get(key)
        if tails is None:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            tails = self._remembered[key] = _Reading(self._snapshot, line, at).tails(strays=strays)
        return tails


class _Reading:
    def __init__(self, snapshot: Snapshot, line: Line, at: int) -> None:
        self._names, self._speller = snapshot.place_names, snapshot.speller
        self._line, self._words, self._at = line, line.words, at

    def tails(self, *, strays: bool) -> list[Tail]:
        """The more words that are read as a place, the better: FL 33411 is no floor."""
        starts = [WithinReading(NOTHING_WITHIN, self._at, False), *read_within(self._line, self._at)]
        starts.sort(key=lambda start: start.end)
        for start in starts:
            if tails := [self._tail(start, *place) for place in self._places(start.end, ())]:
                return tails
        return [self._with_strays(starts[-1] if starts[-1].labelled else starts[0])] if strays else []

    def _tail(self, start: WithinReading, asked: Asked, after: Within) -> Tail:
        at, word = self._at, self._words[self._at]
        if start.end > at:
            doubtful = not start.labelled
        else:
            one_word = asked[:1] and asked[0][1] in (word, self._speller.whole(word))
            doubtful = bool(one_word) and word in self._speller.types
        return Tail(merged(start.within, after), asked, doubtful and at not in self._line.commas)

    def _places(self, at: int, asked: Asked) -> Iterator[tuple[Asked, Within]]:
        if at == len(self._words):
            yield asked, NOTHING_WITHIN
            return
        seen = [element for element, _ in asked]
        found = False
        for element, key, end in self._items(at, after_a_town=bool(seen)):
            if seen.count(element) < (2 if element == TYPED_CITY else 1):
                for place in self._places(end, (*asked, (element, key))):
                    found = True
                    yield place
        if asked and not found:
            for reading in read_within(self._line, at):
                if reading.labelled and reading.end == len(self._words):
                    yield asked, reading.within

    def _items(self, at: int, *, after_a_town: bool) -> Iterator[tuple[str, str, int]]:
        """Each place element that could start at a word: its kind, its key and its end."""
        words = self._words
        if postal := self._postal_code(at):
            yield "postal_code", *postal
        for end in range(min(at + LONGEST_PLACE_NAME, len(words)), at, -1):
            if not self._line.commas.isdisjoint(range(at + 1, end)):
                continue
            key, squeezed = self._speller.key(words[at:end]), "".join(words[at:end])
            kinds = self._names[key]
            if CITY_NAME in kinds:
                yield TYPED_CITY, key, end
                if not after_a_town:  # HENRY is then the town, not the county; NEW YORK the city
                    continue
            if COUNTY_NAME in kinds:
                yield "county", key, end
            elif end - at > 1 and words[end - 1] in COUNTY_WORDS:
                county = self._speller.key(words[at : end - 1])
                if COUNTY_NAME in self._names[county] or (after_a_town and words[end - 1] != "CO"):
                    yield "county", county, end
            if squeezed in STATES and not self._is_a_directional(at, end):
                yield "state", STATES[squeezed], end
            if squeezed in COUNTRIES and (after_a_town or squeezed != "CA"):
                yield "country", COUNTRIES[squeezed], end

    def _is_a_directional(self, at: int, end: int) -> bool:
        """OAK ST NE is not in Nebraska, unless a ZIP code follows or a comma sets it apart."""
        bare = at == self._at and at not in self._line.commas and end == len(self._words)
        return bare and "".join(self._words[at:end]) in v.COMPASS

    def _postal_code(self, at: int) -> tuple[str, int] | None:
        word, following = self._words[at], "".join(self._words[at + 1 : at + 2])
        zeros = LEADING_ZEROS.get(self._words[at - 1], 0) if at > self._at else 0
        if word.isdecimal() and 5 - zeros <= len(word) < 5:  # MA 2139, from a spreadsheet
            return word.zfill(5), at + 1
        if word.isdecimal() and len(word) in (5, 9):
            plus_four = len(word) == 5 and len(following) == 4 and following.isdecimal()
            return word[:5], at + 1 + plus_four
        for code, end in ((word, at + 1), (word + following, at + 2)):
            if CANADIAN_POSTAL_CODE.fullmatch(code):
                return code, end
        return None

    def _with_strays(self, start: WithinReading) -> Tail:
        words, speller = self._words, self._speller
        end, asked, after = next(
            (end, *place)
            for end in range(min(start.end + 1, len(words)), len(words) + 1)
            for place in self._places(end, ())
        )
        stray = tuple(words[start.end : end])
        set_apart = start.end in self._line.commas or start.labelled
        could_be_a_town = (
            all(word.isalpha() and word not in _CONNECTORS for word in stray)
            and stray[0] not in _OF_A_ROUTE
            and not all(word in v.DIRECTIONS for word in stray)
            and all(element != TYPED_CITY for element, _ in asked)
            and speller.types.get(stray[-1]) not in v.PLAIN_TYPES
            and (set_apart or not (stray[0] in v.DIRECTIONS or stray[0] in speller.types))
        )
        return Tail(
            merged(start.within, after),
            ((TYPED_CITY, speller.key(stray)), *asked),
            needs_whole_street=not (start.labelled or self._at in self._line.commas),
            stray=stray,
            stray_unit=loose_key(words[self._at : end]),
            could_be_a_town=could_be_a_town,
        )
