"""Numbering a plat."""

import time
from collections import defaultdict
from typing import NamedTuple

import msgspec
import shapely
from shapely.ops import substring

from addressing.numbering.number_proposals import NumberQuery, find_road_position, propose_at_position
from addressing.numbering.range_proposals import numbering_interval, require_digit_limit
from addressing.numbering.road_beginnings import NearbyRoad
from addressing.plats.block_ranges import PlatBlock, number_road
from addressing.plats.lot_assignment import LotAssigner, PlatLot
from addressing.plats.lot_frontage import LotFrontage
from addressing.plats.plat_drawing import PlatDrawing
from addressing.plats.road_layout import PlatRoad, lay_out_roads
from addressing.profiles import Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.engine import Engine, build_query
from index.geo.measurement import from_local_meters
from index.normalize.place_names import PlaceNames, RecordPlace
from index.snapshot.row_types import esn_key

SIDE_OFFSET_M = 8.0  # from a centerline, where a side's responders are looked up


class NumberedSegment(msgspec.Struct):
    from_left: int
    to_left: int
    from_right: int
    to_right: int
    esn_left: str
    esn_right: str
    line: list[tuple[float, float]]


class NumberedRoad(msgspec.Struct):
    street: str
    place: dict[str, str]
    length_m: float
    segments: list[NumberedSegment]
    working: list[str]
    objections: list[Objection]


class NewAddress(msgspec.Struct):
    number: int
    street: str
    place: dict[str, str]
    label: str
    esn: str
    lat: float
    lon: float


class NumberedLot(msgspec.Struct):
    """`keeps` is the address of a site that stands in it already."""

    lot: str
    addresses: list[NewAddress]
    keeps: str
    objections: list[Objection]


class NumberedPlat(msgspec.Struct):
    acceptable: bool
    profile: str
    roads: list[NumberedRoad]
    lots: list[NumberedLot]


class PlatLayout(NamedTuple):
    """What a map of a plat shows. The roads and lots are in the order of the plat's own."""

    existing: list[NearbyRoad]
    roads: list[PlatRoad]
    lots: list[PlatLot]


def number_plat(
    engine: Engine, profile: Profile, drawing: PlatDrawing, *, urban: bool
) -> tuple[NumberedPlat, PlatLayout]:
    existing, roads = lay_out_roads(engine, profile, drawing)
    every: list[PlatRoad | NearbyRoad] = [*roads, *existing]
    lots = list(
        LotAssigner(
            engine.snapshot, profile, drawing, [road.name for road in every], [road.line for road in every]
        ).assign_lots()
    )
    numberer, on_road = _PlatNumberer(engine, profile, drawing, lots, urban=urban), defaultdict(list)
    for at, lot in enumerate(lots):
        for front in lot.frontages:
            on_road[front.road].append((at, front))
    numbered = [numberer.along_a_new_road(road, on_road[at]) for at, road in enumerate(roads)]
    for at, road in enumerate(existing, len(roads)):
        numberer.along_an_existing_road(road, on_road[at])
    objections = [each for road in numbered for each in road.objections] + [
        each for lot in numberer.lots for each in lot.objections
    ]
    return NumberedPlat(
        all(each.advisory for each in objections), profile.name, numbered, numberer.lots
    ), PlatLayout(existing, roads, lots)


