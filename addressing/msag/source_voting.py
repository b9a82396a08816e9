"""Compare an ALI record's community and ESN with its site's, its centerline's and its zone's.

Any of those sources may be the wrong one, so a difference names the source that the others outvote.
"""

import time
from collections.abc import Callable, Iterable, Iterator

from addressing.msag.comparison_results import DataSource, DifferenceKind, ProviderDifference
from addressing.msag.provider_files import ProviderRecord
from index.answer_types import Match
from index.engine import Engine
from index.geo.measurement import distance_m
from index.normalize.house_numbers import HouseNumber
from index.normalize.place_names import CITY_PARTS
from index.normalize.tokenizer import tokenize
from index.plurals import join_with_and
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key

MAX_DISTANCE_TO_CENTERLINE_M = 500.0
_SOURCE_NAMES = {"site": "address point", "centerline": "centerline", "zone": "zone"}


def compare_community_and_esn(
    engine: Engine, row: int, address: str, record: ProviderRecord, match: Match, *, is_different_town: bool
) -> Iterator[ProviderDifference]:
    """Yield the differences in a matched record's community and ESN. `is_different_town` says that validation rejected its community."""
    snapshot, strings = engine.snapshot, engine.snapshot.short_strings
    site, side = _find_site_and_side(engine, match)
    town = record.get("city", "")
    towns: dict[DataSource, str] = {}
    esns: dict[DataSource, str] = {}
    if site is not None:
        is_confirmed = not is_different_town and match.type != "range"
        towns["site"] = town if is_confirmed else _name_town(snapshot, snapshot.sites.place[site], town)
        esns["site"] = esn_key(strings[snapshot.sites.esn[site]])
    if side is not None:
        towns["centerline"] = _name_town(snapshot, snapshot.sides.place[side], town)
        esns["centerline"] = esn_key(strings[snapshot.sides.esn[side]])
    if "esn" in snapshot.header.zone_layers:
        esns["zone"] = esn_key(match.esn or "")
    if is_different_town or site is not None:
        key = snapshot.normalizer.key_for_name
        yield from _vote(row, "community", f"{address} has the community", town, towns, key)
    yield from _vote(row, "esn", f"{address} has ESN", esn_key(record.get("esn", "")), esns, esn_key)


def _name_town(snapshot: Snapshot, place_row: int, ali_town: str) -> str:
    """Return a place's MSAG community. A place with no community agrees with the ALI record if that uses any of its town names."""
    place, key = snapshot.place(place_row), snapshot.normalizer.key_for_name
    if not place.names.community and any(
        key(getattr(place.names, part)) == key(ali_town) for part in CITY_PARTS
    ):
        return ali_town
    return place.msag_community


def _vote(
    row: int,
    kind: DifferenceKind,
    opening: str,
    ali_value: str,
    values: dict[DataSource, str],
    key: Callable[[str], str],
) -> Iterator[ProviderDifference]:
    """Yield a difference if any source disagrees with the ALI record. A blank value has no vote."""
    voters = [source for source, value in values.items() if value]
    agreeing = [source for source in voters if key(values[source]) == key(ali_value)]
    opposed = [source for source in voters if source not in agreeing]
    if not ali_value or not opposed:
        return
    message = f"{opening} {ali_value}{_describe_votes(agreeing, opposed, values)}."
    if agreeing and len(opposed) == 1:
        yield ProviderDifference(row, kind, message, ali_value, opposed[0])
    elif agreeing or len({key(values[source]) for source in opposed}) > 1:
        yield ProviderDifference(row, kind, f"{message} Check in the field which is right.")
    else:
        # With one source on each side, neither is blamed, but the map's value is still offered as the correction.
        yield ProviderDifference(row, kind, message, values[opposed[0]], "ali" if len(opposed) > 1 else None)


def _describe_votes(
    agreeing: list[DataSource], opposed: list[DataSource], values: dict[DataSource, str]
) -> str:
    support = "".join(f", as does the {_SOURCE_NAMES[source]}" for source in agreeing)
    opposition = join_with_and([f"the {_SOURCE_NAMES[source]} has {values[source]}" for source in opposed])
    return f"{support}, but {opposition}"


def _find_site_and_side(engine: Engine, match: Match) -> tuple[int | None, int | None]:
    """Return the site and the side of a road that have a match's street and number at its location, whatever their towns."""
    snapshot, lon, lat = engine.snapshot, match.location.lon, match.location.lat
    streets, value = (
        engine.reader.find_streets_named(tokenize(match.address.street or "")),
        match.address.number or 0,
    )
    sites = (
        (distance_m(lon, lat, snapshot.sites.lon[site], snapshot.sites.lat[site]), site)
        for street in streets
        for site in snapshot.find_sites_by_number(street, value)
    )
    site = _choose_nearest(sites, snapshot.distances.same_place_m)
    number = HouseNumber(value) if site is None else engine.reader.house_number(site)
    if match.type == "range" and (number.prefix or number.suffix):
        site = None  # 5A is not the site of a record for 5
    sides = (
        (abs(snapshot.segments.centerline(side >> 1).project(lon, lat).offset), side)
        for street in streets
        for side in engine.reader.find_sides_with_number(street, number, time.time())
    )
    return site, _choose_nearest(sides, MAX_DISTANCE_TO_CENTERLINE_M)


def _choose_nearest(distances_and_rows: Iterable[tuple[float, int]], max_distance_m: float) -> int | None:
    distance, row = min(distances_and_rows, default=(0.0, None))
    return row if distance <= max_distance_m else None
