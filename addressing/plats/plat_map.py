"""Draw a plat's map as an HTML page, to print and sign. SVG's y axis points down, so every y is negated."""

from datetime import date
from functools import partial
from importlib.resources import files
from itertools import pairwise
from math import atan2, cos, degrees, floor, hypot, inf, log10, radians, sin
from textwrap import wrap
from typing import NamedTuple

import jinja2
import numpy as np
import shapely

from addressing.numbering.road_beginnings import NearbyRoad
from addressing.plats.lot_assignment import PlatLot
from addressing.plats.plat_numbering import NumberedLot, NumberedPlat, PlatLayout
from addressing.plats.road_layout import PlatRoad
from index.geo.distance_text import METERS_PER_FOOT, DistanceUnits, format_measurement

MARGIN_M = 45.0
LETTERS_ACROSS = 110  # how many letters of a road's name would fit across the map
_MAX_LINE_LENGTH = 14  # of a lot's label
_LETTER_WIDTH, _LINE_HEIGHT = 0.68, 1.1  # compared with the font's size
_FILLED_SHARE = 0.85  # of a lot's length and width that its labels may take
_NARROW_LOT_RATIO = 1.3


class MapLabel(NamedTuple):
    """A piece of text on the map. map.html reads these fields."""

    text: str
    x: float
    y: float
    angle: float = 0.0
    size: float = 0.0  # 0 means the size of a road's name
    style: str = "name"  # a CSS class


def render_plat_map(plat: NumberedPlat, layout: PlatLayout, title: str, county: str, effective: date) -> str:
    """Return a page with the map, lines for signatures, and tables of the roads and lots."""
    shapes = [*(road.line for road in layout.roads), *(lot.shape for lot in layout.lots)]
    west, south, east, north = (shapely.total_bounds(shapes) + np.array([-1, -1, 1, 1]) * MARGIN_M).tolist()
    font_size = max(east - west, north - south) / LETTERS_ACROSS * 1.5
    existing = _clip_roads(layout.existing, shapely.box(west, south, east, north))
    longest_by_name = dict(sorted(existing, key=lambda named_line: named_line[1].length))
    source = files(__package__).joinpath("map.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return template.render(
        plat=plat,
        title=title,
        county=county,
        effective=effective,
        view_box=[round(value) for value in (west, -north, east - west, north - south)],
        size=round(font_size, 1),
        scale_bar_m=_choose_scale_bar(east - west, layout.distance_units),
        format_length=partial(format_measurement, units=layout.distance_units, spec=",.0f"),
        existing="".join(_to_svg_path(line) for _, line in existing),
        roads="".join(_to_svg_path(road.line) for road in layout.roads),
        beginnings="".join(_to_svg_path(shapely.Point(road.line.coords[0])) for road in layout.roads),
        names=[
            *(_label_line(name, line, line.length / 2) for name, line in longest_by_name.items()),
            *map(_label_longest_block, layout.roads),
        ],
        lots=[
            (_to_svg_path(drawn.shape), lot, _label_lot(drawn, lot, font_size))
            for drawn, lot in zip(layout.lots, plat.lots, strict=True)
        ],
    )


def _choose_scale_bar(map_width_m: float, units: DistanceUnits) -> float:
    """Return the length in meters of a scale bar that is a round number of feet, or of meters in Canada."""
    unit_m = 1.0 if units == "metric" else METERS_PER_FOOT
    return unit_m * 10.0 ** floor(log10(map_width_m / 3 / unit_m))


def _clip_roads(roads: list[NearbyRoad], frame: shapely.Polygon) -> list[tuple[str, shapely.LineString]]:
    """Return the name and line of each part of a road that is inside the frame."""
    return [
        (road.name, part)
        for road in roads
        for part in shapely.get_parts(road.line.intersection(frame))
        if part.length
    ]


def _to_svg_path(shape: shapely.Geometry) -> str:
    lines = shapely.get_parts(shape.boundary if shape.area else shape)
    return "".join("M" + "L".join(f"{x:.1f} {-y:.1f}" for x, y in line.coords) + "h0" for line in lines)


def _label_line(text: str, line: shapely.Geometry, along: float) -> MapLabel:
    """Place a label on a line, parallel to it and never upside down."""
    behind, middle, ahead = shapely.line_interpolate_point(
        line, np.clip([along - 5, along, along + 5], 0, line.length)
    )
    angle = degrees(atan2(behind.y - ahead.y, ahead.x - behind.x))
    return MapLabel(text, round(middle.x, 1), round(-middle.y, 1), round(_upright(angle)))


def _upright(angle: float) -> float:
    """Return the angle for text along a line. All text that is nearly vertical reads upward, so neighbors agree."""
    return (angle + 100) % 180 - 100


def _label_longest_block(road: PlatRoad) -> MapLabel:
    start, stop = max(pairwise([0.0, *road.block_ends]), key=lambda ends: ends[1] - ends[0])
    return _label_line(road.name, road.line, (start + stop) / 2)


def _label_lot(drawn: PlatLot, lot: NumberedLot, max_size: float) -> list[MapLabel]:
    """Return a lot's labels, one above another: each number and its street, and last the lot's name."""
    addresses = [(str(address.number), address.street) for address in lot.addresses]
    if not addresses:
        number, _, street = lot.keeps.partition(",")[0].partition(" ")
        addresses = [(number or "?", street)]
    lines = []  # each one's text, its size compared with a number's, and its style
    for number, street in addresses:
        lines.append((number, 1.0, "number"))
        lines += [(text, 0.65, "street") for text in wrap(street, _MAX_LINE_LENGTH, break_long_words=False)]
    lines.append((lot.lot.partition(",")[0][:_MAX_LINE_LENGTH], 0.55, "quiet"))
    length, width, angle = _measure_lot(drawn.shape) if drawn.shape.area else (inf, inf, 0.0)
    height = sum(share for _, share, _ in lines) * _LINE_HEIGHT
    size = min(max_size, _FILLED_SHARE * width / height)
    labels, top = [], -size * height / 2
    for text, share, style in lines:
        line_height = size * share * _LINE_HEIGHT
        below = top + line_height / 2
        x, y = drawn.middle.x - below * sin(radians(angle)), -drawn.middle.y + below * cos(radians(angle))
        fitted = min(size * share, _FILLED_SHARE * length / (_LETTER_WIDTH * max(len(text), 1)))
        labels.append(MapLabel(text, round(x, 1), round(y, 1), round(angle), round(fitted, 2), style))
        top += line_height
    return labels


def _measure_lot(shape: shapely.Geometry) -> tuple[float, float, float]:
    """Return a lot's size along its labels and across them, and their angle. They run along a narrow lot's length."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(shape))
    sides = [
        (hypot(east, north), _upright(degrees(atan2(-north, east))))
        for east, north in np.diff(corners[:3], axis=0).tolist()
    ]
    (length, angle), (width, other_angle) = sorted(sides, reverse=True)
    if length < _NARROW_LOT_RATIO * width and abs(other_angle) < abs(angle):
        return width, length, other_angle
    return length, width, angle
