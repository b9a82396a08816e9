"""A record in its NG9-1-1 form: whole words, under our element names."""

from collections.abc import Mapping
from functools import lru_cache

from index.answers import Address
from index.words.keys import Speller
from index.words.numbers import affix_key
from index.words.places import COUNTY_WORDS, PLACE_PARTS, PlaceNames
from index.words.regions import PROVINCES, STATE_NAMES, country_key, postal_key, state_key
from index.words.streets import STREET_PARTS, StreetName, spelled_out
from index.words.units import WITHIN_PARTS

Form = dict[str, str]  # element -> value; a blank is left out

# NENA-INF-027's order of checking.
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
ORDER = (*PLACE_ORDER, *STREET_ORDER, *NUMBER_ORDER, *LAST_ORDER)
_NOT_A_COUNTY = frozenset({"AK", "DC", "PR", "VI", "GU", "AS", "MP", *PROVINCES})


def place_form(names: PlaceNames) -> Form:
    return dict(_place_form(names))


@lru_cache(maxsize=4096)
def _place_form(names: PlaceNames) -> Form:
    form = {part: text for part, text in zip(PLACE_PARTS, names, strict=True) if text}
    state = state_key(names.state)
    if state in STATE_NAMES:
        form["state"] = state
    if names.country or state in STATE_NAMES:
        form["country"] = country_key(names.country) or ("CA" if state in PROVINCES else "US")
    is_bare = names.county and names.county.upper().split()[-1] not in (*COUNTY_WORDS, "CITY")
    if is_bare and state in STATE_NAMES and state not in _NOT_A_COUNTY:
        form["county"] += " Parish" if state == "LA" else " County"
    return form


def street_form(name: StreetName, speller: Speller) -> Form:
    return dict(_street_form(name, speller))


@lru_cache(maxsize=4096)
def _street_form(name: StreetName, speller: Speller) -> Form:
    return {part: text for part, text in zip(STREET_PARTS, spelled_out(name, speller), strict=True) if text}


def address_form(address: Address, speller: Speller) -> Form:
    form = place_form(PlaceNames(*[getattr(address, part) or "" for part in PLACE_PARTS]))
    form |= street_form(StreetName(*[getattr(address, part) or "" for part in STREET_PARTS]), speller)
    for name in (*NUMBER_ORDER, *WITHIN_PARTS, "landmark", "location_info", "site_type"):
        if (value := getattr(address, name)) is not None:
            form[name] = str(value)
    return form


def same(element: str, given: str, form: Mapping[str, str]) -> bool:
    """Equal but for letter case. A county may leave its type word off, and a half be written ½."""
    held = form.get(element, "")
    if element == "unit_value":
        return given.casefold() in (
            form.get("unit", "").casefold(),
            *form.get("unit", "").casefold().split()[-1:],
        )
    if given.casefold() == held.casefold():
        return True
    if element == "county":
        return given.upper() == _bare_county(held) or held.upper() == _bare_county(given)
    if element == "municipality":
        return not held and given.casefold() == "unincorporated"
    if element == "number_text":
        return affix_key(given) == affix_key(held or form.get("number", ""))
    if element in ("number_prefix", "number_suffix"):
        return affix_key(given) == affix_key(held)
    return (
        element == "postal_code" and bool(given) and postal_key(given) == postal_key(held) and len(given) <= 7
    )


def _bare_county(name: str) -> str:
    words = name.upper().split()
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in COUNTY_WORDS else words)
