"""Esri's field names: a request's as our elements, and a match as its attributes."""

from collections.abc import Mapping, Sequence
from typing import Any

from index.answers import Address, Agencies, CrossStreets, Location, Match, Notice
from index.records import SERVICES
from index.words.text import words_of

# No client may take a guess for a match: their usual thresholds are 80 and 85.
VALID_SCORE, BEST_GUESS_SCORE = 100, 79
ADDRESS_FIELDS = {
    "Address": "q", "Address2": "q", "Address3": "q", "Neighborhood": "neighborhood", "City": "city", "Subregion": "county",
    "Region": "state", "Postal": "postal_code", "CountryCode": "country",
}  # fmt: skip
_ELEMENTS = {"singleline": "q", "single line input": "q", "text": "q", "street": "q"}
_ELEMENTS |= {name.lower(): element for name, element in ADDRESS_FIELDS.items()}
_ELEMENTS |= {"state": "state", "zip": "postal_code", "country": "country"}
_TYPES = {"site": "PointAddress", "range": "StreetAddress", "intersection": "StreetInt", "landmark": "POI"}
_TYPES |= {"milepost": "DistanceMarker", "street": "StreetName", "point": "LatLong"}
NUMBER_FIELDS = ("Score", "X", "Y", "DisplayX", "DisplayY")


def elements_of(given: Mapping[str, Any]) -> dict[str, str]:
    """Where two fields give one element differently, both are kept, so that the engine judges every word."""
    lowered = {str(name).lower(): value for name, value in given.items()}
    elements: dict[str, str] = {}
    for name, element in _ELEMENTS.items():
        if (value := lowered.get(name)) is not None and (text := str(value).strip()):
            text = text.zfill(5) if element == "postal_code" and isinstance(value, int) else text
            if element not in elements:
                elements[element] = text
            elif not f" {' '.join(words_of(elements[element]))} ".startswith(f" {' '.join(words_of(text))} "):
                elements["q"] = ", ".join(filter(None, (elements.get("q"), text)))
    return elements


def responder_attributes(esn: str | None, agencies: Agencies) -> dict[str, str]:
    named = {service: agency.name if (agency := getattr(agencies, service)) else "" for service in SERVICES}
    return {
        "ESN": esn or "",
        "PSAP": named["psap"],
        "Law": named["law"],
        "Fire": named["fire"],
        "EMS": named["ems"],
    }


def attributes_of(
    match: Match, score: float, status: str, locator: str, warnings: Sequence[Notice] = ()
) -> dict[str, Any]:
    address, at = match.address, match.location
    short = match.label.partition(",")[0]
    number = address.number_text or ("" if address.number is None else str(address.number))
    attributes = {
        "Loc_name": locator,
        "Status": status,
        "Match_addr": match.label,
        "LongLabel": match.label,
        "ShortLabel": short,
        "Addr_type": "Subaddress" if address.unit and match.type == "site" else _TYPES[match.type],
        "PlaceName": address.landmark,
        "AddNum": number,
        "Side": (match.side or "")[:1].upper(),
        "StPreDir": address.pre_directional,
        "StPreType": address.pre_type,
        "StName": address.name,
        "StType": address.post_type,
        "StDir": address.post_directional,
        "StAddr": f"{number} {address.street}" if number else short,
        "BldgName": address.building,
        "LevelName": address.floor,
        "UnitName": address.unit,
        "Nbrhd": address.neighborhood,
        "City": address.community
        or address.postal_community
        or address.municipality
        or address.unincorporated_community,
        "Subregion": address.county,
        "Region": address.state,
        "RegionAbbr": address.state,
        "Postal": address.postal_code,
        "Country": address.country,
        **responder_attributes(match.esn, match.agencies),
        "Warnings": " ".join(warning.message for warning in warnings),
        "OtherResponders": "; ".join(map(str, match.other_responders)),
    }
    numbers = dict(zip(NUMBER_FIELDS, (score, at.lon, at.lat, at.lon, at.lat), strict=True))
    return {name: value or "" for name, value in attributes.items()} | numbers


def field(name: str) -> dict[str, Any]:
    if name in NUMBER_FIELDS:
        return {"name": name, "type": "esriFieldTypeDouble", "alias": name, "required": False}
    return {"name": name, "type": "esriFieldTypeString", "alias": name, "required": False, "length": 300}


def candidate_fields() -> list[dict[str, Any]]:
    nowhere = Location(0, 0, "site", None)
    blank = Match("site", "", Address(), nowhere, None, None, Agencies(), CrossStreets(), None, None, None)
    return [field(name) for name in attributes_of(blank, 0, "", "")]
