"""Makes keys for towns, counties, states and ZIP codes, and compares the places that records are in."""

from typing import NamedTuple

from index.normalize.name_keys import NameNormalizer
from index.normalize.regions import (
    CANADIAN_POSTAL_CODE,
    PROVINCES,
    STATE_NAMES,
    country_key,
    postal_key,
    state_key,
)
from index.normalize.tokenizer import fold_text, to_alphanumeric, tokenize


class PlaceNames(NamedTuple):
    """A record's place names, as the county spells them."""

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
CITY_PARTS = PLACE_PARTS[:5]  # the parts that a query's `city` may match
_REGION_PARTS = PLACE_PARTS[5:]
_TOWN_PARTS = ("community", "municipality", "unincorporated_community", "postal_community")
COUNTY_WORDS = frozenset({"COUNTY", "CO", "CNTY", "PARISH", "BOROUGH"})
TOWN_TYPES = frozenset({"CITY", "TOWN", "VILLAGE", "BOROUGH", "TOWNSHIP", "MUNICIPALITY"})
# The element for a town in a one-line address. An answer reports it under the part that it matched.
TYPED_CITY = "typed_city"

# What a query says about the place: pairs of an element (a place part, "city" or TYPED_CITY) and its key.
PlaceFilter = tuple[tuple[str, str], ...]


def place_key(element: str, text: str, normalizer: NameNormalizer) -> str:
    """Return the key of one place element.

    A county's key leaves out COUNTY, PARISH and the like, and a listed town code has its town's key.
    """
    if element == "postal_code":
        return postal_key(text)
    if element == "state":
        return state_key(text)
    if element == "country":
        return country_key(text)
    words = tokenize(text)
    if element != "county" and (town := normalizer.place_codes.get("".join(words))):
        return town
    if element == "county" and len(words) > 1:
        if words[-1] in COUNTY_WORDS:
            words.pop()
        elif words[0] in COUNTY_WORDS and words[1] == "OF" and len(words) > 2:
            del words[:2]
    return normalizer.key_for_words(words)


def inherit_place_names(site: PlaceNames, road: PlaceNames) -> PlaceNames:
    """Return a site's names with the blanks filled from its road, unless the two are in different towns.

    The ZIP code is never inherited.
    """
    for part in ("community", "municipality", "county"):
        site_name, road_name = to_alphanumeric(getattr(site, part)), to_alphanumeric(getattr(road, part))
        if site_name not in road_name and road_name not in site_name:
            return site
    filled = PlaceNames._make(site_name or road_name for site_name, road_name in zip(site, road, strict=True))
    return filled._replace(postal_code=site.postal_code)


class TownName(NamedTuple):
    """The keys for a town's name, such as CITY OF NILES, NILES TOWNSHIP or NILES."""

    base_name: str  # the key of NILES
    town_type: str  # CITY or TOWNSHIP; empty if the name does not say
    match_keys: frozenset[str]  # the key of each name that a query may use for this town
    identity_keys: frozenset[str]  # two names belong to the same town only if they share one of these


def parse_town_name(text: str, normalizer: NameNormalizer) -> TownName:
    """Return the keys for a town's name.

    NILES may be the same town as CITY OF NILES, but not as NILES TOWNSHIP.
    """
    words = tokenize(text)
    key = normalizer.key_for_words(words)
    town_type, name_words, has_of = _split_town_type(words, normalizer)
    if not town_type:
        formal_names = (f"{possible_type} OF {key}" for possible_type in TOWN_TYPES - {"TOWNSHIP"})
        return TownName(key, "", frozenset({key}), frozenset({key, *formal_names}))

    base_name = normalizer.key_for_words(name_words)
    match_keys = {key, base_name}
    type_spellings = [[town_type], ["CHARTER", town_type]] if town_type == "TOWNSHIP" else [[town_type]]
    for type_words in type_spellings:
        match_keys.add(normalizer.key_for_words([*type_words, "OF", *name_words]))
        match_keys.add(normalizer.key_for_words([*name_words, *type_words]))
    identity_keys = {f"{base_name} {town_type}"}
    if has_of:
        identity_keys.add(f"{town_type} OF {base_name}")
    return TownName(base_name, town_type, frozenset(match_keys), frozenset(identity_keys))


def _split_town_type(words: list[str], normalizer: NameNormalizer) -> tuple[str, list[str], bool]:
    """Return a town's type (empty if it has none), the other words of its name, and whether it is written
    with OF.
    """
    expanded = [normalizer.expand_word(word) for word in words if word != "CHARTER"]
    if len(expanded) > 2 and expanded[0] in TOWN_TYPES and expanded[1] == "OF":  # CITY OF NILES
        return expanded[0], words[words.index("OF") + 1 :], True
    if len(expanded) > 2 and expanded[-2] in TOWN_TYPES and expanded[-1] == "OF":  # NILES, CITY OF
        return expanded[-2], words[:-2], True
    # NILES TOWNSHIP. After a directional, as in WEST VILLAGE, the last word is part of the name.
    if len(expanded) > 1 and expanded[-1] in TOWN_TYPES and expanded[-2][0] != "<":
        return expanded[-1], [word for word in words[:-1] if word != "CHARTER"], False
    return "", words, False


