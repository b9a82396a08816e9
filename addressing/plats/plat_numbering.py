"""Number a plat's roads and lots. The structs' fields are the keys of the JSON output, and map.html reads them too."""

import time
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import shapely
from shapely.ops import substring

from addressing.numbering.number_proposals import NumberQuery, propose_at_position
from addressing.numbering.range_proposals import numbering_interval, require_digit_limit
from addressing.numbering.road_beginnings import NearbyRoad
from addressing.numbering.road_position import find_road_position
from addressing.plats.block_ranges import PlatBlock, number_road
from addressing.plats.lot_assignment import LotAssigner, PlatLot
from addressing.plats.lot_frontage import LotFrontage
from addressing.plats.plat_drawing import PlatDrawing
from addressing.plats.road_layout import PlatRoad, lay_out_roads
from addressing.profiles.profile_settings import Profile
from addressing.profiles.rule_objections import (
    Objection,
    build_objection,
    build_plat_objection,
    is_acceptable,
)
from index.engine import Engine, build_query
from index.geo.distance_text import DistanceUnits, format_measurement
from index.geo.measurement import from_local_meters
from index.normalize.place_names import PlaceNames, RecordPlace
from index.snapshot.row_types import esn_key

SIDE_OFFSET_M = 8.0  # from a centerline to the point where a side's ESN is looked up


class NumberedSegment(msgspec.Struct):
    """One block of a new road. Its line is longitude-latitude pairs."""

    from_left: int
    to_left: int
    from_right: int
    to_right: int
    esn_left: str
    esn_right: str
    line: list[tuple[float, float]]


class NumberedRoad(msgspec.Struct):
    """A new road. `working` explains its numbering."""

    street: str
    place: dict[str, str]
    length_m: float
    segments: list[NumberedSegment]
    working: list[str]
    objections: list[Objection]


class NewAddress(msgspec.Struct):
    """An address that a lot is given. Its point is the middle of the lot."""

    number: int
    street: str
    place: dict[str, str]
    label: str
    esn: str
    lat: float
    lon: float


class NumberedLot(msgspec.Struct):
    """A lot and its new addresses. `keeps` is the address of a site that already stands in it."""

    lot: str
    addresses: list[NewAddress]
    keeps: str
    objections: list[Objection]


class NumberedPlat(msgspec.Struct):
    """A plat's roads and lots. It is acceptable if all their objections are only advice."""

    acceptable: bool
    profile: str
    roads: list[NumberedRoad]
    lots: list[NumberedLot]


class PlatLayout(NamedTuple):
    """The shapes for a plat's map. The roads and lots are in the same order as the `NumberedPlat`'s."""

    existing: list[NearbyRoad]
    roads: list[PlatRoad]
    lots: list[PlatLot]
    distance_units: DistanceUnits


# The frontages on one road, each with the index of its lot.
_RoadFrontages = list[tuple[int, LotFrontage]]


def number_plat(
    engine: Engine, profile: Profile, drawing: PlatDrawing, *, urban: bool
) -> tuple[NumberedPlat, PlatLayout]:
    """Lay out a plat's roads, assign each lot to a new or an existing road, and number them all."""
    existing, new_roads = lay_out_roads(engine, profile, drawing)
    all_roads: list[PlatRoad | NearbyRoad] = [*new_roads, *existing]
    names, lines = [road.name for road in all_roads], [road.line for road in all_roads]
    lots = list(LotAssigner(engine.snapshot, profile, drawing, names, lines).assign_lots())
    frontages_by_road = defaultdict(list)
    for index, lot in enumerate(lots):
        for frontage in lot.frontages:
            frontages_by_road[frontage.road].append((index, frontage))

    numberer = _PlatNumberer(engine, profile, drawing, lots, urban=urban)
    roads = [numberer.number_new_road(road, frontages_by_road[index]) for index, road in enumerate(new_roads)]
    for index, road in enumerate(existing, len(new_roads)):
        numberer.number_existing_road(road, frontages_by_road[index])
    parts: list[NumberedRoad | NumberedLot] = [*roads, *numberer.lots]
    acceptable = all(is_acceptable(part.objections) for part in parts)
    layout = PlatLayout(existing, new_roads, lots, engine.snapshot.distance_units)
    return NumberedPlat(acceptable, profile.name, roads, numberer.lots), layout


