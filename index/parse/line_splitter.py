"""Where in a line a street may start and end, and what then follows it."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from index.normalize import vocabulary as v
from index.normalize.place_names import TYPED_CITY
from index.parse.known_names import KnownNames
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, RolesByPosition, StreetMatch, TypedStreet
from index.parse.trailing_clauses import MAX_STREET_WORDS, CrossStreetPolicy
from index.parse.trailing_words import TrailingWordParser

MAX_GUESSED_SPLITS = 3  # ways to cut a line whose street is unknown
_AFTER_CUE = CrossStreetPolicy.AFTER_CUE

# A street, the position after it, and the rest of the line.
StreetSplit = tuple[TypedStreet, int, Qualifiers]
MatchStreets = Callable[[Sequence[str]], list[StreetMatch]]


class LineSplitter:
    """Cuts a line where the county's streets end. With `guessing`, where any street might."""

    def __init__(
        self, names: KnownNames, tails: TrailingWordParser, request: LookupRequest, *, guessing: bool = False
    ) -> None:
        self.names, self.request, self.guessing, self._trailing_parser = names, request, guessing, tails
        self.line, self.words = request.line, request.line.words
        self._match_streets: MatchStreets = names.match_streets

    def without_words(
        self, taken: RolesByPosition, comma_at: int | None, streets_named: MatchStreets | None = None
    ) -> "LineSplitter":
        """A cutter for the rest of the line."""
        request = replace(self.request, line=self.line.without_words(taken, comma_at))
        cutter = LineSplitter(self.names, self._trailing_parser, request, guessing=self.guessing)
        cutter._match_streets = streets_named or self._match_streets
        return cutter

    def read_street(self, start: int, end: int) -> TypedStreet:
        return TypedStreet(self.words[start:end], self._match_streets(self.words[start:end]))

    def read_trailing_words(
        self, at: int, *, or_unknown: bool = True, cross_streets: CrossStreetPolicy = _AFTER_CUE
    ) -> list[Qualifiers]:
        return self._trailing_parser.read(self.line, at, cross_streets, or_unknown=or_unknown)

    def list_splits(self, start: int, before: Sequence[str] = ()) -> list[StreetSplit]:
        """`before` holds any words of the street that stand elsewhere in the line."""
        return (
            self.list_guessed_splits(start, before)
            if self.guessing
            else self.list_known_splits(start, before)
        )

    def list_known_splits(
        self,
        start: int,
        before: Sequence[str] = (),
        *,
        may_run_on: bool = True,
        cross_streets: CrossStreetPolicy = _AFTER_CUE,
    ) -> list[StreetSplit]:
        """The longest street first. Unknown words after a street that goes on are the rest of that street."""
        found = []
        for end in self.possible_street_ends(start):
            words = [*before, *self.words[start:end]]
            if named := self._match_streets(words):
                found.append((TypedStreet(words, named), end))
        return [
            (street, end, tail)
            for street, end in reversed(found)
            if not self._stops_before_its_type(street, end)
            for tail in self.read_trailing_words(
                end,
                or_unknown=end == found[-1][1] and (may_run_on or end in self.line.commas),
                cross_streets=cross_streets,
            )
        ]

    def _stops_before_its_type(self, street: TypedStreet, end: int) -> bool:
        """In OAK ST, ASHBY the street is not OAK, whatever ST may be."""
        types, commas = self.names.normalizer.street_types, self.line.commas
        return (
            end + 1 in commas
            and end not in commas
            and types.get(self.words[end]) in v.COMMON_TYPES
            and types.get(street.words[-1]) not in v.COMMON_TYPES
            and all("post_type" in named.left_out for named in street.matches)
        )

    def list_guessed_splits(
        self, start: int, before: Sequence[str] = (), *, cross_streets: CrossStreetPolicy = _AFTER_CUE
    ) -> list[StreetSplit]:
        found = []
        for end in self.possible_street_ends(start):
            words = [*before, *self.words[start:end]]
            is_an_end = (
                end == len(self.words) or end in self.line.commas or self._ends_with_its_type(words, end)
            )
            if not (
                is_an_end or self.read_trailing_words(end, or_unknown=False, cross_streets=cross_streets)
            ):
                continue
            tail = self.read_trailing_words(end, cross_streets=cross_streets)[0]
            if is_an_end or not (tail.has_unknown_words or tail.could_continue_name):
                found.append((TypedStreet(words, []), end, tail))
                if len(found) == MAX_GUESSED_SPLITS or (
                    tail.place_filter and not tail.has_unknown_words and end in self.line.commas
                ):
                    break
        return found

    def possible_street_ends(self, start: int) -> Iterator[int]:
        """Each position at which a street that starts at word `start` could end."""
        line, size = self.line, len(self.words)
        if self.request.street_span:
            if start < size:
                yield size
            return
        for end in range(start + 1, min(start + MAX_STREET_WORDS, size) + 1):
            if end not in line.hyphens or end == size:
                yield end
            if end in line.commas and end < size and not self._continues_past_comma(end):
                return

    def _continues_past_comma(self, at: int) -> bool:
        """GARDEN WALK, SW and KING, JR BLVD; but not OAK ST, W SALEM where that is a town."""
        if self.words[at] not in v.DIRECTIONALS:
            return self.words[at] in ("JR", "SR")
        tail = self.read_trailing_words(at)[0]
        return tail.has_unknown_words or all(element != TYPED_CITY for element, _ in tail.place_filter)

    def _ends_with_its_type(self, words: list[str], end: int) -> bool:
        types, following = self.names.normalizer.street_types, self.words[end]
        ending = words[-2] if words[-1] in v.DIRECTIONALS and len(words) > 2 else words[-1]
        goes_on = following in v.DIRECTIONALS or types.get(following) in v.COMMON_TYPES
        return len(words) > 1 and types.get(ending) in v.COMMON_TYPES and not goes_on

    def read_street_as_place(self, cuts: list[StreetSplit], start: int) -> list[Qualifiers]:
        """Where a street is named only in part, its words may be a town, with the street left out."""
        if self.request.elements or not cuts or not any(named.left_out for named in cuts[0][0].matches):
            return []
        tails = self.read_trailing_words(start, or_unknown=False, cross_streets=CrossStreetPolicy.NEVER)
        return [
            tail
            for tail in tails
            if tail.place_filter and len(set(tail.place_filter)) == len(tail.place_filter)
        ]

    def combine_qualifiers(self, lead: Qualifiers, tail: Qualifiers) -> Qualifiers:
        """All that is said beside the place's name."""
        aside = tail if lead is NO_QUALIFIERS else lead.followed_by(tail)
        return aside.followed_by(self.request.qualifiers) if self.request.elements else aside
