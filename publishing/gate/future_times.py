"""Choose the future times at which to compare two snapshots, for records that take effect or expire later."""

import numpy as np

from index.geo.measurement import Array
from index.snapshot.open_snapshot import Snapshot

WEEK_S = 7 * 86400
YEAR_S = 366 * 86400


def choose_future_times(live: Snapshot, new: Snapshot, now: float) -> list[int]:
    """Return the times of the last change within a week and within a year, and those of the worst gaps.

    The worst gap in a table is when the new snapshot has the fewest records in effect, relative to the live
    one.
    """
    change_times = {*new.header.changes, *live.header.changes}
    upcoming = sorted(time for time in change_times if now < time <= now + YEAR_S)
    if not upcoming:
        return []
    this_week = [time for time in upcoming if time <= now + WEEK_S]
    chosen = {*this_week[-1:], upcoming[-1]}
    times = np.array([int(now), *upcoming], np.int64)
    for live_periods, new_periods in zip(_period_columns(live), _period_columns(new), strict=True):
        shortfall = _count_in_effect(live, live_periods, times) - _count_in_effect(new, new_periods, times)
        worst = int(shortfall.argmax())
        if worst > 0:  # the first time is the present, which is checked anyway
            chosen.add(int(times[worst]))
    return sorted(chosen)


def _period_columns(snapshot: Snapshot) -> tuple[Array, ...]:
    """Return the periods in which the sites, the segments and the zones are in effect."""
    zone_periods = np.array([snapshot.zone(row).period for row in range(len(snapshot.zones.records))], int)
    return snapshot.columns["site.period"], snapshot.columns["segment.period"], zone_periods


def _count_in_effect(snapshot: Snapshot, periods: Array, times: Array) -> Array:
    """Return, for each time, how many of the periods include it."""
    starts = np.sort(snapshot.columns["period.start"][periods])
    ends = np.sort(snapshot.columns["period.end"][periods])
    counts: Array = starts.searchsorted(times, "right") - ends.searchsorted(times, "right")
    return counts
