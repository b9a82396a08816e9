"""How many places some hits amount to."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from index.geo.measure import metres
from index.search.ask import Ask
from index.search.hits import Hit
from index.snapshot.views import Snapshot
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS, Within

MOST_COMPARED = 200  # of the sites that share one address and unit


def distinct_places(ask: Ask, hits: list[Hit], within: Within = NOTHING_WITHIN) -> list[Hit]:
    """One hit for each place that the hits amount to."""
    if len(hits) == 1 and within == NOTHING_WITHIN:
        return hits
    snapshot = ask.index.snapshot
    places = [hit for hit in hits if hit.site < 0]
    for hit in places:
        hit.unknown_within = tuple(p for p, key in zip(WITHIN_PARTS, within, strict=True) if key)
    for group in _by_address(snapshot, [hit for hit in hits if hit.site >= 0]):
        places += _places_at_one_address(ask, group, within)
    return places


def _by_address(snapshot: Snapshot, hits: list[Hit]) -> list[list[Hit]]:
    """The hits that share a street, a whole number and a town."""
    sites = snapshot.sites
    by_number: dict[tuple[object, ...], dict[int, list[Hit]]] = defaultdict(lambda: defaultdict(list))
    for hit in hits:
        form = sites.form_of(hit.site)[:3]
        key = snapshot.street_of_site(hit.site), sites.number[hit.site], *form
        by_number[key][sites.place[hit.site]].append(hit)
    groups: list[list[Hit]] = []
    for by_place in by_number.values():
        rows = list(by_place)
        pairs = combinations(map(snapshot.place, rows), 2)
        if any(one.is_another_town(other) for one, other in pairs):
            groups += by_place.values()
        else:
            groups.append([hit for row in rows for hit in by_place[row]])
    return groups


def _places_at_one_address(ask: Ask, hits: list[Hit], within: Within) -> list[Hit]:
    sites = ask.index.snapshot.sites
    if len(hits) == 1 and within == NOTHING_WITHIN:
        hits[0].unknown_within, hits[0].whole_building = (), False
        return hits
    keys = {hit.site: sites.within_key_of(hit.site) for hit in hits}
    unknown, everyone, is_contradictory = [], hits, False
    for position, key in enumerate(within):
        if key:
            if having := [hit for hit in hits if keys[hit.site][position] == key]:
                hits = having
            else:
                unknown.append(WITHIN_PARTS[position])
                # The unit is in another building, or the building is none of those that are known.
                held = {keys[hit.site][position] for hit in everyone} - {""}
                is_contradictory |= key in held or (bool(held) and WITHIN_PARTS[position] == "building")
    if is_contradictory and not _are_one_place(ask, everyone, keys):
        hits = everyone
    for hit in hits:
        hit.unknown_within = tuple(unknown)
    if len(hits) > 1 and not _are_one_place(ask, hits, keys):
        return hits

    def unasked(hit: Hit) -> bool:
        return any(held and held != key for held, key in zip(keys[hit.site], within, strict=True))

    plain = [hit for hit in hits if not unasked(hit)]
    chosen = most_central(ask.index.snapshot, plain or hits)
    chosen.whole_building = not plain and (bool(unknown) or len({keys[h.site] for h in hits}) > 1)
    return [chosen]


def _are_one_place(ask: Ask, hits: list[Hit], keys: dict[int, Within]) -> bool:
    snapshot, dispatch = ask.index.snapshot, ask.index.dispatch
    sites = snapshot.sites
    first = dispatch.at_site(hits[0].site, ask.now)
    by_unit: dict[Within, set[tuple[float, float]]] = defaultdict(set)
    for hit in hits:
        responders = dispatch.at_site(hit.site, ask.now)
        if responders is not first and not responders.same_as(first):
            return False
        by_unit[keys[hit.site]].add((sites.lon[hit.site], sites.lat[hit.site]))
    return all(_lie_together(points, snapshot.distances.same_place_m) for points in by_unit.values())


def _lie_together(points: set[tuple[float, float]], reach_m: float) -> bool:
    if len(points) == 1:
        return True
    lons, lats = zip(*points, strict=True)
    if metres(min(lons), min(lats), max(lons), max(lats)) <= reach_m:
        return True
    return len(points) <= MOST_COMPARED and all(
        metres(*one, *other) <= reach_m for one, other in combinations(points, 2)
    )


def most_central(snapshot: Snapshot, hits: Sequence[Hit]) -> Hit:
    if len(hits) == 1:
        return hits[0]
    lon, lat = snapshot.sites.lon, snapshot.sites.lat
    middle = sum(lon[h.site] for h in hits) / len(hits), sum(lat[h.site] for h in hits) / len(hits)
    return min(hits, key=lambda h: (round(metres(lon[h.site], lat[h.site], *middle), 2), h.site))
