"""Key each of a snapshot's records by its content, to compare deliveries whatever the order of their rows."""

from collections.abc import Collection

import numpy as np

from index.geo.measurement import Array
from publishing.compare.comparison_keys import hash_each
from publishing.replay.snapshot_probes import SnapshotProbes


def list_county_layers(probes: SnapshotProbes, county: str) -> list[int]:
    """Return the indexes of the layers that a county delivered. A blank name stands for no county."""
    return [layer for layer, name in enumerate(probes.snapshot.delivery_of_layer) if name == county]


def list_record_keys(probes: SnapshotProbes, layers: Collection[int]) -> Array:
    """Return a key for each zone and probe that comes from some layers, in sorted order."""
    zone_keys = hash_each(
        zone._replace(delivery="")
        for row, zone in probes.keyed.current_zones.items()
        if probes.snapshot.zone(row).layer in layers
    )
    probe_keys = [each.record_keys(np.isin(each.layer, list(layers))) for each in probes.probe_sets]
    return np.sort(np.concatenate([zone_keys.view(np.uint64), *probe_keys]))
