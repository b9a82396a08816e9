"""Detect the column that identifies each row, preferring one that will last from one delivery to the next."""

import re

from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import VAST_MAJORITY
from loaders.tables.table_reader import column_name_key

MIN_UNIQUE_SHARE = 0.98
MIN_ROWS_WITHOUT_ID_NAME = 21  # in a smaller layer, many columns are unique by chance

_SOFTWARE_ID_NAMES = ("objectid", "fid", "ogcfid", "gid", "globalid")  # which an export may renumber
_GUID = re.compile(r"\{?[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}?", re.IGNORECASE)
_ID_VALUE = re.compile(r"[^\s.]*\d[^\s.]*|urn:\S+")
_SERIAL_NUMBER = re.compile(r"[_:-]\d+")


def detect_id_column(mapping: ColumnMapping) -> None:
    """Map `id` to the best of the columns that have a different value in nearly every row."""
    candidates = [column for column in mapping.unassigned if _could_be_id(column, mapping.sample[column])]
    candidates.sort(key=lambda column: _rank(column, mapping.sample[column]))
    mapping.try_assign("id", candidates[:1], "it has a different value in each row")


def _could_be_id(column: str, cells: ColumnSample) -> bool:
    if cells.distinct_count < MIN_UNIQUE_SHARE * cells.size:
        return False
    return column_name_key(column).endswith("id") or (
        cells.size >= MIN_ROWS_WITHOUT_ID_NAME
        and cells.share(_ID_VALUE.fullmatch) >= VAST_MAJORITY
        and not column_names.has_unrelated_name(column)
    )


def _rank(column: str, cells: ColumnSample) -> tuple[int, ...]:
    """Return a sort key that puts the best id first. One with letters is likelier to last than a counter."""
    key = column_name_key(column)
    is_named_id = key.endswith("id")
    has_guids = cells.share(_GUID.fullmatch) > 0
    has_letters = cells.share(str.isdecimal) < 1 and (is_named_id or not has_guids)
    has_serial_numbers = cells.share(_SERIAL_NUMBER.search) > VAST_MAJORITY and not has_guids
    return (
        key in _SOFTWARE_ID_NAMES,
        not is_named_id,
        "nguid" not in key,
        not has_letters,
        not (has_serial_numbers or is_named_id),
        len(column),
    )
