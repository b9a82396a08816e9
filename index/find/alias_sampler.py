"""A shortcut for an alias of a street that very many towns have: search only where the alias applies."""

from collections.abc import Collection

import numpy as np

from index.find.record_arrays import RecordArrays, is_among
from index.find.town_filter import SHORTCUT_THRESHOLD
from index.geo.measurement import Array
from index.parse.parse_types import Parse
from index.snapshot.open_snapshot import Snapshot


class AliasSampler:
    """Chooses every place in which a record could be on one of the segments that have an alias."""

    max_places = SHORTCUT_THRESHOLD

    def __init__(self, snapshot: Snapshot, segments: Collection[int]) -> None:
        self._snapshot, self._segments = snapshot, np.array(list(segments))

    def choose_places(self, _parse: Parse, /, *kinds: RecordArrays) -> Array:
        """Return a mask of the segments' places, and those of the sites that are on them or on no segment."""
        is_chosen = np.zeros(len(self._snapshot.place_rows), bool)
        is_chosen[self._snapshot.columns["side.place"].reshape(-1, 2)[self._segments]] = True
        for records in kinds:
            may_have_alias = (records.side < 0) | is_among(records.side >> 1, self._segments)
            is_chosen[records.place[may_have_alias & (records.site >= 0)]] = True
        return is_chosen
