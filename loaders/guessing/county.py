"""A county's layers as answer keys for one another, and where the sampled rows of each lie."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyproj
import shapely

from index.geo.measure import mercator
from index.records import Array, Kind
from index.snapshot.rows import esn_key
from index.words.places import CITY_PARTS
from index.words.regions import postal_key
from loaders import geometry
from loaders.extents import EXTENTS, is_in
from loaders.reading.layers import Layer
from recognising.ground import Ground, Known
from recognising.looks import SPELLER
from recognising.places import town_key
from recognising.reading import Reading
from recognising.sample import Cells, spread
from recognising.streets import streets_of

MOST_TESTED = 300  # rows, against the polygons of another layer


class LayerGround(Ground):
    def __init__(self, county: "County", kind: Kind, shapes: Callable[[], Array | None]) -> None:
        """`shapes` gives the sampled rows in WGS 84, once they are needed."""
        super().__init__(county.known)
        self.county, self.kind, self.has_sides, self._shapes = county, kind, kind == "centerlines", shapes

    @cached_property
    def shapes(self) -> Array | None:
        return self._shapes()

    def _along(self, share: float) -> Array:
        assert self.shapes is not None
        is_a_line = shapely.get_dimensions(self.shapes) == 1
        lines = geometry.only(is_a_line & ~shapely.is_empty(self.shapes), self.shapes)
        lonlat: Array = shapely.bounds(shapely.line_interpolate_point(lines, share, normalized=True))[:, :2]
        return lonlat

    @cached_property
    def lonlat(self) -> Array | None:
        if self.shapes is None or not len(self.shapes):
            return None
        return self._along(0.5) if self.has_sides else shapely.bounds(shapely.centroid(self.shapes))[:, :2]

    @cached_property
    def points(self) -> Array | None:
        return None if self.lonlat is None else mercator(self.lonlat)

    @cached_property
    def directions(self) -> Array | None:
        if self.points is None or not self.has_sides:
            return None
        step = mercator(self._along(0.9)) - mercator(self._along(0.1))
        directions: Array = step / (np.hypot(*step.T)[:, None] + 1e-9)
        return directions

    @cached_property
    def states(self) -> set[str]:
        if self.lonlat is None or np.isnan(self.lonlat).all():
            return set()
        lon, lat = np.nanmedian(self.lonlat, axis=0)
        return {state for state in EXTENTS if is_in(state, lon, lat)}

    def share_in_their_zones(self, cells: Cells) -> float:
        zones = [
            (ground, reading.cells("esn")) for ground, reading in self.county.read if ground.kind == "zones"
        ]
        return max((self.share_within(cells, ground, esns) for ground, esns in zones if esns), default=0.0)

    def share_within(self, cells: Cells, zones: "LayerGround", codes: Cells) -> float:
        """The share of rows that lie in a polygon with their own value. A table of ESNs has them everywhere."""
        if zones.shapes is None:
            return 1.0
        if self.lonlat is None:
            return 0.0
        rows = spread(cells.filled, MOST_TESTED)
        tried, zone = shapely.STRtree(zones.shapes).query(shapely.points(self.lonlat[rows]), "intersects")
        agreeing = {
            at
            for at, own in zip(tried, zone, strict=True)
            if esn_key(cells.column[rows[at]]) == esn_key(codes.column[own])
        }
        return len(agreeing) / max(len(set(tried)), 1)


@dataclass
class County:
    layers: list[Layer] = field(default_factory=list)  # all that were found, read or not
    known: Known = field(default_factory=Known)
    read: list[tuple[LayerGround, Reading]] = field(default_factory=list)

    def ground_of(self, layer: Layer, kind: Kind) -> LayerGround:
        return LayerGround(self, kind, lambda: _shapes_of(layer))

    def learn(self, reading: Reading, *, is_for_guessing: bool = True) -> None:
        """Streets are slow to standardise, and only a layer with no mapping needs them."""
        assert isinstance(reading.ground, LayerGround)
        self.read.append((reading.ground, reading))
        if is_for_guessing and (streets := streets_of(reading)):
            self.known.streets |= set(map(SPELLER.name_key, Cells(streets).commonest(5000)))
        for keys, key, names in (
            (self.known.towns, town_key, CITY_PARTS),
            (self.known.postal_codes, postal_key, ("postal_code",)),
            (self.known.esns, esn_key, ("esn",)),
        ):
            keys |= {
                key(text) for cells in map(reading.cells, names) if cells for text in cells.commonest(2000)
            }


def _shapes_of(layer: Layer) -> Array | None:
    wkb = layer.sampled([], geometry=True).wkb
    if wkb is None:
        return None
    shapes = geometry.shapes_from(wkb)
    try:
        transformer = pyproj.Transformer.from_crs(layer.crs or "EPSG:4326", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    moved: Array = shapely.transform(shapes, transformer.transform, interleaved=False)
    is_on_earth = (np.abs(shapely.bounds(moved)) <= (180, 85, 180, 85)).all(axis=1)
    return geometry.only(is_on_earth, moved) if is_on_earth.any() else None
