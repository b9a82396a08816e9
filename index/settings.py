"""The rules and distances that `lvf.toml` can change.

They are stored in the snapshot, under these field names.
"""

from typing import Annotated

import msgspec

SERVER_NAME_PATTERN = r"^([a-zA-Z0-9\-]+\.)+[a-zA-Z0-9]+\Z"  # RFC 5222's appUniqueString
Meters = Annotated[float, msgspec.Meta(ge=0, le=100_000)]


class Distances(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The [distances] table, in meters."""

    end_setback_m: Meters = 15.0
    """How far a block's first and last numbers are placed from the intersection, where no address points show it."""
    side_offset_m: Annotated[float, msgspec.Meta(ge=1, le=1000)] = 15.0
    """How far an estimate is placed from the centerline, where no address points show the usual setback."""
    same_place_m: Meters = 250.0
    """Address points with the same address and responders count as one place within this distance."""
    esn_zone_m: Meters = 250.0
    """The ESN of a side of a road decides who responds only if that ESN's zone is this close to the road."""
    far_from_road_m: Meters = 1000.0
    """An address point farther than this from its road gets the warning `data_doubtful`."""
    near_zone_m: Meters = 30.0
    """A point outside every zone, but this close to one, gets that zone's agencies, with a warning."""
    snap_m: Meters = 1.0
    """A road that ends this close to another road is joined to it."""
    same_junction_m: Meters = 50.0
    """Intersections of the same two streets count as one within this distance, as on a divided road."""
    reverse_m: Meters = 1000.0
    """How far a reverse look-up searches for addresses."""
    cross_street_m: Meters = 400.0
    """A cross street that is not at an end of the address's block still counts as nearby within this distance."""
    far_from_caller_m: Meters = 500.0
    """A place gets a warning if it lies more than this far outside the radius of the caller's location."""


class NeighborServer(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Another LoST server, and the area that it answers for: by name, by polygon, or both."""

    server: Annotated[
        str, msgspec.Meta(pattern=SERVER_NAME_PATTERN, description="a dotted name such as lvf.clare.example")
    ]
    """The server's LoST name, which a redirect gives to the client."""
    country: str = ""
    """The country that it answers for."""
    state: str = ""
    """The state or province that it answers for, if that is not yours."""
    county: str = ""
    """The county that it answers for. Give this for a city's server too."""
    municipality: str = ""
    """The city or town that it answers for."""
    gcs_url: Annotated[
        str, msgspec.Meta(pattern=r"^(https?://[!-~]+)?\Z", description="an HTTP or HTTPS URL")
    ] = ""
    """Its NENA Geocode service, to which clients are referred."""
    boundary: str = ""  # hexadecimal WKB
    url: str = ""
    """Where recursive LoST requests for its area are forwarded. Without it, every request gets a redirect."""
    key_env: Annotated[
        str, msgspec.Meta(pattern=r"^(LVF_\w+)?\Z", description="a variable name that starts with LVF_")
    ] = ""
    """The environment variable that holds your API key for that server."""

    @property
    def is_parent(self) -> bool:
        """Whether this is the parent server, which has no area and gets whatever lies outside ours."""
        return not (self.country or self.state or self.county or self.municipality or self.boundary)


class DefaultMapping(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Where LoST sends a call whose address leads to no agency."""

    name: str
    """The name of the agency that takes those calls."""
    uri: str = ""
    """That agency's URI."""


class AddressingOffice(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How residents can reach the office that assigns addresses. Letters print it."""

    name: str = ""
    """The name of the office."""
    address: str = ""
    r"""Its mailing address. Separate the lines with `\n`."""
    phone: str = ""
    """Its telephone number."""
    email: str = ""
    """Its email address."""
    website: str = ""
    """Its website."""


class Settings(msgspec.Struct, frozen=True):
    """Everything from `lvf.toml` that affects answers at look-up time."""

    name: str = ""
    """The name of the data, such as Alder County."""
    require_site: bool = False
    """If true, an address is valid only if it has an address point. A number that is only in a range is not."""
    distances: Distances = Distances()
    abbreviations: dict[str, str] = {}  # the county's own, each with its full form
    place_codes: dict[str, str] = {}  # a CAD system's own town codes, each with its town's name
    neighbours: list[NeighborServer] = []
    default_mapping: DefaultMapping | None = None
    office: AddressingOffice | None = None
    # The mapping that was detected for a source with no lvf.toml, as JSON, for later reloads to reuse. It is
    # blank if there was an lvf.toml, and None in a snapshot that does not say.
    detected_layers: str | None = None
