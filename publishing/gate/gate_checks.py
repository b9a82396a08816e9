"""Check a new snapshot against the live one, the baseline, and the data that was rolled back."""

import time
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from addressing.checks.check_runner import run_checks
from addressing.profiles.profile_loading import choose_profile
from index.engine import Engine
from index.errors import InputError
from index.plurals import format_count
from index.snapshot.snapshot_summary import format_iso_time
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.compare.responder_text import describe_zone
from publishing.compare.snapshot_diff import find_lost_zones
from publishing.gate.change_causes import covers_whole_snapshot, narrow_causes, rename_cause
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.change_wording import MoveWording, format_day, format_moment, summarize_changes
from publishing.gate.failed_checks import (
    FailedCheck,
    LikelyCause,
    absorb_checks,
    list_causes,
    make_accept_code,
)
from publishing.gate.future_times import choose_future_times
from publishing.gate.gate_limits import GateLimits
from publishing.gate.known_addresses import check_known_addresses
from publishing.gate.layer_changes import compare_layers
from publishing.gate.rolled_back_data import (
    Rollback,
    check_rollback,
    check_withdrawn_deliveries,
    list_rollbacks,
)
from publishing.gate.stale_deliveries import check_stale_deliveries, list_digests
from publishing.replay.listed_addresses import add_listed_addresses
from publishing.replay.replay_results import ReplayResult
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.replay.snapshot_replay import replay_snapshots
from publishing.store.store_history import StoreEvent, StorePointer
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
    faulty: frozenset[str] = frozenset()  # the counties that a whole rollback's code must not release
    force: bool = False


@dataclass
class GateResult:
    """What the gate found. The snapshot may be published if there are no failed checks."""

    failed_checks: list[FailedCheck] = field(default_factory=list)
    accepted: list[FailedCheck] = field(default_factory=list)  # the checks that failed, but were accepted
    excused_causes: list[str] = field(default_factory=list)  # the causes that are not to count as drift
    answers: list[str] = field(default_factory=list)  # a summary of how they change, within the limits or not
    warnings: list[str] = field(default_factory=list)  # to report, though they hold nothing back

    @property
    def needs_new_baseline(self) -> bool:
        """Whether a change to the whole snapshot was accepted, so that the old baseline is no use."""
        return any(map(covers_whole_snapshot, self.excused_causes))


