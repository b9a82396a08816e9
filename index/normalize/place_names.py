"""The place that a record is in, and whether it agrees with the place that a query asks for."""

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
TOWN_TYPES = frozenset({"CITY", "TOWN", "VILLAGE", "BOROUGH", "TOWNSHIP", "MUNICIPALITY"})
_TOWN_PARTS = ("community", "municipality", "unincorporated_community", "postal_community")
TYPED_CITY = "typed_city"  # a town in a typed line, reported under the name that it matched

# What a query says of the place: pairs of an element (a Place name, or "city") and its key.
PlaceFilter = tuple[tuple[str, str], ...]


def place_key(element: str, text: str, speller: NameNormalizer) -> str:
    if element == "postal_code":
        return postal_key(text)
    if element == "state":
        return state_key(text)
    if element == "country":
        return country_key(text)
    words = tokenize(text)
    if element == "county" and len(words) > 1:
        if words[-1] in COUNTY_WORDS:
            words.pop()
        elif words[0] in COUNTY_WORDS and words[1] == "OF" and len(words) > 2:
            del words[:2]
    return speller.key_for_words(words)


def inherit_place_names(site: PlaceNames, road: PlaceNames) -> PlaceNames:
    """A site takes each name that it lacks from its road, unless the two say they are in different towns."""
    pairs = {
        part: (getattr(site, part), getattr(road, part)) for part in PLACE_PARTS if part != "postal_code"
    }
    for part in ("community", "municipality", "county"):
        own, theirs = map(to_alphanumeric, pairs[part])
        if own not in theirs and theirs not in own:
            return site
    return site._replace(**{part: own or theirs for part, (own, theirs) in pairs.items()})


class TownName(NamedTuple):
    """CITY OF NILES, NILES TOWNSHIP or NILES, as keys."""

    base_name: str
    town_type: str
    match_keys: frozenset[str]
    identity_keys: frozenset[str]  # two names are one town's only if they share one of these


def parse_town_name(text: str, speller: NameNormalizer) -> TownName:
    words = tokenize(text)
    whole = [speller.expand_word(word) for word in words if word != "CHARTER"]
    own = speller.key_for_words(words)
    if len(whole) > 2 and whole[0] in TOWN_TYPES and whole[1] == "OF":
        kind, name, leads = whole[0], words[words.index("OF") + 1 :], True
    elif len(whole) > 2 and whole[-2] in TOWN_TYPES and whole[-1] == "OF":
        kind, name, leads = whole[-2], words[:-2], True
    elif len(whole) > 1 and whole[-1] in TOWN_TYPES and whole[-2][0] != "<":  # WEST VILLAGE is a name
        kind, name, leads = whole[-1], [word for word in words[:-1] if word != "CHARTER"], False
    else:
        return TownName(
            own,
            "",
            frozenset({own}),
            frozenset({own, *(f"{k} OF {own}" for k in TOWN_TYPES - {"TOWNSHIP"})}),
        )
    bare, kinds = speller.key_for_words(name), [[kind], *[["CHARTER", kind]] * (kind == "TOWNSHIP")]
    forms = (form for said in kinds for form in ([*said, "OF", *name], [*name, *said]))
    same_as = {f"{bare} {kind}", *[f"{kind} OF {bare}"] * leads}
    return TownName(
        bare, kind, frozenset({own, bare, *map(speller.key_for_words, forms)}), frozenset(same_as)
    )


class RecordPlace:
    """A record's place names, with the keys that each element answers to."""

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

    def __init__(self, names: PlaceNames, speller: NameNormalizer) -> None:
        self.names, self.names_or_none = names, tuple(text or None for text in names)
        towns = {
            part: parse_town_name(text, speller)
            for part in CITY_PARTS
            if tokenize(text := getattr(names, part))
        }
        others = {
            part: place_key(part, getattr(names, part), speller) for part in PLACE_PARTS[len(CITY_PARTS) :]
        }
        if not others["country"] and others["state"] in STATE_NAMES:
            others["country"] = "CA" if others["state"] in PROVINCES else "US"
        self.keys = {part: frozenset({key}) for part, key in others.items() if key}
        self._identity_keys = self.keys | {part: town.identity_keys for part, town in towns.items()}
        self.keys |= {part: town.match_keys for part, town in towns.items()}
        self.base_names = {part: town.base_name for part, town in towns.items()}
        # CITY OF NILES is a record's plain NILES, unless the record says what else it is.
        governing = "municipality" if "municipality" in towns else "community"
        if governing in towns and not any(town.town_type for town in towns.values()):
            self.keys[governing] |= {speller.key_for_name(f"CITY OF {getattr(names, governing)}")}
        for keys in (self.keys, self._identity_keys) if towns else ():
            keys["city"] = frozenset().union(*(keys[part] for part in towns))
        self.town = (
            names.community or names.postal_community or names.municipality or names.unincorporated_community
        )
        self.msag_community = fold_text(self.town)
        region = f"{names.state} {names.postal_code}".strip()
        self.label = "".join(f", {part}" for part in (self.town, region) if part)
        self.in_canada = (
            country_key(names.country) == "CA"
            or state_key(names.state) in PROVINCES
            or bool(CANADIAN_POSTAL_CODE.fullmatch(postal_key(names.postal_code)))
        )

    def keys_to_compare(self, element: str) -> frozenset[str] | None:
        """The keys to hold an element against: for a town's name of a kind that the record
        lacks, the names that it has."""
        keys = self.keys.get(element)
        if keys is None and element in ("community", "municipality", "postal_community"):
            return self.keys.get("city")
        return keys

    def find_matching_part(self, key: str) -> str:
        """Which of the record's place names a typed town matched."""
        return next((part for part in CITY_PARTS if key in self.keys.get(part, ())), "city")

    def is_different_town(self, other: "RecordPlace") -> bool:
        return self._differs(other, (*_TOWN_PARTS, "city", "county", "state"))

    def is_different_place(self, other: "RecordPlace") -> bool:
        return self.is_different_town(other) or self._differs(other, ("postal_code",))

    def contradicts(self, other: "RecordPlace", *, by_zip: bool = True) -> bool:
        """Whether the two give different names for one element, and not only names of different kinds."""
        return self._differs(other, (*_TOWN_PARTS, "county", "state", *["postal_code"] * by_zip))

    def _differs(self, other: "RecordPlace", elements: tuple[str, ...]) -> bool:
        mine, theirs = self._identity_keys, other._identity_keys
        return other is not self and any(
            element in mine and element in theirs and mine[element].isdisjoint(theirs[element])
            for element in elements
        )
