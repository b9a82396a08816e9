"""Writes the sample county as a GeoPackage in NENA's NG9-1-1 GIS data model."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from index.normalize.street_names import StreetName
from loaders.sample.sample_layers import (
    ColumnGetters,
    make_road_lines,
    make_site_points,
    make_zone_polygons,
    write_sample_layer,
)
from loaders.sample.sample_records import SampleCounty
from loaders.sample.writer_helpers import (
    expand_sides,
    format_header_toml,
    format_layer_toml,
    get_parity_code,
    make_agency_uri,
    number_records,
)
from loaders.sources.gis_writing import WGS84

_DOMAIN = "gis.sample.example"
_SERVICE_NAMES = {"psap": "Psap", "law": "Police", "fire": "Fire", "ems": "Ems"}  # as in NENA's layer names
_COMMON_COLUMNS: ColumnGetters = {
    "DiscrpAgID": lambda _: _DOMAIN,
    "DateUpdate": lambda _: "2026-01-01T00:00:00Z",
}


class _AgencyArea(NamedTuple):
    agency: str
    shape: shapely.Geometry


def write_nena(county: SampleCounty, folder: Path) -> str:
    """Write county.gpkg, and return the text of its lvf.toml."""
    path = folder / "county.gpkg"
    config = format_header_toml(county) + _write_roads(county, path) + _write_sites(county, path)
    _write_aliases(county, path)
    for service in _SERVICE_NAMES:
        config += _write_service_boundaries(county, path, service)
    return config + _write_esn_zones(county, path)


def _make_nguid(layer: str, number: int) -> str:
    """Return a NENA globally unique id."""
    return f"urn:emergency:uid:gis:{layer}:{number}:{_DOMAIN}"


def _make_name_columns(get_name: Callable[[Any], StreetName]) -> ColumnGetters:
    return {
        "St_PreDir": lambda record: get_name(record).pre_directional,
        "St_PreTyp": lambda record: get_name(record).pre_type,
        "St_Name": lambda record: get_name(record).name,
        "St_PosTyp": lambda record: get_name(record).post_type,
        "St_PosDir": lambda record: get_name(record).post_directional,
    }


def _write_roads(county: SampleCounty, path: Path) -> str:
    side_columns = {
        "FromAddr_{}": lambda road, side: road.ranges[side][0],
        "ToAddr_{}": lambda road, side: road.ranges[side][1],
        "Parity_{}": lambda road, side: get_parity_code(road.ranges[side]),
        "ESN_{}": lambda road, side: road.zones[side].esn,
        "MSAGComm_{}": lambda road, side: road.zones[side].town.upper(),
        "Country_{}": lambda *_: "US",
        "State_{}": lambda *_: "WV",
        "County_{}": lambda *_: county.position.name,
        "IncMuni_{}": lambda road, side: road.zones[side].municipality or "Unincorporated",
        "PostComm_{}": lambda road, side: road.zones[side].town,
        "PostCode_{}": lambda road, side: road.zones[side].zip_code,
    }
    columns: ColumnGetters = {
        "NGUID": lambda road: _make_nguid("RCL", road.id),
        **_COMMON_COLUMNS,
        **_make_name_columns(lambda road: road.name),
        **expand_sides(side_columns),
        "RoadClass": lambda road: road.road_class,
    }
    layer = "RoadCenterLine"
    write_sample_layer(path, county.roads, columns, make_road_lines(county.roads), WGS84, layer)
    return format_layer_toml("centerlines", path.name, "nena", layer)


def _write_sites(county: SampleCounty, path: Path) -> str:
    get_site_id = number_records(county.sites)
    columns: ColumnGetters = {
        "NGUID": lambda site: _make_nguid("SSAP", get_site_id(site)),
        "Add_Number": lambda site: site.number,
        **_COMMON_COLUMNS,
        **_make_name_columns(lambda site: site.road.name),
        "Country": lambda _: "US",
        "State": lambda _: "WV",
        "County": lambda _: county.position.name,
        "Inc_Muni": lambda site: site.zone.municipality or "Unincorporated",
        "ESN": lambda site: site.zone.esn,
        "MSAGComm": lambda site: site.zone.town.upper(),
        "Post_Comm": lambda site: site.zone.town,
        "Post_Code": lambda site: site.zone.zip_code,
        "Unit": lambda site: f"Apartment {site.unit}" if site.unit else "",
        "Addtl_Loc": lambda site: site.location_info,
        "LandmkName": lambda site: site.landmark,
        "Milepost": lambda site: "" if site.number else f"Milepost {site.road.mile_marker}",
        "Place_Type": lambda site: site.site_type,
    }
    layer = "SiteStructureAddressPoint"
    write_sample_layer(path, county.sites, columns, make_site_points(county.sites), WGS84, layer)
    return format_layer_toml("sites", path.name, "nena", layer)


def _write_aliases(county: SampleCounty, path: Path) -> None:
    columns: ColumnGetters = {
        "NGUID": lambda road: _make_nguid("StrNA", road.id),
        "RCL_NGUID": lambda road: _make_nguid("RCL", road.id),
        "ASt_PreTyp": lambda road: road.alias.pre_type,
        "ASt_Name": lambda road: road.alias.name,
    }
    write_sample_layer(
        path, [road for road in county.roads if road.alias], columns, layer="StreetNameAliasTable"
    )


def _write_service_boundaries(county: SampleCounty, path: Path, service: str) -> str:
    """Write one service's layer, in which the adjoining zones of each agency are merged."""
    shapes_by_agency = defaultdict(list)
    for zone in county.zones:
        shapes_by_agency[zone.agencies[service]].append(zone.shape)
    areas = [
        _AgencyArea(agency, polygon)
        for agency, shapes in shapes_by_agency.items()
        for polygon in shapely.get_parts(shapely.coverage_union_all(shapes))
    ]
    get_area_id, service_name = number_records(areas), _SERVICE_NAMES[service]
    urn_ending = "sos.psap" if service == "psap" else f"responder.{service_name.lower()}"
    columns: ColumnGetters = {
        "NGUID": lambda area: _make_nguid(service_name, get_area_id(area)),
        **_COMMON_COLUMNS,
        "Agency_ID": lambda area: make_agency_uri(area.agency).partition("@")[2],
        "ServiceURI": lambda area: make_agency_uri(area.agency),
        "ServiceURN": lambda _: f"urn:emergency:service:{urn_ending}",
        "ServiceNum": lambda _: "911",
        "DsplayName": lambda area: area.agency,
    }
    layer = f"{service_name}Polygon"
    write_sample_layer(path, areas, columns, np.array([area.shape for area in areas]), WGS84, layer)
    return format_layer_toml("zones", path.name, "nena", layer)


def _write_esn_zones(county: SampleCounty, path: Path) -> str:
    """Write a layer of ESNs. NENA's model has none, but a county that still keeps an MSAG has one."""
    layer = "EmergencyServiceZone"
    polygons = make_zone_polygons(county.zones)
    write_sample_layer(path, county.zones, {"ESN": lambda zone: zone.esn}, polygons, WGS84, layer)
    return f'\n[[zones]]\npath = "{path.name}"\nlayer = "{layer}"\nfields = {{ esn = "ESN" }}\n'
