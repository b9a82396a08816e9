"""Compiling record tables into a snapshot's header and columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from index.geo.measurement import bounding_box
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PLACE_PARTS
from index.record_tables import SEPARATOR, Array, RecordSet, RecordTable, TextColumn
from index.snapshot.header import SnapshotHeader
from index.snapshot.packed_tables import (
    PackedBlobs,
    PackedStrings,
    narrow_codes,
    sizes_to_offsets,
    smallest_code_type,
)
from index.snapshot.row_types import AliasKind
from loaders.build_cache import BuildCache
from loaders.compile import site_indexes as site_columns
from loaders.compile import street_indexes
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.code_tables import PeriodTableBuilder, PlaceTableBuilder
from loaders.compile.county_partitions import CountyPartitions
from loaders.compile.extra_columns import build_area_columns, build_kept_columns
from loaders.compile.point_blocks import build_block_columns
from loaders.compile.road_nodes import compile_network
from loaders.compile.row_order import argsort_rows, sort_roads
from loaders.compile.site_anchors import calibrate, choose_anchors
from loaders.compile.site_linking import SideArrays, SiteArrays, link_sites_to_sides
from loaders.compile.street_name_table import StreetNameTable
from loaders.compile.street_spellings import NAME_COLUMNS
from loaders.compile.zone_compiler import ZoneCompiler

COMPILE_STEP_COUNT = 5
_ORIGIN_FIELDS = ("id", "id_frame", "exception", "kept")
_ALIAS_FIELDS = {AliasKind.ALIAS: "aliases", AliasKind.FORMER: "former_streets"}


def drain_and_compile(
    records: RecordSet, parts: BuildCache, progress: Callable[[str], None]
) -> tuple[SnapshotHeader, dict[str, Array]]:
    """It takes the centerlines and the sites out of `records`, so that each column is freed once it is compiled."""
    progress("Standardising names")
    compiler = _SnapshotCompiler(records, parts)
    progress("Joining sites to roads")
    compiler.order_sites()
    compiler.link_sites()
    progress("Finding intersections")
    compiler.add_roads()
    progress("Indexing names")
    compiler.add_names()
    progress("Joining zones")
    compiler.add_zones()
    if records.counties:
        compiler.columns |= PackedBlobs.pack("county.records", records.packed_counties)
    return compiler.build_header(), compiler.columns


def _interleave_sides(roads: RecordTable, name: str) -> TextColumn:
    """A column with a row for each side: a segment's left, then its right."""
    both = TextColumn.concatenate([roads[f"{name}_left"], roads[f"{name}_right"]])
    return both.take(np.arange(2 * len(roads)).reshape(2, -1).T.ravel())


def _to_integers(column: TextColumn) -> Array:
    return column.to_array(lambda text: int(text or -1), np.int32)


