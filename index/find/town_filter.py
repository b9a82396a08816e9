"""Shortcuts for a street name, such as MAIN ST, that hundreds of towns have.

They change no status, match or warning. If the requested town has the number, other towns are not searched
for candidates.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from index.geo.measurement import Array
from index.normalize.place_names import TYPED_CITY, PlaceFilter
from index.snapshot.open_snapshot import Snapshot

SHORTCUT_THRESHOLD = 12  # up to this many records, comparing them one by one is faster
TOWN_ELEMENTS = frozenset({"city", "community", "municipality", "postal_community"})
# The elements that a mask can filter by, and which of a place's keys each is compared with.
_KEY_KINDS = dict.fromkeys((TYPED_CITY, *TOWN_ELEMENTS), "city")
_KEY_KINDS |= {"postal_code": "postal_code", "county": "county"}
_COUNTED_KINDS = _KEY_KINDS | {"state": "state"}  # a state rules out too little to be a search's only mask
_NO_PLACES = np.zeros(0, int)


def is_worth_a_shortcut(count: int) -> bool:
    """Return whether there are enough records for array operations to pay off."""
    return count > SHORTCUT_THRESHOLD


class TownFilter:
    """Rules out places in bulk, with masks that have one flag for each place in the snapshot.

    A mask may let a wrong place through, but never stops a right one.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._streets = snapshot.streets
        places = [snapshot.place(row) for row in range(len(snapshot.place_rows))]
        self._lacks_kind = {
            kind: np.array([kind not in place.keys for place in places], bool)
            for kind in set(_COUNTED_KINDS.values())
        }
        places_by_key = defaultdict(list)
        for row, place in enumerate(places):
            for kind in self._lacks_kind:
                for key in place.keys.get(kind, ()):
                    places_by_key[kind, key].append(row)
        self._places_by_key = {key: np.array(rows) for key, rows in places_by_key.items()}
        townless = np.flatnonzero(self._lacks_kind["city"]).tolist()
        self._competing_places = [
            self._list_competing_places(row, snapshot.normalizer.key_for_name(place.town), townless)
            for row, place in enumerate(places)
        ]
        self._name_hashes = [
            np.array([hash(place.base_names.get(part, "")) for place in places])  # the hash of "" is 0
            for part in ("community", "municipality", "postal_community")
            if part in snapshot.header.place_elements
        ]

    def _list_competing_places(self, place: int, town_key: str, townless: list[int]) -> list[int] | None:
        """Return the other places that a town's name does not rule out, or None if there are too many."""
        if not town_key:
            return None
        same_town = self._places_by_key.get(("city", town_key), _NO_PLACES).tolist()
        if is_worth_a_shortcut(len(same_town) + len(townless)):
            return None
        return [other for other in (*same_town, *townless) if other != place]

    def may_be_same_town(self, places: Array, other_places: Array) -> Array:
        """Return a matrix of flags, false only where two places are surely in different towns."""
        same = np.ones((len(places), len(other_places)), bool)
        for hashes in self._name_hashes:
            one, other = hashes[places][:, None], hashes[other_places]
            same &= (one == other) | (one == 0) | (other == 0)
        return same

    def is_town_unique(self, place: int, street: int) -> bool:
        """Return whether the town in a place's label is sure to rule out the street's other places."""
        competitors, places = self._competing_places[place], self._streets.places
        if competitors is None:
            return False
        start, stop = places.span(street)
        for competitor in competitors:
            position = bisect_left(places.flat, competitor, start, stop)
            if position < stop and places.flat[position] == competitor:
                return False
        return True

    def count_mismatches(self, place_filter: PlaceFilter, places: Array) -> Array:
        """Return how many of the requested elements each place is sure to contradict."""
        mismatches = np.zeros(len(places), np.int8)
        requested = {"city" if name == TYPED_CITY else name: key for name, key in place_filter}
        for element, key in requested.items():
            if element in _COUNTED_KINDS:
                mismatches += ~self._mask(_COUNTED_KINDS[element], key).take(places)
        return mismatches

    def pick_best_places(self, place_filter: PlaceFilter, places: Array, limit: int) -> dict[int, int]:
        """Return up to `limit` places with the fewest sure mismatches, each with its number of mismatches.

        Return {} if a place is requested and any of these could be it.
        """
        mismatches = self.count_mismatches(place_filter, places)
        if place_filter and not mismatches.all():
            return {}
        order, best = mismatches.argsort(kind="stable"), dict[int, int]()
        for place, count in zip(places.take(order).tolist(), mismatches.take(order).tolist(), strict=True):
            best[place] = count
            if len(best) == limit:
                break
        return best

    def build_mask(self, place_filter: PlaceFilter, among: int) -> Array | None:
        """Return a mask of the places that could be the requested one.

        Return None if the request rules none out, or if `among` records are too few to be worth a mask.
        """
        if not is_worth_a_shortcut(among):
            return None
        for element, key in place_filter:
            if kind := _KEY_KINDS.get(element):
                return self._mask(kind, key)
        return None

    def mask_towns(self, keys: Iterable[str]) -> Array:
        """Return a mask of the places that are in any of some towns, or in none at all."""
        return self._mask("city", *keys)

    def rate_places(self, rating_by_town: dict[str, float]) -> Array:
        """Return the best rating of each place's towns, or 0 if none of them has one."""
        ratings = np.zeros(len(self._lacks_kind["city"]))
        for key in sorted(rating_by_town, key=rating_by_town.__getitem__):
            ratings[self._places_by_key.get(("city", key), _NO_PLACES)] = rating_by_town[key]
        return ratings

    def _mask(self, kind: str, *keys: str) -> Array:
        """Return a mask of the places that have one of the keys, or that have no key of their kind to compare."""
        mask = self._lacks_kind[kind].copy()
        for key in keys:
            mask[self._places_by_key.get((kind, key), _NO_PLACES)] = True
        return mask
