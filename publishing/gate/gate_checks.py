"""Holding a new snapshot against the one in service, against the baseline, and against what was rolled back."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from addressing.checks.check_runner import run_checks
from addressing.profiles import choose_profile
from index.engine import Engine
from index.snapshot.snapshot_summary import format_iso_time
from publishing.compare.keyed_snapshot import describe_zone
from publishing.compare.snapshot_diff import find_lost_zones
from publishing.gate.change_explanations import EVERYWHERE, find_failed_checks, summarize_changes
from publishing.gate.failed_checks import FailedCheck, make_accept_code
from publishing.gate.future_times import choose_future_times
from publishing.gate.gate_limits import GateLimits
from publishing.gate.known_addresses import check_known_addresses
from publishing.gate.rolled_back_data import find_repeating_counties
from publishing.replay.listed_addresses import add_listed_addresses
from publishing.replay.snapshot_replay import SnapshotProbes, replay_snapshots
from publishing.store.store_history import StorePointer
from publishing.store.store_reader import Store


@dataclass(frozen=True)
class GateOptions:
    """What the operator asks of a night."""

    limits: GateLimits = field(default_factory=GateLimits)
    known: Path | None = None
    addresses: Path | None = None
    max_new_errors: int | None = None  # None leaves the data checks out
    profile: str | None = None
    accepted_codes: frozenset[str] = frozenset()  # the codes of objections
    force: bool = False


@dataclass
class GateResult:
    failed_checks: list[FailedCheck] = field(default_factory=list)  # those that stand
    accepted: list[FailedCheck] = field(default_factory=list)
    excused_causes: list[str] = field(default_factory=list)  # causes that are not to count as drift
    answers: list[str] = field(default_factory=list)  # how they change, within the limits or not

    @property
    def needs_new_baseline(self) -> bool:
        """A county that has changed throughout is no longer like its baseline."""
        return any(cause.startswith("|") and cause.endswith(EVERYWHERE) for cause in self.excused_causes)


class Gate:
    """For one state of a store. It may judge several snapshots, as when a county is held back."""

    def __init__(self, store: Store, pointer: StorePointer | None, terms: GateOptions) -> None:
        self._store, self._pointer, self._options, self._now = store, pointer, terms, time.time()
        self.notes: list[str] = []
        self.live: Engine | None = None
        self.damage: dict[str, str] = {}  # what is wrong with each snapshot that is newer than the live one
        if pointer:
            snapshot, self.damage = store.open_first_intact([pointer.snapshot, *pointer.earlier])
            self.notes += self.damage.values()
            self.live = Engine(snapshot) if snapshot else None
            if snapshot and self.notes:
                self.notes.append(f"The new snapshot is held against {snapshot.id}, the last good one.")

    def check(self, new: Engine) -> GateResult:
        judgement, terms = GateResult(), self._options
        found = (
            list(check_known_addresses(terms.known, new, self.live, terms.limits.far_m))
            if terms.known
            else []
        )
        if self._pointer and self._pointer.snapshot != new.snapshot.id:
            if self.live:
                found += self._compare_with_history(self.live, new, judgement)
            else:
                found.append(
                    FailedCheck(
                        make_accept_code("damaged", new.snapshot.id),
                        "",
                        ["No snapshot in the store is whole, so it cannot be held against one."],
                    )
                )
        for objection in found:
            (
                judgement.accepted if objection.code in terms.accepted_codes else judgement.failed_checks
            ).append(objection)
        judgement.excused_causes += [cause for objection in judgement.accepted for cause in objection.causes]
        return judgement

    def _compare_with_history(self, live: Engine, new: Engine, judgement: GateResult) -> list[FailedCheck]:
        terms, survey = self._options, SnapshotProbes(new, self._now)
        night = replay_snapshots(self._live_probes, survey, terms.limits.far_m)
        if terms.addresses:
            add_listed_addresses(night, terms.addresses, live, new, terms.limits.far_m)
        judgement.answers = summarize_changes(night.changes, terms.limits.far_m)
        found = [
            *find_failed_checks(night, terms.limits),
            *_check_lost_zones(self._live_probes, survey, terms.limits),
        ]
        if (
            terms.limits != GateLimits()
        ):  # what a raised limit lets through is meant, as much as what is accepted
            judgement.excused_causes += [
                cause for each in find_failed_checks(night, GateLimits()) for cause in each.causes
            ]
        causes = [*judgement.excused_causes, *(cause for objection in found for cause in objection.causes)]
        refused = {objection.county for objection in found if objection.code not in terms.accepted_codes}
        if refused != {""} and not (terms.force and found):
            later = [*self._check_drift(survey, causes), *self._check_future(live, new, causes)]
            found += [objection for objection in later if objection.county not in refused]
        return [
            *found,
            *_check_build_time(live, new),
            *self._check_rolled_back(survey),
            *_check_new_errors(live, new, terms),
        ]

    @cached_property
    def _live_probes(self) -> SnapshotProbes:
        assert self.live is not None
        return SnapshotProbes(self.live, self._now)

    @cached_property
    def _baseline(self) -> SnapshotProbes | None:
        """None where it is the live snapshot itself."""
        mark = self._pointer and self._pointer.baseline
        if not mark or mark.snapshot == self._live_probes.snapshot.id:
            return None
        snapshot, damage = self._store.open_first_intact([mark.snapshot])
        self.notes += [f"Drift cannot be measured. {message}" for message in damage.values()]
        return SnapshotProbes(Engine(snapshot), self._now) if snapshot else None

    def _check_drift(self, new: SnapshotProbes, explained: list[str]) -> Iterator[FailedCheck]:
        pointer, limits = self._pointer, self._options.limits.scale_for_drift()
        if pointer and pointer.baseline and self._baseline:
            since = f"Drift since {pointer.baseline.time[:10]} (--max-drift is {self._options.limits.max_drift:g}%): "
            drift = replay_snapshots(self._baseline, new, limits.far_m, is_thorough=False)
            yield from find_failed_checks(drift, limits, [*pointer.excused, *explained], since)

    def _check_future(self, live: Engine, new: Engine, explained: list[str]) -> list[FailedCheck]:
        """Both snapshots as they will answer, so that what was published already is not held against this one."""
        found: list[FailedCheck] = []
        for moment in choose_future_times(live.snapshot, new.snapshot, self._now):
            then = replay_snapshots(
                SnapshotProbes(live, moment),
                SnapshotProbes(new, moment),
                self._options.limits.far_m,
                is_thorough=False,
            )
            causes = [*explained, *(cause for objection in found for cause in objection.causes)]
            found += find_failed_checks(then, self._options.limits, causes, f"By {format_iso_time(moment)}, ")
        return found

    @cached_property
    def _last_withdrawn(self) -> SnapshotProbes | None:
        snapshot = self._pointer and self._store.open_first_intact(self._pointer.withdrawn[:1])[0]
        return SnapshotProbes(Engine(snapshot), self._now) if snapshot else None

    def _check_rolled_back(self, new: SnapshotProbes) -> Iterator[FailedCheck]:
        withdrawn, own = self._last_withdrawn, new.snapshot.id
        counties = list(find_repeating_counties(self._live_probes, withdrawn, new)) if withdrawn else []
        for county in counties:
            assert withdrawn is not None
            reason = (
                f"It repeats every change of {withdrawn.snapshot.id}, which was rolled back. Mend the source."
            )
            yield FailedCheck(
                make_accept_code("rolled back", withdrawn.snapshot.id, county), county, [reason]
            )
        if not counties and self._pointer and own in self._pointer.withdrawn:
            yield FailedCheck(
                make_accept_code("rolled back", own, ""), "", [f"{own} was rolled back. Mend the source."]
            )


def _check_build_time(live: Engine, new: Engine) -> Iterator[FailedCheck]:
    if new.snapshot.built < live.snapshot.built:
        ours, theirs = (format_iso_time(engine.snapshot.built) for engine in (new, live))
        reason = f"It is older than the current snapshot: built at {ours}, against {theirs}. `lvf rollback` goes back."
        yield FailedCheck(make_accept_code("older", new.snapshot.id), "", [reason])


def _check_lost_zones(old: SnapshotProbes, new: SnapshotProbes, limits: GateLimits) -> Iterator[FailedCheck]:
    totals = Counter(mark.delivery for mark in old.keyed.current_zones.values())
    every = [old.snapshot.zone(row) for row in find_lost_zones(old.keyed, new.keyed)]
    for county in sorted({zone.delivery for zone in every}):
        titles = sorted(describe_zone(zone) for zone in every if zone.delivery == county)
        if len(titles) > (allowed := int(totals[county] * limits.max_lost_zones / 100)):
            reason = f"{len(titles):,} of {totals[county]:,} zones vanish (--max-lost-zones allows {allowed:,}), such as {titles[0]}."
            yield FailedCheck(make_accept_code(county, titles), county, [reason])


def _check_new_errors(live: Engine, new: Engine, terms: GateOptions) -> Iterator[FailedCheck]:
    if terms.max_new_errors is not None:
        before, after = (
            run_checks(each, choose_profile(each.snapshot, terms.profile)).errors for each in (live, new)
        )
        if after - before > terms.max_new_errors:
            reason = f"`lvf check` finds {after:,} errors, up from {before:,} (--max-new-errors is {terms.max_new_errors})."
            yield FailedCheck(make_accept_code("errors", before, after), "", [reason])
