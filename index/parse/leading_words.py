"""What comes before a place's name in a line: a unit, a landmark, a town, a relation, a remark."""

from collections.abc import Iterator

from index.normalize import cue_phrases
from index.normalize.number_words import CARDINALS
from index.normalize.place_names import TYPED_CITY
from index.normalize.relative_offsets import read_offset
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS, read_subaddresses
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_remark
from index.parse.trailing_words import subaddress_to_qualifiers

MAX_PIECE_WORDS = 20  # words
MAX_PIECES = 3
MAX_LEADS = 12
_PHRASES = (
    (WordRole.JOINER, cue_phrases.OPENING_PHRASES),
    (WordRole.RELATION, cue_phrases.RELATIVE_PHRASES),
    (WordRole.REMARK, cue_phrases.CARE_OF_PHRASES),
)
_PHRASE_START_WORDS = frozenset(phrase[0] for _, phrases in _PHRASES for phrase in phrases)


def read_leading_words(names: KnownNames, line: TokenizedLine) -> list[Qualifiers]:
    """Every way for a line to open, the empty one first. Each has a role for as many words as it takes."""
    reader, leads = _LeadingPieceReader(names, line), [NO_QUALIFIERS]
    latest = leads
    for _ in range(MAX_PIECES):
        latest = [
            lead.followed_by(piece)
            for lead in latest[:MAX_LEADS]
            for piece in reader.read_pieces(len(lead.roles))
            if len(lead.roles) + len(piece.roles) < len(line.words) and not (lead.landmark and piece.landmark)
        ]
        leads = leads + latest
    return leads[:MAX_LEADS]


class _LeadingPieceReader:
    def __init__(self, names: KnownNames, line: TokenizedLine) -> None:
        self._names, self._line, self._words = names, line, line.words

    def read_pieces(self, at: int) -> list[Qualifiers]:
        """Words are a remark only where nothing else explains them."""
        known = [
            *self._read_landmarks(at),
            *self._read_subaddresses(at),
            *self._read_phrases(at),
            *self._read_places(at),
        ]
        if self._words[at].isdecimal() and cue_phrases.DISTANCE_UNITS.isdisjoint(
            self._words[at + 1 : at + 2]
        ):
            return known
        taken = {len(piece.roles) for piece in known}
        return known + [piece for piece in self._read_remarks(at) if len(piece.roles) not in taken]

    def _is_break(self, at: int) -> bool:
        return at in self._line.commas or (at < len(self._words) and self._words[at][0].isdigit())

    def _is_landmark(self, at: int) -> bool:
        """CITY HALL, after its town."""
        return at < len(self._words) and bool(self._names.find_landmark_key(self._words[at:]))

    def _possible_ends(self, at: int) -> range:
        return range(at + 1, min(at + MAX_PIECE_WORDS + 1, len(self._words)))

    def _read_landmarks(self, at: int) -> Iterator[Qualifiers]:
        words = self._words
        for end in self._possible_ends(at) if self._names.could_start_landmark(words[at]) else ():
            could_end = self._is_break(end) or words[end] in DESIGNATORS or words[end] in ("AT", "@")
            if could_end and (key := self._names.find_landmark_key(words[at:end])):
                yield Qualifiers((WordRole.LANDMARK,) * (end - at), landmark=key)

    def _read_subaddresses(self, at: int) -> Iterator[Qualifiers]:
        for unit in read_subaddresses(self._line, at):
            if unit.is_labeled or (
                self._words[at] in STANDALONE_DESIGNATORS and unit.end == at + 1 and self._is_break(at + 1)
            ):
                yield subaddress_to_qualifiers(unit, at)

    def _read_phrases(self, at: int) -> Iterator[Qualifiers]:
        for role, phrases in _PHRASES if self._words[at] in _PHRASE_START_WORDS else ():
            yield from (
                Qualifiers((role,) * (end - at))
                for end in cue_phrases.find_phrase_ends(phrases, self._words, at)[:1]
            )
        if not cue_phrases.OFFSET_END_WORDS.isdisjoint(self._words) and (
            read := read_offset(self._words, at)
        ):
            yield Qualifiers((WordRole.RELATION,) * (read[1] - at), offset=read[0])

    def _read_places(self, at: int) -> Iterator[Qualifiers]:
        """A state needs its comma, since MI 21 is a road."""
        if self._words[at].isdecimal() and not at:
            return
        for asked, end in PlaceParser(self._names, self._line, at).read_sequences(at):
            has_a_town = any(element == TYPED_CITY for element, _ in asked)
            if asked and (
                end in self._line.commas or (has_a_town and (self._is_break(end) or self._is_landmark(end)))
            ):
                yield Qualifiers((WordRole.PLACE,) * (end - at), place_filter=asked)

    def _read_remarks(self, at: int) -> Iterator[Qualifiers]:
        """Only a number shows where the place's name starts after them."""
        numbers = [n for n, word in enumerate(self._words[:-1]) if not word.isalpha() or word in CARDINALS]
        for end in range(at + 1, min(at + MAX_PIECE_WORDS, numbers[-1] if numbers else 0) + 1):
            if self._is_break(end):
                yield read_remark(self._names, self._line, at, end)
            if end in self._line.commas:
                return
