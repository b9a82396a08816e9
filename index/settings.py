"""The rules and distances that `lvf.toml` can change.

They are stored in the snapshot, under these field names.
"""

from typing import Annotated

import msgspec

SERVER_NAME_PATTERN = r"^([a-zA-Z0-9\-]+\.)+[a-zA-Z0-9]+\Z"  # RFC 5222's appUniqueString
Meters = Annotated[float, msgspec.Meta(ge=0, le=100_000)]


class Distances(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The [distances] table, in meters."""

    # Keeps a block's first and last numbers out of the intersection.
    end_setback_m: Meters = 15.0
    # How far an estimate is placed from the centerline, where no sites show the usual setback.
    side_offset_m: Annotated[float, msgspec.Meta(ge=1, le=1000)] = 15.0
    # Sites with one address and the same responders are one place within this distance.
    same_place_m: Meters = 250.0
    # A side's own ESN decides only if its zone is this near the segment.
    esn_zone_m: Meters = 250.0
    # A site farther than this from its road gets the warning `data_doubtful`.
    far_from_road_m: Meters = 1000.0
    # A point outside every zone, but this near one, gets that zone's agencies, with a warning.
    near_zone_m: Meters = 30.0
    # A segment's end this near another segment is joined to it.
    snap_m: Meters = 1.0
    # Intersections of the same two streets this close together count as one, as on a divided road.
    same_junction_m: Meters = 50.0
    # How far a reverse look-up searches for addresses.
    reverse_m: Meters = 1000.0
    # A cross street that is not at an end of the address's block counts as near within this distance.
    cross_street_m: Meters = 400.0
    # A place is far from the caller if it lies this far outside the caller's own radius.
    far_from_caller_m: Meters = 500.0


class NeighborServer(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Another LoST server, and the area that it answers for: by name, by polygon, or both."""

    server: Annotated[str, msgspec.Meta(pattern=SERVER_NAME_PATTERN)]
    country: str = ""
    state: str = ""
    county: str = ""
    municipality: str = ""
    gcs_url: Annotated[str, msgspec.Meta(pattern=r"^(https?://[!-~]+)?\Z")] = ""
    boundary: str = ""  # hexadecimal WKB
    url: str = ""  # the only place to which a recursive request for its area is forwarded
    # The environment variable that holds our API key for it.
    key_env: Annotated[str, msgspec.Meta(pattern=r"^(LVF_\w+)?\Z")] = ""

    @property
    def is_parent(self) -> bool:
        """Whether this is the parent server, which has no area and gets whatever lies outside ours."""
        return not (self.country or self.state or self.county or self.municipality or self.boundary)


class DefaultMapping(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Where LoST sends a call whose address leads to no agency."""

    name: str
    uri: str = ""


class AddressingOffice(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How residents can reach the office that assigns addresses. Letters print it."""

    name: str = ""
    address: str = ""  # it may have several lines
    phone: str = ""
    email: str = ""
    website: str = ""


class Settings(msgspec.Struct, frozen=True):
    """Everything from `lvf.toml` that affects answers at look-up time."""

    name: str = ""
    require_site: bool = False  # only sites are valid, and a number that is only in a range is not
    distances: Distances = Distances()
    abbreviations: dict[str, str] = {}  # the county's own, each with its full form
    place_codes: dict[str, str] = {}  # a CAD system's own town codes, each with its town's name
    neighbours: list[NeighborServer] = []
    default_mapping: DefaultMapping | None = None
    office: AddressingOffice | None = None
    # The mapping that was detected for a source with no lvf.toml, as JSON, for later reloads to reuse. It is
    # blank if there was an lvf.toml, and None in a snapshot that does not say.
    detected_layers: str | None = None
