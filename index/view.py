"""What other packages may ask of a snapshot beside a verdict: single records, streets by name, and zones."""

from collections.abc import Iterator, Sequence

from index.answers import Match
from index.correct.near_streets import Near, near_streets
from index.find.records import Record, range_record, site_record
from index.locate.labels import range_label, site_label, site_number
from index.locate.responders import Responders
from index.respond.matches import SIDE_NAMES, match_for
from index.reverse import around
from index.stages import Stages
from index.words.numbers import HouseNumber
from index.words.places import Asked
from index.words.units import NOTHING_WITHIN, Within

__all__ = ["SIDE_NAMES", "Responders", "View", "range_label", "site_label", "site_number"]

NEAR_M = 100.0


class View:
    def __init__(self, stages: Stages) -> None:
        self._stages, self._snapshot = stages, stages.snapshot
        self.dispatch, self.zone_map = stages.locator.dispatch, stages.locator.zone_map
        self.spatial = stages.locator.spatial

    def site(self, site: int, now: float) -> Match:
        return self._match(site_record(self._snapshot, site), now, self._snapshot.sites.within_of(site))

    def on_range(self, side: int, number: int, now: float) -> Match:
        return self._match(range_record(self._snapshot, side, number), now)

    def _match(self, record: Record, now: float, shown: Within = NOTHING_WITHIN) -> Match:
        return match_for(self._snapshot, record, self._stages.locator.spot(record, now), now, shown)

    def number_of(self, site: int) -> HouseNumber:
        return site_record(self._snapshot, site).number

    def sides_holding(self, street: int, number: HouseNumber, now: float) -> list[int]:
        """The sides in effect whose range and parity hold a number, whether or not they validate."""
        snapshot = self._snapshot
        return [
            side
            for side in snapshot.streets.sides_spanning(street, number.value)
            if snapshot.sides.admits(side, number.value)
            and snapshot.range_prefix(side) == number.prefix
            and snapshot.in_effect(snapshot.segments.period[side >> 1], now)
        ]

    def streets_named(self, words: Sequence[str], *, in_part: bool = False) -> list[int]:
        """The streets named exactly so. With `in_part`, failing those, the ones that need completing."""
        named = self._stages.parser.names.streets(words) if words else []
        exact = [each.street for each in named if each.is_exact]
        return exact or [each.street for each in named if in_part]

    def streets_like(self, words: Sequence[str]) -> Iterator[list[Near]]:
        """Streets with names like the words, in widening circles."""
        return near_streets(self._snapshot, words)

    def segments_around(self, lon: float, lat: float, reach_m: float) -> list[int]:
        return [segment for _, segment in around(self._stages.locator, lon, lat, reach_m).segments]

    def nearest_layer(self, lon: float, lat: float) -> int | None:
        """The layer of the nearest site or centerline, if any is near."""
        found, snapshot = around(self._stages.locator, lon, lat, NEAR_M), self._snapshot
        nearest = [(away, snapshot.sites.layer[site]) for away, site in found.sites[:1]]
        nearest += [(away, snapshot.segments.layer[segment]) for away, segment in found.segments[:1]]
        return min(nearest)[1] if nearest else None

    def place_agrees(self, place: int, asked: Asked) -> bool:
        return not self._stages.places.of(place, asked).invalid
