"""Measure how well each form of CAD shorthand is read, on lines made from real counties' own records.

Each county is altered as for callers' lines. It also gets town codes, interchanges, a service road and unit ranges.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import shapely

from index.answer_types import Match
from index.normalize.place_names import PLACE_PARTS
from index.record_tables import RecordSet
from loaders.pipeline.layer_loading import load_layers
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.altered_county import FIRST_MILE, AddedHighway, Feature, add_layers, alter_county, write_layer
from loadtests.caller_phrasings import PhrasedLine, ReferencePlaces, expect_place, expect_point, split_label
from loadtests.interpolation_accuracy import build_engine
from loadtests.line_scoring import KindOfLine, LineTrial, score_lines
from loadtests.matching_accuracy import STATE_BY_DATA_FOLDER
from loadtests.measurements import Measurement

CROSS_ROADS = ("QUARRY GATE RD", "SAWMILL FORD RD")  # at the highway's second and third miles
RAMP_MILES = 0.2  # from a cross road to where its ramps join the highway
RAMP_OFFSET_M = 120  # from a carriageway to where its ramps join the cross road
SERVICE_ROAD_OFFSET_M = 200
UNITS_PER_SITE = 10
_SHORT_TYPES = {
    "BLVD": "BV", "PKWY": "PY", "HWY": "HW", "TRL": "TR", "TER": "TR", "PARK": "PK", "PIKE": "PK", "CIR": "CR",
    "EXT": "EX", "LN": "LA",
}  # fmt: skip


def measure_cad_shorthand(data: Path, address_count: int) -> Iterator[Measurement]:
    """Measure, for each form, how often the right place comes first, and count the lines wrongly valid."""
    return score_lines("CAD shorthand", _generate_trials(data, address_count))


def _generate_trials(data: Path, address_count: int) -> Iterator[LineTrial]:
    for folder, state in STATE_BY_DATA_FOLDER.items():
        county, highway = _build_county(data / folder, state, address_count)
        yield from ((county.engine, kind, line) for kind, line in _phrase_county(county, highway))


def _build_county(folder: Path, state: str, address_count: int) -> tuple[ReferencePlaces, AddedHighway]:
    with LayerCatalog() as catalog, tempfile.TemporaryDirectory() as temporary:
        records, scratch = load_layers(read_source_config(folder / "lvf.toml"), catalog), Path(temporary)
        highway = AddedHighway(records)
        records = alter_county(records, state, scratch)
        config = f'state = "{state}"\n' + write_layer(scratch, "centerlines", list(_draw_roads(highway)))
        config += write_layer(scratch, "sites", list(_draw_unit_ranges(highway)))
        (scratch / "cad.toml").write_text(config)
        records = add_layers(records, scratch / "cad.toml")
    settings = msgspec.structs.replace(records.settings, place_codes=_make_place_codes(records))
    county = ReferencePlaces(build_engine(replace(records, settings=settings)), address_count)
    # A county with no sites of its own has only the few that were added.
    county.houses += filter(
        None, map(county.find_match, county.range_labels[: address_count - len(county.houses)])
    )
    return county, highway


def _make_place_codes(records: RecordSet) -> dict[str, str]:
    """Return a code for each town that could not be guessed from its name."""
    columns = (records.centerlines[f"{part}_left"] for part in PLACE_PARTS[:5])
    towns = sorted({town.upper() for column in columns for town in column.values} - {""})
    return {f"Z{position}Q": town for position, town in enumerate(towns)}


def _beside(highway: AddedHighway, heading: str, mile: float, meters: float) -> tuple[float, float]:
    """Return a point to the right of a carriageway."""
    lon, lat = highway.point_at(heading, mile)
    return lon + (meters if heading == "N" else -meters) / highway.south_meters_per_lon, lat


def _draw_ramp(highway: AddedHighway, heading: str, mile: int, *, is_exit: bool) -> shapely.LineString:
    ahead = RAMP_MILES if heading == "N" else -RAMP_MILES
    on_highway = highway.point_at(heading, mile - ahead if is_exit else mile + ahead)
    return shapely.LineString([on_highway, _beside(highway, heading, mile, RAMP_OFFSET_M)])


def _draw_roads(highway: AddedHighway) -> Iterator[Feature]:
    for mile, name in enumerate(CROSS_ROADS, FIRST_MILE + 1):
        ends = [_beside(highway, heading, mile, RAMP_OFFSET_M) for heading in "NS"]
        yield shapely.LineString(ends), {"street": name}
        for heading in "NS":
            for is_exit in (True, False):
                yield _draw_ramp(highway, heading, mile, is_exit=is_exit), {"street": "RAMP"}
    line = [_beside(highway, "N", mile, SERVICE_ROAD_OFFSET_M) for mile in (FIRST_MILE, FIRST_MILE + 0.4)]
    numbers = {"from_left": "1", "to_left": "99", "from_right": "2", "to_right": "98"}
    yield shapely.LineString(line), {"street": "I-75 SERVICE RD", **numbers}


def _draw_unit_ranges(highway: AddedHighway) -> Iterator[Feature]:
    for tens in range(1, 6):
        low = UNITS_PER_SITE * tens
        fields = {
            "number": "1",
            "street": "ORCHARD FLATS WAY",
            "unit": f"APT {low}-{low + UNITS_PER_SITE - 1}",
        }
        yield shapely.Point(_beside(highway, "N", FIRST_MILE + 0.9, 100 + 20 * tens)), fields


def _phrase_county(county: ReferencePlaces, highway: AddedHighway) -> Iterator[KindOfLine]:
    for house in county.houses:
        yield from _phrase_house(county, house)
    yield from _phrase_short_types(county)
    yield from _phrase_intersections(county)
    yield from _phrase_dead_ends(county)
    yield from _phrase_miles(county, highway)
    yield from _phrase_added_places(county, highway)


def _town_of(place: Match) -> str:
    parts = place.label.upper().split(", ")
    return parts[1] if len(parts) > 2 else ""


def _phrase_house(county: ReferencePlaces, house: Match) -> Iterator[KindOfLine]:
    number, street, place = split_label(house)
    choose, is_right, town = county.rng.choice, expect_place(house), _town_of(house)
    codes = {name: code for code, name in county.snapshot.settings.place_codes.items()}
    if town in codes:
        template = choose(("{0} {1} {2}", "{2} {0} {1}", "{0} {1}, {2}"))
        yield "a listed town code", PhrasedLine(template.format(number, street, codes[town]), is_right)
        consonants = town[0] + "".join(letter for letter in town[1:] if letter not in "AEIOU ")
        code = choose((town[:3], consonants[:3]))
        yield "a town code that is not listed", PhrasedLine(template.format(number, street, code), is_right)
    yield (
        "the number after its street",
        PhrasedLine(f"{street} {number}{place}", is_right, may_be_valid=False),
    )
    if street[:3].isalpha():
        yield "the number joined to its street", PhrasedLine(f"{number}{street}{place}", is_right)
    lon, lat = house.location.lon, house.location.lat
    lines = (f"LL({_format_angle(lon)},{_format_angle(lat)}): EST {street}", f"=L({lat:.5f},{lon:.5f})")
    yield "coordinates inside a line", PhrasedLine(choose(lines), expect_point(lon, lat, within_m=5))
    if block := number < 100 and county.find_match(f"0 block of {street}{place}"):
        yield "the unit block", PhrasedLine(f"UNIT BLK {street}{place}", expect_place(block))
    if town:
        unit = county.rng.randint(1, 4)
        if apartment := county.find_match(f"{number} {street} #{unit}, {town}"):
            line = f"{number} {street} {town}" + choose((",{}", ":{}", ": @ACME:#{}")).format(unit)
            yield "a unit after a comma or a colon", PhrasedLine(line, expect_place(apartment))


def _format_angle(degrees: float) -> str:
    minutes, hundredths = divmod(round(abs(degrees) * 360_000), 6000)
    return f"{'-' if degrees < 0 else ''}{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}"


def _phrase_short_types(county: ReferencePlaces) -> Iterator[KindOfLine]:
    labels = [label.upper() for label in county.range_labels]
    for standard, short in _SHORT_TYPES.items():
        with_type = [label for label in labels if f" {standard}," in label or f" {standard} 7" in label]
        for label in with_type[: max(len(county.houses) // len(_SHORT_TYPES), 1)]:
            if house := county.find_match(label):
                before, _, after = label.rpartition(f" {standard}")
                yield "short street types", PhrasedLine(f"{before} {short}{after}", expect_place(house))


def _phrase_intersections(county: ReferencePlaces) -> Iterator[KindOfLine]:
    for block in county.blocks:
        streets, place = (block.street, block.cross_streets[0]), block.intersections[0]
        is_right = expect_place(place)
        connector = county.rng.choice(("\\", " - ", " \\ "))
        yield "a backslash or a dash", PhrasedLine(connector.join(streets), is_right)
        direction = county.rng.choice((" NO ", " SO ", " EO ", " WO ", " N/O "))
        yield "NO for north of", PhrasedLine(direction.join(streets), is_right, may_be_valid=False)
        if town := _town_of(place):
            line = " / ".join(f"{street}, {town}" for street in streets)
            yield "a town after each street", PhrasedLine(line, is_right)


def _phrase_dead_ends(county: ReferencePlaces) -> Iterator[KindOfLine]:
    """Yield a line for each street that has exactly one dead end."""
    snapshot, ends = county.snapshot, defaultdict(list)
    for node in range(len(snapshot.nodes.lon)):
        if len(segments := snapshot.nodes.segments[node]) == 1:
            ends[snapshot.side_name(2 * segments[0])].append(node)
    single = [(street, nodes[0]) for street, nodes in ends.items() if street and len(nodes) == 1]
    for street, node in county.rng.sample(single, min(len(single), len(county.houses))):
        is_right = expect_point(snapshot.nodes.lon[node], snapshot.nodes.lat[node], within_m=1)
        yield "a dead end", PhrasedLine(f"{street} & DEAD END", is_right, may_be_valid=False)


def _phrase_miles(county: ReferencePlaces, highway: AddedHighway) -> Iterator[KindOfLine]:
    for heading in "NS":
        for mile in range(FIRST_MILE, highway.last_mile):
            is_right = expect_point(*highway.point_at(heading, mile), within_m=15)
            for template in ("{0} I75 {1}B", "{0}MM I75 {1}B", "I75 {1}B {0} MM", "I75{1} MM{0}"):
                yield "miles", PhrasedLine(template.format(mile, heading), is_right)
            if ramp := county.find_match(f"I-75 {heading} EXIT {mile} RAMP"):
                yield "X for exit", PhrasedLine(f"I75 {heading}B X{mile}", expect_place(ramp))


def _phrase_added_places(county: ReferencePlaces, highway: AddedHighway) -> Iterator[KindOfLine]:
    for mile, name in enumerate(CROSS_ROADS, FIRST_MILE + 1):
        for heading in "NS":
            for is_exit, template in ((True, "RAMP I75 {0}B TO {1}"), (False, "RAMP {1} TO I75 {0}B")):
                middle = _draw_ramp(highway, heading, mile, is_exit=is_exit).centroid
                is_right = expect_point(middle.x, middle.y, within_m=25)
                yield "ramps", PhrasedLine(template.format(heading, name), is_right, may_be_valid=False)
    for number in range(5, 99, 9):
        if house := county.find_match(f"{number} I-75 SERVICE RD"):
            word = county.rng.choice(("FRTG RD", "FRONTAGE RD", "SVC RD", "ACCESS RD"))
            yield "service roads", PhrasedLine(f"{number} I-75 {word}", expect_place(house))
    for unit in range(UNITS_PER_SITE, 6 * UNITS_PER_SITE, 3):
        is_right = expect_point(
            *_beside(highway, "N", FIRST_MILE + 0.9, 100 + 20 * (unit // UNITS_PER_SITE)), 1
        )
        yield "a unit within a range", PhrasedLine(f"1 Orchard Flats Way Apt {unit}", is_right)
