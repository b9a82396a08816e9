"""What a snapshot says about itself."""

import msgspec

from index.settings import Settings


class SourceLayer(msgspec.Struct):
    kind: str
    name: str  # the file, and the layer if the file has several
    crs: str
    schema: str = ""
    rows: int = 0
    loaded: int = 0
    fields: list[str] = []  # our names that the layer supplies
    evidence: list[str] = []  # for its mapping
    county: str = ""  # the one among [[counties]] that delivered it
    kept: list[str] = []


class CountyEntry(msgspec.Struct):
    """One of [[counties]]."""

    name: str
    digest: str  # of its record tables
    counts: dict[str, int]
    bounds: tuple[float, float, float, float]


class LoadNote(msgspec.Struct, omit_defaults=True):
    """Something that loading found: a row that it skipped or repaired, or a doubt about a layer."""

    code: str
    layer: str
    message: str
    row: int | None = None
    id: str | None = None
    skipped: bool = False
    lat: float | None = None
    lon: float | None = None
    count: int = 1  # of the rows that it is about


class Calibration(msgspec.Struct):
    """How this county's sites lie along their roads."""

    setback_m: float | None = None
    metres_per_number: float | None = None
    # How far a number between two sites is drawn to their middle: lots are more even than numbers.
    evenness: float = 0.0
    # Past the last site, how far the sites' own pace counts against what the range's end implies.
    trust_in_pace: float = 0.5
    # For estimates with 0, 1 and 2 neighbouring sites: (length of road in doubt, radius) pairs.
    radii: list[list[tuple[float, float]]] = []


class SnapshotHeader(msgspec.Struct):
    settings: Settings
    sources: list[SourceLayer]
    counts: dict[str, int]
    notes: list[LoadNote]
    bounds: tuple[float, float, float, float]  # west, south, east, north
    calibration: Calibration
    changes: list[int]  # every moment at which a record takes effect or expires, in epoch seconds
    place_elements: list[str]  # the elements that at least one record holds
    zone_layers: list[str]  # "esn" if any polygon has one, and each service that has its own layer
    counties: list[CountyEntry] = []
    areas: list[str] = []  # the names of [[areas]]
    kept: list[str] = []  # and of the columns that `keep` passes through
