"""Listing a line's parses: each way for it to open, then each kind of place that could follow."""

from collections.abc import Callable, Iterable

from index.parse.addresses import addresses
from index.parse.blocks import blocks
from index.parse.by_name import former_addresses, landmarks, points, streets_alone
from index.parse.crossings import crossings, stretches
from index.parse.leads import read_leads
from index.parse.markers import markers
from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Parse, Role
from index.parse.request import Request
from index.parse.streets import Cutter
from index.parse.tails import Tails
from index.snapshot.views import Snapshot
from index.words.cues import DISTANCES

Reader = Callable[[Cutter, Aside], Iterable[Parse]]

# Where two parses lead to one place, the earlier kind is the answer.
_EVERY_KIND: tuple[Reader, ...] = (
    addresses, landmarks, markers, blocks, crossings, stretches, former_addresses, streets_alone,
)  # fmt: skip
_WITH_A_NUMBER: tuple[Reader, ...] = (addresses, markers, blocks, crossings, stretches, former_addresses)
_IN_ELEMENTS: tuple[Reader, ...] = (addresses, blocks, former_addresses)


class Parser:
    def __init__(self, snapshot: Snapshot) -> None:
        self.names = Names(snapshot)
        self._tails = Tails(self.names)

    def parses(self, request: Request) -> list[Parse]:
        """The parses whose names the county has."""
        cutter = Cutter(self.names, self._tails, request)
        return _parses(cutter) + points(cutter) if request.points else _parses(cutter)

    def guesses(self, request: Request) -> list[Parse]:
        """The parses that a line would have if the county had its street, for finding what was meant."""
        return _parses(Cutter(self.names, self._tails, request, guessing=True))


def _parses(cutter: Cutter) -> list[Parse]:
    if not cutter.words:
        return []
    if span := cutter.request.street_span:
        readers = _IN_ELEMENTS if span[0] else (streets_alone,)
    elif not cutter.names.could_start_a_name(cutter.words) and not _could_start_a_distance(cutter.words):
        readers = _WITH_A_NUMBER
    else:
        leads = read_leads(cutter.names, cutter.line)
        return [
            parse
            for lead in leads
            for read in _readers_after(lead, cutter.words)
            for parse in read(cutter, lead)
        ]
    return [parse for read in readers for parse in read(cutter, NOTHING_ASIDE)]


def _could_start_a_distance(words: list[str]) -> bool:
    return "OF" in words or "FROM" in words or not DISTANCES.isdisjoint(words[1:2])


def _readers_after(lead: Aside, words: list[str]) -> tuple[Reader, ...]:
    """After words that we do not know, only a number shows where the place's name starts."""
    has_a_number = any(
        role is Role.RELATION and word.isdecimal() for role, word in zip(lead.roles, words, strict=False)
    )
    if Role.REMARK in lead.roles or Role.UNEXPLAINED in lead.roles or (has_a_number and not lead.offset):
        return (addresses, blocks, former_addresses)
    return _EVERY_KIND
