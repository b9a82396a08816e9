"""How much may change in a night: in all, in each kind, and in each town and zone."""

from dataclasses import dataclass, fields, replace
from math import inf
from typing import NamedTuple

from publishing.replaying.differences import Harm
from publishing.replaying.listed import LISTED
from publishing.replaying.replay import Scope

MAIN_KINDS = ("sites", "ranges", LISTED)
_OF_THE_ROADS = ("ranges", "crossings", "aliases")
# The other kinds are few, so one ordinary edit is a larger share of them.
FEW_OF_A_KIND_FACTOR = 2.5
HALF, NEARLY_ALL = 50.0, 90.0
FEWEST_OF_ALL = 3  # so small a town or zone is still not wiped out unnoticed
MOST_ANNEXED = 50  # records that leave one town or zone, however large it is
_WIPING_OUT = (Harm.LOST, Harm.AMBIGUOUS, Harm.RESPONDERS, Harm.MOVED)
_OPTIONS = {
    Harm.AMBIGUOUS: "max_ambiguous",
    Harm.RESPONDERS: "max_changed_responders",
    Harm.MOVED: "max_moved",
    Harm.SIDE: "max_changed_sides",
    Harm.RENAMED: "max_renamed",
    Harm.PLACE: "max_renamed",
    Harm.FIELD_LOST: "max_lost_fields",
}


@dataclass(frozen=True)
class Limits:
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

    def since_the_baseline(self) -> "Limits":
        """Each limit grows as 2% does to `max_drift`, and is never below the night's own."""
        factor, usual = self.max_drift / Limits.max_lost_sites, Limits()
        names = [each.name for each in fields(self) if each.name.startswith("max_") or each.name == "fewest"]
        return replace(
            self, **{name: max(getattr(self, name), factor * getattr(usual, name)) for name in names}
        )

    def option_for(self, harm: Harm, kind: str) -> str:
        if harm is Harm.LOST:
            return "max_lost_ranges" if kind in _OF_THE_ROADS else "max_lost_sites"
        return _OPTIONS.get(harm, "max_altered")

    def allowance(self, harm: Harm, kind: str, scope: Scope, total: float) -> "Allowance":
        option = self.option_for(harm, kind)
        percent: float = getattr(self, option)
        # A wrong agency is the worst fault, so a town or a zone is held twice as tightly on that.
        tightness = 2 if harm is Harm.RESPONDERS else 1
        fewest, local = self.fewest / tightness, percent * self.local_factor / tightness
        if not scope.by and kind in MAIN_KINDS and harm is not Harm.WIDENED:
            return Allowance(max(total * percent / 100, 0.5), option)
        if percent >= 100 or (scope.by and local >= 100):
            return Allowance(inf, option)
        if scope.by == "street":  # a street may be renamed or retired, but its houses do not move away
            return Allowance(max(total * local / 100, fewest - 0.5) if harm is Harm.MOVED else inf, option)
        if not scope.by:
            share = percent if kind in MAIN_KINDS else percent * FEW_OF_A_KIND_FACTOR
        else:
            share = local if kind in MAIN_KINDS and scope.by != "field" else max(local, HALF)
        most = max(total * share / 100, fewest - 0.5)
        can_be_wiped_out = not scope.by or kind in (*MAIN_KINDS, "points")
        wiped_out = NEARLY_ALL if scope.by else HALF
        if harm in _WIPING_OUT and can_be_wiped_out and share < wiped_out:
            most = min(most, max(total * wiped_out / 100, FEWEST_OF_ALL - 0.5))
        if (harm, scope.by) in ((Harm.RESPONDERS, "zone"), (Harm.PLACE, "town")) and kind in MAIN_KINDS:
            loosened = percent / getattr(Limits, option) * self.local_factor / Limits.local_factor
            most = min(most, MOST_ANNEXED * loosened)
        return Allowance(most, option)


class Allowance(NamedTuple):
    most: float  # records
    option: str
