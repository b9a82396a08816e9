"""The sites and ranges that have a number on a street."""

from collections.abc import Sequence
from itertools import filterfalse

import numpy as np

from index.find.hits import Hit, MatchedBy, RangeNumber, Site, record_period, site_record
from index.find.search_context import SearchContext
from index.find.town_filter import is_worth_a_shortcut
from index.geo.measurement import Array, meters_per_degree
from index.normalize.house_numbers import HouseNumber, is_numeric_suffix
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import parity_bit

MAX_NUMBER_SPAN = 20  # numbers, in a site such as 58-60


def find_addresses(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Every site with the number, whatever its suffix, and every range that spans it, whatever its parity.

    On a street that many towns have, only those that may be in the place asked for, if any is.
    """
    assert parse.number is not None
    street, snapshot = streets[0], search.snapshot
    sites = find_sites_with_number(snapshot, street, parse.number.number)
    start, stop = snapshot.streets.places.span(street)
    if (
        towns := search.place_matcher.town_filter.build_mask(
            parse.qualifiers.place_filter, among=stop - start
        )
    ) is not None:
        flags, places = towns.data, snapshot.sites.place
        in_town = [site for site in sites if flags[places[site]]]
        rows = snapshot.streets.sides_spanning_array(street, parse.number.number.value)
        sides = rows[towns.take(snapshot.columns["side.place"].take(rows))].tolist()
        found = _build_hits(search, parse, names, in_town, sides, sites)
        if any(not each.place_fit.invalid and _has_number(snapshot, each) for each in found):
            return found
    return _build_hits(
        search, parse, names, sites, snapshot.streets.sides_spanning(street, parse.number.number.value), sites
    )


def find_in_best_towns(search: SearchContext, parse: Parse, street: int, most: int) -> list[Hit]:
    """Where more than `most` places have a plain number, and none is the one asked for: those that agree best.

    They are the ones that `find_addresses` would put first. Where that is not sure, there are none.
    """
    assert parse.number is not None
    snapshot, number, asked = search.snapshot, parse.number.number, parse.qualifiers.place_filter
    if not is_worth_a_shortcut(len(snapshot.streets.places[street])) or number.prefix or number.suffix:
        return []
    sites = snapshot.find_sites_by_number(street, number.value)
    is_named_otherwise = snapshot.streets.aliases[street] or search.road_spellings.has_several_spellings(
        street
    )
    if is_named_otherwise or any(snapshot.sites.form[sites.start : sites.stop]):
        return []
    sides = snapshot.streets.sides_spanning_array(street, number.value)
    sides = sides[snapshot.columns["side.parity"].take(sides) & parity_bit(number.value) > 0]
    of_sites, of_sides = (
        snapshot.columns["site.place"][sites.start : sites.stop],
        snapshot.columns["side.place"].take(sides),
    )
    wrong = search.place_matcher.town_filter.pick_best_places(
        asked, np.concatenate([of_sites, of_sides]), most + 1
    )
    if len({snapshot.place(place).label for place in wrong}) <= most:
        return []
    chosen = [site for site, place in zip(sites, of_sites.tolist(), strict=True) if place in wrong]
    siteless = wrong.keys() - {snapshot.sites.place[site] for site in chosen}
    ranges = (
        [side for side, place in zip(sides.tolist(), of_sides.tolist(), strict=True) if place in siteless]
        if siteless
        else []
    )
    found = _build_hits(search, parse, (StreetMatch(street),), chosen, ranges, sites)
    is_sure = len(found) == len(chosen) + len(ranges) and all(
        len(each.place_fit.invalid) == wrong[each.record.place] and _is_an_address_today(search, each)
        for each in found
    )
    return found if is_sure else []


def _has_number(snapshot: Snapshot, finding: Hit) -> bool:
    """A site has. A range has if its parity agrees, and no site stands for it."""
    record = finding.record
    return not isinstance(record, RangeNumber) or (
        snapshot.sides.matches_parity(record.side, record.number.value)
        and not (finding.sites_on_range or finding.sites_elsewhere)
    )


def _is_an_address_today(search: SearchContext, finding: Hit) -> bool:
    snapshot, record = search.snapshot, finding.record
    validates = not isinstance(record, RangeNumber) or (
        snapshot.sides.validates[record.side] and not snapshot.settings.require_site
    )
    return (
        bool(validates)
        and _has_number(snapshot, finding)
        and search.is_in_effect(record_period(snapshot, record))
    )


def find_hyphenated_sites(search: SearchContext, finding: Hit) -> list[Hit]:
    """The sites numbered 58-60 that have a range's 58 or 60 as one of their halves."""
    snapshot, record = search.snapshot, finding.record
    assert isinstance(record, RangeNumber)
    street, value, asked = (
        snapshot.street_of_side(record.side),
        record.number.value,
        finding.parse.qualifiers.place_filter,
    )
    if not snapshot.streets.hyphenated[street] or record.number.prefix:
        return []
    rows = range(
        *(
            snapshot.find_sites_by_number(street, value + step).start
            for step in (-MAX_NUMBER_SPAN, MAX_NUMBER_SPAN + 1)
        )
    )
    sites = [site_record(snapshot, row) for row in rows if search.is_in_effect(snapshot.sites.period[row])]
    found = [
        Hit(finding.parse, site, search.place_matcher.compare_site(site.row, asked), finding.names)
        for site in sites
        if str(value) in (halves := site.number.text.split("-")) and len(halves) == 2
    ]
    return [each for each in found if not each.place_fit.invalid]


def find_sites_with_number(snapshot: Snapshot, street: int, number: HouseNumber) -> Sequence[int]:
    """The sites with a number's prefix and value."""
    sites, rows = snapshot.sites, snapshot.find_sites_by_number(street, number.value)
    if not number.prefix and not any(sites.form[rows.start : rows.stop]):
        return rows
    return [site for site in rows if sites.number_form(site).prefix == number.prefix]


def _build_hits(
    search: SearchContext,
    parse: Parse,
    names: tuple[StreetMatch, ...],
    sites: Sequence[int],
    sides: list[int],
    every_site: Sequence[int],
) -> list[Hit]:
    """`every_site` has those of other towns too, since one of them may stand on a range in this."""
    assert parse.number is not None
    snapshot, asked, number = search.snapshot, parse.qualifiers.place_filter, parse.number.number
    found = [
        Hit(parse, site_record(snapshot, site), search.place_matcher.compare_site(site, asked), names)
        for site in sites
    ]
    sides = sides and _filter_sides(search, sides, found, parse)
    if not sides:
        return found
    houses = [site for site in every_site if _can_replace_range_number(search, site, number)]
    for side, suspects in zip(sides, _shortlist_sites_by_side(search, sides, houses), strict=True):
        record = RangeNumber(side, snapshot.sides.place[side], number)
        own, namesakes = _classify_sites(snapshot, side, suspects) if suspects else ((), ())
        found.append(
            Hit(
                parse,
                record,
                search.place_matcher.compare_side(side, asked),
                names,
                MatchedBy.OFFICIAL_NAME,
                own,
                namesakes,
            )
        )
    return found


def _filter_sides(search: SearchContext, sides: list[int], sites: list[Hit], parse: Parse) -> list[int]:
    """Without the sides that could only say why a number fails, once a record has it."""
    snapshot, number, asked = search.snapshot, parse.house_number, parse.qualifiers.place_filter
    assert number is not None
    if number.prefix:
        sides = [side for side in sides if snapshot.range_prefix(side) == number.prefix]
    else:
        sides = list(filterfalse(snapshot.sides.prefix.__getitem__, sides))
    parities, wanted = snapshot.sides.parity, parity_bit(number.value)
    holding = [side for side in sides if parities[side] & wanted]
    here = (
        [side for side in holding if not search.place_matcher.compare_side(side, asked).invalid]
        if asked
        else holding
    )
    if settled := _segments_with_a_plain_site(snapshot, sites):
        return [side for side in here if side >> 1 not in settled]
    return holding if here else sides


def _segments_with_a_plain_site(snapshot: Snapshot, sites: list[Hit]) -> set[int]:
    """Such a site stands for its segment's number, so the range has nothing to add."""
    found = set()
    for finding in sites:
        site = finding.record
        assert isinstance(site, Site)
        is_plain = not (finding.place_fit.invalid or site.number.suffix or snapshot.sites.period[site.row])
        if is_plain and snapshot.site_distance_to_road_m(site.row) <= snapshot.distances.same_place_m:
            found.add(snapshot.sites.side[site.row] >> 1)
    return found


def _can_replace_range_number(search: SearchContext, site: int, number: HouseNumber) -> bool:
    """12-14 is another number than 12, so it does not stand for the 12 of a range."""
    sites = search.snapshot.sites
    is_another = sites.form[site] and not number.suffix and is_numeric_suffix(sites.number_form(site).suffix)
    return not is_another and search.is_in_effect(sites.period[site])


def _shortlist_sites_by_side(search: SearchContext, sides: list[int], sites: list[int]) -> list[list[int]]:
    """For each side, the sites that could stand on it or be in its town."""
    snapshot = search.snapshot
    if not (sites and is_worth_a_shortcut(max(len(sites), len(sides)))):
        return [sites] * len(sides)
    columns, rows = snapshot.columns, np.array(sites)
    lon, lat, places = (columns[f"site.{name}"][rows] for name in ("lon", "lat", "place"))
    west, south, east, north = snapshot.segments.box.reshape(-1, 4)[np.array(sides) >> 1].T[:, :, None]
    wide, high = _box_margins(snapshot, float(np.abs(lat).max()))
    near: Array = (lon >= west - wide) & (lon <= east + wide) & (lat >= south - high) & (lat <= north + high)
    near |= search.place_matcher.town_filter.may_be_same_town(columns["side.place"][sides], places)
    near |= columns["site.side"][rows] == np.array(sides)[:, None]
    return [
        rows[row].tolist() if has_any else []
        for row, has_any in zip(near, np.any(near, axis=1).tolist(), strict=True)
    ]


def _box_margins(snapshot: Snapshot, lat: float) -> tuple[float, float]:
    """Degrees around a segment's box, beyond which a site is surely not at one place with it."""
    generous, (across, up) = 2 * snapshot.distances.same_place_m + 10, meters_per_degree(lat)
    return generous / across, generous / up


def _classify_sites(
    snapshot: Snapshot, side: int, sites: list[int]
) -> tuple[tuple[Site, ...], tuple[Site, ...]]:
    """The sites that stand on a side, and those that lie elsewhere in its town. One stands for those near it."""
    table, place = snapshot.sites, snapshot.place(snapshot.sides.place[side])
    own, namesakes = [], []
    alike = {
        (table.place[s], table.side[s], table.form[s], round(table.lon[s], 3), round(table.lat[s], 3)): s
        for s in sites
    }
    for site in alike.values():
        if _is_on_side(snapshot, site, side):
            own.append(site_record(snapshot, site))
            continue
        # A site with no ZIP code of its own is where the range that holds it is.
        rows = [
            table.place[site],
            *[snapshot.sides.place[table.side[site]] for _ in range(table.in_range[site])],
        ]
        if table.side[site] == side or not any(place.is_different_place(snapshot.place(row)) for row in rows):
            namesakes.append(site_record(snapshot, site))
    return tuple(own), tuple(namesakes)


def _is_on_side(snapshot: Snapshot, site: int, side: int) -> bool:
    sites, distances = snapshot.sites, snapshot.distances
    if sites.side[site] == side:
        return snapshot.site_distance_to_road_m(site) <= distances.far_from_road_m
    lon, lat = sites.lon[site], sites.lat[site]
    west, south, east, north = map(float, snapshot.segments.box.data[4 * (side >> 1) : 4 * (side >> 1) + 4])
    wide, high = _box_margins(snapshot, north)
    return (
        west - wide <= lon <= east + wide
        and south - high <= lat <= north + high
        and abs(snapshot.segments.centerline(side >> 1).project(lon, lat).offset) <= distances.same_place_m
    )
