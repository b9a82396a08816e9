"""What follows a place's name in a line: units, then the town, county, state and ZIP code, with any clause among them."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.bounded_cache import BoundedCache
from index.normalize import vocabulary as v
from index.normalize.cue_phrases import INTERSECTION_CONNECTORS, ROUTE_MODIFIERS, could_change_location
from index.normalize.place_names import TYPED_CITY
from index.normalize.regions import ZIP_LEADING_ZEROS
from index.normalize.subaddresses import (
    DESIGNATORS,
    NO_SUBADDRESS,
    ParsedSubaddress,
    Subaddress,
    find_unit_designator,
    free_text_unit_key,
    read_subaddresses,
)
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_remark
from index.parse.trailing_clauses import CrossStreetPolicy, could_have_clause, read_clauses

_CACHE_SIZE = 20_000
_NO_TRAILING_WORDS = [NO_QUALIFIERS]
_COMMON_TYPE_SPELLINGS = frozenset(form for form, whole in v.STREET_TYPES.items() if whole in v.COMMON_TYPES)

_QualifierCache = BoundedCache[tuple[object, ...], list[Qualifiers]]


def subaddress_to_qualifiers(reading: ParsedSubaddress, start: int) -> Qualifiers:
    return Qualifiers((WordRole.SUBADDRESS,) * (reading.end - start), reading.subaddress, reading.designator)


class TrailingWordParser:
    """Most lines end as some earlier one did, so the readings are remembered."""

    def __init__(self, names: KnownNames) -> None:
        self._names = names
        self._cache: _QualifierCache = BoundedCache(_CACHE_SIZE)
        self._ending_cache: _QualifierCache = BoundedCache(_CACHE_SIZE)

    def read(
        self, line: TokenizedLine, at: int, cross_streets: CrossStreetPolicy, *, or_unknown: bool
    ) -> list[Qualifiers]:
        """The ways to read a line from word `at` on. Words are taken as unknown only if nothing else fits."""
        if at >= len(line.words):
            return _NO_TRAILING_WORDS
        key = (
            or_unknown,
            cross_streets,
            line.words[at - 1] in _COMMON_TYPE_SPELLINGS,
            *line.cache_key_from(at),
        )
        tails = self._cache.get(key)
        if tails is None:
            tail = _TrailingWordReader(self._names, self._ending_cache, line, at)
            tails = self._cache.put(key, tail.read(cross_streets, or_unknown=or_unknown))
        return tails


class _TrailingWordReader:
    def __init__(self, names: KnownNames, endings: _QualifierCache, line: TokenizedLine, at: int) -> None:
        self._names, self._line, self._words, self._at = names, line, line.words, at
        self._places, self._ending_cache = PlaceParser(names, line, at), endings

    def _starting_at(self, at: int, line: TokenizedLine | None = None) -> "_TrailingWordReader":
        return _TrailingWordReader(self._names, self._ending_cache, line or self._line, at)

    def read(self, cross_streets: CrossStreetPolicy, *, or_unknown: bool) -> list[Qualifiers]:
        known = self.could_be_known(cross_streets) and (
            self._read_plain() or next(filter(None, self._read_with_clause(cross_streets)), [])
        )
        return known or (self._read_unknown() if or_unknown else [])

    def could_be_known(self, cross_streets: CrossStreetPolicy) -> bool:
        """A known tail starts with a place, a unit or a clause."""
        return (
            could_have_clause(self._words[self._at :], cross_streets)
            or self._places.has_place_at(self._at)
            or bool(read_subaddresses(self._line, self._at))
        )

    def _list_subaddresses(self) -> list[ParsedSubaddress]:
        units = [ParsedSubaddress(NO_SUBADDRESS, self._at, False), *read_subaddresses(self._line, self._at)]
        return sorted(units, key=lambda unit: unit.end)

    def _unit_as_aside(self, unit: ParsedSubaddress) -> Qualifiers:
        """Return a unit's reading. One that could be the end of a street's name needs a site that has it."""
        aside = subaddress_to_qualifiers(unit, self._at)
        if unit.is_labeled and self._could_end_a_street_name(unit):
            return replace(aside, has_named_unit=True)
        return aside

    def _could_end_a_street_name(self, unit: ParsedSubaddress) -> bool:
        """Return whether a unit is a designator and a street type, like the KEY DR of CEDAR KEY DR."""
        if self._at in self._line.commas or self._words[self._at - 1] in _COMMON_TYPE_SPELLINGS:
            return False
        identifiers = (word for word in self._words[self._at : unit.end] if word not in DESIGNATORS)
        return next(identifiers, "") in _COMMON_TYPE_SPELLINGS

    def _read_plain(self) -> list[Qualifiers]:
        """The more words that are read as a place, the better: FL 33411 is no floor."""
        if self._at == len(self._words):
            return _NO_TRAILING_WORDS
        for unit in self._list_subaddresses():
            if endings := self._list_endings(unit.end):
                first = self._unit_as_aside(unit)
                return [
                    replace(first.followed_by(end), could_continue_name=self._could_continue_name(unit, end))
                    for end in endings
                ]
        return []

    def _read_unknown(self) -> list[Qualifiers]:
        units = self._list_subaddresses()
        return list(self._explain_unknown_words(units[-1] if units[-1].is_labeled else units[0]))

    def _read_with_clause(self, cross_streets: CrossStreetPolicy) -> Iterator[list[Qualifiers]]:
        """The readings for each clause that the line could have, some of them empty."""
        names, line, size = self._names, self._line, len(self._words)
        for start in (
            range(self._at, size) if could_have_clause(self._words[self._at :], cross_streets) else ()
        ):
            for clause, end in read_clauses(names, line, start, cross_streets):
                rest = self._starting_at(end)
                after = [each for each in rest._read_plain() if not each.could_continue_name]
                after = after or (rest._read_unknown() if end in line.commas else [])
                heads = self._read_before(start) if after else []
                if clause.roles[0] is WordRole.CROSS_STREET:  # the 7 of CITY HALL, 7 OAK ST is no unit
                    heads = [head for head in heads if head.designator or not head.subaddress.unit]
                yield [head.followed_by(clause).followed_by(each) for each in after for head in heads]
        for start in sorted(comma for comma in line.commas if self._at < comma < size):
            if not self._ends_with_place(start):
                heads = [head for head in self._read_before(start) if TYPED_CITY in dict(head.place_filter)]
                yield [head.followed_by(self._read_after_town(head, start)) for head in heads]

    def _read_before(self, end: int) -> list[Qualifiers]:
        return self._starting_at(
            self._at, self._line.without_words(range(end, len(self._words)))
        )._read_plain()

    def _ends_with_place(self, start: int) -> bool:
        rest = self._starting_at(start)
        return any(map(rest._list_endings, reversed(range(start, len(self._words)))))

    def _read_after_town(self, head: Qualifiers, start: int) -> Qualifiers:
        """After a town, unknown words could name its county or a part of it. After its state too, they do not."""
        if len(head.place_filter) > 1:
            return read_remark(self._names, self._line, start, len(self._words))
        return Qualifiers((WordRole.UNEXPLAINED,) * (len(self._words) - start))

    def _list_endings(self, at: int) -> list[Qualifiers]:
        """The ways to read the rest of the line as a place, which a labelled unit may follow."""
        # The state before a ZIP code says how many zeros it may lack.
        zeros = ZIP_LEADING_ZEROS.get(self._words[at - 1], 0) if at > self._at else None
        key = (zeros, *self._line.cache_key_from(at))
        endings = self._ending_cache.get(key)
        return self._ending_cache.put(key, list(self._read_endings(at))) if endings is None else endings

    def _read_endings(self, at: int) -> Iterator[Qualifiers]:
        runs = [
            (Qualifiers((WordRole.PLACE,) * (end - at), place_filter=asked), end)
            for asked, end in self._places.read_sequences(at)
        ]
        whole = [place for place, end in runs if end == len(self._words)]
        yield from whole
        for place, end in () if whole else runs:
            for unit in read_subaddresses(self._line, end) if place.place_filter else ():
                if unit.is_labeled and unit.end == len(self._words):
                    yield place.followed_by(subaddress_to_qualifiers(unit, end))

    def _could_continue_name(self, unit: ParsedSubaddress, ending: Qualifiers) -> bool:
        word, speller = self._words[self._at], self._names.normalizer
        if self._at in self._line.commas:
            return False
        if unit.end > self._at:
            return not unit.is_labeled
        return word in speller.street_types and ending.place_filter[0][1] in (word, speller.expand_word(word))

    def _explain_unknown_words(self, unit: ParsedSubaddress) -> Iterator[Qualifiers]:
        """Words that name no known place may be a landmark, a unit's name, or a town that the data lacks."""
        words, names, first = self._words, self._names, self._unit_as_aside(unit)
        end, ending = next(
            (end, ending)
            for end in range(min(unit.end + 1, len(words)), len(words) + 1)
            for ending in self._list_endings(end)
        )
        unknown = words[unit.end : end]
        ending = replace(
            ending,
            could_continue_name=not (unit.is_labeled or self._at in self._line.commas),
            has_unknown_words=True,
        )
        role = WordRole.PLACE if self._could_be_town(unknown, unit, ending) else WordRole.UNEXPLAINED
        town = Qualifiers(
            (role,) * len(unknown), place_filter=((TYPED_CITY, names.normalizer.key_for_words(unknown)),)
        )
        yield first.followed_by(town).followed_by(ending)
        if landmark := names.find_landmark_key(unknown):
            yield first.followed_by(
                Qualifiers((WordRole.LANDMARK,) * len(unknown), landmark=landmark)
            ).followed_by(ending)
        said = words[self._at : end]
        if (key := free_text_unit_key(said)) in names.units and len(
            designators := [w for w in said if w in DESIGNATORS]
        ) < 2:
            designator = find_unit_designator([*designators, key])
            yield Qualifiers(
                (WordRole.SUBADDRESS,) * len(said), Subaddress(unit=key), designator, has_named_unit=True
            ).followed_by(ending)

    def _could_be_town(self, words: list[str], unit: ParsedSubaddress, ending: Qualifiers) -> bool:
        types = self._names.normalizer.street_types
        is_set_apart = unit.end in self._line.commas or unit.is_labeled
        return (
            not any(could_change_location(word) or word in INTERSECTION_CONNECTORS for word in words)
            and words[0] not in ROUTE_MODIFIERS
            and not all(word in v.DIRECTIONALS or len(word) < 3 for word in words)
            and all(element != TYPED_CITY for element, _ in ending.place_filter)
            and types.get(words[-1]) not in v.COMMON_TYPES
            and (is_set_apart or not (words[0] in v.DIRECTIONALS or words[0] in types))
        )
