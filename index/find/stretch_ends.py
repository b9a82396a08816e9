"""Pair up the intersections that could be the two ends of a stretch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from index.find.hits import Intersection
from index.find.intersection_search import find_intersection_at_node, list_intersections_around
from index.find.overpass_search import list_overpasses
from index.find.record_arrays import RecordArrays, describe_points, is_among
from index.find.search_context import SearchContext
from index.geo.measurement import Array, distance_m, meters_per_degree_array
from index.geo.road_network import find_shared_nodes
from index.geo.street_pieces import StreetPieces
from index.normalize.place_names import PlaceFilter

MAX_STRETCH_LENGTH_M = 25_000.0
MAX_END_PAIRS = 50  # beyond this many, two ends are paired only if no other end lies between them

EndPair = tuple[Intersection, Intersection]


class CrossStreet:
    """Where a street meets another, and where they only cross: a highway runs from one bridge to the next."""

    def __init__(self, search: SearchContext, street: int, other: int, place_filter: PlaceFilter) -> None:
        self._search, self._street, self._other, self._place_filter = search, street, other, place_filter
        shared = find_shared_nodes(search.snapshot, street, other)
        meets = street != other and any(
            find_intersection_at_node(search, node, street, other) for node in shared.tolist()
        )
        self._meeting_nodes = shared if meets else shared[:0]
        found = list_overpasses(search, street, other, place_filter, apart_from=self._meeting_nodes)
        self.overpasses: list[Intersection] = [overpass for overpass, _ in found]
        # An overpass has no node, so one of its segment's stands for it.
        segments = [_list_segments(search, street, overpass)[0] for overpass in self.overpasses]
        self.nodes = np.append(self._meeting_nodes, search.snapshot.columns["segment.from_node"][segments])

    def list_ends(self, nodes: Array) -> list[Intersection]:
        """Return the intersections at some of its nodes, and all of its overpasses."""
        nodes = nodes[is_among(nodes, self._meeting_nodes)]
        found = list_intersections_around(self._search, self._street, self._other, self._place_filter, nodes)
        return [*(intersection for intersection, _ in found), *self.overpasses]


class StretchEnds:
    """Pairs the places where a street meets one cross street with those where it meets another."""

    def __init__(self, search: SearchContext, street: int, start: CrossStreet, end: CrossStreet) -> None:
        self._search, self._street, self._start, self._end = search, street, start, end
        self.has_many_pairs = len(start.nodes) * len(end.nodes) > MAX_END_PAIRS

    @cached_property
    def _pieces(self) -> StreetPieces:
        return StreetPieces(self._search.snapshot, self._street)

    @cached_property
    def _pieces_at_nodes(self) -> list[Array]:
        return [self._pieces.find_at_nodes(cross.nodes) for cross in (self._start, self._end)]

    @cached_property
    def _shared_pieces(self) -> tuple[Array, RecordArrays]:
        """Each piece that meets both cross streets, once for each of its places. The shortest stretch is first."""
        at_starts, at_ends = self._pieces_at_nodes
        shared, starts, ends = np.intersect1d(at_starts, at_ends, return_indices=True)
        wanted = shared
        if not (self._start.overpasses or self._end.overpasses):
            # Where both meet a piece at one node and nowhere else, there is nothing between them.
            is_apart = ~is_among(np.append(self._start.nodes, self._end.nodes), self._start.nodes[starts])
            wanted = shared[is_among(shared, np.append(at_starts, at_ends)[is_apart])]
        pieces, places = self._pieces.list_places(wanted)
        nodes = np.stack([self._start.nodes[starts], self._end.nodes[ends]])[:, shared.searchsorted(pieces)]
        lon, lat = (self._search.snapshot.columns[f"node.{axis}"][nodes] for axis in ("lon", "lat"))
        per_lon, per_lat = meters_per_degree_array(lat.mean(axis=0))
        order = np.hypot((lon[0] - lon[1]) * per_lon, (lat[0] - lat[1]) * per_lat).argsort(kind="stable")
        return pieces[order], describe_points(places[order], lon.mean(axis=0)[order], lat.mean(axis=0)[order])

    def describe_pieces(self) -> RecordArrays:
        """Return the places and positions of the street's pieces that meet both cross streets."""
        return self._shared_pieces[1]

    def list_pairs(self, place_mask: Array | None = None) -> list[EndPair]:
        """Return the pairs, the closest together first. A mask keeps the pieces that reach into its places."""
        if not self.has_many_pairs:
            starts, ends = (cross.list_ends(cross.nodes) for cross in (self._start, self._end))
            return self._sort(product(starts, ends))
        pieces, records = self._shared_pieces
        if place_mask is not None:
            pieces = pieces[place_mask[records.place]]
        starts, ends = (
            cross.list_ends(cross.nodes[is_among(at_nodes, pieces)])
            for cross, at_nodes in zip((self._start, self._end), self._pieces_at_nodes, strict=True)
        )
        pairs = self._sort(self._pair_within(self._pieces, starts, ends))
        if len(pairs) <= MAX_END_PAIRS:
            return pairs
        # A stretch with another end inside it contains a shorter one, so leaving it out hides no other place.
        cuts = [node for found in (*starts, *ends) for node in found.nodes]
        neighbors = set(
            self._pair_within(StreetPieces(self._search.snapshot, self._street, cuts), starts, ends)
        )
        return pairs[:MAX_END_PAIRS] + [pair for pair in pairs[MAX_END_PAIRS:] if pair in neighbors]

    def _pair_within(
        self, pieces: StreetPieces, starts: Sequence[Intersection], ends: Sequence[Intersection]
    ) -> Iterator[EndPair]:
        """Yield each start with each end that is on the same piece."""

        def find_pieces(found: Intersection) -> set[int]:
            return pieces.find_for_segments(_list_segments(self._search, self._street, found))

        ends_by_piece = defaultdict(set)
        for position, end in enumerate(ends):
            for piece in find_pieces(end):
                ends_by_piece[piece].add(position)
        for start in starts:
            positions = {position for piece in find_pieces(start) for position in ends_by_piece[piece]}
            yield from ((start, ends[position]) for position in sorted(positions))

    def _sort(self, pairs: Iterable[EndPair]) -> list[EndPair]:
        """Return the pairs that are near enough to be a stretch, the closest together first."""
        snapshot = self._search.snapshot
        meters = {pair: distance_m(*pair[0].point(snapshot), *pair[1].point(snapshot)) for pair in pairs}
        return sorted(
            (pair for pair in meters if 0 < meters[pair] <= MAX_STRETCH_LENGTH_M), key=meters.__getitem__
        )


def _list_segments(search: SearchContext, street: int, found: Intersection) -> list[int]:
    """Return a street's segments at an intersection or an overpass."""
    snapshot = search.snapshot
    sides = [
        side
        for node in found.nodes
        for segment in snapshot.nodes.segments[node]
        for side in (2 * segment, 2 * segment + 1)
    ]
    return [
        side >> 1
        for side in sides or (*found.sides[0], *found.sides[1])
        if snapshot.street_of_side(side) == street
    ]
