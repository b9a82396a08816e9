"""Read a plat as its developer drew it: new roads, lots and driveways, in meters from the plat's center."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import shapely

from index.errors import InputError
from index.geo.distance_text import choose_distance_units, format_distance
from index.geo.measurement import distance_m, from_local_meters, to_local_meters
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import clean_whitespace
from loaders.mapping.evidence.column_names import name_suggests
from loaders.tables.table_reader import column_name_key

MAX_PLAT_FEATURES, MAX_PLAT_WIDTH_M = 5000, 20_000.0
JOINS_WITHIN_M = 0.5
# Patterns for column names, best first.
_ROAD_NAME_COLUMNS = ("(full|road|street|rd|st)(st|street|road)?name|street|road", "name|label")
_LOT_NAME_COLUMNS = (
    "lot(no|num|number|id|name|label)?",
    "(parcel|pin|apn)(no|num|number|id)?",
    "name|label",
    "id|number|no",
)
_LOT_STREET_COLUMN = "(road|street)(name)?|faces|fronts"
_BLOCK_COLUMN = "(block|blk)(no|num|number|id)?"
_PLACE_FIELDS = ("community", "municipality", "postal_community", "postal_code")


class PlatFeature(NamedTuple):
    """One row of a plat's file."""

    layer: str  # as a message names it
    layer_name: str
    row: int
    cells: Mapping[str, str]
    shape: shapely.Geometry | None  # in WGS 84

    def find_cell(self, *patterns: str) -> str:
        """Return the first value that is not blank, trying the columns that match each pattern in turn."""
        for pattern in patterns:
            for column, text in self.cells.items():
                if re.fullmatch(pattern, column_name_key(column)) and (value := clean_whitespace(text)):
                    return value
        return ""

    def find_field(self, name: str) -> str:
        """Return the first value in a column whose name suggests an address field, such as "postal_code"."""
        values = (text for column, text in self.cells.items() if text and name_suggests(column, name))
        return clean_whitespace(next(values, ""))

    def __str__(self) -> str:
        return f"{self.layer}, row {self.row}"


class ProposedRoad(NamedTuple):
    """All of a plat's lines that have one name."""

    name: str
    lines: list[shapely.LineString]  # one, unless the road forks or is in pieces
    place: dict[str, str]  # whatever the plat says about its town


class ProposedLot(NamedTuple):
    """A lot, which is a polygon, or a driveway, which is a point or a line."""

    name: str
    shape: shapely.Geometry
    street: str  # the road that it is to be numbered on, if the plat says


class PlatDrawing(NamedTuple):
    """A plat's features, in meters from `origin`. They all lie within `reach_m` of it."""

    origin: tuple[float, float]
    reach_m: float
    roads: list[ProposedRoad]
    lots: list[ProposedLot]
    driveways: list[ProposedLot]

    def to_lon_lat(self, point: shapely.Point) -> tuple[float, float]:
        """Convert a point in the drawing's meters to longitude and latitude."""
        converted = from_local_meters(point, *self.origin)
        return converted.x, converted.y


def build_drawing(features: Sequence[PlatFeature], normalizer: NameNormalizer) -> PlatDrawing:
    """Sort a plat's features. Polygons are lots and points are driveways. Lines are roads, unless their layer is named for driveways."""
    origin, width_m = _measure_plat(features)
    parts_by_road, lots, driveways = defaultdict(list), [], []
    for feature in features:
        shape = to_local_meters(feature.shape, *origin)
        dimensions = shapely.get_dimensions(shape)
        if dimensions == 2:
            lots.append(
                _build_lot(
                    feature, shapely.make_valid(shape, method="structure"), f"Lot in row {feature.row}"
                )
            )
        elif dimensions == 0 or re.search("driveway|^drives?$", column_name_key(feature.layer_name)):
            driveways.append(_build_lot(feature, shape, f"Driveway {feature.row}"))
        else:
            parts_by_road[normalizer.key_for_name(_read_road_name(feature))].append((feature, shape))
    roads = [_build_road(parts_by_road[key]) for key in sorted(parts_by_road)]
    return PlatDrawing(origin, width_m / 2, roads, lots, driveways)