class Gate:
    """Checks snapshots against one state of a store. A reload that holds back a county checks several."""

    def __init__(self, store: Store, pointer: StorePointer | None, options: GateOptions) -> None:
        self._store = store
        self._pointer = pointer
        self.options = options
        self._now = time.time()
        self.notes: list[str] = []  # problems with the store itself
        self.accepted: dict[str, FailedCheck] = {}  # by code, from every snapshot that was checked
        self.live: Engine | None = None  # the newest intact snapshot
        self.damage: dict[str, str] = {}  # what is wrong with each snapshot that is newer than that
        if pointer:
            snapshot, self.damage = store.open_first_intact([pointer.snapshot, *pointer.earlier])
            self.notes += self.damage.values()
            self.live = Engine(snapshot) if snapshot else None
            if snapshot and self.damage:
                self.notes.append(f"The new snapshot is compared with {snapshot.id}, the last good one.")

    def check(self, new: Engine) -> GateResult:
        """Run the checks.

        A store's first snapshot, or its current one again, is checked only for known addresses.
        """
        result, options = GateResult(), self.options
        checks: list[FailedCheck] = []
        if options.known:
            checks, result.warnings = check_known_addresses(
                options.known, new, self.live, options.limits.far_m
            )
        if self._pointer and self._pointer.snapshot != new.snapshot.id:
            if self.live:
                checks += self._compare_with_history(self.live, new, result)
            else:
                reason = (
                    "Every snapshot in the store is damaged, so there is none to compare the new one with."
                )
                checks.append(FailedCheck(make_accept_code("damaged", new.snapshot.id), "", [reason]))
        result.accepted = [check for check in checks if check.code in options.accepted_codes]
        result.failed_checks = [check for check in checks if check.code not in options.accepted_codes]
        result.excused_causes += list_causes(result.accepted)
        self.accepted |= {check.code: check for check in result.accepted}
        return result

    def _compare_with_history(self, live: Engine, new: Engine, result: GateResult) -> list[FailedCheck]:
        """Run the checks that need a live snapshot, and fill in the result's summary and excused causes."""
        options, limits = self.options, self.options.limits
        live_probes, new_probes = SnapshotProbes(live, self._now), SnapshotProbes(new, self._now)
        replay = replay_snapshots(live_probes, new_probes, limits.far_m)
        if options.addresses:
            add_listed_addresses(replay, options.addresses, live, new, limits.far_m)
        result.answers = summarize_changes(replay.changes, MoveWording(limits.far_m, replay.distance_units))
        checks = self._check_changes(replay, live_probes, new_probes)
        rolled_back = self._check_rolled_back(live_probes, new_probes)
        del live_probes  # to make room for the baseline's
        # A change that a raised limit lets through is intended, like one that is accepted.
        if limits != GateLimits():
            result.excused_causes += list_causes(find_failed_checks(replay, GateLimits()))

        # Drift and the future cost more replays, and add nothing for a county that has failed already.
        refused_counties = {check.county for check in checks if check.code not in options.accepted_codes}
        if refused_counties != {""} and not (options.force and checks):
            explained = [*result.excused_causes, *list_causes(checks)]
            more = [
                *self._check_drift(new_probes, explained),
                *self._check_future(live, new, narrow_causes(explained, replay.changes)),
            ]
            checks += [check for check in more if check.county not in refused_counties]

        del new_probes
        checks += rolled_back
        checks += _check_new_errors(live, new, options)
        return checks

    def _check_changes(
        self, replay: ReplayResult, live: SnapshotProbes, new: SnapshotProbes
    ) -> list[FailedCheck]:
        """Check what has changed since the live snapshot. A cause that fails several checks is given once."""
        limits = self.options.limits
        live_header, new_header = live.snapshot.header, new.snapshot.header
        renames = find_renamed_counties(live_header.counties, new_header.counties)
        layers = compare_layers(live_header.sources, new_header.sources, renames)
        checks = list(find_failed_checks(replay, limits, layers=layers))
        for lost_zones in _check_lost_zones(live, new, limits, renames):
            checks = _add_to_truncation(checks, lost_zones)
        older_build = list(_check_build_time(live.keyed.engine, new.keyed.engine))
        stale = [] if older_build else check_stale_deliveries(live, new, self.events, self._now)
        for cause in (*stale, *_check_unlisted_counties(live, new, renames)):
            effects = [check for check in checks if check.county == cause.county]
            checks = [
                *(check for check in checks if check.county != cause.county),
                absorb_checks(cause, effects),
            ]
        return checks + older_build

    @cached_property
    def events(self) -> list[StoreEvent]:
        """The publications and rollbacks in the store's log."""
        return self._store.read_events()

    @cached_property
    def faulty_counties(self) -> list[str]:
        """The counties that the options name as faulty, spelled as the live snapshot spells them."""
        return match_county_names(self.options.faulty, self.live)

    @cached_property
    def _baseline(self) -> Engine | None:
        """The baseline, or None if it is missing, damaged, or the live snapshot itself."""
        baseline = self._pointer.baseline if self._pointer else None
        if not baseline or not self.live or baseline.snapshot == self.live.snapshot.id:
            return None
        snapshot, damage = self._store.open_first_intact([baseline.snapshot])
        self.notes += [f"Drift cannot be measured. {message}" for message in damage.values()]
        return Engine(snapshot) if snapshot else None

    @cached_property
    def _rollbacks(self) -> list[tuple[Rollback, Engine]]:
        """The rollbacks to check for, each with the snapshot that it withdrew, unless that is damaged."""
        opened = []
        for rollback in list_rollbacks(self._pointer, self.events) if self._pointer else []:
            snapshot, _ = self._store.open_first_intact([rollback.snapshot])
            if snapshot:
                faulty = rollback.faulty.union(self.faulty_counties if rollback.is_whole else ())
                opened.append((rollback._replace(faulty=faulty), Engine(snapshot)))
        return opened

    def _check_drift(self, new: SnapshotProbes, explained: list[str]) -> Iterator[FailedCheck]:
        """Check all that has changed since the baseline, so that small changes cannot add up unnoticed."""
        pointer, limits = self._pointer, self.options.limits
        if pointer and pointer.baseline and self._baseline:
            day = format_day(pointer.baseline.time)
            prefix = f"Drift, counting all changes since {day} (--max-drift is {limits.max_drift:g}%): "
            baseline = SnapshotProbes(self._baseline, self._now)
            replay = replay_snapshots(baseline, new, limits.far_m, is_thorough=False)
            renames = find_renamed_counties(baseline.snapshot.header.counties, new.snapshot.header.counties)
            excused = [*(rename_cause(cause, renames) for cause in pointer.excused), *explained]
            yield from find_failed_checks(replay, limits.scale_for_drift(), excused, prefix)

    def _check_future(self, live: Engine, new: Engine, explained: list[str]) -> list[FailedCheck]:
        """Check the answers at later times, when records have taken effect or expired.

        The live snapshot is moved to the same time, so a change that was already published does not count
        again.
        """
        limits = self.options.limits
        checks: list[FailedCheck] = []
        for moment in choose_future_times(live.snapshot, new.snapshot, self._now):
            live_probes, new_probes = SnapshotProbes(live, moment), SnapshotProbes(new, moment)
            replay = replay_snapshots(live_probes, new_probes, limits.far_m, is_thorough=False)
            excused = [*explained, *list_causes(checks)]
            checks += find_failed_checks(
                replay, limits, excused, f"By {format_moment(moment)}, as records take effect or expire, "
            )
        return checks

    def _check_rolled_back(self, live: SnapshotProbes, new: SnapshotProbes) -> list[FailedCheck]:
        """Refuse data that repeats what was rolled back, or that is any snapshot that was."""
        checks = [
            check
            for rollback, withdrawn in self._rollbacks
            for check in check_rollback(rollback, live, SnapshotProbes(withdrawn, self._now), new)
        ]
        named = {check.county for check in checks if check.likely_cause is LikelyCause.ROLLED_BACK}
        repeats = check_withdrawn_deliveries(live.snapshot, new.snapshot, self.events)
        checks += [check for check in repeats if check.county not in named]
        new_id = new.snapshot.id
        if not checks and self._pointer and new_id in self._pointer.withdrawn:
            reason = f"This snapshot, {new_id}, was published before and then rolled back."
            code = make_accept_code("rolled back", new_id, "")
            checks.append(FailedCheck(code, "", [reason], likely_cause=LikelyCause.ROLLED_BACK))
        return checks


