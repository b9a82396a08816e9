"""Review a proposed road name against a profile's rules and the county's existing names."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import msgspec

from addressing.naming.name_rules import (
    are_distinguishable,
    check_name_format,
    root_keys,
    split_cutoff_name,
    standardize_name,
)
from addressing.naming.sound_alikes import find_sound_alike_rows
from addressing.profiles.profile_settings import NameRule, Profile
from addressing.profiles.rule_objections import Objection, build_objection, is_acceptable
from index.engine import Engine
from index.errors import QueryError
from index.geo.distance_text import format_distance
from index.geo.measurement import distance_m
from index.normalize.place_names import PlaceNames, RecordPlace
from index.normalize.street_names import StreetName, fuzzy_match_forms, split_street
from index.normalize.tokenizer import clean_whitespace, to_alphanumeric, tokenize
from index.query import MAX_ELEMENT_LENGTH, Latitude, Longitude, ReverseQuery
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key

MAX_CONFLICTS_LISTED = 10  # of each kind


class NamingArea(NamedTuple):
    """An area in which a road's name must be unique."""

    county: str
    scope: str  # such as "postal_code"
    name: str


class NameQuery(msgspec.Struct, forbid_unknown_fields=True):
    """A proposed road name."""

    name: Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_ELEMENT_LENGTH)]
    """The name, with its street type."""
    lat: Latitude | None = None
    """The road's latitude, in WGS 84 degrees. Without a point, the name must be unique in all of the data."""
    lon: Longitude | None = None
    """The road's longitude, in WGS 84 degrees."""


class NameReview(msgspec.Struct):
    """The result of reviewing a proposed road name."""

    name: str
    """The name that was proposed."""
    acceptable: bool
    """True if there is no objection, or only advisory ones."""
    objections: list[Objection]
    """The rules that the name breaks, including any conflict with an existing name."""
    profile: str
    """The name of the jurisdiction's set of rules that was used."""
    standard: str
    """The name as it would be recorded."""


def review_name(engine: Engine, profile: Profile, query: NameQuery) -> NameReview:
    """Check a proposed name's format, and look for existing streets that it duplicates or sounds like."""
    normalizer, text = engine.snapshot.normalizer, clean_whitespace(query.name)
    if not to_alphanumeric(text):
        raise QueryError("The road name must contain letters or digits.")
    name = split_street(text, normalizer)
    objections = check_name_format(profile, text, name, normalizer, is_new=True)
    cutoff_roads = split_cutoff_name(text, profile)
    for road in cutoff_roads:
        if not engine.reader.find_streets_named(tokenize(road), in_part=True):
            message = f"The slash marks a cutoff between two roads, but there is no road named {road}."
            objections.append(build_objection(profile, "punctuation", message, advisory=True))
    standard = text.upper() if cutoff_roads else standardize_name(name, normalizer)
    objections += _find_name_conflicts(engine, profile, query, name)
    return NameReview(text, is_acceptable(objections), objections, profile.name, standard)


def find_naming_areas(place: RecordPlace, esn: str, profile: Profile) -> set[NamingArea]:
    """Return the areas around a place in which a name must be unique. If the data has none of them, that is the county."""
    county = ",".join(sorted(place.keys.get("county", ())))
    area_by_scope = {
        "county": county or "all",
        "municipality": to_alphanumeric(place.names.municipality or place.town),
        "postal_code": place.names.postal_code,
        "esn": esn_key(esn),
    }
    scopes = [scope for scope in profile.names.unique_in if area_by_scope[scope]] or ["county"]
    return {NamingArea(county, scope, area_by_scope[scope]) for scope in scopes}


def find_street_naming_areas(snapshot: Snapshot, street: int, profile: Profile) -> set[NamingArea]:
    """Return the naming areas that a street's centerlines are in, or else its sites."""
    sides = snapshot.sides
    places = {(sides.place[side], sides.esn[side]) for side in snapshot.streets.sides[street]}
    places = places or {(place, 0) for place in snapshot.streets.places[street]}
    return {
        area
        for place, esn in places
        for area in find_naming_areas(snapshot.place(place), snapshot.short_strings[esn], profile)
    }


