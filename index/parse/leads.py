"""What comes before a place's name in a line: a unit, a landmark, a town, a relation, a remark."""

from collections.abc import Iterator

from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Role
from index.parse.places import PlaceReader
from index.parse.remarks import as_a_remark
from index.parse.tails import as_aside
from index.words import cues
from index.words.numerals import CARDINALS
from index.words.offsets import read_offset
from index.words.places import TYPED_CITY
from index.words.text import Line
from index.words.units import DESIGNATORS, STANDALONE, read_within

LONGEST_PIECE = 20  # words
MOST_PIECES = 3
MOST_LEADS = 12
_PHRASES = ((Role.JOINER, cues.OPENERS), (Role.RELATION, cues.RELATIONS), (Role.REMARK, cues.CARE_OF))
_START_A_PHRASE = frozenset(phrase[0] for _, phrases in _PHRASES for phrase in phrases)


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

    def _is_a_landmark(self, at: int) -> bool:
        """CITY HALL, after its town."""
        return at < len(self._words) and bool(self._names.landmark_key(self._words[at:]))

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
        for role, phrases in _PHRASES if self._words[at] in _START_A_PHRASE else ():
            yield from (Aside((role,) * (end - at)) for end in cues.ends_of(phrases, self._words, at)[:1])
        if not cues.END_AN_OFFSET.isdisjoint(self._words) and (read := read_offset(self._words, at)):
            yield Aside((Role.RELATION,) * (read[1] - at), offset=read[0])

    def _places(self, at: int) -> Iterator[Aside]:
        """A state needs its comma, since MI 21 is a road."""
        if self._words[at].isdecimal() and not at:
            return
        for asked, end in PlaceReader(self._names, self._line, at).runs(at):
            has_a_town = any(element == TYPED_CITY for element, _ in asked)
            if asked and (
                end in self._line.commas
                or (has_a_town and (self._is_a_break(end) or self._is_a_landmark(end)))
            ):
                yield Aside((Role.PLACE,) * (end - at), asked=asked)

    def _remarks(self, at: int) -> Iterator[Aside]:
        """Only a number shows where the place's name starts after them."""
        numbers = [n for n, word in enumerate(self._words[:-1]) if not word.isalpha() or word in CARDINALS]
        for end in range(at + 1, min(at + LONGEST_PIECE, numbers[-1] if numbers else 0) + 1):
            if self._is_a_break(end):
                yield as_a_remark(self._names, self._line, at, end)
            if end in self._line.commas:
                return