def _measure_plat(features: Sequence[PlatFeature]) -> tuple[tuple[float, float], float]:
    """Return a plat's center and its diagonal in meters. Raise an error if it is too large, or a feature has no geometry."""
    if not 0 < len(features) <= MAX_PLAT_FEATURES:
        raise InputError(
            f"The plat has {len(features):,} features. It must have from 1 to {MAX_PLAT_FEATURES:,} roads, lots and driveways."
        )
    for feature in features:
        if feature.shape is None or feature.shape.is_empty:
            raise InputError(
                f"{feature} has no geometry, or has coordinates that are not valid in its coordinate system. Redraw it, or delete the row."
            )
    west, south, east, north = shapely.total_bounds([feature.shape for feature in features]).tolist()
    width_m = distance_m(west, south, east, north)
    if width_m > MAX_PLAT_WIDTH_M:
        units = choose_distance_units((), west, south)
        raise InputError(
            f"The plat is {format_distance(width_m, units)} across, and the limit is {format_distance(MAX_PLAT_WIDTH_M, units)}."
            " Look for a stray feature, or a layer with the wrong coordinate system."
        )
    return ((west + east) / 2, (south + north) / 2), width_m


def _build_lot(feature: PlatFeature, shape: shapely.Geometry, default_name: str) -> ProposedLot:
    if shape.is_empty:
        raise InputError(f"{feature} has no area. Redraw it, or delete the row.")
    name = feature.find_cell(*_LOT_NAME_COLUMNS) or default_name
    if name[0].isdigit() or len(name) == 1:
        name = f"Lot {name}"
    if block := feature.find_cell(_BLOCK_COLUMN):
        name += f", block {block}"
    return ProposedLot(name, shape, feature.find_cell(_LOT_STREET_COLUMN))


def _read_road_name(feature: PlatFeature) -> str:
    """Return a road's name, with any type and directionals from other columns that it does not already include."""
    name = (
        feature.find_cell(*_ROAD_NAME_COLUMNS) or feature.find_field("street") or feature.find_field("name")
    )
    if not any(map(str.isalnum, name)):
        raise InputError(
            f"{feature} is a road with no name. Put its name in a column named STREET. If it is a driveway, move it to a layer named driveways."
        )

    def missing_part(field: str) -> str:
        part = feature.find_field(field)
        return "" if part.upper() in name.upper().split() else part

    parts = missing_part("pre_directional"), name, missing_part("post_type"), missing_part("post_directional")
    return " ".join(filter(None, parts))


def _build_road(parts: list[tuple[PlatFeature, shapely.Geometry]]) -> ProposedRoad:
    feature = parts[0][0]
    lines = [line for _, shape in parts for line in shapely.get_parts(shape) if line.length > JOINS_WITHIN_M]
    if not lines:
        raise InputError(f"{feature} has no length. Redraw it, or delete the row.")
    place = {field: text for field in _PLACE_FIELDS if (text := feature.find_field(field))}
    return ProposedRoad(_read_road_name(feature), _join_end_to_end(lines), place)


def _join_end_to_end(lines: list[shapely.LineString]) -> list[shapely.LineString]:
    """Return the lines as one line, if one can be drawn through them all. Otherwise return them unchanged."""
    for _, start in _in_both_directions(lines):
        points, remaining = list(start.coords), [line for line in lines if not line.equals(start)]
        while following := _find_following_line(shapely.Point(points[-1]), remaining):
            line, directed = following
            remaining.remove(line)
            points += directed.coords[1:]
        if not remaining:
            return [shapely.remove_repeated_points(shapely.LineString(points))]
    return lines


def _in_both_directions(
    lines: list[shapely.LineString],
) -> Iterator[tuple[shapely.LineString, shapely.LineString]]:
    """Yield each line twice: once paired with itself, and once with its reverse."""
    for line in lines:
        yield line, line
        yield line, line.reverse()


def _find_following_line(
    end: shapely.Point, lines: list[shapely.LineString]
) -> tuple[shapely.LineString, shapely.LineString] | None:
    """Return a line that has an end at a point, and the same line directed away from that point."""
    for line, directed in _in_both_directions(lines):
        if end.distance(shapely.Point(directed.coords[0])) <= JOINS_WITHIN_M:
            return line, directed
    return None
