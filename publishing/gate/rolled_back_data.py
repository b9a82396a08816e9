"""Whether data that was rolled back has come again, though its rows be shuffled or other edits added."""

from collections.abc import Iterator

import numpy as np

from index.geo.measurement import Array
from publishing.compare.keyed_snapshot import count_occurrences, hash_each
from publishing.replay.snapshot_replay import SnapshotProbes


def find_repeating_counties(
    live: SnapshotProbes, withdrawn: SnapshotProbes, new: SnapshotProbes
) -> Iterator[str]:
    """Those in which the withdrawn snapshot changed some records, and the new one mends none of them."""
    for county in sorted(set(withdrawn.snapshot.delivery_of_layer)):
        before, bad, after = (_record_keys(survey, county) for survey in (live, withdrawn, new))
        keys = np.union1d(before, bad)
        touched = keys[count_occurrences(before, keys) != count_occurrences(bad, keys)]
        if len(touched) and (count_occurrences(after, touched) == count_occurrences(bad, touched)).all():
            yield county


def _record_keys(survey: SnapshotProbes, county: str) -> Array:
    is_own = np.array([name == county for name in survey.snapshot.delivery_of_layer])
    zones = hash_each(mark for mark in survey.keyed.current_zones.values() if mark.delivery == county)
    return np.concatenate(
        [zones.view(np.uint64), *(kind.record_key[is_own[kind.layer]] for kind in survey.probe_sets)]
    )
