"""The road, or roads, that each lot of a plat is to be numbered on."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from addressing.plats.lot_frontage import (
    MAX_SETBACK_M,
    ON_CENTERLINE_M,
    FrontageFinder,
    LotFrontage,
    project_onto_road,
)
from addressing.plats.plat_drawing import PlatDrawing, ProposedLot
from addressing.profiles import Profile
from addressing.profiles.rule_objections import Objection
from index.geo.measurement import box_around, to_local_meters
from index.locate.record_labels import site_label
from index.normalize.street_names import split_street
from index.snapshot.open_snapshot import Snapshot

MIN_CORNER_FRONTAGE_M = 8.0  # less than this on a second road is only a clipped corner
LOT_EDGE_MARGIN_M = 3.0  # from its edge; a lot may reach the middle of its road
_RULE = "A lot is numbered on the road that it is reached from."


@dataclass
class PlatLot:
    name: str
    shape: shapely.Geometry
    frontages: list[LotFrontage] = field(default_factory=list)  # one for each number that it is to have
    existing_address: str = ""  # the address that it has already
    objections: list[Objection] = field(default_factory=list)

    @property
    def middle(self) -> shapely.Point:
        if self.shape.length and not self.shape.area:
            return self.shape.interpolate(0.5, normalized=True)
        return (
            self.shape.centroid
            if self.shape.intersects(self.shape.centroid)
            else self.shape.point_on_surface()
        )

    def add_objection(self, code: str, message: str, *, advisory: bool = False) -> None:
        self.objections.append(Objection(code, message, _RULE, advisory))


class LotAssigner:
    """`names` and `lines` are those of the plat's roads and the county's."""

    def __init__(
        self,
        snapshot: Snapshot,
        profile: Profile,
        drawing: PlatDrawing,
        names: Sequence[str],
        lines: Sequence[shapely.LineString],
    ) -> None:
        self._snapshot, self._profile, self._drawing, self._lines = snapshot, profile, drawing, lines
        self._keys = [snapshot.normalizer.key_for_name(name) for name in names]
        self._roots = [
            snapshot.normalizer.key_for_name(split_street(name, snapshot.normalizer).name) for name in names
        ]
        self._roads = shapely.multilinestrings(lines) if lines else shapely.MultiLineString()
        # A right of way, or the plat's outline, has roads within it.
        self._is_a_lot = [
            lot.shape.buffer(-LOT_EDGE_MARGIN_M).intersection(self._roads).length < MIN_CORNER_FRONTAGE_M
            for lot in drawing.lots
        ]
        self._lots = shapely.STRtree(
            [
                lot.shape if is_a_lot else None
                for lot, is_a_lot in zip(drawing.lots, self._is_a_lot, strict=True)
            ]
        )
        self._frontages = FrontageFinder(lines, self._lots)

    def assign_lots(self) -> Iterator[PlatLot]:
        drawing, addresses = self._drawing, self._addresses()
        owners = list(map(self._owner_of, drawing.driveways))
        for at, drawn in enumerate(drawing.lots):
            lot = PlatLot(drawn.name, drawn.shape, existing_address=addresses.get(at, ""))
            if not self._is_a_lot[at]:
                lot.add_objection(
                    "not_a_lot",
                    "A road runs through it, so it is taken for a right of way or an outline, and has no number.",
                    advisory=True,
                )
            elif earlier := self._overlapped_by(at):
                lot.add_objection("overlap", f"It lies mostly over {earlier}. Delete or redraw one.")
            elif not lot.existing_address:
                self._front(
                    lot,
                    drawn.street,
                    [each for each, owner in zip(drawing.driveways, owners, strict=True) if owner == at],
                )
            yield lot
        for driveway, owner in zip(drawing.driveways, owners, strict=True):
            if owner is None:
                self._front(lot := PlatLot(driveway.name, driveway.shape), driveway.street, [driveway])
                if drawing.lots:
                    lot.add_objection(
                        "no_lot",
                        "It leads to none of the lots, so it is taken for an address of its own.",
                        advisory=True,
                    )
                yield lot

    def _overlapped_by(self, at: int) -> str:
        own, lots = self._drawing.lots[at].shape, self._drawing.lots
        earlier = (lots[other] for other in self._lots.query(own, "intersects").tolist() if other < at)
        return next(
            (
                lot.name
                for lot in earlier
                if lot.shape.intersection(own).area > min(own.area, lot.shape.area) / 2
            ),
            "",
        )

    def _owner_of(self, driveway: ProposedLot) -> int | None:
        """The lot that it is named for; else the one that it ends in; else the one on whose verge it ends."""
        lots, points = self._drawing.lots, shapely.points(shapely.get_coordinates(driveway.shape)[[0, -1]])
        end = max(points, key=self._roads.distance)
        near = sorted(
            self._lots.query(driveway.shape, "dwithin", MAX_SETBACK_M).tolist(),
            key=lambda at: lots[at].shape.distance(end),
        )
        named = [at for at in near if lots[at].name == driveway.name]
        reached = [
            at
            for at in near
            if lots[at].shape.distance(end) <= lots[at].shape.distance(self._roads) + ON_CENTERLINE_M
        ]
        return next(iter(named + reached), None)

    def _addresses(self) -> dict[int, str]:
        """By lot, that of a site which stands in it."""
        columns, drawing = self._snapshot.columns, self._drawing
        (west, south, east, north), lon, lat = (
            box_around(*drawing.origin, drawing.reach_m),
            columns["site.lon"],
            columns["site.lat"],
        )
        sites = np.flatnonzero(
            (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north) & (columns["site.number"] >= 0)
        )
        points = to_local_meters(shapely.points(lon[sites], lat[sites]), *drawing.origin)
        found = self._lots.query(points, "within")
        return {lot: site_label(self._snapshot, int(sites[at])) for at, lot in found.T.tolist()}

    def _front(self, lot: PlatLot, street: str, driveways: list[ProposedLot]) -> None:
        street = street or "".join(each.street for each in driveways[:1])
        wanted = self._snapshot.normalizer.key_for_name(street)
        allowed = [at for at, key in enumerate(self._keys) if wanted in ("", key)]
        allowed = allowed or [at for at, root in enumerate(self._roots) if root == wanted]
        if driveways:
            lot.frontages = list(
                filter(None, [self._frontages.find_driveway_frontage(driveways[0].shape, allowed)])
            )
            if lot.shape.area and not re.match("(?i)lot|driveway", driveways[0].name):
                lot.add_objection(
                    "driveways",
                    f"It is numbered at '{driveways[0].name}', which is taken for its driveway.",
                    advisory=True,
                )
            if driveways[1:]:
                lot.add_objection(
                    "driveways",
                    f"It has {len(driveways)} driveways, and is numbered at the first.",
                    advisory=True,
                )
        else:
            fronts = [
                front for front in self._frontages.find_lot_frontages(lot.shape) if front.road in allowed
            ]
            by_name = (
                self._frontages.find_driveway_frontage(lot.middle, allowed) if street and not fronts else None
            )
            lot.frontages = [by_name] if by_name else self._by_the_corner_rule(lot, fronts)
        if lot.shape.area:
            lot.frontages = [self._with_a_side(front, lot) for front in lot.frontages]
        if not lot.frontages:
            lot.add_objection(
                "no_frontage",
                f"It does not front on {street or 'any road'}. Draw its driveway, or leave it out.",
            )
        elif any(front.is_left is None for front in lot.frontages):
            lot.frontages = []
            lot.add_objection(
                "no_side",
                "It is on the centerline, so its side of the road is not known. Move it to that side.",
            )

    def _with_a_side(self, front: LotFrontage, lot: PlatLot) -> LotFrontage:
        return (
            front
            if front.is_left is not None
            else front._replace(
                is_left=project_onto_road(lot.middle, front.road, self._lines[front.road]).is_left
            )
        )

    def _by_the_corner_rule(self, lot: PlatLot, fronts: list[LotFrontage]) -> list[LotFrontage]:
        """The county's roads come in segments, so a street's frontages are first added up."""
        by_street: dict[str, LotFrontage] = {}
        for front in sorted(fronts, key=lambda each: -each.length):
            longest = by_street.get(self._keys[front.road])
            by_street[self._keys[front.road]] = (
                longest._replace(length=longest.length + front.length) if longest else front
            )
        fronts = sorted(by_street.values(), key=lambda front: front.length)
        fronts = [front for front in fronts if front.length >= MIN_CORNER_FRONTAGE_M] or fronts[-1:]
        if len(fronts) < 2:
            return fronts
        if self._profile.numbers.corner_lots == "both":
            lot.add_objection(
                "corner",
                "It is numbered on each of its roads. Retire the one that the house does not face.",
                advisory=True,
            )
            return fronts
        lot.add_objection(
            "corner",
            "It is numbered on its shorter frontage. Change that if it is reached from its other road.",
            advisory=True,
        )
        return fronts[:1]
