"""The sites and ranges that hold a number on a street, and how many places they amount to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from index.geo.measure import metres
from index.search.ask import Ask
from index.search.places import NOTHING_ASKED, Fit
from index.snapshot.views import Snapshot
from index.words.numbers import HouseNumber, is_a_numeric_tail
from index.words.places import Asked
from index.words.units import NOTHING_WITHIN, WITHIN_PARTS, Within
from index.words.vocabulary import COMPASS

MOST_COMPARED = 200  # of the sites that share one address and unit


@dataclass(slots=True)
class Hit:
    """A site, or a number on a side's range."""

    site: int  # -1 on a range
    side: int  # -1 for a site
    number: HouseNumber
    fit: Fit = NOTHING_ASKED
    omitted: int = 0  # the street's parts that were left out
    suffix_completed: bool = False
    unknown_within: tuple[str, ...] = ()
    whole_building: bool = False  # the site stands for its address, not for its own unit

    @property
    def record(self) -> tuple[int, int]:
        return self.site, self.side


def sites_at(ask: Ask, street: int, number: HouseNumber) -> list[int]:
    """The sites in effect with a number's prefix and value, whatever their suffix."""
    snapshot = ask.index.snapshot
    sites = snapshot.sites
    return [
        site
        for site in snapshot.sites_numbered(street, number.value)
        if (sites.form_of(site).prefix if sites.form[site] else "") == number.prefix
        and (not sites.period[site] or snapshot.in_effect(sites.period[site], ask.now))
    ]


def sides_holding(ask: Ask, street: int, number: HouseNumber) -> list[int]:
    """The sides in effect whose range and parity hold a number, whether or not they validate."""
    snapshot = ask.index.snapshot
    sides, periods = snapshot.sides, snapshot.segments.period
    parity = 1 if number.value % 2 else 2
    return [
        side
        for side in snapshot.streets.sides_spanning(street, number.value)
        if sides.parity[side] & parity
        and (snapshot.words[sides.prefix[side]] if sides.prefix[side] else "") == number.prefix
        and (not periods[side >> 1] or snapshot.in_effect(periods[side >> 1], ask.now))
    ]


def hits_on(ask: Ask, street: int, number: HouseNumber, asked: Asked) -> list[Hit]:
    """Every record that holds a number, with how well it agrees with the place asked for."""
    snapshot, judge = ask.index.snapshot, ask.index.places
    sites = sites_at(ask, street, number)
    hits = [Hit(site, -1, number, judge.of_site(site, asked)) for site in sites]
    if number.suffix or any(snapshot.sites.form[site] for site in sites):
        hits = _with_the_suffix(snapshot, hits, number)
        if not number.suffix:
            sites = [s for s in sites if not is_a_numeric_tail(snapshot.sites.form_of(s).suffix)]
    if snapshot.settings.require_site or is_a_numeric_tail(number.suffix) or number.suffix in COMPASS:
        return hits
    sides = snapshot.sides
    linked = {snapshot.sites.side[site] for site in sites}
    hits += [
        Hit(-1, side, number, judge.of(sides.place[side], asked))
        for side in sides_holding(ask, street, number)
        if side not in linked and sides.validates[side] and not _has_a_site(snapshot, side, sites)
    ]
    return hits


def _with_the_suffix(snapshot: Snapshot, hits: list[Hit], number: HouseNumber) -> list[Hit]:
    """83 is not 83A. But where a town has only 83A, the suffix may have been left out."""
    forms = {hit.site: snapshot.sites.form_of(hit.site) for hit in hits}
    exact = [hit for hit in hits if forms[hit.site].suffix == number.suffix]
    if len({forms[hit.site].zeros for hit in exact}) > 1:
        exact = [hit for hit in exact if len(forms[hit.site].zeros) == number.zeros] or exact
    if number.suffix:
        return exact
    towns = [snapshot.place(place) for place in {snapshot.sites.place[hit.site] for hit in exact}]
    for hit in hits:
        suffix, place = forms[hit.site].suffix, snapshot.place(snapshot.sites.place[hit.site])
        if suffix and not is_a_numeric_tail(suffix) and all(map(place.is_another_place, towns)):
            hit.suffix_completed = True
    return exact + [hit for hit in hits if hit.suffix_completed]


def _has_a_site(snapshot: Snapshot, side: int, sites: list[int]) -> bool:
    """Whether one of the sites is this range's number, and not its namesake in another town."""
    if not sites:
        return False
    place, table = snapshot.place(snapshot.sides.place[side]), snapshot.sites
    for row, site in {table.place[site]: site for site in sites}.items():
        if not place.is_another_place(snapshot.place(row)):
            return True
        foot = snapshot.segments.line(side >> 1).foot(table.lon[site], table.lat[site])
        if abs(foot.offset) <= snapshot.distances.same_place_m:
            return True
    return False


def agreeing(hits: list[Hit]) -> list[Hit]:
    """The hits in the place asked for. A ZIP code that only the roads have still picks among them."""
    hits = [hit for hit in hits if not hit.fit.invalid]
    if len(hits) > 1 and any("postal_code" in hit.fit.valid for hit in hits):
        return [hit for hit in hits if not hit.fit.road_postal_code]
    return hits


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
    keys = {hit.site: sites.within_key_of(hit.site) for hit in hits}
    unknown = []
    for position, key in enumerate(within):
        if key:
            if having := [hit for hit in hits if keys[hit.site][position] == key]:
                hits = having
            else:
                unknown.append(WITHIN_PARTS[position])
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


def site_hit(snapshot: Snapshot, site: int, fit: Fit = NOTHING_ASKED) -> Hit:
    form = snapshot.sites.form_of(site)
    number = HouseNumber(snapshot.sites.number[site], form.prefix, form.suffix, len(form.zeros))
    return Hit(site, -1, number, fit)


def place_of(snapshot: Snapshot, hit: Hit) -> int:
    return snapshot.sites.place[hit.site] if hit.site >= 0 else snapshot.sides.place[hit.side]


def spelling_of(snapshot: Snapshot, hit: Hit) -> int:
    return snapshot.sites.spelling[hit.site] if hit.site >= 0 else snapshot.sides.spelling[hit.side]
