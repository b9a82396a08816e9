"""Build the Master Street Address Guide (MSAG) that the centerlines imply."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from operator import attrgetter
from typing import NamedTuple

from addressing.numbering.parity_ranges import narrow_to_parity
from index.engine import Engine
from index.normalize.house_numbers import format_house_number
from index.normalize.street_names import split_street
from index.snapshot.row_types import esn_key
from loaders.tables.table_writer import Cell

MSAG_HEADER: list[Cell] = [
    "DIR",
    "STREET NAME",
    "POST",
    "LOW",
    "HIGH",
    "MSAG COMMUNITY",
    "ST",
    "E/O/B",
    "ESN",
]


class MsagStreet(NamedTuple):
    """A street in one community."""

    street_id: int
    name: str
    community: str
    state: str
    county: str
    prefix: str  # of its house numbers


@dataclass
class MsagRange:
    """An unbroken stretch of a street, with one ESN and one parity."""

    street: MsagStreet
    low: int
    high: int
    parity: str  # O, E or B
    esn: str
    nodes: set[int]  # at the ends of its segments

    def __str__(self) -> str:
        return f"{self.low}-{self.high} {self.parity}"


def build_msag_ranges(engine: Engine) -> list[MsagRange]:
    """Return the odd and the even ranges of every street. A gap in the numbers ends a range, unless the segments meet there."""
    snapshot, now = engine.snapshot, time.time()
    by_street_and_parity = defaultdict(list)
    for side in snapshot.streets.ranges.flat:
        if snapshot.is_in_effect(snapshot.segments.period[side >> 1], now):
            for side_range in _build_side_ranges(engine, side, now):
                by_street_and_parity[side_range.street, side_range.parity].append(side_range)
    return [
        joined for key in sorted(by_street_and_parity) for joined in _join_ranges(by_street_and_parity[key])
    ]


def _build_side_ranges(engine: Engine, side: int, now: float) -> Iterator[MsagRange]:
    """Yield a range for each parity that one side of a segment has."""
    snapshot, sides, segments = engine.snapshot, engine.snapshot.sides, engine.snapshot.segments
    place, (low, high) = snapshot.place(sides.place[side]), sides.number_bounds(side)
    esn = snapshot.short_strings[sides.esn[side]]
    if not esn and "esn" in snapshot.header.zone_layers:
        esn = engine.reader.build_range_match(side, (low + high) // 2, now).esn or ""
    street = MsagStreet(
        street_id=snapshot.street_of_side(side),
        name=snapshot.spellings.msag[sides.spelling[side]],
        community=place.msag_community,
        state=place.names.state,
        county=place.names.county,
        prefix=snapshot.short_strings[sides.prefix[side]],
    )
    for is_odd, parity in ((False, "E"), (True, "O")):
        first, last = narrow_to_parity(low, high, is_odd=is_odd)
        if sides.matches_parity(side, int(is_odd)) and first <= last:
            nodes = {segments.from_node[side >> 1], segments.to_node[side >> 1]}
            yield MsagRange(street, first, last, parity, esn, nodes)


def _join_ranges(side_ranges: list[MsagRange]) -> list[MsagRange]:
    joined: list[MsagRange] = []
    for current in sorted(side_ranges, key=attrgetter("low", "high", "esn")):
        previous = max(joined, key=attrgetter("high"), default=None)
        if (
            previous
            and esn_key(previous.esn) == esn_key(current.esn)
            and (current.low <= previous.high + 2 or previous.nodes & current.nodes)
        ):
            previous.high = max(previous.high, current.high)
            previous.nodes = previous.nodes | current.nodes
        else:
            joined.append(current)
    return joined


def merge_odd_and_even(ranges: list[MsagRange]) -> list[MsagRange]:
    """Merge each odd range and even range that have the same ESN and extent into one of parity B, and sort the result."""
    evens = {
        (even.street, esn_key(even.esn), even.low, even.high): even for even in ranges if even.parity == "E"
    }
    merged = []
    for odd in ranges:
        if odd.parity != "O":
            continue
        for low, high in product((odd.low - 1, odd.low + 1), (odd.high - 1, odd.high + 1)):
            if even := evens.pop((odd.street, esn_key(odd.esn), low, high), None):
                merged.append(
                    replace(odd, low=min(odd.low, even.low), high=max(odd.high, even.high), parity="B")
                )
                break
        else:
            merged.append(odd)
    return sorted(
        [*merged, *evens.values()],
        key=lambda row: (row.street.name, row.street.community, row.low, row.parity),
    )


def build_msag_rows(engine: Engine) -> Iterator[list[Cell]]:
    """Yield the MSAG's header, and then its rows."""
    yield MSAG_HEADER
    for row in merge_odd_and_even(build_msag_ranges(engine)):
        street, parts = row.street, split_street(row.street.name, engine.snapshot.normalizer)
        # A directional that is inside a modifier, as in OLD N MAIN ST, stays in the name.
        pre_directional = "" if parts.pre_modifier else parts.pre_directional
        post_directional = "" if parts.post_modifier else parts.post_directional
        name = street.name.removeprefix(pre_directional).removesuffix(post_directional).strip()
        low, high = (
            format_house_number(street.prefix, str(end), "") if street.prefix else end
            for end in (row.low, row.high)
        )
        yield [
            pre_directional,
            name,
            post_directional,
            low,
            high,
            street.community,
            street.state,
            row.parity,
            row.esn,
        ]
