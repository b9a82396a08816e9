"""Compiling record tables into a snapshot's header and columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from index.geo.measure import box_of
from index.records import SEPARATOR, Array, Column, Records, Table
from index.snapshot.header import Header
from index.snapshot.rows import AliasKind
from index.snapshot.tables import Blobs, Strings, code_type, narrowed, offsets_of
from index.words.keys import Speller
from index.words.places import PLACE_PARTS
from loaders.compile import sites as site_columns
from loaders.compile import streets
from loaders.compile.anchors import calibrate, choose_anchors
from loaders.compile.blocks import block_columns
from loaders.compile.extras import area_columns, kept_columns
from loaders.compile.lines import Lines
from loaders.compile.linking import SideArrays, SiteArrays, link
from loaders.compile.naming import Naming
from loaders.compile.network import compile_network
from loaders.compile.ordering import order_by, roads_in_order
from loaders.compile.places import Periods, Places
from loaders.compile.shares import Shares
from loaders.compile.spellings import NAME_COLUMNS
from loaders.compile.zones import Zones
from loaders.parts import Parts

STEPS = 5
_ORIGINS = ("id", "id_frame", "exception", "kept")
_ALIAS_FIELDS = {AliasKind.ALIAS: "aliases", AliasKind.FORMER: "former_streets"}


def compile_snapshot(
    records: Records, parts: Parts, progress: Callable[[str], None]
) -> tuple[Header, dict[str, Array]]:
    """It takes the centerlines and the sites out of `records`, so that each column is freed once it is compiled."""
    progress("Standardising names")
    compiler = _Compiler(records, parts)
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
        compiler.columns |= Blobs.pack("county.records", records.packed_counties)
    return compiler.header(), compiler.columns


def _by_side(roads: Table, name: str) -> Column:
    """A column with a row for each side: a segment's left, then its right."""
    both = Column.concatenate([roads[f"{name}_left"], roads[f"{name}_right"]])
    return both.take(np.arange(2 * len(roads)).reshape(2, -1).T.ravel())


def _integers(column: Column) -> Array:
    return column.array(lambda text: int(text or -1), np.int32)


