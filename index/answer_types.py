"""Defines the engine's answers. These types are the JSON answers, field for field.

Their names and docstrings are published in /openapi.json, so notes for developers are in comments.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import astuple

Status = Literal["valid", "ambiguous", "invalid"]
MatchType = Literal["site", "range", "intersection", "landmark", "milepost", "point", "street"]
Method = Literal["site", "between_sites", "range", "geometry"]
Side = Literal["left", "right"]
Level = Literal["caution", "info"]
ESTIMATE_PENALTY_M = 50  # an estimate ranks above a real site only if it is this much nearer


class Notice(Struct, frozen=True, omit_defaults=True, gc=False):
    """A reason or a warning: a code for programs, and a message for a call taker.

    Every warning has a `level`, and a reason has none. It is `caution` if the call taker should confirm the
    place or the responders before dispatching.
    """

    code: str
    message: str
    level: Level | None = None


class Address(Struct, omit_defaults=True, gc=False):
    """An address as the county spells it. What is blank is left out."""

    number: int | None = None
    number_text: str | None = None
    number_prefix: str | None = None
    number_suffix: str | None = None
    street: str | None = None
    pre_modifier: str | None = None
    pre_directional: str | None = None
    pre_type: str | None = None
    pre_separator: str | None = None
    name: str | None = None
    post_type: str | None = None
    post_directional: str | None = None
    post_modifier: str | None = None
    community: str | None = None
    municipality: str | None = None
    unincorporated_community: str | None = None
    neighborhood: str | None = None
    postal_community: str | None = None
    postal_code: str | None = None
    county: str | None = None
    state: str | None = None
    country: str | None = None
    building: str | None = None
    floor: str | None = None
    unit: str | None = None
    room: str | None = None
    landmark: str | None = None
    milepost: str | None = None
    site_type: str | None = None
    location_info: str | None = None
    cross_street: str | None = None


class Location(Struct, gc=False):
    """A WGS 84 point. `accuracy_m` holds the true place nine times in ten; null for a real point."""

    lat: float
    lon: float
    method: Method
    accuracy_m: int | None


# One responding agency.
class Agency(Struct, frozen=True, omit_defaults=True, gc=False):
    name: str
    uri: str | None = None
    phone: str | None = None


class Agencies(Struct, frozen=True, gc=False):
    """Who responds. An agency is null where the data has none."""

    psap: Agency | None = None
    law: Agency | None = None
    fire: Agency | None = None
    ems: Agency | None = None


class CrossStreets(Struct, gc=False):
    """The streets at the low-numbered and the high-numbered end of the block."""

    low: list[str] = []
    high: list[str] = []


class MsagForm(Struct, gc=False):
    """The address as a Master Street Address Guide lists it."""

    street: str
    community: str | None
    esn: str | None


class OtherResponders(Struct, frozen=True, gc=False):
    """Who else may be the right ones."""

    esn: str | None
    agencies: Agencies

    def __str__(self) -> str:
        names = [agency.name for agency in astuple(self.agencies) if agency]
        return ", ".join([f"ESN {self.esn}", *names] if self.esn else names)


# The private base classes hold the fields that are left out of the JSON when they are empty.
class _OptionalAnswerFields(Struct, kw_only=True, omit_defaults=True, gc=False):
    other_responders: list[OtherResponders] = []
    areas: dict[str, str] = {}


class NumberRange(Struct, frozen=True, gc=False):
    """The numbers on one side of one segment."""

    low: int
    high: int
    parity: Literal["odd", "even", "both"]
    source_id: str | None


class _OptionalMatchFields(_OptionalAnswerFields, kw_only=True):
    attributes: dict[str, str] = {}
    ranges: list[NumberRange] = []


# One place: its address, its point and its responders.
class Match(_OptionalMatchFields):
    type: MatchType
    label: str
    address: Address
    location: Location
    side: Side | None
    esn: str | None
    agencies: Agencies
    cross_streets: CrossStreets
    source_id: str | None
    msag: MsagForm | None
    road_class: str | None


class Candidate(Match):
    """A place that may have been meant. `differences` names each element that differs."""

    score: Annotated[float, Meta(ge=0, le=1)]
    differences: list[str]


class Nearby(Candidate):
    """A place near a point. Its score falls with distance."""

    distance_m: float


class Elements(Struct, gc=False):
    """What was made of each element that the query gave."""

    valid: list[str] = []
    invalid: list[str] = []
    unchecked: list[str] = []


class AskOption(Struct, gc=False):
    """One answer that the caller may give, and the indexes of the verdict's candidates that it fits."""

    text: str
    candidates: list[int]


class Ask(Struct, gc=False):
    """The one question that best separates the leading candidates. `element` is the query element it is about."""

    element: str
    message: str
    options: list[AskOption]


# The answer to a validation. `match` is set only if the status is "valid".
class Verdict(Struct, omit_defaults=True, gc=False):
    status: Status
    reason: Notice | None
    match: Match | None
    elements: Elements
    candidates: list[Candidate]
    warnings: list[Notice]
    snapshot: str
    ask: Ask | None = None


# The answer to a geocoding query, with the best candidate first.
class Geocoded(Struct):
    candidates: list[Candidate]
    snapshot: str


class Highway(Struct, gc=False):
    """The highway that a point is on. Its heading and its nearest marker are null where the data does not show them."""

    name: str
    heading: Literal["northbound", "southbound", "eastbound", "westbound"] | None
    milepost: str | None
    milepost_distance_m: int | None


class _OptionalReverseFields(_OptionalAnswerFields, kw_only=True):
    highway: Highway | None = None


class Reversed(_OptionalReverseFields):
    """Who responds at a point, and the addresses nearest to it."""

    esn: str | None
    agencies: Agencies
    candidates: list[Nearby]
    warnings: list[Notice]
    snapshot: str

    def best_addresses(self) -> list[Nearby]:
        """Return the addresses with the best first, for an interface that gives only one.

        A position on a highway stays first. Then a real site beats an estimate, unless the estimate is much
        nearer.
        """
        addresses = [candidate for candidate in self.candidates if candidate.type != "intersection"]
        if self.highway:
            return addresses[:1] + sorted(addresses[1:], key=_penalized_distance_m)
        return sorted(addresses, key=_penalized_distance_m)


def _penalized_distance_m(candidate: Nearby) -> float:
    is_estimate = candidate.location.method != "site"
    return candidate.distance_m + ESTIMATE_PENALTY_M if is_estimate else candidate.distance_m


class Unit(Struct, omit_defaults=True, gc=False):
    """A building, a floor, a unit or a room. Its label validates."""

    label: str
    location: Location
    esn: str | None
    agencies: Agencies
    building: str | None = None
    floor: str | None = None
    unit: str | None = None
    room: str | None = None


class Units(Struct):
    """What is known within an address. `status` and `reason` are the address's own, and `total` may exceed the list."""

    status: Status
    reason: Notice | None
    buildings: list[str]
    floors: list[str]
    units: list[Unit]
    total: int
    snapshot: str


class Suggestion(Struct, gc=False):
    """A way to finish a line. The label of any type but `street` validates."""

    label: str
    type: Literal["address", "street", "landmark", "intersection"]


# The answer to a type-ahead query.
class Suggested(Struct):
    suggestions: list[Suggestion]
    snapshot: str
