"""The sample county in each schema. Each writer returns the text of its `lvf.toml`."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from index.records import SERVICES
from index.words.keys import Speller
from index.words.streets import StreetName, abbreviated
from loaders.sample.county import County, Road, Site, Zone
from loaders.sample.tables import lines_of, points_of, write_layer
from loaders.writing import WGS84

_WV_TABLES = (
    "STREET_NAME",
    "STREET_NAME_JOIN",
    "UNIT",
    "OLD_ADDRESS",
    "SITE_PICTURE",
    "AGENCY",
    "MSAG_LLC",
    "POSTAL_LLC",
    "COUNTY",
)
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
FILES = ("county.gpkg", *(f"{name}.shp" for name in _SHAPEFILES), *(f"{name}.dbf" for name in _WV_TABLES))
_HEAD = 'name = "Sample County"\ncountry = "US"\nstate = "WV"\ncounty = "Sample County"\n'
_UPDATED, _DOMAIN, _COUNTY_ID = "2026-01-01T00:00:00Z", "gis.sample.example", 54999
_SPELLER = Speller()

Cells = dict[str, Callable[[Any], Any]]


@cache
def _short(name: StreetName) -> StreetName:
    """In capitals and abbreviated, with a route's words in its name, as older schemas have it."""
    short = abbreviated(name, _SPELLER)
    return short._replace(pre_type="", name=f"{short.pre_type} {short.name}".strip())


def _uri(agency: str) -> str:
    return f"sip:sos@{agency.lower().replace(' ', '-')}.example"


def _zone_of(site: Site) -> Zone:
    return site.road.zones[site.side]


def _sided(cells: dict[str, Callable[[Road, int], Any]]) -> Cells:
    """A column for each side, with {} in its name for L or R."""

    def of_side(cell: Callable[[Road, int], Any], side: int) -> Callable[[Road], Any]:
        return lambda road: cell(road, side)

    return {
        name.format(letter): of_side(cell, side)
        for name, cell in cells.items()
        for side, letter in enumerate("LR")
    }


def _numbered(rows: list[Any]) -> Callable[[Any], int]:
    position = {id(row): number for number, row in enumerate(rows, 1)}
    return lambda row: position[id(row)]


def _layer(kind: str, path: str, schema: str, layer: str = "") -> str:
    return (
        f'\n[[{kind}]]\npath = "{path}"\n' + f'layer = "{layer}"\n' * bool(layer) + f'schema = "{schema}"\n'
    )


def _agencies(county: County) -> str:
    named = sorted({pair for zone in county.zones for pair in zone.agencies.items()})
    return "".join(f'\n[agencies.{service}."{name}"]\nuri = "{_uri(name)}"\n' for service, name in named)


def _nena_name(of: Callable[[Any], StreetName]) -> Cells:
    return {
        "DiscrpAgID": lambda _: _DOMAIN,
        "DateUpdate": lambda _: _UPDATED,
        "St_PreDir": lambda row: of(row).pre_directional,
        "St_PreTyp": lambda row: of(row).pre_type,
        "St_Name": lambda row: of(row).name,
        "St_PosTyp": lambda row: of(row).post_type,
        "St_PosDir": lambda row: of(row).post_directional,
    }


def _nguid(layer: str, number: int) -> str:
    return f"urn:emergency:uid:gis:{layer}:{number}:{_DOMAIN}"


def _parity(span: tuple[int, int]) -> str:
    return "Z" if not span[1] else "O" if span[0] % 2 else "E"


