"""Detect the columns that describe a site: its landmark name, mile marker, type and directions."""

from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import MOSTLY

MIN_LANDMARK_WORD_SHARE = 0.25  # of the values, with a word such as SCHOOL
MAX_STREET_NAME_SHARE = 0.3  # of the values, ending as a street does


def detect_landmark_columns(mapping: ColumnMapping) -> None:
    """Detect each field by name. Only the landmark and the mile marker are also found by their values."""
    landmarks = mapping.find_by_name("landmark")
    landmarks.sort(key=lambda column: -mapping.sample[column].filled_count)
    if mapping.try_assign("landmark", landmarks[:1]) and len(landmarks) > 1:
        mapping.assign("landmark_aliases", landmarks[1:], "it is another column of landmark names")
    mapping.assign_by_name(("milepost", "site_type", "location_info"))
    markers = mapping.find_by_values(lambda cells: cells.share(value_patterns.is_mile_marker) >= MOSTLY)
    mapping.try_assign("milepost", markers[:1], "its values are mile markers")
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
        and cells.share(value_patterns.ends_like_road) < MAX_STREET_NAME_SHARE
    )
