"""The ranges of a new road's blocks, and the numbers of the lots along it."""

from collections.abc import Sequence
from typing import NamedTuple

from addressing.numbering.range_proposals import count_number_pairs
from addressing.plats.lot_frontage import LotFrontage
from addressing.plats.road_layout import PlatRoad

INTERVAL_SHRINK_FACTOR, MAX_SHRINK_STEPS = 0.8, 40


class PlatBlock(NamedTuple):
    """From `start` to `stop` along its road, it has the numbers from `low` to `high`."""

    start: float
    stop: float
    low: int
    high: int

    def side_range(self, *, is_odd: bool) -> tuple[int, int]:
        return self.low + (self.low % 2 != is_odd), self.high - (self.high % 2 != is_odd)


class RoadNumbering(NamedTuple):
    blocks: list[PlatBlock]
    numbers: list[int]  # of the fronts, in the order given
    interval: float


def number_road(road: PlatRoad, fronts: Sequence[LotFrontage], interval: float) -> RoadNumbering:
    """Where the lots are too close for the interval to give each a number, the road gets a shorter one."""
    for _ in range(MAX_SHRINK_STEPS):
        blocks = _blocks(road, interval)
        if (numbers := _numbers(road, blocks, fronts, interval)) is not None:
            return RoadNumbering(blocks, numbers, interval)
        interval *= INTERVAL_SHRINK_FACTOR
    raise AssertionError("a short enough interval has a number for every lot")


def _blocks(road: PlatRoad, interval: float) -> list[PlatBlock]:
    blocks, start, low = [], 0.0, road.start
    for stop in road.block_ends:
        high = max(road.start + 2 * count_number_pairs(stop, interval) - 1, low + 1)
        blocks.append(PlatBlock(start, stop, low, high))
        start, low = stop, high + 1
    return blocks


def _numbers(
    road: PlatRoad, blocks: list[PlatBlock], fronts: Sequence[LotFrontage], interval: float
) -> list[int] | None:
    """Each is the nearest to its distance that keeps them all in order and in their block. None if they do not fit."""
    numbers = [0] * len(fronts)
    homes = [next((block for block in blocks if front.along < block.stop), blocks[-1]) for front in fronts]
    for block, is_left in {(home, front.is_left) for home, front in zip(homes, fronts, strict=True)}:
        low, high = block.side_range(is_odd=is_left == road.odd_is_left)
        own = [at for at, front in enumerate(fronts) if homes[at] is block and front.is_left == is_left]
        last = low - 2
        for place, at in enumerate(sorted(own, key=lambda each: fronts[each].along)):
            ideal = low + 2 * round((road.start - 1 + fronts[at].along / interval - low) / 2)
            numbers[at] = min(max(ideal, last + 2), high - 2 * (len(own) - place - 1))
            if numbers[at] <= last:
                return None
            last = numbers[at]
    return numbers
