"""Esri's field names: a request's as our elements, and a match as its attributes."""

from collections.abc import Mapping, Sequence
from typing import Any

from index.answer_types import Address, Agencies, CrossStreets, Location, Match, Notice
from index.geo.measurement import box_around
from index.normalize.regions import PROVINCES, STATE_NAMES, country_key, state_key
from index.normalize.subaddresses import Subaddress, format_subaddress
from index.normalize.tokenizer import tokenize
from index.record_tables import SERVICES

# No client may take a guess for a match: their usual thresholds are 80 and 85.
VALID_SCORE, MAX_CANDIDATE_SCORE = 100, 79
ADDRESS_FIELDS = {
    "Address": "q", "Address2": "q", "Address3": "q", "Neighborhood": "neighborhood", "City": "city", "Subregion": "county",
    "Region": "state", "Postal": "postal_code", "CountryCode": "country",
}  # fmt: skip
_ELEMENT_BY_FIELD = {"singleline": "q", "single line input": "q", "text": "q", "street": "q"}
_ELEMENT_BY_FIELD |= {name.lower(): element for name, element in ADDRESS_FIELDS.items()}
_ELEMENT_BY_FIELD |= {"state": "state", "zip": "postal_code", "country": "country"}
_ADDRESS_TYPES = {
    "site": "PointAddress",
    "range": "StreetAddress",
    "intersection": "StreetInt",
    "landmark": "POI",
}
_ADDRESS_TYPES |= {"milepost": "DistanceMarker", "street": "StreetName", "point": "LatLong"}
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
EXTENT_M = 100.0  # each way from a candidate, for a client to zoom to


def read_elements(given: Mapping[str, Any]) -> dict[str, str]:
    """Where two fields give one element differently, both are kept, so that the engine judges every word."""
    lowered = {str(name).lower(): value for name, value in given.items()}
    elements: dict[str, str] = {}
    for name, element in _ELEMENT_BY_FIELD.items():
        if (value := lowered.get(name)) is not None and (text := str(value).strip()):
            text = text.zfill(5) if element == "postal_code" and isinstance(value, int) else text
            if element not in elements:
                elements[element] = text
            elif not f" {' '.join(tokenize(elements[element]))} ".startswith(f" {' '.join(tokenize(text))} "):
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


def list_address_types(match: Match) -> list[str]:
    """Its own `Addr_type`, and then each more general one that it can stand for."""
    address = match.address
    if match.type not in ("site", "landmark") or address.number is None:
        return [_ADDRESS_TYPES[match.type]]
    kinds = [*["Subaddress"] * bool(address.unit), "PointAddress", "StreetAddress"]
    return ["POI", *kinds] if match.type == "landmark" else kinds + ["POI"] * bool(address.landmark)


def town_name(address: Address) -> str | None:
    return (
        address.community
        or address.postal_community
        or address.municipality
        or address.unincorporated_community
    )


def country_code(address: Address) -> str:
    state = state_key(address.state or "")
    return country_key(address.country or "") or (
        "CA" if state in PROVINCES else "US" if state in STATE_NAMES else ""
    )


def build_attributes(
    match: Match, kind: str, score: float, status: str, locator: str, warnings: Sequence[Notice] = ()
) -> dict[str, Any]:
    address, at, short = match.address, match.location, match.label.partition(",")[0]
    number = address.number_text or ("" if address.number is None else str(address.number))
    street_address = (
        f"{number} {address.street}" if number else "" if kind in ("Postal", "Locality") else short
    )
    low, high = (
        (match.ranges[0].low, max(each.high for each in match.ranges)) if match.ranges else (None, None)
    )
    attributes = {
        "Loc_name": locator, "Status": status, "Match_addr": match.label, "LongLabel": match.label, "ShortLabel": short,
        "Addr_type": kind, "Type": address.site_type if kind == "POI" else None, "PlaceName": address.landmark,
        "Place_addr": match.label, "AddNum": number, "AddNumFrom": low and str(low), "AddNumTo": high and str(high),
        "AddRange": low and f"{low}-{high}", "Side": (match.side or "")[:1].upper(),
        "StPreDir": address.pre_directional, "StPreType": address.pre_type, "StName": address.name,
        "StType": address.post_type, "StDir": address.post_directional, "StAddr": street_address, "Address": street_address,
        "BldgName": address.building, "LevelName": address.floor, "UnitName": address.unit,
        "SubAddr": format_subaddress(Subaddress(*(getattr(address, part) or "" for part in Subaddress._fields))),
        "Nbrhd": address.neighborhood, "Neighborhood": address.neighborhood, "District": address.unincorporated_community,
        "City": town_name(address), "Subregion": address.county, "Region": address.state, "RegionAbbr": address.state,
        "Postal": address.postal_code, "Country": address.country, "CountryCode": address.country or country_code(address),
        "CntryName": _COUNTRY_NAMES.get(country_code(address)), "LangCode": "ENG", **dict.fromkeys(_ALWAYS_BLANK),
        **responder_attributes(match.esn, match.agencies),
        "Warnings": " ".join(warning.message for warning in warnings),
        "OtherResponders": "; ".join(map(str, match.other_responders)), "Reason": None,
    }  # fmt: skip
    values = (score, at.lon, at.lat, at.lon, at.lat, *box_around(at.lon, at.lat, EXTENT_M), 0, 0, 0)
    return {name: value or "" for name, value in attributes.items()} | dict(
        zip(NUMBER_FIELDS, values, strict=True)
    )


def select_out_fields(attributes: dict[str, Any], wanted: str, *always: str) -> dict[str, Any]:
    """Those that `outFields` names; all of them if it names none."""
    names = {name.strip().lower() for name in wanted.split(",")} - {""}
    if not names or "*" in names:
        return attributes
    return {name: value for name, value in attributes.items() if name.lower() in names or name in always}


def describe_field(name: str) -> dict[str, Any]:
    if name in NUMBER_FIELDS:
        kind = "esriFieldTypeInteger" if name == "ResultID" else "esriFieldTypeDouble"
        return {"name": name, "type": kind, "alias": name, "required": False}
    return {"name": name, "type": "esriFieldTypeString", "alias": name, "required": False, "length": 300}


def describe_candidate_fields() -> list[dict[str, Any]]:
    nowhere = Location(0, 0, "site", None)
    blank = Match("site", "", Address(), nowhere, None, None, Agencies(), CrossStreets(), None, None, None)
    return [describe_field(name) for name in build_attributes(blank, "", 0, "", "")]
