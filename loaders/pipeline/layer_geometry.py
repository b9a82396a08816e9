"""Reprojects and cleans each layer's geometry, and checks that a source's layers lie near one another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from index.errors import InputError
from index.geo.measurement import distance_to_boxes_m
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import Array
from index.snapshot.header import SourceLayer
from loaders.clean import geometry_cleaning, reprojection
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping.verify.layer_verification import LoadedLayer
from loaders.sources.base_layer import Layer
from loaders.sources.sheet_layers import SheetLayer

MAX_LAYER_GAP_M = 25_000  # layers of one county that lie farther apart cannot both be right


def reproject_layer(draft: DraftLayer, layer: Layer, given_crs: str | int | None) -> pyproj.CRS:
    """Reproject a draft to WGS 84, and return the CRS that it was in.

    `given_crs` overrides the layer's own.
    """
    is_table = layer.shape == "table" or isinstance(layer, SheetLayer)
    crs = reprojection.choose_crs(draft, given_crs or layer.crs, is_table=is_table)
    reprojection.reproject(draft, crs)
    return crs


def prepare_geometry(draft: DraftLayer, layer: Layer, given_crs: str | int | None) -> str:
    """Reproject and clean a draft's geometry. Return the title of its CRS, or a blank for a table of ESNs."""
    if draft.kind == "zones" and layer.shape == "table":
        return ""
    crs = reproject_layer(draft, layer, given_crs)
    if len(draft) and draft.kind == "centerlines":
        geometry_cleaning.clean_lines(draft)
    elif len(draft) and draft.kind == "zones":
        geometry_cleaning.clean_polygons(draft)
    return reprojection.describe_crs(crs)


class _LayerExtent(NamedTuple):
    """A layer that has geometry, and its bounding box."""

    draft: DraftLayer
    summary: SourceLayer
    box: Array

    def is_near(self, other: "_LayerExtent") -> bool:
        west, south, east, north = self.box
        lon, lat = np.clip(other.box[:2], (west, south), (east, north))  # our point nearest to the other box
        return bool(distance_to_boxes_m(other.box[None], lon, lat)[0] <= MAX_LAYER_GAP_M)

    def is_near_any(self, others: Sequence["_LayerExtent"]) -> bool:
        return any(map(self.is_near, others))

    def describe(self) -> str:
        return f"{self.summary.name} lies near {self.box[1]:.2f}, {self.box[0]:.2f} according to {self.summary.crs}"


def refuse_distant_layers(layers: Sequence[LoadedLayer]) -> None:
    """Raise InputError if a layer lies far from those that it belongs with.

    A wrong CRS can give believable points, but not points that are beside the county's other layers.
    """
    extents = [
        _LayerExtent(layer.draft, layer.summary, _bounding_box(layer.draft))
        for layer in layers
        if layer.draft.is_wgs84
    ]
    for extent in extents:
        if other := _find_distant_partner(extent, extents):
            raise InputError(
                f"{extent.describe()}, but {other.describe()}. "
                "One of them probably has the wrong CRS (coordinate system). Set `crs` for that layer in lvf.toml."
            )


def _find_distant_partner(extent: _LayerExtent, extents: list[_LayerExtent]) -> _LayerExtent | None:
    """Return a layer that this one should be near but is not, if there is one.

    Zones must be near some roads or sites. Sites may be far from every road, as when another county has
    only sites, unless a layer of roads with no sites nearby has the same street names.
    """
    addresses = [other for other in extents if other.draft.kind != "zones"]
    if extent.draft.kind == "zones" and addresses and not extent.is_near_any(addresses):
        return addresses[0]
    roads = [other for other in addresses if other.draft.kind == "centerlines"]
    sites = [other for other in addresses if other.draft.kind == "sites"]
    if extent.draft.kind == "sites" and not extent.is_near_any(roads):
        for other in roads:
            if not other.is_near_any(sites) and _have_same_street_names(extent.draft, other.draft):
                return other
    return None


def _bounding_box(draft: DraftLayer) -> Array:
    boxes = np.tile(draft.geometry, 2) if draft.kind == "sites" else shapely.bounds(draft.geometry)
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _have_same_street_names(sites: DraftLayer, roads: DraftLayer) -> bool:
    """Return whether the roads have most of the sites' street names, comparing each name's longest word."""

    def collect_longest_words(draft: DraftLayer, suffix: str) -> set[str]:
        names = (*draft["name" + suffix].values, *draft["street" + suffix].values)
        return {to_alphanumeric(max(name.split(), key=len)) for name in names if name}

    site_words = collect_longest_words(sites, "")
    return len(site_words & collect_longest_words(roads, "_left")) * 2 > len(site_words)
