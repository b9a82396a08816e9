"""Planned changes to addresses and zones, taken from the records' Effective and Expire dates."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answer_types import Verdict
from index.engine import Engine
from index.query import Query
from index.snapshot.row_types import OPEN_END, OPEN_START
from service.ng911.validation.civic_forms import PLACE_ORDER, CivicForm, place_form, street_form

CHANGE_RETENTION_S = 365 * 86400  # how long a change is still listed after it takes effect


class PlannedChangeSet(NamedTuple):
    """A time at which some addresses change."""

    effective: int
    location: tuple[tuple[str, str], ...]  # an address with all these element values may be affected

    @property
    def digest(self) -> str:
        """The part of its id that depends on its content. Clients store ids, so this text must not change."""
        return _digest(f"ChangeSet(effective={self.effective!r}, location={self.location!r})")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class PlannedChanges:
    """The planned changes in one snapshot."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._reader, self._snapshot = engine, engine.reader, engine.snapshot

    def next_change_for_address(self, query: Query, verdict: Verdict, now: float) -> int | None:
        """Return when a record that affects an address next takes effect or expires, or None."""
        snapshot = self._snapshot
        if not snapshot.header.changes or snapshot.header.changes[-1] <= now:
            return None
        periods = self._engine.find_relevant_periods(query)
        if verdict.match:
            location = verdict.match.location
            periods |= {
                snapshot.zone(zone).period
                for zone in self._reader.zone_map.find_covering(location.lon, location.lat)
            }
        return min(
            (moment for period in periods for moment in self._period_limits(period) if moment > now),
            default=None,
        )

    def next_change(self, now: float) -> int | None:
        """Return when any record next takes effect or expires, or None."""
        era, changes = self._snapshot.era(now), self._snapshot.header.changes
        return changes[era] if era < len(changes) else None

    def list_ids_after(self, last_seen: str | None) -> list[str]:
        """Return the change set ids that follow one. An id from an older list gets them all again."""
        ids = list(self._sets_by_id)
        return ids[ids.index(last_seen) + 1 :] if last_seen in self._sets_by_id else ids

    def find_by_id(self, change_set_id: str) -> PlannedChangeSet | None:
        """Return a change set, even by an id from an older list, or None if it is gone."""
        return self._sets_by_digest.get(change_set_id.partition("-")[2])

    @cached_property
    def _sets_by_digest(self) -> dict[str, PlannedChangeSet]:
        since = int(self._snapshot.built) - CHANGE_RETENTION_S
        change_sets = {
            PlannedChangeSet(moment, tuple(form.items()))
            for period, form in self._list_dated_records(since)
            for moment in self._period_limits(period)
            if moment > since
        }
        return {change.digest: change for change in sorted(change_sets)}

    @cached_property
    def _sets_by_id(self) -> dict[str, PlannedChangeSet]:
        """The change sets in order. An id is a digest of the whole list, and then one of the change set."""
        list_digest = _digest(repr(list(self._sets_by_digest)))[:8]
        return {f"{list_digest}-{digest}": change for digest, change in self._sets_by_digest.items()}

    def _period_limits(self, period: int) -> list[int]:
        """Return a period's start and end, leaving out either one that is open."""
        moments = self._snapshot.period_start[period], self._snapshot.period_end[period]
        return [moment for moment in moments if OPEN_START < moment < OPEN_END]

    def _list_dated_records(self, since: int) -> Iterator[tuple[int, CivicForm]]:
        """Yield the period and partial location of each record that starts or ends after `since`."""
        snapshot, sites, sides = self._snapshot, self._snapshot.sites, self._snapshot.sides
        periods = range(len(snapshot.period_start))
        is_recent = np.array(
            [any(limit > since for limit in self._period_limits(period)) for period in periods]
        )
        for site in np.flatnonzero(is_recent[snapshot.columns["site.period"]]).tolist():
            location = self._partial_location(sites.place[site], sites.spelling[site])
            if sites.number[site] >= 0:
                location["number"] = str(sites.number[site])
            yield sites.period[site], location
        for side in np.flatnonzero(np.repeat(is_recent[snapshot.columns["segment.period"]], 2)).tolist():
            if sides.spelling[side]:
                location = self._partial_location(sides.place[side], sides.spelling[side])
                yield snapshot.segments.period[side >> 1], location
        # A zone names no addresses, so a change to one is announced for every county in the data.
        places = np.unique(snapshot.streets.places.items).tolist()
        counties = {tuple(self._partial_location(place, 0).items()) for place in places}
        for period in {snapshot.zone(zone).period for zone in range(len(snapshot.zones.records))}:
            if is_recent[period]:
                yield from ((period, dict(county)) for county in counties)

    def _partial_location(self, place: int, spelling: int) -> CivicForm:
        """Return a record's country, state, county and street. The town is left out: an annexation changes it."""
        snapshot = self._snapshot
        names = place_form(snapshot.place(place).names)
        return {element: names[element] for element in PLACE_ORDER[:3] if element in names} | street_form(
            snapshot.spellings.name(spelling), snapshot.normalizer
        )
