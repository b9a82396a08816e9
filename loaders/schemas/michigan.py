"""Michigan's road classes, and its mile markers: on a limited access road, a range of one number is one."""

import numpy as np
import shapely

from index.records import BY_SIDE, SIDES, Column, combine
from loaders.draft import Draft
from loaders.schemas.delivery import Delivery
from loaders.values import whole

_CLASSES = ("", "A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "A10")  # table 1


def _marker(road_class: str, first: str, last: str) -> str:
    first = whole(first)
    is_one_number = first == whole(last) and first.strip("0") and not first.startswith("-")
    return first if road_class.upper() == "A1" and is_one_number else ""


def adapt(draft: Draft, delivery: Delivery) -> list[Draft]:
    if draft.kind != "centerlines":
        return []
    classes, milepost = draft["road_class"], Column.constant("", len(draft))
    draft.note(
        classes.array(lambda code: code.upper() not in _CLASSES, bool),
        "bad_domain",
        classes.map(lambda code: f"RDCLASS is '{code}', which is not A1 to A8 or A10."),
    )
    for ending in (*(f"_{side}" for side in SIDES), ""):
        values = combine(_marker, draft["road_class"], draft[f"from{ending}"], draft[f"to{ending}"])
        draft.blank(values.filled(), f"from{ending}", f"to{ending}")
        milepost = milepost.otherwise(values)
    is_line = np.isin(shapely.get_type_id(draft.geometry), (1, 5))
    rows = np.flatnonzero(milepost.filled() & is_line)
    if not len(rows):
        return []
    columns = {
        name: draft[name].otherwise(draft[f"{name}_left"]).otherwise(draft[f"{name}_right"]).take(rows)
        for name in (*BY_SIDE, "id", "exception")
        if {name, f"{name}_left"} & draft.columns.keys() and name not in ("parity", "valid", "esn")
    }
    middles = shapely.bounds(shapely.line_interpolate_point(draft.geometry[rows], 0.5, normalized=True))[
        :, :2
    ]
    return [
        Draft("sites", draft.title, columns | {"milepost": milepost.take(rows)}, middles, draft.rows[rows])
    ]
