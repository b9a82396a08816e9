"""Detect the ZIP code, or a Canadian postal code, by its values."""

from index.normalize.regions import postal_key, state_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import MOSTLY, VAST_MAJORITY
from loaders.mapping.evidence.zip_code_states import find_states_for_zip
from loaders.mapping.fields.region_columns import MAX_STATES, is_regional
from loaders.mapping.fields.side_pairs import assign_best_group

FEW_ZIP_CODES = 3  # a column with no more than this need not divide the map


def detect_zip_code_by_values(mapping: ColumnMapping) -> None:
    """Map `postal_code`, if it is still open, to a column of this area's ZIP codes."""
    reason = "its values are ZIP codes of this area"
    assign_best_group(mapping, "postal_code", lambda cells: holds_local_zip_codes(mapping, cells), reason)


def holds_local_zip_codes(mapping: ColumnMapping, cells: ColumnSample) -> bool:
    """Return whether the values are ZIP codes that the county has, or its state's codes shared by neighbors."""
    if cells.share(find_states_for_zip) < VAST_MAJORITY:
        return False
    known = mapping.outside.known.postal_codes
    if cells.share(lambda code: postal_key(code.zfill(5)) in known) >= MOSTLY:
        return True
    named = mapping.field_sample("state")
    states = set(map(state_key, named.most_common(MAX_STATES))) if named else mapping.outside.possible_states
    if cells.share(lambda code: find_states_for_zip(code) & states) < VAST_MAJORITY:
        return False
    # A year looks like a Massachusetts ZIP code that has lost its leading zero, so only the map can tell.
    if cells.share(lambda text: len(text) == 4 and "1900" <= text <= "2099") > 0.5:
        return is_regional(mapping, cells)
    is_more_than_digits = not cells.most_common(1)[0].isdecimal()  # ZIP+4, or a Canadian code
    return cells.distinct_count <= FEW_ZIP_CODES or is_more_than_digits or is_regional(mapping, cells)
