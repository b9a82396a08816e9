"""The Master Street Address Guide that the centerlines imply."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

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
    prefix: str


@dataclass
class MsagRange:
    """An unbroken stretch of a road with one ESN and parity."""

    street: MsagStreet
    low: int
    high: int
    parity: str  # O, E or B
    esn: str
    nodes: set[int]

    def __str__(self) -> str:
        return f"{self.low}-{self.high} {self.parity}"


def build_msag_ranges(engine: Engine) -> list[MsagRange]:
    """Each is odd or even. A gap in the numbers breaks one, unless the segments on either side of it meet."""
    snapshot, now = engine.snapshot, time.time()
    sides, segments = snapshot.sides, snapshot.segments
    stretches = defaultdict(list)
    for side in snapshot.streets.ranges.flat:
        if snapshot.is_in_effect(segments.period[side >> 1], now):
            place, (low, high) = snapshot.place(sides.place[side]), sides.number_bounds(side)
            esn = snapshot.short_strings[sides.esn[side]]
            if not esn and "esn" in snapshot.header.zone_layers:
                esn = engine.reader.build_range_match(side, (low + high) // 2, now).esn or ""
            names = (
                snapshot.spellings.msag[sides.spelling[side]],
                place.msag_community,
                place.names.state,
                place.names.county,
            )
            road = MsagStreet(
                snapshot.street_of_side(side), *names, snapshot.short_strings[sides.prefix[side]]
            )
            for odd in (0, 1):
                if sides.matches_parity(side, odd) and (first := low + (low % 2 != odd)) <= high:
                    nodes = {segments.from_node[side >> 1], segments.to_node[side >> 1]}
                    stretches[road, odd].append(
                        MsagRange(road, first, high - (high % 2 != odd), "EO"[odd], esn, nodes)
                    )
    return [run for key in sorted(stretches) for run in _joined(stretches[key])]


def _joined(stretches: list[MsagRange]) -> list[MsagRange]:
    runs: list[MsagRange] = []
    for stretch in sorted(stretches, key=lambda run: (run.low, run.high, run.esn)):
        last = max(runs, key=lambda run: run.high, default=None)
        if (
            last
            and esn_key(last.esn) == esn_key(stretch.esn)
            and (stretch.low <= last.high + 2 or last.nodes & stretch.nodes)
        ):
            last.high, last.nodes = max(last.high, stretch.high), last.nodes | stretch.nodes
        else:
            runs.append(stretch)
    return runs


def merge_odd_and_even(runs: list[MsagRange]) -> list[MsagRange]:
    """An odd and an even run with the same ESN and extent make one row of parity B."""
    evens = {(run.street, esn_key(run.esn), run.low, run.high): run for run in runs if run.parity == "E"}
    rows = []
    for run in (run for run in runs if run.parity == "O"):
        keys = ((run.street, esn_key(run.esn), run.low + a, run.high + b) for a in (-1, 1) for b in (-1, 1))
        twin = next((evens.pop(key) for key in keys if key in evens), None)
        rows.append(
            replace(run, low=min(run.low, twin.low), high=max(run.high, twin.high), parity="B")
            if twin
            else run
        )
    return sorted(
        [*rows, *evens.values()], key=lambda run: (run.street.name, run.street.community, run.low, run.parity)
    )


def build_msag_rows(engine: Engine) -> Iterator[list[Cell]]:
    yield MSAG_HEADER
    for run in merge_odd_and_even(build_msag_ranges(engine)):
        road, name = run.street, split_street(run.street.name, engine.snapshot.normalizer)
        before = "" if name.pre_modifier else name.pre_directional
        after = "" if name.post_modifier else name.post_directional
        core = road.name.removeprefix(before).removesuffix(after).strip()
        low, high = (
            format_house_number(road.prefix, str(end), "") if road.prefix else end
            for end in (run.low, run.high)
        )
        yield [before, core, after, low, high, road.community, road.state, run.parity, run.esn]
