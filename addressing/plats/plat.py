"""Numbering a plat."""

import time
from collections import defaultdict
from typing import NamedTuple

import msgspec
import shapely
from shapely.ops import substring

from addressing.beginnings import Road
from addressing.forms import Objection, objection
from addressing.numbering import NumberQuery, frontage_of, proposal_at
from addressing.plats.blocks import Block, number_road
from addressing.plats.drawing import Drawing
from addressing.plats.frontage import Front
from addressing.plats.lots import Fronting, Lot
from addressing.plats.network import PlatRoad, lay_out
from addressing.profiles import Profile
from addressing.ranging import interval_of, refuse_too_many_digits
from index.engine import Engine, as_query
from index.geo.measure import in_degrees
from index.snapshot.rows import esn_key
from index.words.places import Place, PlaceNames

BESIDE_M = 8.0  # from a centerline, where a side's responders are looked up


class Segment(msgspec.Struct):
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
    segments: list[Segment]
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


class Plat(msgspec.Struct):
    acceptable: bool
    profile: str
    roads: list[NumberedRoad]
    lots: list[NumberedLot]


class Layout(NamedTuple):
    """What a map of a plat shows. The roads and lots are in the order of the plat's own."""

    existing: list[Road]
    roads: list[PlatRoad]
    lots: list[Lot]


def number_plat(engine: Engine, profile: Profile, drawing: Drawing, *, urban: bool) -> tuple[Plat, Layout]:
    existing, roads = lay_out(engine, profile, drawing)
    every: list[PlatRoad | Road] = [*roads, *existing]
    lots = list(
        Fronting(
            engine.snapshot, profile, drawing, [road.name for road in every], [road.line for road in every]
        ).lots()
    )
    numberer, on_road = _Numberer(engine, profile, drawing, lots, urban=urban), defaultdict(list)
    for at, lot in enumerate(lots):
        for front in lot.fronts:
            on_road[front.road].append((at, front))
    numbered = [numberer.along_a_new_road(road, on_road[at]) for at, road in enumerate(roads)]
    for at, road in enumerate(existing, len(roads)):
        numberer.along_an_existing_road(road, on_road[at])
    objections = [each for road in numbered for each in road.objections] + [
        each for lot in numberer.lots for each in lot.objections
    ]
    return Plat(all(each.advisory for each in objections), profile.name, numbered, numberer.lots), Layout(
        existing, roads, lots
    )


class _Numberer:
    def __init__(
        self, engine: Engine, profile: Profile, drawing: Drawing, lots: list[Lot], *, urban: bool
    ) -> None:
        self._engine, self._profile, self._drawing, self._drawn, self._urban = (
            engine,
            profile,
            drawing,
            lots,
            urban,
        )
        self.lots = [NumberedLot(lot.name, [], lot.keeps, lot.notes) for lot in lots]

    def along_a_new_road(self, road: PlatRoad, fronts: list[tuple[int, Front]]) -> NumberedRoad:
        usual = interval_of(self._profile, urban=self._urban)
        blocks, numbers, interval = number_road(road, [front for _, front in fronts], usual)
        refuse_too_many_digits(blocks[-1].high, self._profile)
        if interval < usual:
            message = f"Its lots are too close for a number every {usual:.3g} m, so it has one every {interval:.3g} m."
            road.objections.append(objection(self._profile, "interval", message, advisory=True))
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

    def _segment(self, road: PlatRoad, block: Block) -> Segment:
        line, middle = substring(road.line, block.start, block.stop), (block.start + block.stop) / 2
        stretch = substring(road.line, middle - 0.25, middle + 0.25)
        left, right = (
            self._esn_at(stretch.offset_curve(side * BESIDE_M).centroid or stretch.centroid, road.esn)
            for side in (1, -1)
        )
        points = [
            (round(lon, 8), round(lat, 8)) for lon, lat in in_degrees(line, *self._drawing.origin).coords
        ]
        return Segment(
            *block.side(is_odd=road.odd_is_left),
            *block.side(is_odd=not road.odd_is_left),
            left,
            right,
            points,
        )

    def _esn_at(self, point: shapely.Point, roads_own: str) -> str:
        if "esn" not in self._engine.snapshot.header.zone_layers:
            return roads_own
        return self._engine.view.dispatch.at_point(*self._drawing.degrees(point), time.time()).esn or ""

    def along_an_existing_road(self, road: Road, fronts: list[tuple[int, Front]]) -> None:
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
            query = NumberQuery(*self._drawing.degrees(point)[::-1], road.name, self._urban)
            frontage = frontage_of(self._engine, query)
            proposal = proposal_at(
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
                    objection(self._profile, "range", f"On {road.name}: {proposal.working[-1]}")
                )

    def _give(self, at: int, number: int, street: str, place: dict[str, str], roads_esn: str) -> None:
        engine, lot, point = self._engine, self.lots[at], self._drawn[at].middle
        label, (lon, lat) = (
            f"{number} {street}{Place(PlaceNames(**place), engine.snapshot.speller).label}",
            self._drawing.degrees(point),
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
        if (match := engine.validate(as_query(label)).match) and match.type == "site":
            lot.objections.append(objection(self._profile, "unused", f"{label} is in use."))
        for warning in engine.view.dispatch.at_point(lon, lat, time.time()).warnings:
            is_unserved = warning.code == "outside_coverage" and bool(engine.snapshot.header.zone_layers)
            lot.objections.append(
                Objection(
                    warning.code,
                    warning.message,
                    "Every address needs its responders.",
                    advisory=not is_unserved,
                )
            )
