"""Detect the state and the county by their values."""

import re
from functools import partial

from index.normalize.regions import state_key
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.fields.side_pairs import assign_best_group

MAX_STATES = 3  # in one layer
_COUNTY_NAME = re.compile(r"(?i)\D+ (COUNTY|PARISH)|COUNTY OF \D+")


def detect_regions_by_values(mapping: ColumnMapping) -> None:
    """Map `state` and `county`, where they are still open, to well-filled columns of their values.

    A county without the word COUNTY looks like a town, and `town_columns.py` finds it.
    """
    assign_best_group(mapping, "state", partial(_holds_states, mapping), "each of its values is a state")
    assign_best_group(mapping, "county", holds_county_names, "each of its values is a county")


def _holds_states(mapping: ColumnMapping, cells: ColumnSample) -> bool:
    """Return whether the values are states.

    CT is also a street type and NE a directional, so the map decides.
    """
    if cells.distinct_count > MAX_STATES or not value_patterns.values_fit_field("state", cells):
        return False
    if possible_states := mapping.outside.possible_states:
        return state_key(cells.most_common(1)[0]) in possible_states
    return not (value_patterns.could_hold_street_types(cells) or value_patterns.holds_directionals(cells))


def holds_county_names(cells: ColumnSample) -> bool:
    """Return whether nearly all the values include the word COUNTY or PARISH."""
    return cells.share(_COUNTY_NAME.fullmatch) >= value_patterns.NEARLY_ALL


def is_regional(mapping: ColumnMapping, cells: ColumnSample) -> bool:
    """Return whether a column divides the map into areas, as towns, ZIP codes and ESNs do."""
    streets = mapping.field_sample("name", "street", "address")
    return streets is not None and mapping.outside.is_regional(cells, streets)
