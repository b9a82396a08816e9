"""Evidence from outside a table's own cells: the names that the county is known to have, and where rows lie."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from index.record_tables import Array
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.value_patterns import NORMALIZER

# Comparing rows with their nearest neighbors. An agreement of 0 is by chance, and 1 is always.
MIN_LOCATED_ROWS = 8  # with fewer, their positions show nothing
MAX_PROBE_ROWS = 200
MAX_NEIGHBOR_ROWS = 3000
MIN_REGIONAL_AGREEMENT = 0.6
MIN_CLUSTERED_AGREEMENT = 0.2

# Testing whether numbers run along a street.
MAX_STREETS_CONSIDERED = 200  # those with the most rows
STREET_STEP = 5  # every fifth of those is tested
MAX_ROWS_PER_STREET = 200
MIN_NUMBERS_PER_STREET = 5
MIN_SHARE_OF_STREETS_IN_ORDER = 0.8

# Finding which side of a boundary road an area lies on.
MAX_BOUNDARY_ROADS = 40
NEAREST_ROADS_PER_AREA = 3
MIN_SIDE_SCORE = 0.5


@dataclass
class KnownValues:
    """The keys of the names and codes that the county's other layers, or its snapshot, have."""

    streets: set[str] = field(default_factory=set)
    towns: set[str] = field(default_factory=set)
    postal_codes: set[str] = field(default_factory=set)
    esns: set[str] = field(default_factory=set)


class OutsideEvidence:
    """The outside evidence for one table.

    This class serves a table with no geometry, so its tests of position find nothing. `LayerEvidence`
    supplies the positions of a GIS layer's rows.
    """

    has_sides = False  # whether the rows are roads, with a left and a right

    def __init__(self, known: KnownValues | None = None) -> None:
        self.known = known or KnownValues()

    @property
    def points(self) -> Array | None:
        """Each sampled row's midpoint in a plane, or NaN where it has none."""
        return None

    @property
    def directions(self) -> Array | None:
        """For lines, a unit vector along each."""
        return None

    @property
    def possible_states(self) -> set[str]:
        """The states that the rows could lie in."""
        return set()

    def share_matching_zone_esn(self, cells: ColumnSample) -> float:
        """Return the share of rows whose value is the ESN of the zone that they lie in."""
        return 0.0

    def share_of_known_streets(self, cells: ColumnSample) -> float:
        """Return the share of a column's values that are streets which the county is known to have."""
        streets = self.known.streets
        return cells.share(lambda text: NORMALIZER.key_for_name(text) in streets) if streets else 0.0

    def is_regional(self, cells: ColumnSample, streets: ColumnSample) -> bool:
        """Return whether rows share their value with the nearest other street.

        A town or an ESN does. A speed limit or a surface does not.
        """
        return (
            cells.distinct_count > 1
            and self._neighbor_agreement(cells, groups=streets.codes) >= MIN_REGIONAL_AGREEMENT
        )

    def is_clustered(self, cells: ColumnSample) -> bool:
        """Return whether rows tend to share their value with the nearest row, as with a street's name."""
        return self._neighbor_agreement(cells, groups=np.arange(cells.size)) >= MIN_CLUSTERED_AGREEMENT

    def _neighbor_agreement(self, cells: ColumnSample, groups: Array) -> float:
        """Return how far above chance rows agree with their nearest neighbor outside their own group."""
        points = self.points
        if points is None:
            return 0.0
        is_located = cells.filled & ~np.isnan(points[:, 0])
        if is_located.sum() < MIN_LOCATED_ROWS:
            return 0.0
        probes = pick_spread_rows(is_located, MAX_PROBE_ROWS)
        neighbors = pick_spread_rows(is_located, MAX_NEIGHBOR_ROWS)
        distances = _squared_distances(points[probes], points[neighbors])
        distances[groups[probes][:, None] == groups[neighbors]] = np.inf
        nearest = neighbors[distances.argmin(axis=1)]
        agreement = float((cells.codes[probes] == cells.codes[nearest]).mean())
        by_chance = float(((cells.value_counts / cells.filled_count) ** 2).sum())
        if by_chance >= 1 or not np.isfinite(distances).any():
            return 0.0
        return (agreement - by_chance) / (1 - by_chance)

    def increases_along_streets(self, numbers: Array, streets: ColumnSample) -> bool:
        """Return whether numbers run in order along each street, as house numbers do.

        A missing number is 0.
        """
        points = self.points
        if points is None:
            return False
        is_usable = (numbers > 0) & ~np.isnan(points[:, 0])
        longest_first = np.argsort(-streets.value_counts, kind="stable")
        in_order = []
        for street in longest_first[:MAX_STREETS_CONSIDERED:STREET_STEP].tolist():
            rows = np.flatnonzero((streets.codes == street) & is_usable)[:MAX_ROWS_PER_STREET]
            if len(set(numbers[rows].tolist())) >= MIN_NUMBERS_PER_STREET:
                in_order.append(_are_neighbors_numbered_alike(points[rows], numbers[rows]))
        return bool(in_order) and float(np.mean(in_order)) >= MIN_SHARE_OF_STREETS_IN_ORDER

    def count_side_votes(self, first: ColumnSample, second: ColumnSample) -> tuple[int, int]:
        """Return on how many boundary roads the first column's area lies to the left, and on how many to the
        right.

        A boundary road has different values in the two columns. A value's area is where the roads lie that
        have it in both.
        """
        points, directions = self.points, self.directions
        if points is None or directions is None:
            return 0, 0
        is_located, is_boundary = ~np.isnan(points[:, 0]), first.differs_from(second)
        codes = {text: code for code, text in enumerate(first.column.values)}

        @cache
        def find_area(text: str) -> Array:
            area: Array = points[is_located & ~is_boundary & (first.codes == codes.get(text, -1))]
            return area

        def score_left(row: int, text: str) -> float:
            return _score_left(find_area(text) - points[row], directions[row]) if text else 0.0

        votes = Counter[bool]()
        for row in pick_spread_rows(is_located & is_boundary, MAX_BOUNDARY_ROADS).tolist():
            score = score_left(row, first.column[row]) - score_left(row, second.column[row])
            if abs(score) > MIN_SIDE_SCORE:
                votes[score > 0] += 1
        return votes[True], votes[False]


def _are_neighbors_numbered_alike(points: Array, numbers: Array) -> bool:
    """Return whether a site's nearest neighbor is usually close to it in the order of their numbers too."""
    distances = _squared_distances(points, points)
    distances[distances == 0] = np.inf
    ranks = numbers.argsort().argsort()
    rank_gaps = np.abs(ranks - ranks[distances.argmin(axis=1)])
    return bool(np.median(rank_gaps) <= max(len(points) / 8, 2))


def _score_left(offsets: Array, direction: Array) -> float:
    """Return which side of a road the nearest points lie on, from 1 (due left) to -1 (due right)."""
    if not len(offsets):
        return 0.0
    x, y = offsets[np.argsort((offsets**2).sum(axis=1))[:NEAREST_ROADS_PER_AREA]].T
    sines = (direction[0] * y - direction[1] * x) / (np.hypot(x, y) + 1e-9)
    return float(sines.mean())


def _squared_distances(origins: Array, targets: Array) -> Array:
    """Return a matrix with a row for each origin and a column for each target."""
    distances: Array = (origins[:, :1] - targets[:, 0]) ** 2 + (origins[:, 1:] - targets[:, 1]) ** 2
    return distances
