"""Read single records, streets and zones from a snapshot, for packages that need more than a verdict."""

from collections.abc import Iterator, Sequence
from itertools import islice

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
from index.reverse.nearby_features import NearbyFeatures

# Other packages may not import the stages, so they get these names from here.
__all__ = ["SIDE_NAMES", "Responders", "SnapshotReader", "range_label", "site_label", "site_number"]

NEAREST_LAYER_RADIUS_M = 100.0


class SnapshotReader:
    """Direct access to an engine's records, without parsing or validation. Use it as `engine.reader`."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._snapshot = pipeline, pipeline.snapshot
        self.responder_finder, self.zone_map = pipeline.locator.responder_finder, pipeline.locator.zone_map
        self.spatial = pipeline.locator.spatial

    def build_site_match(self, site: int, now: float) -> Match:
        """Return a site as a match, with its full subaddress."""
        return self._build_match(
            site_record(self._snapshot, site), now, self._snapshot.sites.get_subaddress(site)
        )

    def build_range_match(self, side: int, number: int, now: float) -> Match:
        """Return the estimated match for a number on one side of a segment."""
        return self._build_match(range_record(self._snapshot, side, number), now)

    def _build_match(self, record: Record, now: float, shown: Subaddress = NO_SUBADDRESS) -> Match:
        return build_match(self._snapshot, record, self._pipeline.locator.locate(record, now), now, shown)

    def house_number(self, site: int) -> HouseNumber:
        """Return a site's house number, with its prefix and suffix."""
        return site_record(self._snapshot, site).number

    def find_sides_with_number(self, street: int, number: HouseNumber, now: float) -> list[int]:
        """Return the sides in effect whose range and parity hold a number, whether or not they validate."""
        snapshot = self._snapshot
        return [
            side
            for side in snapshot.streets.sides_spanning(street, number.value)
            if snapshot.sides.matches_parity(side, number.value)
            and snapshot.range_prefix(side) == number.prefix
            and snapshot.is_in_effect(snapshot.segments.period[side >> 1], now)
        ]

    def find_streets_named(self, words: Sequence[str], *, in_part: bool = False) -> list[int]:
        """Return the streets with exactly this name. With `in_part`, fall back on incomplete names."""
        matches = self._pipeline.parser.names.match_streets(words) if words else []
        exact = [match.street for match in matches if match.is_exact]
        if exact or not in_part:
            return exact
        return [match.street for match in matches]

    def find_similar_streets(self, words: Sequence[str]) -> Iterator[list[SimilarStreet]]:
        """Yield lists of streets with names like the words, each from a looser search than the last."""
        return find_similar_streets(self._snapshot, words)

    def find_segments_near(self, lon: float, lat: float, radius_m: float) -> list[int]:
        """Return the segments whose bounding boxes are near a point, nearest first."""
        nearby = NearbyFeatures(self._pipeline.locator, lon, lat, radius_m)
        return [segment for _, segment in nearby.segments]

    def find_nearest_layer(self, lon: float, lat: float) -> int | None:
        """Return the source layer of the nearest site or segment, or None if nothing is near."""
        snapshot = self._snapshot
        nearby = NearbyFeatures(self._pipeline.locator, lon, lat, NEAREST_LAYER_RADIUS_M)
        nearest = [
            (distance, snapshot.sites.layer[site]) for distance, site in islice(nearby.list_sites(), 1)
        ]
        nearest += [(distance, snapshot.segments.layer[segment]) for distance, segment in nearby.segments[:1]]
        return min(nearest)[1] if nearest else None

    def place_agrees(self, place: int, place_filter: PlaceFilter) -> bool:
        """Return whether no element of the filter contradicts a place."""
        return not self._pipeline.place_matcher.compare(place, place_filter).invalid
