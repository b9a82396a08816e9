"""Find which of the old snapshot's answers the new one changes, and how many records each stands for.

A state has millions of probes, so they are sampled in rounds, which spend most of their budgets where
records differ. A stratum is settled, and left out of later rounds, once enough of its answers have changed
in one way.
"""

import itertools
from collections import Counter, defaultdict

import numpy as np

from index.freed_memory import release_freed_memory
from index.geo.measurement import Array
from publishing.compare.comparison_keys import combine_keys, has_different_count, is_missing_from
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.replay.answer_differences import AnswerDifference, ChangeType
from publishing.replay.change_reach import ChangeReach
from publishing.replay.parallel_map import map_on_all_cores
from publishing.replay.probe_runner import ProbeRunner, is_newly_valid
from publishing.replay.probe_sets import ProbeSet
from publishing.replay.replay_results import AnswerChange, Probe, ProbeResult, ReplayResult, UniformStratum
from publishing.replay.road_probes import RangeProbes
from publishing.replay.site_probes import SiteProbes
from publishing.replay.snapshot_probes import SnapshotProbes, town_or_postal_code
from publishing.replay.stratified_sample import StratifiedSample

# How many probes each round may run. Every stratum and every changed street gets one, even past these.
UNSUSPECTED_BUDGET = 1000
FIRST_ROUND_BUDGET = 3000
CHANGED_STREETS_BUDGET = 2000
LAST_ROUND_BUDGET = 15_000
SPOT_CHECK_BUDGET = 1000  # among the probes of a state that no changed county can affect

# How many probes of one stratum a round may run.
MAX_PER_UNSUSPECTED_STRATUM = 5
MAX_PER_CHANGED_STREET_STRATUM = 100

PROBES_PER_PAGE_RELEASE = 500  # without this, a replay would come to hold both snapshots' files whole

PROBES_TO_SETTLE = 20  # this many answers that all change in one way settle their stratum
# Fewer do, if this many probes that are suspect for the same reasons were run, and this share of them agree.
MIN_PROBES_FOR_PATTERN = 100
MIN_SHARE_FOR_PATTERN = 0.9


def replay_snapshots(
    old: SnapshotProbes, new: SnapshotProbes, far_m: float, *, is_thorough: bool = True
) -> ReplayResult:
    """Run a sample of the old snapshot's probes on both snapshots, and return how the answers differ.

    A replay that is not thorough runs probes only where records differ. It has totals only for the counties
    in which it could find a change, and does not count how many records have each field.
    """
    pairs = list(zip(old.probe_sets, new.probe_sets, strict=True))
    renames = find_renamed_counties(old.snapshot.header.counties, new.snapshot.header.counties)
    newly_valid = [change for pair in pairs for change in _find_newly_valid(*pair)]
    suspicions = np.concatenate([old_probes.suspicion_bits(new_probes) for old_probes, new_probes in pairs])
    if is_thorough:
        result = _replay_thoroughly(old, new, far_m, suspicions)
    else:
        widened = {change.probe.county for change in newly_valid}
        counties = widened | {old_name for old_name, name in renames.items() if name in widened}
        counties |= old.list_counties(suspicions > 0)
        result = _SampledReplay(old, new, far_m, suspicions, counties).replay_only_suspects()
    result.distance_units = old.snapshot.distance_units
    result.changes += newly_valid
    _release_pages(old, new)
    result.rename_counties(renames)
    return result


def _replay_thoroughly(
    old: SnapshotProbes, new: SnapshotProbes, far_m: float, suspicions: Array
) -> ReplayResult:
    counties, reach = set(old.snapshot.delivery_of_layer), ChangeReach(old, new)
    replay = _SampledReplay(old, new, far_m, suspicions, counties)
    replay.run_every_round(reach)
    # A change far from its cause may be one of many, so then no probe is taken on trust.
    if replay.has_skipped_probes and reach.distant_counties & replay.list_changed_counties():
        replay = _SampledReplay(old, new, far_m, suspicions, counties)
        replay.run_every_round(None)
    return replay.build_result(count_fields=True)


