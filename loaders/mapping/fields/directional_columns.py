"""Detect a street's directionals by their values, and decide whether each goes before or after the name."""

from index.normalize.regions import PROVINCES
from index.normalize.street_names import standardize_directional
from loaders.mapping.assembled_addresses import share_known_if_assigned
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample


def detect_directionals_by_values(mapping: ColumnMapping, names: ColumnSample) -> None:
    """Map the columns of directionals that neither a column name nor a full column explained."""
    if not mapping.has("name") and names.share(lambda text: standardize_directional(text.split()[0])):
        return  # the full street names have their directionals already
    for column in mapping.find_by_values(value_patterns.holds_directionals):
        cells, read = mapping.sample[column], mapping.field_sample("pre_directional", "post_directional")
        is_repeat = read and not (cells.differs_from(read, standardize_directional) & cells.filled).any()
        if not (cells.is_constant or is_repeat or _is_facing_direction(cells, names)):
            _assign_directional(mapping, column)


def place_plain_directional(mapping: ColumnMapping) -> None:
    """Decide where a lone column that is only called DIR goes. In Canada, it usually follows the street."""
    column = mapping.column("pre_directional") if "pre_directional" in mapping.reasons else None
    if column and column_names.name_suggests(column, "directional") and not mapping.has("post_directional"):
        mapping.unassign("pre_directional")
        _assign_directional(mapping, column)


def _is_facing_direction(cells: ColumnSample, names: ColumnSample) -> bool:
    """Return whether the direction changes along a street, as the way that a house faces does."""
    return cells.fill_rate > 0.9 and cells.distinct_count > 2 and cells.predictability_from(names) < 0.5


def _assign_directional(mapping: ColumnMapping, column: str) -> None:
    """Put a directional where it makes streets that the county has. Failing that, guess and warn."""
    open_fields = [field for field in ("pre_directional", "post_directional") if not mapping.has(field)]
    if not open_fields:
        return
    shares = {field: share_known_if_assigned(mapping, field, column) for field in open_fields}
    best = max(open_fields, key=lambda field: shares[field])
    if shares[best] > 0.5 and all(shares[field] < 0.5 for field in open_fields if field != best):
        mapping.assign(best, [column], "it makes street names that other layers have")
        return
    first = next(name for name in mapping.sample if name in (column, mapping.column("name", "street")))
    is_in_us = PROVINCES.isdisjoint(mapping.outside.possible_states)
    if (
        first == column
        and is_in_us
        and column_names.name_suggests(column, "directional")
        and len(open_fields) > 1
    ):
        mapping.assign("pre_directional", [column], "its name fits, and it comes before the street's column")
        return
    guess = _guess_field(mapping, column) if len(open_fields) > 1 else open_fields[0]
    mapping.assign(guess, [column], "its values are directionals")
    position = "before" if guess == "pre_directional" else "after"
    mapping.warn(column, f"is assumed to come {position} the street name", guess)


def _guess_field(mapping: ColumnMapping, column: str) -> str:
    """Go by the order of the columns if it is a street's. Otherwise, quadrants such as NW follow the name."""
    order = list(mapping.sample)
    position, name_position, type_position = (
        order.index(name) if name else -1
        for name in (column, mapping.column("name"), mapping.column("post_type"))
    )
    if type_position == name_position + 1 and position in (name_position - 1, type_position + 1):
        return "pre_directional" if position < name_position else "post_directional"
    are_quadrants = mapping.sample[column].share(lambda text: len(standardize_directional(text)) == 2) > 0.5
    return "post_directional" if are_quadrants else "pre_directional"
