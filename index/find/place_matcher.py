"""Compare the requested town, county, state and ZIP code with a record's."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from index.bounded_cache import BoundedCache
from index.find.hits import NO_PLACE_GIVEN, PlaceFit, RangeNumber, Record, Site, WholeStreet
from index.find.town_filter import TOWN_ELEMENTS, TownFilter, is_worth_a_shortcut
from index.geo.measurement import Array, distance_m
from index.geo.street_paths import Point
from index.normalize.place_names import CITY_PARTS, TYPED_CITY, PlaceFilter
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot

SAME_ROAD_M = 1000.0  # a road with no town continues a town's road of that name if it comes this close
_CACHE_SIZE = 50_000


class PlaceMatcher:
    """Compares requested places with a snapshot's places, and caches the results."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.town_filter = TownFilter(snapshot)
        self._cache = BoundedCache[tuple[PlaceFilter, int, int], PlaceFit](_CACHE_SIZE)

    @cached_property
    def place_words(self) -> frozenset[str]:
        """Every word of every town, county and state in the snapshot, as it appears in a key."""
        snapshot = self._snapshot
        names = {name for row in range(len(snapshot.place_rows)) for name in snapshot.place(row).names}
        return frozenset(snapshot.normalizer.expand_word(word) for name in names for word in tokenize(name))

    def compare_record(self, record: Record, place_filter: PlaceFilter) -> PlaceFit:
        """Return how a record of any kind fits the requested place."""
        if isinstance(record, Site):
            return self.compare_site(record.row, place_filter)
        if isinstance(record, RangeNumber):
            return self.compare_side(record.side, place_filter)
        return self.compare(record.place, place_filter)

    def compare_site(self, site: int, place_filter: PlaceFilter) -> PlaceFit:
        """Return how a site fits the requested place. Its road's ZIP code counts if it has none."""
        if not place_filter:
            return NO_PLACE_GIVEN
        snapshot, sites = self._snapshot, self._snapshot.sites
        side = sites.side[site]
        fit = self.compare(sites.place[site], place_filter, snapshot.sides.place[side] if side >= 0 else -1)
        if fit.unchecked and _is_town_unchecked(fit):
            return self._check_town_by_distance(
                fit, snapshot.street_of_site(site), [(sites.lon[site], sites.lat[site])], place_filter
            )
        return fit

    def compare_side(self, side: int, place_filter: PlaceFilter) -> PlaceFit:
        """Return how one side of a segment fits the requested place."""
        fit = self.compare(self._snapshot.sides.place[side], place_filter)
        if fit.unchecked and _is_town_unchecked(fit):
            return self._check_town_by_distance(
                fit, self._snapshot.street_of_side(side), self._segment_ends(side), place_filter
            )
        return fit

    def compare(self, place: int, place_filter: PlaceFilter, road_place: int = -1) -> PlaceFit:
        """Return how a place fits the requested one. `road_place` is the place of a site's road, or -1."""
        if not place_filter:
            return NO_PLACE_GIVEN
        key = (place_filter, place, road_place)
        fit = self._cache.get(key)
        if fit is None:
            fit = self._cache.put(key, self._compare_elements(place, place_filter, road_place))
        return fit

    def find_best_place(self, street: int, place_filter: PlaceFilter) -> tuple[WholeStreet, PlaceFit] | None:
        """Return the street in the first of its places that fit best, or None if it has no place."""
        return next(self.list_best_places(street, place_filter), None)

    def list_best_places(
        self, street: int, place_filter: PlaceFilter
    ) -> Iterator[tuple[WholeStreet, PlaceFit]]:
        """Yield the street in each of the places that contradict the fewest requested elements."""
        for allowed in range(len(place_filter) + 1):
            fitting = self._list_fitting_places(street, place_filter, allowed)
            if first := next(fitting, None):
                yield first
                yield from fitting
                return

    def has_street(self, street: int, place_filter: PlaceFilter) -> bool:
        """Return whether a street exists in the requested place."""
        return any(self._list_fitting_places(street, place_filter, 0))

    def ranges_that_may_agree(self, street: int, place_filter: PlaceFilter) -> Array:
        """Return a street's numbered sides. If many towns have it, those surely elsewhere are left out."""
        streets = self._snapshot.streets
        mask = self.town_filter.build_mask(place_filter, among=len(streets.places[street]))
        sides = streets.ranges.as_array(street)
        return sides if mask is None else sides[mask[self._snapshot.columns["side.place"][sides]]]

    def _list_fitting_places(
        self, street: int, place_filter: PlaceFilter, allowed: int
    ) -> Iterator[tuple[WholeStreet, PlaceFit]]:
        """Yield the street in each of its places that contradicts no more than `allowed` elements."""
        places = self._snapshot.streets.places
        start, stop = places.span(street)
        positions: Sequence[int] = range(start, stop)
        if place_filter and is_worth_a_shortcut(stop - start):
            mismatches = self.town_filter.count_mismatches(place_filter, places.items[start:stop])
            positions = (start + (mismatches <= allowed).nonzero()[0]).tolist()
        for position in positions:
            fit = self.compare(places.flat[position], place_filter)
            if len(fit.invalid) <= allowed:
                yield WholeStreet(position, places.flat[position]), fit

    def _compare_elements(self, row: int, place_filter: PlaceFilter, road_place: int) -> PlaceFit:
        place = self._snapshot.place(row)
        valid: list[str] = []
        invalid: list[str] = []
        unchecked: list[str] = []
        road_postal_code = ""
        for element, key in place_filter:
            name = "city" if element == TYPED_CITY else element
            place_keys = place.keys_to_compare(name)
            if place_keys is not None:
                if key in place_keys:
                    valid.append(place.find_matching_part(key) if element == TYPED_CITY else name)
                else:
                    invalid.append(name)
            elif name == "postal_code":
                # With no ZIP code of its own, a record is checked against its road's, then the snapshot's.
                road = self._snapshot.place(road_place) if road_place >= 0 else place
                if key in road.keys.get(name, ()):
                    valid.append(name)
                elif (all_codes := self._snapshot.place_keys[name]) and key not in all_codes:
                    invalid.append(name)
                else:
                    unchecked.append(name)
                    road_postal_code = road.names.postal_code
            elif "city" in place.keys and name in CITY_PARTS and key in self._snapshot.place_keys["city"]:
                # A town's name was sent in another element, such as `neighborhood`.
                (valid if key in place.keys["city"] else invalid).append(name)
            else:
                unchecked.append(name)
        return _shared_fit(tuple(valid), tuple(invalid), tuple(unchecked), road_postal_code)

    def _check_town_by_distance(
        self, fit: PlaceFit, street: int, record_points: list[Point], place_filter: PlaceFilter
    ) -> PlaceFit:
        """Mark a record's unchecked town as invalid if that town's own street of this name is far away."""
        fits = ((place, self.compare(place, place_filter)) for place in self._snapshot.streets.places[street])
        in_town = {place for place, other in fits if not other.invalid and not _is_town_unchecked(other)}
        if not in_town or any(
            distance_m(*point, *town_point) <= SAME_ROAD_M
            for town_point in self._street_points(street, in_town)
            for point in record_points
        ):
            return fit
        return fit._replace(
            invalid=tuple(element for element in fit.unchecked if element in TOWN_ELEMENTS),
            unchecked=tuple(element for element in fit.unchecked if element not in TOWN_ELEMENTS),
        )

    def _street_points(self, street: int, places: set[int]) -> Iterator[Point]:
        """Yield the segment ends and the sites of a street in some places."""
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
            (nodes.lon[node], nodes.lat[node])
            for node in (segments.from_node[side >> 1], segments.to_node[side >> 1])
        ]


@lru_cache(maxsize=4096)
def _shared_fit(
    valid: tuple[str, ...], invalid: tuple[str, ...], unchecked: tuple[str, ...], road_postal_code: str
) -> PlaceFit:
    """Return a fit with no repeated elements. There are few distinct ones, so sharing them saves memory."""
    valid, invalid, unchecked = (tuple(dict.fromkeys(names)) for names in (valid, invalid, unchecked))
    return PlaceFit(valid, invalid, unchecked, road_postal_code)


def _is_town_unchecked(fit: PlaceFit) -> bool:
    return not fit.invalid and not TOWN_ELEMENTS.isdisjoint(fit.unchecked)
