"""Outside evidence for a GIS layer: where its sampled rows lie, and what the county's other layers have."""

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
from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.outside_evidence import KnownValues, OutsideEvidence
from loaders.mapping.evidence.value_patterns import NORMALIZER, town_key
from loaders.sources.base_layer import Layer

MAX_ROWS_TESTED = 300  # against the polygons of another layer
MAX_STREETS_LEARNED = 5000  # from one layer
MAX_PLACES_LEARNED = 2000  # from one column
_MERCATOR_LIMITS = (180, 85, 180, 85)  # in degrees, for a shape's west, south, east and north


class LayerEvidence(OutsideEvidence):
    """The outside evidence for one layer of a county, taken as one kind of layer."""

    def __init__(
        self, county: "CountyEvidence", kind: LayerKind, read_shapes: Callable[[], Array | None]
    ) -> None:
        """`read_shapes` returns the sampled rows' geometry in WGS 84. It is called only if that is needed."""
        super().__init__(county.known)
        self.county = county
        self.kind = kind
        self.has_sides = kind == "centerlines"
        self._read_shapes = read_shapes

    @cached_property
    def shapes(self) -> Array | None:
        """The sampled rows' geometry in WGS 84, or None if the layer has none."""
        return self._read_shapes()

    def _interpolate(self, fraction: float) -> Array:
        """Return the longitude and latitude at a fraction of each line's length, or NaN for other shapes."""
        assert self.shapes is not None
        is_line = (shapely.get_dimensions(self.shapes) == 1) & ~shapely.is_empty(self.shapes)
        lines = geometry_cleaning.mask_shapes(is_line, self.shapes)
        lonlat: Array = shapely.bounds(shapely.line_interpolate_point(lines, fraction, normalized=True))[
            :, :2
        ]
        return lonlat

    @cached_property
    def lonlat(self) -> Array | None:
        """The longitude and latitude of each sampled row's midpoint."""
        if self.shapes is None or not len(self.shapes):
            return None
        if self.has_sides:
            return self._interpolate(0.5)
        centroids: Array = shapely.bounds(shapely.centroid(self.shapes))[:, :2]
        return centroids

    @cached_property
    def points(self) -> Array | None:
        """Each sampled row's midpoint in Web Mercator."""
        return None if self.lonlat is None else to_mercator(self.lonlat)

    @cached_property
    def directions(self) -> Array | None:
        """For centerlines, a unit vector from near the start of each to near its end."""
        if self.points is None or not self.has_sides:
            return None
        step = to_mercator(self._interpolate(0.9)) - to_mercator(self._interpolate(0.1))
        directions: Array = step / (np.hypot(*step.T)[:, None] + 1e-9)
        return directions

    @cached_property
    def possible_states(self) -> set[str]:
        """The states whose bounding boxes hold the middle of the layer."""
        if self.lonlat is None or np.isnan(self.lonlat).all():
            return set()
        lon, lat = np.nanmedian(self.lonlat, axis=0)
        return {state for state in STATE_EXTENTS if is_in_state(state, lon, lat)}

    def share_matching_zone_esn(self, cells: ColumnSample) -> float:
        """Return the share of rows whose value is their zone's ESN, by the layer of zones that fits best."""
        shares = [
            self.share_in_matching_zone(cells, zones, zone_esns)
            for zones, mapping in self.county.mapped_zones
            if (zone_esns := mapping.field_sample("esn"))
        ]
        return max(shares, default=0.0)

    def share_in_matching_zone(
        self, cells: ColumnSample, zones: "LayerEvidence", zone_esns: ColumnSample
    ) -> float:
        """Return the share of the rows inside any zone that are inside one with their own ESN.

        A table of ESNs has no polygons that could disagree, so it gives 1.
        """
        if zones.shapes is None:
            return 1.0
        if self.lonlat is None:
            return 0.0
        rows = pick_spread_rows(cells.filled, MAX_ROWS_TESTED)
        points = shapely.points(self.lonlat[rows])
        inside, containing_zones = shapely.STRtree(zones.shapes).query(points, "intersects")
        matching = {
            point
            for point, zone in zip(inside, containing_zones, strict=True)
            if esn_key(cells.column[rows[point]]) == esn_key(zone_esns.column[zone])
        }
        return len(matching) / max(len(set(inside)), 1)


def layer_evidence(mapping: ColumnMapping) -> LayerEvidence:
    """Return the outside evidence of a mapping that is known to be a GIS layer's."""
    assert isinstance(mapping.outside, LayerEvidence)
    return mapping.outside


@dataclass
class CountyEvidence:
    """What a county's layers say about one another. It grows as each layer is mapped."""

    layers: list[Layer] = field(default_factory=list)  # all that were found, mapped or not
    known: KnownValues = field(default_factory=KnownValues)
    mapped_layers: list[tuple[LayerEvidence, ColumnMapping]] = field(default_factory=list)

    @property
    def mapped_zones(self) -> list[tuple[LayerEvidence, ColumnMapping]]:
        """The layers of zones that have been mapped so far."""
        return [(outside, mapping) for outside, mapping in self.mapped_layers if outside.kind == "zones"]

    def evidence_for_layer(self, layer: Layer, kind: LayerKind) -> LayerEvidence:
        """Return the outside evidence for detecting a layer's columns, if it is of that kind."""
        return LayerEvidence(self, kind, lambda: _read_sampled_shapes(layer))

    def add_mapping(self, mapping: ColumnMapping, *, with_streets: bool = True) -> None:
        """Add a mapped layer, and its towns, ZIP codes and ESNs, as evidence for the layers that follow.

        Streets are slow to normalize, and only a layer with no given mapping needs them.
        """
        self.mapped_layers.append((layer_evidence(mapping), mapping))
        if with_streets and (streets := assemble_streets(mapping)):
            # A directional whose place was a guess must not confirm the same guess in another layer.
            is_sure = np.ones(len(streets), bool)
            for warning in mapping.warnings:
                if any(name.endswith("directional") for name in warning.fix):
                    is_sure &= ~mapping.sample[warning.column].filled
            names = ColumnSample(streets.take(is_sure)).most_common(MAX_STREETS_LEARNED)
            self.known.streets.update(map(NORMALIZER.key_for_name, names))
        self.known.towns.update(map(town_key, _common_values(mapping, *CITY_PARTS)))
        self.known.postal_codes.update(map(postal_key, _common_values(mapping, "postal_code")))
        self.known.esns.update(map(esn_key, _common_values(mapping, "esn")))


def _common_values(mapping: ColumnMapping, *fields: str) -> list[str]:
    samples = filter(None, map(mapping.field_sample, fields))
    return [text for cells in samples for text in cells.most_common(MAX_PLACES_LEARNED)]


def _read_sampled_shapes(layer: Layer) -> Array | None:
    """Return the sampled rows' geometry in WGS 84, or None if there is none or its CRS is unusable."""
    wkb = layer.read_sample([], geometry=True).wkb
    if wkb is None:
        return None
    stored = geometry_cleaning.parse_wkb(wkb)
    try:
        transformer = pyproj.Transformer.from_crs(layer.crs or "EPSG:4326", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    shapes: Array = shapely.transform(stored, transformer.transform, interleaved=False)
    is_on_earth = (np.abs(shapely.bounds(shapes)) <= _MERCATOR_LIMITS).all(axis=1)
    return geometry_cleaning.mask_shapes(is_on_earth, shapes) if is_on_earth.any() else None
