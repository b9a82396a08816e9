"""Lists a line's parses: each way to read its leading words, then each kind of place that could follow them."""

from collections.abc import Callable, Iterable

from index.normalize.cue_phrases import DISTANCE_UNITS, STRETCH_START_WORDS
from index.parse.address_parser import parse_addresses
from index.parse.block_parser import BLOCK_WORDS, parse_blocks
from index.parse.intersection_parser import CONNECTOR_HINTS, parse_intersections, parse_stretches
from index.parse.known_names import KnownNames
from index.parse.leading_words import read_leading_words
from index.parse.line_splitter import LineSplitter, SplitCache
from index.parse.lookup_request import LookupRequest
from index.parse.marker_parser import parse_markers_and_exits
from index.parse.name_parsers import parse_bare_streets, parse_former_addresses, parse_landmarks, parse_points
from index.parse.parse_types import NO_QUALIFIERS, Parse, Qualifiers, WordRole
from index.parse.trailing_words import TrailingWordParser
from index.snapshot.open_snapshot import Snapshot

# Parses one kind of place, starting after the leading words whose qualifiers it is given.
ParseFunction = Callable[[LineSplitter, Qualifiers], Iterable[Parse]]

# The order matters: where two parses lead to the same place, the earlier kind is the answer.
_ALL_PARSERS: tuple[ParseFunction, ...] = (
    parse_addresses,
    parse_landmarks,
    parse_markers_and_exits,
    parse_blocks,
    parse_intersections,
    parse_stretches,
    parse_former_addresses,
    parse_bare_streets,
)
# For a line that starts with a number that starts no name.
_NUMBER_FIRST_PARSERS = tuple(
    parser for parser in _ALL_PARSERS if parser not in (parse_landmarks, parse_bare_streets)
)
_HOUSE_NUMBER_PARSERS: tuple[ParseFunction, ...] = (parse_addresses, parse_blocks, parse_former_addresses)
_ADDRESS_PARSERS: tuple[ParseFunction, ...] = (parse_addresses, parse_former_addresses)
_OTHER_KIND_WORDS = BLOCK_WORDS.union(CONNECTOR_HINTS, STRETCH_START_WORDS)
_SPLIT_CACHE_SIZE = 5000


class LineParser:
    """Parses requests against one snapshot's names."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.names = KnownNames(snapshot)
        self._trailing_parser = TrailingWordParser(self.names)
        self._split_cache = SplitCache(_SPLIT_CACHE_SIZE)

    def list_parses(self, request: LookupRequest) -> list[Parse]:
        """Return the parses that use names which the county has."""
        splitter = LineSplitter(self.names, self._trailing_parser, request, cache=self._split_cache)
        parses = _run_parsers(splitter)
        return parses + parse_points(splitter) if request.points else parses

    def list_guessed_parses(self, request: LookupRequest) -> list[Parse]:
        """Return the parses that the line would have if the county had its street.

        Fuzzy matching starts from these.
        """
        return _run_parsers(LineSplitter(self.names, self._trailing_parser, request, guessing=True))


def _run_parsers(splitter: LineSplitter) -> list[Parse]:
    return [
        parse
        for leading, parsers in _plan_parsing(splitter)
        for parser in parsers
        for parse in parser(splitter, leading)
    ]


def _plan_parsing(splitter: LineSplitter) -> list[tuple[Qualifiers, tuple[ParseFunction, ...]]]:
    """Return each way to read the leading words, with the parsers to run after them."""
    words, street_span = splitter.words, splitter.request.street_span
    if not words:
        return []
    if street_span:  # a query in elements has no leading words
        has_number = street_span[0] > 0
        return [(NO_QUALIFIERS, _HOUSE_NUMBER_PARSERS if has_number else (parse_bare_streets,))]
    if not splitter.names.could_start_name(words) and not _could_start_distance(words):
        return [(NO_QUALIFIERS, _NUMBER_FIRST_PARSERS if _could_be_other_kind(words) else _ADDRESS_PARSERS)]
    return [
        (leading, _choose_parsers(leading, words))
        for leading in read_leading_words(splitter.names, splitter.line)
    ]


def _could_be_other_kind(words: list[str]) -> bool:
    """Return False if a line that starts with a number can only be an address.

    A mile marker or an exit needs a later number. Each of the other kinds needs a word of its own.
    """
    return not ("".join(words[1:]).isalpha() and _OTHER_KIND_WORDS.isdisjoint(words))


def _could_start_distance(words: list[str]) -> bool:
    """Return whether a line's first number could be a distance, as in 200 FT EAST OF."""
    return "OF" in words or "FROM" in words or not DISTANCE_UNITS.isdisjoint(words[1:2])


def _choose_parsers(leading: Qualifiers, words: list[str]) -> tuple[ParseFunction, ...]:
    """Return the parsers to run after some leading words.

    After words that we do not know, only a house number shows where the place's name starts.
    """
    has_unknown_words = WordRole.REMARK in leading.roles or WordRole.UNEXPLAINED in leading.roles
    has_unexplained_number = not leading.offset and any(
        role is WordRole.RELATION and word.isdecimal()
        for role, word in zip(leading.roles, words, strict=False)
    )
    return _HOUSE_NUMBER_PARSERS if has_unknown_words or has_unexplained_number else _ALL_PARSERS
