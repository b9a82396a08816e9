"""Defines the engine's answers. These types are the JSON answers, field for field.

Their names and docstrings, and the docstring under each field, are published in /openapi.json. Notes for
developers are in comments.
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
    """A reason why an address is not valid, or a warning about an answer."""

    code: str
    """A code for programs. Later releases may add codes, so accept one that you do not know."""
    message: str
    """A sentence to show to the call taker. Its wording may change."""
    level: Level | None = None
    """For a warning, `caution` if the call taker should confirm the place or the responders before
    dispatching, and otherwise `info`. A reason has no level."""
    zone_layers: tuple[str, ...] = ()
    """For the warnings `near_zone` and `outside_coverage`, the layers in which no zone covers the place: `esn`,
    `psap`, `law`, `fire` or `ems`. Left out otherwise."""


class Address(Struct, omit_defaults=True, gc=False):
    """The parts of an address, as the county spells them. A part that is blank is left out."""

    number: int | None = None
    """The house number, without its prefix or suffix."""
    number_text: str | None = None
    """The whole house number as it is written, when that is more than plain digits."""
    number_prefix: str | None = None
    """The part before the house number, such as the `N45W` of `N45W123`."""
    number_suffix: str | None = None
    """The part after the house number, such as `A` or `1/2`."""
    street: str | None = None
    """The whole street name, such as `N OAK ST`."""
    pre_modifier: str | None = None
    """A word before the rest of the street name, such as `OLD`."""
    pre_directional: str | None = None
    """The direction before the street name, such as `N`."""
    pre_type: str | None = None
    """A street type that comes before the name, such as `COUNTY ROAD`."""
    pre_separator: str | None = None
    """The words between that type and the name, such as `OF THE`."""
    name: str | None = None
    """The street name without its type or directions, such as `OAK`."""
    post_type: str | None = None
    """The street type after the name, such as `ST`."""
    post_directional: str | None = None
    """The direction after the street name, such as `NW`."""
    post_modifier: str | None = None
    """A word after the rest of the street name, such as `EXTENSION`."""
    community: str | None = None
    """The community, as the Master Street Address Guide (MSAG) names it."""
    municipality: str | None = None
    """The incorporated city, town or township."""
    unincorporated_community: str | None = None
    """The unincorporated community."""
    neighborhood: str | None = None
    """The neighborhood."""
    postal_community: str | None = None
    """The city name in the mailing address."""
    postal_code: str | None = None
    """The ZIP code or postal code."""
    county: str | None = None
    """The county."""
    state: str | None = None
    """The state or province."""
    country: str | None = None
    """The country."""
    building: str | None = None
    """The building, where an address has several."""
    floor: str | None = None
    """The floor."""
    unit: str | None = None
    """The apartment, suite or other unit."""
    room: str | None = None
    """The room."""
    landmark: str | None = None
    """The name of a landmark, such as a school or a park."""
    milepost: str | None = None
    """The mile marker."""
    site_type: str | None = None
    """The kind of site, such as a residence, in the county's own words."""
    location_info: str | None = None
    """Anything else that the county records about how to find the place."""
    cross_street: str | None = None
    """The other street of an intersection."""


class Location(Struct, gc=False):
    """Where a place is, and how that was worked out."""

    lat: float
    """The latitude, in WGS 84 degrees."""
    lon: float
    """The longitude, in WGS 84 degrees."""
    method: Method
    """How the point was found. `site` is a real address point. `between_sites` and `range` are estimates
    along a road. `geometry` comes from the shape of the roads, or from typed coordinates."""
    accuracy_m: int | None
    """The radius in meters that contains the true position nine times in ten. Null for an address point."""


class Agency(Struct, frozen=True, omit_defaults=True, gc=False):
    """An agency that answers calls or responds to them."""

    name: str
    """The agency's name."""
    uri: str | None = None
    """Where to route a call to the agency, such as a SIP address."""
    phone: str | None = None
    """The agency's telephone number."""


