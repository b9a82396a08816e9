"""A plat's map, to print and sign."""

from datetime import date
from importlib.resources import files
from itertools import pairwise
from math import atan2, degrees, floor, log10, sqrt
from typing import NamedTuple

import jinja2
import numpy as np
import shapely

from addressing.plats.lot_assignment import PlatLot
from addressing.plats.plat_numbering import NumberedLot, NumberedPlat, PlatLayout
from addressing.plats.road_layout import PlatRoad

MARGIN_M = 45.0
LETTERS_ACROSS = 110  # how many of a road's name would fit across the map


class MapLabel(NamedTuple):
    text: str
    x: float
    y: float
    angle: float = 0.0
    size: float = 0.0


def _path(shape: shapely.Geometry) -> str:
    lines = shapely.get_parts(shape.boundary if shape.area else shape)
    return "".join("M" + "L".join(f"{x:.1f} {-y:.1f}" for x, y in line.coords) + "h0" for line in lines)


def _along(text: str, line: shapely.Geometry, middle: float) -> MapLabel:
    """Upright, and in line with a road."""
    behind, at, ahead = shapely.line_interpolate_point(
        line, np.clip([middle - 5, middle, middle + 5], 0, line.length)
    )
    return MapLabel(
        text,
        round(at.x, 1),
        round(-at.y, 1),
        round((degrees(atan2(behind.y - ahead.y, ahead.x - behind.x)) + 90) % 180 - 90),
    )


def _on_its_longest_block(road: PlatRoad) -> MapLabel:
    start, stop = max(pairwise([0.0, *road.block_ends]), key=lambda ends: ends[1] - ends[0])
    return _along(road.name, road.line, (start + stop) / 2)


def _lot_labels(drawn: PlatLot, lot: NumberedLot, usual: float) -> list[MapLabel]:
    texts = [str(each.number) for each in lot.addresses] or [lot.keeps.partition(" ")[0] or "?"]
    if texts[1:]:
        texts = [f"{each.number} {max(each.street.split(), key=len)[:4]}" for each in lot.addresses]
    size, middle = (min(usual, sqrt(drawn.shape.area) / 3.5) or usual) / len(texts) ** 0.7, drawn.middle
    top = -middle.y - size * len(texts) / 2
    labels = [
        MapLabel(text, round(middle.x, 1), round(top + size * at, 1), size=round(size, 1))
        for at, text in enumerate(texts)
    ]
    return [
        *labels,
        MapLabel(
            lot.lot.partition(",")[0][:14],
            round(middle.x, 1),
            round(top + size * len(texts), 1),
            size=round(0.6 * size, 1),
        ),
    ]


def render_plat_map(plat: NumberedPlat, layout: PlatLayout, title: str, county: str, effective: date) -> str:
    own = [*(road.line for road in layout.roads), *(lot.shape for lot in layout.lots)]
    west, south, east, north = (shapely.total_bounds(own) + np.array([-1, -1, 1, 1]) * MARGIN_M).tolist()
    size, frame = (
        max(east - west, north - south) / LETTERS_ACROSS * 1.5,
        shapely.box(west, south, east, north),
    )
    seen = [
        (road.name, part)
        for road in layout.existing
        for part in shapely.get_parts(road.line.intersection(frame))
        if part.length
    ]
    longest = dict(sorted(seen, key=lambda pair: pair[1].length))
    template = jinja2.Environment(autoescape=True).from_string(
        files(__package__).joinpath("map.html").read_text("utf-8")
    )
    return template.render(
        plat=plat,
        title=title,
        county=county,
        effective=effective,
        box=[round(each) for each in (west, -north, east - west, north - south)],
        size=round(size, 1),
        bar_m=10 ** floor(log10((east - west) / 3)),
        existing="".join(_path(line) for _, line in seen),
        roads="".join(_path(road.line) for road in layout.roads),
        beginnings="".join(_path(shapely.Point(road.line.coords[0])) for road in layout.roads),
        names=[
            *(_along(name, line, line.length / 2) for name, line in longest.items()),
            *map(_on_its_longest_block, layout.roads),
        ],
        lots=[
            (_path(drawn.shape), lot, _lot_labels(drawn, lot, size))
            for drawn, lot in zip(layout.lots, plat.lots, strict=True)
        ],
    )
