"""Zones: their records, their polygons cut small, and which of them each site and side lies in."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import msgspec
import numpy as np
import shapely

from index.answers import Agencies, Agency
from index.geo.covers import covers_of
from index.geo.measure import mercator, mercator_stretch, scale_at
from index.records import SERVICES, Array, Column, Records
from index.snapshot.header import Note
from index.snapshot.rows import Zone, esn_key
from index.snapshot.tables import Blobs, Lexicon, Lists
from index.words.keys import Speller
from index.words.places import place_key
from index.words.text import tidy
from loaders import values
from loaders.compile.lines import Lines
from loaders.geometry import polygons_of

MOST_VERTICES_IN_A_PIECE = 200
VERTICES_IN_A_STRETCH = 8  # of a boundary, in the search for the nearest
FURTHEST_BOUNDARY_M = 400.0
MOST_OF_A_ZONE = 0.6


class Zones:
    def __init__(self, records: Records, periods: Array, speller: Speller) -> None:
        self._described = {
            (delivery, service, values.code_key(value)): details
            for delivery, agencies in records.agencies.items()
            for service, by_value in agencies.items()
            for value, details in by_value.items()
        }
        self._used: set[tuple[str, str, str]] = set()
        table = records.zones
        rows = [self._zone(records, row, int(periods[row]), speller) for row in range(len(table))]
        blobs = [wkb or b"" for wkb in shapely.to_wkb(table.geometry)]
        order = sorted(
            range(len(rows)), key=lambda at: (rows[at].esn, rows[at].id, repr(rows[at].agencies), blobs[at])
        )
        self.rows, self._blobs = [rows[at] for at in order], [blobs[at] for at in order]
        self.shapes = table.geometry[order]

    def _zone(self, records: Records, row: int, period: int, speller: Speller) -> Zone:
        table, shape = records.zones, records.zones.geometry[row]
        across, up = scale_at(shape.bounds[1]) if shape else (0, 0)
        delivery = records.layers[table.layers[row]].county
        agency = partial(self._agency, delivery)
        return Zone(
            id=table["id"][row],
            esn=table["esn"][row],
            county=place_key("county", table["county"][row], speller),
            agencies=Agencies(*(agency(s, table[s][row], table[f"{s}_uri"][row]) for s in SERVICES)),
            services=tuple(table["services"][row].split()),
            agency=agency("", table["agency"][row], table["agency_uri"][row]),
            urn=table["service"][row].lower() if ":" in table["service"][row] else "",
            service_number=values.whole(table["service_number"][row]),
            area_m2=shape.area * across * up if shape else 0.0,
            period=period,
            exception=table["exception"][row],
            layer=int(table.layers[row]),
            row=int(table.rows[row]),
            delivery=delivery,
            kept=table["kept"][row],
        )

    def _agency(self, delivery: str, service: str, value: str, uri: str) -> Agency | None:
        own = delivery, service, values.code_key(value or uri)
        key = own if own in self._described else ("", *own[1:])
        details = {name: tidy(text) for name, text in self._described.get(key, {}).items()}
        self._used.add(key)
        name = details.get("name") or value or uri
        return Agency(name, details.get("uri") or uri or None, details.get("phone")) if name else None

    def unused_agencies(self) -> Iterator[Note]:
        for delivery, service, value in sorted(self._described.keys() - self._used):
            yield Note(
                "unused_agency",
                f"{delivery}: lvf.toml" if delivery else "lvf.toml",
                f'No zone has the value of [agencies.{service}."{value}"].',
            )

    def learn_counties(self, lon: Array, lat: Array, counties: Column) -> None:
        """Where one ESN has two sets of agencies, each polygon is in the county of most records within it."""
        agencies = defaultdict(set)
        for row in self.rows:
            agencies[row.delivery, esn_key(row.esn)].add(row.agencies)
        for zone, (row, shape) in enumerate(zip(self.rows, self.shapes, strict=True)):
            if shape and row.esn and not row.county and len(agencies[row.delivery, esn_key(row.esn)]) > 1:
                west, south, east, north = shape.bounds
                boxed = np.flatnonzero((lon > west) & (lon < east) & (lat > south) & (lat < north))
                votes = Counter(
                    counties.take(boxed[shapely.contains_xy(shape, lon[boxed], lat[boxed])]).tolist()
                )
                county = max(votes, key=votes.__getitem__, default="")
                if votes[county] > MOST_OF_A_ZONE * votes.total():
                    self.rows[zone] = msgspec.structs.replace(row, county=county)

    def clearances(self, lines: Lines) -> Array:
        """How near a boundary comes to each line, in metres, up to the furthest that matters."""
        rings = shapely.get_rings(shapely.get_parts([shape for shape in self.shapes if shape]))
        stretches = [
            shapely.LineString(points[start : start + VERTICES_IN_A_STRETCH + 1])
            for points in (mercator(shapely.get_coordinates(ring)) for ring in rings)
            for start in range(0, len(points) - 1, VERTICES_IN_A_STRETCH)
        ]
        clearance = np.full(len(lines), FURTHEST_BOUNDARY_M, np.float32)
        if stretches and len(lines):
            stretch = mercator_stretch(lines.box[:, 1])
            reach = FURTHEST_BOUNDARY_M * stretch.max()
            (line, _), away = shapely.STRtree(stretches).query_nearest(
                lines.flat, reach, return_distance=True, all_matches=False
            )
            clearance[line] = np.minimum(np.floor(0.99 * away / stretch[line]), FURTHEST_BOUNDARY_M)
        clearance[shapely.get_num_geometries(lines.flat) > 1] = 0  # its parts may lie in different zones
        return clearance

    def layers(self) -> list[str]:
        drawn = [zone.as_it_answers() for zone in self.rows if zone.area_m2]
        return sorted({layer for zone in drawn for layer in (("esn",) if zone.esn else zone.services)})

    def columns(self) -> dict[str, Array]:
        pieces = [
            (zone, piece) for zone, shape in enumerate(self.shapes) if shape for piece in cut_small(shape)
        ]
        shapes = np.array([piece for _, piece in pieces], object)
        by_esn = defaultdict(list)
        for zone, row in enumerate(self.rows):
            if row.esn:
                by_esn[esn_key(row.esn)].append(zone)
        return {
            **Blobs.pack("zone.records", list(map(msgspec.msgpack.encode, self.rows))),
            **Blobs.pack("zone.shapes", self._blobs),
            **Lexicon.pack("zone.by_esn", by_esn),
            **Blobs.pack("zone.piece_shapes", shapely.to_wkb(shapes).tolist()),
            "zone.piece_zone": np.array([zone for zone, _ in pieces], np.int32),
            "zone.piece_area": shapely.area(shapes),
            "zone.piece_box": shapely.bounds(shapes),
        }

    def covers(self, lon: Array, lat: Array, lines: Lines) -> dict[str, Array]:
        """For each site, and for each line's first vertex, the set of zones that cover it."""
        starts = lines.first[:-1]
        codes, sets = covers_of(
            self.shapes, np.append(lon, lines.lon[starts]), np.append(lat, lines.lat[starts])
        )
        return {
            "site.cover": codes[: len(lon)],
            "segment.cover": codes[len(lon) :],
            **Lists.pack("zone.covers", sets),
        }

    def near_sides(self, side_esn: Column, lines: Lines, reach_m: float) -> dict[str, Array]:
        """For each side, the polygons that have its own ESN and lie within reach of it."""
        keys = side_esn.map(esn_key)
        order = np.argsort(keys.codes, kind="stable")
        with_code = np.split(order, keys.codes[order].searchsorted(np.arange(1, len(keys.values))))
        by_esn = dict(zip(keys.values, with_code, strict=False))
        sides, zones = [np.zeros(0, int)], [np.zeros(0, int)]
        for zone, (row, shape) in enumerate(zip(self.rows, self.shapes, strict=True)):
            if shape and row.esn and (own := by_esn.get(esn_key(row.esn))) is not None:
                flat = shapely.transform(shape, mercator)
                shapely.prepare(flat)
                reach = reach_m * mercator_stretch(np.array(shape.centroid.y))
                sides.append(own[shapely.dwithin(flat, lines.flat[own >> 1], reach)])
                zones.append(np.full(len(sides[-1]), zone))
        return Lists.pack_pairs("side.zones", np.concatenate(sides), np.concatenate(zones), len(side_esn))


def cut_small(shape: shapely.Geometry, depth: int = 0) -> Iterator[shapely.Geometry]:
    if shapely.get_num_coordinates(shape) <= MOST_VERTICES_IN_A_PIECE or depth > 24:
        if shape.area:
            yield shape
        return
    west, south, east, north = shape.bounds
    if east - west > north - south:
        halves = (west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)
    else:
        halves = (west, south, east, (south + north) / 2), (west, (south + north) / 2, east, north)
    for half in halves:
        yield from cut_small(polygons_of(shape.intersection(shapely.box(*half))), depth + 1)
