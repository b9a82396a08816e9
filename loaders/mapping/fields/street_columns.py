"""Detect the street: a full name, a name with its parts, or a full address that includes it."""

from index.normalize import vocabulary
from index.normalize.street_names import STREET_PARTS, standardize_street_type
from index.record_tables import combine_columns
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import NEARLY_ALL, NORMALIZER
from loaders.mapping.fields.directional_columns import detect_directionals_by_values
from loaders.mapping.fields.full_address_columns import detect_parts_from_full_column, find_full_columns
from loaders.mapping.fields.house_number_columns import detect_number_by_values
from loaders.mapping.fields.owner_address_columns import find_site_address_columns

MIN_AGREEMENT_OF_COPIES = 0.9  # two columns of streets that agree less are competing
MIN_NAME_FILL_RATE = 0.8

# In the order in which they may claim a column: SUFFIX is tried as a type before it is tried as a
# directional.
_PARTS_AROUND_NAME = (
    "pre_modifier",
    "pre_separator",
    "post_modifier",
    "post_type",
    "pre_directional",
    "post_directional",
    "pre_type",
)


def detect_street_columns(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Detect the street's columns, and the house number's too if the table is `numbered`.

    Column names come first. A column of full addresses or names then confirms or corrects them, and the
    values alone are the last resort.
    """
    is_given = mapping.has("name", "street")
    if mapping.has("address") and not is_given:
        return
    if mapping.outside.has_sides and not is_given:
        _detect_street_for_each_side(mapping)
    if "street_left" in mapping.fields or "name_left" in mapping.fields:
        return
    _detect_by_column_names(mapping, numbered=numbered, is_given=is_given)
    has_full_column = detect_parts_from_full_column(mapping, numbered=numbered)
    if not has_full_column and not is_given:
        _detect_without_full_column(mapping, numbered=numbered)
    _discard_parts_within_full_street(mapping)
    if not mapping.has("name", "street"):
        return
    if not mapping.full_column:
        _detect_pre_type_by_values(mapping)
        detect_directionals_by_values(mapping)
    if numbered and not mapping.has("number", "address"):
        detect_number_by_values(mapping)


def _detect_street_for_each_side(mapping: ColumnMapping) -> None:
    """Map a street name for each side, but only if both have one.

    An L alone may just as well mean "legacy".
    """
    columns_by_side = {
        side: [
            column
            for column in mapping.find_by_name("street", qualifier=qualifier)
            if value_patterns.holds_full_street_names(mapping.sample[column])
        ]
        for side, qualifier in column_names.SIDE_WORDS.items()
    }
    if all(columns_by_side.values()):
        for side, columns in columns_by_side.items():
            mapping.try_assign(f"street_{side}", columns, needed=True)


def _detect_by_column_names(mapping: ColumnMapping, *, numbered: bool, is_given: bool) -> None:
    if numbered:
        mapping.assign_by_name(["number"], needed=True)
    mapping.assign_by_name(_PARTS_AROUND_NAME, needed=not is_given)
    if numbered:
        mapping.assign_by_name(["number_suffix", "number_prefix"])
    if not is_given:
        _detect_name_by_column_name(mapping)


def _detect_name_by_column_name(mapping: ColumnMapping) -> None:
    """Map a bare `name` if there is a column of types to go with it, and otherwise a full `street`."""
    if not mapping.has("post_type"):
        types = mapping.find_by_values(value_patterns.holds_street_types)
        mapping.try_assign("post_type", types, "its values are street types", needed=True)
    if mapping.has("post_type"):
        for pattern in column_names.NAME_PATTERNS["name"]:
            bare_names = [
                column
                for column in mapping.find_by_name("name", [pattern])
                if not value_patterns.includes_street_types(mapping.sample[column])
            ]
            if bare_names:
                mapping.try_assign("name", bare_names, needed=True)
                return
    mapping.try_assign("street", mapping.find_by_name("street"), needed=True)


def _detect_without_full_column(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Fill in what column names left open, when no full column could be aligned with its parts."""
    has_street = mapping.has("name", "street")
    if numbered and not (has_street and mapping.has("number")):
        addresses = list(
            dict.fromkeys(mapping.find_by_name("address") + find_full_columns(mapping, "address"))
        )
        if addresses:
            candidates = find_site_address_columns(mapping, addresses)
            if mapping.try_assign("address", candidates, "its values are numbers with streets", needed=True):
                mapping.discard("street", *STREET_PARTS)
            return
    if not has_street and not mapping.has_question_about("name", "street"):
        _detect_street_by_values(mapping)


def _detect_street_by_values(mapping: ColumnMapping) -> None:
    full_streets = find_full_columns(mapping, "street")
    if not full_streets or mapping.has("post_type"):
        _detect_name_by_values(mapping)
        return
    best = mapping.sample[full_streets[0]]
    competing = [
        column
        for column in full_streets
        if mapping.sample[column].agreement(best, NORMALIZER.key_for_name) < MIN_AGREEMENT_OF_COPIES
    ]
    mapping.try_assign("street", [full_streets[0], *competing], "its values are streets' names", needed=True)


def _detect_name_by_values(mapping: ColumnMapping) -> None:
    """Map the column whose values are streets that the county has.

    Failing that, look among the columns whose values neighboring rows share. The street's name is the one
    with the most different values.
    """
    sample, types = mapping.sample, mapping.field_sample("post_type")

    def share_known(column: str) -> float:
        parts = [sample[column].column, types.column] if types else [sample[column].column]
        streets = combine_columns(lambda *words: " ".join(words), *parts)
        return mapping.outside.share_of_known_streets(ColumnSample(streets))

    candidates = mapping.find_by_values(_could_hold_bare_names)
    candidates.sort(key=lambda column: -sample[column].distinct_count)
    if known := [column for column in candidates if share_known(column) >= 0.5]:
        mapping.assign("name" if types else "street", known[:1], "its values are streets that the county has")
    elif types:
        clustered = [column for column in candidates if mapping.outside.is_clustered(sample[column])]
        competing = [
            column
            for column in clustered
            if 2 * sample[column].distinct_count > sample[clustered[0]].distinct_count
        ]
        mapping.try_assign(
            "name", competing, "neighbouring rows share its values, as on a street", needed=True
        )


def _could_hold_bare_names(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate > MIN_NAME_FILL_RATE
        and cells.share(lambda text: text.replace(" ", "").isalpha() and len(text) > 2) >= 0.5
    )


def _discard_parts_within_full_street(mapping: ColumnMapping) -> None:
    """Leave a part unread if the full street name includes it already, so that it is not written twice."""
    streets = mapping.field_sample("street")
    if streets is None or mapping.has("name"):
        return
    for part in _PARTS_AROUND_NAME:
        if cells := mapping.field_sample(part):
            pairs = combine_columns(
                lambda street, text: f"{street}|{text}" if text else "", streets.column, cells.column
            )
            if ColumnSample(pairs).share(_street_includes_part) > 0.5:
                mapping.discard(part)


def _street_includes_part(pair: str) -> bool:
    """Return whether a street includes a part in any spelling. `pair` is the two, joined by a bar."""
    street, _, part = pair.upper().rpartition("|")
    last_word = street.rpartition(" ")[2]
    return (
        part in street.split()
        or NORMALIZER.wording_key(part.split()) in NORMALIZER.wording_key(street.split())
        or standardize_street_type(last_word, NORMALIZER) == standardize_street_type(part, NORMALIZER)
    )


def _detect_pre_type_by_values(mapping: ColumnMapping) -> None:
    """Map a column of types such as HIGHWAY that is filled mostly where the usual type is blank."""
    post_types = mapping.field_sample("post_type")
    if post_types is None or mapping.has("pre_type"):
        return
    found = mapping.find_by_values(
        lambda cells: (
            cells.share(_can_precede_name) >= NEARLY_ALL and post_types.filled[cells.filled].mean() < 0.5
        )
    )
    mapping.try_assign("pre_type", found, "its values are types, in rows that have no other")


def _can_precede_name(text: str) -> bool:
    street_type = standardize_street_type(text, NORMALIZER)
    return (
        street_type in vocabulary.ROUTE_TYPES.values()
        or street_type in vocabulary.LEADING_TYPES
        or street_type in vocabulary.SOMETIMES_LEADING_TYPES
    )
