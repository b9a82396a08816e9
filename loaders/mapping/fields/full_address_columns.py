"""Find the columns of full addresses or full street names, and use one to identify the columns of its parts.

A full column fills the gaps that column names left. It overrules a name only where it contradicts that column's
values. Throughout, `full_field` is "address" or "street".
"""

from index.normalize.street_names import STREET_PARTS
from index.normalize.vocabulary import LEADING_TYPES
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.full_values import ADDRESS_PARTS, PartVotes, count_part_votes
from loaders.mapping.evidence.value_patterns import holds_french_names, split_words

MAX_COLUMNS_TRIED = 3  # as the full column
MIN_SHARE_FILLED = 0.8  # of the full column's rows, for the house number and the street's name

# A column with one of these names says more than its place in a full address can.
_MORE_SPECIFIC_FIELDS = ("unit", "building", "floor", "room", *column_names.PATTERN_GROUPS["place"])


def find_full_columns(mapping: ColumnMapping, full_field: str) -> list[str]:
    """Return the unassigned columns of full addresses or street names, the likeliest to be today's first."""
    sample = mapping.sample

    def holds_full_values(cells: ColumnSample) -> bool:
        if cells.fill_rate <= 0.5:
            return False
        if full_field == "address":
            return value_patterns.values_fit_field("address", cells)
        return value_patterns.holds_full_street_names(cells)

    def rank(column: str) -> tuple[bool, float, bool, int]:
        return (
            not column_names.name_suggests(column, full_field),
            -round(mapping.outside.share_of_known_streets(sample[column]), 2),
            holds_french_names(sample[column]),
            -sample[column].filled_count,
        )

    by_name = [column for column in mapping.find_by_name(full_field) if holds_full_values(sample[column])]
    return sorted(dict.fromkeys(by_name + mapping.find_by_values(holds_full_values)), key=rank)


def detect_parts_from_full_column(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Map the columns that add up to a full address or street name."""
    for full_field in ("address", "street") if numbered else ("street",):
        full_columns = find_full_columns(mapping, full_field)[:MAX_COLUMNS_TRIED]
        if full_field in mapping.reasons and mapping.has("post_type"):
            full_columns.append(mapping.fields[full_field][0])  # its bare name may have a column too
        if any(_try_full_column(mapping, column, full_field) for column in full_columns):
            return


def _is_second_language(mapping: ColumnMapping, full_column: str) -> bool:
    """Return whether a full column is in French, and so cannot show where the English parts go."""
    types = mapping.field_sample("post_type")
    if not (types and mapping.has("name", "street")):
        return False
    has_french_types = types.share(lambda text: not LEADING_TYPES.isdisjoint(split_words(text)))
    return not has_french_types and holds_french_names(mapping.sample[full_column])


def _count_votes(mapping: ColumnMapping, full_column: str, full_field: str) -> dict[str, PartVotes]:
    """Compare a full column with the columns that are mapped as its parts, and with those that could be."""
    mapped = filter(None, map(mapping.column, ("street", *ADDRESS_PARTS)))
    others = [
        name
        for name in mapping.find_by_values()
        if not column_names.name_suggests(name, *_MORE_SPECIFIC_FIELDS)
    ]
    return {
        column: count_part_votes(
            mapping.sample[full_column], mapping.sample[column], numbered=full_field == "address"
        )
        for column in (*mapped, *others)
        if column != full_column
    }


def _try_full_column(mapping: ColumnMapping, full_column: str, full_field: str) -> bool:
    """Map the parts of one full column, and return whether some column has its street's name."""
    sample = mapping.sample
    if _is_second_language(mapping, full_column):
        return False
    votes = _count_votes(mapping, full_column, full_field)
    if not (names := _find_name_columns(mapping, votes, full_column, full_field)):
        return False
    mapping.full_column = full_column
    # A bare name is best beside a column of types, and otherwise the fullest is.
    names.sort(key=lambda column: sample[column].share(value_patterns.has_street_type))
    for part in (*ADDRESS_PARTS, "unit", "community"):
        if part != "name" and part not in mapping.declined:
            _assign_part(
                mapping, {column: votes[column] for column in votes if column not in names}, part, full_column
            )
    name = names[0] if mapping.has("post_type") else names[-1]
    is_bare = mapping.has("post_type", "pre_type") and not value_patterns.includes_street_types(sample[name])
    mapping.unassign("name", "street")
    mapping.drop_questions("name", "street")
    mapping.assign("name" if is_bare else "street", [name], f"it matches part of {full_column}")
    return True


def _find_name_columns(
    mapping: ColumnMapping, votes: dict[str, PartVotes], full_column: str, full_field: str
) -> list[str]:
    """Return the columns that have a full column's street name. Only a clearly named one overrules the mapped name."""
    names, mapped = _find_confirmed(mapping, votes, "name", full_column), mapping.column("name", "street")
    if mapped in names:
        return [mapped]
    if mapped and not column_names.name_suggests(full_column, full_field):
        return []
    is_french = holds_french_names(mapping.sample[full_column])
    return [name for name in names if is_french or not holds_french_names(mapping.sample[name])]


def _find_confirmed(
    mapping: ColumnMapping, votes: dict[str, PartVotes], part: str, full_column: str
) -> list[str]:
    """Return the columns that a full column confirms as one of its parts, the best filled first."""
    sample = mapping.sample
    min_filled = MIN_SHARE_FILLED * sample[full_column].filled_count if part in ("number", "name") else 0
    found = [
        column
        for column in votes
        if votes[column].confirm(part) and sample[column].filled_count >= min_filled
    ]
    return sorted(found, key=lambda column: -sample[column].filled_count)


def _assign_part(mapping: ColumnMapping, votes: dict[str, PartVotes], part: str, full_column: str) -> None:
    """Confirm a part's column, find one for it, or give up one that the full column contradicts."""
    current = mapping.column(part) or ""
    own_votes = votes.get(current, PartVotes())
    others = [
        column
        for column in _find_confirmed(mapping, votes, part, full_column)
        if not votes[column].confirm(mapping.assigned_field(column) or "")
    ]
    if own_votes.confirm(part):
        mapping.assign(part, [current], f"it matches part of {full_column}")
    elif others and (own_votes.contradict(part) or not mapping.has(part)):
        mapping.assign(part, others[:1], f"it matches part of {full_column}")
    elif own_votes.contradict(part) and part in set(STREET_PARTS) - mapping.given:
        mapping.discard(part)
    elif own_votes.rows and part.endswith("directional") and not column_names.has_usual_name(current, part):
        # Some counties leave directionals out of the full value, so a clear name such as PREDIR is trusted.
        mapping.warn(current, f"is read as `{part}`, but {full_column} does not include it", part)
