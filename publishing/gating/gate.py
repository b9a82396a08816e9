"""Holding a new snapshot against the one in service, against the baseline, and against what was rolled back."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from addressing.checks import run_checks
from addressing.profiles import profile_for
from index.engine import Engine
from index.snapshot.summary import iso_time
from publishing.diff import zones_lost
from publishing.gating.accounts import EVERYWHERE, objections_to, summary_of
from publishing.gating.future import telling_moments
from publishing.gating.known import wrong_answers
from publishing.gating.limits import Limits
from publishing.gating.objections import Objection, code_for
from publishing.gating.returning import counties_that_return
from publishing.replaying.listed import count_listed
from publishing.replaying.replay import Survey, replay
from publishing.storing.history import Pointer
from publishing.storing.store import Store
from publishing.versions import zone_title


@dataclass(frozen=True)
class Terms:
    """What the operator asks of a night."""

    limits: Limits = field(default_factory=Limits)
    known: Path | None = None
    addresses: Path | None = None
    max_new_errors: int | None = None  # None leaves the data checks out
    profile: str | None = None
    accepted: frozenset[str] = frozenset()  # the codes of objections
    force: bool = False


@dataclass
class Judgement:
    objections: list[Objection] = field(default_factory=list)  # those that stand
    accepted: list[Objection] = field(default_factory=list)
    excused: list[str] = field(default_factory=list)  # causes that are not to count as drift
    answers: list[str] = field(default_factory=list)  # how they change, within the limits or not

    @property
    def starts_afresh(self) -> bool:
        """A county that has changed throughout is no longer like its baseline."""
        return any(cause.startswith("|") and cause.endswith(EVERYWHERE) for cause in self.excused)


class Gate:
    """For one state of a store. It may judge several snapshots, as when a county is held back."""

    def __init__(self, store: Store, pointer: Pointer | None, terms: Terms) -> None:
        self._store, self._pointer, self._terms, self._now = store, pointer, terms, time.time()
        self.notes: list[str] = []
        self.live: Engine | None = None
        self.damage: dict[str, str] = {}  # what is wrong with each snapshot that is newer than the live one
        if pointer:
            snapshot, self.damage = store.first_whole([pointer.snapshot, *pointer.earlier])
            self.notes += self.damage.values()
            self.live = Engine(snapshot) if snapshot else None
            if snapshot and self.notes:
                self.notes.append(f"The new snapshot is held against {snapshot.id}, the last good one.")

    def judge(self, new: Engine) -> Judgement:
        judgement, terms = Judgement(), self._terms
        found = list(wrong_answers(terms.known, new, self.live, terms.limits.far_m)) if terms.known else []
        if self._pointer and self._pointer.snapshot != new.snapshot.id:
            if self.live:
                found += self._against_the_past(self.live, new, judgement)
            else:
                found.append(
                    Objection(
                        code_for("damaged", new.snapshot.id),
                        "",
                        ["No snapshot in the store is whole, so it cannot be held against one."],
                    )
                )
        for objection in found:
            (judgement.accepted if objection.code in terms.accepted else judgement.objections).append(
                objection
            )
        judgement.excused += [cause for objection in judgement.accepted for cause in objection.causes]
        return judgement

    def _against_the_past(self, live: Engine, new: Engine, judgement: Judgement) -> list[Objection]:
        terms, survey = self._terms, Survey(new, self._now)
        night = replay(self._live_survey, survey, terms.limits.far_m)
        if terms.addresses:
            count_listed(night, terms.addresses, live, new, terms.limits.far_m)
        judgement.answers = summary_of(night.changes, terms.limits.far_m)
        found = [*objections_to(night, terms.limits), *_lost_zones(self._live_survey, survey, terms.limits)]
        if terms.limits != Limits():  # what a raised limit lets through is meant, as much as what is accepted
            judgement.excused += [cause for each in objections_to(night, Limits()) for cause in each.causes]
        causes = [*judgement.excused, *(cause for objection in found for cause in objection.causes)]
        refused = {objection.county for objection in found if objection.code not in terms.accepted}
        if refused != {""} and not (terms.force and found):
            later = [*self._drift(survey, causes), *self._to_come(live, new, causes)]
            found += [objection for objection in later if objection.county not in refused]
        return [*found, *_older_build(live, new), *self._rolled_back(survey), *_new_errors(live, new, terms)]

    @cached_property
    def _live_survey(self) -> Survey:
        assert self.live is not None
        return Survey(self.live, self._now)

    @cached_property
    def _baseline(self) -> Survey | None:
        """None where it is the live snapshot itself."""
        mark = self._pointer and self._pointer.baseline
        if not mark or mark.snapshot == self._live_survey.snapshot.id:
            return None
        snapshot, damage = self._store.first_whole([mark.snapshot])
        self.notes += [f"Drift cannot be measured. {message}" for message in damage.values()]
        return Survey(Engine(snapshot), self._now) if snapshot else None

    def _drift(self, new: Survey, explained: list[str]) -> Iterator[Objection]:
        pointer, limits = self._pointer, self._terms.limits.since_the_baseline()
        if pointer and pointer.baseline and self._baseline:
            since = f"Drift since {pointer.baseline.time[:10]} (--max-drift is {self._terms.limits.max_drift:g}%): "
            drift = replay(self._baseline, new, limits.far_m, is_thorough=False)
            yield from objections_to(drift, limits, [*pointer.excused, *explained], since)

    def _to_come(self, live: Engine, new: Engine, explained: list[str]) -> list[Objection]:
        """Both snapshots as they will answer, so that what was published already is not held against this one."""
        found: list[Objection] = []
        for moment in telling_moments(live.snapshot, new.snapshot, self._now):
            then = replay(
                Survey(live, moment), Survey(new, moment), self._terms.limits.far_m, is_thorough=False
            )
            causes = [*explained, *(cause for objection in found for cause in objection.causes)]
            found += objections_to(then, self._terms.limits, causes, f"By {iso_time(moment)}, ")
        return found

    @cached_property
    def _last_withdrawn(self) -> Survey | None:
        snapshot = self._pointer and self._store.first_whole(self._pointer.withdrawn[:1])[0]
        return Survey(Engine(snapshot), self._now) if snapshot else None

    def _rolled_back(self, new: Survey) -> Iterator[Objection]:
        withdrawn, own = self._last_withdrawn, new.snapshot.id
        counties = list(counties_that_return(self._live_survey, withdrawn, new)) if withdrawn else []
        for county in counties:
            assert withdrawn is not None
            reason = (
                f"It repeats every change of {withdrawn.snapshot.id}, which was rolled back. Mend the source."
            )
            yield Objection(code_for("rolled back", withdrawn.snapshot.id, county), county, [reason])
        if not counties and self._pointer and own in self._pointer.withdrawn:
            yield Objection(
                code_for("rolled back", own, ""), "", [f"{own} was rolled back. Mend the source."]
            )


def _older_build(live: Engine, new: Engine) -> Iterator[Objection]:
    if new.snapshot.built < live.snapshot.built:
        ours, theirs = (iso_time(engine.snapshot.built) for engine in (new, live))
        reason = f"It is older than the current snapshot: built at {ours}, against {theirs}. `lvf rollback` goes back."
        yield Objection(code_for("older", new.snapshot.id), "", [reason])


def _lost_zones(old: Survey, new: Survey, limits: Limits) -> Iterator[Objection]:
    totals = Counter(mark.delivery for mark in old.version.zones.values())
    every = [old.snapshot.zone(row) for row in zones_lost(old.version, new.version)]
    for county in sorted({zone.delivery for zone in every}):
        titles = sorted(zone_title(zone) for zone in every if zone.delivery == county)
        if len(titles) > (allowed := int(totals[county] * limits.max_lost_zones / 100)):
            reason = f"{len(titles):,} of {totals[county]:,} zones vanish (--max-lost-zones allows {allowed:,}), such as {titles[0]}."
            yield Objection(code_for(county, titles), county, [reason])


def _new_errors(live: Engine, new: Engine, terms: Terms) -> Iterator[Objection]:
    if terms.max_new_errors is not None:
        before, after = (
            run_checks(each, profile_for(each.snapshot, terms.profile)).errors for each in (live, new)
        )
        if after - before > terms.max_new_errors:
            reason = f"`lvf check` finds {after:,} errors, up from {before:,} (--max-new-errors is {terms.max_new_errors})."
            yield Objection(code_for("errors", before, after), "", [reason])
