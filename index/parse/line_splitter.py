"""Splits a line into a street's name and the words that follow it."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from index.bounded_cache import BoundedCache
from index.normalize.place_names import TYPED_CITY
from index.normalize.vocabulary import COMMON_TYPES, DIRECTIONALS
from index.parse.known_names import KnownNames
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, RolesByPosition, StreetMatch, TypedStreet
from index.parse.trailing_clauses import MAX_STREET_WORDS, CrossStreetPolicy
from index.parse.trailing_words import TrailingWordParser

MAX_GUESSED_SPLITS = 3  # for a line whose street is unknown

# A street, the position after it, and what the rest of the line says.
StreetSplit = tuple[TypedStreet, int, Qualifiers]
SplitCache = BoundedCache[tuple[object, ...], list[StreetSplit]]
MatchStreets = Callable[[Sequence[str]], list[StreetMatch]]


class LineSplitter:
    """Splits one line wherever one of the county's street names ends or, if `guessing`, wherever any name
    might.
    """

    def __init__(
        self,
        names: KnownNames,
        trailing_parser: TrailingWordParser,
        request: LookupRequest,
        *,
        guessing: bool = False,
        cache: SplitCache | None = None,
    ) -> None:
        self.names, self.request, self.guessing = names, request, guessing
        self.line, self.words = request.line, request.line.words
        self._trailing_parser, self._cache = trailing_parser, cache
        self._match_streets: MatchStreets = names.match_streets

    def without_words(
        self, removed: RolesByPosition, comma_at: int | None, match_streets: MatchStreets | None = None
    ) -> "LineSplitter":
        """Return a splitter for the line without some words.

        `match_streets` replaces the usual way to match streets.
        """
        request = replace(self.request, line=self.line.without_words(removed, comma_at))
        splitter = LineSplitter(self.names, self._trailing_parser, request, guessing=self.guessing)
        splitter._match_streets = match_streets or self._match_streets
        return splitter

    def read_street(self, start: int, end: int) -> TypedStreet:
        """Return the words from `start` to `end` as a street, whether or not they match any."""
        return TypedStreet(self.words[start:end], self._match_streets(self.words[start:end]))

    def read_trailing_words(
        self,
        start: int,
        *,
        allow_unknown: bool = True,
        cross_streets: CrossStreetPolicy = CrossStreetPolicy.AFTER_CUE,
    ) -> list[Qualifiers]:
        """Return each way to read the line from `start` to its end. See `TrailingWordParser.read`."""
        return self._trailing_parser.read(self.line, start, cross_streets, allow_unknown=allow_unknown)

    def list_splits(self, start: int, prefix: Sequence[str] = ()) -> list[StreetSplit]:
        """Return each way to read a street at `start`.

        `prefix` holds any of its words that come earlier, like the N of 12N.
        """
        if self.guessing:
            return self.list_guessed_splits(start, prefix)
        if self._cache is None or prefix or self.request.street_span:
            return self.list_known_splits(start, prefix)
        key = (start, *self.line.cache_key_from(start))  # every house on a street ends with the same words
        splits = self._cache.get(key)
        return self._cache.put(key, self.list_known_splits(start)) if splits is None else splits

    def list_known_splits(
        self,
        start: int,
        prefix: Sequence[str] = (),
        *,
        unknown_needs_comma: bool = False,
        cross_streets: CrossStreetPolicy = CrossStreetPolicy.AFTER_CUE,
    ) -> list[StreetSplit]:
        """Return the splits whose street the county has, with the longest street first.

        Only the longest street may be followed by unknown words. After a shorter one, they would be the rest
        of the longer one's name.
        """
        streets = []
        for end in self.possible_street_ends(start):
            words = [*prefix, *self.words[start:end]]
            if matches := self._match_streets(words):
                streets.append((TypedStreet(words, matches), end))
        splits: list[StreetSplit] = []
        for street, end in reversed(streets):
            if self._stops_before_its_type(street, end):
                continue
            is_longest = end == streets[-1][1]
            allow_unknown = is_longest and (not unknown_needs_comma or end in self.line.commas)
            for trailing in self.read_trailing_words(
                end, allow_unknown=allow_unknown, cross_streets=cross_streets
            ):
                splits.append((street, end, trailing))
        return splits

    def _stops_before_its_type(self, street: TypedStreet, end: int) -> bool:
        """Return whether a street type and a comma come next. In OAK ST, ASHBY the street is not just OAK."""
        commas = self.line.commas
        return (
            end + 1 in commas
            and end not in commas
            and self._is_common_type(self.words[end])
            and not self._is_common_type(street.words[-1])
            and all("post_type" in match.left_out for match in street.matches)
        )

    def list_guessed_splits(
        self,
        start: int,
        prefix: Sequence[str] = (),
        *,
        cross_streets: CrossStreetPolicy = CrossStreetPolicy.AFTER_CUE,
    ) -> list[StreetSplit]:
        """Return a few splits for a street that the county may lack, with the shortest street first."""
        splits = []
        for end in self.possible_street_ends(start):
            words = [*prefix, *self.words[start:end]]
            trailing = self._read_after_guessed_street(words, end, cross_streets)
            if trailing is None:
                continue
            splits.append((TypedStreet(words, []), end, trailing))
            known_place_follows = (
                end in self.line.commas and trailing.place_filter and not trailing.has_unknown_words
            )
            if known_place_follows or len(splits) == MAX_GUESSED_SPLITS:
                break
        return splits

    def _read_after_guessed_street(
        self, street_words: list[str], end: int, cross_streets: CrossStreetPolicy
    ) -> Qualifiers | None:
        """Return the likeliest meaning of the words from `end` on, or None if nothing suggests that a street
        ends there.
        """
        if end == len(self.words) or end in self.line.commas or self._ends_with_its_type(street_words, end):
            return self.read_trailing_words(end, cross_streets=cross_streets)[0]
        if not self.read_trailing_words(end, allow_unknown=False, cross_streets=cross_streets):
            return None
        trailing = self.read_trailing_words(end, cross_streets=cross_streets)[0]
        return None if trailing.has_unknown_words or trailing.could_continue_name else trailing

    def _ends_with_its_type(self, street_words: list[str], end: int) -> bool:
        """Return whether the words end with a street type, or a type and a directional, and no more of either
        follows.
        """
        ends_with_directional = street_words[-1] in DIRECTIONALS and len(street_words) > 2
        last = street_words[-2] if ends_with_directional else street_words[-1]
        continues = self.words[end] in DIRECTIONALS or self._is_common_type(self.words[end])
        return len(street_words) > 1 and self._is_common_type(last) and not continues

    def _is_common_type(self, word: str) -> bool:
        return self.names.normalizer.street_types.get(word) in COMMON_TYPES

    def possible_street_ends(self, start: int) -> Iterator[int]:
        """Yield each position at which a street that begins at word `start` could end."""
        line, word_count = self.line, len(self.words)
        if self.request.street_span:  # in a query in elements, the street runs to the end of the line
            if start < word_count:
                yield word_count
            return
        for end in range(start + 1, min(start + MAX_STREET_WORDS, word_count) + 1):
            if end not in line.hyphens or end == word_count:
                yield end
            if end in line.commas and end < word_count and not self._continues_past_comma(end):
                return

    def _continues_past_comma(self, position: int) -> bool:
        """Return whether the word after a comma may be part of the street, as in GARDEN WALK, SW and KING, JR
        BLVD.

        The W of OAK ST, W SALEM is not, if W SALEM is a town.
        """
        if self.words[position] not in DIRECTIONALS:
            return self.words[position] in ("JR", "SR")
        trailing = self.read_trailing_words(position)[0]
        return trailing.has_unknown_words or TYPED_CITY not in dict(trailing.place_filter)

    def read_street_as_place(self, splits: list[StreetSplit], start: int) -> list[Qualifiers]:
        """Return each way to read the line from `start` as a place with no street before it.

        This is tried only where a street is named in part: 12 ASHBY may lack the ST of ASHBY ST, or the whole
        street.
        """
        if self.request.elements or not splits:
            return []
        first_street, _, _ = splits[0]
        if not any(match.left_out for match in first_street.matches):
            return []
        places = self.read_trailing_words(start, allow_unknown=False, cross_streets=CrossStreetPolicy.NEVER)
        # Where a name comes twice, as in 12 ASHBY, ASHBY, the first one is the street.
        return [
            place
            for place in places
            if place.place_filter and len(set(place.place_filter)) == len(place.place_filter)
        ]

    def combine_qualifiers(self, leading: Qualifiers, trailing: Qualifiers) -> Qualifiers:
        """Return the qualifiers of the leading words, the trailing words and the query's elements together."""
        combined = trailing if leading is NO_QUALIFIERS else leading.followed_by(trailing)
        return combined.followed_by(self.request.qualifiers) if self.request.elements else combined
