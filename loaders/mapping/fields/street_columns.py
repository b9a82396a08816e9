"""Detect the street: a full name, a name with its parts, or a full address that includes it."""

from index.normalize import vocabulary
from index.normalize.street_names import STREET_PARTS, standardize_street_type
from loaders.mapping.assembled_addresses import share_known_if_assigned
from loaders.mapping.column_mapping import REASON_COLUMN_NAME, ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.full_values import compare_with_full_values
from loaders.mapping.evidence.value_patterns import NEARLY_ALL, NORMALIZER, holds_french_names
from loaders.mapping.fields.directional_columns import detect_directionals_by_values, place_plain_directional
from loaders.mapping.fields.full_address_columns import detect_parts_from_full_column, find_full_columns
from loaders.mapping.fields.house_number_columns import detect_number_by_values
from loaders.mapping.fields.owner_address_columns import find_site_address_columns

MAX_SHARE_OF_OTHER_STREETS = 0.25  # in a column that has another form of the same streets' names
MIN_NAME_FILL_RATE = 0.8

_ONLY_DIRECTIONALS = vocabulary.DIRECTIONALS.keys() - {"E"}  # an E may follow the suffixes A to D
_LEADING_TYPES = {
    *vocabulary.ROUTE_TYPES.values(),
    *vocabulary.LEADING_TYPES,
    *vocabulary.SOMETIMES_LEADING_TYPES,
}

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

    Column names come first. A column of full addresses or names then fills their gaps, and the values alone
    are the last resort.
    """
    is_given = mapping.has("name", "street")
    if mapping.has("address") and not is_given:
        return
    if mapping.outside.has_sides and not is_given:
        _detect_street_for_each_side(mapping)
    if mapping.fields.keys() & {"street_left", "name_left"}:
        return
    _detect_by_column_names(mapping, numbered=numbered, is_given=is_given)
    detect_parts_from_full_column(mapping, numbered=numbered)
    if not is_given:
        _detect_without_parts(mapping, numbered=numbered)
    if not (names := mapping.field_sample("name", "street")):
        return
    if not mapping.full_column:
        suffixes = mapping.field_sample("number_suffix")
        if suffixes and suffixes.share(lambda text: text.upper() in _ONLY_DIRECTIONALS) >= 0.5:
            mapping.unassign("number_suffix")  # 14 N OAK ST is likelier than 14N OAK ST
        _detect_pre_type_by_values(mapping)
        place_plain_directional(mapping)
    if not (mapping.full_column and mapping.has("pre_directional", "post_directional")):
        detect_directionals_by_values(mapping, names)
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
    types = mapping.find_by_values(value_patterns.holds_street_types)
    if "post_type" in mapping.reasons and mapping.sample[mapping.fields["post_type"][0]].is_constant:
        types = _doubt_constant_type(mapping, types)
    mapping.try_assign("post_type", types, "its values are street types", needed=not is_given)
    if not is_given:
        _detect_name_by_column_name(mapping)


def _doubt_constant_type(mapping: ColumnMapping, others: list[str]) -> list[str]:
    """Give up a constant such as RD_TYPE = ROAD for columns of varied types. If there are none, warn.

    Return those columns. Nothing shows which of two different constants is the street's type.
    """
    sample, constant = mapping.sample, mapping.fields["post_type"][0]
    for columns in (others, mapping.find_by_name("post_type")):
        if varied := [column for column in columns if not sample[column].is_constant]:
            mapping.discard("post_type")
            return varied
    for column in others:
        if sample[column].differs_from(sample[constant], NORMALIZER.key_for_name).all():
            mapping.warn(column, f"is not read, but has a different street type from {constant}", "post_type")
    return []


def _detect_name_by_column_name(mapping: ColumnMapping) -> None:
    """Map a bare `name` if there is a column of types to go with it, and otherwise a full `street`."""
    for pattern in column_names.NAME_PATTERNS["name"] if mapping.has("post_type", "pre_type") else ():
        named = mapping.find_by_name("name", [pattern])
        if bare := [name for name in named if not value_patterns.includes_street_types(mapping.sample[name])]:
            mapping.try_assign("name", bare, needed=True)
            return
    named = mapping.find_by_name("street")
    if named and holds_french_names(mapping.sample[named[0]]):  # the English column may have any name
        others = [column for column in find_full_columns(mapping, "street") if column not in named]
        named += [column for column in others if _has_same_streets(mapping, column, named[0])]
    _assign_street(mapping, named, REASON_COLUMN_NAME)


def _has_same_streets(mapping: ColumnMapping, column: str, other: str) -> bool:
    """Return whether two columns of full names are forms of the same names, such as English and French."""
    found = compare_with_full_values(mapping.sample[column], mapping.sample[other].column, numbered=False)
    return found.rows["different"] <= MAX_SHARE_OF_OTHER_STREETS * mapping.sample[column].filled_count


def _assign_street(mapping: ColumnMapping, columns: list[str], reason: str) -> None:
    """Map the first column of full names. Another form of the same names, such as the French, is no rival."""
    sample = mapping.sample
    columns.sort(key=lambda name: (-round(sample[name].fill_rate, 1), holds_french_names(sample[name])))
    rivals = [column for column in columns[1:] if not _has_same_streets(mapping, column, columns[0])]
    mapping.try_assign("street", [*columns[:1], *rivals], reason, needed=True)


def _detect_without_parts(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Read a full address if the number or the street has no column. Failing that, find the street by its values."""
    has_street = mapping.has("name", "street")
    if numbered and not (has_street and mapping.has("number")):
        addresses = list(
            dict.fromkeys(mapping.find_by_name("address") + find_full_columns(mapping, "address"))
        )
        if addresses:
            candidates = find_site_address_columns(mapping, addresses)
            if mapping.try_assign("address", candidates, "its values are full addresses", needed=True):
                mapping.discard("street", *STREET_PARTS)
            return
    if not has_street and not mapping.has_question_about("name", "street"):
        _detect_street_by_values(mapping)


