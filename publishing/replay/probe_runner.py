"""Run one probe on the old snapshot and on the new one, and compare the answers."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from index.answer_types import Match, Verdict
from index.errors import QueryError
from index.geo.measurement import Array, distance_m
from index.geo.polyline import Polyline
from index.normalize.place_names import PLACE_PARTS
from index.normalize.tokenizer import tokenize
from index.query import MAX_CANDIDATES, Query
from index.snapshot.snapshot_summary import format_iso_time
from publishing.compare.comparison_keys import is_missing_from, is_same_text
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.responder_text import describe_responders, describe_zone, is_other_service
from publishing.replay.answer_differences import (
    AnswerDifference,
    ChangeType,
    compare_fields,
    compare_placements,
    compare_responders,
    compare_verdicts,
    filled_fields,
    measure_offset,
    msag_community,
)
from publishing.replay.county_bounds import box_contains
from publishing.replay.non_address_probes import AliasProbes, FormerAddressProbes, ZonePointProbes
from publishing.replay.probe_sets import ProbeSet
from publishing.replay.replay_results import ProbeResult
from publishing.replay.road_probes import RangeProbes
from publishing.replay.site_probes import LandmarkProbes

MAX_PLACES_PER_STREET = 40  # an address on a street that is in more places is not tried without its place
_LEADS_ELSEWHERE = (ChangeType.MOVED, ChangeType.RESPONDERS)
_NAME_CHANGES = (ChangeType.RENAMED, ChangeType.PLACE)


class _ProbesByKey:
    """Finds a probe's index by its key."""

    def __init__(self, keys: Array, indexes: Array) -> None:
        order = np.argsort(keys, kind="stable")
        self._keys, self._indexes = keys[order], indexes[order]

    def find_last(self, key: np.uint64) -> int | None:
        """Return the index of the last probe that has the key, or None if none has."""
        position = self._keys.searchsorted(key, "right") - 1
        return int(self._indexes[position]) if position >= 0 and self._keys[position] == key else None


