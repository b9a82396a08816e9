"""What a search consults."""

from msgspec import Struct

from index.find.exit_index import ExitIndex
from index.find.place_matcher import PlaceMatcher
from index.find.road_spellings import RoadSpellings
from index.snapshot.open_snapshot import Snapshot


class SearchContext(Struct, frozen=True, gc=False):
    snapshot: Snapshot
    place_matcher: PlaceMatcher
    road_spellings: RoadSpellings
    exits: ExitIndex
    now: float

    def is_in_effect(self, period: int) -> bool:
        return not period or self.snapshot.is_in_effect(period, self.now)
