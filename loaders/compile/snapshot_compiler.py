"""Runs the steps that turn record tables into a snapshot's header and columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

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
from loaders.clean.record_ids import ID_COLUMNS
from loaders.compile import site_encoding, site_indexes, street_indexes
from loaders.compile.bounding_boxes import enclose_points
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.code_tables import PeriodTableBuilder, PlaceTableBuilder
from loaders.compile.county_partitions import CountyPartitions
from loaders.compile.estimate_calibration import calibrate
from loaders.compile.extra_columns import build_area_columns, build_kept_columns
from loaders.compile.point_blocks import build_block_columns
from loaders.compile.road_nodes import compile_network
from loaders.compile.row_order import argsort_rows, sort_roads
from loaders.compile.site_anchors import choose_anchors
from loaders.compile.site_linking import SideArrays, SiteArrays, link_sites_to_sides, make_site_keys
from loaders.compile.snapshot_settings import fit_settings_to_data
from loaders.compile.street_name_table import StreetNameTable
from loaders.compile.street_spellings import NAME_COLUMNS
from loaders.compile.zone_compiler import ZoneCompiler

COMPILE_STEP_COUNT = 5  # how many times `drain_and_compile` reports progress
_ORIGIN_FIELDS = (*ID_COLUMNS, "exception", "kept")
_ALIAS_FIELDS = {AliasKind.ALIAS: "aliases", AliasKind.FORMER: "former_streets"}


def drain_and_compile(
    records: RecordSet, cache: BuildCache, progress: Callable[[str], None]
) -> tuple[SnapshotHeader, dict[str, Array]]:
    """Return a snapshot's header and columns, leaving `records.centerlines` and `records.sites` empty.

    The compiler takes over those two tables so that it can free each column once it is compiled.
    Otherwise a state's records and its snapshot would both be in memory in full.
    """
    progress("Standardizing street names")
    compiler = _SnapshotCompiler(records, cache)
    progress("Linking address points to roads")
    compiler.add_sites()
    compiler.link_sites()
    progress("Finding intersections")
    compiler.add_intersections()
    compiler.add_roads()
    progress("Indexing names")
    compiler.add_names()
    progress("Assigning zones")
    compiler.add_zones()
    if records.counties:
        compiler.columns |= PackedBlobs.pack("county.records", records.packed_counties)
    return compiler.build_header(), compiler.columns


def _drain_centerlines(records: RecordSet) -> RecordTable:
    """Remove the centerlines from `records`, and return them."""
    centerlines, records.centerlines = records.centerlines, RecordTable.concatenate("centerlines", [])
    return centerlines


def _drain_sites(records: RecordSet) -> RecordTable:
    """Remove the sites from `records`, and return them."""
    sites, records.sites = records.sites, RecordTable.concatenate("sites", [])
    return sites


def _interleave_sides(roads: RecordTable, field: str) -> TextColumn:
    """Return a field's column with a row for each side: a segment's left, and then its right."""
    both = TextColumn.concatenate([roads[f"{field}_left"], roads[f"{field}_right"]])
    return both.take(np.arange(2 * len(roads)).reshape(2, -1).T.ravel())


def _to_integers(column: TextColumn) -> Array:
    """Convert a column of digits to integers, with -1 for a blank."""
    return column.to_array(lambda text: int(text or -1), np.int32)


class _SnapshotCompiler:
    """The state that the steps share. Each step adds to `columns`, and relies on the steps before it.

    Names and places are encoded for sides and sites together, so that the two use the same codes. In
    those arrays the first `side_count` rows are the sides, and the rest are the sites as they were loaded.
    """

    def __init__(self, records: RecordSet, cache: BuildCache) -> None:
        self.records, self.cache, self.distances = records, cache, records.settings.distances
        self.settings, self.settings_notes = fit_settings_to_data(records)
        self.normalizer = NameNormalizer(self.settings.abbreviations)
        self.columns: dict[str, Array] = {}

        roads = sort_roads(_drain_centerlines(records))
        self.lines = CenterlineArrays.from_shapes(roads.geometry)
        self.roads = replace(roads, geometry=np.zeros(0, object))  # `lines` now holds the geometry
        self.sided = _to_integers(self.roads["sided"]).astype(np.uint8)
        self.side_count = 2 * len(self.roads)
        county_by_layer = [layer.county for layer in records.layers]
        self.partitions = CountyPartitions(county_by_layer, records.sites, self.roads, self.lines)

        self._encode_names_and_places()
        self._build_word_table()
        self._build_period_table()
        self.sides = SideArrays(
            street=self.names.street[: self.side_count],
            place=self.places.codes[: self.side_count],
            first=_to_integers(_interleave_sides(self.roads, "from")),
            last=_to_integers(_interleave_sides(self.roads, "to")),
            prefix=self._encode_words(_interleave_sides(self.roads, "number_prefix")),
            parity=_to_integers(_interleave_sides(self.roads, "parity")).astype(np.uint8),
            wording=self.names.wording[self.names.spelling[: self.side_count]],
        )

    def _sides_then_sites(self, field: str) -> TextColumn:
        return TextColumn.concatenate([_interleave_sides(self.roads, field), self.records.sites[field]])

    def _encode_names_and_places(self) -> None:
        self.aliases = {kind: self._sides_then_sites(field) for kind, field in _ALIAS_FIELDS.items()}
        alias_cells = (cell for column in self.aliases.values() for cell in column.values)
        self.names = StreetNameTable(
            [self._sides_then_sites(field) for field in NAME_COLUMNS],
            {name for cell in alias_cells for name in cell.split(SEPARATOR)},
            self.settings.abbreviations,
            self.cache,
        )
        self.places = PlaceTableBuilder(
            [self._sides_then_sites(field) for field in PLACE_PARTS], self.normalizer
        )

    def _build_word_table(self) -> None:
        """Collect ESNs, number prefixes, road types and exception codes in one table of short strings."""
        sites = self.records.sites
        self.site_prefix = sites["number_form"].map(lambda text: site_encoding.parse_number_form(text).prefix)
        columns = (
            self._sides_then_sites("esn"),
            _interleave_sides(self.roads, "number_prefix"),
            self.site_prefix,
            self.roads["road_type"],
            self.roads["exception"],
            sites["exception"],
        )
        words = sorted({"", *(word for column in columns for word in column.values)})
        self.word_codes = {word: code for code, word in enumerate(words)}
        self.columns |= PackedStrings.pack("words", words)

    def _encode_words(self, column: TextColumn) -> Array:
        """Return each cell's code in the word table."""
        return column.to_array(self.word_codes.__getitem__, smallest_code_type(len(self.word_codes)))

    def _build_period_table(self) -> None:
        roads, sites, zones = self.roads, self.records.sites, self.records.zones
        self.periods = PeriodTableBuilder(
            TextColumn.concatenate([roads["effective"], sites["effective"], zones["effective"]]),
            TextColumn.concatenate([roads["expire"], sites["expire"], zones["expire"]]),
        )
        self.road_period, self.site_period, self.zone_period = np.split(
            self.periods.codes, [len(roads), len(roads) + len(sites)]
        )
        self.columns |= self.periods.to_columns()

    def add_sites(self) -> None:
        """Take the sites out of the records, sort them by street and number, and add their columns."""
        table = _drain_sites(self.records)
        street, number = self.names.street[self.side_count :], _to_integers(table["number"])
        key = make_site_keys(street, number)
        forms = site_encoding.drop_zero_padding(table["number_form"], key)
        # An extra first row makes sure that the blank form has code 0.
        forms = TextColumn.concatenate([TextColumn.constant("", 1), forms]).sorted()
        subaddress, details, text_columns = site_encoding.encode_subaddresses_and_details(table)
        columns = {  # the sites are sorted by these, in this order
            "site.key": key,
            "site.form": narrow_codes(forms.codes[1:]),
            "site.within": narrow_codes(subaddress),
            "site.place": self.places.codes[self.side_count :],
            "site.lon": table.geometry[:, 0],
            "site.lat": table.geometry[:, 1],
            "site.details": narrow_codes(details),
            "site.spelling": self.names.spelling[self.side_count :],
            "site.esn": self._encode_words(table["esn"]),
            "site.period": self.site_period,
        }
        if (was_padded := site_encoding.find_zero_padding(table["number_form"])).any():
            columns["site.was_padded"] = was_padded.astype(np.uint8)  # for `lvf check`
        order = argsort_rows([*columns.values(), table["kept"].sorted().codes], table, main_key_count=4)
        self.site_order = order.astype(np.int32)
        self.columns |= self._build_origin_columns("site", table.select_columns(_ORIGIN_FIELDS).take(order))
        self.indexed_sites = table.select_columns(site_indexes.INDEXED_FIELDS).take(order)

        # Free the table first, and then each unsorted column as soon as it has been copied.
        del table
        columns = {name: columns.pop(name)[order] for name in list(columns)}
        self.sites = SiteArrays(
            key=columns["site.key"],
            street=street[order],
            place=columns["site.place"],
            number=number[order],
            prefix=self._encode_words(self.site_prefix)[order],
            lon=columns["site.lon"],
            lat=columns["site.lat"],
            wording=self.names.wording[columns["site.spelling"]],
        )
        is_hyphenated = forms.to_array(site_encoding.is_hyphenated, bool)[1:]
        self.columns |= {
            **columns,
            **text_columns,
            "site.number": self.sites.number,
            **PackedStrings.pack("site.forms", forms.values),
            "street.first_site": sizes_to_offsets(np.bincount(street, minlength=self.names.street_count)),
            "street.hyphenated": self._flag_hyphenated_streets(street[is_hyphenated]),
        }

    def _flag_hyphenated_streets(self, streets_with_hyphenated_sites: Array) -> Array:
        """Return 1 for each street that has a site or a range with numbers such as 12-34."""
        flags = np.zeros(self.names.street_count, np.uint8)
        flags[streets_with_hyphenated_sites] = 1
        has_numeric_prefix = _interleave_sides(self.roads, "number_prefix").to_array(str.isdecimal, bool)
        flags[self.sides.street[has_numeric_prefix]] = 1
        return flags

    def _build_origin_columns(self, prefix: str, table: RecordTable) -> dict[str, Array]:
        """Return the columns that tie records to their source: id, exception, layer, row and kept cells."""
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

    def link_sites(self) -> None:
        """Link sites to roads, fill in their missing place names, choose anchors and calibrate estimates."""
        sites, sides, lines = self.sites, self.sides, self.lines
        links = link_sites_to_sides(sites, sides, lines, self.places, self.distances)
        road_place = np.append(sides.place, np.int32(0))[links.side]  # side -1 gets the blank place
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

    def add_intersections(self) -> None:
        """Add the road network, and the spatial index of sites and intersections."""
        self.levels = (
            TextColumn.concatenate([self.roads["from_level"], self.roads["to_level"]])
            .map(lambda level: level.lstrip("0"))  # level 0 is the same as a blank: on the ground
            .sorted()
        )
        network = compile_network(
            self.lines,
            self.partitions,
            self.levels.codes,
            self.sides.street,
            self.names.street_count,
            self.distances.snap_m,
            self.cache,
        )
        nodes = network.intersections
        self.intersection_count = len(nodes)
        self.columns |= network.columns | self._build_origin_columns("segment", self.roads)
        self.columns |= build_block_columns(
            (np.arange(len(self.sites.lon)), self.sites.lon, self.sites.lat),
            (~nodes, network.lon[nodes], network.lat[nodes]),  # negative, to tell them from sites
        )

    def add_roads(self) -> None:
        """Add the geometry and fields of each segment and side."""
        roads, lines, sides = self.roads, self.lines, self.sides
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
            "segment.raised": np.asarray(self.levels.is_filled().reshape(2, -1).any(axis=0), np.uint8),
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

    def add_names(self) -> None:
        """Add the tables of names and places, and the indexes that a look-up searches by name."""
        street_count = self.names.street_count
        segment_by_row = np.append(
            np.arange(self.side_count, dtype=np.int32) >> 1, np.full(len(self.indexed_sites), -1, np.int32)
        )
        self.columns |= self.names.columns | self.places.to_columns()
        self.columns |= street_indexes.build_range_columns(self.sides, street_count)
        self.columns |= street_indexes.build_place_columns(self.sites, self.sides, self.lines, street_count)
        self.columns |= street_indexes.build_alias_columns(
            self.aliases, self.names.street, segment_by_row, self.names.street_by_alias, street_count
        )
        self.columns |= site_indexes.build_landmark_columns(self.indexed_sites, self.normalizer)
        self.columns |= site_indexes.build_former_address_columns(self.indexed_sites, self.normalizer)
        self.columns |= site_indexes.build_marker_columns(self.indexed_sites, self.sites.street, street_count)

    def add_zones(self) -> None:
        """Add the zones and the [[areas]], and which of them each site and segment lies in."""
        self.zones = ZoneCompiler(self.records, self.zone_period, self.normalizer)
        overlay = self.zones.build_overlay_columns(
            self.partitions,
            len(self.indexed_sites),
            _interleave_sides(self.roads, "esn"),
            self.distances.esn_zone_m,
            self.cache,
        )
        # The partitions have the sites in the order in which they were loaded.
        self.columns |= overlay | {"site.cover": overlay["site.cover"][self.site_order]}
        self._infer_zone_counties(overlay["segment.clearance"])
        self.columns |= self.zones.to_columns(self.cache)
        self.columns |= build_area_columns(self.records.areas, self.sites.lon, self.sites.lat)

    def _infer_zone_counties(self, segment_clearance: Array) -> None:
        """Infer zones' counties from the sites, and from the segments that are clear of every boundary."""
        zones = self.zones.find_zones_needing_county()
        if not zones:
            return
        segments = np.flatnonzero(segment_clearance > self.distances.near_zone_m)
        segment_lon, segment_lat = self.lines.midpoints()
        lon = np.append(segment_lon[segments], self.sites.lon)
        lat = np.append(segment_lat[segments], self.sites.lat)
        places = np.append(self.sides.place[2 * segments], self.sites.place)
        self.zones.infer_counties(zones, lon, lat, TextColumn(places, self.places.county_keys()))

    def build_header(self) -> SnapshotHeader:
        """Return the snapshot's header. Every other step must have run."""
        records = self.records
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
            self.settings,
            records.layers,
            counts,
            [*records.notes, *self.settings_notes, *self.zones.note_unused_agencies()],
            enclose_points((self.sites.lon, self.sites.lat), (self.lines.lon, self.lines.lat)),
            self.calibration,
            self.periods.change_times(),
            self.places.elements(),
            self.zones.layer_names(),
            records.counties,
            records.areas["name"].sorted().values,
            sorted({name for layer in records.layers for name in layer.kept}),
        )
