"""Setting other towns' records aside all at once, for a name such as MAIN ST that hundreds of towns have."""

from collections import defaultdict

import numpy as np

from index.geo.measure import Array
from index.snapshot.views import Snapshot
from index.words.places import Asked

MANY = 12  # records; fewer are quicker judged one by one
_KINDS = dict.fromkeys(("typed_city", "city", "community", "municipality", "postal_community"), "city")
_KINDS |= {"postal_code": "postal_code", "county": "county"}


class Towns:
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
        self._names = [
            np.array([hash(keys) if len(keys := place.keys.get(part, ())) == 1 else 0 for place in places])
            for part in ("community", "municipality", "postal_community")
            if part in snapshot.header.place_elements
        ]

    def may_be_one(self, ours: Array, theirs: Array) -> Array:
        """For each pair of places, false only if they are surely different towns."""
        same = np.ones((len(ours), len(theirs)), bool)
        for names in self._names:
            one, other = names[ours][:, None], names[theirs]
            same &= (one == other) | (one == 0) | (other == 0)
        return same

    def asked_for(self, asked: Asked) -> Array | None:
        """None if nothing asked for narrows the places."""
        for element, key in asked:
            if kind := _KINDS.get(element):
                mask = self._lacking[kind].copy()
                mask[self._having.get((kind, key), [])] = True
                return mask
        return None
