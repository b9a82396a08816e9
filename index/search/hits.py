"""The sites and ranges that hold a number on a street."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

import numpy as np

from index.geo.measure import Array, metres, scale_at
from index.search.ask import Ask
from index.search.places import NOTHING_ASKED, Fit
from index.search.towns import MANY, TOWN_ELEMENTS
from index.snapshot.views import Snapshot
from index.words.numbers import HouseNumber, is_a_numeric_tail
from index.words.places import Asked
from index.words.vocabulary import COMPASS

SAME_ROAD_M = 1000.0  # a stretch with no town that comes this near a town's own is taken to continue it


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
    sites, rows = snapshot.sites, snapshot.sites_numbered(street, number.value)
    if (
        not number.prefix
        and not any(sites.form[rows.start : rows.stop])
        and not any(sites.period[rows.start : rows.stop])
    ):
        return list(rows)
    return [
        site
        for site in rows
        if (sites.form_of(site).prefix if sites.form[site] else "") == number.prefix
        and (not sites.period[site] or snapshot.in_effect(sites.period[site], ask.now))
    ]


def sides_holding(ask: Ask, street: int, number: HouseNumber, towns: Array | None = None) -> list[int]:
    """The sides in effect whose range and parity hold a number, whether or not they validate."""
    snapshot = ask.index.snapshot
    sides, periods = snapshot.sides, snapshot.segments.period
    parity = 1 if number.value % 2 else 2
    if towns is None:
        spanning = snapshot.streets.sides_spanning(street, number.value)
    else:
        rows = snapshot.streets.array_spanning(street, number.value)
        spanning = rows[towns.take(snapshot.columns["side.place"].take(rows))].tolist()
    return [
        side
        for side in spanning
        if sides.parity[side] & parity
        and (snapshot.words[sides.prefix[side]] if sides.prefix[side] else "") == number.prefix
        and (not periods[side >> 1] or snapshot.in_effect(periods[side >> 1], ask.now))
    ]


def hits_on(ask: Ask, street: int, number: HouseNumber, asked: Asked) -> list[Hit]:
    """Every record that holds a number, with how well it agrees with the place asked for.

    On a street that many towns have, only those that agree, if any does.
    """
    snapshot, sites = ask.index.snapshot, sites_at(ask, street, number)
    start, stop = snapshot.streets.places.span(street)
    if stop - start > MANY and (towns := ask.index.places.towns.asked_for(asked)) is not None:
        hits = _hits(ask, street, number, asked, sites, towns)
        if hits := [hit for hit in hits if not hit.fit.invalid]:
            return hits
    return _hits(ask, street, number, asked, sites, None)


def _hold_against_the_town(ask: Ask, street: int, hit: Hit, asked: Asked) -> None:
    """A record with no town is not in a town whose own street of that name lies elsewhere."""
    snapshot, judge = ask.index.snapshot, ask.index.places
    untested = tuple(element for element in hit.fit.unchecked if element in TOWN_ELEMENTS)
    places = {
        p
        for p in snapshot.streets.places[street]
        if not (fit := judge.of(p, asked)).invalid and not TOWN_ELEMENTS.intersection(fit.unchecked)
    }
    if not places:
        return
    sites, nodes, segments = snapshot.sites, snapshot.nodes, snapshot.segments

    def ends(side: int) -> list[tuple[float, float]]:
        return [
            (nodes.lon[n], nodes.lat[n]) for n in (segments.from_node[side >> 1], segments.to_node[side >> 1])
        ]

    own = [(sites.lon[hit.site], sites.lat[hit.site])] if hit.site >= 0 else ends(hit.side)
    theirs = chain(
        (
            end
            for side in snapshot.streets.sides[street]
            if snapshot.sides.place[side] in places
            for end in ends(side)
        ),
        (
            (sites.lon[s], sites.lat[s])
            for s in range(*snapshot.streets.first_site[street : street + 2])
            if sites.place[s] in places
        ),
    )
    if all(metres(*one, *other) > SAME_ROAD_M for other in theirs for one in own):
        hit.fit = hit.fit._replace(
            invalid=(*hit.fit.invalid, *untested),
            unchecked=tuple(e for e in hit.fit.unchecked if e not in untested),
        )


def first_sites(ask: Ask, street: int, number: HouseNumber) -> list[Hit]:
    """Where more towns have a site with a plain number than an answer can list, those of the first few."""
    snapshot, by_place = ask.index.snapshot, defaultdict(list)
    rows = snapshot.sites_numbered(street, number.value)
    if len(rows) > MANY and not (
        number.prefix or number.suffix or any(snapshot.sites.form[rows.start : rows.stop])
    ):
        for site in sites_at(ask, street, number):
            by_place[snapshot.sites.place[site]].append(site)
    places = list(by_place)[: ask.limit + 1]
    if len(places) <= ask.limit or not snapshot.place(places[0]).is_another_town(snapshot.place(places[-1])):
        return []
    return [Hit(site, -1, number) for place in places for site in by_place[place]]


def _hits(
    ask: Ask, street: int, number: HouseNumber, asked: Asked, sites: list[int], towns: Array | None
) -> list[Hit]:
    hits = _records(ask, street, number, asked, sites, towns)
    for hit in hits:
        if hit.fit.unchecked and not hit.fit.invalid and not TOWN_ELEMENTS.isdisjoint(hit.fit.unchecked):
            _hold_against_the_town(ask, street, hit, asked)
    return hits


def _records(
    ask: Ask, street: int, number: HouseNumber, asked: Asked, sites: list[int], towns: Array | None
) -> list[Hit]:
    snapshot, judge = ask.index.snapshot, ask.index.places
    has_suffixes = number.suffix or (sites and any(snapshot.sites.form[sites[0] : sites[-1] + 1]))
    wanted = sites
    if towns is not None and not has_suffixes:
        flags, places = towns.data, snapshot.sites.place
        wanted = [site for site in sites if flags[places[site]]]
    hits = [Hit(site, -1, number, judge.of_site(site, asked)) for site in wanted]
    if has_suffixes:
        hits = _with_the_suffix(snapshot, hits, number)
        if not number.suffix:
            sites = [s for s in sites if not is_a_numeric_tail(snapshot.sites.form_of(s).suffix)]
    if snapshot.settings.require_site or (
        number.suffix and (is_a_numeric_tail(number.suffix) or number.suffix in COMPASS)
    ):
        return hits
    sides = snapshot.sides
    linked = set(map(snapshot.sites.side.__getitem__, sites))
    unlinked = [
        s for s in sides_holding(ask, street, number, towns) if s not in linked and sides.validates[s]
    ]
    if unlinked and sites:
        unlinked = _without_a_site(ask, unlinked, sites)
    return hits + [Hit(-1, side, number, judge.of(sides.place[side], asked)) for side in unlinked]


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


def _margins(snapshot: Snapshot, lat: float) -> tuple[float, float]:
    """Degrees around a segment's box, beyond which a site is surely not at one place with it."""
    generous, (across, up) = 2 * snapshot.distances.same_place_m + 10, scale_at(lat)
    return generous / across, generous / up


