"""List the changes to address ranges between two snapshots. Each side of a road segment has one range."""

import functools
from collections.abc import Iterator

from index.answer_types import Match
from index.geo.measurement import Array
from index.snapshot.open_snapshot import Snapshot
from publishing.compare.comparison_keys import combine_keys, is_same_text
from publishing.compare.keyed_snapshot import KeyedSnapshot, StreetKey
from publishing.compare.record_changes import (
    COORDINATE_DECIMALS,
    MIN_MOVE_M,
    RecordChange,
    StreetRenames,
    describe_edits,
    measure_move,
)
from publishing.compare.responder_text import describe_responders
from publishing.compare.row_pairing import RowPairing


def diff_ranges(old: KeyedSnapshot, new: KeyedSnapshot, renames: StreetRenames) -> Iterator[RecordChange]:
    """Yield every change to a range, and count in `renames` those that moved to another street or town."""
    return _RangeDiff(old, new, renames).find_changes()


class _RangeDiff:
    def __init__(self, old: KeyedSnapshot, new: KeyedSnapshot, renames: StreetRenames) -> None:
        self._old = old
        self._new = new
        self._renames = renames
        self._current_new_sides = set(new.current_sides.tolist())

    def find_changes(self) -> Iterator[RecordChange]:
        """Yield the ranges that were retired, then those that changed, and then those that were added."""
        old, new = self._old, self._new
        pairing = self._pair_sides()
        pairs = self._select_suspect_pairs(pairing)
        for side in pairing.unpaired_old.tolist():
            if successors := self._find_successors(side):
                pairs.append((side, successors[0]))
            else:
                yield _range_change(old.snapshot, side, "retired", old.range_label(side), None)
        for old_side, new_side in sorted(pairs):
            yield from self._compare_sides(old_side, new_side)
        for side in sorted(set(pairing.unpaired_new.tolist()) - {new_side for _, new_side in pairs}):
            yield _range_change(new.snapshot, side, "added", None, new.range_label(side))

    def _pair_sides(self) -> RowPairing:
        pairing = RowPairing(self._old.current_sides, self._new.current_sides)
        for old_keys, new_keys in zip(_pairing_keys(self._old), _pairing_keys(self._new), strict=True):
            pairing.pair_by_column(old_keys, new_keys)
        return pairing

    def _select_suspect_pairs(self, pairing: RowPairing) -> list[tuple[int, int]]:
        """Return the pairs whose records differ or that lie near a changed zone. The rest are unchanged."""
        old, new = self._old, self._new
        old_sides, new_sides = pairing.pairs
        is_different = _hash_sides(old)[old_sides] != _hash_sides(new)[new_sides]
        old_places = old.place_hashes[old.columns["side.place"][old_sides]]
        new_places = new.place_hashes[new.columns["side.place"][new_sides]]
        is_suspect = is_different | (old_places != new_places) | old.is_near_changed_zone(new)[old_sides >> 1]
        return list(zip(old_sides[is_suspect].tolist(), new_sides[is_suspect].tolist(), strict=True))

    def _find_successors(self, old_side: int) -> list[int]:
        """Return the new sides that hold an old side's middle number, as after a split or a merge."""
        old, new = self._old, self._new
        street = new.find_same_street(old, old.snapshot.street_of_side(old_side))
        return [
            side
            for side in new.engine.reader.find_sides_with_number(street, old.middle_number(old_side), new.now)
            if side in self._current_new_sides and new.side_road[side] == old.side_road[old_side]
        ]

    def _compare_sides(self, old_side: int, new_side: int) -> Iterator[RecordChange]:
        old, new = self._old, self._new
        before, after = old.range_label(old_side), new.range_label(new_side)
        change = functools.partial(_range_change, new.snapshot, new_side)
        is_same_road = old.side_road[old_side] == new.side_road[new_side]
        if not is_same_road:
            self._renames[_street_key(old, old_side)][_street_key(new, new_side)] += 1
            yield change("renamed", before, after)
        elif edits := describe_edits(_place_fields(old, old_side), _place_fields(new, new_side)):
            yield change("edited", f"{before}: {edits[0]}", f"{after}: {edits[1]}")

        if old.side_numbers[old_side] != new.side_numbers[new_side]:
            yield change("renumbered", before, after)
            if is_same_road and not self._find_successors(old_side):  # most of its numbers are gone
                yield change("retired", before, None)

        matches = self._locate_sample_numbers(old_side, new_side)
        moved_m = max(measure_move(old_match, new_match) for old_match, new_match in matches)
        if moved_m > MIN_MOVE_M and old.side_drawing[old_side] != new.side_drawing[new_side]:
            yield change("moved", before, after, round(moved_m, 1))
        old_responders, new_responders = map(describe_responders, matches[0])
        if not is_same_text(old_responders, new_responders):
            yield change("responders", f"{before}: {old_responders}", f"{after}: {new_responders}")

    def _locate_sample_numbers(self, old_side: int, new_side: int) -> list[tuple[Match, Match]]:
        """Return the old and the new match for a range's middle number, and maybe then for its lowest."""
        old, new = self._old, self._new
        low, high = new.snapshot.sides.number_bounds(new_side)
        numbers = [old.middle_number(old_side).value]
        if old.side_numbers[old_side] == new.side_numbers[new_side]:
            numbers.append(low)  # if the range's ends were swapped, its middle would not move
        return [
            (
                old.engine.reader.build_range_match(old_side, number, old.now),
                new.engine.reader.build_range_match(new_side, min(max(number, low), high), new.now),
            )
            for number in numbers
        ]


def _hash_sides(keyed: KeyedSnapshot) -> Array:
    """Return a key for each side's road, numbers and drawing."""
    return combine_keys(keyed.side_road, keyed.side_numbers, keyed.side_drawing)


def _pairing_keys(keyed: KeyedSnapshot) -> Iterator[Array]:
    """Yield the keys to pair sides by, the strictest first."""
    yield _hash_sides(keyed)
    yield combine_keys(keyed.side_road, keyed.side_numbers)  # redrawn
    yield combine_keys(keyed.side_box, keyed.side_numbers)  # renamed
    yield combine_keys(keyed.side_road, keyed.side_drawing)  # renumbered


def _street_key(keyed: KeyedSnapshot, side: int) -> StreetKey:
    return keyed.street_key(keyed.snapshot.street_of_side(side), keyed.snapshot.sides.place[side])


def _place_fields(keyed: KeyedSnapshot, side: int) -> dict[str, str]:
    return keyed.snapshot.place(keyed.snapshot.sides.place[side]).names._asdict()


def _range_change(
    snapshot: Snapshot, side: int, change: str, old: str | None, new: str | None, moved_m: float | None = None
) -> RecordChange:
    """Return a change that carries the id and the midpoint of a side's segment."""
    segment = side >> 1
    centerline = snapshot.segments.centerline(segment)
    lon, lat = (round(value, COORDINATE_DECIMALS) for value in centerline.point_at(centerline.length / 2))
    return RecordChange("range", change, old, new, moved_m, snapshot.segments.id[segment] or None, lat, lon)
