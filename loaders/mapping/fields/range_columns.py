"""Finding a centerline's range: by heading, or else by parity, by how segments join, and by where the sites lie."""

import re
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np
import shapely

from index.geo.measurement import to_mercator
from index.record_tables import SEPARATOR, SIDES, Array
from loaders.clean import cell_values
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_names import SIDE_WORDS, split_name
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.county_evidence import LayerEvidence
from loaders.mapping.fields.street_columns import assemble_streets, parse_integers
from loaders.tables.table_reader import column_name_key

_END = {"from": "(?:f|fr|frm|from|lo|low|min|beg|begin|start)", "to": "(?:t|to|hi|high|max|end)"}
_FILL = "(?:a|ad|add|addr|addre|addres|address|adr|hn|hno|house|num|number|no|range|rng)?"
RANGE_FIELDS = [f"{end}_{side}" for side in SIDES for end in _END]
MIN_RANGES, MIN_VOTES, MIN_VOTE_SHARE = 5, 3, 0.75
MAX_VOTING_SITES, MAX_SITE_DISTANCE_M = 600, 200  # sites; and metres, roughly
MIN_SHARE_OF_BEST_SCORE = 0.9  # of the best set of columns' score

ColumnPair = tuple[str, str]


def range_name_pattern(name: str) -> str:
    """For one of from_left, to_left, from_right and to_right. Canada's national roads have L_HNUMF and L_HNUML."""
    end, side = _END[name.split("_")[0]], SIDE_WORDS[name.split("_")[1]]
    first_or_last = "f" if name.startswith("from") else "l"
    return f"{side}{_FILL}{end}{_FILL}|{_FILL}{end}{_FILL}{side}{_FILL}|{_FILL}{side}{end}|{side}hnum{first_or_last}"


def assign_ranges_by_name(reading: ColumnMapping, *, needed: bool) -> None:
    for name in [name for name in RANGE_FIELDS if name not in reading.fields]:
        pattern, sideless = range_name_pattern(name), f"{_FILL}{_END[name.split('_')[0]]}{_FILL}"
        found = reading.find_by_name("from", [pattern]) or [
            c
            for c in reading.unassigned
            if _ends_match(c, pattern) and value_patterns.values_fit_field("from", reading.sample[c])
        ]
        # The R of HIGH_ADDR is not the right side.
        sided = [column for column in found if not re.fullmatch(sideless, column_name_key(column))]
        reading.try_assign(name, (sided or found) if reading.has("from_left") else sided, needed=needed)


def detect_range_columns(reading: ColumnMapping) -> None:
    fields = reading.fields
    assign_ranges_by_name(reading, needed=True)
    if any(question.field in RANGE_FIELDS for question in reading.questions) or fields.keys() >= set(
        RANGE_FIELDS
    ):
        return
    if fields.keys().isdisjoint(RANGE_FIELDS) and _without_sides(reading):
        return
    missing = [name for name in RANGE_FIELDS if name not in fields]
    if not _by_values(reading):
        reading.ask(missing[0], f"no column was found for the address range's {', '.join(missing)}.")


def _ends_match(column: str, pattern: str) -> bool:
    """Whether a heading fits once a word such as GIS or ACTUAL is taken off either end."""
    words = split_name(column)
    return len(words) > 1 and any(
        re.fullmatch(pattern, "".join(rest)) for rest in (words[1:], words[:-1]) if len("".join(rest)) > 2
    )


def _without_sides(reading: ColumnMapping) -> bool:
    ends = {end: reading.find_by_name("from", [f"{_FILL}{word}{_FILL}"]) for end, word in _END.items()}
    others = [
        column
        for column in reading.unassigned
        if re.match(f"{_FILL}(from|to|low|high)", column_name_key(column))
        and not re.search("node|town|total|elev|lev|cost|st(reet)?$", column_name_key(column))
        and column not in ends["from"] + ends["to"]
    ]
    if others or not all(ends.values()):
        return False
    for end, columns in ends.items():
        reading.try_assign(end, columns, needed=True)
    return True


