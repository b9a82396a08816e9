"""Translates Esri's input fields into our address elements, and our matches into Esri's attributes."""

from collections.abc import Mapping, Sequence
from typing import Any

from index.answer_types import Address, Agencies, CrossStreets, Location, Match, Notice
from index.geo.measurement import box_around
from index.normalize.subaddresses import Subaddress, format_subaddress
from index.normalize.tokenizer import tokenize
from index.record_tables import SERVICES
from service.place_filters import country_code, town_name

# Clients usually accept a score of 80 or 85 as a match, so a candidate that is not valid stays below that.
VALID_SCORE, MAX_CANDIDATE_SCORE = 100, 79
# The input fields that the locator declares, and the element that each one gives. "q" is the one-line address.
ADDRESS_FIELDS = {
    "Address": "q",
    "Address2": "q",
    "Address3": "q",
    "Neighborhood": "neighborhood",
    "City": "city",
    "Subregion": "county",
    "Region": "state",
    "Postal": "postal_code",
    "CountryCode": "country",
}
# Every input field that is accepted, in lower case.
_ELEMENT_BY_FIELD = {"singleline": "q", "single line input": "q", "text": "q", "street": "q"}
_ELEMENT_BY_FIELD |= {name.lower(): element for name, element in ADDRESS_FIELDS.items()}
_ELEMENT_BY_FIELD |= {"state": "state", "zip": "postal_code", "country": "country"}
# Esri's Addr_type for each of our match types.
_ADDRESS_TYPES = {
    "site": "PointAddress",
    "range": "StreetAddress",
    "intersection": "StreetInt",
    "landmark": "POI",
    "milepost": "DistanceMarker",
    "street": "StreetName",
    "point": "LatLong",
}
NUMBER_FIELDS = (
    "Score",
    "X",
    "Y",
    "DisplayX",
    "DisplayY",
    "Xmin",
    "Ymin",
    "Xmax",
    "Ymax",
    "Rank",
    "Distance",
    "ResultID",
)
# Esri's fields that our data has nothing for. Some clients refuse an answer without them.
_ALWAYS_BLANK = "Phone URL AddBldg BldgType LevelType UnitType Block Sector MetroArea Territory Zone PostalExt ExInfo".split()
_COUNTRY_NAMES = {"US": "United States", "CA": "Canada"}
EXTENT_M = 100.0  # how far a candidate's extent, which a client zooms to, reaches in each direction


def read_elements(fields: Mapping[str, Any]) -> dict[str, str]:
    """Return the address elements in a request's or a record's fields.

    Where two fields give one element differently, the second is added to the one-line address, so that the
    engine still checks every word.
    """
    values = {str(name).lower(): value for name, value in fields.items()}
    elements: dict[str, str] = {}
    for name, element in _ELEMENT_BY_FIELD.items():
        value = values.get(name)
        text = "" if value is None else str(value).strip()
        if not text:
            continue
        if element == "postal_code" and isinstance(value, int):
            text = text.zfill(5)  # a ZIP code that was stored as a number has lost its leading zeros
        if element not in elements:
            elements[element] = text
        elif not _starts_with_words(elements[element], text):
            elements["q"] = ", ".join(filter(None, (elements.get("q"), text)))
    return elements


def _starts_with_words(text: str, start: str) -> bool:
    return f" {' '.join(tokenize(text))} ".startswith(f" {' '.join(tokenize(start))} ")


def responder_attributes(esn: str | None, agencies: Agencies) -> dict[str, str]:
    """Return the ESN and the agencies' names as attributes. A missing one is blank."""
    named = {service: agency.name if (agency := getattr(agencies, service)) else "" for service in SERVICES}
    return {
        "ESN": esn or "",
        "PSAP": named["psap"],
        "Law": named["law"],
        "Fire": named["fire"],
        "EMS": named["ems"],
    }


def list_address_types(match: Match) -> list[str]:
    """Return a match's own `Addr_type`, and then each other type that it can stand in for."""
    address = match.address
    if match.type not in ("site", "landmark") or address.number is None:
        return [_ADDRESS_TYPES[match.type]]
    types = ["PointAddress", "StreetAddress"]
    if address.unit:
        types.insert(0, "Subaddress")
    if match.type == "landmark":
        return ["POI", *types]
    return [*types, "POI"] if address.landmark else types


