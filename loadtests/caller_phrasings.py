"""Lines as 9-1-1 callers phrase them, made from a county's own records, each with a test of the right answer."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import mgrs

from index.answer_types import Match
from index.engine import Engine, build_query
from index.geo.measurement import distance_m, meters_per_degree
from index.locate.record_labels import range_label, site_label
from index.normalize.number_words import WORDS_BY_NUMBER
from index.normalize.vocabulary import COMPASS_NAMES

T = TypeVar("T")
AnswerTest = Callable[[Match], bool]

HUNDRED_FEET_M = 30.48
# A 100-foot step counts as northward if it goes this far north: 100 feet times the sine of 22.5 degrees.
MIN_COMPASS_COMPONENT_M = 11.7
MIN_SEGMENT_LENGTH_M = 40  # for a point 100 feet along it
MAX_UNSHORTENED_LETTERS = 6  # callers cut a landmark's longer words
SHORTENED_LETTERS = 4


class PhrasedLine(NamedTuple):
    """A line, with a test of whether an answer is the place that was meant."""

    text: str
    is_right: AnswerTest
    may_be_valid: bool = True  # false if the right place may only be offered as a candidate


def expect_place(place: Match, within_m: float = 1.0) -> AnswerTest:
    """Return a test that an answer lies at a known place."""
    return expect_point(place.location.lon, place.location.lat, within_m)


def expect_point(lon: float, lat: float, within_m: float) -> AnswerTest:
    """Return a test that an answer lies near a point."""
    return lambda match: distance_m(lon, lat, match.location.lon, match.location.lat) <= within_m


class BlockEnds(NamedTuple):
    """One segment of a street, with the cross street and the intersection at each of its ends."""

    segment: int
    street: str
    cross_streets: tuple[str, str]
    intersections: tuple[Match, Match]


class ReferencePlaces:
    """A sample of a county's places, as it answers for their plain labels.

    These are the right answers. The phrasings ask for the same places in other words.
    """

    def __init__(self, engine: Engine, count: int) -> None:
        self.engine = engine
        self.snapshot = snapshot = engine.snapshot
        self.rng = random.Random(1)
        sites, sides = snapshot.sites, list(snapshot.streets.ranges.flat)
        site_labels = {
            site_label(snapshot, row)
            for row in range(len(sites.number))
            if sites.number[row] > 0 and not sites.form[row]  # no prefix or suffix
        }
        range_labels = {range_label(snapshot, side, snapshot.sides.number_bounds(side)[0]) for side in sides}
        self.range_labels = self._sample(sorted(range_labels), len(range_labels))
        house_labels = self._sample(sorted(site_labels or range_labels), count)
        self.houses = list(filter(None, map(self.find_match, house_labels)))
        self.blocks = list(filter(None, map(self._find_block_ends, self._sample(sides, 2 * count))))

    def _sample(self, items: list[T], count: int) -> list[T]:
        return self.rng.sample(items, min(count, len(items)))

    def find_match(self, line: str) -> Match | None:
        """Return a line's match, or None if the line is not valid."""
        return self.engine.validate(build_query(line)).match

    def _find_block_ends(self, side: int) -> BlockEnds | None:
        """Return the ends of a side's segment, if they are valid intersections with two different streets."""
        snapshot = self.snapshot
        segment, street = side // 2, snapshot.side_name(side)
        first_street = self._find_cross_street(snapshot.segments.from_node[segment], street)
        last_street = self._find_cross_street(snapshot.segments.to_node[segment], street)
        first = self.find_match(f"{street} & {first_street}")
        last = self.find_match(f"{street} & {last_street}")
        if not (first and last) or first_street == last_street:
            return None
        return BlockEnds(segment, street, (first_street, last_street), (first, last))

    def _find_cross_street(self, node: int, street: str) -> str:
        names = {self.snapshot.side_name(2 * segment) for segment in self.snapshot.nodes.segments[node]}
        return min(names - {street, ""}, default="")


def split_label(house: Match) -> tuple[int, str, str]:
    """Return a house's number, its street, and its town with a comma before it."""
    return house.address.number or 0, house.address.street or "", "," + house.label.partition(",")[2]


