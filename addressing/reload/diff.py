"""What changed between two snapshots: the old-to-new list."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Literal

import msgspec
import numpy as np

from index.answers import Match
from index.engine import Engine
from index.geo.measure import Array, metres, scales_at
from index.geo.responders import Responders
from index.records import SERVICES
from index.search.ask import ask_line
from index.search.describe import describe, site_label
from index.search.hits import Hit, sides_holding
from index.snapshot.rows import esn_key
from index.snapshot.views import Snapshot
from index.words.numbers import HouseNumber

MOVED_M = 10.0  # less than this is a redrawing

ChangeKind = Literal["added", "retired", "renamed", "renumbered", "moved", "responders"]
COLUMNS = ("what", "change", "old", "new", "distance_m", "id")


class Change(msgspec.Struct, gc=False):
    what: Literal["street", "range", "address", "zone"]
    change: ChangeKind
    old: str | None
    new: str | None
    distance_m: float | None = None
    id: str | None = None


def who(responders: Responders | Match) -> str:
    """The ESN and agencies by name. A new URI or telephone number is not another responder."""
    named = [
        f"{service} {agency.name}"
        for service in SERVICES
        if (agency := getattr(responders.agencies, service))
    ]
    return (
        "; ".join(
            [f"ESN {esn_key(responders.esn)}"] * bool(responders.esn) + named if responders.esn else named
        )
        or "nobody"
    )


def _hashed(values: Iterator[object]) -> Array:
    return np.array([hash(value) for value in values], np.int64)


def _mixed(*columns: Array) -> Array:
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed ^ column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


class _Version:
    """One snapshot, with keys that mean the same in the other."""

    def __init__(self, engine: Engine, now: float) -> None:
        self.engine, self.snapshot, self.columns = engine, engine.snapshot, engine.snapshot.columns
        snapshot, columns, sites = self.snapshot, self.columns, self.snapshot.sites
        self.ask = ask_line(engine.index, "", now)
        self.street_keys = [
            snapshot.speller.name_key(snapshot.street_text(s)) for s in range(len(snapshot.streets.spelling))
        ]
        self.street_of_key = {key: street for street, key in enumerate(self.street_keys)}
        self.towns = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
        by_spelling, by_place = (
            _hashed(iter(self.street_keys))[columns["spelling.street"]],
            _hashed(iter(self.towns)),
        )
        current = (columns["period.start"] <= now) & (now < columns["period.end"])
        self.sites = np.flatnonzero(current[columns["site.period"]])
        self.road = _mixed(by_spelling[columns["site.spelling"]], by_place[columns["site.place"]])
        forms = _hashed(tuple(sites.forms[at].split("\x1f")[:3]) for at in range(len(sites.forms)))[
            columns["site.form"]
        ]
        units = _hashed(sites.within_keys[at] for at in range(len(sites.within_keys)))[columns["site.within"]]
        names = _hashed(sites.all_details[at] for at in range(len(sites.all_details)))[
            columns["site.details"]
        ]
        self.number = _mixed(columns["site.number"], forms, units, names * (columns["site.number"] < 0))
        self.address = _mixed(self.road, self.number)
        self.point = _mixed(np.rint(columns["site.lon"] * 1e6), np.rint(columns["site.lat"] * 1e6))
        self.sides = np.flatnonzero(
            (columns["side.parity"] > 0)
            & (columns["side.spelling"] > 0)
            & np.repeat(current[columns["segment.period"]], 2)
        )
        self.side_road = _mixed(by_spelling[columns["side.spelling"]], by_place[columns["side.place"]])
        first, last = columns["side.first"], columns["side.last"]
        self.side_numbers = _mixed(np.minimum(first, last), np.maximum(first, last), columns["side.parity"])
        self.side_box = np.repeat(_mixed(*np.rint(columns["segment.box"].reshape(-1, 4) * 1e6).T), 2)
        esns = _hashed(esn_key(snapshot.words[at]) for at in range(len(snapshot.words)))[columns["side.esn"]]
        self.side_drawing = _mixed(
            self.side_box,
            first,
            esns,
            np.arange(len(first)) & 1,
            np.repeat(np.rint(columns["segment.lon"][columns["segment.first_vertex"][:-1]] * 1e6), 2),
        )
        zones = ((row, snapshot.zone(row)) for row in range(len(snapshot.zones.records)))
        self.zones = {
            row: (who(Responders(zone.esn, zone.agencies)), hash(snapshot.zones.shapes[row]))
            for row, zone in zones
            if current[zone.period]
        }

    def ids(self, rows: Array) -> Array:
        return _hashed(self.snapshot.sites.id[row] or (id(self), row) for row in rows.tolist())

    def responders(self, rows: Array) -> tuple[Array, list[str]]:
        """A code for each site, and who each code stands for."""
        columns, dispatch = self.columns, self.engine.index.dispatch
        uncovered = (columns["site.cover"][rows] == 0) * bool(self.snapshot.header.zone_layers)
        keys = _mixed(
            *(columns[f"site.{name}"][rows] for name in ("cover", "esn", "place")), rows * uncovered
        )
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        return codes, [who(dispatch.at_site(site, self.ask.now)) for site in rows[first].tolist()]

    def label(self, site: int) -> str:
        return site_label(self.snapshot, site, self.snapshot.sites.within_of(site))

    def range_label(self, side: int) -> str:
        low, high = self.snapshot.sides.extent(side)
        return f"{low}-{high} {self.street_label(self.snapshot.street_of_side(side), self.snapshot.sides.place[side])}"

    def street_label(self, street: int, place: int) -> str:
        town = self.snapshot.place(place).town
        return self.snapshot.street_text(street) + f", {town}" * bool(town)

    def streets(self) -> dict[tuple[str, str], str]:
        places = self.snapshot.streets.places
        return {
            (key, self.towns[place]): self.street_label(street, place)
            for street, key in enumerate(self.street_keys)
            for place in places[street]
        }

    def middle_of(self, side: int) -> HouseNumber:
        low, high = self.snapshot.sides.extent(side)
        return HouseNumber(low + (high - low) // 4 * 2, self.snapshot.words[self.snapshot.sides.prefix[side]])


class _Pairing:
    """Pairs old rows with new ones, by one key after another."""

    def __init__(self, old: Array, new: Array) -> None:
        self.old, self.new = old, new  # those not yet paired
        self.pairs = np.zeros((2, 0), int)

    def by(
        self, old_keys: Array, new_keys: Array, allowed: Callable[[Array, Array], Array] | None = None
    ) -> None:
        _, ours, theirs = np.intersect1d(
            _numbered(old_keys), _numbered(new_keys), assume_unique=True, return_indices=True
        )
        if allowed:
            keep = allowed(self.old[ours], self.new[theirs])
            ours, theirs = ours[keep], theirs[keep]
        self.pairs = np.concatenate([self.pairs, [self.old[ours], self.new[theirs]]], axis=1)
        self.old, self.new = np.delete(self.old, ours), np.delete(self.new, theirs)


def _numbered(keys: Array) -> Array:
    """Equal keys made distinct by their turn, so that the first pairs with the first."""
    order = np.argsort(keys, kind="stable")
    turn = np.zeros(len(keys), int)
    turn[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
    return _mixed(keys, turn)


def diff(old_engine: Engine, new_engine: Engine) -> list[Change]:
    """As things stand today: a record that takes effect later is not yet a change."""
    now = time.time()
    old, new = _Version(old_engine, now), _Version(new_engine, now)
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


def _apart(old: Snapshot, new: Snapshot, ours: Array, theirs: Array) -> Array:
    across, up = scales_at(old.columns["site.lat"][ours])
    east, north = (old.columns[axis][ours] - new.columns[axis][theirs] for axis in ("site.lon", "site.lat"))
    apart: Array = np.hypot(east * across, north * up)
    return apart


def _site_changes(
    old: _Version, new: _Version, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[Change]:
    pairing, was, now = _Pairing(old.sites, new.sites), old.snapshot, new.snapshot
    pairing.by(*(_mixed(v.address, v.point)[rows] for v, rows in ((old, pairing.old), (new, pairing.new))))
    # Some counties' ids are row numbers, so an id pairs two sites only if they are near or share an address.
    pairing.by(
        old.ids(pairing.old),
        new.ids(pairing.new),
        lambda a, b: (
            (_apart(was, now, a, b) <= was.distances.same_place_m) | (old.address[a] == new.address[b])
        ),
    )
    pairing.by(old.address[pairing.old], new.address[pairing.new])
    pairing.by(old.point[pairing.old], new.point[pairing.new])
    ours, theirs = pairing.pairs[:, np.argsort(pairing.pairs[0])]
    apart, (old_codes, old_who), (new_codes, new_who) = (
        _apart(was, now, ours, theirs),
        old.responders(ours),
        new.responders(theirs),
    )
    rerouted = _hashed(iter(old_who))[old_codes] != _hashed(iter(new_who))[new_codes]
    for at in np.flatnonzero(
        (old.address[ours] != new.address[theirs]) | (apart > MOVED_M) | rerouted
    ).tolist():
        a, b = int(ours[at]), int(theirs[at])
        labels, own_id = (old.label(a), new.label(b)), now.sites.id[b] or None
        if old.road[a] != new.road[b]:
            renames[old.street_keys[was.street_of_site(a)], old.towns[was.sites.place[a]]][
                new.street_keys[now.street_of_site(b)], new.towns[now.sites.place[b]]
            ] += 1
            yield Change("address", "renamed", *labels, None, own_id)
        if old.number[a] != new.number[b]:
            yield Change("address", "renumbered", *labels, None, own_id)
        if apart[at] > MOVED_M:
            yield Change("address", "moved", *labels, round(float(apart[at]), 1), own_id)
        if rerouted[at]:
            yield Change(
                "address",
                "responders",
                f"{labels[0]}: {old_who[old_codes[at]]}",
                f"{labels[1]}: {new_who[new_codes[at]]}",
                None,
                own_id,
            )
    yield from (
        Change("address", "retired", old.label(site), None, None, was.sites.id[site] or None)
        for site in pairing.old.tolist()
    )
    yield from (
        Change("address", "added", None, new.label(site), None, now.sites.id[site] or None)
        for site in pairing.new.tolist()
    )


def _near_changed_zones(old: _Version, new: _Version) -> Array:
    """For each of the old segments, whether a zone near it has changed."""
    near = np.zeros(len(old.snapshot.segments.length), bool)
    changed = set(old.zones.values()) ^ set(new.zones.values())
    for version in (old, new):
        for row in (row for row, signature in version.zones.items() if signature in changed):
            if not version.snapshot.zone(row).area_m2:
                return ~np.zeros_like(near)
            box = version.snapshot.zones.shape(row).envelope.buffer(0.005).bounds
            near[old.engine.index.spatial.features(box).segments] = True
    return near


def _range_changes(
    old: _Version, new: _Version, renames: dict[tuple[str, str], Counter[tuple[str, str]]]
) -> Iterator[Change]:
    pairing, was, now = _Pairing(old.sides, new.sides), old.snapshot, new.snapshot
    for names in (
        ("side_road", "side_numbers", "side_drawing"),
        ("side_road", "side_numbers"),
        ("side_box", "side_numbers"),
        ("side_road", "side_drawing"),
    ):
        pairing.by(
            *(
                _mixed(*(getattr(v, name)[rows] for name in names))
                for v, rows in ((old, pairing.old), (new, pairing.new))
            )
        )
    ours, theirs = pairing.pairs
    differs = (
        _mixed(old.side_road, old.side_numbers, old.side_drawing)[ours]
        != _mixed(new.side_road, new.side_numbers, new.side_drawing)[theirs]
    )
    suspect = differs | _near_changed_zones(old, new)[ours >> 1]
    pairs = list(zip(ours[suspect].tolist(), theirs[suspect].tolist(), strict=True))
    for side in (
        pairing.old.tolist()
    ):  # a range that was split, merged or extended lives on where its middle number does
        street = new.street_of_key.get(old.street_keys[was.street_of_side(side)], 0)
        heirs = [
            s
            for s in sides_holding(new.ask, street, old.middle_of(side))
            if new.side_road[s] == old.side_road[side]
        ]
        if heirs:
            pairs.append((side, heirs[0]))
        else:
            yield Change(
                "range", "retired", old.range_label(side), None, None, was.segments.id[side >> 1] or None
            )
    for a, b in sorted(pairs):
        labels, own_id = (old.range_label(a), new.range_label(b)), now.segments.id[b >> 1] or None
        if old.side_road[a] != new.side_road[b]:
            renames[old.street_keys[was.street_of_side(a)], old.towns[was.sides.place[a]]][
                new.street_keys[now.street_of_side(b)], new.towns[now.sides.place[b]]
            ] += 1
            yield Change("range", "renamed", *labels, None, own_id)
        if old.side_numbers[a] != new.side_numbers[b]:
            yield Change("range", "renumbered", *labels, None, own_id)
        low, high = now.sides.extent(b)
        number = old.middle_of(a)
        before, after = (
            describe(old.ask, Hit(-1, a, number)).match,
            describe(new.ask, Hit(-1, b, number._replace(value=min(max(number.value, low), high)))).match,
        )
        apart = metres(before.location.lon, before.location.lat, after.location.lon, after.location.lat)
        if apart > MOVED_M and old.side_drawing[a] != new.side_drawing[b]:
            yield Change("range", "moved", *labels, round(apart, 1), own_id)
        if who(before) != who(after):
            yield Change(
                "range",
                "responders",
                f"{labels[0]}: {who(before)}",
                f"{labels[1]}: {who(after)}",
                None,
                own_id,
            )
    for side in sorted(set(pairing.new.tolist()) - {b for _, b in pairs}):
        yield Change("range", "added", None, new.range_label(side), None, now.segments.id[side >> 1] or None)


def _zone_changes(old: _Version, new: _Version) -> Iterator[Change]:
    """A zone lives on if its ESN, its agencies or its very shape does."""

    def marks(version: _Version, row: int) -> set[object]:
        zone, (names, shape) = version.snapshot.zone(row), version.zones[row]
        return {names, *[esn_key(zone.esn)] * bool(zone.esn), *[(shape, zone.services)] * bool(zone.area_m2)}

    held = [set().union(*(marks(version, row) for row in version.zones)) for version in (old, new)]
    yield from (
        Change("zone", "retired", old.zones[row][0], None)
        for row in old.zones
        if marks(old, row).isdisjoint(held[1])
    )
    yield from (
        Change("zone", "added", None, new.zones[row][0])
        for row in new.zones
        if marks(new, row).isdisjoint(held[0])
    )


def summary(changes: list[Change]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {what: {} for what in ("street", "range", "address", "zone")}
    for (what, kind), count in Counter((change.what, change.change) for change in changes).items():
        counts[what][kind] = count
    return counts
