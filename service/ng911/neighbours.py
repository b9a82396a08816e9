"""Whose a location is, when it is not ours."""

from collections.abc import Mapping
from functools import lru_cache

import shapely

from index.answers import Verdict
from index.settings import Neighbour
from index.snapshot.views import Snapshot
from index.words.places import place_key
from index.words.regions import COUNTRIES, PROVINCES, STATE_NAMES

_REGIONS = ("country", "state", "county", "municipality")
MISSPELT = 0.95  # a candidate that scores more differs only by a slip


class Neighbours:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._every = snapshot, snapshot.settings.neighbours
        self._is_one_town = (
            len({snapshot.place(row).town for row in range(len(snapshot.place_rows))} - {""}) == 1
        )
        self.parent = next((each for each in self._every if each.is_the_parent), None)
        self.we_are_only_a_guide = not (
            snapshot.header.counts["sites"] or snapshot.header.counts["centerlines"]
        )

    def for_an_address(self, given: Mapping[str, str], verdict: Verdict) -> Neighbour | None:
        if verdict.status != "invalid" and "county" not in verdict.elements.unchecked:
            return None
        is_outside = verdict.status == "invalid" and self._is_outside(given, verdict)
        return self._named_in(given) or (self.parent if is_outside else None)

    def _named_in(self, given: Mapping[str, str]) -> Neighbour | None:
        """The one whose region is the most specific. A state that we lie in has only what is outside us."""
        fitting: list[tuple[int, Neighbour]] = []
        for neighbour in self._every:
            if not (neighbour.state or neighbour.country) and self.is_in_another_state(given):
                continue  # one that names no state is in ours
            names = {element: self._key(element, getattr(neighbour, element)) for element in _REGIONS}
            asked = {
                element: self._key(element, given.get(element, "")) for element, key in names.items() if key
            }
            finest = next(reversed(asked), "")
            if asked.get(finest) and all(key in ("", names[element]) for element, key in asked.items()):
                is_above_us = finest in ("country", "state") and not self.is_in_another_state(given)
                if (
                    not is_above_us
                    or self._names_another(given, "county")
                    or not self._snapshot.place_keys["state"]
                ):
                    fitting.append((_REGIONS.index(finest), neighbour))
        return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

    def _is_outside(self, given: Mapping[str, str], verdict: Verdict) -> bool:
        """With no county to go by, or where we are one town, a town that we lack is outside us, unless it is much like one that has the address."""
        keys = self._snapshot.place_keys
        if (
            self.is_in_another_state(given)
            or self._names_another(given, "county")
            or self.we_are_only_a_guide
        ):
            return True
        if (given.get("county") and keys["county"] and not self._is_one_town) or self._key(
            "postal_code", given.get("postal_code", "")
        ) in keys["postal_code"]:
            return False
        towns = {
            self._key("city", given.get(element, "")) for element in ("municipality", "postal_community")
        } - {""}
        return (
            bool(towns)
            and towns.isdisjoint(keys["city"])
            and not any(each.score > MISSPELT for each in verdict.candidates)
        )

    def is_in_another_state(self, given: Mapping[str, str]) -> bool:
        """Or country. A name that is no state's may be a slip, and so is judged as one."""
        ours, country = self._snapshot.place_keys["state"], self._key("country", given.get("country", ""))
        countries = {"CA" if state in PROVINCES else "US" for state in ours & STATE_NAMES.keys()}
        is_abroad = (
            bool(countries) and (len(country) == 2 or country in COUNTRIES) and country not in countries
        )
        return is_abroad or (
            self._names_another(given, "state") and self._key("state", given["state"]) in STATE_NAMES
        )

    def _names_another(self, given: Mapping[str, str], element: str) -> bool:
        ours, key = self._snapshot.place_keys[element], self._key(element, given.get(element, ""))
        return bool(ours and key) and key not in ours

    def _key(self, element: str, text: str) -> str:
        return text and place_key(element, text, self._snapshot.speller)

    def over(self, shape: shapely.Geometry) -> Neighbour | None:
        """The one with most of a shape; of two that have all of it, the smaller."""
        touched = [
            (round(share_in(each, shape), 6), -_boundary_of(each).area, at)
            for at, each in enumerate(self._every)
            if each.boundary and _boundary_of(each).intersects(shape)
        ]
        return self._every[max(touched)[2]] if touched else None


@lru_cache(maxsize=256)
def _boundary_of(neighbour: Neighbour) -> shapely.Geometry:
    return shapely.from_wkb(neighbour.boundary)


def share_in(neighbour: Neighbour, shape: shapely.Geometry) -> float:
    return float(_boundary_of(neighbour).intersection(shape).area / (shape.area or 1))
