"""TIGER's EDGES hold rivers, railways and boundaries as well as roads."""

import re

from index.records import Column
from loaders.draft import Draft
from loaders.schemas.delivery import Delivery

_FILE_NAME = re.compile(r"tl_\d{4}_(?P<state>\d\d)\d{3}_", re.IGNORECASE)


def adapt(draft: Draft, delivery: Delivery) -> list[Draft]:
    if "_is_road" in draft.columns:
        draft.skip(draft["_is_road"].array("N".__eq__, bool), "not_a_road", "It is not a road.")
    if named := _FILE_NAME.match(delivery.layer.name):
        draft.columns.setdefault("state", Column.constant(named["state"], len(draft)))
    return []
