"""What changed between two snapshots: the old-to-new list."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal

import msgspec
import numpy as np

from index.engine import Engine
from index.geo.measurement import Array, distance_m, meters_per_degree_array
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key
from publishing.compare.keyed_snapshot import (
    KeyedSnapshot,
    RowPairing,
    combine_keys,
    describe_responders,
    describe_zone,
    fold_case_and_spaces,
    hash_each,
)

MIN_MOVE_M = 10.0  # less than this is a redrawing

CHANGE_COLUMNS = ("what", "change", "old", "new", "distance_m", "id", "lat", "lon")


class RecordChange(msgspec.Struct, gc=False):
    what: Literal["street", "range", "address", "zone", "answer"]
    change: str  # of a record: added, retired, renamed, renumbered, moved, responders or edited
    old: str | None
    new: str | None
    distance_m: float | None = None
    id: str | None = None
    lat: float | None = None
    lon: float | None = None


def diff_snapshots(old_engine: Engine, new_engine: Engine, at: float | None = None) -> list[RecordChange]:
    """As things stand at a time, by default now: a record that takes effect later is not yet a change."""
    now = at or time.time()
    old, new = KeyedSnapshot(old_engine, now), KeyedSnapshot(new_engine, now)
    renames: dict[tuple[str, str], Counter[tuple[str, str]]] = defaultdict(Counter)
    changes = [
        *_diff_ranges(old, new, renames),
        *_diff_sites(old, new, renames),
        *_diff_zones(old, new),
    ]
    before, after = old.street_labels(), new.street_labels()
    renamed = {
        key: renames[key].most_common(1)[0][0] for key in before.keys() - after.keys() if key in renames
    }
    streets = [
        RecordChange(
            "street",
            "renamed" if key in renamed else "retired",
            before[key],
            after.get(renamed.get(key, key)),
        )
        for key in sorted(before.keys() - after.keys())
    ]
    streets += [
        RecordChange("street", "added", None, after[key])
        for key in sorted(after.keys() - before.keys() - set(renamed.values()))
    ]
    return streets + changes


def _site_id_and_point(snapshot: Snapshot, site: int) -> tuple[str | None, float, float]:
    """Its id and its point."""
    sites = snapshot.sites
    return sites.id[site] or None, round(sites.lat[site], 6), round(sites.lon[site], 6)


def _side_id_and_point(snapshot: Snapshot, side: int) -> tuple[str | None, float, float]:
    line = snapshot.segments.centerline(side >> 1)
    lon, lat = line.point_at(line.length / 2)
    return snapshot.segments.id[side >> 1] or None, round(lat, 6), round(lon, 6)


def _site_distances(old: Snapshot, new: Snapshot, ours: Array, theirs: Array) -> Array:
    across, up = meters_per_degree_array(old.columns["site.lat"][ours])
    east, north = (old.columns[axis][ours] - new.columns[axis][theirs] for axis in ("site.lon", "site.lat"))
    apart: Array = np.hypot(east * across, north * up)
    return apart


def _diff_sites(
    old: KeyedSnapshot, new: KeyedSnapshot, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[RecordChange]:
    pairing, was, now = RowPairing(old.current_sites, new.current_sites), old.snapshot, new.snapshot
    pairing.pair_by(
        combine_keys(old.site_address, old.site_point)[pairing.old],
        combine_keys(new.site_address, new.site_point)[pairing.new],
    )
    # Some counties' ids are row numbers, so an id pairs two sites only if they are near or share an address.
    pairing.pair_by(
        old.hash_site_ids(pairing.old),
        new.hash_site_ids(pairing.new),
        lambda a, b: (
            (_site_distances(was, now, a, b) <= was.distances.same_place_m)
            | (old.site_address[a] == new.site_address[b])
        ),
    )
    # A house that stays where it is and takes its neighbour's number is renumbered, not moved.
    pairing.pair_by(old.site_point[pairing.old], new.site_point[pairing.new])
    pairing.pair_by(old.site_address[pairing.old], new.site_address[pairing.new])
    ours, theirs = pairing.pairs[:, np.argsort(pairing.pairs[0])]
    apart, (old_codes, old_who), (new_codes, new_who) = (
        _site_distances(was, now, ours, theirs),
        old.group_by_responders(ours),
        new.group_by_responders(theirs),
    )
    rerouted = (
        hash_each(map(fold_case_and_spaces, old_who))[old_codes]
        != hash_each(map(fold_case_and_spaces, new_who))[new_codes]
    )
    old_fields, new_fields = (
        combine_keys(each.place_hashes[each.columns["site.place"]], each.site_details) for each in (old, new)
    )
    edited = old_fields[ours] != new_fields[theirs]
    for at in np.flatnonzero(
        (old.site_address[ours] != new.site_address[theirs]) | (apart > MIN_MOVE_M) | rerouted | edited
    ).tolist():
        a, b = int(ours[at]), int(theirs[at])
        labels, record = (old.site_label(a), new.site_label(b)), _site_id_and_point(now, b)
        if old.site_road[a] != new.site_road[b]:
            renames[old.street_name_keys[was.street_of_site(a)], old.towns[was.sites.place[a]]][
                new.street_name_keys[now.street_of_site(b)], new.towns[now.sites.place[b]]
            ] += 1
            yield RecordChange("address", "renamed", labels[0], labels[1], None, *record)
        elif edited[at] and any(fields := _describe_edits(_site_fields(was, a), _site_fields(now, b))):
            yield RecordChange(
                "address", "edited", f"{labels[0]}: {fields[0]}", f"{labels[1]}: {fields[1]}", None, *record
            )
        if old.site_number[a] != new.site_number[b]:
            yield RecordChange("address", "renumbered", labels[0], labels[1], None, *record)
        if apart[at] > MIN_MOVE_M:
            yield RecordChange("address", "moved", labels[0], labels[1], round(float(apart[at]), 1), *record)
        if rerouted[at]:
            yield RecordChange(
                "address",
                "responders",
                f"{labels[0]}: {old_who[old_codes[at]]}",
                f"{labels[1]}: {new_who[new_codes[at]]}",
                None,
                *record,
            )
    yield from (
        RecordChange("address", "retired", old.site_label(site), None, None, *_site_id_and_point(was, site))
        for site in pairing.old.tolist()
    )
    yield from (
        RecordChange("address", "added", None, new.site_label(site), None, *_site_id_and_point(now, site))
        for site in pairing.new.tolist()
    )


def _diff_ranges(
    old: KeyedSnapshot, new: KeyedSnapshot, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[RecordChange]:
    pairing, was, now = RowPairing(old.current_sides, new.current_sides), old.snapshot, new.snapshot
    for names in (
        ("side_road", "side_numbers", "side_drawing"),
        ("side_road", "side_numbers"),
        ("side_box", "side_numbers"),
        ("side_road", "side_drawing"),
    ):
        old_keys, new_keys = (
            combine_keys(*(getattr(version, name) for name in names)) for version in (old, new)
        )
        pairing.pair_by(old_keys[pairing.old], new_keys[pairing.new])
    ours, theirs = pairing.pairs
    differs = (
        combine_keys(old.side_road, old.side_numbers, old.side_drawing)[ours]
        != combine_keys(new.side_road, new.side_numbers, new.side_drawing)[theirs]
    )
    is_edited = (
        old.place_hashes[old.columns["side.place"][ours]]
        != new.place_hashes[new.columns["side.place"][theirs]]
    )
    suspect = differs | is_edited | old.is_near_changed_zone(new)[ours >> 1]
    pairs = list(zip(ours[suspect].tolist(), theirs[suspect].tolist(), strict=True))
    in_use = set(new.current_sides.tolist())

    def heirs_of(side: int) -> list[int]:
        """A range that was split, merged or extended lives on where its middle number does."""
        street = new.street_by_name_key.get(old.street_name_keys[was.street_of_side(side)], 0)
        holding = new.engine.reader.find_sides_with_number(street, old.middle_number(side), new.now)
        return [s for s in holding if s in in_use and new.side_road[s] == old.side_road[side]]

    for side in pairing.old.tolist():
        heirs = heirs_of(side)
        if heirs:
            pairs.append((side, heirs[0]))
        else:
            yield RecordChange(
                "range", "retired", old.range_label(side), None, None, *_side_id_and_point(was, side)
            )
    for a, b in sorted(pairs):
        labels, record = (old.range_label(a), new.range_label(b)), _side_id_and_point(now, b)
        if old.side_road[a] != new.side_road[b]:
            renames[old.street_name_keys[was.street_of_side(a)], old.towns[was.sides.place[a]]][
                new.street_name_keys[now.street_of_side(b)], new.towns[now.sides.place[b]]
            ] += 1
            yield RecordChange("range", "renamed", labels[0], labels[1], None, *record)
        elif any(
            fields := _describe_edits(
                was.place(was.sides.place[a]).names._asdict(), now.place(now.sides.place[b]).names._asdict()
            )
        ):
            yield RecordChange(
                "range", "edited", f"{labels[0]}: {fields[0]}", f"{labels[1]}: {fields[1]}", None, *record
            )
        if old.side_numbers[a] != new.side_numbers[b]:
            yield RecordChange("range", "renumbered", labels[0], labels[1], None, *record)
            if old.side_road[a] == new.side_road[b] and not heirs_of(a):  # most of its numbers are gone
                yield RecordChange("range", "retired", labels[0], None, None, *record)
        (low, high), middle = now.sides.number_bounds(b), old.middle_number(a)
        # The middle of a range stays where it is when its ends are swapped.
        numbers = [middle.value, *[low] * bool(old.side_numbers[a] == new.side_numbers[b])]
        placed = [
            (
                old.engine.reader.build_range_match(a, n, old.now),
                new.engine.reader.build_range_match(b, min(max(n, low), high), new.now),
            )
            for n in numbers
        ]
        apart = max(
            distance_m(x.location.lon, x.location.lat, y.location.lon, y.location.lat) for x, y in placed
        )
        before, after = placed[0]
        if apart > MIN_MOVE_M and old.side_drawing[a] != new.side_drawing[b]:
            yield RecordChange("range", "moved", labels[0], labels[1], round(apart, 1), *record)
        if fold_case_and_spaces(describe_responders(before)) != fold_case_and_spaces(
            describe_responders(after)
        ):
            yield RecordChange(
                "range",
                "responders",
                f"{labels[0]}: {describe_responders(before)}",
                f"{labels[1]}: {describe_responders(after)}",
                None,
                *record,
            )
    for side in sorted(set(pairing.new.tolist()) - {b for _, b in pairs}):
        yield RecordChange(
            "range", "added", None, new.range_label(side), None, *_side_id_and_point(now, side)
        )


def _diff_zones(old: KeyedSnapshot, new: KeyedSnapshot) -> Iterator[RecordChange]:
    for row in find_lost_zones(old, new):
        yield RecordChange("zone", "retired", describe_zone(old.snapshot.zone(row)), None)
    for row in find_lost_zones(new, old):
        yield RecordChange("zone", "added", None, describe_zone(new.snapshot.zone(row)))


def find_lost_zones(old: KeyedSnapshot, new: KeyedSnapshot) -> list[int]:
    """A zone lives on if its county still has its ESN, its agencies or its very shape."""

    are_states = bool(old.snapshot.header.counties and new.snapshot.header.counties)

    def marks(version: KeyedSnapshot, row: int) -> set[object]:
        zone, (delivery, names, shape, *_) = version.snapshot.zone(row), version.current_zones[row]
        own = [names, *[esn_key(zone.esn)] * bool(zone.esn), *[(shape, zone.services)] * bool(zone.area_m2)]
        return {(delivery if are_states else "", mark) for mark in own}

    held = set().union(*(marks(new, row) for row in new.current_zones))
    return [row for row in old.current_zones if marks(old, row).isdisjoint(held)]


def _describe_edits(old: Mapping[str, str], new: Mapping[str, str]) -> tuple[str, str]:
    """The fields that differ, as they were and as they are."""
    names = [name for name in old if fold_case_and_spaces(old[name]) != fold_case_and_spaces(new[name])]
    before, after = (", ".join(f"{name} {each[name] or 'blank'}" for name in names) for each in (old, new))
    return before, after


def _site_fields(snapshot: Snapshot, site: int) -> dict[str, str]:
    return (
        snapshot.place(snapshot.sites.place[site]).names._asdict()
        | snapshot.sites.get_details(site)._asdict()
    )


def count_changes(changes: list[RecordChange]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {what: {} for what in ("street", "range", "address", "zone")}
    for (what, kind), count in Counter((change.what, change.change) for change in changes).items():
        counts[what][kind] = count
    return counts


def format_change_count(what: str, change: str, count: int) -> str:
    plural = "addresses" if what == "address" else f"{what}s"
    return f"{count:,} {plural if count > 1 else what} {'given other responders' if change == 'responders' else change}"