class ProbeRunner:
    """Runs the old snapshot's probes of one kind. `new` holds the new snapshot's probes of the same kind."""

    def __init__(self, old: ProbeSet, new: ProbeSet, far_m: float) -> None:
        self.old = old
        self.new = new
        self._far_m = far_m

    def run(self, index: int) -> ProbeResult:
        """Return how the two snapshots' answers to one of the old probes differ."""
        if isinstance(self.old, ZonePointProbes):
            return ProbeResult(self._compare_point(index))
        if isinstance(self.old, AliasProbes):
            return ProbeResult(self._compare_alias(index))
        if isinstance(self.old, FormerAddressProbes):
            return ProbeResult(self._compare_former_address(self.old, index))
        try:
            return self._compare_address(index)
        except QueryError:  # the label is too long to be a query
            return ProbeResult([])

    def _compare_point(self, index: int) -> list[AnswerDifference]:
        lon, lat = self.old.point(index)
        before = _describe_responders_at(self.old.keyed, lon, lat)
        after = _describe_responders_at(self.new.keyed, lon, lat)
        return list(compare_responders(before, after))

    def _compare_alias(self, index: int) -> list[AnswerDifference]:
        if self.new.keyed.engine.reader.find_streets_named(tokenize(self.old.label(index))):
            return []
        return [AnswerDifference(ChangeType.LOST)]

    def _compare_former_address(self, old: FormerAddressProbes, index: int) -> list[AnswerDifference]:
        sites = self.new.snapshot.sites
        point = old.point(index)
        points = [
            (sites.lon[site], sites.lat[site]) for site in sites.former_addresses[old.lookup_keys[index]]
        ]
        if not points:
            return [AnswerDifference(ChangeType.LOST)]
        moved_m, nearest = min((distance_m(*point, *other), other) for other in points)
        if moved_m > self._far_m:
            offset_m = measure_offset(point, nearest)
            return [AnswerDifference(ChangeType.MOVED, offset_m=offset_m)]
        return []

    def _compare_address(self, index: int) -> ProbeResult:
        """Validate a probe's label in both snapshots, and then the same label without its place."""
        label, side = self.old.label(index), self.old.side(index)
        centerline = self.old.snapshot.segments.centerline(side >> 1) if side >= 0 else None
        query = _build_query(self.old, index, label)
        before = _validate(self.old.keyed, query)
        if before.status == "invalid":
            return ProbeResult([])
        differences = list(
            compare_verdicts(before, _validate(self.new.keyed, query), centerline, self._far_m)
        )
        if before.match is None:
            return ProbeResult(differences)
        if differences and differences[0].change_type is ChangeType.LOST:
            differences = self._compare_as_renamed(index, before.match, centerline) or differences
        short_label = label.removesuffix(self.old.snapshot.place(self.old.place[index]).label)
        short_query = Query(short_label, query.as_of)
        if short_query.q != label and self._should_try_without_place(index):
            differences += self._find_more_without_place(index, short_query, differences)
        return ProbeResult(differences, filled_fields(before.match))

    def _compare_as_renamed(
        self, index: int, old: Match, centerline: Polyline | None
    ) -> list[AnswerDifference]:
        """Compare a lost address with the newly named record at its position.

        Return nothing if it is truly lost.

        Records that pass between two streets that are in both snapshots are lost, not renamed.
        """
        new = self._find_successor(index)
        if new is None:
            return []
        is_other_street = not is_same_text(old.address.street or "", new.address.street or "")
        if is_other_street and _has_street(self.new.keyed, old) and _has_street(self.old.keyed, new):
            return []
        differences = [
            *_compare_place_fields(old, new),
            *compare_placements(old, new, centerline, self._far_m),
        ]
        if is_same_text(old.label.partition(",")[0], new.label.partition(",")[0]):
            return differences
        return [_describe_rename(old, new, is_other_street=is_other_street), *differences]

    def _find_successor(self, index: int) -> Match | None:
        """Return the new snapshot's match for whatever is at an old probe's position under a new address."""
        by_position_and_number, by_position = self._new_addresses
        successor = by_position_and_number.find_last(self._old_position_and_number_keys[index])
        # A site may be renumbered, but a range that has other numbers has lost its old ones.
        if successor is None and not isinstance(self.old, RangeProbes):
            successor = by_position.find_last(self.old.position_key[index])
        if successor is None:
            return None
        return _validate(self.new.keyed, _build_query(self.new, successor, self.new.label(successor))).match

    @cached_property
    def _old_position_and_number_keys(self) -> Array:
        return self.old.position_and_number_key()

    @cached_property
    def _new_addresses(self) -> tuple[_ProbesByKey, _ProbesByKey]:
        """The probes with addresses that are new: by position and number, and by position alone."""
        indexes = np.flatnonzero(is_missing_from(self.new.address_key, self.old.address_key))
        return (
            _ProbesByKey(self.new.position_and_number_key()[indexes], indexes),
            _ProbesByKey(self.new.position_key[indexes], indexes),
        )

    def _should_try_without_place(self, index: int) -> bool:
        """Return whether a probe's label could get a different answer without its place.

        If its street is in only one place, the place adds nothing. If it is in dozens, the place is always
        needed.
        """
        if isinstance(self.old, LandmarkProbes):
            return True
        street = int(self.old.street[index])
        if len(self.old.snapshot.streets.places[street]) > MAX_PLACES_PER_STREET:
            return False
        new_street = self.new.keyed.find_same_street(self.old.keyed, street)
        return len(self.new.snapshot.streets.places[new_street]) > 1

    def _find_more_without_place(
        self, index: int, query: Query, known: list[AnswerDifference]
    ) -> list[AnswerDifference]:
        """Return the differences that a query with no place adds to those that the whole label showed."""
        if not known:
            return self._compare_without_place(index, query)
        known_types = {difference.change_type for difference in known}
        if known_types.isdisjoint(_NAME_CHANGES):
            return []
        # An old name that now leads somewhere else is worse than one that is merely gone.
        return [
            difference
            for difference in self._compare_without_place(index, query)
            if difference.change_type in _LEADS_ELSEWHERE and difference.change_type not in known_types
        ]

    def _compare_without_place(self, index: int, query: Query) -> list[AnswerDifference]:
        before = _validate(self.old.keyed, query)
        if before.match is None:
            return []
        after = _validate(self.new.keyed, query)
        if after.status == "ambiguous" and not self._is_ambiguous_in_own_county(index, query):
            return []
        return [
            difference._replace(detail="when asked without its town")
            for difference in compare_verdicts(before, after, None, self._far_m)
            if difference.change_type is not ChangeType.WARNED
        ]

    def _is_ambiguous_in_own_county(self, index: int, query: Query) -> bool:
        """Return whether a probe's own county has several candidates. Another is free to add a 12 MAIN ST."""
        if not self.new.snapshot.header.counties:
            return True
        header = self.old.snapshot.header
        name = self.old.snapshot.delivery_of_layer[self.old.layer[index]]
        bounds = next((county.bounds for county in header.counties if county.name == name), header.bounds)
        candidates = self.new.keyed.engine.validate(query, MAX_CANDIDATES).candidates
        return (
            sum(
                box_contains(bounds, candidate.location.lon, candidate.location.lat)
                for candidate in candidates
            )
            > 1
        )


