"""Short cuts for a name such as MAIN ST that hundreds of towns have.

They change no status, match or warning. Where the town asked for has the number, other towns are not searched for candidates.
"""

from bisect import bisect_left
from collections import defaultdict

import numpy as np

from index.geo.measurement import Array
from index.normalize.place_names import TYPED_CITY, PlaceFilter
from index.snapshot.open_snapshot import Snapshot

SHORTCUT_THRESHOLD = 12  # records; fewer are quicker compared one by one
TOWN_ELEMENTS = frozenset({"city", "community", "municipality", "postal_community"})
_KINDS = dict.fromkeys((TYPED_CITY, *TOWN_ELEMENTS), "city")
_KINDS |= {"postal_code": "postal_code", "county": "county"}


def is_worth_a_shortcut(count: int) -> bool:
    return count > SHORTCUT_THRESHOLD


class TownFilter:
    """A mask has a flag for each place. It may let a wrong place through, but never stops a right one."""

    def __init__(self, snapshot: Snapshot) -> None:
        places = [snapshot.place(row) for row in range(len(snapshot.place_rows))]
        self._lacking = {
            kind: np.array([kind not in p.keys for p in places], bool) for kind in set(_KINDS.values())
        }
        self._having: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, place in enumerate(places):
            for kind in self._lacking:
                for key in place.keys.get(kind, ()):
                    self._having[kind, key].append(row)
        self._streets, townless = snapshot.streets, np.flatnonzero(self._lacking["city"]).tolist()
        self._competing_places = [
            [other for other in (*self._having["city", key], *townless) if other != row]
            if (key := snapshot.normalizer.key_for_name(place.town))
            and not is_worth_a_shortcut(len(self._having["city", key]) + len(townless))
            else None
            for row, place in enumerate(places)
        ]
        self._names = [
            np.array([hash(place.base_names.get(part, "")) for place in places])  # the hash of "" is 0
            for part in ("community", "municipality", "postal_community")
            if part in snapshot.header.place_elements
        ]

    def may_be_same_town(self, ours: Array, theirs: Array) -> Array:
        """For each pair of places, false only if they are surely different towns."""
        same = np.ones((len(ours), len(theirs)), bool)
        for names in self._names:
            one, other = names[ours][:, None], names[theirs]
            same &= (one == other) | (one == 0) | (other == 0)
        return same

    def is_town_unique(self, place: int, street: int) -> bool:
        """Whether the town in a place's label rules out every other place that a street is in."""
        rivals, places = self._competing_places[place], self._streets.places
        if rivals is None:
            return False
        start, stop = places.span(street)
        return not any(
            (at := bisect_left(places.flat, rival, start, stop)) < stop and places.flat[at] == rival
            for rival in rivals
        )

    def pick_best_places(self, asked: PlaceFilter, places: Array, most: int) -> dict[int, int]:
        """The first places of those with the least that is surely wrong, and how many elements that is.

        Empty if a place is asked for and any of them may be it.
        """
        wrong = np.zeros(len(places), np.int8)
        for element, key in {"city" if name == TYPED_CITY else name: key for name, key in asked}.items():
            if element in _KINDS:
                wrong += ~self._mask(_KINDS[element], key).take(places)
        if asked and not wrong.all():
            return {}
        order, best = wrong.argsort(kind="stable"), dict[int, int]()
        for place, count in zip(places.take(order).tolist(), wrong.take(order).tolist(), strict=True):
            best[place] = count
            if len(best) == most:
                break
        return best

    def build_mask(self, asked: PlaceFilter, among: int) -> Array | None:
        """None if nothing asked for narrows the places, or they are too few to be worth a mask."""
        for element, key in asked if is_worth_a_shortcut(among) else ():
            if kind := _KINDS.get(element):
                return self._mask(kind, key)
        return None

    def _mask(self, kind: str, key: str) -> Array:
        mask = self._lacking[kind].copy()
        for row in self._having.get((kind, key), ()):
            mask[row] = True
        return mask
