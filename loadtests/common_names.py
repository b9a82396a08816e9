"""Find the names that most of a snapshot's towns share. Lines made from them are the slowest to look up."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from index.geo.road_network import find_cross_streets
from index.snapshot.open_snapshot import Snapshot

MAX_NODES_SAMPLED = 2000


class CommonNames(NamedTuple):
    """A common street, and the commonest of everything that a line can put with it."""

    street: str
    name: str  # the street without its type and directionals, which other streets share
    typo: str
    number: int
    cross: str  # the two streets that it meets most often
    second_cross: str
    rare: str  # the rarest street at the end of a block that has the number
    apart: str  # the commonest street that it never meets
    landmark: str
    highway: str  # the street with the most mile markers
    mile: int
    town: str  # one that has the street
    town_code: str
    lat: float  # of the street in that town
    lon: float


def list_common_names(snapshot: Snapshot, count: int) -> list[CommonNames]:
    """Return the names for each of the `count` streets that the most towns have."""
    streets = np.argsort(-np.diff(snapshot.streets.places.offsets)[1:], kind="stable") + 1  # 0 has no name
    commonest_first: list[int] = streets.tolist()
    return [_gather_names(snapshot, street, commonest_first) for street in commonest_first[:count]]


def _gather_names(snapshot: Snapshot, street: int, commonest_first: list[int]) -> CommonNames:
    table, text = snapshot.streets, snapshot.street_text(street)
    meetings = _count_meetings(snapshot, street)
    # A street that meets too few others stands in for them.
    cross, second_cross, *_ = [*(other for other, _ in meetings.most_common(2)), street, street]
    apart = next((other for other in commonest_first if other != street and other not in meetings), street)
    name = snapshot.spellings.name(table.spelling[street]).name
    highway = int(np.diff(table.markers.offsets).argmax()) or street
    miles = Counter(int(table.marker_value[position]) for position in range(*table.markers.span(highway)))
    number = _find_commonest_number(snapshot, street)
    middle = sum(table.places.span(street)) // 2
    town = snapshot.place(table.places.flat[middle]).town
    return CommonNames(
        street=text,
        name=name,
        typo=text.replace(name, f"{name[:2]}X{name[2:]}", 1),
        number=number,
        cross=snapshot.street_text(cross),
        second_cross=snapshot.street_text(second_cross),
        rare=_find_rarest_cross_street(snapshot, street, number) or snapshot.street_text(cross),
        apart=snapshot.street_text(apart),
        landmark=_find_commonest_landmark(snapshot),
        highway=snapshot.street_text(highway),
        mile=max(miles, key=miles.__getitem__, default=1),
        town=town,
        town_code=town[:3],
        lat=round(float(table.place_lat[middle]), 5),
        lon=round(float(table.place_lon[middle]), 5),
    )


def _count_meetings(snapshot: Snapshot, street: int) -> Counter[int]:
    """Return how often a street meets each other named street."""
    return Counter(
        other
        for node in snapshot.streets.intersections[street][:MAX_NODES_SAMPLED]
        for other in {snapshot.street_of_side(2 * segment) for segment in snapshot.nodes.segments[node]}
        if other not in (0, street)
    )


def _find_commonest_number(snapshot: Snapshot, street: int) -> int:
    """Return the house number that most of a street's sites have, or that most of its ranges start at."""
    sites, (start, stop) = snapshot.streets.sites(street), snapshot.streets.ranges.span(street)
    numbers = snapshot.sites.number[sites.start : sites.stop] or snapshot.streets.range_low[start:stop]
    counts = Counter(number for number in numbers if number > 0)
    return max(counts, key=counts.__getitem__, default=1)


def _find_rarest_cross_street(snapshot: Snapshot, street: int, number: int) -> str:
    """Return the cross street that best singles out one of the towns that have an address, if any has one."""
    blocks = (
        find_cross_streets(snapshot, side, snapshot.built)
        for side in snapshot.streets.sides_spanning(street, number)
    )
    counts = Counter(name for ends in blocks for name in (*ends.low, *ends.high))
    return min(counts, key=counts.__getitem__, default="")


def _find_commonest_landmark(snapshot: Snapshot) -> str:
    sites_by_name = snapshot.sites.landmarks.lists
    if not len(sites_by_name):
        return "Town Hall"
    site = sites_by_name[int(np.diff(sites_by_name.offsets).argmax())][0]
    return snapshot.sites.get_details(site).landmark or snapshot.sites.get_subaddress(site).building