def is_newly_valid(new: ProbeSet, index: int, old: KeyedSnapshot) -> bool:
    """Return whether one of the new snapshot's probes is valid there, and was invalid in the old one."""
    query = _build_query(new, index, new.label(index))
    try:
        return _validate(new.keyed, query).status == "valid" and _validate(old, query).status == "invalid"
    except QueryError:
        return False


def _validate(keyed: KeyedSnapshot, query: Query) -> Verdict:
    return keyed.engine.validate_without_candidates(query)


def _build_query(probes: ProbeSet, index: int, line: str) -> Query:
    """Return the query for a probe.

    In a state it names the county, since counties may share a town's name.
    """
    snapshot = probes.snapshot
    county = snapshot.place(probes.place[index]).names.county if snapshot.header.counties else ""
    return Query(line, format_iso_time(probes.keyed.now), county=county or None)


def _describe_rename(old: Match, new: Match, *, is_other_street: bool) -> AnswerDifference:
    renamed = AnswerDifference(ChangeType.RENAMED, detail=f"now {new.label}")
    if old.type == "intersection":
        return renamed._replace(is_street_rename=True)
    if is_other_street and old.address.number == new.address.number:
        return renamed._replace(
            is_street_rename=True, values=(old.address.street or "", new.address.street or "")
        )
    return renamed._replace(is_street_rename=is_other_street, values=(old.label, new.label))


def _compare_place_fields(old: Match, new: Match) -> Iterator[AnswerDifference]:
    for difference in compare_fields(old, new):
        if difference.change_type is ChangeType.PLACE or difference.field in PLACE_PARTS:
            yield difference


def _has_street(keyed: KeyedSnapshot, match: Match) -> bool:
    """Return whether a snapshot has a match's street in the match's own town."""
    snapshot, town = keyed.snapshot, msag_community(match)
    street = keyed.street_by_name_key.get(snapshot.normalizer.key_for_name(match.address.street or ""), 0)
    return any(keyed.towns[place] == town for place in snapshot.streets.places[street])


def _describe_responders_at(keyed: KeyedSnapshot, lon: float, lat: float) -> str:
    """Describe the responders at a point, with what only LoST gives: other services and dial numbers."""
    reader = keyed.engine.reader
    cover = reader.zone_map.find_covering(lon, lat)
    zones = [keyed.snapshot.zone(row) for row in cover if row in keyed.current_zones]
    other_services = sorted({describe_zone(zone) for zone in zones if is_other_service(zone)})
    numbers = sorted(
        {f"dial {zone.service_number}" for zone in zones if zone.service_number not in ("", "911")}
    )
    responders = describe_responders(reader.responder_finder.at_point(lon, lat, keyed.now, cover))
    return "; ".join([responders, *other_services, *numbers])
