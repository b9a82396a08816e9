"""Write small GIS files, as a county would send them. Coordinates are meters from (X, Y), in UTM zone 17."""

import numpy as np
import pyogrio.raw
import shapely

UTM = "EPSG:26917"
X, Y = 500_000, 4_300_000


def line(*points):
    return shapely.LineString([(X + x, Y + y) for x, y in points])


def point(x, y):
    return shapely.Point(X + x, Y + y)


def box(west, south, east, north):
    return shapely.box(X + west, Y + south, X + east, Y + north)


def write(path, rows, shapes=None, crs=UTM, **more):
    """Write rows of dicts in the format that the path's suffix names, and return the path.

    A column that has any Python number is numeric, and its blanks are null.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [_to_array([row.get(name) for row in rows]) for name in names]
    geometry_type = _find_geometry_type(shapes)
    driver = {".gdb": "OpenFileGDB", ".dbf": "ESRI Shapefile"}.get(path.suffix)
    wkb = shapes and shapely.to_wkb(shapes, flavor="iso")
    crs = crs if geometry_type else None
    pyogrio.raw.write(path, wkb, columns, names, driver=driver, geometry_type=geometry_type, crs=crs, **more)
    return path


def _to_array(values):
    is_numeric = any(isinstance(value, int | float) for value in values)
    return np.array(values, float if is_numeric else object)


def _find_geometry_type(shapes):
    """Return GDAL's name for the type of the first shape, or None if there is no shape."""
    first = next(filter(None, shapes or ()), None)
    if first is None:
        return None
    if first.has_m:
        return f"Measured 3D {first.geom_type}"
    return f"{first.geom_type} Z" if first.has_z else first.geom_type