class _PlatNumberer:
    def __init__(
        self, engine: Engine, profile: Profile, drawing: PlatDrawing, lots: list[PlatLot], *, urban: bool
    ) -> None:
        self._engine, self._profile, self._drawing, self._drawn, self._urban = (
            engine,
            profile,
            drawing,
            lots,
            urban,
        )
        self.lots = [NumberedLot(lot.name, [], lot.existing_address, lot.objections) for lot in lots]

    def along_a_new_road(self, road: PlatRoad, fronts: list[tuple[int, LotFrontage]]) -> NumberedRoad:
        usual = numbering_interval(self._profile, urban=self._urban)
        blocks, numbers, interval = number_road(road, [front for _, front in fronts], usual)
        require_digit_limit(blocks[-1].high, self._profile)
        if interval < usual:
            message = f"Its lots are too close for a number every {usual:.3g} m, so it has one every {interval:.3g} m."
            road.objections.append(build_objection(self._profile, "interval", message, advisory=True))
        segments = [self._segment(road, block) for block in blocks]
        for (lot, front), number in zip(fronts, numbers, strict=True):
            own = next(
                segment for segment, block in zip(segments, blocks, strict=True) if number <= block.high
            )
            self._give(lot, number, road.name, road.place, own.esn_left if front.is_left else own.esn_right)
        working = [
            *road.working,
            f"It has a number every {interval:.3g} m, with odd on the {'left' if road.odd_is_left else 'right'}.",
        ]
        return NumberedRoad(
            road.name, road.place, round(road.line.length, 1), segments, working, road.objections
        )

    def _segment(self, road: PlatRoad, block: PlatBlock) -> NumberedSegment:
        line, middle = substring(road.line, block.start, block.stop), (block.start + block.stop) / 2
        stretch = substring(road.line, middle - 0.25, middle + 0.25)
        left, right = (
            self._esn_at(stretch.offset_curve(side * SIDE_OFFSET_M).centroid or stretch.centroid, road.esn)
            for side in (1, -1)
        )
        points = [
            (round(lon, 8), round(lat, 8))
            for lon, lat in from_local_meters(line, *self._drawing.origin).coords
        ]
        return NumberedSegment(
            *block.side_range(is_odd=road.odd_is_left),
            *block.side_range(is_odd=not road.odd_is_left),
            left,
            right,
            points,
        )

    def _esn_at(self, point: shapely.Point, roads_own: str) -> str:
        if "esn" not in self._engine.snapshot.header.zone_layers:
            return roads_own
        return (
            self._engine.reader.responder_finder.at_point(*self._drawing.to_lon_lat(point), time.time()).esn
            or ""
        )

    def along_an_existing_road(self, road: NearbyRoad, fronts: list[tuple[int, LotFrontage]]) -> None:
        """Each number is proposed as a single one would be, and above the last that was given on its side."""
        snapshot, last = self._engine.snapshot, defaultdict[int, int](int)
        is_falling = road.numbers is not None and road.numbers[0] > road.numbers[1]
        for lot, front in sorted(fronts, key=lambda pair: pair[1].along, reverse=is_falling):
            along = min(max(front.along, 0.5), road.line.length - 0.5)
            point = (
                substring(road.line, along - 0.25, along + 0.25)
                .offset_curve(1 if front.is_left else -1)
                .centroid
            )
            query = NumberQuery(*self._drawing.to_lon_lat(point)[::-1], road.name, self._urban)
            frontage = find_road_position(self._engine, query)
            proposal = propose_at_position(
                self._engine, self._profile, query, frontage, last[frontage.side] if frontage else 0
            )
            if frontage and proposal.number:
                last[frontage.side], names = (
                    proposal.number,
                    snapshot.place(snapshot.sides.place[frontage.side]).names,
                )
                place = {part: text for part, text in names._asdict().items() if text}
                self._give(lot, proposal.number, proposal.street or road.name, place, proposal.esn or "")
            else:
                self.lots[lot].objections.append(
                    build_objection(self._profile, "range", f"On {road.name}: {proposal.working[-1]}")
                )

    def _give(self, at: int, number: int, street: str, place: dict[str, str], roads_esn: str) -> None:
        engine, lot, point = self._engine, self.lots[at], self._drawn[at].middle
        label, (lon, lat) = (
            f"{number} {street}{RecordPlace(PlaceNames(**place), engine.snapshot.normalizer).label}",
            self._drawing.to_lon_lat(point),
        )
        lot.addresses.append(
            NewAddress(
                number, street, place, label, self._esn_at(point, roads_esn), round(lat, 7), round(lon, 7)
            )
        )
        if (esn := lot.addresses[-1].esn) and esn_key(roads_esn) not in ("", esn_key(esn)):
            message = f"Its middle is in ESN {esn}, but its frontage, and so its MSAG row, in ESN {roads_esn}. Move the boundary, or give it a row of its own."
            lot.objections.append(
                Objection("esn_conflict", message, "An address has one set of responders.", advisory=True)
            )
        if (match := engine.validate(build_query(label)).match) and match.type == "site":
            lot.objections.append(build_objection(self._profile, "unused", f"{label} is in use."))
        for warning in engine.reader.responder_finder.at_point(lon, lat, time.time()).warnings:
            is_unserved = warning.code == "outside_coverage" and bool(engine.snapshot.header.zone_layers)
            lot.objections.append(
                Objection(
                    warning.code,
                    warning.message,
                    "Every address needs its responders.",
                    advisory=not is_unserved,
                )
            )