class _SnapshotCompiler:
    def __init__(self, records: RecordSet, parts: BuildCache) -> None:
        self.records, self.cache, self.distances = records, parts, records.settings.distances
        self.normalizer = NameNormalizer(records.settings.abbreviations)
        roads, sites = sort_roads(records.centerlines), records.sites
        self.lines = CenterlineArrays.from_shapes(roads.geometry)
        self.roads = replace(roads, geometry=np.zeros(0, object))
        records.centerlines = RecordTable.concatenate("centerlines", [])
        self.partitions = CountyPartitions(records, self.roads, self.lines)
        self.sided = _to_integers(self.roads["sided"]).astype(np.uint8)
        self.side_count = cut = 2 * len(self.roads)
        self.columns: dict[str, Array] = {}

        def of_sides_then_sites(name: str) -> TextColumn:
            return TextColumn.concatenate([_interleave_sides(self.roads, name), sites[name]])

        self.aliases = {kind: of_sides_then_sites(name) for kind, name in _ALIAS_FIELDS.items()}
        alias_names = {
            name for c in self.aliases.values() for cell in c.values for name in cell.split(SEPARATOR)
        }
        self.names = StreetNameTable(
            [of_sides_then_sites(name) for name in NAME_COLUMNS],
            alias_names,
            records.settings.abbreviations,
            parts,
        )
        self.places = PlaceTableBuilder([of_sides_then_sites(name) for name in PLACE_PARTS], self.normalizer)
        tables = (self.roads, sites, records.zones)
        self.periods = PeriodTableBuilder(
            *(TextColumn.concatenate([t[name] for t in tables]) for name in ("effective", "expire"))
        )
        self.road_period, self.site_period, self.zone_period = np.split(
            self.periods.codes, np.cumsum([len(t) for t in tables[:2]])
        )
        self.site_prefix = sites["number_form"].map(lambda text: site_columns.parse_number_form(text).prefix)
        coded = [of_sides_then_sites("esn"), _interleave_sides(self.roads, "number_prefix"), self.site_prefix]
        words = sorted(
            {
                "",
                *(
                    w
                    for c in (*coded, self.roads["road_type"], self.roads["exception"], sites["exception"])
                    for w in c.values
                ),
            }
        )
        self.word_codes = {word: at for at, word in enumerate(words)}
        self.columns |= PackedStrings.pack("words", words) | self.periods.to_columns()
        self.sides = SideArrays(
            self.names.street[:cut],
            self.places.codes[:cut],
            _to_integers(_interleave_sides(self.roads, "from")),
            _to_integers(_interleave_sides(self.roads, "to")),
            self._encode_words(_interleave_sides(self.roads, "number_prefix")),
            _to_integers(_interleave_sides(self.roads, "parity")).astype(np.uint8),
            self.names.wording[self.names.spelling[:cut]],
        )

    def _encode_words(self, column: TextColumn) -> Array:
        return column.to_array(self.word_codes.__getitem__, smallest_code_type(len(self.word_codes)))

    def order_sites(self) -> None:
        table, cut = self.records.sites, self.side_count
        self.records.sites = RecordTable.concatenate("sites", [])
        street, number = self.names.street[cut:], _to_integers(table["number"])
        key = street.astype(np.int64) << 32 | number + 1
        forms = site_columns.drop_zero_padding(table["number_form"], key)
        forms = TextColumn.concatenate([TextColumn.constant("", 1), forms]).sorted()
        within, details, described = site_columns.encode_subaddresses_and_details(table)
        own = {
            "site.key": key,
            "site.form": narrow_codes(forms.codes[1:]),
            "site.within": narrow_codes(within),
            "site.place": self.places.codes[cut:],
            "site.lon": table.geometry[:, 0],
            "site.lat": table.geometry[:, 1],
            "site.details": narrow_codes(details),
            "site.spelling": self.names.spelling[cut:],
            "site.esn": self._encode_words(table["esn"]),
            "site.period": self.site_period,
        }
        order = argsort_rows([*own.values(), table["kept"].sorted().codes], table, telling=4)
        self.site_order = order.astype(np.int32)
        self.columns |= self._build_origin_columns("site", table.select_columns(_ORIGIN_FIELDS).take(order))
        self.indexed_sites = table = table.select_columns(site_columns.INDEXED_FIELDS).take(order)
        own = {name: own.pop(name)[order] for name in list(own)}
        self.sites = SiteArrays(
            own["site.key"], street[order], own["site.place"], number[order],
            self._encode_words(self.site_prefix)[order], own["site.lon"], own["site.lat"],
            self.names.wording[own["site.spelling"]],
        )  # fmt: skip
        hyphenated = np.zeros(self.names.street_count, np.uint8)
        hyphenated[street[forms.to_array(site_columns.is_hyphenated, bool)[1:]]] = 1
        hyphenated[
            self.sides.street[_interleave_sides(self.roads, "number_prefix").to_array(str.isdecimal, bool)]
        ] = 1
        self.columns |= own | described
        self.columns |= {
            "site.number": self.sites.number,
            **PackedStrings.pack("site.forms", forms.values),
            "street.first_site": sizes_to_offsets(np.bincount(street, minlength=self.names.street_count)),
            "street.hyphenated": hyphenated,
        }

    def link_sites(self) -> None:
        sites, sides, lines = self.sites, self.sides, self.lines
        links = link_sites_to_sides(sites, sides, lines, self.places, self.distances)
        road_place = np.append(sides.place, np.int32(0))[links.side]
        self.sites = sites._replace(place=self.places.complete_from_roads(sites.place, road_place))
        anchors = choose_anchors(sites, sides, lines, links, self.sided)
        self.calibration = calibrate(sites, sides, lines, links, self.sided, anchors, self.distances)
        self.columns |= anchors.to_columns() | {
            "site.place": self.sites.place,
            "site.side": links.side,
            "site.in_range": links.in_range,
            "site.along": links.positions.along.astype(np.float32),
            "site.offset": links.positions.offset.astype(np.float32),
        }

    def _build_origin_columns(self, prefix: str, table: RecordTable) -> dict[str, Array]:
        frames = table["id_frame"].sorted()
        return {
            **PackedStrings.pack(f"{prefix}.id", table["id"].tolist()),
            **PackedStrings.pack(f"{prefix}.id.frames", frames.values),
            f"{prefix}.id.frame": narrow_codes(frames.codes),
            f"{prefix}.exception": self._encode_words(table["exception"]),
            f"{prefix}.layer": table.layers.astype(np.int16),
            f"{prefix}.row": table.rows.astype(np.int32),
            **build_kept_columns(prefix, table),
        }

    def add_roads(self) -> None:
        roads, lines, sides, sites = self.roads, self.lines, self.sides, self.sites
        levels = (
            TextColumn.concatenate([roads["from_level"], roads["to_level"]])
            .map(lambda level: level.lstrip("0"))
            .sorted()
        )
        network = compile_network(
            lines,
            self.partitions,
            levels.codes,
            sides.street,
            self.names.street_count,
            self.distances.snap_m,
            self.cache,
        )
        corners = network.intersections
        self.intersection_count = len(corners)
        self.columns |= network.columns | self._build_origin_columns("segment", roads)
        self.columns |= build_block_columns(
            (np.arange(len(sites.lon)), sites.lon, sites.lat),
            (~corners, network.lon[corners], network.lat[corners]),
        )
        self.columns |= {
            "segment.first_vertex": lines.first_vertex,
            "segment.lon": lines.lon,
            "segment.lat": lines.lat,
            "segment.along": lines.along,
            "segment.box": lines.box,
            "segment.length": lines.length,
            "segment.sided": self.sided,
            "segment.road_class": _to_integers(roads["road_class"]).astype(np.uint8),
            "segment.road_type": self._encode_words(roads["road_type"]),
            "segment.raised": np.asarray(levels.is_filled().reshape(2, -1).any(axis=0), np.uint8),
            "segment.period": self.road_period,
            "side.spelling": self.names.spelling[: self.side_count],
            "side.place": sides.place,
            "side.esn": self._encode_words(_interleave_sides(roads, "esn")),
            "side.first": sides.first,
            "side.last": sides.last,
            "side.prefix": sides.prefix,
            "side.parity": sides.parity,
            "side.validates": _to_integers(_interleave_sides(roads, "valid")).astype(np.uint8),
        }

    def add_zones(self) -> None:
        self.zones = ZoneCompiler(self.records, self.zone_period, self.normalizer)
        lie = self.zones.build_overlay_columns(
            self.partitions,
            len(self.indexed_sites),
            _interleave_sides(self.roads, "esn"),
            self.distances.esn_zone_m,
            self.cache,
        )
        self.columns |= lie | {"site.cover": lie["site.cover"][self.site_order]}
        if unknown := self.zones.find_zones_needing_county():
            inland = np.flatnonzero(lie["segment.clearance"] > self.distances.near_zone_m)
            lon, lat = (
                np.append(axis[inland], own)
                for axis, own in zip(self.lines.midpoints(), (self.sites.lon, self.sites.lat), strict=True)
            )
            places = np.append(self.sides.place[2 * inland], self.sites.place)
            self.zones.infer_counties(unknown, lon, lat, TextColumn(places, self.places.county_keys()))
        self.columns |= self.zones.to_columns(self.cache)
        self.columns |= build_area_columns(self.records.areas, self.sites.lon, self.sites.lat)

    def add_names(self) -> None:
        count = self.names.street_count
        segment = np.append(
            np.arange(self.side_count, dtype=np.int32) >> 1, np.full(len(self.indexed_sites), -1, np.int32)
        )
        self.columns |= self.names.columns | self.places.to_columns()
        self.columns |= street_indexes.build_range_columns(self.sides, count)
        self.columns |= street_indexes.build_place_columns(self.sites, self.sides, self.lines, count)
        self.columns |= street_indexes.build_alias_columns(
            self.aliases, self.names.street, segment, self.names.street_by_alias, count
        )
        self.columns |= site_columns.build_landmark_columns(self.indexed_sites, self.normalizer)
        self.columns |= site_columns.build_former_address_columns(self.indexed_sites, self.normalizer)
        self.columns |= site_columns.build_marker_columns(self.indexed_sites, self.sites.street, count)

    def build_header(self) -> SnapshotHeader:
        records = self.records
        lon, lat = np.append(self.sites.lon, self.lines.lon), np.append(self.sites.lat, self.lines.lat)
        counts = {
            "centerlines": len(self.roads),
            "ranges": len(self.columns["street.range_low"]),
            "sites": len(self.indexed_sites),
            "zones": len(records.zones),
            "streets": int(np.count_nonzero(np.diff(self.columns["street.places.starts"]))),
            "intersections": self.intersection_count,
            "skipped": sum(layer.rows - layer.loaded for layer in records.layers),
        }
        return SnapshotHeader(
            records.settings,
            records.layers,
            counts,
            [*records.notes, *self.zones.note_unused_agencies()],
            bounding_box(lon, lat) if len(lon) else (0.0, 0.0, 0.0, 0.0),
            self.calibration,
            self.periods.change_times(),
            self.places.elements(),
            self.zones.layer_names(),
            records.counties,
            records.areas["name"].sorted().values,
            sorted({name for layer in records.layers for name in layer.kept}),
        )
