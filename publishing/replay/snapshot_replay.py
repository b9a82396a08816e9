"""A replay: which of the old snapshot's answers the new one changes, and how many each stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from index.engine import Engine
from index.geo.measurement import Array
from index.normalize.place_names import RecordPlace
from publishing.compare.keyed_snapshot import (
    KeyedSnapshot,
    combine_keys,
    fold_case_and_spaces,
    has_different_count,
    hash_each,
    is_missing_from,
)
from publishing.replay.answer_differences import AnswerDifference, ChangeType
from publishing.replay.parallel_map import map_on_all_cores
from publishing.replay.probe_runner import ProbeResult, ProbeRunner, is_newly_valid
from publishing.replay.probe_sets import PROBE_SET_TYPES, ProbeSet, RangeProbes, SiteProbes
from publishing.replay.stratified_sample import StratifiedSample

# How many subjects each round may ask about in all, beyond one of each stratum and of each changed street.
UNSUSPECTED_BUDGET, FIRST_ROUND_BUDGET, CHANGED_STREETS_BUDGET, LAST_ROUND_BUDGET = 1000, 3000, 2000, 15_000
# And of one stratum. ENOUGH_ALIKE answers that all change in one way speak for the rest of it.
FEW, ENOUGH_ALIKE, MANY = 5, 20, 100
MIN_ALIKE_SHARE = 0.9


class CountingScope(NamedTuple):
    """Where changes are counted: in all of a county, in one town, zone or street, or among the holders of a field."""

    county: str
    by: str = ""
    name: str = ""


@dataclass(eq=False)
class Probe:
    """One that was asked about. `weight` is how many records it stands for."""

    kinds: tuple[str, ...]
    label: str
    lon: float
    lat: float
    county: str
    town: str
    zone: str
    street: str
    weight: float

    @property
    def scopes(self) -> list[CountingScope]:
        local: tuple[tuple[str, str], ...] = (("town", self.town), ("zone", self.zone))
        if self.kinds == ("sites",) and self.weight < 2:  # a sample says too little of any one street
            local += (("street", f"{self.street}, {self.town}".strip(", ")),)
        return [
            CountingScope(self.county),
            *(CountingScope(self.county, by, name) for by, name in local if name),
        ]


class AnswerChange(NamedTuple):
    probe: Probe
    difference: AnswerDifference


@dataclass
class ReplayResult:
    changes: list[AnswerChange] = field(default_factory=list)
    totals: dict[tuple[str, CountingScope], float] = field(
        default_factory=lambda: defaultdict(float)
    )  # by kind
    asked: int = 0

    def add(self, subject: Probe, outcome: ProbeResult) -> None:
        self.asked += 1
        self.changes += [AnswerChange(subject, difference) for difference in outcome.differences]
        for kind in subject.kinds:
            for scope in subject.scopes:
                self.totals[kind, scope] += subject.weight
        for name in outcome.fields:
            self.totals[subject.kinds[0], CountingScope(subject.county, "field", name)] += subject.weight


class SnapshotProbes:
    """A snapshot at one moment, with all that it can be asked about."""

    def __init__(self, engine: Engine, now: float) -> None:
        self.keyed, self.snapshot = KeyedSnapshot(engine, now), engine.snapshot
        self.probe_sets = [kind(self.keyed) for kind in PROBE_SET_TYPES]
        self.starts = np.cumsum([0, *map(len, self.probe_sets)])

    @cached_property
    def street_fingerprints(self) -> Array:
        """For each street, a key that any change to its records changes."""
        marks = np.zeros(len(self.keyed.street_hashes), np.uint64)
        for kind in self.probe_sets:
            np.add.at(marks, kind.street, kind.record_key)
        return combine_keys(marks, self.keyed.street_hashes)

    @cached_property
    def group_keys(self) -> Array:
        """For each subject, a key for its kind, county, town and zone."""
        snapshot = self.snapshot
        towns = hash_each(town_or_postal_code(snapshot.place(row)) for row in range(len(snapshot.place_rows)))
        counties = hash_each(iter(snapshot.delivery_of_layer))
        return np.concatenate([
            combine_keys(np.full(len(kind), at), counties[kind.layer], towns[kind.place], hash_each(map(fold_case_and_spaces, kind.zones[1]))[kind.zones[0]])
            for at, kind in enumerate(self.probe_sets)
        ])  # fmt: skip

    def locate(self, subjects: Array) -> Iterator[tuple[int, int, int]]:
        """Each subject, with its kind and its position among that kind."""
        kinds = self.starts.searchsorted(subjects, "right") - 1
        return zip(subjects.tolist(), kinds.tolist(), (subjects - self.starts[kinds]).tolist(), strict=True)


def town_or_postal_code(place: RecordPlace) -> str:
    return place.town.upper() or place.names.postal_code


def replay_snapshots(
    old: SnapshotProbes, new: SnapshotProbes, far_m: float, *, is_thorough: bool = True
) -> ReplayResult:
    """One that is not thorough asks only where records differ, and does not count the holders of each field."""
    askers = [
        ProbeRunner(ours, theirs, far_m) for ours, theirs in zip(old.probe_sets, new.probe_sets, strict=True)
    ]
    suspicions = np.concatenate([asker.old.suspicion_bits(asker.new) for asker in askers])
    streets = np.concatenate([kind.street for kind in old.probe_sets])
    on_a_changed_street = has_different_count(old.street_fingerprints, new.street_fingerprints)[streets] & (
        streets > 0
    )
    sample = StratifiedSample(combine_keys(old.group_keys, suspicions, on_a_changed_street))
    outcomes: dict[int, ProbeResult] = {}

    def ask(subjects: Array) -> None:
        found = map_on_all_cores(
            lambda subject: askers[subject[1]].run(subject[2]), list(old.locate(subjects))
        )
        outcomes.update(zip(subjects.tolist(), found, strict=True))

    suspected = sample.strata_with(suspicions > 0)
    if is_thorough:
        ask(sample.draw(~suspected, UNSUSPECTED_BUDGET, FEW))
    else:  # they are only counted
        outcomes.update(dict.fromkeys(sample.draw(~suspected, 1).tolist(), ProbeResult([])))
    ask(sample.draw(suspected, FIRST_ROUND_BUDGET, ENOUGH_ALIKE))
    alike = combine_keys(
        np.repeat(np.arange(len(old.probe_sets)), np.diff(old.starts)), suspicions, on_a_changed_street
    )
    if is_thorough:
        is_open = on_a_changed_street & ~_find_settled_strata(sample, alike, outcomes)[sample.stratum]
        ask(sample.take(_pick_one_per_street(streets, suspicions, is_open, sample.is_asked)))
        ask(sample.draw(sample.strata_with(is_open & (suspicions == 0)), CHANGED_STREETS_BUDGET, MANY))
    has_changes = np.zeros(len(sample.sizes), bool)
    has_changes[sample.stratum[[each for each, outcome in outcomes.items() if outcome.differences]]] = True
    is_open = (suspected | has_changes) & ~_find_settled_strata(sample, alike, outcomes)
    ask(sample.draw(is_open, LAST_ROUND_BUDGET if is_thorough else FIRST_ROUND_BUDGET))

    found, weights = ReplayResult(), sample.weights()[sample.stratum]
    for each, kind, at in old.locate(np.array(sorted(outcomes), int)):
        outcome = outcomes[each] if is_thorough else outcomes[each]._replace(fields=())
        found.add(_build_probe(old.probe_sets[kind], at, float(weights[each])), outcome)
    for asker in askers:
        if isinstance(asker.new, RangeProbes | SiteProbes):
            found.changes += _find_newly_valid(asker.old, asker.new)
    return found


def _pick_one_per_street(streets: Array, suspicions: Array, is_changed: Array, is_asked: Array) -> Array:
    """For each changed street, a subject that is most in doubt, unless such a one has been asked about."""
    rows = np.flatnonzero(is_changed)
    rows = rows[np.lexsort((~is_asked[rows], suspicions[rows] == 0))]
    chosen: Array = rows[np.unique(streets[rows], return_index=True)[1]]
    return chosen


def _find_settled_strata(sample: StratifiedSample, alike: Array, outcomes: dict[int, ProbeResult]) -> Array:
    """The strata whose answers so far all changed in one way, and are enough to speak for the rest.

    A few are enough where many strata that are suspected for the same reasons show the same harms.
    """
    by_stratum: dict[int, Counter[object]] = defaultdict(Counter)
    by_suspicion: dict[int, Counter[object]] = defaultdict(Counter)
    for subject, outcome in outcomes.items():
        by_stratum[sample.stratum[subject]][
            tuple(each._replace(detail="") for each in outcome.differences)
        ] += 1
        by_suspicion[alike[subject]][tuple(each[:2] for each in outcome.differences)] += 1
    is_settled = np.zeros(len(sample.sizes), bool)
    for subject in outcomes:
        own, kindred = by_stratum[sample.stratum[subject]], by_suspicion[alike[subject]]
        is_general = (
            kindred.total() >= MANY and kindred.most_common(1)[0][1] >= MIN_ALIKE_SHARE * kindred.total()
        )
        is_settled[sample.stratum[subject]] = (
            len(own) == 1 and any(own) and (own.total() >= ENOUGH_ALIKE or is_general)
        )
    return is_settled


def _build_probe(subjects: ProbeSet, at: int, weight: float) -> Probe:
    snapshot, (codes, zones) = subjects.snapshot, subjects.zones
    return Probe(
        subjects.kinds,
        subjects.label(at),
        *subjects.point(at),
        snapshot.delivery_of_layer[subjects.layer[at]],
        town_or_postal_code(snapshot.place(subjects.place[at])),
        zones[codes[at]],
        snapshot.street_text(subjects.street[at]).upper(),
        weight * subjects.share,
    )


def _find_newly_valid(old: ProbeSet, new: ProbeSet) -> Sequence[AnswerChange]:
    """Numbers that have become valid on a road that was there before. A new road is only growth."""
    before, after = old.keyed, new.keyed
    if isinstance(new, RangeProbes):
        ours, theirs = (combine_keys(each.side_box, each.side_road) for each in (after, before))
        is_known = ~is_missing_from(ours[new.rows], theirs)
    else:
        is_known = ~is_missing_from(after.site_road[new.rows], before.site_road)
    rows = np.flatnonzero(is_known & has_different_count(new.address_key, old.address_key))
    sample = StratifiedSample(new.layer[rows])
    chosen = sample.draw(np.ones(len(sample.sizes), bool), FIRST_ROUND_BUDGET)
    weights = sample.weights()[sample.stratum[chosen]]
    asked = rows[chosen].tolist()
    are_valid = map_on_all_cores(lambda at: is_newly_valid(new, at, before), asked)
    return [
        AnswerChange(_build_probe(new, at, weight), AnswerDifference(ChangeType.WIDENED))
        for at, weight in compress(zip(asked, weights.tolist(), strict=True), are_valid)
    ]