def _without_a_site(ask: Ask, sides: list[int], sites: list[int]) -> list[int]:
    """The ranges whose number is none of these sites, which may be its namesakes in other towns."""
    snapshot = ask.index.snapshot
    if len(sites) <= MANY and len(sides) <= MANY:
        return [side for side in sides if not _has_a_site(snapshot, side, sites)]
    columns, rows = snapshot.columns, np.array(sites)
    lon, lat, places = (columns[f"site.{name}"][rows] for name in ("lon", "lat", "place"))
    west, south, east, north = snapshot.segments.box.reshape(-1, 4)[np.array(sides) >> 1].T[:, :, None]
    wide, high = _margins(snapshot, float(np.abs(lat).max()))
    suspects = (lon >= west - wide) & (lon <= east + wide) & (lat >= south - high) & (lat <= north + high)
    suspects |= ask.index.places.towns.may_be_one(columns["side.place"][sides], places)
    return [
        side
        for side, near, has_any in zip(sides, suspects, suspects.any(axis=1).tolist(), strict=True)
        if not (has_any and _has_a_site(snapshot, side, rows[near].tolist()))
    ]


def _has_a_site(snapshot: Snapshot, side: int, sites: list[int]) -> bool:
    place, table = snapshot.place(snapshot.sides.place[side]), snapshot.sites
    west, south, east, north = map(float, snapshot.segments.box.data[4 * (side >> 1) : 4 * (side >> 1) + 4])
    reach = snapshot.distances.same_place_m
    wide, high = _margins(snapshot, north)
    west, south, east, north = west - wide, south - high, east + wide, north + high
    for site in {(table.place[site], table.side[site]): site for site in sites}.values():
        # A site with no ZIP code or town of its own is where the range that holds it is.
        rows = [table.place[site]]
        if table.in_range[site]:
            rows.append(snapshot.sides.place[table.side[site]])
        if not any(place.is_another_place(snapshot.place(row)) for row in rows):
            return True
        lon, lat = table.lon[site], table.lat[site]
        if (
            west <= lon <= east
            and south <= lat <= north
            and abs(snapshot.segments.line(side >> 1).foot(lon, lat).offset) <= reach
        ):
            return True
    return False


def agreeing(hits: list[Hit]) -> list[Hit]:
    """The hits in the place asked for. A ZIP code that only the roads have still picks among them."""
    hits = [hit for hit in hits if not hit.fit.invalid]
    if len(hits) > 1 and any("postal_code" in hit.fit.valid for hit in hits):
        return [hit for hit in hits if not hit.fit.road_postal_code]
    return hits


def site_hit(snapshot: Snapshot, site: int, fit: Fit = NOTHING_ASKED) -> Hit:
    form = snapshot.sites.form_of(site)
    number = HouseNumber(snapshot.sites.number[site], form.prefix, form.suffix, len(form.zeros))
    return Hit(site, -1, number, fit)


def place_of(snapshot: Snapshot, hit: Hit) -> int:
    return snapshot.sites.place[hit.site] if hit.site >= 0 else snapshot.sides.place[hit.side]


def spelling_of(snapshot: Snapshot, hit: Hit) -> int:
    return snapshot.sites.spelling[hit.site] if hit.site >= 0 else snapshot.sides.spelling[hit.side]
