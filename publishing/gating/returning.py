"""Whether data that was rolled back has come again, though its rows be shuffled or other edits added."""

from collections.abc import Iterator

import numpy as np

from index.geo.measure import Array
from publishing.replaying.replay import Survey
from publishing.versions import hashed, times_in


def counties_that_return(live: Survey, withdrawn: Survey, new: Survey) -> Iterator[str]:
    """Those in which the withdrawn snapshot changed some records, and the new one mends none of them."""
    for county in sorted(set(withdrawn.snapshot.delivery_of_layer)):
        before, bad, after = (_records(survey, county) for survey in (live, withdrawn, new))
        keys = np.union1d(before, bad)
        touched = keys[times_in(before, keys) != times_in(bad, keys)]
        if len(touched) and (times_in(after, touched) == times_in(bad, touched)).all():
            yield county


def _records(survey: Survey, county: str) -> Array:
    is_own = np.array([name == county for name in survey.snapshot.delivery_of_layer])
    zones = hashed(mark for mark in survey.version.zones.values() if mark.delivery == county)
    return np.concatenate([zones.view(np.uint64), *(kind.whole[is_own[kind.layer]] for kind in survey.kinds)])
