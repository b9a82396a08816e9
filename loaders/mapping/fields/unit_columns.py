"""Finding what tells one site from another at an address: its unit, its suffix, its landmark."""

import numpy as np

from index.normalize.place_names import CITY_PARTS
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import DESIGNATORS, SUBADDRESS_PARTS
from index.normalize.tokenizer import fold_text
from index.record_tables import Array
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.mapping.fields.full_address_columns import NUMBER_PARTS

_IDENTITY = (
    "address",
    *NUMBER_PARTS,
    "street",
    *STREET_PARTS,
    *SUBADDRESS_PARTS,
    "unit_type",
    *CITY_PARTS,
    "postal_code",
)
MIN_SHARE_SEPARATED = 0.3  # the share of look-alike rows that a column must tell apart


def detect_unit_columns(reading: ColumnMapping) -> None:
    reading.assign_by_name(("unit", "unit_type", "building", "floor", "room"))
    labelled = reading.find_by_values(
        lambda cells: cells.share(value_patterns.is_labeled_unit) >= value_patterns.MOSTLY
    )
    reading.try_assign("unit", labelled[:1], "its values are units")
    fractions = reading.find_by_values(
        lambda cells: (
            cells.fill_rate < 0.5
            and cells.share(value_patterns.is_number_suffix) >= value_patterns.MOSTLY
            and cells.share(lambda t: "/" in t)
        )
    )
    if reading.has("number"):
        reading.try_assign("number_suffix", fractions[:1], "its values are letters and fractions")


def detect_landmark_columns(reading: ColumnMapping) -> None:
    sample = reading.sample
    if names := reading.find_by_name("landmark"):
        names.sort(key=lambda column: -sample[column].filled_count)
        if reading.try_assign("landmark", names[:1]) and names[1:]:
            reading.assign("landmark_aliases", names[1:], "its heading numbers it after the landmark's")
    reading.assign_by_name(("milepost", "site_type", "location_info"))
    for field, test, least, why in (
        ("milepost", value_patterns.is_mile_marker, value_patterns.MOSTLY, "its values are mile markers"),
        (
            "site_type",
            value_patterns.make_word_test(value_patterns.SITE_TYPE_WORDS),
            value_patterns.MOSTLY,
            "its values are kinds of site",
        ),
        ("location_info", value_patterns.is_wayfinding_note, 0.5, "its values tell the way"),
    ):
        found = [
            column
            for column in reading.find_by_values(bool)
            if not reading.has(field) and sample[column].share(test) >= least
        ]
        reading.try_assign(field, found[:1], why)
    if not reading.has("landmark"):
        reading.try_assign(
            "landmark",
            reading.find_by_values(_are_landmarks)[:1],
            "its values name schools, parks and the like",
        )


def _are_landmarks(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate < 0.5
        and 3 * cells.distinct_count > cells.filled_count
        and cells.share(lambda text: " " in text and value_patterns.is_name(text)) >= value_patterns.MOSTLY
        and cells.share(value_patterns.make_word_test(value_patterns.LANDMARK_WORDS)) >= 0.25
        and cells.share(lambda text: text.split()[-1].upper() in ("ST", "RD", "AVE", "DR", "LN")) < 0.3
    )


def detect_columns_that_separate_duplicates(reading: ColumnMapping) -> None:
    """Sites that now have one address, and differ in a column that is not read, show what that column is."""
    for _ in range(2):  # a suffix, and a unit
        number = reading.field_sample("number", "address")
        if number is None:
            return
        groups = group_equal_rows([cells for field in _IDENTITY if (cells := reading.field_sample(field))])
        alike = (np.bincount(groups)[groups] > 1) & number.column.to_array(
            lambda text: text[:1] not in "0-", bool
        )
        if not alike.any() or not _take_the_most_telling(reading, groups, alike):
            return


def _told_apart(cells: ColumnSample, groups: Array, alike: Array) -> int:
    """How many look-alike rows are in a group within which a column varies."""
    pairs = np.unique(groups[alike].astype(np.int64) << 32 | cells.codes[alike])
    return int((np.bincount(pairs >> 32, minlength=groups.max() + 1)[groups[alike]] > 1).sum())


def _take_the_most_telling(reading: ColumnMapping, groups: Array, alike: Array) -> bool:
    sample = reading.sample
    told = {column: _told_apart(sample[column], groups, alike) for column in reading.find_by_values(bool)}
    for column in sorted(told, key=lambda column: (-told[column], sample[column].filled_count)):
        cells, why = sample[column], f"it tells apart {told[column]:,} sites that would share an address"
        if not told[column]:
            break
        # An id tells every row apart. A unit or a suffix is mostly blank where an address has one site.
        elsewhere = (
            cells.filled[~alike].mean()
            if not alike.all()
            else float(cells.distinct_count == cells.filled_count > 20)
        )
        is_theirs = elsewhere < 0.8 and told[column] >= MIN_SHARE_SEPARATED * min(
            int(alike.sum()), cells.filled_count
        )
        if is_theirs and (field := _what_it_is(reading, cells)):
            reading.assign(field, [column], why)
            if field == "number_suffix" and not reading.has("unit"):
                reading.warn(column, "is taken as the number's suffix, but could be the unit", "unit")
            return True
        could_be_the_town = cells.share(value_patterns.could_be_town) >= 0.9 and cells.distinct_count <= max(
            cells.filled_count / 4, 3
        )
        if could_be_the_town and told[column] >= 0.8 * alike.sum() and not reading.has(*CITY_PARTS):
            reading.warnings = [doubt for doubt in reading.warnings if doubt.column != column]
            reading.warn(column, f"could be the town, since {why}, but is not read", "community")
    return False


def _what_it_is(reading: ColumnMapping, cells: ColumnSample) -> str:
    options = {
        "number_suffix": reading.has("number") and cells.share(value_patterns.is_number_suffix) >= 0.9,
        "unit": cells.share(value_patterns.could_be_unit) >= value_patterns.MOSTLY,
        "unit_type": cells.share(lambda text: fold_text(text) in DESIGNATORS) >= 0.9,
    }
    return next((field for field, fits in options.items() if fits and not reading.has(field)), "")
