"""Putting one subject to the old snapshot and to the new."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answers import Agencies, Match
from index.errors import QueryError
from index.geo.measure import Array, metres
from index.geo.polyline import Polyline
from index.query import MOST_CANDIDATES, Query
from index.snapshot.summary import iso_time
from index.words.places import PLACE_PARTS
from index.words.text import words_of
from publishing.replaying.differences import (
    Difference,
    Harm,
    between,
    fields_of,
    of_the_fields,
    of_the_responders,
    of_the_spot,
)
from publishing.replaying.subjects import Aliases, FormerAddresses, Landmarks, Points, Ranges, Subjects
from publishing.versions import Version, lacking, mixed_key, plain, who, zone_title

MOST_PLACES = 40
_ELSEWHERE = (Harm.MOVED, Harm.RESPONDERS)


class Outcome(NamedTuple):
    differences: list[Difference]
    fields: Iterable[str] = ()  # those that the old answer had


class _ByKey:
    def __init__(self, keys: Array, subjects: Array) -> None:
        order = np.argsort(keys, kind="stable")
        self._keys, self._subjects = keys[order], subjects[order]

    def last_with(self, key: np.uint64) -> int | None:
        at = self._keys.searchsorted(key, "right") - 1
        return int(self._subjects[at]) if at >= 0 and self._keys[at] == key else None


class Asker:
    """For one kind of subject."""

    def __init__(self, old: Subjects, new: Subjects, far_m: float) -> None:
        self.old, self.new, self._far_m = old, new, far_m

    def ask(self, at: int) -> Outcome:
        if isinstance(self.old, Points):
            before, after = (
                _responders_at(each.version, *self.old.point(at)) for each in (self.old, self.new)
            )
            return Outcome(list(of_the_responders(before, after)))
        if isinstance(self.old, Aliases):
            return Outcome([] if self._is_still_a_name(self.old.label(at)) else [Difference(Harm.LOST)])
        if isinstance(self.old, FormerAddresses):
            return Outcome(list(self._of_a_former_address(self.old, at)))
        try:
            return self._of_an_address(at)
        except QueryError:  # a label too long to be asked for
            return Outcome([])

    def _of_an_address(self, at: int) -> Outcome:
        """By its label, and then without its place."""
        old, new, side = self.old.version, self.new.version, self.old.side(at)
        label, road = self.old.label(at), old.snapshot.segments.line(side >> 1) if side >= 0 else None
        query = _query(self.old, at, label)
        before = old.engine.rule_on(query)
        if before.status == "invalid":
            return Outcome([])
        found = list(between(before, new.engine.rule_on(query), road, self._far_m))
        if before.match and found and found[0].harm is Harm.LOST:
            found = self._as_renamed(at, before.match, road) or found
        bare = Query(label.removesuffix(old.snapshot.place(self.old.place[at]).label), query.as_of)
        if before.match and bare.q != label and self._is_in_several_places(at):
            is_renamed = any(each.harm in (Harm.RENAMED, Harm.PLACE) for each in found)
            # A name that now leads somewhere else is worse than one that has gone.
            for each in self._without_the_place(at, bare) if is_renamed or not found else ():
                if not is_renamed or (
                    each.harm in _ELSEWHERE and each.harm not in {other.harm for other in found}
                ):
                    found.append(each)
        return Outcome(found, fields_of(before.match) if before.match else ())

    def _as_renamed(self, at: int, old: Match, road: Polyline | None) -> list[Difference]:
        """Nothing where two streets that both remain have traded records."""
        heir = self._heir(at)
        if heir is None:
            return []
        is_another_street = plain(old.address.street or "") != plain(heir.address.street or "")
        if (
            is_another_street
            and _has_the_street(self.new.version, old)
            and _has_the_street(self.old.version, heir)
        ):
            return []
        found = [*_of_the_place(old, heir), *of_the_spot(old, heir, road, self._far_m)]
        if plain(old.label.partition(",")[0]) != plain(heir.label.partition(",")[0]):
            is_the_streets = is_another_street or old.type == "intersection"
            found.insert(
                0, Difference(Harm.RENAMED, detail=f"is now {heir.label}", is_the_streets=is_the_streets)
            )
        return found

    def _is_in_several_places(self, at: int) -> bool:
        """In one place alone, the place adds nothing to a line. In dozens, no line gets far without it."""
        street = int(self.old.street[at])
        theirs = self.new.version.street_of_key.get(self.old.version.street_keys[street], 0)
        if len(self.old.snapshot.streets.places[street]) > MOST_PLACES:
            return isinstance(self.old, Landmarks)
        return isinstance(self.old, Landmarks) or len(self.new.snapshot.streets.places[theirs]) > 1

    def _without_the_place(self, at: int, query: Query) -> list[Difference]:
        before = self.old.version.engine.rule_on(query)
        if before.match is None:
            return []
        after = self.new.version.engine.rule_on(query)
        if after.status == "ambiguous" and not self._has_a_rival_at_home(at, query):
            return []
        found = between(before, after, None, self._far_m)
        return [each._replace(detail="without its town") for each in found if each.harm is not Harm.WARNED]

    def _has_a_rival_at_home(self, at: int, query: Query) -> bool:
        """Another county is free to have a 12 MAIN ST too."""
        snapshot = self.old.snapshot
        if not self.new.snapshot.header.counties:
            return True
        name = snapshot.delivery_of_layer[self.old.layer[at]]
        west, south, east, north = next(
            (c.bounds for c in snapshot.header.counties if c.name == name), snapshot.header.bounds
        )
        places = (
            each.location for each in self.new.version.engine.validate(query, MOST_CANDIDATES).candidates
        )
        return sum(west <= place.lon <= east and south <= place.lat <= north for place in places) > 1

    def _heir(self, at: int) -> Match | None:
        """What stands at the same spot under a name that is new."""
        by_number, by_spot = self._newly_named
        heir = by_number.last_with(self._old_numbered_spots[at])
        if heir is None and not isinstance(self.old, Ranges):  # a range with other numbers has lost these
            heir = by_spot.last_with(self.old.spot[at])
        if heir is None:
            return None
        return self.new.version.engine.rule_on(_query(self.new, heir, self.new.label(heir))).match

    @cached_property
    def _old_numbered_spots(self) -> Array:
        return mixed_key(self.old.spot, self.old.number_key)

    @cached_property
    def _newly_named(self) -> tuple[_ByKey, _ByKey]:
        fresh = np.flatnonzero(lacking(self.new.address, self.old.address))
        by_number, by_spot = (
            _ByKey(keys[fresh], fresh)
            for keys in (mixed_key(self.new.spot, self.new.number_key), self.new.spot)
        )
        return by_number, by_spot

    def _is_still_a_name(self, name: str) -> bool:
        return bool(self.new.version.engine.view.streets_named(words_of(name)))

    def _of_a_former_address(self, old: FormerAddresses, at: int) -> Iterator[Difference]:
        sites = self.new.snapshot.sites
        gaps = [
            metres(*old.point(at), sites.lon[s], sites.lat[s]) for s in sites.former_addresses[old.keys[at]]
        ]
        if not gaps:
            yield Difference(Harm.LOST)
        elif min(gaps) > self._far_m:
            yield Difference(Harm.MOVED, detail=f"by {min(gaps):,.0f} m")


def is_newly_valid(new: Subjects, at: int, old: Version) -> bool:
    query = _query(new, at, new.label(at))
    try:
        after = new.version.engine.rule_on(query)
        return after.status == "valid" and old.engine.rule_on(query).status == "invalid"
    except QueryError:
        return False


def _query(subjects: Subjects, at: int, line: str) -> Query:
    """In a state, a town's name may not say which county is meant."""
    snapshot = subjects.snapshot
    county = snapshot.place(subjects.place[at]).names.county if snapshot.header.counties else ""
    return Query(line, iso_time(subjects.version.now), county=county or None)


def _of_the_place(old: Match, new: Match) -> Iterator[Difference]:
    return (each for each in of_the_fields(old, new) if each.harm is Harm.PLACE or each.field in PLACE_PARTS)


def _has_the_street(version: Version, match: Match) -> bool:
    """In the match's own town."""
    snapshot, town = version.snapshot, (match.msag and match.msag.community) or ""
    street = version.street_of_key.get(snapshot.speller.name_key(match.address.street or ""), 0)
    return any(version.towns[place] == town for place in snapshot.streets.places[street])


def _responders_at(version: Version, lon: float, lat: float) -> str:
    """With what only LoST gives: the agencies beyond the four, and the number to dial."""
    view = version.engine.view
    cover = view.zone_map.covering(lon, lat)
    zones = [version.snapshot.zone(row) for row in cover if row in version.zones]
    others = sorted({zone_title(zone) for zone in zones if zone.agency and zone.agencies == Agencies()})
    others += sorted({f"dial {zone.service_number}" for zone in zones} - {"dial ", "dial 911"})
    return "; ".join([who(view.dispatch.at_point(lon, lat, version.now, cover)), *others])
