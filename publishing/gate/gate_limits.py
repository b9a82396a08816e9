"""How many records may change in one reload: in the whole county, and in each town, zone and street."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from publishing.replay.answer_differences import ChangeType
from publishing.replay.listed_addresses import LISTED_KIND
from publishing.replay.replay_results import CountingScope

MAIN_KINDS = ("sites", "ranges", LISTED_KIND)
_ROAD_KINDS = ("ranges", "crossings", "aliases")

MINOR_KIND_FACTOR = 2.5  # other kinds have few records, so one ordinary edit is a larger share of them
MIN_LOCAL_MINOR_PERCENT = 50.0  # for such a kind in a town or zone, and for the records that have one field
RESPONDER_TIGHTNESS = 2  # a wrong agency is the worst fault, so its local limits are divided by this
MAX_RECORDS_REASSIGNED = 50  # that may leave one town or zone, however large it is

# A small town, zone or kind must not be wiped out unnoticed, even by fewer changes than `--fewest`.
_WIPE_OUT_CHANGES = (ChangeType.LOST, ChangeType.AMBIGUOUS, ChangeType.RESPONDERS, ChangeType.MOVED)
WIPED_OUT_PERCENT_OF_PLACE = 90.0
WIPED_OUT_PERCENT_OF_KIND = 50.0
MIN_WIPED_OUT = 3

# Counts are sums of weights, and need not be whole. So "fewer than N" is written as "at most N less this."
_HALF_A_RECORD = 0.5


class Allowance(NamedTuple):
    """How many records may change, and the command-line flag that sets that limit."""

    max_records: float
    flag: str


@dataclass(frozen=True)
class GateLimits:
    """The gate's limits, named after their flags. Each `max_` is a percentage of the snapshot in service."""

    max_lost_sites: float = 2.0
    max_lost_ranges: float = 2.0
    max_lost_zones: float = 10.0
    max_ambiguous: float = 2.0
    max_changed_responders: float = 2.0
    max_moved: float = 2.0
    max_changed_sides: float = 2.0
    max_renamed: float = 5.0
    max_lost_fields: float = 2.0
    max_altered: float = 10.0
    max_drift: float = 5.0
    local_factor: float = 10.0  # one town or zone may change by this many times each percentage
    fewest: float = 10.0  # the fewest changes in a town or zone that can refuse a snapshot
    far_m: float = 100.0  # a move of more than this many meters counts toward `max_moved`

    def scale_for_drift(self) -> "GateLimits":
        """Return the limits for all that has changed since the baseline.

        Each default is scaled by `max_drift` over the default 2%. No limit falls below the one for a reload.
        """
        default = GateLimits()
        factor = self.max_drift / default.max_lost_sites
        return replace(
            self,
            max_lost_sites=max(self.max_lost_sites, factor * default.max_lost_sites),
            max_lost_ranges=max(self.max_lost_ranges, factor * default.max_lost_ranges),
            max_ambiguous=max(self.max_ambiguous, factor * default.max_ambiguous),
            max_changed_responders=max(self.max_changed_responders, factor * default.max_changed_responders),
            max_moved=max(self.max_moved, factor * default.max_moved),
            max_changed_sides=max(self.max_changed_sides, factor * default.max_changed_sides),
            max_renamed=max(self.max_renamed, factor * default.max_renamed),
            max_lost_fields=max(self.max_lost_fields, factor * default.max_lost_fields),
            max_altered=max(self.max_altered, factor * default.max_altered),
            fewest=max(self.fewest, factor * default.fewest),
        )

    def allowance(self, change_type: ChangeType, kind: str, scope: CountingScope, total: float) -> Allowance:
        """Return how many of the `total` records of one kind in a scope may change in one way."""
        flag, percent = self._choose_limit(change_type, kind)
        if scope.by:
            max_records = self._allow_locally(percent, change_type, kind, scope.by, total)
        else:
            max_records = self._allow_in_county(percent, change_type, kind, total)
        return Allowance(max_records, flag)

    def _choose_limit(self, change_type: ChangeType, kind: str) -> tuple[str, float]:
        """Return the flag that limits a change to a kind of record, and its percentage."""
        match change_type:
            case ChangeType.LOST if kind in _ROAD_KINDS:
                return "--max-lost-ranges", self.max_lost_ranges
            case ChangeType.LOST:
                return "--max-lost-sites", self.max_lost_sites
            case ChangeType.AMBIGUOUS:
                return "--max-ambiguous", self.max_ambiguous
            case ChangeType.RESPONDERS:
                return "--max-changed-responders", self.max_changed_responders
            case ChangeType.MOVED:
                return "--max-moved", self.max_moved
            case ChangeType.SIDE:
                return "--max-changed-sides", self.max_changed_sides
            case ChangeType.RENAMED | ChangeType.PLACE:
                return "--max-renamed", self.max_renamed
            case ChangeType.FIELD_LOST:
                return "--max-lost-fields", self.max_lost_fields
            case _:
                return "--max-altered", self.max_altered

    def _allow_in_county(self, percent: float, change_type: ChangeType, kind: str, total: float) -> float:
        """Return how many records may change in the whole county."""
        if kind in MAIN_KINDS and change_type is not ChangeType.WIDENED:
            return max(total * percent / 100, _HALF_A_RECORD)
        if percent >= 100:
            return inf
        if kind not in MAIN_KINDS:
            percent *= MINOR_KIND_FACTOR
        return min(
            _percent_of(total, percent, fewest=self.fewest / _tightness(change_type)),
            _wipe_out_cap(change_type, total, percent, WIPED_OUT_PERCENT_OF_KIND),
        )

    def _allow_locally(
        self, percent: float, change_type: ChangeType, kind: str, by: str, total: float
    ) -> float:
        """Return how many records may change in one town, zone or street, or among those with one field."""
        local_percent = percent * self.local_factor / _tightness(change_type)
        fewest = self.fewest / _tightness(change_type)
        if percent >= 100 or local_percent >= 100:
            return inf
        if by == "street":  # a street may be renamed or retired, but its houses do not move away
            return _percent_of(total, local_percent, fewest) if change_type is ChangeType.MOVED else inf
        if kind not in MAIN_KINDS or by == "field":
            local_percent = max(local_percent, MIN_LOCAL_MINOR_PERCENT)
        max_records = _percent_of(total, local_percent, fewest)
        if kind in MAIN_KINDS or kind == "points":
            max_records = min(
                max_records, _wipe_out_cap(change_type, total, local_percent, WIPED_OUT_PERCENT_OF_PLACE)
            )
        return min(max_records, self._reassignment_cap(change_type, kind, by))

    def _reassignment_cap(self, change_type: ChangeType, kind: str, by: str) -> float:
        """Return how many records may leave one zone or town. It rises in proportion with the limits."""
        is_reassignment = (change_type, by) in ((ChangeType.RESPONDERS, "zone"), (ChangeType.PLACE, "town"))
        if not is_reassignment or kind not in MAIN_KINDS:
            return inf
        default = GateLimits()
        _, percent = self._choose_limit(change_type, kind)
        _, default_percent = default._choose_limit(change_type, kind)
        return MAX_RECORDS_REASSIGNED * (percent / default_percent * self.local_factor / default.local_factor)


def _tightness(change_type: ChangeType) -> int:
    return RESPONDER_TIGHTNESS if change_type is ChangeType.RESPONDERS else 1


def _percent_of(total: float, percent: float, fewest: float) -> float:
    """Return a percentage of a total, raised if need be so that it takes `fewest` changes to exceed it."""
    return max(total * percent / 100, fewest - _HALF_A_RECORD)


def _wipe_out_cap(change_type: ChangeType, total: float, percent: float, wiped_out_percent: float) -> float:
    """Return how many changes stop short of wiping out a scope, unless its percentage allows even that."""
    if change_type in _WIPE_OUT_CHANGES and percent < wiped_out_percent:
        return _percent_of(total, wiped_out_percent, fewest=MIN_WIPED_OUT)
    return inf
