"""Planned changes, from the records' Effective and Expire dates."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.answers import Verdict
from index.engine import Engine
from index.query import Query
from index.snapshot.rows import OPEN_END, OPEN_START
from service.ng911.forms import PLACE_ORDER, Form, place_form, street_form

KEPT_FOR_S = 365 * 86400  # after it takes effect


class ChangeSet(NamedTuple):
    effective: int
    location: tuple[tuple[str, str], ...]  # a record that agrees with all of it may be affected


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class Changes:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._view, self._snapshot = engine, engine.view, engine.snapshot

    def next_for(self, query: Query, verdict: Verdict, now: float) -> int | None:
        """When a record that bears on an address next takes effect or expires."""
        snapshot = self._snapshot
        if not snapshot.header.changes or snapshot.header.changes[-1] <= now:
            return None
        periods = self._engine.periods_bearing_on(query)
        if verdict.match:
            at = verdict.match.location
            periods |= {snapshot.zone(zone).period for zone in self._view.zone_map.covering(at.lon, at.lat)}
        return min(
            (moment for period in periods for moment in self._moments(period) if moment > now), default=None
        )

    def next_at_all(self, now: float) -> int | None:
        era, changes = self._snapshot.era(now), self._snapshot.header.changes
        return changes[era] if era < len(changes) else None

    def after(self, last_seen: str | None) -> list[str]:
        """The ids after one. An id from before the list last changed gets them all again."""
        ids = list(self._sets)
        return ids[ids.index(last_seen) + 1 :] if last_seen in self._sets else ids

    def with_id(self, wanted: str) -> ChangeSet | None:
        return self._by_content.get(wanted.partition("-")[2])

    @cached_property
    def _by_content(self) -> dict[str, ChangeSet]:
        since = int(self._snapshot.built) - KEPT_FOR_S
        found = {
            ChangeSet(moment, tuple(form.items()))
            for period, form in self._dated(since)
            for moment in self._moments(period)
            if moment > since
        }
        return {_digest(change): change for change in sorted(found)}

    @cached_property
    def _sets(self) -> dict[str, ChangeSet]:
        edition = _digest(list(self._by_content))[:8]
        return {f"{edition}-{content}": change for content, change in self._by_content.items()}

    def _moments(self, period: int) -> list[int]:
        moments = self._snapshot.period_start[period], self._snapshot.period_end[period]
        return [moment for moment in moments if OPEN_START < moment < OPEN_END]

    def _dated(self, since: int) -> Iterator[tuple[int, Form]]:
        snapshot, columns = self._snapshot, self._snapshot.columns
        recent = np.array(
            [any(m > since for m in self._moments(p)) for p in range(len(snapshot.period_start))]
        )
        for site in np.flatnonzero(recent[columns["site.period"]]).tolist():
            number = {"number": str(snapshot.sites.number[site])} if snapshot.sites.number[site] >= 0 else {}
            yield (
                snapshot.sites.period[site],
                self._form(snapshot.sites.place[site], snapshot.sites.spelling[site]) | number,
            )
        for side in np.flatnonzero(np.repeat(recent[columns["segment.period"]], 2)).tolist():
            if snapshot.sides.spelling[side]:
                yield (
                    snapshot.segments.period[side >> 1],
                    self._form(snapshot.sides.place[side], snapshot.sides.spelling[side]),
                )
        # A zone names no addresses, so it stands for the counties that the data has.
        counties = {
            tuple(self._form(place, 0).items()) for place in np.unique(snapshot.streets.places.items).tolist()
        }
        for period in {snapshot.zone(zone).period for zone in range(len(snapshot.zones.records))}:
            if recent[period]:
                yield from ((period, dict(county)) for county in counties)

    def _form(self, place: int, spelling: int) -> Form:
        """Without the town, which is what an annexation changes."""
        snapshot = self._snapshot
        names = place_form(snapshot.place(place).names)
        return {e: names[e] for e in PLACE_ORDER[:3] if e in names} | street_form(
            snapshot.spellings.name(spelling), snapshot.speller
        )
