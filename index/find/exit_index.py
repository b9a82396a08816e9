"""An index of highway exits, which the data may hold as landmarks, as markers or in the names of ramps."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from index.normalize.cue_phrases import to_heading
from index.normalize.mile_markers import read_exit
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot

EXIT_LETTERS = "ABCD"  # as in exit 51A


class ExitEntry(NamedTuple):
    """A site or a ramp whose name has an exit number."""

    site: int  # -1 for a ramp
    side: int  # the ramp's left side, or -1 for a site
    heading: str
    routes: frozenset[str]  # the other numbers in its name, which say what it is an exit from


class ExitIndex:
    """A snapshot's exits by number. The index is built on first use."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def find_by_number(self, number: str) -> list[ExitEntry]:
        """Return the exits with a number, on any road. Exit 51 includes 51A and 51B."""
        return self._by_number.get(number, [])

    @cached_property
    def _by_number(self) -> dict[str, list[ExitEntry]]:
        entries = defaultdict(list)
        for name, site, side in sorted(set(self._list_possible_exits())):
            words = tokenize(name)
            if exit_words := read_exit(words):
                number, start, end = exit_words
                other_words = [*words[:start], *words[end:]]
                heading = next(filter(None, map(to_heading, other_words)), "")
                entry = ExitEntry(site, side, heading, extract_route_numbers(other_words))
                for key in {number, number.rstrip(EXIT_LETTERS)}:
                    entries[key].append(entry)
        return entries

    def _list_possible_exits(self) -> Iterator[tuple[str, int, int]]:
        """Yield the name, site and side of each landmark, ramp and marker that may name an exit."""
        snapshot, sites, streets = self._snapshot, self._snapshot.sites, self._snapshot.streets
        for row in sites.landmark_names.find_by_word_prefix("EXIT"):
            yield from (
                (sites.get_details(site).landmark, site, -1) for site in sites.landmark_names.names.lists[row]
            )
        for row in streets.names.find_by_word_prefix("EXIT"):
            for spelling in streets.names.names.lists[row]:
                sides = streets.sides[snapshot.spellings.street[spelling]]
                yield from ((snapshot.side_name(side), -1, side) for side in sides if not side & 1)
        yield from ((sites.get_details(site).milepost, site, -1) for site in streets.markers.flat)


def extract_route_numbers(words: list[str]) -> frozenset[str]:
    """Return the digits of each word that has any, such as 75 for I75."""
    return frozenset(digits for word in words if (digits := "".join(filter(str.isdecimal, word))))
