"""Decides which neighboring server a location belongs to, when it is not ours."""

from collections.abc import Mapping
from functools import lru_cache

import shapely

from index.answer_types import Verdict
from index.normalize.place_names import place_key
from index.normalize.regions import COUNTRY_CODES, PROVINCES, STATE_NAMES
from index.settings import NeighborServer
from index.snapshot.open_snapshot import Snapshot

_REGIONS = ("country", "state", "county", "municipality")
TYPO_SCORE = 0.95  # a candidate with a higher score differs only by a typo


class NeighborDirectory:
    """The neighbors listed in a snapshot's settings.

    `parent` is the one with no region, which gets whatever lies outside our area. A forest guide is a server
    with no addresses of its own, which only directs requests to others.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._neighbors = snapshot, snapshot.settings.neighbours
        self._is_one_town = (
            len({snapshot.place(row).town for row in range(len(snapshot.place_rows))} - {""}) == 1
        )
        self.parent = next((neighbor for neighbor in self._neighbors if neighbor.is_parent), None)
        self.is_forest_guide = not (snapshot.header.counts["sites"] or snapshot.header.counts["centerlines"])

    def find_for_address(self, elements: Mapping[str, str], verdict: Verdict) -> NeighborServer | None:
        """Return the neighbor that a civic address belongs to, or None if we should answer it."""
        if verdict.status != "invalid" and "county" not in verdict.elements.unchecked:
            return None
        is_outside = verdict.status == "invalid" and self._is_outside_our_area(elements, verdict)
        return self._find_named_neighbor(elements) or (self.parent if is_outside else None)

    def _find_named_neighbor(self, elements: Mapping[str, str]) -> NeighborServer | None:
        """Return the neighbor with the most specific region that an address names."""
        fitting = [
            (_REGIONS.index(region), neighbor)
            for neighbor in self._neighbors
            if (region := self._match_region(neighbor, elements))
        ]
        return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

    def _match_region(self, neighbor: NeighborServer, elements: Mapping[str, str]) -> str | None:
        """Return the kind of a neighbor's region, such as "county", if the address lies in that region."""
        if not (neighbor.state or neighbor.country) and self.is_in_another_state(elements):
            return None  # a neighbor that names no state is in ours
        neighbor_keys = {
            region: key for region in _REGIONS if (key := self._place_key(region, getattr(neighbor, region)))
        }
        address_keys = {region: self._place_key(region, elements.get(region, "")) for region in neighbor_keys}
        smallest = next(reversed(address_keys), "")
        if not address_keys.get(smallest):
            return None
        if any(key not in ("", neighbor_keys[region]) for region, key in address_keys.items()):
            return None
        # The server of a state or country that we lie in gets only the addresses outside our county.
        contains_us = smallest in ("country", "state") and not self.is_in_another_state(elements)
        if (
            contains_us
            and self._snapshot.place_keys["state"]
            and not self._names_other_region(elements, "county")
        ):
            return None
        return smallest

    def _is_outside_our_area(self, elements: Mapping[str, str], verdict: Verdict) -> bool:
        """Return whether an invalid address lies outside our area.

        Another state or county is outside. Our own county is inside, unless we are only one town of it, and so
        is a ZIP code of ours. Otherwise a town that we lack is outside, unless it looks like a typo for one that
        has the address.
        """
        our_keys = self._snapshot.place_keys
        if (
            self.is_in_another_state(elements)
            or self._names_other_region(elements, "county")
            or self.is_forest_guide
        ):
            return True
        if elements.get("county") and our_keys["county"] and not self._is_one_town:
            return False
        if self._place_key("postal_code", elements.get("postal_code", "")) in our_keys["postal_code"]:
            return False
        towns = {
            self._place_key("city", elements.get(name, "")) for name in ("municipality", "postal_community")
        }
        towns.discard("")
        return (
            bool(towns)
            and towns.isdisjoint(our_keys["city"])
            and not any(candidate.score > TYPO_SCORE for candidate in verdict.candidates)
        )

    def is_in_another_state(self, elements: Mapping[str, str]) -> bool:
        """Return whether an address names a state or a country that is not ours.

        A name that is no state's may be a typo, so it does not count.
        """
        our_states = self._snapshot.place_keys["state"]
        country = self._place_key("country", elements.get("country", ""))
        our_countries = {"CA" if state in PROVINCES else "US" for state in our_states & STATE_NAMES.keys()}
        is_abroad = (
            bool(our_countries)
            and (len(country) == 2 or country in COUNTRY_CODES)
            and country not in our_countries
        )
        return is_abroad or (
            self._names_other_region(elements, "state")
            and self._place_key("state", elements["state"]) in STATE_NAMES
        )

    def _names_other_region(self, elements: Mapping[str, str], element: str) -> bool:
        """Return whether an address gives an element, such as its county, a value that our data lacks."""
        our_keys = self._snapshot.place_keys[element]
        key = self._place_key(element, elements.get(element, ""))
        return bool(our_keys and key) and key not in our_keys

    def _place_key(self, element: str, text: str) -> str:
        return text and place_key(element, text, self._snapshot.normalizer)

    def find_for_shape(self, shape: shapely.Geometry) -> NeighborServer | None:
        """Return the neighbor that covers most of a shape. Of two that cover as much, return the smaller."""
        touched = [
            (round(fraction_inside(neighbor, shape), 6), -_load_boundary(neighbor).area, position)
            for position, neighbor in enumerate(self._neighbors)
            if neighbor.boundary and _load_boundary(neighbor).intersects(shape)
        ]
        return self._neighbors[max(touched)[2]] if touched else None


@lru_cache(maxsize=256)
def _load_boundary(neighbor: NeighborServer) -> shapely.Geometry:
    return shapely.from_wkb(neighbor.boundary)


def fraction_inside(neighbor: NeighborServer, shape: shapely.Geometry) -> float:
    """Return the fraction of a shape's area that lies in a neighbor's boundary. A point gives 0."""
    return float(_load_boundary(neighbor).intersection(shape).area / (shape.area or 1))
