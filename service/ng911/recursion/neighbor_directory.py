"""Whose a location is, when it is not ours."""

from collections.abc import Mapping
from functools import lru_cache

import shapely

from index.answer_types import Verdict
from index.normalize.place_names import place_key
from index.normalize.regions import COUNTRY_CODES, PROVINCES, STATE_NAMES
from index.settings import NeighborServer
from index.snapshot.open_snapshot import Snapshot

_REGIONS = ("country", "state", "county", "municipality")
TYPO_SCORE = 0.95  # a candidate that scores more differs only by a slip


class NeighborDirectory:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._neighbors = snapshot, snapshot.settings.neighbours
        self._is_one_town = (
            len({snapshot.place(row).town for row in range(len(snapshot.place_rows))} - {""}) == 1
        )
        self.parent = next((each for each in self._neighbors if each.is_parent), None)
        self.is_forest_guide = not (snapshot.header.counts["sites"] or snapshot.header.counts["centerlines"])

    def find_for_address(self, given: Mapping[str, str], verdict: Verdict) -> NeighborServer | None:
        if verdict.status != "invalid" and "county" not in verdict.elements.unchecked:
            return None
        is_outside = verdict.status == "invalid" and self._is_outside_our_area(given, verdict)
        return self._find_named_neighbor(given) or (self.parent if is_outside else None)

    def _find_named_neighbor(self, given: Mapping[str, str]) -> NeighborServer | None:
        """The one whose region is the most specific. A state that we lie in has only what is outside us."""
        fitting: list[tuple[int, NeighborServer]] = []
        for neighbour in self._neighbors:
            if not (neighbour.state or neighbour.country) and self.is_in_another_state(given):
                continue  # one that names no state is in ours
            names = {element: self._place_key(element, getattr(neighbour, element)) for element in _REGIONS}
            asked = {
                element: self._place_key(element, given.get(element, ""))
                for element, key in names.items()
                if key
            }
            finest = next(reversed(asked), "")
            if asked.get(finest) and all(key in ("", names[element]) for element, key in asked.items()):
                is_above_us = finest in ("country", "state") and not self.is_in_another_state(given)
                if (
                    not is_above_us
                    or self._names_other_region(given, "county")
                    or not self._snapshot.place_keys["state"]
                ):
                    fitting.append((_REGIONS.index(finest), neighbour))
        return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

    def _is_outside_our_area(self, given: Mapping[str, str], verdict: Verdict) -> bool:
        """With no county to go by, or where we are one town, a town that we lack is outside us, unless it is much like one that has the address."""
        keys = self._snapshot.place_keys
        if (
            self.is_in_another_state(given)
            or self._names_other_region(given, "county")
            or self.is_forest_guide
        ):
            return True
        if (given.get("county") and keys["county"] and not self._is_one_town) or self._place_key(
            "postal_code", given.get("postal_code", "")
        ) in keys["postal_code"]:
            return False
        towns = {
            self._place_key("city", given.get(element, ""))
            for element in ("municipality", "postal_community")
        } - {""}
        return (
            bool(towns)
            and towns.isdisjoint(keys["city"])
            and not any(each.score > TYPO_SCORE for each in verdict.candidates)
        )

    def is_in_another_state(self, given: Mapping[str, str]) -> bool:
        """Or country. A name that is no state's may be a slip, and so is judged as one."""
        ours, country = (
            self._snapshot.place_keys["state"],
            self._place_key("country", given.get("country", "")),
        )
        countries = {"CA" if state in PROVINCES else "US" for state in ours & STATE_NAMES.keys()}
        is_abroad = (
            bool(countries) and (len(country) == 2 or country in COUNTRY_CODES) and country not in countries
        )
        return is_abroad or (
            self._names_other_region(given, "state")
            and self._place_key("state", given["state"]) in STATE_NAMES
        )

    def _names_other_region(self, given: Mapping[str, str], element: str) -> bool:
        ours, key = self._snapshot.place_keys[element], self._place_key(element, given.get(element, ""))
        return bool(ours and key) and key not in ours

    def _place_key(self, element: str, text: str) -> str:
        return text and place_key(element, text, self._snapshot.normalizer)

    def find_for_shape(self, shape: shapely.Geometry) -> NeighborServer | None:
        """The one with most of a shape; of two that have all of it, the smaller."""
        touched = [
            (round(fraction_inside(each, shape), 6), -_load_boundary(each).area, at)
            for at, each in enumerate(self._neighbors)
            if each.boundary and _load_boundary(each).intersects(shape)
        ]
        return self._neighbors[max(touched)[2]] if touched else None


@lru_cache(maxsize=256)
def _load_boundary(neighbour: NeighborServer) -> shapely.Geometry:
    return shapely.from_wkb(neighbour.boundary)


def fraction_inside(neighbour: NeighborServer, shape: shapely.Geometry) -> float:
    return float(_load_boundary(neighbour).intersection(shape).area / (shape.area or 1))
