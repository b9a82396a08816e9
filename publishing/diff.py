"""What changed between two snapshots: the old-to-new list."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal

import msgspec
import numpy as np

from index.engine import Engine
from index.geo.measure import Array, metres, scales_at
from index.snapshot.rows import esn_key
from index.snapshot.views import Snapshot
from publishing.versions import Pairing, Version, hashed, mixed_key, plain, who, zone_title

MOVED_M = 10.0  # less than this is a redrawing

COLUMNS = ("what", "change", "old", "new", "distance_m", "id", "lat", "lon")


class Change(msgspec.Struct, gc=False):
    what: Literal["street", "range", "address", "zone", "answer"]
    change: str  # of a record: added, retired, renamed, renumbered, moved, responders or edited
    old: str | None
    new: str | None
    distance_m: float | None = None
    id: str | None = None
    lat: float | None = None
    lon: float | None = None


def diff(old_engine: Engine, new_engine: Engine, at: float | None = None) -> list[Change]:
    """As things stand at a time, by default now: a record that takes effect later is not yet a change."""
    now = at or time.time()
    old, new = Version(old_engine, now), Version(new_engine, now)
    renames: dict[tuple[str, str], Counter[tuple[str, str]]] = defaultdict(Counter)
    changes = [
        *_range_changes(old, new, renames),
        *_site_changes(old, new, renames),
        *_zone_changes(old, new),
    ]
    before, after = old.streets(), new.streets()
    renamed = {
        key: renames[key].most_common(1)[0][0] for key in before.keys() - after.keys() if key in renames
    }
    streets = [
        Change(
            "street",
            "renamed" if key in renamed else "retired",
            before[key],
            after.get(renamed.get(key, key)),
        )
        for key in sorted(before.keys() - after.keys())
    ]
    streets += [
        Change("street", "added", None, after[key])
        for key in sorted(after.keys() - before.keys() - set(renamed.values()))
    ]
    return streets + changes


def _site(snapshot: Snapshot, site: int) -> tuple[str | None, float, float]:
    """Its id and its point."""
    sites = snapshot.sites
    return sites.id[site] or None, round(sites.lat[site], 6), round(sites.lon[site], 6)


def _side(snapshot: Snapshot, side: int) -> tuple[str | None, float, float]:
    line = snapshot.segments.line(side >> 1)
    lon, lat = line.at(line.length / 2)
    return snapshot.segments.id[side >> 1] or None, round(lat, 6), round(lon, 6)


def _apart(old: Snapshot, new: Snapshot, ours: Array, theirs: Array) -> Array:
    across, up = scales_at(old.columns["site.lat"][ours])
    east, north = (old.columns[axis][ours] - new.columns[axis][theirs] for axis in ("site.lon", "site.lat"))
    apart: Array = np.hypot(east * across, north * up)
    return apart


def _site_changes(
    old: Version, new: Version, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[Change]:
    pairing, was, now = Pairing(old.sites, new.sites), old.snapshot, new.snapshot
    pairing.by(mixed_key(old.address, old.point)[pairing.old], mixed_key(new.address, new.point)[pairing.new])
    # Some counties' ids are row numbers, so an id pairs two sites only if they are near or share an address.
    pairing.by(
        old.ids(pairing.old),
        new.ids(pairing.new),
        lambda a, b: (
            (_apart(was, now, a, b) <= was.distances.same_place_m) | (old.address[a] == new.address[b])
        ),
    )
    # A house that stays where it is and takes its neighbour's number is renumbered, not moved.
    pairing.by(old.point[pairing.old], new.point[pairing.new])
    pairing.by(old.address[pairing.old], new.address[pairing.new])
    ours, theirs = pairing.pairs[:, np.argsort(pairing.pairs[0])]
    apart, (old_codes, old_who), (new_codes, new_who) = (
        _apart(was, now, ours, theirs),
        old.responders(ours),
        new.responders(theirs),
    )
    rerouted = hashed(map(plain, old_who))[old_codes] != hashed(map(plain, new_who))[new_codes]
    old_fields, new_fields = (
        mixed_key(each.place_key[each.columns["site.place"]], each.details) for each in (old, new)
    )
    edited = old_fields[ours] != new_fields[theirs]
    for at in np.flatnonzero(
        (old.address[ours] != new.address[theirs]) | (apart > MOVED_M) | rerouted | edited
    ).tolist():
        a, b = int(ours[at]), int(theirs[at])
        labels, record = (old.label(a), new.label(b)), _site(now, b)
        if old.road[a] != new.road[b]:
            renames[old.street_keys[was.street_of_site(a)], old.towns[was.sites.place[a]]][
                new.street_keys[now.street_of_site(b)], new.towns[now.sites.place[b]]
            ] += 1
            yield Change("address", "renamed", labels[0], labels[1], None, *record)
        elif edited[at] and any(fields := _edits(_site_fields(was, a), _site_fields(now, b))):
            yield Change(
                "address", "edited", f"{labels[0]}: {fields[0]}", f"{labels[1]}: {fields[1]}", None, *record
            )
        if old.number[a] != new.number[b]:
            yield Change("address", "renumbered", labels[0], labels[1], None, *record)
        if apart[at] > MOVED_M:
            yield Change("address", "moved", labels[0], labels[1], round(float(apart[at]), 1), *record)
        if rerouted[at]:
            yield Change(
                "address",
                "responders",
                f"{labels[0]}: {old_who[old_codes[at]]}",
                f"{labels[1]}: {new_who[new_codes[at]]}",
                None,
                *record,
            )
    yield from (
        Change("address", "retired", old.label(site), None, None, *_site(was, site))
        for site in pairing.old.tolist()
    )
    yield from (
        Change("address", "added", None, new.label(site), None, *_site(now, site))
        for site in pairing.new.tolist()
    )


def _range_changes(
    old: Version, new: Version, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[Change]:
    pairing, was, now = Pairing(old.sides, new.sides), old.snapshot, new.snapshot
    for names in (
        ("side_road", "side_numbers", "side_drawing"),
        ("side_road", "side_numbers"),
        ("side_box", "side_numbers"),
        ("side_road", "side_drawing"),
    ):
        old_keys, new_keys = (
            mixed_key(*(getattr(version, name) for name in names)) for version in (old, new)
        )
        pairing.by(old_keys[pairing.old], new_keys[pairing.new])
    ours, theirs = pairing.pairs
    differs = (
        mixed_key(old.side_road, old.side_numbers, old.side_drawing)[ours]
        != mixed_key(new.side_road, new.side_numbers, new.side_drawing)[theirs]
    )
    is_edited = (
        old.place_key[old.columns["side.place"][ours]] != new.place_key[new.columns["side.place"][theirs]]
    )
    suspect = differs | is_edited | old.near_changed_zones(new)[ours >> 1]
    pairs = list(zip(ours[suspect].tolist(), theirs[suspect].tolist(), strict=True))
    in_use = set(new.sides.tolist())

    def heirs_of(side: int) -> list[int]:
        """A range that was split, merged or extended lives on where its middle number does."""
        street = new.street_of_key.get(old.street_keys[was.street_of_side(side)], 0)
        holding = new.engine.view.sides_holding(street, old.middle_of(side), new.now)
        return [s for s in holding if s in in_use and new.side_road[s] == old.side_road[side]]

    for side in pairing.old.tolist():
        heirs = heirs_of(side)
        if heirs:
            pairs.append((side, heirs[0]))
        else:
            yield Change("range", "retired", old.range_label(side), None, None, *_side(was, side))
    for a, b in sorted(pairs):
        labels, record = (old.range_label(a), new.range_label(b)), _side(now, b)
        if old.side_road[a] != new.side_road[b]:
            renames[old.street_keys[was.street_of_side(a)], old.towns[was.sides.place[a]]][
                new.street_keys[now.street_of_side(b)], new.towns[now.sides.place[b]]
            ] += 1
            yield Change("range", "renamed", labels[0], labels[1], None, *record)
        elif any(
            fields := _edits(
                was.place(was.sides.place[a]).names._asdict(), now.place(now.sides.place[b]).names._asdict()
            )
        ):
            yield Change(
                "range", "edited", f"{labels[0]}: {fields[0]}", f"{labels[1]}: {fields[1]}", None, *record
            )
        if old.side_numbers[a] != new.side_numbers[b]:
            yield Change("range", "renumbered", labels[0], labels[1], None, *record)
            if old.side_road[a] == new.side_road[b] and not heirs_of(a):  # most of its numbers are gone
                yield Change("range", "retired", labels[0], None, None, *record)
        (low, high), middle = now.sides.extent(b), old.middle_of(a)
        # The middle of a range stays where it is when its ends are swapped.
        numbers = [middle.value, *[low] * bool(old.side_numbers[a] == new.side_numbers[b])]
        placed = [
            (
                old.engine.view.on_range(a, n, old.now),
                new.engine.view.on_range(b, min(max(n, low), high), new.now),
            )
            for n in numbers
        ]
        apart = max(metres(x.location.lon, x.location.lat, y.location.lon, y.location.lat) for x, y in placed)
        before, after = placed[0]
        if apart > MOVED_M and old.side_drawing[a] != new.side_drawing[b]:
            yield Change("range", "moved", labels[0], labels[1], round(apart, 1), *record)
        if plain(who(before)) != plain(who(after)):
            yield Change(
                "range",
                "responders",
                f"{labels[0]}: {who(before)}",
                f"{labels[1]}: {who(after)}",
                None,
                *record,
            )
    for side in sorted(set(pairing.new.tolist()) - {b for _, b in pairs}):
        yield Change("range", "added", None, new.range_label(side), None, *_side(now, side))


def _zone_changes(old: Version, new: Version) -> Iterator[Change]:
    for row in zones_lost(old, new):
        yield Change("zone", "retired", zone_title(old.snapshot.zone(row)), None)
    for row in zones_lost(new, old):
        yield Change("zone", "added", None, zone_title(new.snapshot.zone(row)))


def zones_lost(old: Version, new: Version) -> list[int]:
    """A zone lives on if its county still has its ESN, its agencies or its very shape."""

    are_states = bool(old.snapshot.header.counties and new.snapshot.header.counties)

    def marks(version: Version, row: int) -> set[object]:
        zone, (delivery, names, shape, *_) = version.snapshot.zone(row), version.zones[row]
        own = [names, *[esn_key(zone.esn)] * bool(zone.esn), *[(shape, zone.services)] * bool(zone.area_m2)]
        return {(delivery if are_states else "", mark) for mark in own}

    held = set().union(*(marks(new, row) for row in new.zones))
    return [row for row in old.zones if marks(old, row).isdisjoint(held)]


def _edits(old: Mapping[str, str], new: Mapping[str, str]) -> tuple[str, str]:
    """The fields that differ, as they were and as they are."""
    names = [name for name in old if plain(old[name]) != plain(new[name])]
    before, after = (", ".join(f"{name} {each[name] or 'blank'}" for name in names) for each in (old, new))
    return before, after


def _site_fields(snapshot: Snapshot, site: int) -> dict[str, str]:
    return (
        snapshot.place(snapshot.sites.place[site]).names._asdict() | snapshot.sites.details_of(site)._asdict()
    )


def summary(changes: list[Change]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {what: {} for what in ("street", "range", "address", "zone")}
    for (what, kind), count in Counter((change.what, change.change) for change in changes).items():
        counts[what][kind] = count
    return counts


def title_of(what: str, change: str, count: int) -> str:
    plural = "addresses" if what == "address" else f"{what}s"
    return f"{count:,} {plural if count > 1 else what} {'given other responders' if change == 'responders' else change}"
