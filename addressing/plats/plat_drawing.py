"""A plat as its developer drew it: new roads, lots and driveways, in metres from its middle."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import shapely

from index.errors import InputError
from index.geo.measurement import distance_m, from_local_meters, to_local_meters
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import clean_whitespace
from loaders.mapping.evidence.column_names import name_suggests
from loaders.tables.table_reader import column_name_key

MAX_PLAT_FEATURES, MAX_PLAT_WIDTH_M = 5000, 20_000.0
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


class PlatFeature(NamedTuple):
    layer: str  # as a message names it
    layer_name: str
    row: int
    cells: Mapping[str, str]
    shape: shapely.Geometry | None  # in WGS 84

    def find_cell(self, *patterns: str) -> str:
        """The first that is filled, under a heading that fits."""
        fitting = (
            text
            for pattern in patterns
            for heading, text in self.cells.items()
            if re.fullmatch(pattern, column_name_key(heading))
        )
        return next(filter(None, map(clean_whitespace, fitting)), "")

    def find_field(self, name: str) -> str:
        return next(
            (
                clean_whitespace(text)
                for heading, text in self.cells.items()
                if text and name_suggests(heading, name)
            ),
            "",
        )

    def __str__(self) -> str:
        return f"{self.layer}, row {self.row}"


class ProposedRoad(NamedTuple):
    name: str
    lines: list[shapely.LineString]  # one, unless it forks or is in pieces
    place: dict[str, str]  # what the plat says of its town


class ProposedLot(NamedTuple):
    name: str
    shape: shapely.Geometry  # a polygon; or a driveway, as a point or a line
    street: str  # the road that it is to be numbered on, if the plat says


class PlatDrawing(NamedTuple):
    origin: tuple[float, float]
    reach_m: float
    roads: list[ProposedRoad]
    lots: list[ProposedLot]
    driveways: list[ProposedLot]

    def to_lon_lat(self, point: shapely.Point) -> tuple[float, float]:
        placed = from_local_meters(point, *self.origin)
        return placed.x, placed.y


def build_drawing(features: Sequence[PlatFeature], speller: NameNormalizer) -> PlatDrawing:
    """Lines are roads, unless their layer is named for driveways. Polygons are lots, and points are driveways."""
    if not 0 < len(features) <= MAX_PLAT_FEATURES:
        raise InputError(
            f"A plat may have from 1 to {MAX_PLAT_FEATURES:,} roads, lots and driveways, and this has {len(features):,}."
        )
    for feature in features:
        if feature.shape is None or feature.shape.is_empty:
            raise InputError(f"{feature} has no geometry, or none in its CRS. Draw it, or delete the row.")
    west, south, east, north = shapely.total_bounds([feature.shape for feature in features]).tolist()
    origin, across = ((west + east) / 2, (south + north) / 2), distance_m(west, south, east, north)
    if across > MAX_PLAT_WIDTH_M:
        raise InputError(
            f"The plat is {across / 1000:,.0f} km across, and may be {MAX_PLAT_WIDTH_M / 1000:.0f}. Look for a stray feature, or a layer with the wrong CRS."
        )
    roads, lots, driveways = defaultdict(list), list[ProposedLot](), list[ProposedLot]()
    for feature in features:
        shape = to_local_meters(feature.shape, *origin)
        if (dimensions := shapely.get_dimensions(shape)) == 2:
            lots.append(
                _lot(feature, shapely.make_valid(shape, method="structure"), f"Lot in row {feature.row}")
            )
        elif dimensions == 0 or re.search("driveway|^drives?$", column_name_key(feature.layer_name)):
            driveways.append(_lot(feature, shape, f"Driveway {feature.row}"))
        else:
            roads[speller.key_for_name(_name_of(feature))].append((feature, shape))
    return PlatDrawing(
        origin, across / 2, [_road(pieces) for _, pieces in sorted(roads.items())], lots, driveways
    )


def _lot(feature: PlatFeature, shape: shapely.Geometry, unnamed: str) -> ProposedLot:
    if shape.is_empty:
        raise InputError(f"{feature} has no area. Redraw it, or delete the row.")
    name, block = feature.find_cell(*_A_LOTS_NAME), feature.find_cell(_A_BLOCK)
    name = f"Lot {name}" if name[:1].isdigit() or len(name) == 1 else name or unnamed
    return ProposedLot(name + f", block {block}" * bool(block), shape, feature.find_cell(_A_LOTS_ROAD))


def _name_of(feature: PlatFeature) -> str:
    name = feature.find_cell(*_A_ROADS_NAME) or feature.find_field("street") or feature.find_field("name")
    if not any(map(str.isalnum, name)):
        raise InputError(
            f"{feature} is a road with no name. Give it one in a column named STREET, or put it in a layer named driveways."
        )
    before, *after = (
        feature.find_field(part) for part in ("pre_directional", "post_type", "post_directional")
    )
    words = name.upper().split()
    return " ".join(
        [
            *[before] * (before.upper() not in ("", *words)),
            name,
            *(part for part in after if part.upper() not in ("", *words)),
        ]
    )


def _road(pieces: list[tuple[PlatFeature, shapely.Geometry]]) -> ProposedRoad:
    feature = pieces[0][0]
    lines = [line for _, shape in pieces for line in shapely.get_parts(shape) if line.length > JOINS_WITHIN_M]
    if not lines:
        raise InputError(f"{feature} has no length. Redraw it, or delete the row.")
    return ProposedRoad(
        _name_of(feature),
        _end_to_end(lines),
        {part: text for part in _PLACE_PARTS if (text := feature.find_field(part))},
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