def write_nena(county: County, folder: Path) -> str:
    path, number = folder / "county.gpkg", _numbered(county.sites)
    sides = {
        "FromAddr_{}": lambda road, side: road.ranges[side][0],
        "ToAddr_{}": lambda road, side: road.ranges[side][1],
        "Parity_{}": lambda road, side: _parity(road.ranges[side]),
        "ESN_{}": lambda road, side: road.zones[side].esn,
        "MSAGComm_{}": lambda road, side: road.zones[side].town.upper(),
        "Country_{}": lambda *_: "US",
        "State_{}": lambda *_: "WV",
        "County_{}": lambda *_: "Sample County",
        "IncMuni_{}": lambda road, side: _municipality(road.zones[side]) or "Unincorporated",
        "PostComm_{}": lambda road, side: road.zones[side].town,
        "PostCode_{}": lambda road, side: road.zones[side].zip_code,
    }
    roads = {
        "NGUID": lambda road: _nguid("RCL", road.id),
        **_nena_name(lambda road: road.name),
        **_sided(sides),
        "RoadClass": lambda road: road.kind,
    }
    write_layer(path, county.roads, roads, lines_of(county.roads), WGS84, "RoadCenterLine")
    sites: Cells = {
        "NGUID": lambda site: _nguid("SSAP", number(site)),
        "Add_Number": lambda site: site.number,
        **_nena_name(lambda site: site.road.name),
        "Country": lambda _: "US",
        "State": lambda _: "WV",
        "County": lambda _: "Sample County",
        "Inc_Muni": lambda site: _municipality(_zone_of(site)) or "Unincorporated",
        "ESN": lambda site: _zone_of(site).esn,
        "MSAGComm": lambda site: _zone_of(site).town.upper(),
        "Post_Comm": lambda site: _zone_of(site).town,
        "Post_Code": lambda site: _zone_of(site).zip_code,
        "Unit": lambda site: site.unit and f"Apartment {site.unit}",
        "Addtl_Loc": lambda site: site.info,
        "LandmkName": lambda site: site.landmark,
        "Milepost": lambda site: "" if site.number else f"Milepost {site.road.marker}",
        "Place_Type": lambda site: site.kind,
    }
    write_layer(path, county.sites, sites, points_of(county.sites), WGS84, "SiteStructureAddressPoint")
    aliases: Cells = {
        "NGUID": lambda road: _nguid("StrNA", road.id),
        "RCL_NGUID": lambda road: _nguid("RCL", road.id),
        "ASt_PreTyp": lambda road: road.alias.pre_type,
        "ASt_Name": lambda road: road.alias.name,
    }
    write_layer(path, [road for road in county.roads if road.alias], aliases, layer="StreetNameAliasTable")
    text = (
        _HEAD
        + _layer("centerlines", path.name, "nena", "RoadCenterLine")
        + _layer("sites", path.name, "nena", "SiteStructureAddressPoint")
    )
    for service, word in zip(SERVICES, ("Psap", "Police", "Fire", "Ems"), strict=True):
        _write_boundaries(county, path, service, word)
        text += _layer("zones", path.name, "nena", f"{word}Polygon")
    return text


def _municipality(zone: Zone) -> str:
    return zone.town if zone.incorporated else ""


def _write_boundaries(county: County, path: Path, service: str, word: str) -> None:
    served = defaultdict(list)
    for zone in county.zones:
        served[zone.agencies[service]].append(zone.shape)
    areas = [
        (name, part)
        for name, shapes in served.items()
        for part in shapely.get_parts(shapely.coverage_union_all(shapes))
    ]
    number = _numbered(areas)
    cells: Cells = {
        "NGUID": lambda area: _nguid(word, number(area)),
        "DiscrpAgID": lambda _: _DOMAIN,
        "DateUpdate": lambda _: _UPDATED,
        "Agency_ID": lambda area: _uri(area[0]).partition("@")[2],
        "ServiceURI": lambda area: _uri(area[0]),
        "ServiceURN": lambda _: (
            "urn:emergency:service:" + ("sos.psap" if service == "psap" else f"responder.{word.lower()}")
        ),
        "ServiceNum": lambda _: "911",
        "DsplayName": lambda area: area[0],
    }
    write_layer(path, areas, cells, np.array([shape for _, shape in areas]), WGS84, f"{word}Polygon")


def _write_zones(county: County, folder: Path) -> str:
    cells: Cells = {"ESN": lambda zone: zone.esn}
    cells |= {service.upper(): lambda zone, service=service: zone.agencies[service] for service in SERVICES}  # type: ignore[misc]
    write_layer(folder / "zones.shp", county.zones, cells, np.array([zone.shape for zone in county.zones]))
    fields = ", ".join(f'{name} = "{name.upper()}"' for name in ("esn", *SERVICES))
    return f'\n[[zones]]\npath = "zones.shp"\nfields = {{ {fields} }}\n{_agencies(county)}'


