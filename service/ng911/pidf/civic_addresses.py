"""Reads and writes civic addresses (RFC 5139, RFC 6848 and NENA's extensions).

An element is one of our field names, such as "name". A tag is its XML name, "RD", and a token adds the
namespace prefix, "ca:RD".
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from service.ng911.pidf.xml_markup import (
    NAMESPACES,
    LostError,
    XmlElement,
    element_text,
    local_name,
    write_element,
)

# In the order that RFC 5139 writes them; elements of other namespaces come last.
TOKEN_BY_ELEMENT = {
    "country": "ca:country", "state": "ca:A1", "county": "ca:A2", "municipality": "ca:A3",
    "unincorporated_community": "ca:A4", "neighborhood": "ca:A5", "street": "ca:A6",
    "pre_modifier": "ca:PRM", "pre_directional": "ca:PRD", "name": "ca:RD", "post_type": "ca:STS",
    "post_directional": "ca:POD", "post_modifier": "ca:POM", "number": "ca:HNO", "number_suffix": "ca:HNS",
    "landmark": "ca:LMK", "location_info": "ca:LOC", "floor": "ca:FLR", "postal_code": "ca:PC",
    "building": "ca:BLD", "unit": "ca:UNIT", "room": "ca:ROOM", "site_type": "ca:PLC", "postal_community": "ca:PCN",
    "milepost": "cae:MP", "pre_type": "cae:STP", "number_prefix": "cae:HNP", "pre_separator": "cdx1:STPS",
    "number_text": "cdx2:HNC", "unit_value": "cdx2:UNIT_VALUE",
}  # fmt: skip
_ELEMENT_BY_TAG = {token.partition(":")[2]: name for name, token in TOKEN_BY_ELEMENT.items()}
_ELEMENT_BY_TAG["SITE"] = "landmark"
_UNCHECKED_TAGS = {"ca": "NAM SEAT POBOX ADDCODE RDSEC RDBR RDSUBBR", "cae": "PN", "cdx1": "LMKP"}
_UNCHECKED_TAGS["cdx2"] = "SITE SUBSITE WING UNIT_PRETYPE SECTION ROW PCE DT"
# These are reported as unchecked, but they choose among units and among the sides of a divided road.
_QUALIFIERS = {"UNIT_PRETYPE": "unit_type", "DT": "heading"}
_TOKEN_BY_TAG = {token.partition(":")[2]: token for token in TOKEN_BY_ELEMENT.values()}
_TOKEN_BY_TAG |= {
    name: f"{prefix}:{name}" for prefix, names in _UNCHECKED_TAGS.items() for name in names.split()
}
_KNOWN_NAMESPACES = {
    *NAMESPACES.values(),
    "urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc",
    "urn:ietf:params:xml:ns:lost1",
    "",
}


class CivicAddress(NamedTuple):
    """A civic address as a request gave it."""

    elements: dict[str, str]  # an empty XML element is present, with blank text
    tokens: dict[str, str]  # the token that the request used for each element
    unchecked_tokens: list[str]  # those that the data has nothing to compare with

    def token(self, element: str) -> str:
        """Return the token that names an element in a response."""
        return self.tokens.get(element) or TOKEN_BY_ELEMENT[element]


def read_civic_address(address: XmlElement) -> CivicAddress:
    """Return the elements of a civicAddress. Unknown ones are ignored, and a repeated one is an error."""
    civic = CivicAddress({}, {}, [])
    landmark_parts = []
    for tag, text in _list_known_children(address):
        element, token = _ELEMENT_BY_TAG.get(tag), _TOKEN_BY_TAG[tag]
        if element in civic.elements and civic.tokens[element] == token:
            raise LostError(
                "locationInvalid", f"The civic address has more than one <{tag}> element. Send only one."
            )
        if element and element not in civic.elements:
            civic.elements[element], civic.tokens[element] = text, token
        elif token not in civic.unchecked_tokens:
            civic.unchecked_tokens.append(token)
        if tag in _QUALIFIERS and text:
            civic.elements[_QUALIFIERS[tag]] = text
        if tag == "LMKP":
            landmark_parts.append(text)
    if landmark_parts and "landmark" not in civic.elements:
        civic.unchecked_tokens.remove("cdx1:LMKP")
        civic.elements["landmark"], civic.tokens["landmark"] = " ".join(landmark_parts), "cdx1:LMKP"
    if "street" in civic.elements:  # RFC 4119 put the street in A6. It finds a mapping, but is never valid.
        civic.unchecked_tokens.append("ca:A6")
    return civic


def _list_known_children(address: XmlElement) -> Iterator[tuple[str, str]]:
    """Yield the tag and text of each child that we know, in a known namespace or in the address's own."""
    own_namespace = str(address.tag).rpartition("}")[0][1:]
    for child in address:
        qualifier, _, tag = str(child.tag).rpartition("}")
        namespace = qualifier[1:]
        if tag in _TOKEN_BY_TAG and (namespace in _KNOWN_NAMESPACES or namespace == own_namespace):
            yield tag, element_text(child)


def find_civic_address(root: XmlElement) -> XmlElement | None:
    """Return the first civicAddress anywhere in a document, or None."""
    return next(filter(is_civic_address, root.iter()), None)


def is_civic_address(element: XmlElement) -> bool:
    """Return whether an XML element is a civicAddress, in any namespace."""
    return local_name(element) == "civicAddress"


def write_civic_address(form: Mapping[str, str]) -> str:
    """Return address elements as a civicAddress. A country that is not a two-letter code is left out."""
    written = {name: text for name, text in form.items() if name != "country" or len(text) == 2}
    return (
        "<ca:civicAddress>"
        + "".join(
            write_element(token, written[name]) for name, token in TOKEN_BY_ELEMENT.items() if name in written
        )
        + "</ca:civicAddress>"
    )
