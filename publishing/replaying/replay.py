"""A replay: which of the old snapshot's answers the new one changes, and how many each stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from index.engine import Engine
from index.geo.measure import Array
from index.words.places import Place
from publishing.replaying.asking import Asker, Outcome, is_newly_valid
from publishing.replaying.cores import on_every_core
from publishing.replaying.differences import Difference, Harm
from publishing.replaying.sampling import Sample
from publishing.replaying.subjects import KINDS, Ranges, Sites, Subjects
from publishing.versions import Version, differing, hashed, lacking, mixed_key, plain

# How many subjects each round may ask about in all, beyond one of each stratum and of each changed street.
UNSUSPECTED, FIRST_LOOK, ON_CHANGED_STREETS, SECOND_LOOK = 1000, 3000, 2000, 15_000
# And of one stratum. ENOUGH_ALIKE answers that all change in one way speak for the rest of it.
FEW, ENOUGH_ALIKE, MANY = 5, 20, 100
NEARLY_ALL = 0.9


class Scope(NamedTuple):
    """Where changes are counted: in all of a county, in one town, zone or street, or among the holders of a field."""

    county: str
    by: str = ""
    name: str = ""


@dataclass(eq=False)
class Subject:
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
    def scopes(self) -> list[Scope]:
        local: tuple[tuple[str, str], ...] = (("town", self.town), ("zone", self.zone))
        if self.kinds == ("sites",) and self.weight < 2:  # a sample says too little of any one street
            local += (("street", f"{self.street}, {self.town}".strip(", ")),)
        return [Scope(self.county), *(Scope(self.county, by, name) for by, name in local if name)]


class Change(NamedTuple):
    subject: Subject
    difference: Difference


@dataclass
class Replay:
    changes: list[Change] = field(default_factory=list)
    totals: dict[tuple[str, Scope], float] = field(default_factory=lambda: defaultdict(float))  # by kind
    asked: int = 0

    def count(self, subject: Subject, outcome: Outcome) -> None:
        self.asked += 1
        self.changes += [Change(subject, difference) for difference in outcome.differences]
        for kind in subject.kinds:
            for scope in subject.scopes:
                self.totals[kind, scope] += subject.weight
        for name in outcome.fields:
            self.totals[subject.kinds[0], Scope(subject.county, "field", name)] += subject.weight


class Survey:
    """A snapshot at one moment, with all that it can be asked about."""

    def __init__(self, engine: Engine, now: float) -> None:
        self.version, self.snapshot = Version(engine, now), engine.snapshot
        self.kinds = [kind(self.version) for kind in KINDS]
        self.starts = np.cumsum([0, *map(len, self.kinds)])

    @cached_property
    def street_marks(self) -> Array:
        """For each street, a key that any change to its records changes."""
        marks = np.zeros(len(self.version.street_key), np.uint64)
        for kind in self.kinds:
            np.add.at(marks, kind.street, kind.whole)
        return mixed_key(marks, self.version.street_key)

    @cached_property
    def groups(self) -> Array:
        """For each subject, a key for its kind, county, town and zone."""
        snapshot = self.snapshot
        towns = hashed(town_of(snapshot.place(row)) for row in range(len(snapshot.place_rows)))
        counties = hashed(iter(snapshot.delivery_of_layer))
        return np.concatenate([
            mixed_key(np.full(len(kind), at), counties[kind.layer], towns[kind.place], hashed(map(plain, kind.zones[1]))[kind.zones[0]])
            for at, kind in enumerate(self.kinds)
        ])  # fmt: skip

    def locate(self, subjects: Array) -> Iterator[tuple[int, int, int]]:
        """Each subject, with its kind and its position among that kind."""
        kinds = self.starts.searchsorted(subjects, "right") - 1
        return zip(subjects.tolist(), kinds.tolist(), (subjects - self.starts[kinds]).tolist(), strict=True)


def town_of(place: Place) -> str:
    return place.town.upper() or place.names.postal_code


def replay(old: Survey, new: Survey, far_m: float, *, is_thorough: bool = True) -> Replay:
    """One that is not thorough asks only where records differ, and does not count the holders of each field."""
    askers = [Asker(ours, theirs, far_m) for ours, theirs in zip(old.kinds, new.kinds, strict=True)]
    suspicions = np.concatenate([asker.old.suspicions(asker.new) for asker in askers])
    streets = np.concatenate([kind.street for kind in old.kinds])
    on_a_changed_street = differing(old.street_marks, new.street_marks)[streets] & (streets > 0)
    sample = Sample(mixed_key(old.groups, suspicions, on_a_changed_street))
    outcomes: dict[int, Outcome] = {}

    def ask(subjects: Array) -> None:
        found = on_every_core(lambda subject: askers[subject[1]].ask(subject[2]), list(old.locate(subjects)))
        outcomes.update(zip(subjects.tolist(), found, strict=True))

    suspected = sample.strata_with(suspicions > 0)
    if is_thorough:
        ask(sample.draw(~suspected, UNSUSPECTED, FEW))
    else:  # they are only counted
        outcomes.update(dict.fromkeys(sample.draw(~suspected, 1).tolist(), Outcome([])))
    ask(sample.draw(suspected, FIRST_LOOK, ENOUGH_ALIKE))
    alike = mixed_key(
        np.repeat(np.arange(len(old.kinds)), np.diff(old.starts)), suspicions, on_a_changed_street
    )
    if is_thorough:
        is_open = on_a_changed_street & ~_settled(sample, alike, outcomes)[sample.stratum]
        ask(sample.take(_one_of_each_street(streets, suspicions, is_open, sample.is_asked)))
        ask(sample.draw(sample.strata_with(is_open & (suspicions == 0)), ON_CHANGED_STREETS, MANY))
    has_changes = np.zeros(len(sample.sizes), bool)
    has_changes[sample.stratum[[each for each, outcome in outcomes.items() if outcome.differences]]] = True
    is_open = (suspected | has_changes) & ~_settled(sample, alike, outcomes)
    ask(sample.draw(is_open, SECOND_LOOK if is_thorough else FIRST_LOOK))

    found, weights = Replay(), sample.weights()[sample.stratum]
    for each, kind, at in old.locate(np.array(sorted(outcomes), int)):
        outcome = outcomes[each] if is_thorough else outcomes[each]._replace(fields=())
        found.count(_subject(old.kinds[kind], at, float(weights[each])), outcome)
    for asker in askers:
        if isinstance(asker.new, Ranges | Sites):
            found.changes += _widened(asker.old, asker.new)
    return found


def _one_of_each_street(streets: Array, suspicions: Array, is_changed: Array, is_asked: Array) -> Array:
    """For each changed street, a subject that is most in doubt, unless such a one has been asked about."""
    rows = np.flatnonzero(is_changed)
    rows = rows[np.lexsort((~is_asked[rows], suspicions[rows] == 0))]
    chosen: Array = rows[np.unique(streets[rows], return_index=True)[1]]
    return chosen


def _settled(sample: Sample, alike: Array, outcomes: dict[int, Outcome]) -> Array:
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
        is_general = kindred.total() >= MANY and kindred.most_common(1)[0][1] >= NEARLY_ALL * kindred.total()
        is_settled[sample.stratum[subject]] = (
            len(own) == 1 and any(own) and (own.total() >= ENOUGH_ALIKE or is_general)
        )
    return is_settled


def _subject(subjects: Subjects, at: int, weight: float) -> Subject:
    snapshot, (codes, zones) = subjects.snapshot, subjects.zones
    return Subject(
        subjects.kinds,
        subjects.label(at),
        *subjects.point(at),
        snapshot.delivery_of_layer[subjects.layer[at]],
        town_of(snapshot.place(subjects.place[at])),
        zones[codes[at]],
        snapshot.street_text(subjects.street[at]).upper(),
        weight * subjects.share,
    )


def _widened(old: Subjects, new: Subjects) -> Sequence[Change]:
    """Numbers that have become valid on a road that was there before. A new road is only growth."""
    before, after = old.version, new.version
    if isinstance(new, Ranges):
        ours, theirs = (mixed_key(each.side_box, each.side_road) for each in (after, before))
        is_known = ~lacking(ours[new.rows], theirs)
    else:
        is_known = ~lacking(after.road[new.rows], before.road)
    rows = np.flatnonzero(is_known & differing(new.address, old.address))
    sample = Sample(new.layer[rows])
    chosen = sample.draw(np.ones(len(sample.sizes), bool), FIRST_LOOK)
    weights = sample.weights()[sample.stratum[chosen]]
    asked = rows[chosen].tolist()
    are_valid = on_every_core(lambda at: is_newly_valid(new, at, before), asked)
    return [
        Change(_subject(new, at, weight), Difference(Harm.WIDENED))
        for at, weight in compress(zip(asked, weights.tolist(), strict=True), are_valid)
    ]
