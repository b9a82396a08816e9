"""Civic addresses (RFC 5139, RFC 6848 and NENA's extensions) to our elements, and back."""

from collections.abc import Mapping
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
_ELEMENT_BY_TAG = {token.partition(":")[2]: name for name, token in TOKEN_BY_ELEMENT.items()} | {
    "SITE": "landmark"
}
_UNCHECKED_TAGS = {"ca": "NAM SEAT POBOX ADDCODE RDSEC RDBR RDSUBBR", "cae": "PN", "cdx1": "LMKP"}
_UNCHECKED_TAGS["cdx2"] = "SITE SUBSITE WING UNIT_PRETYPE SECTION ROW PCE DT"
# These are reported as unchecked, but they choose among units and among carriageways.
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
    elements: dict[str, str]  # by our names; an empty element is there, and blank
    tokens: dict[str, str]  # what the request called each
    unchecked_tokens: list[str]  # the tokens of elements that we have nothing to hold against

    def token(self, element: str) -> str:
        return self.tokens.get(element) or TOKEN_BY_ELEMENT[element]


def read_civic_address(address: XmlElement) -> CivicAddress:
    civic, own_namespace = CivicAddress({}, {}, []), str(address.tag).rpartition("}")[0][1:]
    parts = []
    for element in address:
        namespace, _, name = str(element.tag).rpartition("}")
        if name not in _TOKEN_BY_TAG or (
            namespace[1:] not in _KNOWN_NAMESPACES and namespace[1:] != own_namespace
        ):
            continue
        ours, text = _ELEMENT_BY_TAG.get(name), element_text(element)
        if ours in civic.elements and civic.tokens[ours] == _TOKEN_BY_TAG[name]:
            raise LostError("locationInvalid", f"The address has {name} twice.")
        if ours and ours not in civic.elements:
            civic.elements[ours], civic.tokens[ours] = text, _TOKEN_BY_TAG[name]
        elif _TOKEN_BY_TAG[name] not in civic.unchecked_tokens:
            civic.unchecked_tokens.append(_TOKEN_BY_TAG[name])
        if name in _QUALIFIERS and text:
            civic.elements[_QUALIFIERS[name]] = text
        parts += [text] * (name == "LMKP")
    if parts and "landmark" not in civic.elements:
        civic.unchecked_tokens.remove("cdx1:LMKP")
        civic.elements["landmark"], civic.tokens["landmark"] = " ".join(parts), "cdx1:LMKP"
    if "street" in civic.elements:  # RFC 4119 put the street in A6. It finds a mapping, but is never valid.
        civic.unchecked_tokens.append("ca:A6")
    return civic


def is_civic_address(element: XmlElement) -> bool:
    return local_name(element) == "civicAddress"


def write_civic_address(form: Mapping[str, str]) -> str:
    written = {name: text for name, text in form.items() if name != "country" or len(text) == 2}
    return (
        "<ca:civicAddress>"
        + "".join(
            write_element(token, written[name]) for name, token in TOKEN_BY_ELEMENT.items() if name in written
        )
        + "</ca:civicAddress>"
    )
