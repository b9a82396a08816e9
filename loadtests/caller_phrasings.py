"""Lines as callers give them, made from a county's own records, each with a test of the right answer."""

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


class PhrasedLine(NamedTuple):
    text: str
    is_right: Callable[[Match], bool]
    may_be_valid: bool = True


def at(place: Match, within_m: float = 1.0) -> Callable[[Match], bool]:
    return near(place.location.lon, place.location.lat, within_m)


def near(lon: float, lat: float, within_m: float) -> Callable[[Match], bool]:
    return lambda match: distance_m(lon, lat, match.location.lon, match.location.lat) <= within_m


class BlockEnds(NamedTuple):
    """One segment of a street, and the crossing at each of its ends."""

    segment: int
    street: str
    names: tuple[str, str]
    ends: tuple[Match, Match]


class ReferencePlaces:
    """What the county answers when it is asked plainly. The lines ask for the same places in other words."""

    def __init__(self, engine: Engine, count: int) -> None:
        self.engine, self.snapshot, self.chance = engine, engine.snapshot, random.Random(1)
        snapshot, sites = self.snapshot, self.snapshot.sites
        houses = {
            site_label(snapshot, row)
            for row in range(len(sites.number))
            if sites.number[row] > 0 and not sites.form[row]
        }
        ends = {
            range_label(snapshot, side, snapshot.sides.number_bounds(side)[0])
            for side in snapshot.streets.ranges.flat
        }
        self.range_labels = self._some(sorted(ends), len(ends))
        self.houses = list(filter(None, map(self.plainly, self._some(sorted(houses or ends), count))))
        self.corners = list(
            filter(None, map(self._corner, self._some(list(snapshot.streets.ranges.flat), 2 * count)))
        )

    def _some(self, items: list[T], count: int) -> list[T]:
        return self.chance.sample(items, min(count, len(items)))

    def plainly(self, line: str) -> Match | None:
        return self.engine.validate(build_query(line)).match

    def _corner(self, side: int) -> BlockEnds | None:
        snapshot, segment, street = self.snapshot, side >> 1, self.snapshot.side_name(side)
        names = []
        for node in (snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]):
            others = {snapshot.side_name(2 * s) for s in snapshot.nodes.segments[node]} - {street, ""}
            names.append(min(others, default=""))
        first, last = (self.plainly(f"{street} & {name}") for name in names)
        return (
            BlockEnds(segment, street, (names[0], names[1]), (first, last))
            if first and last and names[0] != names[1]
            else None
        )


def parts(house: Match) -> tuple[int, str, str]:
    """Its number, its street, and its town with a comma before it."""
    return house.address.number or 0, house.address.street or "", "," + house.label.partition(",")[2]


