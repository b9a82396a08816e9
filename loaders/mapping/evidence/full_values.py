"""Split a full address or street name into its parts, and compare it with other columns.

This uses the parser that the build uses. `numbered` says that the full values have house numbers.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from index.normalize import vocabulary
from index.normalize.house_numbers import is_common_suffix, parse_house_number
from index.normalize.street_names import STREET_PARTS, split_street
from index.normalize.subaddresses import DESIGNATORS
from index.record_tables import SEPARATOR, TextColumn, combine_columns, find_distinct_rows
from loaders.clean.address_splitting import find_trailing_town, split_address
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, pick_spread_rows
from loaders.mapping.evidence.value_patterns import NORMALIZER, Words, split_words

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
ADDRESS_PARTS = (*NUMBER_PARTS, *STREET_PARTS)
MAX_ROWS_MATCHED = 30  # to find which part a column is
MAX_ROWS_COMPARED = 300  # of those that differ from what is read

# After a street, one of these words may be more of the address, rather than the start of a town.
_ADDRESS_WORDS = vocabulary.COMMON_TYPES.union(
    vocabulary.COMPASS_NAMES, vocabulary.POST_MODIFIERS, DESIGNATORS
)


@lru_cache(maxsize=8192)
def _parse(text: str, numbered: bool) -> dict[str, Words]:
    """Return the words of each part that a full value has, by field."""
    parts: dict[str, str] = {}
    if numbered:
        # A town with no state or ZIP code after it is split off only if it is named.
        town = find_trailing_town(text)
        town = town if value_patterns.could_be_town(town) else ""
        written, text, parts["unit"], parts["community"], *_ = split_address(text, town).split(SEPARATOR)
        first, _, rest = text.partition(" ")
        if " " in rest and is_common_suffix(first.upper()):
            written, text = f"{written} {first}", rest
        if number := parse_house_number(written):
            parts |= zip(NUMBER_PARTS, (number.prefix, str(number.value), number.suffix), strict=True)
    parts |= split_street(text, NORMALIZER)._asdict()
    return {part: words for part, written in parts.items() if (words := split_words(written))}


def _join_parts(parts: dict[str, Words], fields: tuple[str, ...]) -> Words:
    return tuple(word for name in fields for word in parts.get(name, ()))


def find_unmatched_words(words: Words, others: Words) -> list[str]:
    """Return the words that are not among the others, even as a county's own abbreviation of a street type."""
    return [word for word in words if not any(_is_same_word(word, other) for other in others)]


def share_found_in(cells: ColumnSample, others: TextColumn, *, found: bool = True) -> float:
    """Return the share of a column's rows whose words are, or are not, `found` in another column."""

    def mark(text: str, other: str) -> str:
        is_found = not find_unmatched_words(split_words(text), split_words(other))
        return "yes" if other and is_found == found else ""

    return float(combine_columns(mark, cells.column, others).is_filled()[cells.filled].mean())


def _is_same_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return one == other or (
        long in vocabulary.STREET_TYPES
        and short not in vocabulary.STREET_TYPES
        and short not in vocabulary.COMPASS_NAMES
        and value_patterns.could_abbreviate(short, long)
    )


@dataclass
class PartVotes:
    """For each part, the sampled rows whose full value has that part, and those in which a column gives it."""

    rows: int = 0
    present: Counter[str] = field(default_factory=Counter)
    agreeing: Counter[str] = field(default_factory=Counter)

    def confirm(self, part: str) -> bool:
        """Return whether the column is that part. The full value may leave the part out of many rows."""
        agreeing = self.agreeing[part]
        return agreeing > 0 and agreeing >= max(value_patterns.MOSTLY * self.present[part], self.rows / 3)

    def contradict(self, part: str) -> bool:
        """Return whether the full value has something else for that part in most rows."""
        return 2 * (self.present[part] - self.agreeing[part]) > self.rows


def count_part_votes(full: ColumnSample, cells: ColumnSample, *, numbered: bool) -> PartVotes:
    """Compare a column with each part of the full values, in some rows that have both."""
    votes = PartVotes()
    for row in pick_spread_rows(full.filled & cells.filled, MAX_ROWS_MATCHED).tolist():
        parts, words = _parse(full.column[row], numbered), split_words(cells.column[row])
        votes.rows += 1
        votes.present.update(parts.keys())
        for part, own in parts.items():
            # A column of numbers may include the suffix, and a column of names the type.
            allowed = _join_parts(parts, {"number": NUMBER_PARTS, "name": STREET_PARTS}.get(part, (part,)))
            needed = own[-1:] if part == "unit" else own[:1]
            if not find_unmatched_words(needed, words) and not find_unmatched_words(words, allowed):
                votes.agreeing[part] += 1
    return votes


@dataclass
class Comparison:
    """How a column of full values differs from the addresses or streets that are read.

    `rows` estimates how many rows have each difference. That is the field of a part that only the full value
    has, or else "shorter", "translated" or "different".
    """

    rows: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # a full value for each difference


def compare_with_full_values(full: ColumnSample, read: TextColumn, *, numbered: bool) -> Comparison:
    """Compare a column of full values with what is read, in the rows that have both."""
    codes, pairs = find_distinct_rows([full.column, read])
    is_suspect = np.array([_may_differ(*pair) for pair in pairs], bool)[codes]
    rows, result = pick_spread_rows(is_suspect, MAX_ROWS_COMPARED).tolist(), Comparison()
    for row in rows:
        for difference in _find_differences(full.column[row], read[row], numbered=numbered):
            result.rows[difference] += round(int(is_suspect.sum()) / len(rows))
            result.examples.setdefault(difference, full.column[row])
    return result


def _may_differ(full: str, read: str) -> bool:
    if not full or not read or full.upper() == read.upper():
        return False
    words, start = split_words(full), split_words(read)
    return words[: len(start)] != start or not _ADDRESS_WORDS.isdisjoint(words[len(start) :][:1])


def _find_differences(full: str, read: str, *, numbered: bool) -> list[str]:
    parts, read_words = _parse(full, numbered), split_words(read)
    words = _join_parts(parts, ADDRESS_PARTS)
    extra = [
        part for part in (*ADDRESS_PARTS, "unit") if find_unmatched_words(parts.get(part, ()), read_words)
    ]
    if not find_unmatched_words(read_words, words):
        return extra
    if set(extra) <= {"unit"}:
        return ["shorter"]
    if NORMALIZER.key_for_words(words) == NORMALIZER.key_for_words(read_words):
        return []  # such as MC KAY and MCKAY
    types_differ_in_place = ("pre_type" in parts) != ("pre_type" in _parse(read, numbered))
    shares_name = not set(parts.get("name", ())).isdisjoint(read_words)
    is_translated = (
        shares_name and (types_differ_in_place or "post_type" not in parts) and "number" not in extra
    )
    return ["translated" if is_translated else "different"]
