"""Comparing the place that was asked for with a record's."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from index.find.records import NOTHING_ASKED, Fit
from index.find.towns import TOWN_ELEMENTS, Towns
from index.geo.measure import metres
from index.remembered import Remembered
from index.snapshot.views import Snapshot
from index.words.places import CITY_PARTS, TYPED_CITY, Asked

SAME_ROAD_M = 1000.0  # a stretch with no town that comes this near a town's own is taken to continue it
_MOST_REMEMBERED = 50_000

Point = tuple[float, float]


class Places:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.towns = Towns(snapshot)
        self._remembered = Remembered[tuple[Asked, int, int], Fit](_MOST_REMEMBERED)

    def of_site(self, site: int, asked: Asked) -> Fit:
        if not asked:
            return NOTHING_ASKED
        snapshot, sites = self._snapshot, self._snapshot.sites
        side = sites.side[site]
        fit = self.of(sites.place[site], asked, snapshot.sides.place[side] if side >= 0 else -1)
        if fit.unchecked and _names_no_town(fit):
            return self._by_nearness(
                fit, snapshot.street_of_site(site), [(sites.lon[site], sites.lat[site])], asked
            )
        return fit

    def of_side(self, side: int, asked: Asked) -> Fit:
        fit = self.of(self._snapshot.sides.place[side], asked)
        if fit.unchecked and _names_no_town(fit):
            return self._by_nearness(fit, self._snapshot.street_of_side(side), self._ends(side), asked)
        return fit

    def of(self, place: int, asked: Asked, road_place: int = -1) -> Fit:
        if not asked:
            return NOTHING_ASKED
        key = (asked, place, road_place)
        fit = self._remembered.get(key)
        if fit is None:
            fit = self._remembered.keep(key, self._compare(place, asked, road_place))
        return fit

    def best_of_street(self, street: int, asked: Asked) -> tuple[int, Fit] | None:
        """The street's place that agrees best, as a position in its list of places."""
        places = self._snapshot.streets.places
        fits = ((at, self.of(places.flat[at], asked)) for at in range(*places.span(street)))
        return self._agreeing(street, asked) or min(fits, key=lambda pair: len(pair[1].invalid), default=None)

    def has_street(self, street: int, asked: Asked) -> bool:
        return self._agreeing(street, asked) is not None

    def ranges_that_may_agree(self, street: int, asked: Asked) -> Sequence[int]:
        ranges = self._snapshot.streets.ranges
        if (mask := self.towns.asked_for(asked, among=len(self._snapshot.streets.places[street]))) is None:
            return ranges[street]
        sides = ranges.items[slice(*ranges.span(street))]
        found: list[int] = sides[mask[self._snapshot.columns["side.place"][sides]]].tolist()
        return found

    def _agreeing(self, street: int, asked: Asked) -> tuple[int, Fit] | None:
        places = self._snapshot.streets.places
        start, stop = places.span(street)
        mask = self.towns.asked_for(asked, among=stop - start)
        for at in (
            range(start, stop)
            if mask is None
            else (start + mask[places.items[start:stop]].nonzero()[0]).tolist()
        ):
            if not (fit := self.of(places.flat[at], asked)).invalid:
                return at, fit
        return None

    def _compare(self, row: int, asked: Asked, road_place: int) -> Fit:
        place = self._snapshot.place(row)
        valid, invalid, unchecked, road_code = [], [], [], ""
        for element, key in asked:
            name = "city" if element == TYPED_CITY else element
            held = place.held(name)
            if held is None and name == "postal_code":
                road = self._snapshot.place(road_place) if road_place >= 0 else place
                if key in road.keys.get(name, ()):
                    valid.append(name)
                elif (known := self._snapshot.place_keys[name]) and key not in known:
                    invalid.append(name)
                else:
                    unchecked.append(name)
                    road_code = road.names.postal_code
            elif (
                held is None
                and "city" in place.keys
                and name in CITY_PARTS
                and key in self._snapshot.place_keys["city"]
            ):
                (valid if key in place.keys["city"] else invalid).append(
                    name
                )  # a town, sent as a neighborhood
            elif held is None:
                unchecked.append(name)
            elif key in held:
                valid.append(place.part_named(key) if element == TYPED_CITY else name)
            else:
                invalid.append(name)
        return _fit(tuple(valid), tuple(invalid), tuple(unchecked), road_code)

    def _by_nearness(self, fit: Fit, street: int, own: list[Point], asked: Asked) -> Fit:
        """A record with no town is not in a town whose own street of that name lies elsewhere."""
        fits = ((place, self.of(place, asked)) for place in self._snapshot.streets.places[street])
        in_town = {place for place, other in fits if not other.invalid and not _names_no_town(other)}
        if not in_town or any(
            metres(*one, *other) <= SAME_ROAD_M for other in self._points(street, in_town) for one in own
        ):
            return fit
        return fit._replace(
            invalid=tuple(element for element in fit.unchecked if element in TOWN_ELEMENTS),
            unchecked=tuple(element for element in fit.unchecked if element not in TOWN_ELEMENTS),
        )

    def _points(self, street: int, places: set[int]) -> Iterator[Point]:
        snapshot, sites = self._snapshot, self._snapshot.sites
        for side in snapshot.streets.sides[street]:
            if snapshot.sides.place[side] in places:
                yield from self._ends(side)
        for site in snapshot.streets.sites(street):
            if sites.place[site] in places:
                yield sites.lon[site], sites.lat[site]

    def _ends(self, side: int) -> list[Point]:
        nodes, segments = self._snapshot.nodes, self._snapshot.segments
        return [
            (nodes.lon[n], nodes.lat[n]) for n in (segments.from_node[side >> 1], segments.to_node[side >> 1])
        ]


@lru_cache(maxsize=4096)
def _fit(valid: tuple[str, ...], invalid: tuple[str, ...], unchecked: tuple[str, ...], road_code: str) -> Fit:
    """Few are unlike, so a state's many comparisons share them."""
    agreed, refused, untested = (tuple(dict.fromkeys(names)) for names in (valid, invalid, unchecked))
    return Fit(agreed, refused, untested, road_code)


def _names_no_town(fit: Fit) -> bool:
    return not fit.invalid and not TOWN_ELEMENTS.isdisjoint(fit.unchecked)