def _by_values(reading: ColumnMapping) -> bool:
    """A side's two ends share a parity, and the other side has the other."""
    held = [reading.fields[name][0] for name in RANGE_FIELDS if name in reading.fields]
    numbers = {
        column: parse_integers(reading.sample[column])
        for column in (*held, *reading.unassigned)
        if reading.sample[column].distinct_count > 1
        and reading.sample[column].share(value_patterns.is_house_number) >= 0.9
    }
    pairs = [pair for pair in combinations(numbers, 2) if _could_be_a_side(*map(numbers.__getitem__, pair))]
    scores = {
        (one, other): _rows_that_face(numbers, one, other)
        for one, other in combinations(pairs, 2)
        if len({*one, *other}) == 4 and {*one, *other} >= set(held)
    }
    options = [
        sides
        for sides, score in scores.items()
        if score >= max(MIN_SHARE_OF_BEST_SCORE * max(scores.values()), MIN_RANGES)
    ]
    streets = assemble_streets(reading)
    if not options or streets is None:
        return False
    assert isinstance(reading.outside, LayerEvidence)
    roads = RangeOrienter(
        reading.outside, streets.map(value_patterns.NORMALIZER.key_for_name).tolist(), numbers
    )
    # Where a layer has both actual and potential ranges, the narrower calls fewer absent numbers valid.
    best = min(options, key=lambda sides: sum(_span(numbers, pair) for pair in sides))
    one, other = (roads.in_drawn_order(reading, pair) for pair in best)
    left, right, why = roads.left_then_right(reading, one, other)
    if not why:
        text = f"{' to '.join(one)} is one side's range and {' to '.join(other)} the other's. Which is from_left to to_left?"
        reading.ask("from_left", text, [*one, *other])
    for name, column in zip(RANGE_FIELDS, (*left, *right), strict=True):
        questions = reading.questions
        reading.assign(
            name, [column], f"its parity pairs it with another as a range, and {why or 'its side is a guess'}"
        )
        reading.questions = questions
    for rival in sorted({column for sides in options for pair in sides for column in pair} - {*one, *other}):
        name = max(
            RANGE_FIELDS,
            key=lambda name: reading.sample[rival].agreement(reading.sample[reading.fields[name][0]]),
        )
        taken = reading.fields[name][0]
        if rows := int((numbers[rival] != numbers[taken]).sum()):
            reading.warn(
                rival,
                f"could be the {name} as well as {taken}, which is read. They differ in {rows:,} rows",
                name,
            )
    return True


def _could_be_a_side(one: Array, other: Array) -> bool:
    both, either = (one > 0) & (other > 0), (one > 0) | (other > 0)
    if both.sum() < max(MIN_RANGES, 0.9 * either.sum()):
        return False
    gap = (one - other)[both]
    return bool((gap % 2 == 0).mean() >= 0.9 and (gap != 0).mean() >= 0.5)


def _rows_that_face(numbers: dict[str, Array], one: ColumnPair, other: ColumnPair) -> int:
    """How many rows have odd numbers across from even ones of about the same size; 0 unless most do."""
    (low, high), (their_low, their_high) = (
        np.sort([numbers[a], numbers[b]], axis=0) for a, b in (one, other)
    )
    both = (low > 0) & (their_low > 0)
    facing = both & ((low - their_low) % 2 == 1) & (low <= their_high + 100) & (their_low <= high + 100)
    return int(facing.sum()) if facing.sum() >= 0.8 * both.sum() else 0


def _span(numbers: dict[str, Array], pair: ColumnPair) -> int:
    return int(np.abs(numbers[pair[0]] - numbers[pair[1]]).sum())


