"""Detect the columns that describe a site: its landmark name, mile marker, type and directions."""

from collections.abc import Callable

from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import MOSTLY

MIN_LANDMARK_WORD_SHARE = 0.25  # of the values, with a word such as SCHOOL
MAX_STREET_NAME_SHARE = 0.3  # of the values, ending as a street does
_STREET_ENDINGS = ("ST", "RD", "AVE", "DR", "LN")


def detect_landmark_columns(mapping: ColumnMapping) -> None:
    """Detect `landmark` with its aliases, `milepost`, `site_type` and `location_info`, by name and then by
    values.
    """
    landmarks = mapping.find_by_name("landmark")
    landmarks.sort(key=lambda column: -mapping.sample[column].filled_count)
    if mapping.try_assign("landmark", landmarks[:1]) and len(landmarks) > 1:
        mapping.assign("landmark_aliases", landmarks[1:], "its heading numbers it after the landmark's")
    mapping.assign_by_name(("milepost", "site_type", "location_info"))

    def assign_by_values(field: str, test: Callable[[str], bool], min_share: float, reason: str) -> None:
        if not mapping.has(field):
            found = mapping.find_by_values(lambda cells: cells.share(test) >= min_share)
            mapping.try_assign(field, found[:1], reason)

    is_site_type = value_patterns.make_word_test(value_patterns.SITE_TYPE_WORDS)
    assign_by_values("milepost", value_patterns.is_mile_marker, MOSTLY, "its values are mile markers")
    assign_by_values("site_type", is_site_type, MOSTLY, "its values are kinds of site")
    assign_by_values("location_info", value_patterns.is_wayfinding_note, 0.5, "its values tell the way")
    if not mapping.has("landmark"):
        found = mapping.find_by_values(_holds_landmarks)
        mapping.try_assign("landmark", found[:1], "its values name schools, parks and the like")


def _holds_landmarks(cells: ColumnSample) -> bool:
    """Return whether a sparse column has varied names of several words, which are not streets."""
    return (
        cells.fill_rate < 0.5
        and 3 * cells.distinct_count > cells.filled_count
        and cells.share(lambda text: " " in text and value_patterns.is_name(text)) >= MOSTLY
        and cells.share(value_patterns.make_word_test(value_patterns.LANDMARK_WORDS))
        >= MIN_LANDMARK_WORD_SHARE
        and cells.share(lambda text: text.split()[-1].upper() in _STREET_ENDINGS) < MAX_STREET_NAME_SHARE
    )
