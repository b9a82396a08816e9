"""Detect a centerline's address ranges and parities: by column name, or else by the numbers themselves."""

import re
from collections import defaultdict
from functools import partial
from itertools import combinations, product

import numpy as np

from index.plurals import format_count
from index.record_tables import FALLBACK_RANGE_FIELDS, SIDES, Array
from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import MAX_BAD_ROW_SHARE, ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_names import SIDE_WORDS
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import NEARLY_ALL, VAST_MAJORITY
from loaders.mapping.fields.range_orientation import ColumnPair, RangeOrienter
from loaders.tables.table_reader import column_name_key

RANGE_FIELDS = ("from_left", "to_left", "from_right", "to_right")
MIN_RANGES = 5  # with fewer rows, the numbers show nothing
MIN_FACING_SHARE = 0.8  # of the rows with two ranges
MAX_FACING_GAP = 100  # in house numbers, between a range and the one across the road
MIN_SHARE_OF_BEST_SCORE = 0.9  # for another set of columns to compete with the best

_END_WORDS = {"from": "(?:f|fr|frm|from|lo|low|min|beg|begin|start)", "to": "(?:t|to|hi|high|max|end)"}
_FILLER = "(?:a|ad|add|addr|addre|addres|address|adr|hn|hno|house|num|number|no|range|rng)?"
_OTHER_FROM_TO_NAME = re.compile("node|town|total|elev|lev|cost|st(reet)?$")  # such as FROM_NODE
_OTHER_RANGE_NAME = re.compile("old|prev|former|hist|orig|alt|alias|node|id$")

_RangeSet = tuple[ColumnPair, ColumnPair]  # the columns of a road's two ranges, in no known order


def range_name_pattern(field: str) -> str:
    """Return the pattern for the column names of one of `RANGE_FIELDS`."""
    end_name, side_name = field.split("_")
    end, side = _END_WORDS[end_name], SIDE_WORDS[side_name]
    first_or_last = "f" if end_name == "from" else "l"
    return "|".join(
        (
            f"{side}{_FILLER}{end}{_FILLER}",  # L_F_ADD
            f"{_FILLER}{end}{_FILLER}{side}{_FILLER}",  # FRADDL
            f"{_FILLER}{side}{end}",  # ADDR_L_FROM
            f"{side}hnum{first_or_last}",  # L_HNUMF, in Canada's National Road Network
        )
    )


def _sideless_name_pattern(end: str) -> str:
    return f"{_FILLER}{_END_WORDS[end]}{_FILLER}"


def detect_range_columns(mapping: ColumnMapping) -> None:
    """Detect a range for each side, or one range with no side. Ask if there is neither."""
    assign_ranges_by_name(mapping, needed=True)
    _assign_named_range_sets(mapping)
    missing = [field for field in RANGE_FIELDS if field not in mapping.fields]
    if not missing or mapping.has_question_about(*RANGE_FIELDS):
        return
    if len(missing) == len(RANGE_FIELDS) and _detect_sideless_range(mapping):
        return
    if not _detect_ranges_by_values(mapping):
        mapping.ask(missing[0], f"no column was found for the address ranges ({', '.join(missing)}).")


def assign_ranges_by_name(mapping: ColumnMapping, *, needed: bool) -> None:
    """Map the ends of the left and right ranges that are still open, by their column names."""
    for field in RANGE_FIELDS:
        found = mapping.find_by_name("from", [range_name_pattern(field)])
        # The R of HIGH_ADDR is not the right side, unless there is a left side and no better name.
        sideless = _sideless_name_pattern(field.split("_")[0])
        columns = [column for column in found if not re.fullmatch(sideless, column_name_key(column))]
        if not columns and mapping.has("from_left"):
            columns = found
        mapping.try_assign(field, columns, needed=needed)


def _find_named_range_sets(mapping: ColumnMapping) -> list[tuple[str, ...]]:
    """Return each four columns that have the names of `RANGE_FIELDS` with the same letters added, such as _ACT."""
    patterns = {field: re.compile(range_name_pattern(field)) for field in RANGE_FIELDS}
    sets: dict[str, dict[str, str]] = defaultdict(dict)
    for column in mapping.find_by_name("from", [".{3,30}"]):
        key = column_name_key(column)
        for (start, end), field in product(combinations(range(len(key) + 1), 2), RANGE_FIELDS):
            if patterns[field].fullmatch(key[:start] + key[end:]):
                sets[key[start:end]][field] = column
    found = [
        tuple(map(ends.__getitem__, RANGE_FIELDS))
        for ends in sets.values()
        if len({*ends.values()}) == len(ends) == len(RANGE_FIELDS)
    ]
    return [ends for ends in dict.fromkeys(found) if not _OTHER_RANGE_NAME.search(column_name_key(ends[0]))]


