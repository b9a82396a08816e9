"""The small records that a snapshot keeps as text, one for each distinct value."""

import re
from enum import IntEnum
from typing import NamedTuple

import msgspec

from index.answer_types import Agencies, Agency
from index.normalize.street_names import STREET_PARTS

OPEN_START, OPEN_END = -(2**62), 2**62  # a blank Effective, and a blank Expire
# In a street key's entry, the low bits say which of the street's eight parts the key leaves out.
PART_BITS = 8
# The name is never left out, so its bit marks a key that spaces or orders the words another way.
RESPACED_BIT = 1 << 4
PARTS_LEFT_OUT = [
    tuple(part for bit, part in enumerate(STREET_PARTS) if bits & ~RESPACED_BIT & 1 << bit)
    for bits in range(1 << PART_BITS)
]

_SPECIALIST_URN = re.compile(r"\.(police\.federal|ems\.air)\b")


class Parity(IntEnum):
    """Bit 0 admits odd numbers, and bit 1 even ones."""

    NONE = 0
    ODD = 1
    EVEN = 2
    BOTH = 3


def parity_bit(number: int) -> int:
    """The bit of a `Parity` that admits a number."""
    return 1 if number % 2 else 2


class RoadClass(IntEnum):
    ROAD = 0
    RAMP = 1
    LIMITED_ACCESS = 2
    UNADDRESSABLE = 3


class AliasKind(IntEnum):
    ALIAS = 0
    FORMER = 1


class NumberForm(NamedTuple):
    """What a site's number has beside its value: keys to match on, then the county's spelling."""

    prefix: str = ""
    suffix: str = ""
    zeros: str = ""
    written_prefix: str = ""
    written_suffix: str = ""


class SiteDetails(NamedTuple):
    landmark: str = ""
    milepost: str = ""
    site_type: str = ""
    location_info: str = ""


class Zone(msgspec.Struct, frozen=True, omit_defaults=True):
    """A polygon, or a row of a table of ESNs."""

    id: str = ""
    esn: str = ""
    county: str = ""  # as a key; it tells one county's ESN from another's
    agencies: Agencies = Agencies()
    services: tuple[str, ...] = ()  # those that this zone's layer speaks for
    agency: Agency | None = None  # for a service beyond the four, such as poison control
    urn: str = ""
    service_number: str = ""
    area_m2: float = 0.0  # 0 for a row with no polygon
    period: int = 0
    exception: str = ""
    layer: int = 0
    row: int = 0
    delivery: str = ""  # the name of its source among [[counties]]
    kept: str = ""  # its `keep` columns

    @property
    def is_sub_service(self) -> bool:
        """The sheriff's, under the police. It answers for its parent only where the parent has no zone."""
        return self.urn.count(".") > 1

    def with_specialist_separated(self) -> "Zone":
        """The FBI and an air ambulance answer only for themselves, and never for the police or EMS."""
        if not _SPECIALIST_URN.search(self.urn) or len(self.services) != 1:
            return self
        agency = getattr(self.agencies, self.services[0])
        return msgspec.structs.replace(self, agencies=Agencies(), services=(), agency=agency)


def esn_key(text: str) -> str:
    """Blank and 0 are no ESN; 00123 and 123 are one."""
    return text.strip().upper().lstrip("0")