def match_county_names(names: Collection[str], live: Engine | None) -> list[str]:
    """Return the live counties that an operator named, in any letter case. An unknown name is an error."""
    known = {county.name.casefold(): county.name for county in live.snapshot.header.counties} if live else {}
    for name in names:
        if name.casefold() not in known:
            hint = f"Its counties are {', '.join(known.values())}." if known else "It has no [[counties]]."
            raise InputError(f"The snapshot in service has no county named '{name}'. {hint}")
    return sorted({known[name.casefold()] for name in names})


def _check_build_time(live: Engine, new: Engine) -> Iterator[FailedCheck]:
    """Refuse a snapshot that was built before the live one."""
    if new.snapshot.built < live.snapshot.built:
        new_time, live_time = format_iso_time(new.snapshot.built), format_iso_time(live.snapshot.built)
        reason = f"The new snapshot is older than the current one: it was built at {new_time}, and the current one at {live_time}. To go back to earlier data, use `lvf rollback`."
        yield FailedCheck(make_accept_code("older", new.snapshot.id), "", [reason])


def _check_unlisted_counties(
    live: SnapshotProbes, new: SnapshotProbes, renames: dict[str, str]
) -> Iterator[FailedCheck]:
    """Refuse each county that is in service, but is missing from the new snapshot's [[counties]]."""
    listed = list_digests(new.snapshot).keys() | renames.keys()
    for county in live.snapshot.header.counties if new.snapshot.header.counties else ():
        if county.name not in listed:
            reason = (
                "The county is no longer listed in [[counties]], so all of its addresses would leave service."
            )
            code = make_accept_code("not listed", county.name, county.digest)
            yield FailedCheck(code, county.name, [reason], likely_cause=LikelyCause.NO_LONGER_LISTED)


def _add_to_truncation(checks: list[FailedCheck], lost_zones: FailedCheck) -> list[FailedCheck]:
    """Add a check of lost zones to the others, as part of its county's truncated export if there is one."""
    for index, check in enumerate(checks):
        if (check.county, check.likely_cause) == (lost_zones.county, LikelyCause.TRUNCATED_EXPORT):
            merged = absorb_checks(check, [lost_zones])
            merged.code = make_accept_code(check.code, lost_zones.code)
            return [*checks[:index], merged, *checks[index + 1 :]]
    return [*checks, lost_zones]


def _check_lost_zones(
    old: SnapshotProbes, new: SnapshotProbes, limits: GateLimits, renames: dict[str, str]
) -> Iterator[FailedCheck]:
    """Refuse each county that loses too many of its zones."""
    totals = Counter(zone.delivery for zone in old.keyed.current_zones.values())
    lost = [old.snapshot.zone(row) for row in find_lost_zones(old.keyed, new.keyed)]
    for county in sorted({zone.delivery for zone in lost}):
        names = sorted(describe_zone(zone) for zone in lost if zone.delivery == county)
        allowed = int(totals[county] * limits.max_lost_zones / 100)
        if len(names) > allowed:
            reason = f"{len(names):,} of {format_count(totals[county], 'zone')} would be lost (--max-lost-zones allows {allowed:,}). Example: {names[0]}."
            yield FailedCheck(make_accept_code(county, names), renames.get(county, county), [reason])


def _check_new_errors(live: Engine, new: Engine, options: GateOptions) -> Iterator[FailedCheck]:
    """Refuse a snapshot in which `lvf check` finds too many more errors than in the live one."""
    if options.max_new_errors is None:
        return
    before, after = (
        run_checks(engine, choose_profile(engine.snapshot, options.profile)).errors for engine in (live, new)
    )
    if after - before > options.max_new_errors:
        reason = f"`lvf check` finds {format_count(after, 'error')}, up from {before:,} (--max-new-errors is {options.max_new_errors})."
        yield FailedCheck(make_accept_code("errors", before, after), "", [reason])
