"""A county's layers as answer keys for one another, and where the sampled rows of each lie."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyproj
import shapely

from index.geo.measurement import to_mercator
from index.normalize.place_names import CITY_PARTS
from index.normalize.regions import postal_key
from index.record_tables import Array, LayerKind
from index.snapshot.row_types import esn_key
from loaders.clean import geometry_cleaning
from loaders.clean.state_extents import STATE_EXTENTS, is_in_state
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.outside_evidence import KnownValues, OutsideEvidence
from loaders.mapping.evidence.value_patterns import NORMALIZER
from loaders.mapping.fields.place_columns import town_key
from loaders.mapping.fields.street_columns import assemble_streets
from loaders.sources.base_layer import Layer

MAX_ROWS_TESTED = 300  # rows, against the polygons of another layer


class LayerEvidence(OutsideEvidence):
    def __init__(self, county: "CountyEvidence", kind: LayerKind, shapes: Callable[[], Array | None]) -> None:
        """`shapes` gives the sampled rows in WGS 84, once they are needed."""
        super().__init__(county.known)
        self.county, self.kind, self.has_sides, self._shapes = county, kind, kind == "centerlines", shapes

    @cached_property
    def shapes(self) -> Array | None:
        return self._shapes()

    def _along(self, share: float) -> Array:
        assert self.shapes is not None
        is_a_line = shapely.get_dimensions(self.shapes) == 1
        lines = geometry_cleaning.mask_shapes(is_a_line & ~shapely.is_empty(self.shapes), self.shapes)
        lonlat: Array = shapely.bounds(shapely.line_interpolate_point(lines, share, normalized=True))[:, :2]
        return lonlat

    @cached_property
    def lonlat(self) -> Array | None:
        if self.shapes is None or not len(self.shapes):
            return None
        return self._along(0.5) if self.has_sides else shapely.bounds(shapely.centroid(self.shapes))[:, :2]

    @cached_property
    def points(self) -> Array | None:
        return None if self.lonlat is None else to_mercator(self.lonlat)

    @cached_property
    def directions(self) -> Array | None:
        if self.points is None or not self.has_sides:
            return None
        step = to_mercator(self._along(0.9)) - to_mercator(self._along(0.1))
        directions: Array = step / (np.hypot(*step.T)[:, None] + 1e-9)
        return directions

    @cached_property
    def possible_states(self) -> set[str]:
        if self.lonlat is None or np.isnan(self.lonlat).all():
            return set()
        lon, lat = np.nanmedian(self.lonlat, axis=0)
        return {state for state in STATE_EXTENTS if is_in_state(state, lon, lat)}

    def share_matching_zone_esn(self, cells: ColumnSample) -> float:
        zones = [
            (ground, reading.field_sample("esn"))
            for ground, reading in self.county.mapped_layers
            if ground.kind == "zones"
        ]
        return max(
            (self.share_in_matching_zone(cells, ground, esns) for ground, esns in zones if esns), default=0.0
        )

    def share_in_matching_zone(
        self, cells: ColumnSample, zones: "LayerEvidence", codes: ColumnSample
    ) -> float:
        """The share of rows that lie in a polygon with their own value. A table of ESNs has them everywhere."""
        if zones.shapes is None:
            return 1.0
        if self.lonlat is None:
            return 0.0
        rows = pick_spread_rows(cells.filled, MAX_ROWS_TESTED)
        tried, zone = shapely.STRtree(zones.shapes).query(shapely.points(self.lonlat[rows]), "intersects")
        agreeing = {
            at
            for at, own in zip(tried, zone, strict=True)
            if esn_key(cells.column[rows[at]]) == esn_key(codes.column[own])
        }
        return len(agreeing) / max(len(set(tried)), 1)


@dataclass
class CountyEvidence:
    layers: list[Layer] = field(default_factory=list)  # all that were found, read or not
    known: KnownValues = field(default_factory=KnownValues)
    mapped_layers: list[tuple[LayerEvidence, ColumnMapping]] = field(default_factory=list)

    def evidence_for_layer(self, layer: Layer, kind: LayerKind) -> LayerEvidence:
        return LayerEvidence(self, kind, lambda: _read_sampled_shapes(layer))

    def add_mapping(self, reading: ColumnMapping, *, is_for_guessing: bool = True) -> None:
        """Streets are slow to standardise, and only a layer with no mapping needs them."""
        assert isinstance(reading.outside, LayerEvidence)
        self.mapped_layers.append((reading.outside, reading))
        if is_for_guessing and (streets := assemble_streets(reading)):
            self.known.streets |= set(map(NORMALIZER.key_for_name, ColumnSample(streets).most_common(5000)))
        for keys, key, names in (
            (self.known.towns, town_key, CITY_PARTS),
            (self.known.postal_codes, postal_key, ("postal_code",)),
            (self.known.esns, esn_key, ("esn",)),
        ):
            keys |= {
                key(text)
                for cells in map(reading.field_sample, names)
                if cells
                for text in cells.most_common(2000)
            }


def _read_sampled_shapes(layer: Layer) -> Array | None:
    wkb = layer.read_sample([], geometry=True).wkb
    if wkb is None:
        return None
    shapes = geometry_cleaning.parse_wkb(wkb)
    try:
        transformer = pyproj.Transformer.from_crs(layer.crs or "EPSG:4326", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    moved: Array = shapely.transform(shapes, transformer.transform, interleaved=False)
    is_on_earth = (np.abs(shapely.bounds(moved)) <= (180, 85, 180, 85)).all(axis=1)
    return geometry_cleaning.mask_shapes(is_on_earth, moved) if is_on_earth.any() else None
