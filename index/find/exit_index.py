"""A highway's exits, which the data may hold as landmarks, as markers or in the names of its ramps."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from index.normalize.cue_phrases import to_heading
from index.normalize.mile_markers import read_exit
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot


class ExitEntry(NamedTuple):
    """A site, or one side of a ramp."""

    site: int
    side: int
    heading: str
    routes: frozenset[str]  # the other numbers in its name, which say what it is an exit from


class ExitIndex:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def find_by_number(self, number: str) -> list[ExitEntry]:
        """Exit 51 is 51A and 51B too."""
        return self._by_number.get(number, [])

    @cached_property
    def _by_number(self) -> dict[str, list[ExitEntry]]:
        found = defaultdict(list)
        for name, site, side in sorted(set(self._list_possible_exits())):
            words = tokenize(name)
            if read := read_exit(words):
                number, start, end = read
                others = [*words[:start], *words[end:]]
                entry = ExitEntry(
                    site, side, next(filter(None, map(to_heading, others)), ""), extract_route_numbers(others)
                )
                for key in {number, number.rstrip("ABCD")}:
                    found[key].append(entry)
        return found

    def _list_possible_exits(self) -> Iterator[tuple[str, int, int]]:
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
    return frozenset(digits for word in words if (digits := "".join(filter(str.isdecimal, word))))
