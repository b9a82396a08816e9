"""Evidence from outside a table's own cells: the county's other names, and where each row lies."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from index.record_tables import Array
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows

MIN_LOCATED_ROWS = 8  # with fewer, where they lie shows nothing
MAX_PROBE_ROWS, MAX_NEIGHBOR_ROWS, MAX_BOUNDARY_ROADS = 200, 3000, 40
MIN_REGIONAL_AGREEMENT, MIN_CLUSTERED_AGREEMENT = (
    0.6,
    0.2,
)  # how far neighbours agree, where 0 is by chance and 1 is always


@dataclass
class KnownValues:
    """What the county's other layers, or its snapshot, have. Each is a set of keys."""

    streets: set[str] = field(default_factory=set)
    towns: set[str] = field(default_factory=set)
    postal_codes: set[str] = field(default_factory=set)
    esns: set[str] = field(default_factory=set)


class OutsideEvidence:
    """A table that has no geometry. A layer's ground gives the properties their values."""

    has_sides = False

    def __init__(self, known: KnownValues | None = None) -> None:
        self.known = known or KnownValues()

    @property
    def points(self) -> Array | None:
        """Each row's middle, in a plane; NaN where it has none."""
        return None

    @property
    def directions(self) -> Array | None:
        """For lines, the way in which each runs at its middle."""
        return None

    @property
    def possible_states(self) -> set[str]:
        """Those that the rows could lie in."""
        return set()

    def share_matching_zone_esn(self, cells: ColumnSample) -> float:
        """The share of rows that lie in a zone whose ESN is their own value."""
        return 0.0

    def is_regional(self, cells: ColumnSample, street: ColumnSample) -> bool:
        """A town or an ESN is shared with the next street. A speed limit or a surface is not."""
        return (
            cells.distinct_count > 1
            and self._neighbor_agreement(cells, apart=street.codes) >= MIN_REGIONAL_AGREEMENT
        )

    def is_clustered(self, cells: ColumnSample) -> bool:
        """As a street's name does."""
        return self._neighbor_agreement(cells, apart=np.arange(cells.size)) >= MIN_CLUSTERED_AGREEMENT

    def _neighbor_agreement(self, cells: ColumnSample, apart: Array) -> float:
        """`apart` has a code for each row, and rows with one code are not each other's neighbours."""
        points = self.points
        if points is None:
            return 0.0
        rows = np.flatnonzero(cells.filled & ~np.isnan(points[:, 0]))
        if len(rows) < MIN_LOCATED_ROWS:
            return 0.0
        probes, rows = (
            rows[pick_spread_rows(rows >= 0, MAX_PROBE_ROWS)],
            rows[pick_spread_rows(rows >= 0, MAX_NEIGHBOR_ROWS)],
        )
        away = _squared_distances(points[probes], points[rows])
        away[apart[probes][:, None] == apart[rows]] = np.inf
        agreeing = float((cells.codes[probes] == cells.codes[rows[away.argmin(axis=1)]]).mean())
        by_chance = float(((cells.value_counts / cells.filled_count) ** 2).sum())
        return (agreeing - by_chance) / (1 - by_chance) if by_chance < 1 and np.isfinite(away).any() else 0.0

    def increases_along_streets(self, numbers: Array, street: ColumnSample) -> bool:
        """Whether numbers rise or fall along each street, as houses' do. Those that are none are 0."""
        points, fits = self.points, []
        if points is None:
            return False
        for code in np.argsort(-street.value_counts, kind="stable")[:200:5].tolist():
            rows = np.flatnonzero((street.codes == code) & (numbers > 0) & ~np.isnan(points[:, 0]))[:200]
            if len(set(numbers[rows].tolist())) >= 5:
                away = _squared_distances(points[rows], points[rows])
                away[away == 0] = np.inf
                ranks = numbers[rows].argsort().argsort()
                fits.append(np.median(np.abs(ranks - ranks[away.argmin(axis=1)])) <= max(len(rows) / 8, 2))
        return bool(fits) and float(np.mean(fits)) >= 0.8

    def count_side_votes(self, one: ColumnSample, other: ColumnSample) -> tuple[int, int]:
        """On a boundary, how often the first column's area lies to the left, and how often to the right."""
        points, directions, votes = self.points, self.directions, Counter[bool]()
        if points is None or directions is None:
            return 0, 0
        placed, differing = ~np.isnan(points[:, 0]), one.differs_from(other)
        codes = {text: code for code, text in enumerate(one.column.values)}
        areas = cache(lambda text: points[placed & ~differing & (one.codes == codes.get(text, -1))])
        for row in pick_spread_rows(placed & differing, MAX_BOUNDARY_ROADS).tolist():
            leftward = 0.0
            for text, sign in ((one.column[row], 1), (other.column[row], -1)):
                inside = areas(text) - points[row]
                if text and len(inside):
                    x, y = inside[np.argsort((inside**2).sum(axis=1))[:3]].T
                    across = (directions[row, 0] * y - directions[row, 1] * x) / (np.hypot(x, y) + 1e-9)
                    leftward += sign * float(across.mean())
            if abs(leftward) > 0.5:
                votes[leftward > 0] += 1
        return votes[True], votes[False]


def _squared_distances(these: Array, those: Array) -> Array:
    away: Array = (these[:, :1] - those[:, 0]) ** 2 + (these[:, 1:] - those[:, 1]) ** 2
    return away
