"""The kinds of line whose records Cambridge and Henry lack: their streets are renamed, and a highway is laid over them."""

import json
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from index.geo.measurement import meters_per_degree
from index.normalize.number_words import WORDS_BY_NUMBER
from index.normalize.regions import STATE_NAMES
from index.normalize.street_names import STREET_PARTS
from index.normalize.vocabulary import ORDINAL_WORDS, format_ordinal
from index.record_tables import SIDES, RecordSet, RecordTable, TextColumn
from loaders.pipeline.layer_loading import load_layers
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.caller_phrasings import PhrasedLine, ReferencePlaces, at, near, parts

MILE_M = 1609.344
# A name, a wrong neighbour for it, and what a caller types for it.
Renaming = tuple[str, str, list[str]]


def _routes(state: str) -> list[Renaming]:
    return [
        (
            f"STATE HIGHWAY {n}",
            f"COUNTY ROAD {n}",
            [f"{state}-{n}", f"{state} {n}", f"{STATE_NAMES[state]} {n}", f"{STATE_NAMES[state]} Hwy {n}"],
        )
        for n in (21, 96, 302, 411)
    ]


def _banners(_state: str) -> list[Renaming]:
    return [
        (
            f"US HIGHWAY {n} {banner}",
            f"US HIGHWAY {n}",
            [f"{banner} {n}", f"{banner[:3]} US-{n}", f"US {n} {banner[:3]}", f"{banner} Hwy {n}"],
        )
        for n, banner in ((31, "BUSINESS"), (45, "ALTERNATE"), (127, "BYPASS"), (412, "BUSINESS"))
    ]


def _numbers(_state: str) -> list[Renaming]:
    return [
        *(
            (f"{' '.join(WORDS_BY_NUMBER[str(n)])} MILE RD", f"{n + 1} MILE RD", [f"{n} Mile Rd"])
            for n in (9, 23)
        ),
        *((f"{n} OAKS DR", "OAKS DR", [f"{' '.join(WORDS_BY_NUMBER[str(n)])} Oaks Dr"]) for n in (10,)),
        *(
            (
                f"{format_ordinal(100 + n)} ST",
                f"{format_ordinal(n)} ST",
                [f"One Hundred {ORDINAL_WORDS[n]} St", f"{100 + n} th St"],
            )
            for n in (25, 16)
        ),
        ("22ND AVE", "22ND PL", ["22 nd Ave", "Twenty-Second Ave"]),
    ]


def _people(_state: str) -> list[Renaming]:
    return [
        (
            "MARTIN LUTHER KING JR BLVD",
            "MILK BLVD",
            ["MLK Blvd", "Dr Martin Luther King Blvd", "M L King Blvd"],
        ),
        (
            "LYNDON B JOHNSON DR",
            "JOHNSON DR",
            ["LBJ Dr", "Lyndon Johnson Dr", "President Lyndon Baines Johnson Dr"],
        ),
        ("FDR PKWY", "FIR PKWY", ["Franklin D Roosevelt Pkwy"]),
        ("GEN GEORGE S PATTON WAY", "GEORGE WAY", ["George Patton Way", "General George Patton Way"]),
    ]


def _spelling(_state: str) -> list[Renaming]:
    return [
        ("WESTLAKE DR", "LAKE DR", ["W Lake Dr", "West Lake Dr"]),
        ("SCHAEFER RD", "SHAKER RD", ["Shafer Rd", "Shaffer Rd"]),
        ("N QUAY ST", "S QUAY ST", ["No Quay St", "No. Quay St"]),
        ("MILLERS POND RD", "MILLER RD S", ["Miller s Pond Rd", "Miller's Pond Rd"]),
        ("RUE DE L'EGLISE", "RUE DE LA GARE", ["rue de l Eglise", "Rue de l'Église"]),
    ]


RENAMED: dict[str, Callable[[str], list[Renaming]]] = {
    "a state's own route words": _routes, "banners": _banners, "numbers in names": _numbers,
    "people's names": _people, "spelling": _spelling,
}  # fmt: skip


