"""Each sampled row's street and address, put together from the columns that are mapped so far."""

from index.normalize.street_names import STREET_PARTS
from index.record_tables import TextColumn, combine_columns
from loaders.clean.compound_fields import join_words
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.full_values import NUMBER_PARTS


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
    streets = assemble_streets(mapping)
    if not (mapping.column("number") and streets):
        return None
    parts = [cells.column for cells in map(mapping.field_sample, NUMBER_PARTS) if cells]
    return combine_columns(lambda *words: join_words(*words) if words[-1] else "", *parts, streets)
