"""Lays out the sample county's roads, sites and zones.

The county is a grid of townships, each 6 km square. A boundary road runs up the middle of a township and
divides its two zones. There is a town to the west of it, curved rural roads with lanes on both sides, and
a highway that passes under it between two ramps.

The same seed must keep giving the same county, so do not change the order of the random draws.
"""

from itertools import accumulate, pairwise
from math import ceil, hypot, pi, sin, sqrt
from random import Random

import numpy as np
import shapely

from index.normalize.street_names import StreetName
from index.normalize.vocabulary import format_ordinal
from index.record_tables import Array
from loaders.sample.name_generator import COMMON_STREETS, NameGenerator
from loaders.sample.sample_records import (
    LEFT,
    NO_RANGE,
    XY,
    CountyPosition,
    NumberRange,
    SampleCounty,
    SampleRoad,
    SampleSite,
    SampleZone,
)

SITES_PER_TOWNSHIP = 2300
MILE_M = 1609.344
NUMBER_PAIR_M = 3.218688  # an odd and an even number every 10.56 feet, which is 1,000 numbers a mile
FIRST_ESN, FIRST_ZIP_CODE = 101, 25001

# Sizes and positions within a township, in meters from its southwest corner.
TOWNSHIP_M, MIDDLE_M = 6000.0, 3000.0
BLOCK_M, BLOCKS = 130.0, 10  # the town is this many blocks square
MAIN_STREET_Y, HIGHWAY_Y = 3350.0, 800.0
RAMP_REACH_X, RAMP_REACH_Y = 400, 220  # from the overpass to each end of a ramp
EAST, WEST = 1, -1
RURAL_ROADS = ((EAST, 1800.0), (EAST, 2900.0), (EAST, 4150.0), (EAST, 5250.0), (WEST, 1750.0), (WEST, 5200.0))
RURAL_ROAD_M, RURAL_EDGE_M, EDGES_PER_SEGMENT = 2660, 20, 7
MARKER_SEGMENT_M, MARKER_CLEARANCE_M = 20, 30

_LANDMARK_TYPES = {"Town Hall": "government", "Public Library": "library", "Elementary School": "school"}
_APARTMENT_BUILDINGS = 3


def count_townships(sites: int) -> tuple[int, int]:
    """Return how many townships a county of that many sites has, and how many of them are in each row."""
    count = max(2, ceil(sites / SITES_PER_TOWNSHIP))
    return count, ceil(sqrt(count))


def generate_county(sites: int, seed: int, position: CountyPosition | None = None) -> SampleCounty:
    """Return a county with exactly that many sites."""
    random = Random(seed)
    county, names = SampleCounty(position or CountyPosition()), NameGenerator(random)
    count, per_row = count_townships(sites)
    sites_each, extra_sites = divmod(sites, count)
    for number in range(count):
        row, column = divmod(number, per_row)
        township = _Township(county, random, names, number, row, column)
        township.build(sites_each + 1 if number < extra_sites else sites_each)
    return county


def _border_offset(along: Array, phase: int) -> Array:
    """Return how far a township's border wanders from a straight line. It is 0 at the ends and the middle."""
    wander = 70 * np.sin(along / 310 + phase) + 25 * np.sin(along / 83 + 2 * phase)
    offset: Array = np.round(wander * np.sin(2 * np.pi * along / TOWNSHIP_M) ** 2, 2)
    return offset