def _assign_named_range_sets(mapping: ColumnMapping) -> None:
    """Map one set of ranges, and let a second fill in the roads that have none in the first.

    A set with plain names comes first. Otherwise the narrower does, since it validates fewer numbers that do
    not exist.
    """
    sets = _find_named_range_sets(mapping)
    plain = tuple(filter(None, map(mapping.column, RANGE_FIELDS)))
    if not sets or len(plain) not in (0, len(RANGE_FIELDS)) or mapping.has_question_about(*RANGE_FIELDS):
        return
    numbers = {ends: np.array([mapping.sample[end].to_integers() for end in ends]) for ends in (*sets, plain)}
    in_every_set = np.all([numbers[ends].any(axis=0) for ends in sets], axis=0)
    sets.sort(key=lambda ends: np.abs(numbers[ends][::2] - numbers[ends][1::2])[:, in_every_set].sum())
    first = plain or sets.pop(0)
    for field, column in zip(RANGE_FIELDS, first, strict=True):
        mapping.try_assign(field, [column], "it is one of four range columns with similar names")
    if not sets or mapping.has(*FALLBACK_RANGE_FIELDS):
        return
    gaps = {ends: int((numbers[ends].any(axis=0) & ~numbers[first].any(axis=0)).sum()) for ends in sets}
    second = max(sets, key=lambda ends: gaps[ends])
    if plain and gaps[second] <= MAX_BAD_ROW_SHARE * numbers[first].shape[1]:
        return
    for field, column in zip(FALLBACK_RANGE_FIELDS, second, strict=True):
        mapping.try_assign(field, [column], "it is in a second set of four range columns")
    text = f"starts a second set of ranges, which is read only for {format_count(gaps[second], 'road')} with no range in {', '.join(first)}"
    mapping.warn(second[0], text, dict(zip(RANGE_FIELDS, second, strict=True)))


def _detect_sideless_range(mapping: ColumnMapping) -> bool:
    """Map `from` and `to`, and return True, if no other column could be the end of a range."""
    ends = {end: mapping.find_by_name("from", [_sideless_name_pattern(end)]) for end in _END_WORDS}
    has_other_ends = any(
        re.match(f"{_FILLER}(from|to|low|high)", column_name_key(column))
        and not _OTHER_FROM_TO_NAME.search(column_name_key(column))
        and column not in ends["from"] + ends["to"]
        for column in mapping.unassigned
    )
    if has_other_ends or not all(ends.values()):
        return False
    for end, columns in ends.items():
        mapping.try_assign(end, columns, needed=True)
    return True


def _detect_ranges_by_values(mapping: ColumnMapping) -> bool:
    """Find the ranges as two pairs of number columns, one odd where the other is even.

    Return whether any are.
    """
    sample = mapping.sample
    mapped = [mapping.fields[field][0] for field in RANGE_FIELDS if field in mapping.fields]
    numbers = {
        column: sample[column].to_integers()
        for column in (*mapped, *mapping.unassigned)
        if sample[column].distinct_count > 1
        and sample[column].share(value_patterns.is_house_number) >= VAST_MAJORITY
    }
    range_sets, streets = _find_range_sets(numbers, set(mapped)), assemble_streets(mapping)
    if not range_sets or streets is None:
        return False
    # Where a layer has both actual and potential ranges, the narrower validates fewer numbers that do not
    # exist.
    narrowest = min(
        range_sets, key=lambda pairs: sum(np.abs(numbers[a] - numbers[b]).sum() for a, b in pairs)
    )
    _assign_range_set(mapping, RangeOrienter(mapping, streets, numbers), narrowest)
    competing = set().union(*map(_columns_in, range_sets)) - _columns_in(narrowest)
    for column in sorted(competing):
        _warn_about_competing_column(mapping, numbers, column)
    return True


def _columns_in(range_set: _RangeSet) -> set[str]:
    return {*range_set[0], *range_set[1]}


