"""Check a new snapshot against the live one, the baseline, and the data that was rolled back."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from addressing.checks.check_runner import run_checks
from addressing.profiles.profile_loading import choose_profile
from index.engine import Engine
from index.snapshot.snapshot_summary import format_iso_time
from publishing.compare.responder_text import describe_zone
from publishing.compare.snapshot_diff import find_lost_zones
from publishing.gate.change_causes import covers_whole_snapshot
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.change_wording import summarize_changes
from publishing.gate.failed_checks import FailedCheck, list_causes, make_accept_code
from publishing.gate.future_times import choose_future_times
from publishing.gate.gate_limits import GateLimits
from publishing.gate.known_addresses import check_known_addresses
from publishing.gate.rolled_back_data import find_repeating_counties
from publishing.replay.listed_addresses import add_listed_addresses
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.replay.snapshot_replay import replay_snapshots
from publishing.store.store_history import StorePointer
from publishing.store.store_reader import Store


@dataclass(frozen=True)
class GateOptions:
    """The operator's settings for the gate."""

    limits: GateLimits = field(default_factory=GateLimits)
    known: Path | None = None  # a table of addresses and their right answers
    addresses: Path | None = None  # a table of addresses to replay, such as the ALI
    max_new_errors: int | None = None  # None skips `lvf check`
    profile: str | None = None  # for `lvf check`
    accepted_codes: frozenset[str] = frozenset()
    force: bool = False


@dataclass
class GateResult:
    """What the gate found. The snapshot may be published if there are no failed checks."""

    failed_checks: list[FailedCheck] = field(default_factory=list)
    accepted: list[FailedCheck] = field(default_factory=list)  # the checks that failed, but were accepted
    excused_causes: list[str] = field(default_factory=list)  # the causes that are not to count as drift
    answers: list[str] = field(default_factory=list)  # a summary of how they change, within the limits or not

    @property
    def needs_new_baseline(self) -> bool:
        """Whether a change to the whole snapshot was accepted, so that the old baseline is no use."""
        return any(map(covers_whole_snapshot, self.excused_causes))


