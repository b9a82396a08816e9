"""What comes before a place's name in a line: a unit, a landmark, a town, a relation, a remark."""

from collections.abc import Iterator, Sequence

from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Role
from index.parse.places import PlaceReader
from index.parse.tails import as_aside
from index.words import cues
from index.words import vocabulary as v
from index.words.numerals import CARDINALS, NUMBER_WORDS
from index.words.places import COUNTY_WORDS, KINDS_OF_TOWN, TYPED_CITY
from index.words.text import Line
from index.words.units import DESIGNATORS, STANDALONE, read_within

LONGEST_PIECE = 20  # words
MOST_PIECES = 3
MOST_LEADS = 12
_NAME_A_PLACE = COUNTY_WORDS - {"CO"} | KINDS_OF_TOWN | {"TWP"}
_START_A_PHRASE = frozenset(phrase[0] for phrase in (*cues.OPENERS, *cues.RELATIONS))


def read_leads(names: Names, line: Line) -> list[Aside]:
    """Every way for a line to open, the empty one first. Each has a role for as many words as it takes."""
    reader, leads = _Pieces(names, line), [NOTHING_ASIDE]
    latest = leads
    for _ in range(MOST_PIECES):
        latest = [
            lead.then(piece)
            for lead in latest[:MOST_LEADS]
            for piece in reader.pieces(len(lead.roles))
            if len(lead.roles) + len(piece.roles) < len(line.words) and not (lead.landmark and piece.landmark)
        ]
        leads = leads + latest
    return leads[:MOST_LEADS]


class _Pieces:
    def __init__(self, names: Names, line: Line) -> None:
        self._names, self._line, self._words = names, line, line.words

    def pieces(self, at: int) -> list[Aside]:
        """Words are a remark only where nothing else explains them."""
        known = [*self._landmarks(at), *self._units(at), *self._phrases(at), *self._places(at)]
        if self._words[at].isdecimal() and cues.DISTANCES.isdisjoint(self._words[at + 1 : at + 2]):
            return known
        taken = {len(piece.roles) for piece in known}
        return known + [piece for piece in self._remarks(at) if len(piece.roles) not in taken]

    def _is_a_break(self, at: int) -> bool:
        return at in self._line.commas or (at < len(self._words) and self._words[at][0].isdigit())

    def _ends(self, at: int) -> range:
        return range(at + 1, min(at + LONGEST_PIECE + 1, len(self._words)))

    def _landmarks(self, at: int) -> Iterator[Aside]:
        words = self._words
        for end in self._ends(at) if self._names.could_start_a_landmark(words[at]) else ():
            could_end = self._is_a_break(end) or words[end] in DESIGNATORS or words[end] in ("AT", "@")
            if could_end and (key := self._names.landmark_key(words[at:end])):
                yield Aside((Role.LANDMARK,) * (end - at), landmark=key)

    def _units(self, at: int) -> Iterator[Aside]:
        for unit in read_within(self._line, at):
            if unit.labelled or (
                self._words[at] in STANDALONE and unit.end == at + 1 and self._is_a_break(at + 1)
            ):
                yield as_aside(unit, at)

    def _phrases(self, at: int) -> Iterator[Aside]:
        if self._words[at] not in _START_A_PHRASE:
            return
        for role, phrases in ((Role.JOINER, cues.OPENERS), (Role.RELATION, cues.RELATIONS)):
            for phrase in phrases:
                if self._words[at : at + len(phrase)] == phrase:
                    yield Aside((role,) * len(phrase))
                    break

    def _places(self, at: int) -> Iterator[Aside]:
        """A state needs its comma, since MI 21 is a road."""
        if self._words[at].isdecimal() and not at:
            return
        for asked, end in PlaceReader(self._names, self._line, at).runs(at):
            has_a_town = any(element == TYPED_CITY for element, _ in asked)
            if asked and (end in self._line.commas or (has_a_town and self._is_a_break(end))):
                yield Aside((Role.PLACE,) * (end - at), asked=asked)

    def _remarks(self, at: int) -> Iterator[Aside]:
        """Only a number shows where the place's name starts after them."""
        numbers = [n for n, word in enumerate(self._words[:-1]) if not word.isalpha() or word in CARDINALS]
        for end in range(at + 1, min(at + LONGEST_PIECE, numbers[-1] if numbers else 0) + 1):
            if self._is_a_break(end):
                yield self._remark(at, end)
            if end in self._line.commas:
                return

    def _remark(self, start: int, end: int) -> Aside:
        """A town or a state in it is held against the record, as in BRILL HARDWARE."""
        words, places = self._words[start:end], PlaceReader(self._names, self._line, start)
        if self._could_mean_another_place(words, is_set_apart=end in self._line.commas):
            relative = not cues.RELATIVE_WORDS.isdisjoint(words) or words[-1] == "OF"
            return Aside((Role.RELATION if relative else Role.UNEXPLAINED,) * len(words))
        remark, at = NOTHING_ASIDE, start
        while at < end:
            asked, stop = next(run for run in places.runs(at) if run[1] <= end)
            if asked and len("".join(self._words[at:stop])) > 3:  # CO, IN and LA are words too
                remark, at = remark.then(Aside((Role.PLACE,) * (stop - at), asked=asked)), stop
            else:
                remark, at = remark.then(Aside((Role.REMARK,))), at + 1
        return remark

    def _could_mean_another_place(self, words: Sequence[str], *, is_set_apart: bool) -> bool:
        names, last = self._names, words[-1]
        whole = names.speller.types.get(last, last)
        is_part_of_the_number = not is_set_apart and (
            len(last) < 3 or last in DESIGNATORS or last in NUMBER_WORDS or whole in v.ROUTE_ENDINGS
        )
        return (
            is_part_of_the_number
            or any(cues.could_move_the_place(word) for word in words if word != "&")
            or all(word in v.DIRECTIONS or word in cues.KINDS_OF_ROUTE or len(word) < 2 for word in words)
            or last in v.DIRECTIONS
            or all(word in v.PRE_MODIFIERS for word in words)
            or last in _NAME_A_PLACE
            or (words[0] in _NAME_A_PLACE and "OF" in words)
            or whole in v.PLAIN_TYPES
            or bool(names.streets(words))
            or names.is_like_a_town(names.speller.key(words))
        )