class _Compiler:
    def __init__(self, records: Records, parts: Parts) -> None:
        self.records, self.parts, self.distances = records, parts, records.settings.distances
        self.speller = Speller(records.settings.abbreviations)
        roads, sites = roads_in_order(records.centerlines), records.sites
        self.lines = Lines.of(roads.geometry)
        self.roads = replace(roads, geometry=np.zeros(0, object))
        records.centerlines = Table.concatenate("centerlines", [])
        self.shares = Shares(records, self.roads, self.lines)
        self.sided = _integers(self.roads["sided"]).astype(np.uint8)
        self.side_count = cut = 2 * len(self.roads)
        self.columns: dict[str, Array] = {}

        def of_sides_then_sites(name: str) -> Column:
            return Column.concatenate([_by_side(self.roads, name), sites[name]])

        self.aliases = {kind: of_sides_then_sites(name) for kind, name in _ALIAS_FIELDS.items()}
        alias_names = {
            name for c in self.aliases.values() for cell in c.values for name in cell.split(SEPARATOR)
        }
        self.naming = Naming(
            [of_sides_then_sites(name) for name in NAME_COLUMNS],
            alias_names,
            records.settings.abbreviations,
            parts,
        )
        self.places = Places([of_sides_then_sites(name) for name in PLACE_PARTS], self.speller)
        tables = (self.roads, sites, records.zones)
        self.periods = Periods(
            *(Column.concatenate([t[name] for t in tables]) for name in ("effective", "expire"))
        )
        self.road_period, self.site_period, self.zone_period = np.split(
            self.periods.codes, np.cumsum([len(t) for t in tables[:2]])
        )
        self.site_prefix = sites["number_form"].map(lambda text: site_columns.form_of(text).prefix)
        coded = [of_sides_then_sites("esn"), _by_side(self.roads, "number_prefix"), self.site_prefix]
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
        self.word = {word: at for at, word in enumerate(words)}
        self.columns |= Strings.pack("words", words) | self.periods.columns()
        self.sides = SideArrays(
            self.naming.street[:cut],
            self.places.codes[:cut],
            _integers(_by_side(self.roads, "from")),
            _integers(_by_side(self.roads, "to")),
            self._words(_by_side(self.roads, "number_prefix")),
            _integers(_by_side(self.roads, "parity")).astype(np.uint8),
            self.naming.wording[self.naming.spelling[:cut]],
        )

    def _words(self, column: Column) -> Array:
        return column.array(self.word.__getitem__, code_type(len(self.word)))

    def order_sites(self) -> None:
        table, cut = self.records.sites, self.side_count
        self.records.sites = Table.concatenate("sites", [])
        street, number = self.naming.street[cut:], _integers(table["number"])
        key = street.astype(np.int64) << 32 | number + 1
        forms = site_columns.without_padding(table["number_form"], key)
        forms = Column.concatenate([Column.constant("", 1), forms]).sorted()
        within, details, described = site_columns.described(table)
        own = {
            "site.key": key,
            "site.form": narrowed(forms.codes[1:]),
            "site.within": narrowed(within),
            "site.place": self.places.codes[cut:],
            "site.lon": table.geometry[:, 0],
            "site.lat": table.geometry[:, 1],
            "site.details": narrowed(details),
            "site.spelling": self.naming.spelling[cut:],
            "site.esn": self._words(table["esn"]),
            "site.period": self.site_period,
        }
        order = order_by([*own.values(), table["kept"].sorted().codes], table, telling=4)
        self.site_order = order.astype(np.int32)
        self.columns |= self._origins("site", table.only(_ORIGINS).take(order))
        self.table = table = table.only(site_columns.INDEXED).take(order)
        own = {name: own.pop(name)[order] for name in list(own)}
        self.sites = SiteArrays(
            own["site.key"], street[order], own["site.place"], number[order],
            self._words(self.site_prefix)[order], own["site.lon"], own["site.lat"],
            self.naming.wording[own["site.spelling"]],
        )  # fmt: skip
        hyphenated = np.zeros(self.naming.street_count, np.uint8)
        hyphenated[street[forms.array(site_columns.is_hyphenated, bool)[1:]]] = 1
        hyphenated[self.sides.street[_by_side(self.roads, "number_prefix").array(str.isdecimal, bool)]] = 1
        self.columns |= own | described
        self.columns |= {
            "site.number": self.sites.number,
            **Strings.pack("site.forms", forms.values),
            "street.first_site": offsets_of(np.bincount(street, minlength=self.naming.street_count)),
            "street.hyphenated": hyphenated,
        }

    def link_sites(self) -> None:
        sites, sides, lines = self.sites, self.sides, self.lines
        links = link(sites, sides, lines, self.places, self.distances)
        road_place = np.append(sides.place, np.int32(0))[links.side]
        self.sites = sites._replace(place=self.places.with_names_of(sites.place, road_place))
        anchors = choose_anchors(sites, sides, lines, links, self.sided)
        self.calibration = calibrate(sites, sides, lines, links, self.sided, anchors, self.distances)
        self.columns |= anchors.columns() | {
            "site.place": self.sites.place,
            "site.side": links.side,
            "site.in_range": links.in_range,
            "site.along": links.feet.along.astype(np.float32),
            "site.offset": links.feet.offset.astype(np.float32),
        }

    def _origins(self, prefix: str, table: Table) -> dict[str, Array]:
        frames = table["id_frame"].sorted()
        return {
            **Strings.pack(f"{prefix}.id", table["id"].tolist()),
            **Strings.pack(f"{prefix}.id.frames", frames.values),
            f"{prefix}.id.frame": narrowed(frames.codes),
            f"{prefix}.exception": self._words(table["exception"]),
            f"{prefix}.layer": table.layers.astype(np.int16),
            f"{prefix}.row": table.rows.astype(np.int32),
            **kept_columns(prefix, table),
        }

    def add_roads(self) -> None:
        roads, lines, sides, sites = self.roads, self.lines, self.sides, self.sites
        levels = (
            Column.concatenate([roads["from_level"], roads["to_level"]])
            .map(lambda level: level.lstrip("0"))
            .sorted()
        )
        network = compile_network(
            lines,
            self.shares,
            levels.codes,
            sides.street,
            self.naming.street_count,
            self.distances.snap_m,
            self.parts,
        )
        corners = network.junctions
        self.junction_count = len(corners)
        self.columns |= network.columns | self._origins("segment", roads)
        self.columns |= block_columns(
            (np.arange(len(sites.lon)), sites.lon, sites.lat),
            (~corners, network.lon[corners], network.lat[corners]),
        )
        self.columns |= {
            "segment.first_vertex": lines.first,
            "segment.lon": lines.lon,
            "segment.lat": lines.lat,
            "segment.along": lines.along,
            "segment.box": lines.box,
            "segment.length": lines.length,
            "segment.sided": self.sided,
            "segment.road_class": _integers(roads["road_class"]).astype(np.uint8),
            "segment.road_type": self._words(roads["road_type"]),
            "segment.raised": np.asarray(levels.filled().reshape(2, -1).any(axis=0), np.uint8),
            "segment.period": self.road_period,
            "side.spelling": self.naming.spelling[: self.side_count],
            "side.place": sides.place,
            "side.esn": self._words(_by_side(roads, "esn")),
            "side.first": sides.first,
            "side.last": sides.last,
            "side.prefix": sides.prefix,
            "side.parity": sides.parity,
            "side.validates": _integers(_by_side(roads, "valid")).astype(np.uint8),
        }

    def add_zones(self) -> None:
        self.zones = Zones(self.records, self.zone_period, self.speller)
        lie = self.zones.lie_of(
            self.shares, len(self.table), _by_side(self.roads, "esn"), self.distances.esn_zone_m, self.parts
        )
        self.columns |= lie | {"site.cover": lie["site.cover"][self.site_order]}
        if unknown := self.zones.in_no_known_county():
            inland = np.flatnonzero(lie["segment.clearance"] > self.distances.near_zone_m)
            lon, lat = (
                np.append(axis[inland], own)
                for axis, own in zip(self.lines.middles(), (self.sites.lon, self.sites.lat), strict=True)
            )
            places = np.append(self.sides.place[2 * inland], self.sites.place)
            self.zones.learn_counties(unknown, lon, lat, Column(places, self.places.counties()))
        self.columns |= self.zones.columns(self.parts)
        self.columns |= area_columns(self.records.areas, self.sites.lon, self.sites.lat)

    def add_names(self) -> None:
        count = self.naming.street_count
        segment = np.append(
            np.arange(self.side_count, dtype=np.int32) >> 1, np.full(len(self.table), -1, np.int32)
        )
        self.columns |= self.naming.columns | self.places.columns()
        self.columns |= streets.range_columns(self.sides, count)
        self.columns |= streets.place_columns(self.sites, self.sides, self.lines, count)
        self.columns |= streets.alias_columns(
            self.aliases, self.naming.street, segment, self.naming.alias_street, count
        )
        self.columns |= site_columns.landmark_columns(self.table, self.speller)
        self.columns |= site_columns.former_columns(self.table, self.speller)
        self.columns |= site_columns.marker_columns(self.table, self.sites.street, count)

    def header(self) -> Header:
        records = self.records
        lon, lat = np.append(self.sites.lon, self.lines.lon), np.append(self.sites.lat, self.lines.lat)
        counts = {
            "centerlines": len(self.roads),
            "ranges": len(self.columns["street.range_low"]),
            "sites": len(self.table),
            "zones": len(records.zones),
            "streets": int(np.count_nonzero(np.diff(self.columns["street.places.starts"]))),
            "intersections": self.junction_count,
            "skipped": sum(layer.rows - layer.loaded for layer in records.layers),
        }
        return Header(
            records.settings,
            records.layers,
            counts,
            [*records.notes, *self.zones.unused_agencies()],
            box_of(lon, lat) if len(lon) else (0.0, 0.0, 0.0, 0.0),
            self.calibration,
            self.periods.changes(),
            self.places.elements(),
            self.zones.layers(),
            records.counties,
            records.areas["name"].sorted().values,
            sorted({name for layer in records.layers for name in layer.kept}),
        )
