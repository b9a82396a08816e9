"""Holding the place that was asked for against a record's."""

from typing import NamedTuple

from index.search.towns import MANY, Towns
from index.snapshot.rows import POSTAL_CODE
from index.snapshot.views import Snapshot
from index.words.places import Asked

TYPED_CITY = "typed_city"  # a town in a typed line, reported under the name that it matched
_MOST_REMEMBERED = 50_000


class Fit(NamedTuple):
    valid: tuple[str, ...] = ()
    invalid: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    road_postal_code: str = ""  # the road's, where the site has none and the road's differs


NOTHING_ASKED = Fit()


class PlaceJudge:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.towns = Towns(snapshot)
        self._remembered: dict[tuple[Asked, int, int], Fit] = {}

    def of_site(self, site: int, asked: Asked) -> Fit:
        if not asked:
            return NOTHING_ASKED
        sites = self._snapshot.sites
        side = sites.side[site]
        return self.of(sites.place[site], asked, self._snapshot.sides.place[side] if side >= 0 else -1)

    def of(self, place: int, asked: Asked, road_place: int = -1) -> Fit:
        if not asked:
            return NOTHING_ASKED
        key = (asked, place, road_place)
        fit = self._remembered.get(key)
        if fit is None:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            fit = self._remembered[key] = self._judge(place, asked, road_place)
        return fit

    def best_of_street(self, street: int, asked: Asked) -> tuple[int, Fit] | None:
        """The street's place that agrees best, as a position in its list of places."""
        places = self._snapshot.streets.places
        best, (start, stop) = None, places.span(street)
        if stop - start > MANY and (mask := self.towns.asked_for(asked)) is not None:
            for at in (start + mask[places.items[start:stop]].nonzero()[0]).tolist():
                if not (fit := self.of(places.flat[at], asked)).invalid:
                    return at, fit
        for at in range(start, stop):
            fit = self.of(places.flat[at], asked)
            if not fit.invalid:
                return at, fit
            if best is None or len(fit.invalid) < len(best[1].invalid):
                best = at, fit
        return best

    def has_street(self, street: int, asked: Asked) -> bool:
        best = self.best_of_street(street, asked)
        return best is not None and not best[1].invalid

    def _judge(self, row: int, asked: Asked, road_place: int) -> Fit:
        place = self._snapshot.place(row)
        valid, invalid, unchecked, road_code = [], [], [], ""
        for element, key in asked:
            name = "city" if element == TYPED_CITY else element
            held = place.held(name)
            if held is None and name == "postal_code":
                road = self._snapshot.place(road_place) if road_place >= 0 else place
                if key in road.keys.get(name, ()):
                    valid.append(name)
                elif self._is_unknown_postal_code(key):
                    invalid.append(name)
                else:
                    unchecked.append(name)
                    road_code = road.names.postal_code
            elif held is None:
                unchecked.append(name)
            elif key in held:
                valid.append(place.part_named(key) if element == TYPED_CITY else name)
            else:
                invalid.append(name)
        agreed, refused, untested = (tuple(dict.fromkeys(names)) for names in (valid, invalid, unchecked))
        return Fit(agreed, refused, untested, road_code)

    def _is_unknown_postal_code(self, key: str) -> bool:
        has_codes = "postal_code" in self._snapshot.header.place_elements
        return has_codes and POSTAL_CODE not in self._snapshot.place_names[key]
