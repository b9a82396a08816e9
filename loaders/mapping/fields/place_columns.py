"""Detect the place: the order of the steps for the town, county, state, ZIP code and ESN.

On a layer of roads, each may be one column, or a pair for the two sides or the two parities.
"""

from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_names import PARITY_WORDS, PATTERN_GROUPS, SIDE_WORDS
from loaders.mapping.fields.esn_columns import detect_esn_by_values
from loaders.mapping.fields.owner_address_columns import discard_owner_place_columns
from loaders.mapping.fields.region_columns import detect_regions_by_values
from loaders.mapping.fields.side_pairs import warn_if_sides_are_swapped
from loaders.mapping.fields.town_columns import detect_towns_by_values, verify_town_and_county_values
from loaders.mapping.fields.zip_code_columns import detect_zip_code_by_values


def detect_place_columns(mapping: ColumnMapping) -> None:
    """Map the place fields by column name, check those against the data, and then find the rest by value."""
    for field in PATTERN_GROUPS["place"]:
        _detect_by_column_name(mapping, field)
    verify_town_and_county_values(mapping)
    for field in PATTERN_GROUPS["place"]:
        warn_if_sides_are_swapped(mapping, field)
    detect_regions_by_values(mapping)
    detect_zip_code_by_values(mapping)  # uses the state
    detect_esn_by_values(mapping)
    detect_towns_by_values(mapping)  # uses the ZIP code
    discard_owner_place_columns(mapping)


def _detect_by_column_name(mapping: ColumnMapping, field: str) -> None:
    needed = field == "esn"
    if mapping.outside.has_sides:
        mapping.assign_pair_by_name(field, SIDE_WORDS, needed=needed)
        mapping.assign_pair_by_name(field, PARITY_WORDS, needed=needed)
    has_only_one_side = (f"{field}_left" in mapping.fields) != (f"{field}_right" in mapping.fields)
    if not mapping.has(field) or has_only_one_side:
        mapping.try_assign(field, mapping.find_by_name(field), needed=needed)
