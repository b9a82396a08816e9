"""Find the sites and address ranges that have a house number on a street."""

from collections.abc import Iterable, Sequence
from itertools import filterfalse

import numpy as np

from index.find.hits import Hit, MatchedBy, RangeNumber, Site, site_record
from index.find.record_arrays import describe_ranges, describe_sites, is_among
from index.find.search_context import SearchContext
from index.find.town_filter import is_worth_a_shortcut
from index.geo.measurement import Array, meters_per_degree
from index.normalize.house_numbers import HouseNumber, is_numeric_suffix
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import parity_bit

MAX_NUMBER_SPAN = 20  # the largest difference between the halves of a number such as 58-60
_BOX_SLACK_M = 10  # keeps the margin around a segment's box generous, however small `same_place_m` is
_NEIGHBOR_DECIMALS = 3  # of a degree: sites that round to one point are within about 100 m


def find_addresses(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return the sites with the parse's number and any suffix, and the ranges that span it with any parity.

    On a street that many towns have, other towns are skipped if the requested one has the number.
    """
    assert parse.number is not None
    snapshot, street, number = search.snapshot, streets[0], parse.number.number
    sites = find_sites_with_number(snapshot, street, number)
    start, stop = snapshot.streets.places.span(street)
    if not is_worth_a_shortcut(stop - start):
        sides = snapshot.streets.sides_spanning(street, number.value)
        return build_address_hits(search, parse, names, sites, sides, sites)
    mask = search.place_matcher.town_filter.build_mask(parse.qualifiers.place_filter, among=stop - start)
    if mask is not None:
        may_agree, site_places = mask.data, snapshot.sites.place
        sites_in_town = [site for site in sites if may_agree[site_places[site]]]
        spanning = snapshot.streets.sides_spanning_array(street, number.value)
        sides_in_town = spanning[mask.take(snapshot.columns["side.place"].take(spanning))].tolist()
        hits = build_address_hits(
            search, parse, names, *_sample(search, parse, sites_in_town, sides_in_town), sites
        )
        if any(not hit.place_fit.invalid and has_house_number(snapshot, hit) for hit in hits):
            return hits
    sides = snapshot.streets.sides_spanning(street, number.value)
    return build_address_hits(search, parse, names, *_sample(search, parse, sites, sides), sites)


def _sample(
    search: SearchContext, parse: Parse, sites: Sequence[int], sides: list[int]
) -> tuple[Sequence[int], list[int]]:
    """Return the sites and sides in the places that the search's sampler chooses, or all of them."""
    sampler = search.sampler_for(len(sites) + len(sides))
    if sampler is None:
        return sites, sides
    assert parse.number is not None
    snapshot, columns, number = search.snapshot, search.snapshot.columns, parse.number.number
    site_rows, side_rows = np.array(sites, int), np.array(sides, int)
    side_rows = side_rows[(columns["side.prefix"][side_rows] > 0) == bool(number.prefix)]
    has_parity = columns["side.parity"][side_rows] & parity_bit(number.value) > 0
    ranges = side_rows[has_parity & ~is_among(side_rows, _list_sides_taken(snapshot, site_rows))]
    is_chosen = sampler.choose_places(
        parse, describe_sites(snapshot, site_rows), describe_ranges(snapshot, ranges)
    )
    return (
        site_rows[is_chosen[columns["site.place"][site_rows]]].tolist(),
        side_rows[is_chosen[columns["side.place"][side_rows]]].tolist(),
    )


def _list_sides_taken(snapshot: Snapshot, sites: Array) -> Array:
    """Return the sides that one of the sites plainly stands on, so that their own number is never valid."""
    side, form, period, along, offset = (
        snapshot.columns[f"site.{name}"][sites] for name in ("side", "form", "period", "along", "offset")
    )
    is_plain = (side >= 0) & (form == 0) & (period == 0) & (np.abs(offset) <= snapshot.distances.same_place_m)
    side, along = side[is_plain], along[is_plain]
    taken: Array = side[(along >= 0) & (along <= snapshot.columns["segment.length"][side >> 1])]
    return taken


def has_house_number(snapshot: Snapshot, hit: Hit) -> bool:
    """Return whether a hit is a site, or a range with the right parity whose number no site has taken."""
    record = hit.record
    return not isinstance(record, RangeNumber) or (
        snapshot.sides.matches_parity(record.side, record.number.value)
        and not (hit.sites_on_range or hit.sites_elsewhere)
    )


def find_hyphenated_sites(search: SearchContext, hit: Hit) -> list[Hit]:
    """Return the sites, such as 58-60, that have a range hit's number as one of their halves."""
    snapshot, record = search.snapshot, hit.record
    assert isinstance(record, RangeNumber)
    street, value = snapshot.street_of_side(record.side), record.number.value
    if not snapshot.streets.hyphenated[street] or record.number.prefix:
        return []
    found = []
    for site in find_sites_between(snapshot, street, value - MAX_NUMBER_SPAN, value + MAX_NUMBER_SPAN):
        halves = site_record(snapshot, site).number.text.split("-")
        if len(halves) == 2 and str(value) in halves and search.is_in_effect(snapshot.sites.period[site]):
            found.append(search.build_site_hit(hit.parse, site, hit.names))
    return [site_hit for site_hit in found if not site_hit.place_fit.invalid]


def find_sites_between(snapshot: Snapshot, street: int, low: int, high: int) -> range:
    """Return a street's sites that are numbered from `low` to `high`, inclusive."""
    start = snapshot.find_sites_by_number(street, low).start
    return range(start, snapshot.find_sites_by_number(street, high + 1).start)


def find_sites_with_number(snapshot: Snapshot, street: int, number: HouseNumber) -> Sequence[int]:
    """Return a street's sites that have a number's prefix and value, with any suffix."""
    sites, rows = snapshot.sites, snapshot.find_sites_by_number(street, number.value)
    if not number.prefix and not any(sites.form[rows.start : rows.stop]):
        return rows
    return [site for site in rows if sites.number_form(site).prefix == number.prefix]


def build_address_hits(
    search: SearchContext,
    parse: Parse,
    names: tuple[StreetMatch, ...],
    sites: Sequence[int],
    sides: list[int],
    all_sites: Sequence[int],
) -> list[Hit]:
    """Return hits for some sites and sides. Each range's hit lists the sites that have its number.

    `all_sites` includes the sites in other towns, since one of those may lie on a range in this town.
    """
    assert parse.number is not None
    snapshot, place_filter, number = search.snapshot, parse.qualifiers.place_filter, parse.number.number
    hits = [search.build_site_hit(parse, site, names) for site in sites]
    if sides:
        sides = _filter_sides(search, sides, hits, parse)
    if not sides:
        return hits
    for side, shortlist in zip(sides, _shortlist_sites_by_side(search, sides, all_sites), strict=True):
        houses = [site for site in shortlist if _can_replace_range_number(search, site, number)]
        record = RangeNumber(side, snapshot.sides.place[side], number)
        fit = search.place_matcher.compare_side(side, place_filter)
        on_range, elsewhere = _classify_sites(snapshot, side, houses) if houses else ((), ())
        hits.append(Hit(parse, record, fit, names, MatchedBy.OFFICIAL_NAME, on_range, elsewhere))
    return hits


def _filter_sides(search: SearchContext, sides: list[int], site_hits: list[Hit], parse: Parse) -> list[int]:
    """Return the sides that are worth a hit.

    A side with the wrong parity or place serves only to explain a failure, so it is dropped once a better
    record has the number.
    """
    snapshot, number, place_filter = search.snapshot, parse.house_number, parse.qualifiers.place_filter
    assert number is not None
    settled_segments = _segments_with_a_plain_site(snapshot, site_hits)
    sides = [side for side in sides if side >> 1 not in settled_segments]
    if not sides:
        return []
    if number.prefix:
        sides = [side for side in sides if snapshot.range_prefix(side) == number.prefix]
    else:
        sides = list(filterfalse(snapshot.sides.prefix.__getitem__, sides))
    parities, parity = snapshot.sides.parity, parity_bit(number.value)
    with_parity = [side for side in sides if parities[side] & parity]
    in_place = (
        [side for side in with_parity if not search.place_matcher.compare_side(side, place_filter).invalid]
        if place_filter
        else with_parity
    )
    if settled_segments:
        return in_place
    return with_parity if in_place else sides


def _segments_with_a_plain_site(snapshot: Snapshot, site_hits: list[Hit]) -> set[int]:
    """Return the segments on which a site has the plain number, so that their ranges add nothing."""
    segments = set()
    for hit in site_hits:
        site = hit.record
        assert isinstance(site, Site)
        is_plain = not (hit.place_fit.invalid or site.number.suffix or snapshot.sites.period[site.row])
        if is_plain and snapshot.site_distance_to_road_m(site.row) <= snapshot.distances.same_place_m:
            segments.add(snapshot.sites.side[site.row] >> 1)
    return segments


def _can_replace_range_number(search: SearchContext, site: int, number: HouseNumber) -> bool:
    """Return whether a site can take a range's number. 12-14 is a different number from 12, so it cannot."""
    sites = search.snapshot.sites
    is_different_number = (
        sites.form[site] and not number.suffix and is_numeric_suffix(sites.number_form(site).suffix)
    )
    return not is_different_number and search.is_in_effect(sites.period[site])


def _shortlist_sites_by_side(
    search: SearchContext, sides: list[int], sites: Sequence[int]
) -> list[Sequence[int]]:
    """Return, for each side, the sites that could lie on it or be in its town.

    This is a shortcut for long lists. It may keep too many sites, but never drops one that matters.
    """
    snapshot = search.snapshot
    if not (sites and is_worth_a_shortcut(max(len(sites), len(sides)))):
        return [sites] * len(sides)
    columns, rows = snapshot.columns, np.array(sites)
    lon, lat, places = columns["site.lon"][rows], columns["site.lat"][rows], columns["site.place"][rows]
    # The boxes' edges are column vectors, so that each comparison has a row per side and a column per site.
    west, south, east, north = snapshot.segments.box.reshape(-1, 4)[np.array(sides) >> 1].T[:, :, None]
    lon_margin, lat_margin = _box_margins(snapshot, float(np.abs(lat).max()))
    keep: Array = (
        (lon >= west - lon_margin)
        & (lon <= east + lon_margin)
        & (lat >= south - lat_margin)
        & (lat <= north + lat_margin)
    )
    keep |= search.place_matcher.town_filter.may_be_same_town(columns["side.place"][sides], places)
    keep |= columns["site.side"][rows] == np.array(sides)[:, None]
    return [
        rows[flags].tolist() if has_any else []
        for flags, has_any in zip(keep, np.any(keep, axis=1).tolist(), strict=True)
    ]


def _box_margins(snapshot: Snapshot, lat: float) -> tuple[float, float]:
    """Return the degrees of longitude and latitude around a segment's box beyond which no site is on it."""
    margin_m = 2 * snapshot.distances.same_place_m + _BOX_SLACK_M
    meters_per_lon, meters_per_lat = meters_per_degree(lat)
    return margin_m / meters_per_lon, margin_m / meters_per_lat


def _classify_sites(
    snapshot: Snapshot, side: int, sites: list[int]
) -> tuple[tuple[Site, ...], tuple[Site, ...]]:
    """Return the sites that lie on a side, and those that lie elsewhere in its town."""
    table, place = snapshot.sites, snapshot.place(snapshot.sides.place[side])
    on_range, elsewhere = [], []
    for site in _thin_sites(snapshot, sites):
        if _is_on_side(snapshot, site, side):
            on_range.append(site_record(snapshot, site))
            continue
        site_places = [table.place[site]]
        if table.in_range[site]:  # a site with no ZIP code of its own has that of the range that holds it
            site_places.append(snapshot.sides.place[table.side[site]])
        if table.side[site] == side or not any(
            place.is_different_place(snapshot.place(row)) for row in site_places
        ):
            elsewhere.append(site_record(snapshot, site))
    return tuple(on_range), tuple(elsewhere)


def _thin_sites(snapshot: Snapshot, sites: list[int]) -> Iterable[int]:
    """Return one site from each cluster of like sites, so that a building's units are not all measured."""
    table, by_cluster = snapshot.sites, {}
    for site in sites:
        lon, lat = round(table.lon[site], _NEIGHBOR_DECIMALS), round(table.lat[site], _NEIGHBOR_DECIMALS)
        by_cluster[table.place[site], table.side[site], table.form[site], lon, lat] = site
    return by_cluster.values()


def _is_on_side(snapshot: Snapshot, site: int, side: int) -> bool:
    """Return whether a site belongs to a side: joined to it and not far off, or else close to its segment."""
    sites, distances = snapshot.sites, snapshot.distances
    if sites.side[site] == side:
        return snapshot.site_distance_to_road_m(site) <= distances.far_from_road_m
    lon, lat = sites.lon[site], sites.lat[site]
    west, south, east, north = map(float, snapshot.segments.box.data[4 * (side >> 1) : 4 * (side >> 1) + 4])
    lon_margin, lat_margin = _box_margins(snapshot, north)
    return (
        west - lon_margin <= lon <= east + lon_margin
        and south - lat_margin <= lat <= north + lat_margin
        and abs(snapshot.segments.centerline(side >> 1).project(lon, lat).offset) <= distances.same_place_m
    )
