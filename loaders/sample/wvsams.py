"""The sample county as West Virginia's relational delivery."""

from pathlib import Path
from typing import Any

import numpy as np

from index.records import SERVICES
from loaders.sample.cells import (
    COUNTY_ID,
    HEAD,
    Cells,
    agencies_toml,
    layer_toml,
    numbered,
    short,
    sided,
    zone_of,
)
from loaders.sample.county import County
from loaders.sample.tables import lines_of, points_of, write_layer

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
            (n, (s := short(name)).pre_directional, s.name, s.post_type, s.post_directional, s.text)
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
    number, at_point = numbered(county.sites), {site.point: site for site in buildings}
    table(
        "UNIT",
        ((number(s), number(at_point[s.point]), s.unit, s.info) for s in county.sites if s.unit),
        "UNIT_ID",
        "SITE_ID",
        "UNIT_NUM",
        "LOC_INFO",
    )
    rural = [site for site in buildings if not zone_of(site).incorporated][::25]
    table(
        "OLD_ADDRESS",
        ((n, number(s), f"RR {towns[zone_of(s).town]}", str(n)) for n, s in enumerate(rural, 1)),
        "OLDADD_ID",
        "SITE_ID",
        "STREET",
        "BOX",
    )
    table("SITE_PICTURE", [], "PICTURE_ID", "SITE_ID", "FILE_NAME")
    roads: Cells = {
        "STREET_ID": lambda road: road.id,
        "STREET_TYP": lambda road: {"Primary": 22, "Ramp": 19, "Secondary": 18}.get(road.kind, 17),
        "LABEL": lambda road: short(road.name).text,
        "LABEL_ID": lambda road: names[road.name],
        "MSAG_LLC": lambda road: towns[road.zones[0].town],
        "LEFT_IS_OD": lambda _: 1,
        "CONFIRMED": lambda _: 1,
        **sided({
            "{}_FROM_ADD": lambda road, side: road.ranges[side][0],
            "{}_TO_ADD": lambda road, side: road.ranges[side][1],
            "{}_POST_ID": lambda road, side: towns[road.zones[side].town],
            "{}_CNTY_ID": lambda *_: COUNTY_ID,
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
        "ESN": lambda site: int(zone_of(site).esn),
        "ADDR_LABEL": lambda site: str(site.number),
        "ADDRESS_NU": lambda site: site.number,
        "POST_ID": lambda site: towns[zone_of(site).town],
        "MSAG_LLC": lambda site: towns[zone_of(site).town],
        "CNTY_ID": lambda _: COUNTY_ID,
        "STATE": lambda _: "WV",
        "ZIP": lambda site: zone_of(site).zip_code,
        "ADDRESSABL": lambda _: 1,
        "CONFIRMED": lambda _: 1,
    }
    write_layer(folder / "SITE.shp", buildings, sites, points_of(buildings))
    zones: Cells = {"ESN": lambda zone: int(zone.esn), "CNTY_ID": lambda _: COUNTY_ID}
    zones |= {f"ESA_{s.upper()}": lambda zone, s=s: agencies[s, zone.agencies[s]] for s in SERVICES}  # type: ignore[misc]
    write_layer(
        folder / "EMERGENCY_ZONE.shp", county.zones, zones, np.array([zone.shape for zone in county.zones])
    )
    layers = {"centerlines": "STREET", "sites": "SITE", "zones": "EMERGENCY_ZONE"}
    for name in layers.values():
        (folder / f"{name}.xml").write_text(
            f"<metadata><idinfo><citation><citeinfo><title>Sample County {name}</title></citeinfo></citation></idinfo></metadata>\n"
        )
    return (
        HEAD
        + "".join(layer_toml(kind, f"{name}.shp", "wvsams") for kind, name in layers.items())
        + agencies_toml(county)
    )
