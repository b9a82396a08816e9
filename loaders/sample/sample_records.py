"""The sample county's roads, sites and zones, independent of any schema. Coordinates are UTM meters."""

from dataclasses import dataclass, field
from typing import NamedTuple

import shapely

from index.normalize.street_names import StreetName

SAMPLE_CRS = "EPSG:26917"
LEFT = 0  # where a pair has an item for each side of a road, the left comes first

XY = tuple[float, float]
NumberRange = tuple[int, int]
NO_RANGE = (0, 0)


class SampleZone(NamedTuple):
    """An emergency service zone, and the place names of everything in it."""

    esn: str
    town: str
    incorporated: bool
    zip_code: str
    agencies: dict[str, str]  # by service
    shape: shapely.Polygon

    @property
    def municipality(self) -> str:
        """The town, if the zone is within its limits."""
        return self.town if self.incorporated else ""


class SampleRoad(NamedTuple):
    """One centerline segment."""

    id: int
    name: StreetName
    points: list[XY]
    ranges: tuple[NumberRange, NumberRange]
    zones: tuple[SampleZone, SampleZone]
    road_class: str  # as NENA names it
    alias: StreetName | None
    mile_marker: int  # 0 for none


class SampleSite(NamedTuple):
    """An address point, a unit at one, or a mile marker."""

    road: SampleRoad
    side: int
    number: int | None  # None for a mile marker
    point: XY
    site_type: str = "residence"
    unit: str = ""
    landmark: str = ""
    location_info: str = ""

    @property
    def zone(self) -> SampleZone:
        """The zone on the site's side of its road."""
        return self.road.zones[self.side]


class CountyPosition(NamedTuple):
    """A county's name, and its place in a grid of townships that it may share with neighboring counties."""

    name: str = "Sample County"
    origin: XY = (480_000.0, 4_250_000.0)  # the grid's southwest corner
    # The rest describe the county's first township:
    row: int = 0
    column: int = 0
    number: int = 0  # ESNs and ZIP codes are derived from township numbers


@dataclass
class SampleCounty:
    """A generated county."""

    position: CountyPosition
    roads: list[SampleRoad] = field(default_factory=list)
    sites: list[SampleSite] = field(default_factory=list)
    zones: list[SampleZone] = field(default_factory=list)
