"""Writes the sample county in West Virginia's format (WVSAMS): three shapefiles and their tables."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from loaders.sample.sample_layers import (
    ColumnGetters,
    make_road_lines,
    make_site_points,
    make_zone_polygons,
    write_sample_layer,
)
from loaders.sample.sample_records import LEFT, SampleCounty, SampleZone
from loaders.sample.writer_helpers import (
    abbreviate_name,
    expand_sides,
    format_agencies_toml,
    format_header_toml,
    format_layer_toml,
    number_records,
)

WV_LAYERS = {"centerlines": "STREET", "sites": "SITE", "zones": "EMERGENCY_ZONE"}
WV_TABLES = {  # each with its columns
    "STREET_NAME": ("NAME_ID", "PREFIX_DIR", "NAME", "SUFFIX_TYP", "SUFFIX_DIR", "UNPARSED"),
    "STREET_NAME_JOIN": ("NAME_ID", "STREET_ID", "HISTORIC", "SIDE", "NAME_ORDER"),
    "UNIT": ("UNIT_ID", "SITE_ID", "UNIT_NUM", "LOC_INFO"),
    "OLD_ADDRESS": ("OLDADD_ID", "SITE_ID", "STREET", "BOX"),
    "SITE_PICTURE": ("PICTURE_ID", "SITE_ID", "FILE_NAME"),
    "AGENCY": ("AGENCY_ID", "AGENCY_NAM", "AGENCY_TYP"),
    "MSAG_LLC": ("MSAG_LLC", "NAME"),
    "POSTAL_LLC": ("POST_ID", "NAME", "CNTY_ID"),
    "COUNTY": ("ID", "NAME"),
}
_COUNTY_ID = 54999  # the code for "statewide", since this is no real county
_STREET_TYPES = {"Primary": 22, "Ramp": 19, "Secondary": 18, "Local": 17}
_SITE_TYPES = {
    "residence": "R1",
    "residence-multi": "R2",
    "government": "P1",
    "school": "P4",
    "library": "P5",
}
_AGENCY_TYPES = {"law": 1, "fire": 2, "ems": 3}
_RURAL_SITES_PER_OLD_ADDRESS = 25

T = TypeVar("T")


def write_wvsams(county: SampleCounty, folder: Path) -> str:
    """Write the shapefiles, their metadata and their tables, and return the text of their lvf.toml."""
    writer = _WvsamsWriter(county, folder)
    writer.write_street_names()
    writer.write_lookup_tables()
    writer.write_site_tables()
    writer.write_streets()
    writer.write_sites()
    writer.write_zones()
    config = format_header_toml(county)
    for kind, name in WV_LAYERS.items():
        title = f"<title>{county.position.name} {name}</title>"
        metadata = (
            f"<metadata><idinfo><citation><citeinfo>{title}</citeinfo></citation></idinfo></metadata>\n"
        )
        (folder / f"{name}.xml").write_text(metadata, "utf-8")
        config += format_layer_toml(kind, f"{name}.shp", "wvsams")
    return config + format_agencies_toml(county)


def _assign_ids(values: Iterable[T]) -> dict[T, int]:
    """Number the distinct values from 1, in order of first appearance."""
    return {value: number for number, value in enumerate(dict.fromkeys(values), 1)}


class _WvsamsWriter:
    """Holds the ids by which the tables refer to one another."""

    def __init__(self, county: SampleCounty, folder: Path) -> None:
        self.county, self.folder = county, folder
        self.name_ids = _assign_ids(name for road in county.roads for name in (road.name, road.alias) if name)
        self.town_ids = _assign_ids(zone.town for zone in county.zones)
        self.agency_ids = _assign_ids(agency for zone in county.zones for agency in zone.agencies.items())
        self.get_site_id = number_records(county.sites)
        self.buildings = [site for site in county.sites if site.number and not site.unit]

    def _write_table(self, name: str, rows: Iterable[Sequence[Any]]) -> None:
        columns: ColumnGetters = {
            column: itemgetter(position) for position, column in enumerate(WV_TABLES[name])
        }
        write_sample_layer(self.folder / f"{name}.dbf", list(rows), columns)

    def write_street_names(self) -> None:
        """Write the names, and join each to its roads as a primary (P) or secondary (S) name."""
        names = []
        for name, name_id in self.name_ids.items():
            short = abbreviate_name(name)
            names.append(
                (
                    name_id,
                    short.pre_directional,
                    short.name,
                    short.post_type,
                    short.post_directional,
                    short.text,
                )
            )
        self._write_table("STREET_NAME", names)
        joins = (
            (self.name_ids[name], road.id, 0, side, name_order)
            for road in self.county.roads
            for name, name_order in ((road.name, "P"), (road.alias, "S"))
            if name
            for side in "LR"
        )
        self._write_table("STREET_NAME_JOIN", joins)

    def write_lookup_tables(self) -> None:
        """Write the tables of communities, counties and agencies."""
        towns = self.town_ids.items()
        self._write_table("MSAG_LLC", ((town_id, town.upper()) for town, town_id in towns))
        self._write_table("POSTAL_LLC", ((town_id, town, _COUNTY_ID) for town, town_id in towns))
        self._write_table("COUNTY", [(_COUNTY_ID, self.county.position.name)])
        agencies = (
            (agency_id, name, _AGENCY_TYPES.get(service))
            for (service, name), agency_id in self.agency_ids.items()
        )
        self._write_table("AGENCY", agencies)

    def write_site_tables(self) -> None:
        """Write the units, old rural route addresses for some sites, and an empty table of pictures."""
        building_id_by_point = {site.point: self.get_site_id(site) for site in self.buildings}
        units = (
            (self.get_site_id(site), building_id_by_point[site.point], site.unit, site.location_info)
            for site in self.county.sites
            if site.unit
        )
        self._write_table("UNIT", units)
        rural_sites = [site for site in self.buildings if not site.zone.incorporated]
        old_addresses = (
            (number, self.get_site_id(site), f"RR {self.town_ids[site.zone.town]}", str(number))
            for number, site in enumerate(rural_sites[::_RURAL_SITES_PER_OLD_ADDRESS], 1)
        )
        self._write_table("OLD_ADDRESS", old_addresses)
        self._write_table("SITE_PICTURE", [])

    def write_streets(self) -> None:
        """Write STREET.shp."""
        side_columns = {
            "{}_FROM_ADD": lambda road, side: road.ranges[side][0],
            "{}_TO_ADD": lambda road, side: road.ranges[side][1],
            "{}_POST_ID": lambda road, side: self.town_ids[road.zones[side].town],
            "{}_CNTY_ID": lambda *_: _COUNTY_ID,
            "{}_ZIP": lambda road, side: road.zones[side].zip_code,
            "{}_STATE": lambda *_: "WV",
            "{}_ESN": lambda road, side: int(road.zones[side].esn),
        }
        columns: ColumnGetters = {
            "STREET_ID": lambda road: road.id,
            "STREET_TYP": lambda road: _STREET_TYPES[road.road_class],
            "LABEL": lambda road: abbreviate_name(road.name).text,
            "LABEL_ID": lambda road: self.name_ids[road.name],
            "MSAG_LLC": lambda road: self.town_ids[road.zones[LEFT].town],
            "LEFT_IS_OD": lambda _: 1,
            "CONFIRMED": lambda _: 1,
            **expand_sides(side_columns),
        }
        roads = self.county.roads
        write_sample_layer(self.folder / "STREET.shp", roads, columns, make_road_lines(roads))

    def write_sites(self) -> None:
        """Write SITE.shp, which has buildings but not their units."""
        columns: ColumnGetters = {
            "SITE_ID": self.get_site_id,
            "SITE_TYPE": lambda site: _SITE_TYPES[site.site_type],
            "STREET_ID": lambda site: site.road.id,
            "SIDE": lambda site: "LR"[site.side],
            "ESN": lambda site: int(site.zone.esn),
            "ADDR_LABEL": lambda site: str(site.number),
            "ADDRESS_NU": lambda site: site.number,
            "POST_ID": lambda site: self.town_ids[site.zone.town],
            "MSAG_LLC": lambda site: self.town_ids[site.zone.town],
            "CNTY_ID": lambda _: _COUNTY_ID,
            "STATE": lambda _: "WV",
            "ZIP": lambda site: site.zone.zip_code,
            "ADDRESSABL": lambda _: 1,
            "CONFIRMED": lambda _: 1,
        }
        write_sample_layer(
            self.folder / "SITE.shp", self.buildings, columns, make_site_points(self.buildings)
        )

    def write_zones(self) -> None:
        """Write EMERGENCY_ZONE.shp."""

        def get_agency_id(zone: SampleZone, service: str) -> int:
            return self.agency_ids[service, zone.agencies[service]]

        columns: ColumnGetters = {
            "ESN": lambda zone: int(zone.esn),
            "CNTY_ID": lambda _: _COUNTY_ID,
            "ESA_PSAP": lambda zone: get_agency_id(zone, "psap"),
            "ESA_LAW": lambda zone: get_agency_id(zone, "law"),
            "ESA_FIRE": lambda zone: get_agency_id(zone, "fire"),
            "ESA_EMS": lambda zone: get_agency_id(zone, "ems"),
        }
        zones = self.county.zones
        write_sample_layer(self.folder / "EMERGENCY_ZONE.shp", zones, columns, make_zone_polygons(zones))
