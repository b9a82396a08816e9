"""Orient ranges that were found by their values: which end is From, and which range is on the left."""

from collections import Counter, defaultdict

import numpy as np
import shapely

from index.geo.measurement import to_mercator
from index.record_tables import SEPARATOR, Array, TextColumn
from loaders.clean.address_splitting import split_address
from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.county_evidence import LayerEvidence, layer_evidence
from loaders.mapping.evidence.value_patterns import NORMALIZER

MIN_VOTES = 3
MIN_VOTE_SHARE = 0.75
MIN_FLAG_VOTE_SHARE = 0.9
MAX_VOTING_SITES = 600  # from one layer
MAX_SEGMENTS_PER_SITE = 3
MAX_SITE_DISTANCE_M = 200  # from its road, measured in Web Mercator

ColumnPair = tuple[str, str]  # the two ends of one range


class RangeOrienter:
    """Orients the ranges of one layer of centerlines, and adds a warning to its mapping for each assumption."""

    def __init__(self, mapping: ColumnMapping, streets: TextColumn, numbers: dict[str, Array]) -> None:
        """`streets` has each sampled row's street, and `numbers` has each candidate column as integers."""
        self._mapping = mapping
        self._outside = layer_evidence(mapping)
        self._streets = streets.map(NORMALIZER.key_for_name).tolist()
        self._numbers = numbers
        shapes = np.full(len(streets), None) if self._outside.shapes is None else self._outside.shapes
        is_multipart = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
        merged = np.where(is_multipart, shapely.line_merge(shapes, directed=True), shapes)
        self._lines = shapely.transform(merged, to_mercator)

    def order_ends(self, pair: ColumnPair) -> ColumnPair:
        """Return a range's columns as From and To. One segment's To is close to the next segment's From."""
        first, second = (self._numbers[column] for column in pair)
        votes = Counter[bool]()  # on whether the pair is in order already
        for row, next_row in self._find_consecutive_segments():
            gap, gap_if_swapped = abs(second[row] - first[next_row]), abs(first[row] - second[next_row])
            if min(first[row], second[row], first[next_row], second[next_row]) > 0 and gap != gap_if_swapped:
                votes[bool(gap < gap_if_swapped)] += 1
        if _is_clear(votes):
            return pair if votes[True] > votes[False] else pair[::-1]
        start, end = pair if first.sum() <= second.sum() else pair[::-1]
        self._mapping.warn(
            start, f"is assumed to start a range that {end} ends, only because its numbers are lower", {}
        )
        return start, end

    def _find_consecutive_segments(self) -> list[tuple[int, int]]:
        """Return the pairs of one street's segments in which the second starts where the first ends."""
        row_by_start = {start: row for row, start in enumerate(self._street_vertices(0)) if any(start[1:])}
        pairs = []
        for row, end in enumerate(self._street_vertices(-1)):
            next_row = row_by_start.get(end)
            if next_row is not None and next_row != row:
                pairs.append((row, next_row))
        return pairs

    def _street_vertices(self, index: int) -> list[tuple[str, float, float]]:
        """Return each row's street with one of its vertices, to the meter. A row with no line gets 0, 0."""
        points = np.nan_to_num(shapely.bounds(shapely.get_point(self._lines, index))[:, :2]).round().tolist()
        return [(street, x, y) for street, (x, y) in zip(self._streets, points, strict=True)]

    def order_sides(self, first: ColumnPair, second: ColumnPair) -> tuple[ColumnPair, ColumnPair, str]:
        """Return the left range, the right range and the evidence, which is blank if there is none.

        The county's sites decide. Failing that, a column of L and R is assumed to name the odd side.
        """
        votes = self._count_site_votes(first, second)
        if _is_clear(votes):
            left, right = (first, second) if votes[True] > votes[False] else (second, first)
            return left, right, f"{max(votes.values())} of {votes.total()} address points lie on that side"
        for column in self._mapping.unassigned:
            votes = self._count_flag_votes(self._mapping.sample[column], first)
            if _is_clear(votes, MIN_FLAG_VOTE_SHARE):
                left, right = (first, second) if votes[True] > votes[False] else (second, first)
                text = f"is assumed to name the odd side, which makes {' to '.join(left)} the left range. If it names the even side, swap left and right"
                self._mapping.warn(column, text, {"from_left": left[0], "to_left": left[1]})
                return left, right, f"{column} says which side is odd"
        return first, second, ""

    def _count_flag_votes(self, cells: ColumnSample, pair: ColumnPair) -> Counter[bool]:
        """Count the rows on whether the pair is the left range, if the column is an L or R for the odd side."""
        if (
            cells.distinct_count != 2
            or cells.share(lambda text: text.upper() in ("L", "R", "LEFT", "RIGHT")) < 1
        ):
            return Counter()
        numbers = self._numbers[pair[0]]
        says_left = cells.column.to_array(lambda text: text.startswith(("L", "l")), bool)
        return Counter(((numbers % 2 == 1) == says_left)[cells.filled & (numbers > 0)].tolist())

    def _count_site_votes(self, first: ColumnPair, second: ColumnPair) -> Counter[bool]:
        """Count the sites on whether the first pair is the left range."""
        rows_by_street = defaultdict(list)
        for row, street in enumerate(self._streets):
            rows_by_street[street].append(row)
        votes = Counter[bool]()
        for outside, site_mapping in self._outside.county.mapped_layers:
            for number, street, point in _sample_sites(outside, site_mapping):
                for pair in (first, second):
                    for line in self._find_lines_with_number(rows_by_street[street], pair, number):
                        if line and line.distance(point) < MAX_SITE_DISTANCE_M:
                            votes[_is_on_left(line, point) == (pair == first)] += 1
        return votes

    def _find_lines_with_number(self, rows: list[int], pair: ColumnPair, number: int) -> Array:
        """Return the first few lines, among some rows, whose range includes a number and has its parity."""
        low, high = np.sort([self._numbers[column][rows] for column in pair], axis=0)
        has_number = (low <= number) & (number <= high) & ((low - number) % 2 == 0)
        lines: Array = self._lines[rows][has_number][:MAX_SEGMENTS_PER_SITE]
        return lines


def _is_clear(votes: Counter[bool], min_share: float = MIN_VOTE_SHARE) -> bool:
    return votes.total() >= MIN_VOTES and max(votes.values()) >= min_share * votes.total()


def _sample_sites(outside: LayerEvidence, mapping: ColumnMapping) -> list[tuple[int, str, shapely.Point]]:
    """Return the house number, street key and point of some of a layer's sites.

    Other kinds of layer give none.
    """
    numbers = mapping.field_sample("number", "address")
    if outside.kind != "sites" or numbers is None or outside.points is None:
        return []
    streets = assemble_streets(mapping)
    sites = []
    for row in pick_spread_rows(numbers.filled & ~np.isnan(outside.points[:, 0]), MAX_VOTING_SITES).tolist():
        number, street, *_ = split_address(numbers.column[row]).split(SEPARATOR)
        if number.isdecimal():
            street_key = NORMALIZER.key_for_name(streets[row] if streets else street)
            sites.append((int(number), street_key, shapely.Point(outside.points[row])))
    return sites


def _is_on_left(line: shapely.LineString, point: shapely.Point) -> bool:
    """Return whether a point lies to the left of a line, as the line is drawn."""
    along = line.project(point)
    behind, ahead = line.interpolate(max(along - 1, 0)), line.interpolate(along + 1)
    return bool((ahead.x - behind.x) * (point.y - behind.y) > (ahead.y - behind.y) * (point.x - behind.x))