def _measure_edges(points: list[XY]) -> list[float]:
    return [hypot(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise(points)]


def _highway_point(x: float) -> XY:
    return x, HIGHWAY_Y + 60 * sin(2 * pi * x / TOWNSHIP_M) ** 3


class _Township:
    """Adds one township to a county. A lot is a place for a house; only some lots become sites."""

    def __init__(
        self, county: SampleCounty, random: Random, names: NameGenerator, number: int, row: int, column: int
    ) -> None:
        self.county, self.random, self.names = county, random, names
        position = county.position
        self.number = position.number + number
        self.row, self.column = position.row + row, position.column + column
        self.x = position.origin[0] + self.column * TOWNSHIP_M
        self.y = position.origin[1] + self.row * TOWNSHIP_M
        self.town = names.make_town_name(self.number)
        self.west_zone, self.east_zone = self._make_zone(0), self._make_zone(1)
        self.lots: list[SampleSite] = []
        self.special_sites: list[SampleSite] = []  # landmarks, apartments and mile markers

    def build(self, site_count: int) -> None:
        """Add the zones and roads, and then the sites: the special ones first, and then random lots."""
        self.county.zones += [self.west_zone, self.east_zone]
        self._add_town_grid()
        self._add_landmarks_and_apartments()
        for heading, y in RURAL_ROADS:
            self._add_rural_road(heading, y)
        self._add_boundary_road()
        self._add_highway()
        self._add_ramps()
        special_sites = self.special_sites[:site_count]
        chosen_lots = self.random.sample(range(len(self.lots)), site_count - len(special_sites))
        self.county.sites += special_sites + [self.lots[lot] for lot in sorted(chosen_lots)]

    def _make_zone(self, half: int) -> SampleZone:
        """Return the zone for the west half (0), which is the town, or the east half (1)."""
        county, is_town = self.county.position.name, half == 0
        agencies = {
            "psap": f"{county} 911",
            "law": f"{self.town} Police" if is_town else f"{county} Sheriff",
            "fire": f"{self.town} Volunteer Fire Department",
            "ems": f"{county} EMS Station {1 + self.row // 2 * 20 + self.column // 2}",  # one for four townships
        }
        esn, zip_code = str(FIRST_ESN + 2 * self.number + half), str(FIRST_ZIP_CODE + self.number)
        return SampleZone(esn, self.town, is_town, zip_code, agencies, self._make_zone_outline(half))

    def _make_zone_outline(self, half: int) -> shapely.Polygon:
        """Return one half of the township: straight along the boundary road, and wavy on the other sides."""
        steps = np.arange(0, TOWNSHIP_M + 1, 25.0)
        xs = steps[(steps >= half * MIDDLE_M) & (steps <= (half + 1) * MIDDLE_M)]
        outer = half * TOWNSHIP_M + _border_offset(steps, self.column + half)
        inner = np.full(len(steps), MIDDLE_M)
        west, east = (inner, outer) if half else (outer, inner)
        south = _border_offset(xs, 7 + self.row)
        north = TOWNSHIP_M + _border_offset(xs, 7 + self.row + 1)
        edges = ((xs, south), (east, steps), (xs[::-1], north[::-1]), (west[::-1], steps[::-1]))
        ring = np.concatenate([np.column_stack(edge)[:-1] for edge in edges])
        return shapely.Polygon(ring + np.array([self.x, self.y]))

    def _add_road(
        self,
        name: StreetName,
        points: list[XY],
        ranges: tuple[NumberRange, NumberRange] = (NO_RANGE, NO_RANGE),
        *,
        road_class: str = "Local",
        alias: StreetName | None = None,
        mile_marker: int = 0,
    ) -> SampleRoad:
        """Add a segment, given in the township's own coordinates.

        The boundary road has a zone on each side.
        """
        middle_x = (points[0][0] + points[-1][0]) / 2
        left_zone = self.west_zone if middle_x <= MIDDLE_M else self.east_zone
        right_zone = self.west_zone if middle_x < MIDDLE_M else self.east_zone
        utm_points = [(round(self.x + x, 2), round(self.y + y, 2)) for x, y in points]
        road_id = len(self.county.roads) + 1
        road = SampleRoad(
            road_id, name, utm_points, ranges, (left_zone, right_zone), road_class, alias, mile_marker
        )
        self.county.roads.append(road)
        return road

    def _add_lots(self, road: SampleRoad, spacing_m: float, setback_m: tuple[float, float]) -> None:
        """Line both sides of a segment with lots, numbered roughly by their position in its ranges."""
        random = self.random
        vertex_along = list(accumulate(_measure_edges(road.points), initial=0.0))
        length = vertex_along[-1]
        for side, (first, last) in enumerate(road.ranges):
            along = 24 + random.random() * spacing_m / 4  # corners stay clear of houses
            edge = previous_number = 0
            while along < length - 20:
                while vertex_along[edge + 1] < along:
                    edge += 1
                (x0, y0), (x1, y1) = road.points[edge : edge + 2]
                edge_length = vertex_along[edge + 1] - vertex_along[edge]
                # The lot's position along the edge and to its left, both as fractions of the edge's length.
                forward = (along - vertex_along[edge]) / edge_length
                leftward = random.uniform(*setback_m) * (1 if side == LEFT else -1) / edge_length
                x = x0 + forward * (x1 - x0) - leftward * (y1 - y0)
                y = y0 + forward * (y1 - y0) + leftward * (x1 - x0)
                number = first + 2 * round((last - first) / 2 * (along + random.uniform(-5, 5)) / length)
                if number > previous_number:
                    self.lots.append(SampleSite(road, side, number, (round(x, 2), round(y, 2))))
                previous_number = number
                along += spacing_m * random.uniform(0.8, 1.2)

    def _add_town_grid(self) -> None:
        """Add streets that run west from the boundary road, and avenues north and south from Main Street."""
        half = BLOCKS // 2
        if self.number < 2:  # the first two towns share their names, so some addresses always need a town
            names = COMMON_STREETS[: 2 * BLOCKS]
        else:
            names = self.random.sample(COMMON_STREETS, 2 * BLOCKS)
        for row, name in enumerate([*names[:half], "Main", *names[half:BLOCKS]]):
            y = MAIN_STREET_Y + (row - half) * BLOCK_M
            corners = [(MIDDLE_M - block * BLOCK_M, y) for block in range(BLOCKS + 1)]
            alias = StreetName(pre_type="County Road", name=str(10 + self.number)) if name == "Main" else None
            self._add_blocks(StreetName(name=name, post_type="Street"), corners, alias)
        has_numbered_avenues = self.number % 3 == 0
        for column in range(1, BLOCKS + 1):
            name = format_ordinal(column).lower() if has_numbered_avenues else names[BLOCKS + column - 1]
            x = MIDDLE_M - column * BLOCK_M
            for heading, directional in ((1, "North"), (-1, "South")):
                corners = [(x, MAIN_STREET_Y + heading * block * BLOCK_M) for block in range(half + 1)]
                self._add_blocks(
                    StreetName(pre_directional=directional, name=name, post_type="Avenue"), corners
                )

    def _add_blocks(self, name: StreetName, corners: list[XY], alias: StreetName | None = None) -> None:
        """Add a town street, with 100 numbers to a block and the odd ones on the left."""
        for block, ends in enumerate(pairwise(corners), 1):
            ranges = (100 * block + 1, 100 * block + 99), (100 * block, 100 * block + 98)
            road = self._add_road(name, list(ends), ranges, alias=alias)
            self._add_lots(road, spacing_m=26, setback_m=(14, 19))

    def _add_landmarks_and_apartments(self) -> None:
        """Turn some of the town's lots into landmarks on Main Street, and others into apartment buildings."""
        on_main = [lot for lot in self.lots if lot.road.name.name == "Main"]
        elsewhere = [lot for lot in self.lots if lot.road.name.name != "Main"]
        landmark_lots = on_main[::6][: len(_LANDMARK_TYPES)]
        apartment_lots = self.random.sample(elsewhere, _APARTMENT_BUILDINGS)
        for lot, (name, site_type) in zip(landmark_lots, _LANDMARK_TYPES.items(), strict=True):
            self.special_sites.append(lot._replace(landmark=f"{self.town} {name}", site_type=site_type))
        for lot in apartment_lots:
            self._add_apartments(lot._replace(site_type="residence-multi"))
        used = {id(lot) for lot in landmark_lots + apartment_lots}
        self.lots = [lot for lot in self.lots if id(lot) not in used]

    def _add_apartments(self, building: SampleSite) -> None:
        self.special_sites.append(building)
        for floor in (1, 2):
            for door, stairs in enumerate(("front", "front", "back", "back"), 1):
                directions = f"Floor {floor}, by the {stairs} stairs"
                self.special_sites.append(building._replace(unit=f"{floor}0{door}", location_info=directions))

    def _add_numbered_by_distance(
        self, name: StreetName, segments: list[list[XY]], road_class: str = "Local"
    ) -> None:
        """Add a rural road, with 1,000 numbers to a mile from its start and the odd ones on the left."""
        traveled_m = 0.0
        for points in segments:
            first_pair = int(traveled_m / NUMBER_PAIR_M)
            traveled_m += sum(_measure_edges(points))
            last_pair = int(traveled_m / NUMBER_PAIR_M)
            ranges = (2 * first_pair + 1, 2 * last_pair - 1), (2 * first_pair + 2, 2 * last_pair)
            road = self._add_road(name, points, ranges, road_class=road_class)
            self._add_lots(road, spacing_m=48, setback_m=(20, 38))

    def _add_rural_road(self, heading: int, y: float) -> None:
        """Add a winding road that leaves the boundary road at `y`, with lanes on alternate sides."""
        amplitude = self.random.uniform(45, 85) * self.random.choice((1, -1))
        meters_per_radian = self.random.uniform(230, 420)
        points = [
            (MIDDLE_M + heading * distance, y + amplitude * sin(distance / meters_per_radian))
            for distance in range(0, RURAL_ROAD_M + 1, RURAL_EDGE_M)
        ]
        segments = [
            points[start : start + EDGES_PER_SEGMENT + 1]
            for start in range(0, len(points) - 1, EDGES_PER_SEGMENT)
        ]
        self._add_numbered_by_distance(
            StreetName(name=self.names.make_road_name(), post_type="Road"), segments
        )
        for count, segment in enumerate(segments[1:]):
            self._add_lane(segment[0], northward=-1 if count % 2 else 1)

    def _add_lane(self, start: XY, northward: int) -> None:
        x, y = start
        length, bend = self.random.uniform(190, 340), self.random.uniform(-45, 45)
        points = [
            (
                x + bend * (1 - sin(pi / 2 + pi * step / 9)) / 2,
                y + northward * length * step / EDGES_PER_SEGMENT,
            )
            for step in range(EDGES_PER_SEGMENT + 1)
        ]
        name = self.names.make_road_name()
        street_type = self.random.choice(("Lane", "Lane", "Drive", "Court", "Way"))
        self._add_numbered_by_distance(StreetName(name=name, post_type=street_type), [points])

    def _add_boundary_road(self) -> None:
        """Add the road up the middle of the township, split wherever another road meets it."""
        street_ys = (MAIN_STREET_Y + (row - BLOCKS // 2) * BLOCK_M for row in range(BLOCKS + 1))
        ramp_ys = HIGHWAY_Y - RAMP_REACH_Y, HIGHWAY_Y + RAMP_REACH_Y
        node_ys = sorted({0.0, *ramp_ys, *street_ys, *(y for _, y in RURAL_ROADS), TOWNSHIP_M})
        segments = [[(MIDDLE_M, south), (MIDDLE_M, north)] for south, north in pairwise(node_ys)]
        first_lot = len(self.lots)
        name = StreetName(name=self.names.make_road_name(), post_type="Pike")
        self._add_numbered_by_distance(name, segments, "Secondary")
        # No house stands at the interchange, or where the border wanders.
        self.lots[first_lot:] = [
            lot for lot in self.lots[first_lot:] if HIGHWAY_Y + 260 < lot.point[1] - self.y < TOWNSHIP_M - 150
        ]

    def _add_highway(self) -> None:
        """Add a highway with no addresses. Each mile marker is a site on a short segment of its own."""
        name = StreetName(pre_type="State Highway", name=str(20 + self.row))
        ramp_xs = MIDDLE_M - RAMP_REACH_X, MIDDLE_M + RAMP_REACH_X
        mile_by_x = self._place_mile_markers(avoided_xs=(*ramp_xs, MIDDLE_M))
        node_xs = sorted({0.0, *ramp_xs, *mile_by_x, *(x + MARKER_SEGMENT_M for x in mile_by_x), TOWNSHIP_M})
        for west, east in pairwise(node_xs):
            points = [_highway_point(float(x)) for x in np.linspace(west, east, 2 + int((east - west) / 100))]
            road = self._add_road(name, points, road_class="Primary", mile_marker=mile_by_x.get(west, 0))
            if road.mile_marker:
                (x0, y0), (x1, y1) = road.points
                self.special_sites.append(
                    SampleSite(road, LEFT, None, ((x0 + x1) / 2, (y0 + y1) / 2), "street")
                )

    def _place_mile_markers(self, avoided_xs: tuple[float, ...]) -> dict[float, int]:
        """Return each mile marker, by the x at which its segment starts. Miles count from the grid's edge."""
        west_edge = self.column * TOWNSHIP_M
        first_mile = ceil((west_edge + MARKER_CLEARANCE_M) / MILE_M)
        mile_by_x = {}
        for mile in range(first_mile, ceil((west_edge + TOWNSHIP_M - MARKER_CLEARANCE_M) / MILE_M)):
            x = mile * MILE_M - west_edge
            if all(abs(x - avoided) > MARKER_CLEARANCE_M for avoided in avoided_xs):
                mile_by_x[x - MARKER_SEGMENT_M / 2] = mile
        return mile_by_x

    def _add_ramps(self) -> None:
        """Add two curved ramps, from the highway to the boundary road."""
        name = StreetName(name=f"{self.town} Exit", post_type="Ramp")
        for sign in (-1, 1):
            x, y = _highway_point(MIDDLE_M + sign * RAMP_REACH_X)
            end_y = HIGHWAY_Y + sign * RAMP_REACH_Y
            points = [
                (x + (MIDDLE_M - x) * step / 6, y + (end_y - y) * sin(pi * step / 12)) for step in range(7)
            ]
            self._add_road(name, points, road_class="Ramp")