def _find_naming_areas_at(engine: Engine, profile: Profile, query: NameQuery) -> set[NamingArea]:
    """Return the naming areas at the query's point. There are none if it has no point, or nothing is near it."""
    if query.lat is None or query.lon is None:
        return set()
    answer = engine.reverse(ReverseQuery(query.lat, query.lon, 1))
    esn = answer.esn or next((candidate.esn for candidate in answer.candidates if candidate.esn), "")
    areas = set()
    for candidate in answer.candidates:
        names = PlaceNames(*(getattr(candidate.address, part) or "" for part in PlaceNames._fields))
        areas |= find_naming_areas(RecordPlace(names, engine.snapshot.normalizer), esn, profile)
    return areas


def _find_name_conflicts(
    engine: Engine, profile: Profile, query: NameQuery, name: StreetName
) -> Iterator[Objection]:
    """Yield an objection for each similar street, nearest first. It is only advice if the two may coexist."""
    snapshot, areas = engine.snapshot, _find_naming_areas_at(engine, profile, query)
    for code, streets in _find_similar_streets(snapshot, name).items():
        by_excuse = defaultdict(list)
        for street in streets:
            other_name = snapshot.spellings.name(snapshot.streets.spelling[street])
            other_areas = find_street_naming_areas(snapshot, street, profile)
            if areas and areas.isdisjoint(other_areas):
                excuse = _describe_elsewhere(profile, code, areas, other_areas)
            elif code == "duplicate" and are_distinguishable(
                name, other_name, profile.names, snapshot.normalizer
            ):
                excuse = ", but the profile counts the two as different names"
            else:
                excuse = ""
            by_excuse[excuse].append(_describe_street(snapshot, street, query))
        problem = "has this name already" if code == "duplicate" else "sounds like this name"
        for excuse, descriptions in sorted(by_excuse.items()):
            advisory = bool(excuse) or code not in profile.names.rules
            for _, description in sorted(descriptions)[:MAX_CONFLICTS_LISTED]:
                yield build_objection(profile, code, f"{description} {problem}{excuse}.", advisory=advisory)


def _describe_elsewhere(
    profile: Profile, rule: NameRule, areas: set[NamingArea], other_areas: set[NamingArea]
) -> str:
    """Return the words for a similar street that is outside the areas in which a name must be unique."""
    shares_county = not {area.county for area in areas}.isdisjoint(area.county for area in other_areas)
    if rule == "duplicate" and profile.names.best_unique_in_county and shares_county:
        return ", elsewhere in the county. It is best for a name to be unique in the whole county"
    return ", but it is outside the area where the name must be unique"


def _find_similar_streets(snapshot: Snapshot, name: StreetName) -> dict[NameRule, list[int]]:
    """Return the streets that share a root with a name, and those that only sound like it."""
    index, spellings, normalizer = snapshot.streets.names, snapshot.spellings, snapshot.normalizer
    roots = root_keys(name, normalizer)
    # The name's last word may be an existing street's type: QUAIL RUN ST duplicates a QUAIL whose type is RUN.
    without_last_word = fuzzy_match_forms(name.name.rpartition(" ")[0], normalizer)
    duplicates = {
        spellings.street[spelling]
        for form in roots | without_last_word
        for spelling in index.names[form]
        if roots & root_keys(spellings.name(spelling), normalizer)
    }
    rows = {row for root in roots for row in find_sound_alike_rows(root, index)}
    sound_alikes = {spellings.street[spelling] for row in rows for spelling in index.names.lists[row]}
    return {"duplicate": sorted(duplicates), "sounds_alike": sorted(sound_alikes - duplicates)}


def _describe_street(snapshot: Snapshot, street: int, query: NameQuery) -> tuple[float, str]:
    """Return a street's distance from the query's point (0 if it has none), and its name with its nearest town."""
    streets, text = snapshot.streets, snapshot.street_text(street)

    def distance_to(row: int) -> float:
        if query.lat is None or query.lon is None:
            return 0.0
        return distance_m(query.lon, query.lat, streets.place_lon[row], streets.place_lat[row])

    rows = range(*streets.places.span(street))
    if not rows:
        return 0.0, f"{text}, another name for {snapshot.street_text(streets.aliases[street][0])},"
    nearest = min(rows, key=distance_to)
    if town := snapshot.place(streets.places.flat[nearest]).town:
        text += f" in {town}"
    if meters := distance_to(nearest):
        text += f" ({format_distance(meters, snapshot.distance_units)} away)"
    return meters, text
