"""Holding a layer's place on the earth against its state, and against what PROJ knows of its datum."""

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

_USUAL_DATUMS = ("NAD83 /", "NAD83(CSRS) /", "WGS 84 /")
# How far from WGS 84 a datum's coordinates lie, where it is used.
_LIKELY_ERRORS = {"Average Terrestrial": "about 5 m", "North American Datum 1927": "up to about 100 m"}
_NEAR_WGS84 = (
    "WGS 84",
    "World Geodetic System 1984",
    "NAD83",
    "North American Datum 1983",
    "ITRF",
    "International Terrestrial",
)


def check_against_state(draft: DraftLayer, xy: Array, lonlat: Array, crs: pyproj.CRS, title: str) -> None:
    """A wrong zone gives believable points in another state. `xy` is as stored, and `title` names the CRS."""
    column = draft["state_left" if draft.kind == "centerlines" else "state"]
    states = {
        state_key(column.values[code]) for code in np.unique(column.codes).tolist()
    } & STATE_EXTENTS.keys()
    middle = np.argsort(xy[:, 0])[len(xy) // 2]
    lon, lat = lonlat[middle].tolist()
    if not states or any(is_in_state(state, lon, lat) for state in states):
        return
    state = min(states)
    where = f"{draft.title} says it is in {STATE_NAMES[state]}, but by {title} it lies at {lat:.2f}, {lon:.2f}, outside it."
    if crs.is_projected and (
        likely := _find_likely_crs(state, float(xy[middle, 0]), float(xy[middle, 1]), crs)
    ):
        raise InputError(
            f'{where} Its CRS is likely {likely.name}: give crs = "EPSG:{likely.code}" in lvf.toml, or mend the state.'
        )
    draft.note_layer("outside_its_state", f"{where} Mend the state, or give the right `crs` in lvf.toml.")


def _find_likely_crs(state: str, x: float, y: float, declared: pyproj.CRS) -> pyproj.database.CRSInfo | None:
    """One that puts the point in the state, and in its own area. The declared one's family is tried first."""
    west, south, east, north = STATE_EXTENTS[state]
    area = AreaOfInterest(max(west, -180), south, max(east, -179), north)
    options = [
        info
        for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, area)
        if info.name.startswith(_USUAL_DATUMS)
    ]
    words = set(declared.name.split())
    for info in sorted(options, key=lambda info: -len(words & set(info.name.split()))):
        try:
            lon, lat = pyproj.Proj(f"EPSG:{info.code}")(x, y, inverse=True)
        except pyproj.exceptions.CRSError:  # it stands for a family of zones, such as all of UTM
            continue
        own = info.area_of_use
        if (
            own
            and is_in_state(state, lon, lat)
            and own.west - 1 <= lon <= own.east + 1
            and own.south <= lat <= own.north
        ):
            return info
    return None


def warn_of_missing_datum_shift(draft: DraftLayer, crs: pyproj.CRS, title: str) -> None:
    """With no grid for a datum, PROJ shifts nothing and says nothing."""
    datum = crs.datum.name.replace("_", " ") if crs.datum else ""
    if any(name in f"{datum} {crs.name}" for name in _NEAR_WGS84):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if TransformerGroup(crs, "EPSG:4326", allow_ballpark=False).transformers:
            return
    error = next((said for name, said in _LIKELY_ERRORS.items() if name in datum), "tens of metres or more")
    draft.note_layer(
        "no_datum_shift",
        f"PROJ has no datum shift from {title} to WGS 84, so every point may be {error} out, which can cross a "
        "boundary. Export the layer in NAD83 or WGS 84.",
    )