class Gate:
    """Checks snapshots against one state of a store. A reload that holds back a county checks several."""

    def __init__(self, store: Store, pointer: StorePointer | None, options: GateOptions) -> None:
        self._store = store
        self._pointer = pointer
        self._options = options
        self._now = time.time()
        self.notes: list[str] = []  # problems with the store itself
        self.live: Engine | None = None  # the newest intact snapshot
        self.damage: dict[str, str] = {}  # what is wrong with each snapshot that is newer than that
        if pointer:
            snapshot, self.damage = store.open_first_intact([pointer.snapshot, *pointer.earlier])
            self.notes += self.damage.values()
            self.live = Engine(snapshot) if snapshot else None
            if snapshot and self.damage:
                self.notes.append(f"The new snapshot is held against {snapshot.id}, the last good one.")

    def check(self, new: Engine) -> GateResult:
        """Run the checks.

        A store's first snapshot, or its current one again, is checked only for known addresses.
        """
        result, options = GateResult(), self._options
        checks: list[FailedCheck] = []
        if options.known:
            checks += check_known_addresses(options.known, new, self.live, options.limits.far_m)
        if self._pointer and self._pointer.snapshot != new.snapshot.id:
            if self.live:
                checks += self._compare_with_history(self.live, new, result)
            else:
                reason = "No snapshot in the store is whole, so it cannot be held against one."
                checks.append(FailedCheck(make_accept_code("damaged", new.snapshot.id), "", [reason]))
        result.accepted = [check for check in checks if check.code in options.accepted_codes]
        result.failed_checks = [check for check in checks if check.code not in options.accepted_codes]
        result.excused_causes += list_causes(result.accepted)
        return result

    def _compare_with_history(self, live: Engine, new: Engine, result: GateResult) -> list[FailedCheck]:
        """Run the checks that need a live snapshot, and fill in the result's summary and excused causes."""
        options, limits = self._options, self._options.limits
        new_probes = SnapshotProbes(new, self._now)
        replay = replay_snapshots(self._live_probes, new_probes, limits.far_m)
        if options.addresses:
            add_listed_addresses(replay, options.addresses, live, new, limits.far_m)
        result.answers = summarize_changes(replay.changes, limits.far_m)
        checks = [
            *find_failed_checks(replay, limits),
            *_check_lost_zones(self._live_probes, new_probes, limits),
        ]
        # A change that a raised limit lets through is intended, like one that is accepted.
        if limits != GateLimits():
            result.excused_causes += list_causes(find_failed_checks(replay, GateLimits()))

        # Drift and the future cost more replays, and add nothing for a county that has failed already.
        refused_counties = {check.county for check in checks if check.code not in options.accepted_codes}
        if refused_counties != {""} and not (options.force and checks):
            explained = [*result.excused_causes, *list_causes(checks)]
            more = [*self._check_drift(new_probes, explained), *self._check_future(live, new, explained)]
            checks += [check for check in more if check.county not in refused_counties]

        checks += _check_build_time(live, new)
        checks += self._check_rolled_back(new_probes)
        checks += _check_new_errors(live, new, options)
        return checks

    @cached_property
    def _live_probes(self) -> SnapshotProbes:
        assert self.live is not None
        return SnapshotProbes(self.live, self._now)

    @cached_property
    def _baseline_probes(self) -> SnapshotProbes | None:
        """The baseline's probes, or None if it is missing, damaged, or the live snapshot itself."""
        baseline = self._pointer.baseline if self._pointer else None
        if not baseline or baseline.snapshot == self._live_probes.snapshot.id:
            return None
        snapshot, damage = self._store.open_first_intact([baseline.snapshot])
        self.notes += [f"Drift cannot be measured. {message}" for message in damage.values()]
        return SnapshotProbes(Engine(snapshot), self._now) if snapshot else None

    @cached_property
    def _withdrawn_probes(self) -> SnapshotProbes | None:
        """The probes of the last snapshot that was rolled back, or None if there is none or it is damaged."""
        withdrawn = self._pointer.withdrawn if self._pointer else []
        snapshot, _ = self._store.open_first_intact(withdrawn[:1])
        return SnapshotProbes(Engine(snapshot), self._now) if snapshot else None

    def _check_drift(self, new: SnapshotProbes, explained: list[str]) -> Iterator[FailedCheck]:
        """Check all that has changed since the baseline, so that small changes cannot add up unnoticed."""
        pointer, limits = self._pointer, self._options.limits
        if pointer and pointer.baseline and self._baseline_probes:
            day = pointer.baseline.time[: len("YYYY-MM-DD")]
            prefix = f"Drift since {day} (--max-drift is {limits.max_drift:g}%): "
            replay = replay_snapshots(self._baseline_probes, new, limits.far_m, is_thorough=False)
            yield from find_failed_checks(
                replay, limits.scale_for_drift(), [*pointer.excused, *explained], prefix
            )

    def _check_future(self, live: Engine, new: Engine, explained: list[str]) -> list[FailedCheck]:
        """Check the answers at later times, when records have taken effect or expired.

        The live snapshot is moved to the same time, so a change that was already published does not count
        again.
        """
        limits = self._options.limits
        checks: list[FailedCheck] = []
        for moment in choose_future_times(live.snapshot, new.snapshot, self._now):
            live_probes, new_probes = SnapshotProbes(live, moment), SnapshotProbes(new, moment)
            replay = replay_snapshots(live_probes, new_probes, limits.far_m, is_thorough=False)
            excused = [*explained, *list_causes(checks)]
            checks += find_failed_checks(replay, limits, excused, f"By {format_iso_time(moment)}, ")
        return checks

    def _check_rolled_back(self, new: SnapshotProbes) -> list[FailedCheck]:
        """Refuse data that repeats the last snapshot that was rolled back, or that is any such snapshot."""
        checks = []
        if withdrawn := self._withdrawn_probes:
            withdrawn_id = withdrawn.snapshot.id
            reason = f"It repeats every change of {withdrawn_id}, which was rolled back. Mend the source."
            for county in find_repeating_counties(self._live_probes, withdrawn, new):
                checks.append(
                    FailedCheck(make_accept_code("rolled back", withdrawn_id, county), county, [reason])
                )
        new_id = new.snapshot.id
        if not checks and self._pointer and new_id in self._pointer.withdrawn:
            reason = f"{new_id} was rolled back. Mend the source."
            checks.append(FailedCheck(make_accept_code("rolled back", new_id, ""), "", [reason]))
        return checks


def _check_build_time(live: Engine, new: Engine) -> Iterator[FailedCheck]:
    """Refuse a snapshot that was built before the live one."""
    if new.snapshot.built < live.snapshot.built:
        new_time, live_time = format_iso_time(new.snapshot.built), format_iso_time(live.snapshot.built)
        reason = f"It is older than the current snapshot: built at {new_time}, against {live_time}. `lvf rollback` goes back."
        yield FailedCheck(make_accept_code("older", new.snapshot.id), "", [reason])


def _check_lost_zones(old: SnapshotProbes, new: SnapshotProbes, limits: GateLimits) -> Iterator[FailedCheck]:
    """Refuse each county that loses too many of its zones."""
    totals = Counter(zone.delivery for zone in old.keyed.current_zones.values())
    lost = [old.snapshot.zone(row) for row in find_lost_zones(old.keyed, new.keyed)]
    for county in sorted({zone.delivery for zone in lost}):
        names = sorted(describe_zone(zone) for zone in lost if zone.delivery == county)
        allowed = int(totals[county] * limits.max_lost_zones / 100)
        if len(names) > allowed:
            reason = f"{len(names):,} of {totals[county]:,} zones vanish (--max-lost-zones allows {allowed:,}), such as {names[0]}."
            yield FailedCheck(make_accept_code(county, names), county, [reason])


def _check_new_errors(live: Engine, new: Engine, options: GateOptions) -> Iterator[FailedCheck]:
    """Refuse a snapshot in which `lvf check` finds too many more errors than in the live one."""
    if options.max_new_errors is None:
        return
    before, after = (
        run_checks(engine, choose_profile(engine.snapshot, options.profile)).errors for engine in (live, new)
    )
    if after - before > options.max_new_errors:
        reason = f"`lvf check` finds {after:,} errors, up from {before:,} (--max-new-errors is {options.max_new_errors})."
        yield FailedCheck(make_accept_code("errors", before, after), "", [reason])
