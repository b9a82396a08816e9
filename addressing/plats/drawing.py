"""A plat as its developer drew it: new roads, lots and driveways, in metres from its middle."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import shapely

from index.errors import InputError
from index.geo.measure import in_degrees, in_metres, metres
from index.words.keys import Speller
from index.words.text import tidy
from recognising.headings import hints_at
from sheets.reading import heading_key

MOST_FEATURES, WIDEST_M = 5000, 20_000.0
JOINS_WITHIN_M = 0.5
_A_ROADS_NAME = ("(full|road|street|rd|st)(st|street|road)?name|street|road", "name|label")
_A_LOTS_NAME = (
    "lot(no|num|number|id|name|label)?",
    "(parcel|pin|apn)(no|num|number|id)?",
    "name|label",
    "id|number|no",
)
_A_LOTS_ROAD, _A_BLOCK = "(road|street)(name)?|faces|fronts", "(block|blk)(no|num|number|id)?"
_PLACE_PARTS = ("community", "municipality", "postal_community", "postal_code")


class Feature(NamedTuple):
    layer: str  # as a message names it
    layer_name: str
    row: int
    cells: Mapping[str, str]
    shape: shapely.Geometry | None  # in WGS 84

    def cell(self, *patterns: str) -> str:
        """The first that is filled, under a heading that fits."""
        fitting = (
            text
            for pattern in patterns
            for heading, text in self.cells.items()
            if re.fullmatch(pattern, heading_key(heading))
        )
        return next(filter(None, map(tidy, fitting)), "")

    def field(self, name: str) -> str:
        return next(
            (tidy(text) for heading, text in self.cells.items() if text and hints_at(heading, name)), ""
        )

    def __str__(self) -> str:
        return f"{self.layer}, row {self.row}"


class DrawnRoad(NamedTuple):
    name: str
    lines: list[shapely.LineString]  # one, unless it forks or is in pieces
    place: dict[str, str]  # what the plat says of its town


class DrawnLot(NamedTuple):
    name: str
    shape: shapely.Geometry  # a polygon; or a driveway, as a point or a line
    street: str  # the road that it is to be numbered on, if the plat says


class Drawing(NamedTuple):
    origin: tuple[float, float]
    reach_m: float
    roads: list[DrawnRoad]
    lots: list[DrawnLot]
    driveways: list[DrawnLot]

    def degrees(self, point: shapely.Point) -> tuple[float, float]:
        placed = in_degrees(point, *self.origin)
        return placed.x, placed.y


def drawing_of(features: Sequence[Feature], speller: Speller) -> Drawing:
    """Lines are roads, unless their layer is named for driveways. Polygons are lots, and points are driveways."""
    if not 0 < len(features) <= MOST_FEATURES:
        raise InputError(
            f"A plat may have from 1 to {MOST_FEATURES:,} roads, lots and driveways, and this has {len(features):,}."
        )
    for feature in features:
        if feature.shape is None or feature.shape.is_empty:
            raise InputError(f"{feature} has no geometry, or none in its CRS. Draw it, or delete the row.")
    west, south, east, north = shapely.total_bounds([feature.shape for feature in features]).tolist()
    origin, across = ((west + east) / 2, (south + north) / 2), metres(west, south, east, north)
    if across > WIDEST_M:
        raise InputError(
            f"The plat is {across / 1000:,.0f} km across, and may be {WIDEST_M / 1000:.0f}. Look for a stray feature, or a layer with the wrong CRS."
        )
    roads, lots, driveways = defaultdict(list), list[DrawnLot](), list[DrawnLot]()
    for feature in features:
        shape = in_metres(feature.shape, *origin)
        if (dimensions := shapely.get_dimensions(shape)) == 2:
            lots.append(
                _lot(feature, shapely.make_valid(shape, method="structure"), f"Lot in row {feature.row}")
            )
        elif dimensions == 0 or re.search("driveway|^drives?$", heading_key(feature.layer_name)):
            driveways.append(_lot(feature, shape, f"Driveway {feature.row}"))
        else:
            roads[speller.name_key(_name_of(feature))].append((feature, shape))
    return Drawing(
        origin, across / 2, [_road(pieces) for _, pieces in sorted(roads.items())], lots, driveways
    )


def _lot(feature: Feature, shape: shapely.Geometry, unnamed: str) -> DrawnLot:
    if shape.is_empty:
        raise InputError(f"{feature} has no area. Redraw it, or delete the row.")
    name, block = feature.cell(*_A_LOTS_NAME), feature.cell(_A_BLOCK)
    name = f"Lot {name}" if name[:1].isdigit() or len(name) == 1 else name or unnamed
    return DrawnLot(name + f", block {block}" * bool(block), shape, feature.cell(_A_LOTS_ROAD))


def _name_of(feature: Feature) -> str:
    name = feature.cell(*_A_ROADS_NAME) or feature.field("street") or feature.field("name")
    if not any(map(str.isalnum, name)):
        raise InputError(
            f"{feature} is a road with no name. Give it one in a column named STREET, or put it in a layer named driveways."
        )
    before, *after = (feature.field(part) for part in ("pre_directional", "post_type", "post_directional"))
    words = name.upper().split()
    return " ".join(
        [
            *[before] * (before.upper() not in ("", *words)),
            name,
            *(part for part in after if part.upper() not in ("", *words)),
        ]
    )


def _road(pieces: list[tuple[Feature, shapely.Geometry]]) -> DrawnRoad:
    feature = pieces[0][0]
    lines = [line for _, shape in pieces for line in shapely.get_parts(shape) if line.length > JOINS_WITHIN_M]
    if not lines:
        raise InputError(f"{feature} has no length. Redraw it, or delete the row.")
    return DrawnRoad(
        _name_of(feature),
        _end_to_end(lines),
        {part: text for part in _PLACE_PARTS if (text := feature.field(part))},
    )


def _end_to_end(lines: list[shapely.LineString]) -> list[shapely.LineString]:
    """As one line, if one can be drawn through them all."""
    for start in (each for line in lines for each in (line, line.reverse())):
        points, left = list(start.coords), [line for line in lines if not line.equals(start)]
        while left:
            end = shapely.Point(points[-1])
            onward = (
                (line, way)
                for line in left
                for way in (line, line.reverse())
                if end.distance(shapely.Point(way.coords[0])) <= JOINS_WITHIN_M
            )
            line, way = next(onward, (None, None))
            if line is None or way is None:
                break
            left.remove(line)
            points += way.coords[1:]
        if not left:
            return [shapely.remove_repeated_points(shapely.LineString(points))]
    return lines
