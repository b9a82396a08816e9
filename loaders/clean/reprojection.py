"""Reprojects a layer to WGS 84, and refuses one whose coordinate reference system (CRS) must be wrong."""

import numpy as np
import pyproj
import shapely

from index.errors import InputError
from index.normalize.regions import STATE_NAMES, country_key, state_key
from index.record_tables import Array
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.location_checks import check_against_state, warn_of_missing_datum_shift

WGS84 = pyproj.CRS("EPSG:4326")
# How far data may lie outside a CRS's area of use. States often extend one UTM zone to their borders.
AREA_MARGIN_DEGREES, UTM_MARGIN_DEGREES = 1.0, 6.0
# These three are in the layer's own units.
NULL_ISLAND_RADIUS = 1.0  # a vertex this near 0,0 is a placeholder
_FAR_FROM_ORIGIN = 50_000.0
_HUGE_COORDINATE = 1e12  # some tools write the largest float for "no value"
_MAX_LAYER_SPAN_DEGREES = 10
_MAX_CRS_TEXT_LENGTH = 60  # enough of a WKT definition to include its name

pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]


def choose_crs(draft: DraftLayer, declared: str | int | None, *, is_table: bool) -> pyproj.CRS:
    """Return the declared CRS. A plain table that declares none is in WGS 84 if it looks like degrees.

    Raises InputError if the CRS is missing, unknown, or not tied to the earth.
    """
    declared_text = str(declared)[:_MAX_CRS_TEXT_LENGTH]
    if declared is None or "undefined" in declared_text.lower():
        xy = _get_vertices(draft)[0]
        typical_size = np.nanmedian(np.abs(xy), axis=0) if np.isfinite(xy).any() else np.zeros(2)
        if is_table and (typical_size <= 180).all():
            return WGS84
        hint = "" if is_table else ", perhaps because a .prj file is missing"
        raise InputError(
            f"{draft.title} does not declare its coordinate system (CRS){hint}. "
            'Set it for this layer in lvf.toml, as in crs = "EPSG:4326".'
        )
    try:
        crs = pyproj.CRS.from_user_input(declared).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{draft.title}: '{declared_text}' is not a known coordinate system. Set `crs` to an EPSG code, such as \"EPSG:4326\"."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{draft.title}: its coordinate system, '{crs.name}', is not tied to the earth. Set `crs` for this layer in lvf.toml."
        )
    return crs


def describe_crs(crs: pyproj.CRS) -> str:
    """Return a title such as "EPSG:4326 (WGS 84)", or only the name if the CRS has no code."""
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def reproject(draft: DraftLayer, crs: pyproj.CRS) -> None:
    """Reproject a layer to WGS 84, skipping the rows whose geometry is missing, a placeholder or far away.

    Raises InputError if most rows end up where the CRS does not apply.
    """
    _skip_missing_geometry(draft)
    _skip_placeholder_geometry(draft, crs)
    xy, row_by_vertex = _get_vertices(draft)
    if not len(xy):
        return
    lonlat, crs_title = _to_wgs84(xy, crs), describe_crs(crs)
    is_implausible = _flag_rows(draft, row_by_vertex, ~_are_plausible(lonlat, crs, draft))
    if crs.is_projected and _look_like_degrees(xy):
        raise InputError(_explain_wrong_crs(draft, xy, crs))
    if is_implausible.sum() * 2 > len(draft):
        if crs.is_projected:  # this raises a better error if it can name the right CRS
            check_against_state(draft, xy, lonlat, crs, crs_title)
        raise InputError(_explain_wrong_crs(draft, xy, crs))
    check_against_state(draft, xy, lonlat, crs, crs_title)
    warn_of_missing_datum_shift(draft, crs, crs_title)
    if draft.kind == "sites":
        draft.geometry = lonlat
    else:
        finite = np.nan_to_num(lonlat, posinf=0, neginf=0)
        draft.geometry = shapely.set_coordinates(draft.geometry.copy(), finite)
    draft.skip_rows(
        is_implausible, "bad_geometry", "It lies far outside the area that its coordinate system covers."
    )
    if draft.kind != "sites":
        _refuse_crossing_180(draft)
    draft.is_wgs84 = True


def _refuse_crossing_180(draft: DraftLayer) -> None:
    """Raise InputError for a shape that crosses the 180th meridian, which would reach the wrong way around the earth.

    A polygon may be split along the meridian, or cover the whole earth.
    """
    shapes, rows = draft.geometry, np.arange(len(draft))
    if draft.kind == "zones":
        shapes, rows = shapely.get_parts(shapes, return_index=True)
    west, _, east, _ = shapely.bounds(shapes).reshape(-1, 4).T
    is_crossing = (east - west > 180) & ((east - west < 360) | (draft.kind != "zones"))
    if is_crossing.any():
        first = int(is_crossing.argmax())
        raise InputError(
            f"{draft.title}, row {draft.rows[rows[first]]}: its longitudes run from {west[first]:.2f} to "
            f"{east[first]:.2f}, across the 180th meridian. Split it there, or correct its stray vertex."
        )