class Agencies(Struct, frozen=True, gc=False):
    """The agencies for a place. An agency is null where the data has none."""

    psap: Agency | None = None
    """The public safety answering point (PSAP) that takes the call."""
    law: Agency | None = None
    """The law enforcement agency."""
    fire: Agency | None = None
    """The fire department."""
    ems: Agency | None = None
    """The emergency medical service."""


class CrossStreets(Struct, gc=False):
    """The cross streets at the two ends of a block."""

    low: list[str] = []
    """The streets at the low-numbered end."""
    high: list[str] = []
    """The streets at the high-numbered end."""


class MsagForm(Struct, gc=False):
    """An address as a Master Street Address Guide (MSAG) lists it."""

    street: str
    """The street name, abbreviated."""
    community: str | None
    """The MSAG community."""
    esn: str | None
    """The emergency service number (ESN)."""


class OtherResponders(Struct, frozen=True, gc=False):
    """Another set of responders that may be the right one."""

    esn: str | None
    """The emergency service number (ESN) of these responders, or null if the data has none."""
    agencies: Agencies
    """The agencies that may respond instead."""

    def __str__(self) -> str:
        names = [agency.name for agency in astuple(self.agencies) if agency]
        return ", ".join([f"ESN {self.esn}", *names] if self.esn else names)


# The private base classes hold the fields that are left out of the JSON when they are empty.
class _OptionalAnswerFields(Struct, kw_only=True, omit_defaults=True, gc=False):
    other_responders: list[OtherResponders] = []
    """Other responders that may be the right ones. A warning says why. Left out when there are none."""
    areas: dict[str, str] = {}
    """For each of the county's extra layers, such as patrol beats, the area that contains the place. Left out
    when there are none."""


class NumberRange(Struct, frozen=True, gc=False):
    """The house numbers on one side of one road segment."""

    low: int
    """The lowest number."""
    high: int
    """The highest number."""
    parity: Literal["odd", "even", "both"]
    """Whether the side has odd numbers, even numbers or both."""
    source_id: str | None
    """The segment's ID in the county's data."""


class _OptionalMatchFields(_OptionalAnswerFields, kw_only=True):
    attributes: dict[str, str] = {}
    """The values of the extra columns that the county keeps for this record. Left out when there are none."""
    ranges: list[NumberRange] = []
    """For a block, the house numbers on each side of the road. Left out for any other place."""


class Match(_OptionalMatchFields):
    """A place in the county's data, with who responds to it."""

    type: MatchType
    """The kind of place. `site` is an address point, and `range` is a number or a block on a road. `point` is
    a position that has no address. Only a candidate can be a bare `street`."""
    label: str
    """The official address on one line."""
    address: Address
    """The parts of the address."""
    location: Location
    """Where the place is."""
    side: Side | None
    """The side of the road, looking along its line as the county drew it. Null if that is not known."""
    esn: str | None
    """The emergency service number (ESN), or null if the data has none."""
    agencies: Agencies
    """The agencies that respond to the place."""
    cross_streets: CrossStreets
    """The streets at the ends of the block."""
    source_id: str | None
    """The record's ID in the county's data, or null if it has none."""
    msag: MsagForm | None
    """The address as a Master Street Address Guide (MSAG) lists it, or null if it has no such form."""
    road_class: str | None
    """The class of the road, in the county's own words, or null if the data has none."""


class Candidate(Match):
    """A place that the query may have meant."""

    score: Annotated[float, Meta(ge=0, le=1)]
    """How well the place fits the query, from 0 to 1. It is above 0.5 if the house number exists on that
    street, and 1 only if nothing differs."""
    differences: list[str]
    """The names of the address elements that differ from the query."""


class Nearby(Candidate):
    """A place near a point. Its score falls with distance."""

    distance_m: float
    """How far the place is from the point, in meters."""