def altered(records: RecordSet, state: str, scratch: Path) -> RecordSet:
    """The county with its busiest streets renamed, some flats, and a highway with markers and exits."""
    roads, sites = _renamed(
        records, [name for make in RENAMED.values() for each in make(state) for name in each[:2]]
    )
    with LayerCatalog() as catalog:
        added = load_layers(read_source_config(_added_layers(records, state, scratch)), catalog)
    later = [
        replace(table, layers=table.layers + len(records.layers))
        for table in (added.centerlines, added.sites)
    ]
    return replace(
        records,
        centerlines=RecordTable.concatenate("centerlines", [roads, later[0]]),
        sites=RecordTable.concatenate("sites", [sites, later[1]]),
        layers=records.layers + added.layers,
        source_addresses={},
    )


def _renamed(records: RecordSet, names: list[str]) -> tuple[RecordTable, RecordTable]:
    def whole(table: RecordTable, ending: str) -> list[str]:
        columns = (table[part + ending].tolist() for part in ("street", "name"))
        return [(street or name).upper() for street, name in zip(*columns, strict=True)]

    streets, counts = np.unique(
        [name for name in whole(records.centerlines, "_left") if name], return_counts=True
    )
    busiest = streets[np.argsort(-counts, kind="stable")[: len(names)]].tolist()
    random.Random(1).shuffle(busiest)
    new_name = dict(zip(busiest, names, strict=True))

    def with_new_names(table: RecordTable, ending: str) -> RecordTable:
        new = TextColumn.from_values(new_name.get(name, "") for name in whole(table, ending))
        blanked = {
            part + ending: TextColumn.from_values(
                "" if is_new else text
                for is_new, text in zip(new.is_filled(), table[part + ending].tolist(), strict=True)
            )
            for part in (*STREET_PARTS, "msag_street", "aliases")
        }
        return table.with_columns(**blanked, **{"street" + ending: new.fill_blanks(table["street" + ending])})

    roads = records.centerlines
    for side in SIDES:
        roads = with_new_names(roads, f"_{side}")
    return roads, with_new_names(records.sites, "") if len(records.sites) else records.sites


def highway_of(bounds: tuple[float, ...]) -> Callable[[str, float], tuple[float, float]]:
    """The point at some mile of the carriageway with some heading. It runs north through the middle of the county."""
    west, south, east, north = bounds
    across, up = meters_per_degree((south + north) / 2)
    return lambda heading, mile: (
        (west + east) / 2 + (20 if heading == "N" else -20) / across,
        south + (mile - 50) * MILE_M / up,
    )


def last_mile(bounds: tuple[float, ...]) -> int:
    return 50 + int((bounds[3] - bounds[1]) * meters_per_degree(bounds[1])[1] / MILE_M)


def bounds_of(records: RecordSet) -> tuple[float, ...]:
    return tuple(shapely.total_bounds(records.centerlines.geometry).tolist())


