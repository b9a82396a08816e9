"""The sample county in each schema. Each writer returns the text of its `lvf.toml`."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from index.normalize.street_names import StreetName
from index.record_tables import SERVICES
from loaders.sample.county_generator import CountyPosition, SampleCounty, SampleRoad
from loaders.sample.sample_layers import make_road_lines, make_site_points, write_sample_layer
from loaders.sample.writer_helpers import (
    DOMAIN,
    TOML_HEADER,
    UPDATED,
    ColumnGetters,
    abbreviate_name,
    expand_sides,
    format_agencies_toml,
    format_layer_toml,
    get_municipality,
    get_parity_code,
    get_site_zone,
    make_agency_uri,
    number_rows,
)
from loaders.sample.wvsams_writer import WV_TABLES, write_wvsams
from loaders.sources.gis_writing import WGS84

_SHAPEFILES = (
    "STREET",
    "SITE",
    "EMERGENCY_ZONE",
    "centerlines",
    "structures",
    "roads",
    "civic_points",
    "zones",
)
SAMPLE_FILES = (
    "county.gpkg",
    *(f"{name}.shp" for name in _SHAPEFILES),
    *(f"{name}.dbf" for name in WV_TABLES),
)


def _nena_name_columns(of: Callable[[Any], StreetName]) -> ColumnGetters:
    return {
        "DiscrpAgID": lambda _: DOMAIN,
        "DateUpdate": lambda _: UPDATED,
        "St_PreDir": lambda row: of(row).pre_directional,
        "St_PreTyp": lambda row: of(row).pre_type,
        "St_Name": lambda row: of(row).name,
        "St_PosTyp": lambda row: of(row).post_type,
        "St_PosDir": lambda row: of(row).post_directional,
    }


def _make_nguid(layer: str, number: int) -> str:
    return f"urn:emergency:uid:gis:{layer}:{number}:{DOMAIN}"


def write_nena(county: SampleCounty, folder: Path) -> str:
    path, number = folder / "county.gpkg", number_rows(county.sites)
    sides = {
        "FromAddr_{}": lambda road, side: road.ranges[side][0],
        "ToAddr_{}": lambda road, side: road.ranges[side][1],
        "Parity_{}": lambda road, side: get_parity_code(road.ranges[side]),
        "ESN_{}": lambda road, side: road.zones[side].esn,
        "MSAGComm_{}": lambda road, side: road.zones[side].town.upper(),
        "Country_{}": lambda *_: "US",
        "State_{}": lambda *_: "WV",
        "County_{}": lambda *_: county.position.name,
        "IncMuni_{}": lambda road, side: get_municipality(road.zones[side]) or "Unincorporated",
        "PostComm_{}": lambda road, side: road.zones[side].town,
        "PostCode_{}": lambda road, side: road.zones[side].zip_code,
    }
    roads = {
        "NGUID": lambda road: _make_nguid("RCL", road.id),
        **_nena_name_columns(lambda road: road.name),
        **expand_sides(sides),
        "RoadClass": lambda road: road.kind,
    }
    write_sample_layer(path, county.roads, roads, make_road_lines(county.roads), WGS84, "RoadCenterLine")
    sites: ColumnGetters = {
        "NGUID": lambda site: _make_nguid("SSAP", number(site)),
        "Add_Number": lambda site: site.number,
        **_nena_name_columns(lambda site: site.road.name),
        "Country": lambda _: "US",
        "State": lambda _: "WV",
        "County": lambda _: county.position.name,
        "Inc_Muni": lambda site: get_municipality(get_site_zone(site)) or "Unincorporated",
        "ESN": lambda site: get_site_zone(site).esn,
        "MSAGComm": lambda site: get_site_zone(site).town.upper(),
        "Post_Comm": lambda site: get_site_zone(site).town,
        "Post_Code": lambda site: get_site_zone(site).zip_code,
        "Unit": lambda site: site.unit and f"Apartment {site.unit}",
        "Addtl_Loc": lambda site: site.info,
        "LandmkName": lambda site: site.landmark,
        "Milepost": lambda site: "" if site.number else f"Milepost {site.road.marker}",
        "Place_Type": lambda site: site.kind,
    }
    write_sample_layer(
        path, county.sites, sites, make_site_points(county.sites), WGS84, "SiteStructureAddressPoint"
    )
    aliases: ColumnGetters = {
        "NGUID": lambda road: _make_nguid("StrNA", road.id),
        "RCL_NGUID": lambda road: _make_nguid("RCL", road.id),
        "ASt_PreTyp": lambda road: road.alias.pre_type,
        "ASt_Name": lambda road: road.alias.name,
    }
    write_sample_layer(
        path, [road for road in county.roads if road.alias], aliases, layer="StreetNameAliasTable"
    )
    text = (
        TOML_HEADER.replace(CountyPosition().name, county.position.name)
        + format_layer_toml("centerlines", path.name, "nena", "RoadCenterLine")
        + format_layer_toml("sites", path.name, "nena", "SiteStructureAddressPoint")
    )
    for service, word in zip(SERVICES, ("Psap", "Police", "Fire", "Ems"), strict=True):
        _write_boundaries(county, path, service, word)
        text += format_layer_toml("zones", path.name, "nena", f"{word}Polygon")
    # NENA's model has no layer of ESNs, but a county that still keeps an MSAG has one beside it.
    shapes = np.array([zone.shape for zone in county.zones])
    write_sample_layer(
        path, county.zones, {"ESN": lambda zone: zone.esn}, shapes, WGS84, "EmergencyServiceZone"
    )
    return (
        text
        + f'\n[[zones]]\npath = "{path.name}"\nlayer = "EmergencyServiceZone"\nfields = {{ esn = "ESN" }}\n'
    )


def _write_boundaries(county: SampleCounty, path: Path, service: str, word: str) -> None:
    served = defaultdict(list)
    for zone in county.zones:
        served[zone.agencies[service]].append(zone.shape)
    areas = [
        (name, part)
        for name, shapes in served.items()
        for part in shapely.get_parts(shapely.coverage_union_all(shapes))
    ]
    number = number_rows(areas)
    cells: ColumnGetters = {
        "NGUID": lambda area: _make_nguid(word, number(area)),
        "DiscrpAgID": lambda _: DOMAIN,
        "DateUpdate": lambda _: UPDATED,
        "Agency_ID": lambda area: make_agency_uri(area[0]).partition("@")[2],
        "ServiceURI": lambda area: make_agency_uri(area[0]),
        "ServiceURN": lambda _: (
            "urn:emergency:service:" + ("sos.psap" if service == "psap" else f"responder.{word.lower()}")
        ),
        "ServiceNum": lambda _: "911",
        "DsplayName": lambda area: area[0],
    }
    write_sample_layer(path, areas, cells, np.array([shape for _, shape in areas]), WGS84, f"{word}Polygon")


def _write_zones(county: SampleCounty, folder: Path) -> str:
    cells: ColumnGetters = {"ESN": lambda zone: zone.esn}
    cells |= {service.upper(): lambda zone, service=service: zone.agencies[service] for service in SERVICES}  # type: ignore[misc]
    write_sample_layer(
        folder / "zones.shp", county.zones, cells, np.array([zone.shape for zone in county.zones])
    )
    fields = ", ".join(f'{name} = "{name.upper()}"' for name in ("esn", *SERVICES))
    return f'\n[[zones]]\npath = "zones.shp"\nfields = {{ {fields} }}\n{format_agencies_toml(county)}'


def write_michigan(county: SampleCounty, folder: Path) -> str:
    def end(road: SampleRoad, side: int, which: int) -> int:
        return road.marker if road.marker and side == 0 else road.ranges[side][which]

    roads: ColumnGetters = {
        "RCLID": lambda road: str(road.id),
        "RDCLASS": lambda road: {"Primary": "A1", "Ramp": "A1", "Secondary": "A2"}.get(road.kind, "A3"),
        "PRD": lambda road: abbreviate_name(road.name).pre_directional,
        "STN": lambda road: abbreviate_name(road.name).name,
        "STS": lambda road: abbreviate_name(road.name).post_type,
        "POD": lambda road: abbreviate_name(road.name).post_directional,
        "FULLSTN": lambda road: abbreviate_name(road.name).text,
        "ALIAS": lambda road: road.alias and abbreviate_name(road.alias).text,
        **expand_sides({
            "{}LO": lambda road, side: end(road, side, 0),
            "{}HI": lambda road, side: end(road, side, 1),
            "COMM_{}": lambda road, side: road.zones[side].town.upper(),
            "MUNI_{}": lambda road, side: get_municipality(road.zones[side]).upper(),
            "ESN_{}": lambda road, side: road.zones[side].esn,
            "ZIP_{}": lambda road, side: road.zones[side].zip_code,
        }),
    }  # fmt: skip
    write_sample_layer(folder / "centerlines.shp", county.roads, roads, make_road_lines(county.roads))
    houses = [site for site in county.sites if site.number]
    sites: ColumnGetters = {
        "SITEID": number_rows(county.sites),
        "HSE_NO": lambda site: site.number,
        "PREFIX": lambda site: abbreviate_name(site.road.name).pre_directional,
        "ROADNAME": lambda site: abbreviate_name(site.road.name).name,
        "ROADTYPE": lambda site: abbreviate_name(site.road.name).post_type,
        "UNIT": lambda site: site.unit,
        "LANDMARK": lambda site: site.landmark,
        "COMMUNITY": lambda site: get_site_zone(site).town.upper(),
        "MUNI": lambda site: get_municipality(get_site_zone(site)).upper(),
        "ZIP": lambda site: get_site_zone(site).zip_code,
        "ESN": lambda site: get_site_zone(site).esn,
    }
    write_sample_layer(folder / "structures.shp", houses, sites, make_site_points(houses))
    return (
        TOML_HEADER
        + format_layer_toml("centerlines", "centerlines.shp", "michigan")
        + format_layer_toml("sites", "structures.shp", "michigan")
        + _write_zones(county, folder)
    )


def write_nscaf(county: SampleCounty, folder: Path) -> str:
    roads: ColumnGetters = {
        "SEGID": lambda road: road.id,
        "STREET": lambda road: road.name.text,
        "ROADCLASS": lambda road: {"Primary": "Freeway"}.get(road.kind, road.kind),
        **expand_sides({
            "FROM{}": lambda road, side: road.ranges[side][0],
            "TO{}": lambda road, side: road.ranges[side][1],
            "PARITY{}": lambda road, side: {"Z": "Zero", "O": "Odd", "E": "Even"}[get_parity_code(road.ranges[side])],
            "COMM{}": lambda road, side: road.zones[side].town,
            "MUN{}": lambda road, side: get_municipality(road.zones[side]),
        }),
    }  # fmt: skip
    write_sample_layer(folder / "roads.shp", county.roads, roads, make_road_lines(county.roads), WGS84)
    houses = [site for site in county.sites if site.number]
    sites: ColumnGetters = {
        "PNTID": number_rows(county.sites),
        "SEGID": lambda site: site.road.id,
        "CIVICNUM": lambda site: site.number,
        "UNIT_NUM": lambda site: site.unit,
        "ADD_LOC": lambda site: site.info,
        "STRPREFIX": lambda site: site.road.name.pre_directional,
        "STRNAME": lambda site: site.road.name.name,
        "STRSUFFIX": lambda site: site.road.name.post_type,
        "BLDGNAME": lambda site: site.landmark,
        "COMM": lambda site: get_site_zone(site).town,
        "MUN": lambda site: get_municipality(get_site_zone(site)),
        "COUNTY": lambda _: "Sample County",
        "POSTALCODE": lambda site: get_site_zone(site).zip_code,
    }
    write_sample_layer(folder / "civic_points.shp", houses, sites, make_site_points(houses), WGS84)
    return (
        TOML_HEADER
        + format_layer_toml("centerlines", "roads.shp", "nscaf")
        + format_layer_toml("sites", "civic_points.shp", "nscaf")
        + _write_zones(county, folder)
    )


WRITERS = {"nena": write_nena, "wvsams": write_wvsams, "michigan": write_michigan, "nscaf": write_nscaf}
