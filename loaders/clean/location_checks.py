"""Checks that a reprojected layer lies in its own state, and that PROJ could shift its datum to WGS 84."""

import warnings

import numpy as np
import pyproj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.transformer import TransformerGroup

from index.errors import InputError
from index.normalize.regions import STATE_NAMES, state_key
from index.record_tables import Array
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.state_extents import STATE_EXTENTS, is_in_state

_COMMON_CRS_PREFIXES = ("NAD83 /", "NAD83(CSRS) /", "WGS 84 /")
_LON_MARGIN_DEGREES = 1
# How far a point is off if its datum is taken for WGS 84.
_ERRORS_BY_DATUM = {
    "Average Terrestrial": "about 5 m",
    "North American Datum 1927": "up to about 330 ft (100 m)",
}
_DATUMS_NEAR_WGS84 = (
    "WGS 84",
    "World Geodetic System 1984",
    "NAD83",
    "North American Datum 1983",
    "ITRF",
    "International Terrestrial",
)


def check_against_state(draft: DraftLayer, xy: Array, lonlat: Array, crs: pyproj.CRS, crs_title: str) -> None:
    """Warn if a layer lies outside the state that it names. Refuse it if another CRS would put it inside.

    The wrong UTM or State Plane zone gives believable points in another state. `xy` has the vertices as
    they are stored, and `lonlat` has them reprojected.
    """
    column = draft["state_left" if draft.kind == "centerlines" else "state"]
    named_states = {state_key(column.values[code]) for code in np.unique(column.codes).tolist()}
    states = named_states & STATE_EXTENTS.keys()
    middle = np.argsort(xy[:, 0])[len(xy) // 2]
    lon, lat = lonlat[middle].tolist()
    if not states or any(is_in_state(state, lon, lat) for state in states):
        return
    state = min(states)
    problem = (
        f"{draft.title} should be in {STATE_NAMES[state]}, "
        f"but its coordinate system, {crs_title}, puts it outside, at {lat:.2f}, {lon:.2f}."
    )
    x, y = float(xy[middle, 0]), float(xy[middle, 1])
    likely_crs = _find_likely_crs(state, x, y, crs) if crs.is_projected else None
    if likely_crs:
        raise InputError(
            f"{problem} The right one is probably {likely_crs.name}. "
            f'Set crs = "EPSG:{likely_crs.code}" for this layer in lvf.toml, or correct the state.'
        )
    draft.note_layer(
        "outside_its_state", f"{problem} Correct the state, or set `crs` for this layer in lvf.toml."
    )


def _find_likely_crs(state: str, x: float, y: float, declared: pyproj.CRS) -> pyproj.database.CRSInfo | None:
    """Return a CRS that puts the point both in the state and in that CRS's own area of use, if any does.

    Those whose names are most like the declared CRS's are tried first.
    """
    west, south, east, north = STATE_EXTENTS[state]
    state_area = AreaOfInterest(max(west, -180), south, max(east, -179), north)
    options = [
        info
        for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, state_area)
        if info.name.startswith(_COMMON_CRS_PREFIXES)
    ]
    declared_words = set(declared.name.split())
    for info in sorted(options, key=lambda info: -len(declared_words & set(info.name.split()))):
        try:
            lon, lat = pyproj.Proj(f"EPSG:{info.code}")(x, y, inverse=True)
        except pyproj.exceptions.CRSError:  # the code stands for a family of zones, such as all of UTM
            continue
        area = info.area_of_use
        if (
            area
            and is_in_state(state, lon, lat)
            and area.west - _LON_MARGIN_DEGREES <= lon <= area.east + _LON_MARGIN_DEGREES
            and area.south <= lat <= area.north
        ):
            return info
    return None


def warn_of_missing_datum_shift(draft: DraftLayer, crs: pyproj.CRS, crs_title: str) -> None:
    """Warn if PROJ has no shift from the layer's datum to WGS 84. PROJ itself would silently apply none."""
    datum = crs.datum.name.replace("_", " ") if crs.datum else ""
    if any(name in f"{datum} {crs.name}" for name in _DATUMS_NEAR_WGS84):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if TransformerGroup(crs, "EPSG:4326", allow_ballpark=False).transformers:
            return
    error = next((size for name, size in _ERRORS_BY_DATUM.items() if name in datum), "100 ft (30 m) or more")
    draft.note_layer(
        "no_datum_shift",
        f"No datum shift from {crs_title} to WGS 84 is available, so every point may be off by {error}, "
        "which can put it in the wrong zone. Export the layer in NAD83 or WGS 84.",
    )
