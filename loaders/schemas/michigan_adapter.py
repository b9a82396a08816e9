"""Michigan's road classes, and its mile markers: on a limited access road, a range of one number is one."""

import numpy as np
import shapely

from index.record_tables import PER_SIDE_FIELDS, SIDES, TextColumn, combine_columns
from loaders.clean.cell_values import clean_cell
from loaders.clean.draft_layer import DraftLayer
from loaders.schemas.related_tables import RelatedTables

_ROAD_CLASSES = ("", "A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "A10")  # table 1


def _find_mile_marker(road_class: str, first: str, last: str) -> str:
    first = clean_cell(first)
    is_one_number = first == clean_cell(last) and first.strip("0") and not first.startswith("-")
    return first if road_class.upper() == "A1" and is_one_number else ""


def adapt(draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
    if draft.kind != "centerlines":
        return []
    classes, milepost = draft["road_class"], TextColumn.constant("", len(draft))
    draft.note_rows(
        classes.to_array(lambda code: code.upper() not in _ROAD_CLASSES, bool),
        "bad_domain",
        classes.map(lambda code: f"RDCLASS is '{code}', which is not A1 to A8 or A10."),
    )
    for ending in (*(f"_{side}" for side in SIDES), ""):
        values = combine_columns(
            _find_mile_marker, draft["road_class"], draft[f"from{ending}"], draft[f"to{ending}"]
        )
        draft.clear_where(values.is_filled(), f"from{ending}", f"to{ending}")
        milepost = milepost.fill_blanks(values)
    is_line = np.isin(shapely.get_type_id(draft.geometry), (1, 5))
    rows = np.flatnonzero(milepost.is_filled() & is_line)
    if not len(rows):
        return []
    columns = {
        name: draft[name].fill_blanks(draft[f"{name}_left"]).fill_blanks(draft[f"{name}_right"]).take(rows)
        for name in (*PER_SIDE_FIELDS, "id", "exception")
        if {name, f"{name}_left"} & draft.columns.keys() and name not in ("parity", "valid", "esn")
    }
    middles = shapely.bounds(shapely.line_interpolate_point(draft.geometry[rows], 0.5, normalized=True))[
        :, :2
    ]
    return [
        DraftLayer(
            "sites", draft.title, columns | {"milepost": milepost.take(rows)}, middles, draft.rows[rows]
        )
    ]
