"""The sample county's roads, sites and zones, in UTM metres and in no schema's terms.

It is a grid of townships, each 6 km square. A township has a town west of a boundary road, curved
rural roads with lanes off them, and a highway that passes under the boundary road between ramps.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, hypot, pi, sin, sqrt
from random import Random
from typing import NamedTuple

import numpy as np
import shapely

from index.normalize.street_names import StreetName
from index.normalize.vocabulary import format_ordinal
from loaders.sample.name_generator import COMMON_STREETS, NameGenerator

SAMPLE_CRS = "EPSG:26917"
ORIGIN = (480_000.0, 4_250_000.0)
TOWNSHIP_M, MIDDLE_M, SITES_PER_TOWNSHIP = 6000.0, 3000.0, 2300
MILE_M, NUMBER_PAIR_M = 1609.344, 3.218688  # a pair of numbers every 10.56 feet
BLOCK_M, BLOCKS, MAIN_STREET_Y, HIGHWAY_Y = 130.0, 10, 3350.0, 800.0
RURAL_ROADS = ((1, 1800.0), (1, 2900.0), (1, 4150.0), (1, 5250.0), (-1, 1750.0), (-1, 5200.0))  # heading, y

Point = tuple[float, float]
NumberRange = tuple[int, int]
NO_RANGE = (0, 0)


class SampleZone(NamedTuple):
    esn: str
    town: str
    incorporated: bool
    zip_code: str
    agencies: dict[str, str]
    shape: shapely.Polygon


class SampleRoad(NamedTuple):
    id: int
    name: StreetName
    points: list[Point]
    ranges: tuple[NumberRange, NumberRange]
    zones: tuple[SampleZone, SampleZone]
    kind: str = "Local"  # NENA's road classes
    alias: StreetName | None = None
    marker: int = 0


class SampleSite(NamedTuple):
    road: SampleRoad
    side: int
    number: int | None
    point: Point
    kind: str = "residence"
    unit: str = ""
    landmark: str = ""
    info: str = ""


class CountyPosition(NamedTuple):
    """Where a county lies among its neighbours, if it has any."""

    name: str = "Sample County"
    origin: Point = ORIGIN  # of the grid that they all share
    row: int = 0  # of its first township in that grid
    column: int = 0
    number: int = 0  # of that township, from which ESNs and ZIP codes count


@dataclass
class SampleCounty:
    position: CountyPosition
    roads: list[SampleRoad] = field(default_factory=list)
    sites: list[SampleSite] = field(default_factory=list)
    zones: list[SampleZone] = field(default_factory=list)


def count_townships(sites: int) -> tuple[int, int]:
    """How many there are, and how many of them lie in a row."""
    count = max(2, ceil(sites / SITES_PER_TOWNSHIP))
    return count, ceil(sqrt(count))


def generate_county(sites: int, seed: int, setting: CountyPosition | None = None) -> SampleCounty:
    random, county = Random(seed), SampleCounty(setting or CountyPosition())
    namer, (count, across) = NameGenerator(random), count_townships(sites)
    for number in range(count):
        quota = sites // count + (number < sites % count)
        _Township(county, random, namer, number, divmod(number, across)).build(quota)
    return county


def _border_offset(along: np.ndarray, line: int) -> np.ndarray:
    """How far a township's border wanders; not at all at its ends and its middle."""
    wander = 70 * np.sin(along / 310 + line) + 25 * np.sin(along / 83 + 2 * line)
    offset: np.ndarray = np.round(wander * np.sin(2 * np.pi * along / TOWNSHIP_M) ** 2, 2)
    return offset


