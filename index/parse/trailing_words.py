"""Reads the words after a place's name: a subaddress, then the town, county, state and ZIP code.

A clause such as AT ELM ST may stand anywhere among them. The town and what follows it are called the ending.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from index.bounded_cache import BoundedCache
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
from index.normalize.vocabulary import COMMON_TYPES, DIRECTIONALS, STREET_TYPES
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_remark
from index.parse.trailing_clauses import CrossStreetPolicy, could_have_clause, read_clauses

_CACHE_SIZE = 20_000
_NO_TRAILING_WORDS = [NO_QUALIFIERS]
_COMMON_TYPE_SPELLINGS = frozenset(
    spelling for spelling, full_word in STREET_TYPES.items() if full_word in COMMON_TYPES
)

_QualifierCache = BoundedCache[tuple[object, ...], list[Qualifiers]]


def subaddress_to_qualifiers(parsed: ParsedSubaddress, start: int) -> Qualifiers:
    """Return the qualifiers for a subaddress whose first word is at `start`."""
    return Qualifiers((WordRole.SUBADDRESS,) * (parsed.end - start), parsed.subaddress, parsed.designator)


class TrailingWordParser:
    """Reads trailing words, and caches the results, since most lines end the same way as an earlier one."""

    def __init__(self, names: KnownNames) -> None:
        self._names = names
        self._cache: _QualifierCache = BoundedCache(_CACHE_SIZE)
        self._ending_cache: _QualifierCache = BoundedCache(_CACHE_SIZE)

    def read(
        self, line: TokenizedLine, start: int, cross_streets: CrossStreetPolicy, *, allow_unknown: bool
    ) -> list[Qualifiers]:
        """Return each way to read a line from word `start` to its end.

        If no way explains every word, the list is empty, unless `allow_unknown` lets some words be unknown.
        """
        if start >= len(line.words):
            return _NO_TRAILING_WORDS
        # The key must hold all that the result depends on, which includes whether the name ended with its type.
        follows_type = line.words[start - 1] in _COMMON_TYPE_SPELLINGS
        key = (allow_unknown, cross_streets, follows_type, *line.cache_key_from(start))
        options = self._cache.get(key)
        if options is None:
            reader = _TrailingWordReader(self._names, self._ending_cache, line, start)
            options = self._cache.put(key, reader.read(cross_streets, allow_unknown=allow_unknown))
        return options


class _TrailingWordReader:
    """Reads one line from word `start` to its end."""

    def __init__(
        self, names: KnownNames, ending_cache: _QualifierCache, line: TokenizedLine, start: int
    ) -> None:
        self._names, self._ending_cache = names, ending_cache
        self._line, self._words, self._start = line, line.words, start
        self._place_parser = PlaceParser(names, line, start)

    def _starting_at(self, start: int, line: TokenizedLine | None = None) -> "_TrailingWordReader":
        return _TrailingWordReader(self._names, self._ending_cache, line or self._line, start)

    def read(self, cross_streets: CrossStreetPolicy, *, allow_unknown: bool) -> list[Qualifiers]:
        """Try the plain form, then a clause, then extra words after the town, and last of all unknown words."""
        if self.could_be_known(cross_streets):
            options = (
                self._read_plain() or self._read_with_clause(cross_streets) or self._read_with_extra_words()
            )
            if options:
                return options
        return self._read_unknown() if allow_unknown else []

    def could_be_known(self, cross_streets: CrossStreetPolicy) -> bool:
        """Return whether the words could hold a clause, or begin with a place or a subaddress."""
        return (
            could_have_clause(self._words[self._start :], cross_streets)
            or self._place_parser.has_place_at(self._start)
            or bool(read_subaddresses(self._line, self._start))
        )

    # The plain form: an optional subaddress, then an ending.

    def _read_plain(self) -> list[Qualifiers]:
        """Read the shortest subaddress that leaves a known ending, so that FL 33411 is Florida and not a
        floor.
        """
        if self._start == len(self._words):
            return _NO_TRAILING_WORDS
        for parsed in self._list_subaddresses():
            if endings := self._list_endings(parsed.end):
                subaddress = self._to_qualifiers(parsed)
                return [
                    replace(
                        subaddress.followed_by(ending),
                        could_continue_name=self._could_continue_name(parsed, ending),
                    )
                    for ending in endings
                ]
        return []

    def _list_subaddresses(self) -> list[ParsedSubaddress]:
        """Return each subaddress that the words begin with, from the empty one to the longest."""
        empty = ParsedSubaddress(NO_SUBADDRESS, self._start, is_labeled=False)
        return sorted([empty, *read_subaddresses(self._line, self._start)], key=lambda parsed: parsed.end)

    def _to_qualifiers(self, parsed: ParsedSubaddress) -> Qualifiers:
        """Return a subaddress's qualifiers.

        One that could be the end of a street's name needs a site that has it.
        """
        qualifiers = subaddress_to_qualifiers(parsed, self._start)
        if parsed.is_labeled and self._could_end_street_name(parsed):
            return replace(qualifiers, has_named_unit=True)
        return qualifiers

    def _could_end_street_name(self, parsed: ParsedSubaddress) -> bool:
        """Return whether a subaddress is a designator and a street type, like the KEY DR of CEDAR KEY DR."""
        if self._start in self._line.commas or self._words[self._start - 1] in _COMMON_TYPE_SPELLINGS:
            return False
        identifiers = (word for word in self._words[self._start : parsed.end] if word not in DESIGNATORS)
        return next(identifiers, "") in _COMMON_TYPE_SPELLINGS

    def _could_continue_name(self, parsed: ParsedSubaddress, ending: Qualifiers) -> bool:
        """Return whether the first word could instead belong to the street: a bare unit, or a place spelled
        like a street type.
        """
        if self._start in self._line.commas:
            return False
        if parsed.end > self._start:
            return not parsed.is_labeled
        word, normalizer = self._words[self._start], self._names.normalizer
        if word not in normalizer.street_types:
            return False
        _, first_key = ending.place_filter[0]
        return first_key in (word, normalizer.expand_word(word))

    def _list_endings(self, position: int) -> list[Qualifiers]:
        """Return each way to read the rest of the line as a place, which a labeled subaddress may follow."""
        # A state just before the ending says how many leading zeros its ZIP code may lack.
        lost_zeros = ZIP_LEADING_ZEROS.get(self._words[position - 1], 0) if position > self._start else None
        key = (lost_zeros, *self._line.cache_key_from(position))
        endings = self._ending_cache.get(key)
        return self._ending_cache.put(key, self._read_endings(position)) if endings is None else endings

    def _read_endings(self, position: int) -> list[Qualifiers]:
        line_end = len(self._words)
        places = [
            (Qualifiers((WordRole.PLACE,) * (end - position), place_filter=place_filter), end)
            for place_filter, end in self._place_parser.read_sequences(position)
        ]
        if complete := [place for place, end in places if end == line_end]:
            return complete
        return [
            place.followed_by(subaddress_to_qualifiers(parsed, end))
            for place, end in places
            if place.place_filter
            for parsed in read_subaddresses(self._line, end)
            if parsed.is_labeled and parsed.end == line_end
        ]

    # Clauses, and extra words after the town.

    def _read_with_clause(self, cross_streets: CrossStreetPolicy) -> list[Qualifiers]:
        """Read the line with the first clause for which the words on both sides can be read too."""
        if not could_have_clause(self._words[self._start :], cross_streets):
            return []
        for start in range(self._start, len(self._words)):
            for clause, end in read_clauses(self._names, self._line, start, cross_streets):
                if options := self._read_around_clause(clause, start, end):
                    return options
        return []

    def _read_around_clause(self, clause: Qualifiers, start: int, end: int) -> list[Qualifiers]:
        rest = self._starting_at(end)
        afters = [after for after in rest._read_plain() if not after.could_continue_name]
        if not afters and end in self._line.commas:
            afters = rest._read_unknown()
        if not afters:
            return []
        befores = self._read_before(start)
        if clause.roles[0] is WordRole.CROSS_STREET:  # the 7 of CITY HALL, 7 OAK ST is not a unit
            befores = [before for before in befores if before.designator or not before.subaddress.unit]
        return [before.followed_by(clause).followed_by(after) for after in afters for before in befores]

    def _read_with_extra_words(self) -> list[Qualifiers]:
        """Read a town that is followed by a comma and unknown words, as in ASHBY WV, JOES DINER."""
        for comma in sorted(self._line.commas):
            if not self._start < comma < len(self._words) or self._ends_with_place(comma):
                continue
            if towns := list(filter(_has_town, self._read_before(comma))):
                return [town.followed_by(self._read_after_town(town, comma)) for town in towns]
        return []

    def _read_before(self, end: int) -> list[Qualifiers]:
        """Read the words before position `end` in the plain form, as if the line stopped there."""
        shortened = self._line.without_words(range(end, len(self._words)))
        return self._starting_at(self._start, shortened)._read_plain()

    def _ends_with_place(self, start: int) -> bool:
        rest = self._starting_at(start)
        return any(map(rest._list_endings, reversed(range(start, len(self._words)))))

    def _read_after_town(self, town: Qualifiers, start: int) -> Qualifiers:
        """Read unknown words after a town.

        They could name its county or a part of it, unless its state came first.
        """
        if len(town.place_filter) > 1:
            return read_remark(self._names, self._line, start, len(self._words))
        return Qualifiers((WordRole.UNEXPLAINED,) * (len(self._words) - start))

    # Unknown words.

    def _read_unknown(self) -> list[Qualifiers]:
        """Read a line that has unknown words between any labeled subaddress and its ending."""
        subaddresses = self._list_subaddresses()
        empty, longest = subaddresses[0], subaddresses[-1]
        return list(self._explain_unknown_words(longest if longest.is_labeled else empty))

    def _explain_unknown_words(self, parsed: ParsedSubaddress) -> Iterator[Qualifiers]:
        """Yield the unknown words after a subaddress as a town that the data lacks, a landmark, and a unit's
        name.
        """
        names, subaddress = self._names, self._to_qualifiers(parsed)
        end, ending = self._find_longest_ending(after=parsed.end)
        is_set_apart = parsed.is_labeled or self._start in self._line.commas
        ending = replace(ending, could_continue_name=not is_set_apart, has_unknown_words=True)
        unknown = self._words[parsed.end : end]

        role = WordRole.PLACE if self._could_be_town(unknown, parsed, ending) else WordRole.UNEXPLAINED
        town_filter = ((TYPED_CITY, names.normalizer.key_for_words(unknown)),)
        town = Qualifiers((role,) * len(unknown), place_filter=town_filter)
        yield subaddress.followed_by(town).followed_by(ending)
        if key := names.find_landmark_key(unknown):
            landmark = Qualifiers((WordRole.LANDMARK,) * len(unknown), landmark=key)
            yield subaddress.followed_by(landmark).followed_by(ending)
        if unit := self._read_named_unit(end):
            yield unit.followed_by(ending)

    def _find_longest_ending(self, after: int) -> tuple[int, Qualifiers]:
        """Return where the longest ending after a position starts, and its likeliest meaning.

        It may be empty.
        """
        line_end = len(self._words)
        starts = range(min(after + 1, line_end), line_end + 1)
        return next((start, ending) for start in starts for ending in self._list_endings(start))

    def _read_named_unit(self, end: int) -> Qualifiers | None:
        """Read all the words before `end` as one unit, such as CARRIAGE HOUSE, if some site has a unit of
        that name.
        """
        words = self._words[self._start : end]
        key, designators = free_text_unit_key(words), [word for word in words if word in DESIGNATORS]
        if key not in self._names.units or len(designators) > 1:
            return None
        roles, designator = (WordRole.SUBADDRESS,) * len(words), find_unit_designator([*designators, key])
        return Qualifiers(roles, Subaddress(unit=key), designator, has_named_unit=True)

    def _could_be_town(self, words: list[str], parsed: ParsedSubaddress, ending: Qualifiers) -> bool:
        """Return whether unknown words could be a town, and could not be a street or the rest of one."""
        if _has_town(ending) or not _looks_like_name(words):
            return False
        street_types = self._names.normalizer.street_types
        if words[0] in ROUTE_MODIFIERS or street_types.get(words[-1]) in COMMON_TYPES:
            return False
        is_set_apart = parsed.end in self._line.commas or parsed.is_labeled
        return is_set_apart or not (words[0] in DIRECTIONALS or words[0] in street_types)


def _has_town(qualifiers: Qualifiers) -> bool:
    return any(element == TYPED_CITY for element, _ in qualifiers.place_filter)


def _looks_like_name(words: list[str]) -> bool:
    """Return whether the words include no number or cue, and are more than directionals and one- or
    two-letter words.
    """
    if any(could_change_location(word) or word in INTERSECTION_CONNECTORS for word in words):
        return False
    return not all(word in DIRECTIONALS or len(word) < 3 for word in words)
