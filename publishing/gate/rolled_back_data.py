"""Detect data that was rolled back and is delivered again, even if reordered or with other edits."""

from collections.abc import Iterator

import numpy as np

from index.geo.measurement import Array
from publishing.compare.comparison_keys import count_occurrences, hash_each
from publishing.replay.snapshot_probes import SnapshotProbes


def find_repeating_counties(
    live: SnapshotProbes, withdrawn: SnapshotProbes, new: SnapshotProbes
) -> Iterator[str]:
    """Yield each county where the withdrawn snapshot changed records, and the new one fixes none."""
    for county in sorted(set(withdrawn.snapshot.delivery_of_layer)):
        live_keys, withdrawn_keys, new_keys = (
            _record_keys(probes, county) for probes in (live, withdrawn, new)
        )
        keys = np.union1d(live_keys, withdrawn_keys)
        changed = keys[count_occurrences(live_keys, keys) != count_occurrences(withdrawn_keys, keys)]
        is_repeated = count_occurrences(new_keys, changed) == count_occurrences(withdrawn_keys, changed)
        if len(changed) and is_repeated.all():
            yield county


def _record_keys(probes: SnapshotProbes, county: str) -> Array:
    """Return a key for each of a county's zones and probes."""
    is_county_layer = np.array([name == county for name in probes.snapshot.delivery_of_layer])
    zone_keys = hash_each(zone for zone in probes.keyed.current_zones.values() if zone.delivery == county)
    probe_keys = [probe_set.record_key[is_county_layer[probe_set.layer]] for probe_set in probes.probe_sets]
    return np.concatenate([zone_keys.view(np.uint64), *probe_keys])