def write_michigan(county: County, folder: Path) -> str:
    def end(road: Road, side: int, which: int) -> int:
        return road.marker if road.marker and side == 0 else road.ranges[side][which]

    roads: Cells = {
        "RCLID": lambda road: str(road.id),
        "RDCLASS": lambda road: {"Primary": "A1", "Ramp": "A1", "Secondary": "A2"}.get(road.kind, "A3"),
        "PRD": lambda road: _short(road.name).pre_directional,
        "STN": lambda road: _short(road.name).name,
        "STS": lambda road: _short(road.name).post_type,
        "POD": lambda road: _short(road.name).post_directional,
        "FULLSTN": lambda road: _short(road.name).text,
        "ALIAS": lambda road: road.alias and _short(road.alias).text,
        **_sided({
            "{}LO": lambda road, side: end(road, side, 0),
            "{}HI": lambda road, side: end(road, side, 1),
            "COMM_{}": lambda road, side: road.zones[side].town.upper(),
            "MUNI_{}": lambda road, side: _municipality(road.zones[side]).upper(),
            "ESN_{}": lambda road, side: road.zones[side].esn,
            "ZIP_{}": lambda road, side: road.zones[side].zip_code,
        }),
    }  # fmt: skip
    write_layer(folder / "centerlines.shp", county.roads, roads, lines_of(county.roads))
    houses = [site for site in county.sites if site.number]
    sites: Cells = {
        "SITEID": _numbered(county.sites),
        "HSE_NO": lambda site: site.number,
        "PREFIX": lambda site: _short(site.road.name).pre_directional,
        "ROADNAME": lambda site: _short(site.road.name).name,
        "ROADTYPE": lambda site: _short(site.road.name).post_type,
        "UNIT": lambda site: site.unit,
        "LANDMARK": lambda site: site.landmark,
        "COMMUNITY": lambda site: _zone_of(site).town.upper(),
        "MUNI": lambda site: _municipality(_zone_of(site)).upper(),
        "ZIP": lambda site: _zone_of(site).zip_code,
        "ESN": lambda site: _zone_of(site).esn,
    }
    write_layer(folder / "structures.shp", houses, sites, points_of(houses))
    return (
        _HEAD
        + _layer("centerlines", "centerlines.shp", "michigan")
        + _layer("sites", "structures.shp", "michigan")
        + _write_zones(county, folder)
    )


def write_nscaf(county: County, folder: Path) -> str:
    roads: Cells = {
        "SEGID": lambda road: road.id,
        "STREET": lambda road: road.name.text,
        "ROADCLASS": lambda road: {"Primary": "Freeway"}.get(road.kind, road.kind),
        **_sided({
            "FROM{}": lambda road, side: road.ranges[side][0],
            "TO{}": lambda road, side: road.ranges[side][1],
            "PARITY{}": lambda road, side: {"Z": "Zero", "O": "Odd", "E": "Even"}[_parity(road.ranges[side])],
            "COMM{}": lambda road, side: road.zones[side].town,
            "MUN{}": lambda road, side: _municipality(road.zones[side]),
        }),
    }  # fmt: skip
    write_layer(folder / "roads.shp", county.roads, roads, lines_of(county.roads), WGS84)
    houses = [site for site in county.sites if site.number]
    sites: Cells = {
        "PNTID": _numbered(county.sites),
        "SEGID": lambda site: site.road.id,
        "CIVICNUM": lambda site: site.number,
        "UNIT_NUM": lambda site: site.unit,
        "ADD_LOC": lambda site: site.info,
        "STRPREFIX": lambda site: site.road.name.pre_directional,
        "STRNAME": lambda site: site.road.name.name,
        "STRSUFFIX": lambda site: site.road.name.post_type,
        "BLDGNAME": lambda site: site.landmark,
        "COMM": lambda site: _zone_of(site).town,
        "MUN": lambda site: _municipality(_zone_of(site)),
        "COUNTY": lambda _: "Sample County",
        "POSTALCODE": lambda site: _zone_of(site).zip_code,
    }
    write_layer(folder / "civic_points.shp", houses, sites, points_of(houses), WGS84)
    return (
        _HEAD
        + _layer("centerlines", "roads.shp", "nscaf")
        + _layer("sites", "civic_points.shp", "nscaf")
        + _write_zones(county, folder)
    )