class _Township:
    def __init__(
        self, county: SampleCounty, random: Random, namer: NameGenerator, number: int, cell: tuple[int, int]
    ) -> None:
        self.county, self.random, self.name_generator, setting = county, random, namer, county.position
        self.number, self.row, self.column = (
            setting.number + number,
            setting.row + cell[0],
            setting.column + cell[1],
        )
        self.x, self.y = (
            setting.origin[0] + self.column * TOWNSHIP_M,
            setting.origin[1] + self.row * TOWNSHIP_M,
        )
        self.town = namer.make_town_name(self.number)
        self.west, self.east = self._make_zone(0), self._make_zone(1)
        self.lots: list[SampleSite] = []
        self.special_sites: list[SampleSite] = []

    def build(self, quota: int) -> None:
        self.county.zones += [self.west, self.east]
        self._add_town_grid()
        for heading, y in RURAL_ROADS:
            self._add_rural_road(heading, y)
        self._add_boundary_road()
        self._add_highway()
        chosen = self.special_sites[:quota]
        chosen += [
            self.lots[at] for at in sorted(self.random.sample(range(len(self.lots)), quota - len(chosen)))
        ]
        self.county.sites += chosen

    def _make_zone(self, half: int) -> SampleZone:
        steps = np.arange(0, TOWNSHIP_M + 1, 25.0)
        xs = steps[(steps >= half * MIDDLE_M) & (steps <= (half + 1) * MIDDLE_M)]
        outer, inner = (
            half * TOWNSHIP_M + _border_offset(steps, self.column + half),
            np.full(len(steps), MIDDLE_M),
        )
        west, east = (inner, outer) if half else (outer, inner)
        south, north = (up * TOWNSHIP_M + _border_offset(xs, 7 + self.row + up) for up in (0, 1))
        edges = ((xs, south), (east, steps), (xs[::-1], north[::-1]), (west[::-1], steps[::-1]))
        ring = np.concatenate([np.column_stack(edge)[:-1] for edge in edges]) + np.array([self.x, self.y])
        county = self.county.position.name
        agencies = {
            "psap": f"{county} 911",
            "law": f"{county} Sheriff" if half else f"{self.town} Police",
            "fire": f"{self.town} Volunteer Fire Department",
            "ems": f"{county} EMS Station {1 + self.row // 2 * 20 + self.column // 2}",
        }
        esn, zip_code = str(101 + 2 * self.number + half), str(25001 + self.number)
        return SampleZone(esn, self.town, not half, zip_code, agencies, shapely.Polygon(ring))

    def _add_road(
        self, name: StreetName, points: list[Point], ranges: tuple[NumberRange, NumberRange], **extra: object
    ) -> SampleRoad:
        middle = (points[0][0] + points[-1][0]) / 2
        zones = (
            self.west if middle <= MIDDLE_M else self.east,
            self.west if middle < MIDDLE_M else self.east,
        )
        placed = [(round(self.x + x, 2), round(self.y + y, 2)) for x, y in points]
        road = SampleRoad(len(self.county.roads) + 1, name, placed, ranges, zones, **extra)  # type: ignore[arg-type]
        self.county.roads.append(road)
        return road

    def _add_lots(self, road: SampleRoad, spacing: float, setback: tuple[float, float]) -> None:
        random, marks = self.random, [0.0]
        for a, b in pairwise(road.points):
            marks.append(marks[-1] + hypot(b[0] - a[0], b[1] - a[1]))
        for side, (first, last) in enumerate(road.ranges):
            along, edge, previous = 24 + random.random() * spacing / 4, 0, 0
            while along < marks[-1] - 20:
                while marks[edge + 1] < along:
                    edge += 1
                (x0, y0), (x1, y1), length = (
                    road.points[edge],
                    road.points[edge + 1],
                    marks[edge + 1] - marks[edge],
                )
                share, out = (
                    (along - marks[edge]) / length,
                    random.uniform(*setback) * (1 - 2 * side) / length,
                )
                number = first + 2 * round((last - first) / 2 * (along + random.uniform(-5, 5)) / marks[-1])
                point = x0 + share * (x1 - x0) - out * (y1 - y0), y0 + share * (y1 - y0) + out * (x1 - x0)
                if number > previous:
                    self.lots.append(SampleSite(road, side, number, (round(point[0], 2), round(point[1], 2))))
                along, previous = along + spacing * random.uniform(0.8, 1.2), number

    def _add_town_grid(self) -> None:
        """Streets run west from the boundary road; avenues north and south from Main Street."""
        half = BLOCKS // 2
        # The first towns have the same names, so that every sample has addresses which need a town.
        names = (
            COMMON_STREETS[: 2 * BLOCKS]
            if self.number < 2
            else self.random.sample(COMMON_STREETS, 2 * BLOCKS)
        )
        for row, name in enumerate([*names[:half], "Main", *names[half:BLOCKS]]):
            y = MAIN_STREET_Y + (row - half) * BLOCK_M
            alias = StreetName(pre_type="County Road", name=str(10 + self.number)) if row == half else None
            self._add_blocks(
                StreetName(name=name, post_type="Street"),
                [(MIDDLE_M - at * BLOCK_M, y) for at in range(BLOCKS + 1)],
                alias,
            )
        for column in range(1, BLOCKS + 1):
            name = format_ordinal(column).lower() if self.number % 3 == 0 else names[BLOCKS + column - 1]
            for heading, direction in ((1, "North"), (-1, "South")):
                corners = [
                    (MIDDLE_M - column * BLOCK_M, MAIN_STREET_Y + heading * at * BLOCK_M)
                    for at in range(half + 1)
                ]
                self._add_blocks(
                    StreetName(pre_directional=direction, name=name, post_type="Avenue"), corners, None
                )
        self._add_landmarks_and_apartments()

    def _add_blocks(self, name: StreetName, corners: list[Point], alias: StreetName | None) -> None:
        for block, ends in enumerate(pairwise(corners), 1):
            ranges = (100 * block + 1, 100 * block + 99), (100 * block, 100 * block + 98)
            self._add_lots(self._add_road(name, list(ends), ranges, alias=alias), 26, (14, 19))

    def _add_landmarks_and_apartments(self) -> None:
        kinds = {"Town Hall": "government", "Public Library": "library", "Elementary School": "school"}
        on_main = [lot for lot in self.lots if lot.road.name.name == "Main"][:: 2 * len(kinds)]
        taken = on_main[: len(kinds)] + self.random.sample(
            [lot for lot in self.lots if lot.road.name.name != "Main"], 3
        )
        for lot, (name, kind) in zip(taken, kinds.items(), strict=False):
            self.special_sites.append(lot._replace(landmark=f"{self.town} {name}", kind=kind))
        for lot in taken[len(kinds) :]:
            self.special_sites.append(lot._replace(kind="residence-multi"))
            self.special_sites += [
                lot._replace(
                    kind="residence-multi",
                    unit=f"{floor}0{door}",
                    info=f"Floor {floor}, by the {'front' if door < 3 else 'back'} stairs",
                )
                for floor in (1, 2)
                for door in (1, 2, 3, 4)
            ]
        self.lots = [lot for lot in self.lots if not any(lot is other for other in taken)]

    def _add_numbered_by_distance(
        self, name: StreetName, pieces: list[list[Point]], kind: str = "Local"
    ) -> None:
        """Number a road at 1,000 a mile from its start, odd on the left."""
        travelled = 0.0
        for points in pieces:
            first = int(travelled / NUMBER_PAIR_M)
            travelled += sum(hypot(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points))
            last = int(travelled / NUMBER_PAIR_M)
            road = self._add_road(
                name, points, ((2 * first + 1, 2 * last - 1), (2 * first + 2, 2 * last)), kind=kind
            )
            self._add_lots(road, 48, (20, 38))

    def _add_rural_road(self, heading: int, y: float) -> None:
        random = self.random
        swing, wave = random.uniform(45, 85) * random.choice((1, -1)), random.uniform(230, 420)
        points = [(MIDDLE_M + heading * step, y + swing * sin(step / wave)) for step in range(0, 2661, 20)]
        self._add_numbered_by_distance(
            StreetName(name=self.name_generator.make_road_name(), post_type="Road"),
            [points[at : at + 8] for at in range(0, len(points) - 1, 7)],
        )
        for turn, (x, start) in enumerate(points[7:-1:7]):
            north, length, bend = 1 - 2 * (turn % 2), random.uniform(190, 340), random.uniform(-45, 45)
            lane = [
                (x + bend * (1 - sin(pi / 2 + pi * at / 9)) / 2, start + north * length * at / 7)
                for at in range(8)
            ]
            self._add_numbered_by_distance(
                StreetName(
                    name=self.name_generator.make_road_name(),
                    post_type=random.choice(("Lane", "Lane", "Drive", "Court", "Way")),
                ),
                [lane],
            )

    def _add_boundary_road(self) -> None:
        streets = (MAIN_STREET_Y + (row - BLOCKS // 2) * BLOCK_M for row in range(BLOCKS + 1))
        stops = sorted(
            {0.0, HIGHWAY_Y - 220, HIGHWAY_Y + 220, *streets, *(y for _, y in RURAL_ROADS), TOWNSHIP_M}
        )
        pieces = [[(MIDDLE_M, start), (MIDDLE_M, stop)] for start, stop in pairwise(stops)]
        before = len(self.lots)
        self._add_numbered_by_distance(
            StreetName(name=self.name_generator.make_road_name(), post_type="Pike"), pieces, "Secondary"
        )
        # No house stands on the interchange, or where the border wanders.
        self.lots[before:] = [
            lot for lot in self.lots[before:] if HIGHWAY_Y + 260 < lot.point[1] - self.y < TOWNSHIP_M - 150
        ]

    def _add_highway(self) -> None:
        def at(x: float) -> Point:
            return x, HIGHWAY_Y + 60 * sin(2 * pi * x / TOWNSHIP_M) ** 3

        name = StreetName(pre_type="State Highway", name=str(20 + self.row))
        start, merges = self.column * TOWNSHIP_M, (MIDDLE_M - 400, MIDDLE_M + 400)
        miles = range(ceil((start + 30) / MILE_M), ceil((start + TOWNSHIP_M - 30) / MILE_M))
        markers = {
            mile * MILE_M - start - 10: mile
            for mile in miles
            if min(abs(mile * MILE_M - start - x) for x in (*merges, MIDDLE_M)) > 30
        }
        for west, east in pairwise(sorted({0.0, *merges, *markers, *(x + 20 for x in markers), TOWNSHIP_M})):
            points = [at(float(x)) for x in np.linspace(west, east, 2 + int((east - west) / 100))]
            road = self._add_road(
                name, points, (NO_RANGE, NO_RANGE), kind="Primary", marker=markers.get(west, 0)
            )
            if road.marker:
                (x0, y0), (x1, y1) = road.points
                self.special_sites.append(SampleSite(road, 0, None, ((x0 + x1) / 2, (y0 + y1) / 2), "street"))
        for x, y in ((merges[0], HIGHWAY_Y - 220), (merges[1], HIGHWAY_Y + 220)):
            points = [
                (x + (MIDDLE_M - x) * step / 6, at(x)[1] + (y - at(x)[1]) * sin(pi * step / 12))
                for step in range(7)
            ]
            self._add_road(
                StreetName(name=f"{self.town} Exit", post_type="Ramp"),
                points,
                (NO_RANGE, NO_RANGE),
                kind="Ramp",
            )
