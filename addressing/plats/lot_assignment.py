"""Decide which road, or roads, each lot of a plat is numbered on."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from addressing.plats.lot_frontage import (
    MAX_SETBACK_M,
    ON_CENTERLINE_M,
    FrontageFinder,
    LotFrontage,
    fill_in_side,
)
from addressing.plats.plat_drawing import PlatDrawing, ProposedLot
from addressing.profiles.profile_settings import Profile
from addressing.profiles.rule_objections import Objection, PlatRule, build_plat_objection
from index.geo.measurement import box_around, to_local_meters
from index.normalize.street_names import split_street
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import site_label

MIN_CORNER_FRONTAGE_M = 8.0  # less frontage than this on a second road is only a clipped corner
LOT_EDGE_MARGIN_M = (
    3.0  # a road this near a lot's edge is not inside it, since a lot may reach the centerline
)
_ACCESS_RULE = "A lot is numbered on the road that gives access to it."


@dataclass
class PlatLot:
    """A lot, or a driveway that stands for one, with the frontages where it is to be numbered."""

    name: str
    shape: shapely.Geometry
    frontages: list[LotFrontage] = field(default_factory=list)  # one for each number that it gets
    existing_address: str = ""
    objections: list[Objection] = field(default_factory=list)

    @property
    def middle(self) -> shapely.Point:
        """A point in the middle of the lot, which is inside it even if the lot is concave."""
        if self.shape.length and not self.shape.area:
            return self.shape.interpolate(0.5, normalized=True)
        centroid = self.shape.centroid
        return centroid if self.shape.intersects(centroid) else self.shape.point_on_surface()

    def add_objection(self, code: PlatRule, message: str, *, advisory: bool = False) -> None:
        """Record an objection to the way that the lot is reached."""
        self.objections.append(build_plat_objection(code, message, _ACCESS_RULE, advisory=advisory))


class LotAssigner:
    """Assigns a plat's lots to roads. `names` and `lines` are those of all the roads, new and existing."""

    def __init__(
        self,
        snapshot: Snapshot,
        profile: Profile,
        drawing: PlatDrawing,
        names: Sequence[str],
        lines: Sequence[shapely.LineString],
    ) -> None:
        self._snapshot, self._profile, self._drawing, self._lines = snapshot, profile, drawing, lines
        normalizer = snapshot.normalizer
        self._name_keys = [normalizer.key_for_name(name) for name in names]
        self._root_keys = [normalizer.key_for_name(split_street(name, normalizer).name) for name in names]
        self._all_roads = shapely.multilinestrings(lines) if lines else shapely.MultiLineString()
        # A polygon with a road inside it is a right of way or the plat's outline, and is left out of the index.
        self._lot_tree = shapely.STRtree(
            [None if self._contains_road(lot.shape) else lot.shape for lot in drawing.lots]
        )
        self._frontage_finder = FrontageFinder(lines, self._lot_tree)

    def _contains_road(self, shape: shapely.Geometry) -> bool:
        return bool(
            shape.buffer(-LOT_EDGE_MARGIN_M).intersection(self._all_roads).length >= MIN_CORNER_FRONTAGE_M
        )

    def assign_lots(self) -> Iterator[PlatLot]:
        """Yield each lot with its frontages, and then a lot for each driveway that leads to none."""
        drawing, existing_addresses = self._drawing, self._find_existing_addresses()
        driveways_by_lot = defaultdict(list)
        for driveway in drawing.driveways:
            driveways_by_lot[self._find_lot_for_driveway(driveway)].append(driveway)
        for index, drawn in enumerate(drawing.lots):
            lot = PlatLot(drawn.name, drawn.shape, existing_address=existing_addresses.get(index, ""))
            if self._lot_tree.geometries[index] is None:
                message = "A road runs through this polygon, so it is treated as a right-of-way or the plat's outline, and gets no number."
                lot.add_objection("not_a_lot", message, advisory=True)
            elif overlapped := self._find_overlapped_lot(index):
                lot.add_objection(
                    "overlap", f"This lot mostly overlaps {overlapped}. Delete or redraw one of them."
                )
            elif not lot.existing_address:
                self._assign_frontages(lot, drawn.street, driveways_by_lot[index])
            yield lot
        for driveway in driveways_by_lot[None]:
            lot = PlatLot(driveway.name, driveway.shape)
            self._assign_frontages(lot, driveway.street, [driveway])
            if drawing.lots:
                message = "This driveway does not lead to any lot, so it gets its own address."
                lot.add_objection("no_lot", message, advisory=True)
            yield lot

    def _find_overlapped_lot(self, index: int) -> str | None:
        """Return the name of an earlier lot that overlaps this one by more than half of the smaller."""
        shape = self._drawing.lots[index].shape
        for other_index in self._lot_tree.query(shape, "intersects").tolist():
            other: ProposedLot = self._drawing.lots[other_index]
            if (
                other_index < index
                and other.shape.intersection(shape).area > min(shape.area, other.shape.area) / 2
            ):
                return other.name
        return None

    def _find_lot_for_driveway(self, driveway: ProposedLot) -> int | None:
        """Return the nearby lot that a driveway is named for, else the one that it ends in or in front of."""
        lots = self._drawing.lots
        far_end = max(
            shapely.points(shapely.get_coordinates(driveway.shape)[[0, -1]]), key=self._all_roads.distance
        )
        nearby = self._lot_tree.query(driveway.shape, "dwithin", MAX_SETBACK_M).tolist()
        nearby.sort(key=lambda index: lots[index].shape.distance(far_end))
        named = [index for index in nearby if lots[index].name == driveway.name]
        reached = [
            index
            for index in nearby
            if lots[index].shape.distance(far_end)
            <= lots[index].shape.distance(self._all_roads) + ON_CENTERLINE_M
        ]
        return next(iter(named + reached), None)

    def _find_existing_addresses(self) -> dict[int, str]:
        """Map each lot that has a numbered site in it to that site's address."""
        columns, drawing = self._snapshot.columns, self._drawing
        west, south, east, north = box_around(*drawing.origin, drawing.reach_m)
        lon, lat = columns["site.lon"], columns["site.lat"]
        is_nearby = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        sites = np.flatnonzero(is_nearby & (columns["site.number"] >= 0))
        points = to_local_meters(shapely.points(lon[sites], lat[sites]), *drawing.origin)
        pairs = self._lot_tree.query(points, "within").T.tolist()
        return {lot: site_label(self._snapshot, int(sites[point])) for point, lot in pairs}

    def _find_roads_named(self, street: str) -> list[int]:
        """Return the roads with a name, which may lack its type. A blank name allows every road."""
        wanted = self._snapshot.normalizer.key_for_name(street)
        by_full_name = [road for road, key in enumerate(self._name_keys) if wanted in ("", key)]
        return by_full_name or [road for road, key in enumerate(self._root_keys) if key == wanted]

    def _assign_frontages(self, lot: PlatLot, street: str, driveways: list[ProposedLot]) -> None:
        """Set a lot's frontages from its first driveway or else its shape, on the street that the plat names, if any."""
        if driveways:
            street = street or driveways[0].street
            frontages = self._choose_by_driveway(lot, street, driveways)
        else:
            frontages = self._choose_by_shape(lot, street)
        if lot.shape.area:
            frontages = [
                fill_in_side(frontage, lot.middle, self._lines[frontage.road]) for frontage in frontages
            ]
        if not frontages:
            message = f"This lot does not front on {street or 'any road'}. Draw its driveway, or remove it from the plat."
            lot.add_objection("no_frontage", message)
        elif any(frontage.is_left is None for frontage in frontages):
            message = "This lot or driveway is on the centerline, so its side of the road is unknown. Move it to the correct side."
            lot.add_objection("no_side", message)
        else:
            lot.frontages = frontages

    def _choose_by_driveway(
        self, lot: PlatLot, street: str, driveways: list[ProposedLot]
    ) -> list[LotFrontage]:
        driveway = driveways[0]
        if lot.shape.area and not re.match("(?i)lot|driveway", driveway.name):
            message = f"The feature '{driveway.name}' is treated as this lot's driveway, and the lot is numbered there."
            lot.add_objection("driveways", message, advisory=True)
        if len(driveways) > 1:
            message = f"This lot has {len(driveways)} driveways, and is numbered at the first one."
            lot.add_objection("driveways", message, advisory=True)
        frontage = self._frontage_finder.find_driveway_frontage(
            driveway.shape, self._find_roads_named(street)
        )
        return [frontage] if frontage else []

    def _choose_by_shape(self, lot: PlatLot, street: str) -> list[LotFrontage]:
        roads, finder = self._find_roads_named(street), self._frontage_finder
        frontages = [frontage for frontage in finder.find_lot_frontages(lot.shape) if frontage.road in roads]
        # A lot that the plat assigns to a street need not touch it.
        if street and not frontages and (nearest := finder.find_driveway_frontage(lot.middle, roads)):
            return [nearest]
        return self._apply_corner_rule(lot, self._merge_by_street(frontages))

    def _merge_by_street(self, frontages: list[LotFrontage]) -> list[LotFrontage]:
        """Add up a lot's frontages on each street, because existing roads come in segments. Return the shortest first."""
        by_street: dict[str, LotFrontage] = {}
        for frontage in sorted(frontages, key=lambda frontage: -frontage.length):
            key = self._name_keys[frontage.road]
            longest = by_street.get(key)
            by_street[key] = (
                longest._replace(length=longest.length + frontage.length) if longest else frontage
            )
        return sorted(by_street.values(), key=lambda frontage: frontage.length)

    def _apply_corner_rule(self, lot: PlatLot, shortest_first: list[LotFrontage]) -> list[LotFrontage]:
        """Choose among a lot's frontages: all of them or the shortest, as the profile says."""
        frontages = [frontage for frontage in shortest_first if frontage.length >= MIN_CORNER_FRONTAGE_M]
        if len(frontages) < 2:
            return frontages or shortest_first[-1:]
        if self._profile.numbers.corner_lots == "both":
            message = "This corner lot gets an address on each of its roads. Once the house is built, keep only the address on the road that it faces."
            lot.add_objection("corner", message, advisory=True)
            return frontages
        message = "This corner lot is numbered on its shorter frontage. If its access is from the other road, draw its driveway there."
        lot.add_objection("corner", message, advisory=True)
        return frontages[:1]
