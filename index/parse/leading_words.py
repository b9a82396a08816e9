"""Reads the words before a place's name: a unit, a landmark, a town, a phrase such as ACROSS FROM, or a
remark.
"""

from collections.abc import Iterator

from index.normalize import cue_phrases
from index.normalize.number_words import CARDINALS
from index.normalize.place_names import TYPED_CITY
from index.normalize.relative_offsets import read_offset
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS, read_subaddresses
from index.normalize.tokenizer import TokenizedLine, word_at
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_remark
from index.parse.trailing_words import subaddress_to_qualifiers

# A piece is one item among the leading words. APT 4, ACROSS FROM has two.
MAX_PIECE_WORDS = 20
MAX_PIECES = 3
MAX_LEADS = 12  # ways to read the leading words of one line
_PHRASES = (
    (WordRole.JOINER, cue_phrases.OPENING_PHRASES),
    (WordRole.RELATION, cue_phrases.RELATIVE_PHRASES),
    (WordRole.REMARK, cue_phrases.CARE_OF_PHRASES),
)
_PHRASE_START_WORDS = frozenset(phrase[0] for _, phrases in _PHRASES for phrase in phrases)


def read_leading_words(names: KnownNames, line: TokenizedLine) -> list[Qualifiers]:
    """Return each way to read the start of a line, beginning with the one that takes no words.

    Each has one role for every word that it takes, and leaves at least one word for the place's name.
    """
    reader = _LeadingPieceReader(names, line)
    leads, newest = [NO_QUALIFIERS], [NO_QUALIFIERS]
    for _ in range(MAX_PIECES):
        newest = [
            lead.followed_by(piece)
            for lead in newest[:MAX_LEADS]
            for piece in reader.read_pieces(len(lead.roles))
            if len(lead.roles) + len(piece.roles) < len(line.words) and not (lead.landmark and piece.landmark)
        ]
        leads += newest
    return leads[:MAX_LEADS]


class _LeadingPieceReader:
    """Reads one piece of a line's leading words."""

    def __init__(self, names: KnownNames, line: TokenizedLine) -> None:
        self._names, self._line, self._words = names, line, line.words

    def read_pieces(self, start: int) -> list[Qualifiers]:
        """Return each piece that begins at word `start`.

        Words are a remark only if nothing else explains them.
        """
        known = [
            *self._read_landmarks(start),
            *self._read_subaddresses(start),
            *self._read_phrases(start),
            *self._read_places(start),
        ]
        is_distance = word_at(self._words, start + 1) in cue_phrases.DISTANCE_UNITS
        if self._words[start].isdecimal() and not is_distance:
            return known
        known_lengths = {len(piece.roles) for piece in known}
        return known + [piece for piece in self._read_remarks(start) if len(piece.roles) not in known_lengths]

    def _is_break(self, position: int) -> bool:
        """Return whether a comma or a number shows that something new begins at this word."""
        return position in self._line.commas or word_at(self._words, position)[:1].isdigit()

    def _is_landmark(self, start: int) -> bool:
        """Return whether the rest of the line is a landmark's name, like the CITY HALL of ASHBY CITY HALL."""
        return start < len(self._words) and bool(self._names.find_landmark_key(self._words[start:]))

    def _read_landmarks(self, start: int) -> Iterator[Qualifiers]:
        words = self._words
        if not self._names.could_start_landmark(words[start]):
            return
        for end in range(start + 1, min(start + MAX_PIECE_WORDS + 1, len(words))):
            could_end = self._is_break(end) or words[end] in DESIGNATORS or words[end] in ("AT", "@")
            if could_end and (key := self._names.find_landmark_key(words[start:end])):
                yield Qualifiers((WordRole.LANDMARK,) * (end - start), landmark=key)

    def _read_subaddresses(self, start: int) -> Iterator[Qualifiers]:
        """Yield APT 4 and the like, and a single word such as REAR if a break follows it."""
        is_standalone = self._words[start] in STANDALONE_DESIGNATORS and self._is_break(start + 1)
        for parsed in read_subaddresses(self._line, start):
            if parsed.is_labeled or (is_standalone and parsed.end == start + 1):
                yield subaddress_to_qualifiers(parsed, start)

    def _read_phrases(self, start: int) -> Iterator[Qualifiers]:
        """Yield the longest phrase of each kind, and any offset such as 200 FT EAST OF."""
        words = self._words
        if words[start] in _PHRASE_START_WORDS:
            for role, phrases in _PHRASES:
                if ends := cue_phrases.find_phrase_ends(phrases, words, start):
                    yield Qualifiers((role,) * (ends[0] - start))
        if not cue_phrases.OFFSET_END_WORDS.isdisjoint(words) and (found := read_offset(words, start)):
            offset, end = found
            yield Qualifiers((WordRole.RELATION,) * (end - start), offset=offset)

    def _read_places(self, start: int) -> Iterator[Qualifiers]:
        """Yield a town, a state and so on.

        Without a town they need a comma after them, since MI 21 is a road.
        """
        if start == 0 and self._words[start].isdecimal():  # a house number, not a ZIP code
            return
        for place_filter, end in PlaceParser(self._names, self._line, start).read_sequences(start):
            if not place_filter:
                continue
            has_town = TYPED_CITY in dict(place_filter)
            if end in self._line.commas or (has_town and (self._is_break(end) or self._is_landmark(end))):
                yield Qualifiers((WordRole.PLACE,) * (end - start), place_filter=place_filter)

    def _read_remarks(self, start: int) -> Iterator[Qualifiers]:
        """Yield remarks up to the next comma.

        A number must come later, since only that shows where the address starts.
        """
        number_positions = (
            position
            for position, word in enumerate(self._words[:-1])
            if not word.isalpha() or word in CARDINALS
        )
        last_end = min(start + MAX_PIECE_WORDS, max(number_positions, default=0))
        for end in range(start + 1, last_end + 1):
            if self._is_break(end):
                yield read_remark(self._names, self._line, start, end)
            if end in self._line.commas:
                return
