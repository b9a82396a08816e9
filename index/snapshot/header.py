"""Defines a snapshot's header: its settings, sources, counts and load notes.

The field names are part of the format.
"""

import msgspec

from index.settings import Settings


class SourceLayer(msgspec.Struct):
    """One layer of the source data, and how it was read."""

    kind: str
    """What the layer holds, such as `sites`, `centerlines` or `zones`."""
    name: str
    """The file's name, and the layer's if the file has several."""
    crs: str
    """The layer's coordinate reference system."""
    schema: str = ""
    """The built-in schema that the layer was read with. Blank if there was none."""
    rows: int = 0
    """How many rows the layer has."""
    loaded: int = 0
    """How many of those rows were loaded."""
    fields: list[str] = []
    """The fields that the layer supplies, under Civic LVF's names for them."""
    evidence: list[str] = []
    """The reasons why its columns were mapped to those fields."""
    county: str = ""
    """The county that delivered the layer, in a snapshot of several counties. Otherwise blank."""
    kept: list[str] = []
    """The names of the extra columns that are kept as `attributes`."""


class CountyEntry(msgspec.Struct):
    """One entry of [[counties]], in a snapshot that has several."""

    name: str
    digest: str  # a hash of its record tables
    counts: dict[str, int]
    bounds: tuple[float, float, float, float]  # west, south, east, north


class LoadNote(msgspec.Struct, omit_defaults=True):
    """Something that loading found: a row that it skipped or repaired, or a warning about a layer."""

    code: str
    layer: str
    message: str
    row: int | None = None
    id: str | None = None
    skipped: bool = False
    lat: float | None = None
    lon: float | None = None
    count: int = 1  # how many rows it is about


class Calibration(msgspec.Struct):
    """How this county's sites lie along their roads. The build measures it, and interpolation uses it."""

    setback_m: float | None = None  # a site's usual distance from its centerline
    # The usual length of road for each house number.
    meters_per_number: float | None = msgspec.field(default=None, name="metres_per_number")
    # How strongly a number between two sites is pulled toward their midpoint. Lots are more even than numbers.
    evenness: float = 0.0
    # Past the last site, the weight of the sites' own spacing, against the spacing that the range's end implies.
    trust_in_pace: float = 0.5
    # For estimates with 0, 1 and 2 neighboring sites: pairs of an uncertainty and its accuracy radius, in meters.
    radii: list[list[tuple[float, float]]] = []


class SnapshotHeader(msgspec.Struct):
    """Everything in a snapshot other than its columns and its dates."""

    settings: Settings
    sources: list[SourceLayer]
    counts: dict[str, int]
    notes: list[LoadNote]
    bounds: tuple[float, float, float, float]  # west, south, east, north
    calibration: Calibration
    changes: list[int]  # every time at which a record takes effect or expires, in epoch seconds
    place_elements: list[str]  # the place elements that at least one record has
    zone_layers: list[str]  # "esn" if any polygon has an ESN, and each service that has its own layer
    counties: list[CountyEntry] = []
    areas: list[str] = []  # the names of the [[areas]] layers
    kept: list[str] = []  # the names of the columns that `keep` passes through
