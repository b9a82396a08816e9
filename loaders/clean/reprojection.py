"""Bringing a layer to WGS 84, and refusing one that cannot be where its CRS puts it."""

import numpy as np
import pyproj
import shapely

from index.errors import InputError
from index.normalize.regions import STATE_NAMES, country_key, state_key
from index.record_tables import Array
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.location_checks import check_against_state, warn_of_missing_datum_shift

WGS84 = pyproj.CRS("EPSG:4326")
# How far, in degrees, data may lie outside a CRS's area of use. States stretch a UTM zone.
AREA_MARGIN_DEGREES, UTM_MARGIN_DEGREES = 1.0, 6.0
NULL_ISLAND_RADIUS = 1.0  # in the layer's own units: this near 0,0 is a placeholder
_FAR_FROM_ORIGIN = 50_000.0

pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]


def choose_crs(draft: DraftLayer, declared: str | int | None, *, is_table: bool) -> pyproj.CRS:
    if declared is None or "undefined" in str(declared)[:60].lower():
        xy = _get_vertices(draft)[0]
        usual = np.nanmedian(np.abs(xy), axis=0) if np.isfinite(xy).any() else np.zeros(2)
        if is_table and (usual <= 180).all():
            return WGS84
        raise InputError(
            f"{draft.title} does not say its coordinate system (CRS){'' if is_table else ', as with no .prj file'}. "
            'Give it in lvf.toml, such as crs = "EPSG:4326".'
        )
    try:
        crs = pyproj.CRS.from_user_input(declared).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{draft.title}: '{str(declared)[:60]}' is no known CRS. Give an EPSG code, such as \"EPSG:4326\"."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{draft.title}: the CRS '{crs.name}' does not place it on the earth. Give `crs`.")
    return crs


def describe_crs(crs: pyproj.CRS) -> str:
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def _get_vertices(draft: DraftLayer) -> tuple[Array, Array]:
    """Every vertex, and the row that it belongs to."""
    if draft.kind == "sites":
        return draft.geometry, np.arange(len(draft))
    xy, owners = shapely.get_coordinates(draft.geometry, return_index=True)
    return xy, owners


def _rows_with_vertices(draft: DraftLayer, owners: Array, vertices: Array) -> Array:
    return np.bincount(owners[vertices], minlength=len(draft)) > 0


def reproject(draft: DraftLayer, crs: pyproj.CRS) -> None:
    """Reproject a draft, skipping the rows that have no true place."""
    xy, owners = _get_vertices(draft)
    has_none = ~_rows_with_vertices(draft, owners, ~np.isnan(xy.sum(axis=1)))
    draft.skip_rows(has_none, "bad_geometry", "It has no geometry.")
    xy, owners = _get_vertices(draft)
    size = np.abs(xy).max(axis=1, initial=0)
    placeholder = _rows_with_vertices(draft, owners, size < NULL_ISLAND_RADIUS)
    if crs.is_projected and draft.kind != "sites":  # a line may pass through a local grid's origin
        far = _rows_with_vertices(draft, owners, size > _FAR_FROM_ORIGIN)
        placeholder &= far | ~_rows_with_vertices(draft, owners, size >= NULL_ISLAND_RADIUS)
    placeholder |= _rows_with_vertices(draft, owners, ~(size < 1e12))
    draft.skip_rows(placeholder, "bad_geometry", "Its coordinates are a placeholder, such as 0,0.")
    xy, owners = _get_vertices(draft)
    if not len(xy):
        return
    lonlat = _to_wgs84(xy, crs)
    astray = _rows_with_vertices(draft, owners, ~_are_plausible(lonlat, crs, draft))
    in_degrees = crs.is_projected and np.abs(xy).max() <= 180 and np.ptp(xy, axis=0).max() < 10
    if astray.sum() * 2 > len(draft) or in_degrees:
        if crs.is_projected and not in_degrees:
            check_against_state(draft, xy, lonlat, crs, describe_crs(crs))
        raise InputError(_explain_wrong_crs(draft, xy, crs))
    check_against_state(draft, xy, lonlat, crs, describe_crs(crs))
    warn_of_missing_datum_shift(draft, crs, describe_crs(crs))
    if draft.kind == "sites":
        draft.geometry = lonlat
    else:
        draft.geometry = shapely.set_coordinates(
            draft.geometry.copy(), np.nan_to_num(lonlat, posinf=0, neginf=0)
        )
    draft.skip_rows(astray, "bad_geometry", "It lies far outside the area of its layer's CRS.")
    draft.is_wgs84 = True


def _to_wgs84(xy: Array, crs: pyproj.CRS) -> Array:
    if crs.equals(WGS84, ignore_axis_order=True):
        return xy
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def _are_plausible(lonlat: Array, crs: pyproj.CRS, draft: DraftLayer) -> Array:
    lon, lat = lonlat[:, 0], lonlat[:, 1]
    # Swapped axes put North America in Antarctica or the Southern Ocean, where there are no roads.
    fits: Array = (np.abs(lon) <= 180) & (lat <= 84) & (lat >= -56) & ~((lat < -48) & (lon > 0))
    code = crs.to_authority()
    area = crs.area_of_use or (pyproj.CRS.from_authority(*code).area_of_use if code else None)
    if area and crs.is_projected:
        margin = UTM_MARGIN_DEGREES if crs.utm_zone or "UTM" in crs.name else AREA_MARGIN_DEGREES
        east_of, west_of = lon >= area.west - margin, lon <= area.east + margin
        fits &= (east_of & west_of) if area.west <= area.east else (east_of | west_of)
        fits &= (lat >= area.south - margin) & (lat <= area.north + margin)
    if _claims_north_america(draft):
        fits &= (lat > -15) & ((lon < -50) | (lon > 140))
    return fits


def _claims_north_america(draft: DraftLayer) -> bool:
    def said(name: str) -> list[str]:
        return [value for column in (name, f"{name}_left") for value in draft[column].values if value]

    states, countries = said("state"), said("country")
    if countries:
        return all(country_key(country) in ("US", "CA") for country in countries)
    return bool(states) and all(state_key(state) in STATE_NAMES for state in states)


def _explain_wrong_crs(draft: DraftLayer, xy: Array, crs: pyproj.CRS) -> str:
    middle = np.median(xy, axis=0)
    where = f"{draft.title} has coordinates around x {middle[0]:.6g}, y {middle[1]:.6g}"
    if _are_plausible(_to_wgs84(middle[None, ::-1], crs), crs, draft)[0]:
        return f"{where}: its axes look swapped. x must be the longitude or easting, and y the latitude or northing."
    if crs.is_geographic and np.abs(middle).max() > 180:
        cause = "which are not degrees"
    elif crs.is_projected and np.abs(middle).max() <= 180:
        cause = "which look like degrees"
    else:
        cause = "which lie outside the area where it applies"
    return f"{where}, {cause}, so its CRS cannot be {describe_crs(crs)}. Give the right one as `crs` in lvf.toml."
