"""List the streets, ranges, sites and zones that changed between two snapshots."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator

from index.engine import Engine
from index.snapshot.row_types import esn_key
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.range_diff import diff_ranges
from publishing.compare.record_changes import RecordChange, StreetRenames
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.compare.responder_text import describe_zone
from publishing.compare.site_diff import diff_sites


def diff_snapshots(old_engine: Engine, new_engine: Engine, at: float | None = None) -> list[RecordChange]:
    """Return the changes as they stand at a time, by default now.

    A record that takes effect later is not yet a change.
    """
    now = at or time.time()
    old, new = KeyedSnapshot(old_engine, now), KeyedSnapshot(new_engine, now)
    renames: StreetRenames = defaultdict(Counter)
    changes = [*diff_ranges(old, new, renames), *diff_sites(old, new, renames), *_diff_zones(old, new)]
    return [*_diff_streets(old, new, renames), *changes]


def _diff_streets(old: KeyedSnapshot, new: KeyedSnapshot, renames: StreetRenames) -> Iterator[RecordChange]:
    """Yield the streets that are gone or new.

    One that is gone is renamed to where most of its records went.
    """
    old_labels, new_labels = old.street_labels(), new.street_labels()
    new_names = set()
    for street in sorted(old_labels.keys() - new_labels.keys()):
        if street in renames:
            new_name = renames[street].most_common(1)[0][0]
            new_names.add(new_name)
            yield RecordChange("street", "renamed", old_labels[street], new_labels.get(new_name))
        else:
            yield RecordChange("street", "retired", old_labels[street], None)
    for street in sorted(new_labels.keys() - old_labels.keys() - new_names):
        yield RecordChange("street", "added", None, new_labels[street])


def _diff_zones(old: KeyedSnapshot, new: KeyedSnapshot) -> Iterator[RecordChange]:
    for row in find_lost_zones(old, new):
        yield RecordChange("zone", "retired", describe_zone(old.snapshot.zone(row)), None)
    for row in find_lost_zones(new, old):
        yield RecordChange("zone", "added", None, describe_zone(new.snapshot.zone(row)))


def find_lost_zones(old: KeyedSnapshot, new: KeyedSnapshot) -> list[int]:
    """Return the old zones whose county no longer has their ESN, their agencies or their exact shape."""
    by_county = bool(old.snapshot.header.counties and new.snapshot.header.counties)
    renames = find_renamed_counties(old.snapshot.header.counties, new.snapshot.header.counties)

    def identities(keyed: KeyedSnapshot, row: int) -> set[object]:
        """Return the values of which any one identifies a zone."""
        zone, fingerprint = keyed.snapshot.zone(row), keyed.current_zones[row]
        values: list[object] = [fingerprint.responders]
        if zone.esn:
            values.append(esn_key(zone.esn))
        if zone.area_m2:
            values.append((fingerprint.shape, zone.services))
        county = renames.get(fingerprint.delivery, fingerprint.delivery) if by_county else ""
        return {(county, value) for value in values}

    remaining = {identity for row in new.current_zones for identity in identities(new, row)}
    return [row for row in old.current_zones if identities(old, row).isdisjoint(remaining)]
