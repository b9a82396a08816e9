"""An ALI record's community and ESN, weighed against its site's and its centerline's. Any of the three may be wrong."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from addressing.msag.comparison_results import DifferenceKind, ProviderDifference
from addressing.msag.provider_files import ProviderRecord
from index.answer_types import Match
from index.engine import Engine
from index.geo.measurement import distance_m
from index.normalize.house_numbers import HouseNumber
from index.normalize.place_names import CITY_PARTS
from index.normalize.tokenizer import tokenize
from index.snapshot.row_types import esn_key

MAX_DISTANCE_TO_CENTERLINE_M = 500.0


class _SourceValues(NamedTuple):
    """What each source says. A blank says nothing."""

    ali: str
    site: str
    centerline: str
    zone: str = ""


def compare_community_and_esn(
    engine: Engine, row: int, address: str, record: ProviderRecord, match: Match, *, is_another_town: bool
) -> Iterator[ProviderDifference]:
    snapshot, (site, side), key = (
        engine.snapshot,
        _site_and_side(engine, match),
        engine.snapshot.normalizer.key_for_name,
    )
    town = record.get("city", "")

    def town_of(place: int) -> str:
        """A place that the ALI knows by another of its names agrees with it."""
        held = snapshot.place(place)
        agrees = not held.names.community and key(town) in (
            key(getattr(held.names, part)) for part in CITY_PARTS
        )
        return town if agrees else held.msag_community

    towns = _SourceValues(
        town,
        "" if site is None else town_of(snapshot.sites.place[site]),
        "" if side is None else town_of(snapshot.sides.place[side]),
    )
    if not is_another_town and match.type != "range":
        towns = towns._replace(site=town)
    if is_another_town or site is not None:
        yield from _outvoted(row, "community", f"{address} has the community", towns, key)
    esns = _SourceValues(
        record.get("esn", ""),
        "" if site is None else snapshot.short_strings[snapshot.sites.esn[site]],
        "" if side is None else snapshot.short_strings[snapshot.sides.esn[side]],
        (match.esn or "") * ("esn" in snapshot.header.zone_layers),
    )
    yield from _outvoted(row, "esn", f"{address} has ESN", _SourceValues(*map(esn_key, esns)), esn_key)


def _outvoted(
    row: int, kind: DifferenceKind, opening: str, values: _SourceValues, key: Callable[[str], str]
) -> Iterator[ProviderDifference]:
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
        yield ProviderDifference(row, kind, message, values.ali, "site")
    elif agreeing and against.keys() == {"centerline"}:
        yield ProviderDifference(row, kind, message, values.ali, "centerline")
    elif agreeing and against.keys() == {"zone"}:
        yield ProviderDifference(row, kind, message, values.ali, "zone")
    elif agreeing or len(set(map(key, against.values()))) > 1:
        yield ProviderDifference(row, kind, f"{message} Check it on the ground.")
    else:
        yield ProviderDifference(row, kind, message, theirs, "ali" if len(against) > 1 else None)


def _site_and_side(engine: Engine, match: Match) -> tuple[int | None, int | None]:
    """The site and the range that have a match's street and number at its place, whatever their towns."""
    snapshot, at, value = engine.snapshot, match.location, match.address.number or 0
    sites, sides = list[tuple[float, int]](), list[tuple[float, int]]()
    for street in engine.reader.find_streets_named(tokenize(match.address.street or "")):
        sites += [
            (distance_m(at.lon, at.lat, snapshot.sites.lon[site], snapshot.sites.lat[site]), site)
            for site in snapshot.find_sites_by_number(street, value)
        ]
    away, site = min(sites, default=(0.0, None))
    site = site if away <= snapshot.distances.same_place_m else None
    number = HouseNumber(value) if site is None else engine.reader.house_number(site)
    if match.type == "range" and (number.prefix or number.suffix):
        site = None
    for street in engine.reader.find_streets_named(tokenize(match.address.street or "")):
        for each in engine.reader.find_sides_with_number(street, number, time.time()):
            sides.append((abs(snapshot.segments.centerline(each >> 1).project(at.lon, at.lat).offset), each))
    away, side = min(sides, default=(0.0, None))
    return site, side if away <= MAX_DISTANCE_TO_CENTERLINE_M else None