def words_round_an_address(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    forms = (
        "Joe's Pizza {}{}",
        "{} c/o Acme Supply{}",
        "/{}{}",
        "Quick Stop Deli, {}{}",
        "{}{}, Attn Front Desk",
    )
    for house in county.houses:
        number, street, town = parts(house)
        yield PhrasedLine(county.chance.choice(forms).format(f"{number} {street}", town), at(house))


def relative_to_an_address(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        words = county.chance.choice(
            ("in front of", "behind", "next to", "across the street from", "100 ft north of")
        )
        yield PhrasedLine(f"{words} {house.label}", at(house), may_be_valid=False)


def relative_to_a_crossing(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for _, street, (other, _), (crossing, _) in county.corners:
        form = county.chance.choice(("{} near {}", "NE corner of {} and {}", "{} x {}", "{} just past {}"))
        yield PhrasedLine(form.format(street, other), at(crossing), may_be_valid=" x " in form)


def a_distance_from_a_crossing(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for segment, street, (other, _), _ in county.corners:
        line = county.snapshot.segments.centerline(segment)
        start, end = line.point_at(0), line.point_at(30.48)
        east, north = (
            (b - a) * scale for a, b, scale in zip(start, end, meters_per_degree(start[1]), strict=True)
        )
        way = "N" * (north > 11.7) + "S" * (north < -11.7) + "E" * (east > 11.7) + "W" * (east < -11.7)
        if line.length > 40 and way:
            form = county.chance.choice(("100 ft {0} of {1} & {2}", "{1} 100 feet {0} of {2}"))
            yield PhrasedLine(
                form.format(COMPASS_NAMES[way].lower(), street, other), near(*end, 25), may_be_valid=False
            )


def between_two_streets(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    def takes_in(source_id: str, match: Match) -> bool:
        return any((each.source_id or "") == source_id for each in match.ranges)

    for segment, street, names, _ in county.corners:
        yield PhrasedLine(
            "{} between {} and {}".format(street, *names),
            partial(takes_in, county.snapshot.segments.id[segment]),
        )


def an_address_and_its_cross_street(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        number, street, _ = parts(house)
        if others := house.cross_streets.low + house.cross_streets.high:
            cue = county.chance.choice(("at", "near", "x", "&", "cross street"))
            yield PhrasedLine(f"{number} {street} {cue} {county.chance.choice(others)}", at(house))


def blocks(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        number, street, town = parts(house)
        if (first := number // 100 * 100) and (block := county.plainly(f"{first} block of {street}{town}")):
            form = county.chance.choice(("{0}s {1}{2}", "{1} {0} block{2}", "{0} blk {1}{2}"))
            yield PhrasedLine(form.format(first, street, town), at(block))


def spoken_or_broken_numbers(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    for house in county.houses:
        number, street, town = parts(house)
        hundreds, rest = (WORDS_BY_NUMBER.get(str(part), []) for part in divmod(number, 100))
        forms = [f"{number:,}"] * (number > 999) + [f"{number}/{number + 2}"] * (number > 7)
        if number < 10_000:
            forms.append(" ".join([*hundreds, *["HUNDRED"] * bool(hundreds), *rest]))
        if hundreds and rest:
            forms.append(" ".join([*hundreds, *["OH"] * (number % 100 < 10), *rest]))
        form = county.chance.choice(forms)
        yield PhrasedLine(f"{form.lower()} {street}{town}", at(house), may_be_valid="/" not in form)


def landmarks(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    sites = county.snapshot.sites
    for name in sorted({sites.get_details(site).landmark for site in range(len(sites.number))} - {""}):
        place, words = county.plainly(name), name.split()
        if place and place.address.street and county.chance.random() < 0.5:
            yield PhrasedLine(f"{name}, {place.address.street}", at(place))
        elif place and len(words) > 1 and max(map(len, words[1:])) > 6 and all(map(str.isalpha, words)):
            yield PhrasedLine(
                " ".join([words[0], *(word[:4] if len(word) > 6 else word for word in words[1:])]), at(place)
            )


def coordinates(county: ReferencePlaces) -> Iterator[PhrasedLine]:
    def in_minutes(degrees: float) -> str:
        return f"{int(abs(degrees))} {abs(degrees) % 1 * 60:06.3f}"

    def in_seconds(degrees: float) -> str:
        return f"{int(abs(degrees))}°{int(abs(degrees) % 1 * 60)}'{abs(degrees) * 60 % 1 * 60:.2f}\""

    for house in county.houses:
        lon, lat = house.location.lon, house.location.lat
        grid = mgrs.MGRS().toMGRS(lat, lon, MGRSPrecision=4)
        forms = (
            f"{lat:.5f}, {lon:.5f}",
            f"N {in_minutes(lat)} W {in_minutes(lon)}",
            f"{in_seconds(lat)}N {in_seconds(lon)}W",
            f"{grid[:3]} {grid[3:5]} {grid[5:9]} {grid[9:]}",
        )
        yield PhrasedLine(county.chance.choice(forms), near(lon, lat, 10))


KINDS = (
    words_round_an_address, relative_to_an_address, relative_to_a_crossing, a_distance_from_a_crossing,
    between_two_streets, an_address_and_its_cross_street, blocks, spoken_or_broken_numbers, landmarks, coordinates,
)  # fmt: skip
