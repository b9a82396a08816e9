"""Keys that mean the same in two snapshots, and pairing their rows by them."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answer_types import Agencies, Match
from index.engine import Engine
from index.geo.measurement import Array, Box
from index.locate.record_labels import site_label
from index.locate.responders import Responders
from index.normalize.house_numbers import HouseNumber
from index.record_tables import SEPARATOR, SERVICES
from index.snapshot.packed_tables import PackedStrings, sorted_unique
from index.snapshot.row_types import Zone, esn_key

ZONE_MARGIN_DEGREES = 0.005  # degrees: further than a zone can bear on a road
WHOLE_WORLD = (-180.0, -90.0, 180.0, 90.0)  # where a row of a table of ESNs may matter
MAX_ZONES_SEARCHED = 500


def describe_responders(responders: Responders | Match) -> str:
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


def describe_zone(zone: Zone) -> str:
    if zone.agency and zone.agencies == Agencies():
        return f"{zone.urn} {zone.agency.name} {zone.agency.uri or ''}".strip()
    return describe_responders(Responders(zone.esn, zone.agencies))


class ZoneFingerprint(NamedTuple):
    """What stays the same while a zone does."""

    delivery: str
    responders: str
    shape: int
    service_number: str
    kept: str


def fold_case_and_spaces(text: str) -> str:
    """Letter case and spacing are no change."""
    return " ".join(text.casefold().split())


def hash_each(values: Iterator[object]) -> Array:
    return np.array([hash(value) for value in values], np.int64)


def combine_keys(*columns: Array) -> Array:
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed ^ column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


def has_different_count(ours: Array, theirs: Array) -> Array:
    """For each of our keys, whether they have it another number of times."""
    keys, counts = np.unique(ours, return_counts=True)
    return _is_among(ours, keys[counts != count_occurrences(theirs, keys)], keys)


def is_missing_from(ours: Array, theirs: Array) -> Array:
    """For each of our keys, whether they have it not at all."""
    keys = sorted_unique(ours)
    return _is_among(ours, keys[count_occurrences(theirs, keys) == 0], keys)


def _is_among(ours: Array, some: Array, every: Array) -> Array:
    """`some` of `every` key of ours, in order. On most nights they are few."""
    if len(some) in (0, len(every)):
        return np.full(len(ours), len(some) > 0)
    found: Array = some.take(some.searchsorted(ours), mode="clip") == ours
    return found


def count_occurrences(keys: Array, wanted: Array) -> Array:
    keys = np.sort(keys)
    times: Array = keys.searchsorted(wanted, "right") - keys.searchsorted(wanted)
    return times


class KeyedSnapshot:
    """One snapshot, with keys that mean the same in the other."""

    def __init__(self, engine: Engine, now: float) -> None:
        self.engine, self.snapshot, self.columns = engine, engine.snapshot, engine.snapshot.columns
        snapshot, columns, sites = self.snapshot, self.columns, self.snapshot.sites
        self.now = now
        self.street_name_keys = [
            snapshot.normalizer.key_for_name(snapshot.street_text(s))
            for s in range(len(snapshot.streets.spelling))
        ]
        self.street_by_name_key = {key: street for street, key in enumerate(self.street_name_keys)}
        self.towns = [snapshot.place(row).msag_community for row in range(len(snapshot.place_rows))]
        by_spelling, by_place = (
            hash_each(iter(self.street_name_keys))[columns["spelling.street"]],
            hash_each(
                (town, snapshot.place(row).keys.get("postal_code")) for row, town in enumerate(self.towns)
            ),
        )
        current = (columns["period.start"] <= now) & (now < columns["period.end"])
        self.street_hashes = hash_each(iter(self.street_name_keys))
        self.spelling_hashes = hash_each(
            fold_case_and_spaces(snapshot.spellings.parts[at].replace(SEPARATOR, "|"))
            for at in range(len(by_spelling))
        )
        self.place_hashes = hash_each(
            tuple(map(fold_case_and_spaces, snapshot.place(row).names)) for row in range(len(self.towns))
        )
        self.word_hashes = hash_each(
            esn_key(snapshot.short_strings[at]) for at in range(len(snapshot.short_strings))
        )
        self.current_sites = np.flatnonzero(current[columns["site.period"]])
        self.segment_is_current = current[columns["segment.period"]]
        self.site_road = combine_keys(by_spelling[columns["site.spelling"]], by_place[columns["site.place"]])
        forms = hash_each(tuple(sites.forms[at].split(SEPARATOR)[:3]) for at in range(len(sites.forms)))[
            columns["site.form"]
        ]
        units = hash_each(sites.within_keys[at] for at in range(len(sites.within_keys)))[
            columns["site.within"]
        ]
        self.site_details = hash_each(
            sites.all_details[at].casefold() for at in range(len(sites.all_details))
        )[columns["site.details"]]
        self.site_number = combine_keys(
            columns["site.number"], forms, units, self.site_details * (columns["site.number"] < 0)
        )
        self.site_address = combine_keys(self.site_road, self.site_number)
        self.site_point = combine_keys(np.rint(columns["site.lon"] * 1e6), np.rint(columns["site.lat"] * 1e6))
        self.current_sides = np.flatnonzero(
            (columns["side.parity"] > 0)
            & (columns["side.spelling"] > 0)
            & (columns["side.validates"] > snapshot.settings.require_site)
            & np.repeat(self.segment_is_current, 2)
        )
        self.side_road = combine_keys(by_spelling[columns["side.spelling"]], by_place[columns["side.place"]])
        first, last = columns["side.first"], columns["side.last"]
        self.side_numbers = combine_keys(
            np.minimum(first, last), np.maximum(first, last), columns["side.parity"]
        )
        self.side_box = np.repeat(combine_keys(*np.rint(columns["segment.box"].reshape(-1, 4) * 1e6).T), 2)
        esns = self.word_hashes[columns["side.esn"]]
        self.site_road_esn = np.append(esns, 0)[columns["site.side"]]
        self.side_drawing = combine_keys(
            self.side_box,
            first,
            esns,
            np.arange(len(first)) & 1,
            np.repeat(np.rint(columns["segment.lon"][columns["segment.first_vertex"][:-1]] * 1e6), 2),
        )
        zones = ((row, snapshot.zone(row)) for row in range(len(snapshot.zones.records)))
        self.current_zones = {
            row: ZoneFingerprint(
                zone.delivery,
                fold_case_and_spaces(describe_zone(zone)),
                hash(snapshot.zones.shapes[row]),
                zone.service_number,
                fold_case_and_spaces(zone.kept),
            )
            for row, zone in zones
            if current[zone.period]
        }

    def hash_kept_columns(self, table: str) -> Array:
        """For each site or segment, a key for its `keep` columns."""
        if table not in self.snapshot.kept_attributes:
            return np.zeros(len(self.columns[f"{table}.period"]), np.int64)
        cells = PackedStrings(self.columns, f"{table}.kept")
        keys: Array = hash_each(fold_case_and_spaces(cells[at]) for at in range(len(cells)))[
            self.columns[f"{table}.kept"]
        ]
        return keys

    @cached_property
    def site_areas(self) -> Array:
        """For each site, a key for its areas."""
        if (areas := self.snapshot.areas) is None:
            return np.zeros(len(self.site_point), np.int64)
        _, sites, codes = np.unique(self.columns["site.area_cover"], return_index=True, return_inverse=True)
        keys: Array = hash_each(fold_case_and_spaces(str(areas.at_site(site))) for site in sites.tolist())[
            codes
        ]
        return keys

    def is_near_changed_zone(self, other: "KeyedSnapshot") -> Array:
        """For each segment, whether a zone near it is not the same in the other."""
        near = np.zeros(len(self.snapshot.segments.length), bool)
        boxes = self.find_changed_zone_boxes(other)
        if WHOLE_WORLD in boxes or len(boxes) > MAX_ZONES_SEARCHED:
            return ~near
        for box in boxes:
            near[self.engine.reader.spatial.find_features(box).segments] = True
        return near

    def find_changed_zone_boxes(self, other: "KeyedSnapshot") -> set[Box]:
        ours, theirs = Counter(self.current_zones.values()), Counter(other.current_zones.values())
        return {
            version.snapshot.zones.shape(row).envelope.buffer(ZONE_MARGIN_DEGREES).bounds
            if version.snapshot.zone(row).area_m2
            else WHOLE_WORLD
            for version in (self, other)
            for row, mark in version.current_zones.items()
            if ours[mark] != theirs[mark]
        }

    def hash_site_ids(self, rows: Array) -> Array:
        return hash_each(self.snapshot.sites.id[row] or (id(self), row) for row in rows.tolist())

    def group_by_responders(self, rows: Array) -> tuple[Array, list[str]]:
        """A code for each site, and who each code stands for."""
        columns, dispatch = self.columns, self.engine.reader.responder_finder
        uncovered = (columns["site.cover"][rows] == 0) * bool(self.snapshot.header.zone_layers)
        keys = combine_keys(
            *(columns[f"site.{name}"][rows] for name in ("cover", "esn", "place", "layer")),
            self.site_road_esn[rows],
            rows * uncovered,
        )
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        return codes, [describe_responders(dispatch.at_site(site, self.now)) for site in rows[first].tolist()]

    def site_label(self, site: int) -> str:
        return site_label(self.snapshot, site, self.snapshot.sites.get_subaddress(site))

    def range_label(self, side: int) -> str:
        low, high = self.snapshot.sides.number_bounds(side)
        place = self.snapshot.sides.place[side]
        code = self.snapshot.place(place).names.postal_code
        return f"{low}-{high} {self.street_label(self.snapshot.street_of_side(side), place)} {code}".strip()

    def street_label(self, street: int, place: int) -> str:
        town = self.snapshot.place(place).town
        return self.snapshot.street_text(street) + f", {town}" * bool(town)

    def street_labels(self) -> dict[tuple[str, str], str]:
        places = self.snapshot.streets.places
        return {
            (key, self.towns[place]): self.street_label(street, place)
            for street, key in enumerate(self.street_name_keys)
            for place in places[street]
        }

    def middle_number(self, side: int) -> HouseNumber:
        low, high = self.snapshot.sides.number_bounds(side)
        return HouseNumber(
            low + (high - low) // 4 * 2, self.snapshot.short_strings[self.snapshot.sides.prefix[side]]
        )


class RowPairing:
    """Pairs old rows with new ones, by one key after another."""

    def __init__(self, old: Array, new: Array) -> None:
        self.old, self.new = old, new  # those not yet paired
        self.pairs = np.zeros((2, 0), int)

    def pair_by(
        self, old_keys: Array, new_keys: Array, allowed: Callable[[Array, Array], Array] | None = None
    ) -> None:
        _, ours, theirs = np.intersect1d(
            _make_unique(old_keys), _make_unique(new_keys), assume_unique=True, return_indices=True
        )
        if allowed:
            keep = allowed(self.old[ours], self.new[theirs])
            ours, theirs = ours[keep], theirs[keep]
        self.pairs = np.concatenate([self.pairs, [self.old[ours], self.new[theirs]]], axis=1)
        self.old, self.new = np.delete(self.old, ours), np.delete(self.new, theirs)


def _make_unique(keys: Array) -> Array:
    """Equal keys made distinct by their turn, so that the first pairs with the first."""
    order = np.argsort(keys, kind="stable")
    turn = np.zeros(len(keys), int)
    turn[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
    return combine_keys(keys, turn)