class RangeOrienter:
    def __init__(self, ground: LayerEvidence, streets: list[str], numbers: dict[str, Array]) -> None:
        self._ground, self._streets, self._numbers = ground, streets, numbers
        shapes = np.full(len(streets), None) if ground.shapes is None else ground.shapes
        self._lines = shapely.transform(
            np.where(shapely.get_type_id(shapes) == 5, shapely.line_merge(shapes, directed=True), shapes),
            to_mercator,
        )

    def _joints(self) -> list[tuple[int, int]]:
        """Pairs of one street's segments, of which the second starts where the first ends."""
        first, last = (
            np.nan_to_num(shapely.bounds(shapely.get_point(self._lines, at))[:, :2]).round().tolist()
            for at in (0, -1)
        )
        starting = {
            (street, *point): row
            for row, (street, point) in enumerate(zip(self._streets, first, strict=True))
            if any(point)
        }
        found = (
            (row, starting.get((street, *point)))
            for row, (street, point) in enumerate(zip(self._streets, last, strict=True))
        )
        return [(row, onward) for row, onward in found if onward is not None and onward != row]

    def in_drawn_order(self, reading: ColumnMapping, pair: ColumnPair) -> ColumnPair:
        """From, then to. One segment's To runs on into the next one's From."""
        one, other = (self._numbers[column] for column in pair)
        votes = Counter(
            abs(other[row] - one[onward]) < abs(one[row] - other[onward])
            for row, onward in self._joints()
            if min(one[row], other[row], one[onward], other[onward]) > 0
            and abs(other[row] - one[onward]) != abs(one[row] - other[onward])
        )
        if _is_clear(votes):
            return pair if votes[True] > votes[False] else pair[::-1]
        start, end = pair if one.sum() <= other.sum() else pair[::-1]
        reading.warn(
            start, f"is taken as the start of a range and {end} as its end, only because it is lower", {}
        )
        return start, end

    def left_then_right(
        self, reading: ColumnMapping, one: ColumnPair, other: ColumnPair
    ) -> tuple[ColumnPair, ColumnPair, str]:
        """With the evidence, which is blank if there is none."""
        votes = self._votes_of_sites(one, other)
        why = f"{max(votes.values(), default=0)} of {votes.total()} sites lie on that side"
        for column in () if _is_clear(votes) else reading.unassigned:
            votes = self._votes_of_a_flag(reading.sample[column], one)
            if _is_clear(votes) and max(votes.values()) >= 0.9 * votes.total():
                why = f"{column} says which side is odd"
                ends = one if votes[True] > votes[False] else other
                text = f"is taken to name the odd side, which makes {' to '.join(ends)} the left range. If it names the even side, swap left and right"
                reading.warn(column, text, dict(zip(RANGE_FIELDS, ends, strict=False)))
                break
        if not _is_clear(votes):
            return one, other, ""
        return (one, other, why) if votes[True] > votes[False] else (other, one, why)

    def _votes_of_a_flag(self, cells: ColumnSample, pair: ColumnPair) -> Counter[bool]:
        if (
            cells.distinct_count != 2
            or cells.share(lambda text: text.upper() in ("L", "R", "LEFT", "RIGHT")) < 1
        ):
            return Counter()
        numbers, says_left = (
            self._numbers[pair[0]],
            cells.column.to_array(lambda text: text[:1] in "Ll", bool),
        )
        return Counter(((numbers % 2 == 1) == says_left)[cells.filled & (numbers > 0)].tolist())

    def _votes_of_sites(self, one: ColumnPair, other: ColumnPair) -> Counter[bool]:
        """For each site in one of the ranges, whether it puts the first pair on the left."""
        rows_of, votes = defaultdict(list), Counter[bool]()
        for row, street in enumerate(self._streets):
            rows_of[street].append(row)
        for ground, sites in self._ground.county.mapped_layers:
            for number, street, point in _sites_of(ground, sites):
                for pair in (one, other):
                    ends = np.sort([self._numbers[column][rows_of[street]] for column in pair], axis=0)
                    holds = (ends[0] <= number) & (number <= ends[1]) & ((ends[0] - number) % 2 == 0)
                    for line in self._lines[rows_of[street]][holds][:3]:
                        if line and line.distance(point) < MAX_SITE_DISTANCE_M:
                            votes[_is_on_the_left(line, point) == (pair == one)] += 1
        return votes


def _is_clear(votes: Counter[bool]) -> bool:
    return votes.total() >= MIN_VOTES and max(votes.values()) >= MIN_VOTE_SHARE * votes.total()


def _sites_of(ground: LayerEvidence, sites: ColumnMapping) -> list[tuple[int, str, shapely.Point]]:
    cells, streets = sites.field_sample("number", "address"), assemble_streets(sites)
    if ground.kind != "sites" or cells is None or ground.points is None:
        return []
    found = []
    for row in pick_spread_rows(cells.filled & ~np.isnan(ground.points[:, 0]), MAX_VOTING_SITES).tolist():
        number, street, *_ = cell_values.split_address(cells.column[row]).split(SEPARATOR)
        if number.isdecimal():
            key = value_patterns.NORMALIZER.key_for_name(streets[row] if streets else street)
            found.append((int(number), key, shapely.Point(ground.points[row])))
    return found


def _is_on_the_left(line: shapely.LineString, point: shapely.Point) -> bool:
    along = line.project(point)
    behind, ahead = line.interpolate(max(along - 1, 0)), line.interpolate(along + 1)
    return bool((ahead.x - behind.x) * (point.y - behind.y) > (ahead.y - behind.y) * (point.x - behind.x))


def detect_parity_columns(reading: ColumnMapping) -> None:
    """A side's parity column agrees with that side's own numbers."""
    for side in SIDES:
        ends = reading.field_sample(f"from_{side}")
        if ends and reading.fields.keys().isdisjoint(("parity", f"parity_{side}")):
            numbers = parse_integers(ends)
            found = [
                c
                for c in reading.find_by_values(
                    lambda cells: value_patterns.values_fit_field("parity", cells)
                )
                if _tells(reading.sample[c], numbers)
            ]
            reading.try_assign(f"parity_{side}", found[:1], "it agrees with that side's numbers")


def _tells(cells: ColumnSample, numbers: Array) -> bool:
    said = cells.column.to_array(lambda text: {"O": 1, "E": 0}.get(text[:1].upper(), -1), np.int8)
    rows = (said >= 0) & (numbers > 0)
    return bool(rows.sum() >= MIN_RANGES and (said == numbers % 2)[rows].mean() >= value_patterns.NEARLY_ALL)