def _detect_street_by_values(mapping: ColumnMapping) -> None:
    full_streets = find_full_columns(mapping, "street")
    if mapping.has("post_type") or not full_streets:
        _detect_name_by_values(mapping)
    if not mapping.has("name", "street") and not mapping.has_question_about("name"):
        _assign_street(mapping, full_streets, "its values are street names")


def _detect_name_by_values(mapping: ColumnMapping) -> None:
    """Map the column whose values are streets that the county has.

    Failing that, look among the columns whose values neighboring rows share. The street's name is the one
    with the most different values.
    """
    sample, types = mapping.sample, mapping.field_sample("post_type")
    field = "name" if types else "street"
    candidates = mapping.find_by_values(_could_hold_bare_names)
    candidates.sort(key=lambda column: -sample[column].distinct_count)
    if known := [column for column in candidates if share_known_if_assigned(mapping, field, column) >= 0.5]:
        mapping.assign(field, known[:1], "its values are streets that other layers have")
    elif types:
        clustered = [column for column in candidates if mapping.outside.is_clustered(sample[column])]
        competing = [
            column
            for column in clustered
            if 2 * sample[column].distinct_count > sample[clustered[0]].distinct_count
        ]
        mapping.try_assign("name", competing, "nearby rows share its values, as along a street", needed=True)


def _could_hold_bare_names(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate > MIN_NAME_FILL_RATE
        and not value_patterns.includes_street_types(cells)
        and cells.share(lambda text: text.replace(" ", "").isalpha() and len(text) > 2) >= 0.5
    )


def _detect_pre_type_by_values(mapping: ColumnMapping) -> None:
    """Map a column of types such as HIGHWAY that is filled mostly where the usual type is blank."""
    post_types = mapping.field_sample("post_type")
    if post_types is None or mapping.has("pre_type"):
        return
    found = mapping.find_by_values(
        lambda cells: (
            cells.share(lambda text: standardize_street_type(text, NORMALIZER) in _LEADING_TYPES)
            >= NEARLY_ALL
            and post_types.filled[cells.filled].mean() < 0.5
        )
    )
    mapping.try_assign("pre_type", found, "it has the street type where the usual column is blank")