def _get_vertices(draft: DraftLayer) -> tuple[Array, Array]:
    """Return the x and y of every vertex, and the row that each belongs to."""
    if draft.kind == "sites":
        return draft.geometry, np.arange(len(draft))
    xy, row_by_vertex = shapely.get_coordinates(draft.geometry, return_index=True)
    return xy, row_by_vertex


def _flag_rows(draft: DraftLayer, row_by_vertex: Array, vertex_mask: Array) -> Array:
    """Flag the rows that have at least one vertex in the mask."""
    return np.bincount(row_by_vertex[vertex_mask], minlength=len(draft)) > 0


def _skip_missing_geometry(draft: DraftLayer) -> None:
    xy, row_by_vertex = _get_vertices(draft)
    has_geometry = _flag_rows(draft, row_by_vertex, ~np.isnan(xy.sum(axis=1)))
    draft.skip_rows(~has_geometry, "bad_geometry", "It has no geometry.")


def _skip_placeholder_geometry(draft: DraftLayer, crs: pyproj.CRS) -> None:
    """Skip the rows that have a vertex at 0,0, or one that is huge or not a number."""
    xy, row_by_vertex = _get_vertices(draft)
    size = np.abs(xy).max(axis=1, initial=0)
    is_placeholder = _flag_rows(draft, row_by_vertex, size < NULL_ISLAND_RADIUS)
    if crs.is_projected and draft.kind != "sites":
        # A real line may pass through a local grid's origin, but not jump there from far away.
        has_far_vertex = _flag_rows(draft, row_by_vertex, size > _FAR_FROM_ORIGIN)
        is_all_at_origin = ~_flag_rows(draft, row_by_vertex, size >= NULL_ISLAND_RADIUS)
        is_placeholder &= has_far_vertex | is_all_at_origin
    is_placeholder |= _flag_rows(draft, row_by_vertex, ~(size < _HUGE_COORDINATE))
    draft.skip_rows(is_placeholder, "bad_geometry", "Its coordinates are a placeholder, such as 0,0.")


def _look_like_degrees(xy: Array) -> bool:
    return bool(np.abs(xy).max() <= 180 and np.ptp(xy, axis=0).max() < _MAX_LAYER_SPAN_DEGREES)


def _to_wgs84(xy: Array, crs: pyproj.CRS) -> Array:
    if crs.equals(WGS84, ignore_axis_order=True):
        return xy
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def _are_plausible(lonlat: Array, crs: pyproj.CRS, draft: DraftLayer) -> Array:
    """Return whether each point is at a habitable latitude, in the CRS's area and on its continent."""
    lon, lat = lonlat[:, 0], lonlat[:, 1]
    # Swapped axes put North America in Antarctica or the Southern Ocean, where there are no roads.
    is_southern_ocean = (lat < -48) & (lon > 0)
    is_plausible: Array = (np.abs(lon) <= 180) & (lat <= 84) & (lat >= -56) & ~is_southern_ocean
    code = crs.to_authority()
    area = crs.area_of_use or (pyproj.CRS.from_authority(*code).area_of_use if code else None)
    if area and crs.is_projected:
        margin = UTM_MARGIN_DEGREES if crs.utm_zone or "UTM" in crs.name else AREA_MARGIN_DEGREES
        is_inside_west, is_inside_east = lon >= area.west - margin, lon <= area.east + margin
        if area.west <= area.east:
            is_plausible &= is_inside_west & is_inside_east
        else:  # the area crosses the 180th meridian
            is_plausible &= is_inside_west | is_inside_east
        is_plausible &= (lat >= area.south - margin) & (lat <= area.north + margin)
    if _claims_north_america(draft):
        is_plausible &= (lat > -15) & ((lon < -50) | (lon > 140))  # this includes American Samoa and Guam
    return is_plausible


def _claims_north_america(draft: DraftLayer) -> bool:
    """Return whether the layer's countries, or else its states, are all in the United States or Canada."""

    def list_values(field: str) -> list[str]:
        return [value for name in (field, f"{field}_left") for value in draft[name].values if value]

    states, countries = list_values("state"), list_values("country")
    if countries:
        return all(country_key(country) in ("US", "CA") for country in countries)
    return bool(states) and all(state_key(state) in STATE_NAMES for state in states)


def _explain_wrong_crs(draft: DraftLayer, xy: Array, crs: pyproj.CRS) -> str:
    """Return the error message, with the most likely cause."""
    middle = np.median(xy, axis=0)
    intro = f"{draft.title} has coordinates around x {round(middle[0], 4):.12g}, y {round(middle[1], 4):.12g}"
    if _are_plausible(_to_wgs84(middle[None, ::-1], crs), crs, draft)[0]:
        return f"{intro}: its axes look swapped. x must be the longitude or easting, and y the latitude or northing."
    if crs.is_geographic and np.abs(middle).max() > 180:
        cause = "which are not degrees"
    elif crs.is_projected and np.abs(middle).max() <= 180:
        cause = "which look like degrees"
    else:
        cause = "which lie outside the area that the declared system covers"
    return f"{intro}, {cause}, so its coordinate system cannot be {describe_crs(crs)}. Set `crs` for this layer in lvf.toml."
