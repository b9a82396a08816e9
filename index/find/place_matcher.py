"""Comparing the place that was asked for with a record's."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from index.bounded_cache import BoundedCache
from index.find.hits import NO_PLACE_GIVEN, PlaceFit
from index.find.town_filter import TOWN_ELEMENTS, TownFilter
from index.geo.measurement import distance_m
from index.normalize.place_names import CITY_PARTS, TYPED_CITY, PlaceFilter
from index.snapshot.open_snapshot import Snapshot

SAME_ROAD_M = 1000.0  # a stretch with no town that comes this near a town's own is taken to continue it
_CACHE_SIZE = 50_000

Point = tuple[float, float]


class PlaceMatcher:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.town_filter = TownFilter(snapshot)
        self._cache = BoundedCache[tuple[PlaceFilter, int, int], PlaceFit](_CACHE_SIZE)

    def compare_site(self, site: int, asked: PlaceFilter) -> PlaceFit:
        if not asked:
            return NO_PLACE_GIVEN
        snapshot, sites = self._snapshot, self._snapshot.sites
        side = sites.side[site]
        fit = self.compare(sites.place[site], asked, snapshot.sides.place[side] if side >= 0 else -1)
        if fit.unchecked and _is_town_unchecked(fit):
            return self._check_town_by_distance(
                fit, snapshot.street_of_site(site), [(sites.lon[site], sites.lat[site])], asked
            )
        return fit

    def compare_side(self, side: int, asked: PlaceFilter) -> PlaceFit:
        fit = self.compare(self._snapshot.sides.place[side], asked)
        if fit.unchecked and _is_town_unchecked(fit):
            return self._check_town_by_distance(
                fit, self._snapshot.street_of_side(side), self._segment_ends(side), asked
            )
        return fit

    def compare(self, place: int, asked: PlaceFilter, road_place: int = -1) -> PlaceFit:
        if not asked:
            return NO_PLACE_GIVEN
        key = (asked, place, road_place)
        fit = self._cache.get(key)
        if fit is None:
            fit = self._cache.put(key, self._compare_elements(place, asked, road_place))
        return fit

    def find_best_place(self, street: int, asked: PlaceFilter) -> tuple[int, PlaceFit] | None:
        """The street's place that agrees best, as a position in its list of places."""
        places = self._snapshot.streets.places
        fits = ((at, self.compare(places.flat[at], asked)) for at in range(*places.span(street)))
        return self._find_agreeing_place(street, asked) or min(
            fits, key=lambda pair: len(pair[1].invalid), default=None
        )

    def has_street(self, street: int, asked: PlaceFilter) -> bool:
        return self._find_agreeing_place(street, asked) is not None

    def ranges_that_may_agree(self, street: int, asked: PlaceFilter) -> Sequence[int]:
        ranges = self._snapshot.streets.ranges
        if (
            mask := self.town_filter.build_mask(asked, among=len(self._snapshot.streets.places[street]))
        ) is None:
            return ranges[street]
        sides = ranges.items[slice(*ranges.span(street))]
        found: list[int] = sides[mask[self._snapshot.columns["side.place"][sides]]].tolist()
        return found

    def _find_agreeing_place(self, street: int, asked: PlaceFilter) -> tuple[int, PlaceFit] | None:
        places = self._snapshot.streets.places
        start, stop = places.span(street)
        mask = self.town_filter.build_mask(asked, among=stop - start)
        for at in (
            range(start, stop)
            if mask is None
            else (start + mask[places.items[start:stop]].nonzero()[0]).tolist()
        ):
            if not (fit := self.compare(places.flat[at], asked)).invalid:
                return at, fit
        return None

    def _compare_elements(self, row: int, asked: PlaceFilter, road_place: int) -> PlaceFit:
        place = self._snapshot.place(row)
        valid, invalid, unchecked, road_code = [], [], [], ""
        for element, key in asked:
            name = "city" if element == TYPED_CITY else element
            held = place.keys_to_compare(name)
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
                valid.append(place.find_matching_part(key) if element == TYPED_CITY else name)
            else:
                invalid.append(name)
        return _shared_fit(tuple(valid), tuple(invalid), tuple(unchecked), road_code)

    def _check_town_by_distance(
        self, fit: PlaceFit, street: int, own: list[Point], asked: PlaceFilter
    ) -> PlaceFit:
        """A record with no town is not in a town whose own street of that name lies elsewhere."""
        fits = ((place, self.compare(place, asked)) for place in self._snapshot.streets.places[street])
        in_town = {place for place, other in fits if not other.invalid and not _is_town_unchecked(other)}
        if not in_town or any(
            distance_m(*one, *other) <= SAME_ROAD_M
            for other in self._street_points(street, in_town)
            for one in own
        ):
            return fit
        return fit._replace(
            invalid=tuple(element for element in fit.unchecked if element in TOWN_ELEMENTS),
            unchecked=tuple(element for element in fit.unchecked if element not in TOWN_ELEMENTS),
        )

    def _street_points(self, street: int, places: set[int]) -> Iterator[Point]:
        snapshot, sites = self._snapshot, self._snapshot.sites
        for side in snapshot.streets.sides[street]:
            if snapshot.sides.place[side] in places:
                yield from self._segment_ends(side)
        for site in snapshot.streets.sites(street):
            if sites.place[site] in places:
                yield sites.lon[site], sites.lat[site]

    def _segment_ends(self, side: int) -> list[Point]:
        nodes, segments = self._snapshot.nodes, self._snapshot.segments
        return [
            (nodes.lon[n], nodes.lat[n]) for n in (segments.from_node[side >> 1], segments.to_node[side >> 1])
        ]


@lru_cache(maxsize=4096)
def _shared_fit(
    valid: tuple[str, ...], invalid: tuple[str, ...], unchecked: tuple[str, ...], road_code: str
) -> PlaceFit:
    """Few are unlike, so a state's many comparisons share them."""
    agreed, refused, untested = (tuple(dict.fromkeys(names)) for names in (valid, invalid, unchecked))
    return PlaceFit(agreed, refused, untested, road_code)


def _is_town_unchecked(fit: PlaceFit) -> bool:
    return not fit.invalid and not TOWN_ELEMENTS.isdisjoint(fit.unchecked)
