"""An ALI record's community and ESN, weighed against its site's and its centerline's. Any of the three may be wrong."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from addressing.sync.files import Record
from addressing.sync.results import Difference, DifferenceKind
from index.answers import Match
from index.engine import Engine
from index.geo.measure import metres
from index.snapshot.rows import esn_key
from index.words.numbers import HouseNumber
from index.words.places import CITY_PARTS
from index.words.text import words_of

FURTHEST_FROM_ITS_ROAD_M = 500.0


class Values(NamedTuple):
    """What each source says. A blank says nothing."""

    ali: str
    site: str
    centerline: str
    zone: str = ""


def weigh(
    engine: Engine, row: int, address: str, record: Record, match: Match, *, is_another_town: bool
) -> Iterator[Difference]:
    snapshot, (site, side), key = (
        engine.snapshot,
        _site_and_side(engine, match),
        engine.snapshot.speller.name_key,
    )
    town = record.get("city", "")

    def town_of(place: int) -> str:
        """A place that the ALI knows by another of its names agrees with it."""
        held = snapshot.place(place)
        agrees = not held.names.community and key(town) in (
            key(getattr(held.names, part)) for part in CITY_PARTS
        )
        return town if agrees else held.msag_community

    towns = Values(
        town,
        "" if site is None else town_of(snapshot.sites.place[site]),
        "" if side is None else town_of(snapshot.sides.place[side]),
    )
    if not is_another_town and match.type != "range":
        towns = towns._replace(site=town)
    if is_another_town or site is not None:
        yield from _outvoted(row, "community", f"{address} has the community", towns, key)
    esns = Values(
        record.get("esn", ""),
        "" if site is None else snapshot.words[snapshot.sites.esn[site]],
        "" if side is None else snapshot.words[snapshot.sides.esn[side]],
        (match.esn or "") * ("esn" in snapshot.header.zone_layers),
    )
    yield from _outvoted(row, "esn", f"{address} has ESN", Values(*map(esn_key, esns)), esn_key)


def _outvoted(
    row: int, kind: DifferenceKind, opening: str, values: Values, key: Callable[[str], str]
) -> Iterator[Difference]:
    said = {source: value for source, value in values._asdict().items() if value and source != "ali"}
    against = {source: value for source, value in said.items() if key(value) != key(values.ali)}
    if not (values.ali and against):
        return
    listed = " and ".join(f"the {source} has {value}" for source, value in against.items())
    agreeing, theirs = [source for source in said if source not in against], next(iter(against.values()))
    message = (
        f"{opening} {values.ali}{''.join(f', as does the {source}' for source in agreeing)}, but {listed}."
    )
    if agreeing and against.keys() == {"site"}:
        yield Difference(row, kind, message, values.ali, "site")
    elif agreeing and against.keys() == {"centerline"}:
        yield Difference(row, kind, message, values.ali, "centerline")
    elif agreeing and against.keys() == {"zone"}:
        yield Difference(row, kind, message, values.ali, "zone")
    elif agreeing or len(set(map(key, against.values()))) > 1:
        yield Difference(row, kind, f"{message} Check it on the ground.")
    else:
        yield Difference(row, kind, message, theirs, "ali" if len(against) > 1 else None)


def _site_and_side(engine: Engine, match: Match) -> tuple[int | None, int | None]:
    """The site and the range that have a match's street and number at its place, whatever their towns."""
    snapshot, at, value = engine.snapshot, match.location, match.address.number or 0
    sites, sides = list[tuple[float, int]](), list[tuple[float, int]]()
    for street in engine.view.streets_named(words_of(match.address.street or "")):
        sites += [
            (metres(at.lon, at.lat, snapshot.sites.lon[site], snapshot.sites.lat[site]), site)
            for site in snapshot.sites_numbered(street, value)
        ]
    away, site = min(sites, default=(0.0, None))
    site = site if away <= snapshot.distances.same_place_m else None
    number = HouseNumber(value) if site is None else engine.view.number_of(site)
    if match.type == "range" and (number.prefix or number.suffix):
        site = None
    for street in engine.view.streets_named(words_of(match.address.street or "")):
        for each in engine.view.sides_holding(street, number, time.time()):
            sides.append((abs(snapshot.segments.line(each >> 1).foot(at.lon, at.lat).offset), each))
    away, side = min(sides, default=(0.0, None))
    return site, side if away <= FURTHEST_FROM_ITS_ROAD_M else None