class _PlatNumberer:
    """Numbers one road at a time, and collects the addresses and objections in `lots`."""

    def __init__(
        self, engine: Engine, profile: Profile, drawing: PlatDrawing, lots: list[PlatLot], *, urban: bool
    ) -> None:
        self._engine, self._profile, self._drawing = engine, profile, drawing
        self._drawn_lots, self._urban = lots, urban
        self.lots = [NumberedLot(lot.name, [], lot.existing_address, lot.objections) for lot in lots]

    def number_new_road(self, road: PlatRoad, frontages: _RoadFrontages) -> NumberedRoad:
        """Give a new road its ranges, and number the lots along it."""
        usual_interval = numbering_interval(self._profile, urban=self._urban)
        blocks, numbers, interval = number_road(road, [frontage for _, frontage in frontages], usual_interval)
        require_digit_limit(blocks[-1].high, self._profile)
        units = self._engine.snapshot.distance_units
        usual_spacing, spacing = (
            format_measurement(each, units, ".4g") for each in (usual_interval, interval)
        )
        if interval < usual_interval:
            message = f"The lots are too close together for one number every {usual_spacing}, so this road has one every {spacing}."
            road.objections.append(build_objection(self._profile, "interval", message, advisory=True))
        segments = [self._build_segment(road, block) for block in blocks]
        for (lot, frontage), number in zip(frontages, numbers, strict=True):
            segment = next(
                segment for segment, block in zip(segments, blocks, strict=True) if number <= block.high
            )
            esn = segment.esn_left if frontage.is_left else segment.esn_right
            self._add_address(lot, number, road.name, road.place, esn)
        working = [
            *road.working,
            f"There is one number every {spacing}, with odd numbers on the {'left' if road.odd_is_left else 'right'}.",
        ]
        return NumberedRoad(
            road.name, road.place, round(road.line.length, 1), segments, working, road.objections
        )

    def _build_segment(self, road: PlatRoad, block: PlatBlock) -> NumberedSegment:
        middle = _cut_short_piece(road.line, (block.start + block.stop) / 2)
        left_esn, right_esn = (
            self._find_esn(middle.offset_curve(offset).centroid or middle.centroid, road.esn)
            for offset in (SIDE_OFFSET_M, -SIDE_OFFSET_M)
        )
        line = from_local_meters(substring(road.line, block.start, block.stop), *self._drawing.origin)
        return NumberedSegment(
            *block.side_range(is_odd=road.odd_is_left),
            *block.side_range(is_odd=not road.odd_is_left),
            left_esn,
            right_esn,
            [(round(lon, 8), round(lat, 8)) for lon, lat in line.coords],
        )

    def _find_esn(self, point: shapely.Point, road_esn: str) -> str:
        """Return the ESN of the zone at a point, or the road's if the county has no ESN polygons."""
        if "esn" not in self._engine.snapshot.header.zone_layers:
            return road_esn
        return (
            self._engine.reader.responder_finder.at_point(*self._drawing.to_lon_lat(point), time.time()).esn
            or ""
        )

    def number_existing_road(self, road: NearbyRoad, frontages: _RoadFrontages) -> None:
        """Number the lots along an existing road as `lvf number propose` would, each above the last on its side."""
        snapshot, last_by_side = self._engine.snapshot, defaultdict[int, int](int)
        numbers_fall = road.numbers is not None and road.numbers[0] > road.numbers[1]
        for lot, frontage in sorted(frontages, key=lambda pair: pair[1].along, reverse=numbers_fall):
            along = min(max(frontage.along, 0.5), road.line.length - 0.5)
            roadside = _cut_short_piece(road.line, along).offset_curve(1 if frontage.is_left else -1).centroid
            lon, lat = self._drawing.to_lon_lat(roadside)
            position = find_road_position(self._engine, lon, lat, road.name)
            above = last_by_side[position.side] if position else 0
            query = NumberQuery(lat, lon, road.name, self._urban)
            proposal = propose_at_position(self._engine, self._profile, query, position, above)
            if position and proposal.number:
                last_by_side[position.side] = proposal.number
                names = snapshot.place(snapshot.sides.place[position.side]).names
                place = {part: text for part, text in names._asdict().items() if text}
                self._add_address(
                    lot, proposal.number, proposal.street or road.name, place, proposal.esn or ""
                )
            else:
                message = f"On {road.name}: {proposal.working[-1]}"
                self.lots[lot].objections.append(build_objection(self._profile, "range", message))

    def _add_address(self, lot: int, number: int, street: str, place: dict[str, str], road_esn: str) -> None:
        middle = self._drawn_lots[lot].middle
        lon, lat = self._drawing.to_lon_lat(middle)
        label = f"{number} {street}{RecordPlace(PlaceNames(**place), self._engine.snapshot.normalizer).label}"
        esn = self._find_esn(middle, road_esn)
        self.lots[lot].addresses.append(
            NewAddress(number, street, place, label, esn, round(lat, 7), round(lon, 7))
        )
        self.lots[lot].objections.extend(self._check_address(label, lon, lat, esn, road_esn))

    def _check_address(
        self, label: str, lon: float, lat: float, esn: str, road_esn: str
    ) -> Iterator[Objection]:
        """Yield objections if a new address is in use, or if its responders are uncertain or missing."""
        engine = self._engine
        if esn and esn_key(road_esn) not in ("", esn_key(esn)):
            message = (
                f"The middle of this lot is in ESN {esn}, but its road frontage is in ESN {road_esn}, which the MSAG would use."
                " Move the zone boundary, or give the address its own MSAG row."
            )
            yield build_plat_objection(
                "esn_conflict", message, "An address has one set of responders.", advisory=True
            )
        match = engine.validate(build_query(label)).match
        if match and match.type == "site":
            yield build_objection(self._profile, "unused", f"{label} is already in use.")
        for warning in engine.reader.responder_finder.at_point(lon, lat, time.time()).warnings:
            is_unserved = warning.code == "outside_coverage" and bool(engine.snapshot.header.zone_layers)
            yield Objection(
                warning.code, warning.message, "Every address needs its responders.", advisory=not is_unserved
            )


def _cut_short_piece(line: shapely.LineString, along: float) -> shapely.LineString:
    """Return the half meter of a line around a position, which is enough to offset to one side."""
    return substring(line, along - 0.25, along + 0.25)
