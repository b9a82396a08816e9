"""Decide which column is the town: `community`, `municipality`, `postal_community` and the like.

A column is read as the town in one of three ways:

1. It follows the street within a column of full addresses (`full_address_columns.py`).
2. Its name matches a pattern under [place] in `evidence/column_names.toml`. `verify_town_and_county_values`
   then takes it back if it holds codes, counties or landmarks.
3. Its values look like towns, and other evidence confirms them (`detect_towns_by_values`).

Afterward, `owner_address_columns.py` discards a town that turns out to be the owner's.
"""

import re

from index.normalize.place_names import CITY_PARTS
from loaders.clean.cell_values import is_unincorporated
from loaders.mapping.column_mapping import ColumnMapping, base_field
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import MOSTLY, NEARLY_ALL, VAST_MAJORITY, town_key
from loaders.mapping.fields.region_columns import holds_county_names, is_regional
from loaders.mapping.fields.side_pairs import ColumnGroup, assign_group, find_column_groups

MAIN_TOWN_FIELDS = (*CITY_PARTS[:3], "postal_community")  # all but the neighborhood

MIN_TOWN_FILL_RATE = 0.2
COMPLETE_FILL_RATE = 0.9
FEW_TOWNS = 3  # a column with more must repeat them, unless there are known towns to compare it with
MAX_TOWNS_LEARNED = 200  # from one column
# How well the ZIP code must predict the values, and on how many rows.
MIN_ZIP_PREDICTABILITY = 0.6
MIN_ZIP_PREDICTABILITY_FOR_SECOND_TOWN = 0.9
MIN_ROWS_PER_ZIP_CODE = 4
# A county's name fills nearly every row, and clearly more of them than any town's.
MIN_COUNTY_SHARE = 0.9
MIN_COUNTY_LEAD = 0.05
# Codes that are cut from towns' names, such as ELK for ELKINS.
MAX_TOWN_CODE_LENGTH = 4
MAX_TOWN_CODES = 50

_ROAD_OWNER = re.compile(
    r"(?i)state|county|city|town(ship)?|village|municipal|local|private|federal|provincial|dpw|\w*dot"
)


def verify_town_and_county_values(mapping: ColumnMapping) -> None:
    """Take back a town or county column whose values contradict its name.

    The user's own only gets a warning.
    """
    for field, (column, *_) in list(mapping.fields.items()):
        base = next((name for name in (*CITY_PARTS, "county") if field.startswith(name)), None)
        cells = mapping.sample.get(column)
        if base is None or cells is None or not cells.filled_count:
            continue
        if value_patterns.holds_place_codes(base, cells) or _holds_shortened_towns(mapping, cells):
            kinds = ("county",) if base == "county" else CITY_PARTS
            has_names = any(
                other != field and base_field(other) in kinds
                for other in {*mapping.fields, *mapping.declined}
            )
            mapping.reject(
                field, "it holds codes, which will not match the names that callers give", warn=not has_names
            )
        elif base != "county" and field not in mapping.given:
            _reassign_if_not_towns(mapping, field, base, column)


def _holds_shortened_towns(mapping: ColumnMapping, cells: ColumnSample) -> bool:
    """Return whether the values are short for known towns: ELK, where the county has ELKINS and no ELK."""
    towns = mapping.outside.known.towns

    def is_shortened(text: str) -> bool:
        key = town_key(text)
        if len(key) > MAX_TOWN_CODE_LENGTH or key in towns:
            return False
        return any(value_patterns.could_abbreviate(key, town) for town in towns)

    return cells.distinct_count <= MAX_TOWN_CODES and cells.share(is_shortened) >= MOSTLY


def _reassign_if_not_towns(mapping: ColumnMapping, field: str, base: str, column: str) -> None:
    cells = mapping.sample[column]
    if holds_county_names(cells) and not mapping.has("county"):
        mapping.assign(field.replace(base, "county"), [column], "its values are counties")
    elif column_names.name_suggests(column, "place_name") and _holds_building_names(cells):
        mapping.assign("landmark", [column], "its values look like the names of buildings")
    elif cells.share(_ROAD_OWNER.fullmatch) >= NEARLY_ALL and cells.share(is_unincorporated) < 1:
        mapping.discard(field)  # a road's JURISDICTION may say who maintains it


def _holds_building_names(cells: ColumnSample) -> bool:
    has_landmark_words = cells.share(value_patterns.make_word_test(value_patterns.LANDMARK_WORDS)) >= 0.5
    return cells.fill_rate < 0.5 or (has_landmark_words and 2 * cells.distinct_count > cells.filled_count)


