"""The place that a record is in, and whether it agrees with the place that a query asks for."""

from typing import NamedTuple

from index.words.keys import Speller
from index.words.regions import (
    CANADIAN_POSTAL_CODE,
    PROVINCES,
    STATE_NAMES,
    country_key,
    postal_key,
    state_key,
)
from index.words.text import fold, words_of


class PlaceNames(NamedTuple):
    community: str = ""
    municipality: str = ""
    unincorporated_community: str = ""
    neighborhood: str = ""
    postal_community: str = ""
    postal_code: str = ""
    county: str = ""
    state: str = ""
    country: str = ""


PLACE_PARTS = PlaceNames._fields
CITY_PARTS = PLACE_PARTS[:5]
COUNTY_WORDS = frozenset({"COUNTY", "CO", "CNTY", "PARISH", "BOROUGH"})
_KINDS_OF_TOWN = frozenset({"CITY", "TOWN", "VILLAGE", "BOROUGH", "TOWNSHIP", "MUNICIPALITY"})
_TOWN_PARTS = ("community", "municipality", "unincorporated_community", "postal_community")

# What a query says of the place: pairs of an element (a Place name, or "city") and its key.
Asked = tuple[tuple[str, str], ...]


def place_key(element: str, text: str, speller: Speller) -> str:
    if element == "postal_code":
        return postal_key(text)
    if element == "state":
        return state_key(text)
    if element == "country":
        return country_key(text)
    words = words_of(text)
    if element == "county" and len(words) > 1:
        if words[-1] in COUNTY_WORDS:
            words.pop()
        elif words[0] in COUNTY_WORDS and words[1] == "OF" and len(words) > 2:
            del words[:2]
    return speller.key(words)


class Place:
    """A record's place names, with the keys that each element answers to."""

    __slots__ = ("given", "in_canada", "keys", "label", "msag_community", "names", "town")

    def __init__(self, names: PlaceNames, speller: Speller) -> None:
        self.names, self.given = names, tuple(text or None for text in names)
        self.keys: dict[str, frozenset[str]] = {}
        for element, text in zip(PLACE_PARTS, names, strict=True):
            keys = {place_key(element, text, speller)}
            words = words_of(text)
            if len(words) > 2 and words[0] in _KINDS_OF_TOWN and words[1] == "OF":
                keys.add(speller.key(words[2:]))
            if keys := keys - {""}:
                self.keys[element] = frozenset(keys)
        if "country" not in self.keys and (state := state_key(names.state)) in STATE_NAMES:
            self.keys["country"] = frozenset({"CA" if state in PROVINCES else "US"})
        if cities := [self.keys[part] for part in CITY_PARTS if part in self.keys]:
            self.keys["city"] = frozenset().union(*cities)
        self.town = (
            names.community or names.postal_community or names.municipality or names.unincorporated_community
        )
        self.msag_community = fold(self.town)
        region = f"{names.state} {names.postal_code}".strip()
        self.label = "".join(f", {part}" for part in (self.town, region) if part)
        self.in_canada = (
            country_key(names.country) == "CA"
            or state_key(names.state) in PROVINCES
            or bool(CANADIAN_POSTAL_CODE.fullmatch(postal_key(names.postal_code)))
        )

    def held(self, element: str) -> frozenset[str] | None:
        """The keys to hold an element against: for a town's name of a kind that the record
        lacks, the names that it has."""
        keys = self.keys.get(element)
        if keys is None and element in ("community", "municipality", "postal_community"):
            return self.keys.get("city")
        return keys

    def part_named(self, key: str) -> str:
        """Which of the record's place names a typed town matched."""
        return next((part for part in CITY_PARTS if key in self.keys.get(part, ())), "city")

    def is_another_town(self, other: "Place") -> bool:
        return self._differs(other, (*_TOWN_PARTS, "city", "county", "state"))

    def is_another_place(self, other: "Place") -> bool:
        return self.is_another_town(other) or self._differs(other, ("postal_code",))

    def _differs(self, other: "Place", elements: tuple[str, ...]) -> bool:
        mine, theirs = self.keys, other.keys
        return other is not self and any(
            element in mine and element in theirs and mine[element].isdisjoint(theirs[element])
            for element in elements
        )
