"""A drawn county in which every address has a tempting wrong neighbor, for the lines that real data cannot test."""

import json
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from index.engine import Engine
from index.geo.measurement import meters_per_degree
from loaders.pipeline.snapshot_build import build

Point = tuple[float, float]  # meters east and north of the county's corner

CORNER_LON, CORNER_LAT = -84.7, 43.1
TOWN_SPACING_M = 9000
ROW_SPACING_M = 3000
MILE_M = 1609
TOWNS = ("ASHBY", "NORTH BRILL", "DOVER", "LINTON")
_STREETS = "MILL ST; CHURCH RD; BROADWAY; BAY VIEW DR; SCHOOL AVE; 5TH ST".split("; ")
_TREES = """ASH FIR YEW BOX ELM OAK PINE BIRCH CEDAR MAPLE ALDER ASPEN BEECH LARCH HAZEL HOLLY LINDEN LAUREL WILLOW WALNUT
SPRUCE POPLAR CHERRY LOCUST""".split()
_ROUTE_SYSTEMS = ("COUNTY ROUTE", "STATE ROUTE", "US HIGHWAY", "COUNTY HIGHWAY", "TOWNSHIP ROAD", "M")
_LANDMARK_KINDS = ("LIBRARY", "ARMORY", "GRANGE", "MUSEUM", "CLINIC", "THEATER")
_DINERS = ("LUCKY", "MAGIC", "ROCKET", "STUDIO", "CAPTAIN", "SUNSET")


class Neighborhood(NamedTuple):
    """One town's copy of a group of streets that every town has. Its own names set it apart."""

    origin: Point
    town: str
    street: str
    number: int
    cross_streets: tuple[str, str]
    landmark: str
    alias: str
    directional_street: tuple[str, str]  # the directional, and the rest of the name
    highway: str  # it has both houses and mile markers
    diner: str  # the start of its name, which ends with the house number
    park: str
    spur: str  # it stops short of the street

    def point(self, east: float, north: float) -> Point:
        """Return the longitude and latitude of a point that is some meters from the origin."""
        meters_per_lon, meters_per_lat = meters_per_degree(CORNER_LAT)
        x, y = self.origin
        return CORNER_LON + (x + east) / meters_per_lon, CORNER_LAT + (y + north) / meters_per_lat


def list_neighborhoods() -> list[Neighborhood]:
    """Return each town's copy of each street."""
    found: list[Neighborhood] = []
    for row, street in enumerate(_STREETS):
        for column, town in enumerate(TOWNS):
            index = len(found)
            tree = _TREES[index]
            found.append(
                Neighborhood(
                    (TOWN_SPACING_M * column, ROW_SPACING_M * row),
                    town,
                    street,
                    7 + 6 * row,
                    (f"{tree} LN", f"{tree} CT"),
                    f"{town} {_LANDMARK_KINDS[row]}",
                    f"CR {200 + index}",
                    ("NSEW"[column], f"{_TREES[row]}WOOD ST"),
                    f"US {300 + index}",
                    f"{_DINERS[row]} {7 + 6 * row}",
                    f"{tree} GROVE PARK",
                    f"{tree} SPRING WAY",
                )
            )
    return found


def list_route_numbers() -> dict[int, tuple[str, str]]:
    """Return a route number for each pair of route systems. Both of the pair have it."""
    return dict(enumerate(combinations(_ROUTE_SYSTEMS, 2), 60))


class _Drawing:
    """Collects features, and writes them as a county's source files."""

    def __init__(self) -> None:
        self._layers: dict[str, list[tuple[object, dict[str, object]]]] = defaultdict(list)

    def road(self, area: Neighborhood, street: str, start: Point, end: Point, aliases: str = "") -> None:
        line = {"type": "LineString", "coordinates": [area.point(*start), area.point(*end)]}
        ranges = {"from_left": 1, "to_left": 99, "from_right": 2, "to_right": 98}
        self._layers["centerlines"].append(
            (line, {"street": street, "community": area.town, "aliases": aliases, **ranges})
        )

    def site(self, area: Neighborhood, number: object, street: str, at: Point, **fields: str) -> None:
        point = {"type": "Point", "coordinates": area.point(*at)}
        blank = dict.fromkeys(("landmark", "unit", "milepost"), "")
        self._layers["sites"].append(
            (point, {"number": str(number), "street": street, "community": area.town, **blank, **fields})
        )

    def write(self, folder: Path) -> Path:
        config = 'state = "MI"\n'
        for kind, rows in self._layers.items():
            features = [
                {"type": "Feature", "geometry": shape, "properties": fields} for shape, fields in rows
            ]
            (folder / f"{kind}.geojson").write_text(
                json.dumps({"type": "FeatureCollection", "features": features})
            )
            mapping = "".join(f'{name} = "{name}"\n' for name in rows[0][1])
            config += f'[[{kind}]]\npath = "{kind}.geojson"\n[{kind}.fields]\n{mapping}'
        (folder / "lvf.toml").write_text(config)
        return folder / "lvf.toml"


def _draw_neighborhood(drawing: _Drawing, area: Neighborhood) -> None:
    drawing.road(area, area.street, (0, 0), (200, 0), area.alias)
    for cross_street, east in zip(area.cross_streets, (0, 200), strict=True):
        drawing.road(area, cross_street, (east, 0), (east, -200))
    drawing.road(area, area.spur, (100, 60), (100, 400))
    drawing.site(area, area.number, area.street, (50, 20))
    drawing.site(area, 60, area.street, (120, -20), landmark=area.landmark)
    drawing.site(area, 90, area.street, (180, -20), landmark=f"{area.diner} DINER")
    drawing.site(area, 70, area.spur, (120, 300), landmark=area.park, unit="STE 1")
    drawing.site(area, 70, area.spur, (250, 300), unit=f"LOT {area.number}")
    name = " ".join(area.directional_street)
    drawing.road(area, name, (0, 900), (200, 900))
    drawing.site(area, area.number, name, (50, 920))
    drawing.road(area, area.highway, (0, 1800), (MILE_M, 1800))
    for mile in (0, 1):
        drawing.site(area, "", area.highway, (MILE_M * mile, 1800), milepost=str(area.number + mile))


def build_twin_towns(folder: Path) -> Engine:
    """Draw the county in an empty folder, and return its engine."""
    drawing, areas = _Drawing(), list_neighborhoods()
    for area in areas:
        _draw_neighborhood(drawing, area)
    for area, (number, systems) in zip(areas, list_route_numbers().items(), strict=False):
        for system, east in zip(systems, (3000, 6000), strict=True):
            drawing.road(area, f"{system} {number}", (east, 0), (east + 200, 0))
    for area, town in zip(areas, (*TOWNS[1:], TOWNS[0]), strict=False):  # each town's road leads to the next
        drawing.road(area, f"{town} RD", (3000, 900), (3200, 900))
        drawing.road(area, "POND ST", (3000, 900), (3000, 1100))
    build(drawing.write(folder), folder / "twins.lvf")
    return Engine.open(folder / "twins.lvf")