def _phrase_with_extra_words(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    templates = (
        "Joe's Pizza {}{}",
        "{} c/o Acme Supply{}",
        "/{}{}",
        "Quick Stop Deli, {}{}",
        "{}{}, Attn Front Desk",
    )
    for house in county.houses:
        number, street, town = split_label(house)
        yield PhrasedLine(
            county.rng.choice(templates).format(f"{number} {street}", town), expect_place(house)
        )


def _phrase_relative_to_address(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    relations = ("in front of", "behind", "next to", "across the street from", "100 ft north of")
    for house in county.houses:
        yield PhrasedLine(
            f"{county.rng.choice(relations)} {house.label}", expect_place(house), may_be_valid=False
        )


def _phrase_relative_to_intersection(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    templates = ("{} near {}", "NE corner of {} and {}", "{} x {}", "{} just past {}")
    for block in county.blocks:
        template = county.rng.choice(templates)
        line = template.format(block.street, block.cross_streets[0])
        yield PhrasedLine(line, expect_place(block.intersections[0]), may_be_valid=" x " in template)


def _phrase_as_distance_from_intersection(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    templates = ("100 ft {0} of {1} & {2}", "{1} 100 feet {0} of {2}")
    for block in county.blocks:
        centerline = county.snapshot.segments.centerline(block.segment)
        start, end = centerline.point_at(0), centerline.point_at(HUNDRED_FEET_M)
        direction = _find_compass_direction(start, end)
        if centerline.length > MIN_SEGMENT_LENGTH_M and direction:
            template = county.rng.choice(templates)
            line = template.format(COMPASS_NAMES[direction].lower(), block.street, block.cross_streets[0])
            yield PhrasedLine(line, expect_point(*end, within_m=25), may_be_valid=False)


def _find_compass_direction(start: tuple[float, float], end: tuple[float, float]) -> str:
    """Return N, NE, E and so on for a step of 100 feet. Blank if its ends are too close to tell."""
    meters_east, meters_north = meters_per_degree(start[1])
    east, north = (end[0] - start[0]) * meters_east, (end[1] - start[1]) * meters_north
    components = {"N": north, "S": -north, "E": east, "W": -east}
    return "".join(letter for letter, meters in components.items() if meters > MIN_COMPASS_COMPONENT_M)


def _phrase_between_two_streets(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for block in county.blocks:
        first, last = block.cross_streets
        source_id = county.snapshot.segments.id[block.segment]
        yield PhrasedLine(f"{block.street} between {first} and {last}", partial(_includes_segment, source_id))


def _includes_segment(source_id: str, match: Match) -> bool:
    return any((number_range.source_id or "") == source_id for number_range in match.ranges)


def _phrase_with_cross_street(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        number, street, _ = split_label(house)
        if cross_streets := house.cross_streets.low + house.cross_streets.high:
            cue = county.rng.choice(("at", "near", "x", "&", "cross street"))
            yield PhrasedLine(
                f"{number} {street} {cue} {county.rng.choice(cross_streets)}", expect_place(house)
            )


def _phrase_as_block(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    templates = ("{0}s {1}{2}", "{1} {0} block{2}", "{0} blk {1}{2}")
    for house in county.houses:
        number, street, town = split_label(house)
        hundred = number // 100 * 100
        block = county.find_match(f"{hundred} block of {street}{town}") if hundred else None
        if block:
            yield PhrasedLine(county.rng.choice(templates).format(hundred, street, town), expect_place(block))


def _phrase_number_differently(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        number, street, town = split_label(house)
        wording = county.rng.choice(_list_number_wordings(number))
        line = f"{wording.lower()} {street}{town}"
        yield PhrasedLine(line, expect_place(house), may_be_valid="/" not in wording)


def _list_number_wordings(number: int) -> list[str]:
    """Return other ways to give 1205: 1,205, 1205/1207, TWELVE HUNDRED FIVE and TWELVE OH FIVE."""
    hundreds, rest = (WORDS_BY_NUMBER.get(str(part), []) for part in divmod(number, 100))
    wordings = []
    if number > 999:
        wordings.append(f"{number:,}")
    if number > 7:  # a smaller pair reads as a fraction
        wordings.append(f"{number}/{number + 2}")
    if number < 10_000:
        wordings.append(" ".join([*hundreds, "HUNDRED", *rest] if hundreds else rest))
    if hundreds and rest:
        wordings.append(" ".join([*hundreds, "OH", *rest] if number % 100 < 10 else [*hundreds, *rest]))
    return wordings


def _phrase_landmarks(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    """Yield each landmark with its street, or else with its long words cut short."""
    sites = county.snapshot.sites
    for name in sorted({sites.get_details(site).landmark for site in range(len(sites.number))} - {""}):
        place = county.find_match(name)
        if not place:
            continue
        if place.address.street and county.rng.random() < 0.5:
            yield PhrasedLine(f"{name}, {place.address.street}", expect_place(place))
            continue
        first_word, *later_words = words = name.split()
        shortened = [
            word[:SHORTENED_LETTERS] if len(word) > MAX_UNSHORTENED_LETTERS else word for word in later_words
        ]
        if shortened != later_words and all(map(str.isalpha, words)):
            yield PhrasedLine(" ".join([first_word, *shortened]), expect_place(place))


def _phrase_as_coordinates(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        lon, lat = house.location.lon, house.location.lat
        grid = mgrs.MGRS().toMGRS(lat, lon, MGRSPrecision=4)
        lines = (
            f"{lat:.5f}, {lon:.5f}",
            f"N {_format_minutes(lat)} W {_format_minutes(lon)}",
            f"{_format_seconds(lat)}N {_format_seconds(lon)}W",
            f"{grid[:3]} {grid[3:5]} {grid[5:9]} {grid[9:]}",
        )
        yield PhrasedLine(county.rng.choice(lines), expect_point(lon, lat, within_m=10))


def _format_minutes(degrees: float) -> str:
    """Return unsigned degrees and decimal minutes."""
    return f"{int(abs(degrees))} {abs(degrees) % 1 * 60:06.3f}"


def _format_seconds(degrees: float) -> str:
    """Return unsigned degrees, minutes and seconds."""
    return f"{int(abs(degrees))}°{int(abs(degrees) % 1 * 60)}'{abs(degrees) * 60 % 1 * 60:.2f}\""


# Each kind of phrasing, under its title in the results.
PHRASINGS: dict[str, Callable[[ReferencePlaces], Iterator[PhrasedLine]]] = {
    "words around an address": _phrase_with_extra_words,
    "relative to an address": _phrase_relative_to_address,
    "relative to an intersection": _phrase_relative_to_intersection,
    "a distance from an intersection": _phrase_as_distance_from_intersection,
    "between two streets": _phrase_between_two_streets,
    "an address and its cross street": _phrase_with_cross_street,
    "blocks": _phrase_as_block,
    "spoken or broken numbers": _phrase_number_differently,
    "landmarks": _phrase_landmarks,
    "coordinates": _phrase_as_coordinates,
}
