"""Writing small GIS files, as a county would send them."""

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
    """`rows` are dicts. A column of Python numbers is numeric, and its blanks are null."""
    path.parent.mkdir(parents=True, exist_ok=True)
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [[row.get(name) for row in rows] for name in names]
    arrays = [np.array(c, float if any(isinstance(v, int | float) for v in c) else object) for c in columns]
    first = next(filter(None, shapes), None) if shapes else None
    kind = first and (
        "Measured 3D " + first.geom_type if first.has_m else first.geom_type + " Z" * first.has_z
    )
    driver = {".gdb": "OpenFileGDB", ".dbf": "ESRI Shapefile"}.get(path.suffix)
    wkb = shapes and shapely.to_wkb(shapes, flavor="iso")
    pyogrio.raw.write(path, wkb, arrays, names, driver=driver, geometry_type=kind, crs=kind and crs, **more)
    return path
