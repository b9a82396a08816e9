"""Where in a line a street may start and end, and what then follows it."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from index.parse.clauses import LONGEST_STREET, CrossStreets
from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Named, Taken, TypedStreet
from index.parse.request import Request
from index.parse.tails import Tails
from index.words import vocabulary as v
from index.words.places import TYPED_CITY

MOST_GUESSES = 3  # ways to cut a line whose street is unknown
_AFTER_A_CUE = CrossStreets.AFTER_A_CUE

# A street, the position after it, and the rest of the line.
Cut = tuple[TypedStreet, int, Aside]
StreetsNamed = Callable[[Sequence[str]], list[Named]]


class Cutter:
    """Cuts a line where the county's streets end. With `guessing`, where any street might."""

    def __init__(self, names: Names, tails: Tails, request: Request, *, guessing: bool = False) -> None:
        self.names, self.request, self.guessing, self._tails = names, request, guessing, tails
        self.line, self.words = request.line, request.line.words
        self._streets_named: StreetsNamed = names.streets

    def without(
        self, taken: Taken, comma_at: int | None, streets_named: StreetsNamed | None = None
    ) -> "Cutter":
        """A cutter for the rest of the line."""
        request = replace(self.request, line=self.line.without(taken, comma_at))
        cutter = Cutter(self.names, self._tails, request, guessing=self.guessing)
        cutter._streets_named = streets_named or self._streets_named
        return cutter

    def street(self, start: int, end: int) -> TypedStreet:
        return TypedStreet(self.words[start:end], self._streets_named(self.words[start:end]))

    def tails(
        self, at: int, *, or_unknown: bool = True, cross_streets: CrossStreets = _AFTER_A_CUE
    ) -> list[Aside]:
        return self._tails.read(self.line, at, cross_streets, or_unknown=or_unknown)

    def cuts(self, start: int, before: Sequence[str] = ()) -> list[Cut]:
        """`before` holds any words of the street that stand elsewhere in the line."""
        return self.guessed_cuts(start, before) if self.guessing else self.known_cuts(start, before)

    def known_cuts(
        self,
        start: int,
        before: Sequence[str] = (),
        *,
        may_run_on: bool = True,
        cross_streets: CrossStreets = _AFTER_A_CUE,
    ) -> list[Cut]:
        """The longest street first. Unknown words after a street that goes on are the rest of that street."""
        found = []
        for end in self.ends(start):
            words = [*before, *self.words[start:end]]
            if named := self._streets_named(words):
                found.append((TypedStreet(words, named), end))
        return [
            (street, end, tail)
            for street, end in reversed(found)
            if not self._stops_before_its_type(street, end)
            for tail in self.tails(
                end,
                or_unknown=end == found[-1][1] and (may_run_on or end in self.line.commas),
                cross_streets=cross_streets,
            )
        ]

    def _stops_before_its_type(self, street: TypedStreet, end: int) -> bool:
        """In OAK ST, ASHBY the street is not OAK, whatever ST may be."""
        types, commas = self.names.speller.types, self.line.commas
        return (
            end + 1 in commas
            and end not in commas
            and types.get(self.words[end]) in v.PLAIN_TYPES
            and types.get(street.words[-1]) not in v.PLAIN_TYPES
            and all("post_type" in named.left_out for named in street.named)
        )

    def guessed_cuts(
        self, start: int, before: Sequence[str] = (), *, cross_streets: CrossStreets = _AFTER_A_CUE
    ) -> list[Cut]:
        found = []
        for end in self.ends(start):
            words = [*before, *self.words[start:end]]
            is_an_end = (
                end == len(self.words) or end in self.line.commas or self._ends_with_its_type(words, end)
            )
            if not (is_an_end or self.tails(end, or_unknown=False, cross_streets=cross_streets)):
                continue
            tail = self.tails(end, cross_streets=cross_streets)[0]
            if is_an_end or not (tail.has_unknown_words or tail.runs_on):
                found.append((TypedStreet(words, []), end, tail))
                if len(found) == MOST_GUESSES or (
                    tail.asked and not tail.has_unknown_words and end in self.line.commas
                ):
                    break
        return found

    def ends(self, start: int) -> Iterator[int]:
        """Each position at which a street that starts at word `start` could end."""
        line, size = self.line, len(self.words)
        if self.request.street_span:
            if start < size:
                yield size
            return
        for end in range(start + 1, min(start + LONGEST_STREET, size) + 1):
            if end not in line.hyphens or end == size:
                yield end
            if end in line.commas and end < size and not self._goes_on_past_a_comma(end):
                return

    def _goes_on_past_a_comma(self, at: int) -> bool:
        """GARDEN WALK, SW and KING, JR BLVD; but not OAK ST, W SALEM where that is a town."""
        if self.words[at] not in v.DIRECTIONS:
            return self.words[at] in ("JR", "SR")
        tail = self.tails(at)[0]
        return tail.has_unknown_words or all(element != TYPED_CITY for element, _ in tail.asked)

    def _ends_with_its_type(self, words: list[str], end: int) -> bool:
        types, following = self.names.speller.types, self.words[end]
        ending = words[-2] if words[-1] in v.DIRECTIONS and len(words) > 2 else words[-1]
        goes_on = following in v.DIRECTIONS or types.get(following) in v.PLAIN_TYPES
        return len(words) > 1 and types.get(ending) in v.PLAIN_TYPES and not goes_on

    def places_in_place_of(self, cuts: list[Cut], start: int) -> list[Aside]:
        """Where a street is named only in part, its words may be a town, with the street left out."""
        if self.request.given or not cuts or not any(named.left_out for named in cuts[0][0].named):
            return []
        tails = self.tails(start, or_unknown=False, cross_streets=CrossStreets.NEVER)
        return [tail for tail in tails if tail.asked and len(set(tail.asked)) == len(tail.asked)]

    def around(self, lead: Aside, tail: Aside) -> Aside:
        """All that is said beside the place's name."""
        aside = tail if lead is NOTHING_ASIDE else lead.then(tail)
        return aside.then(self.request.aside) if self.request.given else aside
