"""Alter a real county, to measure the kinds of line for which Cambridge and Henry have no records.

Its busiest streets get hard names, and a highway and some apartment buildings are laid over it.
"""

import json
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import meters_per_degree
from index.normalize.regions import STATE_NAMES
from index.normalize.street_names import STREET_PARTS
from index.record_tables import SIDES, RecordSet, RecordTable, TextColumn
from loaders.pipeline.layer_loading import load_layers
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.caller_phrasings import PhrasedLine, ReferencePlaces, expect_place, expect_point, split_label

MILE_M = 1609.344
FIRST_MILE = 50  # the marker at the county's southern edge
CARRIAGEWAY_OFFSET_M = 20  # from the highway's center
HOUSES_PER_RENAMED_STREET = 12
PEOPLES_NAMES = "people's names"

Feature = tuple[shapely.Geometry, dict[str, str]]  # a shape and its fields


class Renaming(NamedTuple):
    """A name for one street, a misleading name for another, and what callers type for the first."""

    name: str
    look_alike: str
    typed: list[str]


def _list_renamings(state: str) -> dict[str, list[Renaming]]:
    """Return the new street names for each kind of line, under its title in the results."""
    state_name = STATE_NAMES[state]
    return {
        "a state's own route words": [
            Renaming(
                f"STATE HIGHWAY {number}",
                f"COUNTY ROAD {number}",
                [
                    f"{state}-{number}",
                    f"{state} {number}",
                    f"{state_name} {number}",
                    f"{state_name} Hwy {number}",
                ],
            )
            for number in (21, 96, 302, 411)
        ],
        "route modifiers": [
            Renaming(
                f"US HIGHWAY {number} {modifier}",
                f"US HIGHWAY {number}",
                [
                    f"{modifier} {number}",
                    f"{modifier[:3]} US-{number}",
                    f"US {number} {modifier[:3]}",
                    f"{modifier} Hwy {number}",
                ],
            )
            for number, modifier in ((31, "BUSINESS"), (45, "ALTERNATE"), (127, "BYPASS"), (412, "BUSINESS"))
        ],
        "numbers in names": [
            Renaming("NINE MILE RD", "10 MILE RD", ["9 Mile Rd"]),
            Renaming("TWENTY THREE MILE RD", "24 MILE RD", ["23 Mile Rd"]),
            Renaming("10 OAKS DR", "OAKS DR", ["TEN Oaks Dr"]),
            Renaming("125TH ST", "25TH ST", ["One Hundred TWENTYFIFTH St", "125 th St"]),
            Renaming("116TH ST", "16TH ST", ["One Hundred SIXTEENTH St", "116 th St"]),
            Renaming("22ND AVE", "22ND PL", ["22 nd Ave", "Twenty-Second Ave"]),
        ],
        PEOPLES_NAMES: [
            Renaming(
                "MARTIN LUTHER KING JR BLVD",
                "MILK BLVD",
                ["MLK Blvd", "Dr Martin Luther King Blvd", "M L King Blvd"],
            ),
            Renaming(
                "LYNDON B JOHNSON DR",
                "JOHNSON DR",
                ["LBJ Dr", "Lyndon Johnson Dr", "President Lyndon Baines Johnson Dr"],
            ),
            Renaming("FDR PKWY", "FIR PKWY", ["Franklin D Roosevelt Pkwy"]),
            Renaming(
                "GEN GEORGE S PATTON WAY", "GEORGE WAY", ["George Patton Way", "General George Patton Way"]
            ),
        ],
        "spelling": [
            Renaming("WESTLAKE DR", "LAKE DR", ["W Lake Dr", "West Lake Dr"]),
            Renaming("SCHAEFER RD", "SHAKER RD", ["Shafer Rd", "Shaffer Rd"]),
            Renaming("N QUAY ST", "S QUAY ST", ["No Quay St", "No. Quay St"]),
            Renaming("MILLERS POND RD", "MILLER RD S", ["Miller s Pond Rd", "Miller's Pond Rd"]),
            Renaming("RUE DE L'EGLISE", "RUE DE LA GARE", ["rue de l Eglise", "Rue de l'Église"]),
        ],
    }


class AddedHighway:
    """A straight, divided I-75 that runs north through the middle of a county."""

    def __init__(self, records: RecordSet) -> None:
        west, self._south, east, north = shapely.total_bounds(records.centerlines.geometry).tolist()
        self._center_lon = (west + east) / 2
        self._meters_per_lon, self._meters_per_lat = meters_per_degree((self._south + north) / 2)
        self.south_meters_per_lon, south_meters_per_lat = meters_per_degree(self._south)
        self.last_mile = FIRST_MILE + int((north - self._south) * south_meters_per_lat / MILE_M)

    def point_at(self, heading: str, mile: float) -> tuple[float, float]:
        """Return the longitude and latitude of a mile on the N or the S carriageway."""
        east_m = CARRIAGEWAY_OFFSET_M if heading == "N" else -CARRIAGEWAY_OFFSET_M
        north_m = (mile - FIRST_MILE) * MILE_M
        return self._center_lon + east_m / self._meters_per_lon, self._south + north_m / self._meters_per_lat