def _added_layers(records: RecordSet, state: str, scratch: Path) -> Path:
    bounds = bounds_of(records)
    point, miles, across = (
        highway_of(bounds),
        range(50, last_mile(bounds) + 1),
        meters_per_degree(bounds[1])[0],
    )
    roads, sites = [], []
    for heading, right in (("N", 1), ("S", -1)):
        for mile in miles:
            lon, lat = point(heading, mile)
            sites.append((shapely.Point(lon, lat), {"street": f"I-75 {heading}", "milepost": str(mile)}))
            roads.append(
                (
                    shapely.LineString([(lon, lat), (lon + right * 60 / across, lat + 0.001)]),
                    {"street": f"I-75 {heading} EXIT {mile} RAMP"},
                )
            )
            if mile < miles[-1]:
                roads.append(
                    (
                        shapely.LineString([(lon, lat), point(heading, mile + 1)]),
                        {"street": f"I-75 {heading}"},
                    )
                )
    for number in range(1, 11):
        for step, (building, unit) in enumerate((b, u) for b in "ABC2" for u in ("101", "102", "7")):
            lon, lat = point("N", 50.5 + number / 50)
            own = {"street": "GARDEN FLATS WAY", "number": str(number), "building": building, "unit": unit}
            sites.append((shapely.Point(lon + (100 + 5 * step) / across, lat), own))
    text = f'state = "{state}"\n'
    for kind, rows in (("centerlines", roads), ("sites", sites)):
        fields = sorted({name for _, own in rows for name in own})
        features = [
            {
                "type": "Feature",
                "geometry": shape.__geo_interface__,
                "properties": dict.fromkeys(fields, "") | own,
            }
            for shape, own in rows
        ]
        (scratch / f"{kind}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
        text += f'[[{kind}]]\npath = "{kind}.geojson"\n[{kind}.fields]\n' + "".join(
            f'{name} = "{name}"\n' for name in fields
        )
    (scratch / "added.toml").write_text(text)
    return scratch / "added.toml"


def renamed_lines(county: ReferencePlaces, state: str) -> Iterator[tuple[str, PhrasedLine]]:
    for kind, make in RENAMED.items():
        for name, _, typed in make(state):
            labels = [
                label for label in county.range_labels if label.partition(",")[0].partition(" ")[2] == name
            ]
            for house in filter(None, map(county.plainly, labels[:12])):
                number, _, town = parts(house)
                yield (
                    kind,
                    PhrasedLine(
                        f"{number} {county.chance.choice(typed)}{town}",
                        at(house),
                        may_be_valid=kind != "people's names",
                    ),
                )


def added_lines(county: ReferencePlaces, bounds: tuple[float, ...]) -> Iterator[tuple[str, PhrasedLine]]:
    point, chance, snapshot = highway_of(bounds), county.chance, county.snapshot
    for heading, word in (("N", "northbound"), ("S", "southbound")):
        for mile in range(50, last_mile(bounds)):
            for form in ("I-75 {w} MM {m}", "{h}B I-75 at MM {m}", "I-75 {h} mile {m}.5"):
                yield (
                    "a heading",
                    PhrasedLine(
                        form.format(w=word, h=heading, m=mile),
                        near(*point(heading, mile + 0.5 * form.endswith("5")), 15),
                    ),
                )
            if ramp := county.plainly(f"I-75 {heading} EXIT {mile} RAMP"):
                yield "exits and bridges", PhrasedLine(f"I-75 {word} exit {mile}", at(ramp))
                yield "exits and bridges", PhrasedLine(f"I-75 Exit {mile}", at(ramp, 200))
    lanes = shapely.LineString([point("N", 50), point("N", last_mile(bounds))])
    crossed: dict[str, list[shapely.Geometry]] = {}
    for segment in range(len(snapshot.segments.length)):
        if (name := snapshot.side_name(2 * segment)) and not name.startswith("I-75"):
            shared = lanes & shapely.LineString(snapshot.segments.centerline(segment).vertices())
            crossed.setdefault(name, []).extend(shapely.get_parts(shared) if shared else ())
    for name, (where,) in ((name, points) for name, points in crossed.items() if len(points) == 1):
        form = chance.choice(("I-75 & {}", "{} overpass I-75", "I-75 under {}"))
        yield "exits and bridges", PhrasedLine(form.format(name), near(where.x, where.y, 150))
    for site in range(len(snapshot.sites.number)):
        if (within := snapshot.sites.get_subaddress(site)).building:
            form = chance.choice(("Apt {}-{}", "Bldg {} {}", "#{}-{}", "Bldg {}-{}"))
            line = (
                f"{snapshot.sites.number[site]} Garden Flats Way {form.format(within.building, within.unit)}"
            )
            yield "units", PhrasedLine(line, near(snapshot.sites.lon[site], snapshot.sites.lat[site], 1))
