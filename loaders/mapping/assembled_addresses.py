"""Each sampled row's street and address, put together from the columns that are mapped so far."""

from index.normalize.street_names import STREET_PARTS
from index.record_tables import TextColumn, combine_columns
from loaders.clean.compound_fields import join_words
from loaders.mapping.column_mapping import ColumnMapping


def assemble_streets(mapping: ColumnMapping) -> TextColumn | None:
    """Return each row's street as it would be written, or None if no column has the street's name."""
    if not mapping.column("name", "street"):
        return None
    parts = [
        mapping.field_sample("name", "street") if part == "name" else mapping.field_sample(part)
        for part in STREET_PARTS
    ]
    return combine_columns(join_words, *(cells.column for cells in parts if cells))


def assemble_addresses(mapping: ColumnMapping) -> TextColumn | None:
    """Return each row's house number with its street, or None if either has no column."""
    if addresses := mapping.field_sample("address"):
        return addresses.column
    numbers, streets = mapping.field_sample("number"), assemble_streets(mapping)
    if not (numbers and streets):
        return None
    return combine_columns(lambda number, street: f"{number} {street}", numbers.column, streets)
