"""Putting one subject to the old snapshot and to the new."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answer_types import Agencies, Match
from index.errors import QueryError
from index.geo.measurement import Array, distance_m
from index.geo.polyline import Polyline
from index.normalize.place_names import PLACE_PARTS
from index.normalize.tokenizer import tokenize
from index.query import MAX_CANDIDATES, Query
from index.snapshot.snapshot_summary import format_iso_time
from publishing.compare.keyed_snapshot import (
    KeyedSnapshot,
    combine_keys,
    describe_responders,
    describe_zone,
    fold_case_and_spaces,
    is_missing_from,
)
from publishing.replay.answer_differences import (
    AnswerDifference,
    ChangeType,
    compare_fields,
    compare_placements,
    compare_responders,
    compare_verdicts,
    filled_fields,
)
from publishing.replay.probe_sets import (
    AliasProbes,
    FormerAddressProbes,
    LandmarkProbes,
    ProbeSet,
    RangeProbes,
    ZonePointProbes,
)

MAX_PLACES_PER_STREET = 40
_LEADS_ELSEWHERE = (ChangeType.MOVED, ChangeType.RESPONDERS)


class ProbeResult(NamedTuple):
    differences: list[AnswerDifference]
    fields: Iterable[str] = ()  # those that the old answer had


class _ProbesByKey:
    def __init__(self, keys: Array, subjects: Array) -> None:
        order = np.argsort(keys, kind="stable")
        self._keys, self._subjects = keys[order], subjects[order]

    def find_last(self, key: np.uint64) -> int | None:
        at = self._keys.searchsorted(key, "right") - 1
        return int(self._subjects[at]) if at >= 0 and self._keys[at] == key else None


class ProbeRunner:
    """For one kind of subject."""

    def __init__(self, old: ProbeSet, new: ProbeSet, far_m: float) -> None:
        self.old, self.new, self._far_m = old, new, far_m

    def run(self, at: int) -> ProbeResult:
        if isinstance(self.old, ZonePointProbes):
            before, after = (
                _describe_responders_at(each.keyed, *self.old.point(at)) for each in (self.old, self.new)
            )
            return ProbeResult(list(compare_responders(before, after)))
        if isinstance(self.old, AliasProbes):
            return ProbeResult(
                []
                if self._is_still_a_street_name(self.old.label(at))
                else [AnswerDifference(ChangeType.LOST)]
            )
        if isinstance(self.old, FormerAddressProbes):
            return ProbeResult(list(self._compare_former_address(self.old, at)))
        try:
            return self._compare_address(at)
        except QueryError:  # a label too long to be asked for
            return ProbeResult([])

    def _compare_address(self, at: int) -> ProbeResult:
        """By its label, and then without its place."""
        old, new, side = self.old.keyed, self.new.keyed, self.old.side(at)
        label, road = self.old.label(at), old.snapshot.segments.centerline(side >> 1) if side >= 0 else None
        query = _build_query(self.old, at, label)
        before = old.engine.validate_without_candidates(query)
        if before.status == "invalid":
            return ProbeResult([])
        found = list(
            compare_verdicts(before, new.engine.validate_without_candidates(query), road, self._far_m)
        )
        if before.match and found and found[0].change_type is ChangeType.LOST:
            found = self._compare_as_renamed(at, before.match, road) or found
        bare = Query(label.removesuffix(old.snapshot.place(self.old.place[at]).label), query.as_of)
        if before.match and bare.q != label and self._is_in_several_places(at):
            is_renamed = any(each.change_type in (ChangeType.RENAMED, ChangeType.PLACE) for each in found)
            # A name that now leads somewhere else is worse than one that has gone.
            for each in self._compare_without_place(at, bare) if is_renamed or not found else ():
                if not is_renamed or (
                    each.change_type in _LEADS_ELSEWHERE
                    and each.change_type not in {other.change_type for other in found}
                ):
                    found.append(each)
        return ProbeResult(found, filled_fields(before.match) if before.match else ())

    def _compare_as_renamed(self, at: int, old: Match, road: Polyline | None) -> list[AnswerDifference]:
        """Nothing where two streets that both remain have traded records."""
        heir = self._find_successor(at)
        if heir is None:
            return []
        is_another_street = fold_case_and_spaces(old.address.street or "") != fold_case_and_spaces(
            heir.address.street or ""
        )
        if is_another_street and _has_street(self.new.keyed, old) and _has_street(self.old.keyed, heir):
            return []
        found = [*_compare_place_fields(old, heir), *compare_placements(old, heir, road, self._far_m)]
        if fold_case_and_spaces(old.label.partition(",")[0]) != fold_case_and_spaces(
            heir.label.partition(",")[0]
        ):
            is_the_streets = is_another_street or old.type == "intersection"
            found.insert(
                0,
                AnswerDifference(
                    ChangeType.RENAMED, detail=f"is now {heir.label}", is_street_rename=is_the_streets
                ),
            )
        return found

    def _is_in_several_places(self, at: int) -> bool:
        """In one place alone, the place adds nothing to a line. In dozens, no line gets far without it."""
        street = int(self.old.street[at])
        theirs = self.new.keyed.street_by_name_key.get(self.old.keyed.street_name_keys[street], 0)
        if len(self.old.snapshot.streets.places[street]) > MAX_PLACES_PER_STREET:
            return isinstance(self.old, LandmarkProbes)
        return isinstance(self.old, LandmarkProbes) or len(self.new.snapshot.streets.places[theirs]) > 1

    def _compare_without_place(self, at: int, query: Query) -> list[AnswerDifference]:
        before = self.old.keyed.engine.validate_without_candidates(query)
        if before.match is None:
            return []
        after = self.new.keyed.engine.validate_without_candidates(query)
        if after.status == "ambiguous" and not self._is_ambiguous_in_own_county(at, query):
            return []
        found = compare_verdicts(before, after, None, self._far_m)
        return [
            each._replace(detail="without its town")
            for each in found
            if each.change_type is not ChangeType.WARNED
        ]

    def _is_ambiguous_in_own_county(self, at: int, query: Query) -> bool:
        """Another county is free to have a 12 MAIN ST too."""
        snapshot = self.old.snapshot
        if not self.new.snapshot.header.counties:
            return True
        name = snapshot.delivery_of_layer[self.old.layer[at]]
        west, south, east, north = next(
            (c.bounds for c in snapshot.header.counties if c.name == name), snapshot.header.bounds
        )
        places = (each.location for each in self.new.keyed.engine.validate(query, MAX_CANDIDATES).candidates)
        return sum(west <= place.lon <= east and south <= place.lat <= north for place in places) > 1

    def _find_successor(self, at: int) -> Match | None:
        """What stands at the same spot under a name that is new."""
        by_number, by_spot = self._newly_named
        heir = by_number.find_last(self._old_numbered_spots[at])
        if heir is None and not isinstance(
            self.old, RangeProbes
        ):  # a range with other numbers has lost these
            heir = by_spot.find_last(self.old.position_key[at])
        if heir is None:
            return None
        return self.new.keyed.engine.validate_without_candidates(
            _build_query(self.new, heir, self.new.label(heir))
        ).match

    @cached_property
    def _old_numbered_spots(self) -> Array:
        return combine_keys(self.old.position_key, self.old.number_key)

    @cached_property
    def _newly_named(self) -> tuple[_ProbesByKey, _ProbesByKey]:
        fresh = np.flatnonzero(is_missing_from(self.new.address_key, self.old.address_key))
        by_number, by_spot = (
            _ProbesByKey(keys[fresh], fresh)
            for keys in (combine_keys(self.new.position_key, self.new.number_key), self.new.position_key)
        )
        return by_number, by_spot

    def _is_still_a_street_name(self, name: str) -> bool:
        return bool(self.new.keyed.engine.reader.find_streets_named(tokenize(name)))

    def _compare_former_address(self, old: FormerAddressProbes, at: int) -> Iterator[AnswerDifference]:
        sites = self.new.snapshot.sites
        gaps = [
            distance_m(*old.point(at), sites.lon[s], sites.lat[s])
            for s in sites.former_addresses[old.keys[at]]
        ]
        if not gaps:
            yield AnswerDifference(ChangeType.LOST)
        elif min(gaps) > self._far_m:
            yield AnswerDifference(ChangeType.MOVED, detail=f"by {min(gaps):,.0f} m")


def is_newly_valid(new: ProbeSet, at: int, old: KeyedSnapshot) -> bool:
    query = _build_query(new, at, new.label(at))
    try:
        after = new.keyed.engine.validate_without_candidates(query)
        return after.status == "valid" and old.engine.validate_without_candidates(query).status == "invalid"
    except QueryError:
        return False


def _build_query(subjects: ProbeSet, at: int, line: str) -> Query:
    """In a state, a town's name may not say which county is meant."""
    snapshot = subjects.snapshot
    county = snapshot.place(subjects.place[at]).names.county if snapshot.header.counties else ""
    return Query(line, format_iso_time(subjects.keyed.now), county=county or None)


def _compare_place_fields(old: Match, new: Match) -> Iterator[AnswerDifference]:
    return (
        each
        for each in compare_fields(old, new)
        if each.change_type is ChangeType.PLACE or each.field in PLACE_PARTS
    )


def _has_street(version: KeyedSnapshot, match: Match) -> bool:
    """In the match's own town."""
    snapshot, town = version.snapshot, (match.msag and match.msag.community) or ""
    street = version.street_by_name_key.get(snapshot.normalizer.key_for_name(match.address.street or ""), 0)
    return any(version.towns[place] == town for place in snapshot.streets.places[street])


def _describe_responders_at(version: KeyedSnapshot, lon: float, lat: float) -> str:
    """With what only LoST gives: the agencies beyond the four, and the number to dial."""
    view = version.engine.reader
    cover = view.zone_map.find_covering(lon, lat)
    zones = [version.snapshot.zone(row) for row in cover if row in version.current_zones]
    others = sorted({describe_zone(zone) for zone in zones if zone.agency and zone.agencies == Agencies()})
    others += sorted({f"dial {zone.service_number}" for zone in zones} - {"dial ", "dial 911"})
    return "; ".join(
        [describe_responders(view.responder_finder.at_point(lon, lat, version.now, cover)), *others]
    )
