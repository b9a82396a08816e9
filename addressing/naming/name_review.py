"""Reviewing a proposed road name."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated

import msgspec

from addressing.naming.name_rules import (
    are_distinguishable,
    check_name_format,
    root_keys,
    split_cutoff_name,
    standardize_name,
)
from addressing.naming.sound_alikes import find_sound_alike_rows
from addressing.profiles import NameRule, Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.engine import Engine
from index.errors import QueryError
from index.geo.measurement import distance_m
from index.normalize.place_names import PlaceNames, RecordPlace
from index.normalize.street_names import StreetName, fuzzy_match_forms, split_street
from index.normalize.tokenizer import clean_whitespace, to_alphanumeric, tokenize
from index.query import MAX_ELEMENT_LENGTH, Latitude, Longitude, ReverseQuery
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key

MAX_CONFLICTS_LISTED = 10

NamingArea = tuple[str, str]  # a kind of area, and which one


class NameQuery(msgspec.Struct, forbid_unknown_fields=True):
    """With no point, the name is held against the whole county."""

    name: Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_ELEMENT_LENGTH)]
    lat: Latitude | None = None
    lon: Longitude | None = None


class NameReview(msgspec.Struct):
    """`standard` is the name as it would be recorded."""

    name: str
    acceptable: bool
    objections: list[Objection]
    profile: str
    standard: str


def find_naming_areas(place: RecordPlace, esn: str, profile: Profile) -> set[NamingArea]:
    """The areas within which a name must be unique. Where the data has none of them, the county."""
    county = ",".join(sorted(place.keys.get("county", ())))
    held = {
        "county": county or "all",
        "municipality": to_alphanumeric(place.names.municipality or place.town),
        "postal_code": place.names.postal_code,
        "esn": esn_key(esn),
    }
    return {(kind, f"{county}/{held[kind]}") for kind in profile.names.unique_in if held[kind]} or {
        ("county", f"{county}/{county or 'all'}")
    }


def find_street_naming_areas(snapshot: Snapshot, street: int, profile: Profile) -> set[NamingArea]:
    sides = snapshot.sides
    found = {(sides.place[side], sides.esn[side]) for side in snapshot.streets.sides[street]}
    found = found or {(place, 0) for place in snapshot.streets.places[street]}
    return {
        area
        for place, esn in found
        for area in find_naming_areas(snapshot.place(place), snapshot.short_strings[esn], profile)
    }


def review_name(engine: Engine, profile: Profile, query: NameQuery) -> NameReview:
    snapshot, text = engine.snapshot, clean_whitespace(query.name)
    if not to_alphanumeric(text):
        raise QueryError("Give a name with letters or digits in it.")
    street = split_street(text, snapshot.normalizer)
    objections = check_name_format(profile, text, street, snapshot.normalizer, is_new=True)
    if roads := split_cutoff_name(text, profile):
        unknown = [
            road for road in roads if not engine.reader.find_streets_named(tokenize(road), in_part=True)
        ]
        objections += [
            build_objection(
                profile, "punctuation", f"It reads as a cutoff, but there is no road {road}.", advisory=True
            )
            for road in unknown
        ]
    standard = text.upper() if roads else standardize_name(street, snapshot.normalizer)
    objections += _clashes(engine, profile, query, street)
    return NameReview(text, all(o.advisory for o in objections), objections, profile.name, standard)


def _clashes(engine: Engine, profile: Profile, query: NameQuery, street: StreetName) -> Iterator[Objection]:
    snapshot, here = engine.snapshot, _areas_at(engine, profile, query)
    for code, streets in _like_it(snapshot, street).items():
        groups = defaultdict(list)
        for other in streets:
            name = snapshot.spellings.name(snapshot.streets.spelling[other])
            if here is not None and here.isdisjoint(find_street_naming_areas(snapshot, other, profile)):
                groups[", elsewhere in the data"].append(other)
            elif code == "duplicate" and are_distinguishable(
                street, name, profile.names, snapshot.normalizer
            ):
                groups[", but the two are told apart"].append(other)
            else:
                groups[""].append(other)
        what = "has this name already" if code == "duplicate" else "sounds like it"
        for excuse, group in sorted(groups.items()):
            for _, described in sorted(_described(snapshot, other, query) for other in group)[
                :MAX_CONFLICTS_LISTED
            ]:
                advisory = bool(excuse) or code not in profile.names.rules
                yield build_objection(profile, code, f"{described} {what}{excuse}.", advisory=advisory)


def _like_it(snapshot: Snapshot, street: StreetName) -> dict[NameRule, list[int]]:
    names, spellings, speller = snapshot.streets.names, snapshot.spellings, snapshot.normalizer
    roots, shorter = root_keys(street, speller), fuzzy_match_forms(street.name.rpartition(" ")[0], speller)
    same = {
        spellings.street[spelling]
        for form in roots | shorter
        for spelling in names.names[form]
        if roots & root_keys(spellings.name(spelling), speller)
    }
    rows = {row for form in roots for row in find_sound_alike_rows(form, names)}
    alike = {spellings.street[spelling] for row in rows for spelling in names.names.lists[row]} - same
    return {"duplicate": sorted(same), "sounds_alike": sorted(alike)}


def _areas_at(engine: Engine, profile: Profile, query: NameQuery) -> set[NamingArea] | None:
    if query.lat is None or query.lon is None:
        return None
    answer = engine.reverse(ReverseQuery(query.lat, query.lon, 1))
    places = [
        PlaceNames(*(getattr(c.address, part) or "" for part in PlaceNames._fields))
        for c in answer.candidates
    ]
    esn = answer.esn or next((c.esn for c in answer.candidates if c.esn), "")
    return {
        area
        for names in places
        for area in find_naming_areas(RecordPlace(names, engine.snapshot.normalizer), esn, profile)
    } or None


def _described(snapshot: Snapshot, street: int, query: NameQuery) -> tuple[float, str]:
    table, name = snapshot.streets, snapshot.street_text(street)
    spots = [
        (
            0.0
            if query.lat is None or query.lon is None
            else distance_m(query.lon, query.lat, table.place_lon[at], table.place_lat[at]),
            at,
        )
        for at in range(*table.places.span(street))
    ]
    if not spots:
        return 0.0, f"{name}, another name for {snapshot.street_text(table.aliases[street][0])},"
    away, at = min(spots)
    town = snapshot.place(table.places.flat[at]).town
    return away, name + f" in {town}" * bool(town) + f" ({away / 1000:.1f} km away)" * bool(away)
