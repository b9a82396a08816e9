"""Listing a line's parses: each way for it to open, then each kind of place that could follow."""

from collections.abc import Callable, Iterable

from index.normalize.cue_phrases import DISTANCE_UNITS
from index.parse.address_parser import parse_addresses
from index.parse.block_parser import parse_blocks
from index.parse.intersection_parser import parse_intersections, parse_stretches
from index.parse.known_names import KnownNames
from index.parse.leading_words import read_leading_words
from index.parse.line_splitter import LineSplitter
from index.parse.lookup_request import LookupRequest
from index.parse.marker_parser import parse_markers_and_exits
from index.parse.name_parsers import parse_bare_streets, parse_former_addresses, parse_landmarks, parse_points
from index.parse.parse_types import NO_QUALIFIERS, Parse, Qualifiers, WordRole
from index.parse.trailing_words import TrailingWordParser
from index.snapshot.open_snapshot import Snapshot

ParseFunction = Callable[[LineSplitter, Qualifiers], Iterable[Parse]]

# Where two parses lead to one place, the earlier kind is the answer.
_ALL_PARSERS: tuple[ParseFunction, ...] = (
    parse_addresses, parse_landmarks, parse_markers_and_exits, parse_blocks, parse_intersections, parse_stretches, parse_former_addresses, parse_bare_streets,
)  # fmt: skip
_NUMBER_FIRST_PARSERS: tuple[ParseFunction, ...] = (
    parse_addresses,
    parse_markers_and_exits,
    parse_blocks,
    parse_intersections,
    parse_stretches,
    parse_former_addresses,
)
_HOUSE_NUMBER_PARSERS: tuple[ParseFunction, ...] = (parse_addresses, parse_blocks, parse_former_addresses)


class LineParser:
    def __init__(self, snapshot: Snapshot) -> None:
        self.names = KnownNames(snapshot)
        self._trailing_parser = TrailingWordParser(self.names)

    def list_parses(self, request: LookupRequest) -> list[Parse]:
        """The parses whose names the county has."""
        cutter = LineSplitter(self.names, self._trailing_parser, request)
        return _run_parsers(cutter) + parse_points(cutter) if request.points else _run_parsers(cutter)

    def list_guessed_parses(self, request: LookupRequest) -> list[Parse]:
        """The parses that a line would have if the county had its street, for finding what was meant."""
        return _run_parsers(LineSplitter(self.names, self._trailing_parser, request, guessing=True))


def _run_parsers(cutter: LineSplitter) -> list[Parse]:
    if not cutter.words:
        return []
    if span := cutter.request.street_span:
        readers = _HOUSE_NUMBER_PARSERS if span[0] else (parse_bare_streets,)
    elif not cutter.names.could_start_name(cutter.words) and not _could_start_a_distance(cutter.words):
        readers = _NUMBER_FIRST_PARSERS
    else:
        leads = read_leading_words(cutter.names, cutter.line)
        return [
            parse
            for lead in leads
            for read in _choose_parsers(lead, cutter.words)
            for parse in read(cutter, lead)
        ]
    return [parse for read in readers for parse in read(cutter, NO_QUALIFIERS)]


def _could_start_a_distance(words: list[str]) -> bool:
    return "OF" in words or "FROM" in words or not DISTANCE_UNITS.isdisjoint(words[1:2])


def _choose_parsers(lead: Qualifiers, words: list[str]) -> tuple[ParseFunction, ...]:
    """After words that we do not know, only a number shows where the place's name starts."""
    has_a_number = any(
        role is WordRole.RELATION and word.isdecimal() for role, word in zip(lead.roles, words, strict=False)
    )
    if (
        WordRole.REMARK in lead.roles
        or WordRole.UNEXPLAINED in lead.roles
        or (has_a_number and not lead.offset)
    ):
        return (parse_addresses, parse_blocks, parse_former_addresses)
    return _ALL_PARSERS
