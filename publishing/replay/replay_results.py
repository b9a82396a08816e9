"""What a replay finds: the answers that changed, and the totals that they are compared with."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from index.geo.distance_text import DistanceUnits
from publishing.replay.answer_differences import AnswerDifference

MAX_WEIGHT_ON_STREET = 2  # a probe that stands for this many records says too little about any one street


class CountingScope(NamedTuple):
    """A part of a county in which changes are counted."""

    county: str  # blank unless the snapshot has [[counties]]
    by: str = ""  # "town", "zone", "street", or "field" for the records that have one; blank for the county
    name: str = ""  # of that town, zone, street or field


@dataclass(eq=False)
class UniformStratum:
    """A group of records of which only a sample was run, since all of the sample changed alike."""

    street_shares: dict[str, float]  # the share of its records that is on each street
    first_label: str


@dataclass(eq=False)
class Probe:
    """A probe that was run, described as the gate counts it. Probes compare by identity."""

    kinds: tuple[str, ...]
    label: str
    lon: float
    lat: float
    county: str
    town: str
    zone: str  # its responders
    street: str
    weight: float  # how many records it stands for
    stratum: UniformStratum | None = None  # those records, if they are known

    @property
    def first_label(self) -> str:
        """The label of the first record that the probe stands for, which does not depend on the sample."""
        return self.stratum.first_label if self.stratum else self.label

    @property
    def scopes(self) -> list[CountingScope]:
        """The scopes that the probe is counted in, starting with its whole county."""
        parts = {"town": self.town, "zone": self.zone}
        if self.kinds == ("sites",) and self.weight < MAX_WEIGHT_ON_STREET:
            parts["street"] = f"{self.street}, {self.town}".strip(", ")
        local = [CountingScope(self.county, by, name) for by, name in parts.items() if name]
        return [CountingScope(self.county), *local]


def count_by_street(probes: Iterable[Probe]) -> dict[str, float]:
    """Return how many records some probes stand for on each street, even one that the sample missed."""
    counts: dict[str, float] = defaultdict(float)
    by_stratum: dict[UniformStratum, float] = defaultdict(float)
    for probe in probes:
        if probe.stratum:
            by_stratum[probe.stratum] += probe.weight
        else:
            counts[probe.street] += probe.weight
    for stratum, weight in by_stratum.items():
        for street, share in stratum.street_shares.items():
            counts[street] += weight * share
    return counts


class ProbeResult(NamedTuple):
    """How the two answers to one probe differ."""

    differences: list[AnswerDifference]
    fields: Iterable[str] = ()  # the names of the fields that the old answer had


class AnswerChange(NamedTuple):
    """One way in which the answer to one probe changed."""

    probe: Probe
    difference: AnswerDifference


@dataclass
class ReplayResult:
    """The changed answers, and how many records of each kind each scope has in the old snapshot."""

    changes: list[AnswerChange] = field(default_factory=list)
    totals: dict[tuple[str, CountingScope], float] = field(default_factory=lambda: defaultdict(float))
    distance_units: DistanceUnits = "imperial"  # for messages

    def rename_counties(self, renames: Mapping[str, str]) -> None:
        """Count each renamed county's changes under its new name."""
        for probe in {change.probe for change in self.changes}:
            probe.county = renames.get(probe.county, probe.county)
        for kind, scope in [key for key in self.totals if key[1].county in renames]:
            self.totals[kind, scope._replace(county=renames[scope.county])] = self.totals.pop((kind, scope))

    def add(self, probe: Probe, result: ProbeResult) -> None:
        """Record a probe's changes, and count it in the totals of its scopes."""
        self.changes += [AnswerChange(probe, difference) for difference in result.differences]
        for kind in probe.kinds:
            for scope in probe.scopes:
                self.totals[kind, scope] += probe.weight
        for name in result.fields:
            self.totals[probe.kinds[0], CountingScope(probe.county, "field", name)] += probe.weight
