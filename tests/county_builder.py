"""Draw a small county for a test. It goes through the real loader and a real snapshot.

Coordinates are meters east and north of (LON, LAT). A field named in capitals is listed in its layer's `keep`.
"""

import json
from pathlib import Path

from index.engine import Engine, build_query
from index.geo.measurement import meters_per_degree
from index.query import ReverseQuery, SuggestQuery
from loaders.pipeline.snapshot_build import build

LON, LAT = -84.7, 43.1
METERS_PER_DEGREE_LON, METERS_PER_DEGREE_LAT = meters_per_degree(LAT)


def degrees(x, y):
    """Return the longitude and latitude of a point in the drawing."""
    return LON + x / METERS_PER_DEGREE_LON, LAT + y / METERS_PER_DEGREE_LAT


def xy(match):
    """Return where a match lies in the drawing."""
    return (match.location.lon - LON) * METERS_PER_DEGREE_LON, (
        match.location.lat - LAT
    ) * METERS_PER_DEGREE_LAT


def warning_codes(answer):
    """Return the codes of an answer's warnings, in order."""
    return [warning.code for warning in answer.warnings]


def outcome(verdict):
    """Return the match's label if the verdict is valid, and otherwise the reason's code."""
    return verdict.match.label if verdict.match else verdict.reason.code


def first_answer(verdict):
    """Return the match, or else the first candidate, or else None."""
    return verdict.match or next(iter(verdict.candidates), None)


def first_label(verdict):
    """Return the label of `first_answer`, or None."""
    return first_answer(verdict) and first_answer(verdict).label


def _coordinates(points):
    if isinstance(points[0], int | float):
        return degrees(*points)
    return [_coordinates(part) for part in points]


class CountyBuilder:
    """A county under construction. It is built when first queried, and again after any feature is added.

    `settings` and `tables` hold extra text for its lvf.toml.
    """

    def __init__(self, folder: Path):
        self.folder, self.settings, self.tables = folder, "", ""
        self.layers, self._engine = {}, None
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, kind, layer, shape, points, **fields):
        """Add a feature to a layer. It gets an id unless it is given one, and fields that are None are left out."""
        rows = self.layers.setdefault((kind, layer), [])
        given = {name: value for name, value in fields.items() if value is not None}
        fields = {"id": f"{layer}-{len(rows) + 1}"} | given
        geometry = points and {"type": shape, "coordinates": _coordinates(points)}
        rows.append({"type": "Feature", "geometry": geometry, "properties": fields})
        self._engine = None

    def road(self, street, *points, left=None, right=None, parts=None, layer="road", **fields):
        """Add a centerline through `points`, or in several `parts`. `left` and `right` are (from, to) ranges."""
        for side, ends in (("left", left), ("right", right)):
            fields[f"from_{side}"], fields[f"to_{side}"] = ends or (0, 0)
        shape = "MultiLineString" if parts else "LineString"
        self.add("centerlines", layer, shape, parts or points, street=street, **fields)

    def street(self, street, y=0, low=1, high=99, **fields):
        """Add a straight block of 200 m, running east, with the odd numbers on the left."""
        self.road(street, (0, y), (200, y), left=(low, high), right=(low + 1, high - 1), **fields)

    def site(self, number, street, at=(50, 20), **fields):
        """Add an address point."""
        number = None if number is None else str(number)
        self.add("sites", "site", "Point", at, number=number, street=street, **fields)

    def zone(self, box=None, ring=None, holes=(), layer="zone", **fields):
        """Add an emergency service zone: a (west, south, east, north) box, or a ring with any holes."""
        if box:
            west, south, east, north = box
            ring = [(west, south), (east, south), (east, north), (west, north)]
        self.add("zones", layer, "Polygon", [[*corners, corners[0]] for corners in (ring, *holes)], **fields)

    def area(self, name, value, box):
        """Add a rectangle to the layer of areas called `name`."""
        west, south, east, north = box
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        self.add("areas", name, "Polygon", [ring], value=value)

    def esn_table(self, text):
        """Add a table of ESNs and their agencies, given as CSV text."""
        (self.folder / "esns.csv").write_text(text)
        fields = ", ".join(f'{name} = "{name}"' for name in text.splitlines()[0].split(","))
        self.tables += f'[[zones]]\npath = "esns.csv"\nfields = {{ {fields} }}\n'

    def source(self):
        """Write every layer and lvf.toml, and return the path of lvf.toml."""
        sections = [self._write_layer(kind, layer, rows) for (kind, layer), rows in self.layers.items()]
        (self.folder / "lvf.toml").write_text(self.settings + "\n" + self.tables + "".join(sections))
        return self.folder / "lvf.toml"

    def _write_layer(self, kind, layer, rows):
        """Write a layer as GeoJSON, with every field in every row. Return its section of lvf.toml."""
        names = {name for row in rows for name in row["properties"]}
        if kind == "sites":
            names |= {"street", "number"}
        for row in rows:
            row["properties"] = {name: str(row["properties"].get(name, "")) for name in sorted(names)}
        collection = {"type": "FeatureCollection", "features": rows}
        (self.folder / f"{layer}.geojson").write_text(json.dumps(collection))

        section = f'[[{kind}]]\npath = "{layer}.geojson"\n'
        if kind == "areas":
            return f'{section}name = "{layer}"\n[areas.fields]\nvalue = "value"\n'
        kept = sorted(name for name in names if name.isupper())
        if kept:
            section += f"keep = {kept}\n"
        mapping = "".join(f'{name} = "{name}"\n' for name in sorted(names - set(kept)))
        return f"{section}[{kind}.fields]\n{mapping}"

    def snapshot(self, name="county.lvf"):
        """Build the county, and return the snapshot's path."""
        build(self.source(), self.folder / name)
        return self.folder / name

    @property
    def engine(self):
        """The engine for the county as it is now drawn."""
        self._engine = self._engine or Engine.open(self.snapshot())
        return self._engine

    def validate(self, q=None, **elements):
        """Return the verdict on a line, or on separate elements."""
        return self.engine.validate(build_query({"q": q, **elements}))

    def outcome(self, q=None, **elements):
        """Return the match's label if the query is valid, and otherwise the reason's code."""
        return outcome(self.validate(q, **elements))

    def offered(self, q):
        """Return the labels of a line's candidates."""
        return [candidate.label for candidate in self.validate(q).candidates]

    def from_a_caller(self, q, at, radius_m=None):
        """Return the verdict on a line from a phone at the point `at`."""
        lon, lat = degrees(*at)
        return self.validate(q, lat=lat, lon=lon, radius_m=radius_m)

    def reverse(self, x, y, **more):
        """Reverse geocode a point in the drawing."""
        lon, lat = degrees(x, y)
        return self.engine.reverse(ReverseQuery(lat, lon, **more))

    def suggest(self, q, near=None):
        """Return the labels that type-ahead offers for the start of a line."""
        lon, lat = degrees(*near) if near else (None, None)
        return [suggestion.label for suggestion in self.engine.suggest(SuggestQuery(q, lat, lon)).suggestions]
