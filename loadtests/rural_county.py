"""Make up a rural county whose boundaries follow roads, and whose houses are not all on their parity's side.

Roads run along section lines, a mile apart, and change their names at each township line. Each township is
an ESN (emergency service number), but for a village that has its own.
"""

import json
import random
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from index.geo.distance_text import METERS_PER_MILE
from index.geo.measurement import meters_per_degree

ORIGIN_LON, ORIGIN_LAT = -85.3, 43.6
TOWNSHIP_MILES = 4
NUMBERS_PER_MILE = 1000
HOUSES_PER_MILE = (4, 18)  # the least and the most, on both sides together
MEDIAN_SETBACK_M, MIN_SETBACK_M = 45.0, 15.0
BOUNDARY_ERROR_M = 4.0  # boundaries are drawn this far off the centerlines that they follow
VILLAGE_RADIUS_M = 1100.0
# The share of a road's houses that stand opposite their parity's side. Most roads have only a stray one, some
# were numbered carelessly, and a few have their ranges on the wrong sides.
STRAY_SHARE = 0.005
OPPOSITE_SHARES = {3: 0.15, 5: 0.3, 9: 0.25, 11: 1.0}  # by a road's position in each run of 13
ROADS_PER_RUN = 13
_NAME_STARTS = ("ASH", "BIRCH", "CLAY", "DEER", "ELK", "FOX", "GLEN", "HAY", "IRON", "MILL", "OAK", "PINE")
_NAME_ENDS = ("BROOK", "DALE", "FIELD", "FORD", "GATE", "HURST", "LAND", "MONT", "TON", "VIEW", "WOOD")

Feature = tuple[shapely.Geometry, dict[str, Any]]


def write_rural_county(folder: Path, townships_across: int = 3, seed: int = 1) -> Path:
    """Write the county's layers and its lvf.toml, and return the path of lvf.toml."""
    rng = random.Random(seed)
    names = [f"{start}{end} RD" for start, end in product(_NAME_STARTS, _NAME_ENDS)]
    rng.shuffle(names)
    roads: list[Feature] = []
    sites: list[Feature] = []
    lines = range(1, townships_across * TOWNSHIP_MILES)
    for index, (runs_east, line, township) in enumerate(
        product((True, False), lines, range(townships_across))
    ):
        opposite_share = OPPOSITE_SHARES.get(index % ROADS_PER_RUN, STRAY_SHARE)
        for mile in range(township * TOWNSHIP_MILES, (township + 1) * TOWNSHIP_MILES):
            ends = [(mile, line), (mile + 1, line)] if runs_east else [(line, mile), (line, mile + 1)]
            centerline = shapely.LineString(np.array(ends) * METERS_PER_MILE)
            first, last = mile * NUMBERS_PER_MILE, (mile + 1) * NUMBERS_PER_MILE
            ranges = {
                "from_left": first + 1,
                "to_left": last - 1,
                "from_right": first + 2,
                "to_right": last - 2,
            }
            roads.append((centerline, {"street": names[index], **ranges}))
            sites += _draw_houses(centerline, names[index], first, opposite_share, rng)
    folder.mkdir(parents=True, exist_ok=True)
    layers = {"centerlines": roads, "sites": sites, "zones": list(_draw_zones(townships_across))}
    sections = [_write_layer(folder, kind, features) for kind, features in layers.items()]
    (folder / "lvf.toml").write_text('name = "Rural County"\nstate = "MI"\n' + "".join(sections))
    return folder / "lvf.toml"


def _draw_houses(
    centerline: shapely.LineString, street: str, first: int, opposite_share: float, rng: random.Random
) -> Iterator[Feature]:
    """Yield one mile's houses. Each is numbered by where its driveway meets the road."""
    start, end = shapely.get_coordinates(centerline)
    forward = (end - start) / METERS_PER_MILE
    left = np.array([-forward[1], forward[0]])
    for step in rng.sample(range(20, NUMBERS_PER_MILE - 20), rng.randint(*HOUSES_PER_MILE)):
        is_on_left = bool(step % 2) != (rng.random() < opposite_share)
        setback = max(MIN_SETBACK_M, MEDIAN_SETBACK_M * rng.lognormvariate(0, 0.6))
        along = step / NUMBERS_PER_MILE * METERS_PER_MILE + rng.gauss(0, setback / 3)
        point = start + forward * along + left * (setback if is_on_left else -setback)
        yield shapely.Point(point), {"number": first + step, "street": street}


def _draw_zones(townships_across: int) -> Iterator[Feature]:
    size = TOWNSHIP_MILES * METERS_PER_MILE
    village = shapely.Point(0.55 * size, 0.6 * size).buffer(VILLAGE_RADIUS_M)
    yield village, {"esn": "100", "fire": "Village Fire"}
    for esn, corner in enumerate(product(range(townships_across), repeat=2), start=101):
        west, south = np.array(corner) * size + BOUNDARY_ERROR_M
        township = shapely.box(west, south, west + size, south + size)
        yield township - village, {"esn": str(esn), "fire": f"Station {esn - 100}"}


def _write_layer(folder: Path, kind: str, features: list[Feature]) -> str:
    """Write features, which are drawn in meters, as GeoJSON. Return the layer's section of lvf.toml."""
    scale, origin = np.array(meters_per_degree(ORIGIN_LAT)), np.array([ORIGIN_LON, ORIGIN_LAT])
    rows = [
        {
            "type": "Feature",
            "geometry": shapely.transform(shape, lambda points: origin + points / scale).__geo_interface__,
            "properties": fields,
        }
        for shape, fields in features
    ]
    (folder / f"{kind}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    mapping = ", ".join(f'{name} = "{name}"' for name in features[0][1])
    return f'[[{kind}]]\npath = "{kind}.geojson"\nfields = {{ {mapping} }}\n'
