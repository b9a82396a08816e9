"""What a search consults."""

from msgspec import Struct

from index.find.exit_names import Exits
from index.find.places import Places
from index.find.roads import Roads
from index.snapshot.views import Snapshot


class Search(Struct, frozen=True, gc=False):
    snapshot: Snapshot
    places: Places
    roads: Roads
    exits: Exits
    now: float

    def in_effect(self, period: int) -> bool:
        return not period or self.snapshot.in_effect(period, self.now)