def write_wvsams(county: County, folder: Path) -> str:
    def ids(names: Any) -> dict[Any, int]:
        return {name: number for number, name in enumerate(dict.fromkeys(filter(None, names)), 1)}

    def table(name: str, rows: Any, *headings: str) -> None:
        cells: Cells = {heading: lambda row, at=at: row[at] for at, heading in enumerate(headings)}  # type: ignore[misc]
        write_layer(folder / f"{name}.dbf", list(rows), cells)

    names = ids(name for road in county.roads for name in (road.name, road.alias))
    towns, agencies = (
        ids(z.town for z in county.zones),
        ids(pair for z in county.zones for pair in z.agencies.items()),
    )
    table(
        "STREET_NAME",
        (
            (n, (s := _short(name)).pre_directional, s.name, s.post_type, s.post_directional, s.text)
            for name, n in names.items()
        ),
        "NAME_ID",
        "PREFIX_DIR",
        "NAME",
        "SUFFIX_TYP",
        "SUFFIX_DIR",
        "UNPARSED",
    )
    joins = (
        (names[name], road.id, 0, side, order)
        for road in county.roads
        for name, order in ((road.name, "P"), (road.alias, "S"))
        if name
        for side in "LR"
    )
    table("STREET_NAME_JOIN", joins, "NAME_ID", "STREET_ID", "HISTORIC", "SIDE", "NAME_ORDER")
    table("MSAG_LLC", ((n, town.upper()) for town, n in towns.items()), "MSAG_LLC", "NAME")
    table("POSTAL_LLC", ((n, town, _COUNTY_ID) for town, n in towns.items()), "POST_ID", "NAME", "CNTY_ID")
    table("COUNTY", [(_COUNTY_ID, "Sample County")], "ID", "NAME")
    kinds = {"law": 1, "fire": 2, "ems": 3}
    table(
        "AGENCY",
        ((n, name, kinds.get(service)) for (service, name), n in agencies.items()),
        "AGENCY_ID",
        "AGENCY_NAM",
        "AGENCY_TYP",
    )
    buildings = [site for site in county.sites if site.number and not site.unit]
    number, at_point = _numbered(county.sites), {site.point: site for site in buildings}
    table(
        "UNIT",
        ((number(s), number(at_point[s.point]), s.unit, s.info) for s in county.sites if s.unit),
        "UNIT_ID",
        "SITE_ID",
        "UNIT_NUM",
        "LOC_INFO",
    )
    rural = [site for site in buildings if not _zone_of(site).incorporated][::25]
    table(
        "OLD_ADDRESS",
        ((n, number(s), f"RR {towns[_zone_of(s).town]}", str(n)) for n, s in enumerate(rural, 1)),
        "OLDADD_ID",
        "SITE_ID",
        "STREET",
        "BOX",
    )
    table("SITE_PICTURE", [], "PICTURE_ID", "SITE_ID", "FILE_NAME")
    roads: Cells = {
        "STREET_ID": lambda road: road.id,
        "STREET_TYP": lambda road: {"Primary": 22, "Ramp": 19, "Secondary": 18}.get(road.kind, 17),
        "LABEL": lambda road: _short(road.name).text,
        "LABEL_ID": lambda road: names[road.name],
        "MSAG_LLC": lambda road: towns[road.zones[0].town],
        "LEFT_IS_OD": lambda _: 1,
        "CONFIRMED": lambda _: 1,
        **_sided({
            "{}_FROM_ADD": lambda road, side: road.ranges[side][0],
            "{}_TO_ADD": lambda road, side: road.ranges[side][1],
            "{}_POST_ID": lambda road, side: towns[road.zones[side].town],
            "{}_CNTY_ID": lambda *_: _COUNTY_ID,
            "{}_ZIP": lambda road, side: road.zones[side].zip_code,
            "{}_STATE": lambda *_: "WV",
            "{}_ESN": lambda road, side: int(road.zones[side].esn),
        }),
    }  # fmt: skip
    write_layer(folder / "STREET.shp", county.roads, roads, lines_of(county.roads))
    site_types = {
        "residence": "R1",
        "residence-multi": "R2",
        "government": "P1",
        "school": "P4",
        "library": "P5",
    }
    sites: Cells = {
        "SITE_ID": number,
        "SITE_TYPE": lambda site: site_types[site.kind],
        "STREET_ID": lambda site: site.road.id,
        "SIDE": lambda site: "LR"[site.side],
        "ESN": lambda site: int(_zone_of(site).esn),
        "ADDR_LABEL": lambda site: str(site.number),
        "ADDRESS_NU": lambda site: site.number,
        "POST_ID": lambda site: towns[_zone_of(site).town],
        "MSAG_LLC": lambda site: towns[_zone_of(site).town],
        "CNTY_ID": lambda _: _COUNTY_ID,
        "STATE": lambda _: "WV",
        "ZIP": lambda site: _zone_of(site).zip_code,
        "ADDRESSABL": lambda _: 1,
        "CONFIRMED": lambda _: 1,
    }
    write_layer(folder / "SITE.shp", buildings, sites, points_of(buildings))
    zones: Cells = {"ESN": lambda zone: int(zone.esn), "CNTY_ID": lambda _: _COUNTY_ID}
    zones |= {f"ESA_{s.upper()}": lambda zone, s=s: agencies[s, zone.agencies[s]] for s in SERVICES}  # type: ignore[misc]
    write_layer(
        folder / "EMERGENCY_ZONE.shp", county.zones, zones, np.array([zone.shape for zone in county.zones])
    )
    layers = dict(zip(("centerlines", "sites", "zones"), _SHAPEFILES, strict=False))
    for name in layers.values():
        (folder / f"{name}.xml").write_text(
            f"<metadata><idinfo><citation><citeinfo><title>Sample County {name}</title></citeinfo></citation></idinfo></metadata>\n"
        )
    return (
        _HEAD
        + "".join(_layer(kind, f"{name}.shp", "wvsams") for kind, name in layers.items())
        + _agencies(county)
    )


WRITERS = {"nena": write_nena, "wvsams": write_wvsams, "michigan": write_michigan, "nscaf": write_nscaf}
