"""A highway's exits, which the data may hold as landmarks, as markers or in the names of its ramps."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from index.snapshot.views import Snapshot
from index.words.cues import heading_of
from index.words.markers import read_exit
from index.words.text import words_of


class Exit(NamedTuple):
    """A site, or one side of a ramp."""

    site: int
    side: int
    heading: str
    routes: frozenset[str]  # the other numbers in its name, which say what it is an exit from


class Exits:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def numbered(self, number: str) -> list[Exit]:
        """Exit 51 is 51A and 51B too."""
        return self._by_number.get(number, [])

    @cached_property
    def _by_number(self) -> dict[str, list[Exit]]:
        found = defaultdict(list)
        for name, site, side in sorted(set(self._with_the_word())):
            words = words_of(name)
            if read := read_exit(words):
                number, start, end = read
                others = [*words[:start], *words[end:]]
                entry = Exit(site, side, next(filter(None, map(heading_of, others)), ""), numbers_in(others))
                for key in {number, number.rstrip("ABCD")}:
                    found[key].append(entry)
        return found

    def _with_the_word(self) -> Iterator[tuple[str, int, int]]:
        snapshot, sites, streets = self._snapshot, self._snapshot.sites, self._snapshot.streets
        for row in sites.landmark_names.with_a_word_that_starts("EXIT"):
            yield from (
                (sites.details_of(site).landmark, site, -1) for site in sites.landmark_names.names.lists[row]
            )
        for row in streets.names.with_a_word_that_starts("EXIT"):
            for spelling in streets.names.names.lists[row]:
                sides = streets.sides[snapshot.spellings.street[spelling]]
                yield from ((snapshot.side_name(side), -1, side) for side in sides if not side & 1)
        yield from ((sites.details_of(site).milepost, site, -1) for site in streets.markers.flat)


def numbers_in(words: list[str]) -> frozenset[str]:
    return frozenset(digits for word in words if (digits := "".join(filter(str.isdecimal, word))))
