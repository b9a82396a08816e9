"""Compiles the zones: their agencies, their subdivided polygons, and the sites and roads that lie in them."""

from collections import Counter, defaultdict
from collections.abc import Iterator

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
from loaders.clean.cell_values import clean_cell, code_key
from loaders.compile.centerline_arrays import list_sides
from loaders.compile.county_partitions import CountyPartition, CountyPartitions
from loaders.compile.polygon_pieces import subdivide_outlines
from loaders.compile.zone_overlay import MAX_CLEARANCE_M, ZoneOverlay, overlay_zones

COUNTY_MAJORITY = 0.6  # a zone takes the county of more than this fraction of the records in it


class ZoneCompiler:
    """Holds the zones' rows and shapes, sorted by content, and builds their snapshot columns.

    A zone's `delivery` is the entry of [[counties]] that it came from, and is blank if there is none.
    """

    def __init__(self, records: RecordSet, periods: Array, normalizer: NameNormalizer) -> None:
        self._configured_agencies = {
            (delivery, service, code_key(value)): details
            for delivery, agencies in records.agencies.items()
            for service, details_by_value in agencies.items()
            for value, details in details_by_value.items()
        }
        self._used_agencies: set[tuple[str, str, str]] = set()
        table = records.zones
        zones = [self._make_zone(records, row, int(periods[row]), normalizer) for row in range(len(table))]
        outlines = [wkb or b"" for wkb in shapely.to_wkb(table.geometry)]
        order = sorted(
            range(len(zones)),
            key=lambda row: (zones[row].esn, zones[row].id, repr(zones[row].agencies), outlines[row]),
        )
        self.rows = [zones[row] for row in order]
        self.shapes = table.geometry[order]  # None for a row of a plain table of ESNs
        self._shape_columns = PackedBlobs.pack("zone.shapes", [outlines[row] for row in order])
        self._outlines = PackedBlobs(self._shape_columns, "zone.shapes")

    def _make_zone(self, records: RecordSet, row: int, period: int, normalizer: NameNormalizer) -> Zone:
        table, shape = records.zones, records.zones.geometry[row]
        delivery = records.layers[table.layers[row]].county
        agencies = (
            self._make_agency(delivery, service, table[service][row], table[f"{service}_uri"][row])
            for service in SERVICES
        )
        return Zone(
            id=table["id"][row],
            esn=table["esn"][row],
            county=place_key("county", table["county"][row], normalizer),
            agencies=Agencies(*agencies),
            services=tuple(table["services"][row].split()),
            agency=self._make_agency(delivery, "", table["agency"][row], table["agency_uri"][row]),
            urn=table["service"][row].lower() if ":" in table["service"][row] else "",
            service_number=clean_cell(table["service_number"][row]),
            area_m2=_measure_area_m2(shape) if shape else 0.0,
            period=period,
            exception=table["exception"][row],
            layer=int(table.layers[row]),
            row=int(table.rows[row]),
            delivery=delivery,
            kept=table["kept"][row],
        )

    def _make_agency(self, delivery: str, service: str, value: str, uri: str) -> Agency | None:
        """Return the agency for a value in the data, with any details that [agencies] gives for it.

        A county's own lvf.toml takes precedence over the state's.
        """
        value_key = code_key(value or uri)
        key = (delivery, service, value_key)
        if key not in self._configured_agencies:
            key = ("", service, value_key)
        self._used_agencies.add(key)
        details = {
            name: clean_whitespace(text) for name, text in self._configured_agencies.get(key, {}).items()
        }
        name = details.get("name") or value or uri
        return Agency(name, details.get("uri") or uri or None, details.get("phone")) if name else None

    def note_unused_agencies(self) -> Iterator[LoadNote]:
        """Yield a warning for each entry of [agencies] that matches no zone."""
        for delivery, service, value in sorted(self._configured_agencies.keys() - self._used_agencies):
            yield LoadNote(
                "unused_agency",
                f"{delivery}: lvf.toml" if delivery else "lvf.toml",
                f'[agencies.{service}."{value}"] is not used, because no zone has that value. Check it against the data.',
            )

    def find_zones_needing_county(self) -> list[int]:
        """Return the polygons that have no county, though their ESN is used with different agencies."""
        agencies_by_esn = defaultdict(set)
        for row in self.rows:
            agencies_by_esn[row.delivery, esn_key(row.esn)].add(row.agencies)
        return [
            zone
            for zone, row in enumerate(self.rows)
            if self.shapes[zone]
            and row.esn
            and not row.county
            and len(agencies_by_esn[row.delivery, esn_key(row.esn)]) > 1
        ]

    def infer_counties(self, zones: list[int], lon: Array, lat: Array, counties: TextColumn) -> None:
        """Give each of the zones the county of a clear majority of the points in it, if there is one."""
        for zone in zones:
            shape = self.shapes[zone]
            west, south, east, north = shape.bounds
            in_box = np.flatnonzero((lon > west) & (lon < east) & (lat > south) & (lat < north))
            in_zone = in_box[shapely.contains_xy(shape, lon[in_box], lat[in_box])]
            votes = Counter(counties.take(in_zone).tolist())
            county = max(votes, key=votes.__getitem__, default="")
            if votes[county] > COUNTY_MAJORITY * votes.total():
                self.rows[zone] = msgspec.structs.replace(self.rows[zone], county=county)

    def build_overlay_columns(
        self,
        partitions: CountyPartitions,
        site_count: int,
        side_esn: TextColumn,
        esn_zone_m: float,
        cache: BuildCache,
    ) -> dict[str, Array]:
        """Overlay the zones on each partition, and merge the results that `ZoneOverlay` describes."""
        boxes, side_esn_keys = shapely.bounds(self.shapes).reshape(-1, 4), side_esn.map(esn_key)
        segment_count = len(side_esn) // 2
        site_cover, segment_cover = np.zeros(site_count, np.int32), np.zeros(segment_count, np.int32)
        clearance = np.zeros(segment_count, np.float32)
        code_by_zone_set: dict[tuple[int, ...], int] = {(): 0}
        side_zone_pairs = [np.zeros((2, 0), int)]
        for partition in partitions:
            zones = find_intersecting_boxes(boxes, partition.box(max(esn_zone_m, MAX_CLEARANCE_M))).tolist()
            sides = list_sides(partition.segments)
            overlay = self._overlay_partition(partition, zones, side_esn_keys.take(sides), esn_zone_m, cache)

            # The overlay numbers its zones, zone sets and sides within the partition. Renumber them.
            codes = np.zeros(len(overlay.zone_sets), np.int32)
            for local_code in np.flatnonzero(np.bincount(overlay.cover)).tolist():
                zone_set = tuple(zones[zone] for zone in overlay.zone_sets[local_code])
                codes[local_code] = code_by_zone_set.setdefault(zone_set, len(code_by_zone_set))
            site_cover[partition.sites], segment_cover[partition.segments] = np.split(
                codes[overlay.cover], [len(partition.sites)]
            )
            clearance[partition.segments] = overlay.clearance
            side_zone_pairs.append(np.array([sides[overlay.side], np.array(zones, int)[overlay.zone]]))
        side, zone = np.concatenate(side_zone_pairs, axis=1)
        return {
            "site.cover": narrow_codes(site_cover),
            "segment.cover": narrow_codes(segment_cover),
            "segment.clearance": clearance,
            **PackedLists.pack("zone.covers", list(code_by_zone_set)),
            **PackedLists.pack_pairs("side.zones", side, zone, len(side_esn)),
        }

    def _overlay_partition(
        self,
        partition: CountyPartition,
        zones: list[int],
        side_esn_keys: TextColumn,
        esn_zone_m: float,
        cache: BuildCache,
    ) -> ZoneOverlay:
        """Overlay one partition.

        Its ESNs get codes of their own, so other counties do not affect its cache.
        """
        side_esns = side_esn_keys.sorted()
        code_by_esn = {key: code for code, key in enumerate(side_esns.values) if key}
        return cache.call(
            overlay_zones,
            [self._outlines[zone] for zone in zones],
            [code_by_esn.get(esn_key(self.rows[zone].esn), -1) for zone in zones],
            partition.lines,
            side_esns.codes,
            partition.lon,
            partition.lat,
            esn_zone_m,
        )

    def layer_names(self) -> list[str]:
        """Return what there are polygons for: "esn", and each service that has boundaries of its own."""
        polygons = [zone.with_specialist_separated() for zone in self.rows if zone.area_m2]
        return sorted({layer for zone in polygons for layer in (("esn",) if zone.esn else zone.services)})

    def to_columns(self, cache: BuildCache) -> dict[str, Array]:
        """Return the zones' records, outlines and pieces, and the index by ESN, as snapshot columns."""
        zones_by_esn = defaultdict(list)
        for zone, row in enumerate(self.rows):
            if row.esn:
                zones_by_esn[esn_key(row.esn)].append(zone)
        return {
            **PackedBlobs.pack("zone.records", list(map(msgspec.msgpack.encode, self.rows))),
            **self._shape_columns,
            **KeyIndex.pack("zone.by_esn", zones_by_esn),
            **self._build_piece_columns(cache),
        }

    def _build_piece_columns(self, cache: BuildCache) -> dict[str, Array]:
        """Subdivide the polygons, with a cache entry for each county, and return the pieces in zone order."""
        zones_by_delivery: dict[str, list[int]] = defaultdict(list, {"": []})  # so there is always one batch
        for zone, row in enumerate(self.rows):
            if self.shapes[zone]:
                zones_by_delivery[row.delivery].append(zone)
        piece_zones, shapes, areas, boxes = [], [], [], []
        for zones in zones_by_delivery.values():
            pieces = cache.call(subdivide_outlines, [self._outlines[zone] for zone in zones])
            piece_zones.append(np.repeat(np.array(zones, np.int32), np.array(pieces.counts, np.int64)))
            shapes += pieces.shapes
            areas.append(pieces.area)
            boxes.append(pieces.box)
        zone_by_piece = np.concatenate(piece_zones)
        order = np.argsort(zone_by_piece, kind="stable")
        return {
            **PackedBlobs.pack("zone.piece_shapes", [shapes[piece] for piece in order.tolist()]),
            "zone.piece_zone": zone_by_piece[order],
            "zone.piece_area": np.concatenate(areas)[order],
            "zone.piece_box": np.concatenate(boxes)[order],
        }


def _measure_area_m2(shape: shapely.Geometry) -> float:
    """Return a polygon's approximate area, using the scale at its southern edge."""
    meters_per_lon, meters_per_lat = meters_per_degree(shape.bounds[1])
    return float(shape.area * meters_per_lon * meters_per_lat)
