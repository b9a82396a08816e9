"""What other packages may ask of a snapshot beside a verdict: single records, streets by name, and zones."""

from collections.abc import Iterator, Sequence

from index.answer_types import Match
from index.find.hits import Record, range_record, site_record
from index.fuzzy.similar_streets import SimilarStreet, find_similar_streets
from index.locate.record_labels import range_label, site_label, site_number
from index.locate.responders import Responders
from index.normalize.house_numbers import HouseNumber
from index.normalize.place_names import PlaceFilter
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress
from index.pipeline import Pipeline
from index.respond.match_builder import SIDE_NAMES, build_match
from index.reverse.reverse_geocoder import find_nearby_features

__all__ = ["SIDE_NAMES", "Responders", "SnapshotReader", "range_label", "site_label", "site_number"]

NEAREST_LAYER_RADIUS_M = 100.0


class SnapshotReader:
    def __init__(self, stages: Pipeline) -> None:
        self._pipeline, self._snapshot = stages, stages.snapshot
        self.responder_finder, self.zone_map = stages.locator.responder_finder, stages.locator.zone_map
        self.spatial = stages.locator.spatial

    def build_site_match(self, site: int, now: float) -> Match:
        return self._build_match(
            site_record(self._snapshot, site), now, self._snapshot.sites.get_subaddress(site)
        )

    def build_range_match(self, side: int, number: int, now: float) -> Match:
        return self._build_match(range_record(self._snapshot, side, number), now)

    def _build_match(self, record: Record, now: float, shown: Subaddress = NO_SUBADDRESS) -> Match:
        return build_match(self._snapshot, record, self._pipeline.locator.locate(record, now), now, shown)

    def house_number(self, site: int) -> HouseNumber:
        return site_record(self._snapshot, site).number

    def find_sides_with_number(self, street: int, number: HouseNumber, now: float) -> list[int]:
        """The sides in effect whose range and parity hold a number, whether or not they validate."""
        snapshot = self._snapshot
        return [
            side
            for side in snapshot.streets.sides_spanning(street, number.value)
            if snapshot.sides.matches_parity(side, number.value)
            and snapshot.range_prefix(side) == number.prefix
            and snapshot.is_in_effect(snapshot.segments.period[side >> 1], now)
        ]

    def find_streets_named(self, words: Sequence[str], *, in_part: bool = False) -> list[int]:
        """The streets named exactly so. With `in_part`, failing those, the ones that need completing."""
        named = self._pipeline.parser.names.match_streets(words) if words else []
        exact = [each.street for each in named if each.is_exact]
        return exact or [each.street for each in named if in_part]

    def find_similar_streets(self, words: Sequence[str]) -> Iterator[list[SimilarStreet]]:
        """Streets with names like the words, in widening circles."""
        return find_similar_streets(self._snapshot, words)

    def find_segments_near(self, lon: float, lat: float, reach_m: float) -> list[int]:
        return [
            segment for _, segment in find_nearby_features(self._pipeline.locator, lon, lat, reach_m).segments
        ]

    def find_nearest_layer(self, lon: float, lat: float) -> int | None:
        """The layer of the nearest site or centerline, if any is near."""
        found, snapshot = (
            find_nearby_features(self._pipeline.locator, lon, lat, NEAREST_LAYER_RADIUS_M),
            self._snapshot,
        )
        nearest = [(away, snapshot.sites.layer[site]) for away, site in found.sites[:1]]
        nearest += [(away, snapshot.segments.layer[segment]) for away, segment in found.segments[:1]]
        return min(nearest)[1] if nearest else None

    def place_agrees(self, place: int, asked: PlaceFilter) -> bool:
        return not self._pipeline.place_matcher.compare(place, asked).invalid
