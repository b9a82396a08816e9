"""What a replay finds: the answers that changed, and the totals that they are compared with."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from publishing.replay.answer_differences import AnswerDifference

MAX_WEIGHT_ON_STREET = 2  # a probe that stands for this many records says too little about any one street


class CountingScope(NamedTuple):
    """A part of a county in which changes are counted."""

    county: str  # blank unless the snapshot has [[counties]]
    by: str = ""  # "town", "zone", "street", or "field" for the records that have one; blank for the county
    name: str = ""  # of that town, zone, street or field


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

    @property
    def scopes(self) -> list[CountingScope]:
        """The scopes that the probe is counted in, starting with its whole county."""
        parts = {"town": self.town, "zone": self.zone}
        if self.kinds == ("sites",) and self.weight < MAX_WEIGHT_ON_STREET:
            parts["street"] = f"{self.street}, {self.town}".strip(", ")
        local = [CountingScope(self.county, by, name) for by, name in parts.items() if name]
        return [CountingScope(self.county), *local]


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

    def add(self, probe: Probe, result: ProbeResult) -> None:
        """Record a probe's changes, and count it in the totals of its scopes."""
        self.changes += [AnswerChange(probe, difference) for difference in result.differences]
        for kind in probe.kinds:
            for scope in probe.scopes:
                self.totals[kind, scope] += probe.weight
        for name in result.fields:
            self.totals[probe.kinds[0], CountingScope(probe.county, "field", name)] += probe.weight