def alter_county(records: RecordSet, state: str, scratch: Path) -> RecordSet:
    """Return a copy of a county with its busiest streets renamed, and with the highway and apartments added."""
    new_names = [
        name
        for renamings in _list_renamings(state).values()
        for renaming in renamings
        for name in (renaming.name, renaming.look_alike)
    ]
    roads, sites = _rename_busiest_streets(records, new_names)
    renamed = replace(records, centerlines=roads, sites=sites)
    return add_layers(renamed, _write_added_layers(records, state, scratch))


def add_layers(records: RecordSet, config: Path) -> RecordSet:
    """Return a copy of a county with the centerlines and sites of another configuration added."""
    with LayerCatalog() as catalog:
        added = load_layers(read_source_config(config), catalog)
    # The added layers are numbered after the county's own.
    added_roads = replace(added.centerlines, layers=added.centerlines.layers + len(records.layers))
    added_sites = replace(added.sites, layers=added.sites.layers + len(records.layers))
    return replace(
        records,
        centerlines=RecordTable.concatenate("centerlines", [records.centerlines, added_roads]),
        sites=RecordTable.concatenate("sites", [records.sites, added_sites]),
        layers=records.layers + added.layers,
        source_addresses={},
    )


def _rename_busiest_streets(records: RecordSet, new_names: list[str]) -> tuple[RecordTable, RecordTable]:
    """Return the centerlines and the sites, with the new names given to the streets that have the most segments."""
    old_names = [name for name in _read_street_names(records.centerlines, "_left") if name]
    streets, segment_counts = np.unique(old_names, return_counts=True)
    busiest = streets[np.argsort(-segment_counts, kind="stable")[: len(new_names)]].tolist()
    random.Random(1).shuffle(busiest)
    new_name_by_old = dict(zip(busiest, new_names, strict=True))
    roads, sites = records.centerlines, records.sites
    for side in SIDES:
        roads = _rename_streets(roads, f"_{side}", new_name_by_old)
    if len(sites):
        sites = _rename_streets(sites, "", new_name_by_old)
    return roads, sites


def _read_street_names(table: RecordTable, suffix: str) -> list[str]:
    """Return each row's full street name, or else its bare name. `suffix` picks a centerline's side."""
    streets, names = table["street" + suffix].tolist(), table["name" + suffix].tolist()
    return [(street or name).upper() for street, name in zip(streets, names, strict=True)]


def _rename_streets(table: RecordTable, suffix: str, new_name_by_old: dict[str, str]) -> RecordTable:
    """Return a table with new full names, and with the old name's parts and aliases blanked in those rows."""
    new_names = TextColumn.from_values(
        new_name_by_old.get(name, "") for name in _read_street_names(table, suffix)
    )
    columns = {}
    for part in (*STREET_PARTS, "msag_street", "aliases"):
        rows = zip(new_names.is_filled(), table[part + suffix].tolist(), strict=True)
        columns[part + suffix] = TextColumn.from_values(
            "" if is_renamed else text for is_renamed, text in rows
        )
    columns["street" + suffix] = new_names.fill_blanks(table["street" + suffix])
    return table.with_columns(**columns)


def _write_added_layers(records: RecordSet, state: str, scratch: Path) -> Path:
    """Write the highway and the apartments as GeoJSON, and return the path of their configuration."""
    highway = AddedHighway(records)
    roads, markers = _draw_highway(highway)
    config = f'state = "{state}"\n'
    config += write_layer(scratch, "centerlines", roads)
    config += write_layer(scratch, "sites", markers + _draw_apartments(highway))
    (scratch / "added.toml").write_text(config)
    return scratch / "added.toml"


def _draw_highway(highway: AddedHighway) -> tuple[list[Feature], list[Feature]]:
    """Return the highway's centerlines, with an exit ramp at every mile, and its mile markers."""
    roads: list[Feature] = []
    markers: list[Feature] = []
    for heading, ramp_east_m in (("N", 60), ("S", -60)):
        street = f"I-75 {heading}"
        for mile in range(FIRST_MILE, highway.last_mile + 1):
            lon, lat = highway.point_at(heading, mile)
            markers.append((shapely.Point(lon, lat), {"street": street, "milepost": str(mile)}))
            ramp_end = (lon + ramp_east_m / highway.south_meters_per_lon, lat + 0.001)
            roads.append(
                (shapely.LineString([(lon, lat), ramp_end]), {"street": f"{street} EXIT {mile} RAMP"})
            )
            if mile < highway.last_mile:
                next_marker = highway.point_at(heading, mile + 1)
                roads.append((shapely.LineString([(lon, lat), next_marker]), {"street": street}))
    return roads, markers


