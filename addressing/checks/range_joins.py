"""Find the places where one address range of a street follows another."""

from itertools import product
from typing import NamedTuple

import numpy as np

from addressing.checks.check_context import CheckContext, cached_per_context
from index.geo.measurement import Array
from index.snapshot.row_types import Parity


class RangeJoins(NamedTuple):
    """Parallel arrays, with a row for each two sides of one street whose ranges follow each other."""

    lower: Array  # the side that has the lower numbers
    higher: Array
    node: Array  # where they meet
    before: Array  # the last number on the lower side
    after: Array  # the first number on the higher side


@cached_per_context
def find_range_joins(context: CheckContext) -> RangeJoins:
    """Pair the sides of adjoining segments that have the same parity and prefix, and ranges that do not overlap."""
    one, other, node = _find_adjoining_segments(context)
    # Each side of one segment is tried with each side of the other.
    one_side, other_side = np.array(list(product((0, 1), repeat=2)), np.int32).T
    one, other = (2 * one[:, None] + one_side).ravel(), (2 * other[:, None] + other_side).ravel()
    are_alike = context.side_has_range[one] & context.side_has_range[other]
    for column in ("side.parity", "side.prefix"):
        are_alike &= context[column][one] == context[column][other]
    one, other, node = one[are_alike], other[are_alike], np.repeat(node, len(one_side))[are_alike]

    low, high = _list_number_bounds(context)
    is_in_order = (low[one] < low[other]) | ((low[one] == low[other]) & (high[one] <= high[other]))
    lower, higher = np.where(is_in_order, one, other), np.where(is_in_order, other, one)
    follows = high[lower] < low[higher]
    lower, higher = lower[follows], higher[follows]
    return RangeJoins(lower, higher, node[follows], high[lower], low[higher])


def _find_adjoining_segments(context: CheckContext) -> tuple[Array, Array, Array]:
    """Return two segments of one street, and the node where they meet, in order of the first segment.

    Forks and loops are left out: exactly two segments of the street must meet at the node, and only there.
    """
    named = np.flatnonzero(context.live_segments & (context.side_street[::2] > 0)).astype(np.int32)
    # These three have an entry for each end of each segment.
    segments = np.repeat(named, 2)
    end_nodes = np.column_stack([context["segment.from_node"][named], context["segment.to_node"][named]])
    nodes, far_nodes = end_nodes.ravel(), end_nodes[:, ::-1].ravel()

    keys = nodes.astype(np.int64) << 32 | context.side_street[2 * segments]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    pair_starts = starts[np.diff(starts, append=len(keys)) == 2]
    pair_starts = pair_starts[np.argsort(order[pair_starts])]
    one, other = order[pair_starts], order[pair_starts + 1]
    meets_once = far_nodes[one] != far_nodes[other]
    return segments[one[meets_once]], segments[other[meets_once]], nodes[one[meets_once]]


def _list_number_bounds(context: CheckContext) -> tuple[Array, Array]:
    """Return `SideColumns.number_bounds` for every side."""
    first, last, parity = context["side.first"], context["side.last"], context["side.parity"]

    def has_wrong_parity(numbers: Array) -> Array:
        is_wrong: Array = (parity & np.where(numbers & 1, Parity.ODD, Parity.EVEN)) == 0
        return is_wrong

    low, high = np.maximum(np.minimum(first, last), 1), np.maximum(first, last)
    return low + has_wrong_parity(low), high - has_wrong_parity(high)