def _find_range_sets(numbers: dict[str, Array], required: set[str]) -> list[_RangeSet]:
    """Return the sets of four columns that act most like a road's two ranges, and include the required ones."""
    pairs = [
        (one, other)
        for one, other in combinations(numbers, 2)
        if _could_be_range(numbers[one], numbers[other])
    ]
    scores = {
        range_set: _count_facing_rows(numbers, range_set)
        for range_set in combinations(pairs, 2)
        if len(_columns_in(range_set)) == len(RANGE_FIELDS) and _columns_in(range_set) >= required
    }
    min_score = max(MIN_SHARE_OF_BEST_SCORE * max(scores.values(), default=0), MIN_RANGES)
    return [range_set for range_set, score in scores.items() if score >= min_score]


def _could_be_range(one: Array, other: Array) -> bool:
    """Return whether two columns are filled together, share their parity, and usually differ."""
    both, either = (one > 0) & (other > 0), (one > 0) | (other > 0)
    if both.sum() < max(MIN_RANGES, VAST_MAJORITY * either.sum()):
        return False
    spans = (one - other)[both]
    return bool((spans % 2 == 0).mean() >= VAST_MAJORITY and (spans != 0).mean() >= 0.5)


def _count_facing_rows(numbers: dict[str, Array], range_set: _RangeSet) -> int:
    """Return how many rows have odd numbers facing even ones of about the same size, or 0 unless most do."""
    low, high = np.sort([numbers[column] for column in range_set[0]], axis=0)
    opposite_low, opposite_high = np.sort([numbers[column] for column in range_set[1]], axis=0)
    has_both = (low > 0) & (opposite_low > 0)
    are_close = (low <= opposite_high + MAX_FACING_GAP) & (opposite_low <= high + MAX_FACING_GAP)
    facing = int((has_both & are_close & ((low - opposite_low) % 2 == 1)).sum())
    return facing if facing >= MIN_FACING_SHARE * has_both.sum() else 0


def _assign_range_set(mapping: ColumnMapping, orienter: RangeOrienter, range_set: _RangeSet) -> None:
    """Map the four ends. If nothing shows which range is the left one, map them anyway and ask."""
    first, second = (orienter.order_ends(pair) for pair in range_set)
    left, right, evidence = orienter.order_sides(first, second)
    reason = f"its numbers look like one end of a range, and {evidence or 'its side is a guess'}"
    for field, column in zip(RANGE_FIELDS, (*left, *right), strict=True):
        mapping.assign(field, [column], reason)
    if not evidence:
        text = f"{' to '.join(first)} is one side's range and {' to '.join(second)} is the other's. Which is on the left (from_left and to_left)?"
        mapping.ask("from_left", text, [*first, *second])


def _warn_about_competing_column(mapping: ColumnMapping, numbers: dict[str, Array], column: str) -> None:
    """Warn about a column of a set that was not chosen, if it differs from the most similar mapped column."""
    sample = mapping.sample
    field = max(RANGE_FIELDS, key=lambda field: sample[column].agreement(sample[mapping.fields[field][0]]))
    chosen = mapping.fields[field][0]
    if differing_rows := int((numbers[column] != numbers[chosen]).sum()):
        rows = format_count(differing_rows, "row")
        mapping.warn(
            column, f"is not read, but could be `{field}`. It differs from {chosen} in {rows}", field
        )


def detect_parity_columns(mapping: ColumnMapping) -> None:
    """Map each side's parity to the column of O and E that agrees with that side's numbers."""
    for side in SIDES:
        starts = mapping.field_sample(f"from_{side}")
        if starts and mapping.fields.keys().isdisjoint(("parity", f"parity_{side}")):
            found = mapping.find_by_values(partial(_gives_parity, numbers=starts.to_integers()))
            mapping.try_assign(f"parity_{side}", found[:1], "it matches that side's odd and even numbers")


def _gives_parity(cells: ColumnSample, numbers: Array) -> bool:
    remainders = cells.column.to_array(lambda text: {"O": 1, "E": 0}.get(text[:1].upper(), -1), np.int8)
    is_comparable = (remainders >= 0) & (numbers > 0)
    if (
        is_comparable.sum() < MIN_RANGES
        or cells.is_constant
        or not value_patterns.values_fit_field("parity", cells)
    ):
        return False
    return bool((remainders == numbers % 2)[is_comparable].mean() >= NEARLY_ALL)
