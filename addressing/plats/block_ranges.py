"""Give each block of a new road its range, and each lot along it a number."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from addressing.numbering.parity_ranges import narrow_to_parity
from addressing.numbering.range_proposals import count_number_pairs
from addressing.plats.lot_frontage import LotFrontage
from addressing.plats.road_layout import PlatRoad

INTERVAL_SHRINK_FACTOR, MAX_SHRINK_STEPS = 0.8, 40


class PlatBlock(NamedTuple):
    """The part of a road from `start` to `stop` meters, which has the numbers from `low` to `high`."""

    start: float
    stop: float
    low: int
    high: int

    def side_range(self, *, is_odd: bool) -> tuple[int, int]:
        """Return the lowest and highest numbers on the odd side, or on the even side."""
        return narrow_to_parity(self.low, self.high, is_odd=is_odd)


class RoadNumbering(NamedTuple):
    """A road's blocks, its lots' numbers, and the meters for each number that gave them."""

    blocks: list[PlatBlock]
    numbers: list[int]  # in the order of the frontages that were given
    interval: float


def number_road(road: PlatRoad, frontages: Sequence[LotFrontage], interval: float) -> RoadNumbering:
    """Number a road and its lots. If the lots are too close for the interval to give each a number, it is shortened."""
    for _ in range(MAX_SHRINK_STEPS):
        blocks = _build_blocks(road, interval)
        numbers = _number_frontages(road, blocks, frontages, interval)
        if numbers is not None:
            return RoadNumbering(blocks, numbers, interval)
        interval *= INTERVAL_SHRINK_FACTOR
    raise AssertionError("a short enough interval has a number for every lot")


def _build_blocks(road: PlatRoad, interval: float) -> list[PlatBlock]:
    blocks, start, low = [], 0.0, road.start
    for stop in road.block_ends:
        high = max(road.start + 2 * count_number_pairs(stop, interval) - 1, low + 1)
        blocks.append(PlatBlock(start, stop, low, high))
        start, low = stop, high + 1
    return blocks


def _number_frontages(
    road: PlatRoad, blocks: list[PlatBlock], frontages: Sequence[LotFrontage], interval: float
) -> list[int] | None:
    """Give each frontage the number nearest to its distance that keeps them all in order and in their block.

    Return None if some block has too few numbers.
    """
    by_block_side = defaultdict(list)
    for index, frontage in enumerate(frontages):
        block = next((block for block in blocks if frontage.along < block.stop), blocks[-1])
        by_block_side[block, frontage.is_left].append(index)
    numbers = [0] * len(frontages)
    for (block, is_left), indexes in by_block_side.items():
        low, high = block.side_range(is_odd=is_left == road.odd_is_left)
        previous = low - 2
        for count, index in enumerate(sorted(indexes, key=lambda index: frontages[index].along), 1):
            ideal = low + 2 * round((road.start - 1 + frontages[index].along / interval - low) / 2)
            highest_leaving_room = high - 2 * (len(indexes) - count)
            number = min(max(ideal, previous + 2), highest_leaving_room)
            if number <= previous:
                return None
            numbers[index] = previous = number
    return numbers