def _draw_apartments(highway: AddedHighway) -> list[Feature]:
    """Return ten addresses east of the highway, each with four buildings of three units, 5 m apart."""
    sites: list[Feature] = []
    for number in range(1, 11):
        lon, lat = highway.point_at("N", FIRST_MILE + 0.5 + number / 50)
        for position, (building, unit) in enumerate(product("ABC2", ("101", "102", "7"))):
            fields = {"street": "GARDEN FLATS WAY", "number": str(number), "building": building, "unit": unit}
            east_m = 100 + 5 * position
            sites.append((shapely.Point(lon + east_m / highway.south_meters_per_lon, lat), fields))
    return sites


def write_layer(folder: Path, kind: str, features: list[Feature]) -> str:
    """Write a GeoJSON layer, and return its section of the configuration."""
    field_names = sorted({name for _, fields in features for name in fields})
    blank_fields = dict.fromkeys(field_names, "")
    rows = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": blank_fields | fields}
        for shape, fields in features
    ]
    (folder / f"{kind}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    mapping = "".join(f'{name} = "{name}"\n' for name in field_names)
    return f'[[{kind}]]\npath = "{kind}.geojson"\n[{kind}.fields]\n{mapping}'


def phrase_renamed_streets(county: ReferencePlaces, state: str) -> Iterator[tuple[str, PhrasedLine]]:
    """Yield lines for houses on the renamed streets, each with the title of its kind."""
    for kind, renamings in _list_renamings(state).items():
        for renaming in renamings:
            labels = [label for label in county.range_labels if _street_in_label(label) == renaming.name]
            for house in filter(None, map(county.find_match, labels[:HOUSES_PER_RENAMED_STREET])):
                number, _, town = split_label(house)
                line = f"{number} {county.rng.choice(renaming.typed)}{town}"
                yield kind, PhrasedLine(line, expect_place(house), may_be_valid=kind != PEOPLES_NAMES)


def _street_in_label(label: str) -> str:
    return label.partition(",")[0].partition(" ")[2]


def phrase_added_places(county: ReferencePlaces, highway: AddedHighway) -> Iterator[tuple[str, PhrasedLine]]:
    """Yield lines for the highway and the apartments, each with the title of its kind."""
    yield from _phrase_markers_and_exits(county, highway)
    yield from _phrase_bridges(county, highway)
    yield from _phrase_apartments(county)


def _phrase_markers_and_exits(
    county: ReferencePlaces, highway: AddedHighway
) -> Iterator[tuple[str, PhrasedLine]]:
    for heading, bound in (("N", "northbound"), ("S", "southbound")):
        for mile in range(FIRST_MILE, highway.last_mile):
            miles_meant = {
                f"I-75 {bound} MM {mile}": mile,
                f"{heading}B I-75 at MM {mile}": mile,
                f"I-75 {heading} mile {mile}.5": mile + 0.5,
            }
            for line, mile_meant in miles_meant.items():
                yield (
                    "a heading",
                    PhrasedLine(line, expect_point(*highway.point_at(heading, mile_meant), within_m=15)),
                )
            if ramp := county.find_match(f"I-75 {heading} EXIT {mile} RAMP"):
                yield "exits and bridges", PhrasedLine(f"I-75 {bound} exit {mile}", expect_place(ramp))
                yield "exits and bridges", PhrasedLine(f"I-75 Exit {mile}", expect_place(ramp, within_m=200))


def _phrase_bridges(county: ReferencePlaces, highway: AddedHighway) -> Iterator[tuple[str, PhrasedLine]]:
    """Yield a line for each street that crosses the highway exactly once."""
    snapshot = county.snapshot
    northbound = shapely.LineString(
        [highway.point_at("N", FIRST_MILE), highway.point_at("N", highway.last_mile)]
    )
    bridges_by_street: dict[str, list[shapely.Geometry]] = {}
    for segment in range(len(snapshot.segments.length)):
        street = snapshot.side_name(2 * segment)
        if street and not street.startswith("I-75"):
            overlap = northbound & shapely.LineString(snapshot.segments.centerline(segment).vertices())
            bridges_by_street.setdefault(street, []).extend(shapely.get_parts(overlap) if overlap else ())
    for street, bridges in bridges_by_street.items():
        if len(bridges) == 1:
            line = county.rng.choice(("I-75 & {}", "{} overpass I-75", "I-75 under {}")).format(street)
            yield (
                "exits and bridges",
                PhrasedLine(line, expect_point(bridges[0].x, bridges[0].y, within_m=150)),
            )


def _phrase_apartments(county: ReferencePlaces) -> Iterator[tuple[str, PhrasedLine]]:
    sites = county.snapshot.sites
    for site in range(len(sites.number)):
        subaddress = sites.get_subaddress(site)
        if subaddress.building:
            template = county.rng.choice(("Apt {}-{}", "Bldg {} {}", "#{}-{}", "Bldg {}-{}"))
            line = f"{sites.number[site]} Garden Flats Way {template.format(subaddress.building, subaddress.unit)}"
            yield "units", PhrasedLine(line, expect_point(sites.lon[site], sites.lat[site], within_m=1))