def detect_towns_by_values(mapping: ColumnMapping) -> None:
    """Map the columns that look like towns and that other evidence confirms.

    With none, warn about likely ones.
    """
    sample = mapping.sample
    known_towns = set(mapping.outside.known.towns)
    if mapped_towns := mapping.field_sample(*CITY_PARTS):
        known_towns |= _town_keys(mapped_towns)
    groups = find_column_groups(mapping, lambda cells: could_hold_towns(cells, can_compare=bool(known_towns)))
    if county := _find_county(mapping, groups):
        groups.remove(county)
        assign_group(mapping, "county", county, "nearly every row has the same value, while the towns vary")
    confirmed = _confirm_towns(mapping, groups, known_towns)
    # An MSAG community is written in capitals, so such a column chooses its field first.
    confirmed.sort(key=lambda group_and_reason: -sample[group_and_reason[0][0]].share(str.isupper))
    for group, reason in confirmed:
        if field := _choose_town_field(mapping, sample[group[0]]):
            assign_group(mapping, field, group, reason)
    if not mapping.has(*CITY_PARTS):
        for column, *_ in groups:
            if is_regional(mapping, sample[column]):
                mapping.warn(column, "is not read, but could be the town", "community")


def _town_keys(cells: ColumnSample) -> set[str]:
    return set(map(town_key, cells.most_common(MAX_TOWNS_LEARNED)))


def could_hold_towns(cells: ColumnSample, *, can_compare: bool = False) -> bool:
    """Return whether the values look like towns. They must repeat, unless there are known towns to compare."""
    repeats_values = cells.distinct_count <= FEW_TOWNS or 2 * cells.distinct_count <= cells.filled_count
    return (
        cells.fill_rate > MIN_TOWN_FILL_RATE
        and (repeats_values or can_compare)
        and cells.share(value_patterns.could_be_town) >= VAST_MAJORITY
    )


def _find_county(mapping: ColumnMapping, groups: list[ColumnGroup]) -> ColumnGroup | None:
    """Return the pair that is a county's name without the word: one value nearly everywhere, while towns
    vary.
    """
    if not mapping.lacks("county"):
        return None
    pairs = [group for group in groups if len(group) == 2]
    mapped_towns = mapping.field_sample(*CITY_PARTS)
    shares = [mapping.sample[pair[0]].top_value_share for pair in pairs]
    town_share = min([*shares, mapped_towns.top_value_share if mapped_towns else 1])
    for pair, share in zip(pairs, shares, strict=True):
        top_value = mapping.sample[pair[0]].most_common(1)[0]
        if share >= max(MIN_COUNTY_SHARE, town_share + MIN_COUNTY_LEAD) and not is_unincorporated(top_value):
            return pair
    return None


def _confirm_towns(
    mapping: ColumnMapping, groups: list[ColumnGroup], known_towns: set[str]
) -> list[tuple[ColumnGroup, str]]:
    """Return the groups that are confirmed as towns, with the reasons.

    One that is confirmed can confirm another.
    """
    first_pass = [(group, _find_town_reason(mapping, group, known_towns)) for group in groups]
    more_towns = known_towns.union(
        *(_town_keys(mapping.sample[group[0]]) for group, reason in first_pass if reason)
    )
    second_pass = [
        (group, reason or _find_town_reason(mapping, group, more_towns)) for group, reason in first_pass
    ]
    return [(group, reason) for group, reason in second_pass if reason]


def _find_town_reason(mapping: ColumnMapping, group: ColumnGroup, known_towns: set[str]) -> str:
    """Return the evidence that a group of columns holds towns, or blank if there is none."""
    cells, has_town = mapping.sample[group[0]], mapping.has(*CITY_PARTS)
    if has_town and cells.is_constant:  # it may be the county, which often has the name of one of its towns
        return ""
    if cells.share(lambda text: town_key(text) in known_towns or is_unincorporated(text)) >= MOSTLY:
        return "its values are known towns"
    zip_codes = mapping.field_sample("postal_code")
    min_predictability = MIN_ZIP_PREDICTABILITY_FOR_SECOND_TOWN if has_town else MIN_ZIP_PREDICTABILITY
    if zip_codes and cells.predictability_from(zip_codes) >= min_predictability:
        has_enough_rows = cells.filled_count >= MIN_ROWS_PER_ZIP_CODE * zip_codes.distinct_count
        return "its values change with the ZIP code" if has_enough_rows else ""
    if len(group) == 2 and not has_town and is_regional(mapping, cells):
        return "each side of a road has a value, which nearby streets share"
    return ""


def _choose_town_field(mapping: ColumnMapping, cells: ColumnSample) -> str | None:
    """Return the first open kind of town.

    A column that leaves some rows out is likeliest to be the municipality.
    """
    if cells.fill_rate < COMPLETE_FILL_RATE or cells.share(is_unincorporated) > 0:
        fields = ("municipality", "community", "postal_community")
    else:
        fields = ("community", "postal_community", "municipality")
    return next((field for field in fields if not mapping.has(field)), None)
