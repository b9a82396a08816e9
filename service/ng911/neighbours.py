"""Whose a location is, when it is not ours."""

from collections.abc import Mapping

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
        self.parent = next((each for each in self._every if each.is_the_parent), None)

    def for_an_address(self, given: Mapping[str, str], verdict: Verdict) -> Neighbour | None:
        if verdict.status != "invalid" and "county" not in verdict.elements.unchecked:
            return None
        is_outside = verdict.status == "invalid" and self._is_outside(given, verdict)
        return self._named_in(given) or (self.parent if is_outside else None)

    def _named_in(self, given: Mapping[str, str]) -> Neighbour | None:
        """The one whose region is the most specific. A state that we lie in has only what is outside us."""
        fitting: list[tuple[int, Neighbour]] = []
        for neighbour in self._every:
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
        """With no county to go by, a town that we lack is outside us, unless it is much like one that has the address."""
        keys = self._snapshot.place_keys
        if (
            self.is_in_another_state(given)
            or self._names_another(given, "county")
            or not len(self._snapshot.streets.places.items)
        ):
            return True
        if (given.get("county") and keys["county"]) or self._key(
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
        bounded = [(each, shapely.from_wkb(each.boundary)) for each in self._every if each.boundary]
        touched = [
            (round(boundary.intersection(shape).area / (shape.area or 1), 6), -boundary.area, at)
            for at, (_, boundary) in enumerate(bounded)
            if boundary.intersects(shape)
        ]
        return bounded[max(touched)[2]][0] if touched else None
