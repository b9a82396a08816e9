"""A record's NG9-1-1 form: its address elements, spelled out in whole words."""

from collections.abc import Mapping
from functools import lru_cache

from index.answer_types import Address
from index.normalize.house_numbers import affix_key
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import COUNTY_WORDS, PLACE_PARTS, PlaceNames
from index.normalize.regions import PROVINCES, STATE_NAMES, country_key, postal_key, state_key
from index.normalize.street_names import STREET_PARTS, StreetName, spell_out_street
from index.normalize.subaddresses import SUBADDRESS_PARTS

CivicForm = dict[str, str]  # element -> value; a blank is left out

# The order in which NENA-INF-027 checks the elements.
PLACE_ORDER = ("country", "state", "county", "municipality", "unincorporated_community", "neighborhood")
STREET_ORDER = ("name", *(part for part in STREET_PARTS if part != "name"))
NUMBER_ORDER = ("number", "number_prefix", "number_suffix", "number_text", "milepost")
LAST_ORDER = (
    "building",
    "location_info",
    "floor",
    "unit",
    "unit_value",
    "room",
    "postal_community",
    "postal_code",
    "landmark",
    "site_type",
)
ELEMENT_ORDER = (*PLACE_ORDER, *STREET_ORDER, *NUMBER_ORDER, *LAST_ORDER)
MAX_POSTAL_CODE_LENGTH = 7  # a Canadian code with its space; a ZIP+4 is longer
_REGIONS_WITHOUT_COUNTIES = frozenset({"AK", "DC", "PR", "VI", "GU", "AS", "MP", *PROVINCES})


def place_form(names: PlaceNames) -> CivicForm:
    """Return a place's elements, with codes for its state and country, and "County" or "Parish" added."""
    return dict(_cached_place_form(names))


@lru_cache(maxsize=4096)
def _cached_place_form(names: PlaceNames) -> CivicForm:
    form = {part: text for part, text in zip(PLACE_PARTS, names, strict=True) if text}
    state = state_key(names.state)
    if state in STATE_NAMES:
        form["state"] = state
    if names.country or state in STATE_NAMES:
        form["country"] = country_key(names.country) or ("CA" if state in PROVINCES else "US")
    is_bare = names.county and names.county.upper().split()[-1] not in (*COUNTY_WORDS, "CITY")
    if is_bare and state in STATE_NAMES and state not in _REGIONS_WITHOUT_COUNTIES:
        form["county"] += " Parish" if state == "LA" else " County"
    return form


def street_form(name: StreetName, normalizer: NameNormalizer) -> CivicForm:
    """Return a street's elements, with abbreviations spelled out."""
    return dict(_cached_street_form(name, normalizer))


@lru_cache(maxsize=4096)
def _cached_street_form(name: StreetName, normalizer: NameNormalizer) -> CivicForm:
    return {
        part: text
        for part, text in zip(STREET_PARTS, spell_out_street(name, normalizer), strict=True)
        if text
    }


def address_form(address: Address, normalizer: NameNormalizer) -> CivicForm:
    """Return all the elements of an address."""
    form = place_form(PlaceNames(*[getattr(address, part) or "" for part in PLACE_PARTS]))
    form |= street_form(StreetName(*[getattr(address, part) or "" for part in STREET_PARTS]), normalizer)
    for name in (*NUMBER_ORDER, *SUBADDRESS_PARTS, "landmark", "location_info", "site_type"):
        if (value := getattr(address, name)) is not None:
            form[name] = str(value)
    return form


def is_same_value(element: str, value: str, form: Mapping[str, str]) -> bool:
    """Return whether a given value equals a record's element, apart from letter case.

    A county may leave off its type word, and a half may be written as ½.
    """
    recorded = form.get(element, "")
    if element == "unit_value":
        return value.casefold() in (
            form.get("unit", "").casefold(),
            *form.get("unit", "").casefold().split()[-1:],
        )
    if value.casefold() == recorded.casefold():
        return True
    if element == "county":
        return value.upper() == _strip_county_word(recorded) or recorded.upper() == _strip_county_word(value)
    if element == "municipality":
        return not recorded and value.casefold() == "unincorporated"
    if element == "number_text":
        return affix_key(value) == affix_key(recorded or form.get("number", ""))
    if element in ("number_prefix", "number_suffix"):
        return affix_key(value) == affix_key(recorded)
    return (
        element == "postal_code"
        and bool(value)
        and postal_key(value) == postal_key(recorded)
        and len(value) <= MAX_POSTAL_CODE_LENGTH
    )


def _strip_county_word(name: str) -> str:
    words = name.upper().split()
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in COUNTY_WORDS else words)
