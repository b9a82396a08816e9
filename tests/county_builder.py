"""A small county, drawn in metres, that goes through the real loader and snapshot.

A field in capitals is one that the layer is to `keep`.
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
    return LON + x / METERS_PER_DEGREE_LON, LAT + y / METERS_PER_DEGREE_LAT


def xy(match):
    return (match.location.lon - LON) * METERS_PER_DEGREE_LON, (
        match.location.lat - LAT
    ) * METERS_PER_DEGREE_LAT


def warning_codes(answer):
    return [warning.code for warning in answer.warnings]


def outcome(verdict):
    """The label if it is valid, else the reason."""
    return verdict.match.label if verdict.match else verdict.reason.code


def first_answer(verdict):
    return verdict.match or next(iter(verdict.candidates), None)


def first_label(verdict):
    return first_answer(verdict) and first_answer(verdict).label


def _coordinates(points):
    if isinstance(points[0], int | float):
        return degrees(*points)
    return [_coordinates(part) for part in points]


class CountyBuilder:
    def __init__(self, folder: Path):
        self.folder, self.settings, self.tables = folder, "", ""
        self.layers, self._engine = {}, None
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, kind, layer, shape, points, **fields):
        rows = self.layers.setdefault((kind, layer), [])
        fields = {"id": f"{layer}-{len(rows) + 1}"} | {k: v for k, v in fields.items() if v is not None}
        geometry = points and {"type": shape, "coordinates": _coordinates(points)}
        rows.append({"type": "Feature", "geometry": geometry, "properties": fields})
        self._engine = None

    def road(self, street, *points, left=None, right=None, parts=None, layer="road", **fields):
        for side, ends in (("left", left), ("right", right)):
            fields[f"from_{side}"], fields[f"to_{side}"] = ends or (0, 0)
        shape = "MultiLineString" if parts else "LineString"
        self.add("centerlines", layer, shape, parts or points, street=street, **fields)

    def street(self, street, y=0, low=1, high=99, **fields):
        """A straight block of 200 m, odd on the left."""
        self.road(street, (0, y), (200, y), left=(low, high), right=(low + 1, high - 1), **fields)

    def site(self, number, street, at=(50, 20), **fields):
        number = None if number is None else str(number)
        self.add("sites", "site", "Point", at, number=number, street=street, **fields)

    def zone(self, box=None, ring=None, holes=(), layer="zone", **fields):
        if box:
            west, south, east, north = box
            ring = [(west, south), (east, south), (east, north), (west, north)]
        self.add("zones", layer, "Polygon", [[*r, r[0]] for r in (ring, *holes)], **fields)

    def area(self, name, value, box):
        west, south, east, north = box
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        self.add("areas", name, "Polygon", [ring], value=value)

    def esn_table(self, text):
        (self.folder / "esns.csv").write_text(text)
        fields = ", ".join(f'{name} = "{name}"' for name in text.splitlines()[0].split(","))
        self.tables += f'[[zones]]\npath = "esns.csv"\nfields = {{ {fields} }}\n'

    def source(self):
        text = self.settings + "\n" + self.tables
        for (kind, layer), rows in self.layers.items():
            names = {name for row in rows for name in row["properties"]}
            kept = sorted(name for name in names if name.isupper())
            names |= {"street", "number"} if kind == "sites" else set()
            for row in rows:
                row["properties"] = {name: str(row["properties"].get(name, "")) for name in sorted(names)}
            collection = {"type": "FeatureCollection", "features": rows}
            (self.folder / f"{layer}.geojson").write_text(json.dumps(collection))
            fields = "".join(f'{name} = "{name}"\n' for name in sorted(names - {*kept}))
            more = f"keep = {kept}\n" * bool(kept)
            if kind == "areas":
                more, fields = f'name = "{layer}"\n', 'value = "value"\n'
            text += f'[[{kind}]]\npath = "{layer}.geojson"\n{more}[{kind}.fields]\n{fields}'
        (self.folder / "lvf.toml").write_text(text)
        return self.folder / "lvf.toml"

    def snapshot(self, name="county.lvf"):
        build(self.source(), self.folder / name)
        return self.folder / name

    @property
    def engine(self):
        self._engine = self._engine or Engine.open(self.snapshot())
        return self._engine

    def validate(self, q=None, **elements):
        return self.engine.validate(build_query({"q": q, **elements}))

    def outcome(self, q=None, **elements):
        return outcome(self.validate(q, **elements))

    def offered(self, q):
        return [candidate.label for candidate in self.validate(q).candidates]

    def from_a_caller(self, q, at, radius_m=None):
        lon, lat = degrees(*at)
        return self.validate(q, lat=lat, lon=lon, radius_m=radius_m)

    def reverse(self, x, y, **more):
        lon, lat = degrees(x, y)
        return self.engine.reverse(ReverseQuery(lat, lon, **more))

    def suggest(self, q, near=None):
        lon, lat = degrees(*near) if near else (None, None)
        return [s.label for s in self.engine.suggest(SuggestQuery(q, lat, lon)).suggestions]
