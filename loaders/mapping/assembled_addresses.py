"""Each sampled row's street and address, put together from the columns that are mapped so far."""

from collections.abc import Iterable

from index.normalize.street_names import STREET_PARTS
from index.record_tables import TextColumn, combine_columns
from loaders.clean.compound_fields import join_words
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.full_values import NUMBER_PARTS


def assemble_streets(mapping: ColumnMapping) -> TextColumn | None:
    """Return each row's street as it would be written, or None if no column has the street's name."""
    if not mapping.column("name", "street"):
        return None
    parts = ["street" if part == "name" and not mapping.column(part) else part for part in STREET_PARTS]
    return combine_columns(join_words, *_read_columns(mapping, parts))


def assemble_addresses(mapping: ColumnMapping, *more_fields: str) -> TextColumn | None:
    """Return each row's house number, street and `more_fields`, or None if the number or street has no column."""
    more = _read_columns(mapping, more_fields)
    if addresses := mapping.field_sample("address"):
        return combine_columns(join_words, addresses.column, *more) if more else addresses.column
    streets = assemble_streets(mapping)
    if not (mapping.column("number") and streets):
        return None
    parts = [*_read_columns(mapping, NUMBER_PARTS), streets, *more]
    return combine_columns(lambda street, *words: join_words(*words) if street else "", streets, *parts)


def share_known_if_assigned(mapping: ColumnMapping, field: str, column: str) -> float:
    """Return the share of a column's filled rows whose street the county has, if the column were `field`."""
    mapping.assign(field, [column], "")
    streets = assemble_streets(mapping)
    mapping.unassign(field)
    assert streets is not None
    return mapping.outside.share_of_known_streets(ColumnSample(streets.take(mapping.sample[column].filled)))


def _read_columns(mapping: ColumnMapping, fields: Iterable[str]) -> list[TextColumn]:
    return [cells.column for cells in map(mapping.field_sample, fields) if cells]
