"""Probes that come from a snapshot's centerlines: numbers on ranges, and intersections."""

from functools import cached_property

import numpy as np

from index.geo.measurement import Array
from index.snapshot_reader import range_label
from publishing.compare.comparison_keys import combine_keys, to_microdegrees
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.responder_text import describe_responders
from publishing.replay.probe_sets import ProbePoint, ProbeSet
from publishing.replay.zone_groups import ZoneGroups

PROBES_PER_RANGE = 3  # its lowest, middle and highest numbers
MAX_NUMBERS_TRIED = 20  # in the search along a range for a number that has no site


class RoadBasedProbes(ProbeSet):
    """Probes that each belong to one side of a road segment."""

    def _set_sides(self, sides: Array) -> None:
        """Fill in the columns that follow from each probe's side."""
        self.sides = sides
        self.layer = self.columns["segment.layer"][sides >> 1]
        self.place = self.columns["side.place"][sides]
        self.street = self.columns["spelling.street"][self.columns["side.spelling"][sides]]

    def _hash_roads(self) -> Array:
        """Return a key for the name and the place of each probe's road."""
        spellings = self.columns["side.spelling"][self.sides]
        return combine_keys(self.keyed.spelling_hashes[spellings], self.keyed.place_hashes[self.place])

    def point(self, index: int) -> ProbePoint:
        """Return the midpoint of the probe's segment."""
        centerline = self.snapshot.segments.centerline(self.sides[index] >> 1)
        return centerline.point_at(centerline.length / 2)

    @cached_property
    def zones(self) -> ZoneGroups:
        """The probes grouped by the zones that cover their segment, their side's ESN and their layer."""
        covers = self.columns["segment.cover"]
        keys = combine_keys(covers[self.sides >> 1], self.columns["side.esn"][self.sides], self.layer)
        if not covers.any():  # snapshot format 1 does not record which zones a road is in
            keys = combine_keys(keys, self.place)
        return ZoneGroups(keys, self._describe_responders)

    def _describe_responders(self, index: int) -> str:
        """Describe the responders beside the middle of a probe's side of the road."""
        side = int(self.sides[index])
        finder, offset_m = self.keyed.engine.reader.responder_finder, self.snapshot.distances.side_offset_m
        centerline = self.snapshot.segments.centerline(side >> 1)
        is_right_side = side & 1
        lon, lat = centerline.offset_point(centerline.length / 2, -offset_m if is_right_side else offset_m)
        cover = finder.cover_beside(side, offset_m)
        return describe_responders(finder.at_estimate(side, lon, lat, self.keyed.now, cover))

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        """Return, for each probe, whether a zone near its segment has changed."""
        is_near: Array = self.keyed.is_near_changed_zone(other.keyed)[self.sides >> 1]
        return is_near


class RangeProbes(RoadBasedProbes):
    """The lowest, middle and highest numbers of each range. Each counts as a third of the range."""

    kinds = ("ranges",)
    share = 1 / PROBES_PER_RANGE

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        self.rows = sides = np.repeat(keyed.current_sides, PROBES_PER_RANGE)
        self._set_sides(sides)
        position_in_range = np.tile(np.arange(PROBES_PER_RANGE, dtype=np.int8), len(keyed.current_sides))
        self.address_key = combine_keys(self._hash_roads(), self.number_key, position_in_range)
        self.position_key = combine_keys(keyed.side_box[sides], sides & 1, position_in_range)
        self.attributes_key = np.repeat(self._hash_attributes(keyed.current_sides), PROBES_PER_RANGE)

    def _hash_attributes(self, sides: Array) -> Array:
        keyed, segments = self.keyed, sides >> 1
        has_id = np.diff(self.columns["segment.id.offsets"])[segments] > 0
        return combine_keys(
            keyed.side_drawing[sides],
            keyed.hash_kept_columns("segment")[segments],
            np.rint(self.columns["segment.length"][segments]),
            self.columns["segment.sided"][segments],
            keyed.word_hashes[self.columns["segment.road_type"][segments]],
            has_id,
        )

    @property
    def number_key(self) -> Array:
        """A key for each range's numbers and their prefix."""
        prefixes = self.keyed.word_hashes[self.columns["side.prefix"][self.rows]]
        return combine_keys(self.keyed.side_numbers[self.rows], prefixes)

    def side(self, index: int) -> int:
        """Return the side that has the range."""
        return int(self.rows[index])

    def label(self, index: int) -> str:
        """Return an address on the range.

        Numbers that have a site are skipped, since the site would answer.
        """
        snapshot, side, street = self.snapshot, self.side(index), int(self.street[index])
        low, high = snapshot.sides.number_bounds(side)
        step = 1 if snapshot.sides.matches_parity(side, low + 1) else 2
        upward = range(low, max(high, low) + 1, step)
        from_middle, downward = upward[len(upward) // 2 :], upward[::-1]
        numbers = (upward, from_middle, downward)[index % PROBES_PER_RANGE]
        without_site = (
            number
            for number in numbers[:MAX_NUMBERS_TRIED]
            if not snapshot.find_sites_by_number(street, number)
        )
        return range_label(snapshot, side, next(without_site, numbers[0]))


class IntersectionProbes(RoadBasedProbes):
    """Each intersection, named by the first two streets that meet there."""

    kinds = ("crossings",)

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        nodes, sides = self._list_streets_at_nodes()
        is_first_at_node = np.diff(nodes, prepend=-1) > 0
        has_next_at_node = np.diff(nodes, append=-1) == 0
        firsts = np.flatnonzero(is_first_at_node & has_next_at_node)
        self.rows = nodes[firsts]
        self._set_sides(sides[firsts])
        self._cross_street_sides = sides[firsts + 1]
        cross_streets = keyed.spelling_hashes[self.columns["side.spelling"][self._cross_street_sides]]
        self.address_key = combine_keys(self._hash_roads(), cross_streets)
        self.position_key = combine_keys(
            to_microdegrees(self.columns["node.lon"][self.rows]),
            to_microdegrees(self.columns["node.lat"][self.rows]),
        )
        self.attributes_key = keyed.word_hashes[self.columns["side.esn"][self.sides]]

    def _list_streets_at_nodes(self) -> tuple[Array, Array]:
        """Return a node and a segment's left side for each named street at each node, sorted by node."""
        segments_by_node = self.snapshot.nodes.segments
        nodes = np.repeat(np.arange(len(segments_by_node)), np.diff(segments_by_node.offsets))
        sides = 2 * segments_by_node.items
        streets = self.columns["spelling.street"][self.columns["side.spelling"][sides]]
        is_usable = (streets > 0) & self.keyed.segment_is_current[sides >> 1]
        nodes, sides, streets = nodes[is_usable], sides[is_usable], streets[is_usable]
        _, firsts = np.unique(nodes.astype(np.int64) << 32 | streets, return_index=True)
        return nodes[firsts], sides[firsts]

    def label(self, index: int) -> str:
        """Return the two streets and the place, such as `OAK ST & ELM ST, ASHBY`."""
        street = self.snapshot.side_name(self.sides[index])
        cross_street = self.snapshot.side_name(self._cross_street_sides[index])
        return f"{street} & {cross_street}{self.snapshot.place(self.place[index]).label}"

    def point(self, index: int) -> ProbePoint:
        """Return the point where the streets meet."""
        node = self.rows[index]
        return self.snapshot.nodes.lon[node], self.snapshot.nodes.lat[node]