class RecordPlace:
    """The place that a record is in: its names, and the keys that match each of them."""

    __slots__ = (
        "_identity_keys",
        "base_names",
        "in_canada",
        "keys",
        "label",
        "msag_community",
        "names",
        "names_or_none",
        "town",
    )

    def __init__(self, names: PlaceNames, normalizer: NameNormalizer) -> None:
        self.names = names
        self.names_or_none = tuple(name or None for name in names)
        towns, region_keys = _parse_town_names(names, normalizer), _make_region_keys(names, normalizer)
        # For each element that the record has, the keys that a query may match it with.
        self.keys = region_keys | _make_town_keys(names, towns, normalizer)
        self._identity_keys = region_keys | _with_city({part: towns[part].identity_keys for part in towns})
        self.base_names = {part: town.base_name for part, town in towns.items()}
        self.town = (
            names.community or names.postal_community or names.municipality or names.unincorporated_community
        )
        self.msag_community = fold_text(self.town)
        state_and_zip = f"{names.state} {names.postal_code}".strip()
        # The end of an address's label, such as ", Ashby, WV 25001".
        self.label = "".join(f", {part}" for part in (self.town, state_and_zip) if part)
        self.in_canada = _is_in_canada(names)

    def keys_to_compare(self, element: str) -> frozenset[str] | None:
        """Return the keys to compare a query's element with, or None if the record has nothing to compare.

        If the record lacks the kind of town name that was asked for, the town names that it has are used.
        """
        keys = self.keys.get(element)
        if keys is None and element in ("community", "municipality", "postal_community"):
            return self.keys.get("city")
        return keys

    def find_matching_part(self, key: str) -> str:
        """Return which of the record's place parts a typed town matches, or "city" if none does."""
        return next((part for part in CITY_PARTS if key in self.keys.get(part, ())), "city")

    def is_different_town(self, other: "RecordPlace") -> bool:
        """Return whether the two differ in a town name, county or state, or have town names with none in
        common.
        """
        return self._differs(other, (*_TOWN_PARTS, "city", "county", "state"))

    def is_different_place(self, other: "RecordPlace") -> bool:
        """Return whether the two are in different towns or have different ZIP codes."""
        return self.is_different_town(other) or self._differs(other, ("postal_code",))

    def contradicts(self, other: "RecordPlace", *, by_zip: bool = True) -> bool:
        """Return whether the two give different names for the same element.

        Unlike `is_different_place`, this never compares one's community with the other's municipality.
        """
        elements = (*_TOWN_PARTS, "county", "state")
        return self._differs(other, (*elements, "postal_code") if by_zip else elements)

    def _differs(self, other: "RecordPlace", elements: tuple[str, ...]) -> bool:
        """Return whether both places have one of the elements, with different values."""
        keys, other_keys = self._identity_keys, other._identity_keys
        return other is not self and any(
            element in keys and element in other_keys and keys[element].isdisjoint(other_keys[element])
            for element in elements
        )


def _parse_town_names(names: PlaceNames, normalizer: NameNormalizer) -> dict[str, TownName]:
    texts = {part: getattr(names, part) for part in CITY_PARTS}
    return {part: parse_town_name(text, normalizer) for part, text in texts.items() if tokenize(text)}


def _make_region_keys(names: PlaceNames, normalizer: NameNormalizer) -> dict[str, frozenset[str]]:
    """Return the keys of the ZIP code, county, state and country.

    A missing country follows from the state.
    """
    keys = {part: place_key(part, getattr(names, part), normalizer) for part in _REGION_PARTS}
    if not keys["country"] and keys["state"] in STATE_NAMES:
        keys["country"] = "CA" if keys["state"] in PROVINCES else "US"
    return {part: frozenset({key}) for part, key in keys.items() if key}


def _make_town_keys(
    names: PlaceNames, towns: dict[str, TownName], normalizer: NameNormalizer
) -> dict[str, frozenset[str]]:
    """Return the keys that match each town name.

    CITY OF NILES matches a plain NILES, unless the record gives a type.
    """
    keys = {part: town.match_keys for part, town in towns.items()}
    governing = "municipality" if "municipality" in towns else "community"
    if governing in towns and not any(town.town_type for town in towns.values()):
        keys[governing] |= {normalizer.key_for_name(f"CITY OF {getattr(names, governing)}")}
    return _with_city(keys)


def _with_city(town_keys: dict[str, frozenset[str]]) -> dict[str, frozenset[str]]:
    """Add the element "city", which has the keys of all the town names."""
    return town_keys | {"city": frozenset().union(*town_keys.values())} if town_keys else {}


def _is_in_canada(names: PlaceNames) -> bool:
    return (
        country_key(names.country) == "CA"
        or state_key(names.state) in PROVINCES
        or bool(CANADIAN_POSTAL_CODE.fullmatch(postal_key(names.postal_code)))
    )
