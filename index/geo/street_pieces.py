"""Divides a street into its connected pieces, such as the MAIN ST of each town."""

from collections.abc import Sequence

import numpy as np

from index.geo.measurement import Array
from index.geo.road_network import find_street_segments
from index.geo.shape_clusters import cluster_pairs
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans, sorted_unique


class StreetPieces:
    """Numbers the pieces of one street. No path along the street leads from one piece to another."""

    def __init__(self, snapshot: Snapshot, street: int, cut_at: Sequence[int] = ()) -> None:
        """A piece also ends at each of the nodes `cut_at`."""
        self._snapshot, self._segments = snapshot, find_street_segments(snapshot, street)
        ends = [snapshot.columns[f"segment.{end}_node"][self._segments] for end in ("from", "to")]
        joints = np.setdiff1d(sorted_unique(np.concatenate(ends)), cut_at, assume_unique=True)
        at_joint, rows = self._find_rows_at(joints)
        is_joined = at_joint[1:] == at_joint[:-1]
        self._pieces = cluster_pairs(len(self._segments), rows[1:][is_joined], rows[:-1][is_joined])

    def find_at_nodes(self, nodes: Array) -> Array:
        """Return a piece for each of some nodes of the street. Only a node that is cut has more than one."""
        at_node, rows = self._find_rows_at(nodes)
        pieces = np.full(len(nodes), -1)
        pieces[at_node] = self._pieces[rows]
        return pieces

    def find_for_segments(self, segments: Sequence[int]) -> set[int]:
        """Return the pieces that some of the street's segments are in."""
        return set(
            self._pieces[self._segments.searchsorted(np.array(segments, self._segments.dtype))].tolist()
        )

    def list_places(self, pieces: Array) -> tuple[Array, Array]:
        """Return a piece and a place, for each place that a side of one of some pieces is in."""
        is_wanted = np.isin(self._pieces, pieces)
        places = self._snapshot.columns["side.place"].reshape(-1, 2).take(self._segments[is_wanted], axis=0)
        pairs = sorted_unique((self._pieces[is_wanted, None] << 32 | places).ravel())
        return pairs >> 32, pairs & 0xFFFFFFFF

    def _find_rows_at(self, nodes: Array) -> tuple[Array, Array]:
        """Return an index in `nodes`, and one in the street's segments, for each of its segments at each node."""
        table = self._snapshot.nodes.segments
        positions, at_node = expand_spans(table.offsets[nodes], table.offsets[nodes + 1])
        segments = table.items[positions]
        rows = self._segments.searchsorted(segments)
        is_own = self._segments.take(rows, mode="clip") == segments
        return at_node[is_own], rows[is_own]
