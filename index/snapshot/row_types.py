"""Defines the codes and small records that a snapshot's columns hold."""

import re
from enum import IntEnum
from typing import NamedTuple

import msgspec

from index.answer_types import Agencies, Agency
from index.normalize.street_names import NAME_POSITION, STREET_PARTS

OPEN_START, OPEN_END = -(2**62), 2**62  # the times that stand for a blank Effective and a blank Expire
# In an entry of the street key index, the low bits say which of the street's eight parts the key leaves out.
PART_BITS = 8
# The name itself is never left out, so its bit instead marks a key with the words spaced or ordered another way.
RESPACED_BIT = 1 << NAME_POSITION
# The names of the parts that are left out, for each value of those bits.
PARTS_LEFT_OUT = [
    tuple(part for bit, part in enumerate(STREET_PARTS) if bits & ~RESPACED_BIT & (1 << bit))
    for bits in range(1 << PART_BITS)
]

_SPECIALIST_URN = re.compile(r"\.(police\.federal|ems\.air)\b")


class Parity(IntEnum):
    """Which house numbers a range holds. Bit 0 stands for odd numbers, and bit 1 for even ones."""

    NONE = 0
    ODD = 1
    EVEN = 2
    BOTH = 3


def parity_bit(number: int) -> int:
    """Return the bit that a `Parity` must have to hold this number."""
    return 1 if number % 2 else 2


class RoadClass(IntEnum):
    """The classes of road that the engine treats differently."""

    ROAD = 0
    RAMP = 1
    LIMITED_ACCESS = 2
    UNADDRESSABLE = 3


class AliasKind(IntEnum):
    """Why a street has another name."""

    ALIAS = 0
    FORMER = 1  # a street's former name


class NumberForm(NamedTuple):
    """The parts of a site's house number other than its value: keys for matching, then the county's own
    spelling.
    """

    prefix: str = ""
    suffix: str = ""
    zeros: str = ""
    written_prefix: str = ""
    written_suffix: str = ""


class SiteDetails(NamedTuple):
    """A site's descriptive fields, as the county writes them."""

    landmark: str = ""
    milepost: str = ""
    site_type: str = ""
    location_info: str = ""


class Zone(msgspec.Struct, frozen=True, omit_defaults=True):
    """A service area and its agencies: either a polygon, or a row of an ESN table."""

    id: str = ""
    esn: str = ""
    county: str = ""  # a key, which tells one county's ESN from another's
    agencies: Agencies = Agencies()
    services: tuple[str, ...] = ()  # the services that this zone's layer covers
    agency: Agency | None = None  # for a service other than the main four, such as poison control
    urn: str = ""
    service_number: str = ""
    area_m2: float = 0.0  # 0 for a row with no polygon
    period: int = 0
    exception: str = ""
    layer: int = 0
    row: int = 0
    delivery: str = ""  # the entry of [[counties]] that delivered it
    kept: str = ""  # its `keep` columns, from `pack_attributes`

    @property
    def is_sub_service(self) -> bool:
        """Whether its service is a kind of another, like the sheriff under police.

        It answers for the parent service only where the parent has no zone.
        """
        return self.urn.count(".") > 1

    def with_specialist_separated(self) -> "Zone":
        """Return the zone with a specialist, such as the FBI or an air ambulance, moved out of the main
        services.

        Such an agency answers only for its own service, and never for police or EMS in general.
        """
        if not _SPECIALIST_URN.search(self.urn) or len(self.services) != 1:
            return self
        agency = getattr(self.agencies, self.services[0])
        return msgspec.structs.replace(self, agencies=Agencies(), services=(), agency=agency)


def esn_key(text: str) -> str:
    """Return an ESN without zero padding, so that 00123 equals 123. A blank or 0 gives an empty key."""
    return text.strip().upper().lstrip("0")
