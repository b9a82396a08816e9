"""Zones: their records, their polygons cut small, and which of them each site and side lies in."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import msgspec
import numpy as np
import shapely

from index.answers import Agencies, Agency
from index.geo.measure import meeting, scale_at
from index.records import SERVICES, Array, Column, Records
from index.snapshot.header import Note
from index.snapshot.rows import Zone, esn_key
from index.snapshot.tables import Blobs, Lexicon, Lists, narrowed
from index.words.keys import Speller
from index.words.places import place_key
from index.words.text import tidy
from loaders import values
from loaders.compile.boundaries import FURTHEST_BOUNDARY_M, lie_among_zones
from loaders.compile.pieces import pieces_of
from loaders.compile.shares import Shares
from loaders.parts import Parts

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
        self.rows, self._shape_columns = (
            [rows[at] for at in order],
            Blobs.pack("zone.shapes", [blobs[at] for at in order]),
        )
        self._blobs = Blobs(self._shape_columns, "zone.shapes")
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

    def in_no_known_county(self) -> list[int]:
        """The polygons that need a county and give none: those of an ESN that has two sets of agencies."""
        agencies = defaultdict(set)
        for row in self.rows:
            agencies[row.delivery, esn_key(row.esn)].add(row.agencies)
        return [
            zone
            for zone, row in enumerate(self.rows)
            if self.shapes[zone]
            and row.esn
            and not row.county
            and len(agencies[row.delivery, esn_key(row.esn)]) > 1
        ]

    def learn_counties(self, zones: list[int], lon: Array, lat: Array, counties: Column) -> None:
        """Each of the zones is in the county of most records within it."""
        for zone in zones:
            west, south, east, north = (shape := self.shapes[zone]).bounds
            boxed = np.flatnonzero((lon > west) & (lon < east) & (lat > south) & (lat < north))
            votes = Counter(counties.take(boxed[shapely.contains_xy(shape, lon[boxed], lat[boxed])]).tolist())
            county = max(votes, key=votes.__getitem__, default="")
            if votes[county] > MOST_OF_A_ZONE * votes.total():
                self.rows[zone] = msgspec.structs.replace(self.rows[zone], county=county)

    def lie_of(
        self, shares: Shares, site_count: int, side_esn: Column, reach_m: float, parts: Parts
    ) -> dict[str, Array]:
        """The zones that cover each site and each line's first vertex, and those near each line and side."""
        boxes, keys = shapely.bounds(self.shapes).reshape(-1, 4), side_esn.map(esn_key)
        site_cover = np.zeros(site_count, np.int32)
        cover, clearance = np.zeros(len(keys) // 2, np.int32), np.zeros(len(keys) // 2, np.float32)
        sets: dict[tuple[int, ...], int] = {(): 0}
        pairs = [np.zeros((2, 0), int)]
        for share in shares:
            near = meeting(boxes, share.box(max(reach_m, FURTHEST_BOUNDARY_M))).tolist()
            sides = (2 * share.segments[:, None] + (0, 1)).ravel()
            own = keys.take(sides).sorted()
            code_of = {key: code for code, key in enumerate(own.values) if key}
            esns, outlines = (
                [code_of.get(esn_key(self.rows[z].esn), -1) for z in near],
                [self._blobs[z] for z in near],
            )
            lie = parts.made_by(
                lie_among_zones, outlines, esns, share.lines, own.codes, share.lon, share.lat, reach_m
            )
            codes = np.zeros(len(lie.sets), np.int32)
            for used in np.flatnonzero(np.bincount(lie.cover)).tolist():
                codes[used] = sets.setdefault(tuple(near[zone] for zone in lie.sets[used]), len(sets))
            site_cover[share.sites], cover[share.segments] = np.split(codes[lie.cover], [len(share.sites)])
            clearance[share.segments] = lie.clearance
            pairs.append(np.array([sides[lie.side], np.array(near, int)[lie.zone]]))
        side, zone = np.concatenate(pairs, axis=1)
        return {
            "site.cover": narrowed(site_cover),
            "segment.cover": narrowed(cover),
            "segment.clearance": clearance,
            **Lists.pack("zone.covers", list(sets)),
            **Lists.pack_pairs("side.zones", side, zone, len(keys)),
        }

    def layers(self) -> list[str]:
        drawn = [zone.as_it_answers() for zone in self.rows if zone.area_m2]
        return sorted({layer for zone in drawn for layer in (("esn",) if zone.esn else zone.services)})

    def columns(self, parts: Parts) -> dict[str, Array]:
        by_esn = defaultdict(list)
        for zone, row in enumerate(self.rows):
            if row.esn:
                by_esn[esn_key(row.esn)].append(zone)
        return {
            **Blobs.pack("zone.records", list(map(msgspec.msgpack.encode, self.rows))),
            **self._shape_columns,
            **Lexicon.pack("zone.by_esn", by_esn),
            **self._piece_columns(parts),
        }

    def _piece_columns(self, parts: Parts) -> dict[str, Array]:
        by_county: dict[str, list[int]] = defaultdict(list, {"": []})
        for zone, row in enumerate(self.rows):
            by_county[row.delivery] += [zone] * bool(self.shapes[zone])
        cut = [parts.made_by(pieces_of, [self._blobs[zone] for zone in own]) for own in by_county.values()]
        zones = np.array([zone for own in by_county.values() for zone in own], np.int32)
        zones = np.repeat(zones, np.array([count for each in cut for count in each.counts], np.int64))
        order, shapes = np.argsort(zones, kind="stable"), [shape for each in cut for shape in each.shapes]
        return {
            **Blobs.pack("zone.piece_shapes", [shapes[at] for at in order.tolist()]),
            "zone.piece_zone": zones[order],
            "zone.piece_area": np.concatenate([each.area for each in cut])[order],
            "zone.piece_box": np.concatenate([each.box for each in cut])[order],
        }
