"""Adapts the Census Bureau's TIGER/Line files."""

import re

from index.record_tables import TextColumn
from loaders.clean.draft_layer import DraftLayer
from loaders.schemas.related_tables import RelatedTables

_FILE_NAME = re.compile(r"tl_\d{4}_(?P<state>\d\d)\d{3}_", re.IGNORECASE)


def adapt(draft: DraftLayer, related: RelatedTables) -> list[DraftLayer]:
    """Skip the rivers, railroads and boundaries in EDGES, and take the state from the file name."""
    if "_is_road" in draft.columns:
        is_not_road = draft["_is_road"].to_array(lambda flag: flag == "N", bool)
        draft.skip_rows(is_not_road, "not_a_road", "It is not a road.")
    if match := _FILE_NAME.match(related.layer.name):
        draft.columns.setdefault("state", TextColumn.constant(match["state"], len(draft)))
    return []
