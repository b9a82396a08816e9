"""Tell which county a point belongs to, in a snapshot that has [[counties]]."""

from index.answer_types import Match
from index.engine import Engine
from index.geo.measurement import Box


def box_contains(box: Box, lon: float, lat: float) -> bool:
    """Return whether a point is inside a box or on its edge."""
    west, south, east, north = box
    return west <= lon <= east and south <= lat <= north


def find_delivering_county(engine: Engine, match: Match) -> str:
    """Return the county that delivered the record nearest a match, or a blank without [[counties]]."""
    snapshot, lon, lat = engine.snapshot, match.location.lon, match.location.lat
    if not snapshot.header.counties:
        return ""
    covering = [county.name for county in snapshot.header.counties if box_contains(county.bounds, lon, lat)]
    if len(covering) == 1:
        return covering[0]
    layer = engine.reader.find_nearest_layer(lon, lat)
    return "" if layer is None else snapshot.delivery_of_layer[layer]