class Elements(Struct, gc=False):
    """The result for each address element in the query, such as `number` or `name`."""

    valid: list[str] = []
    """The elements that agree with the data."""
    invalid: list[str] = []
    """The elements that do not agree with the data."""
    unchecked: list[str] = []
    """The elements that could not be checked."""


class AskOption(Struct, gc=False):
    """One answer that the caller may give to a question."""

    text: str
    """The answer, such as a town's name."""
    candidates: list[int]
    """The indexes, from 0, of the verdict's candidates that fit this answer."""


class Ask(Struct, gc=False):
    """The one question that best separates the leading candidates."""

    element: str
    """The address element that the question is about, such as `city`. It is `q` for a whole address."""
    message: str
    """The question to ask the caller."""
    options: list[AskOption]
    """The answers that the caller may give."""


class Verdict(Struct, omit_defaults=True, gc=False):
    """The result of validating an address."""

    status: Status
    """`valid` if exactly one place fits, `ambiguous` if several do, and otherwise `invalid`."""
    reason: Notice | None
    """Why the address is not valid. Null if it is valid."""
    match: Match | None
    """The place that the address matches. Null unless the address is valid."""
    elements: Elements
    """Which elements of the query agree with the data."""
    candidates: list[Candidate]
    """Other places that may have been meant, best first."""
    warnings: list[Notice]
    """What the call taker should know about the match, or else about the first candidate."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""
    ask: Ask | None = None
    """A question that would help to choose among the candidates. Left out when there is nothing to ask."""


class Geocoded(Struct):
    """The places that an address may mean."""

    candidates: list[Candidate]
    """The places, best first. The first is not necessarily a valid match."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""


class Highway(Struct, gc=False):
    """The highway that a point is on."""

    name: str
    """The highway's name."""
    heading: Literal["northbound", "southbound", "eastbound", "westbound"] | None
    """The direction of travel, or null if the data does not show it."""
    milepost: str | None
    """The nearest mile marker, or null if the data has none."""
    milepost_distance_m: int | None
    """How far away that marker is, in meters."""


class _OptionalReverseFields(_OptionalAnswerFields, kw_only=True):
    highway: Highway | None = None
    """The highway that the point is on. Left out if the point is not on a highway."""


class Reversed(_OptionalReverseFields):
    """Who responds at a point, and the addresses nearest to it."""

    esn: str | None
    """The emergency service number (ESN) at the point, or null if the data has none."""
    agencies: Agencies
    """Who responds at the point itself. A nearby address across a boundary may have other responders."""
    candidates: list[Nearby]
    """The nearest address points, an estimate on the nearest road, and the nearest intersection."""
    warnings: list[Notice]
    """What the call taker should know about the responders."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""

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
    """A building, floor, unit or room at an address."""

    label: str
    """The unit's whole address on one line. It is a valid address."""
    location: Location
    """Where the unit is."""
    esn: str | None
    """The unit's emergency service number (ESN), or null if the data has none."""
    agencies: Agencies
    """Who responds to the unit."""
    building: str | None = None
    """The building."""
    floor: str | None = None
    """The floor."""
    unit: str | None = None
    """The apartment, suite or other unit."""
    room: str | None = None
    """The room."""


class Units(Struct):
    """The buildings, floors and units that are known at an address."""

    status: Status
    """Whether the address itself is valid."""
    reason: Notice | None
    """Why the address is not valid. Null if it is valid."""
    buildings: list[str]
    """The names of the buildings."""
    floors: list[str]
    """The names of the floors."""
    units: list[Unit]
    """The units, up to 2,000 of them. The list is empty for an invalid address."""
    total: int
    """How many units there are, which may be more than are listed."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""


class Suggestion(Struct, gc=False):
    """A way to complete a partly typed address."""

    label: str
    """The text to offer. It is a valid location unless the type is `street`."""
    type: Literal["address", "street", "landmark", "intersection"]
    """The kind of place."""


class Suggested(Struct):
    """The ways to complete a partly typed address."""

    suggestions: list[Suggestion]
    """The suggestions, best first."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""
