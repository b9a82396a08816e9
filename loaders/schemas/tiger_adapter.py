"""TIGER's EDGES hold rivers, railways and boundaries as well as roads."""

import re

from index.record_tables import TextColumn
from loaders.clean.draft_layer import DraftLayer
from loaders.schemas.related_tables import RelatedTables

_FILE_NAME = re.compile(r"tl_\d{4}_(?P<state>\d\d)\d{3}_", re.IGNORECASE)


def adapt(draft: DraftLayer, delivery: RelatedTables) -> list[DraftLayer]:
    if "_is_road" in draft.columns:
        draft.skip_rows(draft["_is_road"].to_array("N".__eq__, bool), "not_a_road", "It is not a road.")
    if named := _FILE_NAME.match(delivery.layer.name):
        draft.columns.setdefault("state", TextColumn.constant(named["state"], len(draft)))
    return []
