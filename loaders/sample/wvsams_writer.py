"""The sample county as West Virginia's relational delivery."""

from pathlib import Path
from typing import Any

import numpy as np

from index.record_tables import SERVICES
from loaders.sample.county_generator import SampleCounty
from loaders.sample.sample_layers import make_road_lines, make_site_points, write_sample_layer
from loaders.sample.writer_helpers import (
    COUNTY_ID,
    TOML_HEADER,
    ColumnGetters,
    abbreviate_name,
    expand_sides,
    format_agencies_toml,
    format_layer_toml,
    get_site_zone,
    number_rows,
)

WV_TABLES = (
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


def write_wvsams(county: SampleCounty, folder: Path) -> str:
    def ids(names: Any) -> dict[Any, int]:
        return {name: number for number, name in enumerate(dict.fromkeys(filter(None, names)), 1)}

    def table(name: str, rows: Any, *headings: str) -> None:
        cells: ColumnGetters = {heading: lambda row, at=at: row[at] for at, heading in enumerate(headings)}  # type: ignore[misc]
        write_sample_layer(folder / f"{name}.dbf", list(rows), cells)

    names = ids(name for road in county.roads for name in (road.name, road.alias))
    towns, agencies = (
        ids(z.town for z in county.zones),
        ids(pair for z in county.zones for pair in z.agencies.items()),
    )
    table(
        "STREET_NAME",
        (
            (n, (s := abbreviate_name(name)).pre_directional, s.name, s.post_type, s.post_directional, s.text)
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
    table("POSTAL_LLC", ((n, town, COUNTY_ID) for town, n in towns.items()), "POST_ID", "NAME", "CNTY_ID")
    table("COUNTY", [(COUNTY_ID, "Sample County")], "ID", "NAME")
    kinds = {"law": 1, "fire": 2, "ems": 3}
    table(
        "AGENCY",
        ((n, name, kinds.get(service)) for (service, name), n in agencies.items()),
        "AGENCY_ID",
        "AGENCY_NAM",
        "AGENCY_TYP",
    )
    buildings = [site for site in county.sites if site.number and not site.unit]
    number, at_point = number_rows(county.sites), {site.point: site for site in buildings}
    table(
        "UNIT",
        ((number(s), number(at_point[s.point]), s.unit, s.info) for s in county.sites if s.unit),
        "UNIT_ID",
        "SITE_ID",
        "UNIT_NUM",
        "LOC_INFO",
    )
    rural = [site for site in buildings if not get_site_zone(site).incorporated][::25]
    table(
        "OLD_ADDRESS",
        ((n, number(s), f"RR {towns[get_site_zone(s).town]}", str(n)) for n, s in enumerate(rural, 1)),
        "OLDADD_ID",
        "SITE_ID",
        "STREET",
        "BOX",
    )
    table("SITE_PICTURE", [], "PICTURE_ID", "SITE_ID", "FILE_NAME")
    roads: ColumnGetters = {
        "STREET_ID": lambda road: road.id,
        "STREET_TYP": lambda road: {"Primary": 22, "Ramp": 19, "Secondary": 18}.get(road.kind, 17),
        "LABEL": lambda road: abbreviate_name(road.name).text,
        "LABEL_ID": lambda road: names[road.name],
        "MSAG_LLC": lambda road: towns[road.zones[0].town],
        "LEFT_IS_OD": lambda _: 1,
        "CONFIRMED": lambda _: 1,
        **expand_sides({
            "{}_FROM_ADD": lambda road, side: road.ranges[side][0],
            "{}_TO_ADD": lambda road, side: road.ranges[side][1],
            "{}_POST_ID": lambda road, side: towns[road.zones[side].town],
            "{}_CNTY_ID": lambda *_: COUNTY_ID,
            "{}_ZIP": lambda road, side: road.zones[side].zip_code,
            "{}_STATE": lambda *_: "WV",
            "{}_ESN": lambda road, side: int(road.zones[side].esn),
        }),
    }  # fmt: skip
    write_sample_layer(folder / "STREET.shp", county.roads, roads, make_road_lines(county.roads))
    site_types = {
        "residence": "R1",
        "residence-multi": "R2",
        "government": "P1",
        "school": "P4",
        "library": "P5",
    }
    sites: ColumnGetters = {
        "SITE_ID": number,
        "SITE_TYPE": lambda site: site_types[site.kind],
        "STREET_ID": lambda site: site.road.id,
        "SIDE": lambda site: "LR"[site.side],
        "ESN": lambda site: int(get_site_zone(site).esn),
        "ADDR_LABEL": lambda site: str(site.number),
        "ADDRESS_NU": lambda site: site.number,
        "POST_ID": lambda site: towns[get_site_zone(site).town],
        "MSAG_LLC": lambda site: towns[get_site_zone(site).town],
        "CNTY_ID": lambda _: COUNTY_ID,
        "STATE": lambda _: "WV",
        "ZIP": lambda site: get_site_zone(site).zip_code,
        "ADDRESSABL": lambda _: 1,
        "CONFIRMED": lambda _: 1,
    }
    write_sample_layer(folder / "SITE.shp", buildings, sites, make_site_points(buildings))
    zones: ColumnGetters = {"ESN": lambda zone: int(zone.esn), "CNTY_ID": lambda _: COUNTY_ID}
    zones |= {f"ESA_{s.upper()}": lambda zone, s=s: agencies[s, zone.agencies[s]] for s in SERVICES}  # type: ignore[misc]
    write_sample_layer(
        folder / "EMERGENCY_ZONE.shp", county.zones, zones, np.array([zone.shape for zone in county.zones])
    )
    layers = {"centerlines": "STREET", "sites": "SITE", "zones": "EMERGENCY_ZONE"}
    for name in layers.values():
        (folder / f"{name}.xml").write_text(
            f"<metadata><idinfo><citation><citeinfo><title>Sample County {name}</title></citeinfo></citation></idinfo></metadata>\n"
        )
    return (
        TOML_HEADER
        + "".join(format_layer_toml(kind, f"{name}.shp", "wvsams") for kind, name in layers.items())
        + format_agencies_toml(county)
    )