def build_attributes(
    match: Match, address_type: str, score: float, status: str, locator: str, warnings: Sequence[Notice] = ()
) -> dict[str, Any]:
    """Return every attribute of a match, under Esri's names. A text attribute with no value is blank."""
    short_label = match.label.partition(",")[0]
    texts = {
        "Loc_name": locator,
        "Status": status,
        "Match_addr": match.label,
        "LongLabel": match.label,
        "ShortLabel": short_label,
        "Addr_type": address_type,
        "Type": match.address.site_type if address_type == "POI" else None,
        "PlaceName": match.address.landmark,
        "Place_addr": match.label,
        **_street_attributes(match, address_type, short_label),
        **_subaddress_attributes(match.address),
        **_place_attributes(match.address),
        "LangCode": "ENG",
        **dict.fromkeys(_ALWAYS_BLANK),
        **responder_attributes(match.esn, match.agencies),
        "Warnings": " ".join(warning.message for warning in warnings),
        "OtherResponders": "; ".join(map(str, match.other_responders)),
        "Reason": None,
    }
    lon, lat = match.location.lon, match.location.lat
    # In the order of NUMBER_FIELDS. The caller fills in Distance and ResultID where they apply.
    numbers = (score, lon, lat, lon, lat, *box_around(lon, lat, EXTENT_M), 0, 0, 0)
    attributes: dict[str, Any] = {name: text or "" for name, text in texts.items()}
    return attributes | dict(zip(NUMBER_FIELDS, numbers, strict=True))


def _street_attributes(match: Match, address_type: str, short_label: str) -> dict[str, Any]:
    """Return the attributes for the house number, a block's range of numbers, and the street."""
    address = match.address
    number = address.number_text or ("" if address.number is None else str(address.number))
    if number:
        street_address = f"{number} {address.street}"
    else:
        street_address = "" if address_type in ("Postal", "Locality") else short_label
    low = match.ranges[0].low if match.ranges else None
    high = max(side.high for side in match.ranges) if match.ranges else None
    return {
        "AddNum": number,
        "AddNumFrom": low and str(low),
        "AddNumTo": high and str(high),
        "AddRange": low and f"{low}-{high}",
        "Side": (match.side or "")[:1].upper(),
        "StPreDir": address.pre_directional,
        "StPreType": address.pre_type,
        "StName": address.name,
        "StType": address.post_type,
        "StDir": address.post_directional,
        "StAddr": street_address,
        "Address": street_address,
    }


def _subaddress_attributes(address: Address) -> dict[str, Any]:
    subaddress = Subaddress(*(getattr(address, part) or "" for part in Subaddress._fields))
    return {
        "BldgName": address.building,
        "LevelName": address.floor,
        "UnitName": address.unit,
        "SubAddr": format_subaddress(subaddress),
    }


def _place_attributes(address: Address) -> dict[str, Any]:
    country = country_code(address)
    return {
        "Nbrhd": address.neighborhood,
        "Neighborhood": address.neighborhood,
        "District": address.unincorporated_community,
        "City": town_name(address),
        "Subregion": address.county,
        "Region": address.state,
        "RegionAbbr": address.state,
        "Postal": address.postal_code,
        "Country": address.country,
        "CountryCode": address.country or country,
        "CntryName": _COUNTRY_NAMES.get(country),
    }


def select_out_fields(attributes: dict[str, Any], out_fields: str) -> dict[str, Any]:
    """Return the attributes that `outFields` names, or all of them if it is blank or has `*`."""
    names = {name.strip().lower() for name in out_fields.split(",")} - {""}
    if not names or "*" in names:
        return attributes
    return {name: value for name, value in attributes.items() if name.lower() in names}


def describe_field(name: str) -> dict[str, Any]:
    """Return Esri's definition of a field."""
    if name in NUMBER_FIELDS:
        kind = "esriFieldTypeInteger" if name == "ResultID" else "esriFieldTypeDouble"
        return {"name": name, "type": kind, "alias": name, "required": False}
    return {"name": name, "type": "esriFieldTypeString", "alias": name, "required": False, "length": 300}


def describe_candidate_fields() -> list[dict[str, Any]]:
    """Return the definition of every attribute that a candidate has."""
    nowhere = Location(0, 0, "site", None)
    blank = Match("site", "", Address(), nowhere, None, None, Agencies(), CrossStreets(), None, None, None)
    return [describe_field(name) for name in build_attributes(blank, "", 0, "", "")]
