"""Reviewing a proposed road name."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated

import msgspec

from addressing.forms import Objection, objection
from addressing.name_forms import are_told_apart, cutoff_roads, name_objections, roots_of, standard_form
from addressing.profiles import NameRule, Profile
from addressing.sounds import rows_that_sound_like
from index.engine import Engine
from index.errors import QueryError
from index.geo.measure import metres
from index.query import LONGEST_ELEMENT, Latitude, Longitude, ReverseQuery
from index.snapshot.rows import esn_key
from index.snapshot.views import Snapshot
from index.words.places import Place, PlaceNames
from index.words.streets import StreetName, name_forms, split_street
from index.words.text import squeeze, tidy, words_of

MOST_NAMED = 10

Area = tuple[str, str]  # a kind of area, and which one


class NameQuery(msgspec.Struct, forbid_unknown_fields=True):
    """With no point, the name is held against the whole county."""

    name: Annotated[str, msgspec.Meta(min_length=1, max_length=LONGEST_ELEMENT)]
    lat: Latitude | None = None
    lon: Longitude | None = None


class NameReview(msgspec.Struct):
    """`standard` is the name as it would be recorded."""

    name: str
    acceptable: bool
    objections: list[Objection]
    profile: str
    standard: str


def areas_of(place: Place, esn: str, profile: Profile) -> set[Area]:
    """The areas within which a name must be unique. Where the data has none of them, the county."""
    county = ",".join(sorted(place.keys.get("county", ())))
    held = {
        "county": county or "all",
        "municipality": squeeze(place.names.municipality or place.town),
        "postal_code": place.names.postal_code,
        "esn": esn_key(esn),
    }
    return {(kind, f"{county}/{held[kind]}") for kind in profile.names.unique_in if held[kind]} or {
        ("county", f"{county}/{county or 'all'}")
    }


def areas_of_street(snapshot: Snapshot, street: int, profile: Profile) -> set[Area]:
    sides = snapshot.sides
    found = {(sides.place[side], sides.esn[side]) for side in snapshot.streets.sides[street]}
    found = found or {(place, 0) for place in snapshot.streets.places[street]}
    return {
        area for place, esn in found for area in areas_of(snapshot.place(place), snapshot.words[esn], profile)
    }


def review_name(engine: Engine, profile: Profile, query: NameQuery) -> NameReview:
    snapshot, text = engine.snapshot, tidy(query.name)
    if not squeeze(text):
        raise QueryError("Give a name with letters or digits in it.")
    street = split_street(text, snapshot.speller)
    objections = name_objections(profile, text, street, snapshot.speller, is_new=True)
    if roads := cutoff_roads(text, profile):
        unknown = [road for road in roads if not engine.view.streets_named(words_of(road), in_part=True)]
        objections += [
            objection(
                profile, "punctuation", f"It reads as a cutoff, but there is no road {road}.", advisory=True
            )
            for road in unknown
        ]
    standard = text.upper() if roads else standard_form(street, snapshot.speller)
    objections += _clashes(engine, profile, query, street)
    return NameReview(text, all(o.advisory for o in objections), objections, profile.name, standard)


def _clashes(engine: Engine, profile: Profile, query: NameQuery, street: StreetName) -> Iterator[Objection]:
    snapshot, here = engine.snapshot, _areas_at(engine, profile, query)
    for code, streets in _like_it(snapshot, street).items():
        groups = defaultdict(list)
        for other in streets:
            name = snapshot.spellings.name(snapshot.streets.spelling[other])
            if here is not None and here.isdisjoint(areas_of_street(snapshot, other, profile)):
                groups[", elsewhere in the data"].append(other)
            elif code == "duplicate" and are_told_apart(street, name, profile.names, snapshot.speller):
                groups[", but the two are told apart"].append(other)
            else:
                groups[""].append(other)
        what = "has this name already" if code == "duplicate" else "sounds like it"
        for excuse, group in sorted(groups.items()):
            for _, described in sorted(_described(snapshot, other, query) for other in group)[:MOST_NAMED]:
                advisory = bool(excuse) or code not in profile.names.rules
                yield objection(profile, code, f"{described} {what}{excuse}.", advisory=advisory)


def _like_it(snapshot: Snapshot, street: StreetName) -> dict[NameRule, list[int]]:
    names, spellings, speller = snapshot.streets.names, snapshot.spellings, snapshot.speller
    roots, shorter = roots_of(street, speller), name_forms(street.name.rpartition(" ")[0], speller)
    same = {
        spellings.street[spelling]
        for form in roots | shorter
        for spelling in names.names[form]
        if roots & roots_of(spellings.name(spelling), speller)
    }
    rows = {row for form in roots for row in rows_that_sound_like(form, names)}
    alike = {spellings.street[spelling] for row in rows for spelling in names.names.lists[row]} - same
    return {"duplicate": sorted(same), "sounds_alike": sorted(alike)}


def _areas_at(engine: Engine, profile: Profile, query: NameQuery) -> set[Area] | None:
    if query.lat is None or query.lon is None:
        return None
    answer = engine.reverse(ReverseQuery(query.lat, query.lon, 1))
    places = [
        PlaceNames(*(getattr(c.address, part) or "" for part in PlaceNames._fields))
        for c in answer.candidates
    ]
    esn = answer.esn or next((c.esn for c in answer.candidates if c.esn), "")
    return {
        area for names in places for area in areas_of(Place(names, engine.snapshot.speller), esn, profile)
    } or None


def _described(snapshot: Snapshot, street: int, query: NameQuery) -> tuple[float, str]:
    table, name = snapshot.streets, snapshot.street_text(street)
    spots = [
        (
            0.0
            if query.lat is None or query.lon is None
            else metres(query.lon, query.lat, table.place_lon[at], table.place_lat[at]),
            at,
        )
        for at in range(*table.places.span(street))
    ]
    if not spots:
        return 0.0, f"{name}, another name for {snapshot.street_text(table.aliases[street][0])},"
    away, at = min(spots)
    town = snapshot.place(table.places.flat[at]).town
    return away, name + f" in {town}" * bool(town) + f" ({away / 1000:.1f} km away)" * bool(away)
