"""Keys that mean the same in two snapshots, and pairing their rows by them."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answers import Agencies, Match
from index.engine import Engine
from index.geo.measure import Array, Box
from index.records import SEPARATOR, SERVICES
from index.snapshot.rows import Zone, esn_key
from index.snapshot.tables import Strings, sorted_set
from index.view import Responders, site_label
from index.words.numbers import HouseNumber

ZONE_MARGIN = 0.005  # degrees: further than a zone can bear on a road
EVERYWHERE = (-180.0, -90.0, 180.0, 90.0)  # where a row of a table of ESNs may matter
MOST_ZONES_SEARCHED = 500


def who(responders: Responders | Match) -> str:
    """The ESN and agencies, with the URIs on which calls are routed."""
    named = [
        f"{service} {agency.name}" + f" <{agency.uri}>" * bool(agency.uri)
        for service in SERVICES
        if (agency := getattr(responders.agencies, service))
    ]
    return (
        "; ".join(
            [f"ESN {esn_key(responders.esn)}"] * bool(responders.esn) + named if responders.esn else named
        )
        or "nobody"
    )


def zone_title(zone: Zone) -> str:
    if zone.agency and zone.agencies == Agencies():
        return f"{zone.urn} {zone.agency.name} {zone.agency.uri or ''}".strip()
    return who(Responders(zone.esn, zone.agencies))


class ZoneMark(NamedTuple):
    """What stays the same while a zone does."""

    delivery: str
    responders: str
    shape: int
    service_number: str
    kept: str


def plain(text: str) -> str:
    """Letter case and spacing are no change."""
    return " ".join(text.casefold().split())


def hashed(values: Iterator[object]) -> Array:
    return np.array([hash(value) for value in values], np.int64)


def mixed_key(*columns: Array) -> Array:
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed ^ column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


def differing(ours: Array, theirs: Array) -> Array:
    """For each of our keys, whether they have it another number of times."""
    keys, counts = np.unique(ours, return_counts=True)
    return _are_among(ours, keys[counts != times_in(theirs, keys)], keys)


def lacking(ours: Array, theirs: Array) -> Array:
    """For each of our keys, whether they have it not at all."""
    keys = sorted_set(ours)
    return _are_among(ours, keys[times_in(theirs, keys) == 0], keys)


def _are_among(ours: Array, some: Array, every: Array) -> Array:
    """`some` of `every` key of ours, in order. On most nights they are few."""
    if len(some) in (0, len(every)):
        return np.full(len(ours), len(some) > 0)
    found: Array = some.take(some.searchsorted(ours), mode="clip") == ours
    return found


def times_in(keys: Array, wanted: Array) -> Array:
    keys = np.sort(keys)
    times: Array = keys.searchsorted(wanted, "right") - keys.searchsorted(wanted)
    return times


class Version:
    """One snapshot, with keys that mean the same in the other."""

    def __init__(self, engine: Engine, now: float) -> None:
        self.engine, self.snapshot, self.columns = engine, engine.snapshot, engine.snapshot.columns
        snapshot, columns, sites = self.snapshot, self.columns, self.snapshot.sites
        self.now = now
        self.street_keys = [
            snapshot.speller.name_key(snapshot.street_text(s)) for s in range(len(snapshot.streets.spelling))
        ]
        self.street_of_key = {key: street for street, key in enumerate(self.street_keys)}
        self.towns = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
        by_spelling, by_place = (
            hashed(iter(self.street_keys))[columns["spelling.street"]],
            hashed(
                (town, snapshot.place(row).keys.get("postal_code")) for row, town in enumerate(self.towns)
            ),
        )
        current = (columns["period.start"] <= now) & (now < columns["period.end"])
        self.street_key = hashed(iter(self.street_keys))
        self.spelling_key = hashed(
            plain(snapshot.spellings.parts[at].replace(SEPARATOR, "|")) for at in range(len(by_spelling))
        )
        self.place_key = hashed(
            tuple(map(plain, snapshot.place(row).names)) for row in range(len(self.towns))
        )
        self.word_key = hashed(esn_key(snapshot.words[at]) for at in range(len(snapshot.words)))
        self.sites = np.flatnonzero(current[columns["site.period"]])
        self.segment_is_current = current[columns["segment.period"]]
        self.road = mixed_key(by_spelling[columns["site.spelling"]], by_place[columns["site.place"]])
        forms = hashed(tuple(sites.forms[at].split(SEPARATOR)[:3]) for at in range(len(sites.forms)))[
            columns["site.form"]
        ]
        units = hashed(sites.within_keys[at] for at in range(len(sites.within_keys)))[columns["site.within"]]
        self.details = hashed(sites.all_details[at].casefold() for at in range(len(sites.all_details)))[
            columns["site.details"]
        ]
        self.number = mixed_key(
            columns["site.number"], forms, units, self.details * (columns["site.number"] < 0)
        )
        self.address = mixed_key(self.road, self.number)
        self.point = mixed_key(np.rint(columns["site.lon"] * 1e6), np.rint(columns["site.lat"] * 1e6))
        self.sides = np.flatnonzero(
            (columns["side.parity"] > 0)
            & (columns["side.spelling"] > 0)
            & (columns["side.validates"] > snapshot.settings.require_site)
            & np.repeat(self.segment_is_current, 2)
        )
        self.side_road = mixed_key(by_spelling[columns["side.spelling"]], by_place[columns["side.place"]])
        first, last = columns["side.first"], columns["side.last"]
        self.side_numbers = mixed_key(
            np.minimum(first, last), np.maximum(first, last), columns["side.parity"]
        )
        self.side_box = np.repeat(mixed_key(*np.rint(columns["segment.box"].reshape(-1, 4) * 1e6).T), 2)
        esns = self.word_key[columns["side.esn"]]
        self.road_esn = np.append(esns, 0)[columns["site.side"]]
        self.side_drawing = mixed_key(
            self.side_box,
            first,
            esns,
            np.arange(len(first)) & 1,
            np.repeat(np.rint(columns["segment.lon"][columns["segment.first_vertex"][:-1]] * 1e6), 2),
        )
        zones = ((row, snapshot.zone(row)) for row in range(len(snapshot.zones.records)))
        self.zones = {
            row: ZoneMark(
                zone.delivery,
                plain(zone_title(zone)),
                hash(snapshot.zones.shapes[row]),
                zone.service_number,
                plain(zone.kept),
            )
            for row, zone in zones
            if current[zone.period]
        }

    def kept_keys(self, table: str) -> Array:
        """For each site or segment, a key for its `keep` columns."""
        if table not in self.snapshot.kept:
            return np.zeros(len(self.columns[f"{table}.period"]), np.int64)
        cells = Strings(self.columns, f"{table}.kept")
        keys: Array = hashed(plain(cells[at]) for at in range(len(cells)))[self.columns[f"{table}.kept"]]
        return keys

    @cached_property
    def area_keys(self) -> Array:
        """For each site, a key for its areas."""
        if (areas := self.snapshot.areas) is None:
            return np.zeros(len(self.point), np.int64)
        _, sites, codes = np.unique(self.columns["site.area_cover"], return_index=True, return_inverse=True)
        keys: Array = hashed(plain(str(areas.at_site(site))) for site in sites.tolist())[codes]
        return keys

    def near_changed_zones(self, other: "Version") -> Array:
        """For each segment, whether a zone near it is not the same in the other."""
        near = np.zeros(len(self.snapshot.segments.length), bool)
        boxes = self.changed_zone_boxes(other)
        if EVERYWHERE in boxes or len(boxes) > MOST_ZONES_SEARCHED:
            return ~near
        for box in boxes:
            near[self.engine.view.spatial.features(box).segments] = True
        return near

    def changed_zone_boxes(self, other: "Version") -> set[Box]:
        ours, theirs = Counter(self.zones.values()), Counter(other.zones.values())
        return {
            version.snapshot.zones.shape(row).envelope.buffer(ZONE_MARGIN).bounds
            if version.snapshot.zone(row).area_m2
            else EVERYWHERE
            for version in (self, other)
            for row, mark in version.zones.items()
            if ours[mark] != theirs[mark]
        }

    def ids(self, rows: Array) -> Array:
        return hashed(self.snapshot.sites.id[row] or (id(self), row) for row in rows.tolist())

    def responders(self, rows: Array) -> tuple[Array, list[str]]:
        """A code for each site, and who each code stands for."""
        columns, dispatch = self.columns, self.engine.view.dispatch
        uncovered = (columns["site.cover"][rows] == 0) * bool(self.snapshot.header.zone_layers)
        keys = mixed_key(
            *(columns[f"site.{name}"][rows] for name in ("cover", "esn", "place", "layer")),
            self.road_esn[rows],
            rows * uncovered,
        )
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        return codes, [who(dispatch.at_site(site, self.now)) for site in rows[first].tolist()]

    def label(self, site: int) -> str:
        return site_label(self.snapshot, site, self.snapshot.sites.within_of(site))

    def range_label(self, side: int) -> str:
        low, high = self.snapshot.sides.extent(side)
        place = self.snapshot.sides.place[side]
        code = self.snapshot.place(place).names.postal_code
        return f"{low}-{high} {self.street_label(self.snapshot.street_of_side(side), place)} {code}".strip()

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


class Pairing:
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
    return mixed_key(keys, turn)
