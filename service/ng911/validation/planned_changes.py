"""Planned changes, from the records' Effective and Expire dates."""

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

CHANGE_RETENTION_S = 365 * 86400  # after it takes effect


class PlannedChangeSet(NamedTuple):
    effective: int
    location: tuple[tuple[str, str], ...]  # a record that agrees with all of it may be affected


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class PlannedChanges:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._view, self._snapshot = engine, engine.reader, engine.snapshot

    def next_change_for_address(self, query: Query, verdict: Verdict, now: float) -> int | None:
        """When a record that bears on an address next takes effect or expires."""
        snapshot = self._snapshot
        if not snapshot.header.changes or snapshot.header.changes[-1] <= now:
            return None
        periods = self._engine.find_relevant_periods(query)
        if verdict.match:
            at = verdict.match.location
            periods |= {
                snapshot.zone(zone).period for zone in self._view.zone_map.find_covering(at.lon, at.lat)
            }
        return min(
            (moment for period in periods for moment in self._period_limits(period) if moment > now),
            default=None,
        )

    def next_change(self, now: float) -> int | None:
        era, changes = self._snapshot.era(now), self._snapshot.header.changes
        return changes[era] if era < len(changes) else None

    def list_ids_after(self, last_seen: str | None) -> list[str]:
        """The ids after one. An id from before the list last changed gets them all again."""
        ids = list(self._sets_by_id)
        return ids[ids.index(last_seen) + 1 :] if last_seen in self._sets_by_id else ids

    def find_by_id(self, wanted: str) -> PlannedChangeSet | None:
        return self._sets_by_digest.get(wanted.partition("-")[2])

    @cached_property
    def _sets_by_digest(self) -> dict[str, PlannedChangeSet]:
        since = int(self._snapshot.built) - CHANGE_RETENTION_S
        found = {
            PlannedChangeSet(moment, tuple(form.items()))
            for period, form in self._list_dated_records(since)
            for moment in self._period_limits(period)
            if moment > since
        }
        return {_digest(change): change for change in sorted(found)}

    @cached_property
    def _sets_by_id(self) -> dict[str, PlannedChangeSet]:
        edition = _digest(list(self._sets_by_digest))[:8]
        return {f"{edition}-{content}": change for content, change in self._sets_by_digest.items()}

    def _period_limits(self, period: int) -> list[int]:
        moments = self._snapshot.period_start[period], self._snapshot.period_end[period]
        return [moment for moment in moments if OPEN_START < moment < OPEN_END]

    def _list_dated_records(self, since: int) -> Iterator[tuple[int, CivicForm]]:
        snapshot, columns = self._snapshot, self._snapshot.columns
        recent = np.array(
            [any(m > since for m in self._period_limits(p)) for p in range(len(snapshot.period_start))]
        )
        for site in np.flatnonzero(recent[columns["site.period"]]).tolist():
            number = {"number": str(snapshot.sites.number[site])} if snapshot.sites.number[site] >= 0 else {}
            yield (
                snapshot.sites.period[site],
                self._partial_location(snapshot.sites.place[site], snapshot.sites.spelling[site]) | number,
            )
        for side in np.flatnonzero(np.repeat(recent[columns["segment.period"]], 2)).tolist():
            if snapshot.sides.spelling[side]:
                yield (
                    snapshot.segments.period[side >> 1],
                    self._partial_location(snapshot.sides.place[side], snapshot.sides.spelling[side]),
                )
        # A zone names no addresses, so it stands for the counties that the data has.
        counties = {
            tuple(self._partial_location(place, 0).items())
            for place in np.unique(snapshot.streets.places.items).tolist()
        }
        for period in {snapshot.zone(zone).period for zone in range(len(snapshot.zones.records))}:
            if recent[period]:
                yield from ((period, dict(county)) for county in counties)

    def _partial_location(self, place: int, spelling: int) -> CivicForm:
        """Without the town, which is what an annexation changes."""
        snapshot = self._snapshot
        names = place_form(snapshot.place(place).names)
        return {e: names[e] for e in PLACE_ORDER[:3] if e in names} | street_form(
            snapshot.spellings.name(spelling), snapshot.normalizer
        )
