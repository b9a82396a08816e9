"""When to look ahead to, for records that take effect or expire later."""

import numpy as np

from index.geo.measurement import Array
from index.snapshot.open_snapshot import Snapshot

WEEK_S, YEAR_S = 7 * 86400, 366 * 86400


def choose_future_times(live: Snapshot, new: Snapshot, now: float) -> list[int]:
    """The last change within a week and within a year, and for each table the moment when it lacks the most."""
    ahead = np.array(
        sorted(m for m in {*new.header.changes, *live.header.changes} if now < m <= now + YEAR_S), np.int64
    )
    if not len(ahead):
        return []
    moments = {*ahead[ahead <= now + WEEK_S][-1:].tolist(), int(ahead[-1])}
    times = np.append(int(now), ahead)
    for ours, theirs in zip(_period_columns(live), _period_columns(new), strict=True):
        lacking = _count_in_effect(live, ours, times) - _count_in_effect(new, theirs, times)
        if worst := int(lacking.argmax()):
            moments.add(int(times[worst]))
    return sorted(moments)


def _period_columns(snapshot: Snapshot) -> tuple[Array, ...]:
    zones = np.array([snapshot.zone(row).period for row in range(len(snapshot.zones.records))], int)
    return snapshot.columns["site.period"], snapshot.columns["segment.period"], zones


def _count_in_effect(snapshot: Snapshot, periods: Array, times: Array) -> Array:
    starts, ends = (np.sort(snapshot.columns[f"period.{edge}"][periods]) for edge in ("start", "end"))
    counts: Array = starts.searchsorted(times, "right") - ends.searchsorted(times, "right")
    return counts
