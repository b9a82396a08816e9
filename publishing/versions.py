"""Keys that mean the same in two snapshots, and pairing their rows by them."""

from collections.abc import Callable, Iterator

import numpy as np

from index.answers import Match
from index.engine import Engine
from index.geo.measure import Array
from index.records import SERVICES
from index.snapshot.rows import esn_key
from index.view import Responders, site_label
from index.words.numbers import HouseNumber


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


def hashed(values: Iterator[object]) -> Array:
    return np.array([hash(value) for value in values], np.int64)


def mixed_key(*columns: Array) -> Array:
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed ^ column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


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
        self.sites = np.flatnonzero(current[columns["site.period"]])
        self.road = mixed_key(by_spelling[columns["site.spelling"]], by_place[columns["site.place"]])
        forms = hashed(tuple(sites.forms[at].split("\x1f")[:3]) for at in range(len(sites.forms)))[
            columns["site.form"]
        ]
        units = hashed(sites.within_keys[at] for at in range(len(sites.within_keys)))[columns["site.within"]]
        names = hashed(sites.all_details[at] for at in range(len(sites.all_details)))[columns["site.details"]]
        self.number = mixed_key(columns["site.number"], forms, units, names * (columns["site.number"] < 0))
        self.address = mixed_key(self.road, self.number)
        self.point = mixed_key(np.rint(columns["site.lon"] * 1e6), np.rint(columns["site.lat"] * 1e6))
        self.sides = np.flatnonzero(
            (columns["side.parity"] > 0)
            & (columns["side.spelling"] > 0)
            & (columns["side.validates"] > snapshot.settings.require_site)
            & np.repeat(current[columns["segment.period"]], 2)
        )
        self.side_road = mixed_key(by_spelling[columns["side.spelling"]], by_place[columns["side.place"]])
        first, last = columns["side.first"], columns["side.last"]
        self.side_numbers = mixed_key(
            np.minimum(first, last), np.maximum(first, last), columns["side.parity"]
        )
        self.side_box = np.repeat(mixed_key(*np.rint(columns["segment.box"].reshape(-1, 4) * 1e6).T), 2)
        esns = hashed(esn_key(snapshot.words[at]) for at in range(len(snapshot.words)))[columns["side.esn"]]
        self.side_drawing = mixed_key(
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
        return hashed(self.snapshot.sites.id[row] or (id(self), row) for row in rows.tolist())

    def responders(self, rows: Array) -> tuple[Array, list[str]]:
        """A code for each site, and who each code stands for."""
        columns, dispatch = self.columns, self.engine.view.dispatch
        uncovered = (columns["site.cover"][rows] == 0) * bool(self.snapshot.header.zone_layers)
        keys = mixed_key(
            *(columns[f"site.{name}"][rows] for name in ("cover", "esn", "place")), rows * uncovered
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
