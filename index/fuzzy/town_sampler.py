"""A shortcut for a name that very many towns have: build hits only in the towns that could be shown.

100 MAIN ST is ambiguous as soon as two places are known, and an answer lists only a few. So the searches ask a
`TownSampler` which places to keep. It ranks them all with arrays, by what the line says and then by distance from
the caller. That ranking decides no status: `sampled_lookup` searches every town if a skipped one could matter.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from index.find.landmark_search import find_landmark_sites
from index.find.record_arrays import RecordArrays, bound_points, describe_sites
from index.fuzzy import weights
from index.fuzzy.line_clues import Clue, ClueKind, ClueReader
from index.fuzzy.misspelled_towns import rate_misspelled_town
from index.geo.box_pairs import find_box_pairs
from index.geo.measurement import Array, distance_to_boxes_m
from index.parse.parse_types import Parse, ParseKind, TypedStreet
from index.parse.town_shorthand import list_towns_for_code
from index.record_tables import SEPARATOR
from index.validate.cross_street_proximity import Proximity
from index.validate.lookup_state import Lookup
from index.validate.proximity_bounds import DISTANCE_ALLOWANCE, estimate_proximity
from index.validate.requirements import MAX_LANDMARK_SITES_MEASURED

MAX_PLACES_UNSAMPLED = 30
SPARE_PLACES = 2  # beyond those that are shown, since one intersection may be in two places
_CONFLICT = 1.0  # contradicting a word counts for more than any weight
_COST_BY_PROXIMITY = np.array([0.0, weights.PART_LEFT_OUT, _CONFLICT + weights.FAR_CROSS_STREET])


class SkippedRecords(NamedTuple):
    """The records of one search that got no hit."""

    parse: Parse
    places: Array
    # The closest to the parse's cross streets that any could be, or None if they all fail a requirement.
    proximity: Proximity | None
    lack_suffix: bool  # the number has a suffix, and they are all sure to fail for that


class TownSampler:
    """Chooses the places to search for one line, and remembers what it skipped."""

    def __init__(self, lookup: Lookup, limit: int) -> None:
        """`lookup` needs only the line's parses, and `limit` is how many candidates will be shown."""
        self._lookup, self._snapshot = lookup, lookup.snapshot
        self._town_filter = lookup.search.place_matcher.town_filter
        self._sample_size = limit + SPARE_PLACES
        self.max_places = max(MAX_PLACES_UNSAMPLED, self._sample_size)
        self.skipped: list[SkippedRecords] = []
        self._proximities: dict[tuple[object, ...], Array] = {}

    @cached_property
    def _clue_reader(self) -> ClueReader:
        return ClueReader(self._lookup)

    def choose_places(self, parse: Parse, *kinds: RecordArrays) -> Array:
        """Return a mask of the places to search: the best few for each kind of record, or all if there are few."""
        records = RecordArrays(*map(np.concatenate, zip(*kinds, strict=True)))
        is_chosen = np.zeros(len(self._snapshot.place_rows), bool)
        if np.count_nonzero(np.bincount(records.place)) <= self.max_places:
            return ~is_chosen
        mismatches = self._town_filter.count_mismatches(parse.qualifiers.place_filter, records.place)
        proximity = np.full(len(records.place), Proximity.AT_BLOCK_END)
        for street in parse.qualifiers.cross_streets:
            proximity = np.maximum(proximity, self._estimate_proximity(records, street))

        kind_of_record = np.repeat(np.arange(len(kinds)), [len(kind.place) for kind in kinds])
        for order in self._list_orders(parse, records, proximity, mismatches):
            for kind in range(len(kinds)):
                best_first = records.place[order[kind_of_record[order] == kind]].tolist()
                is_chosen[list(islice(dict.fromkeys(best_first), self._sample_size))] = True

        is_skipped = ~is_chosen[records.place]
        if parse.kind is ParseKind.INTERSECTION:  # its point may lie between several nodes
            proximity[:] = Proximity.AT_BLOCK_END
        possible = proximity[is_skipped & (mismatches == 0) & ~self._fails_landmark(parse, records)]
        closest = Proximity(possible.min()) if len(possible) else None
        self.skipped.append(
            SkippedRecords(
                parse, records.place[is_skipped], closest, self._all_lack_suffix(parse, records, is_skipped)
            )
        )
        return is_chosen

    def _all_lack_suffix(self, parse: Parse, records: RecordArrays, is_skipped: Array) -> bool:
        """Return whether no site has a suffix, and a chosen one rules out every range by `suffix_agrees`."""
        if not (parse.house_number and parse.house_number.suffix) or parse.qualifiers.place_filter:
            return False
        sites = records.site[
            (records.site >= 0) & ~is_skipped & (self._read_site_column("site.period", records) == 0)
        ]
        return (
            len(sites) > 0
            and not self._read_site_column("site.form", records).any()
            and not self._lookup.search.road_spellings.has_several_spellings(
                self._snapshot.street_of_site(int(sites[0]))
            )
        )

    def _list_orders(
        self, parse: Parse, records: RecordArrays, proximity: Array, mismatches: Array
    ) -> Iterator[Array]:
        """Yield the records' indexes, best first. A typed unit gives a second order, since only some rankings use it."""
        found, caller = self._clue_reader.read(parse), self._lookup.request.caller
        costs = np.zeros(len(records.place))
        for clue in found.clues:
            costs += self._estimate_clue_costs(parse, clue, records)
        if parse.house_number and parse.house_number.suffix:
            costs += _CONFLICT * (self._read_site_column("site.form", records) == 0)
        clue_mismatches = self._town_filter.count_mismatches(
            found.parse.qualifiers.place_filter, records.place
        )
        distances = [distance_to_boxes_m(records.box, caller.lon, caller.lat)] if caller else []
        similarities = rate_misspelled_town(self._lookup, found.parse)
        spelling = [] if similarities is None else [-similarities[records.place]]
        # The last key is the most important.
        place_keys = [proximity, *spelling, clue_mismatches, mismatches]
        yield np.lexsort([*distances, costs, *place_keys])
        if unit := found.parse.qualifiers.subaddress.unit:
            costs += self._estimate_unit_costs(unit, records)
            yield np.lexsort([*distances, costs, *place_keys])

    def _estimate_proximity(self, records: RecordArrays, street: TypedStreet) -> Array:
        """Return `estimate_proximity`, and remember it: several parses of a line often find the same records."""
        key = (*(array.tobytes() for array in records), *street.matches)
        if key not in self._proximities:
            self._proximities[key] = estimate_proximity(self._snapshot, records, street)
        return self._proximities[key]

    def _estimate_clue_costs(self, parse: Parse, clue: Clue, records: RecordArrays) -> Array:
        """Return costs that order the records as `list_clue_costs` would."""
        if clue.kind is ClueKind.STREET:
            return _COST_BY_PROXIMITY.take(self._estimate_proximity(records, clue.meaning.cross_streets[0]))
        if clue.kind is ClueKind.LANDMARK:
            return self._estimate_landmark_costs(clue.meaning.landmark, records)
        if clue.kind is ClueKind.TOWN_CODE:
            keys = list_towns_for_code(self._lookup.parser.names, parse.words[clue.positions[0]])
            return np.where(self._town_filter.mask_towns(keys)[records.place], 0, weights.WRONG_TOWN)
        # A directional has no place filter, and costs the same all along one street.
        return _CONFLICT * self._town_filter.count_mismatches(clue.meaning.place_filter, records.place)

    def _estimate_landmark_costs(self, key: str, records: RecordArrays) -> Array:
        places = self._describe_landmark(key).place[:MAX_LANDMARK_SITES_MEASURED]
        is_in_town = self._town_filter.may_be_same_town(records.place, places).any(axis=1)
        costs = _CONFLICT + np.where(is_in_town, weights.FAR_LANDMARK / 2, weights.FAR_LANDMARK)
        return np.where(self._could_be_at_landmark(key, records), 0, costs)

    def _estimate_unit_costs(self, unit: str, records: RecordArrays) -> Array:
        """Return no cost for a site with the unit, and a small one if its units may be a range, such as 10-20."""
        codes, keys = self._read_site_column("site.within", records), self._snapshot.sites.subaddress_keys
        with_unit = [code for code in np.unique(codes).tolist() if unit in keys[code].split(SEPARATOR)]
        return np.select([np.isin(codes, with_unit), codes > 0], [0, weights.UNKNOWN_UNIT], _CONFLICT)

    def _read_site_column(self, name: str, records: RecordArrays) -> Array:
        """Return a column's code for each record. One that is not a site gets 0, which means blank."""
        codes, is_site = np.zeros(len(records.site), int), records.site >= 0
        codes[is_site] = self._snapshot.columns[name][records.site[is_site]]
        return codes

    def _describe_landmark(self, key: str) -> RecordArrays:
        return describe_sites(self._snapshot, np.array(self._snapshot.sites.landmarks[key], int))

    def _could_be_at_landmark(self, key: str, records: RecordArrays) -> Array:
        """Return False for each record that is sure to fail `landmark_agrees`."""
        radius_m = DISTANCE_ALLOWANCE * self._snapshot.distances.same_place_m
        near, _, _ = find_box_pairs(
            bound_points(self._snapshot, records), self._describe_landmark(key).box, radius_m
        )
        could_be = np.isin(records.site, list(find_landmark_sites(self._snapshot, key).with_subaddresses))
        could_be[near] = True
        return could_be

    def _fails_landmark(self, parse: Parse, records: RecordArrays) -> Array:
        """Return whether each record is rejected for being far from the parse's landmark.

        One that fails on its suffix or its side is rejected for that first, and is then shown beside a match.
        """
        key, number, snapshot = parse.qualifiers.landmark, parse.house_number, self._snapshot
        if not (key and snapshot.sites.landmarks[key] and number) or number.suffix:
            return np.zeros(len(records.place), bool)
        validates = records.site >= 0
        if not snapshot.settings.require_site:
            validates[records.site < 0] = snapshot.columns["side.validates"][records.side[records.site < 0]]
        fails: Array = validates & ~self._could_be_at_landmark(key, records)
        return fails