def _release_pages(old: SnapshotProbes, new: SnapshotProbes) -> None:
    old.snapshot.release_pages()
    new.snapshot.release_pages()


class _SampledReplay:
    """The state of a replay of some counties between its rounds. Probes go by their numbers in the old snapshot.

    `suspicions` has each probe's `suspicion_bits`. The counties must include all that have a suspect probe.
    """

    def __init__(
        self, old: SnapshotProbes, new: SnapshotProbes, far_m: float, suspicions: Array, counties: set[str]
    ) -> None:
        self._old, self._new = old, new
        self._runners = [
            ProbeRunner(old_probes, new_probes, far_m)
            for old_probes, new_probes in zip(old.probe_sets, new.probe_sets, strict=True)
        ]
        self._suspicions = suspicions
        self._streets = np.concatenate([probes.street for probes in old.probe_sets], dtype=np.int32)
        is_street_changed = has_different_count(old.street_fingerprints, new.street_fingerprints)
        self._is_on_changed_street = is_street_changed[self._streets] & (self._streets > 0)
        is_included = old.flag_counties(counties)
        self._sample = StratifiedSample(
            combine_keys(old.group_keys(is_included), self._suspicions, self._is_on_changed_street)
        )
        self._is_suspect_stratum = self._sample.strata_with(self._suspicions > 0)
        self._is_unsuspected_stratum = self._sample.strata_with(is_included) & ~self._is_suspect_stratum
        self._results: dict[int, ProbeResult] = {}
        self.has_skipped_probes = False
        release_freed_memory()

    def run_every_round(self, reach: ChangeReach | None) -> None:
        """Run a thorough replay. Given a `reach`, the unsuspected probes beyond it are only spot-checked."""
        self._run_unsuspected(reach)
        self._run_suspects()
        self._run_changed_streets()
        self._run_unsettled(LAST_ROUND_BUDGET)

    def _run_unsuspected(self, reach: ChangeReach | None) -> None:
        """Run a few probes of each stratum whose own records have not changed."""
        numbers = self._sample.draw(
            self._is_unsuspected_stratum, UNSUSPECTED_BUDGET, MAX_PER_UNSUSPECTED_STRATUM
        )
        is_skipped = np.zeros(len(numbers), bool)
        if reach:
            sets = self._old.probe_sets
            is_skipped[:] = [
                not reach.includes(sets[set_index], index) for set_index, index in self._old.locate(numbers)
            ]
            beyond = np.flatnonzero(is_skipped)
            is_skipped[beyond[:: len(beyond) // SPOT_CHECK_BUDGET + 1]] = False
        self.has_skipped_probes = bool(is_skipped.any())
        self._results.update(dict.fromkeys(numbers[is_skipped].tolist(), ProbeResult([])))
        self._run(numbers[~is_skipped])

    def list_changed_counties(self) -> set[str]:
        """Return the counties in which an answer has changed so far."""
        sets, counties = self._old.probe_sets, self._old.snapshot.delivery_of_layer
        changed = self._old.locate(self._list_changed_probes())
        return {counties[sets[set_index].layer[index]] for set_index, index in changed}

    def _list_changed_probes(self) -> Array:
        return np.array([number for number, result in self._results.items() if result.differences], int)

    def replay_only_suspects(self) -> ReplayResult:
        """Run a replay that is not thorough, and return its result."""
        # One probe of each other stratum is drawn and not run, so that the stratum is in the totals.
        numbers = self._sample.draw(self._is_unsuspected_stratum, 1)
        self._results.update(dict.fromkeys(numbers.tolist(), ProbeResult([])))
        self._run_suspects()
        self._run_unsettled(FIRST_ROUND_BUDGET)
        return self.build_result(count_fields=False)

    def _run_suspects(self) -> None:
        """Run enough probes to settle each stratum whose records have changed, if the budget allows."""
        self._run(self._sample.draw(self._is_suspect_stratum, FIRST_ROUND_BUDGET, PROBES_TO_SETTLE))

    def _run_changed_streets(self) -> None:
        """Run probes on every changed street, since one record can alter its neighbors' answers."""
        sample = self._sample
        is_unsettled = self._is_on_changed_street & ~self._find_settled_strata()[sample.stratum]
        self._run(sample.take(self._pick_one_per_street(is_unsettled)))
        strata = sample.strata_with(is_unsettled & (self._suspicions == 0))
        self._run(sample.draw(strata, CHANGED_STREETS_BUDGET, MAX_PER_CHANGED_STREET_STRATUM))

    def _run_unsettled(self, budget: int) -> None:
        """Spend a budget on the unsettled strata that are suspect or have shown a change."""
        sample = self._sample
        has_changes = np.zeros(len(sample.sizes), bool)
        has_changes[sample.stratum[self._list_changed_probes()]] = True
        self._run(
            sample.draw((self._is_suspect_stratum | has_changes) & ~self._find_settled_strata(), budget)
        )

    def build_result(self, *, count_fields: bool) -> ReplayResult:
        """Return the results so far, each weighted by how many probes it stands for."""
        _release_pages(self._old, self._new)
        replay_result = ReplayResult()
        weights = self._sample.weights()
        numbers, uniform = sorted(self._results), self._describe_uniform_strata()
        for number, (set_index, index) in zip(numbers, self._old.locate(np.array(numbers, int)), strict=True):
            stratum = self._sample.stratum[number]
            probe = _build_probe(self._old.probe_sets[set_index], index, float(weights[stratum]))
            probe.stratum = uniform.get(stratum)
            result = self._results[number]
            replay_result.add(probe, result if count_fields else ProbeResult(result.differences))
        return replay_result

    def _describe_uniform_strata(self) -> dict[int, UniformStratum]:
        """Describe the records of each stratum whose sample all changed in one way, by its number."""
        stratum_of = self._sample.stratum
        outcomes = defaultdict(set)
        for number, (differences, _) in self._results.items():
            outcomes[int(stratum_of[number])].add(tuple(difference.outcome for difference in differences))
        uniform = [stratum for stratum, seen in outcomes.items() if len(seen) == 1 and any(seen)]
        members = np.flatnonzero(np.isin(stratum_of, uniform))
        members = members[np.argsort(stratum_of[members], kind="stable")]
        strata, starts = np.unique(stratum_of[members], return_index=True)
        groups = np.split(members, starts)[1:]
        return dict(zip(strata.tolist(), map(self._describe_stratum, groups), strict=True))

    def _describe_stratum(self, numbers: Array) -> UniformStratum:
        streets, counts = np.unique(self._streets[numbers], return_counts=True)
        shares: dict[str, float] = defaultdict(float)
        for street, count in zip(streets.tolist(), counts.tolist(), strict=True):
            shares[self._old.snapshot.street_text(street).upper()] += count / len(numbers)
        ((set_index, index),) = self._old.locate(numbers[:1])
        return UniformStratum(shares, self._old.probe_sets[set_index].label(index))

    def _run(self, numbers: Array) -> None:
        turns = itertools.count()

        def run_one(position: tuple[int, int]) -> ProbeResult:
            if next(turns) % PROBES_PER_PAGE_RELEASE == 0:
                _release_pages(self._old, self._new)
            set_index, index = position
            return self._runners[set_index].run(index)

        results = map_on_all_cores(run_one, self._old.locate(numbers))
        self._results.update(zip(numbers.tolist(), results, strict=True))

    def _pick_one_per_street(self, flags: Array) -> Array:
        """Return one flagged probe of each street. Prefer a suspect one, and then one already run."""
        numbers = np.flatnonzero(flags)
        numbers = numbers[np.lexsort((~self._sample.is_drawn[numbers], self._suspicions[numbers] == 0))]
        _, firsts = np.unique(self._streets[numbers], return_index=True)
        return numbers[firsts]

    def _find_settled_strata(self) -> Array:
        """Return, for each stratum, whether enough of its answers have all changed in one way."""
        stratum_of = self._sample.stratum
        by_stratum: dict[int, Counter[object]] = defaultdict(Counter)
        by_pattern: dict[int, Counter[object]] = defaultdict(Counter)
        # A pattern's key is like a stratum's, but without the county, town and zone.
        numbers = np.array(list(self._results), int)
        keys = combine_keys(
            self._old.set_indexes(numbers), self._suspicions[numbers], self._is_on_changed_street[numbers]
        )
        pattern_of = dict(zip(self._results, keys.tolist(), strict=True))
        for number, (differences, _) in self._results.items():
            without_details = tuple(difference.outcome for difference in differences)
            types = tuple((difference.change_type, difference.field) for difference in differences)
            by_stratum[stratum_of[number]][without_details] += 1
            by_pattern[pattern_of[number]][types] += 1
        is_settled = np.zeros(len(self._sample.sizes), bool)
        for number in self._results:
            outcomes = by_stratum[stratum_of[number]]
            all_change_alike = len(outcomes) == 1 and any(outcomes)
            is_settled[stratum_of[number]] = all_change_alike and (
                outcomes.total() >= PROBES_TO_SETTLE or _is_clear_pattern(by_pattern[pattern_of[number]])
            )
        return is_settled


def _is_clear_pattern(outcomes: Counter[object]) -> bool:
    """Return whether many probes were run, and nearly all of them had the same outcome."""
    total = outcomes.total()
    return total >= MIN_PROBES_FOR_PATTERN and max(outcomes.values()) >= MIN_SHARE_FOR_PATTERN * total


def _build_probe(probes: ProbeSet, index: int, weight: float) -> Probe:
    snapshot = probes.snapshot
    lon, lat = probes.point(index)
    return Probe(
        kinds=probes.kinds,
        label=probes.label(index),
        lon=lon,
        lat=lat,
        county=snapshot.delivery_of_layer[probes.layer[index]],
        town=town_or_postal_code(snapshot.place(probes.place[index])),
        zone=probes.zones.describe(index),
        street=snapshot.street_text(probes.street[index]).upper(),
        weight=weight * probes.share,
    )


def _find_newly_valid(old: ProbeSet, new: ProbeSet) -> list[AnswerChange]:
    """Return the numbers that have become valid on roads that were there before.

    A new road is only growth.
    """
    if not isinstance(new, RangeProbes | SiteProbes):
        return []
    candidates = np.flatnonzero(has_different_count(new.address_key, old.address_key))
    if not len(candidates):
        return []
    candidates = candidates[_is_on_existing_road(new, candidates, old.keyed)]
    sample = StratifiedSample(new.layer[candidates])
    drawn = sample.draw(np.ones(len(sample.sizes), bool), FIRST_ROUND_BUDGET)
    weights = sample.weights()[sample.stratum[drawn]].tolist()
    indexes = candidates[drawn].tolist()
    outcomes = map_on_all_cores(lambda index: is_newly_valid(new, index, old.keyed), indexes)
    return [
        AnswerChange(_build_probe(new, index, weight), AnswerDifference(ChangeType.WIDENED))
        for index, weight, became_valid in zip(indexes, weights, outcomes, strict=True)
        if became_valid
    ]


def _is_on_existing_road(probes: ProbeSet, indexes: Array, old: KeyedSnapshot) -> Array:
    """Return, for some ranges or sites, whether the old snapshot had its segment or sites on its street."""
    new, rows = probes.keyed, probes.rows[indexes]
    if isinstance(probes, RangeProbes):
        new_segments = combine_keys(new.side_box[rows], new.side_road[rows])
        return ~is_missing_from(new_segments, combine_keys(old.side_box, old.side_road))
    return ~is_missing_from(new.site_road[rows], old.site_road)
