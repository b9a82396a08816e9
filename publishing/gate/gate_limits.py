"""How much may change in a night: in all, in each kind, and in each town and zone."""

from dataclasses import dataclass, fields, replace
from math import inf
from typing import NamedTuple

from publishing.replay.answer_differences import ChangeType
from publishing.replay.listed_addresses import LISTED_KIND
from publishing.replay.snapshot_replay import CountingScope

MAIN_KINDS = ("sites", "ranges", LISTED_KIND)
_ROAD_KINDS = ("ranges", "crossings", "aliases")
# The other kinds are few, so one ordinary edit is a larger share of them.
MINOR_KIND_FACTOR = 2.5
HALF_PERCENT, NEARLY_ALL_PERCENT = 50.0, 90.0
MIN_WIPED_OUT = 3  # so small a town or zone is still not wiped out unnoticed
MAX_RECORDS_REASSIGNED = 50  # records that leave one town or zone, however large it is
_WIPE_OUT_CHANGES = (ChangeType.LOST, ChangeType.AMBIGUOUS, ChangeType.RESPONDERS, ChangeType.MOVED)
_OPTIONS = {
    ChangeType.AMBIGUOUS: "max_ambiguous",
    ChangeType.RESPONDERS: "max_changed_responders",
    ChangeType.MOVED: "max_moved",
    ChangeType.SIDE: "max_changed_sides",
    ChangeType.RENAMED: "max_renamed",
    ChangeType.PLACE: "max_renamed",
    ChangeType.FIELD_LOST: "max_lost_fields",
}


@dataclass(frozen=True)
class GateLimits:
    """Each `max_` is a percentage of the snapshot in service."""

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
    local_factor: float = 10.0  # how many times its limit one town or zone may change
    fewest: float = 10.0  # changes in a town or a zone that can refuse a night
    far_m: float = 100.0

    def scale_for_drift(self) -> "GateLimits":
        """Each limit grows as 2% does to `max_drift`, and is never below the night's own."""
        factor, usual = self.max_drift / GateLimits.max_lost_sites, GateLimits()
        names = [each.name for each in fields(self) if each.name.startswith("max_") or each.name == "fewest"]
        return replace(
            self, **{name: max(getattr(self, name), factor * getattr(usual, name)) for name in names}
        )

    def option_name(self, harm: ChangeType, kind: str) -> str:
        if harm is ChangeType.LOST:
            return "max_lost_ranges" if kind in _ROAD_KINDS else "max_lost_sites"
        return _OPTIONS.get(harm, "max_altered")

    def allowance(self, harm: ChangeType, kind: str, scope: CountingScope, total: float) -> "Allowance":
        option = self.option_name(harm, kind)
        percent: float = getattr(self, option)
        # A wrong agency is the worst fault, so a town or a zone is held twice as tightly on that.
        tightness = 2 if harm is ChangeType.RESPONDERS else 1
        fewest, local = self.fewest / tightness, percent * self.local_factor / tightness
        if not scope.by and kind in MAIN_KINDS and harm is not ChangeType.WIDENED:
            return Allowance(max(total * percent / 100, 0.5), option)
        if percent >= 100 or (scope.by and local >= 100):
            return Allowance(inf, option)
        if scope.by == "street":  # a street may be renamed or retired, but its houses do not move away
            return Allowance(
                max(total * local / 100, fewest - 0.5) if harm is ChangeType.MOVED else inf, option
            )
        if not scope.by:
            share = percent if kind in MAIN_KINDS else percent * MINOR_KIND_FACTOR
        else:
            share = local if kind in MAIN_KINDS and scope.by != "field" else max(local, HALF_PERCENT)
        most = max(total * share / 100, fewest - 0.5)
        can_be_wiped_out = not scope.by or kind in (*MAIN_KINDS, "points")
        wiped_out = NEARLY_ALL_PERCENT if scope.by else HALF_PERCENT
        if harm in _WIPE_OUT_CHANGES and can_be_wiped_out and share < wiped_out:
            most = min(most, max(total * wiped_out / 100, MIN_WIPED_OUT - 0.5))
        if (harm, scope.by) in (
            (ChangeType.RESPONDERS, "zone"),
            (ChangeType.PLACE, "town"),
        ) and kind in MAIN_KINDS:
            loosened = percent / getattr(GateLimits, option) * self.local_factor / GateLimits.local_factor
            most = min(most, MAX_RECORDS_REASSIGNED * loosened)
        return Allowance(most, option)


class Allowance(NamedTuple):
    max_records: float  # records
    option: str
