"""Detect the house number by its values, and tell it from a row counter."""

import re

import numpy as np

from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.tables.table_reader import column_name_key

MIN_NUMERIC_SHARE = 0.8  # of the rows that are filled, and of those that are house numbers
MAX_DISTINCT_SHARE = 0.9  # house numbers recur on other streets, and ids do not
MIN_DISTINCT_ADDRESS_SHARE = 0.3  # they are seldom repeated on one street
MIN_COUNTER_ROWS = 6
_PLAIN_NUMBER = re.compile(r"\d+( ?[A-Za-z]| 1/2)?")
_VAGUE_NUMBER_NAMES = ("number", "num", "no")


def detect_number_by_values(mapping: ColumnMapping) -> None:
    """Map the column of numbers that run along each street.

    A table with no geometry has only its values to go by.
    """
    assembled = assemble_streets(mapping)
    assert assembled is not None
    streets, outside = ColumnSample(assembled), mapping.outside

    def could_hold_house_numbers(cells: ColumnSample) -> bool:
        if cells.fill_rate < MIN_NUMERIC_SHARE or cells.share(_PLAIN_NUMBER.fullmatch) < MIN_NUMERIC_SHARE:
            return False
        if outside.points is None:
            are_zip_codes = cells.share(lambda text: text.zfill(5) in outside.known.postal_codes) > 0.5
            return cells.distinct_count > 1 and not are_zip_codes and not cells.counts_up_by_one()
        if cells.distinct_count > MAX_DISTINCT_SHARE * cells.filled_count:
            return False
        address_count = len(np.unique(group_equal_rows([streets, cells])))
        if address_count <= MIN_DISTINCT_ADDRESS_SHARE * cells.filled_count:
            return False
        return outside.increases_along_streets(cells.to_integers(), streets)

    found = mapping.find_by_values(could_hold_house_numbers)
    reason = (
        "its values could be house numbers"
        if outside.points is None
        else "its values increase along each street"
    )
    mapping.try_assign("number", found, reason, needed=True)


def ask_if_number_is_row_counter(mapping: ColumnMapping) -> None:
    """Ask about a house number whose column is only called NUMBER or the like, and runs 1, 2, 3 and so on."""
    column = mapping.column("number")
    if column and not mapping.full_column and column_name_key(column) in _VAGUE_NUMBER_NAMES:
        cells = mapping.sample[column]
        if cells.size >= MIN_COUNTER_ROWS and cells.to_integers()[0] == 1 and cells.counts_up_by_one():
            mapping.ask("number", f"is {column} the house number, or does it only count the rows?", [column])
