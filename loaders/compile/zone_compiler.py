"""Zones: their records, their polygons cut small, and which of them each site and side lies in."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import msgspec
import numpy as np
import shapely

from index.answer_types import Agencies, Agency
from index.geo.measurement import find_intersecting_boxes, meters_per_degree
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import place_key
from index.normalize.tokenizer import clean_whitespace
from index.record_tables import SERVICES, Array, RecordSet, TextColumn
from index.snapshot.header import LoadNote
from index.snapshot.packed_tables import KeyIndex, PackedBlobs, PackedLists, narrow_codes
from index.snapshot.row_types import Zone, esn_key
from loaders.build_cache import BuildCache
from loaders.clean import cell_values
from loaders.compile.county_partitions import CountyPartitions
from loaders.compile.polygon_pieces import subdivide_outlines
from loaders.compile.zone_overlay import MAX_CLEARANCE_M, overlay_zones

COUNTY_MAJORITY = 0.6


class ZoneCompiler:
    def __init__(self, records: RecordSet, periods: Array, speller: NameNormalizer) -> None:
        self._configured_agencies = {
            (delivery, service, cell_values.code_key(value)): details
            for delivery, agencies in records.agencies.items()
            for service, by_value in agencies.items()
            for value, details in by_value.items()
        }
        self._used_agencies: set[tuple[str, str, str]] = set()
        table = records.zones
        rows = [self._make_zone(records, row, int(periods[row]), speller) for row in range(len(table))]
        blobs = [wkb or b"" for wkb in shapely.to_wkb(table.geometry)]
        order = sorted(
            range(len(rows)), key=lambda at: (rows[at].esn, rows[at].id, repr(rows[at].agencies), blobs[at])
        )
        self.rows, self._shape_columns = (
            [rows[at] for at in order],
            PackedBlobs.pack("zone.shapes", [blobs[at] for at in order]),
        )
        self._blobs = PackedBlobs(self._shape_columns, "zone.shapes")
        self.shapes = table.geometry[order]

    def _make_zone(self, records: RecordSet, row: int, period: int, speller: NameNormalizer) -> Zone:
        table, shape = records.zones, records.zones.geometry[row]
        across, up = meters_per_degree(shape.bounds[1]) if shape else (0, 0)
        delivery = records.layers[table.layers[row]].county
        agency = partial(self._make_agency, delivery)
        return Zone(
            id=table["id"][row],
            esn=table["esn"][row],
            county=place_key("county", table["county"][row], speller),
            agencies=Agencies(*(agency(s, table[s][row], table[f"{s}_uri"][row]) for s in SERVICES)),
            services=tuple(table["services"][row].split()),
            agency=agency("", table["agency"][row], table["agency_uri"][row]),
            urn=table["service"][row].lower() if ":" in table["service"][row] else "",
            service_number=cell_values.clean_cell(table["service_number"][row]),
            area_m2=shape.area * across * up if shape else 0.0,
            period=period,
            exception=table["exception"][row],
            layer=int(table.layers[row]),
            row=int(table.rows[row]),
            delivery=delivery,
            kept=table["kept"][row],
        )

    def _make_agency(self, delivery: str, service: str, value: str, uri: str) -> Agency | None:
        own = delivery, service, cell_values.code_key(value or uri)
        key = own if own in self._configured_agencies else ("", *own[1:])
        details = {
            name: clean_whitespace(text) for name, text in self._configured_agencies.get(key, {}).items()
        }
        self._used_agencies.add(key)
        name = details.get("name") or value or uri
        return Agency(name, details.get("uri") or uri or None, details.get("phone")) if name else None

    def note_unused_agencies(self) -> Iterator[LoadNote]:
        for delivery, service, value in sorted(self._configured_agencies.keys() - self._used_agencies):
            yield LoadNote(
                "unused_agency",
                f"{delivery}: lvf.toml" if delivery else "lvf.toml",
                f'No zone has the value of [agencies.{service}."{value}"].',
            )

    def find_zones_needing_county(self) -> list[int]:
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

    def infer_counties(self, zones: list[int], lon: Array, lat: Array, counties: TextColumn) -> None:
        """Each of the zones is in the county of most records within it."""
        for zone in zones:
            west, south, east, north = (shape := self.shapes[zone]).bounds
            boxed = np.flatnonzero((lon > west) & (lon < east) & (lat > south) & (lat < north))
            votes = Counter(counties.take(boxed[shapely.contains_xy(shape, lon[boxed], lat[boxed])]).tolist())
            county = max(votes, key=votes.__getitem__, default="")
            if votes[county] > COUNTY_MAJORITY * votes.total():
                self.rows[zone] = msgspec.structs.replace(self.rows[zone], county=county)

    def build_overlay_columns(
        self,
        shares: CountyPartitions,
        site_count: int,
        side_esn: TextColumn,
        reach_m: float,
        parts: BuildCache,
    ) -> dict[str, Array]:
        """The zones that cover each site and each line's first vertex, and those near each line and side."""
        boxes, keys = shapely.bounds(self.shapes).reshape(-1, 4), side_esn.map(esn_key)
        site_cover = np.zeros(site_count, np.int32)
        cover, clearance = np.zeros(len(keys) // 2, np.int32), np.zeros(len(keys) // 2, np.float32)
        sets: dict[tuple[int, ...], int] = {(): 0}
        pairs = [np.zeros((2, 0), int)]
        for share in shares:
            near = find_intersecting_boxes(boxes, share.box(max(reach_m, MAX_CLEARANCE_M))).tolist()
            sides = (2 * share.segments[:, None] + (0, 1)).ravel()
            own = keys.take(sides).sorted()
            code_of = {key: code for code, key in enumerate(own.values) if key}
            esns, outlines = (
                [code_of.get(esn_key(self.rows[z].esn), -1) for z in near],
                [self._blobs[z] for z in near],
            )
            lie = parts.call(
                overlay_zones, outlines, esns, share.lines, own.codes, share.lon, share.lat, reach_m
            )
            codes = np.zeros(len(lie.zone_sets), np.int32)
            for used in np.flatnonzero(np.bincount(lie.cover)).tolist():
                codes[used] = sets.setdefault(tuple(near[zone] for zone in lie.zone_sets[used]), len(sets))
            site_cover[share.sites], cover[share.segments] = np.split(codes[lie.cover], [len(share.sites)])
            clearance[share.segments] = lie.clearance
            pairs.append(np.array([sides[lie.side], np.array(near, int)[lie.zone]]))
        side, zone = np.concatenate(pairs, axis=1)
        return {
            "site.cover": narrow_codes(site_cover),
            "segment.cover": narrow_codes(cover),
            "segment.clearance": clearance,
            **PackedLists.pack("zone.covers", list(sets)),
            **PackedLists.pack_pairs("side.zones", side, zone, len(keys)),
        }

    def layer_names(self) -> list[str]:
        drawn = [zone.with_specialist_separated() for zone in self.rows if zone.area_m2]
        return sorted({layer for zone in drawn for layer in (("esn",) if zone.esn else zone.services)})

    def to_columns(self, parts: BuildCache) -> dict[str, Array]:
        by_esn = defaultdict(list)
        for zone, row in enumerate(self.rows):
            if row.esn:
                by_esn[esn_key(row.esn)].append(zone)
        return {
            **PackedBlobs.pack("zone.records", list(map(msgspec.msgpack.encode, self.rows))),
            **self._shape_columns,
            **KeyIndex.pack("zone.by_esn", by_esn),
            **self._build_piece_columns(parts),
        }

    def _build_piece_columns(self, parts: BuildCache) -> dict[str, Array]:
        by_county: dict[str, list[int]] = defaultdict(list, {"": []})
        for zone, row in enumerate(self.rows):
            by_county[row.delivery] += [zone] * bool(self.shapes[zone])
        cut = [
            parts.call(subdivide_outlines, [self._blobs[zone] for zone in own]) for own in by_county.values()
        ]
        zones = np.array([zone for own in by_county.values() for zone in own], np.int32)
        zones = np.repeat(zones, np.array([count for each in cut for count in each.counts], np.int64))
        order, shapes = np.argsort(zones, kind="stable"), [shape for each in cut for shape in each.shapes]
        return {
            **PackedBlobs.pack("zone.piece_shapes", [shapes[at] for at in order.tolist()]),
            "zone.piece_zone": zones[order],
            "zone.piece_area": np.concatenate([each.area for each in cut])[order],
            "zone.piece_box": np.concatenate([each.box for each in cut])[order],
        }
